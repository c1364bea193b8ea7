"""Cells as text, whatever they came from. Each distinct text is stored, and later parsed, just once."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simcore import limits
from simcore.arrays import Flags, Floats, Ints
from simcore.clock import format_time
from simcore.errors import InputError

HEAD_ROWS = 200
# The text of a workbook's formula that has no stored result.
UNCALCULATED = "#UNCALCULATED!"
RECALCULATE = "a formula has no stored value. Open the workbook in a spreadsheet program, recalculate it, and save it."
# By place, the columns that seem to hold fractions, each with its decimal mark.
Fractions = Mapping[int, str]
_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")


def require_few_cells(label: str, cells: int) -> None:
    if cells > limits.ROWS:
        raise InputError(f"{label}: {cells:,} cells is beyond the limit of {limits.ROWS:,}. Remove the stray ones.")


def require_few_columns(label: str, columns: int) -> None:
    if columns > limits.COLUMNS:
        raise InputError(f"{label}: {columns:,} or more columns is beyond the limit of {limits.COLUMNS:,}.")


def column_letter(place: int) -> str:
    """As a spreadsheet heads the column; the first is 0."""
    before, last = divmod(place, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def guarded(text: str) -> str:
    """Text that no spreadsheet takes for a formula. `cell_text` undoes it."""
    return "'" + text if _FORMULA.match(text) else text


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        text = value.strip().strip("\ufeff\u200b")
        return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, float | np.floating):
        text = repr(float(value)).removesuffix(".0")
        # A stored 1.234 is no matter of thousands separators, so it must not look like one.
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
    if isinstance(value, dt.timedelta):
        return format_time(round(value.total_seconds()))
    return str(value)


class Column:
    def __init__(self, cells: "pd.Series[Any]") -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def take(self, rows: Flags) -> "Column":
        return Column(self._cells[rows])

    @cached_property
    def stored_numbers(self) -> Floats | None:
        """The cells, if they came as numbers; blanks are NaN."""
        if self._cells.dtype.kind not in "fiu":
            return None
        return self._cells.to_numpy() if self._cells.dtype == float else self._cells.to_numpy(float, na_value=np.nan)

    @cached_property
    def _coded(self) -> tuple[NDArray[Any], list[str]]:
        cells = self._cells
        # Mixed values may be equal without being the same text, as 1 and True are. A few are quicker so, too.
        if len(cells) <= HEAD_ROWS or (cells.dtype == object and pd.api.types.infer_dtype(cells) != "string"):
            distinct: dict[str, int] = {}
            places = [distinct.setdefault(cell_text(cell), len(distinct)) for cell in cells.tolist()]
            return np.array(places, np.int64), list(distinct) or [""]
        codes, values = pd.factorize(cells)
        texts = list(map(cell_text, values.tolist()))
        if not texts or codes.min(initial=0) < 0:
            codes = np.where(codes < 0, len(texts), codes)
            texts.append("")
        return codes.astype(np.min_scalar_type(-len(texts))), texts

    @property
    def codes(self) -> Ints:
        return self._coded[0]

    @property
    def texts(self) -> list[str]:
        return self._coded[1]

    def text(self, row: int) -> str:
        return cell_text(self._cells.iloc[row])

    def each(self, read: Callable[[str], object], dtype: type) -> NDArray[Any]:
        """`read` of every cell's text, as an array."""
        return self.spread(np.array([read(text) for text in self.texts], dtype))

    def holds_only(self, pattern: str) -> bool:
        def fits(text: str) -> bool:
            return re.fullmatch(pattern, text) is not None

        # The first cell nearly always settles it, which spares a long column.
        return len(self) > 0 and fits(self.text(0)) and bool(self.each(fits, bool).all())

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """From a value for each distinct text to one for each row."""
        return values[self.codes]

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells that are filled, which is enough to see what kind they are."""
        return [text for text in map(cell_text, self._cells.iloc[:50].tolist()) if text]

    @cached_property
    def distinct(self) -> list[str]:
        """The texts that its cells have, up to a thousand."""
        used = np.flatnonzero(np.bincount(self.codes))[:1000]
        return [text for text in dict.fromkeys(self.texts[code] for code in used) if text]

    @cached_property
    def varies(self) -> bool:
        return len({self.texts[code] for code in np.flatnonzero(np.bincount(self.codes))[:100]}) > 1

    @cached_property
    def blank(self) -> Flags:
        numbers = self.stored_numbers
        return self.each(lambda text: not text, bool) if numbers is None else np.isnan(numbers)


@dataclass(frozen=True)
class Sheet:
    """A grid of cells. `body(skip, fractions)` gives its columns after `skip` rows; `fractions` may come as numbers.

    `whole()` gives all its rows as text, for a sheet that is no single table.
    `row_numbers` are those that a spreadsheet shows, where empty rows have been left out.
    `unseen` names the parts of it that are hidden or struck out.
    """

    label: str
    head: list[list[str]]
    body: Callable[[int, Fractions], list[Column]]
    whole: Callable[[], list[list[str]]]
    delimiter: str | None = None
    name: str = ""
    row_numbers: Ints | None = None
    unseen: tuple[str, ...] = ()

    @property
    def is_written_grid(self) -> bool:
        """Whether it has the form in which Railweave writes a grid. Its names may then look like any header."""
        corner = [row[:2] for row in self.head[:8]]
        return corner[:1] == [["trip", ""]] and any(cells[1:] == ["dep"] for cells in corner)

    def numbers_after(self, skip: int, count: int) -> Ints:
        return np.arange(skip + 1, skip + 1 + count) if self.row_numbers is None else self.row_numbers[skip:][:count]

    def refuse_uncalculated(self, rows: Iterable[int]) -> None:
        """`rows` are places in `head`."""
        for row in rows:
            if UNCALCULATED in self.head[row]:
                raise InputError(f"{self.label}, row {self.numbers_after(row, 1)[0]}: {RECALCULATE}")
