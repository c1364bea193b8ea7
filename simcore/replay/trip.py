"""A trip: what it is booked to do, what it carries, and what it did. Stations count in its running order."""

from itertools import pairwise
from math import inf

import numpy as np

from simcore.arrays import running
from simcore.model.packing import STOPS
from simcore.model.plan import NOT_RUN, Timetable
from simcore.model.scenario import Scenario
from simcore.replay.day import DayConditions

# The time at which a trip is ready, for as long as its unit is under way on an earlier one.
UNKNOWN = 1 << 40
# Where a trip comes from at its first station, and where it goes at its last.
SIDING = -1


class Trip:
    def __init__(self, way: Scenario, timetable: Timetable, row: int, day: DayConditions) -> None:
        plan = timetable.plan
        freight = way.freight_cars
        stations = len(way.line)
        self.row = row
        self.name = plan.trips[row]
        self.unit = timetable.units[row]
        self.label = (self.unit,), (self.name,)
        self.direction = direction = int(plan.direction[row])
        self.not_before, self.passenger_cars, freight_or_empty = plan.packed[row, :STOPS].tolist()
        self.freight_cars: int = max(freight_or_empty, 0)
        self.cars: int = self.passenger_cars + abs(freight_or_empty)
        runs = running(plan.runs[row], direction)
        self.runs_at: list[bool] = runs.tolist()
        self.route: list[int] = runs.nonzero()[0].tolist()
        self.first, self.last = self.route[0], self.route[-1]
        self.starts_at_an_end = bool(way.line.tree.ends[self.first])
        # By station, its neighbours on the route.
        self.comes_from, self.goes_to = [SIDING] * stations, [SIDING] * stations
        for before, after in pairwise(self.route):
            self.goes_to[before], self.comes_from[after] = after, before
        self.stops = running(plan.packed[row, STOPS:], direction).astype(bool)
        self.stops_at: list[bool] = self.stops.tolist()
        self.box_places: float = self.freight_cars * freight.per_car * freight.max_load
        rate = freight.boxes_per_car_min
        self.boxes_per_stop: list[float] = (
            [inf] * stations if rate is None else (rate * self.freight_cars * way.dwell_s / 60).tolist()
        )
        self.booked_arrival: list[int] = running(timetable.arrival[row], direction).tolist()
        self.booked_departure: list[int] = running(timetable.departure[row], direction).tolist()
        self.booked_begin = (self.booked_departure if self.starts_at_an_end else self.booked_arrival)[self.first]
        # With mechanical coupling, trips couple only if they share this: their booked times on every section.
        self.whole_run: tuple[tuple[int, ...], ...] = ()
        if way.rules.coupling == "mechanical":
            legs = pairwise(self.route)
            self.whole_run = tuple(
                (start, end, self.booked_departure[start], self.booked_arrival[end]) for start, end in legs
            )
        self.holds = day.holds[row]
        self.slow_run_s = day.slow_run_s[row]
        self.slow_dwell_s = day.slow_dwell_s[row]
        # Actual times, which are filled in as the trip runs.
        self.arrivals, self.departures = [NOT_RUN] * stations, [NOT_RUN] * stations
        # When it could next arrive or leave, were it alone; and what it waits for beyond that, since when.
        self.ready = UNKNOWN
        self.waiting_for: tuple[str, int] | None = None
        # The cause and the length of a slow run or a long stop that is under way.
        self.delay: tuple[str, int] | None = None
        self.late_unit_s = 0
        # How long it will wait on a platform for a partner.
        self.patience_s = way.rules.max_hold_s
        # The boxes on board by destination, those unloaded at the last stop, and the load on leaving each station.
        self.boxes, self.box_load = np.zeros((2, stations))
        self.boxes_unloaded = 0.0


def cars_of(trips: list[Trip]) -> int:
    return sum(trip.cars for trip in trips)


def names_of(trips: list[Trip]) -> str:
    return "+".join(trip.name for trip in trips)
