"""The edits of selected trips. Each is one of `Plan`'s operations, and says in words what it did."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, Field

from railweave.editor.changes.draft import Draft, RowTag
from railweave.editor.changes.fields import (
    Typed,
    interval_min,
    station_name,
    time_after,
    time_near,
    trips_text,
    whole_number,
)
from reports.text.wording import counted
from reports.views.labels import duration_text
from scenarios.files.trip_columns import untimed
from simcore import limits
from simcore.clock import format_time, short_time
from simcore.errors import InputError, listing
from simcore.model.plan import Plan
from simcore.model.plan.edits.shared import rows_of
from simcore.model.scenario import Scenario
from simcore.rules.stock import duty_faults


class EditOutcome(NamedTuple):
    """`select` are the trips to select afterwards, if not the same."""

    draft: Draft
    words: str
    select: list[str] | None = None


class TripEdit(BaseModel):
    trips: Annotated[list[str], Field(min_length=1)]

    @abstractmethod
    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome: ...

    def outcome(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        """The edit applied, with what must hold after any edit."""
        changed, words, select = self.apply(scenario, draft)
        plan = changed.plan
        plan.require_fit(scenario)
        # A plan file is refused if a unit would be in two places, but not if it is merely late.
        if plan.duties and any(fault.kind != "late" for fault in duty_faults(scenario, untimed(plan))):
            changed = changed.with_plan(replace(plan, duties=()))
        if draft.plan.duties and not changed.plan.duties:
            words += " The given duties no longer fit, so units are assigned afresh."
        return EditOutcome(changed, words, select)

    @property
    def who(self) -> str:
        return trips_text(self.trips)

    def first_departure(self, plan: Plan) -> int:
        return int(plan.departure[rows_of(plan, self.trips)].min())

    def shifted(self, draft: Draft, seconds: int) -> EditOutcome:
        plan = draft.plan.shift(seconds / 60, self.trips)
        leaves = self.first_departure(draft.plan)
        words = f"Moved {self.who} {duration_text(seconds)} {'later' if seconds > 0 else 'earlier'}"
        times = f"from {short_time(leaves)} to {short_time(leaves + seconds)}"
        if len(self.trips) > 1:
            times = f"the first {times}"
        return EditOutcome(draft.with_plan(plan), f"{words}, {times}.")


class ShiftEdit(TripEdit):
    kind: Literal["shift"]
    seconds: Annotated[int, Field(ge=-limits.LATEST_S, le=limits.LATEST_S)]

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        return self.shifted(draft, self.seconds)


class RetimeEdit(TripEdit):
    """The first trip leaves at `departure`, and the others move with it."""

    kind: Literal["retime"]
    departure: str

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        leaves = self.first_departure(draft.plan)
        return self.shifted(draft, time_near(scenario, self.departure, leaves) - leaves)


class AddEdit(TripEdit):
    kind: Literal["add"]
    trips: list[str] = Field(default_factory=list)
    departure: str
    origin: Typed
    destination: Typed
    cars: Typed

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        origin, destination = (station_name(scenario, end) for end in (self.origin, self.destination))
        cars = whole_number(self.cars, "The number of cars")
        midday = (scenario.service.start + scenario.service.end) // 2
        departure = format_time(time_near(scenario, self.departure, midday))
        plan = draft.plan.add(departure, origin=origin, destination=destination, passenger_cars=cars)
        name = plan.trips[-1]
        leaves = short_time(plan.departure[-1])
        words = f"Added {name} from {origin} to {destination} at {leaves}, with {counted(cars, 'car')}."
        return EditOutcome(draft.with_plan(plan), words, [name])


class RepeatEdit(TripEdit):
    kind: Literal["repeat"]
    every: Typed
    times: Typed | None = None
    until: str | None = None

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        every_min = interval_min(self.every)
        times = None if self.times is None else whole_number(self.times, "The number of repeats")
        until = self.until and format_time(time_after(scenario, self.until, self.first_departure(draft.plan)))
        plan = draft.plan.repeat(self.trips, every_min, times=times, until=until)
        copies = list(plan.trips[len(draft.plan) :])
        every_s = round(60 * every_min)
        # A trip that is a row by itself heads the row of its copies.
        alone = {plan.trips[row[0]]: draft.tag(row[0]) for row in draft.rows if len(row) == 1}
        heads = [name for name in self.trips if name in alone]
        tag = RowTag(draft.new_family, alone[heads[0]].band if heads else "", every_s)
        words = f"Repeated {self.who} every {duration_text(every_s)}, as {trips_text(copies)}."
        return EditOutcome(draft.with_plan(plan, dict.fromkeys(heads + copies, tag)), words, copies)


class DropEdit(TripEdit):
    kind: Literal["drop"]

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        when = f"{'at' if len(self.trips) == 1 else 'from'} {short_time(self.first_departure(draft.plan))}"
        return EditOutcome(draft.with_plan(draft.plan.drop(self.trips)), f"Cancelled {self.who}, leaving {when}.")


class RerouteEdit(TripEdit):
    kind: Literal["reroute"]
    origin: Typed | None = None
    destination: Typed | None = None

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        ends = self.origin, self.destination
        origin, destination = (None if end is None else station_name(scenario, end) for end in ends)
        plan = draft.plan.reroute(scenario, self.trips, origin=origin, destination=destination)
        gained, lost = (plan.runs & ~draft.plan.runs).any(), (draft.plan.runs & ~plan.runs).any()
        verb = "Rerouted" if gained and lost else "Extended" if gained else "Shortened"
        where = " and ".join(f"{end} at {name}" for end, name in (("start", origin), ("end", destination)) if name)
        return EditOutcome(draft.with_plan(plan), f"{verb} {self.who} to {where}.")


class StopsEdit(TripEdit):
    kind: Literal["stops"]
    served: list[int] = Field(default_factory=list)
    passed: list[int] = Field(default_factory=list)

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        served, passed = (
            [station_name(scenario, at) for at in dict.fromkeys(stations)] for stations in (self.served, self.passed)
        )
        plan = draft.plan.serve_stations(self.trips, served).pass_stations(self.trips, passed)
        what = ", and ".join(
            f"{verb} {listing(names)}" for verb, names in (("pass", passed), ("stop at", served)) if names
        )
        return EditOutcome(draft.with_plan(plan), f"Let {self.who} {what}.")


class CarsEdit(TripEdit):
    kind: Literal["cars"]
    cars: Typed | None = None
    freight_cars: Typed | None = None

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        cars, freight_cars = (
            None if typed is None else whole_number(typed, "The number of cars")
            for typed in (self.cars, self.freight_cars)
        )
        plan = draft.plan.set_cars(self.trips, cars=cars, freight_cars=freight_cars)
        given = (
            counted(number, noun)
            for number, noun in ((cars, "car"), (freight_cars, "freight car"))
            if number is not None
        )
        return EditOutcome(draft.with_plan(plan), f"Gave {self.who} {' and '.join(given)}.")


class EmptyRunsEdit(TripEdit):
    """All empty runs make way for the cheapest that the other trips need now."""

    kind: Literal["empty_runs"]
    trips: list[str] = Field(default_factory=list)

    def apply(self, scenario: Scenario, draft: Draft) -> EditOutcome:
        completed = draft.with_empty_runs(scenario, afresh=True)
        runs = [completed.plan.trips[row] for row in completed.plan.empty_cars.nonzero()[0]]
        had = int((draft.plan.empty_cars > 0).sum())
        if not runs and not had:
            raise InputError("The plan needs no empty runs.")
        words = f"Made {counted(len(runs), 'empty run')}{f' in place of {had:,}' if had else ''}."
        return EditOutcome(completed, words, runs)
