"""What becomes of a front: its plans in detail, their validation, and the one to recommend."""

from dataclasses import dataclass

import pandas as pd

from optimize.advice.validation import Validation, to_validate, validate
from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.search.front import Front
from optimize.search.scored_plans import knee

ALL_STOP, START = "all-stop", "start"


@dataclass(frozen=True)
class Robustness:
    """The validated plans on random days."""

    table: pd.DataFrame
    advice: list[str]


@dataclass(frozen=True)
class Advice:
    """`evaluations` and `validations` are by name, and include the baselines."""

    front: Front
    evaluations: dict[str, Evaluation]
    validations: dict[str, Validation]
    recommended: str
    robustness: Robustness | None = None

    @property
    def shortfalls(self) -> list[str]:
        return shortfalls_of(self.front, self.evaluations[self.recommended])

    @property
    def baseline(self) -> str:
        return START if START in self.evaluations else ALL_STOP

    @property
    def faults(self) -> list[str]:
        return [f"{name}: {fault}" for name, own in self.validations.items() for fault in own.faults]


def shortfalls_of(front: Front, evaluation: Evaluation) -> list[str]:
    """Why a plan of the front is not acceptable."""
    values = evaluation.figures.to_dict()
    missed = [
        f"The requirement {wanted} is not met: the nearest plan has {values[wanted.figure]:.6g}."
        for wanted in front.requirements
        if not wanted.met_by(values[wanted.figure] or 0.0)
    ]
    return [*diagnose(front.scenario, evaluation), *missed]


def advise(front: Front, count: int) -> Advice:
    """Validate `count` plans and the baselines, and recommend one."""
    scenario, names = front.scenario, front.names
    baselines = {ALL_STOP: front.all_stop} | ({} if front.start is None else {START: front.start})
    evaluator = Evaluator(scenario)
    plans = dict(zip(names, front.plans, strict=True)) | baselines
    evaluations = {name: evaluator.evaluate(plan) for name, plan in plans.items()}
    chosen = [*(names[place] for place in to_validate(front.values, count)), *baselines]
    validations = {name: validate(scenario, evaluations[name]) for name in chosen}
    return Advice(front, evaluations, validations, names[knee(front.values)])
