"""A timetable is a plan worked out under the rules."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from simcore.arrays import FrozenArrays, Ints, joined_ways, running
from simcore.clock import format_time
from simcore.model.plan.plan import Plan

# A timetable's time at a station outside the trip.
NOT_RUN = -1


@dataclass(frozen=True, eq=False, repr=False)
class Timetable(FrozenArrays):
    """Arrival and departure of each trip (row) at each station (column), in seconds; -1 outside the trip.

    `duties` name the unit of each trip where the plan does not. `rounding_s` is the step to which given times were
    rounded, or 0.
    """

    plan: Plan
    arrival: Ints
    departure: Ints
    notes: tuple[str, ...] = field(default=(), compare=False)
    inputs: dict[Path, str] = field(default_factory=dict, compare=False)
    duties: tuple[str, ...] = field(default=(), compare=False)
    rounding_s: int = field(default=0, compare=False)

    @classmethod
    def joined(cls, plan: Plan, ways: Sequence[tuple[Ints, Ints]]) -> Self:
        """From the arrivals and departures of each direction's trips, in running order."""
        arrival, departure = (joined_ways(plan.direction, times) for times in zip(*ways, strict=True))
        return cls(plan, np.where(plan.runs, arrival, NOT_RUN), np.where(plan.runs, departure, NOT_RUN))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Timetable):
            return NotImplemented
        same_times = np.array_equal(self.arrival, other.arrival) and np.array_equal(self.departure, other.departure)
        return self.plan == other.plan and same_times

    @property
    def units(self) -> tuple[str, ...]:
        """By trip, the unit that runs it."""
        return self.plan.duties or self.duties or self.plan.units

    @property
    def begins(self) -> Ints:
        """By trip, when it takes its unit: its arrival at its first station."""
        return self.arrival[np.arange(len(self.plan)), self.plan.origin]

    @property
    def ends(self) -> Ints:
        """By trip, when it gives its unit back: its departure at its last station."""
        return self.departure[np.arange(len(self.plan)), self.plan.destination]

    def one_way(self, direction: int) -> "Timetable":
        """A direction's trips, as a timetable for `scenario.ways[direction]`."""
        rows = self.plan.rows(direction)
        arrival, departure = (running(times[rows], direction) for times in (self.arrival, self.departure))
        duties = tuple(self.duties[row] for row in rows) if self.duties else ()
        return Timetable(self.plan.one_way(direction), arrival, departure, duties=duties)

    @property
    def last_direct(self) -> Ints:
        """By origin and destination, the last departure that takes passengers between them; -1 if none does."""
        carries = self.plan.stops & (self.plan.passenger_cars > 0)[:, None]
        last = []
        for direction in range(1 + self.plan.direction.any()):
            serves = carries & (self.plan.direction == direction)[:, None]
            leaves = np.where(serves, self.departure, -1)
            last.append(np.array([np.where(serves, times[:, None], -1).max(axis=0) for times in leaves.T]))
        return np.where(np.tri(len(last[0]), k=-1, dtype=bool), last[-1], last[0])

    def calls(self) -> tuple[Ints, Ints]:
        """The trip and the station of every cell that is run: trip by trip, each in running order."""
        trips, stations = np.nonzero(self.plan.runs)
        along_the_trip = np.where(self.plan.direction[trips], -stations, stations)
        return trips, stations[np.lexsort((along_the_trip, trips))]

    def to_frame(self) -> pd.DataFrame:
        """The timetable as in a timetable file. An edited copy is accepted wherever a timetable is."""
        return self._frame(with_empty_cars=bool(self.plan.empty_cars.any()))

    def _frame(self, *, with_empty_cars: bool) -> pd.DataFrame:
        plan = self.plan
        trips, stations = self.calls()
        names = {"unit": plan.units} if plan.format == 1 else {"trip": plan.units, "unit": self.units}
        # Only the cars tell an empty run from another trip.
        kinds = ("passenger_cars", "freight_cars", "empty_cars") if with_empty_cars else ()
        return pd.DataFrame(
            {
                **{column: np.array(by_trip)[trips] for column, by_trip in names.items()},
                "station": np.array(plan.stations)[stations],
                "arrival": [format_time(time) for time in self.arrival[trips, stations].tolist()],
                "departure": [format_time(time) for time in self.departure[trips, stations].tolist()],
                "stop": plan.stops[trips, stations].astype(int),
                **{kind: getattr(plan, kind)[trips] for kind in kinds},
            }
        )

    def __repr__(self) -> str:
        span = f"{format_time(self.departure[self.plan.runs].min())} to {format_time(self.arrival.max())}"
        return f"Timetable of {len(self.plan)} {self.plan.lookup.what}s, {span}"

    def _repr_html_(self) -> str:
        return f"<b>{self!r}</b>{self.to_frame().to_html(index=False, max_rows=12)}"


def as_plan(timetable: Timetable) -> Plan:
    """The timetable's plan, which brings these times, and the notes on reading them, wherever it is used."""
    times = replace(timetable, notes=())
    return replace(timetable.plan, notes=timetable.notes, inputs=timetable.inputs, _read_from=times)


def times_brought(plan: Plan) -> Timetable | None:
    """The times that a plan was read with, if it has not been edited since."""
    return replace(plan._read_from, plan=plan) if plan._read_from and plan._read_from.plan == plan else None


def has_lost_its_times(plan: Plan) -> bool:
    return plan._read_from is not None and times_brought(plan) is None


def without_times(plan: Plan) -> Plan:
    """The same trips, for the timetabler to time."""
    return replace(plan, _read_from=None)
