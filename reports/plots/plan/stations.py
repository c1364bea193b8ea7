"""What happens to riders, by station."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reports.plots import style
from reports.plots.style import Spec, clock, moments, rounded, safe
from reports.views.rider_effects import by_station
from reports.views.shown_plan import ShownPlan
from simcore.arrays import Floats, Ints
from simcore.model.loads import HALF_HOUR_S


def station_bars(title: str, stations: Sequence[str], series: Mapping[str, ArrayLike], what: str) -> Spec:
    traces = [
        style.bars(name, rounded(values, 2), style.words(stations), colour, orientation="h")
        for (name, values), colour in zip(series.items(), (style.BLUE, style.ORANGE), strict=False)
    ]
    xaxis = style.axis(what, zeroline=True, zerolinecolor=style.GREY)
    yaxis = style.row_axis("Station", stations)
    return style.figure(title, traces, style.rows_height(len(stations), 240), xaxis=xaxis, yaxis=yaxis)


def station_times(view: ShownPlan) -> Spec:
    table = by_station(view)
    series = {
        name: table[f"mean_{name}_min"] - table.get(f"baseline_mean_{name}_min", 0) for name in ("wait", "journey")
    }
    if view.baseline is None:
        return station_bars("Wait and journey by origin", list(table["station"]), series, "Mean (min)")
    title = f"Change by origin, against {safe(view.baseline.called)}"
    return station_bars(title, list(table["station"]), series, "Longer by (min)")


def _by_half_hour(edges: Ints, rows: Any, riders: Floats, most: float, hover: str) -> tuple[Spec, Spec]:
    """A heat map of riders, and its axis of time."""
    cells = np.where(riders > 0, riders.round(1), np.nan)
    scale = style.colour_scale(style.SEQUENTIAL, "In half an hour", most)
    trace = style.heat_map(moments(edges), rows, cells, hover, ygap=2, **scale)
    return trace, style.clock_axis(range=clock(edges[[0, -1]]))


def losers_by_station(view: ShownPlan) -> Spec:
    """When and where those set out who are worse off than with the reference plan."""
    shifts, stations = view.shifts, view.scenario.line.stations
    if shifts is None or view.baseline is None or not shifts.worse_off.any():
        title = "No group of riders is worse off" if shifts else "There is no plan to compare with"
        return style.figure(title, [], xaxis=style.clock_axis(), yaxis=style.name_axis("Origin", stations))
    losers = shifts.losers.sum(axis=1)
    edges = np.append(shifts.starts, shifts.starts[-1] + HALF_HOUR_S)
    hover = "%{y}: %{z:,} are worse off in this half hour"
    trace, xaxis = _by_half_hour(edges, style.words(stations), losers, float(losers.max()), hover)
    title = f"Riders who are worse off than with {safe(view.baseline.called)}, by where and when they set out"
    height = style.rows_height(len(stations), 160)
    return style.figure(title, [trace], height, xaxis=xaxis, yaxis=style.row_axis("Origin", stations))


def changes_by_station(view: ShownPlan) -> Spec:
    """A row for each station at which anybody changes, labelled with its total."""
    changed, timetable = view.loads.changed, view.timetable
    first, last = timetable.begins.min() // HALF_HOUR_S, timetable.ends.max() // HALF_HOUR_S
    edges = np.arange(first, last + 2) * HALF_HOUR_S
    stations = np.flatnonzero(changed.any(axis=0))
    counts = [np.histogram(timetable.arrival[:, at], edges, weights=changed[:, at])[0] for at in stations]
    riders = np.reshape(counts, (-1, len(edges) - 1))
    names = style.ticks_of(view.scenario.line.stations)
    rows = [f"{names[at]}: {total:,.0f}" for at, total in zip(stations, riders.sum(axis=1), strict=True)]
    trace, xaxis = _by_half_hour(edges, rows, riders, float(riders.max(initial=1)), "%{z:,} change in this half hour")
    yaxis = style.axis("Station and total", type="category", autorange="reversed", showgrid=False)
    title = f"Changes of train by station: {changed.sum():,.0f} in all"
    return style.figure(title, [trace], max(220, 22 * len(rows) + 100), xaxis=xaxis, yaxis=yaxis)
