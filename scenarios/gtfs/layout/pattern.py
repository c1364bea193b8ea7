"""A route's stopping patterns: on which side of a station the others lie, and the one line that they make."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from scenarios.gtfs.reading.trip import FeedTrip

Pattern = tuple[str, ...]
# Kilometres between two stations; NaN where their places are unknown.
Distance = Callable[[str, str], float]
# A station lies on a section if going by it is at most this much longer.
DETOUR = 1.25
# The line between two stops of a trip is at most this much longer than the straight way.
WINDING = 1.6
# A line is grown from each of this many patterns, since a route with branches has several.
STARTING_PATTERNS = 6


def patterns_of(trips: Iterable[FeedTrip]) -> Counter[Pattern]:
    """Each stopping pattern with the calls that are made in it."""
    calls: Counter[Pattern] = Counter()
    for trip in trips:
        calls[trip.stations] += len(trip.stations)
    return calls


def straightness(km: Distance, before: str, station: str, after: str) -> float:
    """The cosine of the bend at a station: 1 straight on, and -1 straight back. NaN if places do not tell."""
    come, go = km(before, station), km(station, after)
    return (km(before, after) ** 2 - come**2 - go**2) / (2 * come * go) if come * go > 0 else float("nan")


class Sides:
    """Where patterns disagree, the earlier one is believed."""

    def __init__(self, patterns: Iterable[Pattern]) -> None:
        self._patterns = [pattern for pattern in patterns if len(set(pattern)) == len(pattern)]
        self._around = cache(self._groups)

    def _groups(self, station: str) -> list[dict[str, bool]]:
        """Each group has the stations whose sides are known against each other."""
        groups: list[dict[str, bool]] = []
        for pattern in self._patterns:
            if station not in pattern:
                continue
            here = pattern.index(station)
            sides = {other: place > here for place, other in enumerate(pattern) if place != here}
            met = [group for group in groups if group.keys() & sides.keys()]
            for group in met:
                shared = next(other for other in sides if other in group)
                flipped = group[shared] != sides[shared]
                sides = {other: side != flipped for other, side in sides.items()} | group
            groups = [*(group for group in groups if group not in met), sides]
        return groups

    def same(self, station: str, one: str, other: str) -> bool | None:
        """Whether two stations lie on one side of a third; None if no trips tell."""
        known = (group[one] == group[other] for group in self._around(station) if one in group and other in group)
        return next(known, None)


def _steps(pattern: Pattern, line: Pattern) -> list[int]:
    places = [line.index(station) for station in pattern if station in line]
    return [1 if later > place else -1 for place, later in pairwise(places)]


def heading(pattern: Pattern, line: Pattern) -> int:
    """1 if it mostly runs down the line, -1 if up, and 0 if it cannot be told."""
    return int(np.sign(sum(_steps(pattern, line))))


def follows(pattern: Pattern, line: Pattern) -> bool:
    """Whether all its stations are on the line, in one order or the other."""
    return len(set(pattern)) == len(pattern) and abs(sum(_steps(pattern, line))) == len(pattern) - 1


def _extended(line: Pattern, pattern: Pattern, km: Distance) -> Pattern | None:
    """The line with the stations to which the pattern runs on from the last."""
    if line[-1] not in pattern[:-1] or set(beyond := pattern[pattern.index(line[-1]) + 1 :]) & set(line):
        return None
    # A pattern that only touches the line may as well head back along it.
    if pattern[0] == line[-1] and km(beyond[0], line[-2]) < km(beyond[0], line[-1]):
        return None
    return line + beyond


def _gaps(line: Pattern, pattern: Pattern) -> Iterator[tuple[int, Pattern, int]]:
    """The pattern's new stations that lie between two of the line's, with the places of those two."""
    shared = [at for at, station in enumerate(pattern) if station in line]
    for at, later in pairwise(shared):
        if later > at + 1:
            yield line.index(pattern[at]), pattern[at + 1 : later], line.index(pattern[later])


def _by_order(line: Pattern, pattern: Pattern, km: Distance) -> Pattern | None:
    for low, new, high in _gaps(line, pattern):
        if high == low + 1:
            return line[:high] + new + line[high:]
    if longer := _extended(line, pattern, km):
        return longer
    longer = _extended(line[::-1], pattern[::-1], km)
    return longer[::-1] if longer else None


def _by_place(line: Pattern, pattern: Pattern, km: Distance) -> Pattern | None:
    """For a station that no trip orders against its neighbours, as when two expresses stop by turns."""
    for low, (new, *later), high in _gaps(line, pattern):
        ratios = [(km(a, new) + km(new, b)) / max(km(a, b), 1e-6) for a, b in pairwise(line[low : high + 1])]
        place = low + 1 + int(np.argmin(ratios))
        hops = [(*line[low:place], new)]
        if not later:
            hops.append((new, *line[place : high + 1]))
        direct = all(sum(map(km, hop, hop[1:])) <= WINDING * km(hop[0], hop[-1]) for hop in hops)
        if direct and np.min(ratios) <= DETOUR:
            return (*line[:place], new, *line[place:])
    return None


def _longer(line: Pattern, patterns: Sequence[Pattern], km: Distance) -> Pattern | None:
    for grow in (_by_order, _by_place):
        for pattern in (way for given in patterns if not set(given) <= set(line) for way in (given, given[::-1])):
            if -1 not in _steps(pattern, line) and (longer := grow(line, pattern, km)):
                return longer
    return None


def _grown(line: Pattern, patterns: Sequence[Pattern], km: Distance) -> Pattern:
    while longer := _longer(line, patterns, km):
        line = longer
    return line


def find_line(trips: Sequence[FeedTrip], chosen: Sequence[FeedTrip], km: Distance) -> Pattern:
    """The line on which the chosen trips make the most calls. The other trips help to order its stations."""
    calls = patterns_of(chosen)
    seeds = [pattern for pattern, _ in calls.most_common() if len(set(pattern)) == len(pattern)]
    patterns = list(dict.fromkeys([*seeds, *(trip.stations for trip in trips if not trip.loops)]))
    lines = [_grown(seed, patterns, km) for seed in seeds[:STARTING_PATTERNS]]
    return max(lines, key=lambda line: sum(calls[seed] for seed in seeds if follows(seed, line)), default=())
