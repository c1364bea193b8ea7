"""What a kind of search is asked, and what it must offer. Each kind has a folder, and a line in `front.kind_for`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optimize.circulation.completion import without_empty_runs
from optimize.evaluation.costs import hour_price
from optimize.evaluation.evaluator import Evaluator
from optimize.exact.solver import never
from optimize.search.abilities import Abilities
from optimize.search.budget import Budget
from optimize.search.evolution.nsga2 import LocalSearch, Memetic
from optimize.search.evolution.problem import BredProblem
from optimize.search.goals import Objective, Requirement
from optimize.search.scored_plans import ScoredPlans
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario

_SMALL_SEARCH = Memetic(population=10, crossover=0.7, mutation=0.4)


@dataclass(frozen=True)
class SearchRequest:
    """What is to be searched. `start` holds the `kept` trips; the `offered` plans do not.

    A search starts from whichever of these plans it can express. `patterns` limits the stop patterns of a direction,
    and None leaves that to the search. With an `hour_price` for passengers' time, all effort goes into the plan that
    is cheapest in all. `free` names what may change beyond the usual, and unless a search is `thrifty` its plans may
    have freight cars that their boxes do not need. Once it `is_interrupted`, a search makes do with the starts it has.
    """

    evaluator: Evaluator
    abilities: Abilities
    objectives: tuple[Objective, ...]
    requirements: tuple[Requirement, ...] = ()
    patterns: int | None = None
    start: Plan | None = None
    kept: Plan | None = None
    offered: Sequence[Plan] = ()
    hour_price: float | None = None
    free: tuple[str, ...] = ()
    thrifty: bool = True
    is_interrupted: Callable[[], bool] = never

    def __post_init__(self) -> None:
        # Searches decide on the trips that carry something. The empty runs follow from those.
        object.__setattr__(self, "start", self.start and without_empty_runs(self.start))
        object.__setattr__(self, "offered", [without_empty_runs(plan) for plan in self.offered])

    @property
    def scenario(self) -> Scenario:
        return self.evaluator.scenario


class Search(Protocol):
    """One kind of decisions for one request. A subclass inherits all but `problem` and `local_search`.

    `problem` has the coding, the starting plans, the scoring and the breeding, for NSGA-II or a user's optimizer.
    """

    problem: BredProblem

    @staticmethod
    def prepare(scenario: Scenario) -> None:
        """Start whatever can go on while the evaluator compiles. It returns at once."""
        return

    def local_search(
        self, archive: ScoredPlans, rng: np.random.Generator, budget: Budget, walkers: int | None = None
    ) -> LocalSearch:
        """What improves plans beside NSGA-II in one run. It compiles its kernels now, before the clock starts.

        A small search asks for fewer `walkers` than usual.
        """

    def cheapest(self, found: ScoredPlans) -> int:
        """The row of the plan that costs the operator and the riders least."""
        scenario = self.problem.evaluator.scenario
        rider_hours = found.figure("mean_perceived_min") * found.figure("passengers_served") / 60
        running = found.figure("operating_cost" if scenario.settings.deciding_prices else "car_km")
        return int((running + hour_price(scenario) * rider_hours).argmin())

    def finished(self, found: ScoredPlans) -> ScoredPlans:
        """Those of a memetic run's plans that are worth showing. The first is the starting plan, and stays first."""
        return found

    def runners_up(self) -> ScoredPlans:
        """Plans of the latest run that are unlike its best, in case those cannot be completed with empty runs."""
        return self.problem.score(self.problem.starts)


class SearchKind(Protocol):
    """The class of a search."""

    def __call__(self, request: SearchRequest) -> Search: ...

    def prepare(self, scenario: Scenario) -> None: ...


def sketch(search: Search, budget: Budget, walkers: int) -> ScoredPlans:
    """A small search with a seed of its own, so that all runs on a scenario share its result."""
    return _SMALL_SEARCH.run(
        search.problem, lambda archive, rng, budget: search.local_search(archive, rng, budget, walkers), 0, budget
    )
