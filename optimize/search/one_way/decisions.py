"""Which parts of a plan a search may change, and those parts as one vector of whole numbers."""

from dataclasses import replace

import numpy as np

from optimize.search.evolution.patterns import patterns_in, require_patterns
from optimize.search.evolution.problem import filled_in
from optimize.search.interface import SearchRequest
from optimize.search.one_way.kernels import moves
from optimize.search.one_way.kernels.moves import Freedom
from optimize.search.one_way.parameters import OneWayParameters
from simcore.arrays import Ints, Packed
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.model.plan import Plan

LEVERS = ("departures", "formation")


def _with_fewer_patterns(plan: Plan, kept: list[int], most: int) -> Plan:
    """Trips that follow neither a kept nor a common pattern stop everywhere."""
    fixed = patterns_in(plan.passes[kept])
    require_patterns(1 + len(fixed), most)
    allowed = list(dict.fromkeys(fixed + patterns_in(plan.passes)))[: most - 1]
    packed = plan.packed.copy()
    rare = [row.tobytes() not in allowed for row in plan.passes]
    packed[rare, STOPS:] = plan.runs[rare]
    return replace(plan, packed=packed)


class Decisions:
    """The free cells of the request's start, or else of the first plan offered.

    In a vector, a unit's passenger cars stand for its length.
    """

    def __init__(self, request: SearchRequest, parameters: OneWayParameters) -> None:
        scenario, may, free, patterns = request.scenario, request.abilities, request.free, request.patterns
        start = request.start or request.offered[0]
        kept = [start.lookup.index(trip) for trip in request.kept.trips] if request.kept else []
        start = self.start = start if patterns is None else _with_fewer_patterns(start, kept, patterns)
        units = np.setdiff1d(np.arange(len(start)), kept)
        stops = may.passing and len(scenario.line) > 2 and patterns != 1
        # A planner's freight cars may be handed back even where there is no freight.
        freight = scenario.has_freight or bool(start.freight_cars.any())
        departures, formation = (lever in free for lever in LEVERS)
        odds = np.zeros(moves.PAIR_UP + 1)
        for allowed, chances in (
            (stops, parameters.stop_moves),
            (freight, parameters.freight_moves),
            (formation, parameters.formation_moves),
            (departures, parameters.departure_moves),
            (departures and may.coupled, parameters.pairing_moves),
        ):
            for move, chance in chances if allowed else ():
                odds[move] = chance
        most_cars = start.cars
        if formation and not may.large:
            most_cars = np.maximum(most_cars, scenario.service.cars)
        fewest_cars = np.ones_like(most_cars) if formation else most_cars
        earliest, latest = scenario.service.start, scenario.service.end
        cumulative = odds.cumsum() / (odds.cumsum()[-1] or 1)
        ends = STOPS + np.column_stack([start.origin, start.destination])
        self.freedom = Freedom(
            units, cumulative, fewest_cars, most_cars, freight, earliest, latest, ends, patterns or 0
        )

        fixed = self._by_length(start.packed.astype(np.int64))
        lower, upper = fixed.copy(), fixed.copy()
        lower[:, PASSENGER_CARS], upper[:, PASSENGER_CARS] = fewest_cars, most_cars
        if freight:
            lower[:, FREIGHT_CARS] = 0
            upper[:, FREIGHT_CARS] = most_cars
        if stops:
            inner = (ends[:, :1] < np.arange(fixed.shape[1])) & (np.arange(fixed.shape[1]) < ends[:, 1:])
            lower[inner], upper[inner] = 0, 1
        if departures:
            lower[:, DEPARTURE] = np.minimum(earliest, start.departure)
            upper[:, DEPARTURE] = np.maximum(latest, start.departure)
        self._fixed = fixed.astype(np.int32)
        self._free = lower < upper
        self._free[kept] = False
        self.lower: Ints = lower[self._free]
        self.upper: Ints = upper[self._free]

    def __len__(self) -> int:
        return len(self.lower)

    @staticmethod
    def _by_length(plans: Ints) -> Ints:
        plans[..., PASSENGER_CARS] += plans[..., FREIGHT_CARS]
        return plans

    def encode(self, plans: Packed) -> Ints:
        return self._by_length(plans.astype(np.int64))[:, self._free]

    def decode(self, vectors: Ints) -> Packed:
        plans = filled_in(self._fixed, self._free, vectors, (self.lower, self.upper))
        plans[..., FREIGHT_CARS] = np.minimum(plans[..., FREIGHT_CARS], plans[..., PASSENGER_CARS])
        plans[..., PASSENGER_CARS] -= plans[..., FREIGHT_CARS]
        return plans

    def plan(self, packed: Packed) -> Plan:
        """The search does not score duties, so its plans have none."""
        return replace(self.start, packed=packed, notes=(), inputs={}, duties=())
