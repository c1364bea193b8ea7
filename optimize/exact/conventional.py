"""The best day of trains that run from end to end and stop everywhere, on a grid of departure times."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from optimize.evaluation.costs import hour_price
from optimize.exact.branching import WHOLE, Branching
from optimize.exact.days import GridDays, days_on_a_grid
from optimize.exact.obstacles import DayFamily, FleetTooSmall, NoSuchPlan, Obstacle, RulesClash, Unsettled
from optimize.exact.program import Program, ties_of
from optimize.exact.solver import GaveUp, GiveUp, never, start_solver
from simcore.errors import InputError
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario

QUICK_ROUNDS = 3
# A time is among the busiest if this share of the most units are out.
BUSIEST = 0.8


@dataclass(frozen=True)
class Proved:
    """No plan of the `family` costs less than `bound`.

    `cost` is the plan's operating cost, or its car-km without prices, plus `rider_weight` for each hour of
    perceived time. With prices and the scenario's own weight, that is its `total_cost`.
    """

    plan: Plan
    cost: float
    bound: float
    rider_weight: float
    family: DayFamily


def _least_fleet(days: GridDays, program: Program) -> int | None:
    """A bound on the units that any day needs; None if no fleet would do, or if there is no time to tell."""
    ties = ties_of(days.ends._replace(max_fleet=math.inf), program.nodes, days.trains.most_units)
    counting = replace(program, cost=np.zeros_like(program.cost), unit_cost=1.0, ties=ties)
    with suppress(GaveUp):
        if relaxed := Branching(counting).relaxed(np.ones(len(program.cost), bool), counting.whole_range):
            return math.ceil(relaxed.bound - WHOLE)
    return None


def _why_not(days: GridDays, program: Program) -> Obstacle:
    """Where no day is feasible."""
    ends, most_cars = days.ends, days.scenario.service.max_fleet_cars
    if most_cars and (units := _least_fleet(days, program)) is not None and units > ends.max_fleet:
        return FleetTooSmall(days.family, most_cars, units * days.cars)
    rules = {
        "service.max_fleet_cars": most_cars is not None,
        "service.max_trains": ends.max_trains < math.inf,
        "siding_cars": min(ends.siding) < math.inf,
        "service.balanced": ends.balanced,
    }
    return RulesClash(days.family, tuple(key for key, applies in rules.items() if applies))


def best_end_to_end(
    scenario: Scenario,
    small_units: bool = False,
    grid_s: int | None = None,
    rider_weight: float | None = None,
    *,
    prove: bool = True,
    time_limit: float | None = None,
    give_up: GiveUp = never,
) -> Proved:
    """The cheapest conventional day or, with `small_units`, that of small units alone or coupled for whole trips.

    Freight is ignored. `rider_weight` is the cost of an hour of perceived time, by default `hour_price`.
    Without `prove` the first day found is returned: it is close to the best, and its bound is valid but looser.
    So is the best day so far after `time_limit` seconds, or once `give_up` says so.
    Raises `NoSuchPlan` where there is none.
    """
    if scenario.directions != 2:
        raise InputError("The best end-to-end day needs both directions. Set service.directions = 2.")
    if rider_weight is None:
        rider_weight = hour_price(scenario)
    days = days_on_a_grid(scenario, small_units, grid_s)
    program = days.program(rider_weight)
    start_solver(give_up)
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit)
    program = replace(program, give_up=lambda: give_up() or time.perf_counter() > deadline)
    branching = Branching(program)
    branching.run(prove)
    if branching.best is None:
        ruled_out = branching.bound == math.inf
        raise NoSuchPlan(_why_not(days, program) if ruled_out else Unsettled(days.family, program.give_up()))
    riding, plan = rider_weight * days.riding_hours, days.plan(program, branching.best)
    return Proved(plan, branching.best.cost + riding, branching.bound + riding, rider_weight, days.family)


def _quick_bound(program: Program) -> float:
    """It lets each direction run as it likes, and charges the fleet to the units that are out at the busiest times."""
    steps, arcs, bound = program.ties.steps, program.arcs, -np.inf
    prices, charges = np.zeros(program.ties.by_node.shape[0]), np.zeros(steps)
    for _ in range(QUICK_ROUNDS):
        priced, regret = program.priced(prices, np.ones(len(program.cost), bool), program.whole_range)
        bound, cheapest = max(bound, priced), regret <= 1e-12 * abs(priced)
        if not program.unit_cost:
            break
        leaving = np.zeros(2 * program.nodes)
        leaving[arcs.head[cheapest]] = arcs.units[cheapest]
        out = (program.ties.by_node @ leaving)[: 2 * steps].reshape(2, steps).sum(axis=0).cumsum()
        charges += out >= BUSIEST * out.max()
        prices = program.ties.fleet_prices(program.unit_cost * charges / charges.sum())
    return bound


def bound_without_solving(scenario: Scenario) -> tuple[float, DayFamily]:
    """A looser `bound` than `best_end_to_end` gives by default, in a fraction of a second; and the days it covers."""
    days, rider_weight = days_on_a_grid(scenario, False, None), hour_price(scenario)
    return _quick_bound(days.program(rider_weight)) + rider_weight * days.riding_hours, days.family
