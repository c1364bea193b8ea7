"""What `replay` returns."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optimize.evaluation.reasons import Reason
from optimize.studies.day_study import DayStudy, replay_baseline
from optimize.studies.random_runs import RandomRuns, run_row
from reports.page.html import Page, Section
from reports.page.sections import random_day_sections
from reports.plots import style
from reports.plots.diagram.figure import diagram, page_diagram
from reports.plots.plan.loads import unit_heat_map
from reports.plots.plan.stations import station_bars
from reports.plots.random_days import distributions, duty_delays
from reports.plots.style import Spec
from reports.results.base import Brief, WithRiderEffects, changes_table, plan_sheets, records
from reports.text.advice import fairness
from reports.text.advice.names import called
from reports.text.breaches import kinds_counted
from reports.text.incidents import incident_sentences, lateness_of, riders_loss
from reports.text.random_days import (
    cannot_be_late,
    duty_sentences,
    has_duty_delays,
    lateness_sentence,
    margin_brief,
    rider_sentences,
)
from reports.text.reasons import all_worded
from reports.text.wording import (
    LABELS,
    counted,
    feasibility,
    figure_table,
    readable,
    tiles_of,
)
from reports.views.conflicts import breach_table
from reports.views.shown_plan import ShownPlan
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.replay import Outcome, simulate
from simcore.replay.log import events_frame
from simcore.rules.checker import find_breaches
from simcore.rules.manoeuvres import manoeuvres_frame
from simcore.rules.stock import duties_frame

CAUSES_SHOWN = 5


class ReplayResult(WithRiderEffects):
    """A plan run through the SimPy simulation.

    Attributes
    ----------
    figures, timetable, events, loads
        Of the day without chance, but with any incidents. `timetable` is as run, and `planned` as booked.
    punctuality, mean_terminus_delay_s, missed_couplings
        The share of trips that end on time, their mean delay, and the couplings given up; with random runs, the means.
    duties, manoeuvres
        Each unit's trips in order, and each coupling, parting and overtaking, both with the times as run.
    changes
        The riders who change trips, by station and half hour.
    breaches
        The conflicts in the booked timetable.
    reasons
        What is short, where and when, if the plan is infeasible.
    runs, statistics
        With random runs, a row for each, and each figure's mean, interval and percentiles; otherwise None.
    margins
        With random runs of a whole day, what more `recovery_s` and a lower `max_load` would buy and cost.
    left_behind
        Passengers left behind by station; with random runs, the mean.
    """

    _FAMILY = "replay"
    _WRITES = (
        "timetable.csv", "grid.csv", "planned.csv", "figures.csv", "events.csv", "loads.csv", "runs.csv",
        "statistics.csv", "left_behind.csv", "duties.csv", "manoeuvres.csv", "margins.csv", "changes.csv",
    )  # fmt: skip

    def __init__(
        self,
        scenario: Scenario,
        outcome: Outcome,
        study: DayStudy | None,
        reasons: list[Reason],
        notes: list[str],
    ) -> None:
        super().__init__(scenario, outcome.planned.plan.inputs | outcome.planned.inputs, notes)
        random = study.runs if study else None
        self._outcome = outcome
        self._study = study
        self.margins = study.margins if study else None
        self.figures = outcome.figures
        self.timetable = outcome.actual
        self.planned = outcome.planned
        self.reasons = all_worded(reasons)
        self._other_plans: list[ShownPlan] = []
        self.events = events_frame(outcome.events, with_trips=self.planned.plan.format == 2 or scenario.directions == 2)
        self.loads = outcome.loads.to_frame(scenario, outcome.actual)
        self.changes = outcome.loads.changes_frame(outcome.actual)
        self.duties = duties_frame(scenario, outcome.actual)
        self.manoeuvres = manoeuvres_frame(scenario, outcome.actual)
        self._shown = replace(
            ShownPlan.replayed("plan", scenario, outcome), breaches=find_breaches(scenario, outcome.planned)
        )
        self.breaches = breach_table(self._shown.breaches)
        keeping_time = random.means if random else run_row(outcome)
        self.punctuality = keeping_time["punctuality"]
        self.mean_terminus_delay_s = keeping_time["mean_terminus_delay_s"]
        self.missed_couplings = keeping_time["missed_couplings"]
        self.runs = random.table if random else None
        self.statistics = random.statistics if random else None
        self.left_behind = pd.DataFrame(
            {"station": scenario.line.stations, "passengers_left_behind": (random or outcome).left_behind}
        )

    def to_dict(self) -> dict[str, Any]:
        study = self._study
        about = {"reasons": self.reasons, "scenario": self.scenario.name}
        if study is None:
            return run_row(self._outcome) | about
        baseline = {f"baseline_{name}": value for name, value in asdict(study.baseline_losses).items()}
        margins = {"margins": [] if study.margins is None else records(study.margins)}
        days = {"runs": len(study.runs.table)} | about | asdict(study.losses) | {"baseline": study.baseline}
        return study.runs.to_dict() | days | baseline | margins

    @cached_property
    def _undisturbed(self) -> ShownPlan:
        view = ShownPlan.replayed("undisturbed", self.scenario, simulate(self.scenario, self.planned))
        return replace(view, title="the same plan undisturbed")

    @cached_property
    def _beside_baseline(self) -> ShownPlan:
        if self._outcome.incidents:
            return replace(self._shown, baseline=self._undisturbed)
        name, case = replay_baseline(self.scenario)
        baseline = ShownPlan.replayed(name, case.scenario, simulate(case.scenario, case.timetable))
        return replace(self._shown, baseline=replace(baseline, title=called(name)))

    def _compare_with(self, title: str, timetable: Timetable) -> None:
        """Who gains and loses is then told against another plan, and the page can show both."""
        other = ShownPlan.replayed(title, self.scenario, simulate(self.scenario, timetable))
        self._beside_baseline = replace(self._shown, baseline=other)
        self._other_plans = [other]

    def _views(self) -> Mapping[str, ShownPlan]:
        return {"plan": self._beside_baseline}

    def _drawn(self, plan: str | None) -> ShownPlan:
        return self._shown if plan is None else self._view(plan)

    def _worst_run(self, random: RandomRuns) -> ShownPlan:
        return ShownPlan.replayed(f"the worst run, number {random.worst_run}", self.scenario, random.worst)

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        random = self._study.runs if self._study else None
        stations = self.scenario.line.stations
        title = "Mean delay" if random else "Delay"
        late_s = random.delay_s if random else self.timetable.departure - self.planned.departure
        refused = {"left behind": self.left_behind["passengers_left_behind"]}
        plots: dict[str, Callable[[], Spec]] = {
            "diagram": lambda: diagram(self._shown),
            "delays": lambda: unit_heat_map(title, self.planned.plan, 1.0 * late_s, "Delay (s)", style.FREIGHT),
            "left_behind": lambda: station_bars("Left behind by full units", stations, refused, "Passengers a day"),
        }
        if random:
            plots["distributions"] = lambda: distributions(random.table)
            plots["worst_run"] = lambda: diagram(self._worst_run(random))
            if has_duty_delays(random):
                plots["duty_delays"] = lambda: duty_delays(random)
        return plots

    def _keeping_time(self) -> list[str]:
        late_s = self._outcome.terminus_delay_s
        conflicts = f"{counted(len(self.breaches), 'conflict')} ({kinds_counted(self._shown.breaches)})"
        lines = [f"The booked timetable has {conflicts}."] if len(self.breaches) else []
        if self.timetable == self.planned:
            return [*lines, "The timetable was kept to the second."]
        behind_s = np.maximum(
            self.timetable.arrival - self.planned.arrival, self.timetable.departure - self.planned.departure
        ).max()
        if behind_s < self.planned.rounding_s:
            return [*lines, f"The timetable was kept to within its rounding: no trip is more than {behind_s} s behind."]
        missed = counted(int((self.events["event"] == "coupling_missed").sum()), "missed coupling")
        what = self.planned.plan.lookup.what
        return [
            *lines,
            f"{(late_s > 0).sum()} of {len(late_s)} {what}s end late, by at most {late_s.max()} s; {missed}.",
        ]

    def _largest_delays(self) -> list[str]:
        """A heading and its list, or nothing on a day that kept its times."""
        causes: Counter[str] = Counter()
        for event in self._outcome.events:
            if event.event == "delay":
                causes[f"{event.trips[0]} at {event.place}, {event.detail}"] += event.delay_s
        if max(causes.values(), default=0) < max(1, self.planned.rounding_s):
            return []
        return [
            "The largest delays:",
            *(f"{cause}: {seconds} s" for cause, seconds in causes.most_common(CAUSES_SHOWN)),
        ]

    def _incidents(self) -> list[str]:
        """What happened and how long it was felt, and then what it cost the riders."""
        outcome = self._outcome
        if not outcome.incidents:
            return []
        happened = [*incident_sentences(self.scenario, self.planned, outcome.incidents, "was"), lateness_of(outcome)]
        return [" ".join(happened), riders_loss(self.figures, self._undisturbed.figures)]

    def _delay_sections(self) -> list[Section]:
        delays, missed = (self.events[self.events["event"] == kind] for kind in ("delay", "coupling_missed"))
        sections = [
            Section(
                "Delays and their causes",
                table=readable(delays.drop(columns="event")),
                wide_plots=[self._plots()["delays"]()],
                lists=list(filter(None, [self._largest_delays()])),
                is_whole=True,
            )
        ]
        if len(missed):
            table = readable(missed.drop(columns=["event", "delay_s"]))
            sections.append(Section("Missed couplings", table=table, is_whole=True))
        return sections

    def _given_duties(self) -> list[str]:
        return fairness.duty_sentences(self.scenario, self.planned, self.figures)

    def _spread(self, random: RandomRuns) -> pd.DataFrame:
        by_figure = random.statistics.set_index("figure").rename(index={"feasible": "feasible_share"})
        if cannot_be_late(random):
            by_figure = by_figure.drop(index=["punctuality", "mean_terminus_delay_s", "missed_couplings"])
        titles = {
            "mean": "Mean",
            "ci_low": "95% CI from",
            "ci_high": "95% CI to",
            "p5": "5th percentile",
            "p95": "95th percentile",
        }
        return figure_table({title: dict(by_figure[column]) for column, title in titles.items()}, self._currency)

    def _on_random_days(self, study: DayStudy) -> list[str]:
        random = study.runs
        return [
            *rider_sentences(study),
            lateness_sentence(random),
            f"95% of riders wait under {random.p95_wait_min:.1f} min in all, and the plan is feasible on "
            f"{random.means['feasible']:.0%} of the days.",
        ]

    def _brief(self) -> Brief:
        largest = self._largest_delays()
        plain_day: Brief = [feasibility(self.figures), *self.reasons, *self._keeping_time()]
        plain_day += [*largest[:1], *(f"  {delay}" for delay in largest[1:]), *self._given_duties()]
        if study := self._study:
            return [
                self.scenario.name,
                *self._incidents()[:1],
                *self._on_random_days(study),
                *duty_sentences(study.runs),
                self._spread(study.runs),
                *margin_brief(self.scenario, study.margins),
                "Without chance:",
                *plain_day,
            ]
        table = figure_table({"Replay": run_row(self._outcome)}, self._currency)
        return [self.scenario.name, *self._incidents(), table, *plain_day]

    def _random_day_sections(self, study: DayStudy) -> list[Section]:
        runs, plots = study.runs, self._plots()
        wide = [plots["distributions"](), page_diagram(self._worst_run(runs))]
        kinds = ["left_behind"] if cannot_be_late(runs) else ["delays", "left_behind"]
        spread = Section(
            "Random days", table=self._spread(runs), wide_plots=wide, plots=[plots[kind]() for kind in kinds]
        )
        return [spread, *random_day_sections(runs, study.margins)]

    def _page(self) -> Page:
        study = self._study
        if study:
            means = "The figures here are means; the plan further down is shown on a day without chance."
            answer = [*self._incidents()[:1], *self._on_random_days(study), means]
        else:
            answer = [*self._incidents(), feasibility(self.figures), *self._keeping_time()]
        after = self._delay_sections() if self._shown.planned and not study else []
        if len(self.breaches):
            after.append(Section("Conflicts in the booked timetable", table=readable(self.breaches)))
        values = dict.fromkeys(LABELS) | {name: value for name, value in self.to_dict().items() if name in LABELS}
        return Page(
            "replay",
            self.scenario,
            answer[0],
            [*answer[1:], *self._given_duties()],
            alerts=[f"On a day without chance: {reason}" if study else reason for reason in self.reasons],
            tiles=tiles_of(values, self._currency),
            before=self._random_day_sections(study) if study else [],
            views=[self._view(None), *self._other_plans],
            first="plan",
            after=after,
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "figures": pd.DataFrame([run_row(self._outcome)]),
            "timetable": self.timetable.to_frame(),
            "planned": self.planned.to_frame() if self._shown.planned else None,
            "events": self.events,
            "loads": self.loads,
            "left_behind": self.left_behind,
            "runs": self.runs,
            "statistics": self.statistics,
            "duties": self.duties if self.scenario.directions == 2 or self.planned.plan.duties else None,
            "manoeuvres": self.manoeuvres,
            "margins": self.margins,
        }
        return {name: table for name, table in tables.items() if table is not None} | changes_table(self._shown)

    def _booked(self) -> Timetable:
        return self.planned

    def _sheets(self) -> dict[str, pd.DataFrame]:
        sheets = plan_sheets(self._shown)
        return sheets | {name: table for name, table in self._tables().items() if name not in (*sheets, "planned")}
