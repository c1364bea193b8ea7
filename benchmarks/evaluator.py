"""The evaluator against NumPy, on one core and two, and under both kinds of rules."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import railweave
from benchmarks.measuring import Finding, at_least, at_most, part, seconds
from benchmarks.numpy_evaluator import wait_and_load_factor
from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.kernels.arrays import LOAD_FACTOR, MEAN_WAIT
from optimize.parallel.threads import using_threads
from simcore.arrays import Packed

BATCH = 4_000


def _score(evaluator: Evaluator, plans: Packed, threads: int) -> None:
    with using_threads(threads):
        evaluator.score(plans)


@part("evaluator", headline=True)
def measure() -> Iterator[Finding]:
    wuxi = railweave.load_scenario("wuxi")
    ideal, signalled = Evaluator(wuxi), Evaluator(railweave.load_scenario("wuxi-signalled"))
    # A front found under ideal rules: what a search meets, and full of conflicts for the timetabler.
    front = list(railweave.optimize(wuxi, generations=40).plans.values())
    plans = np.array([front[place % len(front)].packed for place in range(BATCH)])
    expected = [wait_and_load_factor(wuxi, plan) for plan in front]
    np.testing.assert_allclose(
        ideal.score(plans[: len(front)]).figures[:, [MEAN_WAIT, LOAD_FACTOR]], expected, rtol=1e-9
    )
    plain, one, two, hindered = seconds(
        lambda: [wait_and_load_factor(wuxi, plan) for plan in front],
        partial(_score, ideal, plans, 1),
        partial(_score, ideal, plans, 2),
        partial(_score, signalled, plans, 1),
    )
    rate, plain_rate = BATCH / one, len(front) / plain
    yield at_least("Evaluator against NumPy, one core", rate / plain_rate, 50, f"NumPy: {plain_rate:,.0f} plans/s")
    yield Finding("Wuxi plans a second, one core", f"{rate:,.0f}")
    yield at_least("Evaluator on two cores against one", one / two, 1.7, f"{BATCH / two:,.0f} plans/s")
    yield at_most("Signalled evaluation against ideal", hindered / one, 3, f"{BATCH / hindered:,.0f} plans/s")
