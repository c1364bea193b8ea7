"""Edits of a trip's cars."""

from dataclasses import replace
from typing import TYPE_CHECKING

from simcore.arrays import Ints
from simcore.errors import InputError
from simcore.model.packing import FREIGHT_CARS, PASSENGER_CARS
from simcore.model.plan.edits.shared import Trips, require_cars, rows_of, without_duties

if TYPE_CHECKING:
    from simcore.model.plan.plan import Plan


def with_cars(plan: "Plan", passenger_cars: Ints, freight_cars: Ints | int) -> "Plan":
    """The same trips with other cars."""
    packed = plan.packed.copy()
    packed[:, PASSENGER_CARS], packed[:, FREIGHT_CARS] = passenger_cars, freight_cars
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
    if (freight > length).any():
        row = (freight > length).argmax()
        raise InputError(f"{self.units[row]} cannot have {freight[row]} freight cars in a length of {length[row]}.")
    changed = with_cars(self, length - freight, freight)
    return changed if (length == self.cars).all() else without_duties(changed)
