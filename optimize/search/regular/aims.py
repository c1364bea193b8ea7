"""What an annealing chain aims at: one cost, which the evaluator's figures give and the tallies estimate.

Costs are counted in trips. Running one unit from end to end, with its share of the fleet, costs 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimize.evaluation.costs import cost_model, hour_price
from optimize.search.goals import Requirement
from optimize.search.regular.coding.bands import Unit
from optimize.search.regular.coding.rules import DayRules
from optimize.search.regular.kernels.state import RUNNING, TALLIES, Tally
from optimize.search.regular.tables import running_tallies
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats
from simcore.model.figures import FIGURE_NAMES
from simcore.model.scenario import Scenario

# What the objectives leave open is settled by the other figures, at this share of their usual price.
TIE_BREAK = 1e-3
# How hard a user's own objective pulls, as a share of a day's cost for its whole range on the front.
PULL = 0.3
# For the same demand, fuller trains mean fewer car-km.
_GOES_WITH = {"load_factor": "car_km", "utilisation": "car_km", "peak_trains": "train_hours"}
_CAR_KM, _UTILISATION = FIGURE_NAMES.index("car_km"), FIGURE_NAMES.index("utilisation")


def _one(tally: Tally) -> Floats:
    return np.asarray(np.eye(TALLIES)[tally])


def riders_figures(scenario: Scenario) -> dict[str, Floats]:
    """By figure, what each tally adds to it."""
    rows = scenario.passengers
    riders = max(rows.count.sum(), 1e-9)
    ridden_s = max(float(rows.count @ scenario.pair_windows.ride_s[rows.origin, rows.destination]), 1e-9)
    wait, held, crowded = (_one(tally) / 60 / riders for tally in (Tally.WAIT_S, Tally.HELD_S, Tally.CROWDED_S))
    wait = wait + _one(Tally.MISCONNECTED_S) / 60 / riders
    changing = _one(Tally.CHANGES) / 60 / riders
    return {
        "mean_wait_min": wait,
        "mean_journey_min": wait + held,
        "mean_perceived_min": cost_model(scenario).perceived_s(wait + held, wait, changing, crowded),
        "felt_load": _one(Tally.CROWDED_S) / ridden_s,
    }


def operators_figures(scenario: Scenario) -> dict[str, Floats]:
    costs = cost_model(scenario)
    car_km, train_km, fleet = _one(Tally.CAR_KM), _one(Tally.TRAIN_KM), _one(Tally.FLEET_CARS)
    kwh = costs.energy_kwh(car_km, _one(Tally.CAR_STARTS))
    hours = _one(Tally.TRAIN_S) / 3600
    return {
        "operating_cost": costs.operating_cost(car_km, train_km, kwh, fleet, hours),
        "car_km": car_km,
        "train_km": train_km,
        "energy_kwh": kwh,
        "fleet_cars": fleet,
        "train_hours": hours,
    }


class CostAim(NamedTuple):
    """`prices` are by tally and `weights` by figure. `pulls`, by objective, are for what tallies cannot tell."""

    prices: Floats
    weights: Floats
    pulls: Floats | None = None


class CostAims:
    """`opaque` says whether the tallies miss an objective, as they do a user's own.

    `required` has a row for each requirement that they can tell: the percent that each tally adds to missing it.
    """

    def __init__(
        self, rules: DayRules, plain: Floats, objectives: Sequence[str], requirements: Sequence[Requirement]
    ) -> None:
        """`plain` are the tallies of a plain service, which set the scale on which the riders' figures are mixed."""
        scenario = self._scenario = rules.scenario
        riders = riders_figures(scenario)
        operators = operators_figures(scenario)
        self._sums = riders | operators
        trains = [(Unit(*route, rules.unit_cars),) for route in rules.tree.routes]
        self._trip = np.zeros(TALLIES)
        period_s = max(1, max(rules.legs.closes) - min(rules.legs.opens))
        self._trip[RUNNING] = np.mean([running_tallies(rules, train, 0) for train in trains], axis=0)
        self._trip[Tally.FLEET_CARS] = rules.unit_cars * min(1.0, self._trip[Tally.TRAIN_S] / period_s)
        self._plain = np.where(np.arange(TALLIES) < Tally.HELD_S, plain, 0.0)
        self._usual = "operating_cost" if operators["operating_cost"] @ self._trip else "car_km"
        named = [_GOES_WITH.get(name, name) for name in objectives]
        self.opaque = any(name not in self._sums and name != "utilisation" for name in objectives)
        self._for_riders = [name for name in named if name in riders and riders[name] @ self._plain]
        self._for_operator = [name for name in named if name in operators and operators[name] @ self._trip]
        self._rider_hours = scenario.passengers.count.sum() / 60
        self._required = [wanted for wanted in requirements if wanted.figure in self._sums]
        self._percent = np.array([100 * wanted.sign / max(abs(wanted.bound), 1) for wanted in self._required])
        self.required = self._percent[:, None] * np.array(
            [self._sums[wanted.figure] for wanted in self._required]
        ).reshape(-1, TALLIES)
        self._full_car_km = _full_car_km(rules)

    def _aim(self, weights: dict[str, float]) -> CostAim:
        for name in ("car_km", "fleet_cars"):
            weights.setdefault(
                name, 0.0 if self._usual in weights else TIE_BREAK / float(self._sums[name] @ self._trip)
            )
        by_figure = np.array([weights.get(name, 0.0) for name in FIGURE_NAMES])
        return CostAim(np.array([weight * self._sums[name] for name, weight in weights.items()]).sum(axis=0), by_figure)

    def least_cost(self, price_of_an_hour: float | None = None) -> CostAim:
        """Operator and riders together, with an hour of perceived time at this price or at the scenario's."""
        trip = float(self._sums[self._usual] @ self._trip)
        price = price_of_an_hour or hour_price(self._scenario)
        # Where riders' time has a price and running has none, running only breaks ties.
        free = self._scenario.settings.prices_time and self._usual == "car_km"
        return self._aim(
            {self._usual: (TIE_BREAK if free else 1) / trip, "mean_perceived_min": price * self._rider_hours / trip}
        )

    def trading(self, favour: float, rng: np.random.Generator) -> CostAim:
        """The objectives, with riders weighing `favour` times as much as usual. Those of one side mix at random."""
        riders_share = favour * (self.least_cost().prices @ self._plain)
        if not self._for_riders and not self.opaque:
            riders_share *= TIE_BREAK
        weights: dict[str, float] = {}
        for names, scale, share in (
            (self._for_operator or [self._usual], self._trip, 1.0),
            (self._for_riders or ["mean_perceived_min"], self._plain, riders_share),
        ):
            for name, part in zip(names, rng.dirichlet(np.full(len(names), 0.7)), strict=True):
                weights[name] = weights.get(name, 0.0) + share * part / max(self._sums[name] @ scale, 1e-12)
        return self._aim(weights)

    def pulled(self, aim: CostAim, scored: ScoredPlans, rng: np.random.Generator) -> CostAim:
        """An aim that also heeds the objectives as they are, each with a random weight."""
        whole = abs(float(np.median(self.cost(aim, scored.figures, scored.values))))
        span = np.maximum(np.ptp(scored.values, axis=0), 0.05 * np.abs(scored.values).max(axis=0) + 1e-12)
        shares = rng.random(len(span)) ** 2
        return aim._replace(pulls=PULL * 10 ** rng.uniform(-1, 1) * whole * shares / shares.sum() / span)

    def missed(self, figures: Floats) -> Floats:
        """By row of figures, the percent by which each of those requirements is missed; below 0 if it is met."""
        columns = [FIGURE_NAMES.index(wanted.figure) for wanted in self._required]
        return np.asarray(self._percent * (figures[:, columns] - [wanted.bound for wanted in self._required]))

    def cost(self, aim: CostAim, figures: Floats, values: Floats) -> Floats:
        """For rows of the evaluator's figures, and of the objectives."""
        cost = figures @ aim.weights
        if self._scenario.line.km is None:
            cost += aim.weights[_CAR_KM] * self._full_car_km / np.maximum(figures[:, _UTILISATION], 1e-9)
        return np.asarray(cost if aim.pulls is None else cost + values @ aim.pulls)


def _full_car_km(rules: DayRules) -> float:
    """The car-km that would carry everything if every car were full."""
    scenario = rules.scenario
    legs = rules.legs.riders
    km = scenario.line.position
    lots = scenario.freight
    rider_km = legs.riders @ (km[legs.bottom] - km[legs.top])
    box_km = lots.boxes @ np.abs(km[lots.destination] - km[lots.origin])
    return float(rider_km / scenario.settings.passengers.per_car + box_km / scenario.freight_cars.per_car)
