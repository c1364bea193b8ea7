"""Has the evaluator score regular days, and turns them into plans."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from optimize.evaluation.evaluator import Evaluator, Scores
from optimize.evaluation.kernels import arrays as at
from optimize.search.freight_cars import whole_cars
from optimize.search.regular.aims import operators_figures
from optimize.search.regular.annealer import Annealer
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.coding.expansion import Expander
from optimize.search.regular.coding.rules import DayRules
from optimize.search.regular.freight import FreightLoader
from optimize.search.regular.kernels.state import RUNNING, Tally
from simcore.arrays import Flags, Floats, Ints, Packed
from simcore.model.figures import FIGURE_NAMES, NEGLIGIBLE
from simcore.model.packing import FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.model.plan import Plan
from simcore.model.services import with_services


class ScoredTrips(NamedTuple):
    """By day and slot. A slot without cars holds no trip, and `kept` is as in `DayTrips`."""

    packed: Packed
    direction: Ints
    kept: Ints
    figures: Floats


class DayScorer:
    """Days get at least `slots` slots for their trips. On a line with depots their figures count empty runs."""

    def __init__(self, evaluator: Evaluator, rules: DayRules, kept: Plan | None, annealer: Annealer) -> None:
        self._evaluator = evaluator
        self._scenario = rules.scenario
        self._kept = kept
        self._annealer = annealer
        self.slots = 0
        self._expander = Expander(rules, kept)
        self.loader = FreightLoader(rules) if rules.abilities.freight and rules.scenario.has_freight else None

    def score(self, days: Sequence[RegularDay]) -> ScoredTrips:
        by_day = list(map(self._expander.trips, days))
        slots = max(self.slots, *(len(trips.packed) for trips in by_day))
        packed = np.zeros((len(days), slots, STOPS + len(self._scenario.line)), np.int32)
        direction = np.zeros(packed.shape[:2], np.int64)
        kept = np.full(packed.shape[:2], -1)
        for row, trips in enumerate(by_day):
            used = slice(len(trips.packed))
            packed[row, used], direction[row, used], kept[row, used] = trips
        scores = self._evaluator.score(packed, direction)
        scored = ScoredTrips(packed, direction, kept, scores.figures)
        if self.loader:
            self._load_freight(self.loader, scored, scores, [day.patience for day in days])
        if self._scenario.line.has_depots:
            self._count_empty_runs(scored.figures, np.array(list(map(self._annealer.stock_tallies, days))))
        return scored

    def _count_empty_runs(self, figures: Floats, tallies: Floats) -> None:
        """Completing a day takes seconds, so an estimate of its empty runs stands in for that."""
        scenario = self._scenario
        column = FIGURE_NAMES.index
        sums = operators_figures(scenario)
        runs = np.zeros(tallies.shape)
        runs[:, RUNNING] = tallies[:, RUNNING]
        figures[:, at.UTILISATION] /= 1 + runs[:, Tally.CAR_KM] / np.maximum(figures[:, at.CAR_KM], NEGLIGIBLE)
        for name, weights in sums.items():
            figures[:, column(name)] += runs @ weights
        figures[:, at.TOTAL_COST] += runs @ sums["operating_cost"]
        figures[:, at.EMPTY_CAR_KM] += runs[:, Tally.CAR_KM]
        figures[:, [at.IMBALANCE, at.NIGHT_EXCESS]] = 0
        figures[:, at.SIDING_EXCESS] = np.ceil(tallies[:, Tally.EXCESS]) * scenario.service.cars

    def _load_freight(self, loader: FreightLoader, days: ScoredTrips, scores: Scores, patience: list[int]) -> None:
        people = self._scenario.settings.passengers
        limit = self._scenario.freight_cars.max_delay_min
        cars = days.packed[..., PASSENGER_CARS].astype(np.int64)
        riders = scores.peaks[:, at.MOST_PASSENGERS]
        taken = whole_cars(riders / (people.per_car * people.max_load)).clip(
            min(1, len(self._scenario.passengers.count))
        )
        spare = np.where(days.kept < 0, np.maximum(0, cars - taken), 0)
        # A unit of one car has none to spare, so it is given up whole. Its riders take the next.
        lone = (cars == 1) & (days.kept < 0)
        wanted = map(loader.cars_for, days.packed, days.direction, spare | lone, riders, patience)
        self._give(days, np.ones(len(cars), bool), np.array(list(wanted)))
        late = days.figures[:, at.MAX_FREIGHT_DELAY] - (np.inf if limit is None else limit)
        failed = (np.maximum(days.figures[:, at.UNDELIVERED], late) >= NEGLIGIBLE) & spare.any(axis=1)
        if failed.any():
            # Then every trip offers what it can spare.
            self._give(days, failed, spare)

    def _give(self, days: ScoredTrips, chosen: Flags, freight_cars: Ints) -> None:
        """Score the chosen days with these freight cars, less those that their boxes leave idle."""
        for _ in range(2):
            cars = days.packed[..., PASSENGER_CARS] + days.packed[..., FREIGHT_CARS]
            changed = chosen[:, None] & (days.kept < 0)
            days.packed[..., FREIGHT_CARS][changed] = freight_cars[changed]
            days.packed[..., PASSENGER_CARS] = cars - days.packed[..., FREIGHT_CARS]
            days.figures[chosen], peaks = self._evaluator.score(days.packed[chosen], days.direction[chosen])
            needed = freight_cars.copy()
            needed[chosen] = np.minimum(needed[chosen], whole_cars(peaks[:, at.FREIGHT_CARS_NEEDED]))
            chosen = np.asarray((needed < freight_cars).any(axis=1))
            freight_cars = needed
            if not chosen.any():
                break

    def plan(self, day: RegularDay) -> Plan:
        """It keeps its services, and has its trips in the order in which they expand. Kept trips keep their names."""
        trips = self._expander.trips(day)
        services = self._expander.services(day)
        plan = services.expand()
        # The evaluator has the same trips in an order of its own, which differs where they leave in one second.
        scored_row = np.empty(len(plan), np.int64)
        scored_row[_sorted_rows(plan.packed, plan.direction)] = _sorted_rows(trips.packed, trips.direction)
        packed = self.score([day]).packed[0] if self.loader else trips.packed
        kept_names = self._kept.trips if self._kept else ()
        digits = max(2, len(str(len(plan))))
        numbered = (f"T{number:0{digits}d}" for number in count(1))
        fresh = (name for name in numbered if name not in kept_names)
        names = tuple(next(fresh) if row < 0 else kept_names[row] for row in trips.kept[scored_row].tolist())
        return with_services(replace(plan, units=names, packed=packed[scored_row]), services)


def _sorted_rows(packed: Packed, direction: Ints) -> Ints:
    return np.lexsort((*packed.T, direction))
