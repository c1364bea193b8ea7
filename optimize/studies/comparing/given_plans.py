"""Replays plans that the user gives, without any search, and on the same random days."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import pandas as pd

from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation
from optimize.evaluation.reasons import Reason
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress
from optimize.studies.day_study import RiderLosses
from optimize.studies.random_runs import random_runs, run_row
from simcore.errors import InputError
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.replay import Outcome, simulate
from simcore.rules.checker import Breach, find_breaches


class Candidate(NamedTuple):
    scenario: Scenario
    booked: Timetable


@dataclass(frozen=True)
class Replayed:
    """`outcome` is the day without chance. `row` has its figures or, with random `days`, their means."""

    scenario: Scenario
    outcome: Outcome
    breaches: list[Breach]
    reasons: list[Reason]
    row: dict[str, Any]
    days: pd.DataFrame | None


def require_comparable(candidates: Mapping[str, Candidate]) -> None:
    (first, one), *others = candidates.items()
    for name, other in others:
        same_stations = other.scenario.line.stations == one.scenario.line.stations
        if not same_stations or other.scenario.directions != one.scenario.directions:
            raise InputError(f"'{name}' has other stations or directions than '{first}', so they cannot be compared.")


def _replayed(candidate: Candidate, runs: int, seeds: Sequence[int], executor: Executor) -> Replayed:
    scenario, booked = candidate
    incidents = scenario.settings.incidents
    outcome = simulate(scenario, booked, incidents)
    reasons = diagnose(
        scenario, Evaluation(outcome.figures, outcome.actual, outcome.loads), outcome.left_behind, booked
    )
    row = dict[str, Any](run_row(outcome))
    days = None
    if runs:
        by_seed = {seed: random_runs(scenario, [booked], incidents, runs, seed, executor)[0] for seed in seeds}
        days = pd.concat([study.table.assign(seed=seed) for seed, study in by_seed.items()], ignore_index=True)
        means = pd.DataFrame([study.to_dict() for study in by_seed.values()]).astype(float).mean()
        row = {str(name): None if pd.isna(mean) else mean for name, mean in means.items()}
        row["feasible"] = bool(row["feasible"] == 1)
        losses = pd.DataFrame([asdict(RiderLosses.of(study)) for study in by_seed.values()]).mean()
        row |= {str(name): mean for name, mean in losses.items()}
    return Replayed(scenario, outcome, find_breaches(scenario, booked), reasons, row, days)


def replay_all(
    candidates: Mapping[str, Candidate], runs: int, seeds: Sequence[int], executor: Executor, progress: Progress
) -> dict[str, Replayed]:
    """Each seed gives `runs` days, which are the same for every candidate."""
    replayed: dict[str, Replayed] = {}
    for name, candidate in candidates.items():
        progress(len(replayed) / len(candidates))
        replayed[name] = _replayed(candidate, runs, seeds, executor)
    return replayed
