"""What `compare` returns, whatever was compared."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from reports.results.base import WithRiderEffects, plan_sheets, records
from reports.text.wording import readable
from reports.views.rider_effects import SHARES, shares
from reports.views.shown_plan import ShownPlan
from simcore.model.figures import FIGURE_NAMES, NEW_FIGURES, depot_figures_last, newest_figures_last
from simcore.model.scenario import Scenario
from simcore.rules.manoeuvres import COUPLING_COLUMNS

# Programs may read these columns of modes.csv by position.
FIRST_COLUMNS = ("mode", *FIGURE_NAMES[: -len(NEW_FIGURES)], "feasible", "validated", "reason", *NEW_FIGURES)


def modes_table(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    blank = dict.fromkeys((*FIRST_COLUMNS, *COUPLING_COLUMNS)) | {"feasible": False, "validated": False}
    return newest_figures_last(pd.DataFrame([blank | dict(row) for row in rows]))


class CompareResult(WithRiderEffects):
    """Modes, coupling policies, abilities, kinds of signalling or given plans side by side.

    Attributes
    ----------
    modes
        A row for each, with its plan's figures and manoeuvres; `reason` says why one is infeasible.
        `worse_off_share` and `better_off_share` are of all riders.
    plans, timetables
        Those of the rows, by name.
    services
        After searches for regular days, the rows' services tables.
    faults
        Every disagreement between evaluator and replay.
    fronts, gains, seeds
        After searches: every feasible front's plans; the gains by source; and each seed's own result.
    savings
        By ability or by signalling: what each step saves the operator and the riders.
    differences, runs
        Of given plans: each figure's change from the first plan; and a row for each plan and random day.
    """

    _FAMILY = "search"
    _WRITES: ClassVar[tuple[str, ...]] = ("modes.csv",)
    fronts: pd.DataFrame
    gains: pd.DataFrame
    seeds: pd.DataFrame
    savings: pd.DataFrame
    differences: pd.DataFrame
    runs: pd.DataFrame | None

    def __init__(
        self,
        scenario: Scenario,
        modes: pd.DataFrame,
        shown: dict[str, ShownPlan],
        settings: dict[str, Any],
        inputs: Mapping[Path, str],
    ) -> None:
        super().__init__(scenario, inputs, [])
        by_row = [shares(shown[name]) if name in shown else {} for name in modes["mode"]]
        modes = modes.join(pd.DataFrame(by_row, columns=list(SHARES), dtype=float))
        self.modes = depot_figures_last(modes)
        self._shown = shown
        self._asked = settings
        self.timetables = {name: view.timetable for name, view in shown.items()}
        self.plans = {name: timetable.plan for name, timetable in self.timetables.items()}
        self.faults: list[str] = []
        self.services: dict[str, pd.DataFrame] = {}

    @property
    def ok(self) -> bool:
        """Whether the replay confirmed every plan."""
        return not self.faults

    def _readable(self, columns: Iterable[str], *, titles: bool) -> pd.DataFrame:
        known = [name for name in dict.fromkeys(columns) if self.modes[name].notna().any()]
        return readable(self.modes[["mode", *known]], titles=titles, currency=self._currency)

    def _never_couple(self) -> list[str]:
        rows = self.modes.dropna(subset="coupled_share")
        never = rows["mode"][rows[[name for name in COUPLING_COLUMNS if name != "overtake"]].sum(axis=1) == 0]
        if never.empty:
            return []
        if len(never) == len(rows):
            return ["None of these plans ever couples."]
        names = ", ".join(f"'{name}'" for name in never)
        return [f"{names} never {'couples' if len(never) == 1 else 'couple'}."]

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return super()._sheets() | (plan_sheets(self._view(None)) if self._shown else {})

    def _settings(self) -> dict[str, Any]:
        return {"command": "compare", "seed": self._asked["seed"], "settings": self._asked, "faults": self.faults}

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario.name, "modes": records(self.modes), "faults": self.faults}
