"""The run and dwell times that a feed's trips show: the typical ones for plans, and the shortest of any trip."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.gtfs.inference.calls import Calls
from simcore.arrays import Flags, Floats, Ints

# This share of the times at each extreme does not count towards the typical one.
TRIMMED = 0.2


class TypicalTimes(NamedTuple):
    """`run_s` is by direction and section, and `dwell_s` by station. A pass saves `gain_s` beside the dwell."""

    run_s: Ints
    dwell_s: Ints
    usual_dwell_s: int
    gain_s: int


def _typical(values: Floats) -> float:
    """A mean without the extremes. Unlike a median, it evens out times that are rounded to minutes."""
    cut = min(math.ceil(TRIMMED * len(values)), (len(values) - 1) // 2)
    return float(np.sort(values)[cut : len(values) - cut].mean()) if len(values) else math.nan


def _by_column(values: Floats, preferences: Sequence[Flags]) -> Floats:
    """Each column's typical value, among the first of the preferred cells that has any."""
    found = np.full(values.shape[1], np.nan)
    for cells in preferences:
        for column in np.flatnonzero(np.isnan(found)):
            found[column] = _typical(values[cells[:, column] & ~np.isnan(values[:, column]), column])
    return found


def _completed(run_s: Floats) -> Ints:
    """A section that is run one way only takes as long back. In a short period, one may have no trip at all."""
    run_s = np.where(np.isfinite(run_s), run_s, run_s[::-1])
    return np.where(np.isfinite(run_s), run_s, np.median(run_s[np.isfinite(run_s)])).round().astype(np.int64)


def _typical_gain_s(calls: Calls, stopping_s: Floats) -> int:
    """What a pass saves, against the sections' `stopping_s` by direction, over the stretches that hold passes."""
    stretches = ~np.isnan(calls.runs) & (calls.ran_through | ~calls.after(calls.stops))
    saved = np.where(stretches, stopping_s[calls.direction] - calls.runs, 0).sum(axis=1)
    passes = (calls.ran_through & stretches).sum(axis=1)
    counts = (passes > 0) & ~np.isnan(saved)
    gain = _typical(saved[counts] / passes[counts])
    return round(gain) if gain > 0 else 0


def typical_times(calls: Calls) -> TypicalTimes:
    """Exact times of trains that stop count first. Approximate ones and those of passing trains fill the gaps."""
    exact = calls.before(calls.exact) & calls.after(calls.exact)
    runs = calls.runs
    stopping = calls.before(calls.stops) & calls.after(calls.stops)
    ways = [np.broadcast_to((calls.direction == direction)[:, None], runs.shape) for direction in range(2)]
    firm = (exact & stopping, exact & ~calls.ran_through, stopping)
    stopping_s = np.array([_by_column(runs, [cells & way for cells in firm]) for way in ways])
    gain_s = _typical_gain_s(calls, stopping_s)
    passing_s = np.array([_by_column(runs + gain_s * calls.ran_through, [way]) for way in ways])
    stands = calls.departure - calls.arrival
    within = calls.stops & ~calls.at_an_end
    # Most feeds give a trip's first and last stop a single time, which says nothing of the dwell.
    dwell_s = _by_column(stands, [within & calls.exact, within])
    usual = round(np.nanmedian(dwell_s)) if np.isfinite(dwell_s).any() else 0
    run_s = _completed(np.where(np.isnan(stopping_s), passing_s, stopping_s))
    return TypicalTimes(run_s, np.nan_to_num(dwell_s, nan=usual).round().astype(np.int64), usual, gain_s)


def greatest_gain_s(calls: Calls) -> int:
    """The most that a passing trip saves on a section, against the fastest that halted before it."""
    gain = 0.0
    for direction in range(2):
        rows = calls.direction == direction
        runs = np.nan_to_num(calls.runs[rows], nan=np.inf, posinf=np.inf)
        ran_through = calls.ran_through[rows]
        halted = np.where(ran_through, np.inf, runs).min(axis=0, initial=np.inf)
        trips, sections = np.nonzero(ran_through & np.isfinite(halted))
        gain = max(gain, (halted[sections] - runs[trips, sections]).max(initial=0))
    return int(gain)


def allowed_gain_s(calls: Calls, gain_s: int) -> int:
    """rules.skip_gain_s must be below every run time."""
    return int(min(gain_s, np.nanmin(calls.runs) - 1))


def shortest_run_s(calls: Calls, gain_s: int) -> Ints:
    """By direction and section, the run time that every trip keeps."""
    runs = np.where(np.isnan(calls.runs), np.inf, calls.runs + gain_s * calls.ran_through)
    return _completed(np.array([runs[calls.direction == way].min(axis=0, initial=np.inf) for way in range(2)]))


def shortest_dwell_s(calls: Calls) -> Floats:
    """By station; infinite where no trip stops, and at the ends of the line."""
    return np.asarray(np.where(calls.stops & ~calls.tree.ends, calls.departure - calls.arrival, np.inf).min(axis=0))
