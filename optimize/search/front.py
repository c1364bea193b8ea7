"""One search, from a scenario to its front."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from optimize.parallel.progress import Progress, unwatched
from optimize.search.abilities import Abilities
from optimize.search.baseline import all_stop_baseline
from optimize.search.budget import Budget
from optimize.search.decisions import Decisions
from optimize.search.goals import Requirement, parse_objectives
from optimize.search.nsga2 import Memetic, Plain
from optimize.search.options import SearchOptions
from optimize.search.problem import PlanProblem
from optimize.search.protocols import Optimizer
from simcore.arrays import Floats
from simcore.errors import InputError
from simcore.figures import Figures
from simcore.modes import Mode
from simcore.plan import Plan
from simcore.scenario import Scenario

ALL_STOP, BASELINE, CONVENTIONAL, START = "all-stop", "baseline", "conventional", "start"


@dataclass(frozen=True)
class Front:
    """Non-dominated plans, by first objective. If none is `feasible`, the least violating plan alone.

    `scenario` is as the mode sees it. `values` are the objectives, signed so that less is better.
    `objectives_named` says whether the user chose them. `baselines` are the plans to compare with, by name.
    `notes` are for the user; `limits` say, where nothing is feasible, which limit binds and what value would do.
    """

    scenario: Scenario
    mode: Mode
    objectives: dict[str, bool]
    requirements: tuple[Requirement, ...]
    plans: list[Plan]
    figures: list[Figures]
    values: Floats
    feasible: bool
    baselines: dict[str, Plan]
    generations: int
    seconds: float
    ended_by: str
    objectives_named: bool = False
    notes: tuple[str, ...] = ()
    limits: tuple[str, ...] = ()

    @property
    def all_stop(self) -> Plan:
        return self.baselines[ALL_STOP]

    @property
    def start(self) -> Plan | None:
        return self.baselines.get(START)

    @property
    def names(self) -> list[str]:
        return [f"P{number + 1:0{max(2, len(str(len(self.plans))))}d}" for number in range(len(self.plans))]


def require_demand(scenario: Scenario) -> None:
    if not len(scenario.passengers.count) and not scenario.has_freight:
        raise InputError(f"There is nothing to carry: {scenario.summary()[1]} Check the period and the direction.")


def build_problem(scenario: Scenario, options: SearchOptions, all_stop: Plan | None = None) -> tuple[PlanProblem, Plan]:
    """The problem, and its all-stop baseline, which is worked out unless it is given."""
    mode, start = Mode.parse(options.mode, scenario), options.start
    scenario = mode.applied(scenario)
    require_demand(scenario)
    aims = parse_objectives(options.objectives, scenario)
    requirements = [Requirement.parse(text, scenario) for text in options.require]
    if start is not None and options.mode is not None and (conflict := mode.conflict_with(start)):
        raise InputError(f"{conflict} Start from another plan, or choose another mode.")
    # Built first so that bad settings are refused before anything compiles.
    Decisions(scenario, mode, start or mode.all_stop_plan(scenario), options.free, options.keep)
    evaluator = Evaluator(scenario)
    all_stop = all_stop or all_stop_baseline(evaluator, mode)
    decisions = Decisions(scenario, mode, start or all_stop, options.free, options.keep)
    apart = not mode.virtual and not scenario.rules.signalled and "departures" in options.free
    return PlanProblem(evaluator, decisions, aims, requirements, apart), all_stop


def search(
    scenario: Scenario,
    options: SearchOptions,
    progress: Progress = unwatched,
    *,
    all_stop: Plan | None = None,
    interruptible: bool = False,
    abilities: Abilities | None = None,
    offered: Sequence[Plan] = (),
    aim: str | None = None,
) -> Front:
    """Search for the front.

    With two directions, `abilities` narrow what the mode allows. The search starts from the `offered` plans
    too, and keeps those that it may use unless it beats them. With `aim="total_cost"` most of its effort goes into
    the plan of least total cost, which is then always on the front.
    """
    budget = Budget(options.generation_limit, options.time_limit, progress)
    rates = options.population, options.crossover, options.mutation
    optimizer: Optimizer | None = options.optimizer
    if optimizer is None and options.plain:
        optimizer = Plain(*rates)
    with budget.catching_interrupt(interruptible):
        problem, all_stop = build_problem(scenario, options, all_stop)
        decisions = problem.decisions
        scored = problem.score(decisions.start.packed[None])
        if not len(decisions):
            budget.ended_by = "nothing to decide"
        elif optimizer is None:
            scored += Memetic(*rates).run(problem, options.seed, budget)
        else:
            scored += problem.score(decisions.decode(np.asarray(optimizer.solve(problem, options.seed, budget))))
    scored, scenario = scored.front(options.front_size), problem.evaluator.scenario
    return Front(
        scenario=scenario,
        mode=Mode.parse(options.mode, scenario),
        objectives={objective.name: objective.maximise for objective in problem.objectives},
        requirements=tuple(Requirement.parse(text, scenario) for text in options.require),
        plans=list(map(decisions.plan, scored.plans)),
        figures=list(map(problem.evaluator.figures_of, scored.figures)),
        values=scored.values,
        feasible=scored.feasible,
        baselines={ALL_STOP: all_stop} | ({} if options.start is None else {START: options.start}),
        generations=budget.generation,
        seconds=budget.seconds,
        ended_by=budget.ended_by,
        objectives_named=options.objectives is not None,
    )
