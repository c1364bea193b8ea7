"""What `compare` returns."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from optimize.studies.comparison import Case
from reports.gains import gain_table, reference_of
from reports.page import Page, Section
from reports.plots.front import fronts_plot
from reports.plots.gains import gain_split
from reports.plots.loads import section_loads
from reports.results.base import Brief, WithRiderEffects, plan_sheets, records
from reports.shown_plan import ShownPlan
from reports.style import Spec
from reports.wording import HEADLINE, IDEAL_CAVEAT, readable
from simcore.figures import FIGURE_NAMES
from simcore.replay import simulate
from simcore.scenario import Scenario

_SAME_MEANS = "Where both carry everything in the same cars, stop patterns change only how evenly units fill."


class CompareResult(WithRiderEffects):
    """Modes or coupling policies side by side.

    Attributes
    ----------
    modes
        A row for each, with the chosen plan's figures; `reason` says why one is infeasible.
    fronts, gains
        Every feasible front's plans; and the gains in load factor and utilisation, by source.
    plans, timetables
        The chosen ones, by mode.
    faults
        Every disagreement between evaluator and replay.
    """

    _FAMILY = "search"
    _WRITES = ("modes.csv", "fronts.csv", "gains.csv", "plans/*.csv", "timetables/*.csv")

    def __init__(self, scenario: Scenario, cases: dict[str, Case], settings: dict[str, Any]) -> None:
        super().__init__(scenario, {}, [])
        self._cases, self._search, self._shown = cases, settings, {}
        self.faults: list[str] = []
        rows, fronts = [], []
        for name, case in cases.items():
            row: dict[str, Any] = {
                "mode": name,
                **dict.fromkeys(FIGURE_NAMES),
                "feasible": False,
                "validated": False,
            }
            if choice := case.choice:
                own = choice.front.scenario
                twin = (
                    ShownPlan.replayed("its fixed twin", own, simulate(own, choice.twin.timetable))
                    if choice.front.mode.virtual
                    else None
                )
                self._shown[name] = ShownPlan.evaluated(name, own, choice.evaluation, choice.validation, twin)
                self.faults += [f"{name}: {fault}" for fault in choice.validation.faults]
                row |= choice.evaluation.figures.to_dict() | {"validated": not choice.validation.faults}
                fronts += [{"mode": name, **figures.to_dict()} for figures in choice.front.figures if case.feasible]
            rows.append(row | {"reason": " ".join(case.remarks)})
        self.modes, self.gains = pd.DataFrame(rows), gain_table(cases)
        self.fronts = pd.DataFrame(fronts, columns=["mode", *FIGURE_NAMES, "feasible"])
        self.timetables = {name: view.timetable for name, view in self._shown.items()}
        self.plans = {name: timetable.plan for name, timetable in self.timetables.items()}

    @property
    def ok(self) -> bool:
        """Whether the replay confirmed every plan."""
        return not self.faults

    def _best(self) -> str | None:
        """The highest load factor, among modes that carry the freight if any does."""
        feasible = self.modes[self.modes["feasible"]].astype({"load_factor": float})
        return (
            None
            if feasible.empty
            else str(
                feasible.sort_values(
                    ["boxes_delivered", "load_factor"],
                    key=lambda own: own.astype(float).round(6),
                    kind="stable",
                )["mode"].iloc[-1]
            )
        )

    def _views(self) -> Mapping[str, ShownPlan]:
        return {name: self._shown[name] for name in (self._best(), *self._shown) if name}

    def _section_loads(self) -> Spec:
        first = self._view(None)
        view = next((own for own in self._views().values() if own.baseline), first)
        return section_loads([own for own in (view.baseline, view) if own])

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        fronts = {str(name): rows for name, rows in self.fronts.groupby("mode", sort=False)}
        return {
            "fronts": lambda: fronts_plot(fronts, self.modes.set_index("mode")),
            "gains": lambda: gain_split(self.gains, f"Gain over {reference_of(self._cases)}"),
            "section_loads": self._section_loads,
        }

    def _answer(self) -> list[str]:
        best = self._best()
        if best is None or self.faults:
            return [
                "Validation FAILED: do not rely on these figures."
                if self.faults
                else "Nothing that was compared is feasible."
            ]
        row, lines = self.modes.set_index("mode").loc[best], []
        for _, gain in self.gains[self.gains["mode"] == best].iterrows():
            lines.append(
                f"{gain['figure'].replace('_', ' ').capitalize()} is {100 * gain['gain']:+.1f} points "
                f"against {reference_of(self._cases)}: {100 * gain['from_freight']:+z.1f} from carrying freight "
                f"and {100 * gain['from_stop_patterns']:+z.1f} from stop patterns."
            )
        shortest = self.modes["mean_wait_min"][self.modes["feasible"]].min()
        rule = f"Virtual rows have the highest load factor within {self._search['extra_wait']:g} min of extra wait."
        caution = "Each row comes from its own search, so try other seeds before trusting a small difference."
        return [
            f"Highest load factor: {best}",
            f"It has load factor {row['load_factor']:.4f} and utilisation {row['utilisation']:.4f}, at a mean wait "
            f"of {row['mean_wait_min']:.2f} min; the shortest wait in the table is {shortest:.2f} min.",
            *lines,
            rule,
            caution,
        ]

    def _remarks(self) -> list[str]:
        return [
            *self.faults,
            *(f"{name}: {' '.join(case.remarks)}" for name, case in self._cases.items() if case.remarks),
        ]

    def _brief(self) -> Brief:
        table = readable(self.modes[["mode", *HEADLINE[:4], "feasible", "validated"]], titles=False)
        return [
            self.scenario.name,
            table,
            *self._answer(),
            *self._remarks(),
            *[IDEAL_CAVEAT] * (not self.scenario.rules.signalled),
        ]

    def _page(self) -> Page:
        plots, (headline, *answer) = self._plots(), self._answer()
        table = readable(self.modes[["mode", *HEADLINE, "feasible", "validated"]])
        sections = [Section("Side by side", table=table)]
        if self._shown:
            sections.append(
                Section(
                    "Where the gain comes from", [_SAME_MEANS], wide_plots=[plots["gains"](), plots["section_loads"]()]
                )
            )
        return Page(
            f"comparison by {self._search['by']}", self.scenario, headline, answer, self._remarks(),
            before=sections, picker=plots["fronts"](), views=list(self._shown.values()), first=self._best() or "",
        )  # fmt: skip

    def _tables(self) -> dict[str, pd.DataFrame]:
        plans = {f"plans/{name}": plan.to_frame() for name, plan in self.plans.items()}
        timetables = {f"timetables/{name}": timetable.to_frame() for name, timetable in self.timetables.items()}
        return {"modes": self.modes, "fronts": self.fronts, "gains": self.gains} | plans | timetables

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return super()._sheets() | (plan_sheets(self._view(None)) if self._shown else {})

    def _settings(self) -> dict[str, Any]:
        return {
            "command": "compare",
            "seed": self._search["seed"],
            "settings": self._search,
            "faults": self.faults,
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "modes": records(self.modes),
            "gains": records(self.gains),
            "faults": self.faults,
        }
