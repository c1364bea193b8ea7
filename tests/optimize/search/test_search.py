import itertools
import json
from dataclasses import replace

import moocore
import numpy as np
import pandas as pd
import pytest
from support import CASES, QUICK, QUICK_FLAGS, TINY, line_of, plan_of

import railweave
from optimize.advice import validation
from optimize.evaluation.evaluator import Evaluator
from optimize.search.evolution.nsga2 import select
from optimize.search.scored_plans import ScoredPlans
from simcore.model.figures import FIGURE_NAMES
from simcore.model.modes import MODES

pytestmark = pytest.mark.slow


def exact_front(scenario, idle_cars=False):
    """By enumerating every stop pattern and car allocation."""
    start = railweave.all_stop_plan(scenario).packed
    cars, inner = scenario.service.cars, len(scenario.line) - 2
    rows = [(cars - f, f, 1, *stops, 1) for f in range(cars + 1) for stops in itertools.product((0, 1), repeat=inner)]
    plans = np.repeat(start[None], len(rows) ** len(start), axis=0)
    plans[:, :, 1:] = np.array(rows, np.int32)[np.indices([len(rows)] * len(start)).reshape(len(start), -1).T]
    scores = Evaluator(scenario).score(plans)
    figures = pd.DataFrame(scores.figures, columns=FIGURE_NAMES)
    if not idle_cars:
        figures = figures[(plans[:, :, 2] <= np.ceil(scores.peaks[:, 1] / scenario.freight_cars.per_car)).all(axis=1)]
    feasible = figures[figures[["overload", "passengers_unserved", "boxes_undelivered"]].max(axis=1) < 1e-6]
    points = (feasible[["mean_wait_min", "load_factor"]].to_numpy() * [1, -1]).round(9)
    return np.unique(points[moocore.is_nondominated(points)], axis=0) * [1, -1]


@pytest.mark.parametrize(("name", "units"), [("scenario.toml", 3), ("scenario.toml", 4), ("signalled.toml", 4)])
def test_the_search_finds_the_exact_front_of_small_instances(name, units):
    scenario = railweave.load_scenario(TINY / name).with_fleet(units)
    exact = exact_front(scenario)
    found = railweave.optimize(scenario, population=40).front
    assert len(exact) >= units - 1
    assert found[["mean_wait_min", "load_factor"]].to_numpy() == pytest.approx(exact)


def test_optimize_writes_a_validated_front_whose_plans_score_the_same(cli, tmp_path):
    run = cli("optimize", "wuxi-signalled", "--out", tmp_path, "--seed", 3, *QUICK_FLAGS, "--front-size", 8, "--xlsx")
    front, record = pd.read_csv(tmp_path / "front.csv"), json.loads((tmp_path / "run.json").read_text())
    assert run.code == 0 and "Recommended plan" in run.out and str(tmp_path / "report.html") in run.out
    assert (
        front["feasible"].all()
        and front["mean_wait_min"].is_monotonic_increasing
        and front["load_factor"].is_monotonic_increasing
    )
    assert {path.stem for path in (tmp_path / "plans").iterdir()} == set(front["plan"])
    assert front["validated"].sum() == 5 and front["validated"].iloc[[0, -1]].all()
    assert record["seed"] == 3 and len(record["inputs"]) == 4 and record["versions"]["simpy"]
    for row in front[front["validated"]].itertuples():
        case = "wuxi-signalled", tmp_path / "plans" / f"{row.plan}.csv"
        assert railweave.evaluate(*case).figures.load_factor == pytest.approx(row.load_factor)
        assert railweave.check(*case, timetable=tmp_path / "timetables" / f"{row.plan}.csv").ok
    book = tmp_path / "results.xlsx"
    assert railweave.replay("wuxi-signalled", book, timetable=book).figures.load_factor == pytest.approx(
        front["load_factor"][front["recommended"]].item()
    )


@pytest.mark.parametrize("plain", [False, True])
def test_a_seed_gives_one_front_on_any_number_of_threads(wuxi, plain):
    one, three, other = (
        railweave.optimize(wuxi, seed=seed, threads=threads, plain=plain, generations=3, validate=1).front
        for seed, threads in ((1, 1), (1, 3), (2, 3))
    )
    assert one.equals(three) and not one.equals(other)


def test_local_search_beats_the_plain_search(wuxi):
    best = [
        railweave.optimize(wuxi, plain=plain, generations=10, validate=1).front["load_factor"].max()
        for plain in (True, False)
    ]
    assert best[1] > best[0] + 0.01


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_keeps_to_its_rules(starter, mode):
    result = railweave.optimize(starter.scenario, mode=mode, **QUICK)
    assert result.ok
    for plan in result.plans.values():
        assert (len(plan), set(plan.cars)) == ((10, {6}) if "large" in mode else (20, {3}))
        assert plan.freight_cars.any() == ("mixed" in mode)
    assert all(plan.stops.all() for plan in result.plans.values()) == ("fixed" in mode)


def test_feasible_plans_survive_before_infeasible_ones_and_those_by_violation():
    values = np.array([[0, 0], [5, 5], [1, 1], [6, 6], [2, 2.0]])
    assert list(select(values, np.array([9, 0, 2, 0, 3.0]), 4).rows) == [1, 3, 2, 4]


def test_without_a_feasible_plan_it_says_what_is_short_and_exits_1(cli, tmp_path):
    run = cli("optimize", TINY, "--scale", "passengers=5", "--out", tmp_path, *QUICK_FLAGS)
    assert run.code == 1
    assert (
        "No feasible plan" in run.out
        and "Busiest section, C - D: 1,275 places needed" in run.out
        and "600 offered" in run.out
    )
    assert not railweave.evaluate(
        railweave.load_scenario(TINY).scale_passengers(5), tmp_path / "plans" / "P01.csv"
    ).figures.feasible


def test_disagreement_with_the_replay_is_a_loud_failure(cli, tmp_path, monkeypatch):
    def off_a_little(scenario, timetable, real=validation.simulate):
        outcome = real(scenario, timetable)
        return replace(outcome, figures=replace(outcome.figures, utilisation=outcome.figures.utilisation + 1e-7))

    monkeypatch.setattr(validation, "simulate", off_a_little)
    run = cli("optimize", TINY, "--out", tmp_path, *QUICK_FLAGS)
    assert run.code == 1 and "Validation FAILED" in run.out and "utilisation is" in run.out
    assert not pd.read_csv(tmp_path / "front.csv")["validated"].any()


def test_one_direction_is_searched_under_best_journeys_and_the_new_prices():
    changes = {"service.directions": 1, "service.units": 4}
    changes |= {"passengers.crowding_factor": 1, "costs.train_hour": 50, "service.max_trains": 2}
    line = railweave.load_scenario(CASES / "tiny-express", changes)
    result = railweave.optimize(line, objectives="perceived,train_hours", free="departures", **QUICK)
    front, all_stop = result.front, result.figures["all-stop"]
    assert result.ok and front["peak_trains"].max() <= 2 < all_stop.peak_trains
    assert front["train_hours"].min() < all_stop.train_hours


def test_a_time_limit_ends_the_search(cli, tmp_path):
    assert cli("optimize", TINY, "--out", tmp_path, "--time-limit", 0.2, "--json").json["ended_by"] == "time limit"


def test_requirements_hold_for_the_whole_front(wuxi):
    front = railweave.optimize(wuxi, require=["mean_wait_min<=2.7", "load_factor > 0.7"], **QUICK).front
    assert len(front) > 1 and front["mean_wait_min"].max() <= 2.7 and front["load_factor"].min() > 0.7
    unmet = railweave.optimize(TINY, require="wait<1", **QUICK)
    assert not unmet.ok and "mean_wait_min<1 is not met" in unmet.reasons[0]


def test_freed_formation_and_departures_save_cars_at_no_more_wait(starter):
    aims = {"objectives": "journey,car-km,wait", "require": "wait<=3", "generations": 20, "population": 16}
    result = railweave.optimize(starter.scenario, free=["departures", "formation"], **aims)
    assert result.ok and result.front["car_km"].min() < 0.9 * result.figures["all-stop"].car_km
    assert result.front["mean_journey_min"].min() < result.figures["all-stop"].mean_journey_min
    for plan in result.plans.values():
        assert (
            1 <= plan.cars.min() <= plan.cars.max() <= 3
            and 36_000 <= plan.departure.min() <= plan.departure.max() <= 43_200
        )


@pytest.mark.parametrize(("mode", "coupled"), [("small-virtual-passenger", True), ("small-fixed-passenger", False)])
def test_freed_departures_meet_a_crowd_coupled_unless_the_mode_is_fixed(mode, coupled):
    scenario = line_of(
        [120], [("A", "B", "09:00", "09:30", 1), ("A", "B", "09:29:59", "09:30", 390)], changes={"service.units": 2}
    )
    result = railweave.optimize(scenario, mode=mode, free="departures", generations=60, population=40)
    assert (len(set(result.plans["P01"].departure)) == 1) == coupled


def test_kept_units_stay_as_the_planner_has_them(wuxi):
    start = railweave.load_plan(wuxi, CASES / "wuxi-skip-stop.csv")
    result = railweave.optimize(wuxi, start=start, keep="U01,U02", free="departures,formation", **QUICK)
    plans = [result.plans[name].packed for name in result.front["plan"]]
    assert all((plan[:2] == start.packed[:2]).all() for plan in plans) and any(
        (plan != start.packed).any() for plan in plans
    )
    assert "the starting plan" in result.summary()


def test_an_objective_of_ones_own(starter):
    class Stops:
        name, maximise = "stops", False

        def __call__(self, batch):
            return batch.stops.sum(axis=(1, 2))

    result = railweave.optimize(
        starter.scenario, objectives=["wait", Stops()], generations=10, population=40, front_size=8
    )
    assert list(result.front["stops"]) == [result.plans[name].stops.sum() for name in result.front["plan"]]
    assert result.front["stops"].is_monotonic_decreasing and len(result.front) > 3
    assert "stops" in result.html()


def test_an_optimizer_of_ones_own():
    class Sampling:
        def solve(self, problem, seed, stop):
            rng, kept = np.random.default_rng(seed), []
            while not stop():
                decisions = rng.integers(problem.lower, problem.upper + 1, (20_000, len(problem.lower)))
                kept.append(decisions[problem.evaluate(decisions)[1] == 0])
            return np.vstack(kept)

    front = railweave.optimize(TINY, optimizer=Sampling(), generations=8, objectives="wait,load_factor").front
    assert front[["mean_wait_min", "load_factor"]].to_numpy() == pytest.approx(
        exact_front(railweave.load_scenario(TINY), idle_cars=True)
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--mode", "small-virtal-mixed"], "Did you mean 'small-virtual-mixed'"),
        (["--objectives", "wait"], "two or three"),
        (["--objectives", "wait,jurney"], "Did you mean 'journey'"),
        (["--require", "wait=3"], "mean_wait_min<=3"),
        (["--free", "cars"], "'departures' or 'formation'"),
        (["--keep", "U9"], "no unit 'U9'"),
        (["--validate", "some"], "'all'"),
        (["--population", "0"], "population"),
        (["--time-limit", "nan"], "time_limit"),
        (["--set", "service.unts=3"], "Did you mean 'units'"),
        (["--scale", "pasengers=2"], "Did you mean 'passengers'"),
        (["--scale", "passengers=0", "--scale", "freight=0"], "nothing to carry"),
        (["--from", TINY / "plan.csv", "--mode", "small-fixed-mixed"], "stops everywhere"),
    ],
)
def test_bad_settings_exit_2_with_advice(cli, tmp_path, flags, message):
    run = cli("optimize", TINY, "--out", tmp_path / "out", *flags)
    assert run.code == 2 and message in run.err and not (tmp_path / "out").exists()


def test_a_two_station_line_with_nothing_to_decide():
    scenario = line_of([120], [("A", "B", "09:00", "10:00", 60)])
    result = railweave.optimize(scenario)
    assert (
        result.ok
        and result.plans["P01"].packed.tolist()
        == plan_of(scenario, *((f"{9 + m // 6}:{m % 6}0", "11") for m in range(1, 7))).packed.tolist()
    )


def test_no_unit_gets_a_freight_car_that_its_boxes_do_not_need(wuxi):
    start = railweave.all_stop_plan(wuxi).to_frame().assign(passenger_cars=1, freight_cars=wuxi.service.cars - 1)
    result = railweave.optimize(wuxi.scale_passengers(0.2), start=start, **QUICK)
    for name in [*result.front["plan"], "all-stop"]:
        boxes = Evaluator(result.scenario).evaluate(result.plans[name]).loads.boxes.max(axis=1)
        assert (result.plans[name].freight_cars == np.ceil(boxes / wuxi.freight_cars.per_car - 1e-9)).all()


@pytest.mark.parametrize("most", [1, 2, 4])
def test_passing_keeps_to_the_patterns(wuxi, most):
    result = railweave.optimize(wuxi, start=CASES / "wuxi-skip-stop.csv", patterns=most, **QUICK)
    passing = [{row.tobytes() for row in result.plans[name].passes if row.any()} for name in result.front["plan"]]
    assert result.ok and max(map(len, passing)) == most - 1


def test_short_turns_of_a_starting_plan_keep_their_ends(starter):
    scenario = starter.scenario.with_settings({"service.turn_s": 60})
    scenario = scenario.with_stations(scenario.stations_table().assign(siding_cars=6))
    start = railweave.all_stop_plan(scenario)
    packed = start.packed.copy()
    packed[3, -3:] = packed[8, 3:5] = 0
    start = replace(start, packed=packed)
    result = railweave.optimize(scenario, start=start, objectives="perceived,car_km", free="formation", **QUICK)
    assert result.ok and all((result.plans[name].runs == start.runs).all() for name in result.front["plan"])


def test_a_gain_too_small_to_print_earns_no_place_on_the_front():
    values = np.array([[2.499992, 441], [2.5, 412], [2.6, 400.2], [2.7, 400.1]])
    front = ScoredPlans(values, np.zeros((4, len(FIGURE_NAMES))), values, np.zeros(4))
    assert front.without_ties([2, 0], np.array([9, 999])).values.tolist() == [[2.5, 412], [2.6, 400.2]]
    assert len(front.without_ties([2, 0], values[0])) == 3


def test_waits_are_not_optimised_without_passengers(cli, tmp_path):
    run = cli("optimize", TINY, "--scale", "passengers=0", "--out", tmp_path / "out")
    assert run.code == 2 and "needs passengers" in run.err
