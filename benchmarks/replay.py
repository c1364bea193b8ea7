"""A random run against an undisturbed replay, and how the replay grows with overloaded trains."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, permutations

import numpy as np
import pandas as pd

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


def _overloaded_day(trips: int) -> Callable[[], object]:
    """A replay on a fork, with the same riders and the same places in all, however many trips share them."""
    names = [f"S{number}" for number in range(15)]
    joined = [*pairwise(names[:12]), *pairwise([names[8], *names[12:]])]
    riders = [(*pair, "04:00", "24:00", 900) for pair in permutations(names, 2)]
    scenario = railweave.load_scenario(
        {
            "format": 3,
            "files": {
                "stations": pd.DataFrame({"station": names}),
                "sections": pd.DataFrame(joined, columns=["from", "to"]).assign(run_s=90),
                "passengers": pd.DataFrame(riders, columns=["origin", "destination", "start", "end", "count"]),
            },
            "service": {"directions": 2, "start": "04:00", "end": "24:00", "cars": 2, "dwell_s": 15},
            "passengers": {"per_car": 20_000 / trips},
            "rules": {"kind": "signalled", "min_headway_s": 20, "junction_s": 5},
        }
    )
    plan = railweave.Plan.regular(scenario, {"04:00": 2 * 20 * 60 / trips})
    return partial(simulate, scenario, railweave.evaluate(scenario, plan).timetable)


@part("overloaded-replay")
def measure_overload() -> Iterator[Finding]:
    few_s, many_s = seconds(_overloaded_day(400), _overloaded_day(4000), repeats=2)
    yield at_most("Replay of 4,000 overloaded trips against 400", many_s / few_s, 12, f"{many_s:.1f} and {few_s:.1f} s")
