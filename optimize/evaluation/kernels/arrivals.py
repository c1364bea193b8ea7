"""Cumulative passenger demand, from which the evaluator reads off how many have come by a departure."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simcore import limits
from simcore.arrays import Floats, Ints
from simcore.compiling import by_reference, inlined
from simcore.errors import InputError
from simcore.model.scenario import Scenario
from simcore.vectors import LANES, aligned_zeros

_TIME_BITS = 52


@by_reference
class Arrivals(NamedTuple):
    """Cumulative passenger arrivals, which are linear between knots.

    The knots of origin i are `first[i]:first[i + 1]`; the first and last are sentinels. For each knot,
    `number`, `rate` and `moment` (the sum of arrival times after `epoch`) have a column per destination.
    """

    epoch: int
    first: Ints
    knot: Ints
    number: Floats
    rate: Floats
    moment: Floats


def arrivals_of(scenario: Scenario) -> Arrivals:
    demand, stations, epoch = scenario.passengers, len(scenario.line), scenario.service.start
    width = -(-stations // LANES) * LANES
    # A knot's code is its origin and its time, so the knots of all origins are sorted at once.
    origins, earliest, latest = np.arange(stations) << _TIME_BITS, -(1 << 40), 1 << 50
    starts, ends = (origins[demand.origin] + times - earliest for times in (demand.start, demand.end))
    codes = np.unique(np.concatenate([origins, starts, ends, origins + latest - earliest]))
    first, knot = np.append(codes.searchsorted(origins), len(codes)), codes % (1 << _TIME_BITS) + earliest
    if first[-1] * width > limits.DEMAND_CELLS:
        raise InputError(
            f"The demand changes at {first[-1]:,} different moments, too many for {stations} stations. "
            "Round its times to whole minutes, or shorten the period."
        )
    count, rate, moment = (aligned_zeros(first[-1], width) for _ in range(3))
    running = np.zeros(rate.shape, np.int32)
    for moments, sign in ((starts, 1), (ends, -1)):
        cell = (codes.searchsorted(moments), demand.destination)
        np.add.at(rate, cell, sign * demand.count / (demand.end - demand.start))
        np.add.at(running, cell, np.int32(sign))
    is_idle = running.cumsum(axis=0, out=running) == 0
    span_s, midway = np.diff(knot)[:, None], ((knot[:-1] + knot[1:]) / 2 - epoch)[:, None]
    for at, end in pairwise(first.tolist()):
        rates = rate[at:end].cumsum(axis=0, out=rate[at:end])
        # Where no row runs the rate is exactly 0, whatever rounding left over.
        rates[is_idle[at:end]] = 0
        gained = rates[:-1] * span_s[at : end - 1]
        gained.cumsum(axis=0, out=count[at + 1 : end])
        (gained * midway[at : end - 1]).cumsum(axis=0, out=moment[at + 1 : end])
    return Arrivals(epoch, first, knot, count, rate, moment)


@inlined
def moment_until(arrivals: Arrivals, station: int, destination: int, time: int, taken: float) -> float:
    """The sum of the arrival times of the `taken` passengers who have come by `time`."""
    knot = arrivals.first[station + 1] - 1
    while arrivals.knot[knot] > time:
        knot -= 1
    midway = (time + arrivals.knot[knot]) / 2 - arrivals.epoch
    return float(arrivals.moment[knot, destination] + (taken - arrivals.number[knot, destination]) * midway)


@inlined
def next_demand(arrivals: Arrivals, station: int, destination: int, time: int, knot: int) -> int:
    """From `knot` on, the first knot after which somebody comes later than `time`; or else the station's last."""
    last = arrivals.first[station + 1] - 1
    while knot < last and (arrivals.knot[knot + 1] <= time or arrivals.rate[knot, destination] <= 0):
        knot += 1
    return knot
