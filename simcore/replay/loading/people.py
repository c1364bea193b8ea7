"""Riders as whole people, who come as a Poisson process. That is how they travel on a random day."""

from collections import deque
from typing import NamedTuple

import numpy as np

from simcore.arrays import Flags, Floats, Ints, Packed
from simcore.compiling import inlined, kernel
from simcore.model.demand import Passengers
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.replay.loading.riders import ROUNDING, Platform, Riders, Travelled, by_platform
from simcore.rules.journeys import Journeys

NOBODY = NO_TRIP = -1


class _People(NamedTuple):
    """By person. `since` is when the present stay on a platform began, and NaN for those who have boarded.

    `door` is where on a platform the person stands, from 0 to 1. `trip` is the last one boarded, and `behind` is
    whoever boarded it just before.
    """

    destination: Packed
    since: Floats
    wait_s: Floats
    door: Floats
    refused: Flags
    trip: Packed
    behind: Packed


class _Trips(NamedTuple):
    """The arrays of `Riders`; and by trip, the last person to board it, from whom `behind` leads to all the others."""

    aboard: Floats
    boarded: Floats
    changed: Floats
    changed_to: Floats
    last_in: Packed


@inlined
def _unit_with_room(claims: Floats, places: Ints, destination: int, spot: float) -> int:
    """The unit at whose door a person stands, `spot` cars along, or else the first that has room; -1 if none has."""
    wished, cars = 0, claims[0, destination]
    while cars <= spot and wished + 1 < len(claims):
        wished += 1
        cars += claims[wished, destination]
    if places[wished] > 0:
        return wished
    for unit in range(len(claims)):
        if places[unit] > 0 and claims[unit, destination] > 0:
            return unit
    return -1


@inlined
def _step_in(people: _People, trips: _Trips, person: int, trip: int, station: int, now: int) -> None:
    if people.trip[person] != NO_TRIP:
        trips.changed[people.trip[person], station] += 1
        trips.changed_to[trip, station] += 1
    trips.aboard[trip, people.destination[person]] += 1
    trips.boarded[trip, station] += 1
    people.wait_s[person] += now - people.since[person]
    people.since[person], people.trip[person] = np.nan, trip
    people.behind[person], trips.last_in[trip] = trips.last_in[trip], person


@kernel
def _board_in_order(
    people: _People, trips: _Trips, queue: Ints, platoon: Ints, station: int, now: int, claims: Floats, places: Ints
) -> tuple[int, int, float]:
    """Move those who stay to the queue's front. Returns how many they are, the first refusals, and the longest wait."""
    kept, refused, longest_s = 0, 0, 0.0
    for person in queue:
        destination, cars, unit = people.destination[person], 0.0, -1
        for other in range(len(claims)):
            cars += claims[other, destination]
        if cars > 0:
            unit = _unit_with_room(claims, places, destination, people.door[person] * cars)
            if unit < 0 and not people.refused[person]:
                people.refused[person] = True
                refused += 1
        if unit < 0:
            queue[kept] = person
            kept += 1
        else:
            longest_s = max(longest_s, now - people.since[person])
            places[unit] -= 1
            _step_in(people, trips, person, platoon[unit], station, now)
    return kept, refused, longest_s


@kernel
def _step_out(people: _People, last_in: Packed, trip: int, leaving: Flags, now: int, out: Ints) -> None:
    """Take a trip's riders to the destinations `leaving` off it and into `out`."""
    count, ahead, person = 0, NOBODY, last_in[trip]
    while person != NOBODY:
        behind = people.behind[person]
        if leaving[people.destination[person]]:
            out[count], people.since[person] = person, now
            count += 1
            if ahead == NOBODY:
                last_in[trip] = behind
            else:
                people.behind[ahead] = behind
        else:
            ahead = person
        person = behind


class _Queue:
    """The people on one platform. Those who set out from it are numbered from `first`, in order of `arrives`."""

    def __init__(self, first: int, arrives: Floats) -> None:
        self._first, self._arrives, self._come = first, arrives, 0
        # Those who are changing, each group with the time at which it gets here.
        self.changers: deque[tuple[int, Ints]] = deque()
        self.waiting: Ints = np.zeros(0, np.int64)

    def _from_the_street(self, until: int) -> Ints:
        before, self._come = self._come, int(self._arrives.searchsorted(until))
        return np.arange(self._first + before, self._first + self._come)

    def at(self, now: int) -> Ints:
        """Who waits, in order of arrival."""
        parts = [self.waiting]
        while self.changers and self.changers[0][0] <= now:
            time, people = self.changers.popleft()
            parts += [self._from_the_street(time), people]
        self.waiting = np.concatenate([*parts, self._from_the_street(now)])
        return self.waiting


def _drawn(demand: Passengers, level: float, rng: np.random.Generator) -> tuple[Floats, Packed, Floats]:
    """One platform's people, in order of arrival: when they come, their destinations and their doors."""
    row = np.repeat(np.arange(len(demand.count)), rng.poisson(demand.count * level))
    arrives = demand.start[row] + rng.random(len(row)) * (demand.end - demand.start)[row]
    order = arrives.argsort()
    return np.asarray(arrives[order], float), demand.destination[row[order]].astype(np.int32), rng.random(len(row))


class PeopleRiders(Riders):
    """`level` scales the demand. Who comes, and when, does not depend on the timetable."""

    def __init__(
        self, scenario: Scenario, plan: Plan, journeys: Journeys, fill: float, level: float, rng: np.random.Generator
    ) -> None:
        super().__init__(scenario, plan, journeys, fill)
        drawn = {platform: _drawn(demand, level, rng) for platform, demand in by_platform(scenario)}
        counts = [len(arrives) for arrives, _, _ in drawn.values()]
        self._set_out, destination, door = map(np.concatenate, zip(*drawn.values(), strict=True))
        self._origin = np.repeat(np.array([station for _, station in drawn], np.int32), counts)
        self._queues = {
            platform: _Queue(end - count, self._set_out[end - count : end])
            for platform, count, end in zip(drawn, counts, np.cumsum(counts).tolist(), strict=True)
        }
        trip, behind = np.full((2, len(door)), NOBODY, np.int32)
        wait_s, refused = np.zeros(len(door)), np.zeros(len(door), bool)
        self._people = _People(destination, self._set_out.copy(), wait_s, door, refused, trip, behind)
        last_in = np.full(len(self.aboard), NOBODY, np.int32)
        self._trips = _Trips(self.aboard, self.boarded, self.changed, self.changed_to, last_in)
        self._arrival = np.zeros(self.aboard.shape, np.int64)

    def waiting_for(self, trip: int, station: int, now: int) -> int:
        waiting = self._queues[self._direction[trip], station].at(now)
        return int(np.count_nonzero(self._journeys.boarding(trip, station)[self._people.destination[waiting]]))

    def _board(self, platoon: list[int], platform: Platform, claims: Floats, room: Floats, now: int) -> None:
        queue, station, places = self._queues[platform], platform[1], np.floor(room + ROUNDING).astype(np.int64)
        kept, refused, longest_s = _board_in_order(
            self._people, self._trips, queue.at(now), np.array(platoon, np.int64), station, now, claims, places
        )
        queue.waiting = queue.waiting[:kept]
        self._left_behind[station] += refused
        self._longest_wait_s = max(self._longest_wait_s, longest_s)

    def _change(self, trip: int, platform: Platform, destinations: Ints, now: int) -> None:
        leaving, out = np.zeros(self.stations, bool), np.zeros(int(self.aboard[trip, destinations].sum()), np.int64)
        leaving[destinations] = True
        _step_out(self._people, self._trips.last_in, trip, leaving, now, out)
        # They walk over as a crowd, so their order has nothing to do with where they set out.
        self._queues[platform].changers.append((now + self._change_s, out[self._people.door[out].argsort()]))

    def end_trip(self, trip: int, arrival: Ints) -> None:
        super().end_trip(trip, arrival)
        self._arrival[trip] = arrival

    def travelled(self) -> Travelled:
        people, stations = self._people, self.stations
        served = np.isnan(people.since)
        destination, wait_s = people.destination[served], people.wait_s[served]
        ride_s = self._arrival[people.trip[served], destination] - self._set_out[served] - wait_s
        pair = self._origin[served] * stations + destination

        def by_pair(amounts: Floats | None) -> Floats:
            return np.bincount(pair, amounts, stations**2).astype(float).reshape(stations, stations)

        return Travelled(
            served=by_pair(None),
            wait_s=by_pair(wait_s),
            ride_s=by_pair(ride_s),
            unserved=float(len(served) - len(pair)),
            left_behind=self._left_behind,
            longest_wait_s=self._longest_wait_s,
            individual_waits_s=wait_s,
        )
