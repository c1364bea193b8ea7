"""One direction of the line: its stations in running order, and the signals between them."""

import simpy

from simcore.model.scenario import Scenario
from simcore.replay.day import DayConditions
from simcore.replay.loading.yard import yards_of
from simcore.replay.log import Event
from simcore.replay.signalling.entry_signal import EntrySignal
from simcore.replay.signalling.exit_signal import ExitSignal
from simcore.replay.signalling.platforms import Platforms
from simcore.replay.signalling.signals import OpenEntry, OpenExit, OpenSiding, Signal
from simcore.replay.station import Station, sections_of
from simcore.replay.trip import SIDING, Trip


class Way:
    """`entries` let trips into a station. `exits` let them out, by station and by where they go from there."""

    def __init__(
        self,
        env: simpy.Environment,
        scenario: Scenario,
        day: DayConditions,
        direction: int,
        trips: list[Trip],
        log: list[Event],
    ) -> None:
        sections = sections_of(scenario, day, direction)
        self.stations = [
            Station(env, scenario, day, direction, index, sections, yard, log)
            for index, yard in enumerate(yards_of(scenario))
        ]
        self.entries: dict[int, Signal | OpenEntry] = {}
        self.exits: dict[int, dict[int, Signal]] = {}
        for station in self.stations:
            if scenario.rules.signalled:
                self._add_signals(station, [trip for trip in trips if trip.runs_at[station.index]])
            else:
                self.entries[station.index] = OpenEntry(station)
                onward = {end: OpenExit(station, section) for end, section in station.sections_out.items()}
                self.exits[station.index] = {SIDING: OpenSiding(station), **onward}

    def _add_signals(self, station: Station, trips: list[Trip]) -> None:
        platforms = Platforms(station, trips)
        leaving = ExitSignal(platforms)
        self.exits[station.index] = dict.fromkeys([SIDING, *station.sections_out], leaving)
        for section in station.sections_out.values():
            section.on_room_made = leaving.reconsider
        if not station.is_first:
            entering = self.entries[station.index] = EntrySignal(platforms, trips)
            entering.on_arrival = leaving.reconsider
            platforms.on_room_made = entering.reconsider
