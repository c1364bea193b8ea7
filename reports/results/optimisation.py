"""What `optimize` returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

import pandas as pd

from optimize.advice.recommendation import Advice
from optimize.search.budget import INTERRUPT
from optimize.search.front import CONVENTIONAL
from optimize.search.goals import OWN
from optimize.search.regular.coding.recognition import services_by_name
from optimize.studies.robustness import TriedAdvice
from reports.page.html import Page, Section
from reports.page.opening import opening_of
from reports.page.regular_day import day_section
from reports.plots.front import front_plot
from reports.plots.style import Spec
from reports.results.advice_days import RandomDaysText
from reports.results.base import Brief, WithRiderEffects, changes_table, plan_sheets, records
from reports.text.advice.names import called, headed
from reports.text.advice.rivals import fault_of
from reports.text.advice.screen import MOST_WORDS, FirstScreen, first_screen
from reports.text.advice.sentences import AdviceText, outage_warnings
from reports.text.remarks import NOTES, faults_in, reasons_against
from reports.text.services import day_as_text
from reports.text.wording import counted, currency_of, main_figures, readable, title_of
from reports.views.rider_effects import worse_off
from reports.views.shown_plan import ShownPlan
from simcore.model.figures import FIGURE_NAMES, agree, new_figures_last, newest_figures_last
from simcore.model.plan import Timetable
from simcore.rules.manoeuvres import KINDS, coupling_of, manoeuvres_frame
from simcore.rules.stock import duties_frame

# The command adds where the files are, and their paths may have spaces.
_COMMANDS_WORDS = 8
# For so long after Ctrl-C, further plans are drawn into the report.
_DRAWING_S = 1.6


def _front_table(advice: Advice) -> pd.DataFrame:
    front, names = advice.front, advice.front.names
    table = pd.DataFrame([{"plan": name, **advice.evaluations[name].figures.to_dict()} for name in names])
    for (name, maximise), values in zip(front.objectives.items(), front.values.T, strict=True):
        if name not in FIGURE_NAMES:
            table[name] = -values if maximise else values
    table["feasible"] = front.feasible
    table["validated"] = table["plan"].isin([name for name, replay in advice.validations.items() if not replay.faults])
    table["recommended"] = (table["plan"] == advice.recommended) & front.feasible
    timetables = [advice.evaluations[name].timetable for name in names]
    manoeuvres = [coupling_of(front.scenario, timetable) for timetable in timetables]
    later = pd.DataFrame(manoeuvres).assign(knee=table["plan"] == advice.knee)[["knee", *KINDS, "coupled_share"]]
    table = newest_figures_last(new_figures_last(table).join(later))
    # A user's own objective keeps its column, even if a later release took that name for something else.
    for name in (name for name in front.objectives if name.endswith(OWN)):
        given = name.removesuffix(OWN)
        table = table.drop(columns=given).rename(columns={name: given}).assign(**{name: table[name]})
    return table


def _validation_table(advice: Advice) -> pd.DataFrame:
    pairs = [
        (name, figure, getattr(advice.evaluations[name].figures, figure), getattr(replay.outcome.figures, figure))
        for name, replay in advice.validations.items()
        for figure in FIGURE_NAMES
    ]
    rows = [(*row, agree(*row[1:])) for row in pairs]
    return pd.DataFrame(rows, columns=["plan", "figure", "evaluator", "replay", "agree"])


class OptimizeResult(WithRiderEffects):
    """A Pareto front, its validation, and the plan to recommend.

    Attributes
    ----------
    front
        A row for each plan, with its figures and manoeuvres. If no plan is `feasible`, the least violating one
        alone. Where the advice is the baseline's own plan, that is a row too.
    plans, timetables, figures
        By name. They also hold the baselines: `"all-stop"`, and any `"start"`, `"baseline"` and `"conventional"`.
    services
        After a search for regular days: the services table of each plan of the front, and of `"conventional"`.
    recommended
        The name of the recommended plan: with prices, the one of least total cost; otherwise the best balance
        among those that gain something real over the baseline; or else the baseline's own plan.
    cheapest_no_worse
        The name of the cheapest plan of the front that is no worse than the baseline in perceived time, the longest
        wait and `felt_load`, or None.
    validation
        Evaluator and replay side by side. `faults` lists every disagreement.
    robustness
        The validated plans on random days, or None.
    reasons
        What is short, where and when, if no plan is feasible.
    """

    _FAMILY = "search"
    _WRITES = (
        "front.csv",
        "recommended.csv",
        "grid.csv",
        "validation.csv",
        "robustness.csv",
        "margins.csv",
        "manoeuvres.csv",
        "changes.csv",
        "duties.csv",
        "worse_off.csv",
        "plans/P*.csv",
        "services/*.csv",
        "timetables/P*.csv",
        "baselines/*.csv",
    )

    def __init__(self, advice: Advice, settings: dict[str, Any]) -> None:
        front, evaluations = advice.front, advice.evaluations
        start_notes = front.start.notes if front.start else ()
        super().__init__(
            front.scenario,
            front.start.inputs if front.start else {},
            [*start_notes, *(NOTES[note] for note in front.notes), *outage_warnings(advice)],
        )
        self._advice, self._search, self._currency = advice, settings, currency_of(front.scenario)
        self.recommended, self.feasible, self.faults = advice.recommended, front.feasible, faults_in(advice.validations)
        self.cheapest_no_worse = advice.cheapest_no_worse
        self.reasons, self.interrupted = reasons_against(advice), front.ended_by == INTERRUPT
        self.plans = {name: evaluation.timetable.plan for name, evaluation in evaluations.items()}
        found = {name: self.plans[name] for name in front.names}
        conventional = {name: plan for name, plan in self.plans.items() if name == CONVENTIONAL}
        self._services = services_by_name(self.scenario, found, settings["keep"])
        self._services |= services_by_name(self.scenario, conventional)
        self.services = {name: services.to_frame() for name, services in self._services.items()}
        self.timetables = {name: evaluation.timetable for name, evaluation in evaluations.items()}
        self.figures = {name: evaluation.figures for name, evaluation in evaluations.items()}
        self.robustness = advice.robustness.table if advice.robustness else None
        self._margins, self._days = None, None
        if isinstance(advice, TriedAdvice) and advice.robustness:
            self._margins, self._days = advice.margins, RandomDaysText(advice, advice.robustness)
        self.front, self.validation = _front_table(advice), _validation_table(advice)
        self._deadline = math.inf

    def _saved_in_haste(self, folder: str | PathLike[str] | None, *, extras: bool) -> Self:
        """`extras` says that a workbook or sheets for paper were wanted. A later `save` is whole."""
        if folder is not None and extras:
            self.notes.append("After Ctrl-C, no workbook and no sheets for paper are written. `replay` writes both.")
        self._deadline = (self._advice.front.interrupted_at or 0) + _DRAWING_S
        try:
            return self._saved(folder)
        finally:
            self._deadline = math.inf

    @property
    def ok(self) -> bool:
        """Whether there is a feasible plan, and the replay confirmed every plan that it ran."""
        return self.feasible and not self.faults

    def summary(self, *, details: bool = False) -> str:
        """What the command prints: the first screen, or with `details` all that there is to say."""
        return self._printed(self._details() if details else self._brief())

    @cached_property
    def _shown(self) -> dict[str, ShownPlan]:
        advice = self._advice

        def view(name: str, baseline: ShownPlan | None) -> ShownPlan:
            evaluation, validation = advice.evaluations[name], advice.validations.get(name)
            return replace(
                ShownPlan.evaluated(name, self.scenario, evaluation, validation, baseline), title=called(name)
            )

        baseline = view(advice.baseline, None)
        return {
            name: baseline if name == baseline.name else view(name, baseline)
            for name in (self.recommended, *self.plans)
        }

    def _views(self) -> Mapping[str, ShownPlan]:
        return self._shown

    @cached_property
    def _text(self) -> AdviceText:
        return AdviceText(self._advice, self._view(None))

    @cached_property
    def _screen(self) -> FirstScreen:
        beside = [self.scenario.name, *self._warnings, *self.scenario.summary()[1:3]]
        room = MOST_WORDS - _COMMANDS_WORDS - len(" ".join(dict.fromkeys(beside)).split())
        alerts, random_days = [*self.faults, *self.reasons], self._days.lines() if self._days else []
        return first_screen(self._text, self._services.get(self.recommended), alerts, random_days, room)

    def _front_plot(self) -> Spec:
        advice = self._advice
        shown = {
            name: self.figures[name].to_dict() | {"fault": fault_of(advice.evaluations[name]), "title": headed(name)}
            for name in advice.front.baselines
            if name in advice.validations or name in advice.opponents
        }
        # The mark says nothing new on the recommended plan.
        cheapest = self.cheapest_no_worse if self.cheapest_no_worse != self.recommended else None
        baselines, aims = pd.DataFrame.from_dict(shown, orient="index"), list(advice.front.objectives)
        return front_plot(self.front.set_index("plan"), baselines, aims, self._currency, cheapest)

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        return {"front": self._front_plot}

    def _side_by_side(self) -> pd.DataFrame:
        aims = self._advice.front.objectives
        shown = ["mean_wait_min", "load_factor", "utilisation"] if self.scenario.directions == 1 else []
        shown += [name for name in aims if name in FIGURE_NAMES]
        if {"load_factor", "utilisation"} & set(shown):
            shown += ["load_factor", "utilisation"]
        if self.figures[self.recommended].total_cost is not None:
            shown.append("total_cost")
        shown = list(dict.fromkeys(shown))
        rows = []
        for name, validation in self._advice.validations.items():
            pair = pd.DataFrame([self.figures[name].to_dict(), validation.outcome.figures.to_dict()])
            both = readable(pair[shown], titles=False)
            agreement = "DISAGREE" if validation.faults else fault_of(self._advice.evaluations[name]) or "agree"
            cells = {column: " | ".join(both[column]) for column in shown}
            rows.append({"plan": headed(name), **cells, "evaluator | replay": agreement})
        return pd.DataFrame(rows)

    def _in_detail(self) -> list[str]:
        return [*self._text.details(), *(self._days.lines() if self._days else [])]

    def _brief(self) -> Brief:
        return [self.scenario.name, *self._screen.parts()]

    def _details(self) -> Brief:
        front, services = self._advice.front, self._services.get(self.recommended)
        effort = f"{counted(front.generations, 'generation')}, {front.seconds:.0f} s"
        # A terminal shows the end of its output, so the answer comes after the tables.
        return [
            self.scenario.name,
            f"Mode {front.mode}: {counted(len(self.front), 'plan')} after {effort}.",
            *([self._side_by_side()] if self._advice.validations else []),
            *(self._days.brief() if self._days else []),
            *([] if services is None else [f"The day of {self.recommended}", day_as_text(self.scenario, services)]),
            self._text.table(),
            self._screen.headline,
            *self.faults,
            *self.reasons,
            *self._in_detail(),
            *self._screen.caveats,
        ]

    def _sections(self) -> list[Section]:
        advice, currency, sections = self._advice, self._currency, self._days.sections() if self._days else []
        note = "The replay is a separate simulation. Where no unit is overloaded, every figure must agree to 1e-9."
        both = self._side_by_side().rename(columns=lambda column: title_of(column, currency))
        headline = main_figures(self.figures[self.recommended].to_dict())
        columns = ["plan", *advice.front.objectives, *headline, *KINDS, "coupled_share", "validated"]
        whole = readable(self.front[list(dict.fromkeys(columns))], currency=currency)
        return [
            Section("The advice in detail", self._in_detail(), self._text.table()),
            *sections,
            *([Section("Evaluator against replay", [note], both)] if advice.validations else []),
            Section("The whole front", table=whole),
        ]

    def _page(self) -> Page:
        views, advice, services = self._views(), self._advice, self._services.get(self.recommended)
        return Page(
            kind=f"optimised plans, {advice.front.mode}",
            scenario=self.scenario,
            headline=self._screen.headline,
            alerts=[*self.faults, *self.reasons],
            opening=opening_of(self._text, self._screen),
            before=[day_section(self.recommended, self.scenario, services)] if services else [],
            picker=self._front_plot(),
            views=[views[name] for name in self.plans if name in advice.front.names or name in advice.validations],
            first=self.recommended,
            after=self._sections(),
            deadline=self._deadline,
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables, timetable = {"front": self.front, "validation": self.validation}, self.timetables[self.recommended]
        if self.robustness is not None:
            tables["robustness"] = self.robustness
        if self._margins is not None:
            tables["margins"] = self._margins
        if self.feasible:
            tables["recommended"] = self.plans[self.recommended].to_frame()
        tables["manoeuvres"] = manoeuvres_frame(self.scenario, timetable)
        tables |= changes_table(self._view(None))
        # Without the replay, an empty table would say that nobody loses.
        if self._advice.validations:
            tables["worse_off"] = worse_off(self._view(None))
        if self.scenario.directions == 2:
            tables["duties"] = duties_frame(self.scenario, timetable)
        names = self._advice.front.names
        tables |= {
            f"{'plans' if name in names else 'baselines'}/{name}": plan.to_frame() for name, plan in self.plans.items()
        }
        tables |= {f"services/{name}": table for name, table in self.services.items()}
        return tables | {
            f"timetables/{name}": self.timetables[name].to_frame() for name in names if name in self._advice.validations
        }

    def _booked(self) -> Timetable:
        return self.timetables[self.recommended]

    def _sheets(self) -> dict[str, pd.DataFrame]:
        # The sheet "plan" is the recommended one.
        others = {name: table for name, table in super()._sheets().items() if name != "recommended"}
        return plan_sheets(self._view(None)) | others

    def _outcome(self) -> dict[str, Any]:
        front = self._advice.front
        return {
            "mode": str(front.mode),
            "feasible": self.feasible,
            "recommended": self.recommended if self.feasible else None,
            "validated": self.front["plan"][self.front["validated"]].tolist(),
            "faults": self.faults,
            "reasons": self.reasons,
            "generations": front.generations,
            "seconds": round(front.seconds, 2),
            "ended_by": front.ended_by,
            "interrupted": self.interrupted,
            "baseline": self._advice.baseline,
            "ground": str(self._advice.ground),
            "knee": self._advice.knee,
            "cheapest_no_worse": self.cheapest_no_worse,
        }

    def _settings(self) -> dict[str, Any]:
        return {
            "command": "optimize",
            "seed": self._search["seed"],
            "settings": self._search,
        } | self._outcome()

    def to_dict(self) -> dict[str, Any]:
        baselines = {name: self.figures[name].to_dict() for name in self._advice.front.baselines}
        return {"scenario": self.scenario.name, **self._outcome(), "front": records(self.front), "baselines": baselines}
