"""The places where units stand, and the runs between those and the depots, as the kernels read them."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from optimize.search.regular.coding.bands import Train, Unit
from optimize.search.regular.coding.legs import MOST_CONNECTIONS
from optimize.search.regular.coding.recognition import period_times, units_of
from optimize.search.regular.coding.rules import DayRules, flags_of
from optimize.search.regular.kernels import state
from optimize.search.regular.kernels.state import NOT_THERE, READY, TAKEN, Record
from simcore.arrays import Floats, Ints
from simcore.model.plan import Plan

_DRIVERS = (0, 0)


class Pools:
    """Numbers the pools of units, and says when trains take from them and give back."""

    def __init__(self, rules: DayRules, units: Iterable[Unit], *, counts_drivers: bool) -> None:
        self._rules = rules
        places = [(station, unit.cars) for unit in units for station in (unit.top, unit.bottom)]
        places += [_DRIVERS] if counts_drivers else []
        self._number = {place: number for number, place in enumerate(dict.fromkeys(places))}
        self._to_depot = self._nearest_depots()

    def _unit_events(self, unit: Unit, direction: int, lead: int, lag: int) -> list[tuple[int, int]]:
        scenario = self._rules.scenario
        ends = self._rules.tree.ends
        origin, destination = (unit.bottom, unit.top) if direction else (unit.top, unit.bottom)
        offset = scenario.offsets[direction]
        dwell_s = scenario.dwell_s
        rules = scenario.rules
        begins = lead + offset[origin] - (0 if ends[origin] else dwell_s[origin])
        over = lag + offset[destination] - (dwell_s[destination] if ends[destination] else 0)
        if unit.passes:
            over -= (dwell_s[flags_of(unit.passes, len(ends))] + (rules.skip_gain_s if rules.signalled else 0)).sum()
        ready = over + scenario.service.turn_s + scenario.service.recovery_s
        return [
            (2 * self._number[origin, unit.cars] + TAKEN, begins),
            (2 * self._number[destination, unit.cars] + READY, ready),
        ]

    def _driver_events(self, train: Train, direction: int) -> list[tuple[int, int]]:
        """Each section that a train runs takes a driver, and frees one at its end."""
        scenario = self._rules.scenario
        tree = self._rules.tree
        change = Counter[int]()
        here, there = (tree.lower, tree.upper) if direction else (tree.upper, tree.lower)
        leaves = scenario.offsets[direction] - np.where(tree.ends, scenario.dwell_s, 0)
        runs = np.any([flags_of(self._rules.sections(unit.top, unit.bottom), len(here)) for unit in train], axis=0)
        change.update(scenario.offsets[direction, here[runs]].tolist())
        change.subtract(leaves[there[runs]].tolist())
        first_list = 2 * self._number[_DRIVERS]
        taken = [(first_list + TAKEN, time) for time in (+change).elements()]
        return taken + [(first_list + READY, time) for time in (-change).elements()]

    def events(self, train: Train, direction: int) -> list[tuple[int, int]]:
        """Each as its list and its time, if the train's time is 0."""
        events = self._driver_events(train, direction) if _DRIVERS in self._number else []
        for unit, timing in zip(train, self._rules.timings(train, direction), strict=True):
            events += self._unit_events(unit, direction, timing.lead, timing.lag)
        return events[-state.MOST_EVENTS :]

    def _kept_lists(self, kept: Plan | None) -> tuple[Ints, Ints]:
        lists: list[list[int]] = [[] for _ in range(2 * len(self._number))]
        if kept:
            for unit, way, time in zip(
                units_of(kept), kept.direction, period_times(self._rules.scenario, kept), strict=True
            ):
                for index, event_s in self.events((unit,), int(way)):
                    lists[index].append(time + event_s)
        counts = np.array(list(map(len, lists)))
        times = np.zeros((len(lists), counts.max() + 1), np.int64)
        for row, listed in zip(times, lists, strict=True):
            row[: len(listed)] = sorted(listed)
        return times, counts

    def _coupled(self, cars: int) -> int:
        """How many empty units may form one train."""
        return max(1, int(self._rules.longest_train // cars)) if self._rules.abilities.joining else 1

    def _empty_run(self, station: int, depot: int, cars: int) -> Floats:
        """Its tallies, with as many units sharing the train as may."""
        line = self._rules.scenario.line
        path = self._rules.tree.path(station, depot)
        sections = self._rules.tree.section_of[path[:-1], path[1:]]
        km = line.length[sections].sum()
        share = 1 / self._coupled(cars)
        return np.array([cars * km, share * km, cars * (km > 0), share * line.sections.run_s[sections].sum()])

    def _nearest_depots(self) -> dict[int, list[int]]:
        """By end, the stations on the way to the nearest other depot.

        Within the line a run would also take the platform, so there the siding must hold all that stand.
        """
        line = self._rules.scenario.line
        ways = {}
        for end in np.flatnonzero(line.tree.ends & np.isfinite(line.sidings)).tolist()[: state.MOST_ENDS]:
            depots = [depot for depot in np.flatnonzero(line.depots).tolist() if depot != end]
            if depots:
                ways[end] = line.tree.path(end, min(depots, key=lambda depot: self._empty_run(end, depot, 1)[1]))
        return ways

    def points_s(self, train: Train) -> list[int]:
        """For each end's way to its depot, when a train is on it, if only at one station."""
        runs = self._rules.tree.runs(*np.transpose([unit[:2] for unit in train]))
        return [0 if runs[:, way].any() else NOT_THERE for way in self._to_depot.values()]

    def _pool(self, station: int, cars: int, depot_of_runs: Sequence[tuple[int, int]]) -> Record:
        scenario = self._rules.scenario
        pool = np.zeros((), state.POOL)
        pool["cars"] = cars
        pool["room"] = np.floor(scenario.line.sidings[station] / max(cars, 1))
        pool["depot_run"] = -1
        if cars and (way := self._to_depot.get(station)):
            pool["depot_run"] = depot_of_runs.index((self._number[station, cars], way[-1]))
            pool["point"] = MOST_CONNECTIONS + list(self._to_depot).index(station)
            pool["outward"] = way[1] < station
            pool["coupled"] = self._coupled(cars)
            pool["gain_s"] = (scenario.dwell_s[way[1:-1]] + scenario.rules.skip_gain_s).sum()
            pool["offset_s"] = scenario.offsets[:, station]
        return pool

    def stock(self, kept: Plan | None) -> state.Stock:
        line = self._rules.scenario.line
        depots = np.flatnonzero(line.depots).tolist()
        runs = [
            (self._empty_run(station, depot, cars), pool, depot)
            for (station, cars), pool in self._number.items()
            for depot in (depots if cars else ())
        ]
        runs.sort(key=lambda run: run[0][1])
        depot_of_runs = [run[1:] for run in runs]
        pools = np.array([self._pool(*place, depot_of_runs) for place in self._number], state.POOL)
        empty_runs = np.array([(pool, depots.index(depot), tallies) for tallies, pool, depot in runs], state.EMPTY_RUN)
        return state.Stock(pools, empty_runs, line.depots[depots].astype(np.int64), *self._kept_lists(kept))
