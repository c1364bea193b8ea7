"""The best end-to-end day and its bound, against every day that there is on tiny lines."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import REAL, needs_real

import railweave
from optimize.evaluation.costs import hour_price
from optimize.evaluation.evaluator import Evaluator
from optimize.exact import branching
from optimize.exact.conventional import best_end_to_end, bound_without_solving
from optimize.exact.obstacles import NoSuchPlan
from optimize.search.front import search
from optimize.search.options import SearchOptions
from reports.text.proofs import family_phrase, gap_sentence, obstacle_sentence
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS

pytestmark = pytest.mark.slow

START, GRID_S = 9 * 3600, 180
PRICES = {"car_km": 1, "train_km": 3, "kwh": 0.3, "car": 25, "passenger_hour": 9}


def tiny_day(seed, changes=(), sidings=(None, None)):
    """Nine minutes on three stations. With the round trip after them, the grid has seven times."""
    rng, rows = np.random.default_rng(seed), []
    for origin, destination in ("AB", "AC", "BC", "CB", "CA", "BA"):
        first, last = np.sort(rng.choice(660, 2, replace=False)) + START
        times = [f"{time // 3600:02d}:{time // 60 % 60:02d}:{time % 60:02d}" for time in (first, last)]
        rows.append((origin, destination, *times, (last - first) * rng.uniform(0.02, 0.3)))
    stations = {
        "station": list("ABC"),
        "run_s": [0, 70, 60],
        "back_run_s": [0, 100, 70],
        "km": [0, 1.0, 1.8],
        "siding_cars": pd.array([sidings[0], 0, sidings[1]], "Int64"),
    }
    passengers = pd.DataFrame(rows, columns=["origin", "destination", "start", "end", "count"])
    document = {
        "format": 2,
        "files": {"stations": pd.DataFrame(stations), "passengers": passengers},
        "service": {"start": "09:00", "end": "09:09", "cars": 1, "dwell_s": 20, "directions": 2, "turn_s": 20},
        "passengers": {"per_car": 50},
        "rules": {"kind": "signalled"},
    }
    return railweave.load_scenario(document, dict(changes))


def feasible_timetables(way, grid, cars, most_units, weight):
    """Every feasible choice of units at each time that keeps the headway, with its cost by the evaluator."""
    units = np.array(list(product(range(most_units + 1), repeat=len(grid))))[1:]
    if way.rules.signalled and way.rules.min_headway_s > GRID_S:
        units = units[~(units[:, 1:] * units[:, :-1]).any(axis=1)]
    units, evaluator, scored = units[units.sum(axis=1).argsort()], Evaluator(way), []
    for trips in np.unique(units.sum(axis=1)):
        departures = np.array([grid.repeat(counts) for counts in units[units.sum(axis=1) == trips]])
        plans = np.ones((*departures.shape, 6), np.int32)
        plans[..., DEPARTURE], plans[..., PASSENGER_CARS], plans[..., FREIGHT_CARS] = departures, cars, 0
        scored += map(evaluator.figures_of, evaluator.score(plans).figures)
    feasible = np.array([figures.feasible for figures in scored])
    return units[feasible], np.array([weighted(figures, weight) for figures in scored])[feasible]


def weighted(figures, weight):
    running = figures.car_km if figures.operating_cost is None else figures.operating_cost
    return running + weight * figures.passengers_served * figures.mean_perceived_min / 60


def enumerated(scenario, small, weight):
    """The least cost of all pairs of timetables whose stock works out; infinite if there is none."""
    service, cars, ends = scenario.service, 1 if small else 2, scenario.line.sidings[[0, -1]]
    trip_s, turn_s = (150, 190), service.turn_s + service.recovery_s
    steps = -(-(540 + 340 + 2 * turn_s) // GRID_S)
    grid = START + GRID_S * np.arange(0 if np.isinf(ends).all() else -((340 + 2 * turn_s) // GRID_S), steps + 1)
    (down, down_cost), (up, up_cost) = (feasible_timetables(w, grid, cars, 1 + small, weight) for w in scenario.ways)
    units, fleet, fits = (down[:, None], up[None]), 0, np.ones((len(down), len(up)), bool)
    for end in (0, 1):
        leaving, coming, arrives = units[end], units[1 - end], grid + trip_s[1 - end]
        needed = [leaving @ (grid <= time) - coming @ (arrives + turn_s <= time) for time in grid]
        stock = np.maximum(0, np.max(needed, axis=0))
        for time in (0, *arrives):
            fits &= cars * (stock + coming @ (arrives <= time) - leaving @ (grid <= time)) <= ends[end]
        fleet = fleet + cars * stock
    for time in grid:
        under_way = sum(np.sign(units[way]) @ ((grid <= time) & (time < grid + trip_s[way])) for way in (0, 1))
        fits &= under_way <= (service.max_trains or np.inf)
    fits &= fleet <= (service.max_fleet_cars or np.inf)
    fits &= (units[0].sum(axis=2) == units[1].sum(axis=2)) | (not service.balanced)
    cost = down_cost[:, None] + up_cost + fleet * (scenario.settings.costs.car if scenario.settings.costs else 0)
    return cost[fits].min(initial=np.inf)


CASES = {
    "priced": ({"costs": PRICES}, (None, None)),
    "unpriced": ({}, (None, None)),
    "unbalanced": ({"costs": PRICES, "service.balanced": False}, (None, None)),
    "dear fleet": ({"costs": PRICES | {"car": 400}, "service.recovery_s": 30}, (None, None)),
    "short waits": ({"costs": PRICES | {"passenger_hour": 0}, "service.max_wait_min": 4.5}, (None, None)),
    "small fleet": ({"costs": PRICES | {"passenger_hour": 90}, "service.max_fleet_cars": 3}, (None, None)),
    "long headway": ({"costs": PRICES | {"passenger_hour": 90}, "rules.min_headway_s": 200}, (None, None)),
    "min_load": ({"costs": PRICES, "passengers.min_load": 0.1, "passengers.max_load": 0.9}, (None, None)),
    "crowding and drivers": ({"costs": PRICES | {"train_hour": 60}, "passengers.crowding_factor": 9}, (None, None)),
    "best journeys": ({"costs": PRICES, "passengers.choice": "best", "passengers.change_penalty_min": 0}, (None, None)),
    "few trains": ({"costs": PRICES | {"passenger_hour": 900}, "service.max_trains": 2}, (None, None)),
    "ideal": ({"costs": PRICES, "rules.kind": "ideal"}, (None, None)),
    "sidings": ({"costs": PRICES | {"passenger_hour": 90, "car": 1}}, (2, 2)),
    "one siding": ({"costs": PRICES | {"passenger_hour": 90}, "service.balanced": False}, (3, None)),
}


@settings(max_examples=25)
@given(st.integers(0, 999), st.sets(st.sampled_from([*PRICES, "train_hour", "box"])), st.booleans())
@example(1, {"box"}, True)
def test_with_any_prices_no_day_beats_a_claimed_proof_or_bound(seed, priced, regular):
    prices = {name: PRICES.get(name, 30) for name in priced}
    scenario = tiny_day(seed, {"costs": prices, "service.regular": regular})
    front = search(scenario, SearchOptions(generations=1, population=8))
    if (gap := front.conventional_gap) is None:
        return
    # Prices that tell no plans apart count as none. The days of this grid are among those of the claim's.
    judged = scenario if scenario.settings.deciding_prices else tiny_day(seed)
    assert GRID_S % gap.family.grid_s == 0
    least = enumerated(judged, False, hour_price(judged))
    shown = weighted(railweave.evaluate(judged, front.baselines["conventional"]).figures, hour_price(judged))
    assert gap.cost == pytest.approx(shown)
    assert gap.bound <= least + 1e-6
    assert "proved" not in gap_sentence(gap, scenario) or shown <= least + 1e-6


def check_against_enumeration(scenario, small):
    weight = scenario.settings.costs.passenger_hour if scenario.settings.costs else 2
    least = enumerated(scenario, small, weight)
    if np.isinf(least):
        with pytest.raises(NoSuchPlan):
            best_end_to_end(scenario, small, GRID_S, weight)
        return None
    for prove in (False, True):
        found = best_end_to_end(scenario, small, GRID_S, weight, prove=prove)
        figures = railweave.evaluate(scenario, found.plan).figures
        assert figures.feasible and found.cost == pytest.approx(figures.total_cost or weighted(figures, 2))
        assert found.bound - 1e-6 <= least <= found.cost + 1e-6
    return found, least


@pytest.mark.parametrize("case", CASES)
def test_the_conventional_plan_and_its_bound_meet_the_least_cost_of_all_days(case):
    results = [check_against_enumeration(tiny_day(seed, *CASES[case]), small=False) for seed in range(2)]
    assert any(results)
    for found, least in filter(None, results):
        assert (found.cost, found.bound) == pytest.approx((least, least))


@pytest.mark.parametrize(
    "case", ["priced", "unpriced", "dear fleet", "small fleet", "min_load", "crowding and drivers", "few trains"]
)
def test_so_do_those_of_small_units(case):
    found, least = check_against_enumeration(tiny_day(2, *CASES[case]), small=True)
    assert (found.cost, found.bound) == pytest.approx((least, least))


@pytest.mark.parametrize("case", ["unpriced", "dear fleet", "few trains", "sidings"])
def test_the_bound_without_a_solver_holds_and_counts_the_fleet(case):
    day = tiny_day(0, *CASES[case])
    (bound, family), found = bound_without_solving(day), best_end_to_end(day)
    assert family == found.family and 0.6 * found.cost < bound <= found.cost + 1e-6


def test_the_bound_holds_where_the_solver_sees_few_arcs_and_is_stopped_early(monkeypatch):
    for name, value in (("FEW_ARCS", 0), ("DENSE_STEPS", 1), ("PRICING_ROUNDS", 0), ("EFFORT_ARCS", 1000)):
        monkeypatch.setattr(branching, name, value)
    results = [check_against_enumeration(tiny_day(seed, *CASES["dear fleet"]), small=False) for seed in range(4)]
    assert any(found.bound < least - 1 for found, least in results)


@pytest.mark.parametrize(
    ("changes", "sidings", "why"),
    [
        ({"service.max_fleet_cars": 1}, (None, None), r"max_fleet_cars is 1, but \d+ cars or more are needed"),
        ({"passengers.per_car": 1}, (None, None), "After 09:0.* no train from A has room"),
        ({"service.max_wait_min": 1}, (None, None), "keeps service.max_wait_min"),
        ({"rules.max_platoon_cars": 1}, (None, None), "too long for the platforms"),
        ({}, (1, 1), "siding_cars"),
        ({"service.max_trains": 1, "service.max_wait_min": 3}, (None, None), "No day keeps service.max_trains"),
        ({"service.turn_s": 86_400}, (None, None), "too large to solve.*service.turn_s"),
    ],
)
def test_where_there_is_no_plan_the_reason_is_named(changes, sidings, why):
    with pytest.raises(NoSuchPlan) as raised:
        best_end_to_end(tiny_day(0, changes, sidings))
    assert re.search(why, obstacle_sentence(raised.value.obstacle))


def test_the_grid_gets_finer_only_where_the_peak_needs_it():
    assert best_end_to_end(tiny_day(0)).family.grid_s == 60
    found = best_end_to_end(tiny_day(0, {"service.max_wait_min": 1.5}))
    assert re.search("on a 30 s grid .* at least 90 s apart", family_phrase(found.family))


@needs_real
def test_a_real_day_is_scored_as_the_evaluator_scores_it():
    day = railweave.load_scenario(REAL / "bengaluru-green" / "day.toml")
    found = best_end_to_end(day, grid_s=120, prove=False)
    figures = railweave.evaluate(day, found.plan, mode="large-fixed-passenger").figures
    assert figures.feasible and figures.total_cost == pytest.approx(found.cost)
    assert 0 <= round(found.cost - found.bound) < 0.01 * figures.operating_cost


def test_the_solved_day_leaves_each_track_its_time_to_clear():
    scenario = tiny_day(0).with_settings({"rules.clear_s": 200, "passengers.per_car": 500, "costs.passenger_hour": 900})
    plan = best_end_to_end(scenario, False, 60).plan
    assert railweave.check(scenario, plan).conflicts.empty
    assert np.diff(np.sort(plan.departure[plan.direction == 0])).min() == 240
