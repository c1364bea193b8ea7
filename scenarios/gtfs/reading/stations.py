"""Which of the stops that a route calls at are one station. Ids, parents and places decide; a name alone does not."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios.gtfs.log import ImportLog
from scenarios.gtfs.reading.feed import Feed
from scenarios.tables.table import folded
from simcore.errors import listing
from simcore.names import name_key

# Latitude and longitude; NaN where the feed gives none.
Place = tuple[float, float]
NOWHERE = (math.nan, math.nan)
EARTH_RADIUS_KM = 6371.0
_PLATFORM = re.compile(
    r"(?<=\w|[.)])[\s,(:/\-–]+(?:(?:platform|plat\.?|pl\.|track|gleis|bahnsteig|quai|voie|and[eé]n|binario|spoor|peron)"
    r"\s*(?:\d+[a-z]?|\b[a-z])|(?:north|south|east|west|in|out)bound(?: platform)?)\)?$",
    re.IGNORECASE,
)


def km_between(one: Place, other: Place) -> float:
    lat, lon, other_lat, other_lon = map(math.radians, (*one, *other))
    across = math.cos(lat) * math.cos(other_lat) * math.sin((other_lon - lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(math.sin((other_lat - lat) / 2) ** 2 + across))


# Stops this near are at one place. Those of one name may be further apart, unless a trip calls at both.
SAME_PLACE_KM, NAMESAKES_KM = 0.1, 0.5


class FeedStation(NamedTuple):
    name: str
    ids: tuple[str, ...]
    place: Place


class _Stop(NamedTuple):
    name: str
    parent: str
    place: Place


@dataclass
class _StopGroup:
    """Stops that are known to be one station, and the trips that call at any of them."""

    stops: list[str]
    names: list[str]
    parent: str
    place: Place
    trips: set[str]

    @property
    def name(self) -> str:
        if len(set(map(name_key, self.names))) == 1:
            return self.names[0]
        bare = [_PLATFORM.sub("", name) for name in self.names]
        if len(set(map(name_key, bare))) == 1:
            return bare[0]
        alike = takewhile(lambda words: len(set(words)) == 1, zip(*map(str.split, bare), strict=False))
        shared = " ".join(words[0] for words in alike).rstrip(" ,(:/-")
        return shared if 2 * len(shared) >= len(bare[0]) else bare[0]


def read_stops(feed: Feed) -> dict[str, _Stop]:
    stops = feed.frame("stops", "stop_id", optional=("stop_name", "parent_station", "stop_lat", "stop_lon"))
    places = zip(*(pd.to_numeric(stops[f"stop_{axis}"], errors="coerce") for axis in ("lat", "lon")), strict=True)
    found: dict[str, _Stop] = {}
    for (stop, name, parent, *_), (lat, lon) in zip(stops.itertuples(index=False), places, strict=True):
        # Feeds write 0,0 for a place that they do not know.
        known = abs(lat) <= 90 and abs(lon) <= 180 and (lat, lon) != (0, 0)
        found.setdefault(stop, _Stop(" ".join((name or stop).split()), parent, (lat, lon) if known else NOWHERE))
    return found


def _top(stops: Mapping[str, _Stop], stop: str) -> str:
    """A boarding area's parent is a platform, and that one's parent the station."""
    for _ in range(2):
        if stop in stops and stops[stop].parent:
            stop = stops[stop].parent
    return stop


def _middle(stops: Mapping[str, _Stop], platforms: list[str], parent: str) -> Place:
    """Of the platforms in use. The parent's place stands in where they have none."""
    places = [stops[stop].place for stop in platforms if not math.isnan(stops[stop].place[0])]
    if not places:
        return stops[parent].place if parent in stops else NOWHERE
    lat, lon = np.mean(places, axis=0).round(6).tolist()
    return lat, lon


def _by_parent(stops: Mapping[str, _Stop], callers: Mapping[str, set[str]]) -> list[_StopGroup]:
    members = defaultdict(list)
    for stop in filter(callers.__contains__, stops):
        members[_top(stops, stop)].append(stop)
    groups = []
    for top, platforms in members.items():
        names = [stops[stop].name for stop in ([top] if top in stops else platforms)]
        trips = set().union(*(callers[stop] for stop in platforms))
        groups.append(
            _StopGroup(platforms, names, "" if platforms == [top] else top, _middle(stops, platforms, top), trips)
        )
    return groups


def _namesakes(one: _StopGroup, other: _StopGroup) -> bool:
    if name_key(_PLATFORM.sub("", one.names[0])) != name_key(_PLATFORM.sub("", other.names[0])):
        return False
    km = km_between(one.place, other.place)
    return not km > NAMESAKES_KM if one.trips.isdisjoint(other.trips) else km <= SAME_PLACE_KM


def _at_one_place(one: _StopGroup, other: _StopGroup) -> bool:
    return km_between(one.place, other.place) <= SAME_PLACE_KM and one.trips.isdisjoint(other.trips)


def _merged(groups: list[_StopGroup], same: Callable[[_StopGroup, _StopGroup], bool]) -> list[_StopGroup]:
    for one, other in combinations(groups, 2):
        if one.stops and other.stops and not (one.parent and other.parent) and same(one, other):
            one.stops += other.stops
            one.names += other.names
            one.trips |= other.trips
            one.parent = one.parent or other.parent
            other.stops = []
    return [group for group in groups if group.stops]


def _ids(stops: Mapping[str, _Stop], groups: list[_StopGroup]) -> list[tuple[str, ...]]:
    """The stops in use, then all else under the parent, so that a demand table may name any of them."""
    under = defaultdict(list)
    taken = set[str]()
    found = []
    for stop in stops:
        under[_top(stops, stop)].append(stop)
    for group in groups:
        # A stations file separates ids by bars, and tells them apart whatever their case.
        keyed = {folded(stop): stop for stop in (*group.stops, *under[group.parent])}
        found.append(tuple(stop for key, stop in keyed.items() if key and key not in taken and "|" not in stop))
        taken |= keyed.keys()
    return found


def stops_at(stops: Mapping[str, _Stop], stations: Sequence[FeedStation]) -> dict[str, int]:
    """By stop id, the number of the station that it belongs to: by its id, or else by its place and name."""
    ids = list(stops)
    latitudes = np.array([stop.place[0] for stop in stops.values()])
    found = {}
    for number, station in enumerate(stations):
        # A degree of latitude is over 100 km, so this spares the distance to most stops of a large feed.
        for row in np.flatnonzero(np.abs(latitudes - station.place[0]) < NAMESAKES_KM / 100):
            stop = ids[row]
            km = km_between(stops[stop].place, station.place)
            if km <= SAME_PLACE_KM or (
                km <= NAMESAKES_KM and name_key(_PLATFORM.sub("", stops[stop].name)) == name_key(station.name)
            ):
                found[stop] = number
    return found | {stop: number for number, station in enumerate(stations) for stop in station.ids}


def stations_of(stops: Mapping[str, _Stop], callers: Mapping[str, set[str]], log: ImportLog) -> dict[str, FeedStation]:
    """By stop id, its station. `callers` has the trips that call at each stop; no two stations share a name."""
    groups = _merged(_merged(_by_parent(stops, callers), _namesakes), _at_one_place)
    uses = Counter(name_key(group.name) for group in groups)
    renamed = []
    stations: dict[str, FeedStation] = {}
    for group, ids in zip(groups, _ids(stops, groups), strict=True):
        name = group.name
        if uses[name_key(name)] > 1:
            name = f"{name} [{group.stops[0]}]"
            renamed.append(name)
        stations |= dict.fromkeys(group.stops, FeedStation(name, ids, _middle(stops, group.stops, group.parent)))
    if joined := [" + ".join(dict.fromkeys(group.names)) for group in groups if len(set(group.names)) > 1]:
        log.notes.append(f"Stops at one place are taken as one station: {listing(joined, 4)}.")
    if renamed:
        log.notes.append(f"Stations that share a name are told apart by a stop id: {listing(renamed)}.")
    return stations
