"""Signals: the resources that a unit asks for before it enters or leaves a station.

Within one second, units act first, then exit signals, then entry signals; an arrival can wake the exit
signal again. Only when all of that is done does anyone give up on a partner.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable

import simpy
from simpy.events import EventPriority

from simcore.replay.station import Station
from simcore.replay.unit import Unit

EXITS, ENTRIES, GIVING_UP = 2, 3, 4


class _Alarm(simpy.Event):
    """A timeout with a chosen place among the events of its second."""

    def __init__(self, env: simpy.Environment, delay: int, priority: int, ring: Callable[[], None]) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        self.callbacks.append(lambda _: ring())
        env.schedule(self, EventPriority(priority), delay)


class Signal(ABC):
    priority: int
    in_section = False

    def __init__(self, station: Station) -> None:
        self.station, self.rules = station, station.scenario.rules
        self.requests: dict[Unit, simpy.Event] = {}
        self._alarms: set[tuple[int, int]] = set()

    def request(self, unit: Unit) -> simpy.Event:
        """An event that fires, with the unit's platoon, when the unit may go."""
        event = self.requests[unit] = self.station.env.event()
        self.wake()
        return event

    def wake(self, time: int | None = None, priority: int | None = None) -> None:
        now = self.station.now
        alarm = (now if time is None else time, priority or self.priority)
        if alarm not in self._alarms:
            self._alarms.add(alarm)
            _Alarm(self.station.env, alarm[0] - now, alarm[1], lambda: self._ring(alarm))

    def _ring(self, alarm: tuple[int, int]) -> None:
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

    def hold(self, unit: Unit, cause: str | None) -> None:
        """Note why a unit waits from now on, and log the wait that this ends."""
        now, earlier = self.station.now, unit.waiting_for
        if earlier and earlier[0] == cause:
            return
        if earlier and now > earlier[1]:
            self.station.log("delay", [unit], earlier[0], section=self.in_section, delay_s=now - earlier[1])
        unit.waiting_for = (cause, now) if cause else None

    def clear(self, platoon: list[Unit]) -> None:
        for unit in platoon:
            self.hold(unit, None)
            self.requests.pop(unit).succeed(platoon)


class OpenEntry:
    """Ideal rules: nothing hinders an arrival."""

    def __init__(self, station: Station) -> None:
        self.station = station

    def request(self, unit: Unit) -> simpy.Event:
        self.station.arrive(unit)
        return self.station.env.event().succeed([unit])


class OpenExit(Signal):
    """Ideal rules: whoever is ready in the same second leaves as one platoon."""

    priority = EXITS

    def review(self, last_call: bool) -> None:
        station = self.station
        opens = station.day.blocked_until(station.index, station.now)
        if opens > station.now:
            for unit in self.requests:
                self.hold(unit, "section blocked")
            self.wake(opens)
            return
        platoon = sorted(self.requests, key=station.present.index if station.index else lambda unit: unit.row)
        station.depart(platoon)
        self.clear(platoon)


def booked_platoons(units: list[Unit], time: Callable[[Unit], int]) -> dict[Unit, list[Unit]]:
    """For each unit, all the units that are booked for the same second."""
    by_time: dict[int, list[Unit]] = defaultdict(list)
    for unit in units:
        by_time[time(unit)].append(unit)
    return {unit: by_time[time(unit)] for unit in units}
