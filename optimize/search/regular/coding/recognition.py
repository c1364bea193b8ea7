"""Finds the bands of a user's own plan, each with its shortest cycle. The search's plans keep their services."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimize.search.regular.coding.bands import LONGEST_CYCLE_S, MOST_ROWS, Unit
from optimize.search.regular.coding.rules import bits
from simcore.arrays import Ints
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.model.services import Services, services_kept, services_starting_with

# A band is first taken to be as much to read as this many rows. If that gives too many, only bands count.
_BAND_AS_ROWS, _ONLY_BANDS = 3, 10_000


class FoundBand(NamedTuple):
    """`trains` are all those of the band, each as its rows of the plan. The first `slots` of them are the cycle."""

    trains: list[list[int]]
    slots: int
    every_s: int

    @property
    def rows(self) -> list[list[int]]:
        """For each row of the cycle, its trips."""
        return [
            [train[place] for train in self.trains[slot :: self.slots] if place < len(train)]
            for slot in range(self.slots)
            for place in range(len(self.trains[slot]))
        ]


def units_of(plan: Plan) -> list[Unit]:
    """Each trip as a row of a cycle would have it."""
    ends = np.sort([plan.origin, plan.destination], axis=0).tolist()
    return list(map(Unit, *ends, plan.cars.tolist(), map(bits, plan.passes)))


def period_times(scenario: Scenario, plan: Plan) -> Ints:
    return np.asarray(plan.departure - scenario.offsets[plan.direction, plan.origin])


def together_s(scenario: Scenario) -> int:
    """Units that join or connect at a junction start a little apart. Up to this far, they count as one train."""
    rules = scenario.rules
    change_s = scenario.settings.passengers.change_s
    apart_s = max(rules.junction_s, change_s - int(scenario.dwell_s.min()))
    return 0 if scenario.line.tree.is_plain else min(apart_s, rules.min_headway_s // 2)


def _reach(kind: Ints, time: Ints, slots: int, step_s: int) -> list[int]:
    """By train, the end of the longest band that begins with it and has a cycle of so many trains."""
    count = len(kind)
    every_s = time[slots:] - time[:-slots]
    repeats = (kind[slots:] == kind[:-slots]) & (every_s % step_s == 0) & (every_s <= LONGEST_CYCLE_S)
    goes_on = np.append(repeats[1:] & (every_s[1:] == every_s[:-1]), False)
    stops = np.flatnonzero(~goes_on)
    ends = np.minimum(np.arange(count) + slots, count)
    starts = np.flatnonzero(repeats)
    ends[starts] = stops[stops.searchsorted(starts)] + slots + 1
    return ends.tolist()  # type: ignore[no-any-return]


def _fewest(trains: list[list[int]], kind: Ints, times: Ints, step_s: int, band_cost: int) -> list[FoundBand]:
    """Any part of a band is a band too, so each may as well go on for as long as its cycle does."""
    count = len(trains)
    time = times[[train[0] for train in trains]]
    reach = [_reach(kind, time, slots, step_s) for slots in range(1, min(count, MOST_ROWS) + 1)]
    first = time.tolist()
    last = times[[train[-1] for train in trains]].tolist()
    cost = [0.0] * (count + 1)
    choice = [(1, 0)] * count
    longest_s = LONGEST_CYCLE_S // step_s * step_s
    for train in reversed(range(count)):
        cost[train] = math.inf
        rows = 0
        for slots in range(1, min(count - train, MOST_ROWS) + 1):
            rows += len(trains[train + slots - 1])
            if slots > 1 and (rows > MOST_ROWS or last[train + slots - 1] - first[train] >= longest_s):
                break
            end = reach[slots - 1][train]
            if band_cost + rows + cost[end] < cost[train]:
                cost[train] = band_cost + rows + cost[end]
                choice[train] = (slots, end)
    bands = []
    train = 0
    while train < count:
        slots, end = choice[train]
        # A cycle that runs only once lasts until the next train, or for one more of its own gaps.
        span_s = last[train + slots - 1] - first[train]
        every_s = first[train + slots] - first[train] if train + slots < count else span_s + 1 + span_s // slots
        bands.append(FoundBand(trains[train:end], slots, min(-(-every_s // step_s) * step_s, longest_s)))
        train = end
    return bands


def _readings(scenario: Scenario, plan: Plan, rows: Ints) -> Iterator[list[FoundBand]]:
    """Ways to read one direction's trips as bands, the easiest to follow first."""
    times = period_times(scenario, plan)
    rows = rows[times[rows].argsort(kind="stable")]
    alike = [(cars, stops.tobytes()) for cars, stops in zip(plan.cars.tolist(), plan.stops, strict=True)]
    # A train's units should stay in one band, if they can.
    for apart_s in dict.fromkeys((together_s(scenario), 0)):
        edges = [0, *(np.flatnonzero(np.diff(times[rows]) > apart_s) + 1).tolist(), len(rows)]
        trains = [rows[first:end].tolist() for first, end in pairwise(edges)]
        kinds = dict[object, int]()
        shapes = (tuple((alike[row], int(times[row] - times[train[0]])) for row in train) for train in trains)
        kind = np.array([kinds.setdefault(shape, len(kinds)) for shape in shapes])
        for band_cost in (_BAND_AS_ROWS, _ONLY_BANDS):
            yield _fewest(trains, kind, times, scenario.service.step_s, band_cost)


def _bands_written(scenario: Scenario, plan: Plan, services: Services, direction: int) -> list[FoundBand]:
    times = period_times(scenario, plan)
    bands = []
    apart_s = together_s(scenario)
    names = np.array(services.bands)
    in_direction = services.direction == direction
    for name in dict.fromkeys(names[in_direction & (names != "")].tolist()):
        in_band = in_direction & (names == name)
        rows = [np.flatnonzero(services.row_of_trip == row).tolist() for row in np.flatnonzero(in_band)]
        rows.sort(key=lambda trips: times[trips[0]])
        breaks = np.flatnonzero(np.diff([times[trips[0]] for trips in rows]) > apart_s) + 1
        cycle = [rows[first:end] for first, end in pairwise([0, *breaks.tolist(), len(rows)])]
        trains = [
            [trips[repeat] for trips in train if repeat < len(trips)]
            for repeat in range(len(rows[0]))
            for train in cycle
        ]
        bands.append(FoundBand(list(filter(None, trains)), len(cycle), int(services.every_s[in_band][0])))
    return bands


def _rows_beside(plan: Plan, kept: Collection[str]) -> Ints:
    """Kept trips and empty runs belong to no band."""
    return np.union1d(np.array([plan.lookup.index(name) for name in kept], np.int64), np.flatnonzero(plan.empty_cars))


def _services_that_fit(scenario: Scenario, plan: Plan, kept: Collection[str]) -> Services | None:
    """Those that the plan keeps, if they are regular here too. It may have been found for another scenario."""
    services = services_kept(plan)
    if services is None:
        return None
    banded = np.array(services.bands) != ""
    rows_by_band = Counter(zip(services.direction[banded].tolist(), np.array(services.bands)[banded], strict=True))
    bands_by_direction = Counter(direction for direction, _ in rows_by_band)
    fits = (
        max(bands_by_direction.values(), default=0) <= scenario.service.bands
        and max(rows_by_band.values(), default=0) <= MOST_ROWS
        and not (services.every_s[banded] % scenario.service.step_s).any()
        and np.array_equal(np.flatnonzero(~banded[services.row_of_trip]), _rows_beside(plan, kept))
    )
    return services if fits else None


class Banding:
    """A plan read as bands. Its `kept` trips and its empty runs run beside them, and freight cars are left aside."""

    def __init__(self, scenario: Scenario, plan: Plan, kept: Collection[str] = ()) -> None:
        self._scenario = scenario
        self._plan = plan
        self._kept = _rows_beside(plan, kept)
        if services := _services_that_fit(scenario, plan, kept):
            self.ways = [_bands_written(scenario, plan, services, direction) for direction in range(2)]
        else:
            self.ways = [self._best(np.setdiff1d(plan.rows(direction), self._kept)) for direction in range(2)]

    def _best(self, rows: Ints) -> list[FoundBand]:
        bands: list[FoundBand] = []
        for bands in _readings(self._scenario, self._plan, rows) if len(rows) else ():
            if self._are_regular(bands):
                break
        return bands

    def _are_regular(self, bands: list[FoundBand]) -> bool:
        return len(bands) <= self._scenario.service.bands and all(len(band.rows) <= MOST_ROWS for band in bands)

    @property
    def is_regular(self) -> bool:
        return all(map(self._are_regular, self.ways))

    def _rows(self) -> list[tuple[str, int, list[int]]]:
        """Each row of the services with its band, its cycle and its trips."""
        numbered = [(str(number + 1), band) for bands in self.ways for number, band in enumerate(bands)]
        rows = [(name, band.every_s, trips) for name, band in numbered for trips in band.rows]
        return rows + [("", self._scenario.service.step_s, [row]) for row in self._kept.tolist()]

    def services(self) -> Services:
        plan = self._plan
        bands, every_s, trips = zip(*self._rows(), strict=True)
        first = np.array([rows[0] for rows in trips])
        services = services_starting_with(plan.take(first), bands, np.array(every_s), np.array(list(map(len, trips))))
        return replace(services, freight_cars=np.where(np.isin(first, self._kept), services.freight_cars, 0))


def regular_services(scenario: Scenario, plan: Plan, kept: Collection[str] = ()) -> Services | None:
    """The services that a plan keeps, or else those found in it; None if it is no regular day."""
    if services := _services_that_fit(scenario, plan, kept):
        return services
    banding = Banding(scenario, plan, kept)
    return banding.services() if banding.is_regular else None


def services_by_name(scenario: Scenario, plans: Mapping[str, Plan], kept: Collection[str] = ()) -> dict[str, Services]:
    """Those of the plans that are regular days. There are none unless the scenario asks for such."""
    found = {name: regular_services(scenario, plan, kept) for name, plan in plans.items() if scenario.regular}
    return {name: services for name, services in found.items() if services}
