"""Signalled rules: when a platoon may leave a station."""

import simpy

from simcore.model.plan import NOT_RUN
from simcore.replay.alarm import EXITS
from simcore.replay.signalling.platforms import Forming, Platforms
from simcore.replay.signalling.signals import Signal
from simcore.replay.trip import Trip, names_of


class ExitSignal(Signal):
    """In order of arrival; at a loop or a junction, whoever is ready first."""

    priority = EXITS

    def __init__(self, platforms: Platforms) -> None:
        super().__init__(platforms.station)
        self.platforms = platforms
        here = self.station.index
        self._has_ending = any(trip.last == here for trip in platforms.booked)
        self._has_blocks = any(section.blocks.spans for section in self.station.sections_out.values())
        self._points = platforms.exit_points

    def request(self, trip: Trip) -> simpy.Event:
        if self.station.is_first:
            self.platforms.start(trip)
        return super().request(trip)

    def review(self, last_call: bool) -> None:
        queue = self.platforms.forming
        if self._has_ending:
            for forming in queue[:] if self.platforms.any_order else queue[:1]:
                self._let_end_early(forming)
        if self.platforms.any_order and len(queue) > 1:
            queue = sorted(queue, key=self._precedence)
        for forming in list(queue):
            cause = self._hindrance(forming, last_call)
            if cause is None:
                self._send(forming)
                continue
            for trip in forming.trips:
                if trip in self.requests:
                    self.hold(trip, cause)

    def _let_end_early(self, forming: Forming) -> None:
        """Trips that end here do not wait for a platoon that is so late that they cannot be in its way."""
        here, now = self.station.index, self.station.now
        came_first = [trip for trip in forming.trips if trip.arrivals[here] == forming.trips[0].arrivals[here]]
        ending = [trip for trip in came_first if trip.last == here and trip in self.requests]
        # One of those that came with them must stay, or later trips would be on the track without a partner.
        if 0 < len(ending) < len(came_first):
            others = [trip for trip in forming.trips if trip not in ending]
            others_leave = max(self.station.section_opens(others), *(trip.ready for trip in others))
            if others_leave >= max(now, self._points.clear_at(ending)) + self._points.siding_gap_s:
                self.platforms.split(forming, ending)

    def _precedence(self, forming: Forming) -> tuple[int, int]:
        return max(trip.ready for trip in forming.trips), forming.trips[0].booked_departure[self.station.index]

    def _hindrance(self, forming: Forming, last_call: bool) -> str | None:
        station = self.station
        platforms = self.platforms
        now = self.station.now
        if busy := [trip for trip in forming.trips if trip not in self.requests]:
            return f"waiting for partner {names_of(busy)}"
        if not platforms.any_order and forming is not platforms.forming[0]:
            return f"no loop to pass {names_of(platforms.forming[0].trips)}"
        if station.is_junction and (ahead := platforms.in_front_of(forming)):
            return f"parting behind {names_of(ahead[-1:])}"
        if expected := platforms.expected(forming):
            # To share a second with a trip that ends is no coupling, and not worth more than that second.
            couples = station.onward(forming.trips) and station.onward(expected)
            if self.waits_until(platforms.deadline(forming) if couples else now, last_call):
                return f"waiting for partner {names_of(expected)}"
        if forming.coupled_at > now:
            self.wake(forming.coupled_at)
            return "coupling"
        if self._has_blocks and (opens := station.section_opens(forming.trips)) > now:
            self.wake(opens)
            return "section blocked"
        clear_at = self._points.clear_at(forming.trips)
        if clear_at > now:
            self.wake(clear_at)
            return self._points.cause(forming.trips)
        onward = station.onward(forming.trips)
        if onward and station.sections_out[onward[0].goes_to[station.index]].is_full_for(onward, now):
            return "section ahead full"
        return None

    def _log_missed(self, onward: list[Trip]) -> None:
        station = self.station
        here = self.station.index
        lead = onward[0]
        partners = station.onward(self.platforms.booked[lead])
        left = [trip for trip in partners if trip not in onward and trip.departures[here] == NOT_RUN]
        if left and not self.platforms.couples_here(lead):
            left = [trip for trip in left if trip.arrivals[here] == lead.arrivals[here]]
        if left:
            station.log("coupling_missed", onward + left, f"{names_of(onward)} leaves without {names_of(left)}")

    def _send(self, forming: Forming) -> None:
        station = self.station
        platoon = sorted(forming.trips, key=lambda trip: trip.row) if station.is_first else forming.trips
        onward = station.onward(platoon) if self._has_ending else platoon
        if onward and len(self.platforms.booked[onward[0]]) > len(platoon):
            self._log_missed(onward)
        self.platforms.release(forming)
        station.depart(platoon)
        if onward:
            station.sections_out[onward[0].goes_to[station.index]].trips += onward
        self._points.record(platoon, station.now)
        self.clear(platoon, onward)
        self.reconsider()
