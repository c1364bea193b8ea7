// A plan's trips, from reports/views/page_data.py. Times are in seconds, and tables are by trip and station.

class Trips {
  constructor(data) {
    Object.assign(this, data);
    this.rows = [...this.names.keys()];
    this.rowOf = new Map(this.names.map((name, row) => [name, row]));
    this.duties = new Map(data.duties);
    this.unitOf = [];
    for (const [unit, rows] of this.duties) for (const row of rows) this.unitOf[row] = unit;
    this.begins = this.rows.map((row) => this.arrival[row][this.origin[row]]);
    this.ends = this.rows.map((row) => this.departure[row][this.destination[row]]);
    this.span = [Math.min(...this.begins), Math.max(...this.ends)];
    this.routes = [];
  }

  // Outside a trip, its times are null in a report and -1 in the editor.
  runs(row, at) {
    return (this.arrival[row][at] ?? -1) >= 0;
  }

  // Those of these stations that a trip runs, in the order in which it does. Stations are numbered down the line.
  stationsAmong(row, stations) {
    const run = stations.filter((at) => this.runs(row, at));
    return this.direction[row] ? run.reverse() : run;
  }

  stationsOf(row) {
    return (this.routes[row] ??= this.stationsAmong(row, [...this.stations.keys()]));
  }

  next(row, at) {
    const stations = this.stationsOf(row);
    return this.runs(row, at) ? stations[stations.indexOf(at) + 1] : undefined;
  }

  between(from, to) {
    return this.rows.filter((row) => this.begins[row] <= to && this.ends[row] >= from);
  }

  dutyOf(row) {
    return this.duties.get(this.unitOf[row]);
  }

  carsOf(row) {
    return this.passengerCars[row] + this.freightCars[row] + this.emptyCars[row];
  }

  // The trips that leave a station in the same second for the same section, or end there as one; this one included.
  train(row, at) {
    const leaves = this.departure[row][at];
    const next = this.next(row, at);
    const sameWay = (other) => this.direction[other] === this.direction[row] && this.next(other, at) === next;
    return this.rows.filter((other) => this.departure[other][at] === leaves && sameWay(other));
  }

  // The trips that leave a station in the same second as another.
  leavingCoupled(at, direction) {
    const rows = this.rows.filter((row) => this.direction[row] === direction && this.runs(row, at));
    const trains = Map.groupBy(rows, (row) => this.departure[row][at]);
    return [...trains.values()].filter((train) => train.length > 1).flat();
  }

  // In the section after a station: each time that a block stops the trip or lets it go, and the share that it has run.
  stands(row, at) {
    return (this.standstills ?? [])
      .filter((stand) => stand.row === row && stand.block.first === at)
      .flatMap(({ start, share, block }) => [start, block.end].map((time) => [time, share]));
  }

  // The share of the places taken on leaving a station, by "load" or "freight"; null without such cars.
  fullness(row, at, colour) {
    const isFreight = colour === "freight";
    const places = isFreight
      ? this.freightCars[row] * this.boxesPerCar
      : this.passengerCars[row] * this.passengersPerCar;
    return places ? (isFreight ? this.boxes : this.passengers)[row][at] / places : null;
  }

  // When the trip could have left a station, if nothing had held it.
  ready(row, at) {
    if (at === this.origin[row]) return this.planned[row];
    return this.arrival[row][at] + this.stops[row][at] * this.dwellTime[at];
  }

  heading(row) {
    const unit = this.unitOf[row] === this.names[row] ? "" : `, unit ${isolated(this.unitOf[row])}`;
    const [from, to] = [this.origin[row], this.destination[row]].map((at) => isolated(this.stations[at]));
    return `${isolated(this.names[row])}${unit}: ${from} to ${to}`;
  }

  describeLoad(row, at) {
    if (this.emptyCars[row]) return [`An empty run of ${counted(this.emptyCars[row], "car")}`];
    const cell = (table) => Math.round(table?.[row][at] ?? 0);
    const freight = this.freightCars[row];
    const [changed, changedTo] = [this.changed, this.changedTo].map(cell);
    const aboard = `${cell(this.passengers)} passengers${freight ? `, ${cell(this.boxes)} boxes` : ""} on`;
    return [
      freight ? `${this.passengerCars[row]} passenger + ${freight} freight cars` : counted(this.carsOf(row), "car"),
      this.boarded ? `${cell(this.boarded) + changedTo} board; ${aboard}` : aboard,
      (changed || changedTo) && `${changed} get off to change, and ${changedTo} change to this trip`,
    ];
  }

  describe(row, at) {
    const came = this.arrival[row][at];
    const left = this.departure[row][at];
    const when = left > came ? `${clockText(came)}–${clockText(left)}` : clockText(came);
    const held = left - this.ready(row, at);
    const late = this.late?.[row][at];
    const partners = this.train(row, at).filter((other) => other !== row);
    return [
      this.heading(row),
      `${this.stops[row][at] ? "At" : "Passes"} ${isolated(this.stations[at])}, ${when}`,
      late > 0 && `${durationText(late)} late; booked for ${clockText(left - late)}`,
      ...this.describeLoad(row, at),
      held > 0 && `Held for ${durationText(held)}`,
      partners.length && `Coupled with ${partners.map((other) => isolated(this.names[other])).join(", ")}`,
    ].filter(Boolean);
  }
}
