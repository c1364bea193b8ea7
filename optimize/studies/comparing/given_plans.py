"""Replays plans that the user gives, without any search, and on the same random days."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation
from optimize.evaluation.reasons import Reason
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress
from optimize.studies.day_study import RiderLosses
from optimize.studies.random_runs import RandomCase, random_runs, run_row
from simcore.errors import InputError
from simcore.model.plan import Timetable
from simcore.model.plan.timetable import times_brought
from simcore.model.scenario import Scenario
from simcore.model.settings import Incident
from simcore.replay import Outcome, simulate
from simcore.replay.incidents import Hold, blocks_in, holds_in
from simcore.rules.checker import Breach, find_breaches
from simcore.timetabler import make_timetable


class Candidate(NamedTuple):
    scenario: Scenario
    booked: Timetable


@dataclass(frozen=True)
class Replayed:
    """`outcome` is the day without chance, with the incidents that were not in the booked times already.

    `row` has its figures or, with random `days`, their means.
    """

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


def _departures_before(timetable: Timetable, time: int) -> set[tuple[str, int, int]]:
    rows, stations = np.nonzero((timetable.plan.next_station >= 0) & (timetable.departure < time))
    trips = [timetable.plan.trips[row] for row in rows]
    return set(zip(trips, stations.tolist(), timetable.departure[rows, stations].tolist(), strict=True))


def _has_hold(booked: Timetable, undisturbed: Timetable, hold: Hold) -> bool:
    trip = undisturbed.plan.trips[hold.row]
    if trip not in booked.plan.trips:
        return False
    row = booked.plan.trips.index(trip)
    leaves = booked.departure[row, hold.station]
    stands = hold.station == booked.plan.origin[row] or leaves - booked.arrival[row, hold.station] >= hold.hold_s
    return bool(stands and leaves >= undisturbed.departure[hold.row, hold.station] + hold.hold_s)


def _is_rescheduled(booked: Timetable, original: Candidate) -> bool:
    """Whether a timetable runs as another until the first incident, and has all the holds in its times."""
    scenario, incidents = original.scenario, original.scenario.settings.incidents
    undisturbed = simulate(scenario, original.booked).actual
    try:
        holds = holds_in(scenario, undisturbed, incidents)
    except InputError:
        # A rescheduled day need not have a held unit at that station, and is then no original.
        return False
    if not holds or not all(_has_hold(booked, undisturbed, hold) for hold in holds):
        return False
    starts = [int(undisturbed.departure[hold.row, hold.station]) for hold in holds]
    starts += [block.start for block in blocks_in(scenario, incidents)]
    return _departures_before(booked, min(starts)) == _departures_before(undisturbed, min(starts))


def _incidents_due(candidate: Candidate, others: Sequence[Candidate]) -> Sequence[Incident]:
    """Given times that answer the holds of another candidate are not held a second time."""
    scenario, booked = candidate
    incidents = scenario.settings.incidents
    blocks = [incident for incident in incidents if incident.unit is None]
    if len(blocks) == len(incidents):
        return incidents
    is_given = times_brought(booked.plan) or booked != make_timetable(scenario, booked.plan)
    originals = [other for other in others if other.scenario.settings.incidents == incidents]
    return blocks if is_given and any(_is_rescheduled(booked, other) for other in originals) else incidents


def _replayed(
    candidate: Candidate, incidents: Sequence[Incident], runs: int, seeds: Sequence[int], executor: Executor
) -> Replayed:
    scenario, booked = candidate
    outcome = simulate(scenario, booked, incidents)
    reasons = diagnose(
        scenario, Evaluation(outcome.figures, outcome.actual, outcome.loads), outcome.left_behind, booked
    )
    row = dict[str, Any](run_row(outcome))
    days = None
    if runs:
        case = RandomCase(scenario, booked, incidents)
        by_seed = {seed: random_runs([case], runs, seed, executor)[0] for seed in seeds}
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
        incidents = _incidents_due(candidate, [other for other in candidates.values() if other is not candidate])
        replayed[name] = _replayed(candidate, incidents, runs, seeds, executor)
    return replayed
