"""Reads a timetable with a row for each trip and station, where no plan stands beside it."""

from dataclasses import replace
from functools import partial

import numpy as np

from scenarios.files.times.assembly import timetable_of
from scenarios.files.times.plausibility import doubt_12_hours, doubt_two_days
from scenarios.files.times.written import Call, WrittenTrip, latest_time
from scenarios.tables.cells import Sheet, column_letter
from scenarios.tables.layout import Layout
from scenarios.tables.leftovers import Leftover, report_leftovers, resemblance_of_remarks
from scenarios.tables.midnight import doubt_several_dates
from scenarios.tables.reading import rows_with_a_time
from scenarios.tables.source import Source
from scenarios.tables.table import Table, folded
from scenarios.tables.values.clocks import TimeCell, TimeReader, without_zero_times
from simcore import limits
from simcore.arrays import Flags
from simcore.errors import InputError
from simcore.model.line import Line
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario

_CARS = ("passenger_cars", "freight_cars", "empty_cars")
_NAMING = ("trip", "train", "unit")
LONG_FORM = Layout(
    "timetable",
    ("station", "departure"),
    ("trip", "unit", "train", "arrival", "stop", "passenger_cars", "freight_cars"),
    data_rows=rows_with_a_time,
    one_of=_NAMING,
    extra=("empty_cars", "kind"),
)


def is_long_form(sheet: Sheet, source: Source, line: Line) -> bool:
    """Whether a sheet has a row for each trip and station."""
    head = [source.columns, *sheet.head] if isinstance(source.columns, list) else sheet.head
    row, found = LONG_FORM.for_source(source).header_row(head)
    if not LONG_FORM.fits(found) or sheet.is_written_grid:
        return False
    # A plan or a services file may have a column called `name`, or a station called so.
    place = found["station"][0]
    stations = {line.lookup.find(cells[place]) for cells in head[row + 1 :] if cells[place:]} - {None}
    return len(stations) > 1 or not ("passenger_cars" in found or "cars" in head[row])


def calls_in(table: Table, scenario: Scenario) -> list[Call]:
    """By row. One without a time is a pass."""
    keys = [key for key in ("arrival", "departure") if key in table]
    reader = TimeReader(
        {text for key in keys for text in table[key].each(str, object)}, table.source, latest_time(scenario)
    )
    for text in reader.notes:
        table.note(text)

    def column(key: str) -> list[TimeCell]:
        if key not in table:
            return [TimeCell(None, False)] * len(table)
        distinct = table.parsed(key, lambda text: reader.read(text) if text else TimeCell(None, False))
        return [distinct[code] for code in table[key].codes]

    calls = []
    fillers = 0
    for number, arrival, departure in zip(table.rows.tolist(), column("arrival"), column("departure"), strict=True):
        timed = [cell for cell in (arrival, departure) if cell.seconds is not None]
        stops = bool(timed) and not any(cell.passes for cell in timed)
        calls.append(Call(number, *without_zero_times(arrival.seconds, departure.seconds), stops))
        fillers += len(calls[-1].times) < len(timed)
    if fillers:
        table.note(f"Took 00:00 as no time, in {fillers:,} of the rows.")
    doubt_several_dates(reader.stamps.values(), table)
    return calls


def _with_stops(table: Table, calls: list[Call]) -> list[Call]:
    if "stop" in table:
        return [call._replace(stops=stops) for call, stops in zip(calls, table.flags("stop").tolist(), strict=True)]
    is_blank = table["departure"].blank & (table["arrival"].blank if "arrival" in table else True)
    table.refuse(is_blank, "departure", "the cell is empty. Fill it in, or write | for a pass.")
    return calls


def _marked_empty(table: Table, scenario: Scenario) -> Flags:
    """By row, whether its kind of train is an empty run. What else that column says is left over."""
    if "kind" not in table:
        return np.zeros(len(table), bool)
    words = table.source.vocabulary
    place = table.places["kind"]
    read = [text for text in table["kind"].distinct if words.means(text, "empty") and scenario.directions == 2]
    if unread := [text for text in table["kind"].distinct if text not in read]:
        leftover = Leftover(
            f"column {column_letter(place)}", table.header[place], unread, resemblance_of_remarks(unread, words)
        )
        report_leftovers([leftover], table, table.source)
    return np.asarray(table["kind"].each(read.__contains__, bool))


def _place(label: str, name: str, number: int) -> str:
    return f"{label}, row {number}, trip '{name}'"


def read_long_form(table: Table, scenario: Scenario) -> Timetable:
    """As in a plan, `unit` alone names the trips; `train` is whichever of the two is missing."""
    naming, *others = [key for key in _NAMING if key in table] or ["trip"]
    if not len(table):
        raise InputError(f"{table.label}: it has a header but no rows. Add the trips.")
    about = {key: table.whole_numbers(key, high=2 * limits.CARS, blank=0).tolist() for key in _CARS if key in table}
    keys = {key: key for key in about}
    if others:
        about["unit"] = list(table[others[-1]].each(str, object))
        keys["unit"] = others[-1]
    trips: dict[str, WrittenTrip] = {}
    stations = table.indexes("station", scenario.line.lookup).tolist()
    calls = _with_stops(table, calls_in(table, scenario))
    is_empty = _marked_empty(table, scenario).tolist()
    for row, (name, call) in enumerate(zip(table.names(naming), calls, strict=True)):
        trip = trips.setdefault(folded(name), WrittenTrip(name, partial(_place, table.label, name)))
        if (earlier := trip.calls.setdefault(stations[row], call)) is not call:
            table.fail(row, "station", f"'{name}' is here in row {earlier.row} already. Give each trip its own name.")
        trip.is_empty |= is_empty[row]
        # What holds for a whole trip need only stand in one of its rows.
        for field, values in about.items():
            if table[keys[field]].blank[row]:
                continue
            known = getattr(trip, field)
            if known not in (None, "") and folded(str(known)) != folded(str(values[row])):
                table.fail(row, keys[field], f"'{values[row]}' differs from the trip's earlier rows. Make them agree.")
            setattr(trip, field, values[row])
    table.note(
        f"Read a timetable with times of its own. Trips: {len(trips):,}, with a row for each call: {table.roles}."
    )
    doubt_two_days(list(trips.values()), table)
    doubt_12_hours(list(trips.values()), table["departure"].distinct, table)
    timetable = timetable_of(list(trips.values()), scenario, table)
    return replace(timetable, notes=tuple(table.notes), inputs=table.inputs)
