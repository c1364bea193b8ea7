"""What random days do to one plan: beside the reference plan, through the duties, and with margins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.even_service import even_service
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress, unwatched
from optimize.studies.margins import Margins, margins_of, planned_fill
from optimize.studies.random_runs import RandomCase, RandomRuns, random_runs
from simcore import limits
from simcore.model.modes import Mode
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.settings import Incident
from simcore.replay import simulate
from simcore.rules.stock import given_timetable
from simcore.timetabler import make_timetable

# Released as a value in JSON. Sentences call it today's service.
SCENARIOS_OWN = "the baseline"
# Margins are replayed on the first few days only: all rows meet the same days, so few tell them apart.
MARGIN_DAYS = 10
_BOUGHT = ["mean_wait_min", "punctuality", "mean_terminus_delay_s"]
_COSTS = ["fleet_cars", "siding_excess_cars", "car_km", "operating_cost"]


def replay_baseline(scenario: Scenario) -> tuple[str, RandomCase]:
    """By name, today's service; or else the even service with cars for passengers only, which needs no search."""
    if scenario.baseline is not None:
        timetable = given_timetable(scenario, scenario.baseline) or make_timetable(scenario, scenario.baseline)
        return SCENARIOS_OWN, RandomCase(scenario, timetable)
    mode = Mode(mixed=False)
    plain = mode.applied(scenario)
    return "all-stop without freight", RandomCase(plain, make_timetable(plain, even_service(plain, mode)))


@dataclass(frozen=True)
class RiderLosses:
    """`added_wait_min` is the mean wait on random days, less the wait that the plan promises."""

    left_behind_share: float
    added_wait_min: float

    @classmethod
    def of(cls, runs: RandomRuns) -> "RiderLosses":
        scenario, timetable = runs.case.scenario, runs.case.timetable
        figures, timetabled, _ = Evaluator(scenario).evaluate(timetable.plan)
        if timetabled != timetable:
            # A planner's own times promise the waits of a replay in which everybody fits.
            figures = simulate(scenario.with_settings({"passengers.max_load": limits.AMOUNT}), timetable).figures
        return cls(runs.left_behind_share, float(runs.means["mean_wait_min"]) - figures.mean_wait_min)


@dataclass(frozen=True)
class DayStudy:
    """`margins` is None unless the plan is a day in both directions."""

    runs: RandomRuns
    losses: RiderLosses
    baseline: str
    baseline_losses: RiderLosses
    margins: pd.DataFrame | None


def margin_table(
    case: RandomCase, margins: Margins, runs: int, seed: int, executor: Executor, progress: Progress
) -> pd.DataFrame:
    """The day as planned, and then with each margin, on the same days and without incidents."""
    days = min(runs, MARGIN_DAYS)
    cases = {"as planned": replace(case, incidents=()), **margins}
    rows = [
        {"setting": setting, "days": days, "trips": len(tried.case.timetable.plan)}
        | {"fullest_trip": planned_fill(case.scenario, tried.case.timetable).max()}
        | {"left_behind_share": tried.left_behind_share, **tried.means[_BOUGHT + _COSTS]}
        for setting, tried in zip(cases, random_runs(list(cases.values()), days, seed, executor, progress), strict=True)
    ]
    return pd.DataFrame(rows)


def study_days(
    scenario: Scenario,
    timetable: Timetable,
    incidents: Sequence[Incident],
    runs: int,
    seed: int,
    executor: Executor,
    progress: Progress = unwatched,
) -> DayStudy:
    """The reference plan meets the same days and blocks. Holds name the plan's own trips, so it is spared those."""
    name, baseline = replay_baseline(scenario)
    blocks = [incident for incident in incidents if incident.unit is None]
    cases = [RandomCase(scenario, timetable, incidents)]
    is_baseline = baseline.timetable == timetable and baseline.timetable.units == timetable.units
    if not is_baseline or len(blocks) < len(incidents):
        cases.append(replace(baseline, incidents=blocks))
    margins = margins_of(scenario, timetable)
    table = None
    share = runs * len(cases) / (runs * len(cases) + len(margins) * min(runs, MARGIN_DAYS))
    days = random_runs(cases, runs, seed, executor, lambda done: progress(share * done))
    if margins:
        table = margin_table(cases[0], margins, runs, seed, executor, lambda done: progress(share + (1 - share) * done))
    losses = [RiderLosses.of(case_days) for case_days in days]
    return DayStudy(days[0], losses[0], name, losses[-1], table)
