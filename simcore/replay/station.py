"""What happens at a station when units arrive and leave. Signals decide when they may."""

from math import ceil

import numpy as np
import simpy

from simcore.arrays import Floats
from simcore.replay.day import Day
from simcore.replay.log import Event
from simcore.replay.queues import PeopleQueue
from simcore.replay.unit import Unit, names_of
from simcore.replay.yard import Yard
from simcore.scenario import Scenario


class Station:
    def __init__(self, env: simpy.Environment, scenario: Scenario, day: Day, index: int, log: list[Event]) -> None:
        self.env, self.scenario, self.day, self.index, self._log = env, scenario, day, index, log
        self.name = scenario.line.stations[index]
        self.approach = scenario.line.section(index - 1) if index else ""
        self.is_last = index == len(scenario.line) - 1
        self.queue = day.queues[index]
        self.yard = Yard(scenario.freight.take(scenario.freight.origin == index), scenario.freight_cars.early_min * 60)
        # Each unit that took passengers here, with its boarders by destination.
        self.boardings: list[tuple[Unit, Floats]] = []
        self.present: list[Unit] = []

    @property
    def now(self) -> int:
        return int(self.env.now)

    def log(self, event: str, units: list[Unit], detail: str = "", *, section: bool = False, delay_s: int = 0) -> None:
        place = self.approach if section else self.name
        self._log.append(Event(self.now, event, place, tuple(u.name for u in units), delay_s, detail, self.index))

    def ready_to_arrive(self, unit: Unit, platoon_lead: Unit) -> int:
        """The earliest arrival of a unit that has just left the station before."""
        before, rules = self.index - 1, self.scenario.rules
        run_s = int(self.scenario.line.run_s[self.index])
        if rules.signalled and not unit.stops[before] and unit.arrivals[before] == self.now:
            run_s -= rules.skip_gain_s
        slow_s = self.day.slow_run_s[platoon_lead.row][self.index]
        unblocked = self.now + run_s + slow_s
        reached = self.day.after_blocks(before, self.now, run_s + slow_s)
        ready = max(reached, unit.booked_arrival[self.index])
        added_s = (ready - unit.booked_arrival[self.index]) - (self.now - unit.booked_departure[before])
        if added_s > 0:
            booked_through = not unit.stops[before] and unit.booked_arrival[before] == unit.booked_departure[before]
            halted = booked_through and unit.arrivals[before] < self.now and rules.signalled and rules.skip_gain_s
            cause = "skip gain lost by a halt" if halted else "slow run" if slow_s else "run time too short"
            if reached > unblocked:
                cause = "section blocked"
            self.log("delay", [unit], cause, section=True, delay_s=added_s)
        return ready

    def ready_to_leave(self, unit: Unit) -> int:
        """The earliest departure of a unit that arrives now."""
        dwell_s = 0
        if unit.stops[self.index]:
            dwell_s = max(self.scenario.service.dwell_s, self._crowd_dwell_s(unit))
            dwell_s += self.day.slow_dwell_s[unit.row][self.index]
        return max(self.now + dwell_s, unit.booked_departure[self.index]) + self.day.holds[unit.row, self.index]

    def _crowd_dwell_s(self, unit: Unit) -> int:
        noise, here = self.day.disturbance, self.index
        if noise is None or not isinstance(self.queue, PeopleQueue):
            return 0
        people_s = boxes_s = 0.0
        if unit.passenger_cars:
            room = unit.places - unit.passengers[here + 1 :].sum()
            boarders = min(room, self.queue.waiting_for(self.now, unit.stops))
            people_s = (noise.board_s * boarders + noise.alight_s * unit.passengers[here]) / unit.passenger_cars
        if unit.freight_cars:
            loaded = min(unit.box_places - unit.boxes[here + 1 :].sum(), self.yard.waiting_for(self.now, unit.stops))
            boxes_s = noise.box_s * (loaded + unit.boxes[here]) / unit.freight_cars
        return ceil(noise.door_s + max(people_s, boxes_s))

    def arrive(self, unit: Unit) -> None:
        here = self.index
        unit.arrivals.append(self.now)
        self.log("arrive" if unit.stops[here] else "pass", [unit])
        if not self.is_last:
            unit.ready = self.ready_to_leave(unit)
            added_s = (unit.ready - unit.booked_departure[here]) - (self.now - unit.booked_arrival[here])
            if added_s > 0:
                cause = "long dwell" if self.day.disturbance else "dwell time too short"
                self.log("delay", [unit], "incident" if self.day.holds[unit.row, here] else cause, delay_s=added_s)
            self.present.append(unit)
        unit.alighted += float(unit.passengers[here])
        unit.boxes_unloaded = float(unit.boxes[here])
        unit.boxes_delivered += unit.boxes_unloaded
        unit.passengers[here] = unit.boxes[here] = 0

    def depart(self, platoon: list[Unit]) -> None:
        here = self.index
        self._log_manoeuvres(platoon)
        carriers = [unit for unit in platoon if unit.stops[here] and unit.passenger_cars]
        if carriers:
            claims = np.array([unit.claims for unit in carriers])
            room = np.array([unit.places - unit.passengers.sum() for unit in carriers])
            for unit, boarders in zip(carriers, self.queue.board(self.now, claims, room), strict=True):
                unit.passengers += boarders
                unit.boarded[here] = boarders.sum()
                self.boardings.append((unit, boarders))
        for unit in sorted(platoon, key=lambda unit: unit.row):
            if unit.stops[here] and unit.freight_cars:
                room_left = min(unit.box_places - float(unit.boxes.sum()), unit.boxes_per_stop - unit.boxes_unloaded)
                self.yard.load(self.now, unit.stops, unit.boxes, room_left, unit.boxes_per_stop)
            unit.passenger_load[here], unit.box_load[here] = unit.passengers.sum(), unit.boxes.sum()
            unit.departures.append(self.now)
            if unit.stops[here] or unit.arrivals[here] < self.now:
                self.log("depart", [unit])

    def _log_manoeuvres(self, platoon: list[Unit]) -> None:
        if self.index == 0:
            for unit in platoon:
                unit.arrivals.append(self.now)
            if len(platoon) > 1:
                self.log("start_coupled", platoon)
            return
        arrivals = {unit.arrivals[self.index] for unit in platoon}
        if len(arrivals) > 1:
            self.log("couple_station", platoon)
        staying = [unit for unit in self.present if unit not in platoon]
        for time in sorted(arrivals & {unit.arrivals[self.index] for unit in staying}):
            self.log("decouple_station", [unit for unit in self.present if unit.arrivals[self.index] == time])
        rear = max(map(self.present.index, platoon))
        if overtaken := [unit for unit in self.present[:rear] if unit not in platoon]:
            passing = [unit for unit in self.present[self.present.index(overtaken[0]) :] if unit in platoon]
            self.log("overtake", passing + overtaken, f"{names_of(passing)} overtakes {names_of(overtaken)}")
        self.present = staying
