"""The columns of one kind of table, how its header is found by their names, and any row of units under it."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from scenarios.tables.source import Source
from scenarios.tables.table import Table, missing
from scenarios.tables.words import MINUTES, ROLES_OF_FORMAT_4, SECONDS, SPELLED_OUT, Words, is_in_minutes, words_with
from simcore.arrays import Flags
from simcore.errors import InputError, listing, nearest, suggestion
from simcore.names import name_key

# No figure depends on these, or their names are part of too many others.
_SELDOM_MEANT = ("id", "card", "lat", "lon", "band", "stop", "train", "from", "to", "date")
COLUMNS_OF_FORMAT_3 = ("min_run_s", "back_min_run_s", "min_dwell_s")
COLUMNS_OF_FORMAT_4 = ("depot_cars", "crossover")
# For each column, the cells of a row that could head it.
Candidates = dict[str, list[int]]
# Units in which no column is read.
_UNREAD = {"m", "mi", "mile", "miles", "metres", "meters", "h", "hours", "ms", "thousand", "thousands", "米", "万人"}
_PLAIN = """km, 公里, hh:mm, hh:mm:ss, h:mm, mm:ss, cars, pax, passengers, persons, people, riders, boxes, trips, deg,
    degrees, °, yes/no, y/n, 人, 人次, 箱, 辆"""
_UNITS = {*SECONDS, *MINUTES, *_UNREAD, *map(name_key, _PLAIN.split(","))}
_FILLERS = {"", "/", "name", "text", "unit", "units", "单位", "count", "number", "flag", "bool", "time"}


@dataclass(frozen=True)
class Layout:
    """A header that is `reserved` names a station, not a column. Beside the `required` columns, it needs `one_of`.

    `later` are the columns that later formats add, where this is the layout of an older `format`. `data_rows` finds
    those that are data, even if a name in them looks like a total or a remark. A table that `has_stops` may have a
    column for each station. `extra` columns count only under one of their usual names, and never help to find the
    header. `words` and `renamed` are those of the source that is being read.
    """

    what: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    reserved: Callable[[str], bool] = lambda header: False
    later: tuple[str, ...] = ()
    data_rows: Callable[[Table], Flags] | None = None
    format: int = 1
    has_stops: bool = False
    one_of: tuple[str, ...] = ()
    extra: tuple[str, ...] = ()
    words: Words = field(default_factory=words_with)
    renamed: Mapping[str, str] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def is_demand(self) -> bool:
        return "date" in self.columns

    @property
    def has_trips(self) -> bool:
        return self.what in ("plan", "services", "timetable")

    def for_source(self, source: Source) -> "Layout":
        renamed = source.columns if isinstance(source.columns, dict) else {}
        layout = replace(self, words=source.vocabulary, renamed=renamed)
        if not layout.words.of_format_3:
            return layout
        optional = tuple(column for column in self.optional if column not in ROLES_OF_FORMAT_4)
        return replace(layout, optional=optional, extra=())

    def fits(self, found: Candidates) -> bool:
        return found.keys() >= set(self.required) and not (self.one_of and found.keys().isdisjoint(self.one_of))

    def _by_words(self, column: str, row: list[str], keys: list[str], known: Mapping[str, set[str]]) -> list[int]:
        words = known[column]
        if column == "unit":
            words = words.difference(*(known[other] for other in ("trip", "train") if other in self.columns))
        return [place for place, key in enumerate(keys) if key in words and not self.reserved(row[place])]

    def _places_of(self, column: str, row: list[str], keys: list[str]) -> list[int]:
        """Its own name beats a usual one, and that beats a duration with its unit."""
        places = [place for place, key in enumerate(keys) if key == name_key(column)]
        places = places or self._by_words(column, row, keys, self.words.usual)
        if places or column not in SPELLED_OUT:
            return places
        places = [place for place, key in enumerate(keys) if key in SPELLED_OUT[column]]
        # Beside dwell_max, dwell_min is no number of minutes.
        is_minimum = any(keys[at].endswith("min") and f"{keys[at][:-3]}max" in keys for at in places)
        return [] if len(places) > 1 or is_minimum else places

    def _with_weaker_words(self, found: Candidates, row: list[str], keys: list[str]) -> Candidates:
        """A column that the table needs may also take a cell that would head one which it can do without."""
        found = dict(found)
        for column in self.columns:
            if column in found or column in self.renamed:
                continue
            held = [other for other in found if other in self.required or column not in self.required]
            taken = {place for other in held for place in found[other]}
            places = [place for place in self._by_words(column, row, keys, self.words.any) if place not in taken]
            if places:
                found = {other: cells for other, cells in found.items() if cells != places[:1]} | {column: places[:1]}
        return found

    def candidates(self, row: list[str]) -> Candidates:
        keys = [name_key(cell) for cell in row]
        given = {column: name_key(header) for column, header in self.renamed.items()}
        # Most rows that are asked about hold data.
        if self.words.all_keys.isdisjoint(keys) and set(given.values()).isdisjoint(keys):
            return {}
        free = ["" if key in given.values() else key for key in keys]
        found = {}
        for column in self.columns:
            if column in given:
                places = [place for place, key in enumerate(keys) if key == given[column]]
            else:
                places = self._places_of(column, row, free)
            if places:
                found[column] = places[:1] if self.reserved(row[places[-1]]) else places
        if not self.fits(found) and self.fits(more := self._with_weaker_words(found, row, free)):
            return more
        return found

    def nearly(self, header: str, columns: Iterable[str]) -> str | None:
        """The one of these columns whose name, or a usual one, the header comes close to or holds as a word."""
        words = set(re.findall(r"[^\W_]+", header.casefold()))
        key = name_key(header)
        for column in columns:
            if column not in _SELDOM_MEANT:
                stem = set(re.sub("_(s|min|cars)$", "", column).split("_"))
                holds_it = stem <= words and column not in ("trip", "unit", "start", "end", "first", "last")
                if holds_it or nearest(key, (name for name in self.words.usual[column] if len(name) > 3), 0.82):
                    return column
        return None

    def later_columns(self, headers: list[str]) -> dict[str, str]:
        """By header, the column that it would be in a later format."""
        return {
            header: column
            for header in headers
            for column in self.later
            if self.words.means(header, column) or name_key(header) in SPELLED_OUT.get(column, ())
        }

    def about_later(self, ignored: list[str]) -> str:
        """What to say if some of these headers belong to a later format; otherwise nothing."""
        if not (later := self.later_columns(ignored)):
            return ""
        since = dict.fromkeys(COLUMNS_OF_FORMAT_3, 3) | dict.fromkeys(COLUMNS_OF_FORMAT_4, 4)
        needed = max(since.get(column, 2) for column in later.values())
        fault = f"A scenario of format {self.format} does not read {listing(later)}"
        return f"{fault}; write format = {needed} at the top of its file."

    def header_row(self, head: list[list[str]]) -> tuple[int, Candidates]:
        """The first row that names the most columns, and those."""
        return max(enumerate(map(self.candidates, head)), key=lambda named: len(named[1]), default=(0, {}))

    def places(self, header: list[str], where: str) -> dict[str, int]:
        found = self.candidates(header)
        hint = ' For an OD matrix, set layout = "matrix".' if self.what == "passengers" else ""
        if not found:
            setting = ' Or name the columns in the scenario: columns = ["...", "..."].'
            advice = "" if self.has_trips else setting + hint
            raise InputError(f"{where}: no header names the columns {listing(self.required)}. Add one.{advice}")
        used = {place for places in found.values() for place in places}
        others = [cell for place, cell in enumerate(header) if cell and place not in used and not self.reserved(cell)]
        for column in self.columns:
            if len(found.get(column, ())) > 1:
                both = " and ".join(f"'{header[place]}'" for place in found[column])
                raise InputError(
                    f"{where}: {both} could each be column '{column}'. Remove one, or choose: "
                    f'columns = {{ {column} = "{header[found[column][0]]}" }}.'
                )
            if column in found:
                continue
            wanted = self.renamed.get(column, column)
            if misspelt := nearest(wanted, others, 0.85):
                raise InputError(f"{where}, column '{misspelt}': did you mean '{wanted}'? Rename the column.")
            if column in self.required or column in self.renamed:
                raise InputError(f"{where}: {missing(wanted, header)}{hint}")
        extra = {
            column: place
            for column in self.extra
            for place, cell in enumerate(header)
            if cell in others and self.words.means(cell, column)
        }
        return {column: places[0] for column, places in found.items()} | extra

    def named(self, names: list[str], label: str) -> dict[str, int]:
        """Places from a `columns` setting, in which "" or "-" skips a column."""
        known = {place for places in self.candidates(names).values() for place in places}
        for place, name in enumerate(names):
            if place not in known and name not in ("", "-"):
                raise InputError(f"{label}: `columns` has '{name}'. {suggestion(name, self.columns)} \"-\" skips one.")
        return self.places(names, f"{label}, `columns`")


def is_row_of_units(row: list[str]) -> bool:
    keys = {name_key(cell) for cell in row if cell.strip("()[]") not in ("0/1", "1/0")}
    keys = {key.strip("()[]") for key in keys}
    dashes = {key for key in keys if key and not key.strip("-–—:")}
    return bool(keys & _UNITS or dashes) and keys <= _UNITS | _FILLERS | dashes


def with_units(header: list[str], units: list[str], layout: Layout, where: str) -> list[str]:
    """The header with each unit that says how to read its column. A unit that cannot be honoured is refused."""
    merged = list(header)
    for place, (name, unit) in enumerate(zip(header, units, strict=False)):
        key = name_key(unit)
        column = next(iter(layout.candidates([name])), "")
        is_duration = column.endswith(("_s", "_min"))
        if key in (*SECONDS, *MINUTES) and layout.candidates([f"{name} ({key})"]):
            merged[place] = f"{name} ({key})"
        elif (is_duration and key in (SECONDS if is_in_minutes(name) else MINUTES)) or (
            key in _UNREAD and (is_duration or column in ("km", "count", "boxes"))
        ):
            raise InputError(
                f"{where}, column '{name}': this row of units says '{unit}', which is not the unit of '{column}'. "
                "Convert the numbers, or correct the header or the unit."
            )
    return merged
