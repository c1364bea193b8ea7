"""What `compare` returns by ability: what each step from the conventional railway to virtual coupling is worth."""

from typing import Any

import pandas as pd

from optimize.exact.conventional import Proved
from optimize.studies.comparing.comparison import OFF_GRID, Comparison
from reports.page.html import Section
from reports.results.base import Brief
from reports.results.comparing.steps import SteppedRows
from reports.text.proofs import family_phrase, obstacle_sentence
from reports.views.gains import costs_of_a_box
from reports.views.rider_effects import SHARES
from simcore.model.figures import depot_figures_last, newest_figures_last
from simcore.model.scenario import Scenario

ADDS = {
    OFF_GRID: "departures at any second",
    "turns": "short turns",
    "small": "small units",
    "coupling": "joining and leaving on the way",
    "passing": "passing stations",
    "freight": "freight cars",
}
_OPERATORS_PRICE = "operator_break_even_box_price"


class AbilityRows(SteppedRows):
    _STEPS_TITLE = "What each ability is worth"

    def __init__(self, scenario: Scenario, comparison: Comparison, settings: dict[str, Any]) -> None:
        super().__init__(scenario, comparison, settings)
        self._box, self._operators_box = costs_of_a_box(comparison)
        first = self.modes["mode"] == "conventional"
        if self._priced and comparison.proved:
            # The bound and the evaluator sum in different orders, so a closed gap may differ in the last digits.
            self.modes["total_cost_bound"] = self.modes["total_cost"].clip(upper=comparison.proved.bound).where(first)
        for column, price in (
            ("break_even_box_price", self._box if self._priced else None),
            (_OPERATORS_PRICE, self._operators_box),
        ):
            self.modes[column] = [price if name == "freight" else None for name in self.modes["mode"]]
        # Programs may read the released columns by position, and these came later.
        last = [_OPERATORS_PRICE, *SHARES]
        self.modes = depot_figures_last(newest_figures_last(self.modes.drop(columns=last)).join(self.modes[last]))
        if "freight" not in comparison.cases:
            self.notes.append("No freight is to be carried, so there is no row for freight cars.")
        if scenario.rules.signalled and scenario.rules.coupling == "mechanical":
            self.notes.append(
                "With mechanical coupling no row can join on the way. Compare by signalling to see its worth."
            )

    def _adds(self, step: str) -> str:
        return ADDS[step]

    def _headline(self) -> str:
        if "coupling" not in list(self.savings["mode"]):
            return f"The first feasible row is '{next(iter(self._feasible))}'"
        step = self.savings.set_index("mode").loc["coupling"].to_dict()
        return self._step_verdict("Joining and leaving on the way", step)

    def _in_all(self) -> list[str]:
        steps = self.savings[self.savings["mode"] != "freight"].set_index("mode")
        total, operator, riders = steps[["saving", "operator_saving", "rider_saving"]].sum()
        if total <= 0 or steps["ran_short"].any():
            return []
        line = f"Freight aside, all the steps save the operator {self._amount(operator)} ({self._share(operator)})"
        line += f" and riders {self._amount(riders)} in time." if self._priced else "."
        if "small" in steps.index:
            line += f" Small units, with mechanical couplers, give {steps['saving']['small'] / total:.0%} of that."
        return [line]

    def _freight(self) -> list[str]:
        costs = self.scenario.settings.deciding_prices
        if self._box is None:
            ran_short = "freight" in self._feasible and self._comparison.cases["freight"].ran_short
            return ["The freight row ran short of time, so no price of a box is given."] if ran_short else []
        if costs is None:
            return [f"Carrying the freight takes {self._box:,.3g} car-km a box."] if self._figure == "car_km" else []
        unit = self._label.suffix
        price = self._operators_box or 0
        pays = f"Freight pays the operator from {price:,.2f}{unit} a box"
        if round(price, 2) <= 0:
            pays = f"Freight adds nothing to the operating cost in this run ({price:+,.2f}{unit} a box)"
        loses = ", so the operator loses by it" if round(price - costs.box, 2) > 0 else ""
        operator = f"{pays}; the scenario gives it {costs.box:,.2f}{loses}."
        if not self._priced:
            return [operator]
        spread = self.savings["spread"].iloc[-1]
        boxes = self._feasible["freight"].evaluation.figures.boxes_delivered
        noise = "" if pd.isna(spread) else f" (the seeds differ by {spread / boxes:,.2f})"
        return [f"{operator} With the change in riders' time counted too, it breaks even at {self._box:,.2f}{noise}."]

    def _findings(self, best: str) -> list[str]:
        return [self._headline(), *self._in_all(), *self._freight(), *self._seed_caveat()]

    def _proof_of(self, proved: Proved) -> str:
        running = "operating cost" if self.scenario.settings.deciding_prices else "car-km"
        what = "total cost" if self._priced else f"{running} plus {proved.rider_weight:g} for each perceived hour"
        if self.scenario.line.km is None:
            what = what.replace("car-km", "car-minutes")
        unit = self._label.suffix if self._priced else ""
        return (
            f"Its {what} is {proved.cost:,.0f}{unit}. No plan has less than {proved.bound:,.0f}, a gap of "
            f"{max(0, proved.cost - proved.bound):,.0f}, among {family_phrase(proved.family)}."
        )

    def _proof(self) -> list[str]:
        if self._comparison.end_to_end is None:
            day = "a regular day" if self.scenario.regular else "a day from the depots"
            return [f"Every row is {day}, found by search. None is proved to be the best, so there is no bound."]
        large, small = self._comparison.end_to_end
        if not isinstance(large, Proved):
            lines = [f"There is no proved conventional plan. {obstacle_sentence(large)}"]
        else:
            lines = [
                f"The conventional row is solved, not searched. {self._proof_of(large)} The bound covers that family "
                f"on that grid, and nothing else. What a search gains by leaving the grid is the step '{OFF_GRID}'."
            ]
        if isinstance(small, Proved):
            lines.append(f"The small units start from a solved day too. {self._proof_of(small)}")
        return lines

    def _brief(self) -> Brief:
        return [*super()._brief(), *self._proof()]

    def _closing_sections(self) -> list[Section]:
        return [*super()._closing_sections(), Section("What is proved", self._proof())]

    def _proof_record(self) -> dict[str, Any]:
        proved = self._comparison.proved
        if proved is None:
            return {"conventional": None}
        record = {"cost": proved.cost, "bound": proved.bound, "grid_s": proved.family.grid_s}
        return {"conventional": record | {"rider_weight": proved.rider_weight, "covers": family_phrase(proved.family)}}

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | self._proof_record()

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | self._proof_record()
