"""On which dates a feed's services run."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from scenarios.gtfs.feed import Feed
from scenarios.tables.stamps import parse_date
from simcore.errors import InputError, listing

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Some feeds run until the year 9999.
LONGEST_DAYS = 20 * 366


def _dates_of(feed: Feed, services: Iterable[str]) -> dict[str, set[dt.date]]:
    dates: dict[str, set[dt.date]] = defaultdict(set)
    wanted = set(services)
    for name, columns in (
        ("calendar", ("start_date", "end_date", *WEEKDAYS)),
        ("calendar_dates", ("date", "exception_type")),
    ):
        if name not in feed:
            continue
        frame = feed.frame(name, "service_id", *columns)
        try:
            for service, first, second, *runs in frame[frame["service_id"].isin(wanted)].itertuples(index=False):
                day = parse_date(first)
                if name == "calendar":
                    span = (
                        day + dt.timedelta(n) for n in range(min((parse_date(second) - day).days + 1, LONGEST_DAYS))
                    )
                    dates[service].update(own for own in span if runs[own.weekday()] == "1")
                else:
                    (dates[service].add if second == "1" else dates[service].discard)(day)
        except InputError as error:
            raise InputError(f"{feed.path}, {name}.txt: {error}") from None
    return dates


def _described(days: list[dt.date], near: dt.date) -> str:
    weekdays = ", ".join(WEEKDAYS[day][:3].title() for day in sorted({day.weekday() for day in days}))
    nearest = sorted(sorted(days, key=lambda day: abs(day - near))[:4])
    return f"It runs on {len(days):,} dates from {days[0]} to {days[-1]} ({weekdays}); nearest: {listing(nearest)}."


def services_on(feed: Feed, trips: Mapping[str, int], date: dt.date | None) -> tuple[dt.date, set[str]]:
    """The date and its services, given each service's number of trips. The default is the first busiest date."""
    dates = _dates_of(feed, trips)
    busy: Counter[dt.date] = Counter()
    for service, days in dates.items():
        busy.update(dict.fromkeys(days, trips[service]))
    if not busy:
        raise InputError(f"{feed.path}: neither calendar.txt nor calendar_dates.txt gives this route any date.")
    if date is None:
        date = max(sorted(busy), key=busy.__getitem__)
    elif date not in busy:
        raise InputError(f"{feed.path}: the route has no service on {date}. {_described(sorted(busy), date)}")
    return date, {service for service, days in dates.items() if date in days}
