"""The local searches of a day: how many rounds a run has, and where each walker aims and starts in them."""

import time
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from optimize.evaluation.kernels import arrays as at
from optimize.parallel.threads import for_each
from optimize.search.budget import Budget
from optimize.search.day.aims import Aims
from optimize.search.day.genes import Gene
from optimize.search.day.kernels.state import Tally
from optimize.search.day.paces import PaceRange
from optimize.search.day.parameters import DayParameters, Heat
from optimize.search.day.problem import DayProblem
from optimize.search.day.sums import tallies_of
from optimize.search.day.tables import tables_of
from optimize.search.day.walking.cooling import Cooling, Recipe
from optimize.search.day.walking.patterns import PatternChooser
from optimize.search.day.walking.walker import Walker
from optimize.search.evolution.problem import stream
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Packed


class WalkerCount(NamedTuple):
    """How many walkers there are, and how many times the usual moves each makes in a generation."""

    walkers: int
    effort: int = 1


@dataclass
class _Walk:
    walker: Walker
    rng: np.random.Generator
    cooling: Cooling = field(init=False)
    finds: list[Packed] = field(default_factory=list)

    def go_on(self, first: float, end: float, moves: float, budget: Budget) -> None:
        self.cooling.go_on(first, end, moves, budget.is_interrupted)
        if end == 1 or self.walker.sound:
            self.finds.append(self.walker.genes())


def _round_ends(moves_a_trip: float, parameters: DayParameters) -> Floats:
    """As shares of the run."""
    count = int(max(1, np.sqrt(moves_a_trip / parameters.one_round), min(moves_a_trip / parameters.longest_round, 1e6)))
    lengths = np.append([parameters.opening_round] if count > 2 else [], np.full(count, moves_a_trip / count))
    return np.append(lengths.cumsum()[:-1] / lengths.sum(), 1.0)


def _fleets_that_do(known: ScoredPlans) -> Floats:
    """For each day, the smallest fleet of a feasible one whose waits are no longer."""
    waits, fleets = known.figures[:, at.MEAN_WAIT], known.figures[:, at.FLEET_CARS]
    serves = (known.violation == 0) & (waits <= waits[:, None])
    return np.asarray(np.where(serves, fleets, fleets[:, None]).min(axis=1))


class DayWalkers:
    """Each round spreads the walkers over the range of paces anew, and starts each from the best day for its own."""

    def __init__(
        self,
        aims: Aims,
        paces: PaceRange,
        chooser: PatternChooser,
        count: WalkerCount,
        problem: DayProblem,
        archive: ScoredPlans,
        rng: np.random.Generator,
        budget: Budget,
    ) -> None:
        self._problem, self._aims, self._pace_range, self._chooser = problem, aims, paces, chooser
        parameters = self._parameters = aims.parameters
        layout, self._starts = problem.layout, problem.score(problem.starts)
        tables, stations = tables_of(problem.evaluator, layout, aims.counts_trains), len(layout.scenario.line)
        self._walks = [_Walk(Walker(layout, tables, stream(rng)), rng.spawn(1)[0]) for _ in range(count.walkers)]
        # Compile now, before the clock starts.
        self._walks[0].walker.load(problem.starts[-1])
        trips = float(np.median(np.count_nonzero(layout.trips(problem.starts)[..., Gene.LENGTH], axis=(1, 2))))
        self._moves = count.effort * min(parameters.moves_a_trip * trips, parameters.most_effort / stations)
        self._moves_a_second = parameters.usual_speed / max(stations, 30) / count.walkers
        moves = self._moves_a_second * budget.seconds_left if budget.by_clock else self._moves * budget.generations
        self._ends, self._round, self._done = _round_ends(max(1.0, moves / trips), parameters), -1, 0.0
        self._timed: tuple[float, float] | None = None

    def _begin_round(self, known: ScoredPlans) -> None:
        self._round += 1
        parameters = self._parameters
        mild = self._round > 0 and self._ends[self._round - 1] >= 1 - parameters.mild_share
        tallies, enough = tallies_of(self._problem.layout.scenario, known.figures), _fleets_that_do(known)
        if self._round:
            tallies[:, Tally.FLEET_CARS] = enough + parameters.spare_units * (tallies[:, Tally.FLEET_CARS] - enough)
        for walk, pace_s in zip(self._walks, self._pace_range.spread(self._round, len(self._walks)), strict=True):
            walker, rng, prices = walk.walker, walk.rng, self._aims.prices(pace_s, walk.rng)
            blurred = prices.copy()
            blurred[[Tally.WAIT_S, Tally.RIDE_S, Tally.CROWDED_S]] *= np.exp(rng.normal(0, parameters.parent_blur))
            parent = int((tallies @ blurred + known.violation).argmin())
            genes = known.plans[parent].copy()
            self._chooser.renew(genes, prices, rng, replacing=not mild)
            walker.load(genes, self._trains_to_try(int(known.figures[parent, at.PEAK_TRAINS]), rng))
            start, strictness = (
                parameters.mild if mild else parameters.hot,
                np.exp(rng.uniform(*np.log(parameters.strictness))),
            )
            worth = self._aims.shortage_worth(prices, walker.busy_s(parameters.nearly_all))
            fleet_cars = self._fleet_to_try(known.figures[parent, at.FLEET_CARS], enough[parent], rng)
            stock = start.stock * strictness * worth * (parameters.free_fleet if fleet_cars is None else 1)
            heat = Heat(start.temperature, start.trains * strictness, stock)
            walk.cooling = Cooling(walker, self._aims, prices, Recipe(heat, fleet_cars), rng)

    def _fleet_to_try(self, cars: float, enough: float, rng: np.random.Generator) -> float | None:
        draw = rng.random()
        if not self._round or not self._aims.counts_fleet:
            return None
        if enough < cars:
            return enough
        if draw < self._parameters.squeezing:
            return cars - self._aims.unit_cars
        return cars if draw < self._parameters.squeezing + self._parameters.holding else None

    def _trains_to_try(self, trains: int, rng: np.random.Generator) -> int | None:
        """No move changes how many trains a day may have under way, so its rounds do."""
        if not self._aims.counts_trains:
            return None
        trains = max(1, trains + int(rng.choice((-1, 0, 1), p=self._parameters.train_changes)))
        return min(trains, self._problem.layout.scenario.service.max_trains or trains)

    def _next_span(self, budget: Budget) -> tuple[float, float]:
        """The share of the run at which this generation ends, and how many moves each walker makes in it."""
        if not budget.by_clock:
            return budget.span[1], self._moves
        now, left_s = time.perf_counter(), budget.seconds_left
        if self._timed is not None:
            self._moves_a_second = self._timed[1] / (now - self._timed[0])
        even_s = (budget.seconds + left_s) / self._parameters.generations
        seconds = float(np.clip(even_s, *self._parameters.generation_s))
        # The last round must be cold before the time is up.
        is_last = left_s < 3 * seconds
        self._timed = now, self._moves_a_second * (max(left_s, seconds) if is_last else seconds)
        return 1.0 if is_last else self._done + (1 - self._done) * seconds / (left_s - seconds), self._timed[1]

    def _finds(self) -> Packed:
        finds = [find for walk in self._walks for find in walk.finds]
        return np.array(finds, np.int32).reshape(-1, self._problem.layout.size)

    def advance(self, archive: ScoredPlans, budget: Budget) -> Packed:
        """Walk for one generation. Returns each walker's day if that is sound, and those with which rounds ended."""
        (end, moves), first = self._next_span(budget), self._done
        for walk in self._walks:
            walk.finds.clear()
        while self._done < end and not budget.is_interrupted():
            if self._round < 0 or self._done >= self._ends[self._round]:
                self._begin_round(archive + self._starts + self._problem.score(self._finds()))
            limits = (self._ends[self._round - 1] if self._round else 0.0, self._ends[self._round])
            until = min(end, limits[1])
            start, stop = np.interp((self._done, until), limits, (0, 1))
            part = moves * (until - self._done) / (end - first)
            for_each(partial(_Walk.go_on, first=start, end=stop, moves=part, budget=budget), self._walks)
            self._done = until
        return self._finds()
