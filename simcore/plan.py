"""A plan holds the decisions; a timetable is a plan worked out under the rules."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from simcore.arrays import Flags, FrozenArrays, Ints, Packed
from simcore.clock import format_time
from simcore.errors import InputError
from simcore.names import NameIndex
from simcore.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.scenario import Scenario

PLAN_COLUMNS = ("unit", "departure", "passenger_cars", "freight_cars")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(FrozenArrays):
    """For each unit its departure, its cars, and stop or pass at each station."""

    units: tuple[str, ...]
    stations: tuple[str, ...]
    packed: Packed
    notes: tuple[str, ...] = field(default=(), compare=False)
    inputs: dict[Path, str] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls,
        units: tuple[str, ...],
        stations: tuple[str, ...],
        departure: Ints,
        cars: tuple[Ints, Ints],
        stops: Flags,
    ) -> Self:
        return cls(units, stations, np.ascontiguousarray(np.column_stack([departure, *cars, stops]), np.int32))

    def __len__(self) -> int:
        return len(self.units)

    @property
    def departure(self) -> Ints:
        return self.packed[:, DEPARTURE].astype(np.int64)

    @property
    def passenger_cars(self) -> Ints:
        return self.packed[:, PASSENGER_CARS].astype(np.int64)

    @property
    def freight_cars(self) -> Ints:
        return self.packed[:, FREIGHT_CARS].astype(np.int64)

    @property
    def cars(self) -> Ints:
        return self.passenger_cars + self.freight_cars

    @property
    def stops(self) -> Flags:
        return self.packed[:, STOPS:].astype(bool)

    @property
    def lookup(self) -> NameIndex:
        return NameIndex("unit", self.units)

    def require_fit(self, scenario: Scenario) -> None:
        if self.stations != scenario.line.stations:
            raise InputError("The plan was made for other stations, or for the other direction.")
        longest = int(self.cars.argmax())
        if scenario.rules.signalled and self.cars[longest] > scenario.max_platoon_cars:
            raise InputError(
                f"Unit {self.units[longest]} has {self.cars[longest]} cars, too long for the platforms: "
                f"rules.max_platoon_cars is {scenario.max_platoon_cars}."
            )

    def to_frame(self) -> pd.DataFrame:
        """The plan as in a plan file. An edited copy is accepted wherever a plan is."""
        rows = [
            [unit, format_time(row[0]), *row[1:]] for unit, row in zip(self.units, self.packed.tolist(), strict=True)
        ]
        return pd.DataFrame(rows, columns=[*PLAN_COLUMNS, *self.stations])

    def __repr__(self) -> str:
        return (
            f"Plan of {len(self)} units: {self.passenger_cars.sum()} passenger cars, "
            f"{self.freight_cars.sum()} freight cars, {(~self.stops).sum()} passes"
        )

    def _repr_html_(self) -> str:
        return f"<b>{self!r}</b>{self.to_frame().to_html(index=False, max_rows=12)}"


@dataclass(frozen=True, eq=False, repr=False)
class Timetable(FrozenArrays):
    """Arrival and departure of each unit (row) at each station (column), in seconds."""

    plan: Plan
    arrival: Ints
    departure: Ints
    notes: tuple[str, ...] = field(default=(), compare=False)
    inputs: dict[Path, str] = field(default_factory=dict, compare=False)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Timetable):
            return NotImplemented
        same_times = np.array_equal(self.arrival, other.arrival) and np.array_equal(self.departure, other.departure)
        return self.plan == other.plan and same_times

    @property
    def last_direct(self) -> Ints:
        """By origin and destination, the last departure that takes passengers between them; -1 if none does."""
        carries = self.plan.stops & (self.plan.passenger_cars > 0)[:, None]
        leaves = np.where(carries, self.departure, -1)
        return np.array([np.where(carries, own[:, None], -1).max(axis=0) for own in leaves.T])

    def to_frame(self) -> pd.DataFrame:
        """The timetable as in a timetable file. An edited copy is accepted wherever a timetable is."""
        plan = self.plan
        return pd.DataFrame(
            {
                "unit": np.repeat(plan.units, len(plan.stations)),
                "station": np.tile(plan.stations, len(plan)),
                "arrival": [format_time(time) for time in self.arrival.ravel().tolist()],
                "departure": [format_time(time) for time in self.departure.ravel().tolist()],
                "stop": plan.stops.ravel().astype(int),
            }
        )

    def __repr__(self) -> str:
        span = f"{format_time(self.departure.min())} to {format_time(self.arrival.max())}"
        return f"Timetable of {len(self.plan)} units, {span}"

    def _repr_html_(self) -> str:
        return f"<b>{self!r}</b>{self.to_frame().to_html(index=False, max_rows=12)}"
