"""The columns that plans, services and timetables share: a trip's ends, departure, length, stops and unit."""

import numpy as np

from scenarios.tables.midnight import doubt_several_dates, past_midnight
from scenarios.tables.table import Table, folded
from simcore import limits
from simcore.arrays import Flags, Ints
from simcore.errors import InputError, listing, nearest
from simcore.model.line import Line
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.model.scenario.validation import reversal_fault
from simcore.rules.stock import duty_faults

# How long after the period a trip's departure is still taken to belong to it.
LATE_DEPARTURE_S = 3 * 3600


def read_duties(table: Table) -> tuple[str, ...]:
    """By row, its unit as it is first spelled; nothing where the column is missing or empty."""
    if "unit" not in table or table["unit"].blank.all():
        return ()
    table.refuse(table["unit"].blank, "unit", "the cell is empty. Name a unit for every trip, or for none.")
    first: dict[str, str] = {}
    return tuple(first.setdefault(folded(unit), unit) for unit in table.names("unit"))


def untimed(plan: Plan) -> Timetable:
    """Where a unit is, and its length, follow from the order of its trips alone. So each keeps its first time."""
    times = plan.departure[:, None].repeat(len(plan.stations), axis=1)
    return Timetable(plan, times, times)


def refuse_impossible_duties(table: Table, rows: Ints, scenario: Scenario, timetable: Timetable) -> None:
    """`rows` has each trip's row. Duties that are merely too tight can be run late, and so are not refused."""
    for fault in duty_faults(scenario, timetable):
        if fault.kind != "late":
            before, after = rows[list(fault.trips)]
            advice = f"The trip before is in row {table.rows[before]}. Name another unit, or remove the column."
            table.fail(after, "unit", f"{fault} {advice}")


def station_columns(table: Table, line: Line, optional: bool) -> list[int]:
    found: dict[int, int] = {}
    unknown = []
    for place in table.others:
        station = line.lookup.find(table.header[place])
        if station is None:
            unknown.append(table.header[place])
        elif found.setdefault(station, place) != place:
            raise InputError(f"{table.label}: two columns are headed '{line.stations[station]}'. Remove one.")
    if optional and not found:
        return []
    for station, name in enumerate(line.stations):
        if station not in found:
            twin = nearest(name, unknown)
            advice = f"Is column '{twin}' meant? Rename it." if twin else "Add it, with 1 to stop and 0 to pass."
            raise InputError(f"{table.label}: there is no column for the station '{name}'. {advice}")
    return [found[station] for station in range(len(line))]


def trip_ends(table: Table, scenario: Scenario) -> tuple[Ints, Ints]:
    """By trip, the stations at which it starts and ends."""
    line = scenario.line
    origin, destination = table.indexes("from", line.lookup), table.indexes("to", line.lookup)
    table.refuse(origin == destination, "to", "the trip starts at '{}' too. Name the station at which it ends.")
    if scenario.directions == 1:
        against = "the trip runs against the scenario's one direction. Set service.directions = 2, or remove the row."
        table.refuse(origin > destination, "to", against)
    reverses = ~line.tree.direct[origin, destination]
    if reverses.any():
        row = int(reverses.argmax())
        table.fail(row, "to", reversal_fault(line, origin[row], destination[row], "a trip"))
    turning = listing(np.array(line.stations)[line.can_reverse], 8)
    for key, station in (("from", origin), ("to", destination)):
        advice = f"Name one of {turning}; or give it siding_cars in the stations file."
        table.refuse(~line.can_reverse[station], key, f"trips cannot turn at '{{}}', which has no siding. {advice}")
    return origin, destination


def whole_cars(table: Table, key: str) -> Ints:
    """A column of cars that may be left out, or left empty."""
    return table.whole_numbers(key, high=2 * limits.CARS, blank=0) if key in table else np.zeros(len(table), np.int64)


def trip_stops(table: Table, places: list[int], line: Line, origin: Ints, destination: Ints) -> Flags:
    runs = line.tree.runs(origin, destination)
    if not places:
        return runs
    rule = "a trip stops at its `from` and its `to`" if "from" in table else "every unit stops at the first and last"
    stops = np.column_stack([table.flags(place) for place in places])
    for station, place in enumerate(places):
        at_an_end = (origin == station) | (destination == station)
        table.refuse(at_an_end & ~stops[:, station], place, f"{rule} station. Write 1.")
        outside = "the trip stops here, outside its `from` and `to`. Empty the cell, or let the trip run further."
        table.refuse(stops[:, station] & ~runs[:, station], place, outside)
    is_empty = whole_cars(table, "empty_cars") > 0
    blanks = sum(int((table[place].blank & runs[:, at] & ~is_empty).sum()) for at, place in enumerate(places))
    if blanks:
        table.note(f"Took {blanks} empty cells as passes.")
    if (stops[is_empty].sum(axis=1) > 2).any():
        table.note("An empty run stops only at its two ends, so its other stops were taken as passes.")
    return stops


def first_departures(table: Table, key: str, scenario: Scenario, origin: Ints) -> Ints:
    departure = table.times(key)
    stamps = table.stamps(key)
    doubt_several_dates((stamps[code] for code in np.unique(table[key].codes)), table)
    departure += past_midnight(table, scenario, departure, LATE_DEPARTURE_S)
    too_early = (departure < scenario.dwell_s[origin]) & ~scenario.line.tree.ends[origin]
    table.refuse(too_early, key, "the trip would leave its siding before midnight. Write 24:00 and later.")
    return departure


def refuse_long_units(table: Table, key: str, cars: Ints, scenario: Scenario) -> None:
    if scenario.rules.signalled:
        too_long = f"the unit is longer than rules.max_platoon_cars, {scenario.max_platoon_cars}. Shorten it."
        table.refuse(cars > scenario.max_platoon_cars, key, too_long)
