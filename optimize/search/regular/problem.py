"""The problem of a regular day. Its populations hold genes, and the evaluator scores the days that they stand for."""

from collections.abc import Sequence

import numpy as np

from optimize.search.evolution.problem import BredProblem
from optimize.search.evolution.violations import violations_in_units
from optimize.search.goals import FigureObjective, batch_of
from optimize.search.interface import SearchRequest
from optimize.search.regular.annealer import Annealer
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.coding.genes import RegularCoding
from optimize.search.regular.coding.rules import REMEMBERED, DayRules
from optimize.search.regular.freight import PATIENCE
from optimize.search.regular.parameters import RegularParameters
from optimize.search.regular.scoring import DayScorer
from optimize.search.scored_plans import ScoredPlans
from simcore import limits
from simcore.arrays import Floats, Packed
from simcore.model.figures import FIGURE_NAMES

# The most cells of plans that are unpacked at once.
CHUNK = 4_000_000


class RegularProblem(BredProblem):
    """`prices` guide the moves that breeding makes."""

    coding: RegularCoding

    def __init__(
        self,
        request: SearchRequest,
        rules: DayRules,
        annealer: Annealer,
        scorer: DayScorer,
        starts: Sequence[RegularDay],
        prices: Floats,
        parameters: RegularParameters,
    ) -> None:
        kept = len(request.kept) if request.kept else 0
        most_trips = min(round(parameters.room * max(day.most_trips for day in starts)) + 16, limits.UNITS - kept)
        annealer.tables.allow_trips(most_trips)
        scorer.slots = most_trips + kept
        self._annealer = annealer
        self._scorer = scorer
        self._prices = prices
        self._parameters = parameters
        self.most_trips = most_trips
        self.patience_steps = len(PATIENCE) if scorer.loader else 1
        starts = [day for day in starts if day.most_trips <= most_trips]
        coding = RegularCoding(rules, starts, most_trips, self.patience_steps, scorer.plan)
        super().__init__(request.evaluator, coding, request.objectives)
        self.starts = np.array(list(map(coding.genes, starts)))
        self._violations = violations_in_units(rules.scenario, rules.unit_cars, request.requirements)
        self._known: dict[bytes, Floats] = {}

    def score_days(self, days: Sequence[RegularDay]) -> Floats:
        """A row for each day: its figures, its objectives and its violation. `scored` takes such rows apart."""
        size = max(1, CHUNK // (self._scorer.slots * len(self.evaluator.scenario.line)))
        rows = []
        for first in range(0, len(days), size):
            packed, direction, _, figures = self._scorer.score(days[first : first + size])
            if all(isinstance(objective, FigureObjective) for objective in self.objectives):
                packed = packed[:, :0]
                direction = direction[:, :0]
            values = self.values_of(batch_of(figures, packed, direction))
            rows.append(np.column_stack([figures, values, self._violations.of(figures)]))
        return np.vstack(rows) if rows else np.zeros((0, len(FIGURE_NAMES) + self.objective_count + 1))

    def scored(self, genes: Packed, rows: Floats) -> ScoredPlans:
        return ScoredPlans(genes, rows[:, : len(FIGURE_NAMES)], rows[:, len(FIGURE_NAMES) : -1], rows[:, -1])

    def genes_of(self, days: Sequence[RegularDay], rows: Floats | None = None) -> Packed:
        """Days whose scores are given need not be scored again."""
        genes = np.array(list(map(self.coding.genes, days)), np.int32).reshape(len(days), self.starts.shape[1])
        if rows is not None:
            self._known.update(zip(map(np.ndarray.tobytes, genes), rows, strict=True))
        return genes

    def score(self, plans: Packed) -> ScoredPlans:
        keys = list(map(np.ndarray.tobytes, plans))
        if len(self._known) > REMEMBERED // 4:
            self._known = {key: self._known[key] for key in keys if key in self._known}
        fresh = {key: genes for key, genes in zip(keys, plans, strict=True) if key not in self._known}
        rows = self.score_days(list(map(self.coding.day, fresh.values())))
        self._known.update(zip(fresh, rows, strict=True))
        return self.scored(plans, np.array([self._known[key] for key in keys]).reshape(len(keys), rows.shape[1]))

    def repaired(self, plans: Packed, rounds: int, rng: np.random.Generator) -> ScoredPlans:
        """Moves keep a day in balance, and scoring gives it just the freight cars that it needs."""
        return self.score(plans)

    def brood(self, population: int) -> int:
        return max(2, round(self._parameters.brood * population))

    def children(self, parents: ScoredPlans, crossover: float, mutation: float, rng: np.random.Generator) -> Packed:
        """Parents are paired with their neighbours along the front, since only similar days can be crossed."""
        days = list(map(self.coding.day, parents.plans[parents.values[:, 0].argsort(kind="stable")]))
        children = []
        for place, child in enumerate(days):
            if rng.random() < crossover:
                child = self._annealer.crossed(child, days[min(place ^ 1, len(days) - 1)], self._prices, rng)
            if rng.random() < mutation:
                child = self._annealer.neighbour(child, self._prices, self._parameters.mutation_heat, rng)
            children.append(child)
        return self.genes_of(children)

    def first_population(self, count: int, rng: np.random.Generator) -> ScoredPlans:
        # A small population gets the starts that are nearest to feasible.
        order = self.score(self.starts).violation.argsort(kind="stable")
        genes = self.starts[order][np.arange(count) % len(order)]
        heat = self._parameters.mutation_heat
        models = map(self.coding.day, genes[len(order) :])
        genes[len(order) :] = self.genes_of([self._annealer.neighbour(day, self._prices, heat, rng) for day in models])
        return self.score(genes)
