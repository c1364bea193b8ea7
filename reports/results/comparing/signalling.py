"""What `compare` returns by signalling: what a shorter headway is worth, and what joining on the way adds."""

from typing import Any

import pandas as pd

from optimize.studies.comparing.comparison import SET_ASIDE, VIRTUAL_HEADWAY, Comparison
from reports.page.html import Section
from reports.results.comparing.steps import SteppedRows
from simcore.clock import HOUR_S
from simcore.errors import listing
from simcore.model.scenario import Scenario

_TITLES = {"min_headway_s": "Headway (s)", "trains_per_hour": "Trains an hour", "train_m": "Platform (m)"}


def _assumptions(scenario: Scenario) -> list[str]:
    settings = scenario.settings
    stated = [key for key in SET_ASIDE if settings._states(key)]
    lines = []
    if stated:
        lines.append(f"Set aside what the scenario states for {listing(stated)}: each signalling has its own.")
    if settings.train is None:
        lines.append("The scenario has no [train], so all rows use the default train, which is an assumption.")
    if not scenario.rules.signalled:
        lines.append("Ideal rules ignore headways, so all rows use signalled rules.")
    return lines


class SignallingRows(SteppedRows):
    _STEPS_TITLE = "What each signalling is worth"

    def __init__(self, scenario: Scenario, comparison: Comparison, settings: dict[str, Any]) -> None:
        super().__init__(scenario, comparison, settings)
        rows = [comparison.scenarios[name] for name in self.modes["mode"]]
        self.modes["min_headway_s"] = [row.rules.min_headway_s for row in rows]
        self.modes["trains_per_hour"] = HOUR_S / self.modes["min_headway_s"]
        self.modes["train_m"] = [row._motion.train_m for row in rows if row._motion]
        self._assumed = _assumptions(scenario) + [note for note in rows[-1].notes if note not in scenario.notes]
        self.notes += self._assumed

    def _headway_s(self, step: str) -> int:
        return self._comparison.scenarios[step].rules.min_headway_s

    @property
    def _slower_s(self) -> int:
        """What the gaps between virtually coupled units add to all run times together."""
        shorter, longer = (self._comparison.scenarios[kind].line.sections for kind in ("moving-block", "virtual"))
        return int((longer.run_s + longer.back_run_s - shorter.run_s - shorter.back_run_s).sum())

    def _adds(self, step: str) -> str:
        if step == "virtual":
            return "joining and leaving on the way"
        kind = "virtual coupling" if step == VIRTUAL_HEADWAY else "moving block"
        return f"the headway of {kind}, {self._headway_s(step)} s"

    def _step_sentence(self, step: dict[Any, Any]) -> str:
        name = step["mode"]
        opening = "Joining and leaving on the way"
        if name != "virtual":
            kind = "Virtual coupling's headway" if name == VIRTUAL_HEADWAY else "Moving block's headway"
            opening = f"{kind} ({self._headway_s(name)} s, in place of {self._headway_s(step['against'])} s)"
        if name == VIRTUAL_HEADWAY and self._slower_s > 0:
            opening += ", with its longer train,"
        return self._step_verdict(opening, step)

    def _together(self, steps: pd.DataFrame) -> str:
        saving = steps["saving"].sum()
        within_spread = not self._one_seed and abs(saving) <= steps["spread"].astype(float).max()
        return "is a tie" if within_spread or steps["tie"].all() else self._saves(saving)

    def _headline(self) -> str:
        steps = self.savings.set_index("mode")
        if "fixed-block" not in self._feasible:
            return f"No feasible day was found with fixed blocks; the first is with '{next(iter(self._feasible))}'"
        if steps["ran_short"].any():
            return "The time limit was too short to tell what each signalling is worth"
        if len(self._feasible) < len(self.modes):
            return f"A feasible day was found only for {listing(self._feasible)}"
        moving, virtual = self._together(steps.iloc[:1]), self._together(steps.iloc[1:])
        caution = ", in this run" if self._one_seed else ""
        return f"Against fixed blocks, moving block {moving}. Against moving block, virtual coupling {virtual}{caution}"

    def _platforms(self) -> str:
        mechanical_m, *_, virtual_m = self.modes["train_m"]
        cars = self.scenario.max_platoon_cars
        if virtual_m == mechanical_m:
            return f"A train of {cars} cars needs platforms of {virtual_m:g} m under every kind."
        text = (
            f"A virtually coupled train of {cars} cars needs platforms of {virtual_m:g} m. "
            f"With mechanical couplers, {mechanical_m:g} m will do."
        )
        if self._slower_s > 0:
            text += (
                f" The longer train also clears speed limits later. That adds {self._slower_s} s to the run times "
                f"of both directions together, and counts in the step '{VIRTUAL_HEADWAY}'."
            )
        return text

    def _findings(self, best: str) -> list[str]:
        steps = [f"{self._step_sentence(step)}." for step in self.savings.to_dict("records")]
        return [self._headline(), *steps, self._platforms(), *self._seed_caveat()]

    def _method(self) -> list[str]:
        step_s = self.scenario.service.step_s
        on_the_step = [
            f"Every cycle is a multiple of {step_s} s, which favours a headway that is one too. "
            "Lower service.step_s to see how much."
        ]
        is_uneven = self.scenario.regular and (self.modes["min_headway_s"] % step_s).any()
        return [
            *super()._method(),
            *(on_the_step if is_uneven else []),
            f"The step '{VIRTUAL_HEADWAY}' is a fourth search, with that headway and mechanical couplers. "
            "What it costs to install or to keep a signalling is not counted.",
        ]

    def _capacities(self, *, titles: bool) -> pd.DataFrame:
        table = self.modes[["mode", *_TITLES]].round(1).astype(str).replace(r"\.0$", "", regex=True)
        return table.rename(columns={"mode": "Signalling", **_TITLES}) if titles else table

    def _tables_in_brief(self) -> list[pd.DataFrame]:
        return [self._capacities(titles=False), *super()._tables_in_brief()]

    def _opening_sections(self) -> list[Section]:
        return [
            *super()._opening_sections(),
            Section("Headways and platforms", self._assumed, self._capacities(titles=True)),
        ]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"assumed": self._assumed}
