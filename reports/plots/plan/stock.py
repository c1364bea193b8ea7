"""The units through the day: their duties, how many are in service, and where the others stand."""

from typing import Any

import numpy as np

from reports.plots import style
from reports.plots.diagram.lines import coupled_pieces, zigzag
from reports.plots.style import Spec, moments, safe, words
from reports.views.shown_plan import ShownPlan
from reports.views.ways import WayTrips, ways_of
from simcore.rules.stock import stock_of, trips_by_unit

ROW_PX = 15
_MOST_ROWS_NAMED = 120
SERVICE_PX, SIDING_PX, HEADING_PX = 150, 56, 30


def time_bars(starts: Any, ends: Any, rows: Any, **more: Any) -> Spec:
    """Bars along a date axis, on which a length is in milliseconds."""
    return {"type": "bar", "orientation": "h", "base": moments(starts), "x": 1000 * (ends - starts), "y": rows, **more}


def _coupled_spells(way: WayTrips, units: Any) -> list[Spec]:
    times = zigzag(way, way.timetable)
    changes = np.diff(np.pad(coupled_pieces(way, times)[0], ((0, 0), (1, 1))).astype(int))
    trips = np.nonzero(changes > 0)[0]
    look = {"name": "coupled", "legendgroup": "coupled", "marker": {"color": style.AMBER}, "hoverinfo": "skip"}
    return [time_bars(times[changes > 0], times[changes < 0], units[trips], width=0.34, **look)] if len(trips) else []


def duty_chart(view: ShownPlan) -> Spec:
    timetable, plan = view.timetable, view.timetable.plan
    order, units, stations = list(trips_by_unit(timetable)), words(timetable.units), words(plan.stations)
    trips, spells = [], list[Spec]()
    for way in ways_of(timetable, view.scenario):
        rows = way.rows
        hover = {
            "customdata": np.stack([words(plan.units), stations[plan.origin], stations[plan.destination]], 1)[rows],
            "hovertemplate": "<b>%{customdata[0]}</b> of %{y}, at %{base}<br>"
            "%{customdata[1]} to %{customdata[2]}<extra></extra>",
        }
        look = {"name": safe(way.name), "marker": {"color": style.DIRECTIONS[way.direction]}, "width": 0.76}
        trips.append(time_bars(timetable.begins[rows], timetable.ends[rows], units[rows], **look, **hover))
        spells += [bars | {"showlegend": not spells} for bars in _coupled_spells(way, units[rows])]
    yaxis = style.name_axis("Unit", order, every=len(order) <= _MOST_ROWS_NAMED, range=[len(order) - 0.4, -0.6])
    height = max(240, ROW_PX * min(len(order), _MOST_ROWS_NAMED) + 120)
    return style.figure("Duties", trips + spells, height, barmode="overlay", xaxis=style.clock_axis(), yaxis=yaxis)


def _steps(name: str, times: Any, counts: Any, colour: str, panel: int) -> Spec:
    look = {"line": {"shape": "hv", "color": colour, "width": 1.2}, "fill": "tozeroy", "showlegend": False}
    hover = {"hovertemplate": "%{x}: %{y}<extra></extra>", "yaxis": f"y{panel + 1}" if panel else "y"}
    return {"type": "scatter", "mode": "lines", "name": name, "x": moments(times), "y": counts, **look, **hover}


def stock_chart(view: ShownPlan) -> Spec:
    """From the planned times, like the stock's figures. Where units differ in length, sidings count cars."""
    scenario, timetable = view.scenario, view.planned or view.timetable
    plan, line = timetable.plan, scenario.line
    times = np.unique(np.concatenate([[timetable.begins.min() - 1], timetable.begins, timetable.ends]))
    begun, ended = (np.sort(edge).searchsorted(times, "right") for edge in (timetable.begins, timetable.ends))
    panels = [("in service", f"Units in service: at most {(begun - ended).max()}", times, begun - ended, np.inf)]
    if scenario.directions == 2:
        stock = stock_of(scenario, timetable)
        what, length = ("Units", plan.cars[0]) if np.ptp(plan.cars) == 0 else ("Cars", 1)
        heading = f"{panels[0][1]}, of a fleet of {stock.fleet_units} (dashed)"
        panels = [("in service", heading, times, begun - ended, stock.fleet_units)]
        for station, (since, cars) in stock.standing.items():
            name, room, counts = line.stations[station], np.floor(line.sidings[station] / length), cars // length
            heading = f"{what} at {style.short(name)}: at most {counts.max()}"
            if room < np.inf:
                heading += f", room for {room:.0f}"
            panels.append((style.safe(name), heading, np.append(since, times[-1]), np.append(counts, counts[-1]), room))
    sizes = np.array([SERVICE_PX] + [SIDING_PX] * (len(panels) - 1))
    total = float((sizes + HEADING_PX).sum())
    traces, layout = [], dict[str, Any](annotations=[], shapes=[])
    for panel, ((name, heading, since, counts, limit), size) in enumerate(zip(panels, sizes.tolist(), strict=True)):
        foot = max(0.0, 1 - float((sizes + HEADING_PX)[: panel + 1].sum()) / total)
        colour = style.RED if counts.max() > limit else style.GREY if panel else style.BLUE
        traces.append(_steps(name, since, counts, colour, panel))
        # A limit far above the peak would flatten the curve.
        near = limit <= 2 * counts.max() + 2
        top = int(max(1, counts.max(), limit if near else 0))
        ticks = {"tickvals": [0, top]} if panel else {}
        axis = style.axis("" if panel else "Units", domain=[foot, foot + size / total], range=[0, 1.06 * top], **ticks)
        layout[f"yaxis{panel + 1}" if panel else "yaxis"] = axis | {"fixedrange": True}
        layout["annotations"].append(style.heading(heading, 0, foot + size / total))
        if near:
            ends = {"x0": 0, "x1": 1, "xref": "paper", "y0": float(limit), "y1": float(limit)}
            layout["shapes"].append(style.rule(style.INK, yref=traces[-1]["yaxis"], **ends))
    title = "Units in service and in the sidings" if len(panels) > 1 else "Units in service"
    return style.figure(title, traces, int(total) + 90, xaxis=style.clock_axis(anchor=traces[-1]["yaxis"]), **layout)
