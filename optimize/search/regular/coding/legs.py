"""Demand as legs: the parts of journeys that run in one direction, in period time."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from simcore import limits
from simcore.arrays import Flags, Floats, Ints
from simcore.model.scenario import Scenario
from simcore.model.tree import NO_STATION

# Of the stations with a siding, rows turn at no more than this many. Each one multiplies the routes to weigh.
MOST_SIDINGS = 12
# Only so many connections are timed, those with the most riders.
MOST_CONNECTIONS = 8


class RiderLegs(NamedTuple):
    """`riders` set out evenly from `start` to `end`, between a `top` and a `bottom` station.

    Those who have changed from the other direction `came_from` a station there, and some `go_on` in it.
    """

    direction: Ints
    top: Ints
    bottom: Ints
    start: Ints
    end: Ints
    riders: Floats
    came_from: Ints
    go_on: Flags

    @property
    def changed(self) -> Flags:
        return np.asarray(self.came_from != NO_STATION)


class Connection(NamedTuple):
    """The riders who reverse at a `junction`, from a `feeder` stretch to an `onward` one in this `direction`.

    `rows` marks their onward legs.
    """

    junction: int
    direction: int
    feeder: int
    onward: int
    rows: Flags


def _rider_legs(scenario: Scenario) -> RiderLegs:
    """Riders who reverse are taken to reach their next leg without a wait."""
    tree = scenario.line.tree
    offsets = scenario.offsets
    rows = scenario.passengers
    turn = np.indices(tree.direct.shape)[1]
    for pair in np.unique((rows.origin * len(turn) + rows.destination)[~tree.direct[rows.origin, rows.destination]]):
        origin, destination = divmod(int(pair), len(turn))
        for station in tree.path(origin, destination):
            if not tree.direct[station, destination]:
                turn[station, destination] = tree.reversal(station, destination)
    here, goal, start, end, riders = rows.origin, rows.destination, rows.start, rows.end, rows.count
    came_from = np.full(len(here), NO_STATION)
    legs: list[RiderLegs] = []
    while len(here) or not legs:
        there = turn[here, goal]
        way = (there < here).astype(np.int64)
        slid = offsets[way, here]
        top = np.minimum(here, there)
        bottom = np.maximum(here, there)
        on = there != goal
        legs.append(RiderLegs(way, top, bottom, start - slid, end - slid, riders, came_from, on))
        later = (offsets[way, there] - slid - scenario.dwell_s[there] + scenario.settings.passengers.change_s)[on]
        came_from = here[on]
        here = there[on]
        goal = goal[on]
        start = start[on] + later
        end = end[on] + later
        riders = riders[on]
    return RiderLegs(*map(np.concatenate, zip(*legs, strict=True)))


def _cuts(scenario: Scenario) -> Ints:
    """The ends, the junctions and the sidings. Of too many sidings, the roomiest in each part of the line."""
    line = scenario.line
    tree = scenario.line.tree
    sidings = np.flatnonzero(line.turning & ~tree.ends & ~tree.junctions)
    parts = np.array_split(sidings, min(len(sidings), MOST_SIDINGS)) if len(sidings) else []
    chosen = np.array([part[line.sidings[part].argmax()] for part in parts], np.int64)
    return np.union1d(np.flatnonzero(tree.ends | tree.junctions), chosen)


class Legs:
    """A stretch runs between two `cuts`, and a leg belongs to the shortest that holds it.

    All riders of a stretch can use the same trains. `ridden` and `carried` are the stretches that have riders and
    boxes. By direction, `opens` and `closes` are the period times between which there is demand.
    `last_change` is when the last riders come from the other direction, if they have not waited there, and
    `last_feeder` is when the last of those set out who go on in the other.
    """

    def __init__(self, scenario: Scenario) -> None:
        tree = self._tree = scenario.line.tree
        service = scenario.service
        lots = scenario.freight
        self.cuts = _cuts(scenario)
        self.riders = _rider_legs(scenario)
        cuts = self.cuts.tolist()
        self.stretches: list[tuple[int, int]] = [
            (top, end) for top in cuts for end in cuts if top < end and tree.leads_down[top, end]
        ]
        self._above = np.array([max(cut for cut in cuts if tree.leads_down[cut, at]) for at in range(len(tree.ends))])
        self._below = np.array([min(cut for cut in cuts if tree.leads_down[at, cut]) for at in range(len(tree.ends))])
        self._number = np.zeros(tree.direct.shape, np.int64)
        self._number[tuple(np.transpose(self.stretches))] = np.arange(len(self.stretches))
        lot_ends = np.minimum(lots.origin, lots.destination), np.maximum(lots.origin, lots.destination)
        self.ridden, self.carried = (
            [self.stretches[number] for number in np.unique(self.stretch_of(*ends))]
            for ends in ((self.riders.top, self.riders.bottom), lot_ends)
        )
        lot_way = (lots.destination < lots.origin).astype(np.int64)
        ready = lots.ready - scenario.offsets[lot_way, lots.origin]
        self.opens, self.closes, self.last_change, self.last_feeder = [], [], [], []
        for direction in range(2):
            rides = self.riders.direction == direction
            due = ready[lot_way == direction].clip(service.start)
            begins, ends = np.append(self.riders.start[rides], due), np.append(self.riders.end[rides], due)
            self.opens.append(int(begins.min()) if len(begins) else service.start)
            self.closes.append(int(ends.max()) if len(ends) else service.start)
            self.last_change.append(int(self.riders.end[rides & self.riders.changed].max(initial=-limits.LATEST_S)))
            self.last_feeder.append(int(self.riders.end[rides & self.riders.go_on].max(initial=-limits.LATEST_S)))

    @cached_property
    def connections(self) -> list[Connection]:
        legs = self.riders
        junction = np.where(legs.direction, legs.bottom, legs.top)
        came_from = np.where(legs.changed, legs.came_from, junction)
        feeder = self.stretch_of(np.minimum(came_from, junction), np.maximum(came_from, junction))
        keys = np.column_stack([junction, legs.direction, feeder, self.stretch_of(legs.top, legs.bottom)])
        connections = []
        for key in np.unique(keys[legs.changed], axis=0).tolist():
            connections.append(Connection._make([*key, legs.changed & (keys == key).all(axis=1)]))
        connections.sort(key=lambda connection: -legs.riders[connection.rows].sum())
        return connections[:MOST_CONNECTIONS]

    @cached_property
    def widened(self) -> Ints:
        """By stretch, the shortest that holds it and has only ends and junctions for its cuts."""
        main = np.flatnonzero(self._tree.ends | self._tree.junctions)
        leads_down = self._tree.leads_down
        tops = [main[leads_down[main, top]].max() for top, _ in self.stretches]
        bottoms = [main[leads_down[bottom, main]].min() for _, bottom in self.stretches]
        return np.asarray(self._number[tops, bottoms])

    def stretch_of(self, top: Ints, bottom: Ints) -> Ints:
        return np.asarray(self._number[self._above[top], self._below[bottom]])
