"""What `compare` returns for modes and coupling policies, whose rows come from searches."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from optimize.search.regular.coding.recognition import services_by_name
from optimize.studies.comparing.comparison import Comparison
from optimize.studies.comparing.contest import Case
from optimize.studies.comparing.entries import axes_of
from optimize.studies.comparing.standings import feasible_choices, lead, leader, ties_of
from reports.page.html import Page, Section
from reports.page.sections import day_section
from reports.plots.front import fronts_plot
from reports.plots.gains import gain_split
from reports.plots.plan.loads import section_loads
from reports.plots.style import Spec
from reports.results.base import Brief, found_frame, records
from reports.results.comparing.comparison import CompareResult, modes_table
from reports.text.remarks import NOTES, faults_in, reason_of
from reports.text.wording import (
    FELT,
    FREIGHT,
    HEADLINE,
    IDEAL_CAVEAT,
    Label,
    headline_of,
    label_of,
    mode_words,
    readable,
)
from reports.views.gains import SOURCES, gain_table, plain_name, reference_of, riders_left_out_by_reference
from reports.views.shown_plan import ShownPlan
from simcore.model.figures import FIGURE_NAMES, Figures, amount_text, new_figures_last
from simcore.model.modes import MODES, Mode
from simcore.model.scenario import Scenario
from simcore.replay import simulate
from simcore.rules.manoeuvres import COUPLING_COLUMNS, coupling_of

_NOT_NESTED = (
    "The four policies are different rules, and are not nested: 'both' takes whatever delays least at each "
    "conflict, which need not be best for the day, so 'both' can lose."
)
ONE_SEED = "One seed cannot tell a difference from search noise. Add --seeds 0,1,2 to see the spread."
_SUPERLATIVES = {
    "load_factor": "highest",
    "utilisation": "highest",
    "total_cost": "least",
    "operating_cost": "least",
    "car_km": "fewest",
}
_SAME_MEANS = "Where both carry everything in the same cars, stop patterns change only how evenly units fill."


def _row(name: str, case: Case, cases: Mapping[str, Case]) -> dict[str, Any]:
    row: dict[str, Any] = {"mode": name, "reason": reason_of(case)}
    row |= {"total_cost_bound": None, "spread": None, "tied_with": " ".join(ties_of(name, cases))}
    if choice := case.choice:
        row |= choice.evaluation.figures.to_dict() | coupling_of(choice.scenario, choice.evaluation.timetable)
        row |= {"feasible": case.feasible, "validated": not choice.validation.faults, "spread": choice.spread}
    return row


def _figures_table(keys: list[str], rows: list[tuple[tuple[Any, ...], Figures]]) -> pd.DataFrame:
    found = [dict(zip(keys, key, strict=True)) | figures.to_dict() for key, figures in rows]
    return new_figures_last(pd.DataFrame(found, columns=[*keys, *FIGURE_NAMES, "feasible"]))


def _shown_plans(comparison: Comparison) -> dict[str, ShownPlan]:
    """Each row beside the plain service, unless it is such a service itself."""
    shown = {}
    # The rows of a whole day share one plain service, which is replayed once.
    replayed: dict[int, ShownPlan] = {}
    for name, case in comparison.cases.items():
        if choice := case.choice:
            scenario, plain = choice.scenario, comparison.plain_services[name]
            is_plain = not choice.mode.virtual if scenario.directions == 1 else choice.evaluation is plain
            if not is_plain and id(plain) not in replayed:
                outcome = simulate(scenario, plain.timetable)
                replayed[id(plain)] = ShownPlan.replayed(plain_name(comparison), scenario, outcome)
            baseline = None if is_plain else replayed[id(plain)]
            shown[name] = ShownPlan.evaluated(name, scenario, choice.evaluation, choice.validation, baseline)
    return shown


class SearchedRows(CompareResult):
    """Rows that are whole days, all measured against the same plain one."""

    _WRITES = (
        "modes.csv",
        "fronts.csv",
        "gains.csv",
        "seeds.csv",
        "savings.csv",
        "plans/*.csv",
        "services/*.csv",
        "timetables/*.csv",
    )

    def __init__(self, scenario: Scenario, comparison: Comparison, settings: dict[str, Any]) -> None:
        cases = comparison.cases
        modes = modes_table(_row(name, case, cases) for name, case in cases.items())
        super().__init__(scenario, modes, _shown_plans(comparison), settings, {})
        self._comparison = comparison
        self._feasible = feasible_choices(cases)
        self._leader = leader(cases)
        chosen = {name: case.choice for name, case in cases.items() if case.choice}
        self.faults = faults_in({name: choice.validation for name, choice in chosen.items()})
        self._services = services_by_name(scenario, self.plans)
        self.services = {name: found_frame(services, self.scenario) for name, services in self._services.items()}
        rows = self._feasible.items()
        self.fronts = _figures_table(["mode"], [((name,), one) for name, choice in rows for one in choice.front])
        self.seeds = _figures_table(
            ["mode", "seed"], [((name, seed), one) for name, choice in rows for seed, one in choice.by_seed.items()]
        )
        self.gains = self._gain_table()
        self.notes = [NOTES[note] for note in comparison.notes]

    def _gain_table(self) -> pd.DataFrame:
        return gain_table(self._comparison, self.scenario)

    @property
    def _figure(self) -> str:
        """The figure that the rows aim at."""
        return next((choice.aim.figure for choice in self._feasible.values()), axes_of(self.scenario)[1])

    @property
    def _label(self) -> Label:
        return label_of(self._figure, self._currency)

    def _amount(self, value: float) -> str:
        label = self._label
        return f"{label.number(value)}{' car-km' if self._figure == 'car_km' else label.suffix}"

    @property
    def _one_seed(self) -> bool:
        return len(self._comparison.terms.all_seeds) == 1

    def _views(self) -> Mapping[str, ShownPlan]:
        return {name: self._shown[name] for name in (self._leader, *self._shown) if name}

    def _section_loads(self) -> Spec:
        view = next((view for view in self._views().values() if view.baseline), self._view(None))
        return section_loads([view.baseline, view] if view.baseline else [view])

    @property
    def _sources(self) -> dict[str, str]:
        last = "all that the mode allows" if self._comparison.terms.by == "coupling" else "coupling and stop patterns"
        if self.scenario.directions == 1:
            last = "stop patterns"
        return dict(zip(SOURCES, ("unit size", "carrying freight", last), strict=True))

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        fronts = {str(name): rows for name, rows in self.fronts.groupby("mode", sort=False)}
        title = f"Gain over {reference_of(self._comparison)}"
        return {
            "fronts": lambda: fronts_plot(fronts, self.modes.set_index("mode"), axes_of(self.scenario), self._currency),
            "gains": lambda: gain_split(self.gains, title, self._sources, self._currency),
            "section_loads": self._section_loads,
        }

    def _verdict(self, best: str) -> list[str]:
        """The headline, and how far the leader is ahead of the next row that it can be told from."""
        what = f"{_SUPERLATIVES[self._figure]} {self._label.name.lower()}"
        tied = ties_of(best, self._comparison.cases)
        if any(case.ran_short for case in self._comparison.cases.values()):
            headline = f"No winner, since the time limit was too short; so far '{best}' has the {what}"
        elif tied:
            headline = f"A tie for the {what}: {', '.join(name for name in self._feasible if name in (best, *tied))}"
        elif self._one_seed:
            headline = f"No winner from one seed; in this run '{best}' has the {what}"
        else:
            headline = f"{what.capitalize()}: {best}"
        behind = {name: case for name, case in self._comparison.cases.items() if name not in (best, *tied)}
        second = leader(behind)
        if second is None:
            return [headline]
        ahead = lead(self._feasible[best], self._feasible[second])
        if ahead.amount <= 0:
            return [headline]
        noise = "" if ahead.noise is None else f", while their seeds differ by up to {self._amount(ahead.noise)}"
        return [headline, f"'{best}' is ahead of '{second}' by {self._amount(ahead.amount)}{noise}."]

    def _gain_sentences(self, best: str) -> list[str]:
        reference = reference_of(self._comparison)
        lines = []
        if left_out := riders_left_out_by_reference(self._comparison, best):
            return [f"No gain is claimed against {reference}, which leaves {amount_text(left_out)} riders unserved."]
        for _, gain in self.gains[self.gains["mode"] == best].iterrows():
            label = label_of(gain["figure"], self._currency)
            scale, shown = (100, Label("", "points", 1)) if label.unit == "share" else (1, label)
            amounts = {name: shown.number(scale * gain[name], "+") for name in ("gain", *SOURCES)}
            parts = [f"{amounts[name]} from {words}" for name, words in self._sources.items() if abs(gain[name]) > 1e-9]
            verb = "gains" if label.better > 0 else "saves"
            lines.append(
                f"Against {reference}, '{best}' {verb} {amounts['gain']}{shown.suffix} of "
                f"{label.name.lower()}{': ' if parts else ''}{', '.join(parts)}."
            )
        return lines

    def _seed_caveat(self) -> list[str]:
        return [ONE_SEED] if self._one_seed else []

    def _findings(self, best: str) -> list[str]:
        not_nested = [_NOT_NESTED] if self._comparison.terms.by == "coupling" else []
        return [*self._verdict(best), *self._gain_sentences(best), *not_nested, *self._seed_caveat()]

    def _answer(self) -> list[str]:
        if self.faults:
            return ["Validation FAILED: do not rely on these figures."]
        return ["Nothing that was compared is feasible."] if self._leader is None else self._findings(self._leader)

    def _limit_clause(self) -> str:
        aim = next(iter(self._feasible.values())).aim
        if not aim.requirements:
            return ""
        return f" at a perceived time of at most {aim.limit:.2f} min, that of {plain_name(self._comparison)}"

    def _method(self) -> list[str]:
        if not self._feasible:
            return []
        terms = self._comparison.terms
        best = f"{_SUPERLATIVES[self._figure]} {self._label.name.lower()}"
        rule = f"Each row shows its plan of {best}{self._limit_clause()}"
        seeds = (
            f"The plan is the best of {len(terms.all_seeds)} seeds. The spread is how far their results lie apart, "
            "and a difference within the spread of either row is a tie."
        )
        effort = "All rows had the same effort, and each was offered the others' plans that it may use."
        if self.scenario.directions == 2 and not self._one_seed:
            effort = "Each was offered the others' plans that it may use, and effort went to rows whose seeds differed."
        return [f"{rule}. {effort}"] if self._one_seed else [f"{rule}. {effort}", seeds]

    def _remarks(self) -> list[str]:
        cases = self._comparison.cases
        return [*self.faults, *(f"{name}: {reason_of(case)}" for name, case in cases.items() if case.remarks)]

    def _main_figures(self, *, titles: bool) -> list[str]:
        figures = headline_of({str(name): value for name, value in self.modes.bfill().iloc[0].items()})
        if not self.scenario.has_freight:
            return [name for name in figures if name not in FREIGHT]
        return [*figures, "boxes_delivered"] if titles else figures

    def _table(self, *, titles: bool) -> pd.DataFrame:
        figures = self._main_figures(titles=titles)
        if titles:
            figures += [name for name in FELT if self.modes[name].any()]
        table = self._readable([*figures, "feasible", "validated"], titles=titles)
        if not self._one_seed:
            spreads = ["" if pd.isna(spread) else self._label.number(spread) for spread in self.modes["spread"]]
            table.insert(
                len(table.columns) - 2, f"Spread of {self._label.name.lower()}" if titles else "spread", spreads
            )
        return table

    def _tables_in_brief(self) -> list[pd.DataFrame]:
        return []

    def _brief(self) -> Brief:
        return [
            self.scenario.name,
            self._table(titles=False),
            self._readable(COUPLING_COLUMNS, titles=False),
            *self._tables_in_brief(),
            *self._answer(),
            *self._never_couple(),
            *self._method(),
            *self._remarks(),
            *([] if self.scenario.rules.signalled else [IDEAL_CAVEAT]),
        ]

    def _table_sections(self) -> list[Section]:
        modes = [
            f"{name}: {mode_words(Mode.parse(name, self.scenario))}." for name in self.modes["mode"] if name in MODES
        ]
        key = [["What the rows' names mean:", *modes]] if modes else []
        sections = [
            Section("Side by side", self._method(), self._table(titles=True), lists=key),
            Section("Manoeuvres", self._never_couple(), self._readable(COUPLING_COLUMNS, titles=True)),
        ]
        if self._leader in self.services:
            sections.append(day_section(f"'{self._leader}'", self.scenario, self._services[self._leader]))
        if not self._one_seed and self._feasible:
            by_seed = {
                f"Seed {seed}": [
                    self._label.number(getattr(choice.by_seed.get(seed), self._figure, None))
                    for choice in self._feasible.values()
                ]
                for seed in self._comparison.terms.all_seeds
            }
            ties = [", ".join(ties_of(name, self._comparison.cases)) for name in self._feasible]
            table = readable(pd.DataFrame({"mode": list(self._feasible), **by_seed, "tied_with": ties}))
            sections.append(Section(f"{self._label.title}, seed by seed", table=table))
        return sections

    def _gain_section(self) -> Section:
        return Section("Where the gain comes from", wide_plots=[self._plots()["gains"]()])

    def _opening_sections(self) -> list[Section]:
        """Those before the fronts and the plans."""
        return [*self._table_sections(), *([self._gain_section()] if self._feasible else [])]

    def _closing_sections(self) -> list[Section]:
        return []

    def _page(self) -> Page:
        headline, *answer = self._answer()
        return Page(
            f"comparison by {self._comparison.terms.by}", self.scenario, headline, answer, self._remarks(),
            before=self._opening_sections(), picker=self._plots()["fronts"](), views=list(self._shown.values()),
            first=self._leader or "", after=self._closing_sections(),
        )  # fmt: skip

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"modes": self.modes, "fronts": self.fronts, "gains": self.gains, "seeds": self.seeds}
        tables |= {f"plans/{name}": found_frame(plan, self.scenario) for name, plan in self.plans.items()}
        tables |= {f"services/{name}": table for name, table in self.services.items()}
        return tables | {
            f"timetables/{name}": found_frame(timetable, self.scenario) for name, timetable in self.timetables.items()
        }

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"gains": records(self.gains), "seeds": records(self.seeds)}


class OneWayRows(SearchedRows):
    def _limit_clause(self) -> str:
        extra_wait = self._comparison.terms.extra_wait
        return f"; a virtual mode may add {extra_wait:g} min to the mean wait of its all-stop service"

    def _main_figures(self, *, titles: bool) -> list[str]:
        return [*HEADLINE[: None if titles else 4], "total_cost"]

    def _gain_section(self) -> Section:
        section = super()._gain_section()
        return replace(section, text=[_SAME_MEANS], wide_plots=[*section.wide_plots, self._section_loads()])
