"""Signalled rules: when units may come out of a section into the station at its end."""

from collections.abc import Callable

import simpy

from simcore.replay.platforms import Platforms
from simcore.replay.signals import ENTRIES, Signal, booked_platoons
from simcore.replay.unit import Unit, cars_of, names_of


class EntrySignal(Signal):
    """Units come in the order in which they entered the section, alone or as a platoon."""

    priority = ENTRIES
    in_section = True

    def __init__(self, platforms: Platforms, section: simpy.Store, units: list[Unit]) -> None:
        super().__init__(platforms.station)
        self.platforms, self.section, here = platforms, section, self.station.index
        self.on_arrival: Callable[[], None] = lambda: None
        self._booked = booked_platoons(units, lambda unit: unit.booked_arrival[here])
        self._long = self.station.scenario.line.run_s[here] >= self.rules.manoeuvre_run_s
        self._last: list[Unit] = []

    def review(self, last_call: bool) -> None:
        group, awaited = self._first_group()
        cause = self._hindrance(group, awaited, last_call)
        if cause is None:
            self._admit(group)
            if self.requests:
                self.wake()
            return
        for unit in self.requests:
            self.hold(unit, cause if unit in group else f"following {names_of(group)}")

    def _left_with(self, unit: Unit, other: Unit) -> bool:
        before = self.station.index - 1
        return other.departures[before : before + 1] == unit.departures[before : before + 1]

    def _partners(self, lead: Unit) -> list[Unit]:
        """Who should arrive with `lead`. Partners that were left earlier are not waited for again."""
        before, booked = self.station.index - 1, self._booked[lead]
        couples_here = any(unit.booked_departure[before] != lead.booked_departure[before] for unit in booked)
        return [u for u in booked if len(u.arrivals) <= before + 1 and (couples_here or self._left_with(lead, u))]

    def _first_group(self) -> tuple[list[Unit], list[Unit]]:
        """The units that would arrive next, and the partners that could still join them."""
        running: list[Unit] = self.section.items
        lead = running[0]
        if not self._long:
            return [unit for unit in running if self._left_with(lead, unit)], []
        partners, group = self._partners(lead), [lead]
        most_cars = self.station.scenario.max_platoon_cars
        for unit in running[1:]:
            if unit not in partners or cars_of(group) + unit.cars > most_cars:
                return group, []
            if unit not in self.requests:
                return group, [unit]
            group.append(unit)
        return group, [unit for unit in partners if unit not in group and cars_of(group) + unit.cars <= most_cars]

    def _hindrance(self, group: list[Unit], awaited: list[Unit], last_call: bool) -> str | None:
        if running := [unit for unit in group if unit not in self.requests]:
            return f"waiting for partner {names_of(running)}"
        if awaited and self.waits_until(group[0].ready + self.rules.max_hold_s, last_call):
            return f"waiting for partner {names_of(awaited)}"
        if self._last:
            clear_at = self._last[0].arrivals[self.station.index] + self.rules.min_headway_s
            if clear_at > self.station.now:
                self.wake(clear_at)
                return f"headway behind {names_of(self._last)}"
        tracks = self.platforms.tracks
        if tracks.count == tracks.capacity and not self.platforms.berths_to_share(group):
            return f"platform taken by {names_of(self.platforms.holders())}"
        return None

    def _admit(self, group: list[Unit]) -> None:
        station = self.station
        if left := [unit for unit in self._partners(group[0]) if unit not in group]:
            detail = f"{names_of(group)} arrives without {names_of(left)}"
            station.log("coupling_missed", group + left, detail, section=True)
        if not self._left_with(group[0], group[-1]):
            station.log("couple_section", group, section=True)
        for _ in group:
            self.section.get()
        if behind := [unit for unit in self.section.items if self._left_with(group[-1], unit)]:
            parted = [unit for unit in group if self._left_with(group[-1], unit)] + behind
            station.log("decouple_section", parted, section=True)
        shared = self.platforms.berths_to_share(group)
        self.clear(group)
        for unit in group:
            station.arrive(unit)
        if not station.is_last:
            self.platforms.take(group, shared)
            self.on_arrival()
        self._last = group
