"""What is said where no day is feasible."""

import time

import pandas as pd
import pytest
from support import CASES

import railweave
from optimize.search import budget
from optimize.search.binding import limits as finding
from optimize.search.binding.findings import LimitBinds, PeakRemedy, PeakTooHigh, RequirementBinds, Verdict
from optimize.search.front import search
from optimize.search.options import SearchOptions

pytestmark = pytest.mark.slow

TINY_DAY = CASES / "tiny-day"
ONE_GENERATION = {"generations": 1, "population": 10}


def with_boxes(boxes):
    day = railweave.load_scenario(TINY_DAY)
    return day.with_freight(pd.DataFrame({"origin": ["A"], "destination": "E", "ready": "09:00", "boxes": boxes}))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"service.max_fleet_cars": 6}, "service.max_fleet_cars"),
        ({"rules.min_headway_s": 840, "scale.passengers": 2}, "rules.min_headway_s"),
        ({"service.max_trains": 2}, "service.max_trains"),
        ({"service.max_wait_min": 1}, "service.max_wait_min"),
    ],
)
def test_it_names_a_value_that_would_do(changes, key):
    free_day = {"service.regular": False, "passengers.choice": "first", "passengers.crowding_factor": 0}
    scenario = railweave.init(directions=2, changes=free_day | {"service.end": "08:00"} | changes).scenario
    options = SearchOptions(mode="small-virtual-passenger", generations=3, population=10)
    front = search(scenario, options)
    (value,) = [
        limit.value for limit in front.limits if isinstance(limit, LimitBinds | PeakRemedy) and limit.key == key
    ]
    assert not front.feasible and search(scenario.with_settings({key: value}), options).feasible


def test_the_value_is_never_above_what_the_plan_shown_needs():
    result = railweave.optimize(railweave.load_scenario(TINY_DAY, {"service.max_fleet_cars": 2}), generations=1)
    assert result.figures[result.recommended].shortfalls == ["a fleet of 4 cars, above the limit of 2"]
    assert "service.max_fleet_cars binds: it is 2, and 4, the least that was found, would do." in result.reasons


def test_a_line_with_a_junction_is_told_the_same():
    crowded = railweave.load_scenario(CASES / "tiny-fork").scale_passengers(1000)
    peak = search(crowded, SearchOptions(time_limit=0.1, **ONE_GENERATION)).limits[0]
    assert isinstance(peak, PeakTooHigh) and peak.section in map(
        crowded.line.section_name, range(len(crowded.line) - 1)
    )


def test_a_requirement_that_binds_is_named_with_the_best_found():
    front = search(railweave.load_scenario(TINY_DAY), SearchOptions(require="fleet_cars<=1", **ONE_GENERATION))
    assert front.limits == (RequirementBinds(front.requirements[0], 4),)


def test_impossible_freight_is_not_told_to_search_longer():
    reasons = railweave.optimize(with_boxes(5_000_000), validate=1, **ONE_GENERATION).reasons
    assert reasons[-1].startswith("The freight is more than the line can carry: 5,000,000 boxes must cross A - B")
    # So many would fit into trains without passengers.
    assert search(with_boxes(10_000), SearchOptions(**ONE_GENERATION)).limits == (Verdict.FREIGHT_BINDS,)


def test_finding_the_limit_keeps_to_the_time_limit(monkeypatch):
    """On a clock by which each generation takes a second."""
    now, searches = [1.0], []

    def ticking(self, real=budget.Budget.__call__):
        now[0] += 1
        return real(self)

    def counted(*arguments, real=finding.sketch):
        searches.append(now[0])
        return real(*arguments)

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(budget.Budget, "__call__", ticking)
    monkeypatch.setattr(finding, "sketch", counted)
    limits = {"service.max_fleet_cars": 2, "service.max_wait_min": 1, "freight.max_delay_min": 1}
    front = search(
        railweave.load_scenario(TINY_DAY, limits), SearchOptions(time_limit=20, generations=99, population=10)
    )
    assert searches and now[0] <= 24 and front.ended_by == "time limit" and front.limits
