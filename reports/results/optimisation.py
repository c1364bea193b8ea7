"""What `optimize` returns."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, Self

import pandas as pd

from optimize.advice.recommendation import Advice
from optimize.search.budget import INTERRUPT
from optimize.search.front import CONVENTIONAL
from optimize.search.goals import OWN
from optimize.search.regular.coding.recognition import services_by_name
from optimize.studies.robustness import TriedAdvice
from reports.page.advice import advice_page, advice_plot
from reports.page.html import Page
from reports.plots.style import Spec
from reports.results.base import Brief, WithRiderEffects, changes_table, found_frame, plan_sheets, records
from reports.text.advice.names import called
from reports.text.advice.screen import first_screen, in_detail
from reports.text.advice.sentences import AdviceText, service_warnings
from reports.text.remarks import NOTES
from reports.views.rider_effects import worse_off
from reports.views.shown_plan import ShownPlan
from simcore.model.figures import FIGURE_NAMES, agree, new_figures_last, newest_figures_last
from simcore.model.plan import Timetable
from simcore.rules.manoeuvres import COUPLING_COLUMNS, coupling_of, manoeuvres_frame
from simcore.rules.stock import duties_frame


def _views_of(advice: Advice) -> dict[str, ShownPlan]:
    """Every plan beside the reference plan, with the recommended one first."""

    def view(name: str, baseline: ShownPlan | None) -> ShownPlan:
        evaluation = advice.evaluations[name]
        validation = advice.validations.get(name)
        shown = ShownPlan.evaluated(name, advice.front.scenario, evaluation, validation, baseline)
        return replace(shown, title=called(name))

    baseline = view(advice.baseline, None)
    # Who gains and who loses is known only from a replay, which Ctrl-C may have ruled out.
    beside = baseline if baseline.outcome else None
    names = (advice.recommended, *advice.evaluations)
    return {name: baseline if name == baseline.name else view(name, beside) for name in names}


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
    later = pd.DataFrame(manoeuvres).assign(knee=table["plan"] == advice.knee)[["knee", *COUPLING_COLUMNS]]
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
        alone. Where the advice is to keep the reference plan, that is a row too.
    plans, timetables, figures
        By name. They also hold the reference plans: `"all-stop"`, and any `"start"`, `"baseline"` and `"conventional"`.
    services
        After a search for regular days: the services table of each plan of the front, and of `"conventional"`.
    recommended
        The name of the recommended plan: with prices, the one of least total cost; otherwise the best balance
        among those that gain something real over the reference plan; or else that plan itself.
    cheapest_no_worse
        The name of the cheapest plan of the front that is no worse than the reference plan in perceived time, the
        longest wait and `felt_load`, or None.
    demand_headroom
        The share by which all demand may grow before the recommended plan is above `passengers.max_load`, or None.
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
        self._advice = advice
        self._search = settings
        self._shown = _views_of(advice)
        self._text = AdviceText(advice, self._shown[advice.recommended])
        notes = [*(front.start.notes if front.start else ()), *(NOTES[note] for note in front.notes)]
        notes += service_warnings(advice, self._shown)
        super().__init__(front.scenario, front.start.inputs if front.start else {}, notes)
        self.recommended, self.cheapest_no_worse = advice.recommended, advice.cheapest_no_worse
        self.feasible = front.feasible
        self.interrupted = front.ended_by == INTERRUPT
        self.faults, self.reasons = self._text.faults, self._text.reasons
        self.demand_headroom = advice.demand_headroom()
        self.plans = {name: evaluation.timetable.plan for name, evaluation in evaluations.items()}
        found = {name: self.plans[name] for name in front.names}
        conventional = {name: plan for name, plan in self.plans.items() if name == CONVENTIONAL}
        self._services = services_by_name(self.scenario, found, settings["keep"])
        self._services |= services_by_name(self.scenario, conventional)
        self.services = {name: found_frame(services, self.scenario) for name, services in self._services.items()}
        self.timetables = {name: evaluation.timetable for name, evaluation in evaluations.items()}
        self.figures = {name: evaluation.figures for name, evaluation in evaluations.items()}
        self.robustness = advice.means if isinstance(advice, TriedAdvice) else None
        self.front = _front_table(advice)
        self.validation = _validation_table(advice)
        self._abridged = False

    def _saved_after_interrupt(self, folder: str | PathLike[str] | None, *, extras: bool) -> Self:
        """Somebody is waiting, so it writes less. `extras` says that more was wanted. A later `save` is whole."""
        if folder is not None and extras:
            self.notes.append("After Ctrl-C, no workbook and no sheets for paper are written. `replay` writes both.")
        self._abridged = True
        try:
            return self._saved(folder)
        finally:
            self._abridged = False

    @property
    def ok(self) -> bool:
        """Whether there is a feasible plan, and the replay confirmed every plan that it ran."""
        return self.feasible and not self.faults

    def summary(self, *, details: bool = False) -> str:
        """What the command prints: the first screen, or with `details` all that there is to say."""
        return self._printed(in_detail(self._text, self._services.get(self.recommended)) if details else self._brief())

    def _brief(self) -> Brief:
        return first_screen(self._text, self._services.get(self.recommended))

    def _views(self) -> Mapping[str, ShownPlan]:
        return self._shown

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        return {"front": lambda: advice_plot(self._advice, self.front)}

    def _page(self) -> Page:
        services = self._services.get(self.recommended)
        return advice_page(self._text, self.front, self._shown, services, abridged=self._abridged)

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"front": self.front, "validation": self.validation}
        timetable = self.timetables[self.recommended]
        if self.robustness is not None:
            tables["robustness"] = self.robustness
        if isinstance(self._advice, TriedAdvice) and self._advice.margins is not None:
            tables["margins"] = self._advice.margins
        if self.feasible:
            tables["recommended"] = found_frame(self.plans[self.recommended], self.scenario)
        tables["manoeuvres"] = manoeuvres_frame(self.scenario, timetable)
        tables |= changes_table(self._view(None))
        if self._view(None).baseline:
            tables["worse_off"] = worse_off(self._view(None))
        if self.scenario.directions == 2:
            tables["duties"] = duties_frame(self.scenario, timetable)
        names = self._advice.front.names
        for name, plan in self.plans.items():
            folder = "plans" if name in names else "baselines"
            tables[f"{folder}/{name}"] = found_frame(plan, self.scenario)
        tables |= {f"services/{name}": table for name, table in self.services.items()}
        validated = [name for name in names if name in self._advice.validations]
        return tables | {f"timetables/{name}": found_frame(self.timetables[name], self.scenario) for name in validated}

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
            "demand_headroom": self.demand_headroom,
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
