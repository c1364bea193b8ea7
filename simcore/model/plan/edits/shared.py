"""What the edits share: the rows that names stand for, the checks, and a trip's unhindered times."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np

from simcore import limits
from simcore.arrays import Ints, Packed
from simcore.clock import short_time
from simcore.errors import InputError
from simcore.model.packing import DEPARTURE, STOPS
from simcore.model.scenario import Scenario
from simcore.model.scenario.demand_edits import names_in

if TYPE_CHECKING:
    from simcore.model.plan.plan import Plan

# One trip's name, or several.
Trips = str | Iterable[str]
_NEW_DUTIES = "The edit set the plan's duties aside, so units are assigned afresh: first in, first out."


def rows_of(plan: "Plan", trips: Trips) -> Ints:
    lookup = plan.lookup
    return np.unique([lookup.index(name) for name in names_in(trips)]).astype(np.int64)


def seconds_in(minutes: object, what: str) -> int:
    if not isinstance(minutes, Real) or not abs(float(minutes)) * 60 <= limits.LATEST_S:
        raise InputError(f"{what} must be a number of minutes, not {minutes!r}.")
    return round(60 * float(minutes))


def interval_s(minutes: object) -> int:
    seconds = seconds_in(minutes, "An interval")
    if seconds <= 0:
        raise InputError("An interval must be at least a second.")
    return seconds


def repacked(plan: "Plan", packed: Packed | Ints) -> "Plan":
    outside = (packed[:, DEPARTURE] < 0) | (packed[:, DEPARTURE] > limits.LATEST_S)
    if outside.any():
        name, latest = plan.units[outside.argmax()], short_time(limits.LATEST_S)
        raise InputError(f"{name} would leave outside the service day, which runs from 00:00 to {latest}.")
    return replace(plan, packed=packed.astype(np.int32))


def without_duties(plan: "Plan") -> "Plan":
    """Given duties no longer hold once trips come, go or end elsewhere."""
    return replace(plan, duties=(), notes=(*plan.notes, _NEW_DUTIES)) if plan.duties else plan


def require_cars(passenger_cars: object, freight_cars: object) -> None:
    for cars in (passenger_cars, freight_cars):
        if not isinstance(cars, Integral) or not 0 <= int(cars) <= 2 * limits.CARS:
            raise InputError(f"Cars must be a whole number from 0 to {2 * limits.CARS}, not {cars!r}.")
    if not passenger_cars and not freight_cars:
        raise InputError("A trip needs at least one car.")


def leaving_times(scenario: Scenario, plan: "Plan", row: int) -> Ints:
    """By station, when a trip leaves it if nothing hinders it. Only the stations of the trip count."""
    path = np.array(plan.tree.path(plan.origin[row], plan.destination[row]))
    sections = scenario.line.sections
    run_s = (sections.back_run_s if plan.direction[row] else sections.run_s)[plan.next_section[row, path[:-1]]]
    stops = plan.packed[row, STOPS + path]
    gained_s = (1 - stops[:-1]) * (scenario.rules.skip_gain_s if scenario.rules.signalled else 0)
    times = np.full(len(plan.stations), plan.departure[row])
    times[path[1:]] += np.cumsum(run_s - gained_s + stops[1:] * scenario.dwell_s[path[1:]])
    return times
