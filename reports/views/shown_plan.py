"""One plan as reports show it."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimize.advice.fair_comparison import Outage, PairGap, outage_in, pair_gap_in
from optimize.advice.rider_shifts import RiderShifts, groups_in
from optimize.advice.validation import Validation
from optimize.evaluation.evaluator import Evaluation
from optimize.evaluation.rider_groups import RiderGroups
from reports.views.conflicts import Hindrance, hindrances
from simcore.model.figures import Figures
from simcore.model.loads import Loads
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.replay import Outcome
from simcore.replay.incidents import Block, blocks_in
from simcore.rules.checker import Breach
from simcore.rules.journeys import Journeys, journeys_of
from simcore.rules.manoeuvres import Manoeuvre, find_manoeuvres
from simcore.timetabler import make_timetable

# A train that is nearly there still stands short of the platform.
_FURTHEST = 0.9


class Standstill(NamedTuple):
    """The trip in `row` stands from `start` until the block's end, when it has run `share` of the section."""

    row: int
    block: Block
    start: int
    share: float


@dataclass(frozen=True)
class ShownPlan:
    """`status` is evaluated, validated, failed or replayed. `timetable` has the times as run.

    `title` is what text calls the plan, if not by its `name`.
    """

    name: str
    scenario: Scenario
    figures: Figures
    timetable: Timetable
    loads: Loads
    status: str = "evaluated"
    outcome: Outcome | None = None
    breaches: list[Breach] = field(default_factory=list)
    baseline: "ShownPlan | None" = None
    title: str = ""

    @classmethod
    def evaluated(
        cls,
        name: str,
        scenario: Scenario,
        evaluation: Evaluation,
        validation: Validation | None = None,
        baseline: "ShownPlan | None" = None,
    ) -> "ShownPlan":
        view = cls(name, scenario, *evaluation, baseline=baseline)
        if validation is None:
            return view
        return replace(view, status="failed" if validation.faults else "validated", outcome=validation.outcome)

    @classmethod
    def replayed(cls, name: str, scenario: Scenario, outcome: Outcome) -> "ShownPlan":
        return cls(name, scenario, outcome.figures, outcome.actual, outcome.loads, "replayed", outcome)

    @property
    def called(self) -> str:
        return self.title or self.name

    @cached_property
    def groups(self) -> RiderGroups | None:
        return groups_in(self.scenario, self.outcome) if self.outcome else None

    @cached_property
    def shifts(self) -> RiderShifts | None:
        """Against the reference plan, if both were replayed."""
        before = self.baseline and self.baseline.groups
        return RiderShifts.between(before, self.groups) if before and self.groups else None

    @cached_property
    def outage(self) -> Outage | None:
        return outage_in(self.scenario, self.booked)

    @cached_property
    def pair_gap(self) -> PairGap | None:
        return None if self.outage else pair_gap_in(self.scenario, self.booked)

    @property
    def names(self) -> set[str]:
        """Those of the user's choosing."""
        return {self.name, *self.plan.stations, *self.plan.units, *self.timetable.units}

    @property
    def planned(self) -> Timetable | None:
        """The booked times, if the replay did not keep them."""
        return self.outcome.planned if self.outcome and self.outcome.planned != self.timetable else None

    @property
    def booked(self) -> Timetable:
        return self.planned or self.timetable

    @property
    def plan(self) -> Plan:
        return self.timetable.plan

    @cached_property
    def journeys(self) -> Journeys:
        """Riders choose by the booked times."""
        return journeys_of(self.scenario, self.booked)

    @cached_property
    def manoeuvres(self) -> list[Manoeuvre]:
        return list(find_manoeuvres(self.timetable))

    @cached_property
    def resolved_conflicts(self) -> list[Hindrance]:
        """Where the timetabler holds or slows a trip for another; none if the booked times are not its own."""
        if not self.scenario.rules.signalled or self.booked != make_timetable(self.scenario, self.plan):
            return []
        return hindrances(self.scenario, self.booked)

    @cached_property
    def blocks(self) -> list[Block]:
        return blocks_in(self.scenario, self.outcome.incidents) if self.outcome else []

    @cached_property
    def standstills(self) -> list[Standstill]:
        """The trains that stood in a blocked section."""
        sections = self.scenario.line.sections
        found = []
        stood_s = Counter[tuple[int, int]]()
        for block in self.blocks:
            leaves, arrives = self.timetable.departure[:, block.first], self.timetable.arrival[:, block.last]
            inside = self.plan.next_station[:, block.first] == block.last
            run_s = sections.run_between_s(*block.section)
            # An undisturbed day may be drawn with the blocks of another.
            is_slow = arrives - leaves > run_s
            for row in np.flatnonzero(inside & is_slow & (leaves < block.end) & (arrives >= block.end)).tolist():
                start = max(block.start, int(leaves[row]))
                share = min((start - leaves[row] - stood_s[row, block.first]) / run_s, _FURTHEST)
                stood_s[row, block.first] += block.end - start
                found.append(Standstill(row, block, start, float(share)))
        return found
