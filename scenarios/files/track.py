"""Reads and writes a track table: speed limits and gradients, by section or along a plain line."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from scenarios.files.sections import LONGEST_KM
from scenarios.tables.layout import Layout
from scenarios.tables.reading import read_table
from scenarios.tables.source import Source
from scenarios.tables.table import Table
from simcore.arrays import Floats, Ints
from simcore.errors import InputError
from simcore.model.line import Line
from simcore.model.track import NO_LIMIT_KMH, Profile
from simcore.model.tree import NO_SECTION

_LAYOUT = Layout("track", (), ("from", "to", "at_m", "km", "kmh", "gradient"))
_STEEPEST = 500
# Lengths are often rounded to whole metres.
_ROUNDING_M = 0.5


def _refuse_per_cent(table: Table) -> None:
    advice = "Give gradients per mille, as plain numbers: 1.5% is 15."
    header = table.header[table.places["gradient"]]
    if any(mark in header.casefold() for mark in ("%", "％", "percent", "per cent")):
        raise InputError(f"{table.label}, column '{header}': this is in per cent. {advice}")
    in_per_cent = table["gradient"].each(lambda text: "%" in text or "％" in text, bool)
    table.refuse(in_per_cent, "gradient", f"'{{}}' is in per cent. {advice}")


def _changes(table: Table) -> dict[str, Floats]:
    """The limits and the gradients by row, with NaN where a row changes nothing."""
    if "kmh" not in table and "gradient" not in table:
        raise InputError(f"{table.label}: a track table needs the column 'kmh', 'gradient', or both. Add one.")
    changes = {key: np.full(len(table), np.nan) for key in ("kmh", "gradient")}
    if "kmh" in table:
        kmh = table.numbers("kmh", high=NO_LIMIT_KMH, blank=NO_LIMIT_KMH)
        table.refuse(kmh < 1, "kmh", "no train can run under a limit of {}. An empty cell keeps the limit before.")
        changes["kmh"] = np.where(table["kmh"].blank, np.nan, kmh)
    if "gradient" in table:
        _refuse_per_cent(table)
        gradient = table.numbers("gradient", low=-_STEEPEST, high=_STEEPEST, blank=0)
        changes["gradient"] = np.where(table["gradient"].blank, np.nan, gradient)
    return changes


def _profile(table: Table, changes: dict[str, Floats], rows: Ints, at_m: Floats, length_m: float) -> Profile:
    """The stretch that some rows describe, in any order. `at_m` is by row of the table."""
    at_m = at_m.round(3)
    rows = rows[at_m[rows].argsort(kind="stable")]
    start_m = np.union1d([0], at_m[rows][at_m[rows] < length_m])
    values = {}
    for key, at_first in (("kmh", NO_LIMIT_KMH), ("gradient", 0.0)):
        stating = rows[~np.isnan(changes[key][rows])]
        places_m = at_m[stating]
        stated = changes[key][stating]
        clashes = np.flatnonzero((np.diff(places_m) == 0) & (np.diff(stated) != 0))
        if len(clashes):
            earlier, later = stating[clashes[0] :][:2]
            table.fail(later, key, f"row {table.rows[earlier]} gives another value for the same place. Remove one.")
        values[key] = np.append(at_first, stated)[places_m.searchsorted(start_m, side="right")]
    return Profile(length_m, start_m, values["kmh"], values["gradient"])


def _by_section(table: Table, line: Line) -> list[Profile]:
    start, end = table.indexes("from", line.lookup), table.indexes("to", line.lookup)
    section = line.tree.section_of[start, end]
    table.refuse(section == NO_SECTION, "to", "no section leads from this row's `from` to '{}'. Name the next station.")
    at_m = table.numbers("at_m", high=1000 * LONGEST_KM)
    changes = _changes(table)
    profiles = []
    for number, length_m in enumerate(line.length_m.tolist()):
        inside = section == number
        beyond = f"{{}} m lies beyond {line.section_name(number)}, which is {length_m:,.0f} m long. Count from `from`."
        table.refuse(inside & (at_m > length_m + _ROUNDING_M), "at_m", beyond)
        upwards = bool((start > end)[inside][:1].any())
        both_ways = "an earlier row has this section the other way round. A row holds in both directions, so use one."
        table.refuse(inside & ((start > end) != upwards), "from", both_ways)
        profile = _profile(table, changes, np.flatnonzero(inside), at_m, length_m)
        profiles.append(profile.reversed() if upwards else profile)
    return profiles


def _along_the_line(table: Table, line: Line, station_km: Floats) -> list[Profile]:
    """A row holds towards higher km until the next row, also past stations."""
    if not line.tree.is_plain:
        raise InputError(f"{table.label}: on a line with branches, km names no one place. Give from, to and at_m.")
    first_km, last_km = station_km.min(), station_km.max()
    at_m = 1000 * (table.numbers("km", high=LONGEST_KM) - first_km)
    station_m = (1000 * (station_km - first_km)).round(3)
    outside = (at_m < -_ROUNDING_M) | (at_m > station_m.max() + _ROUNDING_M)
    table.refuse(outside, "km", f"km {{}} lies beyond the line, which runs from km {first_km:g} to {last_km:g}.")
    whole = _profile(table, _changes(table), np.arange(len(table)), np.maximum(at_m, 0), station_m.max())
    return [
        whole.between(upper_m, lower_m) if upper_m < lower_m else whole.between(lower_m, upper_m).reversed()
        for upper_m, lower_m in pairwise(station_m.tolist())
    ]


def read_track(source: Source, line: Line, stated_km: Mapping[str, float]) -> tuple[Line, Table]:
    """The line with this track. `stated_km` are by station, as its file has them, where they may count backwards."""
    table = read_table(source, _LAYOUT)
    if line.km is None:
        raise InputError(f"{table.label}: a track table needs distances. Add km to the line's stations or sections.")
    if "km" in table and "from" not in table:
        station_km = np.array([stated_km[name] for name in line.stations]) if stated_km else line.km
        return replace(line, track=tuple(_along_the_line(table, line, station_km))), table
    return replace(line, track=tuple(_by_section(table, line))), table


def km_by_station(stations: Table) -> dict[str, float]:
    """Of a stations table that has been read."""
    if not stations.is_given("km"):
        return {}
    return dict(zip(stations.names("station"), stations.numbers("km", high=LONGEST_KM).tolist(), strict=True))


def track_frame(line: Line) -> pd.DataFrame:
    """As in a track file."""
    parts = []
    for upper, lower, profile in zip(line.tree.upper, line.tree.lower, line.profiles, strict=True):
        is_new_limit = np.diff(profile.kmh, prepend=NO_LIMIT_KMH) != 0
        columns = {
            "at_m": profile.start_m,
            "kmh": np.where(is_new_limit, profile.kmh, np.nan),
            "gradient": profile.gradient,
        }
        parts.append(pd.DataFrame({"from": line.stations[upper], "to": line.stations[lower], **columns}))
    return pd.concat(parts, ignore_index=True)
