"""From flows of units to a timetable, whose trips and duties keep the plan's names wherever they can."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from optimize.rescheduling.kinds import Kind
from optimize.rescheduling.paths import SIDING, Arc, Move, Situation
from optimize.rescheduling.program import Flows
from simcore.model.plan import NOT_RUN, Plan, Timetable
from simcore.rules.stock import Pool, trips_by_unit


@dataclass(eq=False)
class _Trip:
    """`paths` are the plan's rows on whose paths it has run, in order. `row` is the one whose name it has."""

    kind: Kind
    moves: list[Move]
    paths: list[int] = field(default_factory=list)
    row: int | None = None

    @property
    def path(self) -> int | None:
        return self.paths[-1] if self.paths else None


def _follow(situation: Situation, kinds: list[Kind], flows: Flows) -> list[_Trip]:
    """Each unit stays on the planned path that it is on, as far as the flows allow."""
    trips = [_Trip(kinds[row], list(made), [row], row) for row, made in enumerate(situation.made) if made]
    at: dict[Move, list[_Trip]] = defaultdict(list)
    for trip in trips:
        at[trip.moves[-1]].append(trip)
    onward: dict[Move, list[Arc]] = defaultdict(list)
    for arc in sorted(flows):
        onward[arc.source].append(arc)
    for move, arcs in onward.items():
        if move.side == SIDING and move.time > situation.notice:
            at[move] = [_Trip(kind, [move]) for arc in arcs for kind in flows[arc].elements()]
            trips += at[move]
        places = [(arc, kind) for arc in arcs for kind in flows[arc].elements()]
        booked = {row: arc for arc in arcs for row in situation.planned.get(arc, ())}
        others = []
        for trip in at[move]:
            if trip.path in booked and (booked[trip.path], trip.kind) in places:
                arc = booked.pop(trip.path)
                places.remove((arc, trip.kind))
                trip.moves.append(arc.target)
            else:
                others.append(trip)
        for trip in others:
            arc = next(arc for arc, kind in places if kind == trip.kind)
            places.remove((arc, trip.kind))
            trip.moves.append(arc.target)
            free = [row for row in booked if booked[row] == arc and kinds[row] == trip.kind]
            if free:
                trip.paths.append(free[0])
                del booked[free[0]]
        for trip in at[move]:
            at[trip.moves[-1]].append(trip)
    return trips


def _take_rows(situation: Situation, trips: list[_Trip]) -> None:
    """A planned trip's name stays with whatever has begun as it, else with what ends as it, else runs a part of it."""
    taken = {trip.row for trip in trips}
    ending = [
        (trip, trip.path) for trip in trips if trip.paths and trip.moves[-1] == situation.booked[trip.paths[-1]][-1]
    ]
    whole = [(trip, row) for trip in trips for row in trip.kind.rows]
    parts = [(trip, row) for trip in trips for row in trip.paths]
    for trip, row in [*ending, *whole, *parts]:
        if trip.row is None and row not in taken:
            trip.row = row
            taken.add(row)


def _names(situation: Situation, trips: list[_Trip]) -> tuple[str, ...]:
    """A second part of the trip T1 is T1-2, and a trip on no planned path is X1."""
    planned = situation.disruption.planned
    taken = {*planned.plan.trips, *planned.units}
    names = []
    for trip in trips:
        if trip.row is not None:
            names.append(planned.plan.trips[trip.row])
            continue
        stem, first = ("X", 1) if trip.path is None else (f"{planned.plan.trips[trip.path]}-", 2)
        numbered = (f"{stem}{number}" for number in count(first))
        names.append(next(name for name in numbered if name not in taken))
        taken.add(names[-1])
    return tuple(names)


def _cars(situation: Situation, trip: _Trip) -> tuple[int, int, int]:
    """Its passenger, freight and empty cars. An empty run that has left its path takes riders."""
    plan, row = situation.disruption.planned.plan, trip.row
    if row is None:
        return trip.kind.cars, 0, 0
    cars = situation.cars[row]
    keeps_to_plan = situation.made[row] or set(trip.moves) <= set(situation.booked[row])
    return cars if keeps_to_plan or not plan.empty_cars[row] else (trip.kind.cars, 0, 0)


def _stops(situation: Situation, trip: _Trip, call: Arc) -> bool:
    """A trip keeps its own stops on its own path, and stops on any other wherever it has the time."""
    station, row = call.source.station, trip.row
    if SIDING in (call.source.side, call.target.side):
        return True
    rows = situation.planned.get(call, [])
    if row is not None and (row in rows or call.source.time <= situation.notice):
        return situation.stops[row][station]
    if any(situation.stops[other][station] for other in rows):
        return True
    return bool(call.seconds >= situation.scenario.dwell_s[station] and (call.seconds or not rows))


class _StandingUnit(NamedTuple):
    """`expects` is the planned trip that follows the one which it has run."""

    ready: int
    name: str
    expects: int | None


def _unit_for(trip: _Trip, pool: list[_StandingUnit], begins_at: dict[int | None, Move]) -> _StandingUnit:
    """The one that expects the trip, else the first that no later trip from here is due to take."""
    first = trip.moves[0]
    ready = sorted((unit for unit in pool if unit.ready <= first.time), key=lambda unit: unit.ready)
    for unit in ready:
        if unit.expects is not None and unit.expects in (trip.row, *trip.paths[:1]):
            return unit
    for unit in ready:
        due = begins_at.get(unit.expects)
        if due is None or due < first or due.station != first.station:
            return unit
    return ready[-1]


def _units(situation: Situation, trips: list[_Trip]) -> list[str]:
    """By trip, its unit. Duties follow the plan's as far as they can, so that few orders are needed."""
    planned = situation.disruption.planned
    pools: dict[Pool, list[_StandingUnit]] = defaultdict(list)
    next_in_duty: dict[int | None, int] = {}
    for name, duty in trips_by_unit(planned).items():
        next_in_duty |= pairwise(duty)
        place = situation.standing(duty)
        if place:
            expects = next((row for row in duty if not situation.made[row]), None)
            pools[place.station, sum(situation.cars[duty[0]])].append(_StandingUnit(place.ready, name, expects))
    begins_at: dict[int | None, Move] = {trip.row: trip.moves[0] for trip in trips if trip.row is not None}
    names = {}
    for trip in sorted(trips, key=lambda trip: trip.moves[0]):
        first, last = trip.moves[0], trip.moves[-1]
        if trip.row is not None and situation.made[trip.row]:
            names[trip] = planned.units[trip.row]
        else:
            pool = pools[first.station, trip.kind.cars]
            unit = _unit_for(trip, pool, begins_at)
            pool.remove(unit)
            names[trip] = unit.name
        if last.time > situation.notice:
            unit = _StandingUnit(last.time + situation.turn_s, names[trip], next_in_duty.get(trip.path))
            pools[last.station, trip.kind.cars].append(unit)
    return [names[trip] for trip in trips]


def timetable_of(situation: Situation, kinds: list[Kind], flows: Flows) -> Timetable:
    """The whole day. Its trips are in the plan's order, each new one behind the trip whose path it took."""
    planned = situation.disruption.planned
    old = planned.plan
    trips = _follow(situation, kinds, flows)
    _take_rows(situation, trips)
    trips.sort(key=lambda trip: next(row for row in (trip.row, trip.path, len(old)) if row is not None))
    arrival, departure = np.full((2, len(trips), len(old.stations)), NOT_RUN)
    stops = np.zeros(arrival.shape, bool)
    leaves = []
    for place, trip in enumerate(trips):
        for call in map(Arc, trip.moves[::2], trip.moves[1::2]):
            cell = place, call.source.station
            arrival[cell], departure[cell] = call.source.time, call.target.time
            stops[cell] = _stops(situation, trip, call)
        as_planned = trip.row is not None and trip.moves[1] == situation.booked[trip.row][1]
        leaves.append(old.departure[trip.row] if as_planned else trip.moves[1].time)
    passenger_cars, freight_cars, empty_cars = np.array([_cars(situation, trip) for trip in trips]).T
    plan = Plan.of(
        _names(situation, trips),
        old.stations,
        np.array(leaves),
        (passenger_cars, freight_cars),
        stops,
        np.array([trip.moves[0].direction for trip in trips]),
        tuple(_units(situation, trips)) if situation.scenario.directions == 2 else (),
        old.tree,
        empty_cars,
    )
    if situation.scenario.directions == 1:
        plan = replace(plan, format=old.format)
    return Timetable(plan, arrival, departure)
