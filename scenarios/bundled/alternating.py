"""The service that most lines with branches run: a train to each branch in turn."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simcore.clock import parse_time
from simcore.model.scenario import Scenario
from simcore.model.services import Services

_COLUMNS = ("origin", "destination", "first", "every_s", "trips", "cars", "freight_cars")


class PartOfDay(NamedTuple):
    """Each route has a train `every_s` until that time, or else to the end of the day."""

    name: str
    every_s: int
    until: str | None = None
    freight_cars: int = 0


def _bands(scenario: Scenario, parts: Sequence[PartOfDay]) -> Iterator[tuple[PartOfDay, int, int]]:
    """The parts that lie in the period, each with its start and its number of cycles."""
    start, end = scenario.service.start, scenario.service.end
    for part in parts:
        until = parse_time(part.until) if part.until else end
        # The last riders from one branch to another change to a train of the cycle after theirs.
        extra_cycles = 0 if until < end else 2
        cycles = math.ceil((min(until, end) - start) / part.every_s) + extra_cycles
        if cycles > 0:
            yield part, start, cycles
            start += cycles * part.every_s
        if until >= end:
            return


def alternating_services(scenario: Scenario, parts: Sequence[PartOfDay]) -> Services:
    """Trains from end to end that stop everywhere, evenly spaced on the trunk. They are large, where those fit."""
    line = scenario.line
    routes = line.tree.routes
    unit_cars = scenario.service.cars
    cars = 2 * unit_cars if 2 * unit_cars <= scenario.max_platoon_cars else unit_cars
    names = []
    rows = []
    for direction in range(2):
        for part, start, cycles in _bands(scenario, parts):
            freight_cars = min(part.freight_cars, cars - 1)
            for turn, ends in enumerate(routes):
                origin, destination = ends[::-1] if direction else ends
                first = start + scenario.offsets[direction, origin] + turn * part.every_s // len(routes)
                names.append(part.name)
                rows.append((origin, destination, first, part.every_s, cycles, cars, freight_cars))
    columns = dict(zip(_COLUMNS, np.array(rows).T, strict=True))
    stops = line.tree.runs(columns["origin"], columns["destination"])
    return Services(line.stations, line.tree, tuple(names), **columns, stops=stops)
