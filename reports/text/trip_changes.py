"""The trips that differ between two plans, in words and as a table."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from reports.text.wording import counted
from reports.views.labels import duration_text
from reports.views.trip_changes import ComparedTrip, TripChange, TripVerdict
from simcore.clock import format_time, short_time
from simcore.errors import listing

TRIPS_NAMED = 6
_COLUMNS = ["mode", "verdict", "trip", "first_trip", "from", "to", "departure", "first_departure", "moved_s", "detail"]


def _details(change: TripChange, old: ComparedTrip, new: ComparedTrip, stations: Sequence[str]) -> Iterator[str]:
    if change.moved_s:
        yield f"{duration_text(change.moved_s)} {'later' if change.moved_s > 0 else 'earlier'}"
    for verb, was, now in zip(("starts", "ends"), old.ends, new.ends, strict=True):
        if was != now:
            yield f"{verb} at {stations[now]} instead of {stations[was]}"
    for verb, one, other in (("now passes", old, new), ("now stops at", new, old)):
        if places := [stations[at] for at in one.stops if at in other.times and at not in other.stops]:
            yield f"{verb} {listing(places)}"
    for kind, was, now in zip(("passenger car", "freight car"), old.cars, new.cars, strict=True):
        if was != now:
            yield f"{counted(now, kind)} instead of {was}"
    if old.unit != new.unit:
        yield f"unit {new.unit} instead of {old.unit}"
    if change.retimed is not None:
        yield f"other run times or dwells, first at {stations[change.retimed]}"


def _detail(change: TripChange, stations: Sequence[str]) -> str:
    return "; ".join(_details(change, change.before, change.after, stations)) if change.before and change.after else ""


def trip_change_table(changes: Mapping[str, list[TripChange]], stations: Sequence[str]) -> pd.DataFrame:
    """`changes` are by plan, against the first."""
    rows = [
        (
            name,
            str(change.verdict),
            change.trip.name,
            change.before and change.before.name,
            *(stations[at] for at in change.trip.ends),
            change.after and format_time(change.after.departure),
            change.before and format_time(change.before.departure),
            change.moved_s if change.before and change.after else None,
            _detail(change, stations),
        )
        for name, found in changes.items()
        for change in found
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"moved_s": "Int64"})


def _named(change: TripChange, stations: Sequence[str]) -> str:
    trip = change.trip
    about = _detail(change, stations) or f"{short_time(trip.departure)} from {stations[trip.stops[0]]}"
    return f"{trip.name} ({about})"


def trip_change_lines(name: str, first: str, changes: list[TripChange], stations: Sequence[str]) -> list[str]:
    if not changes:
        return [f"{name} has the same trips as {first}."]
    lines = [f"The trips of {name}, against {first}:"]
    for verdict in TripVerdict:
        found = [_named(change, stations) for change in changes if change.verdict is verdict]
        if found:
            lines.append(f"  {len(found):,} {verdict}: {listing(found, TRIPS_NAMED)}")
    return lines
