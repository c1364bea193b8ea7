"""The search for regular days: its time, and how near each seed comes to the best day known.

RAILWEAVE_SEEDS=1,2 runs only those seeds.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import railweave
from benchmarks.measuring import GREEN_DAY, HANGZHOU, HANGZHOU_DAY, Finding, at_hand, in_new_process, part
from benchmarks.pymoo_optimizer import PymooNsga2
from reports.results.optimisation import OptimizeResult

SEEDS = tuple(map(int, os.environ.get("RAILWEAVE_SEEDS", "1,2,3,4,5").split(",")))
# The most by which a day's total cost may exceed the best known, as a share of its operating cost.
MOST_EXCESS = 0.005
MOST_S, MOST_GB, LEAST_CORES_BUSY, MOST_S_WITH_DEPOTS = 120, 2, 1.5, 180
HANGZHOU_DEPOTS = HANGZHOU / "depots.toml"


class Known(NamedTuple):
    """The least total costs known: of any regular day, and of a conventional one."""

    name: str
    scenario: Path | str
    mode: str | None
    best: float
    conventional: float

    @property
    def is_at_hand(self) -> bool:
        return isinstance(self.scenario, str) or at_hand(self.scenario)

    def search(self, **options: Any) -> OptimizeResult:
        return railweave.optimize(self.scenario, mode=self.mode, regular=True, validate=1, **options)


HANGZHOU_LINE = Known("Hangzhou", HANGZHOU_DAY, None, 5_490_739, 5_654_046)
GREEN_LINE = Known("Green Line", GREEN_DAY, "small-virtual-passenger", 12_836_462, 14_377_370)
FORK = Known("fork-day", "fork-day", None, 578_515, 628_791)


def _costs(figures: railweave.Figures) -> tuple[float, float]:
    """The total and the operating cost. A day that is not feasible misses every target."""
    return (figures.total_cost or 0.0) if figures.feasible else float("inf"), figures.operating_cost or 1.0


def _cheapest(result: OptimizeResult) -> railweave.Figures:
    days: list[railweave.Figures] = [result.figures[name] for name in result.front["plan"]]
    return min(days, key=_costs)


def _excess(what: str, figures: railweave.Figures, best: float, *, is_target: bool = True) -> Finding:
    total_cost, operating_cost = _costs(figures)
    share = (total_cost - best) / operating_cost
    measured = f"{share:+.2%} of its operating cost ({total_cost:,.0f}, {figures.fleet_cars} cars)"
    target = (f"≤ {MOST_EXCESS:+.1%}", share <= MOST_EXCESS) if is_target else ("", None)
    return Finding(f"{what}: total cost against the best known", measured, *target)


def _seeds(known: Known) -> Iterator[Finding]:
    """A seed that beats the best day known sets the mark for the others."""
    if not known.is_at_hand:
        return
    results = [known.search(seed=seed) for seed in SEEDS]
    days = list(map(_cheapest, results))
    # It carries no freight, and would count as infeasible on a line that has some.
    plan = results[0].plans["conventional"]
    conventional = railweave.evaluate(known.scenario, plan, mode="large-fixed-passenger").figures
    totals = [_costs(day)[0] for day in days]
    for seed, day in zip(SEEDS, days, strict=True):
        yield _excess(f"{known.name}, seed {seed}", day, min(known.best, *totals))
    yield _excess(f"{known.name}, the conventional day", conventional, known.conventional)
    savings = [_costs(conventional)[0] - total for total in totals]
    yield Finding(f"{known.name}, saved against the conventional day", f"{min(savings):,.0f} to {max(savings):,.0f}")


@part("regular-seeds-hangzhou")
def measure_hangzhou() -> Iterator[Finding]:
    yield from _seeds(HANGZHOU_LINE)


@part("regular-seeds-green")
def measure_green() -> Iterator[Finding]:
    yield from _seeds(GREEN_LINE)


@part("regular-seeds-fork")
def measure_fork() -> Iterator[Finding]:
    yield from _seeds(FORK)


@part("regular-default", headline=True)
def measure_default() -> Iterator[Finding]:
    """In a new process, with the validation and the report."""
    for known in (HANGZHOU_LINE, GREEN_LINE):
        if not known.is_at_hand:
            continue
        known.search(generations=0)
        with tempfile.TemporaryDirectory() as folder:
            printed = in_new_process(
                "import os, time; began = time.perf_counter(); import railweave\n"
                f"result = railweave.optimize({str(known.scenario)!r}, mode={known.mode!r}, regular=True, "
                f"out={folder!r})\n"
                "print(int(result.ok), time.perf_counter() - began, sum(os.times()[:4]))"
            )
        ok, seconds, busy_s, gigabytes = map(float, printed)
        what = f"{known.name}, a default run of regular days"
        met = bool(ok) and seconds <= MOST_S and gigabytes <= MOST_GB
        yield Finding(what, f"{seconds:.0f} s, {gigabytes:.2f} GB", f"≤ {MOST_S} s, ≤ {MOST_GB} GB", met)
        cores = busy_s / seconds
        yield Finding(f"{what}: cores busy", f"{cores:.2f}", f"≥ {LEAST_CORES_BUSY}", cores >= LEAST_CORES_BUSY)


@part("regular-pymoo")
def measure_pymoo() -> Iterator[Finding]:
    """It has the same problem and the same starting days, and as long as our default run takes."""
    for known in (HANGZHOU_LINE, GREEN_LINE, FORK):
        if known.is_at_hand:
            began = time.perf_counter()
            ours = known.search(seed=SEEDS[0])
            seconds = time.perf_counter() - began
            theirs = known.search(seed=SEEDS[0], time_limit=seconds, optimizer=PymooNsga2())
            yield _excess(f"{known.name}, our search in {seconds:.0f} s", _cheapest(ours), known.best)
            yield _excess(f"{known.name}, pymoo's NSGA-II in as long", _cheapest(theirs), known.best, is_target=False)


@part("regular-depots")
def measure_depots() -> Iterator[Finding]:
    if not at_hand(HANGZHOU_DAY, HANGZHOU_DEPOTS):
        return
    without = HANGZHOU_LINE.search(seed=SEEDS[0])
    scenario = railweave.load_scenario(HANGZHOU_DEPOTS)
    best = without.plans[without.recommended]
    completed, _ = _costs(railweave.evaluate(scenario, best.with_empty_runs(scenario)).figures)
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        found, _ = _costs(_cheapest(railweave.optimize(scenario, seed=SEEDS[0], out=folder)))
    seconds = time.perf_counter() - began
    what = "Hangzhou with depots, a default run"
    yield Finding(what, f"{seconds:.0f} s", f"≤ {MOST_S_WITH_DEPOTS} s", seconds <= MOST_S_WITH_DEPOTS)
    target = f"≤ {completed:,.0f}, the best day without depots once completed"
    yield Finding(f"{what}: total cost", f"{found:,.0f}", target, found <= completed)


@part("regular-small-ends")
def measure_small_ends() -> Iterator[Finding]:
    """No unit may sleep at a small end, and the depot within the line holds them instead."""
    if not at_hand(HANGZHOU_DEPOTS):
        return
    for what, ends, cars in (("branch ends", [27, 33], 9), ("all ends", [0, 27, 33], 18)):
        stations = pd.read_csv(HANGZHOU / "depot-stations.csv")
        stations.loc[ends, ["siding_cars", "depot_cars"]] = cars, 0
        stations.loc[stations["depot_cars"].idxmax(), "depot_cars"] = 600
        scenario = railweave.load_scenario(HANGZHOU_DEPOTS, {"files.stations": stations})
        began = time.perf_counter()
        day = _cheapest(railweave.optimize(scenario, seed=SEEDS[0], validate=1))
        measured = f"{_costs(day)[0]:,.0f}, {day.fleet_cars} cars, in {time.perf_counter() - began:.0f} s"
        yield Finding(f"Hangzhou with {what} of {cars} cars", measured, "a feasible day", day.feasible)
