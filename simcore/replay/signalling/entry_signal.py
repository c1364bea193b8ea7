"""Signalled rules: when trips may come into a station, out of a section before it or out of its siding."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from simcore.model.plan import NOT_RUN
from simcore.replay.alarm import ENTRIES
from simcore.replay.signalling.platforms import Platforms
from simcore.replay.signalling.points import Points
from simcore.replay.signalling.signals import Signal, booked_platoons
from simcore.replay.station import SectionTrack
from simcore.replay.trip import Trip, cars_of, names_of


class _Group(NamedTuple):
    """Trips that would arrive as one, and the partners that could still join them."""

    trips: list[Trip]
    awaited: list[Trip]


class EntrySignal(Signal):
    """Trips leave a section in the order in which they entered it. Among sections and the siding, first come first."""

    priority = ENTRIES
    in_section = True

    def __init__(self, platforms: Platforms, trips: list[Trip]) -> None:
        super().__init__(platforms.station)
        self.platforms = platforms
        here = self.station.index
        self.on_arrival: Callable[[], None] = lambda: None
        self._booked = booked_platoons(
            trips, lambda trip: trip.booked_arrival[here], lambda trip: trip.comes_from[here]
        )
        self._has_starting = any(trip.first == here for trip in trips)
        self._most_cars = self.station.scenario.max_platoon_cars
        self._points = Points(self.station, lambda trip: trip.comes_from[here])

    def review(self, last_call: bool) -> None:
        groups = [self._first_in(section) for section in self.station.sections_in.values() if section.trips]
        if self._has_starting:
            groups = [*map(self._with_starting, groups), *self._in_siding()]
        if len(groups) > 1:
            groups.sort(key=lambda group: min(trip.ready for trip in group.trips))
        causes: dict[Trip, str] = {}
        for group in groups:
            cause = self._hindrance(group, last_call)
            if cause is None:
                self._admit(group.trips)
                self.reconsider()
                return
            causes = dict.fromkeys(group.trips, cause) | causes
        for trip in self.requests:
            self.hold(trip, causes.get(trip) or f"following {names_of(self._ahead_of(trip, groups))}")

    def _ahead_of(self, trip: Trip, groups: list[_Group]) -> list[Trip]:
        here = self.station.index
        return next(group.trips for group in groups if group.trips[0].comes_from[here] == trip.comes_from[here])

    def _left_with(self, trip: Trip, other: Trip) -> bool:
        before = trip.comes_from[self.station.index]
        return other.departures[before] == trip.departures[before]

    def _still_due(self, trip: Trip) -> list[Trip]:
        """The trips that are booked to arrive in this one's second, and have not come."""
        return [other for other in self._booked[trip] if other.arrivals[self.station.index] == NOT_RUN]

    def _partners(self, lead: Trip) -> list[Trip]:
        """Who should come out of the section with `lead`. Partners that were left earlier are not waited for again."""
        before = lead.comes_from[self.station.index]
        booked = [trip for trip in self._booked[lead] if trip.first <= before]
        couples_here = any(trip.booked_departure[before] != lead.booked_departure[before] for trip in booked)
        due = (trip for trip in self._still_due(lead) if trip.first <= before)
        return [trip for trip in due if couples_here or self._left_with(lead, trip)]

    def _fitting(self, trips: list[Trip], others: list[Trip]) -> list[Trip]:
        room = self._most_cars - cars_of(trips)
        return [trip for trip in others if trip not in trips and trip.cars <= room]

    def _first_in(self, section: SectionTrack) -> _Group:
        lead = section.trips[0]
        if section.run_s < self.rules.manoeuvre_run_s or self.rules.coupling == "mechanical":
            return _Group([trip for trip in section.trips if self._left_with(lead, trip)], [])
        if len(self._booked[lead]) == 1:
            return _Group([lead], [])
        partners = self._partners(lead)
        trips = [lead]
        for trip in section.trips[1:]:
            if trip not in partners or cars_of(trips) + trip.cars > self._most_cars:
                return _Group(trips, [])
            if trip not in self.requests:
                return _Group(trips, [trip])
            trips.append(trip)
        return _Group(trips, self._fitting(trips, partners))

    def _with_starting(self, group: _Group) -> _Group:
        """The group, and behind it the trips that stand ready in the siding to come out in its second."""
        if any(trip not in self.requests for trip in group.trips):
            return group
        trips = list(group.trips)
        for trip in self._still_due(trips[0]):
            if trip.first == self.station.index and trip in self.requests:
                trips += self._fitting(trips, [trip])
        return _Group(trips, self._fitting(trips, group.awaited))

    def _in_siding(self) -> list[_Group]:
        """The trips that are ready to come out, each with those that are booked for its second."""
        groups: list[_Group] = []
        ready = sorted((trip for trip in self.requests if trip.first == self.station.index), key=lambda trip: trip.row)
        for lead in ready:
            if not any(lead in group.trips for group in groups):
                trips = self._with_starting(_Group([lead], [])).trips
                groups.append(_Group(trips, self._fitting(trips, self._still_due(lead))))
        return groups

    def _hindrance(self, group: _Group, last_call: bool) -> str | None:
        trips = group.trips
        deadline = trips[0].ready + self.rules.max_hold_s
        if running := [trip for trip in trips if trip not in self.requests]:
            return f"waiting for partner {names_of(running)}"
        if group.awaited and self.waits_until(deadline, last_call):
            return f"waiting for partner {names_of(group.awaited)}"
        clear_at = self._points.clear_at(trips)
        if clear_at > self.station.now:
            self.wake(clear_at)
            return self._points.cause(trips)
        if not self.platforms.free_tracks and not self.platforms.berths_to_share(trips):
            return f"platform taken by {names_of(self.platforms.holders())}"
        if self._has_starting and (late := self._late_in_siding(trips)):
            # To arrive together spares them a headway. For a unit that is still under way, the platform is
            # the better place to wait.
            in_time = any(trip.ready <= deadline for trip in late)
            if self.waits_until(deadline if in_time else self.station.now, last_call):
                return f"waiting for partner {names_of(late)}"
        return None

    def _late_in_siding(self, trips: list[Trip]) -> list[Trip]:
        return self._fitting(trips, [trip for trip in self._still_due(trips[0]) if trip.first == self.station.index])

    def _leave_section(self, trips: list[Trip]) -> None:
        station = self.station
        if len(self._booked[trips[0]]) > 1 and (left := [t for t in self._partners(trips[0]) if t not in trips]):
            detail = f"{names_of(trips)} arrives without {names_of(left)}"
            station.log("coupling_missed", trips + left, detail, section=True)
        if not self._left_with(trips[0], trips[-1]):
            station.log("couple_section", trips, section=True)
        section = station.sections_in[trips[0].comes_from[station.index]]
        del section.trips[: len(trips)]
        if section.room < inf:
            section.on_room_made()
        if behind := [trip for trip in section.trips if self._left_with(trips[-1], trip)]:
            parted = [trip for trip in trips if self._left_with(trips[-1], trip)] + behind
            station.log("decouple_section", parted, section=True)

    def _admit(self, trips: list[Trip]) -> None:
        station = self.station
        incoming = trips
        waited_in_vain = False
        if self._has_starting:
            incoming = [trip for trip in trips if trip.first < station.index]
            missing = self._late_in_siding(trips) if incoming else self._fitting(trips, self._still_due(trips[0]))
            waited_in_vain = bool(missing)
        if incoming:
            self._leave_section(incoming)
        shared = self.platforms.berths_to_share(trips)
        self.clear(trips)
        for trip in trips:
            # A wait outside the station counts towards the longest wait for a partner.
            trip.patience_s = max(0, self.rules.max_hold_s - (station.now - trip.ready) * waited_in_vain)
            station.arrive(trip)
        if not station.is_last:
            self.platforms.take(trips, shared)
            self.on_arrival()
        self._points.record(trips, station.now)
