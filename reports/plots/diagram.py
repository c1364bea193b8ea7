"""The train diagram: clock time across, stations by distance down.

Units share a few traces, one for each class of load, so that hundreds of them stay quick.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from reports import style
from reports.plots.diagram_marks import breach_marks, conflict_marks, hold_marks, manoeuvre_marks, pass_marks
from reports.shown_plan import ShownPlan
from reports.style import Spec, clock, safe
from simcore.arrays import Floats, Ints
from simcore.clock import format_time
from simcore.errors import InputError, suggestion
from simcore.line import Line
from simcore.manoeuvres import platoons

COLOURS = ("load", "freight")
# From the viridis scale, with grey for no such cars and vermilion for too full.
_CLASSES = {
    "none": "#b9c0c8",
    "0–25%": "#86c440",
    "25–50%": "#22a884",
    "50–75%": "#31688e",
    "75–100%": "#440154",
    "over 100%": style.RED,
}
_GAP = np.array(None)
LANE_PX = 9
UNITS_IN_VIEW = 48


def _zigzag(arrival: Any, departure: Any) -> Any:
    """By unit: arrival, departure, next arrival and so on."""
    return np.stack([arrival, departure], axis=2).reshape(len(arrival), -1)


def _lanes(times: Ints) -> tuple[Floats, Floats]:
    """For each point of the zigzag: its unit's place in a platoon, counted from the middle; and its size."""
    lanes, sizes = np.zeros(times.shape), np.ones(times.shape)
    order = np.arange(len(times))
    for point in range(times.shape[1]):
        order = order[times[order, point].argsort(kind="stable")]
        for places in platoons(times[order, point]):
            # The leading unit is drawn further along, so that lines cross only where one overtakes.
            lanes[order[places], point] = (len(places) - 1) / 2 - np.arange(len(places))
            sizes[order[places], point] = len(places)
    # One lane for both arrival and departure keeps a dwell flat.
    lanes = np.where(sizes[:, 1::2] > 1, lanes[:, 1::2], lanes[:, ::2]).repeat(2, axis=1)
    return lanes, sizes


def _strokes(times: Ints, places: Floats, drawn: Any) -> Spec:
    """The pieces of the zigzags that are `drawn`, as one line with gaps."""
    edges = np.pad(drawn, ((0, 0), (1, 1)))
    points = edges[:, :-1] | edges[:, 1:]
    ends = np.flatnonzero((edges[:, :-1] & ~edges[:, 1:])[points]) + 1
    x, y = np.array(clock(times[points]), object), places[points].round(3).astype(object)
    return {
        "type": "scatter",
        "mode": "lines",
        "hoverinfo": "skip",
        "x": np.insert(x, ends, _GAP).tolist(),
        "y": np.insert(y, ends, _GAP).tolist(),
    }


def _coloured(view: ShownPlan, times: Ints, places: Floats, colour: str) -> list[Spec]:
    plan, scenario = view.timetable.plan, view.scenario
    if colour == "load":
        load, room, kind = (
            view.loads.passengers,
            plan.passenger_cars * scenario.settings.passengers.per_car,
            "passenger",
        )
    else:
        load, room, kind = view.loads.boxes, plan.freight_cars * scenario.freight_cars.per_car, "freight"
    share = load / np.maximum(room, 1e-9)[:, None]
    classes = np.where(room[:, None] > 0, 1 + np.digitize(share, [0.25, 0.5, 0.75, 1 + 1e-6]), 0).repeat(2, axis=1)[
        :, :-1
    ]
    return [
        _strokes(times, places, classes == number)
        | {
            "name": f"{kind} cars {name} full" if number else f"no {kind} cars",
            "line": {"color": tint, "width": 1.7},
            "meta": colour,
        }
        for number, (name, tint) in enumerate(_CLASSES.items())
        if (classes == number).any()
    ]


def _hover(view: ShownPlan, times: Ints, places: Floats) -> Spec:
    """An unseen trace with every point; the page also takes a selected unit's path from it."""
    timetable, loads, plan = view.timetable, view.loads, view.timetable.plan
    names, stations = list(map(safe, plan.units)), list(map(safe, plan.stations))
    partners = {
        (unit, at): "<br>coupled with " + ", ".join(names[other] for other in units if other != unit)
        for at in range(len(stations))
        for units in platoons(timetable.departure[:, at])
        for unit in units
    }
    texts = []
    by_unit = (
        own.tolist()
        for own in (
            timetable.arrival,
            timetable.departure,
            plan.stops,
            loads.passengers,
            loads.boarded,
            loads.boxes,
        )
    )
    for unit, (name, (_, coaches, wagons), *calls) in enumerate(
        zip(names, plan.packed[:, :3].tolist(), *by_unit, strict=True)
    ):
        for at, (came, left, stops, people, boarded, boxes) in enumerate(zip(*calls, strict=True)):
            when = format_time(came) + (f"–{format_time(left)}" if left != came else "")
            lines = (
                f"<b>{name}</b> {'at' if stops else 'passes'} {stations[at]}, {when}",
                f"{coaches} passenger + {wagons} freight cars",
                f"{boarded:.0f} board; {people:.0f} passengers, {boxes:.0f} boxes on{partners.get((unit, at), '')}",
            )
            texts += ["<br>".join(lines)] * 2
    look = {"mode": "lines", "line": {"width": 0, "color": style.INK}, "showlegend": False, "meta": "units"}
    points = {"x": clock(times.ravel()), "y": style.rounded(places.ravel(), 3)}
    return {"type": "scatter", "hovertext": texts, "hoverinfo": "text", **points, **look}


def _station_axis(line: Line, height: int) -> Spec:
    marks = [
        " ■" * bool(freight) + " ∥" * bool(loop)
        for freight, loop in zip(line.freight & ~line.freight.all(), line.passing_loop, strict=True)
    ]
    labels, last, length = [], -np.inf, line.position[-1]
    for name, mark, place in zip(line.stations, marks, line.position, strict=True):
        # A label that would overlap the one above is left to the hover text.
        fits = (place - last) / length * height >= 10
        labels.append(f"{style.short(name)}{mark}  {place:.1f}" if fits else "")
        last = place if fits else last
    key = "".join(
        f"; {mark} {what}" for mark, what in (("■", "freight"), ("∥", "passing loop")) if mark in "".join(marks)
    )
    title = f"Station and distance ({'minutes of running' if line.km is None else 'km'}){key}"
    span = [length * 1.02, -length * 0.02]
    return style.axis(
        title,
        tickvals=line.position.tolist(),
        ticktext=labels,
        range=span,
        fixedrange=True,
        tickfont={"size": 11},
    )


def diagram(view: ShownPlan, colours: Sequence[str] = ("load",), height: int | None = None) -> Spec:
    """Of several `colours` the first is visible."""
    for colour in set(colours) - set(COLOURS):
        raise InputError(f"Cannot colour by '{colour}'. {suggestion(colour, COLOURS)}")
    line, timetable = view.scenario.line, view.timetable
    roomy = 12 * line.position[-1] / np.diff(line.position).min()
    height = height or int(np.clip(roomy, min(640, 60 * len(line)), max(900, 18 * len(line))))
    times, level = (
        _zigzag(timetable.arrival, timetable.departure),
        np.tile(line.position.repeat(2), (len(timetable.plan), 1)),
    )
    lanes, sizes = _lanes(times)
    places = level + lanes * min(1, 3 / sizes.max()) * LANE_PX * line.position[-1] / height
    traces = []
    if (coupled := (sizes[:, :-1] > 1) & (sizes[:, 1:] > 1)).any():
        traces.append(_strokes(times, level, coupled) | {"name": "coupled", "line": {"color": "#ffe9a8", "width": 13}})
    if planned := view.planned:
        booked = _strokes(_zigzag(planned.arrival, planned.departure), level, np.ones_like(coupled))
        traces.append(booked | {"name": "planned", "line": {"color": style.GREY, "width": 1, "dash": "dot"}})
    traces += hold_marks(view, places[:, 1::2])
    for colour in colours:
        traces += [trace | {"visible": colour == colours[0]} for trace in _coloured(view, times, places, colour)]
    traces += [
        _hover(view, times, places),
        *pass_marks(view, places[:, 1::2]),
        *conflict_marks(view),
        *manoeuvre_marks(view),
        *breach_marks(view),
    ]
    first, last = int(times.min()), int(times.max())
    if len(times) > 1.5 * UNITS_IN_VIEW:
        last = int(np.sort(times[:, -1])[UNITS_IN_VIEW])
    margin = (last - first) // 80
    return style.figure(
        f"Train diagram: {safe(view.name)}",
        traces,
        height + 150,
        xaxis=style.clock_axis(range=clock([first - margin, last + margin])),
        yaxis=_station_axis(line, height),
        legend={
            "orientation": "h",
            "x": 0,
            "xref": "container",
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
        },
        margin={"l": 50, "r": 20, "t": 40, "b": 45},
        showlegend=True,
    )
