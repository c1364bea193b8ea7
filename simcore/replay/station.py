"""What happens at a station, and on the sections that lead to it. Signals decide when trips may come and go."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil, inf

import numpy as np
import simpy

from simcore.arrays import running
from simcore.model.scenario import Scenario
from simcore.replay.alarm import CLOSING_DOORS, Alarm
from simcore.replay.day import DayConditions
from simcore.replay.incidents import BlockedSections
from simcore.replay.loading.people import PeopleRiders
from simcore.replay.loading.yard import Yard
from simcore.replay.log import Event
from simcore.replay.trip import Trip, names_of

BOOKED_EARLY = "booked before the plan's departure"


@dataclass(eq=False)
class SectionTrack:
    """From the station `start` to `end`, in running order. Under signalled rules `trips` are in it, foremost first.

    `room` is how many trains fit. It is infinite where the scenario has no train to measure.
    """

    start: int
    end: int
    name: str
    run_s: int
    min_run_s: int
    blocks: BlockedSections
    room: float = inf
    trips: list[Trip] = field(default_factory=list)
    on_room_made: Callable[[], None] = lambda: None

    def is_full_for(self, train: list[Trip], now: int) -> bool:
        """A timetable may book more trains than fit. So the room counts only once one of them is late."""
        if len(self.trips) < self.room or len({trip.departures[self.start] for trip in self.trips}) < self.room:
            return False
        is_late = any(now > trip.booked_departure[self.start] for trip in train)
        return is_late or any(max(now, trip.ready) > trip.booked_arrival[self.end] for trip in self.trips)


def sections_of(way: Scenario, day: DayConditions, direction: int) -> list[SectionTrack]:
    line, times = way.line, way.line.sections
    columns = (values.tolist() for values in (line.tree.upper, line.tree.lower, times.run_s, times.min_run_s))
    sections = [
        SectionTrack(start, end, line.section_name(number), run_s, min_run_s, day.blocks[direction, start, end])
        for number, (start, end, run_s, min_run_s) in enumerate(zip(*columns, strict=True))
    ]
    if way._motion:
        for section, km in zip(sections, line.length.tolist(), strict=True):
            section.room = way._motion.trains_that_fit(km)
    return sections


class Station:
    """One direction's side of a station. `scenario` is that direction's, and `index` counts in running order."""

    def __init__(
        self,
        env: simpy.Environment,
        scenario: Scenario,
        day: DayConditions,
        direction: int,
        index: int,
        sections: list[SectionTrack],
        yard: Yard,
        log: list[Event],
    ) -> None:
        self.env = env
        self.scenario = scenario
        self.day = day
        self.index = index
        self._log = log
        line, rules = scenario.line, scenario.rules
        self._direction = direction
        self._index_in_file = len(line) - 1 - index if direction else index
        self.name = line.stations[index]
        # By the station at their other end.
        self.sections_in = {section.start: section for section in sections if section.end == index}
        self.sections_out = {section.end: section for section in sections if section.start == index}
        self.is_first, self.is_last = not self.sections_in, not self.sections_out
        self.is_junction = bool(line.tree.junctions[index])
        self._dwell_s, self._min_dwell_s = int(scenario.dwell_s[index]), int(scenario.min_dwell_s[index])
        self._gain_s = rules.skip_gain_s if rules.signalled else 0
        self._riders = day.riders
        self.yard = yard
        self.present: list[Trip] = []

    @property
    def now(self) -> int:
        # All delays are whole seconds, so SimPy's clock stays an int.
        return self.env.now  # type: ignore[return-value]

    def onward(self, trips: list[Trip]) -> list[Trip]:
        """Those that do not end here."""
        return [trip for trip in trips if trip.last > self.index]

    def section_opens(self, trips: list[Trip]) -> int:
        """When no block keeps those of a platoon who run on out of their section."""
        for trip in self.onward(trips):
            return self.sections_out[trip.goes_to[self.index]].blocks.opens(self.now)
        return self.now

    def log(self, event: str, trips: list[Trip], detail: str = "", *, section: bool = False, delay_s: int = 0) -> None:
        place = self.sections_in[trips[0].comes_from[self.index]].name if section else self.name
        units, names = trips[0].label if len(trips) == 1 else zip(*((t.unit, t.name) for t in trips), strict=True)
        event_at = self._index_in_file, self._direction
        self._log.append(Event(self.now, event, place, units, delay_s, detail, *event_at, names))

    def log_delay(self, trip: Trip, *, section: bool = False) -> None:
        """Log the delay of the run or the stop that has now taken its time, if it had one."""
        if trip.delay:
            cause, delay_s = trip.delay
            self.log("delay", [trip], cause, section=section, delay_s=delay_s)
            trip.delay = None

    def _allowed(self, booked_s: int, least_s: int, usual_s: int, late_s: int) -> int:
        """How long a run or a stop must take. It is less than usual only if booked so, or to catch up."""
        allowed_s = min(booked_s, usual_s)
        if self.scenario.rules.catch_up and late_s > 0:
            allowed_s = min(allowed_s, booked_s - late_s)
        return max(allowed_s, least_s)

    def ready_to_arrive(self, trip: Trip, train: list[Trip]) -> int:
        """The earliest arrival of a trip that has just left the station before."""
        before, now = trip.comes_from[self.index], self.now
        section = self.sections_in[before]
        passes, halted = not trip.stops_at[before], trip.arrivals[before] < now
        slow_s = train[0].slow_run_s[self.index]
        booked_through = passes and trip.booked_arrival[before] == trip.booked_departure[before]
        booked_s = trip.booked_arrival[self.index] - trip.booked_departure[before] + self._gain_s * booked_through
        late_s = now - trip.booked_departure[before]
        full_s = self._allowed(booked_s, section.min_run_s, section.run_s, late_s)
        run_s = max(full_s - self._gain_s * (passes and not halted), 1) + slow_s
        reached = section.blocks.run_ends(now, run_s)
        ready = max(reached, trip.booked_arrival[self.index])
        added_s = ready - trip.booked_arrival[self.index] - late_s
        if added_s > 0:
            if reached > now + run_s:
                cause = "section blocked"
            elif booked_through and halted and self._gain_s:
                cause = "skip gain lost by a halt"
            else:
                cause = "slow run" if slow_s else "run time too short"
            trip.delay = cause, added_s
        return ready

    def ready_to_leave(self, trip: Trip) -> int:
        """The earliest departure of a trip that arrives now."""
        here = self.index
        dwell_s = 0
        if trip.stops_at[here]:
            booked_s = trip.booked_departure[here] - trip.booked_arrival[here]
            dwell_s = self._allowed(booked_s, self._min_dwell_s, self._dwell_s, self.now - trip.booked_arrival[here])
            dwell_s = max(dwell_s, self._crowd_dwell_s(trip)) + trip.slow_dwell_s[here]
        return max(self.now + dwell_s, trip.booked_departure[here], trip.not_before) + trip.holds.get(here, 0)

    def _crowd_dwell_s(self, trip: Trip) -> int:
        noise = self.day.disturbance
        here = self.index
        riders = self._riders
        if noise is None or not isinstance(riders, PeopleRiders):
            return 0
        people_s = boxes_s = 0.0
        if trip.passenger_cars:
            getting_off = riders.getting_off(trip.row, self._index_in_file)
            room = riders.places[trip.row] - (riders.aboard[trip.row].sum() - getting_off)
            boarders = min(room, riders.waiting_for(trip.row, self._index_in_file, self.now))
            people_s = (noise.board_s * boarders + noise.alight_s * getting_off) / trip.passenger_cars
        if trip.freight_cars:
            loaded = min(trip.box_places - trip.boxes[here + 1 :].sum(), self.yard.waiting_for(self.now, trip.stops))
            boxes_s = noise.box_s * (loaded + trip.boxes[here]) / trip.freight_cars
        return ceil(noise.door_s + max(people_s, boxes_s))

    def arrive(self, trip: Trip) -> None:
        here, now = self.index, self.now
        trip.arrivals[here] = now
        self.log("arrive" if trip.stops_at[here] else "pass", [trip], "out of the siding" if trip.first == here else "")
        if self.is_last:
            trip.departures[here] = now
        else:
            trip.ready = self.ready_to_leave(trip)
            added_s = (trip.ready - trip.booked_departure[here]) - (now - trip.booked_arrival[here])
            if added_s > 0:
                trip.delay = self._cause_of_long_stop(trip), added_s
            self.present.append(trip)
            if len(self.present) > 1:
                self.present.sort(key=self._place_in_line)
        if trip.stops_at[here]:
            self._unload(trip)

    def _place_in_line(self, trip: Trip) -> tuple[int, int, int]:
        """Of those that come in one second, trips from the siding stand behind, in the plan's order."""
        here = self.index
        if trip.first == here:
            return trip.arrivals[here], here, trip.row
        return trip.arrivals[here], trip.comes_from[here], 0

    def _unload(self, trip: Trip) -> None:
        here = self.index
        if trip.passenger_cars:
            self._riders.alight(trip.row, self._index_in_file, self.now)
            if trip.last == here:
                self._riders.end_trip(trip.row, running(np.array(trip.arrivals), trip.direction))
        if trip.freight_cars:
            trip.boxes_unloaded = float(trip.boxes[here])
            self.yard.delivered += trip.boxes_unloaded
            trip.boxes[here] = 0

    def _cause_of_long_stop(self, trip: Trip) -> str:
        if trip.holds.get(self.index):
            return "incident"
        if trip.first == self.index and trip.ready == trip.not_before:
            return BOOKED_EARLY
        return "long dwell" if self.day.disturbance else "dwell time too short"

    def depart(self, platoon: list[Trip]) -> None:
        """Send trips off in one second: into the next section, or into the siding if they end here."""
        here, now = self.index, self.now
        if self.is_first:
            for trip in platoon:
                trip.arrivals[here] = now
            if len(platoon) > 1:
                self.log("start_coupled", platoon)
        elif len(self.present) > 1:
            self._log_coupling(platoon)
            self._log_parting(platoon)
            self._log_overtaking(platoon)
        self.present = [trip for trip in self.present if trip not in platoon]
        if self._riders.change_in_no_time:
            Alarm(self.env, 0, CLOSING_DOORS, lambda _: self._board(platoon))
        else:
            self._board(platoon)
        for trip in sorted(platoon, key=lambda trip: trip.row) if len(platoon) > 1 else platoon:
            if trip.freight_cars:
                self._load_freight(trip)
            trip.departures[here] = now
            if trip.stops_at[here] or trip.arrivals[here] < now:
                self.log("depart", [trip], "into the siding" if trip.last == here else "")

    def _board(self, platoon: list[Trip]) -> None:
        stopping = []
        for trip in self.onward(platoon):
            if trip.stops_at[self.index] and trip.passenger_cars:
                stopping.append(trip.row)
            else:
                self._riders.run_through(trip.row, self._index_in_file)
        if stopping:
            self._riders.leave(stopping, self._index_in_file, self.now)

    def _load_freight(self, trip: Trip) -> None:
        if trip.stops_at[self.index]:
            handled = trip.boxes_per_stop[self.index] - trip.boxes_unloaded
            room = min(trip.box_places - float(trip.boxes.sum()), handled)
            self.yard.load(self.now, trip.stops, trip.boxes, room, trip.boxes_per_stop)
        trip.box_load[self.index] = trip.boxes.sum()

    def _log_coupling(self, platoon: list[Trip]) -> None:
        here, onward = self.index, self.onward(platoon)
        if len({(trip.arrivals[here], trip.comes_from[here]) for trip in onward}) > 1:
            self.log("couple_station", onward)
        elif len(onward) > 1 and onward[0].first == here:
            self.log("start_coupled", onward)

    def _log_parting(self, platoon: list[Trip]) -> None:
        here = self.index
        for arrival in sorted({(trip.arrivals[here], trip.comes_from[here]) for trip in platoon if trip.first < here}):
            came = [trip for trip in self.present if (trip.arrivals[here], trip.comes_from[here]) == arrival]
            if len({(trip in platoon, trip.last == here) for trip in came}) > 1 and self.onward(came):
                self.log("decouple_station", came)

    def _log_overtaking(self, platoon: list[Trip]) -> None:
        goes_to = {trip.goes_to[self.index] for trip in self.onward(platoon)}
        order = [trip for trip in self.present if trip.goes_to[self.index] in goes_to]
        rear = max(map(order.index, self.onward(platoon)), default=0)
        if overtaken := [trip for trip in order[:rear] if trip not in platoon]:
            passing = [trip for trip in order[order.index(overtaken[0]) :] if trip in platoon]
            self.log("overtake", passing + overtaken, f"{names_of(passing)} overtakes {names_of(overtaken)}")
