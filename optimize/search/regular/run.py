"""What the chains and the trials of one run share: its random numbers, and the days that it has found."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from optimize.search.regular.aims import CostAim, CostAims
from optimize.search.regular.annealer import Annealer
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.coding.rules import DayRules
from optimize.search.regular.parameters import RegularParameters
from optimize.search.regular.problem import RegularProblem
from optimize.search.regular.standings import Standing, Standings
from optimize.search.regular.tables import Limits
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Packed

# The most days that the population is handed in a generation.
MOST_FINDS = 20


class Context(NamedTuple):
    """What the runs of one search share. `goal` is the least total cost, where that matters most.

    Chains begin on the `plain` days. `margins` has the limits under which each start was made.
    """

    rules: DayRules
    problem: RegularProblem
    annealer: Annealer
    aims: CostAims
    goal: CostAim | None
    fills_the_front: bool
    plain: Sequence[RegularDay]
    margins: Mapping[RegularDay, Limits]
    parameters: RegularParameters


class Run:
    """All random choices are made on one thread, so a seed gives one result on any number of cores.

    The `standings` are by its `aim`. `finds` has the scores of the days that the population has not yet been handed.
    """

    def __init__(self, context: Context, rng: np.random.Generator) -> None:
        self.context = context
        self.rng = rng
        self.random = Random(int(rng.integers(1 << 62)))
        self.aim = context.goal or context.aims.least_cost()
        self.standings = Standings(context.parameters)
        self.finds: dict[RegularDay, Floats] = {}
        starts = context.problem.score(context.problem.starts)
        for row, genes in enumerate(starts.plans):
            day = context.problem.coding.day(genes)
            limits = context.margins.get(day, context.annealer.limits)
            self.standings.keep(self._standing(self.aim, starts[[row]], day, limits))

    @property
    def cells(self) -> int:
        """The size of a day, in trips times stations. The time to score, replay or draw one grows with it."""
        return self.standings.best.day.most_trips * len(self.context.rules.scenario.line)

    def _standing(self, aim: CostAim, scored: ScoredPlans, day: RegularDay, limits: Limits) -> Standing:
        aims = self.context.aims
        cost = aims.cost(aim, scored.figures, scored.values).item()
        cost += self.context.annealer.intricacy_price * day.intricacy
        missed = tuple(aims.missed(scored.figures)[0].tolist())
        return Standing(scored.violation.item(), cost, scored.figure("fleet_cars").item(), day, missed, limits)

    def keep(self, day: RegularDay, limits: Limits, row: Floats, aim: CostAim) -> Standing:
        """Keeps a day with the evaluator's row of scores, and returns how it stands by an aim."""
        scored = self.context.problem.scored(np.zeros((1, 0), np.int32), row[None])
        standing = self._standing(self.aim, scored, day, limits)
        self.finds[day] = row
        self.standings.keep(standing)
        return standing if aim is self.aim else self._standing(aim, scored, day, limits)

    def best_in(self, archive: ScoredPlans, aim: CostAim) -> Standing:
        row = int(self.context.aims.cost(aim, archive.figures, archive.values).argmin())
        day = self.context.problem.coding.day(archive.plans[row])
        return self._standing(aim, archive[[row]], day, self.context.annealer.limits)

    def draw_front_aim(self) -> CostAim:
        least, most = self.context.parameters.favours
        favour = least * (most / least) ** self.random.random()
        # The cheapest end of the front is far from all others.
        return self.context.aims.trading(favour if self.random.random() < 0.9 else least / 15, self.rng)

    def take_finds(self) -> Packed:
        """The genes of those that no other of them beats. Of two that score alike, the plainer one."""
        problem = self.context.problem
        days = sorted(self.finds, key=lambda day: day.intricacy)
        rows = np.array([self.finds.pop(day) for day in days])
        best = problem.scored(np.arange(len(days), dtype=np.int32)[:, None], rows).front(MOST_FINDS).plans[:, 0]
        return problem.genes_of([days[row] for row in best], rows[best])
