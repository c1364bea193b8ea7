"""Chooses the bands of a day by dynamic programming, for each fleet that is worth a try."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from optimize.search.regular.coding.bands import LONGEST_CYCLE_S, Band, Cycle, RegularDay, rows_in
from optimize.search.regular.coding.rulebook import Rulebook
from optimize.search.regular.estimates.days import Estimator
from optimize.search.regular.estimates.tallies import RIDERS, RUNNING, DayTally
from optimize.search.regular.moves.fitting import GRAIN_S
from optimize.search.regular.starts.menu import FAULT, PEAKS, ROW_SHARE, CostedTrains, faults
from simcore.arrays import Floats, Ints

# The most lengths of a cycle that are weighed.
MOST_LENGTHS = 120
# In trips: what a further band loses at its ends.
BAND_COST = 0.3
# Several fleets may give the same day.
TRIES_A_FLEET = 3
# The most times that the bands for one fleet are chosen.
REPAIRS = 4


class Spell(NamedTuple):
    """A cycle, and the time from which it runs."""

    cycle: Cycle
    start: float


def day_of(rules: Rulebook, spells: Sequence[Spell]) -> RegularDay:
    """The same bands both ways, which keeps the stock in balance. They are laid back from the close of the day."""
    bands: list[Band] = []
    for cycle, start in reversed(spells):
        slots = len(cycle.trains)
        if bands:
            band, behind = Band(cycle, 0, 0, 0), bands[0]
            least_s = max(rules.gap_between(band, behind, direction) for direction in range(2))
            gap_s = max(least_s, min(cycle.gap_before(0), behind.cycle.gap_before(behind.begin)))
            band = band.shifted(behind.first - gap_s - band.last)
        else:
            band = Band(cycle, 0, 0, max(rules.closing(cycle.trains, 0, direction) for direction in range(2)))
            early_s = max(rules.legs.closes[way] - rules.closes_at(band, way) for way in range(2))
            band = band.shifted(-(-early_s // GRAIN_S) * GRAIN_S)
            while any(rules.closes_at(band, way) < rules.safe_close(way, cycle) for way in range(2)):
                band = band.cut(band.begin, band.end + 1)
        # Whole cycles leave no route a double gap, but the first band must reach back to the first riders.
        begin = cycle.number_at(start + 1 - band.origin)
        band = band.cut(begin if start == spells[0].start else round(begin / slots) * slots, band.end)
        if band.size >= slots:
            bands.insert(0, band)
        elif start == spells[0].start:
            lone = bands.pop(0) if bands else band
            bands.insert(
                0,
                lone.cut(
                    min(lone.cycle.number_at(start + 1 - lone.origin), lone.end - len(lone.cycle.trains)), lone.end
                ),
            )
    return RegularDay((tuple(bands), tuple(bands)))


class Timeline:
    """The `most` cycles that are nearest to the best at some step, with their cost by step and stock by station.

    Trains are filled, and riders kept waiting, up to a `margin` of what is allowed.
    """

    def __init__(
        self,
        rules: Rulebook,
        estimator: Estimator,
        menu: Sequence[CostedTrains],
        prices: Floats,
        margin: float,
        most: int,
    ) -> None:
        self._rules, self._estimator, self._car_price = rules, estimator, prices[DayTally.FLEET_CARS]
        step_s, cycles, costs, stocks = estimator.cycles.step_s, list[tuple[CostedTrains, int]](), [], []
        # A rush that is over before its units come back needs only a part of the stock that its cycle would in the end.
        away_s = rules.scenario.offsets.max() + rules.scenario.service.turn_s
        limited = estimator.ceilings.fleet_cars < np.inf
        self._short_price = (self._car_price + (FAULT / 100 if limited else 0)) * min(1.0, step_s / away_s)
        stride = rules.step_s * -(-LONGEST_CYCLE_S // rules.step_s // MOST_LENGTHS)
        for costed in menu:
            every_s = np.arange(costed.shortest, LONGEST_CYCLE_S + 1, stride, dtype=float)[:, None]
            growing = np.dot(prices[: DayTally.HELD_S], costed.riders[: DayTally.HELD_S])
            steady = prices[DayTally.HELD_S : RIDERS.stop] @ costed.riders[DayTally.HELD_S :]
            cost = step_s * (growing * every_s + steady + prices[RUNNING] @ costed.running / every_s)
            costs.append(cost * (1 + ROW_SHARE * rows_in(costed.trains)) + FAULT * faults(costed, every_s, margin))
            stocks.append(costed.stock / every_s)
            cycles += [(costed, int(length)) for length in every_s.ravel().tolist()]
        cost, stock = np.vstack(costs), np.vstack(stocks)
        rows = self._near_the_best(cost, stock.sum(axis=1), most)
        self._cycles, self._cost, self._stock = [cycles[row] for row in rows], cost[rows], stock[rows]

    def _near_the_best(self, cost: Floats, fleet: Floats, most: int) -> Ints:
        """With the fleet at several prices, on which the peak's cycle depends. A limit acts as a high price."""
        steps, limited = cost.shape[1], self._estimator.ceilings.fleet_cars < np.inf
        car_prices = list(PEAKS * self._car_price / steps)
        car_prices += [
            share * np.median(cost.min(axis=0)) / np.median(fleet + 1e-9) for share in (0.1, 0.3, 1) if limited
        ]
        regrets = []
        for price in car_prices:
            priced = cost + price * fleet[:, None]
            regrets.append((priced / priced.min(axis=0)).min(axis=1))
        for_all_day = (cost.sum(axis=1) + self._car_price * fleet).argsort(kind="stable")[:10]
        return np.union1d(np.min(regrets, axis=0).argsort(kind="stable")[:most], for_all_day)

    def _surcharge(self, stocks: Floats) -> Floats:
        """By cycle and stock, for each step: what a cycle that needs more than the stock adds to the fleet's cost."""
        short, here = np.zeros((2, len(self._stock), len(stocks)))
        for needed, had in zip(self._stock.T, stocks.T.copy(), strict=True):
            rows = np.flatnonzero(needed > had.min())
            lacking = np.subtract(needed[rows, None], had, out=here[: len(rows)])
            short[rows] += lacking.clip(0, out=lacking)
        return np.asarray(self._short_price * short, np.float32)

    def _least_with(self, stocks: Floats) -> Floats:
        """What a day would cost with each of these stocks if it could change its cycle at every step."""
        surcharge, fleet = self._surcharge(stocks), stocks.sum(axis=1)
        extra = (self._cost - self._cost.min(axis=0)).astype(np.float32)
        # A cycle cannot win a step if its extra cost alone is more than another's with the dearest surcharge.
        beaten = extra > (extra + surcharge.max(axis=1, keepdims=True)).min(axis=0)
        by_step = zip(extra.T, ~beaten.T, strict=True)
        running = np.sum([(surcharge[rows] + step[rows, None]).min(axis=0) for step, rows in by_step], axis=0)
        beyond = np.maximum(0, fleet + self._rules.unit_cars - self._estimator.ceilings.fleet_cars)
        return np.asarray(running + self._car_price * fleet + FAULT / 100 * beyond)

    def _stocks(self) -> Iterator[Floats]:
        """Each is what one cycle needs, and what pays to add for a second. Other trains come before other lengths."""
        seen, later = set(), []
        for row in self._least_with(self._stock).argsort(kind="stable").tolist():
            if self._cycles[row][0].trains in seen:
                later.append(row)
                continue
            seen.add(self._cycles[row][0].trains)
            for peak in (row, *later[:1]):
                widened = np.maximum(self._stock[peak], self._stock)
                yield widened[self._least_with(widened).argmin()] if peak == row else self._stock[peak]
            del later[:1]

    def _spells(self, cost: Floats, most_bands: int) -> list[Spell]:
        steps = cost.shape[1]
        summed = np.vstack([np.zeros(len(cost)), cost.cumsum(axis=1).T]).copy("C")
        band = np.full((steps + 1, steps + 1), np.inf)
        for first in range(steps):
            band[first, first + 1 :] = (summed[first + 1 :] - summed[first]).min(axis=1) + BAND_COST
        np.fill_diagonal(band, 0)
        least, came_from = band[0], [np.zeros(steps + 1, np.int64)]
        for _ in range(min(most_bands, steps) - 1):
            came_from.append((least[:, None] + band).argmin(axis=0))
            least = (least[:, None] + band).min(axis=0)
        spells, end = list[Spell](), steps
        for firsts in reversed(came_from):
            if (first := int(firsts[end])) < end:
                costed, every_s = self._cycles[(summed[end] - summed[first]).argmin()]
                spells.insert(0, Spell(Cycle.even(costed.trains, every_s), self._estimator.cycles.edges[first]))
                end = first
        return spells

    def _spells_that_meet(self, stock: Floats, most_bands: int) -> list[Spell]:
        """Where other trains take over in a rush, the first can be too full. The shorter band then gives way."""
        cost, edges = self._cost + self._surcharge(stock[None]), self._estimator.cycles.edges
        for _ in range(REPAIRS):
            spells = self._spells(cost, most_bands)
            bands = [band for _, band in self._estimator.faulty(day_of(self._rules, spells))]
            clashes = [
                pair
                for pair in zip(bands[::2], bands[1::2], strict=True)
                if pair[0].cycle.trains != pair[1].cycle.trains
            ]
            if not clashes:
                break
            for pair in clashes:
                band = min(pair, key=lambda band: band.last - band.first)
                first, end = edges.searchsorted([band.first, band.last])
                alike = [costed.trains == band.cycle.trains for costed, _ in self._cycles]
                cost[alike, max(0, first - 2) : end + 1] += FAULT / 1000
        return spells

    def best(self, count: int, most_bands: int) -> list[list[Spell]]:
        """Different days, for the most promising fleets."""
        found: list[list[Spell]] = []
        for stock in islice(self._stocks(), TRIES_A_FLEET * count):
            if (spells := self._spells_that_meet(stock, most_bands)) not in found:
                found.append(spells)
            if len(found) == count:
                break
        return found
