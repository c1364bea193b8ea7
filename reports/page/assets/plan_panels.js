// The plan that is open: its plots, its selected unit and station, and its downloads.
"use strict";

class PlanPanels {
  static BY_TRIP = ["stops", "cars", "loads", "freight_loads"];
  static AT_A_STATION = ["headways", "occupation"];

  constructor(line, front) {
    Object.assign(this, { front, playback: new Playback(line), queue: Promise.resolve() });
    this.diagram = new Diagram(byId("diagram"), {
      onUnit: () => this.highlight(),
      onWindow: () => this.showStation(["occupation"]),
      onMark: (mark) => this.playback.goTo(mark.time),
      onDrawn: () => (document.body.dataset.plan = this.name),
    });
    this.on("plan", "change", () => this.open());
    this.on("other", "change", () => this.compare());
    this.on("unit", "change", () => this.diagram.select(byId("unit").value));
    this.on("station", "change", () => this.showStation());
    for (const kind of ["plan", "timetable"]) this.on(`download-${kind}`, "click", () => this.download(kind));
  }

  // One job at a time, so that a slow plan cannot draw over a later choice.
  run(job) {
    this.queue = this.queue.then(job).catch((error) => console.error(error));
    return this.queue;
  }

  on(id, event, job) {
    byId(id).addEventListener(event, () => this.run(job));
  }

  panelOf(name) {
    return unpack(
      [...document.querySelectorAll("[data-panel]")].find((panel) => panel.dataset.plan === name).dataset.panel,
    );
  }

  pick(name, second) {
    if (![...byId("plan").options].some((option) => option.value === name)) return;
    byId(second ? "other" : "plan").value = name;
    this.run(() => (second ? this.compare() : this.open()));
  }

  async open() {
    const name = byId("plan").value;
    const panel = await this.panelOf(name);
    Object.assign(this, { name, panel });
    Object.assign(byId("status"), { className: panel.status, textContent: panel.statusText });
    byId("feasibility").textContent = panel.feasibility;
    byId("worst-hit").textContent = panel.worstHit?.join(" ") ?? "";
    byId("unreplayed").hidden = Boolean(panel.worstHit);
    byId("no-changes")?.toggleAttribute("hidden", "changes" in panel.plots);
    fillTable(byId("figures"), panel.table);
    this.diagram.show(panel.diagram);
    const { trips, time } = this.diagram;
    for (const [kind, colour] of Object.entries({ loads: "load", freight_loads: "freight" })) {
      const trace = panel.plots[kind]?.data[0];
      if (trace) trace.z = trips.percentFull(colour, trace.x.map(unescaped));
    }
    byId("unit").replaceChildren(
      new Option("none", ""),
      ...[...trips.duties.keys()].map((unit) => new Option(unit, unit)),
    );
    this.playback.load(
      trips,
      marksOf(panel.diagram.data).filter((mark) => mark.trace.meta.listed === "manoeuvre"),
      (time[0] + time[1]) / 2,
    );
    for (const plot of document.querySelectorAll("[data-kind]")) plots.show(plot, panel.plots[plot.dataset.kind]);
    this.highlight();
    this.showStation();
    await this.compare();
  }

  // Frames the selected unit's trips in the plots that have a column for each, and its row among the duties.
  highlight() {
    const { trips, unit } = this.diagram;
    const names = new Set((trips.duties.get(unit) ?? []).map((row) => escaped(trips.names[row])));
    const toggle = (picked) => this.diagram.select(picked === unit ? "" : picked);
    const show = (kind, frames, onClick) => {
      const spec = this.panel.plots[kind];
      const shapes = frames.map((ends) => ({ type: "rect", line: { color: ACCENT, width: 2 }, ...ends }));
      plots.show(
        byId(`plot-${kind}`),
        { ...spec, layout: { ...spec.layout, shapes: [...(spec.layout.shapes ?? []), ...shapes] } },
        onClick,
      );
    };
    for (const kind of PlanPanels.BY_TRIP.filter((name) => this.panel.plots[name])) {
      const frames = this.panel.plots[kind].data[0].x.flatMap((name, at) =>
        names.has(name) ? { x0: at - 0.5, x1: at + 0.5, y0: 0, y1: 1, yref: "paper" } : [],
      );
      show(kind, frames, (point) => toggle(trips.unitOf[trips.rowOf.get(unescaped(point.x))]));
    }
    const place = [...trips.duties.keys()].indexOf(unit);
    show("duties", place < 0 ? [] : [{ y0: place - 0.5, y1: place + 0.5, x0: 0, x1: 1, xref: "paper" }], (point) =>
      toggle(unescaped(point.y)),
    );
    byId("unit").value = unit;
    this.playback.select(unit);
  }

  showStation(kinds = PlanPanels.AT_A_STATION) {
    const station = byId("station").selectedIndex;
    for (const kind of kinds) {
      const spec = this.panel.plots[kind];
      const data = spec.data.filter((trace) => (trace.meta?.station ?? station) === station);
      const layout = {
        ...spec.layout,
        title: { text: `${spec.layout.title.text} at ${escaped(isolated(byId("station").value))}` },
      };
      if (kind === "occupation") {
        const used = new Set(data.flatMap((trace) => trace.y));
        const tracks = layout.yaxis.categoryarray.filter((name) => used.has(name));
        layout.yaxis = { ...layout.yaxis, categoryarray: tracks };
        layout.xaxis = { ...layout.xaxis, range: this.diagram.time.map(toDate) };
        layout.height = 150 + Math.min(tracks.length * 24, 600);
      }
      plots.show(byId(`plot-${kind}`), { data, layout });
    }
  }

  async compare() {
    const box = byId("differences");
    const name = byId("other").value;
    const second = name ? await this.panelOf(name) : null;
    if (this.front)
      plots.show(byId("front"), withRings(this.front, [this.name, name]), (point, event) =>
        this.pick(point.customdata, event.shiftKey),
      );
    this.diagram.compareWith(second?.called === name ? `plan ${name}` : second?.called, second?.diagram);
    box.hidden = !second;
    if (!second) return;
    box.querySelector("h2").textContent =
      `${isolated(this.panel.called)} (first) against ${isolated(second.called)} (second)`;
    fillTable(box.querySelector("table"), [
      ["Figure", this.panel.called, second.called, "Second minus first"],
      ...figureRows(this.panel.figures, second.figures),
    ]);
    await showStopDifference(box, this.panel, second);
  }

  download(kind) {
    const text = kind === "plan" ? this.panel.planFile : this.diagram.trips.timetableFile(this.panel.cells);
    // The byte-order mark tells spreadsheets that names are in UTF-8.
    const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : "";
    downloadCsv(`${this.name}${kind === "plan" ? "" : "-timetable"}.csv`, [mark, text]);
  }
}
