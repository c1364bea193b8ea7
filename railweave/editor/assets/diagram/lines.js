// The lines of the diagram, from the bottom layer up. Each layer has a `sign` and a `path`.

// Each stroke is a list of points [x, y].
function pathThrough(strokes) {
  const path = new Path2D();
  for (const [first, ...others] of strokes) {
    path.moveTo(...first);
    for (const point of others) path.lineTo(...point);
  }
  return path;
}

const layerOf = (sign, strokes) => (strokes.length ? [{ sign, path: pathThrough(strokes) }] : []);

class LineLayers {
  constructor(editor, sheet) {
    Object.assign(this, { editor, sheet, day: sheet.trips, view: sheet.view });
  }

  all() {
    return [
      ...layerOf(SIGNS.coupled, this.coupled()),
      ...layerOf({ ...SIGNS.planned, name: "as opened" }, this.asOpened()),
      ...layerOf(SIGNS.turn, this.turns()),
      ...layerOf(SIGNS.held, this.holds()),
      ...layerOf(SIGNS.spur, this.spurs()),
      ...this.loads(),
      ...layerOf(SIGNS.empty, this.emptyRuns()),
    ];
  }

  coupled() {
    const { day, view, sheet } = this;
    const sectionsRun = view.legs.map(() => new Set());
    const strokes = [];
    for (const { row, leg, stations, came, left } of sheet.lines) {
      let joined = false;
      for (let place = 1; place < stations.length; place++) {
        const [from, to] = [stations[place - 1], stations[place]];
        const key = ((day.departure[row][from] * 2 ** 19 + day.arrival[row][to]) * 2 + day.direction[row]) * 256 + to;
        const shared = sectionsRun[leg.number].has(key);
        sectionsRun[leg.number].add(key);
        if (shared && !joined) strokes.push([]);
        if (shared) strokes.at(-1).push([left[place - 1], leg.level[from]], [came[place], leg.level[to]]);
        joined = shared;
      }
    }
    return strokes;
  }

  // Where the trips ran that have since moved or gone.
  asOpened() {
    const { editor, day, view } = this;
    if (editor.opened === day) return [];
    const before = new EditorSheet(editor.opened, view, (row) => !editor.opened.sameAs(row, day));
    return before.lines.map((line) => before.strokeOf(line));
  }

  // A bracket beyond the station from each trip to its unit's next. Of a long stay only the two ends are drawn.
  turns() {
    const { day, view, sheet } = this;
    const strokes = [];
    for (const rows of day.duties.values())
      for (let place = 1; place < rows.length; place++) {
        const [before, after] = [rows[place - 1], rows[place]];
        const [station, came, goes] = [day.destination[before], day.ends[before], day.begins[after]];
        if (station !== day.origin[after] || goes < view.time[0] || came > view.time[1]) continue;
        const y = view.levelOf(day, before, station) ?? view.levelOf(day, after, station);
        if (y === undefined) continue;
        const atAnEnd = day.line.ends[station];
        const depth = [0.8, 1.2, 1.6][before % 3] * (atAnEnd ? 1.7 : 1) * LANE_PX * sheet.size;
        const beyond = y + (day.direction[before] ? -depth : depth);
        const reach = goes - came > LONGEST_TURN_S ? 150 : (goes - came) / 2;
        const half = (time, towards) => [
          [view.x(time), y],
          [view.x(time), beyond],
          [view.x(time + towards), beyond],
        ];
        strokes.push(half(came, reach), half(goes, -reach));
      }
    return strokes;
  }

  // A stub where a trip leaves the leg that is drawn, or joins it.
  spurs() {
    const { day, view, sheet } = this;
    const across = Math.min(14, 60 * view.pxPerSecond);
    const strokes = [];
    for (const { row, stations, came, left, y } of sheet.lines) {
      const down = (day.direction[row] ? -14 : 14) * sheet.size;
      const stub = (x, level, sign) => [
        [x, level],
        [x + sign * across, level + sign * down],
      ];
      if (stations[0] !== day.origin[row]) strokes.push(stub(came[0], y[0], -1));
      if (stations.at(-1) !== day.destination[row]) strokes.push(stub(left.at(-1), y.at(-1), 1));
    }
    return strokes;
  }

  holds() {
    const { day, view, sheet } = this;
    const strokes = [];
    for (const { row, stations, left, y } of sheet.lines)
      stations.forEach((station, place) => {
        const ready = day.ready(row, station);
        if (day.departure[row][station] < ready + SHORTEST_HOLD_S) return;
        strokes.push([view.x(ready), left[place]].map((x) => [x, y[place]]));
      });
    return strokes;
  }

  emptyRuns() {
    const { day, sheet } = this;
    return sheet.lines.filter(({ row }) => day.emptyCars[row]).map((line) => sheet.strokeOf(line));
  }

  loads() {
    const { day, view, sheet } = this;
    const { colour } = view;
    const classOf = (share) => (share === null ? 0 : 1 + LOAD_STEPS.filter((step) => share >= step).length);
    const paths = [];
    for (const { row, stations, came, left, y } of sheet.lines.filter(({ row }) => !day.emptyCars[row])) {
      let last = -1;
      stations.forEach((station, place) => {
        const onward = place + 1 < stations.length;
        const number = onward ? classOf(day.fullness(row, station, colour)) : last;
        const path = (paths[number] ??= new Path2D());
        if (number !== last) path.moveTo(came[place], y[place]);
        path.lineTo(left[place], y[place]);
        if (onward) path.lineTo(came[place + 1], y[place + 1]);
        last = number;
      });
    }
    return paths.flatMap((path, number) => ({ sign: { ...LOAD_SIGNS[colour][number], legendrank: number }, path }));
  }
}
