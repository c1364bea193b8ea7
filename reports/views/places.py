"""The places that a timetable offers and the passengers who want them, by hour and section."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reports.views.shown_plan import ShownPlan
from simcore.arrays import Flags, Floats, Ints
from simcore.clock import HOUR_S
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.model.tree import Tree

_STEP_S = 60


class Hourly(NamedTuple):
    """Tables by section and hour."""

    places: Floats
    demand: Floats


class BusiestHour(NamedTuple):
    """The passengers who want to go from one station to the next in the hour from `start`, and the places for them."""

    direction: int
    section: int
    start: int
    needed: float
    offered: float

    @property
    def share(self) -> float:
        return self.needed / max(self.offered, 1)


def hour_edges(*views: ShownPlan) -> Ints:
    """Whole hours around every departure, and around the period at every station."""
    scenario = views[0].scenario
    first = min(scenario.service.start, *(view.timetable.begins.min() for view in views))
    last = max(scenario.service.end + way.offset[way.line.tree.upper].max() - 1 for way in scenario.ways)
    last = max(last, *(view.timetable.ends.max() for view in views))
    return np.arange(first // HOUR_S, last // HOUR_S + 2) * HOUR_S


def _behind(tree: Tree, direction: int) -> Flags:
    """By section and station, whether a trip in this direction has the station's side of the section behind it."""
    enters, reaches = (tree.lower, tree.upper) if direction else (tree.upper, tree.lower)
    return np.asarray(tree.toward[reaches] == enters[:, None])


def _legs(scenario: Scenario) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """The passengers' journeys, from one reversal to the next.

    Each has the rows, the two stations, and how far their times at the origin lie behind that direction's period.
    """
    tree = scenario.line.tree
    offsets = scenario.offsets
    riders = scenario.passengers
    rides_to = np.indices(tree.direct.shape)[1]
    for origin, destination in np.argwhere(~tree.direct).tolist():
        rides_to[origin, destination] = tree.reversal(origin, destination)
    rows = np.arange(len(riders.count))
    here = riders.origin
    slid = np.zeros(len(riders.count), np.int64)
    while len(rows):
        there = rides_to[here, riders.destination[rows]]
        direction = (there < here).astype(int)
        slid = slid + offsets[direction, here]
        yield rows, here, there, slid
        onward = there != riders.destination[rows]
        rows = rows[onward]
        here = there[onward]
        slid = (slid - offsets[direction, there])[onward]


def _demand_by_minute(scenario: Scenario, direction: int) -> tuple[Ints, Floats]:
    """By section, how many want to cross it by each minute of the period, which slides along the line."""
    riders, service = scenario.passengers, scenario.service
    grid = np.arange(service.start, service.end + 2 * _STEP_S, _STEP_S)
    flow_changes = np.zeros((len(scenario.line), len(grid)))
    rate = _STEP_S * riders.count / (riders.end - riders.start)
    for leg in _legs(scenario):
        rows, first, last, slid = (column[(leg[2] < leg[1]) == direction] for column in leg)
        for edge, sign in ((riders.start, 1), (riders.end, -1)):
            minute, past = np.divmod(edge[rows] - slid - service.start, _STEP_S)
            for later, share in ((0, 1 - past / _STEP_S), (1, past / _STEP_S)):
                np.add.at(flow_changes, (first, minute + later), sign * rate[rows] * share)
                np.add.at(flow_changes, (last, minute + later), -sign * rate[rows] * share)
    # Whoever has got on behind a section, and has not got off there, crosses it.
    flow = (_behind(scenario.line.tree, direction) @ flow_changes).cumsum(axis=1)
    return grid, flow.cumsum(axis=1) - flow


def hourly(view: ShownPlan, direction: int, edges: Ints) -> Hourly:
    """A train counts in the hour in which it enters the section.

    A passenger counts with the first train that enters it after the passenger could be there, so the two are
    always compared within one hour. Those who come after the last train count in their own hour.
    """
    scenario = view.scenario
    plan = view.plan
    room = np.where(plan.direction == direction, plan.passenger_cars * scenario.settings.passengers.per_car, 0)
    grid, demand = _demand_by_minute(scenario, direction)
    found = []
    for section, station in enumerate(plan.tree.lower if direction else plan.tree.upper):
        carries = (plan.next_section[:, station] == section) & (room > 0)
        leaves = view.timetable.departure[carries, station]
        places = np.bincount((leaves - edges[0]) // HOUR_S, room[carries], len(edges) - 1)
        leaves = np.append(0, np.sort(leaves))
        until = np.where(edges > leaves[-1], edges, leaves[leaves.searchsorted(edges) - 1])
        come = np.interp(until - scenario.offsets[direction, station], grid, demand[section])
        found.append([places, np.diff(np.append(0, come[1:]))])
    return Hourly(*np.array(found, float).transpose(1, 0, 2).round())


def _busiest_hour_of(leaves: Ints, places: Floats, come: Floats) -> tuple[int, float, float]:
    """The start, the passengers and the places of the fullest hour that begins with a train, on one section.

    The trains are in order. `come` has the passengers up to each of them, and the last takes all who remain.
    """
    # An hour that the end of the day cuts short would pass a single full train off as an hour.
    last_hour = leaves[leaves.searchsorted(leaves[-1] - HOUR_S, side="right")]
    begins = np.unique(leaves[leaves <= last_hour])
    first = leaves.searchsorted(begins)
    end = leaves.searchsorted(begins + HOUR_S)
    passed = np.append(0, come)
    room = np.append(0, places.cumsum())
    needed = passed[end] - passed[first]
    offered = room[end] - room[first]
    fullest = int((needed / offered).argmax())
    return int(begins[fullest]), needed[fullest], offered[fullest]


def busiest_hour(scenario: Scenario, plan: Plan) -> BusiestHour:
    """The section and the hour in which the passengers take the largest share of a plan's passenger places.

    Trains count at the times of an all-stop trip. That needs no timetable, so `check` compiles nothing for it.
    """
    people = scenario.settings.passengers
    room = plan.passenger_cars * people.per_car * people.max_load
    into_period = plan.departure - scenario.offsets[plan.direction, plan.origin]
    found = []
    for direction in range(scenario.directions):
        grid, demand = _demand_by_minute(scenario, direction)
        for section, station in enumerate(plan.tree.lower if direction else plan.tree.upper):
            offset = int(scenario.offsets[direction, station])
            trips = np.flatnonzero((plan.direction == direction) & (plan.next_section[:, station] == section))
            trips = trips[room[trips] > 0]
            trips = trips[into_period[trips].argsort()]
            if not len(trips):
                found.append(BusiestHour(direction, section, scenario.service.start + offset, demand[section, -1], 0))
                continue
            come = np.append(np.interp(into_period[trips[:-1]], grid, demand[section]), demand[section, -1])
            start, needed, offered = _busiest_hour_of(into_period[trips], room[trips], come)
            found.append(BusiestHour(direction, section, start + offset, needed, offered))
    return max(found, key=lambda hour: round(hour.share, 6))
