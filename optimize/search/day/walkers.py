"""The local searches of a day: where each aims, where it starts, and how it cools."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optimize.parallel.threads import for_each
from optimize.search.budget import Budget
from optimize.search.day.aims import Aims, Heat
from optimize.search.day.genes import Gene
from optimize.search.day.kernels.state import Tally
from optimize.search.day.paces import Paces
from optimize.search.day.patterns import PatternChooser
from optimize.search.day.problem import DayProblem
from optimize.search.day.tables import tables_of
from optimize.search.day.walker import Walker
from optimize.search.problem import stream
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Packed

# Fixed, so that the result does not depend on the number of threads.
WALKERS = 8
# The moves of one walker in one generation: for each trip of its day, and the most, times the line's stations.
MOVES_A_TRIP, MOST_EFFORT = 60, 800_000
# A round is cooled in this many steps.
STEPS = 40
# With a time limit alone, the run is cut into about this many generations, each within these seconds.
GENERATIONS, GENERATION_S = 200, (0.05, 1.5)


class Round(NamedTuple):
    """It ends at a share of the run, and starts at a heat. Where it is `fresh`, walkers choose new stop patterns."""

    end: float
    heat: Heat
    fresh: bool = False


# A short round gives a good front early; the long hot ones settle the fleet; the last ones fill gaps.
ROUNDS = (
    Round(0.03, Heat(0.04, 4.0)),
    Round(0.33, Heat(0.06, 2.0), True),
    Round(0.60, Heat(0.05, 2.0), True),
    Round(0.80, Heat(0.04, 3.0), True),
    Round(0.92, Heat(0.02, 4.0)),
    Round(1.0, Heat(0.01, 6.0)),
)


def heat_at(start: Heat, share: float) -> Heat:
    """Faults get dearer as the round cools, and at its end so dear that none is worth keeping."""
    temperature = np.interp(share, (0, 0.8, 1), np.log((start.temperature, 0.004, 0.0003)))
    strictness = np.interp(share, (0, 0.75, 1), np.log((start.strictness, 20.0, 3000.0)))
    return Heat(math.exp(temperature), math.exp(strictness))


@dataclass
class _Walk:
    walker: Walker
    rng: np.random.Generator
    prices: Floats = field(default_factory=lambda: np.zeros(0))
    finds: list[Packed] = field(default_factory=list)


class DayWalkers:
    """Each round spreads the walkers over the range of paces anew, and starts each from the best day for its own."""

    def __init__(self, problem: DayProblem, aims: Aims, paces: Paces, chooser: PatternChooser, count: int) -> None:
        self._problem, self._aims, self._paces, self._chooser = problem, aims, paces, chooser
        self._tables, self._count = tables_of(problem.evaluator, problem.layout), count
        self._round, self._done, self._moves_a_second = -1, 0.0, 20_000.0
        trips = np.median(np.count_nonzero(problem.layout.trips(problem.starts)[..., Gene.LENGTH], axis=(1, 2)))
        self._moves = min(MOVES_A_TRIP * float(trips), MOST_EFFORT / len(problem.layout.scenario.line))

    def __call__(self, problem: DayProblem, archive: ScoredPlans, rng: np.random.Generator, _: Budget) -> "DayWalkers":
        self._walks = [
            _Walk(Walker(problem.layout, self._tables, stream(rng)), rng.spawn(1)[0]) for _ in range(self._count)
        ]
        self._starts = problem.score(problem.starts)
        # Compile now, before the clock starts.
        self._walks[0].walker.load(problem.starts[-1])
        return self

    def _begin(self, walk: _Walk, pace_s: float, known: ScoredPlans) -> None:
        walk.prices = self._aims.prices(pace_s, walk.rng)
        genes = known.plans[(self._aims.tallies_of(known.figures) @ walk.prices + known.violation).argmin()].copy()
        if ROUNDS[self._round].fresh:
            self._chooser.renew(genes, walk.prices, walk.rng)
        walk.walker.load(genes)

    def _walk(self, walk: _Walk, first: float, end: float, moves: float) -> None:
        """Between two shares of the round."""
        walker, steps = walk.walker, max(1, round(STEPS * (end - first)))
        for share in np.linspace(first, end, 2 * steps + 1)[1::2]:
            heat, lopsided = heat_at(ROUNDS[self._round].heat, share), walker.totals[Tally.IMBALANCE] > 0
            walker.walk(self._aims.aim(walk.prices, heat, walker.has_patterns, lopsided), math.ceil(moves / steps))
        if end == 1 or walker.sound:
            walk.finds.append(walker.genes())

    def _next_span(self, budget: Budget) -> tuple[float, float]:
        """The share of the run at which this generation ends, and how many moves each walker makes in it."""
        if not budget.by_clock:
            return budget.span[1], self._moves
        left_s = budget.seconds_left
        seconds = float(np.clip((budget.seconds + left_s) / GENERATIONS, *GENERATION_S))
        # The last round must be cold before the time is up.
        if left_s < 3 * seconds:
            return 1.0, self._moves_a_second * max(left_s, seconds) * 0.8
        return self._done + (1 - self._done) * seconds / (left_s - seconds), self._moves_a_second * seconds

    def advance(self, archive: ScoredPlans, budget: Budget) -> Packed:
        now = time.perf_counter()
        if self._round >= 0:
            self._moves_a_second = self._last[1] / (now - self._last[0])
        (end, moves), first = self._next_span(budget), self._done
        self._last, known = (now, moves), archive + self._starts
        while self._done < end:
            if self._round < 0 or self._done >= ROUNDS[self._round].end:
                self._round += 1
                finds = [find for walk in self._walks for find in walk.finds]
                known += self._problem.score(np.array(finds).reshape(-1, archive.plans.shape[1]))
                paces = self._paces.spread(self._round, self._count)
                for walk, pace_s in zip(self._walks, paces, strict=True):
                    self._begin(walk, pace_s, known)
            own = (ROUNDS[self._round - 1].end if self._round else 0.0, ROUNDS[self._round].end)
            until = min(end, own[1])
            shares, part = np.interp((self._done, until), own, (0, 1)), moves * (until - self._done) / (end - first)
            for_each(lambda walk: self._walk(walk, *shares, part), self._walks)  # noqa: B023 (it runs at once)
            self._done = until
        finds = [walk.finds.pop() for walk in self._walks for _ in range(len(walk.finds))]
        return np.array(finds, np.int32).reshape(-1, archive.plans.shape[1])
