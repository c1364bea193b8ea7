"""The search for regular days: its starts, its problem and its walkers."""

from functools import partial
from random import Random

import numpy as np

from optimize.search.budget import Budget
from optimize.search.evolution.patterns import PATTERNS, require_patterns
from optimize.search.interface import Search, SearchRequest
from optimize.search.regular.coding.rulebook import Rulebook, bits
from optimize.search.regular.estimates.aims import CostAim, CostAims
from optimize.search.regular.estimates.days import Ceilings, Estimator
from optimize.search.regular.moves.balancing import Balancer
from optimize.search.regular.moves.mover import Mover
from optimize.search.regular.parameters import PARAMETERS, RegularParameters
from optimize.search.regular.problem import RegularProblem
from optimize.search.regular.starts.days import Starts
from optimize.search.regular.walker import Surroundings
from optimize.search.regular.walkers import RegularWalkers
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats


def _rulebook(request: SearchRequest) -> Rulebook:
    kept, patterns = request.kept, request.patterns or PATTERNS
    taken = [set(map(bits, kept.passes[kept.rows(direction)])) if kept else set() for direction in range(2)]
    require_patterns(max(len(masks | {0}) for masks in taken), patterns)
    return Rulebook(request.scenario, request.abilities, patterns, taken)


class RegularSearch(Search):
    problem: RegularProblem

    def __init__(self, request: SearchRequest, parameters: RegularParameters = PARAMETERS) -> None:
        rules, self._parameters = _rulebook(request), parameters
        ceilings = Ceilings.of(request.scenario, request.requirements, rules.unit_cars)
        self._rules, self._estimator = rules, Estimator(rules, ceilings, request.kept)
        names = [objective.name for objective in request.objectives]
        self._aims = CostAims(rules, self._estimator.cycles, names, request.requirements)
        self._least_cost, rng = self._aims.least_cost(request.hour_price), np.random.default_rng(0)
        self._races = request.hour_price is not None or request.scenario.settings.prices_time
        favours = parameters.favours if request.hour_price is None else ()
        self._front_aims = [self._aims.trading(favour, rng) for favour in favours]
        prices, balancer = [aim.prices for aim in (self._least_cost, *self._front_aims)], Balancer(rules, request.kept)
        starts = Starts(rules, self._estimator, balancer, prices, parameters, request.is_interrupted)
        mover = partial(Mover, rules, self._estimator, balancer, starts.menu.best())
        self.problem = RegularProblem(request, rules, starts.days(request), mover, prices[0], parameters)
        self._intricacy_price = parameters.intricacy_share * starts.usual_trips
        self._walkers: RegularWalkers | None = None

    def local_search(
        self, archive: ScoredPlans, rng: np.random.Generator, budget: Budget, walkers: int | None = None
    ) -> RegularWalkers:
        problem, random = self.problem, Random(int(rng.integers(1 << 62)))
        around = Surroundings(
            estimator=self._estimator,
            required=self._aims.required,
            mover=problem.mover(rng),
            random=random,
            parameters=self._parameters,
            intricacy_price=self._intricacy_price,
            most_trips=problem.most_trips,
            patience_steps=problem.patience_steps,
            may_pass=self._rules.may_pass,
            unit_cars=self._rules.unit_cars,
            stations=len(self._rules.scenario.line),
        )
        goal = self._least_cost if self._races else None
        self._walkers = RegularWalkers(
            problem, around, self._aims, goal, self._front_aims[:: 3 if walkers else 1], archive
        )
        return self._walkers

    def _costs(self, found: ScoredPlans, aim: CostAim) -> Floats:
        intricacy = np.array([self.problem.coding.day(genes).intricacy for genes in found.plans])
        return np.asarray(self._aims.cost(aim, found.figures, found.values) + self._intricacy_price * intricacy)

    def cheapest(self, found: ScoredPlans) -> int:
        return int(self._costs(found, self._least_cost).argmin())

    def finished(self, found: ScoredPlans) -> ScoredPlans:
        """Without the days that gain too little over the cheapest plain one to be worth their bands and rows."""
        if self._walkers and self._walkers.racers:
            found += self.problem.score(self.problem.genes_of([racer.best.day for racer in self._walkers.racers]))
        if not self._races or found.violation.all():
            return found
        feasible = found[found.violation == 0]
        best = feasible[[self.cheapest(feasible)]]
        cost, least = (self._aims.cost(self._least_cost, days.figures, days.values) for days in (feasible, best))
        return found[:1] + best + feasible[cost > least]
