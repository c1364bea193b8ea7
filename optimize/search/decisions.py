"""Which parts of a plan a search may change, and those parts as one vector of whole numbers."""

from collections.abc import Sequence

import numpy as np

from optimize.search.kernels import moves
from optimize.search.kernels.moves import Freedom
from simcore.arrays import Ints, Packed
from simcore.errors import InputError
from simcore.modes import Mode
from simcore.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.plan import Plan
from simcore.scenario import Scenario

LEVERS = ("departures", "formation")
_STOP_MOVES = {
    moves.FLIP_STOP: 4.0,
    moves.SWAP_STOP: 2.0,
    moves.PASS_RUN: 1.0,
    moves.SLIDE_PASS: 2.0,
    moves.SWAP_RUN: 1.0,
    moves.COPY_RUN: 1.0,
}
_FREIGHT_MOVES = {moves.CONVERT_CAR: 0.5, moves.MOVE_FREIGHT_CAR: 1.0}
_FORMATION_MOVES = {moves.RESIZE: 1.0, moves.MOVE_CAR: 1.0}
_DEPARTURE_MOVES = {moves.SHIFT: 4.0, moves.STRETCH: 3.0}


class Decisions:
    """The free cells of `start`. In a vector, a unit's passenger cars stand for its length."""

    def __init__(
        self, scenario: Scenario, mode: Mode, start: Plan, free: Sequence[str] = (), keep: Sequence[str] = ()
    ) -> None:
        start.require_fit(scenario)
        self.start = start
        kept = [start.lookup.index(unit) for unit in keep]
        units = np.setdiff1d(np.arange(len(start)), kept)
        stops = mode.virtual and len(scenario.line) > 2
        # A planner's freight cars may be handed back even where there is no freight.
        freight = scenario.has_freight or bool(start.freight_cars.any())
        departures, formation = (lever in free for lever in LEVERS)
        odds = np.zeros(moves.PAIR_UP + 1)
        for allowed, chances in (
            (stops, _STOP_MOVES),
            (freight, _FREIGHT_MOVES),
            (formation, _FORMATION_MOVES),
            (departures, _DEPARTURE_MOVES),
            (departures and mode.virtual, {moves.PAIR_UP: 0.3}),
        ):
            odds[list(chances)] = np.array(list(chances.values())) * allowed
        most_cars = start.cars
        if formation and not mode.large:
            most_cars = np.maximum(most_cars, scenario.service.cars)
        fewest_cars = np.ones_like(most_cars) if formation else most_cars
        earliest, latest = scenario.service.start, scenario.service.end
        cumulative = odds.cumsum() / (odds.cumsum()[-1] or 1)
        self.freedom = Freedom(units, cumulative, fewest_cars, most_cars, freight, earliest, latest)

        own = self._by_length(start.packed.astype(np.int64))
        lower, upper = own.copy(), own.copy()
        lower[:, PASSENGER_CARS], upper[:, PASSENGER_CARS] = fewest_cars, most_cars
        if freight:
            lower[:, FREIGHT_CARS], upper[:, FREIGHT_CARS] = 0, most_cars
        if stops:
            lower[:, STOPS + 1 : -1], upper[:, STOPS + 1 : -1] = 0, 1
        if departures:
            lower[:, DEPARTURE] = np.minimum(earliest, start.departure)
            upper[:, DEPARTURE] = np.maximum(latest, start.departure)
        self._own, self._free = own.astype(np.int32), lower < upper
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
        vectors = np.asarray(vectors)
        if vectors.ndim != 2 or vectors.shape[1] != len(self):
            raise InputError(f"Decisions need a row of {len(self)} numbers for each plan, not {vectors.shape}.")
        if not ((vectors >= self.lower) & (vectors <= self.upper)).all():
            raise InputError("Decisions must lie between problem.lower and problem.upper.")
        plans = np.repeat(self._own[None], len(vectors), axis=0)
        plans[:, self._free] = np.rint(vectors) if vectors.dtype.kind == "f" else vectors
        plans[..., FREIGHT_CARS] = np.minimum(plans[..., FREIGHT_CARS], plans[..., PASSENGER_CARS])
        plans[..., PASSENGER_CARS] -= plans[..., FREIGHT_CARS]
        return plans

    def plan(self, packed: Packed) -> Plan:
        return Plan(self.start.units, self.start.stations, packed)
