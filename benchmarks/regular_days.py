"""The search for regular days, against the best ones known for Hangzhou's Line 1 and Bengaluru's Green Line."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import railweave
from benchmarks.day_search import whole_run
from benchmarks.measuring import GREEN_DAY, HANGZHOU_DAY, Finding, at_hand, part
from benchmarks.pymoo_optimizer import PymooNsga2

MODE, TIME_LIMIT_S = "small-virtual-passenger", 300


class Known(NamedTuple):
    """The best day known, which stops everywhere and has the same cycles both ways. `most` is the excess allowed."""

    name: str
    scenario: Path
    total_cost: int
    operating_cost: int
    most: float

    def excess(self, what: str, total_cost: float, most: float | None) -> Finding:
        share = (total_cost - self.total_cost) / self.operating_cost
        target = ("", None) if most is None else (f"≤ {most:+.1%}", share <= most)
        measured = f"{share:+.2%} of its operating cost ({total_cost:,.0f})"
        return Finding(f"{self.name}, {what}: total cost against the best regular day known", measured, *target)


HANGZHOU = Known("Hangzhou", HANGZHOU_DAY, 5_637_365, 1_642_320, 0.005)
GREEN = Known("Green Line", GREEN_DAY, 12_889_021, 3_135_040, 0.01)


def _searched(what: str, held: bool, **options: Any) -> Iterator[Finding]:
    for known in (HANGZHOU, GREEN):
        if not at_hand(known.scenario):
            continue
        result = railweave.optimize(
            known.scenario, mode=MODE, regular=True, time_limit=TIME_LIMIT_S, validate=1, **options
        )
        total_cost = result.figures[result.recommended].total_cost
        yield known.excess(what, total_cost if result.ok and total_cost else float("inf"), known.most if held else None)


@part("regular-costs")
def measure_costs() -> Iterator[Finding]:
    yield from _searched(f"{TIME_LIMIT_S} s", held=True)


@part("regular-pymoo")
def measure_pymoo() -> Iterator[Finding]:
    """It has the same problem, the same time and the same starting days."""
    yield from _searched(f"pymoo's NSGA-II, {TIME_LIMIT_S} s", held=False, optimizer=PymooNsga2())


@part("regular-default", headline=True)
def measure_default() -> Iterator[Finding]:
    for known in (HANGZHOU, GREEN):
        if not at_hand(known.scenario):
            continue
        railweave.optimize(known.scenario, mode=MODE, regular=True, generations=0, validate=1)
        run = whole_run(f"{str(known.scenario)!r}, mode={MODE!r}, regular=True")
        yield known.excess("default run", run.total_cost, 0.02)
        met = run.validated and run.seconds <= 180 and run.gigabytes <= 2
        measured = f"{run.seconds:.0f} s, {run.gigabytes:.2f} GB"
        yield Finding(f"{known.name}, default run of regular days with its report", measured, "≤ 180 s, ≤ 2 GB", met)
