"""Which plan is recommended, and what the first screen says of it."""

import json
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from support import CASES, QUICK, QUICK_FLAGS, line_of

import railweave
from optimize.advice.choice import Ground, cheapest_no_worse, choose
from optimize.advice.recommendation import advise
from optimize.parallel.executor import Executor
from optimize.search.front import Front
from optimize.studies.random_runs import RandomCase, random_runs
from optimize.studies.robustness import weigh
from simcore.model.figures import FIGURE_NAMES, Figures
from simcore.model.modes import Mode
from simcore.model.ties import better_sign, standing

TODAY = Figures(**dict.fromkeys(FIGURE_NAMES, 0.0) | {"mean_perceived_min": 20, "car_km": 500, "total_cost": 900})
STUDY, LEAN = ("mean_wait_min", "load_factor"), ("car_km", "mean_perceived_min")


def front_of(scenario, aims, rows, *, named):
    """Each row has the figures in which a plan differs from TODAY."""
    figures = [replace(TODAY, **row) for row in rows]
    values = np.array([[-better_sign(name) * getattr(each, name) for name in aims] for each in figures], float)
    objectives = {name: better_sign(name) > 0 for name in aims}
    return Front(scenario, Mode(), objectives, (), [None] * len(rows), figures, values, True, {}, 1, 0.0, "", named)


def passing(*waits_and_load_factors):
    return [{"mean_wait_min": w, "mean_perceived_min": 20 + w, "load_factor": f} for w, f in waits_and_load_factors]


def lean(*car_km_and_perceived):
    return [dict(zip(LEAN, row, strict=True)) for row in car_km_and_perceived]


def test_load_factor_alone_earns_a_recommendation_only_if_named(wuxi):
    rows = passing((0, 0), (0.2, 0.08), (1, 0.1))
    assert choose(front_of(wuxi, STUDY, rows, named=False), TODAY, keepable=True) == (Ground.NO_GAIN, None)
    assert choose(front_of(wuxi, STUDY, rows, named=True), TODAY, keepable=True) == (Ground.BALANCE, [1, 2])


def test_load_factor_does_not_decide_among_plans_that_gain_alike(wuxi):
    rows = [row | {"boxes_delivered": 80} for row in passing((0, 0), (0.2, 0.08), (1, 0.1))]
    assert choose(front_of(wuxi, STUDY, rows, named=False), TODAY, keepable=True).places == [0]
    unable = choose(front_of(wuxi, STUDY, passing((0.1, 0), (0.2, 0.08)), named=False), TODAY, keepable=False)
    assert unable == (Ground.ONLY_ACCEPTABLE, [0])


def test_a_difference_too_small_to_print_is_a_tie(wuxi):
    assert [standing("mean_wait_min", wait, 2.505) for wait in (2.49, 2.5049, 2.5051, 2.52)] == [1, 0, 0, -1]
    for rows in (lean((441, 19), (412, 19.00001)), lean((441, 19), (412, 19.02))):
        assert choose(front_of(wuxi, LEAN, rows, named=True), TODAY, keepable=True).places[0] == 1
    unprintable = front_of(wuxi, LEAN, lean((499.7, 19.998)), named=True)
    assert choose(unprintable, TODAY, keepable=True).ground is Ground.NO_GAIN


def test_prices_decide_only_where_riders_time_has_one(wuxi):
    rows = lean((300, 24), (400, 20.003), (450, 19), (700, 18))
    rows = [row | {"total_cost": cost} for row, cost in zip(rows, (890, 880, 870, 860), strict=True)]
    priced = front_of(wuxi.with_settings({"costs.passenger_hour": 9}), LEAN, rows, named=False)
    assert choose(priced, TODAY, keepable=True) == (Ground.LEAST_COST, [3])
    assert choose(priced, replace(TODAY, total_cost=850), keepable=True).places is None
    assert choose(priced, replace(TODAY, total_cost=850), keepable=False).places == [3]
    assert (
        choose(replace(priced, scenario=wuxi.with_settings({"costs.car_km": 9})), TODAY, keepable=True).places[0] == 2
    )
    assert cheapest_no_worse(priced.figures, TODAY) == 1
    assert cheapest_no_worse(priced.figures, replace(TODAY, mean_perceived_min=17)) is None


@pytest.mark.parametrize("loss", [{"max_wait_min": 0.5}, {"felt_load": 0.01}, {"passengers_served": -1}])
def test_no_worse_for_riders_holds_for_more_than_perceived_time(loss):
    cheap, fair = (replace(TODAY, car_km=car_km, mean_perceived_min=19) for car_km in (300, 400))
    assert cheapest_no_worse([cheap, fair], TODAY) == 0
    assert cheapest_no_worse([replace(cheap, **loss), fair], TODAY) == 1


@pytest.mark.slow
def test_the_default_advice_on_wuxi_is_freight_on_all_stop_trains(cli, tmp_path):
    run = cli("optimize", "wuxi", "--out", tmp_path, *QUICK_FLAGS, "--validate", 2)
    front = pd.read_csv(tmp_path / "front.csv").set_index("plan")
    (name,), (knee,) = front.index[front["recommended"]], front.index[front["knee"]]
    assert (tmp_path / "plans" / f"{name}.csv").read_text() == (tmp_path / "baselines" / "all-stop.csv").read_text()
    assert (tmp_path / "recommended.csv").read_text() == (tmp_path / "plans" / f"{name}.csv").read_text()
    assert front["validated"][name] and front["load_factor"][knee] > front["load_factor"][name]
    assert "boxes delivered 9,922 against 0" in run.out and "never couples" in run.out
    assert json.loads((tmp_path / "run.json").read_text())["ground"] == "nothing_gains"
    assert pd.read_csv(tmp_path / "manoeuvres.csv").empty and not (tmp_path / "duties.csv").exists()


def test_the_first_screen_lists_every_loss(starter):
    result = railweave.optimize(starter.scenario, objectives="wait,load_factor", validate=1, **QUICK)
    advised, baseline = result.figures[result.recommended], result.figures["all-stop"]
    (worse,) = [line for line in result.summary().splitlines() if line.startswith("Worse than")]
    assert (
        advised.max_wait_min > baseline.max_wait_min
        and f"Longest wait {advised.max_wait_min:.2f} min against" in result.html()
    )
    for name, words in (
        ("mean_wait_min", "mean wait"),
        ("max_wait_min", "longest wait"),
        ("mean_freight_delay_min", "mean freight delay"),
        ("max_freight_delay_min", "longest freight delay"),
    ):
        value, other = getattr(advised, name), getattr(baseline, name)
        assert (f"{words} {value:.2f} min against {other:.2f}" in worse) == (value > other + 0.005)
    assert "knee" in [trace.name for trace in result.plot("front").data]


def test_a_baseline_that_misses_a_requirement_is_not_the_advice(starter):
    usual = railweave.evaluate(starter.scenario, railweave.all_stop_plan(starter.scenario)).figures.load_factor
    result = railweave.optimize(starter.scenario, require=f"load_factor>={usual + 0.002}", validate=1, **QUICK)
    assert result.ok and result.front["load_factor"].min() >= usual + 0.002


def test_the_baseline_joins_a_front_with_an_objective_of_the_users_own(starter):
    class Passes:
        name, maximise = "passes", True

        def __call__(self, batch):
            return (~batch.stops).sum(axis=(1, 2))

    priced = starter.scenario.with_settings({"costs.passenger_hour": 100})
    result = railweave.optimize(priced, objectives=[Passes(), "wait"], validate=3, **QUICK)
    assert result.figures[result.recommended].total_cost <= result.figures["all-stop"].total_cost + 0.5
    assert json.dumps(result.to_dict(), allow_nan=False) and result.html()


def test_random_days_lead_with_riders_left_behind_beside_the_baseline():
    scenario = line_of([120, 120], [("A", "C", "09:00", "10:00", 1150)])
    result = railweave.optimize(scenario, runs=10, workers=1, **QUICK)
    table, summary = result.robustness.set_index("plan"), result.summary()
    days = railweave.replay(scenario, result.plans["all-stop"], runs=10, workers=1).runs.mean()
    share = days["passengers_left_behind"] / (days["passengers_served"] + days["passengers_unserved"])
    assert table["left_behind_share"]["all-stop"] == pytest.approx(share) and f"{share:.2%} of riders" in summary
    assert table["added_wait_min"]["all-stop"] == pytest.approx(days["mean_wait_min"] - 5)
    assert "cannot be late" in summary and "punctuality" not in summary


def test_the_freight_limit_covers_both_directions_and_the_longest_delay():
    # Each way, 6 trips can spare one car of 50 boxes each. Twice as many boxes go back as out.
    riders = [(*pair, "09:00", "10:00", 300) for pair in ("AB", "BA")]
    lots = [("A", "B", "09:00", 50), ("B", "A", "09:00", 100)]
    scenario = line_of([120], riders, freight=lots, changes={"service.directions": 2})
    assert railweave.freight_limit(scenario).factor == pytest.approx(3, rel=1e-3)
    prompt = scenario.with_settings({"freight.max_delay_min": 20})
    assert railweave.freight_limit(prompt).factor == pytest.approx(1, rel=1e-3)


def test_a_priced_day_is_compared_with_todays_service_and_the_conventional_plan(tmp_path):
    day = railweave.load_scenario(CASES / "tiny-day", {"files.baseline": "plan.csv"})
    result = railweave.optimize(day, validate=2, out=tmp_path, **QUICK)
    front, summary = result.front.set_index("plan"), result.summary()
    assert front["total_cost"][result.recommended] == pytest.approx(front["total_cost"].min(), abs=0.5)
    assert front["validated"][result.recommended]
    felt = ["mean_perceived_min", "max_wait_min", "felt_load"]
    fair = front[(front[felt] <= pd.Series(result.figures["baseline"].to_dict())[felt].astype(float)).all(axis=1)]
    assert result.cheapest_no_worse == (fair["operating_cost"].idxmin() if len(fair) else None)
    assert "today's service" in summary and "the conventional plan" in summary and "all-stop" not in summary
    assert set(pd.read_csv(tmp_path / "duties.csv")["trip"]) == set(result.plans[result.recommended].trips)


def test_random_days_move_the_advice_to_a_plan_that_holds_up():
    # Every car is needed on the average day, so the plan with the fewest car-km has no room to spare.
    stations = pd.DataFrame({"station": ["A", "B"], "run_s": [0, 120], "km": [0, 2]})
    scenario = line_of([120], [("A", "B", "09:00", "10:00", 594)]).with_stations(stations)
    tight, roomy = (railweave.Plan.regular(scenario, {"09:00": minutes}, cars=1) for minutes in (10, 6))
    figures = [railweave.evaluate(scenario, plan).figures for plan in (tight, roomy)]
    front = front_of(scenario, LEAN, [asdict(each) for each in figures], named=True)
    calm = advise(replace(front, plans=[tight, roomy], baselines={"all-stop": railweave.all_stop_plan(scenario)}), 2)
    timetables = [calm.evaluations[name].timetable for name in calm.validations]
    days = random_runs([RandomCase(scenario, timetable) for timetable in timetables], 5, 0, Executor(1, None))
    tried = weigh(replace(calm, ranking=["P01", "P02"]), dict(zip(calm.validations, days, strict=True)))
    assert (tried.recommended, tried.ground, tried.load_margin) == ("P02", Ground.RANDOM_DAYS, None)
    stuck = weigh(replace(calm, ranking=["P01"]), tried.days)
    assert stuck.most_robust == "P02" and stuck.load_margin.max_load < stuck.load_margin.crush_load
    stranding = replace(days[1], table=days[1].table.assign(passengers_unserved=100))
    assert weigh(replace(calm, ranking=["P02", "P01"]), tried.days | {"P02": stranding}).recommended == "P01"
