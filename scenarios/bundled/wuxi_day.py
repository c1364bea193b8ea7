"""Makes the tables of the bundled `wuxi-day`. Run `python -m scenarios.bundled.wuxi_day` to write them again.

Only the line and its run times come from `wuxi`. Everything else here is assumed.
"""

import tomllib
from itertools import pairwise

import numpy as np
import pandas as pd

from scenarios.bundled.tides import tidal_table
from scenarios.files.scenario_file import BUNDLED, read_scenario
from scenarios.files.stations import read_line
from scenarios.tables.source import Source
from scenarios.tables.writers import csv_bytes
from simcore.clock import parse_time, short_time
from simcore.model.keys import build
from simcore.model.plan import numbered
from simcore.model.scenario import Scenario
from simcore.model.settings import Settings

PASSENGERS = 200_000
AIRPORT, TERMINUS = "Shuofang Airport", "Sumiao"
# The relative numbers of homes and of jobs near each station. The city centre lies around Jinghai.
_SIZES = {
    AIRPORT: (3, 5),
    "South Changjiang Road": (2, 1),
    "Wuxi New District Station": (4, 3),
    "Zhoujingxiang": (3, 1),
    "East Gaolang Road": (3, 1),
    "Huangshan Road": (4, 2),
    "Wangzhuang Road": (13, 6),
    "Xinguang Road": (13, 3),
    "Taihu Huayuan": (15, 4),
    "Xufeng": (9, 12),
    "Dongfeng": (6, 10),
    "Jinghai": (5, 26),
    "Guangrui": (5, 12),
    "Wuxi Railway Station": (8, 24),
    "Beizhakou": (9, 5),
    "Wuqiao": (12, 3),
    "Sheng'an": (14, 4),
    "Shimen Road": (3, 1),
    "Longshanshao": (2, 0.5),
    "Qianqiao": (2, 0.5),
    TERMINUS: (3, 1),
}
_SIDING_CARS = {"Wuxi New District Station": 6, "Wangzhuang Road": 12, "Sheng'an": 12}
_DWELL_S = {"Xufeng": 45, "Jinghai": 50, "Wuxi Railway Station": 60}
# Boxes in each lot from the airport's parcel hub, by destination. Half as many go back.
_LOTS = {
    "Wangzhuang Road": 40,
    "Xufeng": 50,
    "Jinghai": 60,
    "Wuxi Railway Station": 70,
    "Shimen Road": 20,
    TERMINUS: 20,
}
_SENT = ("09:30", "10:00", "10:30", "11:00", "11:30", "12:30", "13:30", "14:00", "14:30", "20:00", "20:30")
_RETURNED = ("11:00", "12:00", "13:00", "14:00", "15:00", "20:00", "21:00")
# Today's service: from each time on, the minutes between six-car trains from both ends.
_HEADWAYS = {"06:00": 10, "06:40": 6, "09:10": 8, "16:22": 6, "19:04": 8, "21:20": 10, "23:00": 0}


def _stations() -> pd.DataFrame:
    stations = read_scenario("wuxi", {}).stations_table()
    names = stations["station"]
    return stations.assign(
        siding_cars=names.map(_SIDING_CARS).astype("Int64"), dwell_s=names.map(_DWELL_S).astype("Int64")
    )


def _freight() -> pd.DataFrame:
    lots = [(AIRPORT, station, ready, boxes) for ready in _SENT for station, boxes in _LOTS.items()]
    lots += [(station, AIRPORT, ready, boxes // 2) for ready in _RETURNED for station, boxes in _LOTS.items()]
    return pd.DataFrame(lots, columns=["origin", "destination", "ready", "boxes"]).sort_values("ready", kind="stable")


def _today() -> pd.DataFrame:
    edges = [(parse_time(time), minutes) for time, minutes in _HEADWAYS.items()]
    times = [time for (start, minutes), (end, _) in pairwise(edges) for time in range(start, end, 60 * minutes)]
    ends = (AIRPORT, TERMINUS), (TERMINUS, AIRPORT)
    trips = [(*route, short_time(time), 6, 0) for time in [*times, edges[-1][0]] for route in ends]
    frame = pd.DataFrame(trips, columns=["from", "to", "departure", "passenger_cars", "freight_cars"])
    frame.insert(0, "trip", list(numbered("T", len(frame))))
    return frame


def _passengers(stations: pd.DataFrame) -> pd.DataFrame:
    document = tomllib.loads(BUNDLED["wuxi-day"].read_text("utf-8"))
    del document["files"]
    line = read_line(Source(path=stations), document["format"])[0]
    homes, jobs = np.array([_SIZES[station] for station in line.stations], float).T
    return tidal_table(Scenario(build(Settings, document), line), homes, jobs, PASSENGERS)


def tables() -> dict[str, bytes]:
    stations = _stations()
    frames = {"stations": stations, "passengers": _passengers(stations), "freight": _freight(), "today": _today()}
    return {f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()}


if __name__ == "__main__":
    for name, data in tables().items():
        BUNDLED["wuxi-day"].with_name(name).write_bytes(data)
