"""A station's tracks, and the platoons that form on them to leave."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

from simcore.replay.alarm import SIDINGS, Alarm
from simcore.replay.signalling.points import Points
from simcore.replay.signalling.signals import booked_platoons
from simcore.replay.station import Station
from simcore.replay.trip import SIDING, Trip, cars_of


@dataclass(eq=False)
class Berth:
    """One track, held by trips that share an arrival or a departure until the last has left."""

    trips: list[Trip] = field(default_factory=list)
    last_arrival: int = 0


@dataclass(eq=False)
class Forming:
    """Trips that will leave as one. Once a trip has joined, the others wait for it whatever happens."""

    trips: list[Trip]
    berth: Berth
    coupled_at: int = 0


class Platforms:
    def __init__(self, station: Station, trips: list[Trip]) -> None:
        self.station = station
        self.rules = station.scenario.rules
        here = station.index
        two_tracks = bool(station.scenario.line.two_tracks[here])
        self.any_order = two_tracks or station.is_first
        self.free_tracks: float = inf if station.is_first or station.is_last else 1 + two_tracks
        self.forming: list[Forming] = []
        self.booked = booked_platoons(trips, lambda trip: trip.booked_departure[here], lambda trip: trip.goes_to[here])
        self.exit_points = Points(station, lambda trip: trip.goes_to[here])
        self.came: set[Trip] = set()
        self.on_room_made: Callable[[], None] = lambda: None
        # Trips that have left, and whose track is not yet free.
        self._clearing: list[Trip] = []

    def couples_here(self, trip: Trip) -> bool:
        """Whether the timetable forms this trip's platoon here, rather than bringing it in."""
        here, partners = self.station.index, self.booked[trip]
        arrivals = {(other.booked_arrival[here], other.comes_from[here]) for other in partners}
        return trip.first == here or len(arrivals) > 1

    def expected(self, forming: Forming) -> list[Trip]:
        """Booked partners that have yet to come, and could join."""
        lead = forming.trips[0]
        if len(self.booked[lead]) == len(forming.trips):
            return []
        if not (self.any_order or forming is self.forming[-1]) or not self.couples_here(lead):
            return []
        room = self.station.scenario.max_platoon_cars - cars_of(forming.trips)
        return [trip for trip in self.booked[lead] if trip not in self.came and trip.cars <= room]

    def deadline(self, forming: Forming) -> int:
        waiting = forming.trips if self.any_order else forming.trips[:1]
        return min(trip.ready + trip.patience_s for trip in waiting)

    def _takes_coupling(self, forming: Forming, trip: Trip) -> bool:
        """Whether a trip that arrives now needs `couple_s` before it can leave with a platoon."""
        here = self.station.index
        if self.station.is_first:
            return False
        onward = {other.comes_from[here] for other in (*forming.trips, trip) if other.last > here}
        sections = {other.comes_from[here] for other in (*forming.trips, trip)} - {SIDING}
        return forming.trips[0].arrivals[here] < self.station.now or len(onward) > 1 or len(sections) > 1

    def _host(self, trip: Trip, ready: int, berth: Berth | None) -> Forming | None:
        """The platoon that a trip would join if it arrived now, to be ready at `ready`."""
        here, now = self.station.index, self.station.now
        for forming in self.forming if self.any_order else self.forming[-1:]:
            lead = forming.trips[0]
            if lead not in self.booked[trip] or berth not in (None, forming.berth):
                continue
            if trip.whole_run and not self.station.is_first:
                # Mechanically coupled units cannot part, however long one is held. So all of them join, or none.
                if any(other.whole_run == trip.whole_run and other.arrivals[here] == now for other in forming.trips):
                    return forming
                if cars_of(self.booked[trip]) > self.station.scenario.max_platoon_cars:
                    continue
            apart = self._takes_coupling(forming, trip)
            if apart and not self.couples_here(trip):
                continue
            joined_at = max(ready, now + self.rules.couple_s * apart)
            overdue = self.any_order and max(other.ready for other in forming.trips) > ready + self.rules.max_hold_s
            fits = cars_of(forming.trips) + trip.cars <= self.station.scenario.max_platoon_cars
            if joined_at <= self.deadline(forming) and fits and not overdue:
                return forming
        return None

    def _standing_order(self, group: list[Trip]) -> list[Trip]:
        """A trip that ends here leaves its group from any position, so it counts as ahead of those booked later."""
        here = self.station.index
        order: list[Trip] = []
        for trip in group:
            leaves = trip.booked_departure[here] if trip.last == here else inf
            later = (place for place, other in enumerate(order) if other.booked_departure[here] > leaves)
            order.insert(next(later, len(order)), trip)
        return order

    def _leaves_at_once(self, host: Forming, group: list[Trip]) -> bool:
        """Whether a platoon is sure to leave now, with its partners in the group. It then takes none of their room."""
        station = self.station
        here = self.station.index
        now = self.station.now
        booked = self.booked[host.trips[0]]
        joining = [trip for trip in group if trip in booked]
        ready = max(*(trip.ready for trip in host.trips), *map(station.ready_to_leave, joining))
        opens = max(station.section_opens(booked), self.exit_points.clear_at(booked))
        first_out = all(trip.booked_departure[here] >= now for trip in (*host.berth.trips, *group))
        in_front = self.any_order or host is self.forming[0]
        return len(host.trips) + len(joining) == len(booked) and max(ready, opens) <= now and first_out and in_front

    def berths_to_share(self, group: list[Trip]) -> list[Berth]:
        """The tracks on which booked partners wait for this group, if all would fit on one."""
        if not self.forming:
            return []
        joiners = group if self.any_order else self._standing_order(group)[:1]
        partnered = [trip for trip in joiners if len(self.booked[trip]) > 1]
        found = [self._host(trip, self.station.ready_to_leave(trip), None) for trip in partnered]
        hosts = dict.fromkeys(host for host in found if host)
        berths = list(dict.fromkeys(host.berth for host in hosts))
        cars = cars_of(group) + sum(cars_of(berth.trips) for berth in berths)
        if not self.rules.couple_s:
            cars -= sum(cars_of(host.trips) for host in hosts if self._leaves_at_once(host, group))
        return berths if cars <= self.station.scenario.max_platoon_cars else []

    def in_front_of(self, forming: Forming) -> list[Trip]:
        """Those who came in with its trips, stand ahead of them, and are booked to leave first. All of them run on."""
        here, standing = self.station.index, self.station.onward(forming.berth.trips)
        return [
            ahead
            for trip in self.station.onward(forming.trips)
            for ahead in standing[: standing.index(trip)]
            if (ahead.arrivals[here], ahead.comes_from[here]) == (trip.arrivals[here], trip.comes_from[here])
            and ahead.booked_departure[here] < trip.booked_departure[here]
        ]

    def holders(self) -> list[Trip]:
        return [trip for forming in self.forming for trip in forming.trips] + self._clearing

    def take(self, group: list[Trip], shared: list[Berth]) -> None:
        """Put trips that have just arrived on a track, and into the platoons in which they will leave."""
        berth = shared[0] if shared else Berth()
        berth.last_arrival = self.station.now
        self.free_tracks += len(shared) - 1
        for other in shared[1:]:
            berth.trips += other.trips
        for forming in self.forming:
            if forming.berth in shared:
                forming.berth = berth
        for trip in self._standing_order(group) if len(group) > 1 else group:
            berth.trips.append(trip)
            self.came.add(trip)
            if host := self._host(trip, trip.ready, berth):
                if self._takes_coupling(host, trip):
                    host.coupled_at = self.station.now + self.rules.couple_s
                host.trips.append(trip)
            else:
                self.forming.append(Forming([trip], berth))

    def start(self, trip: Trip) -> None:
        """Bring a trip that is ready to its end of the line."""
        host = self._host(trip, trip.ready, None)
        self.take([trip], [host.berth] if host else [])

    def split(self, forming: Forming, ahead: list[Trip]) -> None:
        """Let some trips of a platoon leave on their own, before the others."""
        forming.trips = [trip for trip in forming.trips if trip not in ahead]
        self.forming.insert(self.forming.index(forming), Forming(ahead, forming.berth))

    def release(self, forming: Forming) -> None:
        self.forming.remove(forming)
        forming.berth.trips = [trip for trip in forming.berth.trips if trip not in forming.trips]
        if forming.berth.trips:
            self.on_room_made()
            return
        clear_s = 0 if self.station.is_first else self.rules.clear_s
        if self.station.is_junction and forming.berth.last_arrival == self.station.now:
            # With junction_s = 0, a train from another section could ask for the track in this very second.
            clear_s = max(clear_s, 1)
        if clear_s:
            self._clearing += forming.trips
            Alarm(self.station.env, clear_s, SIDINGS, lambda _: self._free_track(forming.trips))
        else:
            self._free_track([])

    def _free_track(self, cleared: list[Trip]) -> None:
        self._clearing = [trip for trip in self._clearing if trip not in cleared]
        self.free_tracks += 1
        self.on_room_made()
