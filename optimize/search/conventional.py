"""The best conventional day that can be found in a small part of a run: the opponent, and a plan to start from."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from optimize.evaluation.costs import hour_price
from optimize.evaluation.evaluator import Evaluator
from optimize.exact.conventional import Proved, best_end_to_end, bound_without_solving
from optimize.exact.obstacles import DayFamily, NoSuchPlan
from optimize.search.abilities import CONVENTIONAL
from optimize.search.budget import Budget
from optimize.search.freight_cars import with_freight_cars
from optimize.search.goals import parse_objectives
from optimize.search.interface import SearchKind, SearchRequest, sketch
from optimize.search.options import SearchOptions
from simcore.model.figures import AGREEMENT
from simcore.model.modes import Mode
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario


class _Effort(NamedTuple):
    """The walkers spend this part of a run's generations on it, or of its time, but no more than the most."""

    share_of_generations: float
    most_generations: int
    share_of_time: float
    most_s: float


# No exact day helps the search for a regular one, and a weak opponent would flatter the advice.
_BESIDE_EXACT_DAYS, _REGULAR = _Effort(0.25, 20, 0.08, 5.0), _Effort(0.25, 60, 0.15, 45.0)
WALKERS = 2
# Exact days take seconds. Shorter runs than this do without them, and each takes at most this part of a time limit.
LEAST_GENERATIONS, LEAST_S, SOLVER_SHARE = 50, 60, 0.15
# A day that only serves as a start is laid out on the finest of these grids that has no more than so many times.
GRIDS_S, MOST_TIMES = (60, 120, 180, 300), 600


@dataclass(frozen=True)
class ConventionalGap:
    """A conventional plan's `cost`, counted as the exact solver does, and a `bound` on all days of the `family`."""

    cost: float
    bound: float
    family: DayFamily

    @property
    def is_closed(self) -> bool:
        """Whether no day of the family costs less, but for rounding noise."""
        return self.cost - self.bound <= AGREEMENT * max(1.0, self.cost)


@dataclass(frozen=True)
class Opponent:
    """The conventional `plan` of least total cost, if a large train fits; and end-to-end days to start from.

    There is no `gap` for an infeasible plan, or where the exact solver has no days to choose from.
    """

    plan: Plan | None = None
    gap: ConventionalGap | None = None
    seeds: Sequence[Plan] = ()


def _solved(scenario: Scenario, small_units: bool, grid_s: int | None, budget: Budget) -> Proved | None:
    is_short = budget.time_limit < LEAST_S or (not budget.by_clock and budget.generations < LEAST_GENERATIONS)
    # An exact day changes its headway from train to train, so it is no regular one.
    if scenario.regular or is_short or budget.is_spent:
        return None
    seconds = SOLVER_SHARE * budget.time_limit
    with suppress(NoSuchPlan):
        return best_end_to_end(
            scenario, small_units, grid_s, prove=False, time_limit=seconds, give_up=lambda: budget.is_spent
        )
    return None


def _gap_of(evaluator: Evaluator, plan: Plan, proved: Proved | None) -> ConventionalGap | None:
    scenario = evaluator.scenario
    figures = evaluator.evaluate(plan).figures
    try:
        bound, family = (proved.bound, proved.family) if proved else bound_without_solving(scenario)
    except NoSuchPlan:
        return None
    car_km = float(plan.cars.sum() * scenario.line.length.sum())
    running = (figures.operating_cost or 0.0) if scenario.settings.deciding_prices else car_km
    rider_hours = figures.passengers_served * figures.mean_perceived_min / 60
    return (
        ConventionalGap(float(running + hour_price(scenario) * rider_hours), bound, family)
        if figures.feasible
        else None
    )


def _request(whole: Scenario, price: float | None = None) -> SearchRequest | None:
    """None where nobody rides, or no large train fits the platforms."""
    scenario = Mode(large=True, virtual=False, mixed=False).applied(whole)
    too_long = scenario.rules.signalled and 2 * scenario.service.cars > scenario.max_platoon_cars
    if too_long or not len(scenario.passengers.count):
        return None
    objectives = parse_objectives(None, scenario)
    return SearchRequest(Evaluator(scenario), CONVENTIONAL, objectives, hour_price=price or hour_price(scenario))


def _cheapest(kind: SearchKind, request: SearchRequest, budget: Budget) -> Plan:
    effort = _REGULAR if request.scenario.regular else _BESIDE_EXACT_DAYS
    search = kind(request)
    generations = min(math.ceil(effort.share_of_generations * budget.generations), effort.most_generations)
    seconds = min(effort.share_of_time * budget.time_limit, effort.most_s) if budget.time_limit < math.inf else None
    found = sketch(search, budget.part(None if budget.by_clock else generations, seconds), WALKERS)
    return search.problem.coding.plan(found.plans[search.cheapest(found)])


def conventional_day(kind: SearchKind, scenario: Scenario, options: SearchOptions, price: float | None) -> Plan | None:
    """As a run with these options would find it, with an hour of riders' time at this price or at the usual one."""
    request = _request(scenario, price)
    budget = Budget(options.generation_limit, options.time_limit)
    return _cheapest(kind, request, budget) if request else None


def opponent_for(kind: SearchKind, request: SearchRequest, start: Plan | None, budget: Budget) -> Opponent:
    """One direction has none. With two, this starts the budget's clock. `start` is the user's own plan."""
    whole = request.scenario
    if whole.directions == 1 or not len(whole.passengers.count):
        return Opponent()
    plain = _request(whole)
    # Compiles the search, so that no clock counts that. It does no more than it would after Ctrl-C.
    sketch(kind(replace(plain or request, is_interrupted=lambda: True)), Budget(0, None), walkers=1)
    budget.start()
    period_s = whole.service.end - whole.service.start
    coarse_s = next((grid_s for grid_s in GRIDS_S if period_s <= grid_s * MOST_TIMES), GRIDS_S[-1])
    plan = gap = None
    if plain:
        proved = _solved(plain.scenario, False, None, budget)
        solved = proved or (_solved(plain.scenario, False, coarse_s, budget) if coarse_s > GRIDS_S[0] else None)
        offered = [day for day in (solved and solved.plan, whole.baseline, start) if day]
        plan = _cheapest(kind, replace(plain, offered=offered, is_interrupted=request.is_interrupted), budget)
        gap = _gap_of(plain.evaluator, plan, proved)
    small = None if request.abilities.large else _solved(whole, True, coarse_s, budget)
    seeds = [day for day in (plan, small and small.plan) if day]
    if whole.has_freight:
        seeds = [with_freight_cars(request.evaluator, seed) for seed in seeds]
    return Opponent(plan, gap, seeds)
