"""Splits each row's gain over the plainest service into what each step towards that row gives."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from optimize.advice.fair_comparison import fewer_served
from optimize.studies.comparing.comparison import CONVENTIONAL_MODE, OFF_GRID, VIRTUAL_HEADWAY, Comparison
from optimize.studies.comparing.entries import axes_of
from optimize.studies.comparing.standings import feasible_choices, lead
from simcore.model.figures import Figures
from simcore.model.modes import MODES
from simcore.model.scenario import Scenario
from simcore.model.ties import better_sign

SOURCES = ("from_unit_size", "from_freight", "from_stop_patterns")
_SOURCE_OF_ABILITY = {
    "small": "from_unit_size",
    "freight": "from_freight",
    "passing": "from_stop_patterns",
    OFF_GRID: "from_finer_times",
    "turns": "from_short_turns",
    "coupling": "from_coupling",
}
_SOURCE_OF_SIGNALLING = {"moving-block": "from_headway", VIRTUAL_HEADWAY: "from_headway", "virtual": "from_joining"}


def gain_figures(scenario: Scenario) -> tuple[str, str]:
    riders, operator = axes_of(scenario)
    if scenario.directions == 1:
        return "load_factor", "utilisation"
    return ("total_cost", operator) if scenario.settings.prices_time else (operator, riders)


def reference_of(comparison: Comparison) -> str:
    """What gains are measured from. Where large units cannot run, small ones stand in."""
    cases, large = comparison.cases, str(CONVENTIONAL_MODE)
    if comparison.terms.by == "mode":
        return large if cases[large].choice else MODES[0]
    if comparison.terms.by in ("ability", "signalling"):
        return next(iter(feasible_choices(cases)), "conventional")
    return plain_name(comparison) if comparison.plain_days is not None else "all-stop"


def plain_name(comparison: Comparison) -> str:
    """What to call the rows' plain services."""
    if comparison.plain_days is None:
        return "its fixed twin"
    if comparison.plain_days and comparison.plain_days[0].large:
        return "the conventional plan"
    return "small units from end to end" if comparison.plain_days else "the even service"


def _gain(figure: str, before: Figures, after: Figures) -> float:
    return float(better_sign(figure) * (getattr(after, figure) - getattr(before, figure))) + 0.0


def _paths(comparison: Comparison) -> Iterator[tuple[str, list[Figures]]]:
    """The steps from the reference go: unit size, then freight, then stops. Coupling policies take only the last."""
    chosen = {name: case.choice.evaluation.figures for name, case in comparison.cases.items() if case.choice}
    for name, choice in feasible_choices(comparison.cases).items():
        size, _, cargo = str(choice.mode).split("-")
        path = [reference_of(comparison), f"{size}-fixed-passenger", f"{size}-fixed-{cargo}", name]
        if comparison.terms.by == "coupling":
            yield name, [*[comparison.plain_services[name].figures] * 3, chosen[name]]
        elif all(step in chosen for step in path):
            yield name, [chosen[step] for step in path]


def riders_left_out_by_reference(comparison: Comparison, row: str) -> float:
    """Its costs and times count only those whom it serves, so it would seem better than it is."""
    path = dict(_paths(comparison)).get(row)
    return fewer_served(path[0], path[-1]) if path else 0.0


def gain_table(comparison: Comparison, scenario: Scenario) -> pd.DataFrame:
    """A gain is positive where the row is better, so for a cost it is what is saved."""
    rows = [
        (name, figure, _gain(figure, path[0], path[-1]), *(_gain(figure, *step) for step in pairwise(path)))
        for name, path in _paths(comparison)
        for figure in gain_figures(scenario)
    ]
    return pd.DataFrame(rows, columns=["mode", "figure", "gain", *SOURCES])


def step_gain_table(comparison: Comparison, scenario: Scenario) -> pd.DataFrame:
    source_of = _SOURCE_OF_ABILITY if comparison.terms.by == "ability" else _SOURCE_OF_SIGNALLING
    steps = {name: choice.evaluation.figures for name, choice in feasible_choices(comparison.steps).items()}
    columns = dict.fromkeys(source_of.values(), 0.0)
    rows = []
    for figure in gain_figures(scenario):
        sources = dict(columns)
        before = None
        for name, figures in steps.items():
            if before:
                sources[source_of[name]] += _gain(figure, before, figures)
            before = figures
            if name in comparison.cases:
                rows.append({"mode": name, "figure": figure, "gain": sum(sources.values()), **sources})
    return pd.DataFrame(rows, columns=["mode", "figure", "gain", *columns])


def savings_table(comparison: Comparison, scenario: Scenario) -> pd.DataFrame:
    """What each step saves against the one before it.

    With prices all is in money, and the operator's saving includes what freight earns. Without them, `saving` and
    `operator_saving` are in the figure aimed at, and `rider_saving` is in minutes of perceived time. A step `ran_short`
    if either of its rows did.
    """
    riders, operator = axes_of(scenario)
    priced = scenario.settings.prices_time and scenario.directions == 2
    rows = []
    for (against, before), (name, after) in pairwise(feasible_choices(comparison.steps).items()):
        figures = (before.evaluation.figures, after.evaluation.figures)
        ahead = lead(after, before)
        for_operator = _gain(operator, *figures) + (_gain("freight_revenue", *figures) if priced else 0)
        for_riders = _gain("passenger_cost" if priced else riders, *figures)
        ran_short = comparison.steps[name].ran_short or comparison.steps[against].ran_short
        rows.append((name, against, ahead.amount + 0.0, for_operator, for_riders, ahead.noise, ahead.tie, ran_short))
    columns = ["mode", "against", "saving", "operator_saving", "rider_saving", "spread", "tie", "ran_short"]
    return pd.DataFrame(rows, columns=columns)


def costs_of_a_box(comparison: Comparison) -> tuple[float | None, float | None]:
    """What carrying a box adds to the figure aimed at, and to the operating cost, before it earns anything.

    With prices, the first is the price at which freight pays for its cars and for the riders' time that it takes.
    """
    steps = feasible_choices(comparison.steps)
    if "freight" not in steps or len(steps) < 2 or comparison.steps["freight"].ran_short:
        return None, None
    *_, without, carrying = steps.values()
    figures = carrying.evaluation.figures
    revenue = figures.freight_revenue if carrying.scenario.settings.prices_time else 0
    in_all = ((revenue or 0) - lead(carrying, without).amount) / figures.boxes_delivered
    if figures.operating_cost is None:
        return in_all, None
    return in_all, _gain("operating_cost", figures, without.evaluation.figures) / figures.boxes_delivered
