"""Riders as fractional flows, which is how they travel on a day without chance."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from simcore.arrays import Floats, Ints
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.replay.loading.riders import ROUNDING, Platform, Riders, Travelled, by_platform
from simcore.replay.loading.streams import COUNT, REFUSED, SET_OUT, SUMS, WAIT_S, Streams


@dataclass
class _Changers:
    """Those who got off one trip to take another. `sums` is by sum, each of `destinations`, and origin."""

    trip: int
    got_off: int
    destinations: Ints
    sums: Floats


def _shares_that_fit(counts: Floats, claims: Floats, room: Floats) -> tuple[Floats, Floats]:
    """For riders who all came at once: the share that each unit takes by destination, and the share refused."""
    taken, refused, left = np.zeros(claims.shape), np.zeros(len(counts)), 1.0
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

    def __init__(self, scenario: Scenario, planned: Timetable, fill: float) -> None:
        super().__init__(scenario, planned, fill)
        self._streams = {platform: Streams(demand, self.stations) for platform, demand in by_platform(scenario)}
        self._changers: dict[Platform, list[_Changers]] = defaultdict(list)
        shape = SUMS, self.stations, self.stations
        self._carried: dict[int, Floats] = defaultdict(lambda: np.zeros(shape))
        self._served, self._wait_s, self._ride_s = np.zeros((3, self.stations, self.stations))

    def _change(self, trip: int, platform: Platform, destinations: Ints, now: int) -> None:
        carried = self._carried[trip]
        self._changers[platform].append(_Changers(trip, now, destinations, carried[:, destinations]))
        carried[:, destinations] = 0

    def _board(self, platoon: list[int], platform: Platform, claims: Floats, room: Floats, now: int) -> None:
        if waiting := self._changers.get(platform):
            served, some_boarded = claims.sum(axis=0) > 0, False
            for changers in waiting:
                if changers.got_off + self._change_s <= now and served[changers.destinations].any():
                    if room.max() > ROUNDING:
                        joined = changers.got_off + self._change_s
                        room = self._board_streams(platoon, platform, claims, room, joined, now)
                    room = self._board_changers(platoon, platform[1], claims, room, changers, now)
                    some_boarded = True
            if some_boarded:
                waiting[:] = [changers for changers in waiting if len(changers.destinations)]
        self._board_streams(platoon, platform, claims, room, now, now)

    def _board_streams(
        self, platoon: list[int], platform: Platform, claims: Floats, room: Floats, until: int, now: int
    ) -> Floats:
        """Board those who came from the street before `until`, and return the room that is left."""
        station, boarders = platform[1], self._streams[platform].board(until, now, claims, room)
        counts = boarders[:, COUNT].sum(axis=1)
        for unit, trip in enumerate(platoon):
            self._carried[trip][:, :, station] += boarders[unit]
            self.aboard[trip] += boarders[unit, COUNT]
            self.boarded[trip, station] += counts[unit]
        return np.asarray(room - counts)

    def _board_changers(
        self, platoon: list[int], station: int, claims: Floats, room: Floats, changers: _Changers, now: int
    ) -> Floats:
        destinations, sums = changers.destinations, changers.sums
        counts, chosen = sums[COUNT].sum(axis=1), claims[:, destinations]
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
        if (full := refused > 0).any():
            sums[:, full] *= refused[full, None]
            self._left_behind[station] += (sums[COUNT, full] - sums[REFUSED, full]).sum()
            sums[REFUSED, full] = sums[COUNT, full]
        staying = full | ~chosen.any(axis=0)
        changers.destinations, changers.sums = destinations[staying], sums[:, staying]
        return np.asarray(room - boarders)

    def end_trip(self, trip: int, arrival: Ints) -> None:
        super().end_trip(trip, arrival)
        # Whoever did not get off to change has been taken all the way.
        if (sums := self._carried.pop(trip, None)) is not None:
            self._served += sums[COUNT]
            self._wait_s += sums[WAIT_S]
            self._ride_s += sums[COUNT] * arrival[:, None] - sums[SET_OUT] - sums[WAIT_S]

    def travelled(self) -> Travelled:
        left_behind = self._left_behind.copy()
        for (_, station), streams in self._streams.items():
            left_behind[station] += streams.left_behind
        stranded = sum(changers.sums[COUNT].sum() for waiting in self._changers.values() for changers in waiting)
        return Travelled(
            served=self._served.T,
            wait_s=self._wait_s.T,
            ride_s=self._ride_s.T,
            unserved=float(stranded + sum(streams.unserved() for streams in self._streams.values())),
            left_behind=left_behind,
            longest_wait_s=max(self._longest_wait_s, *(streams.longest_wait_s for streams in self._streams.values())),
            individual_waits_s=np.zeros(0),
        )
