// The editor's view of the day: its route, the hours that it opens on, and the way to a trip or a place.

class View extends DiagramView {
  static WINDOW_S = 7200;
  static BEYOND_THE_DAY_S = 3600;
  static PX_BETWEEN_TRAINS = 26;

  constructor(editor) {
    super();
    this.editor = editor;
  }

  get axis() {
    return this.editor.line.routes[this.editor.part("route").value || 0];
  }

  get direction() {
    return this.editor.part("direction").value;
  }

  get colour() {
    return this.editor.part("colour").value;
  }

  // The day with a little room around it.
  get span() {
    const { span } = this.editor.day;
    const { period } = this.editor.line;
    const [first, last] = [Math.min(span[0], period[0]), Math.max(span[1], period[1])];
    const margin = Math.max(60, (last - first) / 80);
    return [Math.max(0, first - margin), last + margin];
  }

  // Trips may be dragged beyond the day.
  get limits() {
    return [Math.max(0, this.span[0] - View.BEYOND_THE_DAY_S), this.span[1] + View.BEYOND_THE_DAY_S];
  }

  changed() {
    this.editor.emit("view");
  }

  // The first leg that has all of these stations.
  legWith(stations, legs = this.legs) {
    return legs.find((leg) => stations.every((station) => leg.stations.includes(station)));
  }

  // The y at which a trip starts or ends; undefined if that is off the route.
  levelOf(day, row, station) {
    const leg = this.legs.find((leg) => station in leg.level && day.stationsAmong(row, leg.stations).length > 1);
    return leg?.level[station];
  }

  // Where a manoeuvre, a conflict or a reason lies; null if it is off the route or has no place.
  point({ time, stations }) {
    const level = time !== null && stations.length && this.legWith(stations)?.level;
    return level ? [this.x(time), (level[stations[0]] + level[stations.at(-1)]) / 2] : null;
  }

  shows(day, row) {
    const runs = (leg) => day.stationsAmong(row, leg.stations).length > 1;
    return this.runsThatWay(day.direction[row]) && this.axis.legs.some(runs);
  }

  // The busiest two hours, or less where trains would be too close to pick.
  opening() {
    const { day } = this.editor;
    const [first, last] = this.span;
    const trains = [...new Set(day.rows.filter((row) => !day.direction[row]).map((row) => day.begins[row]))];
    const within = (from) => trains.filter((time) => time >= from && time < from + View.WINDOW_S).length;
    const starts = Array.from(
      { length: Math.ceil((last - first) / 900) },
      (_, step) => 900 * (step + Math.ceil(first / 900)),
    );
    const busiest = starts.reduce((best, from) => (within(from) > within(best) ? from : best));
    const share = clamp(this.box.width / View.PX_BETWEEN_TRAINS / Math.max(1, within(busiest)), 0.25, 1);
    const length = 900 * Math.round((share * View.WINDOW_S) / 900);
    if (last - first <= 1.25 * length) return [first, last];
    const from = Math.min(busiest + View.WINDOW_S - length, last - length);
    return [from, from + length];
  }

  zoomLineAround(factor, y) {
    const around = this.top + (y - this.box.top) * this.placePerPx;
    this.zoomLine(factor, around + ((this.top + this.bottom) / 2 - around) * factor);
  }

  panLine(px) {
    if (this.distance) this.zoomLine(1, (this.distance[0] + this.distance[1]) / 2 + px * this.placePerPx);
  }

  keepInSight(time) {
    if (Math.abs(time - this.middle) > 0.4 * this.length) this.moveTo(time);
  }

  // Changes to a route that has these stations, and to this direction if it is hidden.
  turnTo(stations, direction) {
    const has = ({ legs }) => stations.every((station) => this.legWith([station], legs));
    const other = this.editor.line.routes.findIndex(has);
    if (!has(this.axis) && other >= 0) {
      this.editor.part("route").value = other;
      this.distance = null;
    }
    if (!this.runsThatWay(direction)) this.editor.part("direction").value = direction;
    this.changed();
  }

  reveal({ time, stations, direction }) {
    this.turnTo(stations, direction);
    if (time !== null) this.moveTo(time, Math.min(this.length, 2 * View.CLOSE_UP_S));
    const leg = stations.length && this.legWith(stations, this.axis.legs);
    if (this.distance && leg) this.zoomLine(1, leg.places[leg.stations.indexOf(stations[0])]);
  }

  // Brings trips into sight, unless one of them is.
  revealTrips(rows) {
    const { day } = this.editor;
    const seen = (row) =>
      this.shows(day, row) &&
      day.begins[row] < this.middle + this.length / 4 &&
      day.ends[row] > this.middle - this.length / 4;
    if (!rows.length || rows.some(seen)) return;
    const [row] = rows;
    this.turnTo([day.origin[row], day.destination[row]], day.direction[row]);
    this.moveTo(Math.min((day.begins[row] + day.ends[row]) / 2, day.begins[row] + 0.4 * this.length));
  }
}
