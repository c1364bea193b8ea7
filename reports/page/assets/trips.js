// What a report alone asks of its trips: where they are at a moment, their loads as a table, and their timetable.
"use strict";

class ReportTrips extends Trips {
  constructor(data) {
    const departure = data.arrival.map((times, row) =>
      times.map((time, at) => (time === null ? null : time + data.dwell[row][at])),
    );
    super({ ...data, departure });
  }

  // The station that a trip has last reached at a time, and the share of the next section that it has run.
  whereAt(row, time) {
    const station = this.stationsOf(row).findLast((at) => this.arrival[row][at] <= time) ?? this.origin[row];
    const next = this.next(row, station);
    const leaves = this.departure[row][station];
    if (next === undefined || time <= leaves) return { station, next, share: 0 };
    const corners = [[leaves, 0], ...this.stands(row, station), [this.arrival[row][next], 1]];
    const ahead = corners.findIndex(([moment]) => moment > time);
    const [from, done] = corners[ahead - 1];
    const [to, then] = corners[ahead];
    return { station, next, share: done + ((then - done) * (time - from)) / (to - from) };
  }

  // By station and trip, the percentage of the places taken on leaving.
  percentFull(colour, names) {
    const percent = (row, at) => {
      const share = this.next(row, at) === undefined ? null : this.fullness(row, at, colour);
      return share === null ? null : Math.round(100 * share);
    };
    return this.stations.map((_, at) => names.map((name) => percent(this.rowOf.get(name), at)));
  }

  // `cells` has the names as a CSV file spells them. With its cars, the file needs no plan beside it.
  timetableFile({ station, ...names }) {
    const cars = { passenger_cars: this.passengerCars, freight_cars: this.freightCars };
    if (this.emptyCars.some(Boolean)) cars.empty_cars = this.emptyCars;
    const lines = this.rows.flatMap((row) =>
      this.stationsOf(row).map((at) => [
        ...Object.values(names).map((column) => column[row]),
        station[at],
        clockText(this.arrival[row][at]),
        clockText(this.departure[row][at]),
        this.stops[row][at],
        ...Object.values(cars).map((column) => column[row]),
      ]),
    );
    return [
      [...Object.keys(names), "station", "arrival", "departure", "stop", ...Object.keys(cars)],
      ...lines,
      [],
    ].join("\n");
  }
}
