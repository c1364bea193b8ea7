// The train diagram on two canvases, with its controls, its strip and its key.

class Diagram {
  static CROWDED_PX = 14;

  constructor(editor) {
    const stage = editor.part("stage");
    const [lower, upper] = stage.querySelectorAll("canvas");
    Object.assign(this, { editor, stage, lower, upper, marks: [], marquee: null });
    this.strip = new Strip(editor.part("strip"), editor.view);
    // After a drag in the strip, the arrow keys should still move trips.
    editor.part("strip").addEventListener("lostpointercapture", () => stage.focus({ preventScroll: true }));
    new Pointer(editor, this);
    const stale = new Set();
    const paint = oncePerFrame(() => {
      if (!editor.day || !stage.clientWidth || !stage.clientHeight) return;
      if (stale.has("lower")) this.paintLower();
      if (stale.has("lower") || stale.has("strip")) this.lightStrip();
      paintOverlay(freshPen(upper, stage.clientWidth, stage.clientHeight), editor, this.sheet, this);
      stale.clear();
    });
    const repaint = (part) => {
      stale.add(part);
      paint();
    };
    this.draw = () => repaint("lower");
    this.drawOverlay = paint;
    editor.on("state", () => {
      this.fillControls();
      this.hovered = undefined;
      this.draw();
    });
    editor.on("view", this.draw);
    editor.on("details", (action) => action === "riders" || this.draw());
    editor.on("selection", () => repaint("strip"));
    editor.on("preview", paint);
    for (const name of ["route", "direction", "colour"])
      editor
        .part(name)
        .addEventListener("change", () => editor.view.look(editor.view.time, name === "route" ? null : undefined));
    this.resizing = new ResizeObserver(this.draw);
    this.resizing.observe(stage);
  }

  close() {
    this.resizing.disconnect();
  }

  showMarquee(corners) {
    this.marquee = corners;
    this.drawOverlay();
  }

  // A point on a trip's line, in the window's pixels, for tests and benchmarks to take hold of.
  pointOn(name, share = 0.5) {
    const { trips: day, view } = this.sheet;
    const area = this.stage.getBoundingClientRect();
    const middles = this.sheet
      .linesOf(day.rowOf.get(name))
      .flatMap(({ came, left, y }) =>
        y.slice(1).map((below, place) => [(left[place] + came[place + 1]) / 2, (y[place] + below) / 2]),
      );
    const seen = middles.filter(([x]) => x > view.box.left && x < view.box.left + view.box.width);
    const [x, y] = seen[Math.floor(share * seen.length)];
    return [area.left + x, area.top + y];
  }

  fillControls() {
    const { editor } = this;
    const { routes, directions, hasFreight } = editor.line;
    const route = editor.part("route");
    if (route.length) return;
    fillSelect(
      route,
      routes.map(({ name }, number) => [number, name]),
    );
    route.hidden = routes.length < 2;
    editor.part("direction").hidden = directions < 2;
    editor.part("colour").hidden = !hasFreight;
    editor.part("axis").textContent = routes[0].hint;
  }

  paintLower() {
    const { editor, stage } = this;
    const { view, day, line } = editor;
    const width = stage.clientWidth;
    const height = stage.clientHeight;
    const pen = freshPen(this.lower, width, height);
    const narrow = width < NARROW;
    const left = view.labelsWidth(narrow, `${LABEL_PX}px ${FONT}`);
    view.fit({ left, top: 20, width: width - left - 2, height: height - 22 });
    // Two crowded directions hide each other, so such a day opens with one.
    if (!this.sheet && line.directions > 1 && new Sheet(day, view).gapPx < Diagram.CROWDED_PX)
      editor.part("direction").value = 0;
    const sheet = (this.sheet = new EditorSheet(day, view));
    paintAxes(pen, view, narrow);
    clipTo(pen, view.box);
    paintBranches(pen, view, line);
    pen.lineJoin = "bevel";
    const layers = new LineLayers(editor, sheet).all();
    const thinnest = Math.min(1, sheet.gapPx / 5);
    for (const { sign, path } of layers.filter(({ sign }) => view.isShown(sign))) {
      const px = Math.max(sign.line.width * sheet.size, "legendrank" in sign ? thinnest : 0);
      strokePath(pen, path, sign.line.color, px, dashOf(sign.line));
    }
    const marks = this.marksInSight();
    const shown = marks.filter(({ kind }) => view.isShown(SIGNS[kind]));
    this.marks = shown.filter(({ text }) => text);
    const names = new TripNames(sheet);
    names.keepClear(this.marks.map(({ point }) => point));
    paintNames(pen, names.place());
    for (const { kind, point } of shown) paintMark(pen, SIGNS[kind], point, kind === "reason" ? 1 : sheet.size);
    const kinds = Object.keys(SIGNS).filter((kind) => marks.some((mark) => mark.kind === kind));
    this.showKey([...layers.map(({ sign }) => sign), ...kinds.map((kind) => SIGNS[kind])]);
    this.strip.show(day, view.box.left, view.box.width);
    editor.part("window").textContent = view.time.map(shortClock).join("–");
    editor.root.dataset.drawn = editor.state.revision;
  }

  marksInSight() {
    const { view, details } = this.editor;
    const passes = this.sheet.passesOn(this.sheet.lines).map((point) => ({ kind: "pass", point }));
    const places = ["conflicts", "manoeuvres", "reasons"].flatMap((kind) => details?.[kind] ?? []);
    const inSight = ({ time, direction }) =>
      time >= view.time[0] && time <= view.time[1] && view.runsThatWay(direction);
    const marks = places.filter(inSight).map((place) => ({ ...place, point: view.point(place) }));
    return [...passes, ...marks.filter(({ point }) => point)];
  }

  // A key that stays as it is keeps its focus.
  showKey(signs) {
    const names = signs.map(({ name }) => name).join();
    if (names !== this.keyNames) this.editor.view.fillKey(this.editor.part("key"), signs);
    this.keyNames = names;
  }

  lightStrip() {
    const { day, rows, details } = this.editor;
    const troubles = (details?.reasons ?? []).map(({ time }) => time).filter((time) => time !== null);
    this.strip.light(rows.length === 1 ? day.dutyOf(rows[0]) : rows, troubles);
  }
}
