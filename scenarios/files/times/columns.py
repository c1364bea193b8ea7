"""Reads the trains of one block of a grid, column by column."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from scenarios.files.times.blocks import GridRow
from scenarios.files.times.headings import CAR_COUNT, Headings
from scenarios.files.times.written import Call, WrittenTrip
from scenarios.tables.cells import RECALCULATE, UNCALCULATED
from scenarios.tables.values.clocks import (
    HALF_DAY_S,
    TimeCell,
    TimeReader,
    clock_gap,
    fits_12_hours,
    in_half,
    is_pass_sign,
    without_zero_times,
)
from scenarios.tables.values.numbers import rough_number
from simcore import limits
from simcore.clock import DAY_S
from simcore.errors import InputError

# A train's filled cells, from the top down.
Entries = list[tuple[GridRow, TimeCell]]


def number_in(headings: Headings, role: str, place: int, most: int = 2 * limits.CARS) -> int | None:
    row = headings.roles.get(role)
    if row is None or not row.cells[place] or is_pass_sign(row.cells[place], headings.words):
        return None
    text = row.cells[place]
    counted = CAR_COUNT.fullmatch(text)
    value = rough_number(counted[1] if counted else text)
    if not (0 <= value <= most and value == round(value)):
        headings.fail(row, f"'{text}' must be a whole number from 0 to {most}.", place)
    return round(value)


def _cars(headings: Headings, place: int) -> tuple[int | None, int | None]:
    passenger, freight, cars = (number_in(headings, role, place) for role in ("passenger_cars", "freight_cars", "cars"))
    if cars is None:
        return (0 if passenger is None and freight and "passenger_cars" in headings.roles else passenger), freight
    if passenger is None:
        passenger = max(0, cars - (freight or 0))
    elif freight is None:
        freight = max(0, cars - passenger)
    if passenger + (freight or 0) != cars:
        headings.fail(headings.roles["cars"], "the passenger and freight cars do not add up to these cars.", place)
    return passenger, freight


def _entries(headings: Headings, place: int, reader: TimeReader, mark: str | None = None) -> Entries:
    entries = []
    for row in headings.station_rows:
        if not row.cells[place]:
            continue
        text = row.cells[place]
        if text == UNCALCULATED:
            headings.fail(row, RECALCULATE, place)
        try:
            entry = reader.read(text)
        except InputError as error:
            if headings.words.mentions(text, "repeat"):
                advice = "Give each its own column, or write the day as a services file."
                headings.fail(row, f"'{text}' stands for trains that are not listed. {advice}", place)
            headings.fail(row, f"{error} A column that is no train's may be headed `notes`.", place)
        passes = entry.passes or row.mark == "pass"
        entries.append((row._replace(mark=mark or row.mark), entry._replace(passes=passes)))
    return entries


def _halves(headings: Headings, entries: dict[int, Entries]) -> dict[int, str]:
    """By column, "am" or "pm". Beside a 24-hour clock, such a row only names the peaks."""
    row = headings.roles.get("half")
    times = [entry.seconds for found in entries.values() for _, entry in found if entry.seconds is not None]
    if row is None or not all(map(fits_12_hours, times)):
        return {}
    stated = {place: headings.words.role_of(row.cells[place], ("am", "pm")) for place in headings.places}
    # A row may mark only the trains with which the half of the day changes.
    marks_changes = all(one != other for one, other in pairwise(filter(None, stated.values())))
    halves = {}
    last = "am"
    for place, half in stated.items():
        last = half or (last if marks_changes else "am")
        halves[place] = last
    return halves


def _on_24_hours(entries: Entries, half: str | None, below: int) -> Entries:
    """One AM or PM is enough for a train, though noon may pass on its way. A `half` is for the time `below` its row."""
    timed = [entry for _, entry in entries if entry.seconds is not None]
    known = next((entry.seconds for entry in timed if entry.has_half), None)
    if known is None and half and timed:
        nearest = next((entry for row, entry in entries if row.number > below and entry in timed), timed[-1])
        known = in_half(nearest.seconds or 0, half)
    if known is None:
        return entries
    return [
        (row, entry)
        if entry.seconds is None or entry.has_half or not fits_12_hours(entry.seconds)
        else (row, entry._replace(seconds=(known + clock_gap(known, entry.seconds, HALF_DAY_S)) % DAY_S))
        for row, entry in entries
    ]


def _call(headings: Headings, place: int, entries: Entries) -> Call:
    timed = [(row, entry.seconds) for row, entry in entries if entry.seconds is not None]
    if not timed:
        return Call(entries[0][0].number, stops=False)
    # A dash beside a time only fills its cell, but the word "pass" means what it says.
    stops = not any(
        entry.passes and (entry.seconds is not None or any(map(str.isalpha, row.cells[place])))
        for row, entry in entries
    )
    row, first = timed[0]
    last = timed[-1][1]
    if len({time for _, time in timed}) > 2:
        advice = "A second block needs a row of headings above it, and a second trip a column of its own."
        fault = f"the train has times for this station in {headings.block.grid.row_name(row.number)} already"
        headings.fail(timed[2][0], f"{fault}. {advice}", place)
    marks = {row.mark: time for row, time in timed}
    if "arrival" in marks and "departure" in marks:
        return Call(row.number, *without_zero_times(marks["arrival"], marks["departure"]), stops)
    if len(timed) > 1:
        return Call(row.number, *((first, last) if clock_gap(first, last) >= 0 else (last, first)), stops)
    return Call(row.number, first, None, stops) if row.mark == "arrival" else Call(row.number, None, first, stops)


def _trip(headings: Headings, place: int, entries: Entries) -> WrittenTrip:
    name = " ".join(headings.names.cells[place].split()) if headings.names else ""
    if headings.names and (not name or name == UNCALCULATED):
        fault = "the column has times, but no heading. Name its trip; or head it `km` or `notes`."
        headings.fail(headings.names, RECALCULATE if name else fault, place)
    by_station = defaultdict(list)
    for row, entry in entries:
        by_station[row.station or 0].append((row, entry))
    calls = {station: _call(headings, place, found) for station, found in by_station.items()}
    trip = WrittenTrip(name, partial(headings.cell_name, place), calls)
    if headings.units and not is_pass_sign(headings.units.cells[place], headings.words):
        trip.unit = headings.units.cells[place]
    trip.passenger_cars, trip.freight_cars = _cars(headings, place)
    trip.empty_cars = number_in(headings, "empty_cars", place)
    trip.is_empty = "empty" in headings.roles and headings.words.means(headings.roles["empty"].cells[place], "empty")
    # The marks may be meant for the trains that run down the sheet.
    if trip.elapsed_s(trip.timed) < 0:
        for station, call in calls.items():
            if len(call.times) == 2 and clock_gap(*call.times) < 0:
                calls[station] = call._replace(arrival=call.departure, departure=call.arrival)
    return trip


def trips_of(headings: Headings, reader: TimeReader) -> Iterator[WrittenTrip]:
    """A trip that nothing names has an empty name."""
    entries = {place: _entries(headings, place, reader) for place in headings.places}
    for place, second in headings.departure_places.items():
        both = _entries(headings, place, reader, "arrival") + _entries(headings, second, reader, "departure")
        entries[place] = sorted(both, key=lambda entry: entry[0].number)
    halves = _halves(headings, entries)
    below = headings.roles["half"].number if halves else 0
    for place, found in entries.items():
        yield _trip(headings, place, _on_24_hours(found, halves.get(place), below))
