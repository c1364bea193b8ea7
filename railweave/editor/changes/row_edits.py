"""The edit of a cell in the table of services, which changes all trips of its row."""

from math import ceil
from typing import Annotated, Literal

from pydantic import Field

from railweave.editor.changes.draft import Draft, RowTag
from railweave.editor.changes.fields import Typed, duration_text, interval_min, whole_number
from railweave.editor.changes.trip_edits import CarsEdit, EditOutcome, RerouteEdit, RetimeEdit, TripEdit
from reports.text.wording import counted
from simcore.clock import parse_time, short_time
from simcore.errors import InputError
from simcore.model.plan.edits.shared import interval_s
from simcore.model.scenario import Scenario


class RowEdit(TripEdit):
    """`trips` names a trip of the row, and `value` is what was typed into the row's `column`."""

    kind: Literal["row"]
    column: Literal["band", "origin", "destination", "first", "every", "count", "last", "cars", "freight_cars"]
    value: Annotated[str, Field(max_length=200)]

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        if draft.tags is None:
            raise InputError("This plan lists single trips, so it has no service rows.")
        trips = draft.service_row(self.trips[0])
        cell = {self.column: self.value}
        row = _ServiceRow(draft, trips)
        tag = draft.tags[trips[0]]
        match self.column:
            case "origin" | "destination":
                outcome = RerouteEdit(kind="reroute", trips=trips, **cell).apply(scenario, draft)
            case "cars" | "freight_cars":
                outcome = CarsEdit(kind="cars", trips=trips, **cell).apply(scenario, draft)
            case "first":
                outcome = RetimeEdit(kind="retime", trips=trips, departure=self.value).apply(scenario, draft)
            case "band":
                outcome = row.in_band(tag, " ".join(self.value.split()))
            case "every":
                outcome = row.spaced(tag, self.value)
            case "count":
                outcome = row.resized(tag, whole_number(self.value, "The number of trips"))
            case "last":
                outcome = row.resized(tag, row.trips_until(tag, parse_time(self.value)))
        return outcome._replace(select=outcome.select or trips)


class _ServiceRow:
    def __init__(self, draft: Draft, trips: list[str]) -> None:
        plan = draft.plan
        first = draft.plan.lookup.index(trips[0])
        self.draft = draft
        self.trips = trips
        self.first = int(plan.departure[first])
        origin, destination = (plan.stations[ends[first]] for ends in (plan.origin, plan.destination))
        self.name = f"the {short_time(self.first)} row from {origin} to {destination}"

    def in_band(self, tag: RowTag, band: str) -> EditOutcome:
        if not band.isprintable():
            raise InputError("A band's name must be plain text.")
        draft = self.draft.with_plan(self.draft.plan, dict.fromkeys(self.trips, tag._replace(band=band)))
        return EditOutcome(
            draft, f"Put {self.name} into band {band}." if band else f"Took {self.name} out of its band."
        )

    def spaced(self, tag: RowTag, every: Typed) -> EditOutcome:
        """The row keeps its hours, so that it neither runs into the next band nor leaves a gap before it."""
        every_s = interval_s(interval_min(every))
        count = ceil(len(self.trips) * tag.every_s / every_s) if len(self.trips) > 1 else 1
        draft, words = self._rebuilt(tag._replace(every_s=every_s), count)
        return EditOutcome(draft, f"Let {self.name} run every {duration_text(every_s)}: {words}", self._names(draft))

    def trips_until(self, tag: RowTag, last: int) -> int:
        if last < self.first:
            raise InputError("The last trip cannot leave before the first. Past midnight, write 25:00 for 1 a.m.")
        return 1 + (last - self.first) // max(1, tag.every_s)

    def resized(self, tag: RowTag, count: int) -> EditOutcome:
        if not count:
            return EditOutcome(self.draft.with_plan(self.draft.plan.drop(self.trips)), f"Cancelled {self.name}.")
        if count > 1 and not tag.every_s:
            raise InputError("This row has no interval yet. Fill in Every first.")
        draft, words = self._rebuilt(tag, count)
        return EditOutcome(draft, f"Gave {self.name} {words}", self._names(draft))

    def _names(self, draft: Draft) -> list[str]:
        return draft.service_row(self.trips[0])

    def _rebuilt(self, tag: RowTag, count: int) -> tuple[Draft, str]:
        plan = self.draft.plan
        trips = self.trips[:count]
        if count < len(self.trips):
            plan = plan.drop(self.trips[count:])
        if len(trips) > 1:
            plan = plan.space(trips, tag.every_s / 60)
        if count > len(trips):
            plan = plan.repeat(trips[-1], tag.every_s / 60, times=count - len(trips))
            trips += plan.trips[len(self.draft.plan) :]
        instead = "" if count == len(self.trips) else f" instead of {len(self.trips):,}"
        words = f"{counted(count, 'trip')}{instead}, the last at {short_time(self.first + tag.every_s * (count - 1))}."
        return self.draft.with_plan(plan, dict.fromkeys(trips, tag)), words
