"""Finds paths for empty runs between a timetable's trains, such that none of those moves by a second."""

from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from simcore import limits
from simcore.arrays import Flags, Ints, Packed, Records, running
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.model.plan import NOT_RUN, Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.timetabler.state import NEVER, Times, railway_of
from simcore.timetabler.stations import work_out

# One unit's run, which holds it from `begins` until `ends`. `starts` counts the sections that it enters from rest.
# Its unit is to be ready `margin_s` before it, and is not counted on for as long after it.
# A `coupled` run goes with the trip that is `partner` in its direction, whose train has room for `spare_cars`.
RUN = np.dtype(
    [
        *((name, np.int64) for name in ("origin", "destination", "cars", "departure", "begins", "ends", "starts")),
        ("margin_s", np.int64),
        ("coupled", np.bool_),
        ("partner", np.int64),
        ("spare_cars", np.int64),
    ]
)
# One record of RUN.
Run = Any
# Within a gap between two trains, departures are tried this often.
STEP_S = 30
# In a loop, the timetabler lets a run overtake a train that would otherwise hold it up at about this many more stops.
_STOPS_WORTH_PASSING = 2


def runs_of(timetable: Timetable) -> Records:
    """The trips, as far as the stock sees them."""
    plan = timetable.plan
    runs = np.zeros(len(plan), RUN)
    runs["origin"], runs["destination"] = plan.origin, plan.destination
    runs["begins"], runs["ends"] = timetable.begins, timetable.ends
    runs["cars"] = plan.cars
    runs["departure"] = plan.departure
    return runs


class _Blocked(NamedTuple):
    """The spells in which nothing more may arrive at a station, in order. Their first and last seconds are free."""

    since: Ints
    until: Ints

    def next_free(self, times: Ints) -> Ints:
        return np.maximum(times, self.until[self.since.searchsorted(times) - 1])


class _Way:
    """One direction's trips and their times, with the stations in running order."""

    def __init__(self, scenario: Scenario, timetable: Timetable, keeps_times: bool) -> None:
        self.scenario = scenario
        self._keeps_times = keeps_times
        self.railway = railway_of(scenario)
        self.trips: Packed = timetable.plan.packed
        self.arrival = timetable.arrival
        self.departure = timetable.departure
        self.runs: Flags = timetable.plan.runs
        self._blocked = cache(self._find_blocked)

    def _find_blocked(self, station: int, stands_s: int) -> _Blocked:
        """For a unit that stands there so long. Every station counts as one track, so no train is overtaken."""
        rules, tree = self.scenario.rules, self.scenario.line.tree
        headway_s = max(rules.min_headway_s, rules.junction_s if tree.junctions[station] else 0)
        clear_s = 0 if tree.ends[station] else rules.clear_s
        arrival = self.arrival[self.runs[:, station], station]
        departure = self.departure[self.runs[:, station], station]
        since = np.minimum(arrival - max(headway_s, clear_s + stands_s), departure - headway_s - stands_s)
        until = np.maximum(arrival + headway_s, departure + max(clear_s, headway_s - stands_s))
        order = since.argsort()
        since = np.append(-NEVER, since[order])
        until = np.maximum.accumulate(np.append(-NEVER, until[order]))
        is_new = np.append(True, since[1:] >= until[:-1])
        return _Blocked(since[is_new], until[np.roll(is_new, -1)])

    def gap_edges(self, origin: int) -> Ints:
        """The first and the last departure that each gap between trains allows."""
        dwell_s = self.railway.dwell_s[origin]
        return np.concatenate(self._blocked(origin, dwell_s)) + int(dwell_s)

    def _is_overtaken(self, rows: Ints, ahead: list[int]) -> Flags:
        """By trip, whether the timetabler would let a run that is right behind it pass at the first station `ahead`."""
        if not self.railway.loop[ahead[0]] or len(ahead) <= _STOPS_WORTH_PASSING:
            return np.zeros(len(rows), bool)
        return np.asarray(self.trips[rows, STOPS:][:, ahead[: _STOPS_WORTH_PASSING + 1]].all(axis=1))

    def _gives_way(self, rows: Ints, ahead: list[int], cars: int) -> Flags:
        """By trip, whether the timetabler would hold it for a run that catches it up at the first station `ahead`."""
        railway = self.railway
        if self._keeps_times or len(ahead) == 1:
            return np.zeros(len(rows), bool)
        held = self._is_overtaken(rows, ahead)
        if railway.in_stations and not railway.in_sections:
            held |= self.runs[rows, ahead[1]] & (self._lengths(rows) + cars <= railway.max_cars)
        return held

    def _lengths(self, rows: Ints) -> Ints:
        return np.asarray(self.trips[rows, PASSENGER_CARS] + abs(self.trips[rows, FREIGHT_CARS]))

    def alone(self, route: list[int], cars: int, departure: Ints, hindered: bool) -> tuple[Ints, Flags]:
        """By departure: the arrivals along the route, and whether no train is in the way.

        A run slows in a section to stay behind the train ahead. It is free if that never holds up the train behind.
        """
        railway, tree = self.railway, self.scenario.line.tree
        hindered &= railway.signalled
        arrivals = [departure - railway.dwell_s[route[0]]]
        # Under ideal rules, trains that leave in one second are coupled.
        is_free = ~np.isin(departure, self.departure[:, route[0]])
        if hindered:
            is_free &= self._blocked(route[0], railway.dwell_s[route[0]]).next_free(arrivals[0]) == arrivals[0]
        leaves = departure
        for place, (here, there) in enumerate(pairwise(route), 1):
            arrives = leaves + railway.run_s[tree.section_of[here, there]] - railway.gain_s * (here != route[0])
            if hindered:
                others = np.flatnonzero(self.runs[:, here] & self.runs[:, there])
                others = others[self.departure[others, here].argsort()]
                ahead = self.departure[others, here].searchsorted(leaves)
                their_arrivals = np.concatenate([[-NEVER], np.sort(self.arrival[others, there]), [NEVER]])
                blocked = self._blocked(there, railway.dwell_s[there] if there == route[-1] else 0)
                earliest = arrives
                arrives = blocked.next_free(np.maximum(earliest, their_arrivals[ahead]))
                is_free &= (arrives == earliest) | ~np.append(False, self._gives_way(others, route[place:], cars))[
                    ahead
                ]
                is_free &= arrives < their_arrivals[ahead + 1]
            arrivals.append(arrives)
            leaves = arrives
        return np.column_stack(arrivals), is_free

    def partners(self, route: list[int], cars: int) -> tuple[Ints, Ints]:
        """The trips with which a unit might run the whole route coupled, one for each train; and its spare cars."""
        railway = self.railway
        rows = np.flatnonzero(self.runs[:, route[0]] & self.runs[:, route[1]])
        _, first, train = np.unique(self.departure[rows, route[0]], return_index=True, return_inverse=True)
        spare_cars = railway.max_cars - np.bincount(train, self._lengths(rows)).astype(np.int64)
        rows = rows[first]
        fits = (spare_cars >= cars) & self.runs[rows, route[-1]]
        for place in range(1, len(route) - 1):
            fits &= ~self._is_overtaken(rows, route[place:])
        if not (railway.signalled and (railway.in_stations or railway.in_sections)):
            # Nothing holds an empty run for a partner's stops, so only its like will do.
            stops = self.trips[rows, STOPS:]
            fits &= (stops.sum(axis=1) == 2) & stops[:, [route[0], route[-1]]].all(axis=1)
            fits &= self.scenario.rules.coupling != "none"
        return rows[fits], spare_cars[fits]

    def retimed(self, trip: Packed, row: int) -> tuple[Ints, Ints] | None:
        """The arrivals and departures that the timetabler gives a trip in this row, unless it moves another."""
        times = Times.empty(len(self.trips) + 1, len(self.scenario.line))
        work_out(self.railway, np.insert(self.trips, row, trip, axis=0), times)
        for before, after in ((self.arrival, times.arrival.T), (self.departure, times.departure.T)):
            if ((np.delete(after, row, axis=0) != before) & self.runs).any():
                return None
        return times.arrival[:, row], times.departure[:, row]

    def insert(self, row: int, trip: Packed, arrival: Ints, departure: Ints, runs: Flags) -> None:
        self.trips = np.insert(self.trips, row, trip, axis=0)
        self.arrival = np.insert(self.arrival, row, arrival, axis=0)
        self.departure = np.insert(self.departure, row, departure, axis=0)
        self.runs = np.insert(self.runs, row, runs, axis=0)
        self._blocked.cache_clear()


class _Added(NamedTuple):
    """A run's row of the plan and its times, with the stations in the order of the file."""

    trip: Packed
    direction: int
    arrival: Ints
    departure: Ints


class FreePaths:
    """A timetable to which empty runs are added one by one: `find` proposes paths, and `add` takes one.

    The timetabler confirms each path, so the plan alone gives the same times again. With `keeps_times` the times are
    not the timetabler's, but given ones. A path then keeps the rules as it is found, and no run is coupled.
    """

    def __init__(self, scenario: Scenario, timetable: Timetable, *, keeps_times: bool = False) -> None:
        self._scenario = scenario
        self._timetable = timetable
        self._keeps_times = keeps_times
        self._ways = [
            _Way(way, timetable.one_way(direction), keeps_times) for direction, way in enumerate(scenario.ways)
        ]
        self._is_sorted = bool((np.diff(timetable.plan.departure) >= 0).all())
        self._added: list[_Added] = []

    def _route(self, origin: int, destination: int) -> tuple[_Way, list[int]]:
        line = self._scenario.line
        if origin < destination:
            return self._ways[0], line.path(origin, destination)
        return self._ways[1], [len(line) - 1 - station for station in line.path(origin, destination)]

    def find(self, origin: int, destination: int, cars: int, begins: Ints, *, hindered: bool = True) -> Records:
        """Runs that begin between the earliest and the latest of `begins`, by departure. Each of those is tried too.

        Without `hindered`, they are what a run could do alone on the line.
        """
        way, route = self._route(origin, destination)
        dwell_s = way.railway.dwell_s
        wanted = begins + dwell_s[route[0]]
        earliest = max(wanted.min(), dwell_s[route[0]])
        latest = min(wanted.max(), limits.LATEST_S)
        steps = np.arange(earliest - earliest % STEP_S, latest, STEP_S)
        departure = np.unique(np.concatenate([wanted, steps, way.gap_edges(route[0])]))
        departure = departure[(earliest <= departure) & (departure <= latest)]
        arrivals, is_free = way.alone(route, cars, departure, hindered)
        runs = np.zeros(is_free.sum(), RUN)
        runs["departure"] = departure[is_free]
        runs["ends"] = arrivals[is_free, -1] + dwell_s[route[-1]]
        runs["starts"] = 1
        if hindered and not self._keeps_times:
            rows, spare_cars = way.partners(route, cars)
            coupled = np.zeros(len(rows), RUN)
            coupled["departure"] = way.departure[rows, route[0]]
            coupled["ends"] = way.arrival[rows, route[-1]] + dwell_s[route[-1]]
            coupled["starts"] = 1 + way.trips[rows, STOPS:][:, route[1:-1]].sum(axis=1)
            coupled["coupled"] = True
            coupled["partner"], coupled["spare_cars"] = rows, spare_cars
            runs = np.append(runs, coupled[(earliest <= coupled["departure"]) & (coupled["departure"] <= latest)])
        runs["origin"], runs["destination"] = origin, destination
        runs["cars"] = cars
        runs["begins"] = runs["departure"] - dwell_s[route[0]]
        return runs[runs["departure"].argsort(kind="stable")]

    def add(self, run: Run, first_end: int, last_end: int) -> int | None:
        """Add a run that was found, and say when it ends: where a station has two tracks, `find` can be a little out.

        It is left out if it would move another trip, not begin on time, or not end between these two times.
        """
        way, route = self._route(run["origin"], run["destination"])
        stations = len(self._scenario.line)
        trip = np.zeros(STOPS + stations, np.int32)
        trip[[DEPARTURE, FREIGHT_CARS]] = run["departure"], -run["cars"]
        trip[[STOPS + route[0], STOPS + route[-1]]] = 1
        direction = int(run["origin"] > run["destination"])
        first = 0 if self._is_sorted else len(self._timetable.plan.rows(direction))
        row = first + int(way.trips[first:, DEPARTURE].searchsorted(run["departure"], side="right"))
        times = self._times_alone(way, route, run) if self._keeps_times else way.retimed(trip, row)
        if times is None or times[0][route[0]] != run["begins"]:
            return None
        ends = int(times[1][route[-1]])
        if not first_end <= ends <= last_end:
            return None
        runs = np.isin(np.arange(stations), route)
        arrival, departure = np.where(runs, times, NOT_RUN)
        way.insert(row, trip, arrival, departure, runs)
        trip = np.append(trip[:STOPS], running(trip[STOPS:], direction))
        self._added.append(_Added(trip, direction, running(arrival, direction), running(departure, direction)))
        return ends

    @staticmethod
    def _times_alone(way: _Way, route: list[int], run: Run) -> tuple[Ints, Ints] | None:
        (arrivals,), (is_free,) = way.alone(route, run["cars"], np.array([run["departure"]]), hindered=True)
        arrival = np.full(len(way.scenario.line), NOT_RUN)
        arrival[route] = arrivals
        departure = arrival.copy()
        ends = [route[0], route[-1]]
        departure[ends] += way.railway.dwell_s[ends]
        return (arrival, departure) if is_free else None

    def timetable(self) -> Timetable:
        """All trips, without duties. The runs take their places by departure if the plan's rows do, or else go last."""
        before, plan = self._timetable, self._timetable.plan
        added = sorted(self._added, key=lambda run: run.trip[DEPARTURE])
        packed = np.vstack([plan.packed, *(run.trip for run in added)])
        direction = np.array([*plan.direction, *(run.direction for run in added)], np.int64)
        arrival = np.vstack([before.arrival, *(run.arrival for run in added)])
        departure = np.vstack([before.departure, *(run.departure for run in added)])
        names = plan.trips + _new_names(plan, len(added))
        longer = Plan(names, plan.stations, packed, direction=direction, format=2, tree=plan.tree)
        rows = longer.departure.argsort(kind="stable") if self._is_sorted else np.arange(len(longer))
        return Timetable(longer.take(rows), arrival[rows], departure[rows], rounding_s=before.rounding_s)


def _new_names(plan: Plan, count: int) -> tuple[str, ...]:
    """E01 and so on, as far as the plan has no such names."""
    taken = plan.lookup
    digits = max(2, len(str(count)))
    names = (f"E{number:0{digits}d}" for number in range(1, count + len(plan) + 1))
    return tuple(name for name in names if name not in taken)[:count]
