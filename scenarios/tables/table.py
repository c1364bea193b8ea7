"""A table whose columns are known. It turns cells into values, or says which cell is wrong."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from scenarios.tables.cells import RECALCULATE, UNCALCULATED, Column
from scenarios.tables.notes import FileNotes
from scenarios.tables.source import Source
from scenarios.tables.values.numbers import are_plain, decimal_marks, parse_flag, readings
from scenarios.tables.values.stamps import Stamp, counted_stamp, parse_stamp
from scenarios.tables.words import has_unit, is_in_minutes
from simcore import limits
from simcore.arrays import Flags, Floats, Ints
from simcore.clock import DAY_S
from simcore.errors import InputError, listing, printable
from simcore.names import NameIndex

# A known column's name, or the place of any other.
Key = str | int
# An empty cell among durations.
BLANK = -1
# A metro's dwell of this length is likelier to be seconds.
_LONGEST_DWELL_MIN = 15
# Without a unit, a column whose durations are all shorter than this is likelier to be minutes.
_SHORTEST_S = {"dwell": 10, "run": 30}


def folded(name: str) -> str:
    """Names that differ only in case or spacing are one name."""
    return "".join(name.casefold().split())


def missing(column: str, header: list[str]) -> str:
    found = listing((cell for cell in header if cell), 10)
    return f"column '{column}' is missing (found: {found}). Add it, or name it with the `columns` setting."


@dataclass
class Table(FileNotes):
    """`rows` are the row numbers as a spreadsheet shows them; `sample` is the first of them as text.

    `about_later` names the columns that were ignored because the scenario has an older format than theirs.
    `day_places` are the unknown columns of a demand table that name days. A table whose columns have no roles of
    their own, such as a matrix, is `described` in words.
    """

    source: Source
    header: list[str]
    places: dict[str, int]
    columns: list[Column]
    rows: Ints
    sample: list[list[str]]
    delimiter: str | None
    inputs: dict[Path, str]
    about_later: str = ""
    described: str = ""
    day_places: list[int] = field(default_factory=list)
    unknown_stations: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def _place(self, key: Key) -> int:
        if isinstance(key, str) and key not in self.places:
            raise InputError(f"{self.label}: {missing(key, self.header)}")
        return self.places[key] if isinstance(key, str) else key

    def __getitem__(self, key: Key) -> Column:
        return self.columns[self._place(key)]

    def is_given(self, key: str) -> bool:
        """Whether the table has this column, and anything in it."""
        return key in self and not self[key].blank.all()

    @property
    def others(self) -> list[int]:
        """The places of columns that have a header but no known meaning."""
        return [place for place, name in enumerate(self.header) if name and place not in self.places.values()]

    @property
    def roles(self) -> str:
        """What each column that is read was taken for."""
        by_place = sorted([*self.places.items(), *(("the day", at) for at in self.day_places)], key=itemgetter(1))
        headers = ((role, self.header[place]) for role, place in by_place)
        return self.described or ", ".join(
            role if role == header else f"'{header}' as {role}" for role, header in headers
        )

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.columns = [column.take(rows) for column in self.columns]
            self.rows = self.rows[rows]

    def fail(self, row: int, key: Key, message: str) -> NoReturn:
        where = f"{self.label}, row {self.rows[row]}, column '{self.header[self._place(key)]}'"
        raise InputError(printable(f"{where}: {message}"))

    def refuse(self, wrong: Flags, key: Key, message: str) -> None:
        """Fail at the first wrong row, if any. `{}` in the message stands for the cell."""
        if wrong.any():
            row = int(wrong.argmax())
            self.fail(row, key, message.replace("{}", self[key].text(row)))

    def refuse_repeats(self, key: str, names: Iterable[tuple[int, str]]) -> None:
        """`names` each come with their row."""
        first_row: dict[str, int] = {}
        for row, name in names:
            earlier = first_row.setdefault(folded(name), row)
            if earlier != row:
                self.fail(row, key, f"'{name}' is already in row {self.rows[earlier]}. Give each its own name.")

    def refuse_uncalculated(self, places: Iterable[int]) -> None:
        if self.delimiter is not None:
            return
        for place in places:
            if self[place].stored_numbers is None:
                self.refuse(self[place].each(UNCALCULATED.__eq__, bool), place, RECALCULATE)

    def parsed(self, key: Key, read: Callable[[str], Any]) -> list[Any]:
        """`read` of each distinct text; None where it fails for a text that no row has any more."""
        column = self[key]
        values = []
        faults = {}
        for code, text in enumerate(column.texts):
            try:
                values.append(read(text))
            except InputError as error:
                values.append(None)
                faults[code] = str(error) if text else "the cell is empty. Fill it in."
        wrong = column.spread(np.isin(np.arange(len(values)), list(faults)))
        if wrong.any():
            row = int(wrong.argmax())
            self.fail(row, key, faults[int(column.codes[row])])
        return values

    def names(self, key: Key) -> list[str]:
        self.refuse(self[key].blank, key, "the cell is empty. Fill it in.")
        control = self[key].each(lambda text: any(ord(letter) < 32 for letter in text), bool)
        self.refuse(control, key, "a name must stand on one line, without tabs or control characters.")
        return list(self[key].each(str, object))

    def indexes(self, key: Key, lookup: NameIndex) -> Ints:
        return np.array([index or 0 for index in self.parsed(key, lookup.index)], np.int64)[self[key].codes]

    def flags(self, key: Key) -> Flags:
        self.refuse(self[key].each(lambda text: parse_flag(text) is None, bool), key, "'{}' is not 1 or 0, yes or no.")
        return np.asarray(self[key].each(parse_flag, bool))

    def dates(self, key: Key) -> list[Stamp]:
        if key == "date" or isinstance(key, int):
            return [stamp or Stamp("", None) for stamp in self.parsed(key, parse_stamp)]
        return self.stamps(key)

    def _time_unit(self, key: Key) -> str | None:
        """As it is set; or as digits show it, of which only a leading zero or a sixth tells 0615 from a count."""
        keys = [other for other in ("start", "end") if other in self] if key in ("start", "end") else [key]
        for unit, pattern, sure in (("hhmm", r"\d?\d[0-5]\d", r"0\d{3}"), ("hhmmss", r"\d?\d([0-5]\d){2}|0", r"\d{6}")):
            fits = self.source.time_unit is None and self[key].holds_only(f"({pattern})?")
            if fits and any(re.fullmatch(sure, text) for other in keys for text in self[other].distinct):
                return unit
        return self.source.time_unit

    def stamps(self, key: Key, blank: int | None = None) -> list[Stamp]:
        unit = self._time_unit(key)

        def read(text: str) -> Stamp:
            if blank is not None and not text:
                return Stamp("", blank)
            return counted_stamp(text, unit) if unit else parse_stamp(text)

        return [stamp or Stamp("", None) for stamp in self.parsed(key, read)]

    def times(self, key: Key, blank: int | None = None) -> Ints:
        """Seconds after midnight; any date is set aside."""
        column = self[key]
        # Whole numbers could pass for a spreadsheet's dates, each at midnight.
        if self._time_unit(key) is None and column.holds_only(r"\d{0,11}([.,]0+)?"):
            advice = (
                'Write it as 09:05. Or set time_unit = "hhmm" if 905 is 09:05, "hhmmss" if 90500 is; or "minutes" or '
                '"seconds" for a count after midnight.'
            )
            counted = column.each(lambda text: max(readings(text).values(), default=0) > 1, bool)
            self.refuse(counted, key, f"'{{}}' is not a time. {advice}")
        seconds = [stamp.seconds for stamp in self.stamps(key, blank)]
        untimed = column.spread(np.array([time is None for time in seconds]))
        self.refuse(untimed, key, "'{}' has no time of day, such as 09:05.")
        return column.spread(np.array([time or 0 for time in seconds], np.int64))

    def _decimal_mark(self, key: Key) -> str | None:
        in_column = decimal_marks(self[key].texts)
        marks = in_column or decimal_marks(cell for row in self.sample for cell in row)
        if len(marks) == 1:
            return marks.pop()
        return "." if not marks and self.delimiter == "," else None

    def _written_numbers(self, key: Key, high: float) -> list[float]:
        """By distinct text. NaN stands for an empty one."""
        if self.source.decimal != "," and are_plain(self[key].texts):
            return [float(text or "nan") for text in self[key].texts]
        mark = self.source.decimal or self._decimal_mark(key)

        def read(text: str) -> float:
            found = readings(text)
            if self.source.decimal:
                found = {key: value for key, value in found.items() if key == mark}
            if not found and text:
                raise InputError(f"'{text}' is not a number. Write one such as 12 or 12.5.")
            if len(set(found.values())) < 2:
                return next(iter(found.values()), np.nan)
            if max(map(abs, found.values())) > high:
                return min(found.values(), key=abs)
            if mark is None:
                either = " or ".join(f"{value:g}" for value in sorted(found.values()))
                raise InputError(f'\'{text}\' could be {either}. Set decimal = "." or "," for this file.')
            return found[mark]

        return self.parsed(key, read)

    def numbers(self, key: Key, *, low: float = 0, high: float = limits.AMOUNT, blank: float | None = None) -> Floats:
        values = self[key].stored_numbers
        if values is None:
            values = np.array(self._written_numbers(key, high), float)[self[key].codes]
        if blank is not None:
            values = np.where(np.isnan(values), blank, values)
        self.refuse(np.isnan(values), key, "the cell is empty or not a number. Fill it in.")
        self.refuse((values < low) | (values > high), key, f"'{{}}' must be from {low:,.0f} to {high:,.0f}.")
        return values

    def whole_numbers(self, key: Key, *, high: int, blank: int | None = None) -> Ints:
        values = self.numbers(key, high=high, blank=blank)
        self.refuse(values != values.round(), key, "'{}' must be a whole number.")
        return values.astype(np.int64)

    def durations(self, key: str, what: str, unit_s: int = 1) -> Ints:
        """In whole seconds, with BLANK for an empty cell. The header may say that the column has minutes."""
        header = self.header[self._place(key)]
        if unit_s == 1 and is_in_minutes(header):
            may_be_minimum = key.endswith("dwell_s") and header.lower().endswith("min")
            if may_be_minimum and (self.numbers(key, blank=0) >= _LONGEST_DWELL_MIN).any():
                fault = f"the column '{header}' could be minutes, or a minimum in seconds"
                self.doubt(f"{fault}. Head it dwell_minutes, dwell_s or min_dwell_s.", "Until then it is not read.", 3)
                return np.full(len(self), BLANK)
            self.note(f"Read '{header}' as minutes.")
            unit_s = 60
        exact = self.numbers(key, high=DAY_S / unit_s, blank=0) * unit_s
        lacks_unit = unit_s == 1 and header != key and not has_unit(header)
        if lacks_unit and 0 < exact.max() < _SHORTEST_S["dwell" if "dwell" in key else "run"]:
            fault = f"the column '{header}' has no unit, and {exact.max():g} is likelier to be minutes than seconds"
            self.doubt(f"{fault}. Head it '{header} (min)' or '{header} (s)'.", "Until then it is read as seconds.")
        if np.abs(exact - exact.round()).max() > 0.01:
            self.note(f"Rounded {what} to whole seconds.")
        return np.where(self[key].blank, BLANK, exact.round().astype(np.int64))
