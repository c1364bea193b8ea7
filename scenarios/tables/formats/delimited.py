"""Text with commas, semicolons or tabs, as a sheet."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

import pandas as pd

from scenarios.tables.cells import HEAD_ROWS, Column, Sheet, cell_text, require_few_cells, require_few_columns
from scenarios.tables.source import require_rows
from simcore.errors import InputError

SAMPLE_BYTES = 1_000_000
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


@dataclass(frozen=True)
class _Text:
    """`width` is that of the widest row near the top."""

    data: bytes
    label: str
    delimiter: str
    width: int

    def _cells(self, skip: int, width: int) -> pd.DataFrame:
        try:
            return pd.read_csv(
                io.BytesIO(self.data),
                sep=self.delimiter,
                header=None,
                names=range(width),
                dtype=object,
                skiprows=skip,
                skip_blank_lines=False,
                skipinitialspace=True,
                na_filter=False,
            )
        except pd.errors.ParserError:
            raise InputError(self._fault(width)) from None

    def _fault(self, width: int) -> str:
        """Why the rows cannot be told apart. pandas counts them otherwise than a spreadsheet does."""
        # A quote that is never closed swallows this last line, which no text can hold.
        lines = chain(io.TextIOWrapper(io.BytesIO(self.data), "utf-8", "replace"), ["\0"])
        number = 1
        with suppress(csv.Error):
            for row in _reader(lines, self.delimiter):
                if row == ["\0"]:
                    return f"{self.label}: its rows cannot be told apart. Save it again, as CSV or xlsx."
                if row and row[-1].endswith("\0"):
                    break
                if len(row) >= width:
                    return f"{self.label}, row {number}: {too_many_cells(self.delimiter)}"
                number += 1
        return f'{self.label}, row {number}: a quote (") is never closed. Close or remove it.'

    def whole(self) -> list[list[str]]:
        lines = self.data.splitlines()
        width = max(self.width, *(line.count(self.delimiter.encode()) + 1 for line in lines))
        require_few_cells(self.label, len(lines) * width)
        return [list(map(cell_text, row[:-1])) for row in self._cells(0, width + 1).to_numpy().tolist()]

    def body(self, skip: int) -> list[Column]:
        """With one column to spare, in which a cell too many shows."""
        require_few_columns(self.label, self.width)
        return [Column(cells) for _, cells in self._cells(skip, self.width + 1).items()]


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
