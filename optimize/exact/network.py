"""One direction of a day as a network in which every path is a timetable.

Trains that stop everywhere keep their distance down the line, and the period slides with them. So a train
takes exactly the passengers who came since the train before, and its cost depends on those two departures alone.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simcore.arrays import Flags, Floats, Ints
from simcore.model.demand import Passengers
from simcore.model.figures import NEGLIGIBLE
from simcore.model.scenario import Scenario

# More would take minutes and gigabytes. A long day on a 15 s grid has two thirds as many.
MOST_ARCS = 1_000_000


class Trains(NamedTuple):
    """The trains that may run. `places` and `least_load` are those of one unit."""

    most_units: int
    places: float
    least_load: float
    headway_s: int
    max_wait_s: float


class TimeSpaceNetwork(NamedTuple):
    """An arc is a train of `units` that leaves at node `head`, the next after the one at node `tail`.

    Node 0 opens the day, node k is the k-th time of the grid, and the last node closes the day; arcs into
    that one have no units. Arcs are sorted by head. `wait_s` is the total wait of the train's passengers, and
    `squares` the sum over sections of its squared load times the run time.
    """

    tail: Ints
    head: Ints
    units: Ints
    wait_s: Floats
    squares: Floats


class _Demand(NamedTuple):
    """By node: passengers so far, the sum of their arrival times, those who ride each section, and the next arrival."""

    number: Floats
    moment: Floats
    riding: Floats
    next_arrival: Floats


def _slid(way: Scenario) -> Passengers:
    """The passengers, each timed by when a train that they just catch leaves the first station."""
    people = way.passengers
    lag = way.offset[people.origin]
    return replace(people, start=people.start - lag, end=people.end - lag)


def _demand_at(way: Scenario, times: Ints) -> _Demand:
    people = _slid(way)
    knots = np.unique(np.concatenate([people.start, people.end, times]))
    number, at = people.arrived_by(knots), np.searchsorted(knots, times)
    moment = np.append(0, (np.diff(number) * (knots[:-1] + knots[1:]) / 2).cumsum())
    riding = [
        people.take((people.origin <= section) & (section < people.destination)).arrived_by(times)
        for section in range(len(way.line) - 1)
    ]
    open_rows = np.searchsorted(np.sort(people.start), knots, "right")
    open_rows -= np.searchsorted(np.sort(people.end), knots, "right")
    next_arrival = np.minimum.accumulate(np.where(open_rows > 0, knots, np.inf)[::-1])[::-1]
    return _Demand(number[at], moment[at], np.column_stack(riding), next_arrival[at])


def network_of(way: Scenario, grid: Ints, trains: Trains) -> TimeSpaceNetwork | None:
    """Every train that keeps the headway, has room for its passengers and makes nobody wait too long.

    The grid must start no later than the period. None if there are more than MOST_ARCS.
    """
    times = np.append(grid[0], grid)
    demand, parts, slack = _demand_at(way, times), [], NEGLIGIBLE / len(times)
    arcs = 0
    for steps in range(1, len(times)):
        tail = np.arange(len(times) - steps)
        head = tail + steps
        loads = demand.riding[head] - demand.riding[tail]
        peak, squares = loads.max(axis=1), loads**2 @ way.line.sections.run_s
        fits = peak <= trains.most_units * trains.places + slack
        fits &= times[head] - demand.next_arrival[tail] <= trains.max_wait_s + NEGLIGIBLE
        if not fits.any():
            break
        fits &= (tail == 0) | (times[head] - times[tail] >= trains.headway_s)
        boarding = demand.number[head] - demand.number[tail]
        wait_s = boarding * times[head] - (demand.moment[head] - demand.moment[tail])
        for units in range(1, trains.most_units + 1):
            able = fits & (units * trains.least_load - slack <= peak) & (peak <= units * trains.places + slack)
            parts.append((tail[able], head[able], np.full(able.sum(), units), wait_s[able], squares[able]))
            arcs += int(able.sum())
        if arcs > MOST_ARCS:
            return None
    last = np.flatnonzero(np.isinf(demand.next_arrival))
    nothing = np.zeros(len(last))
    parts.append((last, np.full_like(last, len(times)), np.zeros_like(last), nothing, nothing))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[1], kind="stable")
    return TimeSpaceNetwork(*(column[order] for column in columns))


def _cheapest_to(tail: Ints, head: Ints, cost: Floats, nodes: int) -> Floats:
    """The cost of the cheapest path from node 0 to each node. Arcs lead forward, and are sorted by head."""
    cheapest, first = np.full(nodes, np.inf), np.searchsorted(head, np.arange(nodes + 1)).tolist()
    cheapest[0] = 0
    for node in np.unique(head).tolist():
        arcs = slice(first[node], first[node + 1])
        cheapest[node] = (cheapest[tail[arcs]] + cost[arcs]).min()
    return cheapest


def cheapest_through(network: TimeSpaceNetwork, cost: Floats) -> Floats:
    """For each arc, the cost of the cheapest whole day that uses it; infinite if none does."""
    tail, head, end = network.tail, network.head, int(network.head[-1])
    back = np.argsort(-tail, kind="stable")
    before = _cheapest_to(tail, head, cost, end + 1)
    after = _cheapest_to(end - head[back], end - tail[back], cost[back], end + 1)[::-1]
    return np.asarray(before[tail] + cost + after[head])


def dead_end(network: TimeSpaceNetwork) -> int | None:
    """The last node that trains can reach, if that is short of the day's close."""
    end = int(network.head[-1])
    reached: Flags = np.isfinite(_cheapest_to(network.tail, network.head, np.zeros(len(network.tail)), end + 1))
    return None if reached[end] else int(np.flatnonzero(reached)[-1])
