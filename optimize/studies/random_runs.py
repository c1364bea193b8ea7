"""Replays timetables on many random days, and sums up what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import pandas as pd
import scipy

from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress, unwatched
from simcore import limits
from simcore.arrays import Floats, Ints
from simcore.errors import InputError
from simcore.model.figures import NEW_FIGURES, new_figures_last
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.settings import Incident
from simcore.replay import Outcome, simulate
from simcore.rules.stock import with_duties

PUNCTUAL_S = 180
# Fixed, so that sums are taken in the same order whatever the number of workers.
RUNS_PER_JOB = 10


def run_row(outcome: Outcome) -> dict[str, float | bool | None]:
    late_s = outcome.terminus_delay_s
    figures = outcome.figures.to_dict()
    keeping_time = {
        "punctuality": float((late_s <= PUNCTUAL_S).mean()),
        "mean_terminus_delay_s": float(late_s.mean()),
        "missed_couplings": sum(event.event == "coupling_missed" for event in outcome.events),
    }
    later = {name: figures.pop(name) for name in NEW_FIGURES}
    return figures | keeping_time | later


@dataclass(frozen=True)
class RandomCase:
    """What is replayed on every random day."""

    scenario: Scenario
    timetable: Timetable
    incidents: Sequence[Incident] = ()

    def day(self, seed: int, run: int) -> Outcome:
        return simulate(self.scenario, self.timetable, self.incidents, np.random.SeedSequence(seed, spawn_key=(run,)))


@dataclass(frozen=True)
class _Tally:
    rows: list[dict[str, float | bool | None]]
    left_behind: Floats
    delay_s: Ints
    # By trip: the delay at its last station, the wait for its unit, and the runs in which there was such a wait.
    by_trip: Ints
    waits: Ints


def _added(one: Ints, other: Ints) -> Ints:
    size = max(len(one), len(other))
    return np.pad(one, (0, size - len(one))) + np.pad(other, (0, size - len(other)))


def _tally(job: tuple[RandomCase, int, range]) -> _Tally:
    case, seed, runs = job
    rows = []
    waits = np.zeros(1, np.int64)
    timetable = case.timetable
    left_behind = np.zeros(len(case.scenario.line))
    delay_s = np.zeros_like(timetable.departure)
    by_trip = np.zeros((3, len(timetable.plan)), np.int64)
    for run in runs:
        outcome = case.day(seed, run)
        waits_s = outcome.individual_waits_s
        p95_wait_min = np.quantile(waits_s, 0.95) / 60 if len(waits_s) else 0.0
        rows.append({"run": run, **run_row(outcome), "p95_wait_min": p95_wait_min})
        left_behind += outcome.left_behind
        delay_s += outcome.actual.departure - timetable.departure
        by_trip += np.array([outcome.terminus_delay_s, outcome.late_unit_s, outcome.late_unit_s > 0])
        waits = _added(waits, np.bincount(waits_s.round().astype(np.int64)))
    return _Tally(rows, left_behind, delay_s, by_trip, waits)


@dataclass(frozen=True)
class RandomRuns:
    """`left_behind` (by station) and `delay_s` (by trip and station) are means over the runs.

    `waits` counts all runs' passengers by the second that they waited.
    """

    table: pd.DataFrame
    left_behind: Floats
    delay_s: Floats
    waits: Ints
    case: RandomCase
    _seed: int
    _by_trip: Floats

    @cached_property
    def means(self) -> "pd.Series[float]":
        return self.table.drop(columns="run").astype(float).mean()

    def _share_of_riders(self, figure: str) -> float:
        riders = self.means["passengers_served"] + self.means["passengers_unserved"]
        return float(self.means[figure] / riders) if riders else 0.0

    @property
    def left_behind_share(self) -> float:
        """The share of all runs' passengers whom a full unit refused at least once."""
        return self._share_of_riders("passengers_left_behind")

    @property
    def stranded_share(self) -> float:
        """The share of them who never reached their destination."""
        return self._share_of_riders("passengers_unserved")

    @cached_property
    def by_trip(self) -> pd.DataFrame:
        """Each trip's planned times and mean delays. `late_unit_*` is the delay that its unit brought to it."""
        timetable = with_duties(self.case.scenario, self.case.timetable)
        plan = timetable.plan
        rows = np.arange(len(plan))
        place_in_duty = pd.Series(timetable.begins).groupby(np.array(timetable.units)).rank("first").astype(int)
        end_delay_s, late_unit_s, late_unit_share = self._by_trip
        return pd.DataFrame(
            {
                "trip": plan.trips,
                "unit": timetable.units,
                "place_in_duty": place_in_duty,
                "departure_s": timetable.departure[rows, plan.origin],
                "arrival_s": timetable.arrival[rows, plan.destination],
                "start_delay_s": self.delay_s[rows, plan.origin],
                "end_delay_s": end_delay_s,
                "late_unit_s": late_unit_s,
                "late_unit_share": late_unit_share,
            }
        )

    @property
    def p95_wait_min(self) -> float:
        return float(self.waits.cumsum().searchsorted(0.95 * self.waits.sum())) / 60

    def to_dict(self) -> dict[str, float | bool | None]:
        """The means. `feasible` holds only if every run was; `p95_wait_min` is over all runs' passengers."""
        means: dict[str, float | bool | None] = {
            str(key): None if np.isnan(value) else value for key, value in self.means.items()
        }
        share = float(self.means["feasible"])
        return means | {"feasible": share == 1, "feasible_share": share, "p95_wait_min": self.p95_wait_min}

    @property
    def statistics(self) -> pd.DataFrame:
        """By figure: the mean, its 95% confidence interval, and the 5th and 95th percentiles."""
        values = self.table.drop(columns="run").astype(float)
        runs = len(self.table)
        margin = scipy.special.stdtrit(runs - 1, 0.975) * values.sem()
        low, high = self.means - margin, self.means + margin
        # Only the total cost can be negative, where freight earns more than the day costs.
        low = low.mask((low < 0) & (low.index != "total_cost"), 0.0)
        # A share near 0 or 1 needs the exact binomial interval.
        feasible = values["feasible"].sum()
        low["feasible"] = scipy.special.betaincinv(feasible, runs - feasible + 1, 0.025) if feasible else 0.0
        high["feasible"] = scipy.special.betaincinv(feasible + 1, runs - feasible, 0.975) if feasible < runs else 1.0
        columns = {
            "mean": self.means,
            "ci_low": low,
            "ci_high": high,
            "p5": values.quantile(0.05),
            "p95": values.quantile(0.95),
        }
        return pd.DataFrame(columns).rename_axis("figure").reset_index()

    @property
    def worst_run(self) -> int:
        """The run with the most delay at the terminus; then the most left behind; then the longest wait."""
        order = ["mean_terminus_delay_s", "passengers_left_behind", "mean_wait_min"]
        return int(self.table.sort_values(order)["run"].iloc[-1])

    @cached_property
    def worst(self) -> Outcome:
        return self.case.day(self._seed, self.worst_run)


def incidents_for_found_plans(scenario: Scenario) -> list[Incident]:
    """A search of a whole day makes its own trips, so a hold that names one cannot apply."""
    return [incident for incident in scenario.settings.incidents if incident.unit is None or scenario.directions == 1]


def require_runs(runs: int, seed: int) -> None:
    if not 0 <= runs <= limits.RUNS or seed < 0:
        raise InputError(f"runs must be from 0 to {limits.RUNS:,}, and the seed 0 or more.")


def random_runs(
    cases: Sequence[RandomCase], runs: int, seed: int, executor: Executor, progress: Progress = unwatched
) -> list[RandomRuns]:
    """Run n is the same day for all cases that have the same demand."""
    blocks = [range(1, runs + 1)[first : first + RUNS_PER_JOB] for first in range(0, runs, RUNS_PER_JOB)]
    tallies = executor.map(_tally, [(case, seed, block) for case in cases for block in blocks], progress)
    results = []
    for number, case in enumerate(cases):
        of_case = tallies[number * len(blocks) : (number + 1) * len(blocks)]
        waits = reduce(_added, (tally.waits for tally in of_case))
        table = new_figures_last(pd.DataFrame([row for tally in of_case for row in tally.rows]))
        left_behind = np.sum([tally.left_behind for tally in of_case], axis=0) / runs
        delay_s = np.sum([tally.delay_s for tally in of_case], axis=0) / runs
        by_trip = np.sum([tally.by_trip for tally in of_case], axis=0) / runs
        results.append(RandomRuns(table, left_behind, delay_s, waits, case, seed, by_trip))
    return results
