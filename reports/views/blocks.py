"""The sections that a replay found blocked, and the trains that stood in them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from reports.views.shown_plan import ShownPlan
from simcore.replay.incidents import Block, blocks_in

# A train that is nearly there still stands short of the platform.
_FURTHEST = 0.9


class Standstill(NamedTuple):
    """The trip in `row` stands from `start` until the block's end, when it has run `share` of the section."""

    row: int
    block: Block
    start: int
    share: float


def blocks_of(view: ShownPlan) -> list[Block]:
    return blocks_in(view.scenario, view.outcome.incidents) if view.outcome else []


def standstills_of(view: ShownPlan) -> list[Standstill]:
    timetable = view.timetable
    plan = view.timetable.plan
    sections = view.scenario.line.sections
    found = []
    stood_s = Counter[tuple[int, int]]()
    for block in blocks_of(view):
        leaves, arrives = timetable.departure[:, block.first], timetable.arrival[:, block.last]
        inside = plan.next_station[:, block.first] == block.last
        run_s = (sections.back_run_s if block.direction else sections.run_s)[
            plan.tree.section_of[block.first, block.last]
        ]
        # An undisturbed day may be drawn with the blocks of another.
        is_slow = arrives - leaves > run_s
        for row in np.flatnonzero(inside & is_slow & (leaves < block.end) & (arrives >= block.end)).tolist():
            start = max(block.start, int(leaves[row]))
            share = min((start - leaves[row] - stood_s[row, block.first]) / run_s, _FURTHEST)
            stood_s[row, block.first] += block.end - start
            found.append(Standstill(row, block, start, float(share)))
    return found
