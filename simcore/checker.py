"""Checks a timetable against the rules. It shares no code with the timetabler, so each tests the other."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from simcore.clock import format_time
from simcore.plan import Timetable
from simcore.scenario import Scenario


@dataclass(frozen=True)
class Breach:
    """One broken rule. `station` is where it shows; for a section, the station at its end."""

    rule: int
    name: str
    units: tuple[str, ...]
    place: str
    station: int
    time: int
    missing_s: int
    detail: str

    def __str__(self) -> str:
        missing = f"; {self.missing_s} s missing" if self.missing_s else ""
        where = f"{', '.join(self.units)} at {self.place}, {format_time(self.time)}"
        return f"Rule {self.rule} ({self.name}): {where}: {self.detail}{missing}"


def find_breaches(scenario: Scenario, timetable: Timetable) -> list[Breach]:
    """Every breach, by time. Ideal rules ask only for the departure, run and dwell times."""
    return sorted(_Checker(scenario, timetable).breaches(), key=lambda breach: (breach.time, breach.rule))


def _platoons(units: Iterable[int], times: list[int]) -> list[list[int]]:
    return [list(group) for _, group in groupby(sorted(units, key=times.__getitem__), times.__getitem__)]


class _Checker:
    def __init__(self, scenario: Scenario, timetable: Timetable) -> None:
        self.scenario, self.rules, self.line, self.plan = (
            scenario,
            scenario.rules,
            scenario.line,
            timetable.plan,
        )
        self.arrival: list[list[int]] = timetable.arrival.T.tolist()
        self.departure: list[list[int]] = timetable.departure.T.tolist()
        self.stops: list[list[bool]] = self.plan.stops.T.tolist()
        self.cars: list[int] = self.plan.cars.tolist()
        self.units = range(len(self.plan))
        self.station = 0

    def breaches(self) -> Iterator[Breach]:
        last = len(self.line) - 1
        order = sorted(self.units, key=self.departure[0].__getitem__)
        for self.station in range(last + 1):
            arrival, departure = self.arrival[self.station], self.departure[self.station]
            yield from self._own_times()
            if not self.rules.signalled:
                continue
            if self.station > 0:
                yield from self._spacing(arrival, "arrive")
                yield from self._order(order, arrival, in_section=True)
                yield from self._section_manoeuvres()
                order.sort(key=arrival.__getitem__)
            if self.station < last:
                yield from self._spacing(departure, "leave")
            if 0 < self.station < last:
                if not self.line.passing_loop[self.station]:
                    yield from self._order(order, departure, in_section=False)
                yield from self._tracks()
                yield from self._coupling_time()
                order.sort(key=departure.__getitem__)

    def _breach(
        self,
        rule: int,
        name: str,
        units: Iterable[int],
        time: int,
        missing_s: int,
        detail: str,
        section: bool = False,
    ) -> Breach:
        place = self.line.section(self.station - 1) if section else self.line.stations[self.station]
        names = tuple(self.plan.units[unit] for unit in units)
        return Breach(rule, name, names, place, self.station, time, int(missing_s), detail)

    def _own_times(self) -> Iterator[Breach]:
        station, dwell_s, planned = self.station, self.scenario.service.dwell_s, self.plan.departure
        for unit in self.units:
            arrives, leaves = self.arrival[station][unit], self.departure[station][unit]
            if station == 0:
                if leaves < planned[unit]:
                    detail = f"leaves before its planned {format_time(planned[unit])}"
                    yield self._breach(1, "early departure", [unit], leaves, planned[unit] - leaves, detail)
                continue
            left, needed = self.departure[station - 1][unit], int(self.line.run_s[station])
            if self.rules.signalled and not self.stops[station - 1][unit] and self.arrival[station - 1][unit] == left:
                needed -= self.rules.skip_gain_s
            if arrives - left < needed:
                detail = f"runs in {arrives - left} s, needs {needed} s"
                yield self._breach(2, "run time", [unit], arrives, needed - arrives + left, detail, section=True)
            needed = dwell_s if self.stops[station][unit] and station < len(self.line) - 1 else 0
            if leaves - arrives < needed:
                detail = f"stands for {leaves - arrives} s, needs {needed} s"
                yield self._breach(2, "dwell time", [unit], leaves, needed - leaves + arrives, detail)

    def _spacing(self, times: list[int], verb: str) -> Iterator[Breach]:
        platoons, headway_s = _platoons(self.units, times), self.rules.min_headway_s
        for index, platoon in enumerate(platoons):
            time, cars = times[platoon[0]], sum(self.cars[unit] for unit in platoon)
            if cars > self.scenario.max_platoon_cars:
                detail = f"{cars} cars {verb} as one, at most {self.scenario.max_platoon_cars} may"
                yield self._breach(4, "platoon length", platoon, time, 0, detail)
            while index > 0 and (gap := time - times[platoons[index - 1][0]]) < headway_s:
                index -= 1
                detail = f"{verb} {gap} s apart, need {headway_s} s"
                yield self._breach(3, "headway", platoons[index] + platoon, time, headway_s - gap, detail)

    def _order(self, order: list[int], times: list[int], in_section: bool) -> Iterator[Breach]:
        latest = float("-inf")
        for index, unit in enumerate(order):
            if times[unit] < latest:
                for ahead in (other for other in order[:index] if times[other] > times[unit]):
                    where = "in a section" if in_section else "where there is no passing loop"
                    detail = f"{self.plan.units[unit]} overtakes {self.plan.units[ahead]} {where}"
                    missing_s = times[ahead] + self.rules.min_headway_s - times[unit]
                    yield self._breach(5, "order", [ahead, unit], times[unit], missing_s, detail, in_section)
            latest = max(latest, times[unit])

    def _section_manoeuvres(self) -> Iterator[Breach]:
        missing_s = self.rules.manoeuvre_run_s - int(self.line.run_s[self.station])
        left, arrival = self.departure[self.station - 1], self.arrival[self.station]
        if missing_s <= 0:
            return
        for name, together, apart in (("couple_section", arrival, left), ("decouple_section", left, arrival)):
            for platoon in _platoons(self.units, together):
                if len({apart[unit] for unit in platoon}) > 1:
                    detail = f"the section is shorter than the {self.rules.manoeuvre_run_s} s that this needs"
                    time = min(arrival[unit] for unit in platoon)
                    yield self._breach(7, name, platoon, time, missing_s, detail, section=True)

    def _coupling_time(self) -> Iterator[Breach]:
        arrival, departure = self.arrival[self.station], self.departure[self.station]
        for platoon in _platoons(self.units, departure):
            arrivals, leaves = {arrival[unit] for unit in platoon}, departure[platoon[0]]
            if len(arrivals) > 1 and (spare := leaves - max(arrivals)) < self.rules.couple_s:
                detail = f"leave {spare} s after the later arrival, need {self.rules.couple_s} s"
                yield self._breach(7, "couple_station", platoon, leaves, self.rules.couple_s - spare, detail)

    def _linked(self) -> list[list[int]]:
        """Sets of units that share arrivals or departures at this station, by first arrival."""
        arrival = self.arrival[self.station]
        linked = {unit: platoon for platoon in _platoons(self.units, arrival) for unit in platoon}
        for platoon in _platoons(self.units, self.departure[self.station]):
            merged = sorted({member for unit in platoon for member in linked[unit]}, key=lambda u: (arrival[u], u))
            linked.update(dict.fromkeys(merged, merged))
        return sorted((units for unit, units in linked.items() if unit == units[0]), key=lambda g: arrival[g[0]])

    def _tracks(self) -> Iterator[Breach]:
        arrival, departure = self.arrival[self.station], self.departure[self.station]
        tracks, most_cars = 1 + int(self.line.passing_loop[self.station]), self.scenario.max_platoon_cars
        held: list[tuple[int, list[int]]] = []
        for units in self._linked():
            time = arrival[units[0]]
            held = sorted(holder for holder in held if holder[0] > time)
            if len(held) >= tracks:
                involved = [unit for _, holders in held for unit in holders] + units
                detail = "the track is taken" if tracks == 1 else "both tracks are taken"
                yield self._breach(6, "platform track", involved, time, held[-tracks][0] - time, detail)
            held.append((max(departure[unit] for unit in units), units))
            for time in sorted({arrival[unit] for unit in units})[1:]:
                present = [u for u in units if arrival[u] == time or arrival[u] < time < departure[u]]
                cars = sum(self.cars[unit] for unit in present)
                # Units that also arrive or leave as one have been named as a platoon already.
                as_one = any(len({times[unit] for unit in present}) == 1 for times in (arrival, departure))
                if cars > most_cars and not as_one:
                    detail = f"{cars} cars stand on one track, at most {most_cars} may"
                    yield self._breach(4, "platform length", present, time, 0, detail)
