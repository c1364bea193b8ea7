// The train diagram with its controls. What it shows, in time and distance, outlasts a change of plan.
"use strict";

class Diagram {
  static PHONE_WINDOW_S = 2400;
  static CLOSE_UP_S = 1800;
  static SHORTEST_S = 120;

  // `listeners` may have onUnit(unit), onWindow(), onMark(mark) and onDrawn().
  constructor(element, listeners = {}) {
    element.append(byId("diagram-parts").content.cloneNode(true));
    this.part = (name) => element.querySelector(`.${name}`);
    Object.assign(this, { element, listeners, plot: this.part("plot"), toggled: new Map(), unit: "" });
    if (element.id) this.plot.id = `plot-${element.id}`;
    this.overlay = new DiagramOverlay(this.part("overlay"));
    this.strip = new DiagramStrip(this.part("strip"), (middle) => this.moveTo(middle));
    this.list = new MarkList(this.part("marks"), (mark) => this.goTo(mark));
    for (const name of ["direction", "colour"]) this.part(name).addEventListener("change", () => this.refresh());
    this.part("route").addEventListener("change", () => this.showRoute());
    const actions = {
      earlier: () => this.moveTo(this.time[0]),
      later: () => this.moveTo(this.time[1]),
      "time-in": () => this.moveTo(undefined, 1 / 2),
      "time-out": () => this.moveTo(undefined, 2),
      "line-in": () => this.zoomLine(1 / 2),
      "line-out": () => this.zoomLine(2),
      "line-up": () => this.zoomLine(1, this.distance[0]),
      "line-down": () => this.zoomLine(1, this.distance[1]),
      junction: () => this.goToJunction(),
      whole: () => this.look(this.span, null),
      reset: () => this.look(this.opening(), null),
    };
    for (const [name, action] of Object.entries(actions)) this.part(name).addEventListener("click", action);
    this.pointer = new DiagramPointer(this);
  }

  // `whole` is the diagram of the whole line. Its `routes` are those of single routes, where the line has branches.
  show(whole) {
    const [route, chosen] = [this.part("route"), this.part("route").value];
    const names = [whole, ...whole.routes].map(({ frame }) => frame.name);
    route.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
    route.hidden = names.length < 2;
    Object.assign(this, { whole, trips: new Trips(whole.trips) });
    return this.showRoute();
  }

  // Of a plan's diagrams, that of the chosen route, if it has one.
  onRoute(whole) {
    return [whole, ...whole.routes].find(({ frame }) => frame.name === this.part("route").value);
  }

  showRoute() {
    const spec = this.onRoute(this.whole);
    if (spec.frame.name !== this.spec?.frame.name) this.setDistance(null);
    Object.assign(this, { spec, axis: new DiagramAxis(spec.frame, this.trips), spot: null, junction: -1 });
    this.part("junction").hidden = !spec.frame.junctions.length;
    const { towards, span, units } = this.trips;
    const margin = Math.max(30, (span[1] - span[0]) / 80);
    this.span = [Math.min(span[0] - margin, spec.frame.window[0]), Math.max(span[1] + margin, spec.frame.window[1])];
    this.time ??= this.opening();
    const [direction, colour] = [this.part("direction"), this.part("colour")];
    if (!direction.length)
      direction.append(new Option("both directions", ""), ...towards.map((name, way) => new Option(name, way)));
    direction.hidden = towards.length < 2;
    colour.hidden = !spec.data.some((trace) => trace.meta.colour === "freight");
    if (colour.hidden) colour.value = "load";
    this.part("unsearched").hidden = spec.frame.detailed;
    if (!units.has(this.unit)) this.unit = "";
    this.sayDuty();
    return this.refresh();
  }

  opening() {
    const [from, to] = this.spec.frame.window;
    const start = Math.min(from + (to - from) / 6, to - Diagram.PHONE_WINDOW_S);
    return this.element.clientWidth < NARROW && start > from ? [start, start + Diagram.PHONE_WINDOW_S] : [from, to];
  }

  isShown(trace) {
    return this.toggled.get(trace.name) ?? trace.visible !== "legendonly";
  }

  // After a change of plan, direction or colour.
  refresh() {
    const [direction, colour] = [this.part("direction").value, this.part("colour").value];
    this.runsThatWay = (way) => direction === "" || way === undefined || way === Number(direction);
    const fits = ({ name, meta }) => name && this.runsThatWay(meta.direction) && (meta.colour ?? colour) === colour;
    this.traces = [...this.ghost(), ...this.spec.data].filter(fits);
    this.marks = marksOf(this.traces, this.spec.frame.laneWidth);
    this.list.show(this.marks);
    this.showKey();
    this.stripWidth = 0;
    return this.redraw();
  }

  showKey() {
    fillKey(
      this.part("key"),
      this.traces,
      (trace) => this.isShown(trace),
      (trace) => {
        this.toggled.set(trace.name, !this.isShown(trace));
        this.showKey();
        this.redraw();
      },
    );
  }

  compareWith(name, whole) {
    if (!whole && !this.other) return;
    this.other = whole && { name, whole };
    this.refresh();
  }

  // The other plan's trips, in grey underneath.
  ghost() {
    if (!this.other) return [];
    const look = {
      name: escaped(this.other.name),
      line: { color: "#b4bcc5", width: 1 },
      visible: true,
      legendrank: 100,
    };
    const lines = this.onRoute(this.other.whole)?.data.filter((trace) => trace.meta.colour === "load") ?? [];
    return lines.map((trace) => ({ ...trace, ...look, meta: { direction: trace.meta.direction } }));
  }

  redraw() {
    plots.want(this.plot, (width) => this.draw(width));
  }

  // `distance` is null for the whole axis.
  setDistance(distance) {
    this.distance = distance;
    this.part("line-up").disabled = this.part("line-down").disabled = !distance;
  }

  look(time, distance = this.distance) {
    this.time = time;
    this.setDistance(distance);
    this.part("tip").hidden = true;
    if (this.stripWidth) this.strip.mark(time);
    this.redraw();
    this.listeners.onWindow?.();
  }

  moveTo(middle = (this.time[0] + this.time[1]) / 2, factor = 1) {
    const [first, last] = this.span;
    const length = clamp(factor * (this.time[1] - this.time[0]), Diagram.SHORTEST_S, last - first);
    const from = clamp(middle - length / 2, first, last - length);
    this.look([from, from + length]);
  }

  zoomLine(factor, middle) {
    const { length } = this.axis;
    const [top, bottom] = this.distance ?? [0, length];
    const half = Math.max(factor * (bottom - top), length / 64) / 2;
    const centre = clamp(middle ?? (top + bottom) / 2, 0.85 * half, length - 0.85 * half);
    this.look(this.time, 2 * half < 0.99 * length ? [centre - half, centre + half] : null);
  }

  closeUp(time) {
    this.moveTo(time, Math.min(1, Diagram.CLOSE_UP_S / (this.time[1] - this.time[0])));
  }

  // Each call takes the next junction, with about three stations on either side.
  goToJunction() {
    const { junctions, places } = this.spec.frame;
    this.junction = (this.junction + 1) % junctions.length;
    this.closeUp();
    this.setDistance(null);
    this.zoomLine(6 / (places.length - 1), junctions[this.junction]);
  }

  goTo(mark) {
    this.spot = mark;
    if (!this.isShown(mark.trace)) this.toggled.set(mark.trace.name, true);
    this.showKey();
    this.closeUp(mark.time);
    if (this.distance) this.zoomLine(1, mark.place);
    this.plot.scrollIntoView({ block: "nearest" });
    this.listeners.onMark?.(mark);
  }

  select(unit) {
    if (unit === this.unit) return;
    this.unit = unit;
    this.sayDuty();
    this.drawOverlay();
    if (this.stripWidth) this.paintStrip(this.stripWidth);
    this.listeners.onUnit?.(unit);
  }

  sayDuty() {
    const [{ trips }, line, rows] = [this, this.part("said-duty"), this.trips.units.get(this.unit)];
    line.hidden = !rows;
    line.replaceChildren();
    if (!rows) return;
    const count = rows.length > 1 ? `${rows.length} trips` : "1 trip";
    addHtml(line, "b", {
      textContent: `${isolated(this.unit)} runs ${count}, ${shortClock(trips.begins[rows[0]])} to ${shortClock(trips.ends[rows.at(-1)])}:`,
    });
    for (const row of rows) {
      const textContent = `${trips.direction[row] ? "↑" : "↓"} ${isolated(trips.names[row])} ${shortClock(trips.departure[row][trips.origin[row]])}`;
      addHtml(line, "button", {
        textContent,
        title: trips.heading(row),
        onclick: () => this.moveTo((trips.begins[row] + trips.ends[row]) / 2),
      });
    }
  }

  dragMode(narrow) {
    return this.dragmode ?? (scrollsByTouch(narrow) ? false : "zoom");
  }

  async draw(width) {
    const [{ frame, layout }, box, narrow, { length }] = [
      this.spec,
      diagramBox(this.spec, width),
      width < NARROW,
      this.axis,
    ];
    const beyond = (BEYOND_THE_ENDS_PX * length) / (box.height - 2 * BEYOND_THE_ENDS_PX);
    const [top, bottom] = this.distance ?? [-beyond, length + beyond];
    const [perPx, [from, to]] = [(bottom - top) / box.height, this.time];
    const { trips, axis } = this;
    const rows = trips
      .between(from, to)
      .filter((row) => this.runsThatWay(trips.direction[row]) && axis.shows(row, this.time, [top, bottom]));
    // Lines and marks get finer as trains crowd.
    const size = clamp(Math.sqrt((box.width * this.trips.towards.length) / Math.max(1, rows.length) / 22), 0.4, 1);
    const shown = this.traces.filter((trace) => this.isShown(trace));
    const reach = (to - from) / (this.dragMode(narrow) === "pan" ? 1 : 20);
    const laneChange = size * frame.lanePx * perPx - frame.laneWidth;
    const data = shown.map((trace) => partNear(trace, [from - reach, to + reach], laneChange, size));
    const { rangeslider, ...xaxis } = layout.xaxis;
    const fit = {
      ...layout,
      title: { text: "" },
      showlegend: false,
      hovermode: false,
      modebar: { orientation: "v" },
      width,
      height: box.top + box.height + 2,
      dragmode: this.dragMode(narrow),
      margin: { l: box.left, r: width - box.left - box.width, t: box.top, b: 2, autoexpand: false },
      xaxis: {
        ...clockAxis(xaxis),
        title: { text: "" },
        side: "top",
        automargin: false,
        tickangle: 0,
        nticks: Math.round(box.width / 70),
        range: this.time.map(toDate),
      },
      yaxis: { ...stationAxis(this.spec, narrow, perPx), range: [bottom, top] },
    };
    this.plot.style.height = `${fit.height}px`;
    const fresh = !this.plot.data;
    const drawn = Plotly.react(
      this.plot,
      data,
      fit,
      plotConfig(narrow, { doubleClick: false, modeBarButtons: [["zoom2d", "pan2d", "toImage"]] }),
    );
    const inSight = ({ time }) => time >= from && time <= to;
    const marks = this.marks.filter((mark) => this.isShown(mark.trace) && inSight(mark));
    const spurs = spursOf(shown, frame.laneWidth).filter(inSight);
    this.overlay.frame({ trips, axis, rows, marks, spurs, lanePx: size * frame.lanePx }, box, this.time, [top, bottom]);
    this.drawOverlay();
    const stripWidth = narrow ? width : box.width;
    if (this.stripWidth !== stripWidth) this.paintStrip(stripWidth);
    this.part("strip").style.marginLeft = `${narrow ? 0 : box.left}px`;
    this.strip.mark(this.time);
    this.part("window").textContent = `${shortClock(from)}–${shortClock(to)}`;
    this.part("axis").textContent = narrow
      ? ""
      : `Across: clock time. Down: ${layout.yaxis.title.text.replace("S", "s")}.`;
    await drawn;
    if (fresh) this.followDragging();
    this.listeners.onDrawn?.();
  }

  paintStrip(width) {
    this.stripWidth = width;
    this.strip.paint(this.axis, this.traces, this.trips.units.get(this.unit) ?? [], this.span, width);
  }

  drawOverlay() {
    const duty = this.trips.units.get(this.unit) ?? [];
    this.element.classList.toggle("has-duty", duty.length > 0);
    if (this.overlay.axis === this.axis) this.overlay.draw(duty, this.spot);
  }

  followDragging() {
    this.plot.on("plotly_relayouting", () => this.plot.layout.dragmode === "pan" && this.overlay.svg.replaceChildren());
    this.plot.on("plotly_doubleclick", () => this.pointer.hasJustSwiped || this.look(this.opening(), null));
    this.plot.on("plotly_relayout", (change) => {
      const changed = (axis) => Object.keys(change).some((key) => key.startsWith(axis));
      const { xaxis, yaxis } = this.plot._fullLayout;
      this.dragmode = change.dragmode ?? this.dragmode;
      if (!changed("xaxis") && !changed("yaxis")) return this.redraw();
      const time = xaxis.range.map((date) => (xaxis.r2l(date) - Date.UTC(2000, 0, 1)) / 1000);
      this.look(time, changed("yaxis") ? [yaxis.range[1], yaxis.range[0]] : this.distance);
    });
  }
}
