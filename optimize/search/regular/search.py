"""The search for regular days: its starts, its problem and its chains."""

from functools import partial

import numpy as np

from optimize.search.abilities import CONVENTIONAL
from optimize.search.budget import Budget
from optimize.search.evolution.patterns import PATTERNS, require_patterns
from optimize.search.interface import Search, SearchRequest
from optimize.search.regular.aims import CostAim, CostAims
from optimize.search.regular.annealer import Annealer
from optimize.search.regular.chains import RegularChains
from optimize.search.regular.coding.bands import LONGEST_CYCLE_S, MOST_ROWS, RegularDay
from optimize.search.regular.coding.rules import DayRules, bits
from optimize.search.regular.kernels.annealing import anneal
from optimize.search.regular.kernels.state import Tally
from optimize.search.regular.parameters import PARAMETERS, RegularParameters
from optimize.search.regular.problem import RegularProblem
from optimize.search.regular.run import Context
from optimize.search.regular.scoring import DayScorer
from optimize.search.regular.starts import (
    PLAIN_HEADWAY_S,
    given_day,
    out_of_depots,
    plain_day,
    with_expresses,
    with_returns,
)
from optimize.search.regular.tables import DayTables, Limits
from optimize.search.scored_plans import ScoredPlans
from simcore import limits
from simcore.arrays import Floats
from simcore.compiling import compile_beside
from simcore.errors import InputError
from simcore.model.scenario import Scenario


def _rules_for(request: SearchRequest) -> DayRules:
    kept = request.kept
    patterns = request.patterns or PATTERNS
    taken = [set(map(bits, kept.passes[kept.rows(direction)])) if kept else set() for direction in range(2)]
    require_patterns(max(len(masks | {0}) for masks in taken), patterns)
    return DayRules(request.scenario, request.abilities, patterns, taken)


def _fits(rules: DayRules, day: RegularDay) -> bool:
    within = all(rules.is_within_the_day(bands, direction) for direction, bands in enumerate(day.ways))
    return within and day.most_trips <= limits.UNITS and rules.has_few_patterns(day)


def _given_days(rules: DayRules, request: SearchRequest, most_offers: int) -> list[RegularDay]:
    """The start first, where there is one."""
    days = [given_day(rules, request.start, request.kept.trips if request.kept else ())] if request.start else []
    days += [given_day(rules, plan) for plan in request.offered[:most_offers]]
    return [day for day in days if day and _fits(rules, day)]


def _steady_days(rules: DayRules, annealer: Annealer) -> list[RegularDay]:
    """For a line with small ends: days that run as often as the peak needs throughout, so that no units pile up."""
    days = []
    for trains in annealer.tables.plain:
        for headway_s in range(PLAIN_HEADWAY_S, rules.gap_s - 1, -rules.step_s):
            day = plain_day(rules, trains, headway_s)
            if day and _fits(rules, day) and not annealer.tallies(day)[Tally.OVERLOAD]:
                days.append(out_of_depots(rules, day))
                break
    return days


def _plain_days(rules: DayRules, annealer: Annealer, request: SearchRequest) -> list[RegularDay]:
    days = list(filter(None, (plain_day(rules, trains) for trains in annealer.tables.plain)))
    if not days:
        raise InputError(
            f"No regular day can serve this line: a cycle has at most {MOST_ROWS} rows and {LONGEST_CYCLE_S // 60} "
            "minutes, and must reach every branch. Leave out some branches, or lower rules.min_headway_s."
        )
    if annealer.tables.has_small_ends:
        days = _steady_days(rules, annealer) + days
    if request.kept and request.scenario.service.balanced:
        days = [either for day in days for either in (with_returns(rules, day, request.kept), day)]
    days = [day for day in dict.fromkeys(days) if _fits(rules, day)]
    if not days:
        raise InputError(
            f"No regular day of this period stays within {limits.UNITS:,} trips and between midnight and "
            f"{limits.LATEST_S // 3600}:00. Shorten the period, or start it later."
        )
    return days


def _estimate_a_day(scenario: Scenario) -> None:
    rules = DayRules(scenario, CONVENTIONAL, 1)
    wanted = Limits.of(scenario, (), 1)
    tables = DayTables(rules, wanted, (), None)
    day = plain_day(rules, tables.plain[0]) if tables.plain else None
    if day:
        Annealer(rules, tables, wanted, PARAMETERS).tallies(day)


class RegularSearch(Search):
    problem: RegularProblem

    @staticmethod
    def prepare(scenario: Scenario) -> None:
        compile_beside(anneal, partial(_estimate_a_day, scenario))

    def __init__(self, request: SearchRequest, parameters: RegularParameters = PARAMETERS) -> None:
        rules = _rules_for(request)
        self._parameters = parameters
        given = _given_days(rules, request, parameters.offers_read)
        trains = (train for day in given for bands in day.ways for band in bands for train in band.cycle.trains)
        wanted = Limits.of(request.scenario, request.requirements, rules.unit_cars)
        tables = DayTables(rules, wanted, [unit for train in trains for unit in train], request.kept)
        annealer = Annealer(rules, tables, wanted, parameters)
        plain = _plain_days(rules, annealer, request)
        names = [objective.name for objective in request.objectives]
        aims = CostAims(rules, annealer.tallies(plain[0]), names, request.requirements)
        annealer.required = aims.required
        self._least_cost = aims.least_cost(request.hour_price)
        annealer.intricacy_price = parameters.intricacy_share * plain[0].most_trips
        scorer = DayScorer(request.evaluator, rules, request.kept, annealer)
        margins = dict.fromkeys(plain[:1], wanted)
        if not request.is_interrupted():
            margins = self._annealed(request, annealer, aims, scorer, plain)
        usual = next(iter(margins))
        annealer.intricacy_price = parameters.intricacy_share * usual.most_trips
        expresses = with_expresses(rules, usual.ways[0]) if rules.may_pass and not request.is_interrupted() else ()
        starts = [day for day in dict.fromkeys([*given, *margins, *expresses]) if _fits(rules, day)]
        self.problem = RegularProblem(request, rules, annealer, scorer, starts, self._least_cost.prices, parameters)
        aimed = request.hour_price is not None
        self._context = Context(
            rules=rules,
            problem=self.problem,
            annealer=annealer,
            aims=aims,
            goal=self._least_cost if aimed or request.scenario.settings.prices_time else None,
            fills_the_front=not aimed,
            plain=[day for day in plain if day.most_trips <= self.problem.most_trips] or [usual],
            margins=margins,
            parameters=parameters,
        )
        self._chains: RegularChains | None = None

    def _annealed(
        self, request: SearchRequest, annealer: Annealer, aims: CostAims, scorer: DayScorer, plain: list[RegularDay]
    ) -> dict[RegularDay, Limits]:
        """Starts that are quickly made from the plain days: for the least total cost first, then along the front."""
        parameters = self._parameters
        rng = np.random.default_rng(0)
        favours = parameters.start_favours if request.hour_price is None else ()
        tasks = [(day, self._least_cost) for day in plain[:4]]
        tasks += [(plain[0], aims.trading(favour, rng)) for favour in favours]
        rounds = [annealer.round(day, aim.prices, annealer.limits, parameters.first_heat, rng) for day, aim in tasks]
        annealer.advance(rounds, parameters.start_moves)
        found = annealer.repaired(rounds, lambda days: scorer.score(days).figures, rng)
        return {day: margins for day, margins, _ in found}

    def local_search(
        self, archive: ScoredPlans, rng: np.random.Generator, budget: Budget, walkers: int | None = None
    ) -> RegularChains:
        """A small search has as many chains as any, and only fewer generations."""
        self._chains = RegularChains(self._context, rng)
        return self._chains

    def _costs(self, found: ScoredPlans, aim: CostAim) -> Floats:
        intricacy = np.array([self.problem.coding.day(genes).intricacy for genes in found.plans])
        costs = self._context.aims.cost(aim, found.figures, found.values)
        return np.asarray(costs + self._context.annealer.intricacy_price * intricacy)

    def cheapest(self, found: ScoredPlans) -> int:
        return int(self._costs(found, self._least_cost).argmin())

    def runners_up(self) -> ScoredPlans:
        starts = self.problem.score(self.problem.starts)
        return starts + self.problem.score(self._chains.best_by_fleet()) if self._chains else starts

    def finished(self, found: ScoredPlans) -> ScoredPlans:
        """Without the days that gain too little over the cheapest plain one to be worth their bands and rows."""
        if self._chains:
            found += self.problem.score(self._chains.last_finds())
        if not self._context.goal or found.violation.all():
            return found
        feasible = found[found.violation == 0]
        aims = self._context.aims
        best = feasible[[self.cheapest(feasible)]]
        costs = aims.cost(self._least_cost, feasible.figures, feasible.values)
        return found[:1] + best + feasible[costs > aims.cost(self._least_cost, best.figures, best.values)]
