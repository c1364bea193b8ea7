"""The words on a train diagram: stations, trips' names, and what a point says when it is pointed at."""

from collections.abc import Sequence

import numpy as np

from reports.plots import style
from reports.plots.diagram.lines import Paths
from reports.plots.style import Spec, moments, words
from reports.views.axis import StationAxis, label_room, station_key, station_labels
from reports.views.labels import letters, short_names
from reports.views.shown_plan import ShownPlan
from reports.views.ways import repeats
from simcore.clock import format_time

LABEL_PX = 11


def station_axis(axis: StationAxis, per_px: float) -> Spec:
    rooms = zip(station_labels(axis, 26), label_room(axis), strict=True)
    labels = [style.safe(label) if room >= LABEL_PX * per_px else "" for label, room in rooms]
    return style.axis(station_key(axis.line), tickvals=axis.places.tolist(), ticktext=labels, tickfont={"size": 11})


def trip_names(view: ShownPlan, paths: Sequence[Paths], letter_s: float) -> Spec:
    """Beside each trip's first section, unless that is too close to the name before it."""
    spots = sorted(
        ((times[2 * at + 1] + times[2 * at + 2]) // 2, way.places[at : at + 2].mean(), row)
        for way, all_times in ((way_paths.way, way_paths.times) for way_paths in paths)
        for row, times, at, drawn in zip(way.rows, all_times, way.goes_on.argmax(1), way.runs.sum(1), strict=True)
        if drawn
    )
    names = short_names(view.plan.units, 14)
    free_from = dict[float, float]()
    named = []
    for time, place, row in spots:
        if time >= free_from.get(place, -np.inf):
            free_from[place] = time + (letters(names[row]) + 1) * letter_s
            named.append((time, place, row))
    times, places, rows = np.reshape(named, (-1, 3)).T
    text = {"mode": "text", "text": words(names)[rows.astype(int)], "texttemplate": " %{text}", "hoverinfo": "skip"}
    look = {"textposition": "middle right", "textfont": {"size": 9, "shadow": style.HALO}}
    return {"type": "scatter", "meta": "names", "showlegend": False, "x": moments(times), "y": places, **look, **text}


def _calls(view: ShownPlan, paths: Paths) -> list[str]:
    """A text for each point of each trip."""
    timetable = view.timetable
    plan = view.plan
    loads = view.loads
    way = paths.way
    names = words(plan.units)[way.rows]
    units = words(timetable.units)[way.rows]
    stations = words(plan.stations)
    leaves = paths.times[:, 1::2]
    coupled = repeats(leaves)[0]
    runs = way.runs
    texts = []
    tables = (timetable.arrival, timetable.departure, plan.stops, loads.boarded, loads.passengers, loads.boxes)
    calls = np.stack([way.of(table) for table in tables], axis=2).round().astype(int)
    lengths = np.column_stack([plan.passenger_cars, plan.freight_cars, plan.empty_cars])[way.rows]
    for trip, (coaches, wagons, empty) in enumerate(lengths.tolist()):
        cars = f"an empty run of {empty} cars" if empty else f"{coaches} passenger + {wagons} freight cars"
        if units[trip] != names[trip]:
            cars = f"unit {units[trip]}: {cars}"
        for at in np.flatnonzero(runs[trip]).tolist():
            came, left, stops, boarded, people, boxes = calls[trip, at].tolist()
            when = format_time(came) + (f"–{format_time(left)}" if left != came else "")
            text = f"<b>{names[trip]}</b> {'at' if stops else 'passes'} {stations[way.stations[at]]}, {when}"
            text += f"<br>{cars}<br>{boarded} board; {people} passengers, {boxes} boxes on"
            if coupled[trip, at]:
                text += "<br>coupled with " + ", ".join(
                    name for name in names[leaves[:, at] == left] if name != names[trip]
                )
            texts += [text, text]
    return texts


def hover_points(view: ShownPlan, paths: Sequence[Paths]) -> Spec:
    """An unseen trace with every point."""
    times, places = np.hstack(
        [np.stack([way_paths.times, way_paths.places])[:, np.isfinite(way_paths.times)] for way_paths in paths]
    )
    look = {"mode": "lines", "line": {"width": 0, "color": style.INK}, "showlegend": False, "meta": "units"}
    hover = {"hovertext": [text for way_paths in paths for text in _calls(view, way_paths)], "hoverinfo": "text"}
    return {"type": "scatter", "x": moments(times), "y": places, **look, **hover}
