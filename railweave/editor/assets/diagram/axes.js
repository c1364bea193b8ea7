// The words on the diagram and its background: the grid, clock times, stations, branches and trips' names.

function paintAxes(pen, view, narrow) {
  const { box } = view;
  const grid = new Path2D();
  Object.assign(pen, { fillStyle: INK, font: `12px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  const step = TICKS_S.find((seconds) => seconds * view.pxPerSecond > 64) ?? TICKS_S.at(-1);
  for (let time = Math.ceil(view.time[0] / step) * step; time <= view.time[1]; time += step) {
    const x = Math.round(view.x(time)) + 0.5;
    grid.moveTo(x, box.top);
    grid.lineTo(x, box.top + box.height);
    if (x < box.left + box.width - 14) pen.fillText(step < 60 ? clockText(time) : shortClock(time), x, box.top - 9);
  }
  Object.assign(pen, { font: `${LABEL_PX}px ${FONT}`, textAlign: "right" });
  view.stationLabels(narrow).forEach((label, row) => {
    const y = Math.round(view.y(view.axis.places[row])) + 0.5;
    if (y < box.top || y > box.top + box.height) return;
    grid.moveTo(box.left, y);
    grid.lineTo(box.left + box.width, y);
    pen.fillText(label, box.left - 4, y);
  });
  grid.rect(box.left + 0.5, box.top + 0.5, box.width - 1, box.height - 1);
  strokePath(pen, grid, "#e6e9ed", 1);
}

// A tint between two legs, where no track is, and a rule along each junction.
function paintBranches(pen, { box, legs }, line) {
  legs.forEach(({ stations, level }, number) => {
    const [above, top] = [legs[number - 1], level[stations[0]]];
    pen.fillStyle = "#f3f5f7";
    if (above) pen.fillRect(box.left, top, box.width, above.level[above.stations.at(-1)] - top);
    pen.fillStyle = BRANCH;
    for (const at of stations) if (line.junctions[at]) pen.fillRect(box.left, Math.round(level[at]), box.width, 1);
  });
}

function clipTo(pen, { left, top, width, height }) {
  pen.beginPath();
  pen.rect(left, top, width, height);
  pen.clip();
}

function paintNames(pen, names) {
  Object.assign(pen, { font: `10px ${FONT}`, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  Object.assign(pen, { fillStyle: INK, strokeStyle: "white", lineWidth: 3 });
  for (const { text, x, y, angle } of names) {
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
  }
}
