"""The one rule for whatever a reader does not read, be it a column, a row or a sheet.

The user may have it ignored on purpose. Otherwise it is doubted if it could change a time, a stop, a count or the set
of trains; and what is harmless is quoted in one note.
"""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from scenarios.tables.cells import column_letter
from scenarios.tables.layout import Layout
from scenarios.tables.notes import STRICT_FORMAT, FileNotes, quoted
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from scenarios.tables.values.numbers import parse_flag
from scenarios.tables.values.stamps import is_date
from scenarios.tables.values.weekdays import kinds_of_day, weekdays_of
from scenarios.tables.words import Words, spaced
from simcore.errors import listing, nearest
from simcore.model.line import Line

_TIME_WORDS = re.compile(
    r"\b(s|secs?|seconds?|mins?|minutes?|hours?|times?|dwell|headway|layover|duration|runtime)\b|时间|时刻|分钟|秒"
)
_DAY_WORDS = re.compile(
    r"\b(dates?|dt|days?|daytype|weekday|dow|week|month|year|datum|wochentag|fecha|jour)\b|日期|星期|工作日|运营日|^[年月日]份?$"
)
_WEIGHT_WORDS = re.compile(r"\b(weights?|factor|expansion|multiplier|thousands?|000s?)\b|权重|系数|万人")
_STOP_WORDS = re.compile(r"\b(pass(es|ing)?|skip\w*|pick ?up|drop ?off|cancell?ed|empty|revenue)\b")
# Saturdays only, Fridays and Saturdays excepted, and so on, as British timetables write them.
_DAY_CODE = re.compile(r"(M|T|W|Th|F|S|Su){1,4}[OX]")
_ONLY = re.compile(r"\b(only|except\w*|not|nur|nicht|außer)\b|仅|除|のみ", re.IGNORECASE)
CLOCK = re.compile(r"\d:\d\d")
# Columns of some looks were refused a format before all others.
_COLUMNS_REFUSED_FROM = 3


class Resemblance(NamedTuple):
    """What something that is not read looks like, and what to do if it is that."""

    like: str
    advice: str = ""
    refused_from: int = STRICT_FORMAT


class Leftover(NamedTuple):
    """`place` is as in "row 7", and `name` is the header or the label, if there is one. No `look` is harmless."""

    place: str
    name: str
    cells: list[str]
    look: Resemblance | None = None

    @property
    def title(self) -> str:
        kind = self.place.partition(" ")[0]
        if not self.name:
            return self.place
        return f"{self.place}, {quoted([self.name])}" if kind == "row" else f"the {kind} {quoted([self.name])}"

    def __str__(self) -> str:
        return f"{self.title} ({quoted(self.cells)})" if any(self.cells) else self.title


def report_leftovers(leftovers: Iterable[Leftover], noted: FileNotes, source: Source) -> None:
    alike_by_kind: dict[Resemblance | None, list[Leftover]] = {}
    for leftover in leftovers:
        if not (source.ignores(leftover.name) or source.ignores(leftover.place)):
            alike_by_kind.setdefault(leftover.look, []).append(leftover)
    for look, alike in alike_by_kind.items():
        if look is None:
            noted.note(f"Ignored {listing(dict.fromkeys(map(str, alike)), 8)}.")
            continue
        verbs = "is not read, but looks" if len(alike) == 1 else "are not read, but look"
        cells = quoted(cell for left in alike for cell in left.cells)
        names = dict.fromkeys(left.name if 0 < len(left.name) < 30 else left.place for left in alike)
        ignore = ", ".join(f'"{name}"' for name in names)
        sentences = (
            f"{listing((left.title for left in alike), 4)} {verbs} like {look.like}" + (cells and f": {cells}"),
            look.advice,
            f"To leave that out on purpose, write ignore = [{ignore}] under [files] in the scenario",
        )
        noted.doubt(". ".join(filter(None, sentences)) + ".", refused_from=look.refused_from)


def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text)) for text in cells) > len(cells)


def stands_for_more_trains(text: str, words: Words) -> bool:
    return words.mentions(text, "repeat") and bool(re.search(r"\d|min|hour|stund|heure", text))


def resemblance_of_remarks(cells: list[str], words: Words) -> Resemblance | None:
    """What these cells say of trains, beside their times and their cars."""
    for text in cells:
        if stands_for_more_trains(text, words):
            return Resemblance("trains that are not listed", "List each train, or write the day as a services file")
        if words.role_of(text, ("am", "pm")) and len(text) > 1:
            return Resemblance("AM or PM", "Write it with each time, or use a 24-hour clock")
        if words.mentions(text, "empty"):
            return Resemblance(
                "an empty run", "Give its length as empty_cars, which needs two directions; or remove it"
            )
        if _DAY_CODE.fullmatch(text) or (_ONLY.search(text) and kinds_of_day(text)):
            return Resemblance("the days on which trains run", "Keep the trains of one day")
        if words.mentions(text, "exception"):
            return Resemblance(
                "a train that does not run, or not for every rider", "Keep only the trains and stops that do"
            )
    return None


def names_days(table: Table, place: int) -> bool:
    """Whether a column says on which day a row holds: by a date, a part of one, a weekday or a kind of day."""
    cells = table[place].sample
    words = spaced(table.header[place])
    # A file may be sorted by its days, and begin with one that has an unusual name.
    kinds = table[place].texts if len(set(cells)) < 3 and len(table[place].texts) < 20 else []
    if mostly(cells, is_date) or mostly(cells, weekdays_of) or sum(bool(kinds_of_day(text)) for text in kinds) > 1:
        return True
    is_time_of_day = _TIME_WORDS.search(words) or mostly(cells, CLOCK.search) or re.search(r"\b(part|per)\b", words)
    return bool(cells and _DAY_WORDS.search(words) and not is_time_of_day)


def _names_stations(table: Table, place: int, line: Line) -> bool:
    """Whether a column's cells are stations, and other ones than a known column has in the same rows."""

    def stations(column: int) -> list[int | None]:
        return list(map(line.lookup.find, table[column].sample))

    if not mostly(table[place].sample, lambda text: text in line.lookup and not text.isdigit()):
        return False
    return all(stations(place) != stations(known) for known in table.places.values())


def _station_in(header: str, line: Line) -> str | None:
    words = f" {spaced(header)} "
    within = [name for name in line.stations if f" {spaced(name)} " in words or (name in header and not name.isascii())]
    return max(within, key=len, default=None) or nearest(header, line.stations, 0.8)


def _like_a_known_column(table: Table, place: int, layout: Layout, line: Line | None) -> Resemblance | None:
    header = table.header[place]
    cells = table[place].sample
    if line and layout.has_stops and not any(map(layout.reserved, table.header)):
        advice = "To have it read, head a column by each station's name"
        if station := _station_in(header, line):
            return Resemblance("the stops at a station", f"{advice}, as '{station}'")
        if len(table.others) >= len(line) and all(parse_flag(text) is not None for text in cells):
            return Resemblance("the stops at a station", advice)
    if line and _names_stations(table, place, line):
        missing = [f"'{key}'" for key in ("from", "to") if key in layout.columns and key not in table]
        return Resemblance(
            "stations", f"To have a trip's ends read, head them {' and '.join(missing)}" if missing else ""
        )
    if twin := layout.nearly(header, [column for column in layout.columns if column not in table]):
        return Resemblance(f"'{twin}'", "If it is that, rename it, or name its role under [files.words]")
    if not layout.is_demand and names_days(table, place):
        return (
            Resemblance("the days on which its rows hold", "Keep the rows of one day") if table[place].varies else None
        )
    if _TIME_WORDS.search(spaced(header)) or mostly(cells, CLOCK.search):
        return Resemblance("a time", f"The columns that are read are {listing(layout.columns, 20)}")
    return None


def _resemblance_of_column(table: Table, place: int, layout: Layout, line: Line | None) -> Resemblance | None:
    column = table[place]
    header = table.header[place]
    words = table.source.vocabulary
    if column.blank.all():
        return None
    # What is the same in every row of the demand tells no rows apart.
    is_idle = layout.is_demand and len(table) > 1 and not column.varies
    if not is_idle and (look := _like_a_known_column(table, place, layout, line)):
        was_refused = header and look.like != "'empty_cars'"
        return look._replace(refused_from=_COLUMNS_REFUSED_FROM) if was_refused else look
    if layout.is_demand and _WEIGHT_WORDS.search(spaced(header)) and column.distinct != ["1"]:
        return Resemblance("a factor for the counts", "Multiply the counts by it")
    if layout.is_demand:
        return resemblance_of_remarks([text for text in column.distinct if words.role_of(text, ("am", "pm"))], words)
    if not layout.has_trips:
        return None
    if column.varies and (
        _STOP_WORDS.search(spaced(header)) or any(words.means(text, "pass") for text in column.distinct)
    ):
        return Resemblance("whether a train stops, or takes riders", "Say that in the columns that are read")
    if len(column.distinct) > 1 and all(words.role_of(text, ("arrival", "departure")) for text in column.distinct):
        return Resemblance("arrivals and departures", "Give each its own column, in one row for each call")
    return resemblance_of_remarks(column.distinct, words)


def leftover_column(table: Table, place: int, layout: Layout, line: Line | None) -> Leftover:
    look = _resemblance_of_column(table, place, layout, line)
    return Leftover(f"column {column_letter(place)}", table.header[place], table[place].sample, look)


def leftover_row(number: int, cells: list[str], layout: Layout, line: Line | None) -> Leftover:
    """A title, a remark or a total, which stands outside a table's rows."""
    name, *others = [text for text in cells if text]
    words = layout.words
    look = None
    if layout.has_trips and any(stands_for_more_trains(text, words) for text in cells):
        look = resemblance_of_remarks(cells, words)
    elif line and len(others) >= 2 and sum(text in line.lookup for text in cells) and any(map(CLOCK.search, cells)):
        look = None if words.means(name, "total") else Resemblance("a row of the table", "Put it among the others")
    return Leftover(f"row {number}", name, others, look)
