// What a mouse or a finger does on the train diagram: point, pick and swipe.
"use strict";

class DiagramPointer {
  constructor(diagram) {
    Object.assign(this, { diagram, plot: diagram.plot, tip: diagram.part("tip"), pressesSinceSwipe: Infinity });
    this.plot.addEventListener("mousemove", (event) => this.point(event));
    this.plot.addEventListener("mouseleave", () => (this.tip.hidden = true));
    this.plot.addEventListener("pointerdown", (down) => {
      this.pressesSinceSwipe++;
      if (down.target.closest(".nsewdrag")) this.followPress(down);
    });
  }

  // Where Plotly does not drag, it takes any two quick presses for a double click, even if they were swipes.
  get hasJustSwiped() {
    return this.pressesSinceSwipe < 2;
  }

  // Plotly takes over the pointer once it is down, so a click or a tap is told from a drag here. Where Plotly does
  // not drag, a sideways swipe moves through the day; an upright one scrolls the page, and ends in a pointercancel.
  followPress(down) {
    const { diagram } = this;
    const ended = new AbortController();
    const [from, to] = this.diagram.time;
    const on = (event, action) => addEventListener(event, action, { signal: ended.signal });
    const still = (now) => Math.hypot(now.clientX - down.clientX, now.clientY - down.clientY) < 6;
    on("pointermove", (now) => {
      const [across, upright] = [now.clientX - down.clientX, now.clientY - down.clientY];
      if (this.plot.layout.dragmode !== false || still(now)) return;
      this.pressesSinceSwipe = 0;
      if (Math.abs(across) > Math.abs(upright))
        diagram.moveTo((from + to) / 2 - (across * (to - from)) / diagram.box.width);
    });
    on("pointerup", (up) => still(up) && this.pick(down));
    on("pointercancel", () => (this.pressesSinceSwipe = 0));
    for (const event of ["pointerup", "pointercancel"]) on(event, () => ended.abort());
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
