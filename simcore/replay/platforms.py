"""A station's tracks, and the platoons that form on them to leave."""

from dataclasses import dataclass, field

import simpy
from simpy.resources.resource import Request

from simcore.replay.signals import booked_platoons
from simcore.replay.station import Station
from simcore.replay.unit import Unit, cars_of


@dataclass(eq=False)
class Berth:
    """One track, held by units that share an arrival or a departure until the last has left."""

    track: Request
    units: list[Unit] = field(default_factory=list)


@dataclass(eq=False)
class Forming:
    """Units that will leave as one. Once a unit has joined, the others wait for it whatever happens."""

    units: list[Unit]
    berth: Berth
    coupled_at: int = 0


class Platforms:
    def __init__(self, station: Station, units: list[Unit]) -> None:
        self.station, self.rules, here = station, station.scenario.rules, station.index
        loop = bool(station.scenario.line.passing_loop[here])
        self.any_order = loop or here == 0
        self.tracks = simpy.Resource(station.env, len(units) if here == 0 or station.is_last else 1 + loop)
        self.forming: list[Forming] = []
        self.booked = booked_platoons(units, lambda unit: unit.booked_departure[here])
        self.came: set[Unit] = set()

    def couples_here(self, unit: Unit) -> bool:
        """Whether the timetable forms this unit's platoon here, rather than bringing it in."""
        here, partners = self.station.index, self.booked[unit]
        return here == 0 or any(other.booked_arrival[here] != unit.booked_arrival[here] for other in partners)

    def expected(self, forming: Forming) -> list[Unit]:
        """Booked partners that have yet to come, and could join."""
        lead = forming.units[0]
        if not (self.any_order or forming is self.forming[-1]) or not self.couples_here(lead):
            return []
        room = self.station.scenario.max_platoon_cars - cars_of(forming.units)
        return [unit for unit in self.booked[lead] if unit not in self.came and unit.cars <= room]

    def deadline(self, forming: Forming) -> int:
        waiting = forming.units if self.any_order else forming.units[:1]
        return min(unit.ready for unit in waiting) + self.rules.max_hold_s

    def _host(self, unit: Unit, ready: int, berth: Berth | None) -> Forming | None:
        """The platoon that a unit would join if it arrived now, to be ready at `ready`."""
        here, now = self.station.index, self.station.now
        for forming in self.forming if self.any_order else self.forming[-1:]:
            lead = forming.units[0]
            if lead not in self.booked[unit] or berth not in (None, forming.berth):
                continue
            apart = here > 0 and lead.arrivals[here] < now
            if apart and not self.couples_here(unit):
                continue
            joined_at = max(ready, now + self.rules.couple_s * apart)
            overdue = self.any_order and max(other.ready for other in forming.units) > ready + self.rules.max_hold_s
            fits = cars_of(forming.units) + unit.cars <= self.station.scenario.max_platoon_cars
            if joined_at <= self.deadline(forming) and fits and not overdue:
                return forming
        return None

    def berths_to_share(self, group: list[Unit]) -> list[Berth]:
        """The tracks on which booked partners wait for this group, if all would fit on one."""
        joiners = group if self.any_order else group[:1]
        partnered = [unit for unit in joiners if len(self.booked[unit]) > 1 and self.forming]
        hosts = [self._host(unit, self.station.ready_to_leave(unit), None) for unit in partnered]
        berths = list(dict.fromkeys(host.berth for host in hosts if host))
        cars = cars_of(group) + sum(cars_of(berth.units) for berth in berths)
        return berths if cars <= self.station.scenario.max_platoon_cars else []

    def holders(self) -> list[Unit]:
        return [unit for forming in self.forming for unit in forming.units]

    def take(self, group: list[Unit], shared: list[Berth]) -> None:
        """Put units that have just arrived on a track, and into the platoons in which they will leave."""
        berth = shared[0] if shared else Berth(self.tracks.request())
        for other in shared[1:]:
            berth.units += other.units
            self.tracks.release(other.track)
        for forming in self.forming:
            if forming.berth in shared:
                forming.berth = berth
        for unit in group:
            berth.units.append(unit)
            self.came.add(unit)
            if host := self._host(unit, unit.ready, berth):
                if self.station.index and host.units[0].arrivals[self.station.index] < self.station.now:
                    host.coupled_at = self.station.now + self.rules.couple_s
                host.units.append(unit)
            else:
                self.forming.append(Forming([unit], berth))

    def start(self, unit: Unit) -> None:
        """Bring a unit that is ready to the first station."""
        host = self._host(unit, unit.ready, None)
        self.take([unit], [host.berth] if host else [])

    def release(self, forming: Forming) -> None:
        self.forming.remove(forming)
        forming.berth.units = [unit for unit in forming.berth.units if unit not in forming.units]
        if not forming.berth.units:
            self.tracks.release(forming.berth.track)
