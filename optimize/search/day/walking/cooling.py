"""One round of one walker: it cools a day, while faults get dearer until none is worth keeping."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimize.search.day.aims import ALL_HOURS, Aims
from optimize.search.day.kernels.state import Tally
from optimize.search.day.parameters import Heat
from optimize.search.day.walking.walker import Walker
from simcore.arrays import Floats, Ints


class Recipe(NamedTuple):
    """The heat that a round starts at, and the `fleet_cars` that it tries, or None to leave those to their price.

    A day that has fitted itself to some fleet neither gives a unit up nor asks for one, so another fleet must
    be forced on it. That holds until the round is nearly cold.
    """

    heat: Heat
    fleet_cars: float | None = None


class Cooling:
    def __init__(self, walker: Walker, aims: Aims, prices: Floats, recipe: Recipe, rng: np.random.Generator) -> None:
        self._walker, self._aims, self._prices, self._rng = walker, aims, prices, rng
        parameters = self._parameters = aims.parameters
        self._log_heats = np.log(
            np.vstack([recipe.heat, np.multiply(recipe.heat, parameters.first_stretch), parameters.heats])
        ).T
        # From a strict start, too, faults keep getting dearer.
        self._log_heats[1:, 2] = np.maximum(self._log_heats[1:, 2], self._log_heats[1:, 1] + math.log(2.5))
        self._fleet_cars = recipe.fleet_cars

    def _walk(self, heat: Heat, share: float, moves: float, hours: Ints = ALL_HOURS) -> None:
        walker, fleet_cars = self._walker, self._fleet_cars if share < self._parameters.stretches[-2] else None
        aim = self._aims.aim(self._prices, heat, walker.has_patterns, walker.totals[Tally.IMBALANCE] > 0, fleet_cars)
        walker.walk(aim._replace(hours=hours), math.ceil(moves))

    def go_on(self, first: float, end: float, moves: float, is_interrupted: Callable[[], bool]) -> None:
        """Between two shares of the round."""
        parameters = self._parameters
        steps = max(1, round(parameters.cooling_steps * (end - first)))
        for share in np.linspace(first, end, 2 * steps + 1)[1::2]:
            if is_interrupted():
                return
            heat, left = (
                Heat(*(math.exp(np.interp(share, parameters.stretches, heats)) for heats in self._log_heats)),
                moves / steps,
            )
            if share > parameters.mending[0] and not self._walker.sound:
                hours, left = self._walker.hours_of_a_fault(self._rng), left / 2
                warm = parameters.mending_temperature if share < parameters.mending[1] else heat.temperature
                for temperature in np.geomspace(warm, heat.temperature, 4):
                    self._walk(heat._replace(temperature=temperature), share, left / 4, hours)
            self._walk(heat, share, left)
