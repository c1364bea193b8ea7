"""Keeps one bad trip from spoiling a route: finds the trips whose times cannot be right."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import median_high, median_low

import numpy as np

from scenarios.gtfs.log import ImportLog, LeftOut
from scenarios.gtfs.reading.trip import FeedTrip, by_departure

# No train is this many times faster than the others; nor slower, beyond a long wait.
FASTER, SLOWER, LONG_WAIT_S = 4, 5, 1800
# A section's time of this much is believed, however slow the other trips are: they may be queueing.
CREDIBLE_RUN_S = 40
LONGEST_LEG_S = 12 * 3600
# Two stations at which a trip has times, one after the other.
Leg = frozenset[str]


def _legs(trip: FeedTrip) -> Iterator[tuple[Leg, float]]:
    """With the seconds from leaving the one to leaving the other, or to the end of the trip."""
    times = [*trip.departure[:-1].tolist(), float(trip.arrival[-1])]
    timed = [(station, time) for station, time in zip(trip.stations, times, strict=True) if not np.isnan(time)]
    return ((frozenset((one, other)), later - time) for (one, time), (other, later) in pairwise(timed))


def _usual_s(trips: list[FeedTrip], median: Callable[[list[float]], float]) -> dict[Leg, float]:
    seen = defaultdict(list)
    for trip in trips:
        for leg, seconds in _legs(trip):
            if seconds > 0:
                seen[leg].append(seconds)
    return defaultdict(float, {leg: median(times) for leg, times in seen.items()})


def _fault_in_times(trip: FeedTrip) -> LeftOut | None:
    times = np.column_stack([trip.arrival, trip.departure]).ravel()[1:-1]
    if not trip.timed:
        return LeftOut.UNTIMED_END
    if (np.diff(times[~np.isnan(times)]) < 0).any():
        return LeftOut.BACKWARDS
    if times[-1] - times[0] < len(trip.stations) - 1:
        return LeftOut.SAME_TIME
    return None


def _coupled(one: FeedTrip, other: FeedTrip, exported: bool) -> bool:
    if one.block and other.block:
        return one.block != other.block and one.service == other.service
    return exported


def listed_once(trips: list[FeedTrip], exported: bool, log: ImportLog) -> list[FeedTrip]:
    """Without those that repeat another's calls and times, unless the feed shows that they are coupled units.

    It does so by different blocks within one service. In a feed that Railweave `exported`, no block is needed.
    """
    twins: dict[object, list[FeedTrip]] = defaultdict(list)
    # Of a trip's two listings, one with a block says more.
    for trip in sorted(trips, key=lambda trip: not trip.block):
        others = twins[trip.stations, trip.arrival[1:].tobytes(), trip.departure[:-1].tobytes(), trip.empty]
        if all(_coupled(trip, other, exported) for other in others):
            others.append(trip)
        else:
            log.leave_out(trip.name, LeftOut.DUPLICATE)
    coupled = [trip.name for alike in twins.values() if len(alike) > 1 for trip in alike]
    log.note_trips("Taken as coupled units, since they have the same times and share no block", coupled)
    return by_departure(trip for alike in twins.values() for trip in alike)


def plausible_trips(trips: list[FeedTrip], log: ImportLog) -> list[FeedTrip]:
    def without(fault_of: Callable[[FeedTrip], LeftOut | None]) -> list[FeedTrip]:
        faults = {trip: fault for trip in trips if (fault := fault_of(trip))}
        for trip, fault in faults.items():
            log.leave_out(trip.name, fault)
        return [trip for trip in trips if trip not in faults]

    def too_slow(trip: FeedTrip) -> LeftOut | None:
        wild = any(seconds > min(SLOWER * usual_s[leg] + LONG_WAIT_S, LONGEST_LEG_S) for leg, seconds in _legs(trip))
        return LeftOut.TOO_SLOW if wild else None

    def too_fast(trip: FeedTrip) -> LeftOut | None:
        wild = sum(seconds - min(usual_s[leg] / FASTER, CREDIBLE_RUN_S) for leg, seconds in _legs(trip)) < 0
        return LeftOut.TOO_FAST if wild else None

    trips = without(_fault_in_times)
    # The slow go first: of two trips that disagree wildly, the other would otherwise look too fast.
    usual_s = _usual_s(trips, median_low)
    trips = without(too_slow)
    usual_s = _usual_s(trips, median_high)
    return without(too_fast)
