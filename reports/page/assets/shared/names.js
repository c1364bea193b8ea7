// Finds room for trips' names beside their lines.

class TripNames {
  // Where along a trip's visible stretch its name is tried.
  static SHARES = [0.1, 0.22, 0.34, 0.46, 0.58, 0.7, 0.82, 0.92];
  static CELL_PX = 10;
  static HALF_LETTER_PX = 3.1;
  static MOST_TRIPS = 400;

  constructor(sheet) {
    Object.assign(this, { sheet, taken: new Set(), leaving: new Map() });
  }

  static cell([x, y]) {
    return Math.round(x / TripNames.CELL_PX) * 4096 + Math.round(y / TripNames.CELL_PX);
  }

  // Points along a name, close enough to cover it.
  static pointsOf({ text, x, y, angle = 0 }) {
    const half = TripNames.HALF_LETTER_PX * letters(text);
    const count = Math.ceil(half / 4);
    const offsets = Array.from({ length: 2 * count + 1 }, (_, step) => (step / count - 1) * half);
    return offsets.map((along) => [x + along * Math.cos(angle), y + along * Math.sin(angle)]);
  }

  keepClear(points) {
    for (const point of points)
      for (const beside of [0, 1, -1, 4096, -4096]) this.taken.add(TripNames.cell(point) + beside);
  }

  isInside([x, y]) {
    const { left, top, width, height } = this.sheet.view.box;
    return x > left + 4 && x < left + width - 4 && y > top + 4 && y < top + height - 4;
  }

  hasRoom(name) {
    return TripNames.pointsOf(name).every((point) => this.isInside(point) && !this.taken.has(TripNames.cell(point)));
  }

  // Each name has its `text`, `x`, `y` and `angle`, and the `rows` of its train. The `lit` trips are always named.
  place(lit = []) {
    const { lines, byRow } = this.sheet;
    const named = new Set();
    const names = [];
    const others = byRow.size > TripNames.MOST_TRIPS ? [] : lines;
    for (const line of [...lit.flatMap((row) => byRow.get(row) ?? []), ...others]) {
      const name = named.has(line.row) ? null : this.nameOf(line, lit.includes(line.row));
      if (!name) continue;
      this.keepClear(TripNames.pointsOf(name));
      for (const row of name.rows) named.add(row);
      names.push(name);
    }
    return names;
  }

  nameOf(line, isLit) {
    const sections = [...line.stations.keys()].slice(0, -1);
    const seen = sections.filter((place) => this.isInside(this.middleOf(line, place)));
    if (!seen.length) return null;
    const names = TripNames.SHARES.map((share) => this.beside(line, seen[Math.floor(share * seen.length)]));
    const fitting = names.find((name) => (isLit || name.clearsNextTrain) && this.hasRoom(name));
    return fitting ?? (isLit ? names[names.length / 2] : null);
  }

  middleOf({ leg, stations, came, left }, place) {
    return [(left[place] + came[place + 1]) / 2, (leg.level[stations[place]] + leg.level[stations[place + 1]]) / 2];
  }

  // The x and the row of each trip that enters the same section in the same direction.
  entering({ leg, stations }, place) {
    const [from, to] = stations.slice(place, place + 2);
    const key = `${from} ${to}`;
    if (!this.leaving.has(key)) {
      const found = this.sheet.lines.flatMap((other) => {
        const at = other.leg === leg ? other.stations.indexOf(from) : -1;
        return at >= 0 && other.stations[at + 1] === to ? { x: other.left[at], row: other.row } : [];
      });
      this.leaving.set(key, found);
    }
    return this.leaving.get(key);
  }

  // The name of the trip's train, as it would stand beside one section.
  beside(line, place) {
    const leaves = line.left[place];
    const others = this.entering(line, place);
    const rows = others.filter(({ x }) => x === leaves).map(({ row }) => row);
    const text = rows.map((row) => this.sheet.trips.labels[row]).join("+");
    const dx = line.came[place + 1] - leaves;
    const dy = line.leg.level[line.stations[place + 1]] - line.leg.level[line.stations[place]];
    // A name that is longer than its section follows the line's slope with the dwells.
    const isLong = 2 * TripNames.HALF_LETTER_PX * letters(text) > Math.hypot(dx, dy);
    const angle = Math.atan2(dy, isLong ? line.left[place + 1] - leaves : dx);
    const steepness = Math.abs(Math.sin(angle));
    const aside = rows.length > 1 ? 12 : 8;
    const gap = Math.min(...others.filter(({ x }) => x > leaves).map(({ x }) => x - leaves));
    const [x, y] = this.middleOf(line, place);
    return {
      text,
      rows,
      angle,
      x: x + aside * steepness,
      y: y - aside * Math.cos(angle) * Math.sign(dy),
      clearsNextTrain: gap * steepness >= aside + 6,
    };
  }
}
