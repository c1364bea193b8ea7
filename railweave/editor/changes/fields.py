"""From what a user typed to values, and from values to words."""

import re
import unicodedata
from collections.abc import Sequence

from scenarios.files.trip_columns import LATE_DEPARTURE_S
from scenarios.tables.midnight import horizon
from simcore.clock import DAY_S, parse_time
from simcore.errors import InputError, listing
from simcore.model.scenario import Scenario

Typed = int | str
_INTERVAL = re.compile(r"(?P<min>\d{1,4}):(?P<s>[0-5]\d)|(?P<number>\d{0,5}[.,]?\d{1,6})\s*(?P<unit>s|min|)")


def _plain(typed: Typed) -> str:
    return unicodedata.normalize("NFKC", str(typed)).strip().lower()


def whole_number(typed: Typed, what: str) -> int:
    if not re.fullmatch(r"\d{1,9}", _plain(typed)):
        raise InputError(f"{what} must be a whole number, not '{typed}'.")
    return int(_plain(typed))


def interval_min(typed: Typed) -> float:
    match = _INTERVAL.fullmatch(_plain(typed))
    if not match:
        raise InputError(f"'{typed}' is not an interval. Write minutes, as 8, 7.5 or 7:30; or seconds, as 90 s.")
    if match["min"]:
        return int(match["min"]) + int(match["s"]) / 60
    return float(match["number"].replace(",", ".")) / (60 if match["unit"] == "s" else 1)


def _readings(scenario: Scenario, typed: str) -> list[int]:
    """A clock time may be that of the next morning. These are the readings near the period, or else the nearest."""
    time = parse_time(typed)
    readings = [time, time + DAY_S] if time < DAY_S else [time]
    outside_s = {second: max(scenario.service.start - second, second - horizon(scenario)) for second in readings}
    near = [second for second in readings if outside_s[second] <= LATE_DEPARTURE_S]
    return near or [min(readings, key=outside_s.__getitem__)]


def time_near(scenario: Scenario, typed: str, other: int) -> int:
    """So 00:10 is 24:10 for a trip of the late evening."""
    return min(_readings(scenario, typed), key=lambda second: abs(second - other))


def time_after(scenario: Scenario, typed: str, start: int) -> int:
    """The end of something that begins at `start`. It lies before that only if no reading lies after."""
    readings = _readings(scenario, typed)
    return next((second for second in readings if second >= start), readings[-1])


def station_name(scenario: Scenario, typed: Typed) -> str:
    """The page knows stations by their numbers."""
    station = whole_number(typed, "A station's number")
    if station >= len(scenario.line):
        raise InputError(f"The line has no station number {station}.")
    return scenario.line.stations[station]


def trips_text(trips: Sequence[str]) -> str:
    return " and ".join(trips) if len(trips) <= 2 else f"{len(trips):,} trips ({listing(trips, 3)})"
