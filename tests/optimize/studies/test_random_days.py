"""Random runs, against queueing theory."""

import numpy as np
import pandas as pd
import pytest
from support import QUICK, TINY, line_of, plan_of, retimed

import railweave
from optimize.parallel.executor import Executor
from optimize.studies.random_runs import RandomCase, random_runs
from simcore.timetabler import make_timetable

DEMAND = [("A", "B", "09:00", "10:00", 400)]


def days_of(scenario, plan, runs, seed=0):
    """Those of `railweave.replay`, without its calm day, its baseline and its tables."""
    return random_runs([RandomCase(scenario, make_timetable(scenario, plan))], runs, seed, Executor(1))[0]


def mean_wait_in(result):
    return result.statistics.set_index("figure").loc["mean_wait_min"]


def test_with_even_headways_waits_are_uniform_up_to_the_headway():
    scenario = line_of([120], DEMAND)
    result = railweave.replay(scenario, railweave.all_stop_plan(scenario), runs=200, workers=1)
    means = result.to_dict()
    assert (means["mean_wait_min"], means["p95_wait_min"]) == pytest.approx((5, 9.5), abs=0.04)
    served = result.runs["passengers_served"]
    assert (served == served.round()).all()
    assert served.mean() == pytest.approx(400, abs=5) and served.var() == pytest.approx(400, rel=0.3)


def test_with_uneven_headways_the_mean_wait_is_the_second_moment_over_twice_the_first():
    scenario, headways = line_of([120], DEMAND), np.array([2, 18, 5, 15, 20])
    plan = plan_of(scenario, *((f"{9 + m // 60}:{m % 60:02d}", "11") for m in headways.cumsum()))
    assert mean_wait_in(railweave.replay(scenario, plan, runs=200, workers=1))["mean"] == pytest.approx(
        (headways**2).mean() / (2 * headways.mean()), abs=0.06
    )


@pytest.mark.slow
def test_the_confidence_interval_covers_the_known_wait_at_about_its_nominal_rate():
    scenario = line_of([120], DEMAND, changes={"service.units": 2, "service.cars": 5})
    plan = railweave.all_stop_plan(scenario)
    intervals = [mean_wait_in(days_of(scenario, plan, 4, seed)) for seed in range(200)]
    assert intervals[7].equals(mean_wait_in(railweave.replay(scenario, plan, runs=4, seed=7, workers=1)))
    # With 4 runs, a normal interval instead of Student's would cover 85%.
    assert 0.91 <= np.mean([interval["ci_low"] <= 15 <= interval["ci_high"] for interval in intervals]) <= 0.99


def test_without_a_disturbance_table_the_timetable_is_kept_to_the_second():
    result = railweave.replay(
        TINY / "signalled.toml", TINY / "plan.csv", timetable=TINY / "timetable-station.csv", runs=10
    )
    assert (result.runs[["mean_terminus_delay_s", "missed_couplings"]] == 0).all(axis=None)
    assert result.runs["mean_wait_min"].nunique() == 10


def test_each_disturbance_has_its_documented_size():
    def runs(**disturbance):
        quiet = {"demand_cv": 0, "run_noise": 0, "dwell_noise_s": 0, "board_s": 0} | disturbance
        scenario = line_of(
            [200, 200],
            [("B", "C", "09:03", "09:04", 1), ("B", "C", "09:05", "09:06", 150)],
            changes={"disturbance": quiet},
        )
        return days_of(scenario, plan_of(scenario, ("09:10", "111", 3, 0)), 300).table

    served = runs(demand_cv=0.2)["passengers_served"]
    assert served.std() / served.mean() == pytest.approx((0.2**2 + 1 / 150) ** 0.5, rel=0.15)
    slow = runs(run_noise=0.1, dwell_noise_s=10)["mean_terminus_delay_s"]
    assert slow.mean() == pytest.approx(0.1 * 400 + 10, rel=0.08) and slow.skew() > 0.3
    assert runs(board_s=2)["mean_terminus_delay_s"].mean() == pytest.approx(15 + 2 * 150 / 3 - 60, abs=2)


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_workers(cli, tmp_path):
    for workers in (1, 2):
        flags = "--set", "disturbance.run_noise=0.1", "--runs", 25, "--seed", 4, "--workers", workers, "--json"
        run = cli("replay", TINY / "signalled.toml", TINY / "plan.csv", *flags, "--out", tmp_path / str(workers))
    for name in ("runs.csv", "statistics.csv", "left_behind.csv", "report.html"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()
    runs = pd.read_csv(tmp_path / "2" / "runs.csv")
    assert len(runs) == 25 and run.json["mean_wait_min"] == pytest.approx(runs["mean_wait_min"].mean())
    assert run.json["feasible_share"] == pytest.approx(runs["feasible"].mean())


def test_a_margin_that_the_stock_cannot_give_is_said_to_need_more_cars():
    # 1,150 passengers fill 11.5 of the 12 cars; at 82% they need 15.
    scenario = line_of([120], [("A", "B", "09:00", "10:00", 1150)])
    summary = railweave.optimize(scenario, runs=10).summary()
    assert "max_load=0.82" in summary and "at least 15 cars, not 12" in summary


@pytest.mark.slow
def test_optimize_weighs_random_days_and_its_suggested_margin_helps(starter):
    scenario = starter.scenario.scale_passengers(1.3)
    tight = railweave.optimize(scenario, runs=20, workers=1, validate=3, **QUICK)
    table = tight.robustness.set_index("plan")
    assert "all-stop" in table.index and table["feasible_share"].min() < 0.9
    assert table["passengers_left_behind"][tight.recommended] < table["passengers_left_behind"].max()
    advice = tight.summary().split("search again with ")[1].splitlines()[0].rstrip(".").split()[1::2]
    changes = {key: float(value) for key, value in (word.split("=") for word in advice)}
    roomy = railweave.optimize(scenario.with_settings(changes), runs=20, workers=1, validate=3, **QUICK)
    assert roomy.robustness["feasible_share"].min() >= 0.9


def test_random_days_lead_with_riders_left_behind_beside_the_baseline_on_the_same_days():
    scenario = line_of([120], [("A", "B", "09:00", "10:00", 1150)])
    sparse = plan_of(scenario, *((time, "11", 4, 0) for time in ("09:20", "09:40", "10:00")))
    result = railweave.replay(scenario, sparse, runs=20, workers=1)
    even = railweave.replay(scenario, railweave.all_stop_plan(scenario), runs=20, workers=1).runs
    values, runs = result.to_dict(), result.runs
    for prefix, days, promised in (("", runs, 10), ("baseline_", even, 5)):
        riders = (days["passengers_served"] + days["passengers_unserved"]).sum()
        assert values[f"{prefix}left_behind_share"] == pytest.approx(days["passengers_left_behind"].sum() / riders)
        assert values[f"{prefix}added_wait_min"] == pytest.approx(days["mean_wait_min"].mean() - promised)
    first, second, third = result.summary().splitlines()[1:4]
    assert f"{values['left_behind_share']:.2%} of riders" in first
    assert f"{values['baseline_left_behind_share']:.2%} of riders" in second
    assert "trains cannot be late" in third and "180 s" not in result.summary()


def test_a_planners_own_times_promise_their_own_wait():
    scenario = line_of([120], DEMAND, changes={"service.cars": 5})
    plan = plan_of(scenario, ("09:30", "11", 5, 0), ("10:00", "11", 5, 0))
    later = retimed(railweave.evaluate(scenario, plan).timetable, U1_A=("09:45",) * 2, U1_B=("09:47",) * 2)
    values = railweave.replay(scenario, plan, timetable=later, runs=2, workers=1).to_dict()
    assert values["mean_wait_min"] - values["added_wait_min"] == pytest.approx((45**2 + 15**2) / 2 / 60)


@pytest.fixture(scope="module")
def tight_day():
    """Trains every 10 minutes each way, 95% full in direction 0, whose turns have no slack."""
    changes = {"service.directions": 2, "service.units": 12, "service.end": "11:00", "service.turn_s": 140}
    demand = [("A", "C", "09:00", "11:00", 2280), ("C", "A", "09:00", "11:00", 500)]
    scenario = line_of([200, 200], demand, changes=changes | {"disturbance.run_noise": 0.1}, coupling="none")
    return railweave.replay(scenario, railweave.all_stop_plan(scenario), runs=5, workers=1)


def test_delay_builds_up_through_duties_without_slack(tight_day):
    assert "Delay crosses 100% of the turns" in tight_day.summary()
    starts = tight_day.plot("duty_delays").data[2].y
    assert 0 < starts[0] < starts[1] < starts[2]
    assert "Delay through the duties" in tight_day.html()


def test_margins_are_replayed_and_buy_what_they_should(tight_day):
    margins = tight_day.margins.set_index("setting")
    planned, recovery, places = margins.loc[["as planned", "service.recovery_s=120", "passengers.max_load=0.8"]].iloc
    assert planned["mean_terminus_delay_s"] == pytest.approx(tight_day.runs["mean_terminus_delay_s"].mean())
    assert recovery["mean_terminus_delay_s"] < planned["mean_terminus_delay_s"] / 3
    assert (planned["fleet_cars"], recovery["fleet_cars"]) == (4, 8)
    # 12 trains at 95% become 15 at 80% or less, and the three new ones run back.
    assert (planned["fullest_trip"], places["fullest_trip"]) == pytest.approx((0.95, 0.8), abs=0.002)
    assert places["trips"] == 30 and places["left_behind_share"] < planned["left_behind_share"] / 3
