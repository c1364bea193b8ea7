"""Paths, and builders of small scenarios."""

import os
from pathlib import Path

import pandas as pd
import pytest

import railweave

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
TINY = CASES / "tiny"
REAL = Path(os.environ.get("RAILWEAVE_DATA") or ROOT.parent / "shared" / "real")
needs_real = pytest.mark.skipif(not REAL.is_dir(), reason="RAILWEAVE_DATA names no folder of public data")
QUICK = {"generations": 2, "population": 16}
QUICK_FLAGS = ("--generations", 2, "--population", 16)


def line_of(run_s, passengers, *, freight=None, loops="", changes=None, **rules):
    """Stations A, B, ...; a period of 09:00 to 10:00; 60 s dwell; cars for 100 passengers or 50 boxes."""
    names = [chr(65 + place) for place in range(len(run_s) + 1)]
    files = {
        "stations": pd.DataFrame({"station": names, "run_s": [0, *run_s], "passing_loop": [n in loops for n in names]}),
        "passengers": pd.DataFrame(passengers, columns=["origin", "destination", "start", "end", "count"]),
    }
    if freight:
        files["freight"] = pd.DataFrame(freight, columns=["origin", "destination", "ready", "boxes"])
    document = {
        "files": files,
        "service": {"start": "09:00", "end": "10:00", "units": 6, "cars": 2, "dwell_s": 60},
        "passengers": {"per_car": 100},
        "freight": {"per_car": 50},
        "rules": {"kind": "signalled", **rules} if rules else {},
    }
    return railweave.load_scenario(document, changes)


def plan_of(scenario, *units):
    """Each unit is (departure, stops as "1011"), and optionally its passenger and freight cars."""
    rows = [[f"U{n}", time, *(cars or (2, 0)), *map(int, stops)] for n, (time, stops, *cars) in enumerate(units, 1)]
    columns = ["unit", "departure", "passenger_cars", "freight_cars", *scenario.line.stations]
    return railweave.load_plan(scenario, pd.DataFrame(rows, columns=columns))


def retimed(timetable, **moves):
    """A timetable's table with times replaced: U1_B=("09:02", "09:03") gives U1's arrival and departure at B."""
    frame = timetable.to_frame()
    for cell, times in moves.items():
        frame.loc[frame.iloc[:, 0] + "_" + frame["station"] == cell, ["arrival", "departure"]] = times
    return frame


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
