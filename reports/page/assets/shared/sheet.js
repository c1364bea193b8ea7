// The trips in sight as lines of pixels, which are drawn, named and picked.

class Sheet {
  static REACH_PX = 7;
  static ROOMY_PX = 20;

  // A trip has a line in each leg that it runs. That has the `stations` in running order, and for each the x of
  // `came` and `left`, and its `y`.
  constructor(trips, view, wanted = () => true) {
    Object.assign(this, { trips, view, byRow: new Map() });
    for (const row of trips.between(...view.time).filter(wanted)) {
      const lines = this.linesOf(row);
      if (lines.length) this.byRow.set(row, lines);
    }
    this.lines = [...this.byRow.values()].flat();
    // Lines and marks get finer as trains crowd.
    this.gapPx = this.narrowestGap();
    this.size = clamp(this.gapPx / Sheet.ROOMY_PX, 0.4, 1);
  }

  linesOf(row) {
    const { trips, view } = this;
    if (this.byRow.has(row)) return this.byRow.get(row);
    if (!view.runsThatWay(trips.direction[row])) return [];
    return view.legs.flatMap((leg) => {
      const stations = trips.stationsAmong(row, leg.stations);
      const [came, left] = [trips.arrival, trips.departure].map((times) =>
        stations.map((at) => view.x(times[row][at])),
      );
      return stations.length > 1 ? [{ row, leg, stations, came, left, y: stations.map((at) => leg.level[at]) }] : [];
    });
  }

  // About how far apart trains lie on the busiest section, measured square to their lines.
  narrowestGap() {
    const { left: edge, width } = this.view.box;
    const leaving = new Map();
    let [across, down] = [0, 0];
    for (const { row, stations, left, y } of this.lines) {
      across += left.at(-1) - left[0];
      down += Math.abs(y.at(-1) - y[0]);
      stations.forEach((station, place) => {
        const key = 2 * station + this.trips.direction[row];
        if (left[place] < edge || left[place] > edge + width) return;
        leaving.set(key, (leaving.get(key) ?? new Set()).add(left[place]));
      });
    }
    const trains = Math.max(1, ...[...leaving.values()].map(({ size }) => size));
    return (width / trains) * (down / Math.hypot(across, down) || 1);
  }

  // Each trip of a platoon is drawn in a lane of its own, so that it can be seen and picked.
  moveToLane(line, place, lane) {
    line.y[place] = line.leg.level[line.stations[place]] + lane * LANE_PX * this.size;
  }

  // Each corner has an `x`, a `y`, and the station `at` which the trip is or last was.
  corners({ row, stations, came, left, y }) {
    return stations.flatMap((at, place) => {
      const stands = place + 1 < stations.length ? this.trips.stands(row, at) : [];
      return [
        { x: came[place], y: y[place], at },
        { x: left[place], y: y[place], at },
        ...stands.map(([time, share]) => ({
          x: this.view.x(time),
          y: y[place] + share * (y[place + 1] - y[place]),
          at,
        })),
      ];
    });
  }

  // The trips near a point, nearest first: each one's `row`, the station `at` which it is closest there, and the
  // station that it has `left`.
  under(x, y, pointerType) {
    const reach = Sheet.REACH_PX * (pointerType === "touch" ? 2.5 : 1);
    const found = [];
    for (const line of this.lines) {
      if (x < line.came[0] - reach || x > line.left.at(-1) + reach) continue;
      let best = { distance: reach };
      const corners = this.corners(line);
      corners.slice(1).forEach((to, before) => {
        const from = corners[before];
        const [dx, dy] = [to.x - from.x, to.y - from.y];
        const along = clamp(((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy || 1), 0, 1);
        const distance = Math.hypot(from.x + along * dx - x, from.y + along * dy - y);
        // In the middle of a section, the load that counts is that on leaving its first station.
        if (distance < best.distance)
          best = { distance, row: line.row, at: (along > 0.6 ? to : from).at, left: from.at };
      });
      if (best.distance < reach) found.push(best);
    }
    return found.sort((one, other) => one.distance - other.distance);
  }
}
