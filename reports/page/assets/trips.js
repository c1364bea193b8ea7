// A plan's trips, from reports/views/page_data.py. Times are in seconds.
"use strict";

class Trips {
  constructor(data) {
    Object.assign(this, data);
    this.rows = this.names.map((_, row) => row);
    this.units = new Map(this.duties);
    this.unitOf = [];
    for (const [unit, rows] of this.duties) for (const row of rows) this.unitOf[row] = unit;
    this.departure = this.arrival.map((times, row) =>
      times.map((time, at) => (time === null ? null : time + this.dwell[row][at])),
    );
    this.begins = this.rows.map((row) => this.arrival[row][this.origin[row]]);
    this.ends = this.rows.map((row) => this.departure[row][this.destination[row]]);
    this.span = [Math.min(...this.begins), Math.max(...this.ends)];
    this.routes = [];
  }

  // Stations are numbered down the line, so a route has them in rising or in falling order.
  stationsOf(row) {
    if (!this.routes[row]) {
      const stations = this.arrival[row].flatMap((time, at) => (time === null ? [] : [at]));
      this.routes[row] = this.direction[row] ? stations.reverse() : stations;
    }
    return this.routes[row];
  }

  next(row, at) {
    return this.arrival[row][at] === null ? undefined : this.stationsOf(row)[this.stationsOf(row).indexOf(at) + 1];
  }

  // In the section after a station: each time that the trip stops or starts again, and the share that it has run.
  stands(row, at) {
    return this.standstills
      .filter((stand) => stand.row === row && stand.block.first === at)
      .flatMap(({ start, share, block }) => [start, block.end].map((time) => [time, share]));
  }

  between(from, to) {
    return this.rows.filter((row) => this.begins[row] <= to && this.ends[row] >= from);
  }

  // The station that a trip has last reached at a time, and the share of the next section that it has run.
  whereAt(row, time) {
    const station = this.stationsOf(row).findLast((at) => this.arrival[row][at] <= time) ?? this.origin[row];
    const [next, leaves] = [this.next(row, station), this.departure[row][station]];
    if (next === undefined || time <= leaves) return { station, next, share: 0 };
    const corners = [[leaves, 0], ...this.stands(row, station), [this.arrival[row][next], 1]];
    const ahead = corners.findIndex(([moment]) => moment > time);
    const [[from, done], [to, then]] = [corners[ahead - 1], corners[ahead]];
    return { station, next, share: done + ((then - done) * (time - from)) / (to - from) };
  }

  // The trips that leave a station in the same second for the same section, or end there as one; this one included.
  train(row, at) {
    const [leaves, next] = [this.departure[row][at], this.next(row, at)];
    const sameWay = (other) => this.direction[other] === this.direction[row] && this.next(other, at) === next;
    return this.rows.filter((other) => this.departure[other][at] === leaves && sameWay(other));
  }

  // By station and trip, the percentage of the places taken on leaving: `kind` is 0 for passengers and 1 for boxes.
  fullness(kind, names, stations) {
    const [loads, rowOf] = [kind ? this.boxes : this.passengers, new Map(this.names.map((name, row) => [name, row]))];
    const share = (row, at) => {
      const places = this.cars[row][kind] * this.perCar[kind];
      return places && loads[row][at] !== null && at !== this.destination[row]
        ? Math.round((100 * loads[row][at]) / places)
        : null;
    };
    const rows = names.map((name) => rowOf.get(name));
    return stations.map((_, at) => rows.map((row) => share(row, at)));
  }

  heading(row) {
    const unit = this.unitOf[row] === this.names[row] ? "" : `, unit ${isolated(this.unitOf[row])}`;
    const [from, to] = [this.origin[row], this.destination[row]].map((at) => isolated(this.stations[at]));
    return `${isolated(this.names[row])}${unit}: ${from} to ${to}`;
  }

  describe(row, at) {
    const [came, left, [coaches, wagons]] = [this.arrival[row][at], this.departure[row][at], this.cars[row]];
    const ready = at === this.origin[row] ? this.planned[row] : came + this.stops[row][at] * this.dwellTime[at];
    const [changed, changedTo] = [this.changed, this.changedTo].map((table) => table?.[row][at] ?? 0);
    const load = `${this.passengers[row][at]} passengers, ${this.boxes[row][at]} boxes on`;
    const partners = this.train(row, at).filter((other) => other !== row);
    return [
      this.heading(row),
      `${this.stops[row][at] ? "At" : "Passes"} ${isolated(this.stations[at])}, ${clockText(came)}${left > came ? `–${clockText(left)}` : ""}`,
      `${coaches} passenger + ${wagons} freight cars`,
      this.boarded ? `${this.boarded[row][at] + changedTo} board; ${load}` : load,
      (changed || changedTo) && `${changed} get off to change, and ${changedTo} change to this trip`,
      left > ready && `Held for ${left - ready} s`,
      partners.length && `Coupled with ${partners.map((other) => isolated(this.names[other])).join(", ")}`,
    ].filter(Boolean);
  }

  // `cells` has the names as a CSV file spells them.
  timetableFile({ station, ...names }) {
    const lines = this.rows.flatMap((row) =>
      this.stationsOf(row).map((at) => [
        ...Object.values(names).map((column) => column[row]),
        station[at],
        clockText(this.arrival[row][at]),
        clockText(this.departure[row][at]),
        this.stops[row][at],
      ]),
    );
    return [[...Object.keys(names), "station", "arrival", "departure", "stop"], ...lines, []].join("\n");
  }
}
