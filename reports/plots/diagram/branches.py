"""Where the line forks: the junction's rule, and the spurs of the trips that leave the drawn route or join it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from reports.plots import style
from reports.plots.diagram.lines import Paths
from reports.plots.diagram.signs import SIGNS
from reports.plots.style import BRANCH, Spec, moments, safe, words
from reports.views.axis import StationAxis
from reports.views.labels import short_names
from simcore.arrays import Flags

# How far a spur reaches from the junction: across in seconds at most, and along the line in lanes.
_SPUR_S, _LEAVING_LANES, _SHORTEST_LANES = 75, 6.5, 3
# The spurs of trips that join are shorter, so that the two kinds of mark stand in two rows.
_JOINING_SHARE = 0.66


class _SpurName(NamedTuple):
    place: float
    time: int
    text: str
    is_below: bool


def junction_shapes(axis: StationAxis) -> list[Spec]:
    """A rule along each junction, and a tint between two legs, where no track is."""
    across = {"x0": 0, "x1": 1, "xref": "paper", "layer": "below"}
    gaps = [
        {"type": "rect", "y0": top, "y1": foot, "fillcolor": "#f3f5f7", "line": {"width": 0}, **across}
        for (top, foot), joined in zip(pairwise(axis.places.tolist()), axis.joined, strict=True)
        if not joined
    ]
    rules = [
        {"type": "line", "y0": place, "y1": place, "line": {"color": BRANCH, "width": 1}, **across}
        for place in axis.places[axis.line.tree.junctions[axis.stations]].tolist()
    ]
    return gaps + rules


def _spurs(paths: Paths, where: Flags, *, leaving: bool) -> Iterator[Spec]:
    way = paths.way
    timetable = way.timetable
    plan = way.timetable.plan
    trips, columns = np.nonzero(where)
    rows = way.rows[trips]
    junctions = way.stations[columns]
    points = 2 * columns + leaving
    far_ends = (plan.destination if leaving else plan.origin)[rows]
    at = paths.times[trips, points]
    beside = (timetable.arrival if leaving else timetable.departure)[rows, plan.tree.toward[junctions, far_ends]]
    downwards = leaving != bool(way.direction)
    # A spur that reached the next station's row would seem to lead there.
    beyond = np.clip(columns + (1 if leaving else -1), 0, len(way.stations) - 1)
    room = 0.7 * np.abs(way.places[beyond] - way.places[columns]) / paths.lane_width
    length = np.clip(room, _SHORTEST_LANES, _LEAVING_LANES) * (1 if leaving else _JOINING_SHARE)
    reach = length if downwards else -length
    times = np.column_stack([at, at + np.clip(beside - at, -_SPUR_S, _SPUR_S), np.nan * at])
    lanes = paths.lanes[trips, points, None] * [1, 0, np.nan] + np.outer(reach, [0, 1, 0])
    places = way.places[columns, None] + lanes * paths.lane_width
    marker: Spec = {"symbol": "triangle-up" if way.direction else "triangle-down", "size": 10}
    marker |= {"color": BRANCH if leaving else "white", "line": {"color": BRANCH, "width": 1.3}}
    ends = short_names(plan.stations, 24)
    for end in np.unique(far_ends).tolist():
        chosen = far_ends == end
        name = safe(f"{'to' if leaving else 'from'} {ends[end]}")
        shared: dict[str, Any] = {"type": "scatter", "name": name, "legendrank": 50}
        meta = {"direction": way.direction}
        line = {"x": moments(times[chosen]).ravel(), "y": places[chosen].ravel(), "customdata": lanes[chosen].ravel()}
        look = {"mode": "lines", "line": SIGNS["spur"]["line"], "hoverinfo": "skip"}
        yield shared | line | look | {"meta": meta | {"unkeyed": True}}
        tips = {"x": moments(times[chosen, 1]), "y": places[chosen, 1], "customdata": lanes[chosen, 1]}
        hover = {"hovertext": words(plan.units)[rows[chosen]] + f" {name}", "hoverinfo": "text"}
        yield shared | tips | hover | {"mode": "markers", "marker": marker, "meta": meta | {"spur": rows[chosen]}}


def spurs(paths: Paths) -> list[Spec]:
    """A line and a mark for each end that trips go to or come from. The marks' `meta` has the trips' rows."""
    way = paths.way
    plan = way.timetable.plan
    leaves = way.runs & ~way.goes_on & (way.stations != plan.destination[way.rows, None])
    joins = way.runs & ~way.came & (way.stations != plan.origin[way.rows, None])
    return [*_spurs(paths, leaves, leaving=True), *_spurs(paths, joins, leaving=False)]


def spur_names(traces: list[Spec], letter_s: float) -> list[Spec]:
    """The names beside the spurs' marks, as far as they have room, for a figure that has no scripts to write them."""
    marks = []
    for trace in traces:
        if "spur" in trace["meta"]:
            points = zip((trace["x"] - style.EPOCH).astype(int), trace["y"], trace["customdata"], strict=True)
            marks += [_SpurName(float(place), int(time), trace["name"], lane > 0) for time, place, lane in points]
    if not marks:
        return []
    named = [min(marks)]
    for mark in sorted(marks)[1:]:
        last = named[-1]
        if mark.place != last.place or mark.time - last.time > letter_s * (len(mark.text) + len(last.text)) / 1.6:
            named.append(mark)
    places, times, texts, sides = zip(*named, strict=True)
    trace = style.scatter("markers+text", moments(times), np.array(places), text=list(texts), hoverinfo="skip")
    trace["textposition"] = ["bottom center" if is_below else "top center" for is_below in sides]
    trace["textfont"] = {"size": 9, "color": BRANCH, "shadow": style.HALO}
    return [trace | {"marker": {"size": 9, "opacity": 0}, "meta": "ends", "showlegend": False}]
