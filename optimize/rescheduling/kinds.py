"""Which units can stand in for each other on the line, and which trips must be run to their ends."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optimize.rescheduling.paths import SIDING, Arc, Situation
from simcore.model.figures import NEGLIGIBLE


class Kind(NamedTuple):
    """Units of one length, which may go anywhere; or, with `rows`, like trips that are run whole, if perhaps late."""

    cars: int
    rows: tuple[int, ...] = ()

    def may_take(self, situation: Situation, arc: Arc) -> bool:
        if not self.rows:
            return True
        row = self.rows[0]
        source, target = arc
        booked = situation.booked[row]
        own_source, own_target = (
            next((move for move in booked if move[1:] == end[1:]), None) for end in (source, target)
        )
        if own_source is None or own_target is None or target.time < own_target.time:
            return False
        if arc.is_run or source.time <= situation.notice:
            return True
        scenario = situation.scenario
        is_end = scenario.line.tree.ends[source.station]
        stops = situation.stops[row][source.station] and not is_end
        ready = source.time + stops * min(int(scenario.dwell_s[source.station]), own_target.time - own_source.time)
        held_s = situation.disruption.held_s(row, source.station)
        if held_s:
            ready = max(0 if is_end and source.side == SIDING else ready, own_target.time) + held_s
        return bool(target.time >= ready)


def _must_run_whole(situation: Situation, cautious: bool) -> set[int]:
    """Boxes cannot change trips, a held trip keeps its hold, and the last trips are the last way home."""
    disruption = situation.disruption
    plan = disruption.planned.plan
    if situation.scenario.directions == 1:
        return set(range(len(plan)))
    arrival = disruption.waiting.actual.arrival
    rows = {hold.row for hold in disruption.holds if arrival[hold.row, hold.station] > situation.notice}
    for move, under_way in situation.under_way.items():
        left = move.station if move.leaves or move.side == SIDING else move.side
        has_left = move.leaves or move.side != SIDING
        rows |= {row for row in under_way if has_left and disruption.waiting.loads.boxes[row, left] > NEGLIGIBLE}
    if cautious:
        rows |= set(np.flatnonzero(disruption.undisturbed.loads.boxes.any(axis=1)).tolist())
        in_order = [row for row in disruption.planned.begins.argsort().tolist() if plan.passenger_cars[row]]
        last_of_service = {(plan.direction[row], plan.stops[row].tobytes()): row for row in in_order}
        rows |= set(last_of_service.values())
    return rows


def kinds_of(situation: Situation, horizon: int, cautious: bool) -> list[Kind]:
    """By trip of the plan. With `cautious`, all trips with freight are run whole, and the last of each service."""
    plan = situation.disruption.planned.plan
    held = {hold.row for hold in situation.disruption.holds}
    alike: dict[object, list[int]] = defaultdict(list)
    for row in sorted(_must_run_whole(situation, cautious), key=lambda row: (situation.booked[row][0], row)):
        if situation.booked[row][0].time <= horizon and len(situation.made[row]) < len(situation.booked[row]):
            alike[row if row in held else (plan.direction[row], plan.packed[row, 1:].tobytes())].append(row)
    kinds = [Kind(cars) for cars in plan.cars.tolist()]
    for rows in alike.values():
        for row in rows:
            kinds[row] = Kind(kinds[row].cars, tuple(rows))
    return kinds
