"""NSGA-II on DEAP's selection: as the study has it, and memetic."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from deap import base, tools

from optimize.search.budget import Budget
from optimize.search.evolution.problem import BredProblem, crossed
from optimize.search.protocols import Problem, Stop
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Ints, Packed

ARCHIVE = 250


class _Fitness(base.Fitness):  # type: ignore[misc]
    def __init__(self, values: list[float]) -> None:
        self.weights = (-1.0,) * len(values)
        super().__init__(values)


@dataclass(slots=True)
class _Individual:
    row: int
    fitness: _Fitness


@dataclass(frozen=True)
class Survivors:
    rows: Ints
    values: Floats
    violation: Floats
    crowding: Floats

    def parents(self, count: int, rng: np.random.Generator) -> Ints:
        """Winners of binary tournaments, as places in `rows`. DEAP's own would draw from global state."""
        one, other = rng.integers(len(self.rows), size=(2, count))
        better, worse = self.values[one] < self.values[other], self.values[one] > self.values[other]
        by_dominance = better.any(axis=1).astype(int) - worse.any(axis=1)
        wins = np.where(by_dominance != 0, by_dominance > 0, self.crowding[one] >= self.crowding[other])
        tied = self.violation[one] == self.violation[other]
        return np.asarray(np.where(np.where(tied, wins, self.violation[one] < self.violation[other]), one, other))


def select(values: Floats, violation: Floats, count: int) -> Survivors:
    """Feasible plans go before infeasible ones, and those by their violation."""
    # DEAP's fast sort ignores constraints, so it is shown the feasible plans only.
    feasible = np.flatnonzero(violation == 0)
    individuals = list(map(_Individual, feasible.tolist(), map(_Fitness, values[feasible].tolist())))
    chosen = tools.selNSGA2(individuals, min(count, len(individuals)), nd="log") if individuals else []
    others = violation.argsort(kind="stable")[len(feasible) : count]
    rows = np.array([*(individual.row for individual in chosen), *others])
    crowding = np.array([*(individual.fitness.crowding_dist for individual in chosen), *np.zeros(len(others))])
    return Survivors(rows, values[rows], violation[rows], crowding)


class LocalSearch(Protocol):
    def advance(self, archive: ScoredPlans, budget: Budget) -> Packed:
        """Search for one generation, and return the finds."""


@dataclass(frozen=True)
class _Rates:
    population: int
    crossover: float
    mutation: float


class Plain(_Rates):
    """The study's unaided NSGA-II. It is an `Optimizer` like any other."""

    def solve(self, problem: Problem, seed: int, stop: Stop) -> Ints:
        rng = np.random.default_rng([seed, 1])
        genes = problem.warm_start(self.population, seed)
        alive = select(*problem.evaluate(genes), self.population)
        genes = genes[alive.rows]
        choices = problem.upper - problem.lower + 1
        while not stop():
            children = crossed(genes[alive.parents(self.population, rng)], self.crossover, rng)
            rows = np.flatnonzero(rng.random(self.population) < self.mutation)
            columns = rng.integers(len(choices), size=len(rows))
            changed = children[rows, columns] - problem.lower[columns] + rng.integers(1, choices[columns])
            children[rows, columns] = problem.lower[columns] + changed % choices[columns]
            values, violation = problem.evaluate(children)
            alive = select(np.vstack([alive.values, values]), np.append(alive.violation, violation), self.population)
            genes = np.vstack([genes, children])[alive.rows]
        return genes


class Memetic(_Rates):
    """NSGA-II whose children are repaired, and joined by the finds of compiled local searches."""

    def run(
        self,
        problem: BredProblem,
        local_search: Callable[[ScoredPlans, np.random.Generator, Budget], LocalSearch],
        seed: int,
        budget: Budget,
        watch: Callable[[ScoredPlans], None] = lambda archive: None,
    ) -> ScoredPlans:
        """The archive of non-dominated plans. `watch` is shown it after each generation."""
        rng = np.random.default_rng(seed)
        population = problem.first_population(2 if budget.is_interrupted() else self.population, rng)
        archive = (problem.score(problem.starts) + population).front(ARCHIVE)
        walkers = local_search(archive, rng, budget)
        while not budget():
            population = population.distinct()
            alive = select(population.values, population.violation, self.population)
            population = population[alive.rows]
            parents = population[alive.parents(problem.brood(self.population), rng)]
            children = problem.children(parents, self.crossover, self.mutation, rng)
            known = {plan.tobytes() for plan in population.plans}
            fresh = {plan.tobytes(): row for row, plan in enumerate(children)}
            children = children[[row for key, row in fresh.items() if key not in known]]
            newcomers = problem.repaired(walkers.advance(archive, budget), 0, rng)
            if len(children) and not budget.is_interrupted():
                newcomers += problem.repaired(children, 1, rng)
            archive = (archive + newcomers).front(ARCHIVE)
            population += newcomers
            watch(archive)
        return archive
