"""The all-stop service with its best car allocation: where a search starts, and what it must beat."""

from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.even_service import even_service
from optimize.search.abilities import Abilities
from optimize.search.budget import Budget
from optimize.search.evolution.nsga2 import Memetic
from optimize.search.freight_cars import with_freight_cars
from optimize.search.goals import BUILT_IN
from optimize.search.interface import SearchRequest
from optimize.search.one_way.search import OneWaySearch
from simcore.model.modes import Mode
from simcore.model.plan import Plan

GENERATIONS = 20
# The last few, by fingerprint and size of unit. A comparison and a notebook ask for the same one again and again.
_REMEMBERED = 64
_searched: dict[tuple[str, bool], Plan] = {}


def all_stop_baseline(evaluator: Evaluator, mode: Mode) -> Plan:
    """It has a seed of its own, so that all runs on a scenario share it."""
    scenario = evaluator.scenario
    plan = even_service(scenario, mode)
    plan.require_fit(scenario)
    if not scenario.has_freight:
        return plan
    if scenario.directions == 2:
        return with_freight_cars(evaluator, plan)
    key = scenario.fingerprint, mode.large
    best = _searched.pop(key, None) or _with_best_cars(evaluator, plan, mode.large)
    _searched[key] = best
    for oldest in list(_searched)[:-_REMEMBERED]:
        _searched.pop(oldest, None)
    return best


def _with_best_cars(evaluator: Evaluator, plan: Plan, large: bool) -> Plan:
    all_stopping = Abilities.of(Mode(large, virtual=False))
    search = OneWaySearch(
        SearchRequest(evaluator, all_stopping, (BUILT_IN["wait"], BUILT_IN["load_factor"]), start=plan)
    )
    found = Memetic(40, 0.7, 0.4).run(search.problem, search.local_search, 0, Budget(GENERATIONS, None))
    # The front is sorted by wait, so its first plan has passenger cars wherever they shorten the wait.
    return search.problem.coding.plan(found.plans[0])
