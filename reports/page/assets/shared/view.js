// What a train diagram shows: the hours and the stretch of the line, and where they fall in pixels.
// A subclass has the `axis` from reports/views/axis.py, the day's `span`, the `direction` that is chosen, an `opening`
// window, and `changed`, which draws the diagram again.

class DiagramView {
  static CLOSE_UP_S = 1800;
  static SHORTEST_S = 120;
  static BEYOND_THE_ENDS_PX = 24;

  time = null;
  // null for the whole axis.
  distance = null;
  // By name, the entries of the key that the reader has switched on or off.
  toggled = new Map();

  // By the name of its button, each thing that moves the view.
  commands = {
    earlier: () => this.pan(-1 / 2),
    later: () => this.pan(1 / 2),
    "time-in": () => this.zoomTime(1 / 2),
    "time-out": () => this.zoomTime(2),
    "line-in": () => this.zoomLine(1 / 2),
    "line-out": () => this.zoomLine(2),
    whole: () => this.look(this.span, null),
    reset: () => this.look(this.opening(), null),
  };

  get middle() {
    return (this.time[0] + this.time[1]) / 2;
  }

  get length() {
    return this.time[1] - this.time[0];
  }

  // The times beyond which the view cannot be moved.
  get limits() {
    return this.span;
  }

  // Fixes the scales for an area. On the whole of a line with branches, each branch is a leg under the one before, and
  // a junction is in several. A leg's `level` is the y of each of its stations.
  fit(box) {
    const { legs, length } = this.axis;
    const beyond = (DiagramView.BEYOND_THE_ENDS_PX * length) / (box.height - 2 * DiagramView.BEYOND_THE_ENDS_PX);
    this.box = box;
    this.time ??= this.opening();
    [this.top, this.bottom] = this.distance ?? [-beyond, length + beyond];
    this.legs = legs.map((leg, number) => {
      const level = [];
      leg.stations.forEach((station, row) => (level[station] = this.y(leg.places[row])));
      return { ...leg, number, level };
    });
  }

  get pxPerSecond() {
    return this.box.width / this.length;
  }

  get placePerPx() {
    return (this.bottom - this.top) / this.box.height;
  }

  x(time) {
    return this.box.left + (time - this.time[0]) * this.pxPerSecond;
  }

  y(place) {
    return this.box.top + (place - this.top) / this.placePerPx;
  }

  timeAt(x) {
    return this.time[0] + (x - this.box.left) / this.pxPerSecond;
  }

  // On a narrow page the names are cut short, and lose their signs and distances. Those without room are empty.
  stationLabels(narrow) {
    const { labels, narrowLabels, room } = this.axis;
    const needed = (narrow ? LABEL_PX - 1 : LABEL_PX) * this.placePerPx;
    return (narrow ? narrowLabels : labels).map((label, row) => (room[row] >= needed ? label : ""));
  }

  labelsWidth(narrow, font) {
    const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font });
    const labels = narrow ? this.axis.narrowLabels : this.axis.labels;
    return Math.ceil(Math.max(...labels.map((text) => pen.measureText(text).width))) + 7;
  }

  // What has no direction is shown with either.
  runsThatWay(direction) {
    return this.direction === "" || (direction ?? Number(this.direction)) === Number(this.direction);
  }

  isShown(sign) {
    return this.toggled.get(sign.name) ?? sign.visible !== "legendonly";
  }

  // A button for each name among the signs, which hides or shows them.
  fillKey(key, signs) {
    key.replaceChildren();
    const ranked = signs.toSorted((one, other) => (one.legendrank ?? 99) - (other.legendrank ?? 99));
    for (const [name, sign] of new Map(ranked.map((sign) => [sign.name, sign]))) {
      const button = addHtml(key, "button", { ariaPressed: this.isShown(sign), title: "Show or hide" });
      addSwatch(button, sign);
      button.append(unescaped(name));
      button.onclick = () => {
        this.toggled.set(name, !this.isShown(sign));
        button.ariaPressed = this.isShown(sign);
        this.changed();
      };
    }
  }

  look(time, distance = this.distance) {
    Object.assign(this, { time, distance });
    this.changed();
  }

  moveTo(middle, wanted = this.length) {
    const [first, last] = this.limits;
    const length = Math.min(Math.max(wanted, DiagramView.SHORTEST_S), last - first);
    const from = clamp(middle - length / 2, first, last - length);
    this.look([from, from + length]);
  }

  pan(share) {
    this.moveTo(this.middle + share * this.length);
  }

  zoomTime(factor, around = this.middle) {
    const length = Math.max(DiagramView.SHORTEST_S, factor * this.length);
    this.moveTo(around + ((this.middle - around) * length) / this.length, length);
  }

  zoomLine(factor, middle) {
    const { length } = this.axis;
    const [top, bottom] = this.distance ?? [0, length];
    const half = Math.max(factor * (bottom - top), length / 64) / 2;
    const centre = clamp(middle ?? (top + bottom) / 2, 0.85 * half, length - 0.85 * half);
    this.look(this.time, 2 * half < 0.99 * length ? [centre - half, centre + half] : null);
  }
}
