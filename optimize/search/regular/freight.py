"""Gives freight cars to single trips of a regular day.

The lots are first gathered into carloads, whatever the day. Each carload then takes a car that a trip can spare.
"""

import math
from bisect import bisect_left
from functools import cache
from typing import NamedTuple

import numpy as np

from optimize.search.regular.coding.rules import DayRules
from simcore import limits
from simcore.arrays import Floats, Ints, Packed
from simcore.model.figures import NEGLIGIBLE
from simcore.model.packing import DEPARTURE, PASSENGER_CARS, STOPS

# Boxes wait for others for these shares of the time that they can spare.
PATIENCE = (1.0, 0.6, 0.3, 0.1, 0.0)
# Where the scenario sets no limits: the longest delay of a box, and the time until a trip with room comes.
USUAL_DELAY_S, USUAL_GAP_S = 7200, 900


class Carload(NamedTuple):
    """It is complete from `ready` on, should leave by `due`, and needs a trip that stops at its `stations`."""

    ready: float
    due: float
    stations: tuple[int, ...]


class _WaitingLot(NamedTuple):
    """Sorting puts lots in the order in which a trip loads them."""

    place: int
    ready: int
    distance: int
    origin: int
    destination: int
    sections: int


class FreightLoader:
    def __init__(self, rules: DayRules) -> None:
        self._rules = rules
        scenario = rules.scenario
        self._cars = scenario.freight_cars
        self._carloads = cache(self._gathered)
        delay_s = USUAL_DELAY_S if self._cars.max_delay_min is None else 60 * self._cars.max_delay_min
        self._spare_s = delay_s - min(60 * (scenario.service.max_wait_min or USUAL_GAP_S / 60), delay_s / 2)
        self._handled = scenario.dwell_s / 60 * (self._cars.boxes_per_car_min or 1e30)
        self._handled[rules.tree.ends] = np.inf

    def _lots(self, direction: int) -> dict[_WaitingLot, float]:
        """With their boxes, and with `ready` in period time."""
        scenario = self._rules.scenario
        lots = {}
        rows = scenario.freight
        for origin, goal, ready, boxes in zip(
            *(column.tolist() for column in (rows.origin, rows.destination, rows.ready, rows.boxes)), strict=True
        ):
            if (goal < origin) == direction:
                span = self._rules.sections(*sorted((origin, goal)))
                time = ready - int(scenario.offsets[direction, origin])
                place = -origin if direction else origin
                lots[_WaitingLot(place, time, abs(goal - origin), origin, goal, span)] = boxes
        return dict(sorted(lots.items()))

    def _load(self, waiting: dict[_WaitingLot, float], lots: list[_WaitingLot]) -> list[_WaitingLot]:
        """Fill one car as the evaluator would, and return the lots that it took from."""
        aboard = dict[int, float]()
        handled = self._handled.copy()
        taken = []
        for lot in lots:
            held = sum(
                boxes for goal, boxes in aboard.items() if (goal - lot.origin) * (lot.destination - lot.origin) > 0
            )
            boxes = min(
                waiting[lot], self._cars.per_car * self._cars.max_load - held, *handled[[lot.origin, lot.destination]]
            )
            if boxes > NEGLIGIBLE:
                aboard[lot.destination] = aboard.get(lot.destination, 0) + boxes
                handled[[lot.origin, lot.destination]] -= boxes
                waiting[lot] -= boxes
                taken.append(lot)
        return taken

    def _gathered(self, patience: int, direction: int) -> list[Carload]:
        waiting = self._lots(direction)
        carloads = list[Carload]()
        early_s = 60 * self._cars.early_min
        routes = [self._rules.sections(*route) for route in self._rules.tree.routes]
        while waiting and len(carloads) < limits.UNITS:
            oldest = min(waiting, key=lambda lot: lot.ready)
            due = min(oldest.ready + PATIENCE[patience] * self._spare_s, self._rules.legs.closes[direction])
            ready = [lot for lot in waiting if lot.ready - early_s <= max(due, self._rules.legs.opens[direction])]
            on_a_route = (
                [lot for lot in ready if not lot.sections & ~route] for route in routes if not oldest.sections & ~route
            )
            if taken := self._load(waiting, max(on_a_route, key=len)):
                stations = tuple(sorted({station for lot in taken for station in (lot.origin, lot.destination)}))
                carloads.append(Carload(max(lot.ready for lot in taken) - early_s, due, stations))
            for lot in [lot for lot in taken if waiting[lot] <= NEGLIGIBLE] if taken else [oldest]:
                del waiting[lot]
        return carloads

    def cars_for(self, packed: Packed, direction: Ints, spare: Ints, riders: Floats, patience: int) -> Ints:
        """By trip, its freight cars. A carload takes the emptiest trip that comes in time, or else the next one."""
        stops = packed[:, STOPS:]
        cars = packed[:, PASSENGER_CARS]
        left = spare.tolist()
        origin = np.where(direction, stops.shape[1] - 1 - stops[:, ::-1].argmax(axis=1), stops.argmax(axis=1))
        time = packed[:, DEPARTURE] - self._rules.scenario.offsets[direction, origin]
        # Where crowding costs nothing, the boxes may as well take the first trip.
        fullness = (riders / np.maximum(cars, 1) * self._rules.scenario.settings.passengers.crowding_factor).tolist()
        for way in range(2):
            rows = np.flatnonzero((direction == way) & (spare > 0))
            rows = rows[time[rows].argsort(kind="stable")]
            calling = dict[tuple[int, ...], list[int]]()
            # Out of their order, carloads would take each other's boxes.
            last = -math.inf
            for ready, due, stations in self._carloads(patience, way):
                if stations not in calling:
                    calling[stations] = rows[stops[rows[:, None], stations].all(axis=1)].tolist()
                trips = calling[stations]
                best = -1
                for trip in trips[bisect_left(trips, max(ready, last), key=time.item) :]:
                    if best >= 0 and time.item(trip) > due:
                        break
                    if left[trip] and (best < 0 or fullness[trip] < fullness[best]):
                        best = trip
                if best >= 0:
                    left[best] = left[best] - 1
                    last = time.item(best)
                    fullness[best] *= 2
        return np.asarray(spare - np.array(left))
