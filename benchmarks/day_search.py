"""The search for whole days: its costs on the Green Line, a default run, a very large day, and the price of a move."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import railweave
from benchmarks.long_day import steady_day
from benchmarks.measuring import GREEN_DAY, Finding, at_hand, at_most, in_new_process, part, seconds
from benchmarks.pymoo_optimizer import PymooNsga2
from benchmarks.scaling import large_line
from optimize.evaluation.evaluator import Evaluator
from optimize.search.abilities import Abilities
from optimize.search.day.aims import Aims
from optimize.search.day.genes import GeneLayout
from optimize.search.day.parameters import Heat
from optimize.search.day.tables import tables_of
from optimize.search.day.walking.walker import Walker
from scenarios.bundled.tides import tidal_passengers
from simcore.model.demand import Freight
from simcore.model.scenario import Scenario

PASSENGERS, TIME_LIMIT_S = "small-virtual-passenger", 300
# The best plans known that stop everywhere, on a 30 s grid: `mean_perceived_min` and `operating_cost`.
KNOWN = {"lean": (22.829, 2_393_205), "least total cost": (20.748, 2_940_950), "frequent": (19.289, 4_145_815)}
MUST_COUPLE = {"rules.min_headway_s": 240, "costs.train_km": 200}
KNOWN_COUPLED = {"where units must couple": (25.095, 3_548_387)}
MOVES = 200_000


def _against(front: pd.DataFrame, perceived: float, cost: float) -> float:
    """How much dearer the front is at a perceived time, read between its plans. Past its lean end, that counts."""
    times, costs = front["mean_perceived_min"], front["operating_cost"]
    return float(np.interp(perceived, times, costs, left=np.inf) / cost - 1)


def _costs(
    what: str, front: pd.DataFrame, known: dict[str, tuple[float, int]], most: float | None
) -> Iterator[Finding]:
    for name, plan in known.items():
        excess = _against(front, *plan) if front["feasible"].all() else np.inf
        target = ("", None) if most is None else (f"≤ {most:+.0%}", excess <= most)
        yield Finding(f"Green Line day, {what}: cost against the best known, {name}", f"{excess:+.1%}", *target)


def _against_known(what: str, most: float | None, **options: Any) -> Iterator[Finding]:
    for changes, known in (({}, KNOWN), (MUST_COUPLE, KNOWN_COUPLED)) if at_hand(GREEN_DAY) else ():
        scenario = railweave.load_scenario(GREEN_DAY, changes)
        result = railweave.optimize(scenario, mode=PASSENGERS, time_limit=TIME_LIMIT_S, validate=1, **options)
        yield from _costs(what, result.front, known, most)


@part("day-costs")
def measure_costs() -> Iterator[Finding]:
    yield from _against_known(f"{TIME_LIMIT_S} s", 0.01)


@part("day-pymoo")
def measure_pymoo() -> Iterator[Finding]:
    """It has the same problem, the same time and the same starting plans."""
    yield from _against_known(f"pymoo's NSGA-II, {TIME_LIMIT_S} s", None, optimizer=PymooNsga2())


class WholeRun(NamedTuple):
    """`trips` and `total_cost` are those of the recommended plan."""

    seconds: float
    validated: bool
    trips: int
    total_cost: float
    gigabytes: float


def whole_run(arguments: str) -> WholeRun:
    """A default run in a new process, with its report. `arguments` are those of `optimize`, as code."""
    with tempfile.TemporaryDirectory() as folder:
        took, ok, trips, total_cost, gigabytes = in_new_process(
            "import time; began = time.perf_counter()\n"
            "import railweave; from benchmarks.day_search import large_day\n"
            f"result = railweave.optimize({arguments}, out={folder!r}); best = result.recommended\n"
            "print(time.perf_counter() - began, result.ok, len(result.plans[best]), result.figures[best].total_cost)"
        )
    return WholeRun(float(took), ok == "True", int(trips), float(total_cost), float(gigabytes))


@part("day-default", headline=True)
def measure_default() -> Iterator[Finding]:
    if not at_hand(GREEN_DAY):
        return
    yield from _costs("default run", railweave.optimize(GREEN_DAY, mode=PASSENGERS, validate=1).front, KNOWN, 0.03)
    took, ok, *_ = whole_run(repr(str(GREEN_DAY)))
    yield Finding("Green Line day, default run with freight and report", f"{took:.0f} s", "≤ 180 s", ok and took <= 180)


def large_day() -> Scenario:
    """60 stations and 20 hours, with synthetic demand for which about 1,500 trips cost least."""
    scenario, _ = steady_day(large_line(), 20, 192)
    sidings = np.where(np.arange(len(scenario.line)) % 10 == 0, 24.0, 0.0)
    sidings[[0, -1]] = np.inf
    prices = {"car_km": 0.5, "train_km": 1, "kwh": 0.2, "car": 100, "passenger_hour": 12}
    scenario = replace(scenario, line=replace(scenario.line, siding_cars=sidings), all_freight=Freight())
    scenario = scenario.with_settings({"costs": prices, "service.units": None, "service.max_wait_min": 10})
    rng, centre = np.random.default_rng(0), np.exp(-(np.linspace(-2, 2, len(sidings)) ** 2))
    homes, jobs = rng.uniform(1, 4, len(sidings)), rng.uniform(1, 4, len(sidings)) * (0.3 + centre)
    return replace(scenario, all_passengers=tidal_passengers(scenario, homes, jobs, 2_500_000))


@part("day-large")
def measure_large() -> Iterator[Finding]:
    railweave.optimize("wuxi-day", generations=1, validate=1)
    took, ok, trips, _, gigabytes = whole_run("large_day()")
    what = f"A validated front for 60 stations and {trips:,} trips"
    yield Finding(what, f"{took:.0f} s, {gigabytes:.2f} GB", "≤ 600 s, ≤ 2 GB", ok and took <= 600 and gigabytes <= 2)


def _moving(hours: int) -> "partial[None]":
    """Moves of every kind on a day of steady demand, with short turns and freight."""
    scenario, plan = steady_day(railweave.load_scenario("wuxi-day"), hours, 360)
    layout = GeneLayout(scenario, Abilities(), len(plan), 1)
    aims = Aims(layout, ["mean_perceived_min", "operating_cost"], [])
    walker = Walker(layout, tables_of(Evaluator(scenario), layout), np.ones(1, np.uint64))
    walker.load(layout.genes(plan))
    aim = aims.aim(aims.prices(360, np.random.default_rng(0)), Heat(0.03, 20, 6), False, False, None)
    return partial(walker.walk, aim, MOVES)


@part("day-moves")
def measure_moves() -> Iterator[Finding]:
    short, long = seconds(_moving(3), _moving(18), repeats=7)
    yield at_most("A move of the day search, 18 hours against 3", long / short, 1.5, f"{1e6 * long / MOVES:.1f} µs")
