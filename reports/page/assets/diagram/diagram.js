// The train diagram with its controls. What it shows, in time and distance, outlasts a change of plan.
"use strict";

class Diagram extends DiagramView {
  static PHONE_WINDOW_S = 2400;
  static TOP_PX = 22;

  // `listeners` may have onUnit(unit), onWindow(), onMark(mark) and onDrawn().
  constructor(element, listeners = {}) {
    super();
    element.append(byId("diagram-parts").content.cloneNode(true));
    this.part = (name) => element.querySelector(`.${name}`);
    Object.assign(this, { element, listeners, plot: this.part("plot"), unit: "" });
    if (element.id) this.plot.id = `plot-${element.id}`;
    this.overlay = new DiagramOverlay(this.part("overlay"), this);
    this.strip = new Strip(this.part("strip"), this);
    this.list = new MarkList(this.part("marks"), (mark) => this.goTo(mark));
    for (const name of ["direction", "colour"]) this.part(name).addEventListener("change", () => this.refresh());
    this.part("route").addEventListener("change", () => this.showRoute());
    const commands = {
      ...this.commands,
      "line-up": () => this.zoomLine(1, this.distance[0]),
      "line-down": () => this.zoomLine(1, this.distance[1]),
      junction: () => this.goToJunction(),
    };
    for (const [name, command] of Object.entries(commands)) this.part(name).addEventListener("click", command);
    new DiagramPointer(this);
  }

  get axis() {
    return this.spec.frame;
  }

  get direction() {
    return this.part("direction").value;
  }

  // `whole` is the diagram of the whole line. Its `routes` are those of single routes, where the line has branches.
  show(whole) {
    const route = this.part("route");
    const chosen = this.part("route").value;
    const names = [whole, ...whole.routes].map(({ frame }) => frame.name);
    route.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
    route.hidden = names.length < 2;
    Object.assign(this, { whole, trips: new ReportTrips(whole.trips) });
    return this.showRoute();
  }

  // Of a plan's diagrams, that of the chosen route, if it has one.
  onRoute(whole) {
    return [whole, ...whole.routes].find(({ frame }) => frame.name === this.part("route").value);
  }

  showRoute() {
    const spec = this.onRoute(this.whole);
    if (spec.frame.name !== this.spec?.frame.name) this.distance = null;
    Object.assign(this, { spec, spot: null, junction: -1 });
    this.part("junction").hidden = !spec.frame.junctions.length;
    const { towards, span, duties } = this.trips;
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
    if (!duties.has(this.unit)) this.unit = "";
    this.sayDuty();
    return this.refresh();
  }

  opening() {
    const [from, to] = this.spec.frame.window;
    const start = Math.min(from + (to - from) / 6, to - Diagram.PHONE_WINDOW_S);
    return this.element.clientWidth < NARROW && start > from ? [start, start + Diagram.PHONE_WINDOW_S] : [from, to];
  }

  // After a change of plan, direction or colour.
  refresh() {
    const colour = this.part("colour").value;
    const fits = ({ name, meta }) => name && this.runsThatWay(meta.direction) && (meta.colour ?? colour) === colour;
    this.traces = [...this.ghost(), ...this.spec.data].filter(fits);
    this.marks = marksOf(this.traces, this.axis.laneWidth);
    this.list.show(this.marks);
    this.fillKey(this.part("key"), this.traces);
    return this.redraw();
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

  changed() {
    showTip(this.part("tip"));
    this.redraw();
    this.listeners.onWindow?.();
  }

  closeUp(time) {
    this.moveTo(time, Math.min(this.length, DiagramView.CLOSE_UP_S));
  }

  // Each call takes the next junction, with about three stations on either side.
  goToJunction() {
    const { junctions, places } = this.axis;
    this.junction = (this.junction + 1) % junctions.length;
    this.closeUp(this.middle);
    this.distance = null;
    this.zoomLine(6 / (places.length - 1), junctions[this.junction]);
  }

  goTo(mark) {
    this.select("");
    this.spot = mark;
    this.toggled.set(mark.trace.name, true);
    this.fillKey(this.part("key"), this.traces);
    this.closeUp(mark.time);
    if (this.distance) this.zoomLine(1, mark.place);
    this.plot.scrollIntoView({ block: "nearest" });
    this.listeners.onMark?.(mark);
  }

  select(unit) {
    const isNew = unit !== this.unit;
    Object.assign(this, { unit, spot: null });
    this.sayDuty();
    this.drawOverlay();
    if (isNew) this.listeners.onUnit?.(unit);
  }

  sayDuty() {
    const { trips } = this;
    const line = this.part("said-duty");
    const rows = trips.duties.get(this.unit);
    line.hidden = !rows;
    line.replaceChildren();
    if (!rows) return;
    const count = counted(rows.length, "trip");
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
    const narrow = width < NARROW;
    const labelPx = narrow ? 9.5 : LABEL_PX;
    const left = this.labelsWidth(narrow, `${labelPx}px ${FONT}`);
    const right = narrow ? 1 : 28;
    this.fit({ left: 0, top: 0, width: width - left - right, height: diagramHeight(this.axis, narrow) });
    const { box, axis } = this;
    const [from, to] = this.time;
    const sheet = new Sheet(this.trips, this);
    const shown = this.traces.filter((trace) => this.isShown(trace));
    const reach = this.length / (this.dragMode(narrow) === "pan" ? 1 : 20);
    const laneChange = sheet.size * LANE_PX * this.placePerPx - axis.laneWidth;
    const data = shown.map((trace) => partNear(trace, [from - reach, to + reach], laneChange, sheet.size));
    const layout = this.layout(narrow, labelPx, { l: left, r: right, t: Diagram.TOP_PX, b: 2 });
    const config = plotConfig(narrow, { doubleClick: false, modeBarButtons: [["zoom2d", "pan2d", "toImage"]] });
    this.plot.style.height = `${layout.height}px`;
    const fresh = !this.plot.data;
    const drawn = Plotly.react(this.plot, data, layout, config);

    const inSight = ({ time }) => time >= from && time <= to;
    const marks = this.marks.filter((mark) => this.isShown(mark.trace) && inSight(mark));
    for (const [side, px] of Object.entries({ ...box, left, top: Diagram.TOP_PX }))
      this.overlay.svg.style[side] = `${px}px`;
    this.overlay.show(sheet, marks, spursOf(shown, axis.laneWidth).filter(inSight));
    this.strip.show(this.trips, narrow ? 0 : left, narrow ? width : box.width);
    this.drawOverlay();
    this.part("line-up").disabled = this.part("line-down").disabled = !this.distance;
    this.part("window").textContent = `${shortClock(from)}–${shortClock(to)}`;
    this.part("axis").textContent = narrow ? "" : axis.hint;
    await drawn;
    if (fresh) this.followDragging();
    this.listeners.onDrawn?.();
  }

  layout(narrow, labelPx, margin) {
    const { layout } = this.spec;
    const { rangeslider, ...xaxis } = layout.xaxis;
    const untitled = { title: { text: "" }, automargin: false };
    return {
      ...layout,
      title: { text: "" },
      showlegend: false,
      hovermode: false,
      modebar: { orientation: "v" },
      width: margin.l + this.box.width + margin.r,
      height: margin.t + this.box.height + margin.b,
      dragmode: this.dragMode(narrow),
      margin: { ...margin, autoexpand: false },
      xaxis: {
        ...clockAxis(xaxis),
        ...untitled,
        side: "top",
        tickangle: 0,
        nticks: Math.round(this.box.width / 70),
        range: this.time.map(toDate),
      },
      yaxis: {
        ...layout.yaxis,
        ...untitled,
        ticktext: this.stationLabels(narrow).map(escaped),
        ticklabelstandoff: 3,
        tickfont: { size: labelPx },
        range: [this.bottom, this.top],
      },
    };
  }

  // The trips of the mark that the reader went to are lit, or else the selected unit's duty.
  drawOverlay() {
    const lit = this.spot?.rows ?? this.trips.duties.get(this.unit) ?? [];
    this.element.classList.toggle("has-duty", lit.length > 0);
    if (this.overlay.sheet?.trips !== this.trips) return;
    this.overlay.draw(lit, this.spot);
    this.strip.light(lit);
  }

  followDragging() {
    this.plot.on("plotly_relayouting", () => this.plot.layout.dragmode === "pan" && this.overlay.svg.replaceChildren());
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
