"""A timetable as a GTFS feed."""

import datetime as dt
import io
import zipfile
import zoneinfo
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.folders import OutputFolder, moved_aside, refuse_input, write_atomically
from scenarios.gtfs.calendar import WEEKDAYS
from scenarios.writers import csv_text
from simcore.errors import InputError, suggestion
from simcore.plan import Timetable
from simcore.scenario import Scenario

METRO = 1
DAYS_VALID = 365
_SIGNATURE = b"Written by Railweave"


def feed_tables(
    scenario: Scenario, timetable: Timetable, first_day: dt.date, timezone: str, url: str
) -> dict[str, pd.DataFrame]:
    """A trip for each unit. A passed station is listed with no pickup and no drop-off, so its times survive."""
    line, plan, name = scenario.line, timetable.plan, " ".join(scenario.settings.name.split()) or "Line"
    if line.lat is None or line.lon is None:
        raise InputError("GTFS needs each station's place. Add the columns lat and lon to the stations file.")
    if timezone != "UTC" and timezone not in (zones := zoneinfo.available_timezones()):
        raise InputError(f"There is no time zone '{timezone}'. {suggestion(timezone, sorted(zones))}")
    if not url.startswith(("http://", "https://")):
        raise InputError(f"The agency's address must start with https://, unlike '{url}'.")
    own_ids = [codes[0] for codes in line.ids if codes]
    stop_ids = own_ids if len(own_ids) == len(line) else [f"S{number + 1}" for number in range(len(line))]
    rows, dates = (
        timetable.to_frame(),
        [f"{first_day + dt.timedelta(days):%Y%m%d}" for days in (0, DAYS_VALID - 1)],
    )
    calls = {
        "trip_id": rows["unit"],
        "arrival_time": rows["arrival"],
        "departure_time": rows["departure"],
        "stop_id": np.tile(stop_ids, len(plan)),
        "stop_sequence": np.tile(np.arange(1, len(line) + 1), len(plan)),
        "pickup_type": 1 - rows["stop"],
        "drop_off_type": 1 - rows["stop"],
        "timepoint": 1,
    }
    if line.km is not None:
        calls["shape_dist_traveled"] = np.tile(line.position.round(6), len(plan))
    tables: dict[str, Any] = {
        "agency": [{"agency_id": "1", "agency_name": name, "agency_url": url, "agency_timezone": timezone}],
        "stops": {
            "stop_id": stop_ids,
            "stop_name": line.stations,
            "stop_lat": line.lat,
            "stop_lon": line.lon,
        },
        "routes": [{"route_id": "1", "agency_id": "1", "route_long_name": name, "route_type": METRO}],
        "trips": {"route_id": "1", "service_id": "daily", "trip_id": plan.units, "direction_id": 0},
        "stop_times": calls,
        "calendar": [
            {
                "service_id": "daily",
                **dict.fromkeys(WEEKDAYS, 1),
                "start_date": dates[0],
                "end_date": dates[1],
            }
        ],
    }
    return {title: pd.DataFrame(table) for title, table in tables.items()}


def _is_ours(path: Path) -> bool:
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.comment == _SIGNATURE
    return False


def write_feed(tables: Mapping[str, pd.DataFrame], path: Path, inputs: Collection[Path]) -> list[str]:
    """As a zip if the path ends so, and otherwise as a folder."""
    files = {f"{name}.txt": csv_text(table).encode() for name, table in tables.items()}
    refuse_input(path, inputs)
    if path.suffix.lower() != ".zip":
        return OutputFolder(path, "gtfs", inputs).write(files)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = _SIGNATURE
        for name, data in files.items():
            archive.writestr(name, data, zipfile.ZIP_DEFLATED)
    notes = [moved_aside(path)] if path.exists() and not _is_ours(path) else []
    write_atomically(path, buffer.getvalue())
    return notes
