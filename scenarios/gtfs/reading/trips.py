"""Reads the trips that some routes run on one date."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.gtfs.log import ImportLog, LeftOut
from scenarios.gtfs.reading.calendar import services_on
from scenarios.gtfs.reading.feed import Feed, code_of, repeats, seconds_of, trip_counts, unscheduled
from scenarios.gtfs.reading.routes import by_road
from scenarios.gtfs.reading.screening import listed_once, plausible_trips
from scenarios.gtfs.reading.stations import FeedStation, km_between, read_stops, stations_of
from scenarios.gtfs.reading.trip import FeedTrip, by_departure
from scenarios.tables.table import folded
from simcore.clock import DAY_S, format_time
from simcore.errors import InputError

MOST_TRIPS = 200_000
# The values of transfer_type that link two trips of one vehicle.
IN_SEAT, SAME_VEHICLE = "4", "5"


class ServiceDate(NamedTuple):
    """`route_of` has the route of each of the date's trips by its name, also of those that are left out."""

    date: dt.date
    trips: list[FeedTrip]
    stations: dict[str, FeedStation]
    route_of: dict[str, str]

    def station(self, name: str) -> FeedStation:
        """On a ring, "Name (2)" is a station's second visit."""
        return self.stations[name if name in self.stations else name.rpartition(" (")[0]]

    def km(self, one: str, other: str) -> float:
        return km_between(self.station(one).place, self.station(other).place)


def read_calls(feed: Feed, trip_ids: set[str]) -> pd.DataFrame:
    table = feed.table("stop_times")
    table.keep(table["trip_id"].each(trip_ids.__contains__, bool))

    def numbers(key: str) -> object:
        return pd.to_numeric(table[key].each(str, object), errors="coerce") if key in table else np.nan

    def other_than(value: str, key: str) -> object:
        return table[key].each(lambda text: code_of(text) != value, bool) if key in table else True

    arrival, departure = (table[key].each(seconds_of, float) for key in ("arrival_time", "departure_time"))
    calls = {
        "trip": table["trip_id"].each(str, object),
        "stop": table["stop_id"].each(str, object),
        "sequence": pd.to_numeric(table["stop_sequence"].each(str, object), errors="coerce"),
        "arrival": np.where(np.isnan(arrival), departure, arrival),
        "departure": np.where(np.isnan(departure), arrival, departure),
        "boards": other_than("1", "pickup_type"),
        "alights": other_than("1", "drop_off_type"),
        "exact": other_than("0", "timepoint"),
        "distance": numbers("shape_dist_traveled"),
    }
    return pd.DataFrame(calls).sort_values(["trip", "sequence"])


def _readable(calls: pd.DataFrame, stops: set[str], log: ImportLog) -> pd.DataFrame:
    faults = {
        LeftOut.UNKNOWN_STOP: ~calls["stop"].isin(stops),
        LeftOut.UNREADABLE_TIME: np.isinf(calls["arrival"]) | np.isinf(calls["departure"]),
        LeftOut.UNREADABLE_SEQUENCE: calls["sequence"].isna(),
    }
    spoilt: set[str] = set()
    for reason, wrong in faults.items():
        for trip, stop in calls.loc[wrong, ["trip", "stop"]].itertuples(index=False):
            if trip not in spoilt:
                spoilt.add(trip)
                log.leave_out(trip, reason, stop if reason is LeftOut.UNKNOWN_STOP else "")
    return calls[~calls["trip"].isin(spoilt)]


def _trip(listed: tuple[str, str, str, str, str], calls: pd.DataFrame) -> FeedTrip:
    stations = calls["station"].to_numpy()
    # Two platforms of one station in a row are one call.
    first = np.append(True, stations[1:] != stations[:-1])
    times = np.column_stack([calls["arrival"].to_numpy()[first], calls["departure"].to_numpy()[np.roll(first, -1)]])
    flat = times.ravel()
    given = ~np.isnan(times.ravel())
    # Some feeds start the clock again at midnight.
    flat[given] += DAY_S * (np.diff(flat[given], prepend=0) < -DAY_S / 2).cumsum()
    boards, alights, exact = (
        np.logical_or.reduceat(calls[key].to_numpy(), np.flatnonzero(first)) for key in ("boards", "alights", "exact")
    )
    distance = calls["distance"].to_numpy(float)[first]
    return FeedTrip(listed[0], *listed, tuple(stations[first]), flat[::2], flat[1::2], boards, alights, exact, distance)


def _in_service(trip: FeedTrip) -> FeedTrip:
    """From its first pickup to its last drop-off: what lies outside is the way from and to a siding."""
    return trip if trip.empty else trip.part(int(trip.boards.argmax()), int(np.flatnonzero(trip.alights)[-1]))


def _repeated(trip: FeedTrip, spans: list[range], first_departure: float) -> list[FeedTrip]:
    shifts = {time: time - first_departure for span in spans for time in span}
    return [
        replace(trip, name=f"{trip.name} {format_time(time)}", arrival=trip.arrival + by, departure=trip.departure + by)
        for time, by in shifts.items()
    ]


def _expanded(
    trips: list[FeedTrip], repeated: Mapping[str, list[range]], whole: Mapping[str, FeedTrip], log: ImportLog
) -> list[FeedTrip]:
    made = []
    for trip in trips:
        spans = repeated.get(trip.name)
        if spans is None:
            made.append(trip)
            continue
        if not all(spans):
            log.leave_out(trip.name, LeftOut.NO_DEPARTURE)
        made += _repeated(trip, spans, float(np.nanmin(whole[trip.name].departure)))
    return made


def _distinct(ids: Iterable[str]) -> dict[str, str]:
    """GTFS tells ids apart by case and spacing, but a plan does not, so such twins are numbered."""
    uses = Counter[str]()
    names = {}
    for given in dict.fromkeys(ids):
        key = folded(given)
        uses[key] += 1
        names[given] = given if uses[key] == 1 else f"{given} ({uses[key]})"
    return names


def _links(feed: Feed, log: ImportLog) -> dict[str, dict[str, bool]]:
    """By trip id, the trips that its vehicle runs next, each with whether riders may stay on board."""
    links: dict[str, dict[str, bool]] = defaultdict(dict)
    if "transfers" not in feed:
        return links
    try:
        rows = feed.frame("transfers", "transfer_type", optional=("from_trip_id", "to_trip_id"))
    except InputError as error:
        log.notes.append(f"transfers.txt is not used. {error}")
        return links
    for kind, before, after in rows[rows["transfer_type"].isin([IN_SEAT, SAME_VEHICLE])].itertuples(index=False):
        links[before][after] = kind == IN_SEAT
    return links


def listed_trips(feed: Feed, routes: pd.DataFrame) -> pd.DataFrame:
    """The rows of trips.txt for these routes. `bus` is by the route's type, unless trip_route_type gives another."""
    optional = ("direction_id", "block_id", "trip_route_type")
    listed = feed.frame("trips", "trip_id", "route_id", "service_id", optional=optional)
    listed = listed[listed["route_id"].isin(routes["route_id"])]
    of_route = dict(zip(routes["route_id"], routes["route_type"], strict=True))
    types = (
        given or of_route[route] for given, route in zip(listed.pop("trip_route_type"), listed["route_id"], strict=True)
    )
    return listed.assign(bus=np.fromiter(map(by_road, types), bool))


def _trips_of(
    feed: Feed, listed: pd.DataFrame, repeated: Mapping[str, list[range]], log: ImportLog
) -> tuple[list[FeedTrip], dict[str, FeedStation]]:
    """The listed trips that are sound, with templates repeated; and their stations by name."""
    rows = {row[0]: row for row in listed.drop(columns="bus").itertuples(index=False, name=None)}
    calls = read_calls(feed, set(rows))
    stops = read_stops(feed)
    for name in rows.keys() - set(calls["trip"]):
        log.leave_out(name, LeftOut.NO_STOP_TIMES)
    calls = _readable(calls, set(stops), log)
    stations = stations_of(stops, {str(stop): set(trips) for stop, trips in calls.groupby("stop")["trip"]}, log)
    calls = calls.assign(station=[stations[stop].name for stop in calls["stop"]])
    whole = {str(name): _trip(rows[name], of_trip) for name, of_trip in calls.groupby("trip")}
    trips = []
    links = _links(feed, log)
    by_headway = unscheduled(feed)
    for name, trip in whole.items():
        if len(trip.stations) > 1:
            trips.append(replace(_in_service(trip), scheduled=name not in by_headway, leads_to=links.get(name, {})))
        else:
            log.leave_out(name, LeftOut.ONE_STATION)
    trips = plausible_trips(trips, log)
    trimmed = [trip.name for trip in trips if trip.stations != whole[trip.name].stations]
    log.note_trips("Cut to the stops from the first pickup to the last drop-off", trimmed)
    trips = by_departure(_expanded(trips, repeated, whole, log))
    names = _distinct(trip.name for trip in trips)
    blocks = _distinct(trip.block for trip in trips)
    trips = [replace(trip, name=names[trip.name], block=blocks[trip.block]) for trip in trips]
    return trips, {station.name: station for station in stations.values()}


def read_day(feed: Feed, routes: pd.DataFrame, date: dt.date | None, both: bool, log: ImportLog) -> ServiceDate:
    listed = listed_trips(feed, routes)
    repeated = repeats(feed)
    if listed.empty:
        raise InputError(f"{feed.path}: the route has no trips. Without --route, routes and their trips are listed.")
    # Whoever names only bus routes means them.
    buses = listed["bus"] & (not all(map(by_road, routes["route_type"])))
    counts = trip_counts(listed["trip_id"], repeated).where(~buses, 0)
    date, services = services_on(feed, dict(counts.groupby(listed["service_id"]).sum()), date, both, log)
    listed = listed[listed["service_id"].isin(services)].drop_duplicates("trip_id")
    if counts[listed.index].sum() > MOST_TRIPS:
        raise InputError(f"{feed.path}: the day has more than the limit of {MOST_TRIPS:,} trips. Choose fewer routes.")
    for name in listed["trip_id"][buses[listed.index]]:
        log.leave_out(name, LeftOut.BUS)
    trips, stations = _trips_of(feed, listed[~buses[listed.index]], repeated, log)
    route_of = dict(zip(listed["trip_id"], listed["route_id"], strict=True))
    route_of = {name: route_of[name] for name in log.left_out()["trip"]} | {trip.name: trip.route for trip in trips}
    return ServiceDate(date, listed_once(trips, feed.exported, log), stations, route_of)
