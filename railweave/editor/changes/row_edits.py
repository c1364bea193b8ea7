"""The edit of a cell in the table of services, which changes all trips of its row. A cycle may change a whole band."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import Annotated, Literal

from pydantic import Field

from railweave.editor.changes.cycles import BandRow, with_cycle
from railweave.editor.changes.draft import Draft, Spacing
from railweave.editor.changes.fields import interval_min, time_after, whole_number
from railweave.editor.changes.trip_edits import CarsEdit, EditOutcome, RerouteEdit, RetimeEdit, TripEdit
from reports.text.wording import counted
from reports.views.labels import duration_text
from simcore.clock import short_time
from simcore.errors import InputError
from simcore.model.plan.edits.shared import interval_s
from simcore.model.scenario import Scenario


class _ServiceRow:
    def __init__(self, draft: Draft, rows: list[int]) -> None:
        plan = draft.plan
        first = rows[0]
        self.trips = [plan.trips[row] for row in rows]
        self.tag = draft.tag(first)
        self.spacing = Spacing(int(plan.departure[first]), self.tag.every_s, len(rows))
        self.direction = int(plan.direction[first])
        self.ends = int(plan.origin[first]), int(plan.destination[first])
        self.cars = int(plan.cars[first])
        origin, destination = (plan.stations[end] for end in self.ends)
        self.name = f"the {short_time(self.spacing.first)} row from {origin} to {destination}"

    def in_band(self, draft: Draft, band: str) -> EditOutcome:
        if not band.isprintable():
            raise InputError("A band's name must be plain text.")
        words = f"Put {self.name} into band {band}." if band else f"Took {self.name} out of its band."
        return EditOutcome(draft.with_plan(draft.plan, dict.fromkeys(self.trips, self.tag._replace(band=band))), words)

    def trips_until(self, last: int) -> int:
        if last < self.spacing.first:
            raise InputError("The last trip cannot leave before the first. Past midnight, write 25:00 for 1 a.m.")
        return 1 + (last - self.spacing.first) // max(1, self.spacing.every_s)

    def resized(self, draft: Draft, count: int) -> EditOutcome:
        if not count:
            return EditOutcome(draft.with_plan(draft.plan.drop(self.trips)), f"Cancelled {self.name}.")
        if count > 1 and not self.spacing.every_s:
            raise InputError("This row has no interval yet. Fill in Every first.")
        spacing = self.spacing._replace(trips=count)
        resized, trips = self.rebuilt(draft, spacing)
        return EditOutcome(resized, f"Gave {self.name} {_count_text([self.spacing], [spacing])}", trips)

    def rebuilt(self, draft: Draft, spacing: Spacing) -> tuple[Draft, list[str]]:
        """The draft with this row spaced anew, and the row's trips in it."""
        trips = self.trips[: spacing.trips]
        plan = draft.plan.shift((spacing.first - self.spacing.first) / 60, trips)
        if len(trips) < len(self.trips):
            plan = plan.drop(self.trips[len(trips) :])
        if len(trips) > 1:
            plan = plan.space(trips, spacing.every_s / 60)
        if spacing.trips > len(trips):
            plan = plan.repeat(trips[-1], spacing.every_s / 60, times=spacing.trips - len(trips))
            trips += plan.trips[len(draft.plan) :]
        return draft.with_plan(plan, dict.fromkeys(trips, self.tag._replace(every_s=spacing.every_s))), trips

    def as_band_row(self, scenario: Scenario, spacing: Spacing) -> BandRow:
        offset_s = int(scenario.offsets[self.direction, self.ends[0]])
        return BandRow(spacing, self.direction, offset_s, frozenset(self.ends), self.cars)


def _count_text(before: Sequence[Spacing], after: Sequence[Spacing]) -> str:
    had, has = (sum(spacing.trips for spacing in spacings) for spacings in (before, after))
    instead = "" if has == had else f" instead of {had:,}"
    return f"{counted(has, 'trip')}{instead}, the last at {short_time(max(spacing.last for spacing in after))}."


def _first_spacings(draft: Draft, rows: Sequence[_ServiceRow]) -> list[Spacing]:
    """Each new cycle starts from the rows as they were before the first, so that going back gives them back."""
    known = [draft.respaced.get((row.tag.family, row.spacing)) for row in rows]
    return list(filter(None, known)) if all(known) else [row.spacing for row in rows]


def _next_band(scenario: Scenario, band: Sequence[BandRow], others: Sequence[_ServiceRow], direction: int) -> float:
    """The phase at which a row of another band first follows these rows in a direction."""
    last = max((row.spacing.last - row.offset_s for row in band if row.direction == direction), default=inf)
    phases = (row.as_band_row(scenario, row.spacing).phase for row in others if row.direction == direction)
    return min((phase for phase in phases if phase > last), default=inf)


def _band_with_cycle(
    scenario: Scenario, draft: Draft, rows: Sequence[_ServiceRow], edited: _ServiceRow, every_s: int
) -> list[Spacing]:
    """`every_s` becomes the interval of the `edited` row, or the longest of another band. Others keep in step."""
    firsts = _first_spacings(draft, rows)
    band = [row.as_band_row(scenario, spacing) for row, spacing in zip(rows, firsts, strict=True)]
    cycle_s = firsts[rows.index(edited)].every_s if edited in rows else max(first.every_s for first in firsts)
    others = [_ServiceRow(draft, row) for row in draft.rows if draft.tag(row[0]).band not in ("", rows[0].tag.band)]
    next_bands = [_next_band(scenario, band, others, direction) for direction in (0, 1)]
    return with_cycle(scenario, band, every_s / cycle_s, next_bands)


def _rows_text(draft: Draft, rows: Sequence[_ServiceRow]) -> str:
    bands = {row.tag.band for row in rows}
    if len(rows) == 1:
        return rows[0].name
    if len(bands) > 1 or "" in bands:
        return counted(len(rows), "row")
    is_whole = len(rows) == sum(draft.tag(row[0]).band in bands for row in draft.rows)
    return f"band {rows[0].tag.band}" if is_whole else f"{len(rows)} rows of band {rows[0].tag.band}"


def _with_interval(scenario: Scenario, draft: Draft, rows: Sequence[_ServiceRow], every_s: int) -> EditOutcome:
    """The first of the rows is the one whose cell was edited."""
    edited = rows[0]
    is_respaced = (edited.tag.family, edited.spacing) in draft.respaced
    if not edited.spacing.every_s or (len(rows) == edited.spacing.trips == 1 and not is_respaced):
        # A single trip has no hours to fill. It gets its interval first, and then its number of trips.
        changed, trips = edited.rebuilt(draft, edited.spacing._replace(every_s=every_s))
        return EditOutcome(changed, f"Gave {edited.name} an interval of {duration_text(every_s)}.", trips)
    rows = [row for row in rows if row.spacing.every_s]
    changed = draft
    respaced = dict(draft.respaced)
    spacings: list[Spacing] = []
    selected: list[str] = []
    for band in dict.fromkeys(row.tag.band for row in rows):
        members = [row for row in rows if row.tag.band == band]
        found = _band_with_cycle(scenario, draft, members, edited, every_s)
        for row, first, spacing in zip(members, _first_spacings(draft, members), found, strict=True):
            changed, trips = row.rebuilt(changed, spacing)
            respaced[row.tag.family, spacing] = first
            selected += trips
        spacings += found
    count = _count_text([row.spacing for row in rows], spacings)
    words = f"Let {_rows_text(draft, rows)} run every {duration_text(every_s)}: {count}"
    if any(spacing.every_s != every_s for spacing in spacings):
        words += " Rows with another interval changed in proportion."
    return EditOutcome(replace(changed, respaced=respaced), words, selected)


class RowEdit(TripEdit):
    """`value` is what was typed into a `column` of the row of the first of `trips`.

    A new interval also holds for the rows of the other `trips`.
    """

    kind: Literal["row"]
    column: Literal["band", "origin", "destination", "first", "every", "count", "last", "cars", "freight_cars"]
    value: Annotated[str, Field(max_length=200)]

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        if draft.tags is None:
            raise InputError("This plan lists single trips, so it has no service rows.")
        rows = [_ServiceRow(draft, members) for members in draft.rows_with(self.trips)]
        row = rows[0]
        cell = {self.column: self.value}
        match self.column:
            case "origin" | "destination":
                outcome = RerouteEdit(kind="reroute", trips=row.trips, **cell).apply(scenario, draft)
            case "cars" | "freight_cars":
                outcome = CarsEdit(kind="cars", trips=row.trips, **cell).apply(scenario, draft)
            case "first":
                outcome = RetimeEdit(kind="retime", trips=row.trips, departure=self.value).apply(scenario, draft)
            case "band":
                outcome = row.in_band(draft, " ".join(self.value.split()))
            case "every":
                outcome = _with_interval(scenario, draft, rows, interval_s(interval_min(self.value)))
            case "count":
                outcome = row.resized(draft, whole_number(self.value, "The number of trips"))
            case "last":
                outcome = row.resized(draft, row.trips_until(time_after(scenario, self.value, row.spacing.first)))
        return outcome._replace(select=outcome.select or row.trips)
