"""Reads a stations table."""

import numpy as np

from scenarios.tables.headers import Layout
from scenarios.tables.reading import read_table
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from simcore import limits
from simcore.arrays import Floats, Ints
from simcore.clock import DAY_S
from simcore.errors import InputError
from simcore.line import Line

_LAYOUT = Layout("stations", ("station",), ("run_s", "run_min", "km", "freight", "passing_loop", "lat", "lon", "id"))


def refuse_repeats(table: Table, key: str, spellings: list[tuple[int, str]]) -> None:
    first: dict[str, int] = {}
    for row, name in spellings:
        if (earlier := first.setdefault("".join(name.casefold().split()), row)) != row:
            table.fail(row, key, f"'{name}' is already in row {table.rows[earlier]}. Give each its own name.")


def _run_times(table: Table) -> Ints:
    key, unit_s = ("run_min", 60) if "run_min" in table and "run_s" not in table else ("run_s", 1)
    exact = table.numbers(key, high=DAY_S / unit_s, blank=0) * unit_s
    run_s: Ints = exact.round().astype(np.int64)
    if run_s[0]:
        table.fail(0, key, "must be 0 for the first station: it is the time from the station before.")
    table.refuse((run_s == 0) & (np.arange(len(table)) > 0), key, "give the time from the station before, above 0.")
    if np.abs(exact - run_s).max() > 0.01:
        table.note("Rounded run times to whole seconds.")
    return run_s


def _optional(table: Table, key: str, low: float, high: float) -> Floats | None:
    return table.numbers(key, low=low, high=high) if key in table and not table[key].blank.all() else None


def read_line(source: Source) -> tuple[Line, Table]:
    table = read_table(source, _LAYOUT)
    if not 2 <= len(table) <= limits.STATIONS:
        raise InputError(f"{table.label}: a line has 2 to {limits.STATIONS} stations, not {len(table):,}.")
    names = table.names("station")
    refuse_repeats(table, "station", list(enumerate(names)))
    ids: tuple[tuple[str, ...], ...] = ()
    if "id" in table:
        ids = tuple(tuple(filter(None, map(str.strip, cell.split("|")))) for cell in table["id"].each(str, object))
        refuse_repeats(table, "id", [(row, code) for row, codes in enumerate(ids) for code in codes])
    km = _optional(table, "km", 0, 999)
    if km is not None:
        km = km if km[1] > km[0] else km[0] - km
        table.refuse(
            np.diff(km, prepend=-1) <= 0,
            "km",
            "'{}' must lie beyond the station before: km count along the line.",
        )
    line = Line(
        stations=tuple(names),
        run_s=_run_times(table),
        freight=table.flags("freight") if "freight" in table else np.ones(len(table), bool),
        passing_loop=table.flags("passing_loop") if "passing_loop" in table else np.zeros(len(table), bool),
        km=km,
        lat=_optional(table, "lat", -90, 90),
        lon=_optional(table, "lon", -180, 180),
        ids=ids,
    )
    return line, table
