"""Makes the tables of the bundled `fork-day`. Run `python -m scenarios.bundled.fork_day` to write them again.

Everything here is invented.
"""

import tomllib

import numpy as np
import pandas as pd

from scenarios.bundled.alternating import PartOfDay, alternating_services
from scenarios.bundled.tides import tidal_table
from scenarios.files.scenario_file import BUNDLED
from scenarios.files.stations import read_line
from scenarios.tables.source import Source
from scenarios.tables.writers import csv_bytes
from simcore.model.keys import build
from simcore.model.scenario import Scenario
from simcore.model.settings import Settings

PASSENGERS = 220_000
HUB, JUNCTION = "Westgate", "East Cross"
# Station: the station before it, the run_s and km from there, and the relative numbers of homes and of jobs.
_STATIONS = {
    HUB: (None, 0, 0.0, 8, 3),
    "Mill Park": (HUB, 120, 1.6, 9, 2),
    "University": ("Mill Park", 90, 1.2, 6, 12),
    "Central": ("University", 90, 1.1, 6, 28),
    "Town Hall": ("Central", 90, 0.9, 4, 20),
    "Old Market": ("Town Hall", 90, 1.0, 7, 10),
    "Stadium": ("Old Market", 120, 1.5, 9, 4),
    JUNCTION: ("Stadium", 120, 1.6, 9, 4),
    "Oakfield": (JUNCTION, 150, 2.2, 11, 1),
    "Science Park": ("Oakfield", 150, 2.3, 5, 6),
    "Airport": ("Science Park", 210, 3.6, 6, 7),
    "Riverside": (JUNCTION, 120, 1.7, 9, 1),
    "Hospital": ("Riverside", 120, 1.6, 6, 5),
    "Newtown": ("Hospital", 150, 2.1, 13, 2),
    "Lakeside": ("Newtown", 150, 2.2, 8, 1),
}
_SIDING_CARS = {"University": 6, JUNCTION: 12}
_DWELL_S = {"Central": 45, "Town Hall": 45}
_LOOPS = ("Old Market",)
# Boxes in each lot from the parcel hub, by destination. Half as many go back.
_LOTS = {"Central": 60, JUNCTION: 30, "Airport": 50, "Newtown": 40}
_SENT = ("09:30", "10:30", "11:30", "13:00", "14:00", "15:00", "20:00")
_RETURNED = ("11:00", "13:00", "15:00", "20:30")
_TODAY = (
    PartOfDay("early", 600, "06:40"),
    PartOfDay("morning peak", 360, "09:10"),
    PartOfDay("midday", 480, "16:20", freight_cars=1),
    PartOfDay("evening peak", 360, "19:20"),
    PartOfDay("evening", 600, freight_cars=1),
)


def _stations() -> pd.DataFrame:
    names = pd.Series(list(_STATIONS))
    columns = {
        "station": names,
        "freight": names.isin([HUB, *_LOTS]).astype(int),
        "passing_loop": names.isin(_LOOPS).astype(int),
        "siding_cars": names.map(_SIDING_CARS).astype("Int64"),
        "dwell_s": names.map(_DWELL_S).astype("Int64"),
    }
    return pd.DataFrame(columns)


def _sections() -> pd.DataFrame:
    rows = [(before, name, run_s, km) for name, (before, run_s, km, _, _) in _STATIONS.items() if before]
    return pd.DataFrame(rows, columns=["from", "to", "run_s", "km"])


def _freight() -> pd.DataFrame:
    lots = [(HUB, station, ready, boxes) for ready in _SENT for station, boxes in _LOTS.items()]
    lots += [(station, HUB, ready, boxes // 2) for ready in _RETURNED for station, boxes in _LOTS.items()]
    return pd.DataFrame(lots, columns=["origin", "destination", "ready", "boxes"]).sort_values("ready", kind="stable")


def tables() -> dict[str, bytes]:
    document = tomllib.loads(BUNDLED["fork-day"].read_text("utf-8"))
    del document["files"]
    stations = _stations()
    sections = _sections()
    line = read_line(Source(path=stations), document["format"], Source(path=sections))[0]
    scenario = Scenario(build(Settings, document), line)
    homes, jobs = np.array([sizes for _, _, _, *sizes in _STATIONS.values()], float).T
    frames = {
        "stations": stations,
        "sections": sections,
        "passengers": tidal_table(scenario, homes, jobs, PASSENGERS),
        "freight": _freight(),
        "today": alternating_services(scenario, _TODAY).to_frame(),
    }
    return {f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()}


if __name__ == "__main__":
    for name, data in tables().items():
        BUNDLED["fork-day"].with_name(name).write_bytes(data)
