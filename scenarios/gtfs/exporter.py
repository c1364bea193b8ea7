"""A timetable as a GTFS feed. Its empty runs go into the supplement files of TODS 2, which extends GTFS."""

import datetime as dt
import io
import re
import zipfile
import zoneinfo
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.files.folders import OutputFolder, refuse_input
from scenarios.files.swapping import Swap, staged, writing
from scenarios.gtfs.log import counted_trips
from scenarios.gtfs.reading.calendar import WEEKDAYS
from scenarios.gtfs.reading.feed import SIGNATURE
from scenarios.gtfs.reading.trips import SAME_VEHICLE
from simcore.arrays import Floats, Ints
from simcore.errors import InputError, listing, suggestion
from simcore.model.line import Line
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import duty_faults, trips_by_unit, with_duties

METRO = 1
DAYS_VALID = 365
_EMPTY_ROUTE = {"route_id": "empty", "agency_id": "1", "route_long_name": "Empty runs", "route_type": METRO}
# Names in the system's list that Java, and so the canonical validator, does not take; each with one that it does.
_REJECTED_ZONES = {
    "EST": "America/New_York",
    "MST": "America/Denver",
    "HST": "Pacific/Honolulu",
    "ROC": "Asia/Taipei",
    "Factory": "Europe/Berlin",
    "localtime": "Europe/Berlin",
    "posixrules": "America/New_York",
}
# A host with a top-level domain, or an IPv4 address; then perhaps a port and a path.
_URL = re.compile(
    r"https?://(?:(?:[^\W_]+(?:-+[^\W_]+)*\.)+(?:[^\W\d_]{2,}|xn--\w+)|\d{1,3}(?:\.\d{1,3}){3})"
    r"(?::\d{1,5})?(?:[/?#][^\s<>\"]*)?"
)


def _require_places(line: Line) -> tuple[Floats, Floats, list[str]]:
    """Validators take a place within a degree of 0, 0 or of a pole for a mistake."""
    if line.lat is None or line.lon is None:
        raise InputError("GTFS needs each station's place. Add the columns lat and lon to the stations file.")
    names = np.array(line.stations)
    from_origin = np.maximum(np.abs(line.lat), np.abs(line.lon))
    wrong = (from_origin < 1) | (np.abs(line.lat) >= 89)
    if wrong.any():
        raise InputError(
            f"GTFS takes no place within a degree of 0, 0 or a pole. Correct lat and lon of {listing(names[wrong])}."
        )
    # Earlier starter scenarios begin exactly on that border, and can still be exported.
    border = [f"{name} lies just a degree from 0, 0, which validators reject." for name in names[from_origin == 1]]
    return line.lat, line.lon, border


def _require_agency(timezone: str, url: str) -> None:
    if timezone in _REJECTED_ZONES:
        raise InputError(
            f"GTFS readers reject the time zone '{timezone}'. Name a city, as in {_REJECTED_ZONES[timezone]}."
        )
    if timezone != "UTC" and timezone not in (zones := zoneinfo.available_timezones()):
        raise InputError(f"There is no time zone '{timezone}'. {suggestion(timezone, sorted(zones))}")
    if not _URL.fullmatch(url):
        raise InputError(f"The agency's address must be a full URL such as https://example.com, unlike '{url}'.")


def _blocks(scenario: Scenario, timetable: Timetable) -> tuple[Timetable, list[str]]:
    """GTFS forbids a block's trips to overlap, so duties that cannot be run give way to ones that can."""
    faults = duty_faults(scenario, with_duties(scenario, timetable))
    notes = []
    if impossible := [fault for fault in faults if fault.kind != "late" or fault.missing_s > scenario.service.turn_s]:
        timetable = replace(timetable, plan=replace(timetable.plan, duties=()), duties=())
        notes.append(f"The plan's duties cannot be run, so the blocks are made first in, first out. {impossible[0]}")
    return with_duties(scenario, timetable), notes


def _stop_times(line: Line, timetable: Timetable, stop_ids: list[str]) -> dict[str, Any]:
    """A passed station is listed with no pickup and no drop-off, so its times survive."""
    plan = timetable.plan
    rows = timetable.to_frame()
    trips, stations = timetable.calls()
    closed = 1 - (plan.stops[trips, stations] & (plan.passenger_cars[trips] > 0))
    calls = {
        "trip_id": np.array(plan.trips)[trips],
        "arrival_time": rows["arrival"],
        "departure_time": rows["departure"],
        "stop_id": np.array(stop_ids)[stations],
        "stop_sequence": 1 + np.arange(len(trips)) - trips.searchsorted(trips),
        "pickup_type": closed,
        "drop_off_type": closed,
        "timepoint": 1,
    }
    if line.km is not None:
        calls["shape_dist_traveled"] = np.abs(line.km[stations] - line.km[plan.origin[trips]]).round(6)
    return calls


def _routes(line: Line, plan: Plan, name: str) -> tuple[list[dict[str, Any]], list[str]]:
    """A route for each pair of ends that trips run between, and each trip's. A short turn takes the first that fits."""
    upper, lower = np.array(line.tree.routes).T
    on_route = line.tree.runs(upper, lower)
    fits = on_route[:, plan.origin] & on_route[:, plan.destination]
    needed = np.asarray(fits[:, fits.sum(axis=0) == 1].any(axis=1))
    preference: Ints = np.where(fits, 1 + needed[:, None], 0)
    used, of_trip = np.unique(np.asarray(preference.argmax(axis=0), np.int64), return_inverse=True)
    names = [f"{line.stations[upper[route]]} - {line.stations[lower[route]]}" for route in used]
    routes = [
        {"route_id": str(number), "agency_id": "1", "route_long_name": long_name, "route_type": METRO}
        for number, long_name in enumerate([name] if line.tree.is_plain else names, 1)
    ]
    return routes, [str(1 + route) for route in of_trip]


def _transfers(timetable: Timetable, stop_ids: list[str]) -> list[dict[str, Any]]:
    """Where a unit goes on in its direction, a block alone would tell riders that they may stay on board."""
    plan = timetable.plan
    is_empty = plan.empty_cars > 0
    places = [stop_ids[station] for station in plan.destination]
    direction = plan.direction
    return [
        {
            "from_stop_id": places[before],
            "to_stop_id": places[before],
            "from_trip_id": plan.trips[before],
            "to_trip_id": plan.trips[after],
            "transfer_type": SAME_VEHICLE,
        }
        for trips in trips_by_unit(timetable).values()
        for before, after in pairwise(trip for trip in trips if not is_empty[trip])
        if direction[before] == direction[after] and plan.destination[before] == plan.origin[after]
    ]


def _empty_run_types(line: Line, timetable: Timetable) -> dict[str, str]:
    """By name. A unit pulls out of its depot before its first other trip, and pulls back after its last."""
    plan = timetable.plan
    is_empty = plan.empty_cars > 0
    types = {}
    for rows in trips_by_unit(timetable).values():
        for place, row in enumerate(rows):
            if not is_empty[row]:
                continue
            kind = "deadhead"
            if is_empty[rows[:place]].all() and line.depots[plan.origin[rows[0]]]:
                kind = "pull-out"
            elif is_empty[rows[place:]].all() and line.depots[plan.destination[rows[-1]]]:
                kind = "pull-back"
            types[plan.trips[row]] = kind
    return types


def _with_supplements(tables: dict[str, pd.DataFrame], types: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    """The empty runs move to files of their own. A reader of TODS adds those rows to the public ones."""
    split = dict(tables)
    for name in ("trips", "stop_times"):
        is_empty = tables[name]["trip_id"].isin(types.keys())
        split[name] = tables[name][~is_empty].reset_index(drop=True)
        split[f"{name}_supplement"] = tables[name][is_empty].reset_index(drop=True)
    split["trips_supplement"]["TODS_trip_type"] = split["trips_supplement"]["trip_id"].map(types)
    return split | {"routes_supplement": pd.DataFrame([_EMPTY_ROUTE])}


def feed_tables(
    scenario: Scenario, timetable: Timetable, first_day: dt.date, timezone: str, url: str
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The feed's files by name, and notes."""
    line = scenario.line
    plan = timetable.plan
    name = " ".join(scenario.settings.name.split()) or "Line"
    lat, lon, notes = _require_places(line)
    _require_agency(timezone, url)
    given_ids = [codes[0] for codes in line.ids if codes]
    stop_ids = given_ids if len(given_ids) == len(line) else [f"S{number + 1}" for number in range(len(line))]
    public = np.flatnonzero(plan.empty_cars == 0)
    if not len(public):
        raise InputError("The plan has only empty runs, so there is nothing to publish.")
    route_of = np.full(len(plan), _EMPTY_ROUTE["route_id"], object)
    routes, route_of[public] = _routes(line, plan.take(public), name)
    transfers = []
    types = {}
    trips = {"route_id": route_of, "service_id": "daily", "trip_id": plan.trips, "direction_id": plan.direction}
    if scenario.directions == 2 or plan.duties:
        in_blocks, block_notes = _blocks(scenario, timetable)
        trips["block_id"] = in_blocks.units
        transfers = _transfers(in_blocks, stop_ids)
        types = _empty_run_types(line, in_blocks)
        notes += block_notes
    trips["trip_headsign"] = [line.stations[station] for station in plan.destination]
    if closed := [plan.trips[row] for row in public[plan.passenger_cars[public] == 0]]:
        notes.append(f"Without passenger cars, and so without pickup and drop-off: {counted_trips(closed)}.")
    start, end = (f"{first_day + dt.timedelta(days):%Y%m%d}" for days in (0, DAYS_VALID - 1))
    tables: dict[str, Any] = {
        "agency": [{"agency_id": "1", "agency_name": name, "agency_url": url, "agency_timezone": timezone}],
        "stops": {"stop_id": stop_ids, "stop_name": line.stations, "stop_lat": lat, "stop_lon": lon},
        "routes": routes,
        "trips": trips,
        "stop_times": _stop_times(line, timetable, stop_ids),
        "calendar": [{"service_id": "daily", **dict.fromkeys(WEEKDAYS, 1), "start_date": start, "end_date": end}],
    }
    if transfers:
        tables["transfers"] = transfers
    frames = {title: pd.DataFrame(table) for title, table in tables.items()}
    if not types:
        return frames, notes
    notes.append(
        "The empty runs are in the three files that end in _supplement.txt, as TODS 2 has them. "
        "Publish the feed without those, and without any plan.csv."
    )
    return _with_supplements(frames, types), notes


def _is_ours(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.comment == SIGNATURE
    return False


def write_feed(
    tables: Mapping[str, pd.DataFrame], path: Path, inputs: Collection[Path], beside: Mapping[str, bytes]
) -> list[str]:
    """As a zip if the path ends so, and otherwise as a folder. `beside` are further files."""
    # Not guarded against spreadsheet formulas: to a reader of GTFS, the guard would be part of the name.
    files = {f"{name}.txt": table.to_csv(index=False, lineterminator="\n").encode() for name, table in tables.items()}
    files |= beside
    refuse_input(path, inputs)
    if path.suffix.lower() != ".zip":
        return OutputFolder(path, "gtfs", inputs).write(files)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = SIGNATURE
        for name, data in files.items():
            archive.writestr(name, data, zipfile.ZIP_DEFLATED)
    swap = Swap(path)
    with writing(path), swap.all_or_nothing():
        notes = [swap.move_aside(path)] if path.exists() and not _is_ours(path) else []
        swap.replace(staged(path, buffer.getvalue()), path)
    return notes
