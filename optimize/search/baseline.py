"""The all-stop service with its best car allocation: where a search starts, and what it must beat."""

from optimize.evaluation.evaluator import Evaluator
from optimize.search.budget import Budget
from optimize.search.decisions import Decisions
from optimize.search.goals import BUILT_IN
from optimize.search.nsga2 import Memetic
from optimize.search.problem import PlanProblem
from simcore.modes import Mode
from simcore.plan import Plan

GENERATIONS = 20


def all_stop_baseline(evaluator: Evaluator, mode: Mode) -> Plan:
    """It has a seed of its own, so that all runs on a scenario share it."""
    scenario = evaluator.scenario
    plan = mode.all_stop_plan(scenario)
    plan.require_fit(scenario)
    if not scenario.has_freight:
        return plan
    decisions = Decisions(scenario, Mode(mode.large, virtual=False), plan)
    problem = PlanProblem(evaluator, decisions, [BUILT_IN["wait"], BUILT_IN["load_factor"]])
    # The front is sorted by wait, so its first plan has passenger cars wherever they shorten the wait.
    return decisions.plan(Memetic(40, 0.7, 0.4).run(problem, 0, Budget(GENERATIONS, None)).plans[0])
