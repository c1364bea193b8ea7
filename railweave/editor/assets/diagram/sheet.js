// The editor's lines of pixels. It gives platoons their lanes by itself, and finds the trips in a box.

class EditorSheet extends Sheet {
  constructor(day, view, wanted) {
    super(day, view, wanted);
    this.spreadPlatoons();
  }

  spreadPlatoons() {
    const day = this.trips;
    for (const times of [day.arrival, day.departure]) {
      const platoons = new Map();
      for (const line of this.lines)
        line.stations.forEach((station, place) => {
          const key =
            (times[line.row][station] * 2 + day.direction[line.row]) * 65536 + line.leg.number * 256 + station;
          if (platoons.has(key)) platoons.get(key).push(line, place);
          else platoons.set(key, [line, place]);
        });
      for (const members of platoons.values()) {
        const count = members.length / 2;
        for (let member = 0; count > 1 && member < count; member++) {
          const [line, place] = [members[2 * member], members[2 * member + 1]];
          const lane = ((count - 1) / 2 - member) * Math.min(1, 2 / (count - 1)) * (day.direction[line.row] ? -1 : 1);
          this.moveToLane(line, place, lane);
        }
      }
    }
  }

  strokeOf(line, dx = 0) {
    return this.corners(line).map(({ x, y }) => [x + dx, y]);
  }

  // The points at which these lines pass a station. An empty run passes them all, and is not marked.
  passesOn(lines) {
    const { stops, emptyCars } = this.trips;
    const points = [];
    for (const { row, stations, left, y } of lines)
      for (const [place, station] of stations.entries())
        if (!stops[row][station] && !emptyCars[row]) points.push([left[place], y[place]]);
    return points;
  }

  // The rows of the trips that cross a box.
  within([x1, y1], [x2, y2]) {
    const [west, east, north, south] = [Math.min(x1, x2), Math.max(x1, x2), Math.min(y1, y2), Math.max(y1, y2)];
    const crosses = (u1, v1, u2, v2) => {
      if (Math.max(v1, v2) < north || Math.min(v1, v2) > south) return false;
      const at = (v) => u1 + ((u2 - u1) * (clamp(v, north, south) - v1)) / (v2 - v1);
      return v1 === v2 ? u1 <= east && u2 >= west : at(v1) <= east && at(v2) >= west;
    };
    const meets = ({ came, left, y }) =>
      y.some(
        (level, place) =>
          crosses(came[place], level, left[place], level) ||
          (place > 0 && crosses(left[place - 1], y[place - 1], came[place], level)),
      );
    return this.lines.filter(meets).map(({ row }) => row);
  }
}
