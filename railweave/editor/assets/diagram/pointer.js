// The pointer on the diagram: pointing, picking, dragging trips, drawing a box, and moving the view.

class Pointer {
  static STILL_PX = 4;

  constructor(editor, diagram) {
    const stage = editor.part("stage");
    Object.assign(this, { editor, diagram, stage, grip: null });
    const listen = (name, method, options) =>
      stage.addEventListener(name, (event) => diagram.sheet && method.call(this, event), options);
    listen("pointerdown", this.press);
    listen("pointermove", (event) => (this.grip ? this.drag(event) : this.hover(event)));
    listen("pointerup", this.release);
    listen("lostpointercapture", this.abandon);
    listen("pointerleave", () => this.grip || this.point(undefined, []));
    listen("dblclick", this.doubleClick);
    listen("wheel", this.wheel, { passive: false });
    listen("keydown", (event) => {
      if (event.key !== "Escape" || !this.grip) return;
      event.stopPropagation();
      this.abandon();
    });
  }

  placeOf({ clientX, clientY }) {
    const { left, top } = this.stage.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  tripsAt(event) {
    const [x, y] = this.placeOf(event);
    return x < this.editor.view.box.left ? [] : this.diagram.sheet.under(x, y, event.pointerType);
  }

  hover(event) {
    const [x, y] = this.placeOf(event);
    const [trip] = this.tripsAt(event);
    const marks = this.diagram.marks.filter(({ point }) => Math.hypot(point[0] - x, point[1] - y) < 8).slice(0, 3);
    const lines = [
      ...(trip ? this.diagram.sheet.trips.describe(trip.row, trip.at) : []),
      ...marks.map(({ text }) => text),
    ];
    this.point(trip?.row, lines, [x, y]);
  }

  point(row, lines, at) {
    showTip(this.editor.part("tip"), lines, at);
    this.stage.style.cursor = row === undefined ? "" : "ew-resize";
    if (row === this.diagram.hovered) return;
    this.diagram.hovered = row;
    this.diagram.drawOverlay();
  }

  press(event) {
    if (event.button === 2 || this.grip) return;
    const { editor } = this;
    const trips = event.button ? [] : this.tripsAt(event);
    const names = trips.map(({ row }) => this.diagram.sheet.trips.names[row]);
    const adding = event.shiftKey || event.ctrlKey || event.metaKey;
    const start = this.placeOf(event);
    this.stage.setPointerCapture(event.pointerId);
    this.grip = { start, at: start, time: editor.view.timeAt(start[0]), names, adding, moved: false };
    // Where lines lie close, a drag takes hold of one that is selected already.
    this.grip.held = names.find((name) => editor.selected.includes(name));
  }

  drag(event) {
    const { grip, editor, diagram } = this;
    const before = grip.at;
    const at = this.placeOf(event);
    if (!grip.moved && Math.hypot(at[0] - grip.start[0], at[1] - grip.start[1]) < Pointer.STILL_PX) return;
    if (!grip.moved && grip.names.length && !grip.adding) {
      if (!grip.held) editor.select([grip.names[0]]);
      grip.held ??= grip.names[0];
      grip.move = editor.beginMove();
      requestAnimationFrame(() => this.scrollAtTheEdge(grip));
    }
    Object.assign(grip, { at, moved: true });
    if (grip.move) return this.follow();
    this.point(undefined, []);
    if (grip.adding) return diagram.showMarquee([grip.start, at]);
    editor.view.moveTo(editor.view.middle + grip.time - editor.view.timeAt(at[0]));
    editor.view.panLine(before[1] - at[1]);
  }

  // Only the time counts, so a drag cannot change a run time.
  follow() {
    const { grip, editor } = this;
    const step = editor.stepSeconds;
    const seconds = step * Math.round((editor.view.timeAt(grip.at[0]) - grip.time) / step);
    const leaves = clockText(editor.day.planned[editor.day.rowOf.get(grip.held)] + seconds);
    const others = grip.move.trips.length > 1 ? ` and ${grip.move.trips.length - 1} more` : "";
    const amount = `${seconds < 0 ? "−" : "+"}${minutesText(Math.abs(seconds))} min`;
    grip.move.seconds = seconds;
    this.point(this.diagram.hovered, [`${grip.held}${others}: ${amount}`, `Leaves at ${leaves}`], grip.at);
    editor.emit("preview");
  }

  scrollAtTheEdge(grip) {
    if (grip !== this.grip) return;
    const { left, width } = this.editor.view.box;
    const beyond = grip.at[0] - clamp(grip.at[0], left, left + width);
    if (beyond) {
      this.editor.view.pan(clamp(beyond, -40, 40) / 4 / width);
      this.follow();
    }
    requestAnimationFrame(() => this.scrollAtTheEdge(grip));
  }

  release(event) {
    const { grip, editor, diagram } = this;
    if (!grip) return;
    this.grip = null;
    if (grip.move) editor.finishMove(grip.move);
    else if (diagram.marquee) editor.selectRows(diagram.sheet.within(...diagram.marquee), true);
    else if (!grip.moved && !event.button) this.pick(grip);
    diagram.marquee = null;
    this.point(undefined, []);
  }

  pick({ start, names, adding }) {
    const { editor } = this;
    const [nearest] = names;
    if (adding) {
      const others = editor.selected.filter((name) => name !== nearest);
      return editor.select(others.length < editor.selected.length ? others : [...others, nearest]);
    }
    // Another click on the same spot takes the next trip there, however close the trips of a platoon lie.
    const again = this.picked && Math.hypot(start[0] - this.picked[0], start[1] - this.picked[1]) < 2;
    const next = again && editor.selected.length === 1 ? names.indexOf(editor.selected[0]) + 1 : 0;
    this.picked = start;
    editor.select(names.length ? [names[next % names.length]] : []);
  }

  abandon() {
    if (!this.grip) return;
    if (this.grip.move) this.editor.dropMove(this.grip.move);
    this.grip = null;
    this.diagram.showMarquee(null);
    this.point(undefined, []);
  }

  // On an empty spot it adds a trip through that spot.
  doubleClick(event) {
    const { view } = this.editor;
    const [x, y] = this.placeOf(event);
    if (this.tripsAt(event).length || x < view.box.left) return;
    const rows = view.legs.flatMap(({ stations, level }) => stations.map((at) => [Math.abs(level[at] - y), at]));
    const [[, station]] = rows.sort((a, b) => a[0] - b[0]);
    askAdd(this.editor, { time: view.timeAt(x), station });
  }

  // Until the diagram has the focus, the wheel scrolls the page or the notebook.
  wheel(event) {
    const { view } = this.editor;
    if (!event.ctrlKey && !this.stage.matches(":focus, :hover:is(.rw-page *)")) return;
    event.preventDefault();
    const px = event.deltaMode ? 30 : 1;
    const [across, down] = event.shiftKey ? [event.deltaX + event.deltaY, 0] : [event.deltaX, event.deltaY];
    this.point(undefined, []);
    const [x, y] = this.placeOf(event);
    const factor = 2 ** clamp((down * px) / 400, -1, 1);
    if (Math.abs(across) > Math.abs(down)) view.pan((across * px) / view.box.width);
    else if (x < view.box.left || event.altKey) view.zoomLineAround(factor, y);
    else view.zoomTime(factor, view.timeAt(x));
  }
}
