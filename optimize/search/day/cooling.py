"""One round of one walker: it cools a day, while faults get dearer until none is worth keeping."""

import math
from typing import NamedTuple

import numpy as np

from optimize.search.day.aims import ALL_HOURS, Aims, Heat
from optimize.search.day.kernels.state import Tally
from optimize.search.day.walker import Walker
from simcore.arrays import Floats, Ints

# A round is cooled in this many steps.
STEPS = 40
# The heats that a round passes through, at these shares of it. Crowding gets dear before a shortage of units
# does, since one more unit ends any shortage.
SHARES = (0, 0.6, 0.85, 1)
HEATS = (Heat(0.015, 100, 15), Heat(0.003, 1e4, 100), Heat(0.0003, 1e6, 1e4))
# Between these shares, the hours around a fault get half the moves, and are heated again to this temperature.
MENDING, MENDING_TEMPERATURE = (0.4, 0.9), 0.06


class Recipe(NamedTuple):
    """The heat that a round starts at, and how many `more_units` it tries, or None to leave that to their price.

    A day that has fitted itself to some fleet neither gives a unit up nor asks for one, so another fleet must
    be forced on it. That holds while the round is warm.
    """

    heat: Heat
    more_units: int | None = None


class Cooling:
    def __init__(self, walker: Walker, aims: Aims, prices: Floats, recipe: Recipe, rng: np.random.Generator) -> None:
        self._walker, self._aims, self._prices, self._rng = walker, aims, prices, rng
        start = recipe.heat
        self._log_heats = np.log(
            [start, *(own._replace(temperature=min(own.temperature, start.temperature)) for own in HEATS)]
        ).T
        cars, more = walker.totals[Tally.FLEET_CARS], recipe.more_units
        self._fleet_cars = None if more is None else max(1, cars + more * aims.unit_cars)

    def _walk(self, heat: Heat, share: float, moves: float, hours: Ints = ALL_HOURS) -> None:
        walker, fleet_cars = self._walker, self._fleet_cars if share < SHARES[1] else None
        aim = self._aims.aim(self._prices, heat, walker.has_patterns, walker.totals[Tally.IMBALANCE] > 0, fleet_cars)
        walker.walk(aim._replace(hours=hours), math.ceil(moves))

    def go_on(self, first: float, end: float, moves: float) -> None:
        """Between two shares of the round."""
        steps = max(1, round(STEPS * (end - first)))
        for share in np.linspace(first, end, 2 * steps + 1)[1::2]:
            heat, left = Heat(*(math.exp(np.interp(share, SHARES, own)) for own in self._log_heats)), moves / steps
            if share > MENDING[0] and not self._walker.sound:
                hours, left = self._walker.hours_of_a_fault(self._rng), left / 2
                warm = MENDING_TEMPERATURE if share < MENDING[1] else heat.temperature
                for temperature in np.geomspace(warm, heat.temperature, 4):
                    self._walk(heat._replace(temperature=temperature), share, left / 4, hours)
            self._walk(heat, share, left)
