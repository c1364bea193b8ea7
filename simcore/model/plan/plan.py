"""A plan holds the decisions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from simcore import supplied
from simcore.arrays import Flags, FrozenArrays, Ints, Packed, read_only
from simcore.clock import format_time
from simcore.errors import InputError
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.model.plan import edits
from simcore.model.scenario import Scenario
from simcore.model.tree import NO_SECTION, NO_STATION, Tree
from simcore.names import NameIndex

if TYPE_CHECKING:
    from simcore.model.plan.timetable import Timetable
    from simcore.model.services import Services

PLAN_COLUMNS = ("unit", "departure", "passenger_cars", "freight_cars")
# Stands for a plain line of the plan's stations.
_PLAIN = Tree.plain(1)


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    """Names that sort in their order, such as U01 to U36."""
    digits = max(2, len(str(count)))
    return tuple(prefix + str(number).zfill(digits) for number in range(1, count + 1))


@dataclass(frozen=True, eq=False, repr=False)
class Plan(FrozenArrays):
    """For each trip its direction, its departure, its cars, and stop or pass at each station.

    A trip runs from its first stop to its last, along the sections of `tree`. `units` are the names of the
    trips, and `duties`, where the plan gives them, name the unit that runs each. `format` says which columns
    the plan's file has. A plan that was read from a timetable keeps those times, and one that a
    search made from services keeps those, until it is edited.

    `departure`, `direction`, `origin`, `destination`, `passenger_cars`, `freight_cars`, `cars` and `stops` are arrays
    with a row for each trip. Times are seconds after midnight, and stations are places in the list `stations`.

    A plan never changes, so its edits return a copy. Their `trips` is one name or a list. An edit that adds or cancels
    trips, or changes their ends or length, sets given duties aside with a note.
    """

    units: tuple[str, ...]
    stations: tuple[str, ...]
    packed: Packed
    notes: tuple[str, ...] = field(default=(), compare=False)
    inputs: dict[Path, str] = field(default_factory=dict, compare=False)
    direction: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    duties: tuple[str, ...] = ()
    format: int = field(default=1, compare=False)
    tree: Tree = field(default_factory=lambda: _PLAIN)
    _read_from: "Timetable | None" = field(default=None, compare=False)
    _services: "Services | None" = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.tree is _PLAIN:
            object.__setattr__(self, "tree", Tree.plain(len(self.stations)))
        if not self.direction.any():
            object.__setattr__(self, "direction", np.zeros(len(self), np.int64))
        if self.duties or self.direction.any() or not (self.tree.is_plain and self.packed[:, [STOPS, -1]].all()):
            object.__setattr__(self, "format", 2)
        if self.empty_cars.any():
            object.__setattr__(self, "packed", self._without_stops_of_empty_runs())
        super().__post_init__()

    def _without_stops_of_empty_runs(self) -> Packed:
        rows = np.flatnonzero(self.empty_cars)
        packed = self.packed.copy()
        packed[rows, STOPS:] = 0
        for end in self._outer_stops:
            packed[rows, STOPS + end[rows]] = 1
        return packed

    @classmethod
    def of(
        cls,
        units: tuple[str, ...],
        stations: tuple[str, ...],
        departure: Ints,
        cars: tuple[Ints, Ints],
        stops: Flags,
        direction: Ints | None = None,
        duties: tuple[str, ...] = (),
        tree: Tree = _PLAIN,
        empty_cars: Ints | int = 0,
    ) -> Self:
        packed = np.ascontiguousarray(np.column_stack([departure, cars[0], cars[1] - empty_cars, stops]), np.int32)
        if direction is None:
            return cls(units, stations, packed, duties=duties, tree=tree)
        direction = np.asarray(direction, np.int64)
        return cls(units, stations, packed, direction=direction, duties=duties, format=2, tree=tree)

    @classmethod
    def regular(cls, scenario: Scenario, bands: Mapping[str, float], *, cars: int | None = None) -> Self:
        """A service that stops everywhere, from end to end in each of the scenario's directions.

        `bands` gives the headway in minutes from each time on, as in `{"06:00": 10, "07:00": 4}`. The first trip
        leaves one headway after the first of these times, and the last as the period ends. Each has `cars`
        passenger cars, by default the scenario's. On a line with branches, the routes take turns.
        """
        packed, direction = edits.regular_trips(scenario, bands, cars)
        names = numbered("U" if scenario.directions == 1 else "T", len(packed))
        plan = cls(names, scenario.line.stations, packed, direction=direction, tree=scenario.line.tree)
        plan.require_fit(scenario)
        return plan

    shift = edits.shift
    space = edits.space
    add = edits.add
    repeat = edits.repeat
    drop = edits.drop
    short_turn = edits.short_turn
    extend = edits.extend
    reroute = edits.reroute
    couple = edits.couple
    part = edits.part
    pass_stations = edits.pass_stations
    serve_stations = edits.serve_stations
    set_cars = edits.set_cars

    def with_empty_runs(self, scenario: Scenario, *, afresh: bool = False) -> "Plan":
        """Add the cheapest empty runs that make the stock feasible. The other trips keep their times to the second.

        The runs lead out of the depots, back to them, and between stations where that saves a unit or relieves a
        siding. Any duties are set aside.

        Parameters
        ----------
        afresh
            Drop the empty runs that the plan has, as after edits. By default they are kept.

        Raises
        ------
        RailweaveError
            If no runs are found that would do. The message says why, and what would help.
        """
        completed: Plan = supplied.with_empty_runs(scenario, self, afresh=afresh)
        return completed

    def __len__(self) -> int:
        return len(self.units)

    @property
    def trips(self) -> tuple[str, ...]:
        return self.units

    @property
    def departure(self) -> Ints:
        return self.packed[:, DEPARTURE].astype(np.int64)

    @property
    def passenger_cars(self) -> Ints:
        return self.packed[:, PASSENGER_CARS].astype(np.int64)

    @property
    def freight_cars(self) -> Ints:
        return np.maximum(self.packed[:, FREIGHT_CARS], 0).astype(np.int64)

    @property
    def empty_cars(self) -> Ints:
        """By trip, the length of an empty run, which carries nobody and stops only at its ends; 0 for any other."""
        return np.maximum(-self.packed[:, FREIGHT_CARS], 0).astype(np.int64)

    @property
    def cars(self) -> Ints:
        return self.passenger_cars + self.freight_cars + self.empty_cars

    @property
    def stops(self) -> Flags:
        return self.packed[:, STOPS:].astype(bool)

    @cached_property
    def runs(self) -> Flags:
        """By trip and station, whether the trip runs there, stopping or not."""
        return read_only(self.tree.runs(*self._outer_stops))

    @cached_property
    def _outer_stops(self) -> tuple[Ints, Ints]:
        """By trip, its uppermost and its lowest stop."""
        stops = self.stops
        return stops.argmax(axis=1), len(self.stations) - 1 - stops[:, ::-1].argmax(axis=1)

    @cached_property
    def next_station(self) -> Ints:
        """By trip and station, where the trip runs from there; -1 at its end, and where it does not run."""
        return read_only(np.where(self.runs, self.tree.toward.T[self.destination], NO_STATION))

    @cached_property
    def next_section(self) -> Ints:
        """By trip and station, the section that leads to `next_station`."""
        sections = self.tree.section_of[np.arange(len(self.stations)), self.next_station]
        return read_only(np.where(self.next_station == NO_STATION, NO_SECTION, sections))

    @property
    def passes(self) -> Flags:
        return self.runs & ~self.stops

    @property
    def origin(self) -> Ints:
        """By trip, the station at which it starts."""
        return self._ends[0].copy()

    @property
    def destination(self) -> Ints:
        return self._ends[1].copy()

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        top, bottom = self._outer_stops
        return np.where(self.direction, bottom, top), np.where(self.direction, top, bottom)

    @property
    def lookup(self) -> NameIndex:
        return NameIndex("unit" if self.format == 1 else "trip", self.units)

    def rows(self, direction: int) -> Ints:
        return np.flatnonzero(self.direction == direction)

    def take(self, rows: Ints) -> "Plan":
        """The plan of just these trips, in this order."""
        units, duties = (tuple(names[row] for row in rows) if names else () for names in (self.units, self.duties))
        return replace(self, units=units, packed=self.packed[rows], direction=self.direction[rows], duties=duties)

    def upside_down(self) -> "Plan":
        """The same trips, for the stations in the opposite order."""
        packed = np.hstack([self.packed[:, :STOPS], self.packed[:, : STOPS - 1 : -1]])
        stations, tree = self.stations[::-1], self.tree.reversed()
        return replace(self, stations=stations, packed=packed, direction=1 - self.direction, tree=tree)

    def one_way(self, direction: int) -> "Plan":
        """A direction's trips, as a plan for `scenario.ways[direction]`."""
        trips = self.take(self.rows(direction))
        return trips.upside_down() if direction else trips

    def require_fit(self, scenario: Scenario) -> None:
        if self.stations != scenario.line.stations:
            raise InputError("The plan was made for other stations, or for the other direction.")
        if self.tree != scenario.line.tree:
            raise InputError("The plan was made for a line with other sections.")
        origin, destination, turning = self.origin, self.destination, scenario.line.can_reverse
        too_long = scenario.rules.signalled & (self.cars > scenario.max_platoon_cars)
        for wrong, fault in (
            (too_long, "has {cars} cars, too long for the platforms: rules.max_platoon_cars is {most}."),
            (self.stops.sum(axis=1) < 2, "needs two stops or more."),
            ((self.stops & ~self.runs).any(axis=1), "has stops that lie on no one route, so it would have to reverse."),
            (self.direction >= scenario.directions, "runs from {0} to {1}, which needs service.directions = 2."),
            (~turning[origin], "starts at {0}, where trips cannot turn. Give that station siding_cars."),
            (~turning[destination], "ends at {1}, where trips cannot turn. Give that station siding_cars."),
            (
                (self.departure < scenario.dwell_s[origin]) & ~self.tree.ends[origin],
                "would come out of the siding at {0} before midnight. Write the times as 24:00 and later.",
            ),
        ):
            if wrong.any():
                row = int(wrong.argmax())
                ends = self.stations[origin[row]], self.stations[destination[row]]
                fault = fault.format(*ends, cars=self.cars[row], most=scenario.max_platoon_cars)
                raise InputError(f"{self.lookup.what.capitalize()} {self.units[row]} {fault}")

    def to_frame(self) -> pd.DataFrame:
        """The plan as in a plan file. An edited copy is accepted wherever a plan is."""
        return self._frame(with_empty_cars=bool(self.empty_cars.any()))

    def _frame(self, *, with_empty_cars: bool) -> pd.DataFrame:
        names = np.array(self.stations, object)
        columns: dict[str, Any] = {"unit": self.units}
        stops: list[Any] = list(self.stops.T.astype(int))
        if self.format == 2:
            duties = {"unit": self.duties} if self.duties else {}
            columns = {"trip": self.units, **duties, "from": names[self.origin], "to": names[self.destination]}
            stops = list(map(pd.arrays.IntegerArray, stops, ~self.runs.T))
        columns["departure"] = [format_time(time) for time in self.departure.tolist()]
        columns |= {"passenger_cars": self.passenger_cars, "freight_cars": self.freight_cars}
        # Programs may read the released columns by position, so this one goes after the stations.
        later = {"empty_cars": self.empty_cars} if with_empty_cars else {}
        # By place, since a station may share its name with another column.
        table = pd.DataFrame(dict(enumerate([*columns.values(), *stops, *later.values()])))
        return table.set_axis([*columns, *self.stations, *later], axis=1)

    def __repr__(self) -> str:
        is_empty = self.empty_cars > 0
        empty_runs = f", {is_empty.sum()} empty runs" if is_empty.any() else ""
        return (
            f"Plan of {len(self)} {self.lookup.what}s: {self.passenger_cars.sum()} passenger cars, "
            f"{self.freight_cars.sum()} freight cars, {self.passes[~is_empty].sum()} passes{empty_runs}"
        )

    def _repr_html_(self) -> str:
        return f"<b>{self!r}</b>{self.to_frame().to_html(index=False, max_rows=12)}"
