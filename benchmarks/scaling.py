"""Ten times the units, and a very large line. The demand is synthetic."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce

import numpy as np

import railweave
from benchmarks.measuring import ROOT, Finding, at_most, in_new_process, part, seconds
from optimize.evaluation.evaluator import Evaluator
from optimize.parallel.threads import using_threads
from simcore.clock import format_time
from simcore.model.demand import Freight, Passengers
from simcore.model.line import Line
from simcore.model.packing import DEPARTURE
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.replay import simulate
from simcore.timetabler import make_timetable


def _repeated(scenario: Scenario, plan: Plan, times: int) -> tuple[Scenario, Plan]:
    """The period, with its demand and its units, several times in a row."""
    period_s, people, lots = scenario.service.end - scenario.service.start, scenario.passengers, scenario.freight
    shifts = [period_s * n for n in range(times)]
    longer = replace(
        scenario.with_settings({"service.end": format_time(scenario.service.start + times * period_s)}),
        all_passengers=reduce(
            Passengers.joined, (replace(people, start=people.start + s, end=people.end + s) for s in shifts)
        ),
        all_freight=reduce(Freight.joined, (replace(lots, ready=lots.ready + s) for s in shifts)),
    )
    packed = np.tile(plan.packed, (times, 1))
    packed[:, DEPARTURE] += np.repeat(shifts, len(plan))
    return longer, Plan(tuple(f"U{n}" for n in range(len(packed))), plan.stations, packed)


def _ten_times(job: Callable[[], object]) -> None:
    for _ in range(10):
        job()


def _peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _jobs(scenario: Scenario, plan: Plan) -> dict[str, tuple[Callable[[], object], Callable[[], object]]]:
    """For each engine, a job to time and a job to weigh."""
    plans, replay = (
        np.repeat(plan.packed[None], 200, axis=0),
        partial(simulate, scenario, make_timetable(scenario, plan)),
    )
    evaluating = partial(Evaluator(scenario).score, plans), lambda: Evaluator(scenario).score(plans)
    return {"evaluator": evaluating, "replay": (replay, replay)}


def large_line() -> Scenario:
    """60 stations and 400 units over 20 hours, with freight, under signalled rules."""
    every = np.arange(60)
    run_s = np.where(every > 0, 100 + every * 37 % 110, 0)
    line = Line.plain(
        tuple(f"Station {n + 1}" for n in every), run_s, every % 6 == 0, every % 5 == 3, run_s.cumsum() / 70
    )
    ready = np.arange(5 * 3600, 24 * 3600, 900)
    lots = Freight(ready // 900 % 5 * 6, np.full(len(ready), 54), ready, np.full(len(ready), 90.0))
    base = railweave.load_scenario("wuxi-signalled")
    settings = base.settings.changed(
        {"name": "Large", "service.start": "05:00", "service.end": "25:00", "service.units": 400}
    )
    return Scenario(settings, line, all_freight=lots).with_gravity_demand(passengers=600_000)


@part("scaling")
def measure() -> Iterator[Finding]:
    for name in ("wuxi", "wuxi-signalled"):
        scenario = railweave.load_scenario(name)
        plan = railweave.load_plan(scenario, ROOT / "tests" / "cases" / "wuxi-skip-stop.csv")
        short, long = (_jobs(*_repeated(scenario, plan, times)) for times in (1, 10))
        for engine in short:
            with using_threads(1):
                # Ten short jobs take about as long as one long one, so both meet the same noise.
                ten, tenfold = seconds(partial(_ten_times, short[engine][0]), long[engine][0], repeats=7)
                small, large = _peak_bytes(short[engine][1]), _peak_bytes(long[engine][1])
            what = f"Ten times the units, {engine}, {name}"
            yield at_most(f"{what}: time", 10 * tenfold / ten, 12, f"{1000 * tenfold:.0f} ms")
            yield at_most(f"{what}: memory", large / small, 12, f"{large / 1e6:.0f} MB")
    feasible, plans, took, peak = in_new_process(
        "import tempfile, time, railweave; from benchmarks.scaling import large_line; began = time.time()\n"
        "with tempfile.TemporaryDirectory() as out: result = railweave.optimize(large_line(), out=out)\n"
        "print(result.ok, len(result.front), round(time.time() - began))"
    )
    measured = f"{float(peak):.2f} GB ({plans} plans and their report in {took} s)"
    yield Finding("Optimising 60 stations and 400 units", measured, "≤ 2 GB", feasible == "True" and float(peak) <= 2)
