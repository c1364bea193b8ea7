"""How good the front is: against the best known Wuxi plans, and against the plain search."""

from collections.abc import Iterator

import pandas as pd

import railweave
from benchmarks.measuring import Finding, lines, part

# The highest load factor by limit on mean wait: simulated annealing, 3 million evaluations for each.
BEST_KNOWN = {2.75: 0.7219, 3.0: 0.7278, 3.5: 0.7385, 4.5: 0.7415, 5.65: 0.7449}
TOLERANCE = 0.003


def _best(front: pd.DataFrame, wait: float) -> float:
    return float(front["load_factor"][front["mean_wait_min"] <= wait].max())


@part("quality")
def measure() -> Iterator[Finding]:
    fronts = [railweave.optimize("wuxi", seed=seed, time_limit=60).front for seed in range(5)]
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
