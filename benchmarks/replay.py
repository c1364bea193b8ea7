"""A random run against an undisturbed replay."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import railweave
from benchmarks.measuring import ROOT, Finding, at_most, part, seconds
from simcore.replay import simulate


@part("replay", headline=True)
def measure() -> Iterator[Finding]:
    for name in ("wuxi", "wuxi-signalled"):
        scenario = railweave.load_scenario(name, {"disturbance": {}})
        timetable = railweave.evaluate(scenario, ROOT / "tests" / "cases" / "wuxi-skip-stop.csv").timetable
        run = partial(simulate, scenario, timetable, ())
        calm, random = seconds(run, partial(run, np.random.SeedSequence(0)))
        yield at_most(f"Random run against a plain replay, {name}", random / calm, 3, f"plain: {1000 * calm:.0f} ms")
