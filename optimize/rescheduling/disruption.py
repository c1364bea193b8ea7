"""What the control room has before it: the plan, the incidents, and what would happen without orders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simcore.arrays import Flags, Floats
from simcore.clock import short_time
from simcore.errors import InputError, listing
from simcore.model.figures import Figures
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.settings import Incident
from simcore.replay import Outcome, simulate
from simcore.replay.incidents import Block, Hold, blocks_in, holds_in
from simcore.rules.checker import find_breaches
from simcore.rules.stock import stock_of, with_duties


def perceived_hours(figures: Figures) -> float:
    return figures.passengers_served * figures.mean_perceived_min / 60


def delay_hours(figures: Figures, undisturbed: Figures) -> float:
    """The hours by which all journeys together take longer than on the undisturbed day."""
    disturbed_min, undisturbed_min = (day.passengers_served * day.mean_journey_min for day in (figures, undisturbed))
    return (disturbed_min - undisturbed_min) / 60


@dataclass(frozen=True)
class Disruption:
    """The first incident `begins`. Up to and with the second `notice`, everything happens as in `waiting`.

    `may_turn` says, by station, whether trips may begin and end there.
    """

    scenario: Scenario
    incidents: tuple[Incident, ...]
    blocks: list[Block]
    holds: list[Hold]
    begins: int
    notice: int
    may_turn: Flags
    undisturbed: Outcome
    waiting: Outcome

    @property
    def planned(self) -> Timetable:
        """The plan's times, with its duties. Where given times were rounded, these are the times that can be kept."""
        return self.undisturbed.actual

    def held_s(self, row: int, station: int) -> int:
        return sum(hold.hold_s for hold in self.holds if (hold.row, hold.station) == (row, station))

    def held_until(self, hold: Hold) -> int:
        """When a held trip can leave at the earliest."""
        return int(self.planned.departure[hold.row, hold.station]) + self.held_s(hold.row, hold.station)

    @cached_property
    def ends(self) -> int:
        """When the last incident is over."""
        return max([*(block.end for block in self.blocks), *map(self.held_until, self.holds)])

    @cached_property
    def standing_room(self) -> Floats:
        """By station, the cars that may stand there. A plan that overflows a siding may go on doing so."""
        room = self.scenario.standing_room.copy()
        for station, (_, cars) in stock_of(self.scenario, self.planned).standing.items():
            room[station] = max(room[station], cars.max())
        return room

    def is_blocked(self, section: tuple[int, int], leaves: int, arrives: int) -> bool:
        """Whether a run would be in its section during a block."""
        return any(block.section == section and leaves < block.end and arrives > block.start for block in self.blocks)


def _require_runnable(scenario: Scenario, planned: Timetable) -> None:
    breaches = find_breaches(scenario, planned)
    if breaches:
        raise InputError(
            f"The plan cannot be run even without an incident. {breaches[0]}. `railweave check` lists every breach."
        )


def _require_in_the_day(planned: Timetable, blocks: list[Block]) -> None:
    first, last = int(planned.begins.min()), int(planned.ends.max())
    for block in blocks:
        if block.end <= first or block.start >= last:
            raise InputError(
                f"The block from {short_time(block.start)} to {short_time(block.end)} lies outside the day, "
                f"whose trains run from {short_time(first)} to {short_time(last)}."
            )


def _turning_stations(scenario: Scenario, planned: Timetable, turn_at: Sequence[str]) -> Flags:
    line, plan = scenario.line, planned.plan
    if not turn_at:
        return line.can_reverse
    named = [line.lookup.index(name) for name in turn_at]
    for station in named:
        if not line.can_reverse[station]:
            raise InputError(
                f"Trains cannot turn at '{line.stations[station]}', which has neither a siding nor a crossover. "
                f"They can at {listing(np.array(line.stations, object)[line.can_reverse])}."
            )
    return np.isin(np.arange(len(line)), [*named, *plan.origin, *plan.destination])


def disruption_of(
    scenario: Scenario, timetable: Timetable, incidents: Sequence[Incident], notice_s: int, turn_at: Sequence[str] = ()
) -> Disruption:
    """Check the input, and replay the plan with the incidents and without. Riders take their best journeys."""
    if not incidents:
        raise InputError("There is no incident to reschedule for. Block a section, or hold a trip.")
    if notice_s < 0:
        raise InputError(f"The notice cannot be negative, and is {notice_s} s.")
    if not scenario.best_journeys:
        settings = scenario.settings.changed({"passengers.choice": "best"})
        scenario = replace(scenario, settings=settings)
    planned = with_duties(scenario, timetable)
    blocks = blocks_in(scenario, incidents)
    holds = holds_in(scenario, planned, incidents)
    may_turn = _turning_stations(scenario, planned, turn_at)
    _require_runnable(scenario, planned)
    _require_in_the_day(planned, blocks)
    begins = min([*(block.start for block in blocks), *(int(planned.departure[row, at]) for row, at, _ in holds)])
    return Disruption(
        scenario=scenario,
        incidents=tuple(incidents),
        blocks=blocks,
        holds=holds,
        begins=begins,
        notice=begins + notice_s,
        may_turn=may_turn,
        undisturbed=simulate(scenario, planned),
        waiting=simulate(scenario, planned, incidents),
    )
