// Draws plots at the width that they have, those in sight first.
"use strict";

const PRINT_WIDTH = 700;
const TICK_PX = 12;
const LEVEL_TICK_PX = 50;
const TITLE_PX = 30;
const LARGE_MARK_PX = 10;

// Where a finger scrolls the page, a plot must not take the swipe for itself.
const scrollsByTouch = (narrow) => narrow || matchMedia("(pointer: coarse)").matches;

function plotConfig(narrow, more = {}) {
  const buttons = [["zoom2d", "pan2d", "autoScale2d", "toImage"]];
  return {
    displaylogo: false,
    modeBarButtons: buttons,
    showTips: false,
    ...(narrow && { displayModeBar: false }),
    ...more,
  };
}

const cutLines = (text, most, keptAtEnd) =>
  text
    .split("<br>")
    .map((line) => escaped(shortened(unescaped(line), most, keptAtEnd)))
    .join("<br>");

// Labels are cut only in a way that still tells them apart.
function cutApart(texts, most) {
  const ways = [0, Math.floor(most / 2), most].map((keptAtEnd) => texts.map((text) => cutLines(text, most, keptAtEnd)));
  return ways.find((cut) => new Set(cut).size === new Set(texts).size) ?? texts;
}

// A day's clock goes on past 24:00, which a date axis cannot say. So it names the day too, and each label is replaced.
function pastMidnight(label) {
  const [, hours, rest, day] = /^(\d\d)(:[\d:]+), day (\d+)$/.exec(label) ?? [];
  const later = day > 7 ? 0 : 24 * (day - 1);
  return hours && String(Number(hours) + later).padStart(2, "0") + rest;
}

// A downloaded picture gets a copy of the aliases, which has the listed minutes alone.
const CLOCK_ALIASES = new Proxy(
  Object.fromEntries(
    Array.from({ length: 2 * 1440 }, (_, minute) => [
      `${shortClock(60 * (minute % 1440))}, day ${1 + Math.floor(minute / 1440)}`,
      shortClock(60 * minute),
    ]),
  ),
  {
    get: (listed, key) => (typeof key === "string" && pastMidnight(key)) || listed[key],
    getOwnPropertyDescriptor: (listed, key) =>
      Reflect.getOwnPropertyDescriptor(listed, key) ??
      (typeof key === "string" && pastMidnight(key) ? { configurable: true } : undefined),
  },
);

function clockAxis(axis) {
  if (axis.type !== "date") return { ...axis };
  const withDay = (format) => `${format}, day %-j`;
  return {
    ...axis,
    tickformatstops: axis.tickformatstops.map((stop) => ({ ...stop, value: withDay(stop.value) })),
    hoverformat: withDay(axis.hoverformat),
    labelalias: CLOCK_ALIASES,
  };
}

// Where names would overlap, only every second or third keeps its label.
function fittedAxis(axis, length, narrow) {
  if (!axis.ticktext) return clockAxis(axis);
  const step = Math.ceil(
    (axis.ticktext.length * (axis.tickangle === 0 ? LEVEL_TICK_PX : TICK_PX)) / Math.max(length, 100),
  );
  const some = (values) => values.filter((_, place) => place % step === 0);
  const ticktext = some(narrow ? cutApart(axis.ticktext, 11) : axis.ticktext);
  return { ...axis, ticktext, tickvals: some(axis.tickvals) };
}

// The title becomes the caption, which can wrap. On a phone, so does the title of the colour bar.
function fitted({ data, layout }, width) {
  const narrow = width < NARROW;
  const captions = [layout.title.text];
  const slim = (owner) => {
    if (!narrow || !owner?.colorbar) return owner;
    captions.push(owner.colorbar.title?.text);
    return {
      ...owner,
      colorbar: { ...owner.colorbar, title: { text: "" }, thickness: 7, xpad: 2, tickfont: { size: 10 } },
    };
  };
  const margin = { ...layout.margin, t: Math.max(12, layout.margin.t - TITLE_PX), ...(narrow && { l: 4, r: 8 }) };
  const fit = { ...structuredClone(layout), title: { text: "" }, width, margin };
  if (layout.coloraxis) fit.coloraxis = slim(fit.coloraxis);
  for (const name of Object.keys(fit).filter((key) => /^[xy]axis/.test(key))) {
    fit[name] = fittedAxis(fit[name], name[0] === "x" ? width - (narrow ? 130 : 270) : layout.height - 100, narrow);
    if (narrow && name[0] === "y" && fit[name].ticktext) fit[name].title = { text: "" };
  }
  if (scrollsByTouch(narrow)) fit.dragmode = false;
  if (narrow) {
    const legend = { orientation: "h", x: 0, xref: "container", y: 1, yref: "container", yanchor: "top" };
    Object.assign(fit, { font: { ...fit.font, size: 10.5 }, legend });
    if (fit.xaxis2?.domain)
      for (const panel of [fit.xaxis, fit.xaxis2])
        Object.assign(panel, {
          nticks: 3,
          tickangle: 0,
          title: { text: cutLines(panel.title.text, 15), font: { size: 10.5 } },
        });
    if (fit.xaxis2?.domain) for (const note of fit.annotations ?? []) note.text = cutLines(note.text, 16);
  }
  return { data: data.map(slim), layout: fit, caption: unescaped(captions.filter(Boolean).join(" · ")) };
}

// The large mark of a plan that covers the pointer. Plotly would take a smaller one, even where it is hidden.
function largeMarkAt(element, { clientX, clientY }) {
  const area = element.getBoundingClientRect();
  let best = { score: Infinity };
  element.data.forEach(({ x, y, customdata, marker, visible, yaxis: panel = "y" }, curveNumber) => {
    if (!customdata || visible === "legendonly" || !(marker?.size >= LARGE_MARK_PX)) return;
    const { xaxis, yaxis } = element._fullLayout._plots[`x${panel}`];
    customdata.forEach((name, pointNumber) => {
      const distance = Math.hypot(
        area.left + xaxis._offset + xaxis.d2p(x[pointNumber]) - clientX,
        area.top + yaxis._offset + yaxis.d2p(y[pointNumber]) - clientY,
      );
      // The nearest wins, and of marks that nearly coincide the largest, which is drawn on top.
      const score = distance - marker.size / 10;
      if (distance <= marker.size / 2 && score < best.score)
        best = { score, mark: { customdata: name, curveNumber, pointNumber, subplot: `x${panel}` } };
    });
  });
  return best.mark;
}

function followClicks(element, onClick) {
  element.on("plotly_click", ({ points, event }) => onClick(largeMarkAt(element, event) ?? points[0], event));
  element.on("plotly_beforehover", (event) => {
    const mark = largeMarkAt(element, event);
    if (mark) Plotly.Fx.hover(element, [mark], mark.subplot);
    return !mark;
  });
}

class Plots {
  constructor() {
    this.wanted = new Map();
    this.stale = new Set();
    this.width = innerWidth;
    addEventListener("resize", () => {
      // A phone also says "resize" when its address bar slides away.
      if (this.width !== innerWidth && !this.printing) this.redrawAll();
      this.width = innerWidth;
    });
    addEventListener("beforeprint", () => {
      this.printing = true;
      for (const [element, draw] of this.wanted) if (element.offsetParent) draw(PRINT_WIDTH);
    });
    addEventListener("afterprint", () => {
      this.printing = false;
      this.redrawAll();
    });
  }

  redrawAll() {
    for (const element of this.wanted.keys()) this.stale.add(element);
    this.work();
  }

  // `draw` is handed the width, when the element's turn comes.
  want(element, draw) {
    this.wanted.set(element, draw);
    this.stale.add(element);
    return this.work();
  }

  show(element, spec, onClick) {
    element.parentElement.hidden = !spec;
    if (!spec) return this.work();
    element.style.height = `${spec.layout.height}px`;
    return this.want(element, async (width) => {
      const { data, layout, caption } = fitted(spec, width);
      element.previousElementSibling.textContent = caption;
      // A plot with a slider opens on a part of its period, and a double click shows the whole.
      const doubleClick = layout.xaxis?.rangeslider ? "autosize" : "reset";
      // A finger zooms nowhere, and one tap would count as a double click.
      const config = plotConfig(width < NARROW, {
        doubleClick: !matchMedia("(pointer: coarse)").matches && doubleClick,
      });
      await Plotly.react(element, data, layout, config);
      for (const event of ["plotly_click", "plotly_beforehover"]) element.removeAllListeners(event);
      if (onClick) followClicks(element, onClick);
    });
  }

  // One plot at a time, with a pause after each in which the page can paint and answer.
  work() {
    this.working ??= (async () => {
      const away = (element) => {
        const { top, bottom } = element.getBoundingClientRect();
        return Math.max(0, top - innerHeight, -bottom);
      };
      for (;;) {
        await new Promise((resume) => setTimeout(resume));
        if (!this.stale.size) break;
        const next = [...this.stale].reduce((best, element) => (away(element) < away(best) ? element : best));
        this.stale.delete(next);
        try {
          if (next.offsetParent) await this.wanted.get(next)(next.clientWidth);
        } catch (error) {
          console.error(error);
        }
      }
      this.working = null;
    })();
    return this.working;
  }
}

const plots = new Plots();

function alignWords(table) {
  const rows = [...table.rows];
  [...rows[0].cells].forEach((_, column) => {
    const texts = rows.slice(1).map((row) => row.cells[column].textContent);
    const words = texts.some((text) => /\p{L}{4}/u.test(text));
    rows.forEach((row) => row.cells[column].classList.toggle("words", words));
    rows[0].cells[column].classList.toggle(
      "sentences",
      texts.some((text) => text.length > 28),
    );
  });
}

function fillTable(table, rows) {
  table.replaceChildren();
  rows.forEach((cells, place) => {
    const row = table.insertRow();
    for (const text of cells) addHtml(row, place ? "td" : "th", { textContent: text });
  });
}
