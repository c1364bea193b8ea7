"""From bands to the trips that the evaluator scores."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from optimize.search.regular.coding.bands import Band, RegularDay, Trains, Unit
from optimize.search.regular.coding.rules import REMEMBERED, DayRules, flags_of
from simcore.arrays import Ints, Packed
from simcore.model.packing import DEPARTURE, PASSENGER_CARS, STOPS
from simcore.model.plan import Plan
from simcore.model.services import Services, services_starting_with


class CycleRows(NamedTuple):
    """A cycle's units as packed trips, with departures that count from their train's time; and each one's slot."""

    packed: Packed
    slot: Ints


class DayTrips(NamedTuple):
    """A day's trips in order of departure. `kept` has each one's row among the kept trips, or -1."""

    packed: Packed
    direction: Ints
    kept: Ints


def times_of(band: Band, slot: Ints) -> tuple[Ints, Ints]:
    """For each trip of a band: its row, and its train's time. `slot` is by row."""
    cycle = band.cycle
    size = len(band.cycle.trains)
    repeats = np.arange(band.begin // size, (band.end - 1) // size + 1)[:, None]
    number = repeats * size + slot
    repeat, row = ((number >= band.begin) & (number < band.end)).nonzero()
    return row, band.origin + repeats[repeat, 0] * cycle.every_s + np.array(cycle.phases)[slot[row]]


class Expander:
    def __init__(self, rules: DayRules, kept: Plan | None) -> None:
        self._rules = rules
        self.kept = kept
        self._packed_unit = cache(self._unit_as_trip)
        self._rows = lru_cache(REMEMBERED)(self._rows_of)
        # A move leaves most bands as they are. These arrays are large, so few are kept.
        self._trips = lru_cache(1000)(self._trips_of)

    def _unit_as_trip(self, unit: Unit, direction: int) -> Packed:
        scenario = self._rules.scenario
        trip = np.zeros(STOPS + len(scenario.line), np.int32)
        trip[DEPARTURE] = scenario.offsets[direction, unit.bottom if direction else unit.top]
        trip[PASSENGER_CARS] = unit.cars
        trip[STOPS:] = flags_of(self._rules.stations(unit.top, unit.bottom) & ~unit.passes, len(scenario.line))
        return trip

    def _rows_of(self, trains: Trains, direction: int) -> CycleRows:
        packed = np.array([self._packed_unit(unit, direction) for train in trains for unit in train])
        packed[:, DEPARTURE] += [timing.lead for train in trains for timing in self._rules.timings(train, direction)]
        return CycleRows(packed, np.array([slot for slot, train in enumerate(trains) for _ in train]))

    def _trips_of(self, band: Band, direction: int) -> Packed:
        rows = self._rows(band.cycle.trains, direction)
        row, times = times_of(band, rows.slot)
        packed = rows.packed[row]
        packed[:, DEPARTURE] += times
        return packed

    def trips(self, day: RegularDay) -> DayTrips:
        down, up = ([self._trips(band, direction) for band in bands] for direction, bands in enumerate(day.ways))
        direction = np.repeat([0, 1], [sum(map(len, down)), sum(map(len, up))])
        parts = [*down, *up]
        kept = np.full(len(direction), -1)
        if self.kept:
            parts.append(self.kept.packed)
            direction, kept = np.append(direction, self.kept.direction), np.append(kept, np.arange(len(self.kept)))
        packed = np.concatenate(parts)
        order = packed[:, DEPARTURE].argsort(kind="stable")
        return DayTrips(packed[order], direction[order], kept[order])

    def services(self, day: RegularDay) -> Services:
        """The bands of each direction, and then a row for each kept trip. Only those have freight cars."""
        line = self._rules.scenario.line
        rows = list[tuple[str, int, int, int, Packed]]()
        for direction, bands in enumerate(day.ways):
            for number, found in enumerate(bands, 1):
                band = found.with_shortest_cycle(self._rules.step_s)
                packed = self._trips(band, direction)
                row_of_trip, _ = times_of(band, self._rows(band.cycle.trains, direction).slot)
                _, firsts, counts = np.unique(row_of_trip, return_index=True, return_counts=True)
                for first, count in sorted(zip(firsts.tolist(), counts.tolist(), strict=True)):
                    rows.append((str(number), direction, band.cycle.every_s, count, packed[first]))
        if self.kept:
            for direction, trip in zip(self.kept.direction.tolist(), self.kept.packed, strict=True):
                rows.append(("", direction, self._rules.step_s, 1, trip))
        names, directions, every_s, trips, packed_trips = zip(*rows, strict=True)
        first_trips = Plan(names, line.stations, np.array(packed_trips), direction=np.array(directions), tree=line.tree)
        return services_starting_with(first_trips, names, np.array(every_s), np.array(trips))
