"""The sheets of an xlsx file. Time and memory follow the filled cells, wherever they stand.

openpyxl's public readers fill in every cell up to the last formatted one, and cannot open the strict form.
"""

import datetime as dt
import io
import posixpath
import re
import zipfile
from bisect import bisect, bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

import numpy as np
import pandas as pd
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.utils.escape import unescape

from scenarios.tables.cells import (
    HEAD_ROWS,
    UNCALCULATED,
    Column,
    Fractions,
    Sheet,
    cell_text,
    column_letter,
    require_few_cells,
)
from scenarios.tables.source import Source, require_rows, require_size
from simcore import limits
from simcore.clock import DAY_S
from simcore.errors import InputError, listing, suggestion

# By row and then column, both from 1, the filled cells.
Cells = dict[int, dict[int, Any]]
_TRUE = ("1", "true")
# A `columns` setting counts empty columns too, so only gaps wider than this are closed up.
WIDEST_GAP = 20
_LAST_COLUMN = 16_384


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _text(string: Element) -> str:
    """Plain or formatted text, without its phonetic guide."""
    parts = [*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t")]
    # An escape may name half of a character, which no text can hold alone.
    text = unescape("".join(part.text or "" for part in parts))
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace") if not text.isascii() else text


@dataclass
class _Shown:
    """A sheet's cells, its merged ranges, and the rows and columns that its author does not count."""

    cells: Cells = field(default_factory=dict)
    merged: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)

    def fill_merged(self) -> None:
        """A merged cell holds for all that it covers, in the rows and columns that have anything of their own."""
        rows = sorted(self.cells)
        columns = sorted({column for row in self.cells.values() for column in row})
        for reference in self.merged:
            left, top, right, bottom = (edge or 0 for edge in range_boundaries(reference))
            value = self.cells.get(top, {}).get(left)
            if value is None:
                continue
            # One that starts at the margin is a title, or a label.
            across = [left] if left == columns[0] else columns[bisect_left(columns, left) : bisect(columns, right)]
            down = rows[bisect_left(rows, top) : bisect(rows, bottom)]
            require_few_cells("A merged range", len(across) * len(down))
            for row, column in product(down, across):
                self.cells[row][column] = value

    def unseen(self) -> list[str]:
        columns = {column for row in self.cells.values() for column in row}
        parts = [f"row {row}" for row in sorted(self.hidden_rows & self.cells.keys())]
        parts += [f"column {column_letter(column - 1)}" for column in sorted(self.hidden_columns & columns)]
        return parts + [f"cell {column_letter(column - 1)}{row}" for row, column in sorted(self.struck)]

    def drop_unseen(self) -> None:
        for row, cells in list(self.cells.items()):
            for column in list(cells):
                if row in self.hidden_rows or column in self.hidden_columns or (row, column) in self.struck:
                    del cells[column]
            if not cells:
                del self.cells[row]


class Book:
    """`sheets` has the part of the archive that holds each sheet, by its name. Some may be `hidden`."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        main = next(part for kind, part in self._related("").values() if kind == "officeDocument")
        book = fromstring(archive.read(main))
        related = self._related(main)
        self._parts = dict(related.values())
        self.sheets: dict[str, str] = {}
        self.hidden: set[str] = set()
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, part = next((related[link] for key, link in sheet.items() if _local(key) == "id"), ("", ""))
            if kind == "worksheet":
                self.sheets[sheet.attrib["name"]] = part
            if sheet.get("state", "visible") != "visible":
                self.hidden.add(sheet.attrib["name"])
        is_from_1904 = any(found.get("date1904") in _TRUE for found in book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if is_from_1904 else WINDOWS_EPOCH
        self._wants_recalculation = any(found.get("fullCalcOnLoad") in _TRUE for found in book.iterfind("{*}calcPr"))

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        links = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        }

    def _elements(self, part: str, *tags: str) -> Iterator[Element]:
        with self._archive.open(part) as stream:
            for _, element in iterparse(stream):
                if _local(element.tag) in tags:
                    yield element
                    element.clear()

    @cached_property
    def _strings(self) -> list[str]:
        return [_text(string) for string in self._elements(self._parts["sharedStrings"], "si")]

    @cached_property
    def _styles(self) -> Element:
        has_styles = self._parts.get("styles") in self._archive.namelist()
        return fromstring(self._archive.read(self._parts["styles"])) if has_styles else Element("styleSheet")

    @cached_property
    def _struck_styles(self) -> set[int]:
        fonts = enumerate(self._styles.iterfind("{*}fonts/{*}font"))
        struck = {at for at, font in fonts if any(mark.get("val", "1") in _TRUE for mark in font.iterfind("{*}strike"))}
        styles = enumerate(self._styles.iterfind("{*}cellXfs/{*}xf"))
        return {at for at, style in styles if int(style.get("fontId", 0)) in struck}

    @cached_property
    def _time_formats(self) -> dict[int, str]:
        """By style, the number format of those that show a date or a time."""
        styles = self._styles
        codes = dict(BUILTIN_FORMATS)
        codes |= {int(code.attrib["numFmtId"]): code.get("formatCode", "") for code in styles.iterfind("*/{*}numFmt")}
        shown = [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {style: code for style, code in enumerate(shown) if is_date_format(code)}

    def _time(self, days: float, shown: str) -> Any:
        has_date = re.search("[dy]", re.sub(r'\[.*?\]|".*?"|\\.', "", shown), re.IGNORECASE)
        # A cell that is formatted h:mm and holds 24:30 shows 0:30.
        is_duration = is_timedelta_format(shown) or (not has_date and 1 <= days <= limits.LATEST_S / DAY_S)
        try:
            return from_excel(days, self._epoch, timedelta=is_duration)
        except (OverflowError, ValueError):
            return "#VALUE!"

    def _value(self, cell: Element) -> Any:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return next(map(_text, cell.iterfind("{*}is")), None)
        if not (stored := cell.findtext("{*}v")):
            return None
        if kind == "n":
            number = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
            shown = self._time_formats.get(int(cell.get("s") or 0))
            return self._time(number, shown) if shown else number
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "d":
            return from_ISO8601(stored)
        return stored in _TRUE if kind == "b" else unescape(stored)

    def _read_row(self, row: Element, number: int, shown: _Shown) -> list[tuple[int, int, Any]]:
        """Gives the row, the column and the stored result of each formula."""
        formulas = []
        column = 0
        for cell in row.iterfind("{*}c"):
            column = coordinate_to_tuple(place)[1] if (place := cell.get("r")) else column + 1
            value = self._value(cell)
            if cell.find("{*}f") is not None:
                formulas.append((number, column, value))
                # An empty text is a result.
                if value is None and cell.get("t") != "str":
                    value = UNCALCULATED
            if value is not None:
                shown.cells.setdefault(number, {})[column] = value
                if int(cell.get("s") or 0) in self._struck_styles:
                    shown.struck.add((number, column))
        return formulas

    def shown(self, name: str) -> _Shown:
        """Each cell as the spreadsheet shows it. A formula that has no result is marked."""
        shown = _Shown()
        formulas: list[tuple[int, int, Any]] = []
        number = 0
        for element in self._elements(self.sheets[name], "row", "col", "mergeCell"):
            tag = _local(element.tag)
            is_hidden = element.get("hidden") in _TRUE
            if tag == "mergeCell":
                shown.merged.append(element.attrib["ref"])
            elif tag == "row":
                number = int(float(element.get("r") or number + 1))
                formulas += self._read_row(element, number, shown)
                if is_hidden:
                    shown.hidden_rows.add(number)
            elif is_hidden:
                last = min(int(element.attrib["max"]), _LAST_COLUMN)
                shown.hidden_columns.update(range(max(1, int(element.attrib["min"])), last + 1))
        # Some programs store 0 for every formula, and leave the sums to whoever opens the file.
        if self._wants_recalculation and all(value in (0, dt.time(), dt.timedelta()) for *_, value in formulas):
            for number, column, _ in formulas:
                shown.cells[number][column] = UNCALCULATED
        shown.fill_merged()
        return shown


def _with_gaps_narrowed(numbers: Iterable[int], widest_gap: int) -> Iterator[int]:
    """The numbers in order, and before each as many of the missing ones as a gap may have."""
    last = 0
    for number in sorted(numbers):
        yield from range(max(last + 1, number - widest_gap), number + 1)
        last = number


def _sheet(cells: Cells, label: str, name: str, unseen: list[str]) -> Sheet:
    rows = list(_with_gaps_narrowed(cells, 1))
    require_rows(label, len(rows))
    # What has no header near the top is never read.
    headed = {column for row in rows[:HEAD_ROWS] for column in cells.get(row, ())}
    columns = list(_with_gaps_narrowed(headed, WIDEST_GAP))[: limits.COLUMNS]

    def body(skip: int, _fractions: Fractions) -> list[Column]:
        if len(rows) * len(columns) > max(1_000_000, 100 * sum(map(len, cells.values()))):
            raise InputError(f"{label}: its cells are too scattered to be a table. Remove the stray ones.")
        below = [cells.get(row, {}) for row in rows[skip:]]
        return [Column(pd.Series([row.get(column) for row in below], dtype=object)) for column in columns]

    def whole() -> list[list[str]]:
        every = list(_with_gaps_narrowed({column for row in cells.values() for column in row}, WIDEST_GAP))
        require_few_cells(label, len(rows) * len(every))
        return [[cell_text(cells.get(row, {}).get(column)) for column in every] for row in rows]

    head = [[cell_text(cells.get(row, {}).get(column)) for column in columns] for row in rows[:HEAD_ROWS]]
    return Sheet(label, head, body, whole, name=name, row_numbers=np.array(rows), unseen=tuple(unseen))


def workbook_sheets(data: bytes, label: str, source: Source) -> tuple[list[Sheet], list[str]]:
    """The sheets that have any cell, and notes."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_size(label, sum(member.file_size for member in archive.infolist()))
        book = Book(archive)
        for name in source.sheet or ():
            if name not in book.sheets:
                raise InputError(f"{label}: there is no sheet '{name}'. {suggestion(name, book.sheets)}")
        by_name = {name: book.shown(name) for name in source.sheet or book.sheets}
    sheets = []
    skipped = []
    for name, shown in by_name.items():
        is_hidden = name in book.hidden and not source.sheet
        unseen = [f"the sheet '{name}'"] if is_hidden else [f"{part} of '{name}'" for part in shown.unseen()]
        if source.hidden == "skip":
            skipped += unseen
            shown.drop_unseen()
        if shown.cells and not (is_hidden and source.hidden == "skip"):
            sheets.append(_sheet(shown.cells, f"{label}, sheet '{name}'", name, [] if source.hidden else unseen))
    return sheets, [f"Left out what is hidden or struck out: {listing(skipped, 8)}."] if skipped else []
