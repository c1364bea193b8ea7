"""A day as operators publish it: rows of trips that repeat."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simcore.arrays import Flags, FrozenArrays, Ints
from simcore.clock import format_time
from simcore.model.plan import Plan, numbered
from simcore.model.tree import Tree


@dataclass(frozen=True, eq=False)
class Services(FrozenArrays):
    """Each row stands for `trips` trips, which leave `origin` every `every_s` from `first` on.

    `stops` is by row and station, and the other arrays are by row. `freight_cars` are among `cars`, and so are
    `empty_cars`, which are all or none of them. A row that belongs to no band has "" in `bands`.
    """

    stations: tuple[str, ...]
    tree: Tree
    bands: tuple[str, ...]
    origin: Ints
    destination: Ints
    first: Ints
    every_s: Ints
    trips: Ints
    cars: Ints
    freight_cars: Ints
    stops: Flags
    notes: tuple[str, ...] = field(default=(), compare=False)
    inputs: dict[Path, str] = field(default_factory=dict, compare=False)
    empty_cars: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def __post_init__(self) -> None:
        if not self.empty_cars.any():
            object.__setattr__(self, "empty_cars", np.zeros(len(self), np.int64))
        super().__post_init__()

    def __len__(self) -> int:
        return len(self.first)

    @property
    def direction(self) -> Ints:
        return (self.origin > self.destination).astype(np.int64)

    @property
    def last(self) -> Ints:
        return self.first + (self.trips - 1) * self.every_s

    @cached_property
    def _expanded(self) -> tuple[Ints, Ints]:
        """Each trip's row and departure, in order of departure and then of the rows."""
        row = np.arange(len(self)).repeat(self.trips)
        earlier_trips = np.arange(len(row)) - (self.trips.cumsum() - self.trips)[row]
        departure = self.first[row] + earlier_trips * self.every_s[row]
        order = departure.argsort(kind="stable")
        return row[order], departure[order]

    @property
    def row_of_trip(self) -> Ints:
        """For each trip of `expand()`, the row that it comes from."""
        return self._expanded[0]

    def take(self, rows: Ints) -> "Services":
        """Just these rows, in this order."""
        arrays: dict[str, Any] = {
            name: by_row[rows] for name, by_row in self._values().items() if isinstance(by_row, np.ndarray)
        }
        return replace(self, bands=tuple(self.bands[row] for row in rows), **arrays)

    def with_single_trips(self, plan: Plan) -> "Services":
        """With one more row for each trip of the plan. They belong to no band."""
        once = np.ones(len(plan), np.int64)
        more = services_starting_with(plan, ("",) * len(plan), 0 * once, once)
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), by_row])
            for name, by_row in more._values().items()
            if isinstance(by_row, np.ndarray)
        }
        return replace(self, bands=self.bands + more.bands, **arrays)

    def expand(self) -> Plan:
        row, departure = self._expanded
        cars = (self.cars - self.freight_cars - self.empty_cars)[row], self.freight_cars[row]
        is_empty = self.empty_cars[row] > 0
        trips, empty_runs = iter(numbered("T", (~is_empty).sum())), iter(numbered("E", is_empty.sum()))
        names = tuple(next(empty_runs if empty else trips) for empty in is_empty)
        plan = Plan.of(
            names,
            self.stations,
            departure,
            cars,
            self.stops[row],
            self.direction[row],
            tree=self.tree,
            empty_cars=self.empty_cars[row],
        )
        return replace(plan, notes=self.notes, inputs=self.inputs)

    def to_frame(self) -> pd.DataFrame:
        """As in a services file. The optional columns are there only where a row needs them."""
        return self._frame(with_empty_cars=bool(self.empty_cars.any()))

    def _frame(self, *, with_empty_cars: bool) -> pd.DataFrame:
        names = np.array(self.stations, object)
        runs = self.tree.runs(self.origin, self.destination)
        columns: dict[str, Any] = {
            "band": self.bands,
            "from": names[self.origin],
            "to": names[self.destination],
            "first": [format_time(time) for time in self.first.tolist()],
            "every_s": self.every_s,
            "trips": self.trips,
            "cars": self.cars,
        }
        if self.freight_cars.any():
            columns["freight_cars"] = self.freight_cars
        parts = [pd.DataFrame(columns)]
        if (self.stops != runs)[self.empty_cars == 0].any():
            stops = pd.DataFrame(self.stops.astype(int)).astype("Int64").where(runs)
            parts.append(stops.set_axis(list(self.stations), axis=1))
        if with_empty_cars:
            parts.append(pd.DataFrame({"empty_cars": self.empty_cars}))
        return pd.concat(parts, axis=1)


def services_starting_with(firsts: Plan, bands: tuple[str, ...], every_s: Ints, trips: Ints) -> Services:
    """A row for each trip of `firsts`, which is that row's first."""
    return Services(
        stations=firsts.stations,
        tree=firsts.tree,
        bands=bands,
        origin=firsts.origin,
        destination=firsts.destination,
        first=firsts.departure,
        every_s=every_s,
        trips=trips,
        cars=firsts.cars,
        freight_cars=firsts.freight_cars,
        stops=firsts.stops,
        empty_cars=firsts.empty_cars,
    )


def with_services(plan: Plan, services: Services) -> Plan:
    """The plan, remembering the services that expand to its trips. They may leave its freight cars aside."""
    return replace(plan, _services=services)


def services_kept(plan: Plan) -> Services | None:
    """The services that a plan was made from, unless it has been edited since."""
    if plan._services is None:
        return None
    made = plan._services.expand()
    parts = ("departure", "direction", "cars", "empty_cars", "stops")
    is_unchanged = all(np.array_equal(getattr(plan, part), getattr(made, part)) for part in parts)
    return plan._services if is_unchanged else None
