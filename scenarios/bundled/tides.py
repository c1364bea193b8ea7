"""Synthetic passengers of a working day: to work in the morning, home in the evening, and errands between."""

from itertools import pairwise

import numpy as np
import pandas as pd

from simcore.arrays import Floats
from simcore.clock import parse_time
from simcore.model.demand import Passengers
from simcore.model.line import Line
from simcore.model.scenario import Scenario

# From each time on, how many an hour travel to work, home, and on errands. Only the proportions matter.
_RATES = {
    "00:00": (3.0, 0.0, 1.0),
    "07:00": (14.0, 0.0, 2.0),
    "07:30": (21.0, 0.0, 3.0),
    "08:30": (12.0, 0.0, 4.0),
    "09:00": (4.0, 0.0, 6.0),
    "10:00": (0.5, 0.5, 7.0),
    "13:00": (0.5, 0.5, 7.5),
    "16:00": (0.0, 4.0, 7.5),
    "17:00": (0.0, 13.5, 7.0),
    "18:30": (0.0, 8.0, 6.0),
    "19:30": (0.0, 3.0, 5.0),
    "21:00": (0.0, 2.0, 3.0),
    "22:00": (0.0, 0.7, 1.3),
    "48:00": (0.0, 0.0, 0.0),
}
# Over this many km, a destination's pull falls to 1/e.
DECAY_KM = 9.0


def _distances(line: Line) -> Floats:
    """By two stations, the km along the path between them."""
    stations = range(len(line))
    return np.array([[np.abs(np.diff(line.position[line.path(a, b)])).sum() for b in stations] for a in stations])


def _gravity_shares(apart: Floats, senders: Floats, receivers: Floats) -> Floats:
    # Many walk the way to the next station.
    pull = np.outer(senders, receivers) * np.exp(-apart / DECAY_KM) * np.minimum(apart / 3, 1)
    return np.asarray(pull / pull.sum())


def _whole(amounts: Floats) -> Floats:
    """Whole numbers with the same running total."""
    return np.diff(amounts.cumsum().round(), prepend=0)


def tidal_passengers(scenario: Scenario, homes: Floats, jobs: Floats, total: int) -> Passengers:
    """`total` passengers, all within the period of a two-direction scenario. The sizes are by station."""
    km = _distances(scenario.line)
    service = scenario.service
    to_work = _gravity_shares(km, homes, jobs)
    purposes = np.stack([to_work, to_work.T, _gravity_shares(km, homes + jobs, homes + jobs)])
    origin, destination = np.nonzero(~np.eye(len(km), dtype=bool))
    windows = scenario.pair_windows
    # Whole minutes within the period, as it has slid for each journey.
    opens = (service.start + windows.opens[origin, destination] + 59) // 60 * 60
    closes = (service.end + windows.closes[origin, destination]) // 60 * 60
    rows = Passengers()
    for (since, rates), (until, _) in pairwise(_RATES.items()):
        start, end = (np.clip(parse_time(time), opens, closes) for time in (since, until))
        expected = np.tensordot(rates, purposes, 1)[origin, destination] * (end - start)
        rows = rows.joined(Passengers(origin, destination, start, end, expected))
    count = _whole(rows.count * total / rows.count.sum())
    return Passengers(rows.origin, rows.destination, rows.start, rows.end, count).take(count > 0)


def tidal_table(scenario: Scenario, homes: Floats, jobs: Floats, total: int) -> pd.DataFrame:
    """The same passengers, as a short file has them."""
    rows = tidal_passengers(scenario, homes, jobs, total).to_frame(scenario.line)
    return rows.assign(start=rows["start"].str[:5], end=rows["end"].str[:5], count=rows["count"].astype(int))
