"""What `compare` returns for plans that the user gives."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import scipy

from optimize.studies.comparing.given_plans import Replayed
from reports.page.html import Page, Section
from reports.plots.diagram.overlay import overlay
from reports.plots.style import Spec
from reports.results.base import Brief, changes_table, records
from reports.results.comparing.comparison import CompareResult, modes_table
from reports.text.advice.fairness import Verdicts, duty_sentences, outage_warning, pair_gap_warnings
from reports.text.advice.riders import worst_hit
from reports.text.reasons import all_worded
from reports.text.trip_changes import trip_change_lines, trip_change_table
from reports.text.wording import (
    FELT,
    IDEAL_CAVEAT,
    LABELS,
    counted,
    feasibility,
    headline_of,
    label_of,
    readable,
    title_of,
)
from reports.views.rider_effects import worse_off
from reports.views.shown_plan import ShownPlan
from reports.views.trip_changes import TripChange, trip_changes
from simcore.model.figures import newest_figures_last
from simcore.model.ties import decimals_of
from simcore.rules.manoeuvres import COUPLING_COLUMNS, coupling_of
from simcore.timetabler import make_timetable

_DIFFERENCE_COLUMNS = ["mode", "figure", "first", "value", "change", "ci_low", "ci_high", "verdict"]
_TRIP_TITLES = {"mode": "plan", "first_trip": "name_before", "first_departure": "departure_before"}
# Sentences name these beside the headline figures, so that no loss stays hidden.
_ALSO_TOLD = (
    "left_behind_share", "added_wait_min", "max_wait_min", "passengers_left_behind",
    "passengers_unserved", "boxes_undelivered", "mean_freight_delay_min",
    "punctuality", "feasible_share", *FELT,
)  # fmt: skip


def _row(name: str, replayed: Replayed) -> dict[str, Any]:
    kept = not replayed.breaches and replayed.outcome.actual == replayed.outcome.planned
    reasons = all_worded(replayed.reasons)
    if reasons and replayed.days is not None:
        reasons.insert(0, "On a day without chance:")
    if replayed.breaches:
        reasons.append(f"The booked timetable has {counted(len(replayed.breaches), 'conflict')}.")
    verdict = {"validated": kept, "reason": " ".join(reasons)}
    return {"mode": name, **replayed.row, **verdict, **coupling_of(replayed.scenario, replayed.outcome.actual)}


def _margin(figure: str, first: Replayed, other: Replayed) -> float | None:
    """Half the 95% interval of a mean difference. The days are common, so they are compared in pairs."""
    column = "feasible" if figure == "feasible_share" else figure
    if first.days is None or other.days is None or column not in other.days or len(other.days) < 2:
        return None
    changes = other.days[column].astype(float) - first.days[column].astype(float)
    return float(scipy.special.stdtrit(len(changes) - 1, 0.975) * changes.std() / len(changes) ** 0.5)


def _more_served(first: Replayed, other: Replayed) -> float:
    """0 where the difference is too small to print, or within the noise of random days."""
    more = float(other.row["passengers_served"] - first.row["passengers_served"])
    is_noise = abs(more) <= (_margin("passengers_served", first, other) or 0)
    return more if round(more, decimals_of("passengers_unserved")) and not is_noise else 0.0


def _differences(
    replayed: Mapping[str, Replayed], modes: pd.DataFrame, verdicts: Mapping[str, Verdicts]
) -> Iterator[tuple[Any, ...]]:
    rows = modes.set_index("mode").to_dict("index")
    (first, *others) = replayed
    for name in others:
        for figure, label in LABELS.items():
            before, value = rows[first].get(figure), rows[name].get(figure)
            if before is None or value is None or pd.isna(before) or pd.isna(value):
                continue
            change = value - before
            margin = _margin(figure, replayed[first], replayed[name])
            unprintable = label.number(value) == label.number(before) or not round(change, label.decimals)
            verdict = "better" if change * label.better > 0 else "worse"
            verdict = "differs" if figure in COUPLING_COLUMNS else verdict
            interval = (None, None) if margin is None else (change - margin, change + margin)
            tie = unprintable or abs(change) <= (margin or 0)
            yield name, figure, before, value, change, *interval, "tie" if tie else verdicts[name].fair(figure, verdict)


def _trip_changes(first: Replayed, other: Replayed) -> list[TripChange]:
    """The times along the way count only where the user has given some."""
    booked = [(case.scenario, case.outcome.planned) for case in (first, other)]
    with_times = any(times != make_timetable(scenario, times.plan) for scenario, times in booked)
    return trip_changes(first.scenario, first.outcome.planned, other.outcome.planned, with_times)


class GivenPlans(CompareResult):
    _WRITES = (
        "modes.csv",
        "differences.csv",
        "by_station.csv",
        "by_pair.csv",
        "runs.csv",
        "changes.csv",
        "worse_off.csv",
    )

    def __init__(self, replayed: dict[str, Replayed], settings: dict[str, Any], notes: list[str]) -> None:
        self._first, *self._others = replayed
        shown = dict[str, ShownPlan]()
        inputs = dict[Path, str]()
        for name, case in replayed.items():
            view = ShownPlan.replayed(name, case.scenario, case.outcome)
            shown[name] = replace(view, breaches=case.breaches, baseline=shown.get(self._first))
            inputs |= {**case.scenario.inputs, **case.outcome.planned.plan.inputs, **case.outcome.planned.inputs}
        modes = modes_table(_row(name, case) for name, case in replayed.items())
        self._verdicts = {
            name: Verdicts.of(shown[name], shown[self._first], _more_served(replayed[self._first], replayed[name]))
            for name in self._others
        }
        self.differences = pd.DataFrame(_differences(replayed, modes, self._verdicts), columns=_DIFFERENCE_COLUMNS)
        changes = {name: modes[name] - modes[name].iloc[0] for name in self.differences["figure"].unique()}
        modes = newest_figures_last(modes.join(pd.DataFrame(changes).add_suffix("_change")))
        super().__init__(replayed[self._first].scenario, modes, shown, settings, inputs)
        days = {name: case.days for name, case in replayed.items() if case.days is not None}
        self.runs = None
        if days:
            runs = pd.concat(days, names=["mode"]).reset_index("mode").reset_index(drop=True)
            self.runs = newest_figures_last(runs)
        self._trips = {name: _trip_changes(replayed[self._first], replayed[name]) for name in self._others}
        self.trip_differences = trip_change_table(self._trips, self.scenario.line.stations)
        outages = {verdicts.outage for verdicts in self._verdicts.values() if verdicts.outage}
        self.notes = [*notes, *(outage_warning(self.scenario, self._first, outage) for outage in outages)]
        self.notes += [
            f"{name} already has the holds in its times, so its trips are not held again."
            for name, case in replayed.items()
            if case.outcome.incidents != case.scenario.settings.incidents
        ]
        self.notes += pair_gap_warnings(shown[self._first], [shown[name] for name in self._others])

    def _views(self) -> Mapping[str, ShownPlan]:
        """The second plan is the default, since it has the first to be compared with."""
        return {name: self._shown[name] for name in (*self._others, self._first)}

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        return {"overlay": lambda: overlay(self.scenario, self.timetables)}

    def _worth_a_row(self, figures: Iterable[str]) -> list[str]:
        """Those that are not null or 0 in every plan."""
        return [name for name in figures if name in self.modes and (self.modes[name].astype(float).abs() > 1e-9).any()]

    def _leading_figures(self) -> list[str]:
        return [*self._worth_a_row(self._told()), *COUPLING_COLUMNS]

    def _side_by_side(self) -> pd.DataFrame:
        """A row for each figure, and after each plan but the first its change."""
        rows = self.modes.set_index("mode")
        found = self.differences.set_index(["mode", "figure"]).to_dict("index")
        figures = list(dict.fromkeys([*self._leading_figures(), *self._worth_a_row(LABELS)]))

        def change(name: str, figure: str) -> str:
            difference = found.get((name, figure))
            if difference is None:
                return ""
            label = LABELS[figure]
            half_width = difference["ci_high"] - difference["change"] if pd.notna(difference["ci_high"]) else 0
            margin = round(half_width, label.decimals)
            if difference["verdict"] == "tie" and not margin:
                return "same"
            text = label.number(difference["change"], "+")
            if margin:
                text += f" ± {label.number(margin)}"
            return text if difference["verdict"] == "differs" else f"{text} {difference['verdict']}"

        columns = [("Figure", ["Feasible", *(title_of(name, self._currency) for name in figures)])]
        for name in rows.index:
            values = [LABELS[figure].number(rows[figure][name]) for figure in figures]
            columns.append((name, ["yes" if rows["feasible"][name] else "no", *values]))
            if name != self._first:
                title = "change" if len(self._others) == 1 else f"{name}: change"
                columns.append((title, ["", *(change(name, figure) for figure in figures)]))
        return pd.DataFrame([cells for _, cells in columns], [title for title, _ in columns]).T

    def _told(self) -> list[str]:
        first = {str(name): value for name, value in self.modes.iloc[0].items()}
        return [*headline_of(first), *_ALSO_TOLD]

    def _against_first(self, name: str) -> list[str]:
        changes = self.differences[self.differences["mode"] == name].set_index("figure")
        told = changes.reindex(self._told()).reset_index()
        lines = []
        for verdict, words in (("worse", "is worse than"), ("better", "is better than"), ("differs", "differs from")):
            parts = [
                f"{label.name.lower()} {label.number(row['value'])}{label.suffix} against {label.number(row['first'])}"
                for _, row in told[told["verdict"] == verdict].iterrows()
                for label in [label_of(row["figure"], self._currency)]
            ]
            if parts:
                lines.append(f"{name} {words} {self._first} in: {'; '.join(parts)}.")
        ties = [f"{name} ties with {self._first} in all the main figures."]
        return [*self._verdicts[name].sentences(), *(lines or ties)]

    def _given_duties(self) -> list[str]:
        return [
            f"{name}: {sentence}"
            for name, view in self._shown.items()
            for sentence in duty_sentences(view.scenario, view.booked, view.figures)
        ]

    def _answer(self) -> list[str]:
        lines = [line for name in self._others for line in self._against_first(name)] + self._given_duties()
        if self.runs is not None:
            days = counted(len(self.runs) // len(self.modes), "random day")
            lines.append(
                f"The figures are means over {days}, the same for every plan. A change within its 95% interval (±) "
                "is a tie. Diagrams, manoeuvres and who gains are those of a day without chance."
            )
            if all(view.scenario.settings.disturbance is None for view in self._shown.values()):
                lines.append(
                    "Without a [disturbance] table, trains cannot be late by chance: only the passengers vary."
                )
        return [*lines, *self._never_couple()]

    def _who_gains(self) -> list[str]:
        return [f"{name}: {' '.join(worst_hit(self._shown[name]))}" for name in self._others]

    def _remarks(self) -> list[str]:
        return [f"{name}: {why}" for name, why in zip(self.modes["mode"], self.modes["reason"], strict=True) if why]

    def _trips_told(self) -> list[str]:
        stations = self.scenario.line.stations
        return [
            line
            for name, found in self._trips.items()
            for line in trip_change_lines(name, self._first, found, stations)
        ]

    def _brief(self) -> Brief:
        ideal = [] if all(view.scenario.rules.signalled for view in self._shown.values()) else [IDEAL_CAVEAT]
        told = [*self._answer(), *self._who_gains(), *self._trips_told(), *self._remarks(), *ideal]
        return [self.scenario.name, self._side_by_side(), *told]

    def _page(self) -> Page:
        hint = "Click a name in the legend to hide its trips. With a mouse, double-click for the whole period."
        further = "Further down, waits and journeys are shown by station."
        if any(view.shifts and view.shifts.worse_off.any() for view in self._shown.values()):
            further += " Where riders lose by a plan, they are also shown by half hour."
        table = self._side_by_side()
        main = 1 + len(self._leading_figures())
        trips = self.trip_differences.drop(columns="moved_s").rename(columns=_TRIP_TITLES)
        sections = [
            Section("Side by side", table=table[:main]),
            Section("Who gains and who loses", [*self._who_gains(), further]),
            Section("The timetables", [hint], wide_plots=[self._plots()["overlay"]()]),
            Section("The trips that differ", self._trips_told(), readable(trips) if len(trips) else None),
            Section("The other figures", table=table[main:]),
        ]
        if remarks := self._remarks():
            sections.append(Section("What is amiss", remarks))
        alerts = [
            f"{name}: {feasibility(view.figures)}" for name, view in self._shown.items() if view.figures.shortfalls
        ]
        return Page(
            "comparison of plans", self.scenario, f"{', '.join(self._others)} against {self._first}", self._answer(),
            alerts, before=sections, views=list(self._shown.values()), first=self._others[0],
        )  # fmt: skip

    def _worse_off(self, plan: str) -> pd.DataFrame:
        return worse_off(self._view(plan))

    def _tables(self) -> dict[str, pd.DataFrame]:
        # The trips follow the figures, in columns of their own. `figure` still tells all rows of a plan apart.
        trips = self.trip_differences
        trips = trips.assign(figure=[f"{kind} trip {trip}" for kind, trip in trips[["verdict", "trip"]].to_numpy()])
        tables = {"modes": self.modes, "differences": pd.concat([self.differences, trips], ignore_index=True)}
        for title, table_of in (
            ("by_station", self.by_station),
            ("by_pair", self.by_pair),
            ("worse_off", self._worse_off),
        ):
            by_plan = {name: table_of(name) for name in self._others}
            tables[title] = pd.concat(by_plan, names=["mode"]).reset_index("mode")
        if changes := {name: table for name, view in self._shown.items() for table in changes_table(view).values()}:
            tables["changes"] = pd.concat(changes, names=["mode"]).reset_index("mode")
        return tables | ({} if self.runs is None else {"runs": self.runs})

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "differences": records(self.differences),
            "trip_differences": records(self.trip_differences),
        }
