"""Completes each stopping pattern with the stations that it passes."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, permutations

import numpy as np

from scenarios.gtfs.layout.pattern import DETOUR, Distance, Pattern, Sides
from scenarios.gtfs.reading.screening import Leg
from scenarios.gtfs.reading.trip import FeedTrip

# Running through stations takes at least this share of the time of stopping at them, and at most this with a wait.
QUICKEST_PASS, SLOWEST_PASS, WAIT_S = 0.45, 1.5, 300
# Where the stations lie off the straight way, a quick leg is more likely to have track of its own.
QUICKEST_DETOUR = 0.6
# Two rows of stations are one track if going by all of them is at most this much longer than by one row.
SHARED_TRACK = 1.15
# A station that no trip orders lies on a leg if going by it is at most this much longer.
ON_THE_WAY = 1.02


def legs_of(path: Pattern) -> list[Leg]:
    return [frozenset(ends) for ends in pairwise(path)]


def _running_s(trips: Sequence[FeedTrip]) -> dict[Leg, float]:
    """The usual time of each leg. Blank times are taken to be evenly spread."""
    seen = defaultdict(list)
    for trip in trips:
        calls = np.arange(len(trip.stations))
        timed = ~np.isnan(trip.arrival + trip.departure)
        arrival, departure = (np.interp(calls, calls[timed], times[timed]) for times in (trip.arrival, trip.departure))
        for leg, seconds in zip(legs_of(trip.stations), (arrival[1:] - departure[:-1]).tolist(), strict=True):
            seen[leg].append(seconds)
    return {leg: max(1.0, float(np.median(times))) for leg, times in seen.items()}


def _parallel_stretches(one: Pattern, other: Pattern) -> Iterator[tuple[Pattern, Pattern]]:
    """Where two paths part and meet again: the way of each between those stations, in the order of the first."""
    shared = set(one) & set(other)
    for start, end in pairwise(place for place, station in enumerate(one) if station in shared):
        low, high = sorted((other.index(one[start]), other.index(one[end])))
        stretch = other[low : high + 1]
        if shared.isdisjoint(stretch[1:-1]) and (len(stretch) > 2 or end > start + 1):
            yield one[start : end + 1], stretch if stretch[0] == one[start] else stretch[::-1]


class _Paths:
    def __init__(self, patterns: Sequence[Pattern], trips: Sequence[FeedTrip], km: Distance) -> None:
        self.paths = {pattern: pattern for pattern in patterns}
        self.seconds = _running_s(trips)
        self.km = km
        self._placed: set[str] = set()

    def _simple(self) -> list[Pattern]:
        return [path for path in dict.fromkeys(self.paths.values()) if len(set(path)) == len(path)]

    def _neighbours(self) -> dict[str, list[str]]:
        found: dict[str, dict[str, None]] = defaultdict(dict)
        for path in self._simple():
            for one, other in pairwise(path):
                found[one][other] = found[other][one] = None
        return {station: list(others) for station, others in found.items()}

    def _reroute(self, way: Pattern) -> None:
        """Have every path that goes straight between the way's ends follow it."""
        via = {(way[0], way[-1]): way[1:], (way[-1], way[0]): way[-2::-1]}
        for pattern, path in self.paths.items():
            self.paths[pattern] = (path[0], *(stop for ends in pairwise(path) for stop in via.get(ends, ends[1:])))

    def _time(self, way: Pattern) -> float:
        return sum(self.seconds[leg] for leg in legs_of(way))

    def _length(self, way: Pattern) -> float:
        return sum(map(self.km, way, way[1:]))

    def _other_way(self, start: str, end: str, sides: Sides) -> Pattern | None:
        """The quickest way between a leg's ends by other stations, without a reversal."""
        users = [set(path) for path in self._simple() if frozenset((start, end)) in legs_of(path)]
        if not users:
            return None
        # A trip does not pass a station at which it also calls.
        seen = set.intersection(*users) - {end}
        neighbours = self._neighbours()
        queue: list[tuple[float, Pattern]] = [(0, (start,))]
        while queue:
            seconds, way = heapq.heappop(queue)
            here = way[-1]
            if here == end:
                return way
            if here in seen and len(way) > 1:
                continue
            seen.add(here)
            for there in neighbours[here]:
                if there in seen:
                    continue
                if len(way) == 1:
                    onwards = there != end and sides.same(start, there, end) is not False
                else:
                    onwards = not sides.same(here, way[-2], there)
                if onwards and (there != end or sides.same(end, here, start) is not False):
                    heapq.heappush(queue, (seconds + self._time((here, there)), (*way, there)))
        return None

    def find_passes(self) -> None:
        """A leg that leaves out stations passes them, if its time fits."""
        sides = Sides(self._simple())
        for leg in sorted(self.seconds, key=self.seconds.__getitem__, reverse=True):
            if way := self._other_way(min(leg), max(leg), sides):
                quickest = QUICKEST_DETOUR if self._length(way) > DETOUR * self.km(*leg) else QUICKEST_PASS
                if quickest * self._time(way) <= self.seconds[leg] <= SLOWEST_PASS * self._time(way) + WAIT_S:
                    self._reroute(way)

    def _shares(self, stretch: Pattern) -> list[tuple[float, str]]:
        """Its inner stations, each with how far along it lies."""
        measure = self._length if self._length(stretch) > 0 else self._time
        return [(measure(stretch[: at + 1]) / measure(stretch), stretch[at]) for at in range(1, len(stretch) - 1)]

    def merge_parallel_stretches(self) -> bool:
        """Make one row of two stretches that no trip orders: each is served one way, or they lie along one track."""
        paths = self._simple()
        run = {ends for path in paths for ends in pairwise(path)}
        for one, other in (pair for two in combinations(paths, 2) for pair in _parallel_stretches(*two)):
            inner = list(heapq.merge(self._shares(one), self._shares(other)))
            row = (one[0], *(station for _, station in inner), one[-1])
            one_way_each = one[1::-1] not in run and other[:2] not in run
            in_a_row = self._length(row) <= SHARED_TRACK * min(self._length(one), self._length(other))
            if one_way_each or (in_a_row and min(len(one), len(other)) > 2):
                steps = np.diff([0, *(share for share, _ in inner), 1]) * self._time(one)
                self.seconds = dict(zip(legs_of(row), np.maximum(1, steps).tolist(), strict=True)) | self.seconds
                for start, end in (*pairwise(one), *pairwise(other)):
                    self._reroute(row[row.index(start) : row.index(end) + 1])
                return True
        return False

    def _lies_on(self, start: str, near: str, far: str) -> bool:
        short, long = (start, near), (start, far)
        if not 0 < self._length(short) < self._length(long):
            return False
        expected_s = self._time(short) * self._length(long) / self._length(short)
        in_time = max(self._time(short), QUICKEST_PASS * expected_s) < self._time(long) <= SLOWEST_PASS * expected_s
        return in_time and self._length((start, near, far)) <= ON_THE_WAY * self._length(long)

    def place_at_terminus(self) -> bool:
        """No line forks at a terminus. Where it seems to, put the nearer station on the other leg, if it lies there."""
        paths = self._simple()
        within = {station for path in paths for station in path[1:-1]} - self._placed
        sides = Sides(paths)
        for start, others in self._neighbours().items():
            for near, far in permutations(others if start not in within else (), 2):
                unordered = sides.same(start, near, far) is not False and not any(
                    near in path and far in path for path in paths
                )
                if unordered and self._lies_on(start, near, far):
                    self.seconds.setdefault(
                        frozenset((near, far)), self._time((start, far)) - self._time((start, near))
                    )
                    self._reroute((start, near, far))
                    self._placed.add(near)
                    return True
        return False


def paths_of(patterns: Sequence[Pattern], trips: Sequence[FeedTrip], km: Distance) -> dict[Pattern, Pattern]:
    """By pattern, every station that it runs. The busiest patterns come first, and none calls anywhere twice."""
    found = _Paths(patterns, trips, km)
    found.find_passes()
    # Each round lengthens a path, and one that comes back on itself drops out, so this ends.
    while found.merge_parallel_stretches() or found.place_at_terminus():
        found.find_passes()
    return found.paths
