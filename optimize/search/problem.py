"""A search's problem: the decisions, the batch evaluator and the goals, with the operators that know them."""

from collections.abc import Sequence

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.kernels import arrays as at
from optimize.search.decisions import Decisions
from optimize.search.goals import Batch, Objective, Requirement
from optimize.search.kernels.moves import mutate_all
from optimize.search.kernels.random_numbers import State
from optimize.search.kernels.repair import repair_all
from optimize.search.kernels.violation import Limits, measure_violations
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Ints, Packed
from simcore.errors import InputError
from simcore.figures import FIGURE_NAMES, NEGLIGIBLE
from simcore.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS

# Against a passenger too many on board. Searches that value the unserved less get stuck without them.
UNSERVED_COST = 50.0
# A requirement missed by what one move changes, against a stop's boarders too many on board.
REQUIREMENT_COST = 0.1
PROBES = 200


def stream(rng: np.random.Generator) -> State:
    return rng.integers(1 << 63, size=1, dtype=np.uint64)


class PlanProblem:
    """Implements `Problem`. Its scales are measured on the scenario, so no setting depends on a line."""

    def __init__(
        self,
        evaluator: Evaluator,
        decisions: Decisions,
        objectives: Sequence[Objective],
        requirements: Sequence[Requirement] = (),
        apart: bool = False,
    ) -> None:
        self.evaluator, self.decisions, self.objectives = evaluator, decisions, tuple(objectives)
        self.lower, self.upper, self.objective_count = decisions.lower, decisions.upper, len(objectives)
        self.signs = np.array([-1.0 if objective.maximise else 1.0 for objective in objectives])
        self.step_sizes = self._step_sizes()
        self.limits = self._limits(requirements, apart)

    def _step_sizes(self) -> Floats:
        """By figure, the change that one move typically makes."""
        plans = self._copies(PROBES)
        self.mutate(plans, np.minimum(np.arange(PROBES), 1), np.random.default_rng(0))
        figures = self.evaluator.score(plans).figures
        size = np.maximum(np.abs(figures[0]), 1)
        changes = [column[column > 1e-9] for column in (np.abs(figures - figures[0]) / size).T]
        return np.asarray(size * [np.median(column) if len(column) else 1e-3 for column in changes])

    def _limits(self, requirements: Sequence[Requirement], apart: bool) -> Limits:
        scenario, start = self.evaluator.scenario, self.decisions.start
        box = scenario.settings.passengers.per_car / scenario.freight_cars.per_car if scenario.has_freight else 1
        places = scenario.passengers.count.sum() + box * scenario.freight.boxes.sum()
        # Violation is counted in the places that are taken at an average stop.
        place = start.stops.size / max(places, 1.0)
        costs = {at.UNSERVED: UNSERVED_COST, at.OVERLOAD: 1.0, at.UNDERLOAD: 1.0, at.UNDELIVERED: box}
        rows = [(column, 1.0, np.nextafter(NEGLIGIBLE, 0), cost * place) for column, cost in costs.items()]
        for wanted in requirements:
            column = FIGURE_NAMES.index(wanted.figure)
            rows.append((column, wanted.sign, wanted.signed_bound, REQUIREMENT_COST / self.step_sizes[column]))
        columns, signs, bounds, prices = map(np.array, zip(*rows, strict=True))
        return Limits(columns, signs, bounds, prices, apart)

    def _copies(self, count: int) -> Packed:
        return np.repeat(self.decisions.start.packed[None], count, axis=0)

    def _scored(self, plans: Packed, figures: Floats) -> ScoredPlans:
        batch = Batch(
            dict(zip(FIGURE_NAMES, figures.T.copy(), strict=True)),
            plans[..., DEPARTURE].astype(np.int64),
            plans[..., PASSENGER_CARS].astype(np.int64),
            plans[..., FREIGHT_CARS].astype(np.int64),
            plans[..., STOPS:].astype(bool),
        )
        values = np.empty((len(plans), self.objective_count))
        for column, objective in enumerate(self.objectives):
            own = np.asarray(objective(batch), float)
            if own.shape != (len(plans),) or not np.isfinite(own).all():
                raise InputError(f"The objective '{objective.name}' must return one finite number for each plan.")
            values[:, column] = own
        violation = np.empty(len(plans))
        measure_violations(self.limits, plans, figures, violation)
        # Rounded, so that noise in the last digits never passes for a trade-off.
        return ScoredPlans(plans, figures, values.round(9) * self.signs, violation)

    def score(self, plans: Packed) -> ScoredPlans:
        plans = np.require(plans, np.int32, ["C", "W"])
        return self._scored(plans, self.evaluator.score(plans).figures)

    def mutate(self, plans: Packed, moves: Ints, rng: np.random.Generator) -> None:
        mutate_all(self.decisions.freedom, plans, moves, stream(rng))

    def repaired(self, plans: Packed, rounds: int, rng: np.random.Generator) -> ScoredPlans:
        """Score plans, mending in place those that are short of places."""
        figures, peaks = self.evaluator.score(plans)
        for _ in range(rounds):
            rows = np.flatnonzero(figures[:, [at.UNSERVED, at.OVERLOAD, at.UNDELIVERED]].max(axis=1) >= NEGLIGIBLE)
            if not len(rows):
                break
            short = plans[rows]
            repair_all(self.evaluator.arrays, self.decisions.freedom, short, figures[rows], peaks[rows], stream(rng))
            plans[rows] = short
            figures[rows], peaks[rows] = self.evaluator.score(short)
        return self._scored(plans, figures)

    def first_population(self, count: int, rng: np.random.Generator) -> ScoredPlans:
        plans = self._copies(count)
        self.mutate(plans, np.minimum(np.arange(count), rng.integers(1, 9, count)), rng)
        return self.repaired(plans, 4, rng)

    def warm_start(self, count: int, seed: int) -> Ints:
        return self.decisions.encode(self.first_population(count, np.random.default_rng(seed)).plans)

    def evaluate(self, decisions: Ints) -> tuple[Floats, Floats]:
        scored = self.score(self.decisions.decode(decisions))
        return scored.values, scored.violation
