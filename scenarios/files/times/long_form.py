"""Reads a timetable with a row for each trip and station, where no plan stands beside it."""

from dataclasses import replace
from functools import partial

from scenarios.files.times.assembly import timetable_of
from scenarios.files.times.written import Call, WrittenTrip, latest_time
from scenarios.tables.headers import Layout
from scenarios.tables.reading import rows_with_a_time
from scenarios.tables.table import Table, folded
from scenarios.tables.values.clocks import TimeCell, about, notation_of, read_entry
from scenarios.tables.values.stamps import counted_stamp
from simcore import limits
from simcore.errors import InputError
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario

_CARS = ("passenger_cars", "freight_cars")
LONG_FORM = Layout(
    "timetable",
    ("station", "departure"),
    ("trip", "unit", "train", "arrival", "stop", *_CARS),
    sure_rows=rows_with_a_time,
)


def entries(table: Table, scenario: Scenario) -> tuple[list[TimeCell | None], list[TimeCell | None]]:
    """By row, the arrivals and the departures; None for an empty cell."""
    keys, unit = [key for key in ("arrival", "departure") if key in table], table.source.time_unit
    notation = notation_of(text for key in keys for text in table[key].each(str, object))

    latest_s = latest_time(scenario)
    for text in () if unit else about(notation):
        table.note(text)

    def read(text: str) -> TimeCell | None:
        if text and unit:
            return TimeCell(counted_stamp(text, unit).seconds, False)
        return read_entry(text, notation, latest_s) if text else None

    def column(key: str) -> list[TimeCell | None]:
        if key not in table:
            return [None] * len(table)
        distinct = table.parsed(key, read)
        return [distinct[code] for code in table[key].codes]

    return column("arrival"), column("departure")


def _calls(table: Table, scenario: Scenario) -> list[Call]:
    calls, stated = [], table.flags("stop") if "stop" in table else None
    for row, pair in enumerate(zip(*entries(table, scenario), strict=True)):
        arrival, departure = (entry.seconds if entry else None for entry in pair)
        has_time = arrival is not None or departure is not None
        passes = any(entry and entry.passes and entry.seconds is not None for entry in pair) or not has_time
        if stated is None and not any(pair):
            table.fail(row, "departure", "the cell is empty. Fill it in, or write | for a pass.")
        calls.append(Call(int(table.rows[row]), arrival, departure, not passes if stated is None else stated[row]))
    return calls


def _place(label: str, name: str, number: int) -> str:
    return f"{label}, row {number}, trip '{name}'"


def read_long_form(table: Table, scenario: Scenario) -> Timetable:
    """As in a plan, `unit` alone names the trips; `train` is whichever of the two is missing."""
    naming, *others = [key for key in ("trip", "train", "unit") if key in table] or ["trip"]
    if not len(table):
        raise InputError(f"{table.label}: it has a header but no rows. Add the trips.")
    about = {key: table.whole_numbers(key, high=2 * limits.CARS, blank=0).tolist() for key in _CARS if key in table}
    keys = {key: key for key in about}
    if others:
        about["unit"], keys["unit"] = list(table[others[-1]].each(str, object)), others[-1]
    trips: dict[str, WrittenTrip] = {}
    stations = table.indexes("station", scenario.line.lookup).tolist()
    for row, (name, call) in enumerate(zip(table.names(naming), _calls(table, scenario), strict=True)):
        trip = trips.setdefault(folded(name), WrittenTrip(name, partial(_place, table.label, name)))
        if (earlier := trip.calls.setdefault(stations[row], call)) is not call:
            table.fail(row, "station", f"'{name}' is here in row {earlier.row} already. Give each trip its own name.")
        # What holds for a whole trip need only stand in one of its rows.
        for field, values in about.items():
            if not table[keys[field]].blank[row]:
                if getattr(trip, field) not in (None, "") and folded(str(getattr(trip, field))) != folded(
                    str(values[row])
                ):
                    table.fail(
                        row, keys[field], f"'{values[row]}' differs from the trip's earlier rows. Make them agree."
                    )
                setattr(trip, field, values[row])
    table.note(f"Read a timetable of {len(trips):,} trips, with their own times.")
    timetable = timetable_of(list(trips.values()), scenario, table.note)
    return replace(timetable, notes=tuple(table.notes), inputs=table.inputs)
