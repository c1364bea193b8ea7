"""On which dates a feed's services run."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from scenarios.gtfs.log import ImportLog, trips_text
from scenarios.gtfs.reading.feed import Feed
from scenarios.tables.values.stamps import parse_date
from simcore.arrays import Flags, Ints
from simcore.errors import InputError, listing

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(days: Ints) -> Ints:
    return (days - 1) % 7


@dataclass
class _Service:
    """Days are ordinals. A week is its first and last day, and whether it runs on each weekday."""

    weeks: list[tuple[int, int, Flags]] = field(default_factory=list)
    exceptions: dict[int, bool] = field(default_factory=dict)

    def bounds(self) -> list[int]:
        return [*(day for first, last, _ in self.weeks for day in (first, last)), *self.exceptions]

    def runs(self, first_day: int, last_day: int) -> Flags:
        runs = np.zeros(last_day - first_day + 1, bool)
        for first, last, weekdays in self.weeks:
            days = np.arange(max(first, first_day), min(last, last_day) + 1)
            runs[days - first_day] |= weekdays[_weekday(days)]
        for day, added in self.exceptions.items():
            if first_day <= day <= last_day:
                runs[day - first_day] = added
        return runs


def _read_services(feed: Feed, wanted: Collection[str]) -> dict[str, _Service]:
    def day(text: str) -> int:
        try:
            return parse_date(text).toordinal()
        except InputError as error:
            raise InputError(f"{feed.path}, {name}.txt: {error}") from None

    services: dict[str, _Service] = defaultdict(_Service)
    for name, columns in (
        ("calendar", ("start_date", "end_date", *WEEKDAYS)),
        ("calendar_dates", ("date", "exception_type")),
    ):
        if name not in feed:
            continue
        frame = feed.frame(name, "service_id", *columns)
        for service, first, second, *runs in frame[frame["service_id"].isin(wanted)].itertuples(index=False):
            if name == "calendar":
                services[service].weeks.append((day(first), day(second), np.array(runs) == "1"))
            else:
                services[service].exceptions[day(first)] = second == "1"
    return services


def _described(days: Ints, near: dt.date) -> str:
    weekdays = ", ".join(WEEKDAYS[day][:3].title() for day in np.unique(_weekday(days)))
    nearest = map(dt.date.fromordinal, np.sort(days[np.abs(days - near.toordinal()).argsort(kind="stable")[:4]]))
    first, last = map(dt.date.fromordinal, days[[0, -1]])
    return f"It runs on {len(days):,} dates from {first} to {last} ({weekdays}); nearest: {listing(nearest)}."


def _running(services: Mapping[str, _Service], date: dt.date) -> set[str]:
    return {name for name, service in services.items() if service.runs(date.toordinal(), date.toordinal())[0]}


def running_on(feed: Feed, services: Collection[str], date: dt.date) -> set[str]:
    """Those of the services that run on the date."""
    return _running(_read_services(feed, services), date)


def _default_date(days: Ints, trips: Ints, usual: bool, log: ImportLog) -> dt.date:
    """`days` are all with service, and `trips` how many run on each."""
    weekdays = _weekday(days) < 5
    among, kind = (weekdays, "weekday") if weekdays.any() else (~weekdays, "date")
    counts, dates = np.unique(trips[among], return_counts=True)
    commonest = counts[dates == dates.max()].max()
    typical = dt.date.fromordinal(days[among & (trips == commonest)][0])
    busiest = dt.date.fromordinal(days[trips.argmax()])
    share = f"{dates.max():,} of {among.sum():,} {kind}s"
    as_usual = f"The most usual {kind} has {trips_text(commonest)}, as on {typical} ({share})."
    if usual:
        most = f" The busiest date, {busiest}, has {trips.max():,}." if trips.max() > commonest else ""
        log.notes.append(f"No date was given, so a usual one is taken. {as_usual}{most}")
    elif trips.max() > commonest:
        log.notes.append(f"No date was given, so the busiest is taken, with {trips.max():,} trips. {as_usual}")
    return typical if usual else busiest


def services_on(
    feed: Feed, trips: Mapping[str, int], date: dt.date | None, usual: bool, log: ImportLog
) -> tuple[dt.date, set[str]]:
    """The date and its services, given each service's number of trips.

    The default is the first weekday with the most `usual` number of trips, or else the first busiest date.
    """
    services = _read_services(feed, set(trips))
    bounds = [day for service in services.values() for day in service.bounds()] or [1]
    origin = min(bounds)
    busy = np.zeros(max(bounds) - origin + 1, np.int64)
    for name, service in services.items():
        first, last = min(service.bounds()), max(service.bounds())
        busy[first - origin : last - origin + 1] += max(1, trips[name]) * service.runs(first, last)
    if not busy.any():
        raise InputError(f"{feed.path}: neither calendar.txt nor calendar_dates.txt gives this route any date.")
    days = origin + np.flatnonzero(busy)
    date = date or _default_date(days, busy[busy > 0], usual, log)
    running = _running(services, date)
    if not running:
        raise InputError(f"{feed.path}: the route has no service on {date}. {_described(days, date)}")
    return date, running
