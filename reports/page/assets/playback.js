// The units, queues and blocks on the schematic of the line at one moment.
"use strict";

// What belongs to a track is drawn outside it: so far above that of direction 0, or below that of direction 1.
const outwards = ({ y }, direction, out) => (direction ? y + out : y - out);

class Playback {
  static ROW = 13;
  // A trip that starts at an end of the line is shown this long before it leaves.
  static EARLY_S = 30;

  // `line` is from reports/views/page_data.py.
  constructor(line) {
    Object.assign(this, { line, svg: byId("schematic"), slider: byId("time"), both: line.arrivals.length > 1 });
    this.schematic = new Schematic(this.svg, line);
    this.slider.addEventListener("input", () => this.show());
    byId("play").addEventListener("click", () => (this.playing ? this.pause() : this.play()));
  }

  load(trips, marks, opening) {
    this.pause();
    const value = this.trips ? this.slider.value : opening;
    Object.assign(this, { trips, marks, moving: null });
    byId("empty-runs").hidden = !trips.emptyCars.some(Boolean);
    byId("queues").textContent = trips.boarded
      ? `The grey bars are waiting passengers${trips.changed ? ", without those who are changing trains" : ""}.`
      : "Validated plans (✓) also show the waiting passengers.";
    Object.assign(this.slider, { min: trips.span[0] - 120, max: trips.span[1] + 30, value });
    plots.want(this.svg.parentElement, (width) => this.layOut(width));
  }

  select(unit) {
    this.selected = unit;
    this.show();
  }

  goTo(time) {
    this.slider.value = time;
    this.show();
  }

  waiting(direction, at, time) {
    const [times, come] = this.line.arrivals[direction][at];
    const next = times.findIndex((moment) => moment > time);
    const done = (time - times[next - 1]) / (times[next] - times[next - 1]);
    const arrived = next > 0 ? come[next - 1] + done * (come[next] - come[next - 1]) : next ? (come.at(-1) ?? 0) : 0;
    const gone = this.boardings[direction][at].findLast(([leaves]) => leaves <= time)?.[1] ?? 0;
    return Math.max(0, arrived - gone);
  }

  // By direction and station: each departure, and how many have boarded up to it.
  countBoardings() {
    const { rows, direction, departure, boarded, stations } = this.trips;
    this.boardings = this.line.arrivals.map((_, way) =>
      stations.map((_, at) => {
        const calls = rows
          .filter((row) => direction[row] === way && boarded[row][at] > 0)
          .map((row) => [departure[row][at], boarded[row][at]]);
        let total = 0;
        return calls.sort(([one], [other]) => one - other).map(([leaves, count]) => [leaves, (total += count)]);
      }),
    );
    const peaks = this.boardings.flatMap((platforms, way) =>
      platforms.map((calls, at) => Math.max(0, ...calls.map(([leaves]) => this.waiting(way, at, leaves - 1)))),
    );
    this.longestQueue = Math.max(1, ...peaks);
  }

  // At the moment when most trips are under way.
  mostTrainsOnATrack() {
    const { trips } = this;
    const counts = trips.begins.map((time) => trips.between(time, time).length);
    const time = trips.begins[counts.indexOf(Math.max(...counts))];
    const trains = trips.between(time, time).map((row) => {
      const { station, next = station } = trips.whereAt(row, time);
      return {
        track: `${trips.direction[row]} ${this.line.levels[next]}`,
        key: `${station} ${trips.departure[row][station]}`,
      };
    });
    const tracks = [...Map.groupBy(trains, ({ track }) => track).values()];
    return Math.max(...tracks.map((found) => new Set(found.map(({ key }) => key)).size));
  }

  layOut(room) {
    const { svg, trips, line } = this;
    if (trips.boarded) this.countBoardings();
    // A long or busy line scrolls sideways rather than crowd.
    const trains = this.mostTrainsOnATrack();
    const width = Math.max(room, 26 * Math.max(...line.columns, trains) + 115);
    this.unitPx = clamp((0.48 * width) / trains, 15, 28);
    this.schematic.draw(width, trips.stations);
    const junction = line.junctions.indexOf(1);
    if (junction >= 0) svg.parentElement.scrollLeft ||= this.schematic.point(junction, 0).x - room / 2;
    this.moving = addSvg(svg, "g", {});
    this.show();
  }

  // The trips on the line, grouped where they share a spot. Those that run as one have the same key.
  spots(time) {
    const { trips, schematic } = this;
    const early = this.both ? 0 : Playback.EARLY_S;
    const found = trips.between(time, time + early).map((row) => {
      const { station, next, share } = trips.whereAt(row, time);
      const [leaves, direction] = [trips.departure[row][station], trips.direction[row]];
      const point = share ? schematic.along(station, next, share) : schematic.point(station, direction);
      const key = time <= leaves ? `leaves ${leaves} ${next}` : `runs ${leaves} ${next} ${trips.arrival[row][next]}`;
      return { row, direction, point, key };
    });
    const spot = ({ direction, point }) => `${direction} ${Math.round(point.x / 6)} ${Math.round(point.y / 6)}`;
    return Map.groupBy(found, spot).values();
  }

  drawUnit({ row, point, direction }, level) {
    const cars = this.trips.carsOf(row);
    const car = Math.min(8, this.unitPx / cars);
    const [x, y] = [point.x - (car * cars) / 2, outwards(point, direction, 12 + level * Playback.ROW) - 4.5];
    const lit = this.trips.unitOf[row] === this.selected;
    const group = addSvg(this.moving, "g", { class: "unit", stroke: lit ? ACCENT : "none", "stroke-width": 2 });
    addSvg(group, "title", {}, this.trips.heading(row));
    for (let place = 0; place < cars; place++) {
      const fill = place < this.trips.freightCars[row] ? "#8a4b08" : "#0072b2";
      const hollow = this.trips.emptyCars[row] && {
        fill: "white",
        stroke: lit ? ACCENT : SIGNS.empty.line.color,
        "stroke-width": 1.2,
      };
      addSvg(group, "rect", { x: x + place * car, y, width: car - 1, height: 9, rx: 1.5, fill, ...hollow });
    }
  }

  drawSpot(units, named) {
    const [{ point, direction }] = units;
    let level = 0;
    for (const train of Map.groupBy(units, (unit) => unit.key).values()) {
      if (train.length > 1) {
        const y =
          Math.min(
            ...[level, level + train.length].map((edge) => outwards(point, direction, 5.5 + edge * Playback.ROW)),
          ) - 1;
        const width = this.unitPx + 5;
        const frame = { x: point.x - (width + 1) / 2, y, width, height: train.length * Playback.ROW + 2, rx: 3 };
        addSvg(this.moving, "rect", { class: "platoon", ...frame, fill: "#ffb81c" });
      }
      for (const unit of train) this.drawUnit(unit, level++);
    }
    const names = units.map(({ row }) => this.trips.tags[row]);
    const half = 3.1 * Math.max(...names.map(letters));
    if (named.some((name) => Math.abs(name.y - point.y) < 24 && Math.abs(name.x - point.x) < name.half + half)) return;
    named.push({ x: point.x, y: point.y, half });
    names.forEach((name, place) => {
      const y = outwards(point, direction, 13 + level * Playback.ROW + 10 * place) + 3.5;
      addSvg(this.moving, "text", { x: point.x, y, "text-anchor": "middle", "font-size": 9.5 }, name);
    });
  }

  drawQueue(direction, at, time) {
    const waiting = this.waiting(direction, at, time);
    const { queueFoot, queueHeight } = this.schematic;
    const point = this.schematic.point(at, direction);
    const height = queueHeight * Math.min(1, waiting / this.longestQueue);
    const [x, foot, top] = [point.x, ...[queueFoot, queueFoot + height].map((out) => outwards(point, direction, out))];
    addSvg(this.moving, "rect", {
      class: "queue",
      x: x - 5,
      y: Math.min(foot, top),
      width: 10,
      height,
      fill: "#aab3bd",
    });
    const label = { x, y: top + (direction ? 10 : -3), "text-anchor": "middle", "font-size": 9.5, fill: SOFT };
    if (waiting >= 1) addSvg(this.moving, "text", label, Math.round(waiting));
  }

  drawSidings(time) {
    const { duties, begins, ends, origin, destination, stations } = this.trips;
    const standing = stations.map(() => []);
    for (const [unit, rows] of duties) {
      const last = rows.findLast((row) => begins[row] <= time);
      const length = this.trips.carsOf(last ?? rows[0]);
      if (last === undefined || ends[last] < time)
        standing[last === undefined ? origin[rows[0]] : destination[last]].push({ unit, length });
    }
    standing.forEach((units, at) => {
      if (!this.line.turning[at]) return;
      const { x, y } = this.schematic.point(at, 0.5);
      const room = this.line.sidingCars[at];
      const length = units.reduce((sum, unit) => sum + unit.length, 0);
      const fill = length > (room ?? Infinity) ? TROUBLE : units.length ? SOFT : "white";
      const stroke = units.some(({ unit }) => unit === this.selected) ? ACCENT : SOFT;
      const group = addSvg(this.moving, "g", { class: "siding" });
      addSvg(group, "rect", {
        x: x - 12,
        y: y - 9,
        width: 24,
        height: 18,
        rx: 4,
        fill,
        stroke,
        "stroke-width": stroke === ACCENT ? 3 : 1,
      });
      addSvg(
        group,
        "text",
        { x, y: y + 4, "text-anchor": "middle", fill: units.length ? "white" : SOFT },
        units.length,
      );
      const limit = room === null ? "" : ` of ${room}`;
      addSvg(
        group,
        "title",
        {},
        `${isolated(stations[at])}: ${length}${limit} cars. ${units.map(({ unit }) => isolated(unit)).join(", ")}`,
      );
    });
  }

  show() {
    const time = Number(this.slider.value);
    byId("clock").textContent = clockText(time);
    if (!this.moving) return;
    this.moving.replaceChildren();
    for (const { first, last } of this.trips.blocks.filter(({ start, end }) => start <= time && time < end)) {
      const d = this.schematic.rail(first, last).getAttribute("d");
      addSvg(this.moving, "path", { class: "block", d, fill: "none", stroke: TROUBLE, "stroke-width": 7 });
    }
    if (this.trips.boarded)
      this.line.arrivals.forEach((platforms, direction) =>
        platforms.forEach((_, at) => this.drawQueue(direction, at, time)),
      );
    if (this.both) this.drawSidings(time);
    const named = [];
    for (const units of this.spots(time)) this.drawSpot(units, named);
    const recent = this.marks.filter((mark) => mark.time <= time && time < mark.time + 300).slice(-3);
    byId("news").textContent = recent.map((mark) => `${clockText(mark.time)} ${mark.text}`).join(" · ");
  }

  play() {
    const run = (this.playing = {});
    byId("play").textContent = "Pause";
    let time = Number(this.slider.value === this.slider.max ? this.slider.min : this.slider.value);
    let before = performance.now();
    this.slider.value = time;
    const step = (now) => {
      if (this.playing !== run) return;
      // The slider may have been dragged meanwhile.
      if (Math.abs(this.slider.value - time) > 1) time = Number(this.slider.value);
      time += (Math.max(0, now - before) / 1000) * byId("speed").value;
      before = now;
      this.goTo(time);
      if (time >= Number(this.slider.max)) this.pause();
      else requestAnimationFrame(step);
    };
    requestAnimationFrame(step);
  }

  pause() {
    this.playing = null;
    byId("play").textContent = "Play";
  }
}
