"""`railweave.evaluate`, `replay` and `check`: what becomes of one plan."""

from collections.abc import Mapping, Sequence
from typing import Any

from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.parallel.executor import Executor
from optimize.studies.day_study import study_days
from optimize.studies.random_runs import require_runs
from railweave.api.loading import Place, PlanLike, ScenarioLike, TableLike, load_case, load_scenario
from railweave.api.progress import progress_bar
from reports.results.check import CheckResult
from reports.results.evaluation import EvaluateResult
from reports.results.replay import ReplayResult
from simcore.errors import InputError
from simcore.model.keys import build
from simcore.model.modes import Mode
from simcore.model.plan import Timetable
from simcore.model.plan.timetable import as_plan
from simcore.model.settings import Incident
from simcore.replay import simulate
from simcore.timetabler import make_timetable


def evaluate(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    mode: str | None = None,
    out: Place | None = None,
    xlsx: bool = False,
    empty_runs: bool = False,
) -> EvaluateResult:
    """Score a plan with the fast evaluator. It lets everybody board, and reports the excess as `overload`.

    With `empty_runs` the plan is first completed, as by `Plan.with_empty_runs`, and `out` then holds it as plan.csv.
    """
    loaded, given, booked, notes = load_case(scenario, plan, mode, empty_runs=empty_runs)
    result = EvaluateResult(loaded, Evaluator(loaded).evaluate(given, booked), notes)
    return result._with_plan_file(given if empty_runs else None)._saved(out, xlsx)


def replay(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    mode: str | None = None,
    timetable: Timetable | TableLike | None = None,
    incidents: Sequence[Mapping[str, Any]] = (),
    runs: int = 0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    xlsx: bool = False,
    progress: bool = False,
    print_sheets: bool | str = False,
    empty_runs: bool = False,
) -> ReplayResult:
    """Run a plan through the SimPy simulation.

    Parameters
    ----------
    timetable
        Earliest times to run to, instead of the timetabler's.
    incidents
        Beside the scenario's: `{"unit": ..., "station": ..., "hold_s": ...}` holds a trip, or a unit at its
        first call there. `{"station": ..., "start": ..., "end": ...}` blocks the section after a station, in
        direction 0 unless it has `"direction": 1`. `"toward"` names the section's far station instead, which is
        needed where the line forks. `"both": True` shuts both directions.
    runs, seed
        Also replay this many random days, and the reference plan on the same days.
        Results depend on the seed, but not on the workers.
    workers, scheduler
        Local processes, or a Dask scheduler's address.
    out, xlsx, progress
        As in `optimize`.
    print_sheets
        Also write print.html: True or "A4" for A4 paper, or "A3".
    empty_runs
        As in `evaluate`.
    """
    require_runs(runs, seed)
    executor = Executor(workers, scheduler)
    loaded, given, booked, notes = load_case(scenario, plan, mode, timetable, empty_runs)
    events = [*loaded.settings.incidents, *(build(Incident, incident) for incident in incidents)]
    booked = booked or make_timetable(loaded, given)
    ReplayResult._check_folder(out, {**loaded.inputs, **given.inputs, **booked.inputs}, print_sheets)
    outcome = simulate(loaded, booked, events)
    study = None
    if runs:
        with progress_bar("Random days", progress) as watch:
            study = study_days(loaded, outcome.planned, events, runs, seed, executor, watch)
    reasons = diagnose(
        loaded, Evaluation(outcome.figures, outcome.actual, outcome.loads), outcome.left_behind, outcome.planned
    )
    result = ReplayResult(loaded, outcome, study, reasons, notes)
    return result._with_plan_file(given if empty_runs else None)._saved(out, xlsx, print_sheets)


def check(
    scenario: ScenarioLike,
    plan: PlanLike | None = None,
    *,
    mode: str | None = None,
    timetable: Timetable | TableLike | None = None,
    out: Place | None = None,
    empty_runs: bool = False,
) -> CheckResult:
    """Say what was read; with a plan, list its conflicts; with a timetable too, list every breach of the rules.

    `empty_runs` is as in `evaluate`.
    """
    if plan is not None:
        loaded, given, booked, notes = load_case(scenario, plan, mode, timetable, empty_runs)
        return CheckResult(loaded, given, booked, notes)._with_plan_file(given if empty_runs else None)._saved(out)
    if timetable is not None:
        alone = as_plan(timetable) if isinstance(timetable, Timetable) else timetable
        return check(scenario, alone, mode=mode, out=out, empty_runs=empty_runs)
    if empty_runs:
        raise InputError("Empty runs complete a plan. Name one.")
    loaded = load_scenario(scenario)
    return CheckResult(Mode.parse(mode, loaded).applied(loaded), None, None, [])._saved(out)
