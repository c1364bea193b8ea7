"""Comparisons in which each row adds something to the one before, so that each step has a saving of its own."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import pandas as pd

from optimize.studies.comparing.comparison import Comparison
from optimize.studies.comparing.entries import axes_of
from reports.page.html import Section
from reports.plots.gains import Panel, waterfall
from reports.plots.style import Spec
from reports.results.base import records
from reports.results.comparing.searched_rows import SearchedRows
from reports.text.wording import label_of
from reports.views.gains import savings_table, step_gain_table
from simcore.model.scenario import Scenario


class SteppedRows(SearchedRows):
    _STEPS_TITLE: ClassVar[str]

    def __init__(self, scenario: Scenario, comparison: Comparison, settings: dict[str, Any]) -> None:
        super().__init__(scenario, comparison, settings)
        self.savings = savings_table(comparison, scenario)
        self._priced = scenario.settings.prices_time and scenario.directions == 2
        self._riders_label = self._label if self._priced else label_of(axes_of(scenario)[0])

    @abstractmethod
    def _adds(self, step: str) -> str:
        """What a step has that the one before it lacks."""

    def _saves(self, amount: float) -> str:
        return f"{'saves' if amount >= 0 else 'loses'} {self._amount(abs(amount))}"

    def _step_verdict(self, subject: str, step: dict[Any, Any]) -> str:
        """What a row of `savings` shows, without a full stop."""
        saving = self._amount(step["saving"])
        caution = " in this run" if self._one_seed else ""
        if step["ran_short"]:
            return f"The time limit was too short to tell what {subject[0].lower()}{subject[1:]} saves"
        if not step["tie"]:
            return f"{subject} {self._saves(step['saving'])}{caution}, as much as {self._share(abs(step['saving']))}"
        if saving == self._amount(0):
            return f"{subject} saves nothing{caution}: it is a tie"
        return f"{subject} is a tie: it saves {saving}, within the seeds' spread of {self._amount(step['spread'] or 0)}"

    def _gain_table(self) -> pd.DataFrame:
        return step_gain_table(self._comparison, self.scenario)

    def _waterfall(self) -> Spec:
        steps = self.savings
        ties = list(self.savings["tie"])
        no_ties = [False] * len(steps)
        riders = "Riders save" if self._priced else "Each rider saves"
        operator = "The operator saves" if self._priced else f"The operator's gain in {self._label.name.lower()}"
        panels = [
            Panel(operator, self._label, list(steps["operator_saving"]), no_ties if self._priced else ties),
            Panel(riders, self._riders_label, list(steps["rider_saving"]), no_ties),
        ]
        if self._priced:
            panels.append(Panel("Together", self._label, list(steps["saving"]), ties))
        return waterfall(
            "Each step is measured from the one above it", [self._adds(name) for name in steps["mode"]], panels
        )

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        return {"waterfall": self._waterfall} | super()._plots() | {"gains": self._waterfall}

    def _share(self, amount: float) -> str:
        """An amount beside what the operator spends on the first feasible row."""
        name, first = next(iter(self._feasible.items()))
        figure = "operating_cost" if self._priced else self._figure
        whole = getattr(first.evaluation.figures, figure)
        return f"{amount / (whole or math.inf):.1%} of the {name} plan's {label_of(figure).name.lower()}"

    def _savings(self, *, titles: bool) -> pd.DataFrame:
        steps, label = self.savings, self._label
        minutes = "" if self._priced else " min"
        columns = {
            "mode": list(steps["mode"]),
            "adds": [self._adds(name) for name in steps["mode"]],
            "operator saves": [label.number(saving) for saving in steps["operator_saving"]],
            "riders save": [self._riders_label.number(saving) + minutes for saving in steps["rider_saving"]],
            "together": [label.number(saving) for saving in steps["saving"]] if self._priced else None,
            "spread": None if self._one_seed else [label.number(spread) for spread in steps["spread"]],
            "tie": ["tie" if tie else "" for tie in steps["tie"]],
            "ran short": ["yes" if short else "" for short in steps["ran_short"]] if steps["ran_short"].any() else None,
        }
        return pd.DataFrame({name.capitalize() if titles else name: cells for name, cells in columns.items() if cells})

    def _tables_in_brief(self) -> list[pd.DataFrame]:
        return [self._savings(titles=False)] if len(self.savings) else []

    def _opening_sections(self) -> list[Section]:
        return [Section(self._STEPS_TITLE, wide_plots=[self._waterfall()])] if len(self.savings) else []

    def _closing_sections(self) -> list[Section]:
        steps = Section("Each step against the one before", table=self._savings(titles=True))
        return [*self._table_sections(), *([steps] if len(self.savings) else [])]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {"savings": self.savings}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"savings": records(self.savings)}
