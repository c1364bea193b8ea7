"""Reads plans and timetables."""

from dataclasses import replace

import numpy as np

from scenarios.midnight import past_midnight
from scenarios.stations import refuse_repeats
from scenarios.tables.headers import Layout
from scenarios.tables.reading import read_table
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from simcore import limits
from simcore.arrays import Flags, Ints
from simcore.clock import DAY_S
from simcore.errors import InputError, nearest
from simcore.line import Line
from simcore.names import NameIndex
from simcore.plan import Plan, Timetable
from simcore.scenario import Scenario

_TIMETABLE = Layout("timetable", ("unit", "station", "arrival", "departure"), ("stop",))
# How long after the period a unit's departure is still taken to belong to it.
LATE_DEPARTURE_S = 3 * 3600


def _station_columns(table: Table, line: Line) -> list[int]:
    found: dict[int, int] = {}
    unknown = []
    for place in table.others:
        station = line.lookup.find(table.header[place])
        if station is None:
            unknown.append(table.header[place])
        elif found.setdefault(station, place) != place:
            raise InputError(f"{table.label}: two columns are headed '{line.stations[station]}'. Remove one.")
    for station, name in enumerate(line.stations):
        if station not in found:
            twin = nearest(name, unknown)
            advice = f"Is column '{twin}' meant? Rename it." if twin else "Add it, with 1 to stop and 0 to pass."
            raise InputError(f"{table.label}: there is no column for the station '{name}'. {advice}")
    return [found[station] for station in range(len(line))]


def read_plan(source: Source, scenario: Scenario) -> Plan:
    line = scenario.line
    columns = ("unit", "departure", "passenger_cars"), ("freight_cars",)
    table = read_table(source, Layout("plan", *columns, line.lookup.__contains__))
    if not 1 <= len(table) <= limits.UNITS:
        raise InputError(f"{table.label}: a plan has 1 to {limits.UNITS:,} units, not {len(table):,}.")
    units = table.names("unit")
    refuse_repeats(table, "unit", list(enumerate(units)))
    departure = table.times("departure")
    departure += past_midnight(table, scenario, departure, LATE_DEPARTURE_S)
    passenger_cars = table.whole_numbers("passenger_cars", high=2 * limits.CARS)
    freight_cars = np.zeros_like(passenger_cars)
    if "freight_cars" in table:
        freight_cars = table.whole_numbers("freight_cars", high=2 * limits.CARS, blank=0)
    cars = passenger_cars + freight_cars
    table.refuse(cars == 0, "passenger_cars", "the unit has no cars. Give it one, or remove the row.")
    if scenario.rules.signalled:
        too_long = f"the unit is longer than rules.max_platoon_cars, {scenario.max_platoon_cars}. Shorten it."
        table.refuse(cars > scenario.max_platoon_cars, "passenger_cars", too_long)
    places = _station_columns(table, line)
    stops = np.column_stack([table.flags(place) for place in places])
    for end in (0, -1):
        table.refuse(~stops[:, end], places[end], "every unit stops at the first and last station. Write 1.")
    if blanks := sum(int(table[place].blank.sum()) for place in places):
        table.note(f"Took {blanks} empty cells as passes.")
    plan = Plan.of(tuple(units), line.stations, departure, (passenger_cars, freight_cars), stops)
    return replace(plan, notes=tuple(table.notes), inputs=table.inputs)


def _indexes(table: Table, key: str, lookup: NameIndex) -> Ints:
    return np.array([index or 0 for index in table.parsed(key, lookup.index)], np.int64)[table[key].codes]


def _rows_by_cell(table: Table, plan: Plan, line: Line) -> Ints:
    """For each unit and station, its row."""
    cell = _indexes(table, "unit", plan.lookup) * len(line) + _indexes(table, "station", line.lookup)
    rows = np.full(len(plan) * len(line), -1)
    rows[cell[::-1]] = np.arange(len(table))[::-1]
    table.refuse(rows[cell] != np.arange(len(table)), "station", "this unit already has a row for '{}'. Remove one.")
    if rows.min() < 0:
        unit, station = divmod(int(rows.argmin()), len(line))
        raise InputError(
            f"{table.label}: unit '{plan.units[unit]}' has no row for '{line.stations[station]}'. "
            "Give each unit a row for every station, passed ones too."
        )
    return rows.reshape(len(plan), len(line))


def read_timetable(source: Source, scenario: Scenario, plan: Plan) -> Timetable:
    line = scenario.line
    table = read_table(source, _TIMETABLE, line=line)
    rows = _rows_by_cell(table, plan, line)

    def refuse(wrong: Flags, key: str, message: str) -> None:
        table.refuse(np.isin(np.arange(len(table)), rows[wrong]), key, message)

    if "stop" in table:
        refuse(table.flags("stop")[rows] != plan.stops, "stop", "'{}' differs from the plan. Make the two agree.")
    arrival, departure = (table.times(key, blank=-1)[rows] for key in ("arrival", "departure"))
    # A unit only leaves the first station, and only reaches the last.
    for unused, used, end in ((arrival, departure, 0), (departure, arrival, -1)):
        if ((unused[:, end] >= 0) & (unused[:, end] != used[:, end])).any():
            table.note(f"At {line.stations[end]} only {'arrivals' if end else 'departures'} count.")
        unused[:, end] = used[:, end]
    refuse(departure < 0, "departure", "the cell is empty. Fill it in.")
    refuse(arrival < 0, "arrival", "the cell is empty. Fill it in.")
    times = np.stack([arrival, departure], axis=2).reshape(len(plan), -1)
    times[:, 1:] += DAY_S * (np.diff(times) < -DAY_S // 2).cumsum(axis=1)
    times += DAY_S * (plan.departure - times[:, 0] > DAY_S // 2)[:, None]
    arrival, departure = times[:, ::2], times[:, 1::2]
    return Timetable(plan, arrival, departure, tuple(table.notes), table.inputs)
