// The lines of the diagram, from the bottom layer up. Each layer has a `sign` and a `path`.

class LineLayers {
  constructor(editor, sheet) {
    Object.assign(this, { editor, sheet, day: sheet.trips, view: sheet.view });
  }

  all() {
    return [
      ...this.coupled(),
      ...this.asOpened(),
      ...this.turns(),
      ...this.holds(),
      ...this.spurs(),
      ...this.loads(),
      ...this.emptyRuns(),
    ];
  }

  static layer(sign, fill) {
    const path = new Path2D();
    return fill(path) ? [{ sign, path }] : [];
  }

  coupled() {
    const { day, view, sheet } = this;
    const sectionsRun = view.legs.map(() => new Set());
    return LineLayers.layer(SIGNS.coupled, (path) => {
      let drawn = 0;
      for (const { row, leg, stations, came, left } of sheet.lines) {
        let joined = false;
        for (let place = 1; place < stations.length; place++) {
          const [from, to] = [stations[place - 1], stations[place]];
          const key = ((day.departure[row][from] * 2 ** 19 + day.arrival[row][to]) * 2 + day.direction[row]) * 256 + to;
          const shared = sectionsRun[leg.number].has(key);
          sectionsRun[leg.number].add(key);
          if (shared) {
            path[joined ? "lineTo" : "moveTo"](left[place - 1], leg.level[from]);
            path.lineTo(came[place], leg.level[to]);
            drawn++;
          }
          joined = shared;
        }
      }
      return drawn;
    });
  }

  // Where the trips ran that have since moved or gone.
  asOpened() {
    const { editor, day, view } = this;
    if (editor.opened === day) return [];
    const before = new EditorSheet(editor.opened, view, (row) => !editor.opened.sameAs(row, day));
    const fill = (path) => {
      for (const line of before.lines) before.trace(path, line);
      return before.lines.length;
    };
    return LineLayers.layer({ ...SIGNS.planned, name: "as opened" }, fill);
  }

  // A bracket beyond the station from each trip to its unit's next. Of a long stay only the two ends are drawn.
  turns() {
    const { day, view, sheet } = this;
    return LineLayers.layer(SIGNS.turn, (path) => {
      let drawn = 0;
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
          for (const [time, towards] of [
            [came, reach],
            [goes, -reach],
          ]) {
            path.moveTo(view.x(time), y);
            path.lineTo(view.x(time), beyond);
            path.lineTo(view.x(time + towards), beyond);
          }
          drawn++;
        }
      return drawn;
    });
  }

  // A stub where a trip leaves the leg that is drawn, or joins it.
  spurs() {
    const { day, view, sheet } = this;
    const across = Math.min(14, 60 * view.pxPerSecond);
    return LineLayers.layer(SIGNS.spur, (path) => {
      let drawn = 0;
      for (const { row, stations, came, left, y } of sheet.lines) {
        const down = (day.direction[row] ? -14 : 14) * sheet.size;
        const stubs = [
          stations[0] !== day.origin[row] && [came[0], y[0], -1],
          stations.at(-1) !== day.destination[row] && [left.at(-1), y.at(-1), 1],
        ];
        for (const [x, level, sign] of stubs.filter(Boolean)) {
          path.moveTo(x, level);
          path.lineTo(x + sign * across, level + sign * down);
          drawn++;
        }
      }
      return drawn;
    });
  }

  holds() {
    const { day, view, sheet } = this;
    return LineLayers.layer(SIGNS.held, (path) => {
      let drawn = 0;
      for (const { row, stations, left, y } of sheet.lines)
        stations.forEach((station, place) => {
          if (day.departure[row][station] < day.ready(row, station) + SHORTEST_HOLD_S) return;
          path.moveTo(view.x(day.ready(row, station)), y[place]);
          path.lineTo(left[place], y[place]);
          drawn++;
        });
      return drawn;
    });
  }

  emptyRuns() {
    const { day, sheet } = this;
    const lines = sheet.lines.filter(({ row }) => day.emptyCars[row]);
    return LineLayers.layer(SIGNS.empty, (path) => {
      for (const line of lines) sheet.trace(path, line);
      return lines.length;
    });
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
