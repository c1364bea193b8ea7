"""From a source to a table: finds the sheet and the header, and sets aside what is not data."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np

from scenarios.tables.cells import Fractions, Sheet, require_few_columns
from scenarios.tables.formats.delimited import too_many_cells
from scenarios.tables.formats.sheets import Opened, open_source
from scenarios.tables.layout import Layout, is_row_of_units, with_units
from scenarios.tables.leftovers import Leftover, leftover_column, leftover_row, mostly, names_days, report_leftovers
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from scenarios.tables.values.numbers import decimal_marks, parse_flag
from scenarios.tables.values.stamps import band_in
from simcore.arrays import Flags
from simcore.errors import InputError, listing, suggestion
from simcore.model.line import Line

_REMARK = re.compile(
    r"#|//|```|(source|notes?|generated|exported|printed|end of|来源|数据来源|注|备注)\b", re.IGNORECASE
)
_STOP = re.compile(r"(?:stops?|calls?|halt)[\W_]+(?:at[\W_]+)?(.+)|(.+?)[\W_]+stops?\W*|停靠?(.+)", re.IGNORECASE)
_HAS_A_CLOCK = re.compile(r"\d{4}|[:h时点]|m$", re.IGNORECASE)
_TIME = re.compile(r"^\d\d?:\d\d")


def choose_sheet(opened: Opened, fits: Callable[[Sheet], bool]) -> Sheet:
    sheets = [sheet for sheet in opened.sheets if any(map(any, sheet.head))]
    if not sheets:
        raise InputError(f"{opened.label}: the file is empty. Give it a header and rows.")
    fitting = [sheet for sheet in sheets if fits(sheet)] or sheets[:1]
    if len(fitting) > 1:
        names = listing(f'"{sheet.name}"' for sheet in fitting)
        raise InputError(f"{opened.label}: several sheets fit. Set `sheet` to one of: {names}.")
    return fitting[0]


def _fractions(sample: list[list[str]], places: dict[str, int], source: Source) -> Fractions:
    """Texts are read once each. That saves nothing for modelled counts, of which hardly two are alike."""
    fractions = {}
    for place in (places[key] for key in ("count", "boxes") if key in places):
        marks = decimal_marks(row[place] for row in sample if row[place:])
        if len(marks) == 1 and source.decimal in (None, *marks):
            fractions[place] = marks.pop()
    return fractions


def table_of(opened: Opened, sheet: Sheet, header: list[str], places: dict[str, int], skip: int) -> Table:
    source = opened.source
    columns = sheet.body(skip, _fractions(sheet.head[skip:], places, source))
    if len(columns) < len(header):
        raise InputError(f"{sheet.label}: `columns` names {len(header)} columns, more than the file has.")
    rows = sheet.numbers_after(skip, len(columns[0]))
    table = Table(sheet.label, source, header, places, columns, rows, sheet.head[skip:], sheet.delimiter, opened.inputs)
    opened.add_notes(table, [sheet])
    return table


def rows_with_a_time(table: Table) -> Flags:
    """For `Layout.data_rows`: no total or remark has a time of departure or of arrival."""
    timed = [
        table[key].each(lambda text: bool(_TIME.search(text)), bool) for key in ("departure", "arrival") if key in table
    ]
    return np.asarray(np.any(timed, axis=0))


def _remarks(table: Table, filled: list[Flags]) -> Flags:
    """Comments anywhere; and at the foot, a lone remark or sum."""
    count = reduce(np.add, filled, np.zeros(len(table), np.int8))
    remarks = np.zeros(len(table), bool)
    sparse = np.flatnonzero((count > 0) & (count < len(table.places)))
    last_full = len(table) - 1 - int((count >= 2)[::-1].argmax()) if len(table) else 0
    for row in sparse[:1000]:
        first = table.columns[0].text(row)
        is_sum = not first and table.places.get("count", table.places.get("boxes")) is not None
        at_foot = row > last_full and (is_sum or (count[last_full:row] == 0).any())
        remarks[row] = bool(_REMARK.match(first) and (count[row] == 1 or row >= last_full)) or at_foot
    return remarks


def _drop_other_rows(table: Table, layout: Layout, line: Line | None) -> list[Leftover]:
    """Drop blank rows, repeats of the header, totals and remarks; and give the last two."""
    names = line.lookup if line else ()
    words = layout.words
    used = sorted({0, *table.places.values()})
    width = len(table.header)
    filled = [~table.columns[place].blank for place in used]
    totals = np.zeros(len(table), bool)
    repeats = np.ones(len(table), bool)
    for place in used:
        column = table.columns[place]
        if column.stored_numbers is None and len(column.texts) < 100_000:
            totals |= column.each(lambda text: words.means(text, "total") and text not in names, bool)
            repeats &= column.each(table.header[place].__eq__, bool)
        else:
            repeats[:] = False
    remarks = _remarks(table, filled)
    if layout.data_rows and (totals | remarks).any():
        doubtful = ~layout.data_rows(table)
        totals, remarks = totals & doubtful, remarks & doubtful
    if repeats.any():
        table.note(f"Skipped row {listing(table.rows[repeats])}: the header again.")
    data = ~(totals | remarks | repeats)
    if table.delimiter:
        for column in table.columns[width:]:
            if (extra := ~column.blank & data).any():
                raise InputError(f"{table.label}, row {table.rows[extra][0]}: {too_many_cells(table.delimiter)}")
    is_filled = reduce(np.logical_or, filled)
    # A row may also have cells only in columns that are not read.
    stray = [~table.columns[place].blank & ~is_filled for place in range(width) if place not in used]
    aside = np.flatnonzero(reduce(np.logical_or, stray, totals | remarks) & ~repeats)[:1000]
    texts = ([column.text(row) for column in table.columns] for row in aside)
    leftovers = [
        leftover_row(number, cells, layout, line) for number, cells in zip(table.rows[aside], texts, strict=True)
    ]
    table.keep(is_filled & data)
    return leftovers


def _head(sheet: Sheet, source: Source) -> list[list[str]]:
    """The rows among which the header is sought."""
    return [source.columns] if isinstance(source.columns, list) else sheet.head


def fitting(sheet: Sheet, source: Source, layouts: Sequence[Layout]) -> Layout | None:
    """The first layout whose required columns a row names."""
    own = (layout.for_source(source) for layout in layouts if not sheet.is_written_grid)
    return next((layout for layout in own if layout.fits(layout.header_row(_head(sheet, source))[1])), None)


def open_table(source: Source, layouts: Sequence[Layout], line: Line | None) -> Opened:
    own = [layout.for_source(source) for layout in layouts]

    def header_fit(head: list[list[str]]) -> int:
        if isinstance(source.columns, list):
            return sum(len(row) >= len(source.columns) for row in head)
        return max(len(layout.header_row(head)[1]) for layout in own)

    return open_source(source, layouts[0].what, header_fit, line.lookup.spellings if line else ())


def _with_station_headers(header: list[str], body: list[list[str]], line: Line) -> list[str]:
    """Headers such as stop_A stand for their stations, if that gives every station its column of stops."""
    plain = list(header)
    named = {line.lookup.find(cell) for cell in header}
    for place, cell in enumerate(header):
        if cell not in line.lookup and (match := _STOP.fullmatch(cell)):
            station = line.lookup.find(next(filter(None, match.groups())))
            cells = [row[place] for row in body if row[place:]]
            if (
                station is not None
                and station not in named
                and mostly(cells, lambda text: parse_flag(text) is not None)
            ):
                plain[place] = line.stations[station]
                named.add(station)
    return plain if named >= set(range(len(line))) else header


def _header(sheet: Sheet, source: Source, layout: Layout, line: Line | None) -> tuple[list[str], int, int]:
    """The header as it is meant, its place in the sheet's head, and that of the first row of data."""
    row = layout.header_row(sheet.head)[0]
    sheet.refuse_uncalculated([row])
    header = ["-" if source.ignores(cell) and cell not in layout.columns else cell for cell in sheet.head[row]]
    under = next((below for below in range(row + 1, len(sheet.head)) if any(sheet.head[below])), row)
    # A header that is merged over both rows stands in both.
    units = ["" if cell in sheet.head[row] and sheet.name else cell for cell in sheet.head[under]]
    if under > row and is_row_of_units(units):
        header = with_units(header, units, layout, f"{sheet.label}, row {sheet.numbers_after(under, 1)[0]}")
    else:
        under = row
    if line and layout.has_stops:
        header = _with_station_headers(header, sheet.head[under + 1 :], line)
    return header, row, under + 1


def _free_station_columns(table: Table, layout: Layout, line: Line) -> None:
    """A station may have the name of a column that the table does without, if it has a column for every station."""
    taken = {line.lookup.find(table.header[place]) for place in table.others}
    namesakes = {column: line.lookup.find(table.header[place]) for column, place in table.places.items()}
    if not taken.union(namesakes.values()).issuperset(range(len(line))):
        return
    for column, station in namesakes.items():
        is_spare = station is not None and station not in taken and column not in layout.required
        if is_spare and all(parse_flag(text) is not None for text in table[column].distinct):
            del table.places[column]


def _has_bands(table: Table, place: int) -> bool:
    """7-9 could also be ages or zones, so it needs a header that says what it is."""
    cells = table[place].sample
    is_named = table.source.vocabulary.means(table.header[place], "band")
    return bool(cells) and all(band_in(text)[1] and (is_named or _HAS_A_CLOCK.search(text)) for text in cells)


def _take_by_content(table: Table) -> None:
    """In the demand, days and bands of time are known under any header."""
    for place in table.others:
        if table.header[place] != "-":
            if not any(key in table for key in ("start", "time", "hour", "ready")) and _has_bands(table, place):
                table.places["hour"] = place
            elif names_days(table, place):
                table.day_places.append(place)


def _leftover_columns(table: Table, layout: Layout, line: Line | None) -> Iterator[Leftover]:
    header = table.header = table.header + [""] * (len(table.columns) - len(table.header))
    read = {*table.places.values(), *table.day_places}
    unknown = [place for place, name in enumerate(header) if place not in read and name != "-"]
    unknown = [place for place in unknown if not layout.reserved(header[place])]
    later = layout.later_columns([header[place] for place in unknown])
    table.about_later = layout.about_later(list(later))
    if any(column != "trip" and not table[header.index(name)].blank.all() for name, column in later.items()):
        table.doubt(table.about_later)
    elif later:
        table.note(table.about_later)
    for place in unknown:
        # A plan's reader decides what `train` is beside `unit`.
        is_train = "trip" in layout.columns and "trip" not in table and layout.words.means(header[place], "train")
        if header[place] not in later and not is_train and (header[place] or not table[place].blank.all()):
            yield leftover_column(table, place, layout, line)


def table_in(opened: Opened, layouts: Sequence[Layout], line: Line | None) -> Table:
    source = opened.source
    has_list = isinstance(source.columns, list)
    sheet = choose_sheet(opened, lambda sheet: has_list or bool(fitting(sheet, source, layouts)))
    require_few_columns(sheet.label, max(map(len, sheet.head)))
    own = [layout.for_source(source) for layout in layouts]
    layout = fitting(sheet, source, layouts) or max(
        own, key=lambda layout: _fit_of_layout(layout, _head(sheet, source))
    )
    if unknown := layout.renamed.keys() - set(layout.columns):
        column = min(unknown)
        raise InputError(f"{opened.label}: `columns` has '{column}'. {suggestion(column, layout.columns)}")
    if isinstance(source.columns, list):
        # The file may have a header after all.
        skip = int(any(other.fits(other.candidates(sheet.head[0])) for other in own))
        header = source.columns
        places = layout.named(source.columns, sheet.label)
        row = skip - 1
    else:
        header, row, skip = _header(sheet, source, layout, line)
        places = layout.places(header, f"{sheet.label}, row {sheet.numbers_after(row, 1)[0]}")
    table = table_of(opened, sheet, header, places, skip)
    if skip > row + 1:
        table.note(f"Read row {sheet.numbers_after(skip - 1, 1)[0]} as the units of the columns.")
    titles = zip(sheet.numbers_after(0, max(0, row)), sheet.head, strict=False)
    leftovers = [leftover_row(number, cells, layout, line) for number, cells in titles if any(cells)]
    leftovers += _drop_other_rows(table, layout, line)
    table.refuse_uncalculated([*places.values(), *(place for place in table.others if layout.reserved(header[place]))])
    if line and layout.has_stops:
        _free_station_columns(table, layout, line)
    if layout.is_demand:
        _take_by_content(table)
    leftovers += _leftover_columns(table, layout, line)
    leftovers += [Leftover(f"sheet {other.name}", other.name, []) for other in opened.sheets if other is not sheet]
    report_leftovers(leftovers, table, source)
    return table


def _fit_of_layout(layout: Layout, head: list[list[str]]) -> tuple[int, int]:
    """Of layouts that do not fit, the one that is meant lacks the fewest columns, and then names the most."""
    found = layout.header_row(head)[1]
    return -len(set(layout.required) - found.keys()), len(found)


def read_table(source: Source, *layouts: Layout, line: Line | None = None) -> Table:
    """Read by the first layout that fits. The names of `line` show an encoding, and that "Total" is a station."""
    return table_in(open_table(source, layouts, line), layouts, line)
