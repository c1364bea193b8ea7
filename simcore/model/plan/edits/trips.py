"""Edits that add and cancel trips, and change their cars."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from simcore import limits
from simcore.arrays import Ints, Packed
from simcore.clock import parse_time, short_time
from simcore.errors import InputError
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.model.plan.edits.shared import Trips, interval_s, repacked, require_cars, rows_of, without_duties
from simcore.names import NameIndex

if TYPE_CHECKING:
    from simcore.model.plan.plan import Plan


def drop(self: "Plan", trips: Trips) -> "Plan":
    """Cancel the trips that are named."""
    kept = np.setdiff1d(np.arange(len(self)), rows_of(self, trips))
    if not len(kept):
        raise InputError("A plan needs at least one trip. Drop fewer.")
    return without_duties(self.take(kept))


def _far_end(plan: "Plan", station: int, upwards: bool) -> int:
    """The end of the line above or below a station, or the other where the station is that end itself."""
    ends = np.flatnonzero(plan.tree.ends & plan.tree.direct[station])
    above, below = ends[ends < station], ends[ends > station]
    found = above if len(above) and (upwards or not len(below)) else below
    if len(found) > 1:
        choices = " or ".join(plan.stations[end] for end in found)
        raise InputError(f"From {plan.stations[station]} the line leads to {choices}. Name both ends of the trip.")
    return int(found[0])


def _all_stop_row(plan: "Plan", origin: str | None, destination: str | None) -> tuple[Packed, int]:
    """A trip of the plan's usual length, and its direction. An end that is not given is an end of the line."""
    lookup, tree = NameIndex("station", plan.stations), plan.tree
    first, final = (None if name is None else lookup.index(str(name)) for name in (origin, destination))
    if first is None:
        first = _far_end(plan, len(plan.stations) - 1 if final is None else final, upwards=True)
    if final is None:
        final = _far_end(plan, first, upwards=False)
    if first == final:
        raise InputError(f"A trip cannot start and end at {plan.stations[first]}.")
    if not tree.direct[first, final]:
        names = (plan.stations[station] for station in (first, final, tree.reversal(first, final)))
        raise InputError("A trip from {} to {} would have to reverse at {}. Add two trips.".format(*names))
    row = np.zeros_like(plan.packed[0])
    row[PASSENGER_CARS] = np.bincount(plan.cars).argmax()
    row[STOPS + np.array(tree.path(first, final))] = 1
    return row, int(first > final)


def _free_names(plan: "Plan") -> Iterator[str]:
    lookup = plan.lookup
    names = (f"{lookup.what[0].upper()}{number:02d}" for number in count(len(plan) + 1))
    return (name for name in names if name not in lookup)


def _new_name(plan: "Plan", name: str | None) -> str:
    if name is None:
        return next(_free_names(plan))
    if not str(name).strip() or name in plan.lookup:
        raise InputError(f"A new trip needs a name of its own, not '{name}'.")
    return str(name).strip()


def _require_room(plan: "Plan", trips: int) -> None:
    if len(plan) + trips > limits.UNITS:
        raise InputError(f"A plan has at most {limits.UNITS:,} trips.")


def add(
    self: "Plan",
    departure: str,
    *,
    like: str | None = None,
    origin: str | None = None,
    destination: str | None = None,
    passenger_cars: int | None = None,
    freight_cars: int | None = None,
    name: str | None = None,
) -> "Plan":
    """Add a trip that leaves at `departure`, in the last row.

    It copies the ends, stops and cars of the trip `like`. Without that it stops everywhere from `origin` to
    `destination`, which are the ends of the line by default, with passenger cars of the plan's usual number.
    """
    if like is None:
        row, direction = _all_stop_row(self, origin, destination)
    elif origin is not None or destination is not None:
        raise InputError("Give either a trip to copy, or an origin and a destination.")
    else:
        model = self.lookup.index(str(like))
        row, direction = self.packed[model].copy(), int(self.direction[model])
    if passenger_cars is not None or freight_cars is not None:
        cars = (
            row[PASSENGER_CARS] if passenger_cars is None else passenger_cars,
            max(row[FREIGHT_CARS], 0) if freight_cars is None else freight_cars,
        )
        require_cars(*cars)
        row[[PASSENGER_CARS, FREIGHT_CARS]] = cars
    _require_room(self, 1)
    row[DEPARTURE] = parse_time(departure)
    return replace(
        without_duties(self),
        units=(*self.units, _new_name(self, name)),
        packed=np.vstack([self.packed, row]),
        direction=np.append(self.direction, direction),
    )


def repeat(
    self: "Plan", trips: Trips, every_min: float, *, times: int | None = None, until: str | None = None
) -> "Plan":
    """Add copies of trips, each `every_min` after the one before, in the last rows.

    Give either the number of `times`, or the time `until` which copies may leave.
    """
    rows, every_s = rows_of(self, trips), interval_s(every_min)
    if (times is None) == (until is None):
        raise InputError("Say how long the trips repeat: give either a number of times, or a time until which.")
    if until is not None:
        copies = np.maximum(0, (parse_time(until) - self.departure[rows]) // every_s)
        if not copies.any():
            raise InputError(
                f"No repeat would leave by {short_time(parse_time(until))}. Past midnight, write 25:00 for 1 a.m."
            )
    elif isinstance(times, Integral) and int(times) >= 1:
        copies = np.full(len(rows), min(int(times), limits.UNITS))
    else:
        raise InputError(f"The number of repeats must be a whole number from 1 up, not {times!r}.")
    _require_room(self, int(copies.sum()))
    earlier_copies, model = np.nonzero(np.arange(copies.max(initial=0))[:, None] < copies)
    longer = without_duties(self).take(np.append(np.arange(len(self)), rows[model]))
    packed = longer.packed.astype(np.int64)
    packed[len(self) :, DEPARTURE] += (earlier_copies + 1) * every_s
    return repacked(replace(longer, units=(*self.units, *islice(_free_names(self), len(model)))), packed)


def with_cars(plan: "Plan", passenger_cars: Ints, freight_cars: Ints | int) -> "Plan":
    """The same trips with other cars. An empty run takes their sum as its length."""
    is_empty = plan.empty_cars > 0
    packed = plan.packed.copy()
    packed[:, PASSENGER_CARS] = np.where(is_empty, 0, passenger_cars)
    packed[:, FREIGHT_CARS] = np.where(is_empty, -(passenger_cars + freight_cars), freight_cars)
    return replace(plan, packed=packed)


def set_cars(self: "Plan", trips: Trips, *, cars: int | None = None, freight_cars: int | None = None) -> "Plan":
    """Give trips a length of `cars`, of which `freight_cars` carry freight. What is not given stays as it is."""
    if cars is None and freight_cars is None:
        raise InputError("Say what changes: give cars, freight_cars, or both.")
    require_cars(1 if cars is None else cars, 0)
    require_cars(1, 0 if freight_cars is None else freight_cars)
    rows = rows_of(self, trips)
    length, freight = self.cars, self.freight_cars
    if cars is not None:
        length[rows] = cars
    if freight_cars is not None:
        freight[rows] = freight_cars
    if freight[self.empty_cars > 0].any():
        raise InputError(
            f"{self.units[(freight * self.empty_cars).argmax()]} is an empty run, so it has no freight cars."
        )
    if (freight > length).any():
        row = (freight > length).argmax()
        raise InputError(f"{self.units[row]} cannot have {freight[row]} freight cars in a length of {length[row]}.")
    changed = with_cars(self, length - freight, freight)
    return changed if (length == self.cars).all() else without_duties(changed)
