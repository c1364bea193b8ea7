"""The units through the day: their duties, how many are in service, and where the others stand."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reports.plots import style
from reports.plots.diagram.lines import coupled_pieces, times_along
from reports.plots.style import Spec, moments, safe, words
from reports.views.shown_plan import ShownPlan
from reports.views.ways import WayTrips, ways_of
from simcore.arrays import Ints
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import Stock, stock_of, trips_by_unit

ROW_PX = 15
_MOST_ROWS_NAMED = 120
SERVICE_PX, SIDING_PX, HEADING_PX = 150, 56, 30


def time_bars(starts: Any, ends: Any, rows: Any, **more: Any) -> Spec:
    """Bars along a date axis, on which a length is in milliseconds."""
    return {"type": "bar", "orientation": "h", "base": moments(starts), "x": 1000 * (ends - starts), "y": rows, **more}


def _coupled_spells(way: WayTrips, units: Any) -> list[Spec]:
    times = times_along(way, way.timetable)
    changes = np.diff(np.pad(coupled_pieces(way, times)[0], ((0, 0), (1, 1))).astype(int))
    trips = np.nonzero(changes > 0)[0]
    look = {"name": "coupled", "legendgroup": "coupled", "marker": {"color": style.AMBER}, "hoverinfo": "skip"}
    return [time_bars(times[changes > 0], times[changes < 0], units[trips], width=0.34, **look)] if len(trips) else []


def _trip_bars(timetable: Timetable, rows: Ints, name: str, colour: str) -> Spec:
    plan = timetable.plan
    stations = words(plan.stations)
    return time_bars(
        timetable.begins[rows],
        timetable.ends[rows],
        words(timetable.units)[rows],
        name=name,
        marker={"color": colour},
        width=0.76,
        customdata=np.stack([words(plan.units), stations[plan.origin], stations[plan.destination]], 1)[rows],
        hovertemplate="<b>%{customdata[0]}</b> of %{y}, at %{base}<br>"
        "%{customdata[1]} to %{customdata[2]}<extra></extra>",
    )


def duty_chart(view: ShownPlan) -> Spec:
    timetable = view.timetable
    order = list(trips_by_unit(timetable))
    is_empty = timetable.plan.empty_cars > 0
    trips = []
    spells: list[Spec] = []
    for way in ways_of(timetable, view.scenario):
        rows = way.rows
        trips.append(_trip_bars(timetable, rows[~is_empty[rows]], safe(way.name), style.DIRECTIONS[way.direction]))
        spells += [bars | {"showlegend": not spells} for bars in _coupled_spells(way, words(timetable.units)[rows])]
    if is_empty.any():
        trips.append(_trip_bars(timetable, np.flatnonzero(is_empty), "empty run", style.EMPTY))
    yaxis = style.name_axis("Unit", order, every=len(order) <= _MOST_ROWS_NAMED, range=[len(order) - 0.4, -0.6])
    height = max(240, ROW_PX * min(len(order), _MOST_ROWS_NAMED) + 120)
    return style.figure("Duties", trips + spells, height, barmode="overlay", xaxis=style.clock_axis(), yaxis=yaxis)


def _steps(name: str, times: Any, counts: Any, colour: str, panel: int) -> Spec:
    look = {"line": {"shape": "hv", "color": colour, "width": 1.2}, "fill": "tozeroy", "showlegend": False}
    trace = style.scatter("lines", moments(times), counts, name=name, yaxis=style.of_panel("y", panel), **look)
    return trace | {"hovertemplate": "%{x}: %{y}<extra></extra>"}


class _Panel(NamedTuple):
    """`counts` hold from each of the `times` on. A panel is red if it shows a fault."""

    name: str
    heading: str
    times: Ints
    counts: Ints
    limit: float
    has_fault: bool = False


def _station_panels(scenario: Scenario, timetable: Timetable, stock: Stock) -> Iterator[_Panel]:
    """They count units where all have one length and there is no depot, whose room is stated in cars."""
    line, cars = scenario.line, timetable.plan.cars
    what, length = ("Units", cars[0]) if np.ptp(cars) == 0 and not line.has_depots else ("Cars", 1)
    for station, (since, standing) in stock.standing.items():
        room = np.floor(scenario.standing_room[station] / length)
        counts = standing // length
        heading = f"{what} at {style.short(line.stations[station])}: at most {counts.max()}"
        if room < np.inf:
            heading += f", room for {room:.0f}"
        overnight, depot = max(stock.overnight[station]), line.depots[station]
        if depot:
            heading += f"; {overnight} overnight, in a depot for {depot}"
        elif overnight and line.has_depots:
            heading += f"; {overnight} overnight, without a depot"
        has_fault = counts.max() > room or (line.has_depots and overnight > depot)
        times = np.append(since, timetable.ends.max())
        limit = depot if depot and room == np.inf else room
        yield _Panel(safe(line.stations[station]), heading, times, np.append(counts, counts[-1]), limit, has_fault)


def _panels(scenario: Scenario, timetable: Timetable) -> list[_Panel]:
    times = np.unique(np.concatenate([[timetable.begins.min() - 1], timetable.begins, timetable.ends]))
    begun, ended = (np.sort(edge).searchsorted(times, "right") for edge in (timetable.begins, timetable.ends))
    heading = f"Units in service: at most {(begun - ended).max()}"
    if scenario.directions == 1:
        return [_Panel("in service", heading, times, begun - ended, np.inf)]
    stock = stock_of(scenario, timetable)
    heading += f", of a fleet of {stock.fleet_units} (dashed)"
    in_service = _Panel("in service", heading, times, begun - ended, stock.fleet_units)
    return [in_service, *_station_panels(scenario, timetable, stock)]


def stock_chart(view: ShownPlan) -> Spec:
    """From the planned times, like the stock's figures."""
    panels = _panels(view.scenario, view.booked)
    sizes = np.array([SERVICE_PX] + [SIDING_PX] * (len(panels) - 1))
    total = float((sizes + HEADING_PX).sum())
    traces = []
    layout = dict[str, Any](annotations=[], shapes=[])
    for panel, (name, heading, since, counts, limit, has_fault) in enumerate(panels):
        size = int(sizes[panel])
        foot = max(0.0, 1 - float((sizes + HEADING_PX)[: panel + 1].sum()) / total)
        colour = style.RED if has_fault else style.GREY if panel else style.BLUE
        traces.append(_steps(name, since, counts, colour, panel))
        # A limit far above the peak would flatten the curve.
        near = limit <= 2 * counts.max() + 2
        top = int(max(1, counts.max(), limit if near else 0))
        ticks = {"tickvals": [0, top]} if panel else {}
        axis = style.axis("" if panel else "Units", domain=[foot, foot + size / total], range=[0, 1.06 * top], **ticks)
        layout[style.of_panel("yaxis", panel)] = axis | {"fixedrange": True}
        layout["annotations"].append(style.heading(heading, 0, foot + size / total))
        if near:
            ends = {"x0": 0, "x1": 1, "xref": "paper", "y0": float(limit), "y1": float(limit)}
            layout["shapes"].append(style.rule(style.INK, yref=traces[-1]["yaxis"], **ends))
    places = "depots and sidings" if view.scenario.line.has_depots else "sidings"
    title = f"Units in service and in the {places}" if len(panels) > 1 else "Units in service"
    return style.figure(title, traces, int(total) + 90, xaxis=style.clock_axis(anchor=traces[-1]["yaxis"]), **layout)
