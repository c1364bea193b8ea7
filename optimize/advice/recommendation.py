"""What becomes of a front: its plans in detail, their validation, and the one to recommend."""

from dataclasses import dataclass, replace

from optimize.advice.validation import Validation, to_validate, validate
from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.parallel.executor import Executor
from optimize.search.budget import Progress, unwatched
from optimize.search.front import Front
from optimize.search.scored_plans import knee
from optimize.studies.random_runs import random_runs
from optimize.studies.robustness import Robustness, weigh

ALL_STOP, START = "all-stop", "start"


@dataclass(frozen=True)
class Advice:
    """`evaluations` and `validations` are by name, and include the baselines."""

    front: Front
    evaluations: dict[str, Evaluation]
    validations: dict[str, Validation]
    recommended: str
    robustness: Robustness | None
    shortfalls: list[str]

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


def advise(
    front: Front, count: int, runs: int, seed: int, executor: Executor, progress: Progress = unwatched
) -> Advice:
    """Validate `count` plans and the baselines; with `runs`, replay those on random days too."""
    scenario, names = front.scenario, front.names
    baselines = {ALL_STOP: front.all_stop} | ({} if front.start is None else {START: front.start})
    evaluator = Evaluator(scenario)
    plans = dict(zip(names, front.plans, strict=True)) | baselines
    evaluations = {name: evaluator.evaluate(plan) for name, plan in plans.items()}
    chosen = [*(names[place] for place in to_validate(front.values, count)), *baselines]
    validations = {name: validate(scenario, evaluations[name]) for name in chosen}
    recommended, robustness = names[knee(front.values)], None
    if runs and front.feasible:
        timetables = [evaluations[name].timetable for name in chosen]
        try:
            days = random_runs(scenario, timetables, scenario.settings.incidents, runs, seed, executor, progress)
        except KeyboardInterrupt:
            # The front is worth keeping without them.
            front = replace(front, ended_by="interrupt")
        else:
            robustness = weigh(front, dict(zip(chosen, days, strict=True)))
            recommended = robustness.recommended
    return Advice(
        front,
        evaluations,
        validations,
        recommended,
        robustness,
        shortfalls_of(front, evaluations[recommended]),
    )
