// Fits the diagram's lines, labels and box to the pixels that it has.
"use strict";

// The part of a trace that reaches into these times, with its lanes as wide in pixels as they were meant to be.
function partNear(trace, [first, last], laneChange, size) {
  const [from, to] = [toMoment(first), toMoment(last)];
  const x = [];
  const y = [];
  const lanes = trace.meta.lanes ?? trace.customdata;
  const whole = trace.fill || trace.meta.turns;
  trace.x.forEach((moment, at) => {
    const before = trace.marker ? moment : (trace.x[at - 1] ?? moment);
    const after = trace.marker ? moment : (trace.x[at + 1] ?? moment);
    const kept = moment !== null && (whole || (after >= from && before <= to));
    if (!kept && (x.at(-1) ?? null) === null) return;
    x.push(kept ? moment : null);
    y.push(kept ? trace.y[at] + (lanes?.[at] ?? 0) * laneChange : null);
  });
  const { type, mode, name, fill, fillcolor, line, marker, text, textfont } = trace;
  const outline = marker?.line && { line: { ...marker.line, width: marker.line.width * size } };
  const sign = text && { text, textfont: { ...textfont, size: textfont.size * size } };
  const look = marker
    ? { marker: { ...marker, size: marker.size * size, ...outline } }
    : { line: { ...line, width: line.width * size } };
  return { type, mode, name, x, y, ...(fill && { fill, fillcolor }), ...sign, ...look };
}

// The controls and the strip should be in sight too, as far as the stations' names allow.
function diagramHeight({ height: roomy, room }, narrow) {
  const allNamed = Math.ceil(((narrow ? LABEL_PX - 1 : LABEL_PX) * room[0]) / Math.min(...room));
  const beyond = 2 * DiagramView.BEYOND_THE_ENDS_PX;
  const least = Math.min(roomy, Math.max(360, allNamed)) + beyond;
  return Math.round(clamp(innerHeight - (narrow ? 150 : 190), least, roomy + beyond));
}
