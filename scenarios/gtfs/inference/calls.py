"""From the trips' published times to a time at every station that they run."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.gtfs.layout.selection import SelectedTrips
from scenarios.gtfs.reading.screening import CREDIBLE_RUN_S, FASTER
from simcore.arrays import Array, Flags, Floats, Ints
from simcore.model.tree import Tree


class Calls(NamedTuple):
    """By trip and station, in the order of the stations file. Times are NaN outside a trip.

    `exact` marks the times that the feed vouches for. `first` and `last` are each trip's two ends.
    """

    arrival: Floats
    departure: Floats
    boards: Flags
    alights: Flags
    stops: Flags
    exact: Flags
    first: Ints
    last: Ints
    tree: Tree

    @property
    def direction(self) -> Ints:
        return (self.last < self.first).astype(np.int64)

    def before(self, by_station: Array) -> Array:
        """By trip and section, the value at the station from which the trip enters it."""
        upwards = (self.last < self.first)[:, None]
        tree = self.tree
        return np.where(upwards, by_station[:, tree.lower], by_station[:, tree.upper])  # type: ignore[return-value]

    def after(self, by_station: Array) -> Array:
        return self._replace(first=self.last, last=self.first).before(by_station)

    @property
    def runs(self) -> Floats:
        """By trip and section, the run time; NaN where it is not run."""
        return self.after(self.arrival) - self.before(self.departure)

    @property
    def ran_through(self) -> Flags:
        """By trip and section, whether the trip enters it without halting."""
        at_once: Flags = self.arrival == self.departure
        return self.before(~self.stops & at_once)

    @property
    def at_an_end(self) -> Flags:
        """By trip and station, whether the trip starts or ends there."""
        stations = np.arange(self.tree.station_count)
        return np.asarray((stations == self.first[:, None]) | (stations == self.last[:, None]))

    def path(self, row: int) -> Ints:
        return np.array(self.tree.path(self.first[row], self.last[row]))


def _published(selection: SelectedTrips) -> Calls:
    stations, trips, tree = selection
    arrival, departure = np.full((2, len(trips), len(stations)), np.nan)
    boards, alights, stops, exact = np.zeros((4, *arrival.shape), bool)
    first, last = np.zeros((2, len(trips)), np.int64)
    for row, trip in enumerate(trips):
        columns = [stations.index(name) for name in trip.stations]
        cells = (row, columns)
        first[row] = columns[0]
        last[row] = columns[-1]
        arrival[cells] = trip.arrival
        departure[cells] = trip.departure
        exact[cells] = trip.exact
        boards[cells] = trip.boards
        alights[cells] = trip.alights
        stops[cells] = trip.departure > trip.arrival if trip.empty else trip.boards | trip.alights
        stops[row, [first[row], last[row]]] = True
    return Calls(arrival, departure, boards, alights, stops, exact, first, last, tree)


def _usual_run_s(calls: Calls, lengths: Floats) -> Floats:
    """By section: the median of the published run times, or else a guess from its length."""
    known = np.isfinite(lengths)
    lengths = np.maximum(np.where(known, lengths, np.median(lengths[known]) if known.any() else 1.0), 0.001)
    position = calls.tree.accumulated(lengths)
    rows = np.arange(len(calls.first))
    took_s = calls.arrival[rows, calls.last] - calls.departure[rows, calls.first]
    guess = np.maximum(1, np.median(took_s / abs(position[calls.last] - position[calls.first])) * lengths)
    published = (runs[runs > 0] for runs in calls.runs.T)
    return np.array([np.median(runs) if len(runs) else rough for runs, rough in zip(published, guess, strict=True)])


def _fill(arrival: Floats, departure: Floats, usual_s: Floats, least_s: Floats) -> None:
    """Give one trip its missing times, and new ones where rounding leaves a section next to no time."""

    def credible(first: int, last: int) -> bool:
        return bool(arrival[last] - departure[first] >= least_s[first:last].sum())

    timed = [0]
    end = len(arrival) - 1
    for station in range(1, end):
        if credible(timed[-1], station):
            timed.append(station)
    while len(timed) > 1 and not credible(timed[-1], end):
        timed.pop()
    for first, last in pairwise([*timed, end]):
        spare = max(0, arrival[last] - departure[first] - (last - first))
        shares = usual_s[first:last].cumsum() / usual_s[first:last].sum()
        times = departure[first] + np.arange(1, last - first + 1) + np.round(spare * shares)
        arrival[first + 1 : last + 1], departure[first + 1 : last] = times, times[:-1]
        departure[last] = max(departure[last], arrival[last])


def calls_of(selection: SelectedTrips, lengths: Floats, exported: bool) -> tuple[Calls, int]:
    """With a time at every station that a trip runs; and how many of the stops' times are estimates.

    `lengths` is by section, and NaN where it is unknown. A feed that Railweave `exported` has no rounded times.
    """
    calls = _published(selection)
    published = calls.arrival.copy()
    usual_s = _usual_run_s(calls, lengths)
    least_s = np.clip(usual_s / FASTER, 1, 1 if exported else CREDIBLE_RUN_S)
    for row in range(len(calls.first)):
        path = calls.path(row)
        arrival, departure = calls.arrival[row, path], calls.departure[row, path]
        sections = calls.tree.section_of[path[:-1], path[1:]]
        _fill(arrival, departure, usual_s[sections], least_s[sections])
        calls.arrival[row, path], calls.departure[row, path] = arrival, departure
    estimated = published != calls.arrival
    return calls._replace(exact=calls.exact & ~estimated), int((estimated & calls.stops).sum())


def _spread(times: Floats, least_s: Floats, fixed: Flags) -> Floats:
    """The times, with those that are not fixed moved just enough to lie `least_s` apart, where there is room."""
    slack = times - np.append(0, least_s.cumsum())
    moved = slack.copy()
    for start, end in pairwise([0, *np.flatnonzero(fixed[1:-1]) + 1, len(times) - 1]):
        ceiling = slack[end] if fixed[end] else np.inf
        if ceiling >= slack[start]:
            moved[start : end + 1] = np.minimum(np.maximum.accumulate(slack[start : end + 1]), ceiling)
    return np.asarray(times + moved - slack)


def with_approximate_times_moved(calls: Calls) -> Calls:
    """Approximate times are moved where they are quicker than any exact ones, so that they set no shortest time."""
    exact_runs = np.where(calls.before(calls.exact) & calls.after(calls.exact), calls.runs, np.inf).min(axis=0)
    run_s = np.where(np.isfinite(exact_runs), exact_runs, 1)
    stands = (calls.departure - calls.arrival)[calls.stops & calls.exact & ~calls.at_an_end]
    dwell_s = stands.min() if len(stands) else 0
    arrival = calls.arrival.copy()
    departure = calls.departure.copy()
    for row in np.flatnonzero((calls.stops & ~calls.exact).any(axis=1)).tolist():
        path = calls.path(row)
        dwells = np.where(calls.stops[row, path] & ~calls.at_an_end[row, path], dwell_s, 0)
        least_s = np.column_stack([dwells, np.append(run_s[calls.tree.section_of[path[:-1], path[1:]]], 0)]).ravel()
        times = np.column_stack([arrival[row, path], departure[row, path]]).ravel()
        # A trip leaves its first station when the feed says.
        times[1:] = _spread(times[1:], least_s[1:-1], calls.exact[row, path].repeat(2)[1:])
        arrival[row, path], departure[row, path] = times[::2], times[1::2]
    return calls._replace(arrival=arrival, departure=departure)
