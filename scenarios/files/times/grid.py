"""Reads a grid: a working timetable with stations down and trains across, or the other way round."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, groupby

from scenarios.files.times.assembly import MINUTE_S, timetable_of
from scenarios.files.times.blocks import GridSheet, Labels, blocks_of, grid_in
from scenarios.files.times.columns import number_in, trips_of
from scenarios.files.times.headings import ONE_DAY, Headings
from scenarios.files.times.plausibility import doubt_12_hours, doubt_empty_names, doubt_two_days, run_side_by_side
from scenarios.files.times.written import WrittenTrip, latest_time, route_of
from scenarios.tables.cells import Sheet
from scenarios.tables.formats.sheets import Opened
from scenarios.tables.layout import Layout
from scenarios.tables.leftovers import CLOCK, Leftover, Resemblance, report_leftovers
from scenarios.tables.midnight import doubt_several_dates
from scenarios.tables.notes import FileNotes
from scenarios.tables.values.clocks import TimeReader, may_be_a_time
from scenarios.tables.values.weekdays import kinds_of_day
from simcore.errors import InputError, listing
from simcore.model.line import Line
from simcore.model.plan import Plan, Timetable, numbered
from simcore.model.scenario import Scenario

_OF_A_TABLE = Layout("plan", (), ("from", "to", "departure", "first", "trip", "unit", "passenger_cars", "cars"))
_LONG_FORM = (
    "it seems to have a row for each train and station. Head its columns trip, station, arrival and departure; "
    "or name the roles of its own headers under [files.words]."
)


def _has_header(sheet: Sheet, labels: Labels) -> bool:
    """A plan that lacks a column still has stations and times under each other, and must not pass for a grid."""
    for row in sheet.head:
        found = _OF_A_TABLE.candidates([cell for cell in row if cell not in labels.line.lookup]).keys()
        is_timed = any(map(CLOCK.search, row))
        if not is_timed and ({"from", "to"} <= found or (len(found) > 1 and found & {"departure", "first"})):
            return True
    return False


def _grid_of(sheet: Sheet, labels: Labels) -> GridSheet | None:
    if sheet.is_written_grid and (written := grid_in(sheet, labels, is_turned=False)):
        return written
    down = None if _has_header(sheet, labels) else grid_in(sheet, labels, is_turned=False)
    across = grid_in(sheet, labels, is_turned=True)
    if not (down and across):
        return down or across
    # Each train's two ends may be named too, but a grid names more stations than that.
    most_down, most_across = (
        max(
            len(set(filter(None, map(labels.station, column))))
            for column in zip(*grid.arranged(sheet.head), strict=True)
        )
        for grid in (down, across)
    )
    return across if most_across > most_down else down


def grids_in(opened: Opened, line: Line, layouts: Sequence[Layout]) -> list[GridSheet]:
    """For a file in which none of the `layouts` fits. A grid of other stations is refused as that."""
    source = opened.source
    labels = Labels(line, source.vocabulary)
    grids = [grid for sheet in opened.sheets if not source.ignores(sheet.name) and (grid := _grid_of(sheet, labels))]
    if grids or any(_has_header(sheet, labels) for sheet in opened.sheets):
        return grids
    for sheet in opened.sheets:
        if sum(sum(":" in cell and may_be_a_time(cell) for cell in row) > 1 for row in sheet.head) > 1:
            raise InputError(
                f"{sheet.label}: no header names the columns of a {layouts[0].what}, and no column lists the line's "
                f"stations, such as '{line.stations[0]}'; nor does a row. A grid names its stations as the line does."
            )
    return []


def _seems_long_form(headings: Headings) -> bool:
    """Whether the trains' columns are rather arrivals and departures, beside a column that names each row's train."""
    rows = headings.station_rows
    columns = [[row.cells[place] for row in rows] for place in range(len(headings.block.columns))]
    clocks = [column for column in columns if any(map(CLOCK.search, column))]
    if not 1 <= len(clocks) <= 2 or (len(clocks) == 2 and any(row.mark for row in rows)):
        return False
    gaps = {one == other for one, other in zip(clocks[0], clocks[-1], strict=True)}
    repeats = len({row.station for row in rows}) < len(rows)
    return any(
        all(column) and all(len(list(run)) > 1 for _, run in groupby(column)) and (repeats or True in gaps)
        for column in columns
        if column not in clocks and (len(clocks) == 2 or len(set(column)) > 1)
    )


def _refuse_missing_rows(headings: Headings, trips: list[WrittenTrip], scenario: Scenario) -> None:
    """A sheet may list only some stations, and then does not say whether trains stop at the others."""
    listed = {row.station for row in headings.station_rows}
    for trip in trips:
        if missing := [scenario.line.stations[at] for at in route_of(trip, scenario) if at not in listed]:
            fault = f"the trip runs through {listing(missing)}, for which its block has no row"
            trip.fail(None, f"{fault}. Add one, with a time or | for a pass.")


def _days_named(headings: Headings) -> frozenset[int | str]:
    rows = [row for row in headings.block.top if row is not headings.names]
    titles = {headings.block.grid.sheet.name, *(text for row in rows for text in (row.label, *row.cells))}
    return frozenset().union(*map(kinds_of_day, titles))


def _refuse_several_days(blocks: list[Headings], trips: list[list[WrittenTrip]]) -> None:
    named = list(map(_days_named, blocks))
    for one, other in combinations(range(len(blocks)), 2):
        differ = named[one] and named[other] and named[one].isdisjoint(named[other])
        if differ or run_side_by_side(trips[one], trips[other]):
            grid = blocks[one].block.grid
            where = f"{grid.sheet.label}, {grid.row_name(blocks[one].station_rows[0].number)}"
            fault = "are those of another day than" if differ else "run at the same hours, and the same way, as"
            advice = f"{ONE_DAY} in the file, or name its sheets with `sheet`. Trains of one day may share a block."
            blocks[other].fail(blocks[other].station_rows[0], f"these trains {fault} those of {where}. {advice}")


def _leftovers(opened: Opened, blocks: list[Headings], line: Line) -> Iterator[Leftover]:
    listed = {row.station for headings in blocks for row in headings.station_rows}
    unlisted = [name for station, name in enumerate(line.stations) if station not in listed]
    for headings in blocks:
        yield from headings.leftovers(unlisted)
    for sheet in opened.sheets:
        if not any(sheet is headings.block.grid.sheet for headings in blocks):
            times = [cell for row in sheet.head for cell in row if CLOCK.search(cell) and may_be_a_time(cell)]
            look = Resemblance("a timetable", "Name its stations as the line does") if len(times) > 3 else None
            yield Leftover(f"sheet {sheet.name}", sheet.name, times, look)


def _name_the_unnamed(blocks: list[Headings], trips: list[WrittenTrip], noted: FileNotes) -> None:
    """As in a plan, a unit that stands alone names the trip."""
    unnamed = [trip for trip in trips if not trip.name]
    if not any(headings.names for headings in blocks) and len({trip.unit for trip in trips} - {""}) == len(trips):
        for trip in trips:
            trip.name = trip.unit
            trip.unit = ""
    elif unnamed:
        for trip, name in zip(unnamed, numbered("T", len(unnamed)), strict=True):
            trip.name = name
        noted.note(f"Nothing names the trips, so they are numbered from {unnamed[0].name}.")


def _roles(blocks: list[Headings]) -> str:
    """What each kind of row was taken for."""
    places: dict[str, dict[str, None]] = {}
    for headings in blocks:
        for what, row in headings.meanings():
            places.setdefault(what, {})[headings.block.grid.row_name(row.number)] = None
    marks = Counter(row.mark or "departure" for headings in blocks for row in headings.station_rows)
    kind = "column" if blocks[0].block.grid.is_turned else "row"
    roles = [f"{what} in {listing(names, 2)}" for what, names in places.items()]
    roles += [f"{mark} times in {count} {kind}{'s' * (count > 1)}" for mark, count in marks.items()]
    return f"a {'row' if kind == 'column' else 'column'} each. It has {'; '.join(roles)}"


def _read_blocks(opened: Opened, blocks: list[Headings], scenario: Scenario, noted: FileNotes) -> list[WrittenTrip]:
    source = opened.source
    report_leftovers(_leftovers(opened, blocks, scenario.line), noted, source)
    blocks = [headings for headings in blocks if headings.places]
    if not blocks:
        raise InputError(f"{opened.label}: it lists stations, but has no times of a train beside them. Add some.")
    cells = {text for headings in blocks for text in headings.time_cells}
    reader = TimeReader(cells, source, latest_time(scenario))
    for text in reader.notes:
        noted.note(text)
    by_block = [list(trips_of(headings, reader)) for headings in blocks]
    for headings, trips in zip(blocks, by_block, strict=True):
        _refuse_missing_rows(headings, trips, scenario)
        doubt_two_days(trips, noted)
        if "half" not in headings.roles:
            doubt_12_hours(trips, cells, noted)
    _refuse_several_days(blocks, by_block)
    doubt_several_dates(reader.stamps.values(), noted)
    trips = list(heapq.merge(*by_block, key=lambda trip: trip.start))
    _name_the_unnamed(blocks, trips, noted)
    if not any(headings.block.grid.sheet.is_written_grid for headings in blocks):
        doubt_empty_names(trips, source.vocabulary, noted)
    noted.note(f"Read a grid with times of its own. Trips: {len(trips):,}, {_roles(blocks)}.")
    return trips


def read_grid(opened: Opened, grids: list[GridSheet], scenario: Scenario, plan: Plan | None = None) -> Timetable:
    """The timetable has the notes, and its plan has none. Where a `plan` is given, these must be its trips."""
    noted = FileNotes(opened.label)
    labels = Labels(scenario.line, opened.source.vocabulary)
    opened.add_notes(noted, [grid.sheet for grid in grids])
    blocks = [Headings(block, labels, opened.source, scenario) for grid in grids for block in blocks_of(grid, labels)]
    is_long = any(map(_seems_long_form, blocks))
    try:
        with noted.adding_doubts_to_errors():
            trips = _read_blocks(opened, blocks, scenario, noted)
            rounded = (number_in(block, "rounding_s", place, MINUTE_S) for block in blocks for place in block.places)
            timetable = timetable_of(trips, scenario, noted, plan, MINUTE_S if any(rounded) else 0)
    except InputError:
        if is_long:
            raise InputError(f"{opened.label}: {_LONG_FORM}") from None
        raise
    if is_long:
        noted.doubt(_LONG_FORM, "Until then each column of times is a train.")
    return replace(timetable, notes=tuple(noted.notes), inputs=opened.inputs)
