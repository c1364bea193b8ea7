"""Reads a services table, in which each row stands for trips that repeat."""

import numpy as np

from scenarios.files.trip_columns import (
    first_departures,
    refuse_long_units,
    station_columns,
    trip_ends,
    trip_stops,
    whole_cars,
)
from scenarios.tables.layout import Layout
from scenarios.tables.notes import STRICT_FORMAT
from scenarios.tables.table import BLANK, Table
from simcore import limits
from simcore.arrays import Flags, Ints
from simcore.clock import DAY_S, short_time
from simcore.errors import InputError
from simcore.model.scenario import Scenario
from simcore.model.services import Services

SERVICES = Layout(
    "services", ("from", "to", "first", "cars"), ("band", "every_s", "every_min", "trips", "last", "freight_cars")
)


def _stated(table: Table, key: str) -> Flags:
    return ~table[key].blank if key in table else np.zeros(len(table), bool)


def _intervals(table: Table) -> Ints:
    """By row, the time from one trip to the next; BLANK where none is given."""
    every_s = table.durations("every_s", "intervals") if "every_s" in table else np.full(len(table), BLANK)
    if table.is_given("every_min"):
        other = table.durations("every_min", "intervals", 60)
        differs = (every_s != BLANK) & (other != BLANK) & (every_s != other)
        table.refuse(differs, "every_min", "{} min differs from `every_s`. Give one of the two.")
        every_s = np.maximum(every_s, other)
    return every_s


def _spans(table: Table, first: Ints) -> Ints:
    """By row, the time from `first` to `last`, which may lie past midnight; BLANK where there is no `last`."""
    if not table.is_given("last"):
        return np.full(len(table), BLANK)
    last = table.times("last", blank=0)
    stated = _stated(table, "last")
    overnight = stated & (last < DAY_S) & (first - last > DAY_S // 4) & ((first >= DAY_S) | (last < DAY_S // 4))
    if overnight.any():
        table.note(f"Took `last` as past midnight in {overnight.sum():,} of the rows.")
    span_s = last + DAY_S * overnight - first
    table.refuse(stated & (span_s < 0), "last", "'{}' is before `first`. Past midnight, write 25:00 for 1 a.m.")
    return np.where(stated, span_s, BLANK)


def _repeats(table: Table, first: Ints) -> tuple[Ints, Ints]:
    """By row, the interval and the number of trips."""
    if "trips" not in table and "last" not in table:
        raise InputError(f"{table.label}: say how long each row runs, in a column `trips` or `last`.")
    every_s = _intervals(table)
    span_s = _spans(table, first)
    counted = _stated(table, "trips")
    count_key = "trips" if "trips" in table else "last"
    table.refuse(~counted & (span_s == BLANK), count_key, "the cell is empty. Give the row `trips` or `last`.")
    stated = table.whole_numbers("trips", high=10**9, blank=1) if "trips" in table else np.ones_like(first)
    table.refuse(stated == 0, count_key, "a row needs at least one trip. Remove it.")
    interval_key = "every_min" if "every_min" in table and "every_s" not in table else "every_s"
    no_interval = "give the time from one trip to the next, above 0."
    table.refuse(((stated > 1) | (span_s > 0)) & (every_s <= 0), interval_key, no_interval)
    every_s = np.maximum(every_s, 0)
    fitting, spare_s = np.divmod(np.maximum(span_s, 0), np.maximum(every_s, 1))
    differs = counted & (span_s != BLANK) & (stated != fitting + 1)
    table.refuse(differs, count_key, "{} trips do not fit `first` and `last`. Give `trips` or `last`, not both.")
    if spare_s.any():
        table.note(f"In {np.count_nonzero(spare_s):,} of the rows no trip falls on `last`, so they end before it.")
    trips = np.where(counted, stated, fitting + 1)
    so_far = trips.cumsum()
    if so_far[-1] > limits.UNITS:
        row = int((so_far > limits.UNITS).argmax())
        too_many = f"with this row the day has {so_far[row]:,} trips, beyond the limit of {limits.UNITS:,}. Give fewer."
        table.fail(row, "trips" if counted[row] else "last", too_many)
    too_late = f"the row's last trip would leave after {short_time(limits.LATEST_S)}. Give fewer trips."
    table.refuse(first + (trips - 1) * every_s > limits.LATEST_S, count_key, too_late)
    return every_s, trips


def _trips_up_to_the_next_row(
    table: Table, routes: Ints, first: Ints, every_s: Ints, trips: Ints, format_: int
) -> Ints:
    """Operators write 07:00 to 07:30 and then 07:30 to 08:00, with one trip at 07:30. `routes` tell services apart."""
    last = first + (trips - 1) * every_s
    starts = set(zip(routes.tolist(), first.tolist(), strict=True))
    meets = np.array([end in starts for end in zip(routes.tolist(), last.tolist(), strict=True)])
    meets &= _stated(table, "last") & ~_stated(table, "trips") & (trips > 1)
    if not meets.any():
        return trips
    fault = f"row {table.rows[meets][0]} ends with a trip at {short_time(last[meets][0])}, when another row begins"
    if format_ >= STRICT_FORMAT:
        table.note(f"{fault[0].upper()}{fault[1:]}, so that is one trip. Give `trips` if two units run coupled.")
        return np.where(meets, trips - 1, trips)
    table.warn(f"{fault}, so two trips run coupled then. If it is one trip, make `last` earlier.")
    return trips


def _cars(table: Table, scenario: Scenario) -> tuple[Ints, Ints, Ints]:
    """By row, the unit's length, its freight cars and its empty cars. An empty run may leave `cars` at 0."""
    empty_cars = whole_cars(table, "empty_cars")
    freight_cars = whole_cars(table, "freight_cars")
    cars = table.whole_numbers("cars", high=2 * limits.CARS, blank=0 if empty_cars.any() else None)
    cars = np.where(cars == 0, empty_cars, cars)
    table.refuse(cars == 0, "cars", "the unit has no cars. Give it one, or remove the row.")
    refuse_long_units(table, "cars", cars, scenario)
    table.refuse(freight_cars > cars, "freight_cars", "freight cars are among `cars`, so {} are too many.")
    mixed = (empty_cars > 0) & ((empty_cars != cars) | (freight_cars > 0))
    table.refuse(mixed, "empty_cars", "an empty run has no other cars. Write its length here and under `cars`.")
    return cars, freight_cars, empty_cars


def services_of(table: Table, scenario: Scenario, format_: int) -> Services:
    """`format_` is that of the scenario's file."""
    line = scenario.line
    if not 1 <= len(table) <= limits.UNITS:
        raise InputError(f"{table.label}: a services file has 1 to {limits.UNITS:,} rows, not {len(table):,}.")
    places = station_columns(table, line, optional=True)
    origin, destination = trip_ends(table, scenario)
    first = first_departures(table, "first", scenario, origin)
    bands = tuple(table["band"].each(str, object)) if "band" in table else ("",) * len(table)
    every_s, trips = _repeats(table, first)
    cars, freight_cars, empty_cars = _cars(table, scenario)
    stops = trip_stops(table, places, line, origin, destination)
    routes = np.unique(stops * np.sign(destination - origin)[:, None], axis=0, return_inverse=True)[1].ravel()
    trips = _trips_up_to_the_next_row(table, routes, first, every_s, trips, format_)
    return Services(
        line.stations,
        line.tree,
        bands,
        origin,
        destination,
        first,
        every_s,
        trips,
        cars,
        freight_cars,
        stops,
        tuple(table.notes),
        table.inputs,
        empty_cars,
    )
