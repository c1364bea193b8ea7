"""A regular day as one row of whole numbers, for NSGA-II's populations and for other optimizers."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from itertools import groupby

import numpy as np

from optimize.search.evolution.problem import filled_in
from optimize.search.regular.coding.bands import (
    LONGEST_CYCLE_S,
    MOST_ROWS,
    Band,
    Bands,
    Cycle,
    RegularDay,
    Unit,
    rows_in,
)
from optimize.search.regular.coding.rules import DayRules, bits, flags_of
from simcore.arrays import Ints, Packed
from simcore.model.plan import Plan


class BandGene(IntEnum):
    """A band without trains is not there. STEPS is its cycle in steps of `service.step_s`."""

    FIRST = 0
    STEPS = 1
    TRAINS = 2


class RowGene(IntEnum):
    """Route 0 is no row, and pattern 0 stops everywhere. Rows with one phase are one train."""

    ROUTE = 0
    PHASE = 1
    LENGTH = 2
    PATTERN = 3


class RegularCoding:
    """The genes are the bands of each direction, each with its rows; then the stop patterns; then the freight's.

    It knows the routes and lengths of the rules and of the `starts`. A day has at most `slots` trips.
    """

    def __init__(
        self,
        rules: DayRules,
        starts: Sequence[RegularDay],
        slots: int,
        patience_steps: int,
        to_plan: Callable[[RegularDay], Plan],
    ) -> None:
        self._rules = rules
        self._slots = slots
        self._fallback = starts[0]
        self._to_plan = to_plan
        bands = [band for day in starts for bands in day.ways for band in bands]
        units = [unit for band in bands for train in band.cycle.trains for unit in train]
        self._routes: list[tuple[int, int]] = list(
            dict.fromkeys([*rules.routes, *((unit.top, unit.bottom) for unit in units)])
        )
        self._route_gene = {route: number + 1 for number, route in enumerate(self._routes)}
        self._lengths = list(dict.fromkeys([rules.unit_cars, *(unit.cars for unit in units)]))
        patterns = rules.patterns - 1 if rules.may_pass else 0
        longest_s = LONGEST_CYCLE_S
        self._bands_shape = 2, rules.most_bands, len(BandGene) + MOST_ROWS * len(RowGene)
        self._patterns_shape = 2, patterns, len(rules.scenario.line)
        lowest, highest = (np.zeros(self._size + np.prod(self._patterns_shape) + 1, np.int32) for _ in range(2))
        self._bands(lowest)[..., : len(BandGene)] = rules.earliest, 1, 0
        row = len(self._routes), longest_s - 1, len(self._lengths) - 1, patterns
        self._bands(highest)[:] = [rules.latest, longest_s // rules.step_s, slots, *row * MOST_ROWS]
        self._patterns(highest)[:] = ~rules.tree.ends
        highest[-1] = patience_steps - 1
        self._lowest = lowest
        self._free = lowest < highest
        self.lower: Ints = lowest[self._free].astype(np.int64)
        self.upper: Ints = highest[self._free].astype(np.int64)

    @property
    def _size(self) -> int:
        return self._bands_shape[0] * self._bands_shape[1] * self._bands_shape[2]

    def _bands(self, genes: Packed) -> Packed:
        return genes[: self._size].reshape(self._bands_shape)

    def _patterns(self, genes: Packed) -> Packed:
        return genes[self._size : -1].reshape(self._patterns_shape)

    def genes(self, day: RegularDay) -> Packed:
        genes = self._lowest.copy()
        for direction, bands in enumerate(day.ways):
            patterns = {0: 0}
            for place, band in enumerate(bands):
                cycle = band.cycle
                values = [band.first, band.cycle.every_s // self._rules.step_s, band.size]
                for number in range(band.begin, band.begin + len(cycle.trains)):
                    phase = cycle.time(number) - cycle.time(band.begin)
                    for top, bottom, cars, passes in cycle.train(number):
                        pattern = patterns.setdefault(passes, len(patterns))
                        values += [self._route_gene[top, bottom], phase, self._lengths.index(cars), pattern]
                self._bands(genes)[direction, place, : len(values)] = values
            for place, passes in enumerate(list(patterns)[1:]):
                self._patterns(genes)[direction, place] = flags_of(passes, self._patterns_shape[2])
        genes[-1] = day.patience
        return genes

    def _band(self, values: list[int], patterns: list[int]) -> Band | None:
        (first, steps, count), rows = values[: len(BandGene)], values[len(BandGene) :]
        every_s = steps * self._rules.step_s
        timed = list[tuple[int, Unit]]()
        for at in range(0, len(rows), len(RowGene)):
            route, phase, length, pattern = rows[at : at + len(RowGene)]
            if route:
                unit = self._rules.unit(*self._routes[route - 1], self._lengths[length], patterns[pattern])
                timed.append((first + phase % every_s, unit))
        timed.sort(key=lambda row: row[0])
        trains = {time: tuple(unit for _, unit in rows) for time, rows in groupby(timed, lambda row: row[0])}
        return Band.of(list(trains.values()), list(trains), every_s, count) if trains and count else None

    def _way(self, genes: Packed, direction: int) -> Bands:
        patterns = [0, *map(bits, self._patterns(genes)[direction].astype(bool))]
        rows = self._bands(genes)[direction]
        bands = (self._band(values, patterns) for values in rows[rows[:, BandGene.TRAINS] > 0].tolist())
        return tuple(band for band in bands if band)

    def day(self, genes: Packed) -> RegularDay:
        return RegularDay((self._way(genes, 0), self._way(genes, 1)), int(genes[-1]))

    def _tidy(self, bands: Bands, direction: int) -> Bands:
        """Cycles whose trains come too close are spaced evenly, and each band ends before the next begins."""
        rules = self._rules
        tidy = list[Band]()
        room = self._slots // 2
        for band in sorted(bands, key=lambda band: -band.first):
            if band.cycle not in [known.cycle for known in self._fallback.ways[direction]]:
                cycles = band.cycle, Cycle.even(band.cycle.trains, band.cycle.every_s)
                cycle = next((cycle for cycle in cycles if rules.allows_cycle(cycle, direction)), None)
                if not cycle:
                    continue
                band = band._replace(cycle=cycle)
            slots = len(band.cycle.trains)
            rows = rows_in(band.cycle.trains)
            end = band.cycle.number_at((tidy[0].first if tidy else rules.latest) - band.origin)
            band = band.cut(band.begin, min(band.end, end, band.begin + room // rows * slots))
            while tidy and band.size > 0 and tidy[0].first - band.last < rules.gap_between(band, tidy[0], direction):
                band = band.cut(band.begin, band.end - 1)
            if band.size >= slots and rules.is_within_the_day((band,), direction):
                tidy.insert(0, band)
                room -= band.most_trips
        fine = tidy and rules.way_has_few_patterns(tuple(tidy), direction)
        return tuple(tidy) if fine else self._fallback.ways[direction]

    def encode(self, plans: Packed) -> Ints:
        return plans[:, self._free].astype(np.int64)

    def decode(self, vectors: Ints) -> Packed:
        """Any vector stands for a regular day, which need not be feasible."""
        plans = filled_in(self._lowest, self._free, vectors, (self.lower, self.upper))
        for genes in plans:
            down, up = (self._tidy(self._way(genes, direction), direction) for direction in range(2))
            genes[:] = self.genes(RegularDay((down, up), int(genes[-1])))
        return plans

    def plan(self, packed: Packed, /) -> Plan:
        return self._to_plan(self.day(packed))
