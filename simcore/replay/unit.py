"""A unit is one SimPy process all day. It runs the trips of its duty, and turns between them."""

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from itertools import pairwise
from typing import Any

import simpy

from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.replay.log import Event
from simcore.replay.station import BOOKED_EARLY
from simcore.replay.trip import SIDING, Trip
from simcore.replay.way import Way

Process = Generator[simpy.Event, Any, None]
# The rows of two trips that one unit runs in a row.
Turn = tuple[int, int]


def run_duty(env: simpy.Environment, duty: Sequence[Trip], ways: Sequence[Way], turn_s: int) -> Process:
    free_at = int(env.now)
    before = duty[0]
    for trip in duty:
        way = ways[trip.direction]
        yield from _begin(env, trip, way, free_at, f"late unit {trip.unit}, turning from {before.name}")
        yield from _run(env, trip, way)
        free_at = int(env.now) + turn_s
        before = trip


def _begin(env: simpy.Environment, trip: Trip, way: Way, free_at: int, cause: str) -> Process:
    """Bring a trip to the platform of its first station. Until its unit is free, no signal knows of it."""
    origin = way.stations[trip.first]
    due = max(trip.booked_begin, trip.not_before) if origin.is_first else trip.booked_begin
    trip.ready = max(due, free_at)
    if free_at > due:
        trip.late_unit_s = free_at - due
        yield env.timeout(free_at - env.now)
        origin.log("delay", [trip], cause, delay_s=trip.late_unit_s)
    if not origin.is_first:
        yield env.timeout(trip.ready - env.now)
        yield way.entries[trip.first].request(trip)
        return
    hold_s = trip.holds.get(trip.first, 0)
    trip.ready += hold_s
    late_s = due - trip.booked_begin + hold_s
    if late_s:
        trip.delay = "incident" if hold_s else BOOKED_EARLY, late_s


def _run(env: simpy.Environment, trip: Trip, way: Way) -> Process:
    for before, after in pairwise(trip.route):
        yield env.timeout(trip.ready - env.now)
        way.stations[before].log_delay(trip)
        train = yield way.exits[before][after].request(trip)
        trip.ready = way.stations[after].ready_to_arrive(trip, train)
        yield env.timeout(trip.ready - env.now)
        way.stations[after].log_delay(trip, section=True)
        yield way.entries[after].request(trip)
    if not way.stations[trip.last].is_last:
        yield env.timeout(trip.ready - env.now)
        way.stations[trip.last].log_delay(trip)
        yield way.exits[trip.last][SIDING].request(trip)


def instant_turns(scenario: Scenario, planned: Timetable, duties: list[list[int]]) -> set[Turn]:
    """The turns in which a unit goes into a siding, and comes out again in the same second.

    No order of events can play that out, since the second trip may be booked into the very move that ends the first.
    So the second trip begins on trust. If the first then ends late, the day is run again, and the second waits for it.
    """
    if scenario.service.turn_s > 0 or not scenario.rules.signalled:
        return set()
    begins = planned.begins
    ends = planned.ends
    in_a_siding = ~scenario.line.tree.ends[planned.plan.origin]
    turns = (turn for duty in duties for turn in pairwise(duty))
    return {(before, after) for before, after in turns if in_a_siding[after] and ends[before] == begins[after]}


def cut_at(duties: list[list[int]], turns: set[Turn]) -> list[list[int]]:
    """The duties, in pieces that do not wait for each other at these turns."""
    pieces: list[list[int]] = []
    for duty in duties:
        pieces.append(duty[:1])
        for turn in pairwise(duty):
            if turn in turns:
                pieces.append([])
            pieces[-1].append(turn[1])
    return pieces


def missed_turns(actual: Timetable, turns: set[Turn]) -> set[Turn]:
    begins, ends = actual.begins, actual.ends
    return {(before, after) for before, after in turns if ends[before] > begins[after]}


def full_sidings(scenario: Scenario, actual: Timetable, duties: Sequence[list[int]]) -> Iterator[Event]:
    """An event for each unit that goes into a siding without room for it, by time. Nobody is held up by that.

    Each unit stands where its duty begins from the start of the day.
    """
    plan, line = actual.plan, scenario.line
    cars = plan.cars.tolist()
    origin = plan.origin.tolist()
    destination = plan.destination.tolist()
    standing: Counter[int] = Counter()
    for first, *_ in duties:
        standing[origin[first]] += cars[first]
    # Within a second, units leave first.
    moves = [(time, False, row) for row, time in enumerate(actual.begins.tolist())]
    moves += [(time, True, row) for row, time in enumerate(actual.ends.tolist())]
    for time, ends, row in sorted(moves):
        station = destination[row] if ends else origin[row]
        standing[station] += cars[row] if ends else -cars[row]
        if ends and standing[station] > scenario.standing_room[station]:
            yield Event(
                time=time,
                event="siding_full",
                place=line.stations[station],
                units=(actual.units[row],),
                delay_s=0,
                detail=f"{standing[station]} cars stand where {scenario.standing_room[station]:.0f} fit",
                station=station,
                direction=int(plan.direction[row]),
                trips=(plan.trips[row],),
            )
