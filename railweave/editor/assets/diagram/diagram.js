// The train diagram on two canvases, with its controls, its strip and its key.

class Diagram {
  static NARROW_PX = 560;
  static CROWDED_PX = 14;

  constructor(editor) {
    const stage = editor.part("stage");
    const [lower, upper] = stage.querySelectorAll("canvas");
    Object.assign(this, { editor, stage, lower, upper, strip: new Strip(editor), marks: [], marquee: null });
    new Pointer(editor, this);
    const stale = new Set();
    const paint = oncePerFrame(() => {
      if (!editor.day || !stage.clientWidth || !stage.clientHeight) return;
      if (stale.has("lower")) this.paintLower();
      if (stale.has("lower") || stale.has("strip")) this.strip.showLit();
      paintOverlay(freshPen(upper, stage.clientWidth, stage.clientHeight), editor, this.sheet, this);
      stale.clear();
    });
    this.draw = () => (stale.add("lower"), paint());
    this.drawOverlay = paint;
    editor.on("state", () => {
      this.fillControls();
      this.hovered = undefined;
      this.draw();
    });
    editor.on("view details", this.draw);
    editor.on("selection", () => (stale.add("strip"), paint()));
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

  // A point on a trip's line, in the window's pixels, for tests and benchmarks to take hold of.
  pointOn(name, share = 0.5) {
    const [{ day, view }, area] = [this.sheet, this.stage.getBoundingClientRect()];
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
    const [{ routes, directions, hasFreight, axis }, route] = [editor.line, editor.part("route")];
    if (route.length) return;
    fillSelect(
      route,
      routes.map(({ name }, number) => [number, name]),
    );
    route.hidden = routes.length < 2;
    editor.part("direction").hidden = directions < 2;
    editor.part("colour").hidden = !hasFreight;
    editor.part("axis").textContent = `Across: clock time. Down: ${axis}.`;
  }

  paintLower() {
    const { editor, stage } = this;
    const [{ view, day, line }, width, height] = [editor, stage.clientWidth, stage.clientHeight];
    const pen = freshPen(this.lower, width, height);
    const kind = width < Diagram.NARROW_PX ? "shortLabels" : "labels";
    const left = labelsWidth(
      pen,
      view.route.legs.flatMap((leg) => leg[kind]),
    );
    view.fit({ left, top: 20, width: width - left - 2, height: height - 22 });
    // Two crowded directions hide each other, so such a day opens with one.
    if (!this.sheet && line.directions > 1 && new Sheet(day, view).gapPx < Diagram.CROWDED_PX)
      editor.part("direction").value = 0;
    const sheet = (this.sheet = new Sheet(day, view));
    paintAxes(pen, view, line, kind);
    clipTo(pen, view.box);
    paintBranches(pen, view, line);
    pen.lineJoin = "bevel";
    const layers = new LineLayers(editor, sheet).all();
    const thinnest = Math.min(1, sheet.gapPx / 5);
    for (const { name, path, colour, width: px, dash, isLoad } of layers)
      if (!view.hidden.has(name)) strokePath(pen, path, colour, Math.max(px * sheet.size, isLoad ? thinnest : 0), dash);
    const signs = this.signsInSight();
    const shown = signs.filter(({ kind }) => !view.hidden.has(SIGNS[kind].name));
    this.marks = shown.filter(({ text }) => text);
    const names = new TripNames(sheet);
    names.keepClear(this.marks.map(({ point }) => point));
    names.paint(pen);
    for (const { kind, point } of shown) SIGNS[kind].paint(pen, ...point, sheet.size);
    this.fillKey(layers, new Set(signs.map(({ kind }) => kind)));
    this.strip.show();
    editor.part("window").textContent = view.time.map(shortClock).join("–");
    editor.root.dataset.drawn = editor.state.revision;
  }

  signsInSight() {
    const [{ day, view, details }, passes] = [this.editor, []];
    for (const { row, stations, left, y } of this.sheet.lines)
      stations.forEach(
        (at, place) => day.stops[row][at] || passes.push({ kind: "pass", point: [left[place], y[place]] }),
      );
    const places = details ? [...(details.conflicts ?? []), ...details.manoeuvres, ...details.reasons] : [];
    const inSight = ({ time, direction }) =>
      time >= view.time[0] && time <= view.time[1] && view.runsThatWay(direction);
    const marks = places.filter(inSight).map((place) => ({ ...place, point: view.point(place) }));
    return [...passes, ...marks.filter(({ point }) => point)];
  }

  fillKey(layers, kinds) {
    const [{ view }, key] = [this.editor, this.editor.part("key")];
    const sample =
      ({ colour, width, dash }) =>
      (pen) =>
        strokePath(pen, new Path2D("M0 9H22"), colour, Math.max(2, width), dash);
    const sign =
      ({ paint, aside = 0 }) =>
      (pen) =>
        paint(pen, 11 - aside, 9 + aside, 0.9);
    const entries = [
      ...layers.toSorted((a, b) => Boolean(b.isLoad) - Boolean(a.isLoad)).map((layer) => [layer.name, sample(layer)]),
      ...Object.keys(SIGNS)
        .filter((kind) => kinds.has(kind))
        .map((kind) => [SIGNS[kind].name, sign(SIGNS[kind])]),
    ];
    const names = entries.map(([name]) => name).join();
    if (names === this.keyNames) return;
    this.keyNames = names;
    key.replaceChildren();
    for (const [name, paint] of entries) {
      const button = add(key, "button", { ariaPressed: String(!view.hidden.has(name)), title: "Show or hide" });
      paint(freshPen(add(button, "canvas"), 22, 18));
      button.append(name);
      button.onclick = () => {
        button.ariaPressed = String(view.hidden.delete(name) || !view.hidden.add(name));
        this.draw();
      };
    }
  }
}
