"""A station through the day: the time between its trains, and who holds its tracks and its siding."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np

from reports.plots import style
from reports.plots.packing import Selection
from reports.plots.plan.stock import time_bars
from reports.plots.style import Spec, moments, safe, words
from reports.views.shown_plan import ShownPlan
from reports.views.ways import ARROWS, WayTrips, platforms_of, repeats, ways_of
from simcore.arrays import Flags, Ints
from simcore.rules.stock import trips_by_unit

# At a junction, a direction's further branches.
_BRANCHES = (style.GREEN, style.PINK, style.ORANGE)
# A pass takes no time, but must be seen.
_THINNEST_S = 6
_KINDS = {"alone": style.BLUE, "coupled": style.AMBER, "in the siding": style.GREY}


def headways(view: ShownPlan, stations: Iterable[int]) -> Spec:
    """Of the trains that passengers can board there into one section; coupled trips are one. `meta` has the station."""
    timetable, plan = view.timetable, view.plan
    traces = []
    boards = plan.stops & (plan.passenger_cars > 0)[:, None]
    hover = "%{x}: %{y:.1f} min after the train before<extra></extra>"
    for station in stations:
        colours = [cycle((colour, *_BRANCHES)) for colour in style.DIRECTIONS]
        for onward, name in platforms_of(plan, station).items():
            rows = boards[:, station] & (plan.next_station[:, station] == onward)
            leaves = np.unique(timetable.departure[rows, station])
            line = {"shape": "vh", "color": next(colours[onward < station]), "width": 1.5}
            if len(leaves) > 1:
                gaps = (np.diff(leaves) / 60).round(1)
                trace = style.scatter("lines", moments(leaves), np.append(gaps[0], gaps), name=safe(name), line=line)
                traces.append(trace | {"hovertemplate": hover, "meta": {"station": station}})
    limit = view.scenario.service.max_wait_min
    if limit:
        line = {"color": style.RED, "dash": "dash", "width": 1.5}
        day = moments([timetable.begins.min(), timetable.ends.max()])
        traces.append(
            style.scatter("lines", day, [limit] * 2, name="longest wait allowed", line=line, hoverinfo="skip")
        )
    yaxis = style.axis("Minutes between trains", rangemode="tozero")
    return style.figure("Headways", traces, 320, xaxis=style.clock_axis(), yaxis=yaxis, showlegend=True)


def _first_free(starts: Ints, ends: Ints) -> Ints:
    """For spells in any order, the lowest track that is free when each starts."""
    order = np.lexsort((ends, starts))
    tracks = np.zeros(len(starts), np.int64)
    if (starts[order][1:] >= ends[order][:-1]).all():
        return tracks
    free_from: list[int] = []
    for spell, start, end in zip(order.tolist(), starts[order].tolist(), ends[order].tolist(), strict=True):
        track = next((free for free, time in enumerate(free_from) if time <= start), len(free_from))
        free_from[track : track + 1] = [end]
        tracks[spell] = track
    return tracks


def _tracks(arrival: Ints, departure: Ints, linked: Flags) -> Ints:
    """Trips linked by a shared arrival or departure hold one track, from the first arrival until all have left."""
    if not linked.any():
        return _first_free(arrival, departure)
    group, before = np.arange(len(arrival)), np.arange(0)
    sharing = [np.unique(times, return_inverse=True)[1] for times in (arrival, departure)]
    while not np.array_equal(group, before):
        before = group
        for second in sharing:
            lowest = np.full(len(group), len(group))
            np.minimum.at(lowest, second, group)
            group = lowest[second]
    leaders, group = np.unique(group, return_inverse=True)
    starts, ends = arrival[leaders], departure[leaders]
    np.minimum.at(starts, group, arrival)
    np.maximum.at(ends, group, departure)
    return np.asarray(_first_free(starts, ends)[group])


def _look(station: int, kind: str) -> Spec:
    hover = "<b>%{customdata}</b> from %{base}<extra></extra>"
    return {"name": kind, "marker": {"color": _KINDS[kind]}, "meta": {"station": station}, "hovertemplate": hover}


def _platform_bars(ways: list[WayTrips], stations: list[int]) -> tuple[list[Spec], list[str]]:
    """The traces, and the names of the tracks."""
    timetable, plan = ways[0].timetable, ways[0].timetable.plan
    tracks = np.zeros(plan.runs.shape, np.int64)
    linked = np.zeros(plan.runs.shape, bool)
    labels: list[str] = []
    for way in ways:
        runs = plan.runs[way.rows]
        arrival = timetable.arrival[way.rows]
        departure = timetable.departure[way.rows]
        shared = repeats(np.where(runs, arrival, np.nan))[0] | repeats(np.where(runs, departure, np.nan))[0]
        numbers = np.zeros(runs.shape, np.int64)
        for at in stations:
            here = runs[:, at], at
            numbers[here] = _tracks(arrival[here], departure[here], shared[here])
        tracks[way.rows], linked[way.rows] = len(labels) + numbers, shared
        labels += [f"{ARROWS[way.direction]} track {number + 1}" for number in range(numbers.max(initial=0) + 1)]
    arrival = np.where(plan.runs, timetable.arrival, np.nan)
    bars = time_bars(arrival, np.maximum(timetable.departure, arrival + _THINNEST_S), words(labels)[tracks])
    tables = {key: bars[key] for key in ("base", "x", "y")}
    tables["customdata"] = np.broadcast_to(words(plan.units)[:, None], tracks.shape)
    codes = np.where(plan.runs, 2 * np.arange(len(plan.stations)) + linked, -1)
    return [
        bars | {key: Selection(table, codes, 2 * at + shared) for key, table in tables.items()} | _look(at, kind)
        for at in stations
        for shared, kind in enumerate(("alone", "coupled"))
        if (codes[:, at] == 2 * at + shared).any()
    ], labels


def _standing(view: ShownPlan) -> Any:
    """A row for each time that a unit stands: the station, from when, until when, and a trip of that unit."""
    timetable, plan = view.timetable, view.plan
    begins, ends, origin, destination = (
        column.tolist() for column in (timetable.begins, timetable.ends, plan.origin, plan.destination)
    )
    first, last = min(begins), max(ends)
    spells = []
    for rows in trips_by_unit(timetable).values() if view.scenario.directions == 2 else ():
        spells.append((origin[rows[0]], first, begins[rows[0]], rows[0]))
        until = [*(begins[row] for row in rows[1:]), last]
        spells += [(destination[row], ends[row], time, row) for row, time in zip(rows, until, strict=True)]
    return np.array([spell for spell in spells if spell[2] > spell[1]], np.int64).reshape(-1, 4)


def occupation(view: ShownPlan, stations: Iterable[int]) -> Spec:
    """`meta` has each trace's station. The model gives tracks no numbers, so each spell is on the first free one."""
    chosen = list(stations)
    standing = _standing(view)
    units = words(view.timetable.units)
    ways = ways_of(view.timetable, view.scenario)
    traces, tracks = _platform_bars(ways, chosen)
    berths: list[str] = []
    for station in np.intersect1d(chosen, standing[:, 0]).tolist():
        _, starts, ends, rows = standing[standing[:, 0] == station].T
        berth = _first_free(starts, ends)
        berths += [f"siding {number + 1}" for number in range(len(berths), berth.max() + 1)]
        look = _look(station, "in the siding")
        traces.append(time_bars(starts, ends, words(berths)[berth], customdata=units[rows], **look))
    order = tracks + berths
    key = "; ".join(f"{ARROWS[way.direction]} {style.short(way.name, 44)}" for way in ways)
    yaxis = style.row_axis("Track", order, every=False)
    xaxis = style.clock_axis()
    xaxis["title"]["text"] = f"Clock time<br>{key}"
    height = 170 + 20 * min(len(order), 30)
    return style.figure(
        "Track occupation", traces, height, barmode="overlay", xaxis=xaxis, yaxis=yaxis, showlegend=True
    )
