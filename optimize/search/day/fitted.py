"""Days to start from: trains from end to end, at headways that follow the demand."""

import math

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from optimize.search.abilities import least_gap_s
from optimize.search.day.genes import GeneLayout
from optimize.search.day.parameters import DayParameters
from optimize.search.day.tables import most_cars
from simcore.arrays import Floats
from simcore.model.plan import Plan, numbered
from simcore.model.scenario import Scenario

STEP_S = 5


def _shortest_gap_s(scenario: Scenario) -> float:
    """Each direction gets half of `max_trains`."""
    if scenario.service.max_trains is None:
        return least_gap_s(scenario)
    longest_trip_s = max(int(way.offset[-1]) for way in scenario.ways)
    return max(least_gap_s(scenario), longest_trip_s / max(1, scenario.service.max_trains // 2))


class DemandProfile:
    """By time at the first station: the passengers so far, and those who cross each section of either direction."""

    def __init__(self, evaluator: Evaluator, parameters: DayParameters) -> None:
        self._parameters = parameters
        scenario = self._scenario = evaluator.scenario
        service, stations = scenario.service, len(scenario.line)
        self.times = np.arange(service.end, service.start - STEP_S, -STEP_S)[::-1]
        # By direction, station and time.
        self.boarded, self.alighted = np.zeros((2, 2, stations, len(self.times)))
        for way, (one_way, arrays) in enumerate(zip(scenario.ways, evaluator.ways, strict=True)):
            arrivals = arrays.arrivals
            for origin in range(stations - 1):
                rows = slice(arrivals.first[origin], arrivals.first[origin + 1])
                knots, times = arrivals.knot[rows], self.times + one_way.offset[origin]
                self.boarded[way, origin] = np.interp(times, knots, arrivals.number[rows].sum(axis=1))
                for destination in range(origin + 1, stations):
                    self.alighted[way, destination] += np.interp(times, knots, arrivals.number[rows, destination])
        self.crossed = (self.boarded - self.alighted).cumsum(axis=1)

    def _best_gaps(self, pace_s: float) -> Floats:
        """The square-root rule: four times the passengers deserve twice the trains."""
        riders, times = self.boarded.sum(axis=(0, 1)), self.times
        half_s = self._parameters.smooth_s / 2
        early, late = np.maximum(times - half_s, times[0]), np.minimum(times + half_s, times[-1])
        rate = (np.interp(late, times, riders) - np.interp(early, times, riders)) / (late - early)
        return np.asarray(pace_s * np.sqrt(max(riders[-1], 1e-9) / (times[-1] - times[0]) / np.maximum(rate, 1e-12)))

    def service(self, layout: GeneLayout, pace_s: float, flat: bool) -> Plan:
        """Trains leave both ends together, so the stock balances. They are laid out from the last one backwards.

        A `flat` day spares the fleet: its peaks get no more trains than the average hour, unless they need the room.
        """
        scenario, people, cars = self._scenario, layout.scenario.settings.passengers, int(layout.lengths[0])
        most_units, most_trips = most_cars(layout) // cars, layout.slots
        crossed, places = self.crossed.reshape(-1, len(self.times)).T, cars * people.per_car * people.max_load
        shortest = max(math.ceil(_shortest_gap_s(layout.scenario) / STEP_S), -(-len(self.times) // most_trips))
        gaps = self._best_gaps(pace_s)
        if flat:
            gaps = np.maximum(gaps, pace_s) * self._parameters.flat_headway
        gaps = np.minimum(gaps, 60 * (scenario.service.max_wait_min or np.inf))
        wanted = np.maximum(np.minimum(gaps // STEP_S, len(self.times)).astype(int), shortest)
        departures, now = [], len(self.times) - 1
        while now > 0:
            loads = (crossed[now] - crossed[max(0, now - wanted[now]) : now][::-1]).max(axis=1)
            units = min(max(math.ceil(loads[:shortest][-1] / places), 1), most_units)
            departures += [self.times[now]] * units
            now -= max(shortest, int(loads.searchsorted(units * places, side="right")))
        times = np.tile(np.array(departures[::-1])[-most_trips:], 2)
        stations, lengths = scenario.line.stations, np.full(len(times), cars)
        stops, direction = np.ones((len(times), len(stations)), bool), np.arange(len(times)) // (len(times) // 2)
        return Plan.of(numbered("T", len(times)), stations, times, (lengths, 0 * lengths), stops, direction)
