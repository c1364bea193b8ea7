"""Coupling and parting. The timetabler has the last word on both, so each is checked against its timetable."""

from typing import Literal

import numpy as np

from railweave.editor.changes.draft import Draft
from railweave.editor.changes.fields import trips_text
from railweave.editor.changes.trip_edits import EditOutcome, TripEdit
from reports.views.labels import duration_text
from simcore.errors import InputError
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.timetabler import make_timetable


def partners_of(timetable: Timetable, trip: str) -> list[str]:
    """The trips that run at least one section as one train with this one."""
    plan = timetable.plan
    row = timetable.plan.lookup.index(trip)
    here = np.flatnonzero(plan.next_station[row] >= 0)
    there = plan.next_station[row, here]
    leaves, arrives = timetable.departure[:, here], timetable.arrival[:, there]
    together = ((leaves == leaves[row]) & (arrives == arrives[row])).sum(axis=1) > 0
    return [plan.trips[other] for other in np.flatnonzero(together) if other != row]


def _moved_text(before: Plan, after: Plan) -> str:
    """How far the trips moved, if all moved alike."""
    moves = set((after.departure - before.departure).tolist()) - {0}
    if len(moves) != 1:
        return ""
    seconds = moves.pop()
    return f", by leaving {duration_text(seconds)} {'later' if seconds > 0 else 'earlier'}"


class CoupleEdit(TripEdit):
    """The others move to the first trip. Two whole service rows couple trip by trip."""

    kind: Literal["couple"]

    def _pairs(self, draft: Draft) -> list[tuple[str, str]]:
        rows = [] if draft.tags is None else draft.rows_with(self.trips)
        if len(rows) == 2 and sum(map(len, rows)) == len(set(self.trips)):
            stays, moves = ([draft.plan.trips[member] for member in row] for row in rows)
            return list(zip(moves, stays, strict=False))
        return [(trip, self.trips[0]) for trip in self.trips[1:]]

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        if len(self.trips) < 2:
            raise InputError("Select two trips to couple. With Shift, click the one that is to move to this one.")
        plan = draft.plan
        pairs = self._pairs(draft)
        for trip, partner in pairs:
            plan = plan.couple(scenario, trip, partner)
        coupled = draft.with_plan(plan)
        timetable = make_timetable(scenario, coupled.plan)
        for trip, partner in pairs:
            if partner not in partners_of(timetable, trip):
                others = [*partners_of(timetable, partner), *partners_of(timetable, trip)]
                why = (
                    f"{trips_text(others)} would be coupled there already, and a platoon has at most "
                    f"{scenario.max_platoon_cars} cars"
                    if others
                    else "their stops, the trips around them or the rules would keep them apart"
                )
                raise InputError(f"{trip} cannot couple to {partner}: {why}.")
        moved, partners = (list(dict.fromkeys(names)) for names in zip(*pairs, strict=True))
        if plan == draft.plan:
            raise InputError(f"{trips_text([*partners, *moved])} run coupled already.")
        return EditOutcome(
            coupled, f"Coupled {trips_text(moved)} to {trips_text(partners)}{_moved_text(draft.plan, plan)}."
        )


class PartEdit(TripEdit):
    """Each trip falls behind those that it is coupled with. Of two that are selected, the second does."""

    kind: Literal["part"]

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        plan = draft.plan
        timetable = make_timetable(scenario, draft.plan)
        left = dict[str, list[str]]()
        for place, trip in enumerate(self.trips):
            waiting = set(self.trips[place + 1 :])
            if partners := [other for other in partners_of(timetable, trip) if other not in waiting]:
                plan = plan.part(scenario, trip, partners)
                left[trip] = partners
        if not left:
            raise InputError(f"There is nothing to part: no trip runs coupled with {self.who}.")
        parted = draft.with_plan(plan)
        timetable = make_timetable(scenario, parted.plan)
        joined = list[str]()
        for trip, partners in left.items():
            now = partners_of(timetable, trip)
            if set(now) & set(partners):
                raise InputError(
                    f"{trip} cannot part from {trips_text(partners)}: the line is so full that the timetabler would "
                    "couple them again. Move or cancel a trip near them first."
                )
            joined += (name for name in now if name not in joined)
        partners = list(dict.fromkeys(name for names in left.values() for name in names))
        words = f"Parted {trips_text(list(left))} from {trips_text(partners)}{_moved_text(draft.plan, plan)}."
        return EditOutcome(
            parted, f"{words} That is so close to {trips_text(joined)} that they couple." if joined else words
        )
