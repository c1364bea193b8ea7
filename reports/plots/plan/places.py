"""Places offered against demand, by hour and section: a panel for each direction."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reports.plots import style
from reports.plots.style import Spec, clock, moments, safe
from reports.views.axis import StationAxis
from reports.views.places import hour_edges, hourly
from reports.views.shown_plan import ShownPlan
from reports.views.ways import ARROWS, WayTrips, ways_of
from simcore.arrays import Ints, running
from simcore.clock import HOUR_S

_FULLEST = 125
# Blue up to full, and red beyond.
_TAKEN = [[0, "#f4f8fb"], [0.28, "#9ecae1"], [0.56, "#3182bd"], [0.8, "#08306b"], [0.801, "#f4845f"], [1, "#b30d11"]]
_CURVES_PX, _BETWEEN_PX = 130, 50


def _by_gap(axis: StationAxis, by_section: Any) -> Any:
    rows = by_section[axis.sections].astype(float)
    rows[~axis.joined] = np.nan
    return rows


def _cells(way: WayTrips, edges: Ints, values: Any, hover: str) -> Spec:
    """Each section's row lies between the ticks of its two stations."""
    trace = style.heat_map(moments(edges), np.arange(len(way.stations)), _by_gap(way.axis, values), hover)
    return trace | {"xaxis": style.of_panel("x", way.direction), "coloraxis": "coloraxis"}


def _frame(view: ShownPlan, ways: Sequence[WayTrips], edges: Ints) -> Spec:
    stations, names = ways[0].axis.stations, style.ticks_of(view.scenario.line.stations)
    ticks = {"tickvals": list(range(len(stations))), "ticktext": [names[at] for at in stations], "showgrid": False}
    layout = {
        "yaxis": style.axis("Section", range=[len(stations) - 1, 0], tickfont={"size": 11}, ticks="outside", **ticks)
    }
    for way in ways:
        axis = style.clock_axis(domain=style.side_by_side(len(ways), way.direction), range=clock(edges[[0, -1]]))
        axis["title"]["text"] = f"{ARROWS[way.direction]} {safe(way.name.replace('towards', 'to', 1))}<br>Clock time"
        layout[style.of_panel("xaxis", way.direction)] = axis
    return layout


def _curves(way: WayTrips, edges: Ints, places: Any, demand: Any) -> list[Spec]:
    bars = style.bars("passengers", moments(edges[:-1] + HOUR_S // 2), demand, "#9ecae1", width=style.bar_width(HOUR_S))
    line = {"shape": "hv", "color": style.INK, "width": 1.5}
    steps = style.scatter("lines", moments(edges), np.append(places, places[-1]), name="places", line=line)
    for trace in (bars, steps):
        trace |= {"xaxis": style.of_panel("x", way.direction), "yaxis": "y2", "showlegend": way.direction == 0}
        trace |= {"legendgroup": trace["name"], "hovertemplate": f"%{{y:,}} {trace['name']}<extra></extra>"}
    return [bars, steps]


def places_offered(view: ShownPlan) -> Spec:
    """Above the map are the numbers for each direction's busiest section."""
    ways = ways_of(view.timetable, view.scenario)
    edges = hour_edges(view)
    line = view.scenario.line
    traces = []
    layout = _frame(view, ways, edges)
    map_px = max(160, 14 * len(ways[0].axis))
    total = map_px + _BETWEEN_PX + _CURVES_PX
    headings = []
    for way in ways:
        places, demand = hourly(view, way.direction, edges)
        taken = np.where(places > 0, 100 * demand / np.maximum(places, 1), np.where(demand > 0, _FULLEST, np.nan))
        numbers = _by_gap(way.axis, np.stack([demand, places], axis=2))
        hover = "%{customdata[0]:,} passengers for %{customdata[1]:,} places in this hour"
        busiest = int(demand.sum(axis=1).argmax())
        traces.append(_cells(way, edges, np.ceil(taken), hover) | {"customdata": numbers})
        traces += _curves(way, edges, places[busiest], demand[busiest])
        ends = running(np.array([line.tree.upper[busiest], line.tree.lower[busiest]]), way.direction)
        heading = "Busiest: {}<br>to {}".format(*(style.short(line.stations[end], 18) for end in ends))
        left = style.side_by_side(len(ways), way.direction)[0]
        headings.append(style.heading(heading, left, 1, yanchor="top", align="left", font={"size": 11}))
    layout["yaxis"]["domain"] = [0, map_px / total]
    layout["yaxis2"] = style.axis("In the hour", domain=[(map_px + 20) / total, 1 - 30 / total], rangemode="tozero")
    bar = style.colour_bar("Demand (% of the places)") | {"len": map_px / total, "y": 0, "yanchor": "bottom"}
    layout["coloraxis"] = {"colorscale": _TAKEN, "cmin": 0, "cmax": _FULLEST, "colorbar": bar}
    return style.figure("Places offered against demand", traces, total + 140, annotations=headings, **layout)


def places_difference(first: ShownPlan, second: ShownPlan) -> Spec:
    """For plans whose trips do not match: where and when the second offers more places."""
    edges = hour_edges(first, second)
    traces = []
    ways = ways_of(first.timetable, first.scenario)
    for way in ways:
        more = hourly(second, way.direction, edges).places - hourly(first, way.direction, edges).places
        traces.append(_cells(way, edges, more, "%{z:+,} places in this hour"))
    scale = {"colorscale": style.DIVERGING, "cmid": 0, "colorbar": style.colour_bar("More places in the hour")}
    title = f"Places offered: {safe(second.called)} less {safe(first.called)}"
    height = style.rows_height(len(ways[0].axis))
    return style.figure(title, traces, height, coloraxis=scale, **_frame(first, ways, edges))
