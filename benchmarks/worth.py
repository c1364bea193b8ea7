"""The proved conventional day, the tables of what each ability is worth, and the cost of regularity."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import railweave
from benchmarks.day_search import MUST_COUPLE, PASSENGERS
from benchmarks.measuring import GREEN_DAY, HANGZHOU_DAY, Finding, at_hand, part
from optimize.exact.conventional import best_end_to_end
from reports.results.comparing.comparison import CompareResult
from reports.text.wording import currency_of, readable

SEEDS, TIME_LIMIT_S, FORK_GENERATIONS, REGULARITY_S = (0, 1, 2), 60, 21, 90
# At 150 s no train carries the peak within its places, so riders may stand closer. They feel that as crowding.
TIGHT_TRUNK = {"rules.min_headway_s": 150, "passengers.max_load": 1.25, "costs.train_km": 30}
_FIGURES = ["total_cost", "operating_cost", "mean_wait_min", "car_km", "fleet_cars", "coupled_share"]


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


def _markdown(result: CompareResult) -> str:
    """The rows, each with what it saves against the step before."""
    rows, savings = result.modes.set_index("mode"), result.savings.set_index("mode")
    figures = [*_FIGURES, "peak_trains"] if result.scenario.regular else _FIGURES
    table = readable(rows[figures], currency=currency_of(result.scenario))
    couplings = rows["couple_station"] + rows["couple_section"]
    saved = {name: f"{step['saving']:,.0f}" + (" (tie)" if step["tie"] else "") for name, step in savings.iterrows()}
    table.insert(0, "Row", [f"`{name}`" for name in rows.index])
    table["Couplings on the way"] = [f"{count:.0f}" for count in couplings]
    table["Saves"] = [saved.get(name, "") for name in rows.index]
    table["Spread"] = ["" if pd.isna(spread) else f"{spread:,.0f}" for spread in rows["spread"]]
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _headline(name: str, result: CompareResult) -> str:
    """The README's row: what two steps save in total cost, as shares of the conventional day's operating cost."""
    rows, savings = result.modes.set_index("mode"), result.savings.set_index("mode")
    steps = savings.loc[["small", "coupling"]]
    shares = steps["saving"] / rows["operating_cost"]["conventional"]
    gains = [f"{share:.1%}" + (", a tie" if tie else "") for share, tie in zip(shares, steps["tie"], strict=True)]
    waits = rows["mean_wait_min"]
    return f"| {name} | {' | '.join(gains)} | from {waits['conventional']:.1f} to {waits['coupling']:.1f} min |"


def print_tables(name: str, result: CompareResult) -> None:
    """For docs/worth.md and the README."""
    print(f"\n{name}:\n\n{_markdown(result)}\n\n{_headline(name, result)}\n\n{result.summary()}\n", flush=True)


def _abilities(name: str, scenario: railweave.Scenario, seeds: Sequence[int] = SEEDS, **effort: Any) -> Finding:
    began = time.perf_counter()
    result = railweave.compare(scenario, by="ability", seeds=seeds, **(effort or {"time_limit": TIME_LIMIT_S}))
    print_tables(name, result)
    sound = result.ok and bool(result.modes["feasible"].all())
    return Finding(f"{name}, by ability", f"{time.perf_counter() - began:.0f} s", "all feasible and validated", sound)


@part("worth-wuxi")
def measure_wuxi() -> Iterator[Finding]:
    yield _abilities("wuxi-day", railweave.load_scenario("wuxi-day"))


@part("worth-green")
def measure_green() -> Iterator[Finding]:
    if at_hand(GREEN_DAY):
        yield _abilities("Green Line", railweave.load_scenario(GREEN_DAY))


@part("worth-must-couple")
def measure_must_couple() -> Iterator[Finding]:
    if at_hand(GREEN_DAY):
        yield _abilities("Green Line, where units must couple", railweave.load_scenario(GREEN_DAY, MUST_COUPLE))


@part("worth-fork")
def measure_fork() -> Iterator[Finding]:
    """It counts generations, so it gives the same tables however busy the machine is."""
    yield _abilities("fork-day", railweave.load_scenario("fork-day"), generations=FORK_GENERATIONS)


@part("worth-tight-trunk")
def measure_tight_trunk() -> Iterator[Finding]:
    """Hangzhou as it is comes from `regular_days.measure_abilities`."""
    if at_hand(HANGZHOU_DAY):
        yield _abilities(
            "Hangzhou, with a tight trunk", railweave.load_scenario(HANGZHOU_DAY, TIGHT_TRUNK), seeds=(0, 1)
        )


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
