"""What a walker aims at: prices for a day's tallies and for its faults.

`parameters.py` says what a pace is, and in what costs are counted.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from optimize.evaluation.costs import cost_model
from optimize.search.day.genes import GeneLayout, running_seconds, trip_seconds
from optimize.search.day.kernels import state
from optimize.search.day.kernels.annealing import Aim
from optimize.search.day.kernels.moves import Move
from optimize.search.day.kernels.state import TALLIES, Tally
from optimize.search.day.parameters import USUAL, DayParameters, Heat
from optimize.search.day.sums import crowded_s_a_waited_s, figure_sums, full_car_km, only
from optimize.search.goals import Requirement
from simcore.arrays import Floats, Ints

ALL_HOURS = np.array([0, 1 << 40])


class Aims:
    """Objectives that are no such sums are left to the population, but full trains go with few car-km."""

    def __init__(
        self,
        layout: GeneLayout,
        objectives: Sequence[str],
        requirements: Sequence[Requirement],
        parameters: DayParameters = USUAL,
    ) -> None:
        self.parameters = parameters
        scenario = self._scenario = layout.scenario
        self._layout, self._sums, service = layout, figure_sums(scenario), scenario.service
        self._period_s, self._cars, km = service.end - service.start, layout.lengths[0], scenario.line.position[-1]
        self.unit_cars = int(self._cars)
        self._riders_a_second = max(scenario.passengers.count.sum(), 1e-9) / 2 / self._period_s
        self._trip = np.zeros(TALLIES)
        self._trip[[Tally.CAR_KM, Tally.TRAIN_KM]] = self._cars * km, km
        self._trip[Tally.CAR_STARTS] = self._cars * (len(scenario.line) - 1)
        self._trip[Tally.FLEET_CARS] = self._cars * min(1.0, trip_seconds(scenario) / self._period_s)
        self._trip[Tally.TRAIN_S] = running_seconds(scenario)
        self._trip[Tally.PEAK_TRAINS] = min(1.0, running_seconds(scenario) / self._period_s)
        self._wait = only(Tally.WAIT_S) + only(Tally.CROWDED_S) * crowded_s_a_waited_s(scenario, self.unit_cars)
        sums = self._sums | dict.fromkeys(("load_factor", "utilisation"), self._sums["car_km"])
        chosen = [sums[name] for name in objectives if name in sums]
        # An objective of the user's own may pull either way, so the walkers offer it the usual range of days.
        unknown = len(chosen) < len(objectives)
        self._for_riders = [weights for weights in chosen if weights @ self._wait]
        if unknown and not self._for_riders:
            self._for_riders = [sums["mean_perceived_min"]]
        usual = sums["operating_cost"] if sums["operating_cost"].any() else sums["car_km"]
        self._for_operator = [weights for weights in chosen if weights @ self._trip] or [usual]
        self._for_boxes = any(weights[Tally.BOX_DELAY_S] for weights in chosen)
        self.counts_fleet = any(weights[Tally.FLEET_CARS] for weights in self._for_operator)
        self.counts_trains = any(weights[Tally.PEAK_TRAINS] for weights in self._for_operator)
        self._limits = self._limits_of(requirements)
        self._required = any(weights[: Tally.FLEET_CARS].any() for weights, _ in self._limits)
        self._models = self._models_of()

    def _wait_price(self, pace_s: float) -> float:
        return float(2 / (self._riders_a_second * pace_s**2))

    def pace_at(self, hour_price: float) -> float:
        """Where an hour of perceived time is worth this much in operating cost, or without prices in car-km."""
        cost = self._sums["operating_cost" if self._scenario.settings.deciding_prices else "car_km"] @ self._trip
        wait_price = hour_price * self._scenario.settings.passengers.wait_factor / 3600
        return float(np.sqrt(2 * cost / (self._riders_a_second * wait_price))) if cost and wait_price else np.inf

    def headway_at(self, pace_s: float) -> float:
        """The best headway at a pace. It is shorter than the pace where riders mind crowding."""
        perceived = self._sums["mean_perceived_min"]
        wait = perceived[Tally.WAIT_S]
        return pace_s * float(np.sqrt(wait / (perceived @ self._wait))) if wait else pace_s

    def prices(self, pace_s: float, rng: np.random.Generator) -> Floats:
        """Several objectives of one side share its weight at random."""

        def mixed(sums: list[Floats]) -> Floats:
            return np.asarray(rng.dirichlet(np.full(len(sums), 0.7)) @ sums)

        # A pace is the price of waiting. Crowding on its own is priced as the wait that comes with it.
        for_riders = [weights / (weights[Tally.WAIT_S] or weights @ self._wait) for weights in self._for_riders]
        tie_break, wait_price = self.parameters.tie_break, self._wait_price(pace_s)
        riders = mixed(for_riders) if for_riders else tie_break * (only(Tally.WAIT_S) + only(Tally.RIDE_S) / 2)
        prices = mixed([weights / (weights @ self._trip) for weights in self._for_operator]) + wait_price * riders
        prices[Tally.WAIT_S] = prices[Tally.WAIT_S] or tie_break * wait_price
        for tally in (Tally.CAR_KM, Tally.FLEET_CARS):
            prices[tally] = max(prices[tally], 10 * tie_break / self._trip[tally])
        prices[Tally.RIDE_S] = max(prices[Tally.RIDE_S], tie_break * prices[Tally.WAIT_S])
        prices[Tally.FREIGHT_CARS] = 5 * tie_break / self._cars
        boxes_a_second = max(self._scenario.freight.boxes.sum(), 1e-9) / 2 / self._period_s
        weight = 10 ** rng.uniform(-2, 0) if self._for_boxes else tie_break / 10
        prices[Tally.BOX_DELAY_S] = weight * 2 / (boxes_a_second * pace_s**2)
        return prices

    def shortage_worth(self, prices: Floats, busy_s: float) -> float:
        """The price of a shortage, as in a `Heat`, at which a unit just pays if it is needed for so long."""
        unit_price = prices[Tally.FLEET_CARS] * self._cars + prices[Tally.PEAK_TRAINS]
        trips = max(1.0, max(busy_s, self.parameters.peak_share * self._period_s) / trip_seconds(self._scenario))
        return max(float(unit_price / trips), self.parameters.least_shortage_worth)

    def _limits_of(self, requirements: Sequence[Requirement]) -> list[tuple[Floats, float]]:
        """Each is a sum and the most that it may be."""
        scenario, sums = self._scenario, self._sums | {"fleet_units": self._sums["fleet_cars"] / self._cars}
        revenue = cost_model(scenario).freight_revenue(float(scenario.freight.boxes.sum()))
        limits = [
            (
                wanted.sign * sums[wanted.figure],
                wanted.signed_bound + wanted.sign * revenue * (wanted.figure == "total_cost"),
            )
            for wanted in requirements
            if wanted.figure in sums
        ]
        for wanted in requirements:
            if wanted.figure == "utilisation" and wanted.bound > 0:
                limits.append((-wanted.sign * sums["car_km"], -wanted.sign * full_car_km(scenario) / wanted.bound))
        most = scenario.service.max_fleet_cars
        return limits + ([] if most is None else [(sums["fleet_cars"], float(most))])

    def _models_of(self) -> state.Records:
        """New trips are mostly of the mode's own length, and without freight cars."""
        lengths = self._layout.lengths.tolist()
        models = [(0, lengths[0], 0)] * 6 + [(kind, cars, 0) for kind, cars in enumerate(lengths)]
        if self._layout.abilities.freight and self._scenario.has_freight:
            models += [(0, lengths[0], 1), (0, lengths[0], lengths[0])]
        return np.array([((0, 0), *model, 0) for model in models], state.TRIP)

    def _lots(self, passing: bool, lopsided: bool) -> list[int]:
        layout, may = self._layout, self._layout.abilities
        turns = may.turns and layout.turns.shape[1] > 2
        useful = dict.fromkeys((Move.SWAP_ENDS, Move.TURN_ELSEWHERE, Move.ADD_LEG), turns) | {
            Move.CHANGE_ALONE: lopsided or not self._scenario.service.balanced,
            Move.CHANGE_PATTERN: passing and may.passing,
            Move.CHANGE_FREIGHT: may.freight and self._scenario.has_freight,
        }
        return [move for move, odds in self.parameters.odds if useful.get(move, True) for _ in range(odds)]

    @cached_property
    def _lots_by_day(self) -> dict[tuple[bool, bool], Ints]:
        return {kind: np.array(self._lots(*kind)) for kind in product((False, True), (False, True))}

    @cached_property
    def _unit_s(self) -> float:
        """A peak lasts for a small part of the day, and the fleet is paid for by its trips."""
        return float(self._cars**2 * trip_seconds(self._scenario))

    @cached_property
    def _limit_weights(self) -> Floats:
        """By limit and tally. The last limit is the fleet that a round tries."""
        return np.array([*(weights for weights, _ in self._limits), only(Tally.FLEET_CARS)])

    def aim(self, prices: Floats, heat: Heat, passing: bool, lopsided: bool, fleet_cars: float | None) -> Aim:
        """`passing` says whether the day has stop patterns, and `lopsided` whether its stock is out of balance.

        `fleet_cars` are paid for already, and there are no more.
        """
        scenario, prices, strictness = self._scenario, prices.copy(), heat.trains
        people, freight = scenario.settings.passengers, scenario.freight_cars
        prices[Tally.OVERLOAD] = strictness / (self._cars * people.per_car * people.max_load)
        prices[Tally.BOX_FAULTS] = strictness / (self._cars * freight.per_car * freight.max_load)
        prices[Tally.SHORTAGE] = prices[Tally.OVERFLOW] = heat.stock / self._unit_s
        prices[Tally.BREACHES] = strictness
        prices[Tally.IMBALANCE] = 10 * strictness / self._cars
        limits = self._limit_weights
        bounds = np.array([*(bound for _, bound in self._limits), 1e9 if fleet_cars is None else fleet_cars], float)
        # What a trip is worth in each limit: what it adds itself, or what it saves the passengers.
        worth = self._trip + self._wait / max(prices[Tally.WAIT_S], self._wait_price(self._period_s))
        worth[Tally.BOX_DELAY_S] = max(scenario.freight.boxes.sum(), 1) * 10
        limit_prices = heat.stock / np.maximum(np.abs(limits) @ worth, 1e-12)
        # A unit that would break a limit must never be cheaper than a shortage all day.
        limit_prices[~limits[:, : Tally.FLEET_CARS].any(axis=1)] *= 100
        if fleet_cars is not None:
            prices[Tally.FLEET_CARS] *= self.parameters.tie_break
        lots = self._lots_by_day[passing, lopsided]
        hope = np.inf if lopsided or self._required else self.parameters.hope
        return Aim(prices, limits, bounds, limit_prices, lots, self._models, heat.temperature, hope, ALL_HOURS)
