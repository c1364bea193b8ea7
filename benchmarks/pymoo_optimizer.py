"""pymoo's NSGA-II as a Railweave optimizer: the worked example of plugging in one's own.

Use it as `railweave.optimize("wuxi", optimizer=PymooNsga2())`.
"""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.pntx import TwoPointCrossover

import railweave


class _Adapted(PymooProblem):  # type: ignore[misc]
    def __init__(self, problem: railweave.Problem) -> None:
        super().__init__(
            len(problem.lower), problem.objective_count, n_ieq_constr=1, xl=problem.lower, xu=problem.upper
        )
        self._problem = problem

    def _evaluate(self, decisions: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"] = self._problem.evaluate(decisions)


class _Flip(Mutation):  # type: ignore[misc]
    """Bit-flip mutation for whole numbers: each takes another value, with a chance of one in their count."""

    def _do(self, problem: Any, decisions: Any, *args: Any, random_state: Any = None, **kwargs: Any) -> Any:
        choices = (problem.xu - problem.xl + 1).astype(int)
        steps = random_state.integers(1, choices, decisions.shape) * (
            random_state.random(decisions.shape) < 1 / problem.n_var
        )
        return (problem.xl + (decisions - problem.xl + steps) % choices).astype(int)


class PymooNsga2:
    def __init__(self, population: int = 200) -> None:
        self.population = population

    def solve(self, problem: railweave.Problem, seed: int, stop: railweave.Stop) -> Any:
        algorithm = NSGA2(
            self.population,
            sampling=problem.warm_start(self.population, seed),
            crossover=TwoPointCrossover(prob=0.7),
            mutation=_Flip(prob=0.4),
        )
        algorithm.setup(_Adapted(problem), seed=seed)
        algorithm.next()
        while not stop():
            algorithm.next()
        return np.asarray(algorithm.pop.get("X"), int)
