// What a mouse or a finger does on the train diagram: point, pick and swipe.
"use strict";

class DiagramPointer {
  static STILL_PX = 6;
  static DOUBLE_CLICK_MS = 400;

  // After a tap a browser also sends mouse events, which Plotly counts as a second click. So only pointer events count.
  constructor(diagram) {
    Object.assign(this, { diagram, plot: diagram.plot, tip: diagram.part("tip"), lastClick: null });
    const ofMouse = (action) => (event) => event.pointerType !== "touch" && action(event);
    this.plot.addEventListener(
      "pointermove",
      ofMouse((event) => this.point(event)),
    );
    this.plot.addEventListener(
      "pointerleave",
      ofMouse(() => showTip(this.tip)),
    );
    this.plot.addEventListener("pointerdown", (down) => down.target.closest(".nsewdrag") && this.followPress(down));
  }

  static isStill(one, other) {
    return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) < DiagramPointer.STILL_PX;
  }

  // Plotly takes over the pointer once it is down, so a click or a tap is told from a drag here. Where Plotly does
  // not drag, a sideways swipe moves through the day; an upright one scrolls the page, and ends in a pointercancel.
  followPress(down) {
    const { diagram } = this;
    const ended = new AbortController();
    const [from, to] = this.diagram.time;
    const on = (event, action) => addEventListener(event, action, { signal: ended.signal });
    const still = (now) => DiagramPointer.isStill(down, now);
    on("pointermove", (now) => {
      const [across, upright] = [now.clientX - down.clientX, now.clientY - down.clientY];
      if (this.plot.layout.dragmode !== false || still(now)) return;
      if (Math.abs(across) > Math.abs(upright))
        diagram.moveTo((from + to) / 2 - (across * (to - from)) / diagram.box.width);
    });
    on("pointerup", (up) => still(up) && this.click(down));
    for (const event of ["pointerup", "pointercancel"]) on(event, () => ended.abort());
  }

  // A double click resets the view. A finger does so only beside the trains, where it picks nothing.
  click(press) {
    const { diagram, lastClick: last } = this;
    const isSecond =
      last && press.timeStamp - last.timeStamp < DiagramPointer.DOUBLE_CLICK_MS && DiagramPointer.isStill(last, press);
    this.lastClick = isSecond ? null : press;
    if (isSecond && (press.pointerType !== "touch" || !diagram.overlay.under(press))) diagram.commands.reset();
    else this.pick(press);
  }

  // Coupled lines lie closer than a finger can tell, so another press on a picked train takes its next trip.
  pick(event) {
    const { diagram } = this;
    let found = diagram.overlay.under(event);
    const train = found?.train ?? [];
    const picked = train.findIndex((row) => diagram.trips.unitOf[row] === diagram.unit);
    if (picked >= 0 && train.length > 1) {
      const row = train[(picked + 1) % train.length];
      found = { row, lines: diagram.trips.describe(row, found.at) };
    }
    this.point(event, found);
    diagram.select(diagram.trips.unitOf[found?.row] ?? "");
  }

  point(event, found = this.diagram.overlay.under(event)) {
    const area = this.plot.getBoundingClientRect();
    this.plot.classList.toggle("pointing", Boolean(found));
    showTip(this.tip, found?.lines, [event.clientX - area.left, event.clientY - area.top]);
  }
}
