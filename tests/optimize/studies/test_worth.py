"""Comparisons and sweeps of whole days: what each ability is worth, against the proved conventional plan."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import CASES

import railweave
from optimize.exact.conventional import best_end_to_end
from optimize.search.options import SearchOptions
from optimize.studies.comparing import contest
from optimize.studies.comparing.comparison import ABILITIES
from optimize.studies.comparing.entries import Entry
from reports.text.proofs import family_phrase
from simcore.model.modes import MODES
from simcore.rules.manoeuvres import KINDS

pytestmark = pytest.mark.slow

DAY = CASES / "tiny-day"
BRIEF = {"generations": 1, "population": 8, "workers": 1}


@pytest.fixture(scope="module")
def day():
    return railweave.load_scenario(DAY).scale_passengers(3)


@pytest.fixture(scope="module")
def worth(day, tmp_path_factory):
    folder = tmp_path_factory.mktemp("worth")
    return railweave.compare(day, by="ability", out=folder, **BRIEF), folder


@pytest.fixture
def fruitless(monkeypatch):
    """Searches find nothing, so a row has only what it is offered."""
    fronts = []

    def search(*arguments, real=contest.search, **more):
        fronts[:] = fronts or [replace(real(*arguments, **more), feasible=False)]
        return fronts[0]

    monkeypatch.setattr(contest, "search", search)


def test_each_ability_is_never_worse_and_uses_only_what_it_may(day, worth):
    result, folder = worth
    modes = pd.read_csv(folder / "modes.csv").set_index("mode")
    assert list(modes.index) == list(ABILITIES) and modes["feasible"].all() and modes["validated"].all()
    assert (np.diff(modes["total_cost"][:-1]) <= 1e-6).all() and modes["total_cost"].nunique() > 2
    assert not modes["coupled_share"][:2].any() and not modes[list(KINDS)][:3].to_numpy().any()
    assert result.plans["conventional"].runs.all() and not result.plans["coupling"].passes.any()
    assert [set(plan.cars) for plan in result.plans.values()] == [{4}] * 2 + [{2}] * 4
    for name, cost in modes["total_cost"].items():
        mode = f"small-virtual-{'mixed' if name == 'freight' else 'passenger'}"
        figures = railweave.evaluate(day, folder / "plans" / f"{name}.csv", mode=mode).figures
        assert figures.feasible and figures.total_cost == pytest.approx(cost)


def test_only_the_conventional_row_has_a_bound_and_the_report_says_what_it_covers(day, worth):
    result, proved = worth[0], best_end_to_end(day)
    first = result.modes.iloc[0]
    assert result.plans["conventional"] == proved.plan and result.modes["total_cost_bound"][1:].isna().all()
    assert first["total_cost"] >= first["total_cost_bound"] == pytest.approx(proved.bound)
    covers = family_phrase(proved.family)
    assert "60 s grid" in covers and covers in result.summary() and covers in result.html()


def test_the_waterfall_adds_up_and_credits_no_ability_with_leaving_the_grid(worth):
    result = worth[0]
    savings, costs = result.savings.set_index("mode"), result.modes.set_index("mode")["total_cost"]
    assert list(savings["against"][:2]) == ["conventional", "off the grid"]
    assert list(savings["saving"].cumsum()[1:]) == pytest.approx(list(costs["conventional"] - costs[1:]))
    assert list(savings["saving"]) == pytest.approx(list(savings["operator_saving"] + savings["rider_saving"]))
    assert list(result.plot().data[-1].x[:-1]) == pytest.approx(list(savings["saving"]), abs=1e-5)
    gains = result.gains.query("figure == 'total_cost'")
    assert list(gains["gain"]) == pytest.approx(list(costs["conventional"] - costs))


def test_the_operators_break_even_comes_first_and_counts_no_riders(worth):
    result = worth[0]
    modes = result.modes.set_index("mode")
    price = modes["operating_cost"].diff()["freight"] / modes["boxes_delivered"]["freight"]
    assert modes["operator_break_even_box_price"]["freight"] == pytest.approx(price)
    (said,) = [line for line in result.summary().splitlines() if line.startswith("Freight") and "a box" in line]
    assert said.index(f"{price:,.2f}") < said.index("riders' time")
    assert list(result.modes)[-4:] == ["worse_off_share", "better_off_share", "empty_car_km", "night_excess_cars"]


def test_at_the_break_even_price_freight_neither_gains_nor_loses(day, worth):
    result = worth[0]
    modes = result.modes.set_index("mode")
    priced = day.with_settings({"costs.box": modes["break_even_box_price"]["freight"]})
    assert railweave.evaluate(priced, result.plans["freight"]).figures.total_cost == pytest.approx(
        modes["total_cost"]["passing"]
    )


def test_without_prices_rows_save_car_km_at_no_more_perceived_time(day):
    unpriced = replace(day, settings=day.settings.model_copy(update={"costs": None}))
    result = railweave.compare(unpriced, by="ability", mode="small-virtual-passenger", rider_weight=3, **BRIEF)
    modes = result.modes
    assert len(modes) == 5 and modes["total_cost_bound"].isna().all()
    assert (modes["mean_perceived_min"] <= modes["mean_perceived_min"][0] + 1e-9).all()
    assert (np.diff(modes["car_km"]) <= 1e-9).all() and modes["car_km"][4] < modes["car_km"][0]
    assert "car-km plus 3 for each perceived hour" in result.summary() and result.plot("waterfall").data


def test_more_freedom_never_loses_even_if_its_searches_fail(day, fruitless):
    modes = railweave.compare(day, seeds=[0, 1], **BRIEF).modes.set_index("mode")
    costs = modes["total_cost"][modes["feasible"]]
    assert tuple(modes.index) == MODES and costs["large-fixed-passenger"] == pytest.approx(best_end_to_end(day).cost)
    assert costs["small-virtual-passenger"] <= costs["large-virtual-passenger"] <= costs["large-fixed-passenger"]
    assert "large-virtual-passenger" in modes["tied_with"]["large-fixed-passenger"]


def test_policies_are_compared_in_both_directions(day, fruitless):
    result = railweave.compare(day, by="coupling", mode="small-virtual-passenger", **BRIEF)
    assert result.modes["feasible"].all() and result.modes["coupled_share"][0] == 0
    assert "'both' can lose" in result.summary() and "the conventional plan" in result.html()


def test_where_large_trains_cannot_run_the_rows_say_so_and_the_rest_go_on(day, fruitless):
    result = railweave.compare(day.with_rules(max_platoon_cars=3).scale_passengers(0.3), by="ability", **BRIEF)
    assert list(result.modes["feasible"][:5]) == [False, False, True, True, True]
    assert "There is no proved conventional plan. A train of 4 cars is too long" in result.summary()
    assert result.modes["total_cost_bound"].isna().all() and "too long for the platforms" in result.html()


def test_a_sweep_searches_whole_days_and_resumes_with_their_plans(day, tmp_path):
    first, again = (
        railweave.sweep(day, {"costs.train_km": [0, 40]}, mode="small-virtual-passenger", out=tmp_path, **BRIEF)
        for _ in range(2)
    )
    assert again.resumed == 2 and again.plans == first.plans and again.table.equals(first.table)
    assert (first.table["total_cost"] <= first.table["conventional_total_cost"] + 1e-6).all()
    assert first.table["train_km"][1] < first.table["train_km"][0] and first.plots[0] == "total_cost"
    dear = day.with_settings({"costs.train_km": 40})
    figures = railweave.evaluate(dear, tmp_path / "plans" / "cell-002.csv", mode="small-virtual-passenger").figures
    assert figures.feasible and figures.total_cost == pytest.approx(first.table["total_cost"][1])


def test_prices_without_one_for_time_do_not_make_the_thinnest_service_the_best(day):
    unpriced_time = day.with_settings({"costs.passenger_hour": 0})
    result = railweave.compare(unpriced_time, by="ability", **BRIEF)
    rows, thinnest = result.modes.set_index("mode"), best_end_to_end(unpriced_time, rider_weight=0).plan
    assert len(result.plans["conventional"]) > len(thinnest)
    assert (rows["mean_perceived_min"][:-1] <= rows["mean_perceived_min"].iloc[0] + 1e-6).all()
    assert "operating cost plus" in result.summary()


@pytest.fixture
def searches(monkeypatch):
    """Records each search's options and what it was offered. A time limit gives one generation, and ends it."""
    calls = []

    def search(scenario, options, real=contest.search, **more):
        calls.append((options, more["abilities"], more["offered"]))
        front = real(scenario, replace(options, time_limit=None, generations=1), **more)
        return replace(front, ended_by="time limit") if options.time_limit else front

    monkeypatch.setattr(contest, "search", search)
    return calls


def test_the_freight_row_goes_last_and_starts_from_the_best_day_without_freight(day, searches):
    result = railweave.compare(day, by="ability", **BRIEF)
    _, abilities, offered = searches[-1]
    assert abilities.freight
    assert result.plans["passing"] in offered[:2]


def test_a_row_that_ran_short_names_no_saving_and_no_price(day, searches, monkeypatch):
    monkeypatch.setattr(contest.Contest, "_loads_the_best_day", lambda *_: False)
    result = railweave.compare(day, by="ability", time_limit=1, population=8, workers=1)
    assert result.savings["ran_short"].all()
    assert result.modes[["break_even_box_price", "operator_break_even_box_price"]].isna().all(axis=None)
    assert "too short to tell" in result.summary()


@pytest.mark.parametrize(("apart", "ran_short"), [(0.01, False), (0.05, True)])
def test_a_row_whose_seeds_the_clock_leaves_far_apart_ran_short(day, searches, monkeypatch, apart, ran_short):
    monkeypatch.setattr(contest, "FEWEST_GENERATIONS", 0)
    monkeypatch.setattr(contest, "UNFINISHED", np.inf)
    monkeypatch.setattr(contest.Contest, "_spread", lambda _, name: apart if name == "small" else 0.0)
    result = railweave.compare(day, by="ability", seeds=[0, 1], time_limit=1, population=8, workers=1)
    steps = result.savings.set_index("mode")["ran_short"]
    assert steps["small"] == ran_short
    assert not steps["passing"]
    assert ("5.0% of the operating cost apart" in result.summary()) == ran_short


def test_effort_moves_to_the_rows_whose_seeds_differ(day, searches, monkeypatch):
    monkeypatch.setattr(contest.Contest, "_seeds_agree", lambda _, name: name not in ("small", "coupling"))
    railweave.compare(day, by="ability", seeds=[0, 1], time_limit=10, population=8, workers=1)
    last_round = sorted(options.time_limit for options, *_ in searches[-12:])
    assert last_round == pytest.approx([1] * 8 + [10] * 4)
    assert sum(options.time_limit for options, *_ in searches) == pytest.approx(6 * 2 * 10)


def test_a_day_of_coupled_pairs_is_offered_down_to_large_units(day):
    large = best_end_to_end(day).plan
    small_row, large_row = (Entry(day, SearchOptions(mode=f"{size}-virtual-passenger")) for size in ("small", "large"))
    pairs = small_row.recast(large, large=True)
    assert sorted(map(tuple, large_row.recast(pairs, large=False).packed)) == sorted(map(tuple, large.packed))
    assert large_row.recast(pairs.take(np.arange(1, len(pairs))), large=False) is None
