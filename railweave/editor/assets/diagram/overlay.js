// The upper canvas: the selection and its duty, trips on the move, and what the pointer is on.
// It is all that is drawn again during a drag, so a drag is as quick in a large day as in a small one.

function paintOverlay(pen, editor, sheet, { hovered, marquee }) {
  const { day, view, rows } = editor;
  const shifts = editor.shifts;
  clipTo(pen, view.box);
  pen.lineJoin = "bevel";
  const strokesOf = (row, seconds) => {
    // A trip may be dragged in from beyond the edge.
    const comesIn = day.begins[row] + seconds < view.time[1] && day.ends[row] + seconds > view.time[0];
    return comesIn ? sheet.linesOf(row).map((line) => sheet.strokeOf(line, seconds * view.pxPerSecond)) : [];
  };
  const pathOf = (wanted, moved = new Map()) =>
    pathThrough(wanted.flatMap((row) => strokesOf(row, moved.get(day.names[row]) ?? 0)));
  if (rows.length === 1) paintDuty(pen, editor, pathOf(day.dutyOf(rows[0]).filter((row) => row !== rows[0])));
  if (hovered !== undefined && !shifts.size) strokePath(pen, pathOf([hovered]), INK, 2.5);
  strokePath(pen, pathOf(rows, shifts), ACCENT, rows.length > 12 ? 2 * sheet.size : 3);
  const few = rows.length > 12 || shifts.size ? [] : rows;
  for (const point of sheet.passesOn(few.flatMap((row) => sheet.linesOf(row)))) paintMark(pen, SIGNS.pass, point, 1.4);
  if (editor.spot) paintSpot(pen, view, editor.spot);
  if (marquee) {
    const [[x1, y1], [x2, y2]] = marquee;
    Object.assign(pen, { fillStyle: "#0072b21f", strokeStyle: "#0072b2", lineWidth: 1 });
    pen.fillRect(x1, y1, x2 - x1, y2 - y1);
    pen.strokeRect(x1, y1, x2 - x1, y2 - y1);
  }
}

function paintDuty(pen, { day, view, rows }, trips) {
  const duty = day.dutyOf(rows[0]);
  duty.slice(1).forEach((after, place) => {
    const before = duty[place];
    const y = view.levelOf(day, after, day.origin[after]);
    if (y === undefined || day.destination[before] !== day.origin[after]) return;
    trips.moveTo(view.x(day.ends[before]), y);
    trips.lineTo(view.x(day.begins[after]), y);
  });
  strokePath(pen, trips, `${ACCENT}99`, 2, [6, 3]);
}

// A ring; or a line for a place that has only a station, or only a time.
function paintSpot(pen, view, place) {
  const path = new Path2D();
  const point = view.point(place);
  const { left, top, width, height } = view.box;
  if (point) path.arc(...point, 17, 0, 2 * Math.PI);
  else if (place.time !== null) path.rect(view.x(place.time), top, 0, height);
  else for (const station of place.stations) path.rect(left, view.legWith([station])?.level[station], width, 0);
  strokePath(pen, path, ACCENT, 3);
}
