"""The train diagram's traces as SVG, cut into sheets of whole hours. Lengths are in millimetres."""

from html import unescape
from typing import Any, NamedTuple

import numpy as np

from reports.plots.diagram.figure import diagram
from reports.plots.diagram.signs import LANE_PX, SHAPES
from reports.plots.style import EPOCH, Spec
from reports.printing.names import FONT_MM, LETTER_WIDTH, Name, Scale, place_names, spread
from reports.views.axis import station_key, station_labels, whole_line
from reports.views.labels import letters
from reports.views.shown_plan import ShownPlan
from reports.views.ways import WayTrips, most_trains_an_hour, ways_of
from simcore.arrays import Floats
from simcore.clock import HOUR_S, short_time

# Lines and marks are finer than on a screen, where a pixel is 0.26 mm.
MM_PER_PX = 0.17
_ABOVE_MM, _BEYOND_MM, _STATION_FONT_MM = 5, 5.5, 2.4
# What an hour needs at least, and what each of a direction's trains in it needs to be named.
_HOUR_MM, _TRAIN_MM = 100, 4.5
_END_ASIDE_MM, _SMALL_MARK_MM = 2.9, 1.25
# The height that each crossing of two trains needs for lines at full size, and the least share of that size.
_CROSSING_MM, _FINEST = 8, 0.6


class Layer(NamedTuple):
    """A trace's SVG attributes. A mark's `shape` is one unit across, and is drawn `size` times as large."""

    name: str
    look: dict[str, Any]
    shape: str = ""
    size: float = 0


class DiagramSheet(NamedTuple):
    """`content` has each layer's path, or the places of its marks. A tick is a place, and a label or none."""

    hours: str
    ticks: list[tuple[float, str]]
    content: list[tuple[Layer, Any]]
    names: list[Name]


def _layer(trace: Spec, fineness: float) -> Layer:
    if marker := trace.get("marker"):
        shape = marker["symbol"]
        edge = marker.get("line") or {"color": marker["color"], "width": 3 if shape == "x" else 0}
        look = {"fill": marker.get("color", "none"), "stroke": edge["color"]}
        look["stroke-width"] = round(edge["width"] / marker["size"], 3)
        sign = SHAPES.get(trace.get("text", ""), "")
        return Layer(
            unescape(trace["name"]), look, SHAPES[shape] + sign, round(marker["size"] * MM_PER_PX * fineness**0.5, 2)
        )
    line = trace["line"]
    look = {"fill": trace.get("fillcolor", "none"), "stroke": line["color"]}
    look["stroke-width"] = round(line["width"] * MM_PER_PX * fineness, 2)
    if "dash" in line:
        look["stroke-dasharray"] = "1.4 .7" if line["dash"] == "dash" else ".4 .5"
    return Layer(unescape(trace["name"]), look)


def _path(x: Floats, y: Floats, scale: Scale, *, whole: bool) -> str:
    """The pieces of a line that reach into the sheet."""
    reaches = (x[1:] >= scale.left) & (x[:-1] <= scale.right)
    reaches = np.isfinite(np.diff(x)) & (reaches.any() if whole else reaches)
    goes_on, arrives = np.append(reaches, False), np.append(False, reaches)
    points = zip(*(column[goes_on | arrives].tolist() for column in (arrives, x, y)), strict=True)
    return "".join(f"{'L' if joined else 'M'}{across:.2f} {down:.2f}" for joined, across, down in points)


def _sheet(ways: list[WayTrips], traces: list[Spec], scale: Scale, fineness: float) -> DiagramSheet:
    content, ends = list[tuple[Layer, Any]](), list[Name]()
    for trace in traces:
        x = scale.x((np.asarray(trace["x"]) - EPOCH) / np.timedelta64(1, "s"))
        y = scale.y(np.asarray(trace["y"]))
        if "marker" in trace:
            drawn = np.column_stack([x, y])[(x >= scale.left) & (x <= scale.right)].round(2).tolist()
        else:
            drawn = _path(x, y, scale, whole="fill" in trace)
        if "spur" in trace["meta"]:
            aside = np.sign(trace["customdata"]) * _END_ASIDE_MM
            spots = zip(x.round(2).tolist(), (y + aside).round(2).tolist(), strict=True)
            ends += [Name(unescape(trace["name"]), across, down, 0, "name end") for across, down in spots]
        if drawn:
            content.append((_layer(trace, fineness), drawn))
    times = range(scale.start, scale.end + 1, 300)
    ticks = [(round(scale.x(time), 2), "" if time % 600 else short_time(time)) for time in times]
    marks = [spot for layer, drawn in content if layer.size > _SMALL_MARK_MM for spot in drawn]
    names = place_names(ways, scale, marks, ends)
    return DiagramSheet(f"{short_time(scale.start)}–{short_time(scale.end)}", ticks, content, names)


def diagram_sheets(view: ShownPlan, width: float, height: float) -> dict[str, Any]:
    """The sheets, and the frame, the stations and the key that they share."""
    timetable = view.timetable
    line = view.scenario.line
    axis = whole_line(view.scenario.line)
    ways = ways_of(timetable, view.scenario, axis)
    top, foot = _ABOVE_MM + _BEYOND_MM, height - _BEYOND_MM
    font = min(_STATION_FONT_MM, (foot - top) / len(axis) / 1.15)
    labels = station_labels(axis, 28)
    left = round(4 + LETTER_WIDTH * font * max(map(letters, labels)), 1)
    right = width - 4
    trains = most_trains_an_hour(ways)
    hours = max(1, int((right - left) / max(_HOUR_MM, _TRAIN_MM * trains)))
    # Where trains cross closely, full-size lines and bands would run together.
    crossings = trains * (timetable.ends - timetable.begins).max() / HOUR_S
    fineness = float(np.clip((foot - top) / crossings / _CROSSING_MM, _FINEST, 1))
    height_px = (foot - top) / (MM_PER_PX * fineness) * LANE_PX / (LANE_PX - 1)
    spec = diagram(view, height=round(height_px), labelled=False)
    traces = [trace for trace in spec["data"] if trace.get("visible", True) is True or "listed" in trace["meta"]]
    step = HOUR_S * hours
    starts = range(timetable.begins.min() // HOUR_S * HOUR_S, timetable.ends.max(), step)
    scales = [Scale(start, start + step, left, right, top, foot, axis.length) for start in starts]
    places = scales[0].y(axis.places)
    rules = np.where(line.tree.junctions, "junction", np.where(line.turning, "strong", ""))[axis.stations]
    ranked = sorted(traces, key=lambda trace: trace.get("legendrank", len(traces)))
    return {
        "frame": {"width": width, "height": height, "left": left, "right": right, "top": _ABOVE_MM, "font": font},
        "stations": list(zip(labels, places.round(2), spread(places, 1.15 * font).round(2), rules, strict=True)),
        "gaps": np.column_stack([places[:-1], np.diff(places)])[~axis.joined].round(2).tolist(),
        "sheets": [sheet for scale in scales if (sheet := _sheet(ways, traces, scale, fineness)).content],
        "key": list(
            {trace["name"]: _layer(trace, fineness) for trace in ranked if "unkeyed" not in trace["meta"]}.values()
        ),
        "font": FONT_MM,
        "axis": station_key(line),
    }
