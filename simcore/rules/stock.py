"""The stock: the units that a timetable needs, where they stand, and which trips each one runs.

Only the stock and the riders' journeys see both directions.
"""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from simcore.arrays import Ints
from simcore.clock import format_time, short_time
from simcore.model.plan import Plan, Timetable, numbered
from simcore.model.plan.timetable import times_brought
from simcore.model.scenario import Scenario

# The units that can stand in for each other: those at one station, with one length in cars.
Pool = tuple[int, int]


@dataclass(frozen=True)
class Stock:
    """`starting` has the units that the day begins with, and `surplus` the trips ended less those begun.

    `standing` has, by station, times and the cars that stand there from each; the first time is before any trip.
    """

    starting: dict[Pool, int]
    surplus: dict[Pool, int]
    standing: dict[int, tuple[Ints, Ints]]
    siding_excess_cars: int

    @property
    def overnight(self) -> dict[int, tuple[int, int]]:
        """By station, the cars that stand there before the period and after it."""
        return {station: (int(cars[0]), int(cars[-1])) for station, (_, cars) in self.standing.items()}

    def night_excess_cars(self, depots: Ints) -> int:
        return sum(max(0, max(cars) - int(depots[station])) for station, cars in self.overnight.items())

    @property
    def fleet_units(self) -> int:
        return sum(self.starting.values())

    @property
    def fleet_cars(self) -> int:
        return sum(length * units for (_, length), units in self.starting.items())

    @property
    def imbalance_cars(self) -> float:
        return sum(length * abs(units) for (_, length), units in self.surplus.items()) / 2


def _units_by_pool(scenario: Scenario, timetable: Timetable) -> tuple[dict[Pool, int], dict[Pool, int]]:
    """`starting` and `surplus` of a Stock."""
    plan, service = timetable.plan, scenario.service
    cars = plan.cars.tolist()
    ready = timetable.ends + service.turn_s + service.recovery_s
    # Within a second units are ready first, since the sort is stable.
    pools = [*zip(plan.destination.tolist(), cars, strict=True), *zip(plan.origin.tolist(), cars, strict=True)]
    starting = dict.fromkeys(sorted(set(pools)), 0)
    surplus = starting.copy()
    for event in np.concatenate([ready, timetable.begins]).argsort(kind="stable").tolist():
        pool = pools[event]
        surplus[pool] += 1 if event < len(cars) else -1
        starting[pool] = max(starting[pool], -surplus[pool])
    return starting, surplus


def stock_of(scenario: Scenario, timetable: Timetable) -> Stock:
    plan, begins, ends = timetable.plan, timetable.begins, timetable.ends
    origin, destination, cars = plan.origin, plan.destination, plan.cars
    starting, surplus = _units_by_pool(scenario, timetable)
    cars_at_dawn = Counter[int]()
    for (station, length), units in starting.items():
        cars_at_dawn[station] += length * units
    standing = {}
    excess = 0
    for station, first_cars in cars_at_dawn.items():
        leaves, comes = origin == station, destination == station
        times = np.concatenate([[begins.min() - 1], begins[leaves], ends[comes]])
        # The sort is stable, so within a second units leave first.
        order = times.argsort(kind="stable")
        held = np.concatenate([[first_cars], -cars[leaves], cars[comes]])[order].cumsum()
        settled = np.append(np.diff(times[order]) > 0, True)
        standing[station] = times[order][settled], held[settled]
        excess += int(max(0, held.max() - scenario.standing_room[station]))
    return Stock(starting, surplus, standing, excess)


def with_duties(scenario: Scenario, timetable: Timetable) -> Timetable:
    """A timetable that has no duties gets them first in, first out, which needs exactly the least fleet."""
    plan = timetable.plan
    if scenario.directions == 1 or plan.duties or timetable.duties:
        return timetable
    origin = plan.origin.tolist()
    destination = plan.destination.tolist()
    cars = plan.cars.tolist()
    # For each unit in a queue, the trip that brought it; None for those that the day begins with.
    queues: dict[Pool, deque[int | None]] = {
        pool: deque([None] * units) for pool, units in _units_by_pool(scenario, timetable)[0].items()
    }
    for trip in timetable.ends.argsort(kind="stable").tolist():
        queues[destination[trip], cars[trip]].append(trip)
    unit_of = [0] * len(plan)
    units = 0
    for trip in timetable.begins.argsort(kind="stable").tolist():
        before = queues[origin[trip], cars[trip]].popleft()
        unit_of[trip] = units if before is None else unit_of[before]
        units += before is None
    names = numbered("U", units)
    if set(names) & set(plan.trips):
        names = numbered("Unit ", units)
    return replace(timetable, duties=tuple(names[unit] for unit in unit_of))


def given_timetable(scenario: Scenario, plan: Plan) -> Timetable | None:
    """The times that a plan brings with it, and their duties."""
    times = times_brought(plan)
    return times and with_duties(scenario, times)


def trips_by_unit(timetable: Timetable) -> dict[str, list[int]]:
    """Each unit's trips in the order in which they begin; the units in the order of their first trips."""
    units = timetable.units
    trips = defaultdict(list)
    for trip in timetable.begins.argsort(kind="stable").tolist():
        trips[units[trip]].append(trip)
    return dict(trips)


@dataclass(frozen=True)
class DutyFault:
    """Why a unit cannot run the second of two trips, which are rows of the plan, after the first."""

    kind: Literal["place", "length", "late"]
    trips: tuple[int, int]
    missing_s: int
    detail: str

    def __str__(self) -> str:
        return self.detail


def duty_faults(scenario: Scenario, timetable: Timetable) -> list[DutyFault]:
    """A unit may use up `recovery_s` and still be on time, so only `turn_s` is asked for, less any rounding."""
    plan = timetable.plan
    begins = timetable.begins
    ends = timetable.ends
    turn_s = scenario.service.turn_s
    origin, destination, cars = plan.origin, plan.destination, plan.cars
    faults = []
    for unit, trips in trips_by_unit(timetable).items():
        for before, after in pairwise(trips):
            one = plan.trips[before]
            other = plan.trips[after]
            there = plan.stations[destination[before]]
            if cars[before] != cars[after]:
                detail = f"Unit {unit} has {cars[before]} cars on {one} and {cars[after]} on {other}"
                faults.append(DutyFault("length", (before, after), 0, f"{detail}, but a unit keeps its length."))
            if destination[before] != origin[after]:
                detail = f"Unit {unit} ends {one} at {there}, but begins {other} at {plan.stations[origin[after]]}."
                faults.append(DutyFault("place", (before, after), 0, detail))
                continue
            missing_s = int(ends[before] + turn_s - begins[after])
            if missing_s >= max(1, timetable.rounding_s):
                detail = (
                    f"Unit {unit} ends {one} at {there} at {short_time(ends[before])} and needs {turn_s} s to turn, "
                    f"so it is {missing_s} s late for {other} at {short_time(begins[after])}."
                )
                faults.append(DutyFault("late", (before, after), missing_s, detail))
    return faults


def duties_frame(scenario: Scenario, timetable: Timetable) -> pd.DataFrame:
    """Each unit's trips in order. `layover_s` is how long the unit stands after a trip, before its next."""
    plan, km = timetable.plan, scenario.line.km
    rows = np.concatenate(list(trips_by_unit(timetable).values()))
    units, names = np.array(timetable.units)[rows], np.array(plan.stations)
    origin, destination = plan.origin[rows], plan.destination[rows]
    layover_s = pd.Series(np.roll(timetable.begins[rows], -1) - timetable.ends[rows], dtype="Int64")
    return pd.DataFrame(
        {
            "unit": units,
            "trip": np.array(plan.trips)[rows],
            "from": names[origin],
            "to": names[destination],
            "departure": [format_time(time) for time in timetable.departure[rows, origin].tolist()],
            "arrival": [format_time(time) for time in timetable.arrival[rows, destination].tolist()],
            "layover_s": layover_s.where(np.append(units[1:] == units[:-1], False)),
            "km": np.nan if km is None else np.abs(km[destination] - km[origin]).round(6),
            "cars": plan.cars[rows],
        }
    )
