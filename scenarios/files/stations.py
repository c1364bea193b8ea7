"""Reads a stations table."""

from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from scenarios.files.sections import (
    LONGEST_KM,
    RUN_COLUMNS,
    joined_stations,
    read_run_times,
    read_sections_table,
    sections_of,
)
from scenarios.files.times.plausibility import FASTEST_KMH
from scenarios.tables.layout import COLUMNS_OF_FORMAT_3, COLUMNS_OF_FORMAT_4, Layout
from scenarios.tables.reading import read_table
from scenarios.tables.source import Source
from scenarios.tables.table import BLANK, Table
from scenarios.tables.values.numbers import rough_number
from simcore import limits
from simcore.arrays import Flags, Floats, Ints
from simcore.clock import HOUR_S
from simcore.errors import InputError, listing
from simcore.model.line import Line
from simcore.model.sections import Sections
from simcore.model.tree import Tree
from simcore.names import NameIndex, name_key

_OF_FORMAT_1 = ("run_s", "run_min", "km", "freight", "passing_loop", "lat", "lon", "id")
_OF_FORMAT_2 = ("siding_cars", "back_run_s", "dwell_s")
_COLUMNS_BY_FORMAT = (_OF_FORMAT_1, _OF_FORMAT_2, COLUMNS_OF_FORMAT_3, COLUMNS_OF_FORMAT_4)
_WALKING_KMH = 5
_MOST_CARS = limits.UNITS * 2 * limits.CARS


def _layout(format_: int) -> Layout:
    known = tuple(chain(*_COLUMNS_BY_FORMAT[:format_]))
    later = tuple(chain(*_COLUMNS_BY_FORMAT[format_:]))
    return Layout("stations", ("station",), known, later=later, format=format_)


def _numbers_or_nan(table: Table, key: str) -> Floats:
    """A column's numbers; NaN where there is none."""
    if key not in table:
        return np.full(len(table), np.nan)
    return table[key].each(rough_number, float)


def _sums_above(values: Floats) -> Floats:
    return np.append(0, np.nancumsum(values)[:-1])


def _certain_station_rows(table: Table) -> Flags:
    """A station may be called "Total" or "Source". It has values of its own, where a total has sums."""
    run = _numbers_or_nan(table, "run_s" if "run_s" in table else "run_min")
    km = _numbers_or_nan(table, "km")
    above = _sums_above(run)
    name = table["station"].each(name_key, object)
    goes_on = np.append(np.logical_or.accumulate((run > 0)[::-1])[::-1][1:], False)
    is_no_sum = goes_on | (run < above) | (above == 0) | ~np.isin(name, list(table.source.vocabulary.usual["total"]))
    # A total of distances is the line's length, or their sum.
    is_no_sum |= (km > np.fmax.accumulate(np.append(np.nan, km[:-1]))) & ~np.isclose(km, _sums_above(km))
    for key in ("freight", "passing_loop"):
        flags = _numbers_or_nan(table, key)
        is_no_sum |= (flags <= 1) & (flags != _sums_above(flags))
    is_subtotal = np.isin(name, ["subtotal", "小计"]) & (run == above)
    return np.asarray(np.where(np.arange(len(table)) == 0, run == 0, (run > 0) & is_no_sum & ~is_subtotal))


def _room(table: Table, key: str) -> Ints:
    return table.whole_numbers(key, high=_MOST_CARS, blank=0)


def _sidings(table: Table, tree: Tree) -> Floats:
    return np.where(tree.ends & table["siding_cars"].blank, np.inf, _room(table, "siding_cars"))


def _optional(table: Table, key: str, low: float, high: float) -> Floats | None:
    return table.numbers(key, low=low, high=high) if table.is_given(key) else None


def _dwells(table: Table) -> dict[str, Ints]:
    dwells = {key: table.durations(key, "dwells") for key in ("dwell_s", "min_dwell_s") if table.is_given(key)}
    if len(dwells) == 2:
        too_long = (dwells["dwell_s"] != BLANK) & (dwells["min_dwell_s"] > dwells["dwell_s"])
        table.refuse(too_long, "min_dwell_s", "the shortest dwell, {}, is above `dwell_s`. Lower it.")
    return dwells


def _ids(table: Table) -> tuple[tuple[str, ...], ...]:
    if "id" not in table:
        return ()
    ids = tuple(tuple(filter(None, map(str.strip, cell.split("|")))) for cell in table["id"].each(str, object))
    table.refuse_repeats("id", [(row, code) for row, codes in enumerate(ids) for code in codes])
    return ids


def _plain_sections(table: Table, has_motion: bool) -> tuple[Sections, Floats | None]:
    km = _optional(table, "km", 0, LONGEST_KM)
    if km is not None:
        km = km if km[1] > km[0] else km[0] - km
        behind = "'{}' must lie beyond the station before: km count along the line."
        table.refuse(np.diff(km, prepend=-1) <= 0, "km", behind)
    return Sections.of(Tree.plain(len(table)), **read_run_times(table, by_station=True, has_motion=has_motion)), km


def _listed_sections(
    table: Table, listed: Table, lookup: NameIndex, has_motion: bool
) -> tuple[Sections, Floats | None]:
    """The sections of a sections table, whose notes and files then count among those of the stations table."""
    for key in (*RUN_COLUMNS, "km"):
        if table.is_given(key):
            raise InputError(
                f"{table.label}, column '{table.header[table.places[key]]}': with a sections file, run times and km "
                "belong there. Remove this column."
            )
    sections, km = sections_of(listed, table, lookup, has_motion)
    table.notes += listed.notes
    table.inputs = table.inputs | listed.inputs
    return sections, km


def _warn_of_odd_runs(table: Table, names: tuple[str, ...], sections: Sections, km: Floats | None) -> None:
    tree = sections.tree
    run_s = sections.run_s
    if tree.is_plain and len(run_s) > 3 and run_s[-1] == run_s[:-1].sum() > 0:
        table.warn(
            f"the run time to '{names[-1]}' is the sum of the others. If row {table.rows[-1]} is a total, remove it."
        )
    if km is None:
        return
    kmh = np.where(run_s > 0, (km[tree.lower] - km[tree.upper]) * HOUR_S / np.maximum(run_s, 1), np.nan)
    odd = [
        f"{kmh[at]:,.0f} km/h from {names[tree.upper[at]]} to {names[tree.lower[at]]}"
        for at in np.flatnonzero((kmh > FASTEST_KMH) | ((kmh < _WALKING_KMH) & (run_s > HOUR_S / 4)))
    ]
    if odd:
        table.warn(f"by their run times and km, trains would run at {listing(odd, 3)}. Check the units of both.")


def read_line(
    source: Source, format_: int, sections_source: Source | None = None, has_motion: bool = False
) -> tuple[Line, Table]:
    listed = None if sections_source is None else read_sections_table(sections_source)
    data_rows = _certain_station_rows if listed is None else partial(joined_stations, listed)
    table = read_table(source, replace(_layout(format_), data_rows=data_rows))
    if not 2 <= len(table) <= limits.STATIONS:
        raise InputError(f"{table.label}: a line has 2 to {limits.STATIONS} stations, not {len(table):,}.")
    names = tuple(table.names("station"))
    table.refuse_repeats("station", enumerate(names))
    ids = _ids(table)
    if listed is None:
        sections, km = _plain_sections(table, has_motion)
    else:
        sections, km = _listed_sections(table, listed, NameIndex("station", names, ids), has_motion)
    dwells = _dwells(table)
    _warn_of_odd_runs(table, names, sections, km)
    line = Line(
        stations=names,
        sections=sections,
        freight=table.flags("freight") if "freight" in table else np.ones(len(table), bool),
        passing_loop=table.flags("passing_loop") if "passing_loop" in table else np.zeros(len(table), bool),
        km=km,
        lat=_optional(table, "lat", -90, 90),
        lon=_optional(table, "lon", -180, 180),
        ids=ids,
        siding_cars=_sidings(table, sections.tree) if table.is_given("siding_cars") else None,
        depot_cars=_room(table, "depot_cars") if table.is_given("depot_cars") else None,
        crossover=table.flags("crossover") if table.is_given("crossover") else None,
        dwell_s=dwells.get("dwell_s"),
        min_dwell_s=dwells.get("min_dwell_s"),
    )
    return line, table
