"""Signals: the resources that a trip asks for before it enters or leaves a station."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import simpy

from simcore.replay.alarm import EXITS, GIVING_UP, SIDINGS, Alarm
from simcore.replay.station import SectionTrack, Station
from simcore.replay.trip import SIDING, Trip


class Signal(ABC):
    priority: int
    in_section = False

    def __init__(self, station: Station) -> None:
        self.station = station
        self.rules = station.scenario.rules
        self.requests: dict[Trip, simpy.Event] = {}
        self._alarms: set[tuple[int, int]] = set()

    def request(self, trip: Trip) -> simpy.Event:
        """An event that fires when the trip may go. On entering a section, its value is the trip's train."""
        event = self.requests[trip] = self.station.env.event()
        self.wake()
        return event

    def wake(self, time: int | None = None, priority: int | None = None) -> None:
        now = self.station.now
        alarm = (now if time is None else time, priority or self.priority)
        if alarm not in self._alarms:
            self._alarms.add(alarm)
            Alarm(self.station.env, alarm[0] - now, alarm[1], partial(self._ring, alarm))

    def reconsider(self) -> None:
        """Something has changed for those who wait, if any do."""
        if self.requests:
            self.wake()

    def _ring(self, alarm: tuple[int, int], _: simpy.Event) -> None:
        self._alarms.remove(alarm)
        if self.requests:
            self.review(last_call=alarm[1] == GIVING_UP)

    @abstractmethod
    def review(self, last_call: bool) -> None:
        """Clear for those who may go now, and note why the others wait."""

    def waits_until(self, deadline: int, last_call: bool) -> bool:
        """Whether a partner is still waited for."""
        now = self.station.now
        if now > deadline or (now == deadline and last_call):
            return False
        self.wake(deadline, GIVING_UP)
        return True

    def hold(self, trip: Trip, cause: str | None) -> None:
        """Note why a trip waits from now on, and log the wait that this ends."""
        now, earlier = self.station.now, trip.waiting_for
        if earlier and earlier[0] == cause:
            return
        if earlier and now > earlier[1]:
            section = self.in_section and trip.first < self.station.index
            self.station.log("delay", [trip], earlier[0], section=section, delay_s=now - earlier[1])
        trip.waiting_for = (cause, now) if cause else None

    def clear(self, trips: list[Trip], train: list[Trip] | None = None) -> None:
        """Let trips go. `train` is those of them that enter a section."""
        for trip in trips:
            if trip.waiting_for:
                self.hold(trip, None)
            self.requests.pop(trip).succeed(train)


class OpenEntry:
    """Ideal rules: nothing hinders an arrival."""

    def __init__(self, station: Station) -> None:
        self.station = station

    def request(self, trip: Trip) -> simpy.Event:
        self.station.arrive(trip)
        return self.station.env.event().succeed()


class OpenExit(Signal):
    """Ideal rules: whoever is ready for a section in the same second leaves as one platoon."""

    priority = EXITS

    def __init__(self, station: Station, section: SectionTrack) -> None:
        super().__init__(station)
        self._blocks = section.blocks

    def review(self, last_call: bool) -> None:
        station = self.station
        opens = self._blocks.opens(station.now)
        if opens > station.now:
            for trip in self.requests:
                self.hold(trip, "section blocked")
            self.wake(opens)
            return
        platoon = sorted(self.requests, key=(lambda trip: trip.row) if station.is_first else station.present.index)
        station.depart(platoon)
        self.clear(platoon, platoon)


class OpenSiding(Signal):
    """Ideal rules: trips end before others leave, so that a unit that turns at once can leave with those."""

    priority = SIDINGS

    def review(self, last_call: bool) -> None:
        ending = sorted(self.requests, key=self.station.present.index)
        self.station.depart(ending)
        self.clear(ending)


def booked_platoons(
    trips: list[Trip], time: Callable[[Trip], int], side: Callable[[Trip], int]
) -> dict[Trip, list[Trip]]:
    """For each trip, all that are booked for the same second and section, and may couple.

    A siding's move goes with the first of its second.
    """
    moves = [(time(trip), (side(trip), trip.whole_run)) for trip in trips]
    first_at = dict(sorted((move for move in moves if move[1][0] != SIDING), reverse=True))
    platoons: dict[object, list[Trip]] = defaultdict(list)
    for trip, (second, train) in zip(trips, moves, strict=True):
        platoons[second, first_at.get(second) if side(trip) == SIDING else train].append(trip)
    return {trip: platoon for platoon in platoons.values() for trip in platoon}
