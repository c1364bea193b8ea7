"""Chooses the line and the trips to import, and accounts for the others."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenarios.gtfs.layout.branches import branches_of, in_order
from scenarios.gtfs.layout.pattern import Pattern, find_line, follows, heading, patterns_of
from scenarios.gtfs.log import ImportLog, LeftOut
from scenarios.gtfs.reading.trip import FeedTrip, by_departure
from scenarios.gtfs.reading.trips import ServiceDate
from simcore import limits
from simcore.clock import short_time
from simcore.errors import InputError
from simcore.model.tree import Tree

# In one direction every trip runs the whole line. A long line may lose a thinly served end for the sake of its
# trunk, which must keep this share of the stations, and this many.
TRUNK_SHARE, TRUNK_STATIONS = 0.75, 10


class Span(NamedTuple):
    start: int
    end: int

    def holds(self, trip: FeedTrip) -> bool:
        return bool(self.start <= trip.departure[0] <= self.end)


class SelectedTrips(NamedTuple):
    """The stations that the trips call at, in the order of direction 0; the trips by departure; the sections."""

    stations: Pattern
    trips: list[FeedTrip]
    tree: Tree


def _selection(line: Pattern, trips: list[FeedTrip]) -> SelectedTrips:
    called = {station for trip in trips for station in trip.stations}
    stations = tuple(station for station in line if station in called)
    return SelectedTrips(stations, by_departure(trips), Tree.plain(len(stations)))


def _ring_of(trips: list[FeedTrip]) -> Pattern | None:
    """The busiest loop, if loops make more calls than the trips between any two termini."""
    loops = patterns_of(trip for trip in trips if trip.loops)
    plain = patterns_of(trip for trip in trips if not trip.loops)
    return loops.most_common(1)[0][0] if loops and loops.total() >= max(plain.values(), default=0) else None


def _places_on_ring(stations: Pattern, ring: Pattern) -> list[int] | None:
    """Where on the ring the calls lie, going either way round, with as little passing as can be."""
    fits = []
    for order in (range(len(ring)), range(len(ring))[::-1]):
        for start in (at for at, place in enumerate(order) if ring[place] == stations[0]):
            ahead = iter(order[start:])
            places = [next((place for place in ahead if ring[place] == station), -1) for station in stations]
            if places[-1] >= 0:
                fits.append(places)
    return min(fits, key=lambda places: abs(places[-1] - places[0]), default=None)


def _unrolled(trips: list[FeedTrip], chosen: list[FeedTrip]) -> list[FeedTrip]:
    """If the chosen trips mostly run a loop, a station's second visit becomes a station of its own in all trips."""
    ring = _ring_of(chosen)
    if ring is None:
        return trips
    visits = [ring[: place + 1].count(station) for place, station in enumerate(ring)]
    names = [station if visit == 1 else f"{station} ({visit})" for station, visit in zip(ring, visits, strict=True)]
    renamed = {}
    for pattern in {trip.stations for trip in trips}:
        on_ring = tuple(station for station in pattern if station in ring)
        if on_ring and (places := _places_on_ring(on_ring, ring)):
            ahead = iter(places)
            renamed[pattern] = tuple(names[next(ahead)] if station in ring else station for station in pattern)
    return [replace(trip, stations=renamed.get(trip.stations, trip.stations)) for trip in trips]


def directions_of(day: ServiceDate, routes: Sequence[str], log: ImportLog) -> dict[str, int]:
    """By trip name, its direction, from the order of its stops. direction_id only says which way is called 0."""
    trips = _unrolled(day.trips, day.trips)
    line = find_line(trips, [trip for trip in trips if not trip.empty], day.km)
    headings = {pattern: heading(pattern, line) for pattern in {trip.stations for trip in trips}}
    return _labelled(trips, headings, routes, log)


def _labelled(
    trips: Collection[FeedTrip], headings: Mapping[Pattern, int], routes: Sequence[str], log: ImportLog
) -> dict[str, int]:
    votes: Counter[str] = Counter()
    for trip in trips:
        votes[trip.route] += headings[trip.stations] * {"0": 1, "1": -1}.get(trip.label, 0)
    down = next((votes[route] for route in routes if votes[route]), 1)
    directions = {
        trip.name: int(headings[trip.stations] * down < 0 if headings[trip.stations] else trip.label == "1")
        for trip in trips
    }
    mislabelled = [trip.name for trip in trips if trip.label == str(1 - directions[trip.name])]
    log.note_trips("The order of the stops overrules direction_id", mislabelled)
    return directions


def _in_span(trips: list[FeedTrip], span: Span) -> list[FeedTrip]:
    chosen = list(filter(span.holds, trips))
    if not chosen:
        raise InputError(
            f"No trip starts from {short_time(span.start)} to {short_time(span.end)}. On that date trips start "
            f"from {short_time(trips[0].departure[0])} to {short_time(trips[-1].departure[0])}."
        )
    return chosen


def _laid_out(day: ServiceDate, chosen: list[FeedTrip]) -> tuple[Pattern, list[FeedTrip]]:
    """The chosen trips' line, and all the trips in its names."""
    names = {trip.name for trip in chosen}
    trips = _unrolled(day.trips, chosen)
    riding = [trip for trip in trips if not trip.empty]
    return find_line(riding, [trip for trip in riding if trip.name in names], day.km), trips


def _reason_to_leave_out(trip: FeedTrip, line: Pattern) -> LeftOut | None:
    if trip.loops:
        return LeftOut.LOOP
    if not set(trip.stations) <= set(line):
        return LeftOut.BRANCH
    return None if follows(trip.stations, line) else LeftOut.OTHER_ORDER


def _between(trip: FeedTrip, first: str, last: str) -> FeedTrip | None:
    if trip.loops or first not in trip.stations or last not in trip.stations[trip.stations.index(first) :]:
        return None
    part = trip.part(trip.stations.index(first), trip.stations.index(last))
    return part if part.timed else None


def _termini(trips: list[FeedTrip], line: Pattern) -> tuple[str, str]:
    """Those of the longest trips; or of the trunk, if that keeps twice as many."""
    ends = dict.fromkeys((trip.stations[0], trip.stations[-1]) for trip in trips)
    length = {(first, last): line.index(last) - line.index(first) + 1 for first, last in ends}
    through = {pair: sum(_between(trip, *pair) is not None for trip in trips) for pair in ends}
    longest = max(ends, key=lambda pair: (length[pair], through[pair]))
    least = max(TRUNK_SHARE * length[longest], TRUNK_STATIONS)
    trunks = [pair for pair in ends if length[pair] >= least and through[pair] >= 2 * through[longest]]
    return max(trunks, key=lambda pair: through[pair] * length[pair], default=longest)


def one_direction(
    day: ServiceDate, directions: dict[str, int], direction: int, span: Span, log: ImportLog
) -> SelectedTrips:
    """The trips that run the whole line in this direction, and leave its first station in the span."""
    this_way = [trip for trip in day.trips if directions[trip.name] == direction and not trip.empty]
    if not this_way:
        raise InputError(
            f"The route has no trips in direction {direction} on that date. Use direction {1 - direction}."
        )
    line, trips = _laid_out(day, _in_span(this_way, span))
    ours = [trip for trip in trips if directions[trip.name] == direction or trip.label == str(direction)]
    on_line = [t for t in ours if span.holds(t) and not t.empty and follows(t.stations, line)]
    first, last = _termini([trip for trip in on_line if heading(trip.stations, line) > 0], line)
    kept, cut = [], []
    for trip in ours:
        part = _between(trip, first, last)
        if not span.holds(part or trip):
            continue
        if trip.empty:
            log.leave_out(trip.name, LeftOut.EMPTY_RUN)
        elif part and follows(part.stations, line):
            kept.append(part)
            if part.stations != trip.stations:
                cut.append(trip.name)
        elif heading(trip.stations, line) < 0:
            log.leave_out(trip.name, LeftOut.OTHER_WAY)
        else:
            log.leave_out(trip.name, _reason_to_leave_out(trip, line) or LeftOut.SHORT_TURN)
    log.note_trips("Cut to the line, since they run on beyond it", cut)
    return _selection(line, kept)


def _circle(day: ServiceDate, routes: Sequence[str], span: Span, log: ImportLog) -> SelectedTrips:
    """A route that mostly runs a loop, as a plain line."""
    directions = directions_of(day, routes, log)
    line, trips = _laid_out(day, [trip for trip in day.trips if not trip.empty and span.holds(trip)])
    kept = []
    for trip in trips:
        if not trip.empty and span.holds(trip):
            if reason := _reason_to_leave_out(trip, line):
                log.leave_out(trip.name, reason)
            else:
                kept.append(trip)
    if sum(heading(trip.stations, line) * (-1 if directions[trip.name] else 1) for trip in kept) < 0:
        line = line[::-1]
    return _selection(line, kept)


def require_within_limits(stations: int, trips: int) -> None:
    if stations > limits.STATIONS or trips > limits.UNITS:
        sizes = f"{stations} stations and {trips:,} trips"
        raise InputError(f"{sizes} are beyond the limits of {limits.STATIONS} and {limits.UNITS:,}. Choose less.")


def _trunk_and_branches(day: ServiceDate, routes: Sequence[str], span: Span, log: ImportLog) -> SelectedTrips:
    riding = [trip for trip in day.trips if not trip.empty]
    for trip in riding:
        if trip.loops and span.holds(trip):
            log.leave_out(trip.name, LeftOut.LOOP)
    riding = [trip for trip in riding if not trip.loops]
    chosen = list(filter(span.holds, riding))
    require_within_limits(len({station for trip in chosen for station in trip.stations}), len(chosen))
    neighbours, down, runs = branches_of(riding, chosen, day.km, log)
    headings = {trip.stations: 1 if path[:2] in down else -1 for trip, path in runs.items()}
    directions = _labelled(runs, headings, routes, log)
    any_trip = next(iter(runs))
    if (directions[any_trip.name] == 0) != (headings[any_trip.stations] > 0):
        down = {(lower, upper) for upper, lower in down}
    stations = in_order(neighbours, down, Counter(runs.values()), list(day.stations))
    upper, lower = np.array([[stations.index(station) for station in ends] for ends in down]).T
    return SelectedTrips(stations, by_departure(runs), Tree.of(upper, lower)[0])


def _on_line(empty_run: FeedTrip, line: SelectedTrips) -> FeedTrip | None:
    """Its part on the line, if a unit's duty needs it."""
    places = np.flatnonzero(np.isin(empty_run.stations, line.stations))
    if not empty_run.block or len(places) < 2:
        return None
    part = empty_run.part(places[0], places[-1])
    first, last = (line.stations.index(part.stations[end]) for end in (0, -1))
    path = tuple(line.stations[station] for station in line.tree.path(first, last))
    return part if part.timed and line.tree.direct[first, last] and follows(part.stations, path) else None


def both_directions(day: ServiceDate, routes: Sequence[str], span: Span, log: ImportLog) -> SelectedTrips:
    """Every trip that starts in the span, as far as it keeps to one tree of sections."""
    chosen = _in_span([trip for trip in day.trips if not trip.empty], span)
    lay_out = _circle if _ring_of(chosen) else _trunk_and_branches
    line = lay_out(day, routes, span, log)
    kept = list(line.trips)
    for trip in _unrolled(day.trips, chosen):
        if trip.empty and span.holds(trip):
            if part := _on_line(trip, line):
                kept.append(part)
            else:
                log.leave_out(trip.name, LeftOut.EMPTY_RUN)
    return line._replace(trips=by_departure(kept))
