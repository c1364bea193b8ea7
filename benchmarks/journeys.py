"""What best journeys and branches cost the evaluator and the replay."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import railweave
from benchmarks.long_day import growth, steady_day
from benchmarks.measuring import (
    GREEN_DAY,
    HANGZHOU_DAY,
    HANGZHOU_SERVICES,
    ROOT,
    Finding,
    at_hand,
    at_most,
    part,
    seconds,
)
from optimize.evaluation.evaluator import Evaluator
from optimize.parallel.threads import using_threads
from simcore.model.packing import STOPS
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.replay import simulate
from simcore.timetabler import make_timetable

BATCH, BEST = 20, {"passengers.choice": "best"}


def _with_expresses(plan: Plan) -> Plan:
    """Every third trip of a direction passes every other station."""
    packed, stations = plan.packed.copy(), np.arange(len(plan.stations))
    for trip in np.concatenate([plan.rows(0)[::3], plan.rows(1)[::3]]):
        packed[trip, STOPS:] *= (stations % 2 == 0) | np.isin(stations, [plan.origin[trip], plan.destination[trip]])
    return replace(plan, packed=packed)


def _scoring(scenario: Scenario, plan: Plan) -> Callable[[], object]:
    batch = np.repeat(plan.packed[None], BATCH, axis=0), np.tile(plan.direction, (BATCH, 1))
    return partial(Evaluator(scenario).score, *batch)


def _best_against_first(first: Scenario, name: str, plan: Plan) -> Iterator[Finding]:
    scenarios, timetable = (first, first.with_settings(BEST)), make_timetable(first, plan)
    with using_threads(1):
        first_s, best_s = seconds(*(_scoring(scenario, plan) for scenario in scenarios))
    what = f"Best journeys against first-direct ones, {name}"
    yield at_most(f"{what}: the evaluator", best_s / first_s, 5, f"{1000 * best_s / BATCH:.2f} ms a day")
    first_s, best_s = seconds(*(partial(simulate, scenario, timetable) for scenario in scenarios), repeats=5)
    yield at_most(f"{what}: the replay", best_s / first_s, 2, f"{best_s:.2f} s")


@part("journeys")
def measure_green() -> Iterator[Finding]:
    if not at_hand(GREEN_DAY):
        return
    green = railweave.load_scenario(GREEN_DAY)
    assert green.baseline
    yield from _best_against_first(green, "today's trips", green.baseline)
    yield from _best_against_first(green, "with expresses", _with_expresses(green.baseline))


@part("journeys-long")
def measure_growth() -> Iterator[Finding]:
    base = railweave.load_scenario("wuxi-day", BEST)
    days = [steady_day(base, hours, 360) for hours in (3, 30)]
    yield from growth("30 hours against 3 with best journeys", *((day, _with_expresses(plan)) for day, plan in days))


@part("fork", headline=True)
def measure_fork() -> Iterator[Finding]:
    if not at_hand(HANGZHOU_DAY, HANGZHOU_SERVICES):
        return
    scenario = railweave.load_scenario(HANGZHOU_DAY)
    plan = railweave.load_plan(scenario, HANGZHOU_SERVICES)
    with using_threads(1):
        (took_s,) = seconds(_scoring(scenario, plan))
    yield Finding(f"Evaluating Hangzhou's day of {len(plan):,} trips, one core", f"{1000 * took_s / BATCH:.1f} ms")
    with tempfile.TemporaryDirectory() as folder:
        words = ["replay", str(HANGZHOU_DAY), str(HANGZHOU_SERVICES), "--print", "--out", folder]
        command = partial(
            subprocess.run, [sys.executable, "-m", "railweave", *words], cwd=ROOT, check=True, stdout=subprocess.DEVNULL
        )
        (took_s,) = seconds(command, repeats=1)
    yield Finding("Replaying Hangzhou's day, with report and sheets", f"{took_s:.1f} s", "≤ 30 s", took_s <= 30)
    result = railweave.replay(scenario, plan)
    # This replays the baseline, which is no part of drawing.
    result.by_station()
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        result.save(folder, print_sheets=True)
        took_s = time.perf_counter() - began
    yield Finding("Of that, writing the tables, the report and the sheets", f"{took_s:.1f} s", "≤ 12 s", took_s <= 12)
