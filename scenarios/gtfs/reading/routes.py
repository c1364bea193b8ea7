"""The routes of a feed, and which of them a name means."""

from collections.abc import Sequence

import pandas as pd

from scenarios.gtfs.reading.feed import Feed, repeats, trip_counts
from simcore.errors import InputError, listing, suggestion
from simcore.names import name_key

_NAMES = ("route_short_name", "route_long_name")
_KINDS = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "cable tram", 6: "aerial lift", 7: "funicular"}
_KINDS |= {11: "trolleybus", 12: "monorail"}
# The extended route types, by their hundreds.
_EXTENDED_KINDS = {1: "rail", 2: "coach", 3: "rail", 4: "metro", 7: "bus", 8: "trolleybus", 9: "tram", 10: "ferry"}


def _kind(route_type: str) -> str:
    if not route_type.isdecimal():
        return ""
    return _KINDS.get(int(route_type)) or _EXTENDED_KINDS.get(int(route_type) // 100, "other")


def by_road(route_type: str) -> bool:
    return _kind(route_type) in ("bus", "coach", "trolleybus")


def read_routes(feed: Feed) -> pd.DataFrame:
    routes = feed.frame("routes", "route_id", optional=(*_NAMES, "route_type", "agency_id"))
    return routes.assign(kind=routes["route_type"].map(_kind)).drop_duplicates("route_id")


def list_routes(feed: Feed) -> pd.DataFrame:
    routes = read_routes(feed)
    trips = feed.frame("trips", "route_id", "trip_id", optional=("direction_id",))
    counts = trip_counts(trips["trip_id"], repeats(feed)).groupby(trips["route_id"]).sum()
    directions = trips.groupby("route_id")["direction_id"].agg(lambda labels: " ".join(sorted(set(labels) - {""})))
    ids = routes["route_id"]
    routes = routes.assign(trips=ids.map(counts).fillna(0).astype(int), directions=ids.map(directions).fillna(""))
    return routes[["route_id", *_NAMES, "trips", "directions", "route_type", "kind"]]


def route_names(routes: pd.DataFrame) -> list[str]:
    return [short or long or route for route, short, long in routes[["route_id", *_NAMES]].itertuples(index=False)]


def _described(routes: pd.DataFrame) -> str:
    agencies = routes["agency_id"].nunique() > 1
    return listing(
        f"{kind or 'the'} route {route}" + (f" of agency {agency}" if agencies else "")
        for route, kind, agency in routes[["route_id", "kind", "agency_id"]].itertuples(index=False)
    )


def _matching(routes: pd.DataFrame, name: str) -> list[pd.DataFrame]:
    """The routes that a name may mean, the best reading first."""
    loose = (routes[column].map(name_key) == name_key(name) for column in (*_NAMES, "route_id"))
    return [routes[test] for test in (routes["route_id"] == name, *loose) if name and test.any()]


def find_routes(feed: Feed, wanted: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """Routes by id, or else by short or long name; and notes on the names that could mean something else."""
    routes = read_routes(feed)
    rows = []
    notes = []
    for given in wanted:
        names = [given] if _matching(routes, given) else [name.strip() for name in given.split(",")]
        for name in names:
            readings = _matching(routes, name)
            if not readings:
                advice = suggestion(name, routes["route_id"])
                raise InputError(f"{feed.path}: there is no route '{name}'. {advice} Without --route, all are listed.")
            taken = readings[0]
            possible = pd.concat(readings).drop_duplicates("route_id")
            by_id = taken["route_id"].tolist() == [name]
            if not by_id and len(possible.drop_duplicates(["kind", "agency_id"])) > 1:
                raise InputError(
                    f"{feed.path}: '{name}' names several routes: {_described(possible)}. "
                    f"Which do you mean? Give its id, as in --route {possible['route_id'].iloc[0]}."
                )
            others = possible.drop(taken.index)
            if len(others):
                notes.append(
                    f"Took '{name}' to mean {_described(taken)}, named '{route_names(taken)[0]}'. "
                    f"'{name}' is also the name of {_described(others)}; give that id if you meant it."
                )
            elif len(taken) > 1:
                notes.append(f"'{name}' names {_described(taken)}, which are taken as one line.")
            rows += list(taken.index)
    return routes.loc[list(dict.fromkeys(rows))], notes
