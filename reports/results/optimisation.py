"""What `optimize` returns."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from optimize.advice.recommendation import ALL_STOP, Advice
from reports.page import Page, Section
from reports.plots.front import front_plot
from reports.results.base import Brief, WithRiderEffects, plan_sheets
from reports.shown_plan import ShownPlan
from reports.style import Spec
from reports.wording import HEADLINE, IDEAL_CAVEAT, against, counted, readable, tiles_of, title_of
from simcore.figures import FIGURE_NAMES, agree


class OptimizeResult(WithRiderEffects):
    """A Pareto front and its validation.

    Attributes
    ----------
    front
        A row for each plan, with its figures. If no plan is `feasible`, the least violating one alone.
    plans, timetables, figures
        By name; they also hold the baselines, `"all-stop"` and any `"start"`.
    recommended
        The name of the front's knee or, with random runs, of the plan that holds up best.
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
        "validation.csv",
        "robustness.csv",
        "plans/P*.csv",
        "timetables/P*.csv",
        "baselines/*.csv",
    )

    def __init__(self, advice: Advice, settings: dict[str, Any]) -> None:
        front, evaluations = advice.front, advice.evaluations
        super().__init__(
            front.scenario,
            front.start.inputs if front.start else {},
            list(front.start.notes) if front.start else [],
        )
        self._advice, self._search = advice, settings
        self.recommended, self.feasible, self.faults = advice.recommended, front.feasible, advice.faults
        self.reasons, self.interrupted = advice.shortfalls, front.ended_by == "interrupt"
        self.plans = {name: own.timetable.plan for name, own in evaluations.items()}
        self.timetables = {name: own.timetable for name, own in evaluations.items()}
        self.figures = {name: own.figures for name, own in evaluations.items()}
        self.robustness = advice.robustness.table if advice.robustness else None
        rows = pd.DataFrame([{"plan": name, **figures.to_dict()} for name, figures in self.figures.items()])
        self._baselines, self.front = rows[len(front.plans) :], rows[: len(front.plans)].copy()
        for (name, maximise), values in zip(front.objectives.items(), front.values.T, strict=True):
            if name not in FIGURE_NAMES:
                self.front[name] = -values if maximise else values
        confirmed = [name for name, own in advice.validations.items() if not own.faults]
        self.front["feasible"] = front.feasible
        self.front["validated"] = self.front["plan"].isin(confirmed)
        self.front["recommended"] = (self.front["plan"] == self.recommended) & front.feasible
        pairs = [
            (name, figure, getattr(self.figures[name], figure), getattr(own.outcome.figures, figure))
            for name, own in advice.validations.items()
            for figure in FIGURE_NAMES
        ]
        self.validation = pd.DataFrame(
            [(*row, agree(*row[1:])) for row in pairs],
            columns=["plan", "figure", "evaluator", "replay", "agree"],
        )

    @property
    def ok(self) -> bool:
        """Whether there is a feasible plan, and the replay confirmed every plan that it ran."""
        return self.feasible and not self.faults

    def _views(self) -> Mapping[str, ShownPlan]:
        advice = self._advice

        def view(name: str, baseline: ShownPlan | None) -> ShownPlan:
            return ShownPlan.evaluated(
                name, self.scenario, advice.evaluations[name], advice.validations.get(name), baseline
            )

        baseline = view(advice.baseline, None)
        return {
            name: baseline if name == baseline.name else view(name, baseline)
            for name in (self.recommended, *self.plans)
        }

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        aims = list(self._advice.front.objectives)
        return {"front": lambda: front_plot(self.front.set_index("plan"), self._baselines.set_index("plan"), aims)}

    def _side_by_side(self) -> pd.DataFrame:
        shown = ["mean_wait_min", "load_factor", "utilisation"]
        shown += [name for name in self._advice.front.objectives if name in FIGURE_NAMES and name not in shown]
        rows = []
        for name, own in self._advice.validations.items():
            both = readable(
                pd.DataFrame([self.figures[name].to_dict(), own.outcome.figures.to_dict()])[shown],
                titles=False,
            )
            agreement = "DISAGREE" if own.faults else "agree" if self.figures[name].feasible else "infeasible"
            rows.append(
                {
                    "plan": name,
                    **{column: " | ".join(both[column]) for column in shown},
                    "evaluator | replay": agreement,
                }
            )
        return pd.DataFrame(rows)

    def _headline(self) -> str:
        if not self.feasible:
            return f"No feasible plan was found. {self.recommended} comes closest."
        return (
            "Validation FAILED: do not rely on these figures."
            if self.faults
            else f"Recommended plan: {self.recommended}"
        )

    def _answer(self) -> list[str]:
        advice, plan = self._advice, self.plans[self.recommended]
        baseline = "the all-stop service" if advice.baseline == ALL_STOP else "the plan that you started from"
        lines = against(tiles_of(self.figures[self.recommended].to_dict(), self.figures[advice.baseline]), baseline)
        if shortfalls := self.figures[advice.baseline].shortfalls:
            lines.append(f"Note that {baseline} is not feasible: {'; '.join(shortfalls)}.")
        why = (
            "holds up best on random days"
            if advice.robustness
            else "is the knee of the front: the best balance of the objectives"
        )
        if self.ok:
            passes = counted(int((~plan.stops).sum()), "pass", "passes")
            lines.append(
                f"It {why}. It has {passes}, and {plan.freight_cars.sum()} of {plan.cars.sum()} cars for freight."
            )
            lines.append("The SimPy replay confirmed its figures.")
        if self.interrupted:
            lines.append(f"The run was interrupted after {counted(advice.front.generations, 'generation')}.")
        return lines + (advice.robustness.advice if advice.robustness else [])

    def _brief(self) -> Brief:
        front = self._advice.front
        effort = f"{counted(front.generations, 'generation')}, {front.seconds:.0f} s"
        search = f"Mode {front.mode}: {counted(len(self.front), 'plan')} after {effort}."
        random_days: Brief = []
        if self.robustness is not None:
            random_days = [
                "Means on random days:",
                readable(self.robustness.drop(columns=["punctuality", "missed_couplings"]), titles=False),
            ]
        caveat = [] if self.scenario.rules.signalled else [IDEAL_CAVEAT]
        return [
            self.scenario.name,
            search,
            self._side_by_side(),
            *random_days,
            self._headline(),
            *self.faults,
            *self.reasons,
            *self._answer(),
            *caveat,
        ]

    def _page(self) -> Page:
        views, aims = self._views(), self._advice.front.objectives
        note = "The replay is a separate simulation. Where no unit is overloaded, every figure must agree to 1e-9."
        after = [Section("Evaluator against replay", [note], self._side_by_side().rename(columns=title_of))]
        if self.robustness is not None:
            text = f"Means over {self._search['runs']} random days, the same days for every plan."
            after.insert(0, Section("On random days", [text], readable(self.robustness)))
        after.append(
            Section(
                "The whole front",
                table=readable(self.front[list(dict.fromkeys(["plan", *aims, *HEADLINE, "validated"]))]),
            )
        )
        return Page(
            kind=f"optimised plans, {self._advice.front.mode}",
            scenario=self.scenario,
            headline=self._headline(),
            answer=self._answer(),
            alerts=[*self.faults, *self.reasons],
            tiles=tiles_of(self.figures[self.recommended].to_dict(), self.figures[self._advice.baseline]),
            picker=self._plots()["front"](),
            views=[views[name] for name in self.plans],
            first=self.recommended,
            after=after,
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"front": self.front, "validation": self.validation}
        if self.robustness is not None:
            tables["robustness"] = self.robustness
        names = self._advice.front.names
        tables |= {
            f"{'plans' if name in names else 'baselines'}/{name}": plan.to_frame() for name, plan in self.plans.items()
        }
        return tables | {
            f"timetables/{name}": self.timetables[name].to_frame() for name in names if name in self._advice.validations
        }

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return plan_sheets(self._view(None)) | super()._sheets()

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
        }

    def _settings(self) -> dict[str, Any]:
        return {
            "command": "optimize",
            "seed": self._search["seed"],
            "settings": self._search,
        } | self._outcome()

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario.name, **self._outcome(), "front": self.front.to_dict("records")}
