"""Times and dates as people and spreadsheets write them."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

from dateutil import parser

from simcore import limits
from simcore.clock import DAY_S, parse_time
from simcore.errors import InputError

_DATED = re.compile(
    r"(?P<date>\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d{8}"
    r"|\d\d?[- ][a-z]{3,9}[- ,]+\d{2,4}|[a-z]{3,9} \d\d?,? \d{4})"
    r"(?:[t ,]+(?P<time>.+?)\s*(?:z|utc|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_PACKED = re.compile(r"^((?:19|20)\d{6})[t ]?(\d\d)(\d\d)(\d\d)?$")
_DURATION = re.compile(r"(?P<days>[0-3]) days?,? (?P<time>.+)")
_CLOCKS = re.compile(r"(?<![\d.:])(\d\d?)[:.h](\d\d)(?::\d\d)?(?![\d.]\d|\d)\s*([ap]\.?m\b)?", re.IGNORECASE)
_UNTIL = r"\s*(?:[-–—~～至到]|to|bis)\s*"
_DIGIT_BAND = re.compile(rf"(?<!\d)([0-2]\d)([0-5]\d){_UNTIL}([0-2]\d)([0-5]\d)(?!\d)")
_HOUR = r"(\d\d?)(?::(\d\d))?\s*(?:([ap]\.?m\b)\.?|[h时点]|uhr)?"
_HOUR_BAND = re.compile(_HOUR + _UNTIL + _HOUR, re.IGNORECASE)
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)


class Stamp(NamedTuple):
    """`date` is as written, or empty; `seconds` is None for a date alone. The clock is `zone_s` ahead of UTC."""

    date: str
    seconds: int | None
    zone_s: int = 0


def parse_stamp(text: str, latest_s: int = limits.LATEST_S) -> Stamp:
    word = _PACKED.sub(lambda match: f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}", text.lower())
    if re.fullmatch(r"[01]|[01][.,]\d+|[23][.,]\d{4,}|[3-6]\d{4}([.,]\d+)?", word):
        # Spreadsheets count in days.
        seconds = round(float(word.replace(",", ".")) * DAY_S)
        if seconds < 4 * DAY_S:
            return Stamp("", seconds)
        return Stamp(str(_SPREADSHEET_EPOCH + dt.timedelta(seconds // DAY_S)), seconds % DAY_S)
    if match := _DURATION.fullmatch(word):
        return Stamp("", int(match["days"]) * DAY_S + parse_time(match["time"]))
    if match := _DATED.fullmatch(word):
        # Spreadsheets put a time on its own on the first days of their calendar.
        date = "" if re.search(r"(?<!\d)(1899|1900|1904)(?!\d)", match["date"]) else match["date"]
        hours, minutes = match["zone"] or "+0", match["zone_minutes"] or "0"
        zone_s = int(hours) * 3600 + int(hours[0] + minutes) * 60
        return Stamp(date, parse_time(match["time"]) if match["time"] else None, zone_s)
    return Stamp("", parse_time(text, latest_s))


def is_date(text: str) -> bool:
    """Whether this is plainly a date, and no time of day."""
    match = _DATED.fullmatch(text.lower())
    if not match or (match["time"] and re.search("[1-9]", match["time"])):
        return False
    return any(1950 <= date.year <= 2100 for date in date_readings(match["date"]).values())


def has_date_and_time(text: str) -> bool:
    match = _DATED.fullmatch(text.lower())
    return bool(match and match["time"] and ":" in match["time"])


def _clocks_in(text: str) -> list[str]:
    found = _CLOCKS.findall(text)
    if not found and (match := _DIGIT_BAND.search(text)):
        return [f"{match[1]}:{match[2]}", f"{match[3]}:{match[4]}"]
    if len(found) < 2 and (match := _HOUR_BAND.fullmatch(text.strip())):
        found = [(match[1], match[2] or "00", match[3] or ""), (match[4], match[5] or "00", match[6] or "")]
    clocks = [f"{hours}:{minutes} {half}" for hours, minutes, half in found]
    # In 4-7 PM, both are in the afternoon; in 11-1 PM only the second is.
    if len(found) == 2 and found[1][2] and not found[0][2]:
        is_same_half = int(found[0][0]) % 12 <= int(found[1][0]) % 12
        clocks[0] += "pm" if ("p" in found[1][2].lower()) == is_same_half else "am"
    return clocks


def band_in(text: str) -> tuple[int | None, int | None]:
    """The start and the end that a text such as 07:00-09:00 or 7-9 gives, as far as it gives them."""
    try:
        times = list(map(parse_time, _clocks_in(text)))
    except InputError:
        return None, None
    if len(times) != 2:
        return next(iter(times), None), None
    start, end = times
    return start, end + DAY_S * (end <= start and (start - end >= DAY_S // 2 or end == 0))


def counted_stamp(text: str, unit: str) -> Stamp:
    """A number of "minutes" or "seconds" after midnight, "hhmm" or "hhmmss". A clock time is taken as it stands."""
    if unit.startswith("hhmm") and re.fullmatch(r"\d{1,6}", text):
        digits = text.zfill(6) if unit == "hhmmss" or len(text) > 4 else f"{text.zfill(4)}00"
        return parse_stamp(f"{digits[:2]}:{digits[2:4]}:{digits[4:]}")
    if unit.startswith("hhmm") or not re.fullmatch(r"\d{1,9}([.,]\d+)?", text):
        return parse_stamp(text)
    seconds = round(float(text.replace(",", ".")) * (60 if unit == "minutes" else 1))
    if seconds > limits.LATEST_S:
        raise InputError(f"{text} {unit} after midnight is beyond the limit of {limits.LATEST_S // 3600} hours.")
    return Stamp("", seconds)


def date_readings(text: str) -> dict[bool, dt.date]:
    """The date that `text` is with the day first (True), and with the month first, where it is one."""
    found: dict[bool, dt.date] = {}
    numbers = [int(part) for part in re.findall(r"\d+", text)]
    for day_first in (True, False):
        with suppress(ValueError, OverflowError):
            if len(numbers) != 3:
                found[day_first] = parser.parse(text, dayfirst=not text.isdigit()).date()
            elif numbers[0] > 31:
                found[day_first] = dt.date(numbers[0], numbers[1], numbers[2])
            else:
                day, month = numbers[:2] if day_first else numbers[1::-1]
                found[day_first] = dt.date(numbers[2] + 2000 * (numbers[2] < 100), month, day)
    return found


def parse_date(text: object) -> dt.date:
    try:
        return dt.date.fromisoformat(str(text)[:10])
    except ValueError:
        raise InputError(f"'{text}' is not a date. Write it as 2025-08-06.") from None
