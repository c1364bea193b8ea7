"""Demand that no day could carry, however its trains ran."""

from dataclasses import replace

import numpy as np

from optimize.search.abilities import Abilities, least_gap_s
from optimize.search.binding.findings import PeakTooHigh, TooMuchFreight
from simcore import limits
from simcore.arrays import Flags
from simcore.model.demand import Freight, Passengers
from simcore.model.scenario import Scenario

STEP_S = 5


def _crossing(way: Scenario, rows: Passengers | Freight) -> Flags:
    """By section and row, whether the row crosses it."""
    tree = way.line.tree
    runs = tree.runs(rows.origin, rows.destination).T
    return runs[tree.upper] & runs[tree.lower]


def _longest_train(scenario: Scenario, abilities: Abilities) -> float:
    unit = abilities.unit_cars(scenario)
    return float(np.floor(abilities.longest_train(scenario) / unit) * unit)


class PeakDemand:
    """It leaves out the riders who reverse at a junction, so a peak that is too high certainly is."""

    def __init__(self, scenario: Scenario, abilities: Abilities) -> None:
        self._scenario = scenario
        service = scenario.service
        people = scenario.settings.passengers
        self.cars = _longest_train(scenario, abilities)
        self.places = self.cars * people.per_car * people.max_load
        self._times = np.arange(service.end, service.start - STEP_S, -STEP_S)[::-1]
        # By direction, section and time into the period.
        self._crossed = np.zeros((len(scenario.ways), len(scenario.line) - 1, len(self._times)))
        for direction, way in enumerate(scenario.ways):
            rows = way.passengers
            lag = way.offset[way.passengers.origin]
            rows = replace(rows, start=rows.start - lag, end=rows.end - lag)
            for section, crossing in enumerate(_crossing(way, rows)):
                self._crossed[direction, section] = rows.take(crossing).arrived_by(self._times)

    def too_high(self, headway_s: int) -> PeakTooHigh | None:
        """The most passengers that cross a section within a headway, unless the longest train can take them."""
        steps = min(max(1, headway_s // STEP_S), len(self._times) - 1)
        loads = (self._crossed[..., steps:] - self._crossed[..., :-steps]) * headway_s / (steps * STEP_S)
        if loads.max() <= self.places:
            return None
        direction, section, step = map(int, np.unravel_index(loads.argmax(), loads.shape))
        way = self._scenario.ways[direction]
        time = int(self._times[step] + way.offset[way.line.tree.upper[section]])
        return PeakTooHigh(way.line.section_name(section), time, headway_s, float(loads.max()), self.places)


def too_much_freight(scenario: Scenario, abilities: Abilities) -> TooMuchFreight | None:
    """The section with the most boxes, if freight cars alone at the shortest headway could not take them.

    Trains may run for a round trip before the period, and for one after it.
    """
    service, stock = scenario.service, scenario.freight_cars
    round_trip_s = sum(int(way.offset.max()) + service.turn_s + service.recovery_s for way in scenario.ways)
    trains = (service.end - service.start + 2 * round_trip_s) // least_gap_s(scenario) + 1
    cars = min(trains * _longest_train(scenario, abilities), limits.UNITS * abilities.unit_cars(scenario))
    boxes = np.array([_crossing(way, way.freight) @ way.freight.boxes for way in scenario.ways])
    direction, section = map(int, np.unravel_index(boxes.argmax(), boxes.shape))
    places = cars * stock.per_car * stock.max_load
    if boxes.max() <= places:
        return None
    return TooMuchFreight(scenario.ways[direction].line.section_name(section), float(boxes.max()), places)
