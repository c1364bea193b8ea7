// The plan that is open: its plots, its selected unit, its downloads and its differences from another.
"use strict";

class PlanPanels {
  static BY_UNIT = ["stops", "cars", "loads", "freight_loads"];
  static ACCENT = "#d5005e";

  constructor() {
    this.playback = new Playback();
    this.queue = Promise.resolve();
    this.on("plan", "change", () => this.open());
    this.on("other", "change", () => this.compare());
    this.on("unit", "change", () => this.highlight());
    this.on("colour", "change", () => this.highlight());
    this.on("earlier", "click", () => this.pan(-0.5));
    this.on("later", "click", () => this.pan(0.5));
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
    return unpack([...document.querySelectorAll("[data-panel]")].find((own) => own.dataset.plan === name).dataset.panel);
  }

  pick(name, second) {
    byId(second ? "other" : "plan").value = name;
    this.run(() => (second ? this.compare() : this.open()));
  }

  async open() {
    const name = byId("plan").value;
    const panel = await this.panelOf(name);
    Object.assign(this, { name, panel });
    Object.assign(byId("status"), { className: panel.status, textContent: panel.statusText });
    byId("feasibility").textContent = panel.feasibility;
    byId("worst-hit").textContent = panel.worstHit.join(" ");
    fillTable(byId("figures"), panel.table);
    const unit = byId("unit").value;
    byId("unit").replaceChildren(new Option("none", ""), ...panel.units.map((own) => new Option(own, own)));
    byId("unit").value = panel.units.includes(unit) ? unit : "";
    for (const note of document.querySelectorAll(".unreplayed")) note.hidden = Boolean(panel.playback);
    document.querySelector(".replayed").hidden = !panel.playback;
    this.playback.load(panel.playback, panel.units);
    const plots = [...document.querySelectorAll("[id^=plot-]:not([data-template])")];
    for (const plot of plots) plot.hidden = !panel.plots[plot.id.slice(5)];
    for (const plot of plots.filter((own) => !own.hidden)) {
      const kind = plot.id.slice(5);
      if (kind !== "diagram" && !PlanPanels.BY_UNIT.includes(kind)) await draw(plot, panel.plots[kind]);
    }
    await this.highlight();
    await this.compare();
    document.body.dataset.plan = name;
  }

  async drawClickable(kind, spec, unitOf) {
    const plot = await draw(byId(`plot-${kind}`), spec);
    plot.removeAllListeners("plotly_click");
    plot.on("plotly_click", ({ points: [point] }) => {
      const unit = this.panel.units[unitOf(point)];
      if (unit === undefined) return;
      byId("unit").value = byId("unit").value === unit ? "" : unit;
      this.run(() => this.highlight());
    });
  }

  async highlight() {
    const { plots, units } = this.panel;
    const unit = byId("unit").selectedIndex - 1;
    const { data, layout } = plots.diagram;
    const all = data.find((trace) => trace.meta === "units");
    const points = all.x.length / units.length;
    const own = (values) => (unit < 0 ? [] : values.slice(unit * points, (unit + 1) * points));
    const line = { color: PlanPanels.ACCENT, width: 4 };
    const path = { meta: "selected", x: own(all.x), y: own(all.y), mode: "lines", line, hoverinfo: "skip", showlegend: false };
    for (const trace of data) {
      if (trace.meta === "load" || trace.meta === "freight") trace.visible = trace.meta === byId("colour").value;
    }
    const unitOnDiagram = (point) => (point.data.meta === "units" ? Math.floor(point.pointNumber / points) : -1);
    await this.drawClickable("diagram", { data: [...data, path], layout }, unitOnDiagram);
    const frame = { type: "rect", x0: unit - 0.5, x1: unit + 0.5, y0: 0, y1: 1, yref: "paper", line: { ...line, width: 2 } };
    for (const kind of PlanPanels.BY_UNIT.filter((name) => plots[name])) {
      const spec = { ...plots[kind], layout: { ...plots[kind].layout, shapes: unit < 0 ? [] : [frame] } };
      await this.drawClickable(kind, spec, (point) => point.data.x.indexOf(point.x));
    }
    this.playback.select(unit);
  }

  pan(share) {
    const plot = byId("plot-diagram");
    const [from, to] = plot.layout.xaxis.range.map((time) => Date.parse(`${time.replace(" ", "T").padEnd(16, "T00:00")}Z`));
    const moved = [from, to].map((time) => new Date(time + share * (to - from)).toISOString().slice(0, 19));
    return Plotly.relayout(plot, { "xaxis.range": moved });
  }

  ringOnFront(names) {
    const front = byId("front");
    if (!front) return;
    const traces = front.data.filter((trace) => trace.meta !== "ring");
    const rings = names.filter(Boolean).flatMap((name, place) => {
      const trace = traces.findLast((own) => !own.yaxis && own.customdata.includes(name));
      if (!trace) return [];
      const at = trace.customdata.indexOf(name);
      const marker = { symbol: place ? "square-open" : "circle-open", size: 24, color: PlanPanels.ACCENT, line: { width: 2 } };
      return { meta: "ring", x: [trace.x[at]], y: [trace.y[at]], mode: "markers", marker, hoverinfo: "skip", showlegend: false };
    });
    return draw(front, { data: [...traces, ...rings], layout: { ...front.layout, height: front.offsetHeight } });
  }

  async compare() {
    const [box, name, plot] = [byId("differences"), byId("other").value, byId("plot-difference")];
    await this.ringOnFront([this.name, name]);
    box.hidden = !name;
    if (!name) return;
    const [first, second] = [this.panel, await this.panelOf(name)];
    box.querySelector("h2").textContent = `${this.name} (first) against ${name} (second)`;
    const rows = first.headline.flatMap(([title, own, decimals], place) => {
      const other = second.headline[place][1];
      const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
      const text = (value, signDisplay) => value.toLocaleString("en", { ...digits, signDisplay });
      return own === null ? [] : [[title, text(own), text(other), text(other - own, "exceptZero")]];
    });
    fillTable(box.querySelector("table"), [["Figure", this.name, name, "Second minus first"], ...rows]);
    plot.hidden = first.units.length !== second.units.length;
    box.querySelector("p").textContent = `The plans have ${first.units.length} and ${second.units.length} units.`;
    if (plot.hidden) return;
    const spec = await unpack(plot.dataset.template);
    const [own, other] = [first, second].map((panel) => panel.plots.stops.data[0]);
    const z = own.z.map((row, station) => row.map((stops, unit) => stops + 2 * other.z[station][unit]));
    const differ = (...columns) => first.rows.filter((row, unit) => columns.some((at) => row[at] !== second.rows[unit][at])).length;
    const stops = z.flat().filter((kind) => kind === 1 || kind === 2).length;
    box.querySelector("p").textContent = `They differ in ${stops} stops, in the cars of ${differ(1, 2)} units and in ${differ(0)} departures.`;
    Object.assign(spec.data[0], { x: own.x, z });
    await draw(plot, { ...spec, layout: { ...spec.layout, xaxis: { ...first.plots.stops.layout.xaxis } } });
  }

  download(kind) {
    // The byte-order mark tells spreadsheets that names are in UTF-8.
    const text = this.panel.files[kind];
    const file = new Blob([/^[\0-\x7f]*$/.test(text) ? "" : "\ufeff", text], { type: "text/csv" });
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file) });
    link.download = `${this.name}${kind === "plan" ? "" : "-timetable"}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }
}

pageDrawn.then(async () => {
  if (byId("plan-panels")) {
    const panels = new PlanPanels();
    byId("front")?.on("plotly_click", ({ points, event }) => panels.pick(points[0].customdata, event.shiftKey));
    await panels.run(() => panels.open());
  }
  document.body.dataset.ready = "yes";
});
