"""Completing real days with their empty runs: the cost against a lower bound, and the time."""

import time
from collections.abc import Iterator

import numpy as np

import railweave
from benchmarks.measuring import BENGALURU, HANGZHOU, HANGZHOU_SERVICES, Finding, at_hand, at_most, part
from optimize.evaluation.costs import cost_model

# The bound is for the fleet and the empty runs together. It is from a flow in which each run is a train of its own
# that meets no other, and in which sidings have no limit by day.
DAYS = {
    "Bengaluru": (BENGALURU / "depots.toml", BENGALURU / "today.csv", 1_584_069),
    "Hangzhou": (HANGZHOU / "depots.toml", HANGZHOU_SERVICES, 685_678),
}


@part("empty-runs", headline=True)
def measure() -> Iterator[Finding]:
    for name, (source, file, bound) in DAYS.items():
        if not at_hand(source, file):
            continue
        scenario = railweave.load_scenario(source)
        before = railweave.evaluate(scenario, file)
        plan = before.timetable.plan
        began = time.perf_counter()
        completed = plan.with_empty_runs(scenario)
        taken_s = time.perf_counter() - began
        after = railweave.evaluate(scenario, completed)
        trips_alone = (before.figures.operating_cost or 0) - cost_model(scenario).car * (before.figures.fleet_cars or 0)
        cost = (after.figures.operating_cost or 0) - trips_alone
        detail = f"{cost:,.0f}: {after.figures.fleet_cars} cars, {after.figures.empty_car_km:,.0f} empty car-km"
        yield at_most(f"Fleet and empty runs against their bound, {name}", cost / bound, 1.05, detail)
        yield Finding(f"Completing the day, {name}", f"{taken_s:.1f} s", "< 10 s", taken_s < 10)
        rows = [completed.lookup.index(trip) for trip in plan.trips]
        moved = np.count_nonzero((after.timetable.departure[rows] != before.timetable.departure).any(axis=1))
        yield Finding(f"Trips that the empty runs move, {name}", str(moved), "0", moved == 0)
