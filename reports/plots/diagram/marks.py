"""The marks on a train diagram: passes, holds, blocks, conflicts and manoeuvres.

The page lists the marks whose `meta` has `listed`. Its `rows` are those of the trips that each mark concerns.
"""

from collections.abc import Sequence
from math import isnan
from statistics import mode
from typing import Any, NamedTuple

import numpy as np

from reports.plots.diagram.lines import Paths
from reports.plots.diagram.signs import SHORTEST_HOLD_S, SIGNS
from reports.plots.style import TROUBLE, Spec, moments, scatter, words
from reports.views.axis import StationAxis
from reports.views.conflicts import hindrance_text
from reports.views.labels import isolated, isolating
from reports.views.shown_plan import ShownPlan
from simcore.arrays import Floats
from simcore.clock import format_time, short_time
from simcore.rules.manoeuvres import Manoeuvre

_DOING = {
    "couple_station": "couple at",
    "decouple_station": "part at",
    "couple_section": "couple between",
    "decouple_section": "part between",
    "overtake": "at",
}
# More marks of one kind than this hide the lines, so they wait for a click on the legend.
CROWD = 1500
# At a junction both directions may part and join in one moment, so a mark stands on the side that its trips leave to.
_JUNCTION_LANES = (1.7, -1.7)


class _Mark(NamedTuple):
    time: int
    place: float
    text: str
    rows: Sequence[int]
    direction: int
    lane: float = 0


def _dots(sign: Spec, times: Any, places: Any, **more: Any) -> Spec:
    points = {"x": moments(times), "y": np.asarray(places), "visible": "legendonly" if len(times) > CROWD else True}
    return {"type": "scatter", **sign, **points, **more}


def _padded(lists: Sequence[Sequence[int]]) -> Floats:
    """As one table, which the page packs small."""
    table = np.full((len(lists), max(1, *map(len, lists))), np.nan)
    for place, values in enumerate(lists):
        table[place, : len(values)] = values
    return table


def _listed(sign: Spec, marks: Sequence[_Mark], group: str, lane_width: float = 0) -> list[Spec]:
    traces = []
    for direction in sorted({mark.direction for mark in marks}):
        times, places, texts, rows, _, lanes = zip(
            *(mark for mark in marks if mark.direction == direction), strict=True
        )
        hover = {"hovertext": words(texts), "hoverinfo": "text"}
        meta: Spec = {"direction": direction, "listed": group, "lanes": np.array(lanes), "rows": _padded(rows)}
        traces.append(_dots(sign, times, places + meta["lanes"] * lane_width, meta=meta, **hover))
    return traces


def pass_marks(paths: Paths) -> list[Spec]:
    """An empty run passes every station, and its own line says so."""
    plan = paths.way.timetable.plan
    passes = paths.way.runs & paths.way.of(plan.passes & (plan.empty_cars == 0)[:, None])
    times, places, lanes = (table[:, 1::2][passes] for table in (paths.times, paths.places, paths.lanes))
    more = {"customdata": lanes, "hoverinfo": "skip", "meta": {"direction": paths.way.direction}}
    return [_dots(SIGNS["pass"], times, places, **more)] if passes.any() else []


def hold_marks(view: ShownPlan, paths: Paths) -> list[Spec]:
    """Standing for longer than the dwell, and at the trip's first station beyond the planned departure."""
    timetable = view.timetable
    plan = view.plan
    way = paths.way
    ready = timetable.arrival + view.scenario.dwell_s * plan.stops
    ready[np.arange(len(plan)), plan.origin] = plan.departure
    since, until = way.of(ready), way.of(timetable.departure)
    held = way.runs & (until >= since + SHORTEST_HOLD_S)
    if not held.any():
        return []
    gap = [1, 1, np.nan]
    points = {
        "x": moments(np.column_stack([since[held], until[held], until[held]]) * gap).ravel(),
        "y": np.outer(paths.places[:, 1::2][held], gap).ravel(),
        "customdata": np.outer(paths.lanes[:, 1::2][held], gap).ravel(),
    }
    return [{"type": "scatter", "hoverinfo": "skip", "meta": {"direction": way.direction}, **points, **SIGNS["held"]}]


def block_areas(view: ShownPlan, axis: StationAxis) -> list[Spec]:
    traces = []
    for block in view.blocks:
        if ends := axis.across(block.first, block.last):
            times = moments([block.start, block.end, block.end, block.start, block.start])
            outline = scatter("lines", times, np.array(ends)[[0, 0, 1, 1, 0]], name="blocked section", hoverinfo="skip")
            look = {"fill": "toself", "fillcolor": "rgba(215,25,28,0.16)", "line": {"color": TROUBLE, "width": 1}}
            traces.append(outline | look | {"meta": {"direction": block.direction}})
    return traces


def block_marks(view: ShownPlan, axis: StationAxis) -> list[Spec]:
    """The path of each train that a block caught, and a mark for the list where a block begins or a train stops."""
    timetable = view.timetable
    stations = list(map(isolated, view.scenario.line.stations))
    traces, marks = [], []
    for block in view.blocks:
        if ends := axis.across(block.first, block.last):
            text = f"Blocked from {stations[block.first]} to {stations[block.last]} until {short_time(block.end)}"
            mark = _Mark(block.start, sum(ends) / 2, text, [], block.direction)
            arrow = {"symbol": "triangle-up" if block.direction else "triangle-down", "size": 12, "color": TROUBLE}
            name = f"block begins, {'up' if block.direction else 'down'} the line"
            traces += _listed({"name": name, "mode": "markers", "marker": arrow}, [mark], "conflict")
    look: Spec = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "name": "stands in a blocked section"}
    for row, block, start, share in view.standstills:
        ends = axis.across(block.first, block.last)
        if not ends:
            continue
        place = float(np.interp(share, [0, 1], ends))
        lines: list[tuple[Any, Any, float]] = [([start, block.end], [place, place], 4.0)]
        stops = [stand for stand in view.standstills if stand.row == row and stand.block.first == block.first]
        if start == stops[0].start:
            times = [time for stand in stops for time in (stand.start, stand.block.end)]
            times = [timetable.departure[row, block.first], *times, timetable.arrival[row, block.last]]
            shares = [0, *np.repeat([stand.share for stand in stops], 2), 1]
            lines.append((times, np.interp(shares, [0, 1], ends), 1.5))
        for x, y, width in lines:
            line = {"x": moments(x), "y": np.array(y), "line": {"color": TROUBLE, "width": width}}
            traces.append(look | line | {"meta": {"direction": block.direction}})
        trip = isolated(timetable.plan.units[row])
        text = f"{trip} stands {block.end - start} s in the section after {stations[block.first]}"
        marks.append(_Mark(start, place, text, [row], block.direction))
    return traces + _listed(SIGNS["stopped"], marks, "conflict")


def closing_areas(view: ShownPlan, axis: StationAxis) -> list[Spec]:
    """The wedge between trips that close up or drop back in a section, which leads into the coupled band."""
    timetable = view.timetable
    corners = dict[int, list[Any]]()
    for manoeuvre in view.manoeuvres:
        if "section" in manoeuvre.kind and (ends := axis.across(*manoeuvre.stations)):
            first, last = manoeuvre.stations
            near, far = ends
            leaves, arrives = timetable.departure[manoeuvre.rows, first], timetable.arrival[manoeuvre.rows, last]
            times = [leaves.min(), leaves.max(), arrives.max(), arrives.min(), leaves.min(), np.nan]
            corners.setdefault(manoeuvre.direction, []).append([times, [near, near, far, far, near, np.nan]])
    look = {"fill": "toself", "fillcolor": "#ffecb3", "line": {"color": "#ffecb3", "width": 0}, "hoverinfo": "skip"}
    look |= {"type": "scatter", "mode": "lines", "name": "closing up or dropping back"}
    return [
        look | {"x": moments(np.hstack(wedges)[0]), "y": np.hstack(wedges)[1], "meta": {"direction": direction}}
        for direction, wedges in corners.items()
    ]


def _place_of(axis: StationAxis, places: Floats, rows: Sequence[int], stations: Sequence[int]) -> float | None:
    """The middle of a section, or where most of these trips are drawn at a station; None if that is off the axis."""
    if len(stations) == 2:
        ends = axis.across(*stations)
        return sum(ends) / 2 if ends else None
    drawn = [place for place in places[rows, stations[0]].tolist() if not isnan(place)]
    return mode(drawn) if drawn else None


def at_a_junction(view: ShownPlan, manoeuvre: Manoeuvre) -> bool:
    return "station" in manoeuvre.kind and bool(view.scenario.line.tree.junctions[manoeuvre.station])


def _trips_in(view: ShownPlan, manoeuvre: Manoeuvre) -> str:
    """At a junction, trips that part or join are named with the ends of their branches."""
    plan = view.plan
    rows = manoeuvre.rows
    names = [isolated(plan.units[row]) for row in rows]
    if manoeuvre.kind == "overtake":
        return f"{names[0]} overtakes {' + '.join(names[1:])}"
    if at_a_junction(view, manoeuvre):
        word, ends = ("from", plan.origin) if manoeuvre.kind == "couple_station" else ("to", plan.destination)
        names = [f"{name} ({word} {isolated(plan.stations[end])})" for name, end in zip(names, ends[rows], strict=True)]
    return " + ".join(names)


def manoeuvre_marks(view: ShownPlan, axis: StationAxis, places: Floats, lane_width: float) -> list[Spec]:
    """`places` are by trip and station."""
    found: dict[str, list[_Mark]] = {kind: [] for kind in _DOING}
    for manoeuvre in view.manoeuvres:
        lane = _JUNCTION_LANES[manoeuvre.direction] if at_a_junction(view, manoeuvre) else 0
        place = _place_of(axis, places, manoeuvre.rows, manoeuvre.stations)
        if place is not None:
            where = " and ".join(isolated(axis.line.stations[end]) for end in manoeuvre.stations)
            text = f"{_trips_in(view, manoeuvre)} {_DOING[manoeuvre.kind]} {where}"
            found[manoeuvre.kind].append(_Mark(manoeuvre.time, place, text, manoeuvre.rows, manoeuvre.direction, lane))
    return [trace for kind, marks in found.items() for trace in _listed(SIGNS[kind], marks, "manoeuvre", lane_width)]


def conflict_marks(view: ShownPlan, axis: StationAxis, places: Floats) -> list[Spec]:
    plan = view.plan
    isolate = isolating(view.names if view.resolved_conflicts else ())
    marks = []
    for loss in view.resolved_conflicts:
        place = _place_of(axis, places, [loss.row], loss.stations)
        if place is not None:
            text = isolate(hindrance_text(loss, plan))
            marks.append(_Mark(loss.time, place, text, [loss.row, loss.cause], int(plan.direction[loss.row])))
    return _listed(SIGNS["conflict"], marks, "conflict")


def breach_marks(view: ShownPlan, axis: StationAxis, places: Floats) -> list[Spec]:
    plan = view.plan
    isolate = isolating(view.names if view.breaches else ())
    row_of = {trip: row for row, trip in enumerate(plan.trips)}
    marks = []
    for breach in view.breaches:
        rows = [row_of[trip] for trip in breach.units]
        place = _place_of(axis, places, rows, [breach.station])
        if place is not None:
            text = isolate(str(breach).replace(f", {format_time(breach.time)}:", ":"))
            marks.append(_Mark(breach.time, place, text, rows, int(plan.direction[rows[0]])))
    return _listed(SIGNS["breach"], marks, "conflict")
