"""Text with commas, semicolons or tabs, as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

import pandas as pd

from scenarios.tables.cells import (
    HEAD_ROWS,
    Column,
    Fractions,
    Sheet,
    cell_text,
    require_few_cells,
    require_few_columns,
)
from scenarios.tables.source import require_rows
from simcore.errors import InputError

SAMPLE_BYTES = 1_000_000
_NUMBER_OR_FLAG = re.compile(r"[-+.,\de]*|[-+]?inf(inity)?|nan|true|false", re.IGNORECASE)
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


def _delimiters_in_even_rows(rows: list[list[str]]) -> int:
    """How many delimiters stand in rows of one width."""
    return max((count * (width - 1) for width, count in Counter(map(len, rows)).items()), default=0)


def _repeats_words(cells: tuple[str, ...]) -> bool:
    """pandas would rewrite categories that are all numbers or flags, such as 001."""
    distinct = set(cells)
    return 2 * len(distinct) < len(cells) and not all(map(_NUMBER_OR_FLAG.fullmatch, distinct))


@dataclass(frozen=True)
class _Text:
    data: bytes
    label: str
    delimiter: str
    head: list[list[str]]

    @property
    def width(self) -> int:
        """That of the widest row near the top."""
        return max(map(len, self.head), default=0)

    def _cells(self, skip: int, width: int, kinds: Mapping[int, str], decimal: str = ".") -> pd.DataFrame:
        """A column that has none of the `kinds` is text."""
        try:
            return pd.read_csv(
                io.BytesIO(self.data),
                sep=self.delimiter,
                header=None,
                names=range(width),
                dtype={place: kinds.get(place, "object") for place in range(width)},
                decimal=decimal,
                skiprows=skip,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values={place: [""] for place, kind in kinds.items() if kind == "float"},  # type: ignore[misc]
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
        return [list(map(cell_text, row[:-1])) for row in self._cells(0, width + 1, {}).to_numpy().tolist()]

    def _compact_cells(self, skip: int, width: int, fractions: Fractions) -> pd.DataFrame:
        """In a long file, a text for each cell would take most of the time and the memory."""
        if len(self.data) > SAMPLE_BYTES:
            sample = zip_longest(*self.head[skip:], fillvalue="")
            kinds = {place: "category" for place, cells in enumerate(sample) if _repeats_words(cells)}
            kinds |= dict.fromkeys(fractions, "float")
            # A cell may be no plain number. As text, it can be read in other ways, or named.
            with suppress(ValueError):
                return self._cells(skip, width, kinds, next(iter(fractions.values()), "."))
        return self._cells(skip, width, {})

    def body(self, skip: int, fractions: Fractions) -> list[Column]:
        """With one column to spare, in which a cell too many shows."""
        require_few_columns(self.label, self.width)
        return [Column(cells) for _, cells in self._compact_cells(skip, self.width + 1, fractions).items()]


def _first_width(head: list[list[str]]) -> int:
    return len(head[0]) if head else 0


def _delimiter(sample: str, header_fit: HeaderFit) -> str:
    """Cells may hold any other mark many times over, so the header decides; failing that, the rows do."""
    heads = {mark: _first_rows(sample, mark) for mark in "\t;,|" if mark in sample}
    if len(heads) < 2:
        return next(iter(heads), "\t")
    return max(heads, key=lambda mark: (header_fit(heads[mark]), _delimiters_in_even_rows(heads[mark])))


def delimited_sheet(data: bytes, label: str, delimiter: str | None, header_fit: HeaderFit = _first_width) -> Sheet:
    sample = data[:SAMPLE_BYTES].decode(errors="ignore")
    require_rows(label, data.count(b"\n"))
    chosen = delimiter or _delimiter(sample, header_fit)
    head = [list(map(cell_text, row)) for row in _first_rows(sample, chosen)]
    text = _Text(data, label, chosen, head)
    return Sheet(label, head, text.body, text.whole, chosen)


def too_many_cells(delimiter: str | None) -> str:
    return f"more cells than the header has. Put a value that contains {delimiter or ','!r} in double quotes."
