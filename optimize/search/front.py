"""One search, from a scenario to its front."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

import numpy as np

from optimize.circulation.completion import from_depots
from optimize.circulation.refusals import NoCompletion
from optimize.evaluation.costs import hour_price
from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.even_service import even_service
from optimize.parallel.progress import Progress, unwatched
from optimize.search.abilities import Abilities
from optimize.search.baseline import all_stop_baseline
from optimize.search.binding.findings import BindingLimit
from optimize.search.binding.limits import LimitFinder
from optimize.search.budget import INTERRUPT, Budget
from optimize.search.conventional import ConventionalGap, Opponent, opponent_for
from optimize.search.day.search import DaySearch
from optimize.search.evolution.nsga2 import Memetic, Plain
from optimize.search.evolution.problem import BredProblem
from optimize.search.evolution.violations import violations_in_units
from optimize.search.goals import Requirement, batch_of, parse_objectives
from optimize.search.interface import Search, SearchKind, SearchRequest
from optimize.search.one_way.search import OneWaySearch
from optimize.search.options import SearchOptions
from optimize.search.regular.search import RegularSearch
from optimize.search.scored_plans import ScoredPlans, thinned
from simcore.arrays import Floats, Ints
from simcore.errors import InputError
from simcore.model.figures import FIGURE_NAMES, Figures
from simcore.model.modes import Mode
from simcore.model.plan import Plan
from simcore.model.plan.timetable import without_times
from simcore.model.scenario import Scenario
from simcore.model.ties import decimals_of

ALL_STOP, BASELINE, CONVENTIONAL, START = "all-stop", "baseline", "conventional", "start"
# On a line with depots, a front keeps as many plans as have this many trips in all, within these limits.
TRIPS_COMPLETED = 9000
FEWEST_COMPLETED, MOST_COMPLETED = 3, 16
Completion = tuple[Plan, NoCompletion | None]


class SearchNote(Enum):
    """Something that the user asked for, and that a search had to leave aside."""

    FREE_ADDS_NOTHING = auto()
    HOLDS_LEFT_OUT = auto()


@dataclass(frozen=True)
class Front:
    """Non-dominated plans, by first objective. If none is `feasible`, the least violating plan alone.

    `scenario` is as the mode sees it. `values` are the objectives, signed so that less is better.
    `objectives_named` says whether the user chose them. `baselines` are the plans to compare with, by name.
    `limits` say, where nothing is feasible, which limit binds and what value would do.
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
    notes: tuple[SearchNote, ...] = ()
    limits: tuple[BindingLimit, ...] = ()
    conventional_gap: ConventionalGap | None = None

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
        raise InputError(
            f"There is nothing to carry: {scenario._passengers_summary} Check the period and the direction."
        )


def notes_on(scenario: Scenario, options: SearchOptions) -> tuple[SearchNote, ...]:
    return (SearchNote.FREE_ADDS_NOTHING,) if options.free and scenario.directions == 2 else ()


def kind_for(scenario: Scenario) -> SearchKind:
    if scenario.regular and scenario.directions == 1:
        raise InputError("A regular day has both directions. Set service.directions=2, or leave out --regular.")
    if scenario.regular:
        return RegularSearch
    if not scenario.line.tree.is_plain:
        raise InputError(
            "A line with a junction can be searched only for regular days. Leave out --no-regular, or "
            "service.regular = false."
        )
    return OneWaySearch if scenario.directions == 1 else DaySearch


def _trips_named(plan: Plan, names: Sequence[str]) -> Plan:
    return plan.take(np.unique([plan.lookup.index(name) for name in names]))


def request_for(scenario: Scenario, options: SearchOptions, all_stop: Plan | None = None) -> tuple[SearchRequest, Plan]:
    """What the options ask for, and the all-stop baseline, which is worked out unless it is given."""
    mode = Mode.parse(options.mode, scenario)
    start = options.start
    scenario = mode.applied(scenario)
    require_demand(scenario)
    objectives = parse_objectives(options.objectives, scenario)
    requirements = tuple(Requirement.parse(text, scenario) for text in options.require)
    if start is not None:
        if options.mode is not None and (conflict := mode.conflict_with(start)):
            raise InputError(f"{conflict} Start from another plan, or choose another mode.")
        start.require_fit(scenario)
    # Looked up first, so that a wrong name is refused before anything compiles.
    if options.keep:
        _trips_named(start or all_stop or even_service(scenario, mode), options.keep)
    evaluator = Evaluator(scenario)
    all_stop = all_stop or all_stop_baseline(evaluator, mode)
    request = SearchRequest(
        evaluator=evaluator,
        abilities=Abilities.of(mode),
        objectives=objectives,
        requirements=requirements,
        patterns=options.patterns,
        start=start or (all_stop if options.keep else None),
        kept=_trips_named(start or all_stop, options.keep) if options.keep else None,
        offered=[all_stop, *filter(None, [scenario.baseline])],
        free=tuple(options.free),
        thrifty=options.optimizer is None,
    )
    return request, all_stop


def _solved(chosen: Search, options: SearchOptions, budget: Budget, finder: LimitFinder | None) -> ScoredPlans:
    """The starting plans, and what the chosen optimizer finds."""
    problem = chosen.problem
    rng = np.random.default_rng(0)
    rates = options.population, options.crossover, options.mutation
    starts = problem.repaired(problem.starts.copy(), 0, rng)
    if not len(problem.lower):
        budget.ended_by = "nothing to decide"
        return starts
    if options.optimizer is not None:
        found = np.asarray(options.optimizer.solve(problem, options.seed, budget))
        return starts + problem.score(problem.coding.decode(found))
    if options.plain:
        found = Plain(*rates).solve(problem, options.seed, budget)
        return starts + problem.repaired(problem.coding.decode(found), 0, rng)

    def watch(archive: ScoredPlans) -> None:
        if finder and finder.is_due and not archive.feasible:
            finder.prepare(problem.coding.plan(archive.plans[0]))

    return chosen.finished(starts + Memetic(*rates).run(problem, chosen.local_search, options.seed, budget, watch))


def _front(
    problem: BredProblem,
    scored: ScoredPlans,
    options: SearchOptions,
    budget: Budget,
    all_stop: Plan,
    opponent: Opponent,
) -> Front:
    decimals = [decimals_of(goal.name) if goal.name in FIGURE_NAMES else 9 for goal in problem.objectives]
    scored = scored.front(len(scored)).without_ties(decimals, scored.values[0]).front(options.front_size)
    scenario = problem.evaluator.scenario
    baselines = {ALL_STOP: all_stop, BASELINE: scenario.baseline, CONVENTIONAL: opponent.plan, START: options.start}
    return Front(
        scenario=scenario,
        mode=Mode.parse(options.mode, scenario),
        objectives={objective.name: objective.maximise for objective in problem.objectives},
        requirements=tuple(Requirement.parse(text, scenario) for text in options.require),
        plans=list(map(problem.coding.plan, scored.plans)),
        figures=list(map(problem.evaluator.figures_of, scored.figures)),
        values=scored.values,
        feasible=scored.feasible,
        baselines={name: plan for name, plan in baselines.items() if plan is not None},
        generations=budget.generation,
        seconds=budget.seconds,
        ended_by=budget.ended_by,
        objectives_named=options.objectives is not None,
        notes=notes_on(scenario, options),
        conventional_gap=opponent.gap,
    )


def _total_costs(front: Front) -> Floats:
    return np.array([figures.total_cost or 0.0 for figures in front.figures])


def _plans_to_complete(front: Front, aim: str | None, is_interrupted: bool) -> Ints:
    """Completing a long day takes seconds, so only some of a front's plans are kept."""
    total_cost = _total_costs(front)
    if total_cost.any() and (is_interrupted or aim == "total_cost"):
        return total_cost.argsort(kind="stable")[: 1 if is_interrupted else FEWEST_COMPLETED]
    most = min(max(FEWEST_COMPLETED, TRIPS_COMPLETED // len(front.plans[0])), MOST_COMPLETED)
    return thinned(front.values, total_cost, 2 if is_interrupted else most)


def _with_completed_plans(front: Front, completions: Sequence[Completion], chosen: Search, unit_cars: int) -> Front:
    """A front of these plans instead. Which are feasible and non-dominated is decided anew."""
    evaluator = chosen.problem.evaluator
    plans, refusals = zip(*completions, strict=True)
    scores = [evaluator.score(plan.packed[None], plan.direction[None]).figures for plan in plans]
    batches = [batch_of(row, plan.packed[None], plan.direction[None]) for row, plan in zip(scores, plans, strict=True)]
    table = np.vstack(scores)
    values = np.vstack([chosen.problem.values_of(batch) for batch in batches])
    violation = violations_in_units(front.scenario, unit_cars, front.requirements).of(table)
    violation += table[:, FIGURE_NAMES.index("night_excess_cars")]
    best = ScoredPlans(np.arange(len(plans), dtype=np.int32), table, values, violation).front(len(plans))
    notes = [] if best.feasible or refusals[best.plans[0]] is None else [str(refusals[best.plans[0]])]
    return replace(
        front,
        scenario=replace(front.scenario, notes=(*front.scenario.notes, *notes)),
        plans=[plans[row] for row in best.plans],
        figures=[evaluator.figures_of(row) for row in best.figures],
        values=best.values,
        feasible=best.feasible,
        # The bound is on days that need no depot.
        conventional_gap=None,
    )


def _runners_up(front: Front, rows: Ints, chosen: Search) -> list[Plan]:
    """Feasible plans other than these rows: the search's own, the cheapest first, and then some of the front."""
    found = chosen.runners_up()
    found = found[found.violation == 0].distinct()
    order = found.figure("total_cost").argsort(kind="stable")
    plans = list(map(chosen.problem.coding.plan, found.plans[order]))
    plans += [front.plans[row] for row in thinned(front.values, _total_costs(front), MOST_COMPLETED)]
    tried = [front.plans[row] for row in rows]
    return [plan for place, plan in enumerate(plans) if plan not in tried + plans[:place]]


def _completed(front: Front, rows: Ints, chosen: Search, abilities: Abilities, budget: Budget) -> Front:
    """The search only estimates the empty runs. If its cheapest plan is not feasible with them, others get a turn."""
    complete = partial(from_depots, front.scenario, may_couple=abilities.joining)
    judged = partial(_with_completed_plans, front, chosen=chosen, unit_cars=abilities.unit_cars(front.scenario))
    completions = [complete(front.plans[row]) for row in rows]
    if front.feasible and not judged([completions[_total_costs(front)[rows].argmin()]]).feasible:
        for plan in _runners_up(front, rows, chosen):
            if budget.is_interrupted():
                break
            completions.append(complete(plan))
            if judged(completions[-1:]).feasible:
                break
    return judged(completions)


def _with_completed_baselines(front: Front, names: Collection[str]) -> Front:
    scenario, baselines = front.scenario, dict(front.baselines)
    for name in (name for name in front.baselines if name in names):
        is_the_users = name in (BASELINE, START)
        baselines[name], refusal = from_depots(scenario, without_times(baselines[name]), may_couple=is_the_users)
        if refusal and is_the_users:
            whose = "Today's service" if name == BASELINE else "The starting plan"
            scenario = replace(scenario, notes=(*scenario.notes, f"{whose} is shown as it stands. {refusal}"))
    return replace(front, scenario=replace(scenario, baseline=baselines.get(BASELINE)), baselines=baselines)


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

    With two directions, `abilities` narrow what the mode allows. Given `offered` plans, the search starts from
    those instead of working out the conventional day, and keeps any that it may use unless it beats them. With
    `aim="total_cost"` all its effort goes into the plan of least total cost.
    """
    budget = Budget(options.generation_limit, options.time_limit, progress)
    kind = kind_for(scenario)
    kind.prepare(scenario)
    with budget.catching_interrupt(interruptible):
        request, all_stop = request_for(scenario, options, all_stop)
        price = hour_price(request.scenario) if aim == "total_cost" else None
        abilities = abilities or request.abilities
        request = replace(request, abilities=abilities, hour_price=price, is_interrupted=budget.is_interrupted)
        opponent = Opponent() if offered else opponent_for(kind, request, options.start, budget)
        request = replace(request, offered=offered or [*opponent.seeds, *request.offered])
        chosen = kind(request)
        finder = None if offered else LimitFinder(kind, request, budget)
        found = _solved(chosen, options, budget, finder)
        front = _front(chosen.problem, found, options, budget, all_stop, opponent)
        as_searched = front
        if front.scenario.directions == 2 and front.scenario.line.has_depots:
            rows = _plans_to_complete(front, aim, budget.is_interrupted())
            front = _completed(front, rows, chosen, abilities, budget)
            front = _with_completed_baselines(front, [ALL_STOP] if offered else front.baselines)
        if not (front.feasible or as_searched.feasible or finder is None or budget.is_interrupted()):
            limits = finder.binding_limits(as_searched.plans[0])
            # Searches that were cut short prove nothing.
            front = front if budget.is_interrupted() else replace(front, limits=limits)
    return replace(front, ended_by=INTERRUPT) if budget.is_interrupted() else front
