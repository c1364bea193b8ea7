"""A route that runs in a ring, laid out as a line: a station's second visit becomes a station of its own."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from scenarios.gtfs.reading.trip import FeedTrip


def visited(station: str, known: Collection[str]) -> str:
    """The station of which "Name (2)" is the second visit; any other is itself."""
    return station if station in known else station.rpartition(" (")[0]


def ring_of(trips: list[FeedTrip]) -> tuple[str, ...] | None:
    """The busiest loop, if loops make more calls than the trips between any two termini."""
    loops: Counter[tuple[str, ...]] = Counter()
    plain: Counter[tuple[str, ...]] = Counter()
    for trip in trips:
        (loops if trip.loops else plain)[trip.stations] += len(trip.stations)
    return loops.most_common(1)[0][0] if loops and loops.total() >= max(plain.values(), default=0) else None


def _places(stations: tuple[str, ...], ring: tuple[str, ...]) -> list[int] | None:
    """Where on the ring the calls lie, going either way round, with as little passing as can be."""
    fits = []
    for order in (range(len(ring)), range(len(ring))[::-1]):
        for start in (at for at, place in enumerate(order) if ring[place] == stations[0]):
            ahead = iter(order[start:])
            places = [next((place for place in ahead if ring[place] == station), -1) for station in stations]
            if places[-1] >= 0:
                fits.append(places)
    return min(fits, key=lambda places: abs(places[-1] - places[0]), default=None)


def unrolled(trips: list[FeedTrip], chosen: list[FeedTrip]) -> list[FeedTrip]:
    """The trips with their second visits renamed, if the chosen ones mostly run a loop."""
    ring = ring_of(chosen)
    if ring is None:
        return trips
    visits = [ring[: place + 1].count(station) for place, station in enumerate(ring)]
    names = [station if visit == 1 else f"{station} ({visit})" for station, visit in zip(ring, visits, strict=True)]
    renamed = {}
    for pattern in {trip.stations for trip in trips}:
        on_ring = tuple(station for station in pattern if station in ring)
        if on_ring and (places := _places(on_ring, ring)):
            ahead = iter(places)
            renamed[pattern] = tuple(names[next(ahead)] if station in ring else station for station in pattern)
    return [replace(trip, stations=renamed.get(trip.stations, trip.stations)) for trip in trips]
