"""Loads: by trip and section, and by section for several plans."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reports.plots import style
from reports.plots.plan.trips import trip_axis, with_branch_rules
from reports.plots.style import Spec, rounded, safe
from reports.views.axis import whole_line
from reports.views.shown_plan import ShownPlan
from reports.views.ways import WayTrips, ways_of
from simcore.arrays import running
from simcore.model.line import Line
from simcore.model.plan import Plan


def unit_heat_map(title: str, plan: Plan, values: Any, what: str, scale: Any, top: float | None = None) -> Spec:
    """`values` by trip, and by station from the first on. Those outside a trip are left blank."""
    stations = plan.stations[: values.shape[1]]
    rows, names, layout = trip_axis(plan)
    values = np.where(plan.runs[:, : len(stations)], values, np.nan)
    colours = style.colour_scale(scale, what, max(top or 1, float(np.nanmax(values, initial=0))))
    hover = f"%{{x}}, leaving %{{y}}<br>{what}: %{{z}}"
    trace = style.heat_map(names, style.words(stations), values[rows].T.round(), hover, **colours)
    yaxis = style.row_axis("On leaving", stations)
    layout = with_branch_rules(plan, layout)
    return style.figure(title, [trace], style.rows_height(len(stations), 120), yaxis=yaxis, **layout)


def _percent(plan: Plan, load: Any, places: Any) -> Any:
    """NaN where a trip has no such places, and where it ends."""
    full = 100 * load / np.where(places > 0, places, np.nan)[:, None]
    full[np.arange(len(plan)), plan.destination] = np.nan
    return full if plan.direction.any() else full[:, :-1]


def passenger_loads(view: ShownPlan) -> Spec:
    plan = view.plan
    full = _percent(plan, view.loads.passengers, plan.passenger_cars * view.scenario.settings.passengers.per_car)
    return unit_heat_map("Passenger load", plan, full, "Places taken (%)", style.SEQUENTIAL, 100)


def freight_loads(view: ShownPlan) -> Spec:
    plan = view.plan
    full = _percent(plan, view.loads.boxes, plan.freight_cars * view.scenario.freight_cars.per_car)
    return unit_heat_map("Freight load", plan, full, "Box places taken (%)", style.FREIGHT, 100)


def section_names(line: Line) -> list[str]:
    return [line.section_name(section) for section in range(len(line) - 1)]


def section_axis(line: Line) -> Spec:
    """A row for each of `section_names`, in the order in which the diagram has them."""
    axis, names = whole_line(line), style.ticks_of(line.stations, 14)
    order = axis.sections[axis.joined]
    labels = [f"{names[line.tree.upper[section]]} – {names[line.tree.lower[section]]}" for section in order]
    sections = [line.section_name(section) for section in order]
    return style.row_axis("Section", sections) | {"ticktext": labels}


def _fill(view: ShownPlan, way: WayTrips, colour: str, dash: str) -> list[Spec]:
    scenario, plan = view.scenario, view.plan
    carries = way.goes_on & (plan.empty_cars[way.rows, None] == 0)
    served = np.flatnonzero(carries.any(axis=0))
    loads = (
        view.loads.passengers / scenario.settings.passengers.per_car + view.loads.boxes / scenario.freight_cars.per_car
    )
    cars = np.where(carries, plan.cars[way.rows, None], np.nan)[:, served]
    full = 100 * way.of(loads)[:, served] / cars
    if not full.size:
        return []
    names = style.words(section_names(scenario.line))[running(way.axis.sections, way.direction)[served]].tolist()
    shared = {"legendgroup": view.name, "xaxis": style.of_panel("x", way.direction)}
    outline = rounded(np.append(np.nanmin(full, axis=0), np.nanmax(full, axis=0)[::-1]))
    means = rounded(np.nansum(full * cars, axis=0) / np.nansum(cars, axis=0))
    band = style.scatter("none", outline, names + names[::-1], fill="toself", fillcolor=colour, opacity=0.14)
    mean = style.scatter("lines+markers", means, names, name=safe(view.name), line={"color": colour, "dash": dash})
    band |= {"hoverinfo": "skip", "showlegend": False}
    return [band | shared, mean | shared | {"showlegend": way.direction == 0}]


def section_loads(views: Sequence[ShownPlan]) -> Spec:
    """For each plan the mean and the range of its trips' fill, passengers and freight together."""
    scenario = views[0].scenario
    traces: list[Spec] = []
    axes: Spec = {}
    for view, colour in zip(views, style.SERIES, strict=False):
        for way in ways_of(view.timetable, scenario):
            traces += _fill(view, way, colour, "solid" if view is views[0] else "dash")
            title = f"Cars filled (%): mean, and range over trips<br>{safe(way.name)}"
            domain = style.side_by_side(scenario.directions, way.direction)
            axis = style.axis(title, rangemode="tozero", domain=domain)
            axes |= {"xaxis2": axis | {"matches": "x"}} if way.direction else {"xaxis": axis}
    yaxis = section_axis(scenario.line)
    return style.figure("Load by section", traces, style.rows_height(len(scenario.line)), yaxis=yaxis, **axes)
