"""The search of one direction: the stops, cars and departures of a given set of trips."""

from dataclasses import dataclass

import numpy as np

from optimize.evaluation.kernels.arrays import PEAKS, RUNNING_FIGURES
from optimize.parallel.threads import for_each
from optimize.search.budget import Budget
from optimize.search.evolution.problem import stream
from optimize.search.goals import FigureObjective
from optimize.search.interface import Search, SearchRequest
from optimize.search.one_way.kernels.annealing import CLOSEST, CURRENT, FOUND, Stage, Walk, anneal
from optimize.search.one_way.parameters import USUAL, OneWayParameters
from optimize.search.one_way.problem import PlanProblem
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Packed
from simcore.model.figures import FIGURE_NAMES


@dataclass
class _Walker:
    walk: Walk
    # Raises the price of violation while the walker meets no feasible plan.
    pressure: float = 1.0
    end: int = FOUND


class Walkers:
    """Objectives of the user's own are not compiled, so walkers leave them to the population."""

    def __init__(
        self, problem: PlanProblem, archive: ScoredPlans, rng: np.random.Generator, budget: Budget, count: int
    ) -> None:
        self._problem = problem
        self._rng = rng
        self._round = -1
        parameters = problem.parameters
        self._seen = [
            place for place, objective in enumerate(problem.objectives) if isinstance(objective, FigureObjective)
        ]
        columns = np.array([FIGURE_NAMES.index(problem.objectives[place].name) for place in self._seen], np.int64)
        self._scales = problem.step_sizes[columns]
        self._counts_running = bool(np.isin(RUNNING_FIGURES, [*columns, *problem.limits.column]).any())
        units, width = archive.plans.shape[1:]
        self._walkers = [
            _Walker(
                Walk(
                    np.repeat(archive.plans[:1], FOUND + parameters.finds, axis=0),
                    np.zeros((FOUND + parameters.finds, len(columns))),
                    columns,
                    problem.signs[self._seen],
                    np.zeros(len(columns)),
                    stream(rng),
                    np.zeros((1, units), np.int64),
                    np.zeros((1, len(FIGURE_NAMES))),
                    np.zeros((1, len(PEAKS), units)),
                )
            )
            for _ in range(count)
        ]
        cost = units * width * (1 + width / 60) * (1.7 if problem.evaluator.scenario.rules.signalled else 1)
        self._steps = int(np.clip(parameters.effort * budget.stretch / cost, 8, 8 * max(1, len(problem.decisions))))
        # Compile now, before the clock starts.
        self._run(self._walkers[0], archive.values[:0, self._seen], Stage(0, 1.0, 1.0, 1.0, 1.0))

    def _run(self, walker: _Walker, known: Floats, stage: Stage) -> None:
        problem = self._problem
        stage = stage._replace(penalty=stage.penalty * walker.pressure)
        work = problem.evaluator.workspace(len(problem.decisions.start))
        known = np.ascontiguousarray(known)
        walker.end, violation = anneal(
            problem.evaluator.network,
            problem.decisions.freedom,
            problem.limits,
            work._replace(counts_running=self._counts_running),
            walker.walk,
            known,
            stage,
        )
        walker.pressure = min(walker.pressure * 1.2, 1e4) if violation else max(walker.pressure / 1.2, 1.0)

    def _aim(self, archive: ScoredPlans) -> None:
        """Spread the walkers' weights, and start each from the archive's best plan for its own."""
        values = archive.values[:, self._seen]
        count = len(self._walkers)
        strata = (np.arange(count) + self._rng.random()) / count
        shares = np.array([self._rng.permutation(strata) for _ in self._seen]).reshape(-1, count).T
        if len(self._seen) == 2:
            shares[:, 1] = 1 - shares[:, 0]
        # Weights are shares of the front's extent, and then scaled so that a typical move costs 1.
        extent = np.maximum(np.ptp(values, axis=0), self._problem.parameters.smallest_extent * self._scales)
        for walker, weight in zip(self._walkers, shares / extent, strict=True):
            walker.walk.weight[:] = weight / (weight @ self._scales)
            walker.walk.plans[CURRENT] = archive.plans[(values @ weight).argmin()]

    def advance(self, archive: ScoredPlans, budget: Budget) -> Packed:
        """Walk for one generation. Returns the finds, and each walker's least violating plan."""
        span = np.array(budget.span)
        parameters = self._problem.parameters
        ends = [stretch.end for stretch in parameters.rounds]
        now = min(int(np.searchsorted(ends, span.mean())), len(parameters.rounds) - 1)
        this_round = parameters.rounds[now]
        if now != self._round:
            self._round = now
            self._aim(archive)
        done = np.interp(span, [ends[now - 1] if now else 0, ends[now]], [0, 1])
        heat = this_round.heat * (parameters.coldest / this_round.heat) ** done
        penalty = this_round.penalty * (parameters.strictest / this_round.penalty) ** done
        cooling, tightening = (float(pair[1] / pair[0]) ** (1 / self._steps) for pair in (heat, penalty))
        stage = Stage(self._steps, float(heat[0]), cooling, float(penalty[0]), tightening)
        known = archive.values[archive.violation == 0][:, self._seen]
        for_each(lambda walker: self._run(walker, known, stage), self._walkers)
        return np.concatenate([walker.walk.plans[CLOSEST : walker.end] for walker in self._walkers])


class OneWaySearch(Search):
    problem: PlanProblem

    def __init__(self, request: SearchRequest, parameters: OneWayParameters = USUAL) -> None:
        self.problem = PlanProblem(request, parameters)

    def local_search(
        self, archive: ScoredPlans, rng: np.random.Generator, budget: Budget, walkers: int | None = None
    ) -> Walkers:
        return Walkers(self.problem, archive, rng, budget, walkers or self.problem.parameters.walkers)
