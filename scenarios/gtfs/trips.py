"""The routes of a feed, and their trips on one date."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenarios.gtfs.calendar import services_on
from scenarios.gtfs.feed import Feed
from scenarios.gtfs.frequencies import repeats, trip_counts
from simcore.arrays import Flags, Floats
from simcore.clock import DAY_S, format_time
from simcore.errors import InputError
from simcore.names import name_key

MOST_TRIPS = 200_000


@dataclass(frozen=True)
class Trip:
    """Its calls at stations, in order. Times and distances are NaN where the feed leaves them blank."""

    name: str
    direction: str
    stations: tuple[str, ...]
    arrival: Floats
    departure: Floats
    stops: Flags
    distance: Floats

    def part(self, calls: slice) -> "Trip":
        return Trip(self.name, self.direction, *(values[calls] for values in list(vars(self).values())[2:]))


def read_stops(feed: Feed) -> pd.DataFrame:
    """By stop id: its station's name and place. Stops with one parent, or one name, are one station."""
    stops = feed.frame("stops", "stop_id", optional=("stop_name", "parent_station", "stop_lat", "stop_lon"))
    stops = stops.drop_duplicates("stop_id").set_index("stop_id", drop=False)
    own = stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"]).map(lambda name: " ".join(name.split()))
    names = stops["parent_station"].map(own).fillna(own)
    place = {axis: pd.to_numeric(stops[f"stop_{axis}"], errors="coerce") for axis in ("lat", "lon")}
    return pd.DataFrame({"station": names.groupby(names.map(name_key)).transform("first"), **place})


def _calls(feed: Feed, trip_ids: set[str], stations: dict[str, str]) -> pd.DataFrame:
    table = feed.table("stop_times")
    table.keep(table["trip_id"].each(trip_ids.__contains__, bool))
    table.refuse(~table["stop_id"].each(stations.__contains__, bool), "stop_id", "'{}' is not in stops.txt.")
    arrival, departure = (table.times(key, blank=-1) for key in ("arrival_time", "departure_time"))
    shut = [table[key].each("1".__eq__, bool) for key in ("pickup_type", "drop_off_type") if key in table]
    distance = table.numbers("shape_dist_traveled", blank=0) if "shape_dist_traveled" in table else 0.0
    calls = {
        "trip": table["trip_id"].each(str, object),
        "sequence": table.numbers("stop_sequence", high=np.inf),
        "station": table["stop_id"].each(stations.get, object),
        "arrival": np.where(arrival < 0, departure, arrival),
        "departure": np.where(departure < 0, arrival, departure),
        "stops": ~(shut[0] & shut[1]) if len(shut) == 2 else True,
        "distance": distance,
    }
    return pd.DataFrame(calls).sort_values(["trip", "sequence"])


def _trip(name: str, direction: str, calls: pd.DataFrame) -> Trip:
    stations = calls["station"].to_numpy()
    # Two platforms of one station in a row are one call.
    first = np.append(True, stations[1:] != stations[:-1])
    times = np.column_stack(
        [calls["arrival"].to_numpy(float)[first], calls["departure"].to_numpy(float)[np.roll(first, -1)]]
    )
    flat, given = times.ravel(), times.ravel() >= 0
    # Some feeds start the clock again at midnight.
    flat[given] += DAY_S * (np.diff(flat[given], prepend=0) < -DAY_S / 2).cumsum()
    flat[~given] = np.nan
    stops = np.logical_or.reduceat(calls["stops"].to_numpy(), np.flatnonzero(first))
    return Trip(
        name,
        direction,
        tuple(stations[first]),
        flat[::2],
        flat[1::2],
        stops,
        calls["distance"].to_numpy()[first],
    )


def _with_frequencies(feed: Feed, trips: dict[str, Trip]) -> list[Trip]:
    if "frequencies" not in feed:
        return list(trips.values())
    table = feed.table("frequencies")
    table.keep(table["trip_id"].each(trips.__contains__, bool))
    names, headways = table["trip_id"].each(str, object), table.numbers("headway_secs", low=1).astype(int)
    starts = list(map(range, table.times("start_time"), table.times("end_time"), headways))
    if sum(map(len, starts)) > MOST_TRIPS:
        raise InputError(f"{table.label}: it makes more than the limit of {MOST_TRIPS:,} trips. Choose fewer routes.")
    made = {name: trip for name, trip in trips.items() if name not in set(names)}
    for trip, times in zip(map(trips.__getitem__, names), starts, strict=True):
        for time in times:
            name, shift = f"{trip.name} {format_time(time)}", time - trip.departure[0]
            made[name] = replace(trip, name=name, arrival=trip.arrival + shift, departure=trip.departure + shift)
    return list(made.values())


def read_trips(
    feed: Feed, routes: pd.DataFrame, stops: pd.DataFrame, date: dt.date | None
) -> tuple[dt.date, list[Trip]]:
    listed = feed.frame("trips", "trip_id", "route_id", "service_id", optional=("direction_id",))
    listed = listed[listed["route_id"].isin(routes["route_id"])]
    if listed.empty:
        raise InputError(f"{feed.path}: the route has no trips. Without --route, routes and their trips are listed.")
    date, services = services_on(
        feed, trip_counts(listed["trip_id"], repeats(feed)).groupby(listed["service_id"]).sum().to_dict(), date
    )
    listed = listed[listed["service_id"].isin(services)]
    directions = dict(zip(listed["trip_id"], listed["direction_id"], strict=True))
    calls = _calls(feed, set(directions), dict(zip(stops.index, stops["station"], strict=True)))
    trips = {str(name): _trip(str(name), directions[name], own) for name, own in calls.groupby("trip")}
    for trip in trips.values():
        times = np.column_stack([trip.arrival, trip.departure]).ravel()
        if np.isnan(times[[1, -2]]).any() or (np.diff(times[~np.isnan(times)]) < 0).any():
            raise InputError(
                f"{feed.path}, stop_times.txt: the times of trip '{trip.name}' run backwards or lack an end."
            )
    return date, _with_frequencies(feed, {name: trip for name, trip in trips.items() if len(trip.stations) > 1})
