"""Finds the one line that most of a route's trips run, and which trips do not."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scenarios.gtfs.trips import Trip
from simcore.clock import short_time
from simcore.errors import InputError

Pattern = tuple[str, ...]
# Kilometres between two stations; NaN where their places are unknown.
Distance = Callable[[str, str], float]
# A station lies on a section if going by it is at most this much longer.
DETOUR = 1.25


def _is_loop(trip: Trip) -> bool:
    return len(set(trip.stations)) < len(trip.stations)


def _unrolled(trip: Trip) -> Trip:
    """A loop as a line: a station's second visit becomes a station of its own."""
    visits = [trip.stations[: place + 1].count(name) for place, name in enumerate(trip.stations)]
    return replace(
        trip,
        stations=tuple(n if v == 1 else f"{n} ({v})" for n, v in zip(trip.stations, visits, strict=True)),
    )


def _busiest(trips: Sequence[Trip]) -> Pattern:
    """The fullest pattern between the two termini that have the most calls."""
    calls: Counter[tuple[str, str]] = Counter()
    for trip in sorted(trips, key=lambda trip: trip.departure[0]):
        calls[trip.stations[0], trip.stations[-1]] += len(trip.stations)
    ends = max(calls, key=calls.__getitem__)
    patterns = Counter(trip.stations for trip in trips if (trip.stations[0], trip.stations[-1]) == ends)
    return max(patterns, key=lambda pattern: (patterns[pattern] * len(pattern), len(pattern)))


def _heading(trip: Trip, pattern: Pattern) -> int:
    places = [pattern.index(station) for station in trip.stations if station in pattern]
    return int(np.sign(np.sign(np.diff(places)).sum()))


def in_direction(trips: list[Trip], direction: int | None) -> tuple[int, list[Trip]]:
    """Trips without a direction_id get theirs from the order of their stations."""
    trips = list(map(_unrolled, trips)) if all(map(_is_loop, trips)) else trips
    plain = [trip for trip in trips if not _is_loop(trip)]
    label = next((label for label in "01" if any(trip.direction == label for trip in plain)), "")
    reference = _busiest([trip for trip in plain if trip.direction == label] or plain)
    by_direction = defaultdict(list)
    for trip in trips:
        inferred = int(label or 0) ^ (_heading(trip, reference) < 0)
        by_direction[int(trip.direction) if trip.direction in ("0", "1") else inferred].append(trip)
    chosen = min(by_direction) if direction is None else direction
    if chosen not in by_direction:
        raise InputError(
            f"The route has no trips in direction {chosen} on that date. Use direction {min(by_direction)}."
        )
    return chosen, by_direction[chosen]


def _place_of(
    station: str, line: list[str], low: int, high: int, others: Sequence[Pattern], km: Distance
) -> int | None:
    """Where, after `line[low]` and up to `line[high]`, a new station belongs; None if it is on a branch."""
    for pattern in (pattern for pattern in others if station in pattern):
        at = pattern.index(station)
        low = max([low, *(line.index(name) for name in pattern[:at] if name in line[:high])])
        high = min([high, *(line.index(name) for name in pattern[at:] if name in line[low + 1 :])])
    if high == low + 1:
        return high
    ratios = [(km(a, station) + km(station, b)) / max(km(a, b), 1e-6) for a, b in pairwise(line[low : high + 1])]
    return low + 1 + int(np.argmin(ratios)) if np.min(ratios) <= DETOUR else None


def _woven(line: list[str], pattern: Pattern, others: Sequence[Pattern], km: Distance) -> list[str] | None:
    """The line with the stations that only this pattern serves, or None if it does not follow the line."""
    line = list(line)
    if (np.diff([line.index(name) for name in pattern if name in line]) <= 0).any():
        return None
    for at, station in enumerate(pattern):
        if station not in line:
            high = next(line.index(name) for name in pattern[at:] if name in line)
            if (place := _place_of(station, line, line.index(pattern[at - 1]), high, others, km)) is None:
                return None
            line.insert(place, station)
    return line


def main_line(
    trips: list[Trip], start: int, end: int, km: Distance
) -> tuple[list[str], list[Trip], dict[str, list[str]]]:
    """The stations; the trips that leave the first in the period; and by reason, the others' names."""
    in_period = [trip for trip in trips if start <= trip.departure[0] <= end]
    if all(map(_is_loop, in_period)):
        times = [trip.departure[0] for trip in trips]
        raise InputError(
            f"No trip that runs a line starts from {short_time(start)} to {short_time(end)}. "
            f"On that date trips start from {short_time(min(times))} to {short_time(max(times))}."
        )
    line = list(_busiest([trip for trip in in_period if not _is_loop(trip)]))
    first, last, patterns = (
        line[0],
        line[-1],
        list(dict.fromkeys(trip.stations for trip in trips if not _is_loop(trip))),
    )
    kept, remarks = [], defaultdict(list)
    for trip in sorted(trips, key=lambda trip: -len(trip.stations)):
        part = None
        if not _is_loop(trip) and first in trip.stations and last in trip.stations[trip.stations.index(first) :]:
            part = trip.part(slice(trip.stations.index(first), trip.stations.index(last) + 1))
            part = None if np.isnan([part.departure[0], part.arrival[-1]]).any() else part
        if not start <= (part or trip).departure[0] <= end:
            continue
        if part and (woven := _woven(line, part.stations, patterns, km)):
            line = woven
            kept.append(part)
            if part.stations != trip.stations:
                remarks["Cut to the line, since they run on beyond it"].append(trip.name)
        elif _is_loop(trip):
            remarks["Left out as loops"].append(trip.name)
        elif _heading(trip, tuple(line)) < 0:
            remarks["Left out as running the other way"].append(trip.name)
        else:
            remarks[f"Left out as {'short turns' if set(trip.stations) <= set(line) else 'branches'}"].append(trip.name)
    return line, sorted(kept, key=lambda trip: (trip.departure[0], trip.name)), dict(remarks)
