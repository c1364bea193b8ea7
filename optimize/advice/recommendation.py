"""What becomes of a front: its plans in detail, their validation, and the one to recommend."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimize.advice.choice import Ground, cheapest_no_worse, choose
from optimize.advice.fair_comparison import FairComparison, Outage, outage_in
from optimize.advice.validation import Validation, to_validate, validate_all
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.evaluation.kernels.arrays import FREIGHT_CARS_NEEDED
from optimize.parallel.executor import Executor
from optimize.search.abilities import Abilities
from optimize.search.budget import INTERRUPT
from optimize.search.freight_cars import whole_cars
from optimize.search.front import ALL_STOP, BASELINE, CONVENTIONAL, START, Front
from optimize.search.goals import Requirement
from optimize.search.options import SearchOptions
from optimize.search.regular.coding.recognition import regular_services
from optimize.search.scored_plans import knee
from simcore.model.demand import Freight
from simcore.model.figures import Figures
from simcore.model.plan import Plan
from simcore.model.plan.edits import with_cars
from simcore.model.scenario import Scenario


class MissedRequirement(NamedTuple):
    requirement: Requirement
    value: float


@dataclass(frozen=True)
class Advice:
    """`evaluations` and `validations` are by name, and include the reference plans.

    `ranking` has the plans that deserve the recommendation, best first. `front` has the reference plan as a
    further row where that is the advice. `cheapest_as_quick` is as `cheapest_no_worse`, but in perceived time alone.
    `outages` are those of the reference plans that the user gave.
    """

    front: Front
    evaluations: dict[str, Evaluation]
    validations: dict[str, Validation]
    ranking: list[str]
    ground: Ground
    knee: str | None
    cheapest_no_worse: str | None
    cheapest_as_quick: str | None
    outages: dict[str, Outage]

    @property
    def recommended(self) -> str:
        return self.ranking[0]

    @property
    def opponents(self) -> list[str]:
        return opponents_of(self.front)

    @property
    def baseline(self) -> str:
        return self.opponents[0]

    @property
    def keeps_baseline(self) -> bool:
        return self.evaluations[self.recommended].timetable.plan == self.front.baselines[self.baseline]

    @property
    def missed(self) -> list[MissedRequirement]:
        return missed_requirements(self.front, self.evaluations[self.recommended].figures)

    @property
    def has_faults(self) -> bool:
        return any(validation.faults for validation in self.validations.values())

    def demand_headroom(self, load: float | None = None) -> float | None:
        """The share by which all demand may grow before the recommended plan's fullest trip is above a `load`.

        By default that is passengers.max_load. Loads grow in step with demand, since riders choose by times alone.
        """
        peak_load = self.evaluations[self.recommended].figures.peak_load
        if not self.front.feasible or not peak_load:
            return None
        return max(0.0, (load or self.front.scenario.settings.passengers.max_load) / peak_load - 1)

    def comparison(self, plan: str, other: str) -> FairComparison:
        figures, others = self.evaluations[plan].figures, self.evaluations[other].figures
        if other not in (START, BASELINE):
            return FairComparison(figures, others)
        return FairComparison.of(self.front.scenario, figures, others, self.outages.get(other))

    def without_freight(self) -> Figures:
        """The figures of the recommended trains if all their cars took passengers, and no freight was offered."""
        plan = self.evaluations[self.recommended].timetable.plan
        scenario = replace(self.front.scenario, all_freight=Freight())
        return Evaluator(scenario).evaluate(with_cars(plan, plan.cars, 0)).figures


def opponents_of(front: Front) -> list[str]:
    """The plans that results are compared with. The first is the one that a plan must gain over."""
    return [name for name in (START, BASELINE, CONVENTIONAL) if name in front.baselines] or [ALL_STOP]


def missed_requirements(front: Front, figures: Figures) -> list[MissedRequirement]:
    values = {wanted: getattr(figures, wanted.figure) or 0.0 for wanted in front.requirements}
    return [MissedRequirement(wanted, value) for wanted, value in values.items() if not wanted.met_by(value)]


def _with_row(front: Front, plan: Plan, figures: Figures) -> tuple[Front, int]:
    """The front with a plan among its rows, and the plan's place."""
    if plan in front.plans:
        return front, front.plans.index(plan)
    signs = [-1 if maximise else 1 for maximise in front.objectives.values()]
    values = np.array([getattr(figures, name, np.nan) for name in front.objectives]) * signs
    # It goes before the plans that equal it but for rounding noise.
    place = int(front.values[:, 0].searchsorted(values[0] - 1e-9 * abs(values[0])))
    return replace(
        front,
        plans=[*front.plans[:place], plan, *front.plans[place:]],
        figures=[*front.figures[:place], figures, *front.figures[place:]],
        values=np.insert(front.values, place, values, axis=0),
    ), place


def _is_as_asked(front: Front, options: SearchOptions, evaluator: Evaluator, baseline: Evaluation) -> bool:
    """Whether a reference plan keeps to all that the search's own plans had to."""
    scenario, plan = front.scenario, baseline.timetable.plan
    peaks = evaluator.score(plan.packed[None], plan.direction[None]).peaks[0]
    passes = plan.passes & (plan.empty_cars == 0)[:, None]
    patterns = max(len({row.tobytes() for row in passes[plan.rows(way)] if row.any()}) + 1 for way in (0, 1))
    limited_by_mode = scenario.directions == 2 and options.mode is not None
    return not (
        missed_requirements(front, baseline.figures)
        or front.mode.conflict_with(plan)
        or (plan.freight_cars > whole_cars(peaks[FREIGHT_CARS_NEEDED])).any()
        or patterns > (options.patterns or patterns)
        or (options.keep and plan != (front.start or front.all_stop))
        or (scenario.regular and not regular_services(scenario, plan, options.keep))
        or (limited_by_mode and not Abilities.of(front.mode).allows(scenario, baseline.timetable))
    )


def _outages(scenario: Scenario, baselines: dict[str, Evaluation], advised: Evaluation) -> dict[str, Outage]:
    """A gap that the recommended plan has too is the scenario's, and no fault of a reference plan."""
    found = {name: outage_in(scenario, baselines[name].timetable) for name in (START, BASELINE) if name in baselines}
    return {name: outage for name, outage in found.items() if outage and not outage_in(scenario, advised.timetable)}


def advise(found: Front, count: int, options: SearchOptions | None = None, executor: Executor | None = None) -> Advice:
    """Recommend a plan. Validate `count` plans of the front and the reference plans; after Ctrl-C, only the advised."""
    scenario = found.scenario
    opponents = opponents_of(found)
    evaluator = Evaluator(scenario)
    baselines = {name: evaluator.evaluate(plan) for name, plan in found.baselines.items()}
    plan = found.baselines[opponents[0]]
    figures = baselines[opponents[0]].figures
    keepable = figures.feasible and _is_as_asked(found, options or SearchOptions(), evaluator, baselines[opponents[0]])
    ground, ranking = choose(found, figures, keepable=keepable)
    front = found
    knee_place = knee(found.values)
    if ranking is None:
        front, place = _with_row(found, plan, figures)
        ranking = [place]
        knee_place = front.plans.index(found.plans[knee_place])
    names = front.names
    no_worse = cheapest_no_worse(front.figures, figures) if front.feasible else None
    as_quick = cheapest_no_worse(front.figures, figures, ["mean_perceived_min"]) if front.feasible else None
    cheapest = as_quick if no_worse is None else no_worse
    wanted = [place for place in (ranking[0], cheapest, knee_place) if place is not None]
    chosen = names if count >= len(found.plans) else [names[at] for at in to_validate(front.values, count, wanted)]
    evaluations = {name: evaluator.evaluate(row) for name, row in zip(names, front.plans, strict=True)} | baselines
    # An even headway all day is no opponent, so it is not worth a replay either.
    due = [*chosen, *(name for name in baselines if name in opponents or scenario.directions == 1)]
    if found.ended_by == INTERRUPT:
        due = [names[ranking[0]]]
    validations = validate_all(scenario, [evaluations[name] for name in due], executor or Executor(workers=1))
    return Advice(
        front=front,
        evaluations=evaluations,
        validations=dict(zip(due, validations, strict=True)),
        ranking=[names[place] for place in ranking],
        ground=ground,
        knee=names[knee_place] if front.feasible else None,
        cheapest_no_worse=None if no_worse is None else names[no_worse],
        cheapest_as_quick=None if as_quick is None else names[as_quick],
        outages=_outages(scenario, baselines, evaluations[names[ranking[0]]]),
    )
