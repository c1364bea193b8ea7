"""The proved conventional day, the tables of what each ability is worth, and the cost of regularity.

To choose the lines, the seeds or the time for each row and seed:

    python -m benchmarks.worth hangzhou fork --seeds 0,1,2 --time-limit 30
"""

import argparse
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import railweave
from benchmarks.day_search import MUST_COUPLE, PASSENGERS
from benchmarks.measuring import GREEN_DAY, HANGZHOU_DAY, Finding, at_hand, part
from optimize.exact.conventional import best_end_to_end
from reports.results.comparing.comparison import CompareResult
from reports.text.wording import currency_of, readable

SEEDS = (0, 1, 2, 3, 4)
REGULARITY_S = 90
# What a row may be off by, as a share of the operating cost; and how many times its spread coupling's gain must be.
MOST_EXCESS, LEAST_RATIO = 0.005, 3
# At 150 s no train carries the peak within its places, so riders may stand closer. They feel that as crowding.
TIGHT_TRUNK = {"rules.min_headway_s": 150, "passengers.max_load": 1.25, "costs.train_km": 30}
HANGZHOU_BEST = {
    "conventional": 5_654_046,
    "turns": 5_649_209,
    "small": 5_513_403,
    "coupling": 5_491_185,
    "passing": 5_490_739,
}
_FIGURES = ["total_cost", "operating_cost", "mean_wait_min", "car_km", "fleet_cars", "coupled_share"]


class Line(NamedTuple):
    """`best_known` are total costs by row. A line that has them is held to the targets."""

    title: str
    source: str | Path
    changes: Mapping[str, object] = {}
    time_limit: float = 60
    best_known: Mapping[str, float] = {}


LINES = {
    "hangzhou": Line("Hangzhou", HANGZHOU_DAY, {}, 120, HANGZHOU_BEST),
    "fork": Line("fork-day", "fork-day"),
    "wuxi": Line("wuxi-day", "wuxi-day"),
    "green": Line("Green Line", GREEN_DAY),
    "must-couple": Line("Green Line, where units must couple", GREEN_DAY, MUST_COUPLE),
    "tight-trunk": Line("Hangzhou, with a tight trunk", HANGZHOU_DAY, TIGHT_TRUNK),
}


@part("proof", headline=True)
def measure_proof() -> Iterator[Finding]:
    if not at_hand(GREEN_DAY):
        return
    day = railweave.load_scenario(GREEN_DAY)
    for small, what in ((False, "Green Line, conventional day"), (True, "Green Line, small units from end to end")):
        began = time.perf_counter()
        proved = best_end_to_end(day, small)
        took_s = time.perf_counter() - began
        figures = railweave.evaluate(day, proved.plan, mode="small-virtual-passenger").figures
        cost = figures.total_cost or 0.0
        gap = max(0.0, cost - proved.bound) / (figures.operating_cost or 1)
        for name, measured, target, met in (
            ("total cost", f"{cost:,.0f}", "feasible, ≤ 14,400,000", figures.feasible and cost <= 14_400_000),
            ("gap, as a share of operating cost", f"{gap:.3%}", "≤ 1%", gap <= 0.01),
            ("time to solve", f"{took_s:.0f} s", "≤ 60 s", took_s <= 60),
        ):
            yield Finding(f"{what}: {name}", measured, *(() if small else (target, met)))


def savings_by_step(result: CompareResult) -> dict[str, str]:
    """By step, what it saves in total cost and its spread, as shares of the first row's operating cost."""
    whole, said = result.modes["operating_cost"][result.modes["feasible"].argmax()], {}
    for step in result.savings.to_dict("records"):
        remarks = [] if pd.isna(step["spread"]) else [f"spread {step['spread'] / whole:.2%}"]
        remarks += ["a tie"] if step["tie"] else []
        remarks += ["ran short"] if step["ran_short"] else []
        said[step["mode"]] = f"{step['saving'] / whole:.2%}" + (f" ({', '.join(remarks)})" if remarks else "")
    return said


def _markdown(result: CompareResult) -> str:
    """The rows, each with what it saves against the step before."""
    rows, savings = result.modes.set_index("mode"), savings_by_step(result)
    figures = [*_FIGURES, "peak_trains"] if result.scenario.regular else _FIGURES
    table = readable(rows[figures], currency=currency_of(result.scenario))
    table.insert(0, "Row", [f"`{name}`" for name in rows.index])
    table["Couplings on the way"] = [f"{count:.0f}" for count in rows["couple_station"] + rows["couple_section"]]
    table["Saves"] = [savings.get(name, "") for name in rows.index]
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _readme_row(name: str, result: CompareResult) -> str:
    savings, waits = savings_by_step(result), result.modes.set_index("mode")["mean_wait_min"]
    wait = f"from {waits['conventional']:.1f} to {waits['coupling']:.1f} min"
    return f"| {name} | {savings['small']} | {savings['coupling']} | {wait} |"


def _targets(line: Line, result: CompareResult) -> Iterator[Finding]:
    """A row's worst seed is held against its best known, or else against its best seed."""
    rows, by_seed = result.modes.set_index("mode"), result.seeds.groupby("mode")["total_cost"].max()
    for row in rows.index:
        best = min(rows["total_cost"][row], line.best_known.get(row, np.inf))
        excess = (by_seed[row] - best) / rows["operating_cost"][row]
        what = f"{line.title}, the worst seed of row '{row}' above the best known"
        yield Finding(what, f"{excess:.2%} of operating cost", f"≤ {MOST_EXCESS:.1%}", excess <= MOST_EXCESS)
    (step,) = result.savings[result.savings["mode"] == "coupling"].to_dict("records")
    if not pd.isna(step["spread"]):
        measured = f"{step['saving']:,.0f}, with a spread of {step['spread']:,.0f}"
        met = step["saving"] > LEAST_RATIO * step["spread"]
        yield Finding(f"{line.title}, what joining and parting save", measured, f"> {LEAST_RATIO}× the spread", met)


def measure_abilities(line: Line, seeds: Sequence[int] = SEEDS, time_limit: float | None = None) -> Iterator[Finding]:
    """It also prints the tables for the manual and the README."""
    if isinstance(line.source, Path) and not at_hand(line.source):
        return
    scenario, began = railweave.load_scenario(line.source, line.changes), time.perf_counter()
    result = railweave.compare(scenario, by="ability", seeds=seeds, time_limit=time_limit or line.time_limit)
    took = f"{time.perf_counter() - began:.0f} s"
    by_seed = result.seeds.pivot(index="mode", columns="seed", values="total_cost").round().to_string()
    print(line.title, _markdown(result), _readme_row(line.title, result), by_seed, result.summary(), sep="\n\n")
    sound = result.ok and bool(result.modes["feasible"].all())
    yield Finding(f"{line.title}, by ability, {len(seeds)} seeds", took, "all feasible and validated", sound)
    if line.best_known:
        yield from _targets(line, result)


for _name, _line in LINES.items():
    part(f"worth-{_name}")(partial(measure_abilities, _line))


def _variety(plan: railweave.Plan, timetable: railweave.Timetable) -> tuple[int, int]:
    """The different headways at the middle station in direction 0, and the patterns of route and stops."""
    middle = len(plan.stations) // 2
    departures = np.unique(timetable.departure[(plan.direction == 0) & plan.stops[:, middle], middle])
    return len(np.unique(np.diff(departures))), len(np.unique(np.column_stack([plan.direction, plan.stops]), axis=0))


@part("worth-regularity")
def measure_regularity() -> Iterator[Finding]:
    """Both searches get the same time, and no freight."""
    if not at_hand(GREEN_DAY):
        return
    found = {}
    for name, regular in (("free", False), ("regular", True)):
        result = railweave.optimize(GREEN_DAY, mode=PASSENGERS, regular=regular, time_limit=REGULARITY_S, validate=1)
        best = result.recommended
        figures = found[name] = result.figures[best]
        headways, patterns = _variety(result.plans[best], result.timetables[best])
        measured = (
            f"total cost {figures.total_cost:,.0f}, operating cost {figures.operating_cost:,.0f}, mean wait "
            f"{figures.mean_wait_min:.2f} min, {headways} headways, {patterns} patterns"
        )
        yield Finding(f"Green Line, the {name} day after {REGULARITY_S} s", measured, "validated", result.ok)
    extra = (found["regular"].total_cost or 0) - (found["free"].total_cost or 0)
    share = extra / (found["free"].operating_cost or 1)
    yield Finding("Green Line, what regularity adds to the total cost", f"{extra:,.0f}, {share:.1%} of operating cost")


def main() -> None:
    parser = argparse.ArgumentParser(description="What each ability is worth, with its spread over seeds.")
    parser.add_argument("lines", nargs="+", choices=LINES)
    parser.add_argument("--seeds", default=SEEDS, type=lambda text: [int(seed) for seed in text.split(",")])
    parser.add_argument("--time-limit", type=float, help="seconds for each row and seed; by default the line's own")
    asked = parser.parse_args()
    for name in asked.lines:
        for finding in measure_abilities(LINES[name], asked.seeds, asked.time_limit):
            print(finding, flush=True)


if __name__ == "__main__":
    main()
