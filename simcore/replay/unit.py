"""A unit: what it is booked to do, what it carries, and what it did."""

from math import inf

import numpy as np

from simcore.plan import Timetable
from simcore.scenario import Scenario


class Unit:
    def __init__(self, scenario: Scenario, timetable: Timetable, row: int, fill: float) -> None:
        plan, freight, stations = timetable.plan, scenario.freight_cars, len(scenario.line)
        self.row, self.name = row, plan.units[row]
        self.not_before, self.passenger_cars, self.freight_cars, *stops = plan.packed[row].tolist()
        self.cars: int = self.passenger_cars + self.freight_cars
        self.stops = np.array(stops, bool)
        self.claims = self.stops * float(self.passenger_cars)
        self.places: float = self.passenger_cars * scenario.settings.passengers.per_car * fill
        self.box_places: float = self.freight_cars * freight.per_car * freight.max_load
        rate = freight.boxes_per_car_min
        self.boxes_per_stop: float = inf if rate is None else rate * self.freight_cars * scenario.service.dwell_s / 60
        self.booked_arrival: list[int] = timetable.arrival[row].tolist()
        self.booked_departure: list[int] = timetable.departure[row].tolist()
        # Actual times, which grow as the unit runs.
        self.arrivals: list[int] = []
        self.departures: list[int] = []
        # When it could next arrive or leave, were it alone; and what it waits for beyond that, since when.
        self.ready = 0
        self.waiting_for: tuple[str, int] | None = None
        # Who and what is on board, by destination.
        self.passengers = np.zeros(stations)
        self.boxes = np.zeros(stations)
        self.boxes_unloaded = 0.0
        # By station.
        self.boarded = np.zeros(stations)
        self.passenger_load = np.zeros(stations)
        self.box_load = np.zeros(stations)
        self.alighted = 0.0
        self.boxes_delivered = 0.0


def cars_of(units: list[Unit]) -> int:
    return sum(unit.cars for unit in units)


def names_of(units: list[Unit]) -> str:
    return "+".join(unit.name for unit in units)
