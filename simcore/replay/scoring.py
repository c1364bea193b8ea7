"""The figures of a replay, from what its units and stations recorded."""

from statistics import fmean

import numpy as np

from simcore.arrays import Floats
from simcore.figures import Figures
from simcore.replay.station import Station
from simcore.replay.unit import Unit
from simcore.scenario import Scenario


def ride_times(station: Station) -> Floats:
    """Seconds ridden by all who boarded here, by destination."""
    total = np.zeros(len(station.scenario.line))
    for unit, boarders in station.boardings:
        total += boarders * (np.array(unit.arrivals) - unit.departures[station.index])
    return total


def _ratio(total: float, count: float) -> float:
    return float(total / count) if count > 0 else 0.0


def _fill(carried: list[tuple[Unit, Floats, float]], min_load: float) -> tuple[float, float]:
    """The mean load factor of units given as (unit, load, places), and their places short of `min_load`."""
    factors = [float(load[unit.stops].mean()) / places for unit, load, places in carried if places]
    short = sum(max(0.0, min_load * places - float(load.max())) for _, load, places in carried)
    return fmean(factors) if factors else 0.0, short


def score(scenario: Scenario, units: list[Unit], stations: list[Station], ride_s: float) -> Figures:
    people, freight = scenario.settings.passengers, scenario.freight_cars
    served = sum(unit.alighted for unit in units)
    delivered = sum(unit.boxes_delivered for unit in units)
    wait_s = float(sum(station.queue.wait_s.sum() for station in stations))
    passenger_factor, passengers_short = _fill(
        [(unit, unit.passenger_load, unit.passenger_cars * people.per_car) for unit in units], people.min_load
    )
    freight_factor, boxes_short = _fill(
        [(unit, unit.box_load, unit.freight_cars * freight.per_car) for unit in units],
        freight.min_load if scenario.has_freight else 0.0,
    )
    weight = scenario.passenger_weight if scenario.has_freight else 1.0
    lengths = np.diff(scenario.line.position)
    car_km = float(sum(unit.cars for unit in units) * lengths.sum())
    cars_filled = sum(unit.passenger_load / people.per_car + unit.box_load / freight.per_car for unit in units)
    return Figures(
        passengers_served=served,
        passengers_unserved=sum(station.queue.unserved() for station in stations),
        total_wait_min=wait_s / 60,
        mean_wait_min=_ratio(wait_s / 60, served),
        mean_journey_min=_ratio((wait_s + ride_s) / 60, served),
        boxes_delivered=delivered,
        boxes_undelivered=sum(station.yard.undelivered() for station in stations),
        mean_freight_delay_min=_ratio(sum(station.yard.delay_s for station in stations) / 60, delivered),
        passenger_load_factor=passenger_factor,
        freight_load_factor=freight_factor,
        load_factor=weight * passenger_factor + (1 - weight) * freight_factor,
        car_km=None if scenario.line.km is None else car_km,
        utilisation=_ratio(float(np.asarray(cars_filled)[:-1] @ lengths), car_km),
        overload=0.0,
        underload=passengers_short + boxes_short,
        passengers_left_behind=sum(station.queue.left_behind for station in stations),
    )
