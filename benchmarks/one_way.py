"""The search of one direction: how good its fronts are, and how soon it finds them."""

import statistics
import time
from collections.abc import Iterator

import moocore
import pandas as pd

import railweave
from benchmarks.measuring import Finding, at_least, lines, part
from benchmarks.pymoo_optimizer import PymooNsga2
from optimize.search.budget import Budget
from optimize.search.evolution.nsga2 import Memetic
from optimize.search.front import request_for
from optimize.search.one_way.search import OneWaySearch
from optimize.search.options import GENERATIONS, SearchOptions
from optimize.search.scored_plans import ScoredPlans

# The highest load factor by limit on mean wait: simulated annealing, 3 million evaluations for each.
BEST_KNOWN = {2.75: 0.7219, 3.0: 0.7278, 3.5: 0.7385, 4.5: 0.7415, 5.65: 0.7449}
TOLERANCE = 0.003
SEEDS = range(5)


def _best(front: pd.DataFrame, wait: float) -> float:
    return float(front["load_factor"][front["mean_wait_min"] <= wait].max())


@part("quality")
def measure_quality() -> Iterator[Finding]:
    """The front against the best Wuxi plans known."""
    fronts = [railweave.optimize("wuxi", seed=seed, time_limit=60).front for seed in SEEDS]
    for wait, known in BEST_KNOWN.items():
        found = [_best(front, wait) for front in fronts]
        measured = ", ".join(f"{value:.4f}" for value in found)
        yield Finding(
            f"Wait ≤ {wait} min, seeds 0 to 4", measured, f"≥ {known} − {TOLERANCE}", min(found) >= known - TOLERANCE
        )


@part("gain")
def measure_gain() -> Iterator[Finding]:
    for name, scenario in lines("ideal", "signalled"):
        plain, memetic = (railweave.optimize(scenario, plain=plain, time_limit=20) for plain in (True, False))
        start = memetic.figures["all-stop"]
        for extra in (0.5, 2):
            theirs, ours = (_best(result.front, start.mean_wait_min + extra) for result in (plain, memetic))
            measured = f"all-stop {start.load_factor:.4f}, plain {theirs:.4f}, memetic {ours:.4f}"
            yield Finding(f"{name}, {extra} min more wait", measured, "memetic is best", ours > theirs)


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
def measure_speed() -> Iterator[Finding]:
    """How soon the memetic search reaches the hypervolume that pymoo's NSGA-II ends with."""
    search = OneWaySearch(request_for(railweave.load_scenario("wuxi"), SearchOptions())[0])
    theirs, ours = zip(*(_race(search, seed) for seed in SEEDS), strict=True)
    ratios = sorted(their / our for their, our in zip(theirs, ours, strict=True))
    detail = f"median of {', '.join(f'{ratio:.0f}' for ratio in ratios)}; pymoo takes {statistics.median(theirs):.1f} s"
    yield at_least("Time to pymoo's final hypervolume", statistics.median(ratios), 20, detail)


@part("levers")
def measure_levers() -> Iterator[Finding]:
    """What freed departures and formations save against all-stop, at no more wait."""
    for name, scenario in lines("signalled"):
        start = railweave.evaluate(scenario, railweave.all_stop_plan(scenario)).figures
        yield Finding(f"{name}: all-stop", f"{start.car_km:,.0f} car-km, journey {start.mean_journey_min:.2f} min")
        for free in ("departures", "formation", "departures,formation"):
            limit = f"mean_wait_min<={start.mean_wait_min!r}"
            result = railweave.optimize(scenario, objectives="car_km,journey", require=limit, free=free, time_limit=60)
            # The front's ends: fewest car-km first, shortest journey last.
            ends = [
                f"{row['car_km'] - start.car_km:+,.0f} car-km "
                f"with {row['mean_journey_min'] - start.mean_journey_min:+.2f} min"
                for _, row in result.front.iloc[[0, -1]].drop_duplicates().iterrows()
            ]
            yield Finding(f"{name}: free {free}", "; or ".join(ends), "validated", result.ok)
