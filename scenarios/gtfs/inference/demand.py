"""A feed says nothing of demand, so an import invents some: in step with the service, and never beyond it."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from scenarios.gtfs.inference.calls import Calls
from simcore.arrays import Floats, Ints, running
from simcore.clock import HOUR_S
from simcore.errors import InputError
from simcore.model.demand import Passengers
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.timetabler import make_timetable

# A trip over the whole line gets boarders for this share of its places, and none is ever fuller than FULLEST.
FILLED, FULLEST = 0.3, 0.8
# A destination's pull falls to 1/e over this much riding.
DECAY_S = 1200
# Nobody is made to wait longer for the first train, or for one after a break in the service.
LONGEST_WAIT_S = 3600
LONE_TRIP_WAIT_S = 600


def lead_s(departures: Ints) -> int:
    """How long before the first of these sorted departures its passengers start to come: one headway."""
    gaps = np.diff(np.unique(departures)).tolist()
    return min(int(gaps[0]), int(np.median(gaps)), LONGEST_WAIT_S) if len(gaps) else LONE_TRIP_WAIT_S


def _slots(departures: Ints, opens: int, closes: int) -> tuple[Ints, Ints, Floats]:
    """About an hour each: start, end, and how many trips' worth of passengers come in it."""
    times = np.unique(departures)
    gaps = np.diff(times, prepend=times[0] - 2 * LONGEST_WAIT_S)
    resumes = gaps > LONGEST_WAIT_S
    first = np.flatnonzero(resumes | (np.diff((times - times[0]) // HOUR_S, prepend=-1) > 0))
    start = times[first] - np.where(resumes[first], lead_s(times), gaps[first])
    end = np.append(times[first[1:] - 1], times[-1])
    trips = np.diff(first, append=len(times))
    cut_start, cut_end = np.clip(start, opens, closes), np.clip(end, opens, closes)
    worth = trips * (cut_end - cut_start) / (end - start)
    return cut_start[worth > 0], cut_end[worth > 0], worth[worth > 0]


def _taken(departures: Ints, start: Ints, end: Ints, count: Floats) -> Floats:
    """How many of these passengers each departure takes."""
    come = (np.clip((departures[:, None] - start) / (end - start), 0, 1) * count).sum(axis=1)
    order = departures.argsort(kind="stable")
    taken = np.zeros(len(departures))
    taken[order] = np.diff(come[order], prepend=0)
    return taken


def _one_way(way: Scenario, calls: Calls, direction: int, leaves: Ints) -> tuple[list[Passengers], float]:
    """A direction's passengers for each boarder of a whole trip, and the fullest trip's load on that scale.

    `leaves` has the departures of each timetable that must be able to take them.
    """
    rows = calls.direction == direction
    offset = way.offset
    service = way.service
    boards, alights, leaves = (
        running(table, direction) for table in (calls.boards[rows], calls.alights[rows], leaves[:, rows])
    )
    pull = np.triu(np.exp(-np.abs(offset - offset[:, None]) / DECAY_S) * way.line.tree.direct, 1)
    share = pull / pull.sum()
    stations = running(np.arange(len(offset)), direction)
    made = []
    loads = np.zeros(leaves.shape)
    for origin, destination in combinations(range(len(offset)), 2):
        trips = np.flatnonzero(boards[:, origin] & alights[:, destination])
        if not len(trips):
            continue
        departures = leaves[:, trips, origin]
        start, end, worth = _slots(departures.min(axis=0), service.start + offset[origin], service.end + offset[origin])
        count = share[origin, destination] * worth
        each = np.ones(len(worth), np.int64)
        made.append(Passengers(each * stations[origin], each * stations[destination], start, end, count))
        for load, times in zip(loads, departures, strict=True):
            load[trips[:, None], way.line.path(origin, destination)[:-1]] += _taken(times, start, end, count)[:, None]
    return made, float(loads.max(initial=0))


def with_demand(scenario: Scenario, calls: Calls, timetable: Timetable) -> Scenario:
    """The published times can take it all, and so can those that the timetabler makes of the plan."""
    leaves = np.array([timetable.departure, make_timetable(scenario, timetable.plan).departure])
    made, peaks = zip(*(_one_way(way, calls, d, leaves) for d, way in enumerate(scenario.ways)), strict=True)
    parts = [Passengers(), *(part for of_way in made for part in of_way)]
    rows = Passengers(*map(np.concatenate, zip(*(part._values().values() for part in parts), strict=True)))
    if not len(rows.count):
        raise InputError("The trips start so near midnight that nobody can come before them. Take more of the day.")
    places = scenario.settings.passengers.per_car * float(timetable.plan.cars.max())
    boarders = places * min(FILLED, FULLEST / max(*peaks, FULLEST))
    rows = replace(rows, count=(boarders * rows.count).round(4))
    return replace(scenario.with_settings({"synthetic": True}), all_passengers=rows.take(rows.count > 0))
