"""Gives a plan's trips the freight cars that the boxes need."""

from dataclasses import replace

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.kernels.arrays import FREIGHT_CARS_NEEDED, MOST_PASSENGERS
from simcore.arrays import Floats, Ints
from simcore.model.figures import AGREEMENT
from simcore.model.packing import FREIGHT_CARS, PASSENGER_CARS
from simcore.model.plan import Plan


def whole_cars(cars: Floats) -> Ints:
    return np.ceil(cars - AGREEMENT).astype(np.int64)


def with_freight_cars(evaluator: Evaluator, plan: Plan) -> Plan:
    """Boxes take the first trip that has a car to spare. Every trip keeps one for passengers."""

    def peaks_with(freight_cars: Ints) -> Floats:
        packed[:, PASSENGER_CARS] = plan.cars - freight_cars
        packed[:, FREIGHT_CARS] = freight_cars
        return np.asarray(evaluator.score(packed[None], plan.direction[None]).peaks[0])

    packed = plan.packed.copy()
    people = evaluator.scenario.settings.passengers
    taken = whole_cars(peaks_with(0 * plan.cars)[MOST_PASSENGERS] / (people.per_car * people.max_load))
    spare = np.maximum(0, plan.cars - np.maximum(1, taken))
    peaks_with(whole_cars(peaks_with(spare)[FREIGHT_CARS_NEEDED]))
    return replace(plan, packed=packed)
