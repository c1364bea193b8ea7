"""The problem of one direction. Its populations hold packed plans."""

import numpy as np

from optimize.evaluation.kernels import arrays as at
from optimize.search.evolution.problem import BredProblem, crossed, stream
from optimize.search.evolution.violations import ViolationPrices, violations_of
from optimize.search.goals import batch_of
from optimize.search.interface import SearchRequest
from optimize.search.one_way.decisions import Decisions
from optimize.search.one_way.kernels.moves import mutate_all
from optimize.search.one_way.kernels.repair import free_idle_cars_of_all, repair_all
from optimize.search.one_way.kernels.violation import Limits, measure_violations
from optimize.search.one_way.parameters import OneWayParameters
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Ints, Packed
from simcore.model.figures import NEGLIGIBLE


class PlanProblem(BredProblem):
    """Its scales are measured on the scenario, so no setting depends on a line."""

    def __init__(self, request: SearchRequest, parameters: OneWayParameters) -> None:
        self.decisions = Decisions(request, parameters)
        self.parameters = parameters
        super().__init__(request.evaluator, self.decisions, request.objectives)
        self.starts = self.decisions.start.packed[None]
        self.step_sizes = self._step_sizes()
        self.limits = self._limits(request)

    def _step_sizes(self) -> Floats:
        """By figure, the change that one move typically makes."""
        plans = self._copies(self.parameters.probes)
        self.mutate(plans, np.minimum(np.arange(self.parameters.probes), 1), np.random.default_rng(0))
        figures = self.evaluator.score(plans).figures
        size = np.maximum(np.abs(figures[0]), 1)
        changes = [column[column > 1e-9] for column in (np.abs(figures - figures[0]) / size).T]
        return np.asarray(size * [np.median(column) if len(column) else 1e-3 for column in changes])

    def _limits(self, request: SearchRequest) -> Limits:
        scenario, start = self.evaluator.scenario, self.decisions.start
        box = scenario.settings.passengers.per_car / scenario.freight_cars.per_car if scenario.has_freight else 1
        places = scenario.passengers.count.sum() + box * scenario.freight.boxes.sum()
        # Violation is counted in the places that are taken at an average stop.
        place = start.stops.size / max(places, 1.0)
        prices = ViolationPrices(
            rider=place,
            unserved=self.parameters.unserved_cost * place,
            box=box * place,
            car=0.0,
            excess=lambda column, bound: self.parameters.requirement_cost / self.step_sizes[column],
        )
        apart = not request.abilities.coupled and not scenario.rules.signalled and "departures" in request.free
        return Limits(*violations_of(scenario, request.requirements, prices), apart, request.thrifty)

    def _copies(self, count: int) -> Packed:
        return np.repeat(self.decisions.start.packed[None], count, axis=0)

    def _scored(self, plans: Packed, figures: Floats, peaks: Floats) -> ScoredPlans:
        violation = np.empty(len(plans))
        measure_violations(self.limits, self.decisions.freedom, plans, figures, peaks, violation)
        return ScoredPlans(plans, figures, self.values_of(batch_of(figures, plans)), violation)

    def score(self, plans: Packed) -> ScoredPlans:
        plans = np.require(plans, np.int32, ["C", "W"])
        return self._scored(plans, *self.evaluator.score(plans))

    def mutate(self, plans: Packed, moves: Ints, rng: np.random.Generator) -> None:
        mutate_all(self.decisions.freedom, plans, moves, stream(rng))

    def children(self, parents: ScoredPlans, crossover: float, mutation: float, rng: np.random.Generator) -> Packed:
        children = crossed(parents.plans, crossover, rng)
        self.mutate(children, (rng.random(len(children)) < mutation) * rng.geometric(0.6, len(children)), rng)
        return children

    def repaired(self, plans: Packed, rounds: int, rng: np.random.Generator) -> ScoredPlans:
        figures, peaks = self.evaluator.score(plans)
        for _ in range(rounds):
            rows = np.flatnonzero(figures[:, [at.UNSERVED, at.OVERLOAD, at.UNDELIVERED]].max(axis=1) >= NEGLIGIBLE)
            if not len(rows):
                break
            short = plans[rows]
            repair_all(self.evaluator.arrays, self.decisions.freedom, short, figures[rows], peaks[rows], stream(rng))
            plans[rows] = short
            figures[rows], peaks[rows] = self.evaluator.score(short)
        freed = np.zeros(len(plans), bool)
        free_idle_cars_of_all(self.decisions.freedom, plans, peaks, freed)
        if freed.any():
            figures[freed], peaks[freed] = self.evaluator.score(plans[freed])
        return self._scored(plans, figures, peaks)

    def first_population(self, count: int, rng: np.random.Generator) -> ScoredPlans:
        plans = self._copies(count)
        self.mutate(plans, np.minimum(np.arange(count), rng.integers(1, 9, count)), rng)
        return self.repaired(plans, 4, rng)
