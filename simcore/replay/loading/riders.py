"""The riders of a replay: they wait on a platform, board while there is room, change trips, and arrive.

Trips are rows of the plan here, and stations count as in the stations file, since riders may reverse.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simcore.arrays import Floats, Ints
from simcore.model.demand import Passengers
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.rules.journeys import Journeys

ROUNDING = 1e-9
# A direction and a station.
Platform = tuple[int, int]


class Travelled(NamedTuple):
    """`served`, `wait_s` and `ride_s` are totals by origin and destination, over those who arrived.

    `left_behind` counts each rider at the station of the first refusal. Only whole people have a wait each.
    """

    served: Floats
    wait_s: Floats
    ride_s: Floats
    unserved: float
    left_behind: Floats
    longest_wait_s: float
    individual_waits_s: Floats


def by_platform(scenario: Scenario) -> Iterator[tuple[Platform, Passengers]]:
    """Every platform, in running order, with the demand that sets out from it by `start`."""
    rows, stations = scenario.passengers, len(scenario.line)
    goes_up = scenario.line.tree.toward[rows.origin, rows.destination] < rows.origin
    place = np.where(goes_up, 2 * stations - 1 - rows.origin, rows.origin)
    order = np.lexsort((rows.start, place))
    bounds = place[order].searchsorted(np.arange(2 * stations + 1))
    for at in range(scenario.directions * stations):
        platform = (0, at) if at < stations else (1, 2 * stations - 1 - at)
        yield platform, rows.take(order[bounds[at] : bounds[at + 1]])


class Riders(ABC):
    """They take the trips that they chose in the planned timetable, whenever those come.

    `aboard` is by trip and destination. `load` (on leaving), `boarded`, `changed` (got off, and took another
    trip) and `changed_to` (boarded from another trip) are by trip and station.
    """

    def __init__(self, scenario: Scenario, plan: Plan, journeys: Journeys, fill: float) -> None:
        riding = scenario.settings.passengers
        self._journeys = journeys
        self._toward = scenario.line.tree.toward
        self._may_change, self._change_s = scenario.best_journeys, riding.change_s
        self._has_changes: list[list[bool]] = self._journeys.has_changes.tolist()
        # Of the trips under way, by station and destination.
        self._claims: dict[int, Floats] = {}
        self._direction: list[int] = plan.direction.tolist()
        self._cars: list[float] = plan.passenger_cars.astype(float).tolist()
        self.places: list[float] = (plan.passenger_cars * riding.per_car * fill).tolist()
        self.stations = len(scenario.line)
        self.aboard, self.load, self.boarded, self.changed, self.changed_to = np.zeros((5, len(plan), self.stations))
        self._left_behind = np.zeros(self.stations)
        self._longest_wait_s = 0.0

    @property
    def change_in_no_time(self) -> bool:
        """Whether a rider may leave on one trip in the second of arriving on another."""
        return self._may_change and self._change_s == 0

    def getting_off(self, trip: int, station: int) -> float:
        aboard = self.aboard[trip]
        changing = aboard[self._journeys.changing(trip, station)].sum() if self._has_changes[trip][station] else 0.0
        return float(aboard[station] + changing)

    def alight(self, trip: int, station: int, now: int) -> None:
        """Let off those who have arrived, and send those who change to their platform."""
        aboard = self.aboard[trip]
        aboard[station] = 0
        if not self._has_changes[trip][station]:
            return
        if len(destinations := (aboard * self._journeys.changing(trip, station)).nonzero()[0]):
            goes_up = self._toward[station, destinations] < station
            for direction, going in enumerate((destinations[~goes_up], destinations[goes_up])):
                if len(going):
                    self._change(trip, (direction, station), going, now)
            aboard[destinations] = 0

    def leave(self, platoon: list[int], station: int, now: int) -> None:
        """Fill the trips that stop at a station, and leave it as one into the same section."""
        claims, room = np.empty((len(platoon), self.stations)), np.empty(len(platoon))
        for unit, trip in enumerate(platoon):
            if trip not in self._claims:
                self._claims[trip] = self._journeys.boarding(trip, slice(None)).astype(float) * self._cars[trip]
            self.run_through(trip, station)
            claims[unit], room[unit] = self._claims[trip][station], self.places[trip] - self.load[trip, station]
        self._board(platoon, (self._direction[platoon[0]], station), claims, room, now)
        for trip in platoon:
            self.load[trip, station] += self.boarded[trip, station]

    def run_through(self, trip: int, station: int) -> None:
        self.load[trip, station] = self.aboard[trip].sum()

    @abstractmethod
    def _board(self, platoon: list[int], platform: Platform, claims: Floats, room: Floats, now: int) -> None:
        """First come, first served. `claims[unit, destination]` is a unit's passenger cars if riders chose it."""

    @abstractmethod
    def _change(self, trip: int, platform: Platform, destinations: Ints, now: int) -> None:
        """The trip's riders to these destinations get off now, and join the platform's queue `change_s` later."""

    def end_trip(self, trip: int, arrival: Ints) -> None:
        """The trip has reached its last station. `arrival` is by station."""
        self._claims.pop(trip, None)

    @abstractmethod
    def travelled(self) -> Travelled:
        """What became of everybody, once the last trip has ended."""
