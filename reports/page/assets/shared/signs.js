// Draws the signs of reports/plots/diagram/signs.py, in a key or on a canvas.

const DASHES = { dot: [2, 3], dash: [7, 4] };

const dashOf = (line) => DASHES[line.dash] ?? [];

// A mark's path, which is one unit across, with its colours and the width of its edge in that unit.
function shapeOf({ marker, text }) {
  const edge = marker.line ?? { color: marker.color, width: marker.symbol === "x" ? 3 : 0 };
  return {
    d: SHAPES[marker.symbol] + (SHAPES[text] ?? ""),
    fill: marker.color ?? "transparent",
    stroke: edge.color,
    "stroke-width": edge.width / marker.size,
  };
}

function addSwatch(parent, sign) {
  const { marker, line, fillcolor } = sign;
  const svg = addSvg(parent, "svg", { viewBox: "-11 -8 22 16", width: 22, height: 16, "aria-hidden": true });
  if (fillcolor) {
    addSvg(svg, "rect", { x: -9, y: -6, width: 18, height: 12, fill: fillcolor, stroke: line.color });
  } else if (marker) {
    // An arrow stands beside the spot that it points at.
    const centred = marker.standoff ? "translate(-.85 .85)" : "";
    addSvg(svg, "path", { ...shapeOf(sign), transform: `scale(${clamp(marker.size, 6, 12)}) ${centred}` });
  } else {
    const stroke = { stroke: line.color, "stroke-width": Math.max(line.width, 2), "stroke-dasharray": dashOf(line) };
    addSvg(svg, "path", { d: "M-10 0H10", ...stroke });
  }
}

function paintMark(pen, sign, [x, y], size = 1) {
  const { d, fill, stroke, "stroke-width": width } = shapeOf(sign);
  const path = new Path2D(d);
  pen.save();
  pen.translate(x, y);
  pen.scale(size * sign.marker.size, size * sign.marker.size);
  pen.fillStyle = fill;
  pen.fill(path);
  if (width) strokePath(pen, path, stroke, width);
  pen.restore();
}
