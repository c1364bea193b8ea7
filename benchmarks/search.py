"""How soon the memetic search reaches the hypervolume that pymoo's NSGA-II ends with."""

import statistics
import time
from collections.abc import Iterator

import moocore

import railweave
from benchmarks.measuring import Finding, at_least, part
from benchmarks.pymoo_optimizer import PymooNsga2
from optimize.search.budget import Budget
from optimize.search.evolution.nsga2 import Memetic
from optimize.search.front import request_for
from optimize.search.one_way.search import OneWaySearch
from optimize.search.options import GENERATIONS, SearchOptions
from optimize.search.scored_plans import ScoredPlans

SEEDS = range(5)


def _race(search: OneWaySearch, seed: int) -> tuple[float, float]:
    """Seconds that pymoo takes, and that we take to match it. Both include making the same warm start."""
    problem, began = search.problem, time.perf_counter()
    found = PymooNsga2().solve(problem, seed, Budget(GENERATIONS, None))
    theirs = time.perf_counter() - began
    front = problem.score(problem.decisions.decode(found)).front(len(found)).values
    # Just beyond pymoo's own worst values, so that plans outside its range earn us almost nothing.
    reference = front.max(axis=0) + 0.1 * (front.max(axis=0) - front.min(axis=0))
    goal, reached, budget = moocore.hypervolume(front, ref=reference), [], Budget(GENERATIONS, None)

    def watch(archive: ScoredPlans) -> None:
        if moocore.hypervolume(archive.values, ref=reference) >= goal:
            reached.append(time.perf_counter() - began)
            budget.interrupted = True

    began = time.perf_counter()
    Memetic(200, 0.7, 0.4).run(problem, search.local_search, seed, budget, watch)
    return theirs, min(reached, default=float("inf"))


@part("search")
def measure() -> Iterator[Finding]:
    search = OneWaySearch(request_for(railweave.load_scenario("wuxi"), SearchOptions())[0])
    theirs, ours = zip(*(_race(search, seed) for seed in SEEDS), strict=True)
    ratios = sorted(their / our for their, our in zip(theirs, ours, strict=True))
    detail = f"median of {', '.join(f'{ratio:.0f}' for ratio in ratios)}; pymoo takes {statistics.median(theirs):.1f} s"
    yield at_least("Time to pymoo's final hypervolume", statistics.median(ratios), 20, detail)
