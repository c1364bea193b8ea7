"""Text with commas, semicolons or tabs, as a sheet."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from scenarios.tables.cells import HEAD_ROWS, Column, Sheet, cell_text, require_few_cells
from scenarios.tables.source import require_rows
from simcore import limits
from simcore.errors import InputError

SAMPLE_BYTES = 1_000_000
# From the first rows of a file, how much of the expected header they show.
HeaderFit = Callable[[list[list[str]]], int]


def _first_rows(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    # A stray quote is reported, with its row, when the body is read.
    with suppress(csv.Error):
        rows.extend(islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), HEAD_ROWS))
    return rows


def _evidence(rows: list[list[str]]) -> int:
    """How many delimiters stand in rows of one width."""
    return max((count * (width - 1) for width, count in Counter(map(len, rows)).items()), default=0)


@dataclass(frozen=True)
class _Text:
    data: bytes
    label: str
    delimiter: str
    head: list[list[str]]

    def _by_arrow(self, skip: int, amounts: Mapping[int, str]) -> pd.DataFrame:
        """On all cores, but only if every row has the same width."""
        import pyarrow
        from pyarrow import csv as arrow

        names = [str(place) for place in range(max(map(len, self.head[skip:])))]
        text = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
        kinds = {name: pyarrow.float64() if int(name) in amounts else text for name in names}
        table = arrow.read_csv(
            pyarrow.BufferReader(self.data),
            arrow.ReadOptions(skip_rows=skip, column_names=names, block_size=1 << 22),
            arrow.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
            arrow.ConvertOptions(column_types=kinds, null_values=[""], decimal_point=next(iter(amounts.values()), ".")),
        )
        return pd.DataFrame(table.to_pandas(split_blocks=True))

    def _kind_of_text(self, place: int) -> str:
        """Categories are quick only in a long column whose values repeat."""
        if len(self.head) < HEAD_ROWS:
            return "object"
        varied = len({row[place] for row in self.head if place < len(row)}) > 0.9 * HEAD_ROWS
        return "str" if varied else "category"

    def _by_pandas(self, skip: int, amounts: Mapping[int, str]) -> pd.DataFrame:
        kinds: dict[int, Any] = {}
        # One column to spare, so that a row with a cell too many shows.
        for place in range(max(map(len, self.head)) + 1):
            kinds[place] = float if place in amounts else self._kind_of_text(place)
        # A last row of words keeps pandas from reading categories as numbers: 001 and 1.200 must stay as written.
        words = "\n" + self.delimiter.join("" if place in amounts else "end" for place in kinds)
        frame = pd.read_csv(
            io.BytesIO(self.data + words.encode()),
            sep=self.delimiter,
            header=None,
            names=list(kinds),
            dtype=kinds,
            skiprows=skip,
            decimal=next(iter(amounts.values()), "."),
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
        )
        return frame.iloc[: -2 if self.data.endswith(b"\n") else -1]

    def _frame(self, skip: int, amounts: Mapping[int, str]) -> pd.DataFrame:
        if len(self.data) > SAMPLE_BYTES:
            # Arrow takes a quote after a space for text.
            has_spaced_quotes = f'{self.delimiter} "'.encode() in self.data[:SAMPLE_BYTES]
            for read in [self._by_pandas] if has_spaced_quotes else [self._by_arrow, self._by_pandas]:
                with suppress(ImportError, ValueError):
                    return read(skip, amounts)
        try:
            return self._by_pandas(skip, {})
        except pd.errors.ParserError:
            widest = max(map(len, self.head))
            for number, row in enumerate(self._rows(), 1):
                if len(row) > widest:
                    raise InputError(f"{self.label}, row {number}: {too_many_cells(self.delimiter)}") from None
            raise InputError(f"{self.label}: its rows cannot be told apart. Save it again, as CSV or xlsx.") from None

    def _rows(self) -> Iterator[list[str]]:
        """Row by row, which is slow, but knows where it is."""
        # A quote that is never closed swallows the last row, which no text can hold.
        lines = chain(io.TextIOWrapper(io.BytesIO(self.data), "utf-8", "replace"), ["\0"])
        done = 0
        with suppress(csv.Error):
            for row in csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True):
                if row == ["\0"]:
                    return
                if row and row[-1].endswith("\0"):
                    break
                done += 1
                yield row
        raise InputError(f'{self.label}, row {done + 1}: a quote (") is never closed. Close or remove it.')

    def whole(self) -> list[list[str]]:
        require_few_cells(self.label, self.data.count(self.delimiter.encode()))
        rows = [list(map(cell_text, row)) for row in self._rows()]
        require_few_cells(self.label, len(rows) * max(map(len, rows), default=0))
        return rows

    def _is_short_and_plain(self) -> bool:
        """Whether the head has all the rows, and each line is one."""
        if len(self.data) > SAMPLE_BYTES or b'"' in self.data or b"\0" in self.data:
            return False
        return len(self.head) == len(self.data.splitlines())

    def body(self, skip: int, amounts: Mapping[int, str]) -> list[Column]:
        if (widest := max(map(len, self.head), default=0)) > limits.COLUMNS:
            raise InputError(f"{self.label}: {widest:,} columns is beyond the limit of {limits.COLUMNS:,}.")
        if self._is_short_and_plain():
            # pandas takes longer to set up each column than such a file takes to read.
            rows = [row + [""] * (widest + 1 - len(row)) for row in islice(self._rows(), skip, None)]
            cells = np.array(rows, object).reshape(-1, widest + 1)
            return [Column(pd.Series(column, dtype=object)) for column in cells.T]
        frame = self._frame(skip, amounts)
        require_rows(self.label, len(frame))
        return [Column(cells) for _, cells in frame.items()]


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
    # Counting all rows takes a while, so it is done before parsing only where they may well be too many.
    if any(part.count(b"\n") * len(data) > len(part) * limits.ROWS / 2 for part in (data[:9999], data[-9999:])):
        require_rows(label, data.count(b"\n"))
    chosen = delimiter or _delimiter(sample, header_fit)
    head = [list(map(cell_text, row)) for row in _first_rows(sample, chosen)]
    text = _Text(data, label, chosen, head)
    return Sheet(label, head, text.body, text.whole, chosen)


def too_many_cells(delimiter: str | None) -> str:
    return f"more cells than the header has. Put a value that contains {delimiter or ','!r} in double quotes."
