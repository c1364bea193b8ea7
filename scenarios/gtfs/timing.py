"""From the trips' published times to a whole timetable, and to run times that every trip can keep."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.gtfs.trips import Trip
from simcore.arrays import Flags, Floats, Ints


class Timing(NamedTuple):
    arrival: Ints
    departure: Ints
    stops: Flags
    run_s: Ints
    dwell_s: int
    skip_gain_s: int
    estimated: int


def _published(trips: list[Trip], stations: list[str]) -> tuple[Floats, Floats, Flags]:
    arrival, departure = np.full((2, len(trips), len(stations)), np.nan)
    stops = np.zeros(arrival.shape, bool)
    for row, trip in enumerate(trips):
        places = [stations.index(name) for name in trip.stations]
        arrival[row, places], departure[row, places], stops[row, places] = (
            trip.arrival,
            trip.departure,
            trip.stops,
        )
    arrival[:, 0], departure[:, -1], stops[:, [0, -1]] = departure[:, 0], arrival[:, -1], True
    return arrival, departure, stops


def _usual_run_s(arrival: Floats, departure: Floats, km: Floats | None) -> Floats:
    """By section: the median of the published run times, or else a guess from distance."""
    runs = [own[own > 0] for own in (arrival[:, 1:] - departure[:, :-1]).T]
    lengths = np.ones(len(runs)) if km is None else np.diff(km)
    guess = lengths / lengths.sum() * max(1, np.median(arrival[:, -1] - departure[:, 0]))
    return np.array([np.median(own) if len(own) else rough for own, rough in zip(runs, guess, strict=True)])


def _fill(arrival: Floats, departure: Floats, usual_s: Floats) -> None:
    """Give one trip its missing times. A section takes at least a second, whatever rounding says."""
    timed = [0]
    for station in np.flatnonzero(~np.isnan(arrival))[1:]:
        if arrival[station] - departure[timed[-1]] >= station - timed[-1] or station == len(arrival) - 1:
            timed.append(int(station))
    for first, last in pairwise(timed):
        spare = max(0, arrival[last] - departure[first] - (last - first))
        shares = usual_s[first:last].cumsum() / usual_s[first:last].sum()
        times = departure[first] + np.arange(1, last - first + 1) + np.round(spare * shares)
        arrival[first + 1 : last + 1], departure[first + 1 : last] = times, times[:-1]
        departure[last] = max(departure[last], arrival[last])


def timing_of(trips: list[Trip], stations: list[str], km: Floats | None, *, signalled: bool) -> Timing:
    """Run and dwell times are the shortest that any trip takes, so that the timetable is valid."""
    arrival, departure, stops = _published(trips, stations)
    published, usual_s = arrival.copy(), _usual_run_s(arrival, departure, km)
    for row in range(len(trips)):
        _fill(arrival[row], departure[row], usual_s)
    runs = arrival[:, 1:] - departure[:, :-1]
    ran_through = (~stops & (arrival == departure))[:, :-1]
    gain_s = 0
    if signalled and ran_through.any():
        halted = np.where(ran_through, np.inf, runs).min(axis=0)
        savings = (halted - runs)[ran_through & np.isfinite(halted)]
        gain_s = int(np.clip(savings.max(initial=0), 0, runs.min() - 1))
    dwells = (departure - arrival)[:, 1:-1][stops[:, 1:-1]]
    return Timing(
        arrival.astype(np.int64),
        departure.astype(np.int64),
        stops,
        run_s=np.append(0, (runs + gain_s * ran_through).min(axis=0)).astype(np.int64),
        dwell_s=int(dwells.min()) if len(dwells) else 0,
        skip_gain_s=gain_s,
        estimated=int(((published != arrival) & stops).sum()),
    )
