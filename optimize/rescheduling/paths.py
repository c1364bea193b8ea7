"""Trips as paths through time and place, and where each trip is at the notice."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from optimize.rescheduling.disruption import Disruption
from simcore.model.plan import Timetable
from simcore.replay.incidents import BlockedSections
from simcore.rules.stock import trips_by_unit

# Where a trip comes from at its first station, and where it goes at its last.
SIDING = -1


class Move(NamedTuple):
    """A train comes to a station from `side`, or leaves for it. That is the next station, or the siding.

    Moves sort in the order in which they happen.
    """

    time: int
    leaves: bool
    direction: int
    station: int
    side: int

    @property
    def platform(self) -> tuple[int, int]:
        return self.direction, self.station

    @property
    def section(self) -> tuple[int, int]:
        """Its two stations, in the direction of travel."""
        return (self.station, self.side) if self.leaves else (self.side, self.station)


class Arc(NamedTuple):
    """From one move of a train to its next: a run through a section, or a call at a station."""

    source: Move
    target: Move

    @property
    def is_run(self) -> bool:
        return self.source.leaves

    @property
    def seconds(self) -> int:
        return self.target.time - self.source.time


def run(direction: int, section: tuple[int, int], leaves: int, arrives: int) -> Arc:
    start, end = section
    return Arc(Move(leaves, True, direction, start, end), Move(arrives, False, direction, end, start))


def moves_of(timetable: Timetable) -> list[list[Move]]:
    """By trip, its moves in order."""
    plan = timetable.plan
    paths = []
    for row, (origin, destination) in enumerate(zip(plan.origin.tolist(), plan.destination.tolist(), strict=True)):
        direction, route = int(plan.direction[row]), plan.tree.path(origin, destination)
        arrival, departure = timetable.arrival[row].tolist(), timetable.departure[row].tolist()
        moves = []
        for before, station, after in zip([SIDING, *route[:-1]], route, [*route[1:], SIDING], strict=True):
            moves.append(Move(arrival[station], False, direction, station, before))
            moves.append(Move(departure[station], True, direction, station, after))
        paths.append(moves)
    return paths


def _turn_s(disruption: Disruption) -> int:
    """Turns keep their recovery time, as far as the plan's own duties do."""
    service, planned = disruption.scenario.service, disruption.planned
    begins, ends = planned.begins, planned.ends
    turns = (turn for duty in trips_by_unit(planned).values() for turn in pairwise(duty))
    return min([service.turn_s + service.recovery_s, *(int(begins[after] - ends[before]) for before, after in turns)])


class Standing(NamedTuple):
    """A unit between two trips, and when it can begin the next."""

    station: int
    ready: int


class Situation:
    """The line at the notice. Trips are rows of the plan.

    `booked` has each trip's planned moves, and `made` those that it has made. `planned` has the trips that are
    booked on each arc that is not over. `under_way` has the trips by their last move, in the plan's order, and
    `earliest` the soonest that those can make their next.
    """

    def __init__(self, disruption: Disruption) -> None:
        self.disruption = disruption
        self.scenario = disruption.scenario
        self.notice = disruption.notice
        plan = disruption.planned.plan
        self.stops: list[list[bool]] = plan.stops.tolist()
        cars = plan.passenger_cars.tolist(), plan.freight_cars.tolist(), plan.empty_cars.tolist()
        self.cars: list[tuple[int, int, int]] = list(zip(*cars, strict=True))
        self.turn_s = _turn_s(disruption)
        self.booked = moves_of(disruption.planned)
        waiting = moves_of(disruption.waiting.actual)
        self.made = [[move for move in moves if move.time <= self.notice] for moves in waiting]
        self.planned: dict[Arc, list[int]] = defaultdict(list)
        self.under_way: dict[Move, list[int]] = defaultdict(list)
        for row, (booked, made) in enumerate(zip(self.booked, self.made, strict=True)):
            for source, target in pairwise(booked):
                if target.time > self.notice:
                    self.planned[Arc(source, target)].append(row)
            if 0 < len(made) < len(booked):
                self.under_way[made[-1]].append(row)
        self.earliest = {
            move: max(self.notice + 1, *(self._next_move_at(row, move) for row in rows))
            for move, rows in self.under_way.items()
        }

    def standing(self, duty: list[int]) -> Standing | None:
        """Where the unit with this duty stands at the notice, unless it is under way."""
        begun = [row for row in duty if self.made[row]]
        if not begun:
            return Standing(self.booked[duty[0]][0].station, self.notice)
        last = self.made[begun[-1]][-1]
        return Standing(last.station, last.time + self.turn_s) if last.leaves and last.side == SIDING else None

    def _next_move_at(self, row: int, last: Move) -> int:
        """A trip that is on time may keep a booked time that is shorter than the usual."""
        made = len(self.made[row])
        booked, following = self.booked[row][made - 1], self.booked[row][made]
        booked_s = following.time - booked.time
        if last.leaves:
            blocks = BlockedSections(
                [(at.start, at.end) for at in self.disruption.blocks if at.section == last.section]
            )
            usual_s = self.scenario.line.sections.run_between_s(*last.section)
            unhindered = last == booked and not self.disruption.is_blocked(last.section, last.time, following.time)
            return blocks.run_ends(last.time, min(booked_s, usual_s) if unhindered else usual_s)
        dwell_s = int(self.scenario.dwell_s[last.station])
        ready = last.time + (min(booked_s, dwell_s) if last == booked else dwell_s)
        held_s = self.disruption.held_s(row, last.station)
        return max(ready, following.time) + held_s if held_s else ready

    def can_start(self, arc: Arc) -> bool:
        """Whether a unit can still take an arc: it lies ahead, or a train is at its start and can be in time."""
        if arc.source.time > self.notice:
            return True
        return arc.source in self.earliest and arc.target.time >= self.earliest[arc.source]
