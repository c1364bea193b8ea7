"""Several timetables in one train diagram, a colour for each."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from reports.plots import style
from reports.plots.diagram.branches import junction_shapes
from reports.plots.diagram.labels import LABEL_PX
from reports.plots.diagram.lines import paths_of
from reports.plots.packing import Selection
from reports.plots.style import Spec, clock, safe
from reports.views.axis import label_room, whole_line
from reports.views.ways import WayTrips, towards, ways_of
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario

WINDOW_S = 5400


def _lines(name: str, way: WayTrips, line: Spec) -> list[Spec]:
    """A direction's trips as one trace, and its empty runs as another."""
    paths = paths_of(way, 0)
    plan = way.timetable.plan
    kinds = np.where(paths.pieces, plan.empty_cars[way.rows, None] > 0, -1)
    shared = {"name": safe(name), "legendgroup": name, "yaxis": style.of_panel("y", way.direction)}
    looks: list[Spec] = [
        {"line": line, "hovertemplate": "%{x}", "showlegend": bool(way.direction == plan.direction.min())},
        {"line": line | {"dash": "longdash"}, "opacity": 0.45, "hovertemplate": "%{x}, empty run", "showlegend": False},
    ]
    return [
        style.scatter("lines", Selection(paths.moments, kinds, kind), Selection(paths.places, kinds, kind))
        | shared
        | look
        for kind, look in enumerate(looks)
        if (kinds == kind).any()
    ]


def _busiest_window(timetables: Mapping[str, Timetable]) -> tuple[int, int] | None:
    """None where the whole period can be read at once."""
    begins = np.sort(np.concatenate([timetable.begins for timetable in timetables.values()]))
    if max(timetable.ends.max() for timetable in timetables.values()) - begins[0] <= 2 * WINDOW_S:
        return None
    first = int(begins[(begins.searchsorted(begins + WINDOW_S) - np.arange(len(begins))).argmax()])
    return first, first + WINDOW_S


def overlay(scenario: Scenario, timetables: Mapping[str, Timetable]) -> Spec:
    """Each direction has a panel. The first timetable is broad and pale, so that it shows under the others."""
    axis = whole_line(scenario.line)
    domains: list[list[float]] = [[0, 1]] if scenario.directions == 1 else [[0.52, 1], [0, 0.48]]
    traces: list[Spec] = []
    axes = {}
    shapes = []
    looks = [{"color": "#b9c1cb", "width": 4}]
    dashes = cycle(("solid", "dash", "dot"))
    looks += [{"color": style.SERIES[n % 6], "width": 1.4, "dash": next(dashes)} for n in range(len(timetables))]
    for (name, timetable), look in zip(timetables.items(), looks, strict=False):
        for way in ways_of(timetable, scenario, axis):
            traces += _lines(name, way, look) if len(way.rows) else []
    panel_px = max(320, 15 * len(axis))
    named = label_room(axis) >= LABEL_PX * axis.length / panel_px
    names = np.array(style.ticks_of(scenario.line.stations), object)[axis.stations]
    for direction, domain in enumerate(domains):
        axes[style.of_panel("yaxis", direction)] = style.axis(
            safe(towards(scenario.line, direction)),
            domain=domain,
            range=[1.02 * axis.length, -0.02 * axis.length],
            tickfont={"size": 10},
            fixedrange=True,
            tickvals=axis.places[named],
            ticktext=names[named],
        )
        shapes += [shape | {"yref": style.of_panel("y", direction)} for shape in junction_shapes(axis)]
    xaxis = style.clock_axis(anchor=style.of_panel("y", len(domains) - 1))
    if window := _busiest_window(timetables):
        xaxis |= {"range": clock(window), "rangeslider": {"visible": True, "thickness": 0.04}}
    height = len(domains) * panel_px + 170
    return style.figure("Train diagrams, overlaid", traces, height, xaxis=xaxis, shapes=shapes, **axes)
