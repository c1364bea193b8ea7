"""Everything that a page shows of one plan, and the plots that every plan has."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from reports.plots.diagram.figure import page_diagram
from reports.plots.plan.costs import cost_chart
from reports.plots.plan.loads import freight_loads, passenger_loads
from reports.plots.plan.pairs import pair_times, service_gaps
from reports.plots.plan.places import places_difference, places_offered
from reports.plots.plan.platforms import headways, occupation
from reports.plots.plan.stations import changes_by_station, losers_by_station, station_times
from reports.plots.plan.stock import duty_chart, stock_chart
from reports.plots.plan.trips import car_allocation, same_trips, stop_difference, stop_grid
from reports.plots.style import Spec, safe
from reports.text.advice.names import capital
from reports.text.advice.riders import worst_hit
from reports.text.wording import currency_of, feasibility, figure_table, label_of, main_figures
from reports.views.labels import isolating
from reports.views.shown_plan import ShownPlan
from scenarios.tables.writers import csv_text
from simcore.model.scenario import Scenario

_ALWAYS: dict[str, Callable[[ShownPlan], Spec]] = {
    "stops": lambda view: stop_grid(view.plan),
    "cars": lambda view: car_allocation(view.plan),
    "loads": passenger_loads,
    "freight_loads": freight_loads,
    "duties": duty_chart,
    "stock": stock_chart,
    "places": places_offered,
    "costs": cost_chart,
    "changes": changes_by_station,
}
_AFTER_REPLAY: dict[str, Callable[[ShownPlan], Spec]] = {
    "stations": station_times,
    "pair_waits": lambda view: pair_times(view, "wait"),
    "pair_journeys": lambda view: pair_times(view, "journey"),
    "gaps": service_gaps,
    "losers": losers_by_station,
}
_WHOLE_LINE = _ALWAYS | _AFTER_REPLAY
DIAGRAM_COLOURS = {"diagram": "load", "freight_diagram": "freight"}
AT_A_STATION: dict[str, Callable[[ShownPlan, Iterable[int]], Spec]] = {"headways": headways, "occupation": occupation}
# In a page with more calls than this, only the plans that were replayed have every detail.
_DETAILED_CALLS = 150_000
STATUS = {
    "evaluated": "only evaluated",
    "validated": "validated by the replay",
    "failed": "FAILED validation",
    "replayed": "replayed",
}


def plan_kinds(scenario: Scenario) -> list[str]:
    has = {"costs": scenario.settings.prices is not None, "changes": scenario.best_journeys}
    return [kind for kind in (*DIAGRAM_COLOURS, *_WHOLE_LINE, *AT_A_STATION) if has.get(kind, True)]


def busiest_station(scenario: Scenario) -> int:
    """Where most passengers start. Junctions come first, and the ends last, since a trip holds no track there."""
    starting = np.bincount(scenario.passengers.origin, scenario.passengers.count, len(scenario.line))
    tree = scenario.line.tree
    return int(np.lexsort((-starting, tree.ends, ~tree.junctions))[0])


def plan_plot(kind: str, view: ShownPlan, station: str | None) -> Spec:
    if kind not in AT_A_STATION:
        return _WHOLE_LINE[kind](view)
    line = view.scenario.line
    at = busiest_station(view.scenario) if station is None else line.lookup.index(station)
    spec = AT_A_STATION[kind](view, [at])
    spec["layout"]["title"]["text"] += f" at {safe(line.stations[at])}"
    return spec


def difference(first: ShownPlan, second: ShownPlan) -> Spec:
    plans = first.timetable.plan, second.timetable.plan
    return stop_difference(*plans) if same_trips(*plans) else places_difference(first, second)


def _cells(names: Iterable[str]) -> list[str]:
    """Names as a CSV file has them, for the timetable that the page writes."""
    return csv_text(pd.DataFrame({"name": list(names), "end": "\x1f"})).removeprefix("name,end\n").split(",\x1f\n")[:-1]


def _figures(view: ShownPlan) -> list[list[str]]:
    columns = {} if view.status == "replayed" else {"Evaluator": view.figures.to_dict()}
    if view.outcome:
        columns["Replay"] = view.outcome.figures.to_dict()
    if view.baseline:
        columns[capital(view.baseline.title) if view.baseline.title else view.baseline.name] = (
            view.baseline.figures.to_dict()
        )
    table = figure_table(columns, currency_of(view.scenario))
    return [list(table.columns), *table.to_numpy().tolist()]


def panel_of(view: ShownPlan, plans: int) -> dict[str, Any]:
    """For a page that holds this many plans."""
    plan = view.plan
    outcome = view.outcome
    has = {"freight_loads": plan.freight_cars.any(), "changes": view.loads.changed.any()}
    has["losers"] = view.shifts.worse_off.any() if view.shifts else np.False_
    kinds = [kind for kind in plan_kinds(view.scenario) if kind in _ALWAYS or (outcome and kind in _AFTER_REPLAY)]
    plots = {kind: _WHOLE_LINE[kind](view) for kind in kinds if has.get(kind, True)}
    plots |= {kind: draw(view, range(len(plan.stations))) for kind, draw in AT_A_STATION.items()}
    # The page has the loads among the trips' data, and works out these shares of the places by itself.
    for kind in {"loads", "freight_loads"} & plots.keys():
        plots[kind]["data"][0]["z"] = None
    detailed = outcome is not None or plans * plan.stops.size <= _DETAILED_CALLS
    names = {"unit": plan.units} if plan.format == 1 else {"trip": plan.units, "unit": view.timetable.units}
    values = view.figures.to_dict()
    labels = {name: label_of(name, currency_of(view.scenario)) for name in main_figures(values)}
    return {
        "called": view.called,
        "status": view.status,
        "statusText": STATUS[view.status],
        "feasibility": feasibility(view.figures),
        "table": _figures(view),
        "figures": {
            label.title: [values[name], label.decimals, label.in_percent]
            for name, label in labels.items()
            if values[name] is not None
        },
        "diagram": page_diagram(view, detailed=detailed),
        "plots": plots,
        "worstHit": list(map(isolating(view.names), worst_hit(view))) if outcome else None,
        "planFile": csv_text(plan.to_frame()),
        "cells": {column: _cells(texts) for column, texts in (names | {"station": plan.stations}).items()},
    }
