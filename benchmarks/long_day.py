"""A railway that runs for 30 hours against one that runs for 3, and a very large day. The demand is synthetic."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import railweave
from benchmarks.measuring import Finding, at_most, part, seconds
from benchmarks.scaling import _peak_bytes, _ten_times, large_line
from optimize.evaluation.evaluator import Evaluator
from optimize.parallel.threads import using_threads
from simcore.clock import format_time
from simcore.model.demand import Freight, Passengers
from simcore.model.plan import Plan, numbered
from simcore.model.scenario import Scenario
from simcore.replay import simulate
from simcore.timetabler import make_timetable

START = 5 * 3600
ROW_S = 900


def steady_day(base: Scenario, hours: int, headway_s: int) -> tuple[Scenario, Plan]:
    """Steady demand between all pairs. Each train has one unit from end to end, and one that joins it on the way."""
    stations, end = len(base.line), START + hours * 3600
    inner = [stations // 4, 3 * stations // 4]
    sidings = np.zeros(stations)
    sidings[[0, *inner, -1]] = np.inf
    period = {"service.directions": 2, "service.start": format_time(START), "service.end": format_time(end)}
    scenario = replace(base, line=replace(base.line, siding_cars=sidings), baseline=None).with_settings(period)
    grid = np.meshgrid(np.arange(stations), np.arange(stations), np.arange(START, end, ROW_S))
    origin, destination, start = (axis.ravel() for axis in grid)
    # Each pair's rows slide down the line with the period, so that every hour holds the same demand.
    start = start + np.where(origin < destination, scenario.offset[origin], scenario.ways[1].offset[::-1][origin])
    people = Passengers(origin, destination, start, start + ROW_S, np.full(len(start), 2000 / stations**2))
    ready, (one, other) = np.arange(START, end, ROW_S), np.flatnonzero(base.line.freight)[[0, -1]]
    lots = Freight(
        np.resize([one, other], len(ready)), np.resize([other, one], len(ready)), ready, np.full(len(ready), 40.0)
    )
    direction, joins, time = (a.ravel() for a in np.meshgrid([0, 1], [0, 1], np.arange(end, START, -headway_s)))
    stops = (joins == 0)[:, None] | ((inner[0] <= np.arange(stations)) & (np.arange(stations) <= inner[1]))
    to_siding = np.array([scenario.offset[inner[0]], scenario.ways[1].offset[stations - 1 - inner[1]]])
    names, departure = numbered("T", len(time)), time + joins * to_siding[direction]
    plan = Plan.of(names, base.line.stations, departure, (2 + joins, 1 - joins), stops, direction)
    return replace(scenario, all_passengers=people, all_freight=lots), plan


def _jobs(scenario: Scenario, plan: Plan) -> dict[str, Callable[[], object]]:
    replay = partial(simulate, scenario, make_timetable(scenario, plan), ())
    return {"evaluating": lambda: Evaluator(scenario).evaluate(plan), "replaying": replay}


def growth(what: str, short_day: tuple[Scenario, Plan], long_day: tuple[Scenario, Plan]) -> Iterator[Finding]:
    """The long day has ten times the trips."""
    short, long = _jobs(*short_day), _jobs(*long_day)
    for engine in short:
        with using_threads(1):
            ten, tenfold = seconds(partial(_ten_times, short[engine]), long[engine], repeats=5)
            small, large = _peak_bytes(short[engine]), _peak_bytes(long[engine])
        yield at_most(f"{what}, {engine}: time", 10 * tenfold / ten, 12, f"{1000 * tenfold:.0f} ms")
        yield at_most(f"{what}, {engine}: memory", large / small, 12, f"{large / 1e6:.0f} MB")


@part("long-day", headline=True)
def measure() -> Iterator[Finding]:
    base = railweave.load_scenario("wuxi-day")
    yield from growth("30 hours against 3", steady_day(base, 3, 360), steady_day(base, 30, 360))
    scenario, plan = steady_day(large_line(), 20, 192)
    (took,) = seconds(_jobs(scenario, plan)["replaying"], repeats=1)
    yield Finding(f"Replaying {len(plan):,} trips on {len(scenario.line)} stations", f"{took:.1f} s")
