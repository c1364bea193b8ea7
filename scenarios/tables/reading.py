"""From a source to a table: finds the sheet and the header, and sets aside what is not data."""

import re
from collections.abc import Callable, Container, Sequence
from functools import reduce

import numpy as np

from scenarios.tables.cells import Sheet
from scenarios.tables.formats.delimited import too_many_cells
from scenarios.tables.formats.sheets import Opened, open_source
from scenarios.tables.headers import TOTALS, Layout, is_called
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from scenarios.tables.units import is_row_of_units, with_units
from scenarios.tables.unknown_columns import doubt_unknown, names_days, with_station_headers
from simcore.arrays import Flags
from simcore.errors import InputError, listing, suggestion
from simcore.model.line import Line
from simcore.names import name_key

_REMARK = re.compile(
    r"#|//|```|(source|notes?|generated|exported|printed|end of|来源|数据来源|注|备注)\b", re.IGNORECASE
)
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


def table_of(
    opened: Opened,
    sheet: Sheet,
    source: Source,
    header: list[str],
    places: dict[str, int],
    skip: int,
    header_row: int | None = None,
) -> Table:
    sample = sheet.head[skip:]
    columns = sheet.body(skip)
    if len(columns) < len(header):
        raise InputError(f"{sheet.label}: `columns` names {len(header)} columns, more than the file has.")
    rows = sheet.numbers_after(skip, len(columns[0]))
    table = Table(sheet.label, source, header, places, columns, rows, sample, sheet.delimiter, opened.inputs)
    for note in opened.notes:
        table.note(note)
    if titles := sum(map(any, sheet.head[: max(0, skip - 1 if header_row is None else header_row)])):
        table.note(f"Skipped {titles} title {'rows' if titles > 1 else 'row'} above the header.")
    return table


def rows_with_a_time(table: Table) -> Flags:
    """For `Layout.sure_rows`: no total or remark has a time of departure or of arrival."""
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


def _set_aside(table: Table, layout: Layout, names: Container[str]) -> None:
    """Drop blank rows; and, with a note, totals, remarks and repeats of the header."""
    used = sorted({0, *table.places.values()})
    width = len(table.header)
    filled = [~table.columns[place].blank for place in used]
    totals, repeats = np.zeros(len(table), bool), np.ones(len(table), bool)
    for place in used:
        column = table.columns[place]
        if column.stored_numbers is None and len(column.texts) < 100_000:
            totals |= column.each(lambda text: name_key(text) in TOTALS and text not in names, bool)
            repeats &= column.each(table.header[place].__eq__, bool)
        else:
            repeats[:] = False
    remarks = _remarks(table, filled)
    if layout.sure_rows and (totals | remarks).any():
        doubtful = ~layout.sure_rows(table)
        totals, remarks = totals & doubtful, remarks & doubtful
    for what, rows in (("totals", totals), ("remarks", remarks & ~totals), ("the header again", repeats)):
        if rows.any():
            table.note(f"Skipped row {listing(table.rows[rows])}: {what}.")
    data = ~(totals | remarks | repeats)
    for column in table.columns[width:] if table.delimiter else ():
        if (extra := ~column.blank & data).any():
            raise InputError(f"{table.label}, row {table.rows[extra][0]}: {too_many_cells(table.delimiter)}")
    table.keep(reduce(np.logical_or, filled) & data)


def _names(source: Source) -> tuple[list[str] | None, dict[str, str]]:
    """The two forms of the `columns` setting."""
    names = source.columns if isinstance(source.columns, list) else None
    return names, source.columns if isinstance(source.columns, dict) else {}


def fitting(head: list[list[str]], source: Source, layouts: Sequence[Layout]) -> Layout | None:
    """The first layout whose required columns a row names."""
    rows, renamed = [source.columns] if isinstance(source.columns, list) else head, _names(source)[1]
    return next((layout for layout in layouts if layout.header_row(rows, renamed)[1] == len(layout.required)), None)


def open_table(source: Source, layouts: Sequence[Layout], line: Line | None) -> Opened:
    names, renamed = _names(source)

    def header_fit(head: list[list[str]]) -> int:
        if names:
            return sum(len(row) >= len(names) for row in head)
        return max((len(layout.candidates(row, renamed)) for layout in layouts for row in head), default=0)

    return open_source(source, layouts[0].what, header_fit, line.lookup.spellings if line else ())


def _header(sheet: Sheet, source: Source, layout: Layout, line: Line | None) -> tuple[list[str], int, int]:
    """The header as it is meant, its place in the sheet's head, and that of the first row of data."""
    row = layout.header_row(sheet.head, _names(source)[1])[0]
    sheet.refuse_uncalculated([row])
    header = ["-" if source.ignores(cell) and cell not in layout.columns else cell for cell in sheet.head[row]]
    under = next((below for below in range(row + 1, len(sheet.head)) if any(sheet.head[below])), row)
    if under > row and is_row_of_units(sheet.head[under]):
        header = with_units(header, sheet.head[under], layout, f"{sheet.label}, row {sheet.numbers_after(under, 1)[0]}")
    else:
        under = row
    if line and layout.has_stops:
        header = with_station_headers(header, sheet.head[under + 1 :], line)
    return header, row, under + 1


def _note_unknown(table: Table, layout: Layout, line: Line | None) -> None:
    header = table.header
    unknown = [place for place in table.others if header[place] != "-" and not layout.reserved(header[place])]
    if "date" in layout.columns:
        table.day_places = [place for place in unknown if names_days(table, place)]
    later = layout.later_columns([header[place] for place in unknown])
    unknown = [place for place in unknown if place not in table.day_places and header[place] not in later]
    # A plan's reader decides what `train` is beside `unit`.
    if "trip" in layout.columns and "trip" not in table:
        unknown = [place for place in unknown if not is_called(header[place], "train")]
    if ignored := [header[place] for place in doubt_unknown(table, unknown, layout, line)]:
        table.note(f"Ignored the {'columns' if len(ignored) > 1 else 'column'} {listing(ignored, 10)}.")
    table.about_later = layout.about_later(list(later))
    if any(not table[header.index(name)].blank.all() and column != "trip" for name, column in later.items()):
        table.doubt(table.about_later)
    elif later:
        table.note(table.about_later)


def table_in(opened: Opened, source: Source, layouts: Sequence[Layout], line: Line | None) -> Table:
    names, renamed = _names(source)
    sheet = choose_sheet(opened, lambda sheet: bool(names or fitting(sheet.head, source, layouts)))
    head = [names] if names else sheet.head

    def lacking(layout: Layout) -> int:
        return len(layout.required) - layout.header_row(head, renamed)[1]

    layout = fitting(head, source, layouts) or min(layouts, key=lacking)
    for column in renamed.keys() - set(layout.columns):
        raise InputError(f"{opened.label}: `columns` has '{column}'. {suggestion(column, layout.columns)}")
    if names:
        # The file may have a header after all.
        skip = int(bool(fitting(sheet.head[:1], Source(path=None), layouts)))
        header, places, row = names, layout.named(names, sheet.label), skip - 1
    else:
        header, row, skip = _header(sheet, source, layout, line)
        places = layout.places(header, renamed, f"{sheet.label}, row {sheet.numbers_after(row, 1)[0]}")
    table = table_of(opened, sheet, source, header, places, skip, row)
    if skip > row + 1:
        table.note(f"Read row {sheet.numbers_after(skip - 1, 1)[0]} as the units of the columns.")
    _set_aside(table, layout, line.lookup if line else ())
    table.refuse_uncalculated([*places.values(), *(place for place in table.others if layout.reserved(header[place]))])
    _note_unknown(table, layout, line)
    return table


def read_table(source: Source, *layouts: Layout, line: Line | None = None) -> Table:
    """Read by the first layout that fits. The names of `line` show an encoding, and that "Total" is a station."""
    return table_in(open_table(source, layouts, line), source, layouts, line)
