"""The train diagram: clock time across, stations by distance down."""

from collections.abc import Sequence

import numpy as np

from reports.plots import style
from reports.plots.diagram import branches, lines, marks
from reports.plots.diagram.labels import hover_points, station_axis, trip_names
from reports.plots.diagram.signs import LANE_PX, LOAD_SIGNS
from reports.plots.style import Spec, clock, safe
from reports.views.axis import StationAxis, axis_data, route_axis, whole_line
from reports.views.page_data import trip_data
from reports.views.shown_plan import ShownPlan
from reports.views.ways import most_trains_an_hour, places_of_trips, ways_of
from simcore.clock import HOUR_S
from simcore.errors import InputError, suggestion
from simcore.model.scenario import Scenario

COLOURS = tuple(LOAD_SIGNS)
WINDOW_S = 2 * HOUR_S
_WINDOW_STEP_S = 900
_BEYOND_THE_ENDS_PX = 28
# About how many letters of a trip's name fit across a figure.
_LETTERS_ACROSS = 130
_MOST_ROUTES = 8
_DENSE_TRAINS = 22


def opening_window(view: ShownPlan, paths: Sequence[lines.Paths]) -> tuple[int, int]:
    """Two hours, or one where trains are dense.

    They begin just before the first trouble. Otherwise they are those in which most trips part or join at a junction,
    or else the busiest, with coupled running counted twice.
    """
    first, last = int(view.timetable.begins.min()), int(view.timetable.ends.max())
    if last - first <= 1.25 * WINDOW_S:
        margin = max(30, (last - first) // 80)
        return first - margin, last + margin
    length = HOUR_S if most_trains_an_hour([way_paths.way for way_paths in paths]) > _DENSE_TRAINS else WINDOW_S
    starts = np.arange(first // _WINDOW_STEP_S * _WINDOW_STEP_S, last - length + _WINDOW_STEP_S, _WINDOW_STEP_S)
    if trouble := [block.start for block in view.blocks] or [breach.time for breach in view.breaches]:
        best = np.abs(starts - (min(trouble) - length / 4)).argmin()
    else:
        at_junctions = [manoeuvre.time for manoeuvre in view.manoeuvres if marks.at_a_junction(view, manoeuvre)]
        pieces = [
            way_paths.times[:, 1:][drawn]
            for way_paths in paths
            for drawn in (way_paths.pieces, lines.coupled_pieces(way_paths.way, way_paths.times)[0])
        ]
        times = np.sort(at_junctions or np.concatenate(pieces))
        best = (times.searchsorted(starts + length) - times.searchsorted(starts)).argmax()
    return int(starts[best]), int(starts[best]) + length


def _one_key_each(traces: list[Spec]) -> list[Spec]:
    """Both directions have a trace of each name, and share its entry in the legend."""
    firsts = {trace["name"]: trace for trace in reversed(traces) if "unkeyed" not in trace["meta"]}
    return [trace | {"legendgroup": trace["name"], "showlegend": firsts[trace["name"]] is trace} for trace in traces]


def _traces(view: ShownPlan, paths: Sequence[lines.Paths], colours: Sequence[str], detailed: bool) -> list[Spec]:
    """From the bottom layer to the top."""
    axis = paths[0].way.axis
    places = places_of_trips([way_paths.way for way_paths in paths])
    traces = marks.closing_areas(view, axis) + marks.block_areas(view, axis)
    for way_paths in paths:
        traces += lines.coupled_band(view, way_paths)
    traces += lines.turn_links(view, places, paths[0].lane_width)
    for way_paths in paths:
        traces += lines.planned_lines(view, way_paths) + marks.hold_marks(view, way_paths)
        for colour in colours:
            traces += [trace | {"visible": colour == colours[0]} for trace in lines.trip_lines(view, way_paths, colour)]
        traces += marks.pass_marks(way_paths)
    for way_paths in paths:
        traces += branches.spurs(way_paths)
    traces += marks.block_marks(view, axis)
    if detailed:
        traces += marks.conflict_marks(view, axis, places)
    traces += marks.manoeuvre_marks(view, axis, places, paths[0].lane_width)
    return _one_key_each(traces + marks.breach_marks(view, axis, places))


def _frame(axis: StationAxis, paths: Sequence[lines.Paths]) -> Spec:
    """What the page's scripts need to know of the axis, and of the lanes in which coupled trips are drawn."""
    return axis_data(axis) | {
        "lanes": [[way_paths.way.rows, way_paths.lanes] for way_paths in paths if way_paths.lanes.any()],
        "laneWidth": paths[0].lane_width,
    }


def diagram(
    view: ShownPlan,
    colours: Sequence[str] = ("load",),
    height: int | None = None,
    *,
    axis: StationAxis | None = None,
    labelled: bool = True,
    detailed: bool = True,
) -> Spec:
    """Of the whole line, or along another `axis`. Of several `colours` the first is visible.

    The page names trips and describes points by itself, so it needs none `labelled`. Only a `detailed` one has the
    resolved conflicts, which are slow to find.
    """
    for colour in colours:
        if colour not in COLOURS:
            raise InputError(f"Cannot colour by '{colour}'. {suggestion(colour, COLOURS)}")
    axis = axis or whole_line(view.scenario.line)
    roomy = 12.5 * axis.length / np.diff(axis.places).min()
    least = min(560 + 60 * (len(axis.legs) - 1), max(260, 60 * len(axis)))
    height = height or int(np.clip(roomy, least, max(760, least, 16 * len(axis))))
    per_px = axis.length / height
    ways = [way for way in ways_of(view.timetable, view.scenario, axis) if len(way.rows)]
    paths = [lines.paths_of(way, LANE_PX * per_px) for way in ways]
    traces = _traces(view, paths, colours, detailed)
    window = opening_window(view, paths)
    if labelled:
        letter_s = (window[1] - window[0]) / _LETTERS_ACROSS
        traces += [*branches.spur_names(traces, letter_s), hover_points(view, paths), trip_names(view, paths, letter_s)]
    xaxis = style.clock_axis(range=clock(window))
    if window[1] - window[0] < view.timetable.ends.max() - view.timetable.begins.min():
        xaxis["rangeslider"] = {"visible": True, "thickness": 0.06, "yaxis": {"rangemode": "auto"}}
    beyond = _BEYOND_THE_ENDS_PX * per_px
    spec = style.figure(
        f"Train diagram: {safe(view.called)}",
        traces,
        height + 220,
        xaxis=xaxis,
        yaxis=station_axis(axis, per_px) | {"range": [axis.length + beyond, -beyond], "fixedrange": False},
        shapes=branches.junction_shapes(axis),
        legend={"orientation": "h", "x": 0, "xref": "container", "y": 0, "yref": "container", "yanchor": "bottom"},
        margin={"l": 50, "r": 20, "t": 40, "b": 45},
        showlegend=True,
    )
    frame = {"window": window, "height": height, "detailed": detailed or not view.scenario.rules.signalled}
    return spec | {"frame": frame | _frame(axis, paths)}


def _busiest_routes(scenario: Scenario) -> list[tuple[int, int]]:
    """Those within which most passengers travel, in the tree's order. Every plan of a page then has the same."""
    riders = scenario.passengers
    tree = scenario.line.tree

    def within(route: tuple[int, int]) -> float:
        stations = tree.path(*route)
        return float(riders.count[np.isin(riders.origin, stations) & np.isin(riders.destination, stations)].sum())

    if len(tree.routes) <= _MOST_ROUTES:
        return list(tree.routes)
    return sorted(sorted(tree.routes, key=within, reverse=True)[:_MOST_ROUTES])


def page_diagram(view: ShownPlan, *, detailed: bool = True) -> Spec:
    """With the trips' data for the page's scripts, and on a line with branches a diagram for each route."""
    line = view.scenario.line
    colours = COLOURS if view.plan.freight_cars.any() else COLOURS[:1]
    routes = [] if line.tree.is_plain else _busiest_routes(view.scenario)
    whole, *others = (
        diagram(view, colours, axis=axis, labelled=False, detailed=detailed)
        for axis in (whole_line(line), *(route_axis(line, route) for route in routes))
    )
    return whole | {"routes": others, "trips": trip_data(view, detailed=detailed)}
