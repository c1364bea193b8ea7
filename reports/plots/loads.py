"""Loads: by unit and section, and by section for several plans."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reports import style
from reports.shown_plan import ShownPlan
from reports.style import Spec, rounded, safe
from simcore.plan import Plan


def unit_heat_map(title: str, plan: Plan, values: Any, what: str, scale: Any, top: float | None = None) -> Spec:
    """`values` by unit, and by station from the first on."""
    stations = plan.stations[: values.shape[1]]
    trace = {
        "type": "heatmap",
        "x": list(map(safe, plan.units)),
        "y": list(map(safe, stations)),
        "z": rounded(values.T, 0),
        "zmin": 0,
        "zmax": max(top or 1, float(np.nanmax(values, initial=0))),
        "colorscale": scale,
        "colorbar": style.colour_bar(what),
        "hoverongaps": False,
        "hovertemplate": f"%{{x}}, leaving %{{y}}<br>{what}: %{{z}}<extra></extra>",
    }
    xaxis, yaxis = (
        style.name_axis("Unit", plan.units, every=False),
        style.name_axis("On leaving", stations, autorange="reversed"),
    )
    return style.figure(title, [trace], style.rows_height(len(stations), 120), xaxis=xaxis, yaxis=yaxis)


def _percent(load: Any, places: Any) -> Any:
    return 100 * load[:, :-1] / np.where(places > 0, places, np.nan)[:, None]


def passenger_loads(view: ShownPlan) -> Spec:
    plan = view.timetable.plan
    full = _percent(view.loads.passengers, plan.passenger_cars * view.scenario.settings.passengers.per_car)
    return unit_heat_map("Passenger load", plan, full, "Places taken (%)", style.SEQUENTIAL, 100)


def freight_loads(view: ShownPlan) -> Spec:
    plan = view.timetable.plan
    full = _percent(view.loads.boxes, plan.freight_cars * view.scenario.freight_cars.per_car)
    return unit_heat_map("Freight load", plan, full, "Box places taken (%)", style.FREIGHT, 100)


def section_loads(views: Sequence[ShownPlan]) -> Spec:
    """For each plan the mean and the range of its units' fill, passengers and freight together."""
    stations, traces = views[0].scenario.line.stations[:-1], []
    names = list(map(safe, stations))
    for view, colour in zip(views, style.SERIES, strict=False):
        scenario, cars = view.scenario, view.timetable.plan.cars
        filled = (
            view.loads.passengers / scenario.settings.passengers.per_car
            + view.loads.boxes / scenario.freight_cars.per_car
        )
        full, shared = _percent(filled, cars), {"type": "scatter", "legendgroup": view.name}
        band = rounded(np.concatenate([full.min(axis=0), full.max(axis=0)[::-1]]))
        outline = {
            "x": band,
            "y": names + names[::-1],
            "mode": "none",
            "fill": "toself",
            "fillcolor": colour,
            "opacity": 0.14,
        }
        traces.append(shared | outline | {"showlegend": False, "hoverinfo": "skip"})
        mean = {
            "x": rounded(np.average(full, axis=0, weights=cars)),
            "y": names,
            "mode": "lines+markers",
            "name": safe(view.name),
        }
        traces.append(shared | mean | {"line": {"color": colour, "dash": "solid" if len(traces) < 2 else "dash"}})
    xaxis = style.axis("Cars filled (%): mean, and range over units", rangemode="tozero")
    yaxis = style.name_axis("On leaving", stations, autorange="reversed")
    return style.figure("Load by section", traces, style.rows_height(len(stations)), xaxis=xaxis, yaxis=yaxis)
