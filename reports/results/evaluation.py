"""What `evaluate` and `freight_limit` return."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation
from optimize.studies.freight_limit import MostFreight
from reports.page.html import Page
from reports.results.base import Brief, Result, changes_table, plan_sheets
from reports.text.advice.fairness import duty_sentences
from reports.text.reasons import all_worded
from reports.text.wording import feasibility, figure_table, tiles_of
from reports.views.shown_plan import ShownPlan
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario


class EvaluateResult(Result):
    """A plan's `figures`, `timetable`, `loads` and `changes` by the fast evaluator. `reasons` say what is short."""

    _FAMILY = "replay"
    _WRITES = ("figures.csv", "timetable.csv", "loads.csv", "changes.csv")

    def __init__(self, scenario: Scenario, evaluation: Evaluation, notes: list[str]) -> None:
        super().__init__(scenario, evaluation.timetable.plan.inputs, notes)
        self.figures, self.timetable = evaluation.figures, evaluation.timetable
        self.loads = evaluation.loads.to_frame(scenario, self.timetable)
        self.changes = evaluation.loads.changes_frame(self.timetable)
        self.reasons = all_worded(diagnose(scenario, evaluation))
        self._shown = ShownPlan.evaluated("plan", scenario, evaluation)

    def to_dict(self) -> dict[str, Any]:
        return self.figures.to_dict() | {"reasons": self.reasons, "scenario": self.scenario.name}

    def _brief(self) -> Brief:
        return [
            self.scenario.name,
            figure_table({"Evaluator": self.figures.to_dict()}, self._currency),
            feasibility(self.figures),
            *self.reasons,
            *duty_sentences(self.scenario, self.timetable, self.figures),
        ]

    def _views(self) -> Mapping[str, ShownPlan]:
        return {"plan": self._shown}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "figures": pd.DataFrame([self.figures.to_dict()]),
            "timetable": self.timetable.to_frame(),
            "loads": self.loads,
        } | changes_table(self._shown)

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return plan_sheets(self._shown) | {"loads": self.loads} | changes_table(self._shown)

    def _page(self) -> Page:
        return Page(
            "evaluation",
            self.scenario,
            feasibility(self.figures),
            duty_sentences(self.scenario, self.timetable, self.figures),
            alerts=self.reasons,
            tiles=tiles_of(self.figures.to_dict(), self._currency),
            views=[self._shown],
        )


@dataclass(frozen=True)
class FreightLimit:
    """`plan` delivers `factor` times the scenario's freight, which is `boxes`. `reasons` say what fails beyond."""

    factor: float
    boxes: float
    plan: Plan
    reasons: list[str]

    @classmethod
    def _of(cls, found: MostFreight) -> Self:
        return cls(found.factor, found.boxes, found.plan, all_worded(found.reasons))

    def __repr__(self) -> str:
        return "\n".join(
            [
                f"At most {self.boxes:,.0f} boxes, {self.factor:.2f} times the scenario's. Beyond that:",
                *self.reasons,
            ]
        )
