"""Finds the blocks of a grid: stations down, trains across, each block under its own headings.

A sheet that has a row for each train is turned round first, so here a row is always what a station may have.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from scenarios.tables.cells import Sheet, column_letter
from scenarios.tables.values.clocks import is_full_time, may_be_a_time
from scenarios.tables.words import Words
from simcore.model.line import Line

# What a row of a station may hold.
TIME_MARKS = ("arrival", "departure", "pass")
_MARKS = (*TIME_MARKS, "platform")
# What a row may say that is no station's. The grid that Railweave writes has these words as its labels.
HEADINGS = ("trip", "train", "station")
ROLES = (*HEADINGS, "unit", "passenger_cars", "freight_cars", "empty_cars", "cars", "rounding_s", "date")
_TIME_SUFFIX = re.compile(r"([\W_]times?)?\W*$", re.IGNORECASE)
_LONGEST_MARK = 12


class GridRow(NamedTuple):
    """`number` counts the sheet's rows from 0. `cells` are those beside the label, in every column."""

    number: int
    label: str
    cells: list[str]
    station: int | None = None
    mark: str | None = None

    @property
    def is_empty(self) -> bool:
        return not self.label and not any(self.cells)

    @property
    def is_title(self) -> bool:
        return self.station is None and not any(self.cells)


class Labels:
    """What the labels of a grid's rows mean."""

    def __init__(self, line: Line, words: Words) -> None:
        self.line = line
        self.words = words
        self.station = cache(self._station)

    def mark(self, text: str) -> str | None:
        return self.words.role_of(text, _MARKS)

    def role(self, text: str) -> str | None:
        return self.words.role_of(text, ROLES)

    def split(self, text: str) -> Iterator[tuple[str, str]]:
        """The ways in which a label such as `Central (arr)` is a name and a mark."""
        text = _TIME_SUFFIX.sub("", text)
        for at in range(1, len(text)):
            head, tail = text[:at], text[at:]
            is_apart = not tail[0].isalnum()
            if len(tail) <= _LONGEST_MARK and (is_apart or not tail.isascii()) and self.mark(tail):
                yield head, tail
            if len(head) <= _LONGEST_MARK and is_apart and self.mark(head) in TIME_MARKS:
                yield tail, head

    def _station(self, text: str) -> tuple[int, str | None] | None:
        """The station that a label names, and its mark."""
        lookup = self.line.lookup
        if text and (station := lookup.find(text)) is not None:
            return station, None
        if any(map(str.isalpha, text)):
            for name, mark in self.split(text):
                # Where stations go by letters, "E - A" is a title.
                is_title = mark in lookup and re.search("[-–—>→]", text)
                if name in lookup and not is_title:
                    return lookup.index(name), self.mark(mark)
        return None


@dataclass(frozen=True)
class GridSheet:
    """A sheet, which `is_turned` if it has a row for each train."""

    sheet: Sheet
    is_turned: bool

    def arranged(self, rows: list[list[str]]) -> list[list[str]]:
        width = max(map(len, rows), default=0)
        padded = [row + [""] * (width - len(row)) for row in rows]
        return list(map(list, zip(*padded, strict=True))) if self.is_turned else padded

    def _name(self, number: int, is_row: bool) -> str:
        return f"row {self.sheet.numbers_after(number, 1)[0]}" if is_row else f"column {column_letter(number)}"

    def row_name(self, number: int) -> str:
        """As the sheet's author knows it."""
        return self._name(number, not self.is_turned)

    def column_name(self, number: int) -> str:
        return self._name(number, self.is_turned)


@dataclass(frozen=True)
class GridBlock:
    """`columns` has the sheet's column for each of a row's cells."""

    grid: GridSheet
    rows: list[GridRow]
    columns: list[int]

    @property
    def station_rows(self) -> list[GridRow]:
        return [row for row in self.rows if row.station is not None]

    @property
    def top(self) -> list[GridRow]:
        return self.rows[: self.rows.index(self.station_rows[0])]


def _label_columns(rows: list[list[str]], labels: Labels) -> list[int]:
    """The columns that list stations. A train's column may name its two ends, but has at least as many times."""
    named = labels.station
    is_time = may_be_a_time
    found = []
    counts = {}
    for place, column in enumerate(zip(*rows, strict=True)):
        names = [text for text in column if named(text)]
        if len({named(text) for text in names}) >= 2 and not all(map(labels.mark, names)):
            counts[place] = len(set(names))
            if len(names) > sum(is_time(text) and not named(text) for text in column) and not all(map(is_time, names)):
                found.append(place)
    # Stations that go by numbers look like times, so only their one best column counts.
    best = max(counts, key=counts.__getitem__, default=None)
    return found or ([best] if best is not None and counts[best] * 2 > len(labels.line) else [])


def _stations_down(rows: list[list[str]], labels: Labels) -> int:
    """How many rows start with a station and go on with a time."""
    columns = _label_columns(rows, labels)
    return sum(
        any(is_full_time(text) for place, text in enumerate(row) if place not in columns)
        for row in rows
        if any(labels.station(row[place]) for place in columns)
    )


def grid_in(sheet: Sheet, labels: Labels, is_turned: bool) -> GridSheet | None:
    grid = GridSheet(sheet, is_turned)
    return grid if _stations_down(grid.arranged(sheet.head), labels) >= 2 else None


def _panels(rows: list[list[str]], labels: Labels) -> Iterator[tuple[int, list[int]]]:
    """Each column of stations, and the columns that belong to it: those up to the next, or on both sides of it."""
    columns = _label_columns(rows, labels)
    # A column of codes beside the names, or the names again at the right margin, begins nothing new.
    starts = columns[:1] + [
        place
        for before, place in pairwise(columns)
        if all(
            any(may_be_a_time(text) for row in rows for text in row[side])
            for side in (slice(before + 1, place), slice(place + 1, None))
        )
    ]
    for label, (since, until) in zip(starts, pairwise([0, *starts[1:], len(rows[0])]), strict=False):
        yield label, [place for place in range(since, until) if place not in columns]


def _mark_columns(rows: list[list[str]], columns: list[int], labels: Labels) -> list[int]:
    """`rows` are those of stations."""
    return [
        place
        for place in columns
        if any(labels.mark(row[place]) in ("arrival", "departure") for row in rows)
        and not any(is_full_time(row[place]) for row in rows)
    ]


def _grid_rows(rows: list[list[str]], label: int, columns: list[int], labels: Labels) -> list[GridRow]:
    of_stations = [row for row in rows if labels.station(row[label])]
    marks = _mark_columns(of_stations, columns, labels)
    marked = {row[label] for row in of_stations if marks and labels.mark(row[marks[0]])}
    made: list[GridRow] = []
    # The station that a row without a name belongs to.
    current = None
    for number, row in enumerate(rows):
        text = row[label]
        beside = row[marks[0]] if marks else ""
        cells = ["" if place in marks else row[place] for place in columns]
        has_times = any(map(is_full_time, cells))
        station, mark = labels.station(text) or (None, labels.mark(text))
        mark = mark or labels.mark(beside)
        if station is None:
            follows_its_name = not text and has_times and bool(made) and made[-1].station is not None
            is_marked = mark in TIME_MARKS and (not text or (labels.mark(text) and has_times))
            station = current if is_marked or follows_its_name else None
        elif not mark and labels.role(text) and (text in marked or not has_times):
            # A station may be called what a row of cars or units is.
            station = None
        elif beside and not mark and not has_times and station == current:
            station = None
            text = ""
        if mark == "platform":
            station = None
        if station is None:
            named = [row[place] for place in (*marks, *columns[:1]) if labels.role(row[place])]
            is_platform = mark == "platform"
            label_text = beside if is_platform and labels.mark(beside) else text or next(iter(named), beside)
            made.append(GridRow(number, label_text, cells, mark=mark if is_platform else None))
            current = current if not text or is_platform else None
        else:
            made.append(GridRow(number, text, cells, station, mark))
            current = station
    return made


def _boundary(rows: list[GridRow], gap: range, labels: Labels) -> int:
    """Where a block begins, in the gap between two stations. Rows on units and cars may stand above or below."""
    heading = next((at for at in gap if labels.role(rows[at].label) in HEADINGS), None)
    breaks = [at for at in range(gap.start, gap.stop if heading is None else heading) if rows[at].is_title]
    if not breaks:
        return gap.start if heading is None else heading
    start = breaks[-1] if heading is not None else breaks[0]
    while start - 1 in breaks:
        start -= 1
    return start


def _starts(rows: list[GridRow], labels: Labels) -> list[int]:
    """A block begins under a new heading; or else at the last gap before a station comes again."""
    places = [at for at, row in enumerate(rows) if row.station is not None]
    gaps = {at: range(before + 1, at) for before, at in pairwise(places)}
    keys = [(row.station, row.mark) for row in rows]
    is_blank = [row.is_empty or row.mark == "platform" for row in rows]
    starts = [0]
    seen: dict[object, int] = {}
    heading = [row.cells for row in rows[: min(places, default=0)]]
    for at in places:
        gap = gaps.get(at, range(0))
        key = keys[at]
        first = None
        if any(labels.role(rows[between].label) in HEADINGS and rows[between].cells not in heading for between in gap):
            first = at
        elif key in seen:
            since = [place for place in places if seen[key] < place <= at and gaps[place]]
            filled = [place for place in since if not all(is_blank[between] for between in gaps[place])]
            # Two rows of one station with only empty ones between are its arrivals and its departures.
            empties = sum(rows[between].is_empty for between in gap)
            is_pair = gap.start - 1 == seen[key] and not filled and len(gaps.get(seen[key], ())) >= empties
            first = None if is_pair else max(filled or since, default=None)
        if first is not None:
            starts.append(_boundary(rows, gaps[first], labels))
            heading = [rows[between].cells for between in gaps[first]]
            seen = {keys[place]: place for place in places if first <= place < at}
        seen[key] = at
    return starts


def blocks_of(grid: GridSheet, labels: Labels) -> Iterator[GridBlock]:
    rows = grid.arranged(grid.sheet.whole())
    for label, columns in _panels(rows, labels):
        panel = _grid_rows(rows, label, columns, labels)
        for since, until in pairwise([*_starts(panel, labels), len(panel)]):
            block = GridBlock(grid, panel[since:until], columns)
            if block.station_rows:
                yield block
