"""Reads the timetable of a plan."""

from dataclasses import replace

import numpy as np

from scenarios.files.plans import naming_column, take_train_as_trip
from scenarios.files.replacing import TableReader
from scenarios.files.times.assembly import MINUTE_S, ROUNDED
from scenarios.files.times.grid import grids_in, read_grid
from scenarios.files.times.long_form import calls_in, is_long_form
from scenarios.files.times.plausibility import warn_of_odd_times
from scenarios.files.trip_columns import read_duties, refuse_impossible_duties, whole_cars
from scenarios.tables.layout import Layout
from scenarios.tables.reading import open_table, rows_with_a_time, table_in
from scenarios.tables.source import Source
from scenarios.tables.table import Table, folded
from simcore.arrays import Ints
from simcore.clock import DAY_S
from simcore.errors import InputError
from simcore.model.plan import NOT_RUN, Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import with_duties

_CARS = ("passenger_cars", "freight_cars")
_LAYOUTS = {
    1: Layout("timetable", ("unit", "station", "arrival", "departure"), ("stop",), later=("trip",), extra=_CARS),
    2: Layout("timetable", ("station", "arrival", "departure"), ("trip", "unit", "stop"), extra=(*_CARS, "empty_cars")),
}
_BLANK = -1


def _calls(table: Table, scenario: Scenario, plan: Plan) -> tuple[Ints, Ints]:
    """Each row's trip and station. Every station of every trip must have exactly one row."""
    line = scenario.line
    what = plan.lookup.what
    trip, station = table.indexes(naming_column(table), plan.lookup), table.indexes("station", line.lookup)
    outside = "'{}' lies outside this trip's `from` and `to` in the plan. Remove the row, or change the plan."
    table.refuse(~plan.runs[trip, station], "station", outside)
    repeated = np.ones(len(table), bool)
    repeated[np.unique(trip * len(line) + station, return_index=True)[1]] = False
    table.refuse(repeated, "station", f"this {what} already has a row for '{{}}'. Remove one.")
    lacking = plan.runs.copy()
    lacking[trip, station] = False
    if lacking.any():
        row, column = np.argwhere(lacking)[0]
        raise InputError(
            f"{table.label}: {what} '{plan.trips[row]}' has no row for '{line.stations[column]}'. "
            f"Give each {what} a row for every station that it runs, passed ones too."
        )
    return trip, station


def _times(table: Table, stated: Ints, scenario: Scenario, plan: Plan, trip: Ints, station: Ints) -> tuple[Ints, Ints]:
    """Each row's arrival and departure, with those that it leaves open filled in."""
    arrival, departure = stated.copy()
    at_an_end = scenario.line.tree.ends[station]
    dwell_s = scenario.dwell_s[station] * plan.stops[trip, station]
    is_first, is_last = station == plan.origin[trip], station == plan.destination[trip]
    table.refuse(
        (departure == _BLANK) & (~is_last | (arrival == _BLANK)), "departure", "the cell is empty. Fill it in."
    )
    # At an end of the line, a trip only leaves or only arrives.
    for here, counts, other, name in (
        (is_first, departure, arrival, "departure"),
        (is_last, arrival, departure, "arrival"),
    ):
        here = here & at_an_end
        counts[here & (counts == _BLANK)] = other[here & (counts == _BLANK)]
        for place in np.unique(station[here & (other != _BLANK) & (other != counts)]):
            table.note(f"At {scenario.line.stations[place]} only {name}s count.")
        other[here] = counts[here]
    for times, filled, what in (
        (arrival, departure - dwell_s, "arrivals as a dwell before the departure"),
        (departure, arrival + dwell_s, "departures into a siding as a dwell after the arrival"),
    ):
        if (is_open := times == _BLANK).any():
            times[is_open] = np.where(filled < 0, filled + DAY_S, filled)[is_open]
            table.note(f"Took {is_open.sum():,} missing {what}.")
    return arrival, departure


def _is_rounded(stated: Ints, scenario: Scenario) -> bool:
    """Whether all its times are whole minutes, on a line whose own times are not."""
    sections = scenario.line.sections
    within = ~scenario.line.tree.ends
    if not (np.concatenate([sections.run_s, sections.back_run_s, scenario.dwell_s[within]]) % MINUTE_S).any():
        return False
    return not (stated[stated != _BLANK] % MINUTE_S).any()


def _on_service_day(plan: Plan, trip: Ints, times: Ints) -> Ints:
    """`times` are arrivals and departures in turn, trip by trip in running order; their clock may restart at 00:00."""
    first = np.searchsorted(trip, np.arange(len(plan)))
    steps = np.diff(times, prepend=0)
    midnights = (steps < -DAY_S // 2).cumsum() - (steps >= DAY_S).cumsum()
    times = times + DAY_S * (midnights - midnights[first][trip])
    return np.asarray(times + DAY_S * (plan.departure - times[first] > DAY_S // 2)[trip])


def _with_units(table: Table, scenario: Scenario, timetable: Timetable, trip: Ints) -> Timetable:
    plan = timetable.plan
    units = read_duties(table) if "trip" in table else ()
    if not units:
        return with_duties(scenario, timetable)
    rows = np.unique(trip, return_index=True)[1]
    duties = plan.duties or tuple(units[row] for row in rows)
    differs = table["unit"].each(folded, object) != np.array([folded(unit) for unit in duties], object)[trip]
    other = "the plan's unit for this trip" if plan.duties else "the unit in this trip's first row"
    table.refuse(differs, "unit", f"'{{}}' differs from {other}. Make the two agree, or remove the column.")
    if not plan.duties and (scenario.directions == 2 or duties != plan.trips):
        timetable = replace(timetable, duties=duties)
    refuse_impossible_duties(table, rows, scenario, timetable)
    return timetable


def _of_table(table: Table, scenario: Scenario, plan: Plan) -> Timetable:
    TableReader.of(scenario).refuse_doubts(table.notes, scenario)
    if scenario.settings.format > 1:
        take_train_as_trip(table, lambda names: all(map(plan.lookup.__contains__, set(names))))
    with table.adding_doubts_to_errors(table.about_later):
        trip, station = _calls(table, scenario, plan)
    if "stop" in table:
        differs = table.flags("stop") != plan.stops[trip, station]
        table.refuse(differs, "stop", "'{}' differs from the plan. Make the two agree.")
    for key in _CARS:
        if key in table and (~table[key].blank & (whole_cars(table, key) != getattr(plan, key)[trip])).any():
            table.note(f"Its {key} differ from the plan's, which count.")
    if "empty_cars" in table:
        differs = ~table["empty_cars"].blank & (whole_cars(table, "empty_cars") != plan.empty_cars[trip])
        table.refuse(differs, "empty_cars", "'{}' differs from the plan. Make the two agree.")
    order = np.lexsort((np.where(plan.direction[trip], -station, station), trip))
    if any(table.header[place] != role for role, place in table.places.items()):
        table.note(f"Read the columns {table.roles}.")
    calls = calls_in(table, scenario)
    stated = np.array(
        [[_BLANK if time is None else time for time in (call.arrival, call.departure)] for call in calls]
    ).T
    written = np.column_stack(_times(table, stated, scenario, plan, trip, station))[order].ravel()
    times = np.full((2, *plan.runs.shape), NOT_RUN)
    times[:, trip[order], station[order]] = _on_service_day(plan, trip[order].repeat(2), written).reshape(-1, 2).T
    rounding_s = MINUTE_S if _is_rounded(stated, scenario) else 0
    if rounding_s:
        table.note(ROUNDED)
    timetable = Timetable(plan, times[0], times[1], inputs=table.inputs, rounding_s=rounding_s)
    warn_of_odd_times(timetable, scenario, table)
    return _with_units(table, scenario, replace(timetable, notes=tuple(table.notes)), trip)


def _timetable_in(source: Source, scenario: Scenario, plan: Plan) -> Timetable:
    line = scenario.line
    full = replace(_LAYOUTS[min(scenario.settings.format, 2)], data_rows=rows_with_a_time)
    layouts = [full, replace(full, required=tuple(key for key in full.required if key != "arrival"))]
    opened = open_table(source, layouts, line)
    long = [sheet for sheet in opened.sheets if is_long_form(sheet, source, line)]
    if not long and (grids := grids_in(opened, line, layouts)):
        return with_duties(scenario, read_grid(opened, grids, scenario, plan))
    return _of_table(table_in(replace(opened, sheets=long or opened.sheets), layouts, line), scenario, plan)


def read_timetable(source: Source, scenario: Scenario, plan: Plan) -> Timetable:
    return TableReader.of(scenario).read_day(lambda source: _timetable_in(source, scenario, plan), source, scenario)
