"""The lines of a train diagram: trips, the band under coupled ones, and turns.

Trips share a few traces, one for each class of load, so that hundreds of them stay quick. A point's `customdata`
is its lane: how far it is drawn beside its true place, which the page keeps the same in pixels while it zooms.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reports.plots.diagram.signs import LOAD_SIGNS, LOAD_STEPS, LONGEST_TURN_S, SIGNS
from reports.plots.packing import Selection
from reports.plots.style import Spec, moments
from reports.views.shown_plan import ShownPlan
from reports.views.ways import WayTrips, repeats, turns
from simcore.arrays import Flags, Floats
from simcore.model.plan import Timetable

_AFTER_ALL_TIMES = 2**22
_TURN_LANES = (0.8, 1.2, 1.6)
_STUB_S = 150


@dataclass(frozen=True)
class Paths:
    """By trip, along its run: arrival, departure, next arrival and so on. Times are NaN outside the trip."""

    way: WayTrips
    times: Floats
    level: Floats
    lanes: Floats
    lane_width: float

    @cached_property
    def moments(self) -> Any:
        return moments(self.times)

    @cached_property
    def places(self) -> Floats:
        return self.level + self.lanes * self.lane_width

    @property
    def pieces(self) -> Flags:
        return np.asarray(np.isfinite(np.diff(self.times)) & _tracked(self.way))


def _tracked(way: WayTrips) -> Flags:
    """By piece, whether it is a station or a section, and not the gap between two legs."""
    return np.insert(np.ones(len(way.stations), bool), np.arange(1, len(way.stations)), way.joined)


def times_along(way: WayTrips, timetable: Timetable) -> Floats:
    both = np.stack([way.of(timetable.arrival), way.of(timetable.departure)], axis=2)
    return np.where(way.runs[:, :, None], both, np.nan).reshape(len(way.rows), 2 * len(way.stations))


def coupled_pieces(way: WayTrips, times: Floats) -> tuple[Flags, Flags]:
    """The pieces that a trip shares with another from end to end, and those that it shares with an earlier row."""
    return repeats(np.where(_tracked(way), times[:, :-1] * _AFTER_ALL_TIMES + times[:, 1:], np.nan))


def _lanes(times: Floats) -> Floats:
    """Each point's place in its platoon, from the middle. The leader is ahead, so lines cross only to overtake."""
    shared = repeats(times)[0]
    lanes = np.zeros(times.shape)
    order = np.arange(len(times))
    if not shared.any():
        return lanes
    for point, column in enumerate(times.T):
        order = order[column[order].argsort(kind="stable")]
        ranked = column[order]
        middle = (ranked.searchsorted(ranked) + ranked.searchsorted(ranked, "right") - 1) / 2
        lanes[order, point] = middle - np.arange(len(times))
    # One lane for both arrival and departure keeps a dwell flat.
    lanes = np.where(shared[:, 1::2], lanes[:, 1::2], lanes[:, ::2] * shared[:, ::2]).repeat(2, axis=1)
    return np.asarray(lanes / max(1, np.abs(lanes).max()))


def paths_of(way: WayTrips, lane_width: float) -> Paths:
    times = times_along(way, way.timetable)
    level = np.broadcast_to(way.places.repeat(2), times.shape)
    return Paths(way, times, level, -_lanes(times) if way.direction else _lanes(times), lane_width)


def strokes(paths: Paths, codes: Any, code: int, sign: Spec, **meta: str) -> list[Spec]:
    """The pieces whose entry in `codes` is `code`, as one trace; or none, if there are none."""
    if not (codes == code).any():
        return []
    x, y, lanes = (Selection(table, codes, code) for table in (paths.moments, paths.places, paths.lanes))
    trace = {"type": "scatter", "hoverinfo": "skip", "x": x, "y": y, **sign}
    trace["meta"] = {"direction": paths.way.direction, **meta}
    return [trace | ({"customdata": lanes} if paths.lanes.any() else {})]


def _moving(view: ShownPlan, paths: Paths) -> Flags:
    """The pieces without the sections in which a train stood, which have lines of their own."""
    pieces, way = paths.pieces, paths.way
    for stand in view.standstills:
        for trip in np.flatnonzero(way.rows == stand.row):
            pieces[trip, 2 * np.flatnonzero(way.goes_on[trip] & (way.stations == stand.block.first)) + 1] = False
    return pieces


def coupled_band(view: ShownPlan, paths: Paths) -> list[Spec]:
    drawn = coupled_pieces(paths.way, paths.times)[1] & _moving(view, paths)
    middle = replace(paths, lanes=0 * paths.lanes)
    traces = strokes(middle, drawn, 1, SIGNS["coupled"])
    return [trace | {"x": Selection(paths.moments, drawn, 1)} for trace in traces]


def planned_lines(view: ShownPlan, paths: Paths) -> list[Spec]:
    """Where the booked times were not kept."""
    booked = replace(paths, times=times_along(paths.way, view.booked), lanes=0 * paths.lanes)
    moved = booked.times != paths.times
    drawn = paths.pieces & (moved[:, :-1] | moved[:, 1:])
    return strokes(booked, drawn, 1, SIGNS["planned"])


def trip_lines(view: ShownPlan, paths: Paths, colour: str) -> list[Spec]:
    plan = view.plan
    scenario = view.scenario
    if colour == "load":
        load = view.loads.passengers
        room = plan.passenger_cars * scenario.settings.passengers.per_car
    else:
        load = view.loads.boxes
        room = plan.freight_cars * scenario.freight_cars.per_car
    share = load / np.maximum(room, 1e-9)[:, None]
    signs = [*LOAD_SIGNS[colour], SIGNS["empty"]]
    classes = np.where(room[:, None] > 0, 1 + np.digitize(share, LOAD_STEPS), 0)
    classes[plan.empty_cars > 0] = len(signs) - 1
    classes = np.where(_moving(view, paths), paths.way.of(classes).repeat(2, axis=1)[:, :-1], -1)
    return [
        trace | {"legendrank": number}
        for number, sign in enumerate(signs)
        for trace in strokes(paths, classes, number, sign, colour=colour)
    ]


def turn_links(view: ShownPlan, places: Floats, lane_width: float) -> list[Spec]:
    """A bracket beyond the station from each trip to its unit's next. Neighbours take turns at three depths.

    Of a long stay only the two ends are drawn, since whole ones would rule the diagram with lines all day.
    So it is with a unit that changes branches. `places` are by trip and station.
    """
    timetable = view.timetable
    plan = view.plan
    before, after = turns(timetable)
    order = np.lexsort((timetable.ends[before], plan.destination[before]))
    before = before[order]
    after = after[order]
    level = np.column_stack([places[before, plan.destination[before]], places[after, plan.origin[after]]])
    if np.isnan(level).all():
        return []
    at_an_end = plan.tree.ends[plan.destination[before]]
    depth = np.resize(_TURN_LANES, len(before)) * np.where(at_an_end, 1.7, 1) * np.where(plan.direction[before], -1, 1)
    came, goes = timetable.ends[before], timetable.begins[after]
    long = (goes - came > LONGEST_TURN_S) | (level[:, 0] != level[:, 1])
    stub = np.where(long, np.minimum(_STUB_S, goes - came), 0)
    times = np.column_stack(
        [came, came, came + stub, np.where(long, np.nan, came), goes - stub, goes, goes, np.nan * goes]
    )
    level = level.repeat(4, axis=1)
    times[np.isnan(level)] = np.nan
    lanes = depth[:, None] * [0, 1, 1, 1, 1, 1, 0, 0] + 0 * times
    points = {"x": moments(times).ravel(), "y": (level + lanes * lane_width).ravel(), "customdata": lanes.ravel()}
    return [{"type": "scatter", "hoverinfo": "skip", "meta": {"turns": True}, **points, **SIGNS["turn"]}]
