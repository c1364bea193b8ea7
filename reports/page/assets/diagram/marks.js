// The diagram's marks, and its list of manoeuvres and conflicts.
"use strict";

function marksOf(traces, laneWidth = 0) {
  const listed = traces.filter((trace) => trace.meta.listed);
  const marks = listed.flatMap((trace) =>
    trace.x.map((moment, at) => ({
      trace,
      time: toSeconds(moment),
      place: trace.y[at] - trace.meta.lanes[at] * laneWidth,
      lane: trace.meta.lanes[at],
      text: unescaped(trace.hovertext[at]),
      rows: trace.meta.rows[at].filter((row) => row !== null),
    })),
  );
  return marks.sort((one, other) => one.time - other.time);
}

// The marks at which trips leave the drawn route or join it. Their places are those of the junction.
function spursOf(traces, laneWidth) {
  const spurs = traces.flatMap(({ meta, x, y, customdata: lanes, name }) =>
    (meta.spur ?? []).map((row, at) => {
      const place = y[at] - lanes[at] * laneWidth;
      return { row, time: toSeconds(x[at]), place, lane: lanes[at], text: unescaped(name) };
    }),
  );
  return spurs.sort((one, other) => one.time - other.time);
}

class MarkList {
  static BATCH = 100;

  constructor(element, onPick) {
    Object.assign(this, {
      onPick,
      list: element.querySelector("ol"),
      kind: element.querySelector("select"),
      none: element.querySelector(".none"),
    });
    this.kind.addEventListener("change", () => this.fill());
    this.list.addEventListener(
      "scroll",
      () => this.list.scrollTop + 3 * this.list.clientHeight > this.list.scrollHeight && this.more(),
    );
  }

  show(marks) {
    const chosen = this.kind.value;
    const kinds = [...Map.groupBy(marks, (mark) => mark.trace.name)].map(
      ([name, found]) => new Option(`${name} (${found.length})`, name),
    );
    this.kind.replaceChildren(new Option(`all (${marks.length})`, ""), ...kinds);
    this.kind.value = kinds.some((option) => option.value === chosen) ? chosen : "";
    this.kind.hidden = this.list.hidden = !marks.length;
    this.none.hidden = marks.length > 0;
    this.marks = marks;
    this.fill();
  }

  fill() {
    this.waiting = this.marks.filter((mark) => !this.kind.value || mark.trace.name === this.kind.value);
    this.list.replaceChildren();
    this.list.scrollTop = 0;
    this.more();
  }

  // A day can have thousands, so they are added as the list is scrolled.
  more() {
    for (const mark of this.waiting.splice(0, MarkList.BATCH)) {
      const link = addHtml(addHtml(this.list, "li"), "button", { onclick: () => this.onPick(mark) });
      addHtml(link, "time", { textContent: clockText(mark.time) });
      addSwatch(link, mark.trace);
      addHtml(link, "span", { textContent: mark.text });
    }
  }
}
