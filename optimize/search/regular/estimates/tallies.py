"""The sums that a day's figures are made of."""

from enum import IntEnum

import numpy as np

from optimize.evaluation.costs import cost_model
from simcore.arrays import Floats
from simcore.model.scenario import Scenario


class DayTally(IntEnum):
    """HELD_S is riding time beyond that of a lone stopping train. CROWDED_S is ridden time weighted by the load.

    FAULTS is about 1 for a train that is twice as full as it may be, or a wait that is twice the limit.
    """

    WAIT_S = 0
    CROWDED_S = 1
    HELD_S = 2
    CHANGES = 3
    CAR_KM = 4
    TRAIN_KM = 5
    CAR_STARTS = 6
    TRAIN_S = 7
    FLEET_CARS = 8
    FAULTS = 9


RIDERS, RUNNING = slice(DayTally.WAIT_S, DayTally.CAR_KM), slice(DayTally.CAR_KM, DayTally.FLEET_CARS)


def one(tally: DayTally) -> Floats:
    return np.asarray(np.eye(len(DayTally))[tally])


def riders_figures(scenario: Scenario) -> dict[str, Floats]:
    """By figure, what each tally adds to it."""
    rows = scenario.passengers
    riders = max(rows.count.sum(), 1e-9)
    ridden_s = max(float(rows.count @ scenario.pair_windows.ride_s[rows.origin, rows.destination]), 1e-9)
    wait, held, crowded = (one(tally) / 60 / riders for tally in (DayTally.WAIT_S, DayTally.HELD_S, DayTally.CROWDED_S))
    changing = one(DayTally.CHANGES) / 60 / riders
    return {
        "mean_wait_min": wait,
        "mean_journey_min": wait + held,
        "mean_perceived_min": cost_model(scenario).perceived_s(wait + held, wait, changing, crowded),
        "felt_load": one(DayTally.CROWDED_S) / ridden_s,
    }


def operators_figures(scenario: Scenario) -> dict[str, Floats]:
    costs = cost_model(scenario)
    car_km, train_km, fleet = one(DayTally.CAR_KM), one(DayTally.TRAIN_KM), one(DayTally.FLEET_CARS)
    kwh = costs.energy_kwh(car_km, one(DayTally.CAR_STARTS))
    hours = one(DayTally.TRAIN_S) / 3600
    return {
        "operating_cost": costs.operating_cost(car_km, train_km, kwh, fleet, hours),
        "car_km": car_km,
        "train_km": train_km,
        "energy_kwh": kwh,
        "fleet_cars": fleet,
        "train_hours": hours,
    }
