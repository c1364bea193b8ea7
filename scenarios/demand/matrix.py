"""Reads an origin-destination matrix, or several under each other."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.demand.days import Days
from scenarios.demand.places import OFF_LINE, check_unknown_stations, place_on
from scenarios.tables.cells import UNCALCULATED, Sheet, column_letter
from scenarios.tables.formats.sheets import open_source
from scenarios.tables.leftovers import Leftover, Resemblance, report_leftovers
from scenarios.tables.notes import quoted
from scenarios.tables.reading import choose_sheet, table_of
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from scenarios.tables.values.numbers import readings
from scenarios.tables.values.stamps import band_in
from scenarios.tables.values.weekdays import kinds_of_day
from simcore.arrays import Flags, Floats, Ints
from simcore.clock import short_time
from simcore.errors import InputError, listing
from simcore.model.demand import Passengers
from simcore.model.line import Line
from simcore.names import name_key

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_SUMS = {"entries", "exits", "all", "进站量", "出站量"}
# The station that a text names, or OFF_LINE.
Finder = Callable[[str], int]


class Caption(NamedTuple):
    start: int | None = None
    end: int | None = None
    day: str = ""


def caption_of(lines: list[list[str]]) -> Caption:
    """From the cells of the lines above a matrix, of which the nearest counts."""
    start = end = None
    day = ""
    for cells in lines:
        # A merged cell stands in each of its columns.
        text = " ".join(dict.fromkeys(filter(None, cells)))
        band = band_in(_DATE.sub(" ", text))
        if band[0] is not None:
            start, end = band
        named = [word for word in re.findall(r"[^\W\d_]+(?:-[^\W\d_]+)?", text) if kinds_of_day(word)]
        day = next(iter(_DATE.findall(text) or named), day)
    return Caption(start, end, day)


class Matrix(NamedTuple):
    """`table` has its rows, under a header that stands in the row `number`."""

    table: Table
    number: int
    caption: Caption


def covered_hours(table: Table) -> tuple[int, int]:
    start, end = table.source.start, table.source.end
    if start is None or end is None or end <= start:
        raise InputError(
            f"{table.label}: it gives no times. Add the columns 'start' and 'end', or 'hour'; "
            'or set the hours that it covers, as in start = "06:00", end = "22:00".'
        )
    return start, end


def _stations_in(row: list[str], find: Finder) -> set[int]:
    return {find(cell) for cell in row if cell} - {OFF_LINE}


def _header_row(sheet: Sheet, find: Finder) -> int | None:
    """The first row that names two stations."""
    return next((at for at, row in enumerate(sheet.head) if len(_stations_in(row, find)) >= 2), None)


def _stacked(table: Table, sheet: Sheet, top: int, labels: int, find: Finder) -> Iterator[Matrix]:
    """A matrix begins where the header comes again; or under a caption with a time, if the header stands only once."""
    rows = list(map(list, zip(*(column.each(str, object) for column in table.columns), strict=True)))
    stations = _stations_in(table.header, find)
    header = table.header
    number = int(sheet.numbers_after(top, 1)[0])

    def beside(row: list[str]) -> list[str]:
        return [cell for place, cell in enumerate(row) if place <= labels and cell and find(cell) == OFF_LINE]

    above = [*sheet.head[:top], beside(header)]
    since = 0
    caption = Caption()
    has_rows = False
    for at, row in enumerate(rows):
        is_station = find(row[labels]) != OFF_LINE
        named = _stations_in([cell for place, cell in enumerate(row) if place != labels], find)
        # Counts may happen to be the numbers that stations go by.
        is_header = (
            not is_station and len(named) >= 2 and (named >= stations or not any(map(readings, row[labels + 1 :])))
        )
        counts = sum(bool(readings(cell)) for cell in row[labels + 1 :])
        is_caption = not is_station and not counts and caption_of([row]) != Caption()
        if has_rows and (is_header or (is_caption and any(find(later[labels]) != OFF_LINE for later in rows[at:]))):
            yield Matrix(_part(table, header, since, at), number, caption)
            above = []
            has_rows = False
            since = at
            number = int(table.rows[at])
        if is_header:
            header = row[: max(len(header), *(place + 1 for place, cell in enumerate(row) if cell))]
            number = int(table.rows[at])
            since = at + 1
            above.append(beside(row))
        elif not has_rows and (is_station or counts):
            # A day that is named once holds for the matrices after it.
            found = caption_of([*above, beside(row) if is_station else []])
            caption = found._replace(day=found.day or caption.day)
            has_rows = True
        elif not has_rows:
            above.append(row)
    if has_rows:
        yield Matrix(_part(table, header, since, len(rows)), number, caption)


def _part(table: Table, header: list[str], since: int, until: int) -> Table:
    part = replace(table, header=header)
    part.keep(np.isin(np.arange(len(table)), range(since, until)))
    return part


def _intervals(table: Table, matrices: list[Matrix]) -> list[tuple[int, int]]:
    """The settings give the hours of a single matrix, or of one for each day. Otherwise the captions do."""
    captions = [matrix.caption for matrix in matrices]
    length_s = 60 * (table.source.interval_min or 0)
    one_a_day = len({caption.day for caption in captions}) == len(captions)
    if one_a_day and (table.source.start is not None or any(caption.start is None for caption in captions)):
        return [covered_hours(table)] * len(matrices)
    intervals = []
    for matrix in matrices:
        start, end, _ = matrix.caption
        end = start + length_s if end is None and start is not None else end
        if start is None or end is None or end <= start:
            raise InputError(
                f"{table.label}, row {matrix.number}: the interval of this matrix is not clear. Write it above the "
                "matrix or in its corner, as in 07:00-07:15; or write its start, and set interval_min."
            )
        intervals.append((start, end))
    order = sorted(range(len(matrices)), key=lambda at: (captions[at].day, intervals[at]))
    for one, other in pairwise(order):
        if captions[one].day == captions[other].day and intervals[other][0] < intervals[one][1]:
            raise InputError(
                f"{table.label}, row {matrices[other].number}: this matrix and that in row {matrices[one].number} both "
                f"cover {short_time(intervals[other][0])}, and would be added up. Remove one, or name their days."
            )
    return intervals


def _names_a_sum(table: Table, text: str) -> bool:
    return name_key(text) in _SUMS or table.source.vocabulary.means(text, "total")


def _is_sum(table: Table, place: int) -> bool:
    return _names_a_sum(table, table.header[place]) and not table[place].blank.all()


def _note_short_rows(table: Table, down: list[str], across: list[int]) -> None:
    """A row that ends early may have lost a cell anywhere. The cell of a station to itself may be empty."""
    last = max(place for place in table.others if place in across or _is_sum(table, place))
    short = np.flatnonzero(table[last].blank & (np.array(down) != table.header[last]))
    if len(short):
        rows = listing(f"{table.rows[row]} ({down[row]})" for row in short)
        table.note(f"Row {rows} is short: it ends before '{table.header[last]}'.")


def _leftovers(table: Table, labels: int, across: list[int], is_read: Flags) -> Iterator[Leftover]:
    """The rows and columns beside the matrix. Counts without a name may be a station's, unless they are its sums."""
    cells = np.array([column.each(str, object) for column in table.columns]).T
    numbers = np.vectorize(lambda text: max(readings(text).values(), default=0), otypes=[float])(cells)
    total = numbers[is_read][:, across].sum()

    def look(name: str, counts: Floats) -> Resemblance | None:
        is_suspect = not name and np.count_nonzero(counts) > 1 and not np.isclose(counts.sum(), total, rtol=0.02)
        return Resemblance("a station's counts", "Name the station") if is_suspect else None

    for row in np.flatnonzero(~is_read & (cells != "").any(axis=1)):
        name = cells[row, labels]
        rest = np.delete(cells[row], labels).tolist()
        yield Leftover(f"row {table.rows[row]}", name, rest, look(name, numbers[row, across]))
    for place in range(len(table.columns)):
        name = table.header[place] if place < len(table.header) else ""
        if place not in (labels, *across) and any(cells[is_read, place]):
            found = look(name, numbers[is_read, place]) if place > labels else None
            yield Leftover(f"column {column_letter(place)}", name, cells[is_read, place].tolist(), found)


def _counts(matrix: Matrix, labels: int, line: Line, find: Finder) -> tuple[Ints, Ints, Floats, int]:
    """Each cell's station by row and by column, and its count; and how many cells are empty."""
    table = matrix.table

    def is_station(text: str) -> bool:
        return bool(text) and (text in line.lookup or not _names_a_sum(table, text))

    across = [
        place for place in table.others if place > labels or (place < labels and find(table.header[place]) != OFF_LINE)
    ]
    across = [place for place in across if is_station(table.header[place])]
    remarks = [
        place
        for place in across
        if find(table.header[place]) == OFF_LINE
        and not any(readings(text) or text == UNCALCULATED for text in table[place].distinct)
    ]
    across = [place for place in across if place not in remarks]
    if not across:
        raise InputError(f"{table.label}, row {matrix.number}: no column is headed by a station. Add the header.")
    has_counts = np.any(
        [table[place].each(lambda text: bool(text) and caption_of([[text]]).end is None, bool) for place in across],
        axis=0,
    )
    is_read = (has_counts | (table[labels].each(find, np.int64) != OFF_LINE)) & table[labels].each(is_station, bool)
    report_leftovers(_leftovers(table, labels, across, is_read), table, table.source)
    table.keep(is_read)
    table.refuse_uncalculated([labels, *across])
    down, heads = table.names(labels), [table.header[place] for place in across]
    for name, count in (Counter(down) | Counter(heads)).items():
        if count > 1:
            advice = "Put several matrices under each other, each under its interval, as in 07:00-07:15."
            raise InputError(f"{table.label}: '{name}' heads {count} rows or columns. {advice}")

    def fail(name: str, message: str) -> None:
        number = table.rows[down.index(name)] if name in down else matrix.number
        raise InputError(f"{table.label}, row {number}: {message}")

    check_unknown_stations(table, line, Counter(down + heads), set(down) & set(heads), fail)
    _note_short_rows(table, down, across)
    blanks = sum(int((table[place].blank & (np.array(down) != table.header[place])).sum()) for place in across)
    counts = np.column_stack([table.numbers(place, blank=0) for place in across])
    stations = [np.array(list(map(find, names)), np.int64) for names in (down, heads)]
    rows, columns = (grid.ravel() for grid in np.meshgrid(*stations, indexing="ij"))
    size = f"{len(down)} by {len(heads)} stations"
    table.note(f"Read a matrix of {size}, without any totals; origins are {table.source.origins}.")
    return rows, columns, counts.ravel(), blanks


def read_matrix(source: Source, line: Line) -> tuple[Table, Passengers, Days | None]:
    find = cache(partial(place_on, line))

    def header_fit(head: list[list[str]]) -> int:
        return max((len(_stations_in(row, find)) for row in head), default=0)

    opened = open_source(source, "passengers", header_fit, line.lookup.spellings)
    if source.origins is None:
        raise InputError(f'{opened.label}: say where trips start in the matrix: origins = "rows" or "columns".')
    sheet = choose_sheet(opened, lambda sheet: _header_row(sheet, find) is not None)
    top = _header_row(sheet, find)
    sheet.refuse_uncalculated(range(len(sheet.head)) if top is None else [top])
    if top is None:
        raise InputError(f"{sheet.label}: no row names the line's stations. Use their names, or their `id`.")
    table = table_of(opened, sheet, sheet.head[top], {}, top + 1)
    on_line = [int((column.each(find, np.int64) != OFF_LINE).sum()) for column in table.columns]
    if not any(on_line):
        table.refuse_uncalculated(range(len(table.header)))
        raise InputError(f"{table.label}: no column names the line's stations. Start each row with its station.")
    labels = int(np.argmax(on_line))
    matrices = list(_stacked(table, sheet, top, labels, find))
    rows, columns, counts, blanks = zip(*(_counts(matrix, labels, line, find) for matrix in matrices), strict=True)
    down, across = ("origin", "destination") if source.origins == "rows" else ("destination", "origin")
    table.described = f"{down}s in column {column_letter(labels)}, and one for each {across}"
    titles = [cell for row in sheet.head[:top] for cell in row]
    if any(titles):
        table.note(f"Above the matrix it says {quoted(titles)}.")
    sizes = list(map(len, counts))
    intervals = np.array(_intervals(table, matrices))
    table.notes[:] = dict.fromkeys(table.notes)
    table.unknown_stations = list(dict.fromkeys(name for matrix in matrices for name in matrix.table.unknown_stations))
    if sum(blanks):
        table.note(f"Took {sum(blanks):,} empty or missing cells as 0.")
    if len(matrices) > 1:
        span = f"{short_time(intervals.min())} to {short_time(intervals.max())}"
        table.note(f"It has {len(matrices)} such matrices, which cover {span}.")
    names, day = np.unique([matrix.caption.day for matrix in matrices], return_inverse=True)
    days = Days(day.repeat(sizes), [(str(name),) for name in names]) if len(names) > 1 else None
    origin, destination = map(np.concatenate, (rows, columns) if source.origins == "rows" else (columns, rows))
    start, end = (times.repeat(sizes) for times in intervals.T)
    return table, Passengers(origin, destination, start, end, np.concatenate(counts)), days
