"""Finds the trips that incidents hold, and the sections that they block."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from simcore.errors import InputError
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.scenario.validation import blocked_section
from simcore.model.settings import Incident
from simcore.names import NameIndex
from simcore.rules.stock import trips_by_unit


class Block(NamedTuple):
    """A train cannot move from station `first` to station `last`, which count as in the stations file."""

    direction: int
    first: int
    last: int
    start: int
    end: int

    @property
    def section(self) -> tuple[int, int]:
        return self.first, self.last


class Hold(NamedTuple):
    """The trip in the plan's `row` stays longer at a station, which counts as in the stations file."""

    row: int
    station: int
    hold_s: int


@dataclass
class BlockedSections:
    """The spans of time, in order, in which one section is blocked in one direction."""

    spans: list[tuple[int, int]] = field(default_factory=list)

    def run_ends(self, leaves: int, run_s: int) -> int:
        """When a train has run for `run_s`, standing still while the section is blocked."""
        for start, end in self.spans:
            if leaves + run_s > start and leaves < end:
                run_s -= max(0, start - leaves)
                leaves = end
        return leaves + run_s

    def opens(self, time: int) -> int:
        for start, end in self.spans:
            if start <= time < end:
                time = end
        return time


def _in_running_order(scenario: Scenario, station: int, direction: int) -> int:
    return len(scenario.line) - 1 - station if direction else station


def blocks_in(scenario: Scenario, incidents: Sequence[Incident]) -> list[Block]:
    """By section and then time. Blocks of one section that overlap are one."""
    given = []
    for incident in incidents:
        if incident.start is None or incident.end is None:
            continue
        near, far = blocked_section(scenario, incident)
        direction = int(far < near)
        given.append(Block(direction, near, far, incident.start, incident.end))
        if incident.both and scenario.directions == 2:
            given.append(Block(1 - direction, far, near, incident.start, incident.end))
    blocks: list[Block] = []
    for block in sorted(given):
        if blocks and blocks[-1].section == block.section and block.start <= blocks[-1].end:
            blocks[-1] = blocks[-1]._replace(end=max(blocks[-1].end, block.end))
        else:
            blocks.append(block)
    return blocks


def blocks_of(scenario: Scenario, incidents: Sequence[Incident]) -> dict[tuple[int, int, int], BlockedSections]:
    """The blocks of any section, by its direction and its two stations in running order."""
    blocks: dict[tuple[int, int, int], BlockedSections] = defaultdict(BlockedSections)
    for block in blocks_in(scenario, incidents):
        start, end = (_in_running_order(scenario, station, block.direction) for station in block.section)
        blocks[block.direction, start, end].spans.append((block.start, block.end))
    return blocks


def _held_trip(scenario: Scenario, timetable: Timetable, name: str, station: int) -> int:
    """The row of the trip of this name, or of the trip on which the unit of this name first calls at the station."""
    plan, place = timetable.plan, scenario.line.stations[station]
    duties = {**trips_by_unit(timetable), **{trip: [row] for row, trip in enumerate(plan.trips)}}
    known = NameIndex("unit" if timetable.units == plan.trips else "trip or unit", list(duties))
    name = known.names[known.index(name)]
    rows = [row for row in duties[name] if plan.runs[row, station]]
    if not rows:
        raise InputError(f"{name} does not run through '{place}'. Name a station on its way for the incident.")
    # At the end of the line a trip has no stop to lengthen, so there a unit is held before its next trip.
    rows = [row for row in rows if plan.next_station[row, station] >= 0 or not scenario.line.tree.ends[station]]
    if not rows and scenario.directions == 1:
        raise InputError(f"Units end at '{place}'. Name an earlier station for the incident.")
    if not rows:
        raise InputError(f"{name} ends at '{place}'. Name an earlier station, or a trip that starts there.")
    stops = plan.stops[:, station]
    return next((row for row in rows if stops[row]), rows[0])


def holds_in(scenario: Scenario, timetable: Timetable, incidents: Sequence[Incident]) -> list[Hold]:
    holds = []
    for incident in incidents:
        if incident.unit is not None and incident.hold_s is not None:
            station = scenario.line.lookup.index(incident.station)
            holds.append(Hold(_held_trip(scenario, timetable, incident.unit, station), station, incident.hold_s))
    return holds


def holds_of(scenario: Scenario, timetable: Timetable, incidents: Sequence[Incident]) -> list[dict[int, int]]:
    """By trip, the seconds for which it is held at stations, which count in its running order."""
    holds: list[dict[int, int]] = [{} for _ in timetable.plan.trips]
    for row, station, hold_s in holds_in(scenario, timetable, incidents):
        place = _in_running_order(scenario, station, timetable.plan.direction[row])
        holds[row][place] = holds[row].get(place, 0) + hold_s
    return holds
