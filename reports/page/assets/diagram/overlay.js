// What lies over the diagram and depends on its pixels: trips' names, the lit trips, and what the pointer is on.
"use strict";

class DiagramOverlay {
  static REACH_PX = 9;

  constructor(svg, view) {
    Object.assign(this, { svg, view, sheet: null });
  }

  // `marks` and `spurs` are those in sight. The sheet's trips go into the lanes in which Plotly draws them.
  show(sheet, marks, spurs) {
    const { lanes, legs, stations } = this.view.axis;
    const lanesOf = new Map(lanes.flatMap(([rows, table]) => rows.map((row, trip) => [row, table[trip]])));
    for (const line of sheet.lines.filter(({ row }) => lanesOf.has(row))) {
      const rowsAbove = legs.slice(0, line.leg.number).flatMap((leg) => leg.stations).length;
      line.stations.forEach((station, place) => {
        const down = rowsAbove + line.leg.stations.indexOf(station);
        const step = sheet.trips.direction[line.row] ? stations.length - 1 - down : down;
        sheet.moveToLane(line, place, lanesOf.get(line.row)[2 * step]);
      });
    }
    Object.assign(this, { sheet, marks, spurs });
  }

  pixel({ time, place, lane }) {
    return [this.view.x(time), this.view.y(place) + lane * LANE_PX * this.sheet.size];
  }

  draw(lit, spot) {
    const { svg, sheet } = this;
    svg.replaceChildren();
    for (const line of lit.flatMap((row) => sheet.byRow.get(row) ?? []))
      addSvg(svg, "polyline", { class: "duty", points: sheet.corners(line).flatMap(({ x, y }) => [x, y]) });
    const names = new TripNames(sheet);
    this.nameSpurs(names);
    names.keepClear([...this.marks, ...this.spurs].map((mark) => this.pixel(mark)));
    for (const { text, x, y, angle, rows } of names.place(lit)) {
      const transform = `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})`;
      addSvg(svg, "text", { class: rows.some((row) => lit.includes(row)) ? "name lit" : "name", transform }, text);
    }
    if (!spot) return;
    const [cx, cy] = this.pixel(spot);
    addSvg(svg, "circle", { class: "spot", cx, cy, r: 17 });
  }

  // Beyond each spur's mark, where its trip goes or comes from, as far as there is room. The longer spurs, of the
  // trips that leave, are named first.
  nameSpurs(names) {
    const tips = this.spurs.map((spur) => this.pixel(spur));
    for (const spur of this.spurs.toSorted((one, other) => Math.abs(other.lane) - Math.abs(one.lane))) {
      const [x, tip] = this.pixel(spur);
      const name = { text: spur.text, x, y: tip + 11 * Math.sign(spur.lane) };
      const points = TripNames.pointsOf(name);
      const isCovered = ([u, v]) => Math.abs(v - name.y) < 10 && u > points[0][0] - 5 && u < points.at(-1)[0] + 5;
      if (!names.hasRoom(name) || tips.some(isCovered)) continue;
      names.keepClear(points);
      addSvg(this.svg, "text", { class: "end", x, y: name.y }, spur.text);
    }
  }

  // The mark or else the trip under a pointer: its row, and lines of text.
  under({ clientX, clientY, pointerType }) {
    const area = this.svg.getBoundingClientRect();
    const [x, y] = [clientX - area.left, clientY - area.top];
    if (!this.sheet || x < 0 || y < 0 || x > area.width || y > area.height) return null;
    const { trips } = this.sheet;
    const isNear = (mark) => Math.hypot(this.pixel(mark)[0] - x, this.pixel(mark)[1] - y) < DiagramOverlay.REACH_PX;
    const marks = this.marks.filter(isNear).slice(0, 4);
    if (marks.length)
      return { row: marks[0].rows[0], lines: marks.map(({ time, text }) => `${clockText(time)} ${text}`) };
    const spur = this.spurs.find(isNear);
    if (spur) return { row: spur.row, lines: [trips.heading(spur.row)] };
    const [trip] = this.sheet.under(x, y, pointerType);
    return trip && { ...trip, train: trips.train(trip.row, trip.left), lines: trips.describe(trip.row, trip.at) };
  }
}
