"""The routes that were not named, but have to do with the line: they share its track or its trains."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.gtfs.reading.calendar import running_on
from scenarios.gtfs.reading.feed import Feed, repeats, trip_counts
from scenarios.gtfs.reading.routes import by_road, read_routes, route_names
from scenarios.gtfs.reading.stations import FeedStation, read_stops, stops_at
from scenarios.gtfs.reading.trips import ServiceDate, listed_trips, read_calls
from simcore.arrays import Flags
from simcore.model.tree import Tree


class OtherRoute(NamedTuple):
    """Of its trips on the date, `trips` run between `stations` of the line, in these `directions`.

    `blocks` counts those that it shares with the line's trips.
    """

    route: str
    name: str
    trips: int
    stations: list[str]
    directions: set[int]
    blocks: int


def _legs(feed: Feed, trips: Collection[str], station_of: Mapping[str, int], tree: Tree) -> pd.DataFrame:
    """The legs of these trips that run along the line, each with the numbers of its two stations."""
    calls = read_calls(feed, set(trips))
    calls["start"] = np.array([station_of.get(stop, -1) for stop in calls["stop"]], np.int64)
    calls["end"] = calls.groupby("trip")["start"].shift(-1, fill_value=-1)
    start, end = calls["start"].to_numpy(), calls["end"].to_numpy()
    along: Flags = (start >= 0) & (end >= 0) & (start != end) & tree.direct[start, end]
    return calls[along]


def other_routes(
    feed: Feed, day: ServiceDate, chosen: pd.DataFrame, stations: Sequence[FeedStation], tree: Tree
) -> list[OtherRoute]:
    routes = read_routes(feed)
    routes = routes[~routes["route_id"].isin(chosen["route_id"])]
    listed = listed_trips(feed, routes).drop_duplicates("trip_id")
    listed = listed[listed["bus"] == all(map(by_road, chosen["route_type"]))]
    if listed.empty:
        return []
    legs = _legs(feed, listed["trip_id"].tolist(), stops_at(read_stops(feed), stations), tree)
    blocks = {trip.block for trip in day.trips} - {""}
    listed = listed[listed["trip_id"].isin(legs["trip"]) | listed["block_id"].isin(blocks)]
    listed = listed[listed["service_id"].isin(running_on(feed, set(listed["service_id"]), day.date))]
    names = dict(zip(routes["route_id"], route_names(routes), strict=True))
    repeated = repeats(feed)
    found = []
    for route, trips in listed.groupby("route_id"):
        shared = legs[legs["trip"].isin(trips["trip_id"])]
        found.append(
            OtherRoute(
                route=str(route),
                name=names[route],
                trips=int(trip_counts(shared["trip"].drop_duplicates(), repeated).sum()),
                stations=[stations[number].name for number in np.union1d(shared["start"], shared["end"])],
                directions=set((shared["end"] < shared["start"]).astype(int)),
                blocks=len(blocks & set(trips["block_id"])),
            )
        )
    return found
