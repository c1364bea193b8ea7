"""Reads plans, and whatever may stand for one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scenarios.files.replacing import TableReader
from scenarios.files.services import SERVICES, services_of
from scenarios.files.times.grid import grids_in, read_grid
from scenarios.files.times.long_form import LONG_FORM, is_long_form, read_long_form
from scenarios.files.trip_columns import (
    first_departures,
    read_duties,
    refuse_impossible_duties,
    refuse_long_units,
    station_columns,
    trip_ends,
    trip_stops,
    untimed,
    whole_cars,
)
from scenarios.tables.layout import Layout
from scenarios.tables.reading import fitting, open_table, rows_with_a_time, table_in
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from simcore import limits
from simcore.arrays import Ints
from simcore.errors import InputError
from simcore.model.plan import Plan
from simcore.model.plan.timetable import as_plan
from simcore.model.scenario import Scenario
from simcore.model.services import Services

_LAYOUTS = {
    1: Layout("plan", ("unit", "departure", "passenger_cars"), ("freight_cars",), later=("trip", "from", "to")),
    2: Layout("plan", ("departure", "passenger_cars"), ("trip", "unit", "from", "to", "freight_cars")),
}
RETIMED = "A search times every plan by the scenario's run times and dwells, so it takes only the departures of {}."


def naming_column(table: Table) -> str:
    """In a file without `trip`, `unit` names the trips."""
    return "unit" if "unit" in table and "trip" not in table else "trip"


def take_train_as_trip(table: Table, fits: Callable[[list[str]], bool]) -> None:
    """Beside `unit`, a column `train` names the trips, if its names are fit for that."""
    if "trip" in table:
        return
    for place in table.others:
        if table.source.vocabulary.means(table.header[place], "train"):
            if "trip" not in table and fits(list(table[place].each(str, object))):
                table.places["trip"] = place
            else:
                table.note(f"Ignored the column {table.header[place]}.")


def _refuse_unnamed_ends(table: Table, places: list[int]) -> None:
    """Without `from` and `to` every trip runs the whole line, which the stops may gainsay."""
    fault = "the trip does not stop at this end of the line, and column 'from' is missing, as is 'to'"
    for place in (places[0], places[-1]):
        table.refuse(~table.flags(place), place, f"{fault}. A short turn needs both; any other trip needs a 1 here.")


def _cars(table: Table, scenario: Scenario) -> tuple[Ints, Ints, Ints]:
    """By trip, its passenger cars, its freight cars and its empty cars."""
    empty_cars = whole_cars(table, "empty_cars")
    # A row without any cars is refused below.
    blank = 0 if empty_cars.any() else None
    passenger_cars = table.whole_numbers("passenger_cars", high=2 * limits.CARS, blank=blank)
    freight_cars = whole_cars(table, "freight_cars")
    cars = passenger_cars + freight_cars
    mixed = "an empty run has no other cars. Write 0 here, or under passenger_cars and freight_cars."
    table.refuse((cars > 0) & (empty_cars > 0), "empty_cars", mixed)
    table.refuse(cars + empty_cars == 0, "passenger_cars", "the unit has no cars. Give it one, or remove the row.")
    refuse_long_units(table, "passenger_cars", cars, scenario)
    refuse_long_units(table, "empty_cars", empty_cars, scenario)
    return passenger_cars, freight_cars, empty_cars


def _plan_of(table: Table, scenario: Scenario) -> Plan:
    line = scenario.line
    is_new = scenario.settings.format >= 2
    if not 1 <= len(table) <= limits.UNITS:
        raise InputError(f"{table.label}: a plan has 1 to {limits.UNITS:,} trips, not {len(table):,}.")
    has_ends = "from" in table or "to" in table
    places = station_columns(table, line, optional=is_new)
    if is_new:
        # A stored plan whose units are all different has always had its trips named by them.
        units = table["unit"].each(str, object).tolist() if "unit" in table else []
        may_rename = not units or len(set(units)) < len(units) or scenario.settings.format > 2
        take_train_as_trip(table, lambda names: may_rename and len(set(names)) == len(names))
    trips = table.names(naming_column(table))
    table.refuse_repeats(naming_column(table), enumerate(trips))
    if has_ends or not line.tree.is_plain or (scenario.directions == 2 and not places):
        origin, destination = trip_ends(table, scenario)
    else:
        if is_new and places:
            _refuse_unnamed_ends(table, places)
        origin, destination = np.zeros(len(table), np.int64), np.full(len(table), len(line) - 1)
        if scenario.directions == 2:
            table.note(f"It has no `from` and `to`, so all trips run from {line.stations[0]} to {line.stations[-1]}.")
    departure = first_departures(table, "departure", scenario, origin)
    stops = trip_stops(table, places, line, origin, destination)
    duties = read_duties(table) if "trip" in table else ()
    is_new_file = has_ends or "trip" in table or scenario.directions == 2
    direction = (origin > destination).astype(np.int64) if is_new_file else None
    passenger_cars, freight_cars, empty_cars = _cars(table, scenario)
    cars = passenger_cars, freight_cars
    plan = Plan.of(tuple(trips), line.stations, departure, cars, stops, direction, duties, line.tree, empty_cars)
    if duties:
        refuse_impossible_duties(table, np.arange(len(plan)), scenario, untimed(plan))
    return replace(plan, notes=tuple(table.notes), inputs=table.inputs)


def _day_in(source: Source, scenario: Scenario) -> Plan | Services:
    """A table with the column `first` is a services file. Of a workbook's sheets, a plan comes before a timetable."""
    line = scenario.line
    reader = TableReader.of(scenario)
    more = ("empty_cars",) if scenario.directions == 2 else ()
    layouts = [
        replace(
            layout,
            optional=layout.optional + more,
            reserved=line.lookup.__contains__,
            data_rows=rows_with_a_time,
            has_stops=True,
        )
        for layout in (_LAYOUTS[min(scenario.settings.format, 2)], SERVICES)
    ]
    opened = open_table(source, [*layouts, LONG_FORM], line)
    long = [sheet for sheet in opened.sheets if is_long_form(sheet, source, line)]
    others = [sheet for sheet in opened.sheets if not any(sheet is timed for timed in long)]
    has_plan = any(fitting(sheet, source, layouts) for sheet in others)
    if not has_plan and not long and (grids := grids_in(opened, line, layouts)):
        return as_plan(read_grid(opened, grids, scenario))
    if long and not has_plan:
        table = table_in(replace(opened, sheets=long), [LONG_FORM], line)
    else:
        table = table_in(replace(opened, sheets=others), layouts, line)
    reader.refuse_doubts(table.notes, scenario)
    with table.adding_doubts_to_errors(table.about_later):
        if "station" in table:
            return as_plan(read_long_form(table, scenario))
        if long:
            advice = "To use its times, give the workbook as the timetable too."
            table.note(f"The sheet '{long[0].name}' was not read. {advice}")
        if "first" in table:
            return services_of(table, scenario, reader.format_of(scenario))
        return _plan_of(table, scenario)


def read_plan_or_services(source: Source, scenario: Scenario) -> Plan | Services:
    return TableReader.of(scenario).read_day(lambda source: _day_in(source, scenario), source, scenario)


def read_plan(source: Source, scenario: Scenario) -> Plan:
    day = read_plan_or_services(source, scenario)
    return day.expand() if isinstance(day, Services) else day
