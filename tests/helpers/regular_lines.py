"""Small synthetic lines for the search of regular days."""

import pandas as pd

import railweave

SETTINGS = {
    "format": 3,
    "service": {"directions": 2, "start": "07:00", "end": "09:00", "cars": 2, "dwell_s": 30, "regular": True},
    "passengers": {"per_car": 100, "choice": "best", "crowding_factor": 1},
    "costs": {"car_km": 0.5, "train_km": 2, "kwh": 0.1, "car": 20, "passenger_hour": 10},
    "rules": {"kind": "signalled", "min_headway_s": 120, "max_platoon_cars": 4, "skip_gain_s": 30},
}


def _scenario(weights, hours, changes, **files):
    """Riders go between any two stations in proportion to both weights, and to that of the hour."""
    rows = [
        (origin, destination, f"{hour:02}:00", f"{hour + 1:02}:00", share * weights[origin] * weights[destination])
        for origin in weights
        for destination in weights
        for hour, share in hours.items()
        if origin != destination
    ]
    passengers = pd.DataFrame(rows, columns=["origin", "destination", "start", "end", "count"])
    return railweave.load_scenario(SETTINGS | {"files": files | {"passengers": passengers}}, changes)


def fork(changes=None):
    """A trunk from A to C, with a branch to E and one to G. The trunk's signals allow a train every five minutes."""
    stations = pd.DataFrame({"station": list("ABCDEFG"), "siding_cars": [None, 8, 4, 0, None, 0, None], "freight": 1})
    sections = pd.DataFrame({"from": list("ABCDCF"), "to": list("BCDEFG"), "run_s": [200, 240, 120, 130, 150, 170]})
    sections["km"] = sections["run_s"] / 70
    weights = {"A": 14, "B": 9, "C": 3, "D": 4, "E": 5, "F": 4, "G": 4}
    changes = {"rules.min_headway_s": 300, **(changes or {})}
    return _scenario(weights, {7: 3, 8: 1.5, 9: 1}, changes, stations=stations, sections=sections)


def airport(changes=None):
    """Most riders go from end to end, past five quiet stations at which a stop is long."""
    names = ["City", "S1", "S2", "S3", "S4", "S5", "Airport"]
    stations = pd.DataFrame({"station": names, "run_s": [0] + [180] * 6, "km": [3.0 * at for at in range(7)]})
    stations["passing_loop"] = [0, 0, 1, 0, 1, 0, 0]
    weights = dict.fromkeys(names, 0.6) | {"City": 30, "Airport": 30}
    return _scenario(weights, {7: 1, 8: 1, 9: 1}, {"service.dwell_s": 75, **(changes or {})}, stations=stations)


def quiet_tail():
    """Few ride beyond B, whose siding holds two units. A unit needs an hour from the far end to get there."""
    names = list("ABCDEFGH")
    stations = pd.DataFrame({"station": names, "run_s": [0, 600] + [570] * 6, "km": [8.0 * at for at in range(8)]})
    stations["siding_cars"] = [None, 4, 0, 0, 0, 0, 0, None]
    weights = dict.fromkeys(names, 9) | {"A": 0.7}
    return _scenario(weights, dict.fromkeys(range(7, 15), 1), {"service.end": "15:00"}, stations=stations)
