"""Reads passengers, in any of their layouts, and freight."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.demand.days import Days, days_of, on_service_day
from scenarios.demand.doubling import doubt_doubling
from scenarios.demand.matrix import covered_hours, read_matrix
from scenarios.demand.places import OFF_LINE, stations_of, warn_of_unused
from scenarios.demand.taps import minute_of, paired_taps
from scenarios.tables.layout import Layout
from scenarios.tables.reading import read_table
from scenarios.tables.source import Source
from scenarios.tables.table import Table, missing
from scenarios.tables.values.numbers import readings
from scenarios.tables.values.stamps import band_in, counted_stamp, has_date_and_time, parse_stamp
from simcore.arrays import Flags, Floats, Ints, read_only
from simcore.clock import DAY_S, HOUR_S
from simcore.errors import InputError
from simcore.model.demand import Freight, Passengers
from simcore.model.line import Line
from simcore.model.scenario import Scenario
from simcore.model.scenario.validation import reversal_fault

_ROWS = Layout("passengers", ("origin", "destination"), ("start", "end", "time", "hour", "date", "count", "card"))
_TAPS = Layout("passengers", ("card", "tap", "station", "time"), ("date",))
_FREIGHT = Layout("freight", ("origin", "destination", "ready", "boxes"), ("date",))
# A time with its zone, as in 07:00:00-08:00, is no band.
_ZONED = re.compile(r"(\+|:\d\d:\d\d-|T\d\d:\d\d-)\d\d:\d\d$")


def _band(text: str) -> tuple[int, int]:
    """The start and the end of an hour or a band of time. The end is 0 if the cell gives none."""
    if (hour := readings(text).get(".", -1)) in range(48):
        return int(hour) * HOUR_S, 0
    start, end = (None, None) if _ZONED.search(text) else band_in(text)
    if start is None or end is None:
        is_digits = re.fullmatch(r"\d{3,4}|\d{6}", text)
        start = (counted_stamp(text, "hhmm") if is_digits else parse_stamp(text)).seconds
        end = 0
    if start is None:
        raise InputError(f"'{text}' is not an hour. Write 0 to 23, or a band such as 07:00-09:00.")
    # 07:00-07:59 includes its last minute.
    return start, end + 60 * (end % 300 == 240 and start % 300 == 0)


def _has_bands(table: Table, key: str) -> bool:
    cells = table[key].sample
    return bool(cells) and all(
        not (has_date_and_time(text) or _ZONED.search(text)) and band_in(text)[1] for text in cells
    )


def _by_bands(table: Table, key: str) -> tuple[Ints, Ints]:
    bands = [band or (0, 0) for band in table.parsed(key, _band)]
    start, end = np.array(bands)[table[key].codes].T
    if "end" in table and not end.any():
        try:
            return start, _ends(table, start)
        except InputError as error:
            table.doubt(str(error).removeprefix(f"{table.label}, "), "Until then that column is not read.")
    is_open = end <= start
    if (reversed_ := is_open & (end > 0)).any():
        fault = f"the band '{table[key].text(reversed_.argmax())}' in row {table.rows[reversed_][0]} does not end after"
        table.doubt(f"{fault} it starts. Write it on a 24-hour clock.", "Until then only its start is read.")
    if table.source.interval_min is None and (odd := is_open & (start % HOUR_S > 0)).any():
        fault = f"'{table[key].text(odd.argmax())}' in row {table.rows[odd][0]} is no whole hour"
        table.doubt(f"{fault}. Set interval_min, each row's length.", "Until then each row lasts an hour.")
    return start, np.where(is_open, start + 60 * (table.source.interval_min or 60), end)


def _ends(table: Table, start: Ints) -> Ints:
    if "start" in table or "time" in table:
        end = table.times("end")
    else:
        end = np.array([(band or (0, 0))[0] for band in table.parsed("end", _band)])[table["end"].codes]
    early = np.flatnonzero(end < start)
    end[early] += DAY_S * ((start[early] - end[early] >= DAY_S // 2) | (end[early] == 0))
    table.refuse(end <= start, "end", "'{}' must be after the row's start.")
    return end


def _doubt_other_hours(table: Table, start: Ints) -> None:
    """Beside a time, `hour` is not read. That matters if the times are only dates."""
    hours = table["hour"].each(lambda text: int(text) if text.isdecimal() and len(text) < 3 else -1, np.int64)
    if (differs := hours > 0).any() and not start.any():
        fault = f"row {table.rows[differs][0]} has the hour {hours[differs][0]}, but every row's time is midnight"
        table.doubt(f"{fault}. If that column holds dates, head it `date`.", "Until then `hour` is not read.")


def _is_trips(table: Table) -> bool:
    """Whether each row is one trip. A count column that is merely missing or misnamed must not pass for that."""
    if table.source.layout is not None or "count" in table:
        return table.source.layout == "trips"
    unknown_numbers = any(all(readings(row[place]) for row in table.sample if row[place:]) for place in table.others)
    if "time" not in table or unknown_numbers:
        raise InputError(
            f'{table.label}: {missing("count", table.header)} If each row is one trip, set layout = "trips".'
        )
    table.note("Took each row as one trip.")
    return True


def _intervals(table: Table, key: str | None, trips: bool) -> tuple[Ints, Ints]:
    """`key` is the column of times. Without one, `hour` may have hours or bands."""
    if key is None and "hour" in table:
        return _by_bands(table, "hour")
    if key is None:
        first, last = covered_hours(table)
        return np.full(len(table), first), np.full(len(table), last)
    start = table.times(key)
    if "hour" in table:
        _doubt_other_hours(table, start)
    if trips:
        return minute_of(start)
    if "end" in table:
        return start, _ends(table, start)
    if not table.source.interval_min:
        raise InputError(f"{table.label}: {missing('end', table.header)} Or set interval_min, each row's length.")
    return start, start + 60 * table.source.interval_min


def _counted(table: Table, what: str, ends: tuple[Ints, Ints], amount: Floats, weight: Floats | float) -> Flags:
    """The rows that count; the others are noted."""
    on_line = (ends[0] != OFF_LINE) & (ends[1] != OFF_LINE)
    on_day = np.broadcast_to(weight, len(amount)) > 0
    if not on_day.all():
        table.note(f"Left out {amount[~on_day].sum():,.0f} {what} on other dates.")
    if not on_line.all():
        table.note(f"Left out {(amount * weight)[~on_line].sum():,.0f} {what} with a station off the line.")
    return np.asarray(on_line & on_day & (amount > 0))


def _uncopied(origin: Ints, destination: Ints, start: Ints, end: Ints, count: Floats) -> Passengers:
    """`Passengers` copies each array that could still change, and a long file's are large."""
    return Passengers(read_only(origin), read_only(destination), read_only(start), read_only(end), read_only(count))


def _summed(rows: Passengers) -> Passengers:
    """The rows that have passengers, with those of one pair and interval added up."""
    columns = (
        rows.origin - OFF_LINE,
        rows.destination - OFF_LINE,
        rows.start - rows.start.min(initial=0),
        rows.end - rows.start,
    )
    group = pd.factorize(np.ravel_multi_index(columns, [column.max(initial=0) + 1 for column in columns]))[0]
    # Groups are numbered as they first appear.
    is_first = np.diff(np.maximum.accumulate(group), prepend=-1) > 0
    sums = np.bincount(group, rows.count).astype(float)
    return replace(rows.take(is_first), count=sums).take(sums > 0)


def _listed_passengers(table: Table, line: Line) -> tuple[Passengers, Days | None]:
    """From a row for each count, or for each trip."""
    if not len(table):
        raise InputError(f"{table.label}: it has a header but no rows. Add the passengers.")
    trips = _is_trips(table)
    key = next((key for key in ("start", "time") if key in table), None)
    if key and _has_bands(table, key):
        table.places["hour"] = table.places.pop(key)
        key = None
    origin, destination = stations_of(table, line, ("origin", "destination"))
    start, end = _intervals(table, key, trips)
    count = np.ones(len(table)) if trips and "count" not in table else table.numbers("count")
    rows = _uncopied(origin, destination, start, end, count)
    days = days_of(table, key)
    if "count" in table and not trips and not table.source.add_up:
        doubt_doubling(table, rows, days)
    return rows, days


def read_passengers(source: Source, scenario: Scenario) -> tuple[Passengers, Table]:
    """`scenario` supplies the line and the period."""
    line = scenario.line
    if source.layout == "matrix":
        table, rows, days = read_matrix(source, line)
    else:
        layouts = {None: [_ROWS, _TAPS], "taps": [_TAPS]}.get(source.layout, [_ROWS])
        table = read_table(source, *layouts, line=line)
        rows, days = paired_taps(table, line) if "tap" in table else _listed_passengers(table, line)
    ends = rows.origin, rows.destination
    added_s, weight = on_service_day(table, scenario, days, rows.start)
    if source.stamped == "exit" and "tap" not in table:
        ride_s = np.maximum(scenario.pair_windows.ride_s - scenario.dwell_s, 0)
        added_s = added_s - ride_s[ends]
        table.note("Moved the counts back from their exit times by the all-stop ride.")
    kept = _counted(table, "passengers", ends, rows.count, weight)
    rows = _uncopied(*ends, rows.start + added_s, rows.end + added_s, rows.count * (kept * weight))
    passengers = _summed(rows)
    warn_of_unused(table, line, np.flatnonzero(np.bincount(np.append(passengers.origin, passengers.destination))))
    return passengers, table


def read_freight(source: Source, scenario: Scenario) -> tuple[Freight, Table]:
    line = scenario.line
    table = read_table(source, _FREIGHT, line=line)
    if not len(table):
        table.note("It has a header but no rows, so there is no freight.")
    origin, destination = stations_of(table, line, ("origin", "destination"))
    ready, boxes = table.times("ready"), table.numbers("boxes")
    added_s, weight = on_service_day(table, scenario, days_of(table, "ready"), ready)
    kept = _counted(table, "boxes", (origin, destination), boxes, weight)
    for key, station in (("origin", origin), ("destination", destination)):
        advice = "'{}' does not handle freight. Set its `freight` to 1 in the stations file, or remove the row."
        table.refuse(kept & ~line.freight[station], key, advice)
    reverses = kept & ~line.tree.direct[origin, destination]
    if reverses.any():
        row = int(reverses.argmax())
        fault = reversal_fault(line, origin[row], destination[row], "a lot")
        table.fail(row, "destination", f"freight never changes trips, and {fault}")
    return Freight(origin, destination, ready + added_s, boxes * weight).take(kept), table
