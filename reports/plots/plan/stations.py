"""What happens to riders, by station."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from reports.plots import style
from reports.plots.style import Spec, clock, moments, rounded, safe
from reports.views.rider_effects import by_station
from reports.views.shown_plan import ShownPlan
from simcore.model.loads import HALF_HOUR_S


def station_bars(
    title: str, stations: Sequence[str], series: Mapping[str, ArrayLike], what: str, **layout: object
) -> Spec:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "x": rounded(values, 2),
            "y": list(map(safe, stations)),
            "marker": {"color": colour},
        }
        for (name, values), colour in zip(series.items(), (style.BLUE, style.ORANGE), strict=False)
    ]
    xaxis, yaxis = (
        style.axis(what, zeroline=True, zerolinecolor=style.GREY),
        style.name_axis("Station", stations, autorange="reversed"),
    )
    return style.figure(title, traces, style.rows_height(len(stations), 240), xaxis=xaxis, yaxis=yaxis, **layout)


def station_times(view: ShownPlan) -> Spec:
    table = by_station(view)
    series = {
        name: table[f"mean_{name}_min"] - table.get(f"baseline_mean_{name}_min", 0) for name in ("wait", "journey")
    }
    if view.baseline is None:
        return station_bars("Wait and journey by origin", list(table["station"]), series, "Mean (min)")
    return station_bars(
        f"Change by origin, against {safe(view.baseline.called)}",
        list(table["station"]),
        series,
        "Longer by (min)",
    )


def losers_by_station(view: ShownPlan) -> Spec:
    """When and where those set out who are worse off than with the reference plan."""
    shifts, stations = view.shifts, view.scenario.line.stations
    if shifts is None or view.baseline is None or not shifts.worse_off.any():
        title = "No group of riders is worse off" if shifts else "There is no plan to compare with"
        return style.figure(title, [], xaxis=style.clock_axis(), yaxis=style.name_axis("Origin", stations))
    losers, edges = shifts.losers.sum(axis=1), np.append(shifts.starts, shifts.starts[-1] + HALF_HOUR_S)
    trace = {
        "type": "heatmap",
        "x": moments(edges),
        "y": list(map(safe, stations)),
        "z": np.where(losers > 0, losers.round(1), np.nan),
        "zmin": 0,
        "zmax": float(losers.max()),
        "ygap": 2,
        "colorscale": style.SEQUENTIAL,
        "colorbar": style.colour_bar("In half an hour"),
        "hoverongaps": False,
        "hovertemplate": "%{y}: %{z:,} are worse off in this half hour<extra></extra>",
    }
    return style.figure(
        f"Riders who are worse off than with {safe(view.baseline.called)}, by where and when they set out",
        [trace],
        style.rows_height(len(stations), 160),
        xaxis=style.clock_axis(range=clock(edges[[0, -1]])),
        yaxis=style.name_axis("Origin", stations, autorange="reversed"),
    )


def changes_by_station(view: ShownPlan) -> Spec:
    """A row for each station at which anybody changes, labelled with its total."""
    changed = view.loads.changed
    arrival = view.timetable.arrival
    stations = view.scenario.line.stations
    first, last = view.timetable.begins.min() // HALF_HOUR_S, view.timetable.ends.max() // HALF_HOUR_S
    edges, where = np.arange(first, last + 2) * HALF_HOUR_S, np.flatnonzero(changed.any(axis=0))
    riders = np.reshape(
        [np.histogram(arrival[:, at], edges, weights=changed[:, at])[0] for at in where], (-1, len(edges) - 1)
    )
    names = style.ticks_of(stations)
    trace = {
        "type": "heatmap",
        "x": moments(edges),
        "y": [f"{names[at]}: {total:,.0f}" for at, total in zip(where, riders.sum(axis=1), strict=True)],
        "z": np.where(riders > 0, riders.round(1), np.nan),
        "zmin": 0,
        "zmax": float(riders.max(initial=1)),
        "ygap": 2,
        "colorscale": style.SEQUENTIAL,
        "colorbar": style.colour_bar("In half an hour"),
        "hoverongaps": False,
        "hovertemplate": "%{z:,} change in this half hour<extra></extra>",
    }
    yaxis = style.axis("Station and total", type="category", autorange="reversed", showgrid=False)
    title, height = f"Changes of train by station: {changed.sum():,.0f} in all", max(220, 22 * len(where) + 100)
    return style.figure(title, [trace], height, xaxis=style.clock_axis(range=clock(edges[[0, -1]])), yaxis=yaxis)
