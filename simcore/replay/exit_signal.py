"""Signalled rules: when a platoon may leave a station."""

from collections.abc import Callable

import simpy

from simcore.replay.platforms import Forming, Platforms
from simcore.replay.signals import EXITS, Signal
from simcore.replay.unit import Unit, names_of


class ExitSignal(Signal):
    """In order of arrival; at a loop, whoever is ready first."""

    priority = EXITS

    def __init__(self, platforms: Platforms, section: simpy.Store, on_track_freed: Callable[[], None]) -> None:
        super().__init__(platforms.station)
        self.platforms, self.section, self.on_track_freed = platforms, section, on_track_freed
        self._last: list[Unit] = []

    def request(self, unit: Unit) -> simpy.Event:
        if self.station.index == 0:
            self.platforms.start(unit)
        return super().request(unit)

    def review(self, last_call: bool) -> None:
        queue = self.platforms.forming
        if self.platforms.any_order and len(queue) > 1:
            queue = sorted(queue, key=self._precedence)
        for forming in list(queue):
            cause = self._hindrance(forming, last_call)
            if cause is None:
                self._send(forming)
            for unit in forming.units:
                if unit in self.requests:
                    self.hold(unit, cause)

    def _precedence(self, forming: Forming) -> tuple[int, int]:
        return max(unit.ready for unit in forming.units), forming.units[0].booked_departure[self.station.index]

    def _hindrance(self, forming: Forming, last_call: bool) -> str | None:
        station, platforms, now = self.station, self.platforms, self.station.now
        if busy := [unit for unit in forming.units if unit not in self.requests]:
            return f"waiting for partner {names_of(busy)}"
        if not platforms.any_order and forming is not platforms.forming[0]:
            return f"no loop to pass {names_of(platforms.forming[0].units)}"
        expected = platforms.expected(forming)
        if expected and self.waits_until(platforms.deadline(forming), last_call):
            return f"waiting for partner {names_of(expected)}"
        clear_at = self._last[0].departures[station.index] + self.rules.min_headway_s if self._last else now
        for until, cause in (
            (forming.coupled_at, "coupling"),
            (station.day.blocked_until(station.index, now), "section blocked"),
            (clear_at, f"headway behind {names_of(self._last)}"),
        ):
            if until > now:
                self.wake(until)
                return cause
        return None

    def _send(self, forming: Forming) -> None:
        station, here = self.station, self.station.index
        platoon = forming.units if here else sorted(forming.units, key=lambda unit: unit.row)
        lead = platoon[0]
        left = [unit for unit in self.platforms.booked[lead] if unit not in platoon and len(unit.departures) <= here]
        if not self.platforms.couples_here(lead):
            left = [unit for unit in left if unit.arrivals[here:] == lead.arrivals[here:]]
        if left:
            station.log("coupling_missed", platoon + left, f"{names_of(platoon)} leaves without {names_of(left)}")
        self.platforms.release(forming)
        station.depart(platoon)
        for unit in platoon:
            self.section.put(unit)
        self._last = platoon
        self.clear(platoon)
        self.on_track_freed()
        if self.requests:
            self.wake()
