"""Text with commas, semicolons or tabs, as a sheet."""

import csv
import io
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count, islice, zip_longest

import numpy as np
import pandas as pd

from scenarios.tables.cells import HEAD_ROWS, Column, Sheet, cell_text, require_few_cells, require_few_columns
from scenarios.tables.source import require_rows
from simcore.errors import InputError

SAMPLE_BYTES = 1_000_000
_BATCH_ROWS = 256
# From the first rows of a file, how much of the expected header they show.
HeaderFit = Callable[[list[list[str]]], int]


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _first_rows(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    # A stray quote is reported, with its row, when the body is read.
    with suppress(csv.Error):
        rows.extend(islice(_reader(io.StringIO(sample), delimiter), HEAD_ROWS))
    return rows


def _evidence(rows: list[list[str]]) -> int:
    """How many delimiters stand in rows of one width."""
    return max((count * (width - 1) for width, count in Counter(map(len, rows)).items()), default=0)


class _CodedCells:
    """A column that is being read. It keeps each distinct text once, so memory follows the rows and not their text."""

    def __init__(self) -> None:
        self._code_of: dict[str, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def extend(self, cells: Iterable[str]) -> None:
        self._codes.fromlist(list(map(self._code_of.__getitem__, cells)))

    def finished(self) -> Column:
        texts = pd.Index(list(self._code_of), object)
        return Column(pd.Series(pd.Categorical.from_codes(np.asarray(self._codes), texts)))


@dataclass(frozen=True)
class _Text:
    data: bytes
    label: str
    delimiter: str
    width: int

    def _rows(self) -> Iterator[list[str]]:
        # A quote that is never closed swallows this last line, which no text can hold.
        lines = chain(io.TextIOWrapper(io.BytesIO(self.data), "utf-8", "replace"), ["\0"])
        done = 0
        with suppress(csv.Error):
            for row in _reader(lines, self.delimiter):
                if row and "\0" in row[-1]:
                    if row == ["\0"]:
                        return
                    break
                done += 1
                yield row
        raise InputError(f'{self.label}, row {done + 1}: a quote (") is never closed. Close or remove it.')

    def whole(self) -> list[list[str]]:
        require_few_cells(self.label, self.data.count(self.delimiter.encode()))
        rows = [list(map(cell_text, row)) for row in self._rows()]
        require_few_cells(self.label, len(rows) * max(map(len, rows), default=0))
        return rows

    def body(self, skip: int) -> list[Column]:
        """With one column to spare, in which a cell too many shows."""
        require_few_columns(self.label, self.width)
        columns = [_CodedCells() for _ in range(self.width + 1)]
        rows = islice(self._rows(), skip, None)
        done = skip
        while batch := list(islice(rows, _BATCH_ROWS)):
            by_column = list(zip_longest(*batch, fillvalue=""))
            for cells in by_column[len(columns) :]:
                if any(cells):
                    number = done + 1 + list(map(bool, cells)).index(True)
                    raise InputError(f"{self.label}, row {number}: {too_many_cells(self.delimiter)}")
            for place, column in enumerate(columns):
                column.extend(by_column[place] if place < len(by_column) else [""] * len(batch))
            done += len(batch)
        return [column.finished() for column in columns]


def _first_width(head: list[list[str]]) -> int:
    return len(head[0]) if head else 0


def _delimiter(sample: str, header_fit: HeaderFit) -> str:
    """Cells may hold any other mark many times over, so the header decides; failing that, the rows do."""
    heads = {mark: _first_rows(sample, mark) for mark in "\t;,|" if mark in sample}
    if len(heads) < 2:
        return next(iter(heads), "\t")
    return max(heads, key=lambda mark: (header_fit(heads[mark]), _evidence(heads[mark])))


def delimited_sheet(data: bytes, label: str, delimiter: str | None, header_fit: HeaderFit = _first_width) -> Sheet:
    sample = data[:SAMPLE_BYTES].decode(errors="ignore")
    require_rows(label, data.count(b"\n"))
    chosen = delimiter or _delimiter(sample, header_fit)
    head = [list(map(cell_text, row)) for row in _first_rows(sample, chosen)]
    text = _Text(data, label, chosen, max(map(len, head), default=0))
    return Sheet(label, head, text.body, text.whole, chosen)


def too_many_cells(delimiter: str | None) -> str:
    return f"more cells than the header has. Put a value that contains {delimiter or ','!r} in double quotes."
