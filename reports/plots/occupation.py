"""Which trips hold a station's tracks, and which units stand in its siding."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from reports import style
from reports.plots.duties import time_bars
from reports.shown_plan import ShownPlan
from reports.style import Spec, words
from reports.ways import Way, repeats, ways_of
from simcore.arrays import Flags, Ints
from simcore.stock import trips_by_unit

# A pass takes no time, but must be seen.
_THINNEST_S = 6
_KINDS = {"alone": style.BLUE, "coupled": style.AMBER, "in the siding": style.GREY}


def first_free(starts: Ints, ends: Ints) -> Ints:
    """For spells in any order, the lowest track that is free when each starts."""
    order, tracks = np.lexsort((ends, starts)), np.zeros(len(starts), np.int64)
    if (starts[order][1:] >= ends[order][:-1]).all():
        return tracks
    free_from: list[int] = []
    for spell, start, end in zip(order.tolist(), starts[order].tolist(), ends[order].tolist(), strict=True):
        track = next((own for own, time in enumerate(free_from) if time <= start), len(free_from))
        free_from[track : track + 1] = [end]
        tracks[spell] = track
    return tracks


def _tracks(arrival: Ints, departure: Ints, linked: Flags) -> Ints:
    """Trips linked by a shared arrival or departure hold one track, from the first arrival until all have left."""
    if not linked.any():
        return first_free(arrival, departure)
    group, before = np.arange(len(arrival)), None
    sharing = [np.unique(times, return_inverse=True)[1] for times in (arrival, departure)]
    while not np.array_equal(group, before):  # type: ignore[arg-type]
        before = group
        for second in sharing:
            lowest = np.full(len(group), len(group))
            np.minimum.at(lowest, second, group)
            group = lowest[second]
    leaders, group = np.unique(group, return_inverse=True)
    starts, ends = arrival[leaders], departure[leaders]
    np.minimum.at(starts, group, arrival)
    np.maximum.at(ends, group, departure)
    return np.asarray(first_free(starts, ends)[group])


def _bars(station: int, kind: str, starts: Ints, ends: Ints, rows: Any, names: Any) -> list[Spec]:
    look = {"name": kind, "legendgroup": kind, "marker": {"color": _KINDS[kind]}, "meta": {"station": station}}
    hover = {"customdata": names, "hovertemplate": "<b>%{customdata}</b> from %{base}<extra></extra>"}
    return [time_bars(starts, np.maximum(ends, starts + _THINNEST_S), rows, **look, **hover)] if len(starts) else []


def _platform_spells(way: Way, stations: list[int]) -> dict[int, list[Any]]:
    """By station: arrivals, departures, tracks' names, trips' names, and which trips are linked."""
    timetable, runs, names = way.timetable, way.runs, words(way.timetable.plan.units)[way.rows]
    arrival, departure = way.of(timetable.arrival), way.of(timetable.departure)
    linked = repeats(np.where(runs, arrival, np.nan))[0] | repeats(np.where(runs, departure, np.nan))[0]
    spells = {}
    for station in stations:
        at = way.stations[station]
        came, left, shared = (table[runs[:, at], at] for table in (arrival, departure, linked))
        tracks = _tracks(came, left, shared)
        labels = [f"{'↑' if way.direction else '↓'} track {track + 1}" for track in range(tracks.max(initial=0) + 1)]
        spells[station] = [came, left, words(labels)[tracks], names[runs[:, at]], shared]
    return spells


def _standing(view: ShownPlan) -> Any:
    """A row for each time that a unit stands: the station, from when, until when, and a trip of that unit."""
    timetable, plan = view.timetable, view.timetable.plan
    begins, ends, origin, destination = (
        own.tolist() for own in (timetable.begins, timetable.ends, plan.origin, plan.destination)
    )
    first, last, spells = min(begins), max(ends), []
    for rows in trips_by_unit(timetable).values() if view.scenario.directions == 2 else ():
        spells.append((origin[rows[0]], first, begins[rows[0]], rows[0]))
        until = [*(begins[row] for row in rows[1:]), last]
        spells += [(destination[row], ends[row], time, row) for row, time in zip(rows, until, strict=True)]
    return np.array([spell for spell in spells if spell[2] > spell[1]], np.int64).reshape(-1, 4)


def occupation(view: ShownPlan, stations: Iterable[int]) -> Spec:
    """`meta` has each trace's station. The model gives tracks no numbers, so each spell is on the first free one."""
    chosen, standing, units, traces = list(stations), _standing(view), words(view.timetable.units), []
    ways = ways_of(view.timetable, view.scenario.directions)
    by_way, order = [_platform_spells(way, chosen) for way in ways], list[str]()
    for station in chosen:
        *spells, linked = (np.concatenate(own) for own in zip(*(spells[station] for spells in by_way), strict=True))
        traces += _bars(station, "alone", *(own[~linked] for own in spells))
        traces += _bars(station, "coupled", *(own[linked] for own in spells))
        _, starts, ends, rows = standing[standing[:, 0] == station].T
        berths = first_free(starts, ends)
        labels = words([f"siding {berth + 1}" for berth in range(berths.max(initial=-1) + 1)])
        traces += _bars(station, "in the siding", starts, ends, labels[berths], units[rows])
        order += [*set(spells[2]), *labels]
    order = sorted(set(order), key=lambda name: ("↓↑s".index(name[0]), len(name), name))
    key = "; ".join(f"{'↑' if way.direction else '↓'} {style.safe(way.name)}" for way in ways)
    yaxis = style.name_axis("Track", order, every=False, autorange="reversed")
    xaxis = style.clock_axis()
    xaxis["title"]["text"] = f"Clock time<br>{key}"
    height = 170 + 20 * min(len(order), 30)
    return style.figure(
        "Track occupation", traces, height, barmode="overlay", xaxis=xaxis, yaxis=yaxis, showlegend=True
    )
