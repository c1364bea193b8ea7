"""Holds the evaluator's word on a plan against the SimPy replay and the rule checker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from optimize.evaluation.evaluator import Evaluation
from optimize.parallel.executor import Executor
from optimize.search.scored_plans import normalised
from simcore.arrays import Floats
from simcore.model.figures import FIGURE_NAMES, NEGLIGIBLE, agree
from simcore.model.scenario import Scenario
from simcore.replay import Outcome, simulate
from simcore.rules.checker import Breach, find_breaches
from simcore.rules.stock import duty_faults, with_duties

# Starting other processes takes about as long as replaying so many trips times stations.
_CELLS_WORTH_PROCESSES = 60_000


@dataclass(frozen=True)
class TimesNotKept:
    """The replay ran other times than the timetable has."""


class Disagreement(NamedTuple):
    figure: str
    evaluated: float | None
    replayed: float | None


ValidationFault = Breach | TimesNotKept | Disagreement


@dataclass(frozen=True)
class Validation:
    outcome: Outcome
    faults: tuple[ValidationFault, ...]


def validate(scenario: Scenario, evaluation: Evaluation) -> Validation:
    timetable = evaluation.timetable
    if timetable.plan.duties and duty_faults(scenario, timetable):
        # Such a plan is reported as infeasible. The replay would run it late, which is no fault of either engine.
        free = replace(timetable, plan=replace(timetable.plan, duties=()))
        evaluation = evaluation._replace(timetable=with_duties(scenario, free))
    outcome = simulate(scenario, evaluation.timetable)
    faults: list[ValidationFault] = [*find_breaches(scenario, evaluation.timetable)]
    if outcome.actual != evaluation.timetable:
        faults.append(TimesNotKept())
    # Overloaded, the two differ by design: only the replay turns people away.
    if evaluation.figures.overload < NEGLIGIBLE:
        for name in FIGURE_NAMES:
            evaluated, replayed = getattr(evaluation.figures, name), getattr(outcome.figures, name)
            if not agree(name, evaluated, replayed):
                faults.append(Disagreement(name, evaluated, replayed))
    return Validation(outcome, tuple(faults))


def validate_all(scenario: Scenario, evaluations: Sequence[Evaluation], executor: Executor) -> list[Validation]:
    cells = sum(evaluation.timetable.departure.size for evaluation in evaluations)
    chosen = executor if cells > _CELLS_WORTH_PROCESSES else Executor(workers=1)
    return chosen.map(partial(validate, scenario), evaluations)


def to_validate(values: Floats, count: int, wanted: Sequence[int]) -> list[int]:
    """The plans that are `wanted`, the front's ends, and then whichever plan is furthest from those chosen."""
    # A reference plan among the rows has no value for a user's own objective.
    points = normalised(np.where(np.isnan(values), np.nanmean(values, axis=0), values))
    chosen = list(dict.fromkeys([*wanted, *points.argmin(axis=0).tolist()]))[:count]
    while len(chosen) < min(count, len(points)):
        gaps = np.linalg.norm(points[:, None] - points[chosen], axis=2).min(axis=1)
        gaps[chosen] = -1
        chosen.append(int(gaps.argmax()))
    return sorted(chosen)
