"""Gives each column of a grid's block, and each row that is no station's, its role; and lists what is left over."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NoReturn

from scenarios.files.times.blocks import HEADINGS, ROLES, GridBlock, GridRow, Labels
from scenarios.tables.cells import RECALCULATE, UNCALCULATED
from scenarios.tables.leftovers import Leftover, Resemblance, mostly, resemblance_of_remarks
from scenarios.tables.source import Source
from scenarios.tables.values.clocks import is_full_time, is_pass_sign, may_be_a_time
from scenarios.tables.values.numbers import parse_flag
from scenarios.tables.values.weekdays import kinds_of_day
from simcore.errors import InputError, listing, nearest, printable
from simcore.model.scenario import Scenario
from simcore.names import name_key

ONE_DAY = "Railweave runs one day at a time, so keep only that day's trains"
CAR_COUNT = re.compile(r"(\d\d?)[\s-]*(?:cars?|coach(?:es)?|wagen|両|辆|节)", re.IGNORECASE)
_CAR_WORDS = re.compile(r"\b(cars?|coach(es)?|wagons?|units?)\b", re.IGNORECASE)
_DURATION = re.compile(r"0?[0-3]:\d\d(:\d\d)?|\d:\d\d")
_PLAIN_TIME = re.compile(r"\d\d?[:. ]\d\d(:\d\d)?\D*|0\d{3}\D*")
_HARMLESS = ("platform", "remark", "about_station")


class Headings:
    """`places` are the block's columns that hold a train. `roles` has the rows that say something of each train.

    Beside the roles that a label names, a row may be known by its cells: as "half" (AM or PM), "empty" or "cars".
    Where each train has a column of arrivals and one of departures, `departure_places` has the second by the first.
    """

    def __init__(self, block: GridBlock, labels: Labels, source: Source, scenario: Scenario) -> None:
        self.block = block
        self.station_rows = block.station_rows
        self.words = labels.words
        self._labels = labels
        self._source = source
        self._scenario = scenario
        self._top = block.top
        self.places = [place for place in range(len(block.columns)) if self._holds_a_train(place)]
        self._others = [
            row for row in block.rows if row.station is None and not row.is_empty and not self._ignored(row)
        ]
        self.roles: dict[str, GridRow] = {}
        self.departure_places = self._pair_columns()
        for row in filter(self.filled, self._others):
            role = labels.role(row.label)
            if role and self.filled(self.roles.setdefault(role, row)) != self.filled(row) and role not in HEADINGS:
                earlier = block.grid.row_name(self.roles[role].number)
                self.fail(row, f"{earlier} says the same of these trains. Remove one of the two.")
        for row in filter(self.filled, self._others):
            if labels.role(row.label) in (None, "station") and (role := self._role_by_cells(self.filled(row))):
                self.roles.setdefault(role, row)
        if "half" not in self.roles and (titled := self._halves_by_titles()):
            self.roles["half"] = titled

    def _pair_columns(self) -> dict[int, int]:
        pairs = dict(zip(self.places[::2], self.places[1::2], strict=False))
        if not pairs:
            return {}
        for row in self._top:
            if [self._labels.mark(row.cells[place]) for place in self.places] == ["arrival", "departure"] * len(pairs):
                self.roles["marks"] = row
                self.places = list(pairs)
                return pairs
        return {}

    def filled(self, row: GridRow) -> list[str]:
        return [row.cells[place] for place in self.places if row.cells[place]]

    @property
    def time_cells(self) -> set[str]:
        places = [*self.places, *self.departure_places.values()]
        return {row.cells[place] for row in self.station_rows for place in places}

    def cell_name(self, place: int, number: int) -> str:
        grid = self.block.grid
        name = self.names.cells[place] if self.names else ""
        column = grid.column_name(self.block.columns[place])
        if grid.is_turned:
            return f"{grid.sheet.label}, {column}, {grid.row_name(number)}"
        return f"{grid.sheet.label}, {grid.row_name(number)}, " + (f"column '{name}'" if name else column)

    def fail(self, row: GridRow, message: str, place: int | None = None) -> NoReturn:
        grid = self.block.grid
        where = (
            f"{grid.sheet.label}, {grid.row_name(row.number)}" if place is None else self.cell_name(place, row.number)
        )
        raise InputError(printable(f"{where}: {message}"))

    def _ignored(self, row: GridRow) -> bool:
        return self._source.ignores(row.label) or self._source.ignores(self.block.grid.row_name(row.number))

    def _headers(self, place: int) -> list[str]:
        return [row.cells[place] for row in self._top if row.cells[place]]

    def _column(self, place: int) -> list[str]:
        return [row.cells[place] for row in self.station_rows if row.cells[place]]

    def _describes_stations(self, place: int) -> bool:
        """A train may be called M, so such a heading sets aside only a column without times of day."""
        headers = [text for text in self._headers(place) if self.words.role_of(text, _HARMLESS)]
        cells = self._column(place)
        if not headers or not any(":" in text for text in cells):
            return bool(headers)
        return "time" in headers[-1].casefold() and all(map(_DURATION.fullmatch, cells))

    def _holds_a_train(self, place: int) -> bool:
        names = (*self._headers(place), self.block.grid.column_name(self.block.columns[place]))
        if self._describes_stations(place) or any(map(self._source.ignores, names)):
            return False
        return any(
            may_be_a_time(text) or self.words.mentions(text, "repeat") or text.startswith("#")
            for text in self._column(place)
        )

    def _role_by_cells(self, cells: list[str]) -> str | None:
        cells = [text for text in cells if not is_pass_sign(text, self.words)]
        if cells and all(map(self._half, cells)):
            return "half"
        if self._scenario.directions == 2 and any(self.words.means(text, "empty") for text in cells):
            return "empty"
        counts = [int(match[1]) if (match := CAR_COUNT.fullmatch(text)) else 0 for text in cells]
        most = self._scenario.max_platoon_cars if self._scenario.rules.signalled else 99
        has_cars = "passenger_cars" in self.roles or "freight_cars" in self.roles
        return "cars" if counts and all(0 < cars <= most for cars in counts) and not has_cars else None

    def _half(self, text: str) -> bool:
        return len(text) > 1 and bool(self.words.role_of(text, ("am", "pm")))

    def _says_only_half(self, texts: list[str]) -> bool:
        return "half" in self.roles and all(map(self._half, texts))

    def _halves_by_titles(self) -> GridRow | None:
        """AM or PM may stand alone, before the trains for which it holds. This spreads it over them."""
        for row in self._others:
            if row not in self._top:
                continue
            title = row.label if self._half(row.label) else ""
            cells = []
            for place, text in enumerate(row.cells):
                title = text if self._half(text) and place not in self.places else title
                cells.append(title)
            if title:
                return row._replace(cells=cells)
        return None

    def _names_ends(self, row: GridRow) -> bool:
        """Whether the row names stations, and over each train one at which its times begin or end."""
        lookup = self._labels.line.lookup
        named = [place for place in self.places if row.cells[place] in lookup and not row.cells[place].isdigit()]
        for place in named:
            timed = [other.station or 0 for other in self.station_rows if may_be_a_time(other.cells[place])]
            if lookup.index(row.cells[place]) not in (min(timed, default=None), max(timed, default=None)):
                return False
        return bool(named)

    @cached_property
    def _unlabelled_names(self) -> GridRow | None:
        """A row above the stations that has another name over most trains. Train numbers have digits."""
        known = [row for role, row in self.roles.items() if role != "station"]
        rows = [
            row
            for row in self._top
            if row not in known
            and self._labels.role(row.label) in (None, "station")
            and 2 * len(set(self.filled(row))) > len(self.places)
            and not all(":" in text and may_be_a_time(text) for text in self.filled(row))
        ]

        def likelihood(row: GridRow) -> tuple[bool, ...]:
            names = self.filled(row)
            return (
                not self._names_ends(row),
                row.mark != "platform",
                len(set(names)) == len(self.places),
                mostly(names, lambda name: len(name) > 1 and re.search(r"\d", name)),
                not row.label or bool(self._labels.role(row.label)),
                not any(map(may_be_a_time, names)),
            )

        best = max(reversed(rows), key=lambda row: (likelihood(row), len(set(self.filled(row)))), default=None)
        if best and self._names_ends(best) and self.words.role_of(best.label, ("from", "to")):
            return None
        return best

    @cached_property
    def names(self) -> GridRow | None:
        """The row that names the trips. `train` does, unless it repeats and another row does not."""
        train = self.roles.get("train")
        other = self._unlabelled_names
        if train and other and other is self.roles.get("station"):
            train = None if len(set(self.filled(train))) < len(set(self.filled(other))) else train
        return self.roles.get("trip") or train or other

    @cached_property
    def units(self) -> GridRow | None:
        train = self.roles.get("train")
        return self.roles.get("unit") or (None if train is self.names else train)

    def meanings(self) -> Iterator[tuple[str, GridRow]]:
        """The rows that are read, beside those of stations, each with what it gives."""
        given = {"marks": "arrival or departure", "half": "AM or PM", "empty": "empty runs", "date": "the day"}
        rows = {"names": self.names, "units": self.units}
        rows |= {given.get(role, role): row for role, row in self.roles.items() if role not in ROLES[:4]}
        return ((what, row) for what, row in rows.items() if row)

    def _is_harmless(self, row: GridRow) -> bool:
        return row.mark == "platform" or bool(self.words.role_of(row.label, _HARMLESS))

    def _refuse_misspelt(self, row: GridRow, unlisted: list[str]) -> None:
        """A row that may be a station's, or the cars', or that tells days apart."""
        cells = self.filled(row)
        name = next((name for name, _ in self._labels.split(row.label)), row.label)
        twin = nearest(name, self._labels.line.stations, 0.8) or nearest(name, unlisted)
        # One number alone may be the year of a title.
        times = list(filter(is_full_time, cells))
        if UNCALCULATED in (row.label, *cells):
            self.fail(row, RECALCULATE)
        if len(set(map(kinds_of_day, cells)) - {frozenset()}) > 1:
            self.fail(row, f"the trains run on different days. {ONE_DAY}, and remove this row.")
        if self._is_harmless(row):
            return
        skip = f'If the row does not matter, remove it, or write ignore = ["{row.label}"] under [files].'
        if twin and (len(times) > 1 or not all(map(str.isdigit, times))):
            self.fail(row, f"there is no station '{name}'. Did you mean '{twin}'? {skip}")
        if name and unlisted and row not in self._top and not all(map(str.isdigit, times)):
            self.fail(row, f"there is no station '{name}', and the grid has no row for {listing(unlisted)}. {skip}")
        usual = [key for role in ("unit", "cars", "passenger_cars", "freight_cars") for key in self.words.any[role]]
        if len(row.label) < 30 and (nearest(name_key(row.label), usual, 0.9) or _CAR_WORDS.search(row.label)):
            self.fail(row, f"is '{row.label}' meant as unit, passenger_cars or freight_cars? Label it so. {skip}")

    def _resemblance_of_title(self, texts: list[str]) -> Resemblance | None:
        """A title may say for which days the whole block holds."""
        return resemblance_of_remarks([text for text in texts if not kinds_of_day(text)], self.words)

    def _resemblance_of_row(self, row: GridRow) -> Resemblance | None:
        cells = self.filled(row)
        if not cells:
            texts = [row.label, *row.cells]
            return self._resemblance_of_title(texts) if row in self._top else resemblance_of_remarks(texts, self.words)
        if look := resemblance_of_remarks(cells, self.words):
            return look
        if self._is_harmless(row) or self._names_ends(row):
            return None
        # A title or a footer may hold a year, or the time of printing.
        is_inside = self.station_rows[0].number < row.number < self.station_rows[-1].number
        times = [text for text in cells if is_full_time(text) and (is_inside or _PLAIN_TIME.fullmatch(text))]
        if times and (is_inside or row not in self._top or 2 * len(times) > len(self.places)):
            return Resemblance("times", "If the row is a station's, give it that station's name")
        if len(cells) > 1 and all(
            self._labels.mark(text) in ("arrival", "departure") and len(text) > 1 for text in cells
        ):
            return Resemblance(
                "arrivals and departures", "Give each train a column of arrivals, and then one of departures"
            )
        flags = {parse_flag(text) for text in cells if text.isalpha()}
        if (is_inside and flags == {True, False}) or any(self.words.means(text, "pass") for text in cells):
            return Resemblance("passes", "Write | or pass in the station's own row")
        if any(map(CAR_COUNT.fullmatch, cells)):
            return Resemblance("cars", "Give them in one row, `cars`, and no more than rules.max_platoon_cars")
        is_subtitle = not row.label and cells == [row.cells[self.places[0]]]
        if len(cells) < len(self.places) and any(map(kinds_of_day, cells)) and not is_subtitle:
            return Resemblance("the days on which trains run", "Keep the trains of one day")
        if mostly(cells, lambda text: text in self._labels.line.lookup and not text.isdigit()):
            return Resemblance(
                "stations at which these trains neither begin nor end", "Give each train's times to its ends"
            )
        return None

    def leftovers(self, unlisted: list[str]) -> Iterator[Leftover]:
        """`unlisted` are the line's stations for which no block has a row."""
        grid = self.block.grid
        days = self.roles.get("date")
        if days and len({name_key(days.cells[place]) for place in self.places}) > 1:
            self.fail(days, f"the trains run on different days. {ONE_DAY}, and remove this row.")
        titles = {
            kinds_of_day(row.cells[at]) for row in self._top for at in range(len(row.cells)) if at not in self.places
        }
        if any(one.isdisjoint(other) for one, other in combinations(titles - {frozenset()}, 2)):
            cells = [text for row in self._top for text in row.cells if kinds_of_day(text)]
            yield Leftover("a title", "", cells, Resemblance("the names of several days", "Keep the trains of one day"))
        read = [row for what, row in self.meanings() if what != "empty runs" and row in self.block.rows]
        for row in self._others:
            cells = [text for text in row.cells if text]
            if row is self.roles.get("empty"):
                unread = [text for text in self.filled(row) if not self.words.means(text, "empty")]
                yield Leftover(grid.row_name(row.number), row.label, unread, resemblance_of_remarks(unread, self.words))
            elif self._says_only_half([row.label, *cells] if row.is_title else cells):
                continue
            elif not any((known.label, known.cells) == (row.label, row.cells) for known in read):
                if self.filled(row) and row is not self.roles.get("station"):
                    self._refuse_misspelt(row, unlisted)
                yield Leftover(grid.row_name(row.number), row.label, cells, self._resemblance_of_row(row))
        yield from self._leftover_columns(read)

    def _leftover_columns(self, read: list[GridRow]) -> Iterator[Leftover]:
        grid = self.block.grid
        trains = {*self.places, *self.departure_places.values()}
        for place, column in enumerate(self.block.columns):
            headers = self._headers(place)
            cells = self._column(place)
            if place in trains or any(map(self._source.ignores, headers)):
                continue
            if not cells and (texts := [row.cells[place] for row in read if row.cells[place]]):
                if not self._says_only_half(texts):
                    yield Leftover(grid.column_name(column), "", texts, self._resemblance_of_title(texts))
            elif cells:
                has_times = not self._describes_stations(place) and any(
                    re.search(r"\d[:.h]?\d\d", text) for text in cells
                )
                look = Resemblance("a train's times", "Write them as 06:15") if has_times else None
                yield Leftover(grid.column_name(column), headers[-1] if headers else "", cells, look)
