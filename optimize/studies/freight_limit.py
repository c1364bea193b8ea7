"""How much freight a service can take before it fails."""

from dataclasses import dataclass

import numpy as np

from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.evaluation.even_service import even_service
from optimize.evaluation.reasons import Reason
from simcore.errors import InputError
from simcore.model.figures import NEGLIGIBLE
from simcore.model.modes import Mode
from simcore.model.plan import Plan
from simcore.model.plan.edits import with_cars
from simcore.model.plan.timetable import times_brought
from simcore.model.scenario import Scenario

PRECISION = 1e-4


@dataclass(frozen=True)
class MostFreight:
    """`plan` delivers `factor` times the scenario's freight, which is `boxes`. `reasons` say what fails beyond."""

    factor: float
    boxes: float
    plan: Plan
    reasons: list[Reason]


def _spare_cars_to_freight(scenario: Scenario) -> Plan:
    plan = even_service(scenario, Mode())
    cars = scenario.settings.passengers
    peak = Evaluator(scenario).evaluate(plan).loads.passengers.max(axis=1)
    needed = np.minimum(np.ceil((peak - NEGLIGIBLE) / (cars.per_car * cars.max_load)).astype(np.int64), plan.cars)
    return with_cars(plan, needed, plan.cars - needed)


def find_freight_limit(scenario: Scenario, plan: Plan | None) -> MostFreight:
    """By bisection on the scale of all freight."""
    if not scenario.has_freight:
        raise InputError("The scenario has no freight in its period. Give it some, to show where boxes go and when.")
    service = _spare_cars_to_freight(scenario) if plan is None else plan
    boxes = float(scenario.freight.boxes.sum())
    longest_delay = scenario.freight_cars.max_delay_min

    def evaluated(factor: float) -> Evaluation:
        return Evaluator(scenario.scale_freight(factor)).evaluate(service, times_brought(service))

    def holds(factor: float) -> bool:
        figures = evaluated(factor).figures
        too_late = 0.0 if longest_delay is None else figures.max_freight_delay_min - longest_delay
        return max(figures.overload, figures.passengers_unserved, figures.boxes_undelivered, too_late) < NEGLIGIBLE

    low, high = 0.0, 1.0
    while holds(high):
        low = high
        high = 2 * high
    while high - low > PRECISION * max(low, PRECISION):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    beyond = max(1.01 * high, 0.01)
    return MostFreight(low, low * boxes, service, diagnose(scenario.scale_freight(beyond), evaluated(beyond)))
