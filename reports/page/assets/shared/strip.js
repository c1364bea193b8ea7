// The overview under a diagram: the whole day in small, with a frame around what the diagram shows.

const TICKS_S = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

class Strip {
  static LINES_PX = 36;
  static HEIGHT_PX = 52;

  constructor(element, view) {
    const [canvas, lit] = element.querySelectorAll("canvas");
    Object.assign(this, { element, view, canvas, lit, frame: element.querySelector("div") });
    let grip = null;
    const timeOf = ({ clientX }) => this.span[0] + (clientX - element.getBoundingClientRect().left) / this.scale;
    element.addEventListener("pointerdown", (event) => {
      element.setPointerCapture(event.pointerId);
      grip = event.target === this.frame ? timeOf(event) - view.middle : 0;
      view.moveTo(timeOf(event) - grip);
    });
    element.addEventListener("pointermove", (event) => grip !== null && view.moveTo(timeOf(event) - grip));
    element.addEventListener("lostpointercapture", () => (grip = null));
    element.addEventListener("keydown", ({ key }) => {
      const share = { ArrowLeft: -0.25, ArrowRight: 0.25 }[key];
      if (share) view.pan(share);
    });
  }

  x(time) {
    return (time - this.span[0]) * this.scale;
  }

  y({ stations, places }, station) {
    return 3 + (places[stations.indexOf(station)] / this.view.axis.length) * (Strip.LINES_PX - 6);
  }

  // At this size a trip is a straight line over these stations of a leg.
  trace(path, row, leg, stations) {
    const { trips, view } = this;
    const run = trips.stationsAmong(row, stations);
    if (run.length < 2 || !view.runsThatWay(trips.direction[row])) return;
    path.moveTo(this.x(trips.departure[row][run[0]]), this.y(leg, run[0]));
    path.lineTo(this.x(trips.arrival[row][run.at(-1)]), this.y(leg, run.at(-1)));
  }

  pathOf(rows) {
    const path = new Path2D();
    for (const leg of this.view.axis.legs) for (const row of rows) this.trace(path, row, leg, leg.stations);
    return path;
  }

  // Coupling is judged in the middle of each stretch between two turning stations.
  coupledPath() {
    const path = new Path2D();
    for (const leg of this.view.axis.legs)
      leg.bounds.slice(1).forEach((end, number) => {
        const ends = [leg.bounds[number], end];
        const [first, last] = ends.map((station) => leg.stations.indexOf(station));
        for (const direction of [0, 1]) {
          const middle = leg.stations[Math.floor((first + last + direction) / 2)];
          for (const row of this.trips.leavingCoupled(middle, direction)) this.trace(path, row, leg, ends);
        }
      });
    return path;
  }

  blocksPath() {
    const path = new Path2D();
    for (const { first, last, start, end } of this.trips.blocks ?? []) {
      const leg = this.view.axis.legs.find(({ stations }) => stations.includes(first) && stations.includes(last));
      if (!leg) continue;
      const top = this.y(leg, first);
      path.rect(this.x(start), top, (end - start) * this.scale, this.y(leg, last) - top);
    }
    return path;
  }

  show(trips, left, width) {
    const { view } = this;
    const drawnFrom = [trips, view.axis, view.direction, width];
    if (drawnFrom.some((part, place) => part !== this.drawnFrom?.[place])) {
      Object.assign(this, { drawnFrom, trips, width, span: view.span, scale: width / (view.span[1] - view.span[0]) });
      this.paintDay(freshPen(this.canvas, width, Strip.HEIGHT_PX));
    }
    const [from, to] = view.time.map((time) => this.x(clamp(time, ...this.span)));
    Object.assign(this.element.style, { marginLeft: `${left}px`, width: `${width}px` });
    Object.assign(this.frame.style, { left: `${from}px`, width: `${Math.max(4, to - from)}px` });
    this.element.ariaValueText = view.time.map(shortClock).join(" to ");
  }

  paintDay(pen) {
    const { trips, width } = this;
    const pxPerTrip = width / trips.rows.length;
    strokePath(pen, this.pathOf(trips.rows), SOFT, clamp(pxPerTrip / 3, 0.15, 0.8));
    strokePath(pen, this.coupledPath(), SIGNS.coupled.line.color, clamp(pxPerTrip, 0.5, 2));
    strokePath(pen, this.blocksPath(), TROUBLE, 3);
    Object.assign(pen, { fillStyle: SOFT, font: `11px ${FONT}`, textAlign: "center" });
    const step = TICKS_S.find((seconds) => seconds >= 300 && seconds * this.scale > 48) ?? TICKS_S.at(-1);
    for (let time = Math.ceil(this.span[0] / step) * step; time < this.span[1]; time += step) {
      const x = this.x(time);
      pen.fillRect(x, Strip.LINES_PX, 1, 4);
      if (x > 16 && x < width - 16) pen.fillText(shortClock(time), x, Strip.HEIGHT_PX - 2);
    }
  }

  // Lights these trips, and marks the times at which the day is not feasible.
  light(rows, troubles = []) {
    const pen = freshPen(this.lit, this.width, Strip.HEIGHT_PX);
    strokePath(pen, this.pathOf(rows), ACCENT, rows.length > 40 ? 0.6 : 1.5);
    for (const time of troubles) paintMark(pen, SIGNS.reason, [this.x(time), 10]);
  }
}
