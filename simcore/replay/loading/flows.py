"""Riders as fractional flows, which is how they travel on a day without chance."""

from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np

from simcore.arrays import Flags, Floats, Ints
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.replay.loading.riders import ROUNDING, Platform, Riders, Travelled, by_platform
from simcore.replay.loading.streams import COUNT, REFUSED, SET_OUT, SUMS, WAIT_S, Streams
from simcore.rules.journeys import Journeys


@dataclass(eq=False)
class _Changers:
    """Those who got off one trip to take another. `sums` is by sum, each of `destinations`, and origin."""

    trip: int
    got_off: int
    destinations: Ints
    sums: Floats
    place_in_queue: int = 0


class _ChangersQueue:
    """Those who change at one platform, first come first.

    They are kept by destination too, so that a train meets only those who can board it, however long the queue is.
    """

    def __init__(self) -> None:
        self._by_destination: dict[int, deque[_Changers]] = {}
        self._come = 0
        # The groups in which somebody may yet be refused for the first time.
        self._unrefused: list[_Changers] = []

    def __bool__(self) -> bool:
        return bool(self._by_destination)

    def add(self, changers: _Changers) -> None:
        changers.place_in_queue = self._come
        self._come += 1
        self._unrefused.append(changers)
        for destination in changers.destinations.tolist():
            self._by_destination.setdefault(destination, deque()).append(changers)

    def first(self, served: Flags, got_off_by: int) -> _Changers | None:
        """The first group that has reached the platform, and has riders to a destination that is served."""
        heads = (groups[0] for destination, groups in self._by_destination.items() if served[destination])
        first = min(heads, key=lambda changers: changers.place_in_queue, default=None)
        return first if first and first.got_off <= got_off_by else None

    def remove(self, changers: _Changers, gone: Flags) -> None:
        """The riders of the first group have all boarded, to those of its destinations that are `gone`."""
        for destination in changers.destinations[gone].tolist():
            self._by_destination[destination].popleft()
            if not self._by_destination[destination]:
                del self._by_destination[destination]
        changers.destinations = changers.destinations[~gone]
        changers.sums = changers.sums[:, ~gone]

    def refuse(self, served: Flags, got_off_by: int) -> float:
        """A train leaves without those who still wait for it. Returns how many are refused for the first time."""
        refused = 0.0
        groups = self._unrefused
        self._unrefused = []
        for changers in (group for group in groups if len(group.destinations)):
            sums = changers.sums
            if changers.got_off <= got_off_by:
                left = served[changers.destinations]
                refused += (sums[COUNT, left] - sums[REFUSED, left]).sum()
                sums[REFUSED, left] = sums[COUNT, left]
            if (sums[REFUSED] < sums[COUNT]).any():
                self._unrefused.append(changers)
        return refused

    def waiting(self) -> float:
        groups = dict.fromkeys(changers for groups in self._by_destination.values() for changers in groups)
        return float(sum(changers.sums[COUNT].sum() for changers in groups))


def _shares_that_fit(counts: Floats, claims: Floats, room: Floats) -> tuple[Floats, Floats]:
    """For riders who all came at once: the share that each unit takes by destination, and the share refused."""
    taken = np.zeros(claims.shape)
    refused = np.zeros(len(counts))
    left = 1.0
    claims, room = claims.copy(), np.maximum(room, 0)
    # Each round but the last fills a unit, which then takes no further part.
    while True:
        total = claims.sum(axis=0)
        shares = claims / np.maximum(total, 1)
        wanted = shares @ counts
        overfull = np.flatnonzero(wanted * left > room + ROUNDING)
        if not len(overfull):
            return taken + left * shares, refused * (total == 0)
        fitting = np.where(room[overfull] > ROUNDING, room[overfull] / wanted[overfull], 0)
        taken += fitting.min() * shares
        room, left = np.maximum(room - fitting.min() * wanted, 0), left - fitting.min()
        refused[total > 0] = left
        claims[overfull[fitting.argmin()]] = 0


class FlowRiders(Riders):
    """Each trip under way carries the sums of its riders by destination and origin, and so do those who change."""

    def __init__(self, scenario: Scenario, plan: Plan, journeys: Journeys, fill: float) -> None:
        super().__init__(scenario, plan, journeys, fill)
        self._streams = {platform: Streams(demand, self.stations) for platform, demand in by_platform(scenario)}
        self._changers: dict[Platform, _ChangersQueue] = defaultdict(_ChangersQueue)
        self._stranded = 0.0
        shape = SUMS, self.stations, self.stations
        self._carried: dict[int, Floats] = defaultdict(lambda: np.zeros(shape))
        self._served, self._wait_s, self._ride_s = np.zeros((3, self.stations, self.stations))

    def _change(self, trip: int, platform: Platform, destinations: Ints, now: int) -> None:
        carried = self._carried[trip]
        self._changers[platform].add(_Changers(trip, now, destinations, carried[:, destinations]))
        carried[:, destinations] = 0

    def _board(self, platoon: list[int], platform: Platform, claims: Floats, room: Floats, now: int) -> None:
        queue = self._changers.get(platform)
        if queue:
            got_off_by = now - self._change_s
            while changers := queue.first(claims[room > ROUNDING].sum(axis=0) > 0, got_off_by):
                room = self._board_streams(platoon, platform, claims, room, changers.got_off + self._change_s, now)
                room = self._board_changers(platoon, platform, claims, room, changers, now)
            self._left_behind[platform[1]] += queue.refuse(claims.sum(axis=0) > 0, got_off_by)
        self._board_streams(platoon, platform, claims, room, now, now)

    def _board_streams(
        self, platoon: list[int], platform: Platform, claims: Floats, room: Floats, until: int, now: int
    ) -> Floats:
        """Board those who came from the street before `until`, and return the room that is left."""
        station = platform[1]
        boarders = self._streams[platform].board(until, now, claims, room)
        counts = boarders[:, COUNT].sum(axis=1)
        for unit, trip in enumerate(platoon):
            self._carried[trip][:, :, station] += boarders[unit]
            self.aboard[trip] += boarders[unit, COUNT]
            self.boarded[trip, station] += counts[unit]
        return np.asarray(room - counts)

    def _board_changers(
        self, platoon: list[int], platform: Platform, claims: Floats, room: Floats, changers: _Changers, now: int
    ) -> Floats:
        station = platform[1]
        destinations, sums = changers.destinations, changers.sums
        counts = sums[COUNT].sum(axis=1)
        chosen = claims[:, destinations] * (room > ROUNDING)[:, None]
        taken, refused = _shares_that_fit(counts, chosen, room)
        boarders = taken @ counts
        for unit in boarders.nonzero()[0].tolist():
            trip, boarding = platoon[unit], sums * taken[unit, :, None]
            boarding[WAIT_S] += boarding[COUNT] * (now - changers.got_off)
            self._carried[trip][:, destinations] += boarding
            self.aboard[trip, destinations] += taken[unit] * counts
            self.boarded[trip, station] += boarders[unit]
            self.changed_to[trip, station] += boarders[unit]
            self.changed[changers.trip, station] += boarders[unit]
            self._longest_wait_s = max(self._longest_wait_s, now - changers.got_off)
        full = refused > 0
        sums[:, full] *= refused[full, None]
        self._changers[platform].remove(changers, chosen.any(axis=0) & ~full)
        return np.asarray(room - boarders)

    def end_trip(self, trip: int, arrival: Ints) -> None:
        super().end_trip(trip, arrival)
        sums = self._carried.pop(trip, None)
        if sums is not None:
            # Whoever is still on board lost the journey when the timetable was revised. The others have arrived.
            self._stranded += self.aboard[trip].sum()
            sums[:, self.aboard[trip] > 0] = 0
            self._served += sums[COUNT]
            self._wait_s += sums[WAIT_S]
            self._ride_s += sums[COUNT] * arrival[:, None] - sums[SET_OUT] - sums[WAIT_S]

    def travelled(self) -> Travelled:
        left_behind = self._left_behind.copy()
        for (_, station), streams in self._streams.items():
            left_behind[station] += streams.left_behind
        stranded = self._stranded + sum(queue.waiting() for queue in self._changers.values())
        return Travelled(
            served=self._served.T,
            wait_s=self._wait_s.T,
            ride_s=self._ride_s.T,
            unserved=float(stranded + sum(streams.unserved() for streams in self._streams.values())),
            left_behind=left_behind,
            longest_wait_s=max(self._longest_wait_s, *(streams.longest_wait_s for streams in self._streams.values())),
            individual_waits_s=np.zeros(0),
        )
