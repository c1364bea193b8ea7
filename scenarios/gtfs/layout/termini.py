"""Termini that are served in one direction only. Left as they are, no unit would ever come back from them."""

from dataclasses import replace

import numpy as np

from scenarios.gtfs.log import ImportLog
from scenarios.gtfs.reading.trip import FeedTrip, by_departure
from scenarios.gtfs.reading.trips import ServiceDate

# Trains may end at one stop and start back from another, at most this far from it.
TERMINUS_KM = 1.0
# Fewer trips to a stop are extras, and show nothing of how the line turns its trains.
FEWEST_TRIPS = 3


def _only_reached(trips: list[FeedTrip]) -> set[str]:
    patterns = {trip.stations for trip in trips if not trip.empty}
    return {pattern[-1] for pattern in patterns} - {name for pattern in patterns for name in pattern[:-1]}


def _backwards(trips: list[FeedTrip]) -> list[FeedTrip]:
    """The trips with time running the other way, so that what holds for their ends holds for their starts."""
    return [
        replace(
            trip,
            stations=trip.stations[::-1],
            arrival=-trip.departure[::-1],
            departure=-trip.arrival[::-1],
            boards=trip.alights[::-1],
            alights=trip.boards[::-1],
            exact=trip.exact[::-1],
            distance=-trip.distance[::-1],
        )
        for trip in trips
    ]


def _merged(day: ServiceDate, log: ImportLog) -> ServiceDate:
    """A stop at which trains only end is one station with the nearest at which they only start."""
    starts = _only_reached(_backwards(day.trips))
    stations = dict(day.stations)
    renamed = {}
    for end in sorted(_only_reached(day.trips)):
        apart = starts - {name for trip in day.trips if end in trip.stations for name in trip.stations}
        if near := [(day.km(end, start), start) for start in apart if day.km(end, start) <= TERMINUS_KM]:
            start = min(near)[1]
            starts.remove(start)
            renamed[start] = end
            stations[end] = stations[end]._replace(ids=stations[end].ids + stations.pop(start).ids)
            log.notes.append(f"Trains only end at {end} and only start at {start}, so both are the station {end}.")
    trips = [replace(trip, stations=tuple(renamed.get(name, name) for name in trip.stations)) for trip in day.trips]
    return day._replace(trips=trips, stations=stations)


def _starting_at(end: str, trips: list[FeedTrip]) -> dict[FeedTrip, FeedTrip]:
    """The trips that start back from the stop before this end, each with the leg from the end that it must run."""
    arriving = [trip for trip in trips if trip.stations[-1] == end and len(trip.stations) > 2 and not trip.empty]
    before = {trip.stations[-2] for trip in arriving}
    if len(before) != 1 or any(trip.stations[-1] in before for trip in trips):
        return {}
    behind = {name for trip in arriving for name in trip.stations[:-2]}
    back = [trip for trip in trips if trip.stations[0] in before and trip.stations[1] in behind and not trip.empty]
    run_s = np.median([trip.arrival[-1] - trip.departure[-2] for trip in arriving]).round()
    stand_s = np.median([trip.departure[-2] - trip.arrival[-2] for trip in arriving]).round()
    if not (FEWEST_TRIPS <= len(back) <= 2 * len(arriving) and run_s > 0):
        return {}
    longer = {}
    for trip in back:
        arrives = trip.departure[0] - stand_s
        times = np.array([arrives - run_s, arrives])
        closed = np.zeros(2, bool)
        unmeasured = np.array([np.nan, trip.distance[0]])
        leg = replace(trip, stations=(end, trip.stations[0]), arrival=times, departure=times, distance=unmeasured)
        longer[trip] = replace(leg, boards=closed, alights=closed, exact=~closed).followed_by(trip)
    return longer


def with_two_way_termini(day: ServiceDate, log: ImportLog) -> ServiceDate:
    day = _merged(day, log)
    trips = day.trips
    for served, lengthened in (("end", "start there too"), ("start", "go on to it too")):
        for end in sorted(_only_reached(trips)):
            longer = _starting_at(end, trips)
            # No trip can start before midnight.
            longer = {trip: new for trip, new in longer.items() if served == "start" or new.departure[0] >= 0}
            trips = [longer.get(trip, trip) for trip in trips]
            log.note_trips(
                f"Trains only {served} at {end}, so those in the other direction are taken to {lengthened}, at "
                "estimated times",
                [trip.name for trip in longer],
            )
        trips = _backwards(trips)
    return day._replace(trips=by_departure(trips))
