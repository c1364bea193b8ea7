"""Between the figures of a day and the tallies that a walker keeps."""

import numpy as np

from optimize.evaluation.costs import cost_model
from optimize.evaluation.kernels import arrays as at
from optimize.search.day.kernels.state import TALLIES, Tally
from simcore.arrays import Floats
from simcore.model.scenario import Scenario


def only(tally: Tally) -> Floats:
    """The weights of a sum that has nothing but this tally."""
    return np.asarray(np.eye(TALLIES)[tally])


def figure_sums(scenario: Scenario) -> dict[str, Floats]:
    """The figures that are weighted sums of the tallies, where everything is carried and nobody changes trips."""
    costs, riders = cost_model(scenario), max(scenario.passengers.count.sum(), 1e-9)
    wait, ride, crowded_s = only(Tally.WAIT_S) / 60, only(Tally.RIDE_S) / 60, only(Tally.CROWDED_S)
    car_km, train_km, fleet = only(Tally.CAR_KM), only(Tally.TRAIN_KM), only(Tally.FLEET_CARS)
    energy = costs.energy_kwh(car_km, only(Tally.CAR_STARTS))
    train_hours = only(Tally.TRAIN_S) / 3600
    journey_s = only(Tally.WAIT_S) + only(Tally.RIDE_S)
    perceived_s = costs.perceived_s(journey_s, only(Tally.WAIT_S), np.zeros(TALLIES), crowded_s)
    cost = costs.operating_cost(car_km, train_km, energy, fleet, train_hours)
    return {
        "total_wait_min": wait,
        "mean_wait_min": wait / riders,
        "mean_journey_min": (wait + ride) / riders,
        "mean_perceived_min": perceived_s / 60 / riders,
        "passenger_cost": costs.passenger_cost(perceived_s),
        "mean_freight_delay_min": only(Tally.BOX_DELAY_S) / 60 / max(scenario.freight.boxes.sum(), 1e-9),
        "car_km": car_km,
        "train_km": train_km,
        "energy_kwh": energy,
        "fleet_cars": fleet,
        "felt_load": crowded_s / _rider_run_s(scenario),
        "peak_trains": only(Tally.PEAK_TRAINS),
        "train_hours": train_hours,
        "operating_cost": cost,
        "total_cost": cost + costs.passenger_cost(perceived_s),
    }


def full_car_km(scenario: Scenario) -> float:
    """The car-km that would carry everything if every car were full."""
    km, people, freight = scenario.line.position, scenario.passengers, scenario.freight
    rider_km = people.count @ np.abs(km[people.destination] - km[people.origin])
    box_km = freight.boxes @ np.abs(km[freight.destination] - km[freight.origin])
    return float(rider_km / scenario.settings.passengers.per_car + box_km / scenario.freight_cars.per_car)


def _section_riders(way: Scenario) -> Floats:
    rows = way.passengers
    on, off = (np.bincount(station, rows.count, len(way.line)) for station in (rows.origin, rows.destination))
    return np.asarray((on - off).cumsum()[:-1], float)


def _rider_run_s(scenario: Scenario) -> float:
    """The run times of all sections that anybody rides, summed. It is the same for every day."""
    return max(float(sum(_section_riders(way) @ way.line.sections.run_s for way in scenario.ways)), 1e-9)


def crowded_s_a_waited_s(scenario: Scenario, cars: int) -> float:
    """Waits and crowding both grow with the headway. This is their ratio at the day's average demand."""
    places, period_s = cars * scenario.settings.passengers.per_car, scenario.service.end - scenario.service.start
    squares = sum(_section_riders(way) ** 2 @ way.line.sections.run_s for way in scenario.ways)
    return float(2 * squares / (places * period_s * max(scenario.passengers.count.sum(), 1e-9)))


def tallies_of(scenario: Scenario, figures: Floats) -> Floats:
    """As far as rows of the evaluator's figures tell them."""
    tallies, energy = np.zeros((len(figures), TALLIES)), scenario.settings.energy
    tallies[:, Tally.WAIT_S] = 60 * figures[:, at.TOTAL_WAIT]
    tallies[:, Tally.RIDE_S] = 60 * figures[:, at.SERVED] * figures[:, at.MEAN_JOURNEY] - tallies[:, Tally.WAIT_S]
    tallies[:, Tally.CAR_KM] = full_car_km(scenario) / np.maximum(figures[:, at.UTILISATION], 1e-9)
    tallies[:, [Tally.TRAIN_KM, Tally.FLEET_CARS]] = figures[:, [at.TRAIN_KM, at.FLEET_CARS]]
    starts_kwh = figures[:, at.ENERGY] - energy.car_km_kwh * figures[:, at.CAR_KM]
    tallies[:, Tally.CAR_STARTS] = starts_kwh / (energy.car_start_kwh or np.inf)
    tallies[:, Tally.BOX_DELAY_S] = 60 * figures[:, at.DELIVERED] * figures[:, at.FREIGHT_DELAY]
    tallies[:, Tally.CROWDED_S] = figures[:, at.FELT_LOAD] * _rider_run_s(scenario)
    tallies[:, Tally.TRAIN_S] = 3600 * figures[:, at.TRAIN_HOURS]
    tallies[:, Tally.PEAK_TRAINS] = figures[:, at.PEAK_TRAINS]
    return tallies
