"""The cells of a working timetable: times as railways write them, and the signs for a pass."""

import re
import unicodedata
from collections.abc import Collection
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from scenarios.tables.source import Source
from scenarios.tables.values.stamps import Stamp, counted_stamp, has_date_and_time, parse_stamp
from scenarios.tables.words import Words, words_with
from simcore.clock import DAY_S, HOUR_S
from simcore.errors import InputError

HALF_DAY_S = DAY_S // 2
_LONGEST_STAND_S = 600
_SIGN = re.compile(r"[-‐‑‒–—―−|¦‖│┃↓↑→←.·•…/\s]+")
_BRACKETED = re.compile(r"\((.+)\)|\[(.+)\]")
# British timetables write a passing time as 07/06.
_SLASHED = re.compile(r"\d\d/\d\d")
_AFFIXED = re.compile(r"(?P<before>\D*?)\s*(?P<clock>\d(?:.*\d)?)\s*(?P<after>\D*)")
_QUARTERS_S = {"¼": 15, "½": 30, "¾": 45}
_DAYS = re.compile(r"[0-4][.,]\d{3,}|[3-6]\d{4}[.,]\d+|\d[.,]?\d*e-\d+")
_DOTTED = re.compile(r"(\d\d?)[.,](\d\d?)")
_THREE_PARTS = re.compile(r"(\d\d?)[.: ](\d\d)(?:[.: ](\d\d))?")
_DIGITS = re.compile(r"(\d\d?)(\d\d)(\d\d)?")


class Notation(Enum):
    """What a plain number means, which only the other cells tell: 0.25 is 06:00 or 00:25, and 6 is 06:00 or 00:06."""

    CLOCK = auto()
    DAYS = auto()
    DOTTED = auto()
    DIGITS = auto()


class TimeCell(NamedTuple):
    """`seconds` is None for a pass without a time. `has_half` is true if the cell itself says AM or PM."""

    seconds: int | None
    passes: bool
    has_half: bool = False


class _Parts(NamedTuple):
    """A cell's time, and what stands around it. `half` is "am" or "pm", and `is_letter` if it is written a or p."""

    clock: str
    passes: bool = False
    extra_s: int = 0
    half: str | None = None
    is_letter: bool = False


def _parts(text: str, words: Words) -> _Parts:
    extra_s = sum(seconds for sign, seconds in _QUARTERS_S.items() if sign in text)
    clock = unicodedata.normalize("NFKC", re.sub("[¼½¾]", "", text)).casefold().strip()
    passes = False
    half = None
    is_letter = False
    if bracketed := _BRACKETED.fullmatch(clock):
        clock = (bracketed[1] or bracketed[2]).strip()
        passes = True
    if match := _AFFIXED.fullmatch(clock):
        roles = {affix: words.role_of(affix, ("pass", "am", "pm")) for affix in match.group("before", "after") if affix}
        # Any other word may be part of a date, and so may a time's AM or PM.
        if all(roles.values()) and not has_date_and_time(match["clock"]):
            clock = match["clock"]
            passes |= "pass" in roles.values()
            for affix, role in roles.items():
                if role != "pass":
                    half = role
                    is_letter = len(affix) == 1
        elif roles.get(match["before"]) == "pass":
            clock = clock.removeprefix(match["before"]).strip()
            passes = True
    if _SLASHED.fullmatch(clock):
        clock = clock.replace("/", ":")
        passes = True
    return _Parts(clock, passes, extra_s, half, is_letter)


def is_pass_sign(text: str, words: Words) -> bool:
    return bool(_SIGN.fullmatch(unicodedata.normalize("NFKC", text))) or words.means(text, "pass")


@lru_cache(maxsize=1 << 17)
def may_be_a_time(text: str) -> bool:
    clock = _parts(text, words_with()).clock
    return bool(re.match(r"\d+([:.,h ]\d|\d\d|$)", clock)) or has_date_and_time(clock)


def is_full_time(text: str) -> bool:
    """A number of one or two digits is likelier to be a platform's."""
    return len(text) > 2 and may_be_a_time(text)


def clock_gap(one: int, other: int, period_s: int = DAY_S) -> int:
    """From one clock time to another, the shorter way round."""
    return (other - one + period_s // 2) % period_s - period_s // 2


def in_half(seconds: int, half: str) -> int:
    return seconds % HALF_DAY_S + HALF_DAY_S * (half == "pm")


def fits_12_hours(seconds: int) -> bool:
    return HOUR_S <= seconds < HALF_DAY_S + HOUR_S


def without_zero_times(arrival: int | None, departure: int | None) -> tuple[int | None, int | None]:
    """Some timetables write 00:00:00 for a time that a train does not have, as at its first and last stations."""
    if arrival is None or departure is None or 0 <= clock_gap(arrival, departure) <= _LONGEST_STAND_S:
        return arrival, departure
    return arrival or None, departure or None


def _as_clock(word: str, notation: Notation) -> str:
    if notation is Notation.DAYS and re.fullmatch(r"[0-4]([.,]\d+)?|\d[.,]?\d*e-\d+", word):
        minutes, seconds = divmod(round(float(word.replace(",", ".")) * DAY_S), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    # A spreadsheet drops the zeros of 6.30, 6.00 and 0015.
    if notation is not Notation.DAYS and (match := _DOTTED.fullmatch(word)):
        return f"{match[1]}:{match[2]:0<2}"
    if re.fullmatch(r"\d\d?", word):
        return {Notation.DOTTED: f"{word}:00", Notation.DIGITS: f"0:{word:0>2}"}.get(notation, "?")
    if len(word) in (3, 5) and word.isdigit():
        word = f"0{word}"
    match = _THREE_PARTS.fullmatch(word) or _DIGITS.fullmatch(word)
    return ":".join(filter(None, match.groups())) if match else word


class TimeReader:
    """Reads the time cells of one file. `texts` are all of them, and `stamps` has those that have been read."""

    def __init__(self, texts: Collection[str], source: Source, latest_s: int) -> None:
        self._words = source.vocabulary
        self._unit = source.time_unit
        self._latest_s = latest_s
        self._parts = {text: _parts(text, self._words) for text in texts}
        timed = [parts for parts in self._parts.values() if parts.clock[:1].isdigit()]
        # An a or a p on only some of the times marks a footnote.
        self._takes_letters = all(parts.half for parts in timed)
        patterns = {Notation.DAYS: _DAYS, Notation.DOTTED: _DOTTED, Notation.DIGITS: _DIGITS}
        used = (kind for kind, pattern in patterns.items() if any(pattern.fullmatch(parts.clock) for parts in timed))
        self._notation = next(used, Notation.CLOCK)
        self.stamps: dict[str, Stamp] = {}

    @property
    def notes(self) -> list[str]:
        """On a notation that could be mistaken for another."""
        example = {Notation.DOTTED: "6.15", Notation.DIGITS: "0615 or 615"}.get(self._notation)
        return [f"Read times such as {example} as 06:15."] if example and not self._unit else []

    def _stamp(self, parts: _Parts) -> Stamp:
        if self._unit:
            return counted_stamp(parts.clock, self._unit)
        if parts.is_letter and not self._takes_letters:
            return Stamp("", None)
        clock = f"{parts.clock}:00" if parts.half and len(parts.clock) < 3 else _as_clock(parts.clock, self._notation)
        return parse_stamp(f"{clock} {parts.half}" if parts.half else clock, self._latest_s)

    def read(self, text: str) -> TimeCell:
        if is_pass_sign(text, self._words):
            return TimeCell(None, True)
        parts = self._parts.get(text) or _parts(text, self._words)
        if text not in self.stamps:
            try:
                self.stamps[text] = self._stamp(parts)
            except InputError:
                self.stamps[text] = Stamp("", None)
        seconds = self.stamps[text].seconds
        if seconds is None:
            forms = f"06:15, 06:15:30, 6.15 or 0615, up to {self._latest_s // HOUR_S}:00"
            raise InputError(f"'{text}' is not a time. Write it as {forms}; or write | for a pass.")
        return TimeCell(seconds + parts.extra_s, parts.passes, bool(parts.half))
