"""Checks a timetable against the rules. It shares no code with the timetabler, so each tests the other."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from simcore.clock import format_time
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.manoeuvres import find_manoeuvres
from simcore.rules.stock import duty_faults

DUTY_RULE = 8
_OWN_TIMES, _SPACING, _ORDER = 2, 3, 5
# What these lack is the length of a section, which no rounding changes.
_IN_A_SECTION = ("couple_section", "decouple_section")
# Where a trip comes from or goes to, if that is no station.
_SIDING = -1
_DUTY_BREACHES = {"place": "unit in two places", "length": "unit with two lengths", "late": "turn time"}


@dataclass(frozen=True)
class Breach:
    """One broken rule. `units` names trips. `station` is where it shows; for a section, the station at its end."""

    rule: int
    name: str
    units: tuple[str, ...]
    place: str
    station: int
    time: int
    missing_s: int
    detail: str
    direction: int = 0

    def __str__(self) -> str:
        missing = f"; {self.missing_s} s missing" if self.missing_s else ""
        where = f"{', '.join(self.units)} at {self.place}, {format_time(self.time)}"
        return f"Rule {self.rule} ({self.name}): {where}: {self.detail}{missing}"


def find_breaches(scenario: Scenario, timetable: Timetable) -> list[Breach]:
    """Every breach, by time. Ideal rules ask only for the departure, run and dwell times, and for sound duties.

    Of rounded times, those that the rounding cannot explain.
    """
    last = len(scenario.line) - 1
    breaches = list(_duty_breaches(scenario, timetable))
    if scenario.rules.signalled and scenario.rules.coupling == "mechanical":
        breaches += _manoeuvres_on_the_way(scenario, timetable)
    for direction, way in enumerate(scenario.ways):
        for breach in _Checker(way, timetable.one_way(direction)).breaches():
            breaches.append(replace(breach, station=last - breach.station, direction=1) if direction else breach)
    breaches.sort(key=lambda breach: (breach.time, breach.rule))
    return _beyond_rounding(scenario, timetable, breaches) if timetable.rounding_s else breaches


def _duty_breaches(scenario: Scenario, timetable: Timetable) -> Iterator[Breach]:
    plan = timetable.plan
    origin = timetable.plan.origin.tolist()
    begins = timetable.begins.tolist()
    for fault in duty_faults(scenario, timetable):
        before, after = fault.trips
        yield Breach(
            rule=DUTY_RULE,
            name=_DUTY_BREACHES[fault.kind],
            units=(plan.trips[before], plan.trips[after]),
            place=plan.stations[origin[after]],
            station=origin[after],
            time=begins[after],
            missing_s=fault.missing_s,
            detail=str(fault).removesuffix("."),
            direction=int(plan.direction[after]),
        )


def _manoeuvres_on_the_way(scenario: Scenario, timetable: Timetable) -> Iterator[Breach]:
    """Mechanical couplers allow none of the four manoeuvres, except that a train may form where all its trips start."""
    plan = timetable.plan
    for found in find_manoeuvres(timetable):
        if found.kind != "overtake" and (plan.origin[found.rows] != found.station).any():
            yield Breach(
                rule=7,
                name=found.kind,
                units=tuple(plan.trips[row] for row in found.rows),
                place=found.place(scenario.line),
                station=found.station,
                time=found.time,
                missing_s=0,
                detail="with mechanical coupling, units run together only for a whole trip",
                direction=found.direction,
            )


def _by_second(trips: Iterable[int], times: list[int]) -> list[list[int]]:
    return [list(group) for _, group in groupby(sorted(trips, key=times.__getitem__), times.__getitem__)]


class _Checker:
    """Checks one direction, whose stations are in running order."""

    def __init__(self, scenario: Scenario, timetable: Timetable) -> None:
        self.scenario = scenario
        self.rules = scenario.rules
        self.line = scenario.line
        self.plan = timetable.plan
        self.arrival: list[list[int]] = timetable.arrival.T.tolist()
        self.departure: list[list[int]] = timetable.departure.T.tolist()
        self.stops: list[list[bool]] = self.plan.stops.T.tolist()
        self.cars: list[int] = self.plan.cars.tolist()
        self.origin: list[int] = self.plan.origin.tolist()
        self.destination: list[int] = self.plan.destination.tolist()
        self.planned: list[int] = self.plan.departure.tolist()
        self.goes_to: list[list[int]] = self.plan.next_station.T.tolist()
        came_from = np.where(self.plan.runs, self.line.tree.toward.T[self.plan.origin], _SIDING)
        self.came_from: list[list[int]] = came_from.T.tolist()
        # The station that is being checked, and the trips that run there, in the plan's order.
        self.station = 0
        self.trips: list[int] = []

    def breaches(self) -> Iterator[Breach]:
        tree = self.line.tree
        # By the two stations of a section, its trips in the order in which they entered it.
        entered: dict[tuple[int, int], list[int]] = {}
        for station in range(tree.station_count):
            self.station = station
            arrival, departure = self.arrival[self.station], self.departure[self.station]
            self.trips = self.plan.runs[:, self.station].nonzero()[0].tolist()
            yield from self._own_times()
            if not self.rules.signalled:
                continue
            above = tree.upper[tree.lower == self.station].tolist()
            below = tree.lower[tree.upper == self.station].tolist()
            if above:
                yield from self._spacing(arrival, self.came_from[self.station], "arrive")
            for before in above:
                yield from self._order(entered[before, self.station], arrival, in_section=True)
                yield from self._section_manoeuvres(before)
            # Sorting is stable, so a trip that starts here stands behind those that arrive in its second.
            order = [trip for before in above for trip in entered[before, self.station]]
            order += [trip for trip in self.trips if self.origin[trip] == self.station]
            if below:
                yield from self._spacing(departure, self.goes_to[self.station], "leave")
            if above and below:
                order.sort(key=arrival.__getitem__)
                if not self.line.two_tracks[self.station]:
                    yield from self._order(order, departure, in_section=False)
                yield from self._tracks()
                yield from self._coupling_time()
            for after in below:
                onward = (trip for trip in order if self.goes_to[self.station][trip] == after)
                entered[self.station, after] = sorted(onward, key=departure.__getitem__)

    def _platoons(self, times: list[int], sides: list[int]) -> list[list[int]]:
        """The trips here that share a second and a section, by time. Moves of the siding go with the first section."""
        platoons = []
        for trips in _by_second(self.trips, times):
            if len(trips) == 1:
                platoons.append(trips)
                continue
            first, *others = sorted({sides[trip] for trip in trips} - {_SIDING}) or [_SIDING]
            platoons.append([trip for trip in trips if sides[trip] in (first, _SIDING)])
            platoons += [[trip for trip in trips if sides[trip] == side] for side in others]
        return platoons

    def _breach(
        self,
        rule: int,
        name: str,
        trips: list[int],
        time: int,
        missing_s: int,
        detail: str,
        section: bool = False,
    ) -> Breach:
        place = self.line.stations[self.station]
        if section:
            place = f"{self.line.stations[self.came_from[self.station][trips[0]]]} - {place}"
        names = tuple(self.plan.trips[trip] for trip in trips)
        return Breach(rule, name, names, place, self.station, time, int(missing_s), detail)

    def _own_times(self) -> Iterator[Breach]:
        station, tree = self.station, self.line.tree
        dwell_s = 0 if tree.ends[station] else int(self.scenario.min_dwell_s[station])
        run_s = self.line.sections.min_run_s[tree.section_of[station]].tolist()
        gain_s = self.rules.skip_gain_s if self.rules.signalled else 0
        for trip in self.trips:
            arrives, leaves = self.arrival[station][trip], self.departure[station][trip]
            if station > self.origin[trip]:
                before = self.came_from[station][trip]
                left = self.departure[before][trip]
                ran_through = not self.stops[before][trip] and self.arrival[before][trip] == left
                needed = max(1, run_s[before] - gain_s * ran_through)
                if arrives - left < needed:
                    detail = f"runs in {arrives - left} s, needs {needed} s"
                    yield self._breach(2, "run time", [trip], arrives, needed - arrives + left, detail, section=True)
            elif leaves < self.planned[trip]:
                planned = self.planned[trip]
                detail = f"leaves before its planned {format_time(planned)}"
                yield self._breach(1, "early departure", [trip], leaves, planned - leaves, detail)
            starts_at_an_end = tree.ends[station] and station == self.origin[trip]
            needed = dwell_s * self.stops[station][trip]
            if not starts_at_an_end and leaves - arrives < needed:
                detail = f"stands for {leaves - arrives} s, needs {needed} s"
                yield self._breach(2, "dwell time", [trip], leaves, needed - leaves + arrives, detail)

    def _least_gap(self, one: list[int], other: list[int], sides: list[int]) -> tuple[int, str]:
        """The time that two platoons must keep apart, and the name of that rule."""
        ones, others = ({sides[trip] for trip in platoon} for platoon in (one, other))
        gaps = [(self.rules.min_headway_s, "headway")]
        if self.line.tree.junctions[self.station]:
            gaps = gaps if ones & others else []
            if len(ones | others) > 1:
                # A move of the siding can share the second of one train, and no more.
                gaps.append((max(self.rules.junction_s, _SIDING in ones | others), "junction"))
        return max(gaps)

    def _spacing(self, times: list[int], sides: list[int], verb: str) -> Iterator[Breach]:
        platoons = self._platoons(times, sides)
        longest_s = max(self.rules.min_headway_s, self.rules.junction_s)
        for index, platoon in enumerate(platoons):
            time, cars = times[platoon[0]], sum(self.cars[trip] for trip in platoon)
            if cars > self.scenario.max_platoon_cars:
                detail = f"{cars} cars {verb} as one, at most {self.scenario.max_platoon_cars} may"
                yield self._breach(4, "platoon length", platoon, time, 0, detail)
            for earlier in reversed(range(index)):
                gap = time - times[platoons[earlier][0]]
                if gap >= longest_s:
                    break
                needed, name = self._least_gap(platoons[earlier], platoon, sides)
                if gap < needed:
                    detail = f"{verb} {gap} s apart, need {needed} s"
                    yield self._breach(3, name, platoons[earlier] + platoon, time, needed - gap, detail)

    def _order(self, order: list[int], times: list[int], in_section: bool) -> Iterator[Breach]:
        latest = float("-inf")
        for index, trip in enumerate(order):
            if times[trip] < latest:
                for ahead in (other for other in order[:index] if times[other] > times[trip]):
                    if not in_section and self._drops_out(trip, ahead):
                        continue
                    where = "in a section" if in_section else "where there is no passing loop"
                    detail = f"{self.plan.trips[trip]} overtakes {self.plan.trips[ahead]} {where}"
                    missing_s = times[ahead] + self.rules.min_headway_s - times[trip]
                    yield self._breach(5, "order", [ahead, trip], times[trip], missing_s, detail, in_section)
            latest = max(latest, times[trip])

    def _drops_out(self, trip: int, ahead: int) -> bool:
        """A trip that ends here may leave those it arrived with from any position."""
        arrival = self.arrival[self.station]
        return self.destination[trip] == self.station and arrival[trip] == arrival[ahead]

    def _section_manoeuvres(self, before: int) -> Iterator[Breach]:
        missing_s = self.rules.manoeuvre_run_s - int(
            self.line.sections.run_s[self.line.tree.section_of[before, self.station]]
        )
        left, arrival = self.departure[before], self.arrival[self.station]
        if missing_s <= 0:
            return
        incoming = [trip for trip in self.trips if self.came_from[self.station][trip] == before]
        for name, together, apart in (("couple_section", arrival, left), ("decouple_section", left, arrival)):
            for platoon in _by_second(incoming, together):
                if len({apart[trip] for trip in platoon}) > 1:
                    detail = f"the section is shorter than the {self.rules.manoeuvre_run_s} s that this needs"
                    time = min(arrival[trip] for trip in platoon)
                    yield self._breach(7, name, platoon, time, missing_s, detail, section=True)

    def _coupling_time(self) -> Iterator[Breach]:
        arrival, departure = self.arrival[self.station], self.departure[self.station]
        came_from = self.came_from[self.station]
        for platoon in self._platoons(departure, self.goes_to[self.station]):
            arrivals, leaves = {arrival[trip] for trip in platoon}, departure[platoon[0]]
            # One that ends here is no partner to one that starts in the second of its arrival.
            onward = {came_from[trip] for trip in platoon if self.destination[trip] > self.station}
            sections = {came_from[trip] for trip in platoon} - {_SIDING}
            came_apart = len(arrivals) > 1 or len(onward) > 1 or len(sections) > 1
            spare = leaves - max(arrivals)
            if came_apart and spare < self.rules.couple_s:
                detail = f"leave {spare} s after the later arrival, need {self.rules.couple_s} s"
                yield self._breach(7, "couple_station", platoon, leaves, self.rules.couple_s - spare, detail)

    def _linked(self) -> list[list[int]]:
        """Sets of trips that share arrivals or departures at this station, by first arrival."""
        arrival = self.arrival[self.station]
        linked = {
            trip: platoon for platoon in self._platoons(arrival, self.came_from[self.station]) for trip in platoon
        }
        for platoon in self._platoons(self.departure[self.station], self.goes_to[self.station]):
            merged = sorted(
                {member for trip in platoon for member in linked[trip]}, key=lambda trip: (arrival[trip], trip)
            )
            linked.update(dict.fromkeys(merged, merged))
        return sorted((trips for trip, trips in linked.items() if trip == trips[0]), key=lambda g: arrival[g[0]])

    def _is_one_platoon(self, trips: list[int]) -> bool:
        """Whether trips arrive or leave as one. If so, their length has been checked as that of a platoon."""
        here = self.station
        for times, sides in ((self.arrival[here], self.came_from[here]), (self.departure[here], self.goes_to[here])):
            if len({times[trip] for trip in trips}) == 1 and len({sides[trip] for trip in trips} - {_SIDING}) <= 1:
                return True
        return False

    def _tracks(self) -> Iterator[Breach]:
        arrival, departure = self.arrival[self.station], self.departure[self.station]
        tracks = 1 + int(self.line.two_tracks[self.station])
        most_cars = self.scenario.max_platoon_cars
        held: list[tuple[int, list[int]]] = []
        for trips in self._linked():
            time = arrival[trips[0]]
            held = sorted(holder for holder in held if holder[0] > time)
            if len(held) >= tracks:
                involved = [trip for _, holders in held for trip in holders] + trips
                detail = "the track is taken" if tracks == 1 else "both tracks are taken"
                yield self._breach(6, "platform track", involved, time, held[-tracks][0] - time, detail)
            held.append((max(max(departure[trip] + self.rules.clear_s, arrival[trip] + 1) for trip in trips), trips))
            for time in sorted({arrival[trip] for trip in trips}):
                present = [trip for trip in trips if arrival[trip] == time or arrival[trip] < time < departure[trip]]
                cars = sum(self.cars[trip] for trip in present)
                if cars > most_cars and not self._is_one_platoon(present):
                    detail = f"{cars} cars stand on one track, at most {most_cars} may"
                    yield self._breach(4, "platform length", present, time, 0, detail)


def _steps(scenario: Scenario, timetable: Timetable, row: int) -> Iterator[tuple[int, int, int]]:
    """Each run and each stay of a trip: its station, when it ends, and by how much it is too short."""
    plan, line = timetable.plan, scenario.line
    arrival = timetable.arrival[row]
    departure = timetable.departure[row]
    stops = plan.stops[row]
    run_s = line.sections.back_min_run_s if plan.direction[row] else line.sections.min_run_s
    gain_s = scenario.rules.skip_gain_s if scenario.rules.signalled else 0
    for before, here in pairwise(line.path(plan.origin[row], plan.destination[row])):
        ran_through = not stops[before] and arrival[before] == departure[before]
        needed_s = run_s[line.tree.section_of[before, here]] - (gain_s if ran_through else 0)
        yield here, arrival[here], needed_s - (arrival[here] - departure[before])
        dwell_s = scenario.min_dwell_s[here] if stops[here] and not line.tree.ends[here] else 0
        yield here, departure[here], dwell_s - (departure[here] - arrival[here])


def _too_fast_overall(scenario: Scenario, timetable: Timetable, misses: list[Breach]) -> Iterator[Breach]:
    by_trip: dict[str, dict[tuple[int, int, int], Breach]] = defaultdict(dict)
    for miss in misses:
        by_trip[miss.units[0]][miss.station, miss.time, miss.missing_s] = miss
    for row, trip in enumerate(timetable.plan.trips):
        if len(by_trip[trip]) < 2:
            continue
        behind_s = 0
        for step in _steps(scenario, timetable, row):
            behind_s = max(0, behind_s + int(step[2]))
            if behind_s >= timetable.rounding_s:
                if step in by_trip[trip]:
                    detail = "gains more on the runs and stops up to here than rounding explains"
                    yield replace(by_trip[trip][step], missing_s=behind_s, detail=detail)
                behind_s = 0


def _too_dense_overall(scenario: Scenario, timetable: Timetable, misses: list[Breach]) -> Iterator[Breach]:
    row_of = {trip: row for row, trip in enumerate(timetable.plan.trips)}
    least_gaps = scenario.rules.min_headway_s, scenario.rules.junction_s
    for times in (timetable.arrival, timetable.departure):
        # By station and trip, what the trains up to that one have lacked together.
        lacking: dict[tuple[int, str], int] = {}
        for miss in misses:
            moments = {trip: times[row_of[trip], miss.station] for trip in miss.units}
            gap_s = miss.time - moments[miss.units[0]]
            if moments[miss.units[-1]] != miss.time or gap_s + miss.missing_s not in least_gaps:
                continue
            missing_s = miss.missing_s + lacking.get((miss.station, miss.units[0]), 0)
            if missing_s >= timetable.rounding_s:
                detail = "follow each other and the trains before more closely than rounding explains"
                yield replace(miss, missing_s=missing_s, detail=detail)
            else:
                lacking |= {(miss.station, trip): missing_s for trip in miss.units if moments[trip] == miss.time}


def _beyond_rounding(scenario: Scenario, timetable: Timetable, breaches: list[Breach]) -> list[Breach]:
    """Those of the breaches, which come by time, that rounding cannot explain.

    Rounded or cut off, the time between any two times is wrong by less than one step. So a miss of less than a
    step proves nothing. Several in a row that add up to a step do.
    """
    kept: list[Breach] = []
    small: dict[int, list[Breach]] = defaultdict(list)
    for breach in breaches:
        is_small = 0 < breach.missing_s < timetable.rounding_s
        if is_small and breach.rule != _ORDER and breach.name not in _IN_A_SECTION:
            small[breach.rule].append(breach)
        else:
            kept.append(breach)
    kept += _too_fast_overall(scenario, timetable, small[_OWN_TIMES])
    kept += dict.fromkeys(_too_dense_overall(scenario, timetable, small[_SPACING]))
    return sorted(kept, key=lambda breach: (breach.time, breach.rule))
