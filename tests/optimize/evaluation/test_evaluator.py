"""The evaluator's batches, its groups of riders, its reasons and the even service, with best journeys and branches."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from replay_checks import assert_both_engines_agree
from strategies import any_lines, railways
from support import CASES

import railweave
from optimize.evaluation import reasons
from optimize.evaluation.capacity import cars_needed
from optimize.evaluation.diagnosis import diagnose, trains_under_way
from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.kernels.arrays import RUNNING_FIGURES
from optimize.evaluation.kernels.scoring import score_plans
from optimize.evaluation.rider_groups import rider_groups
from reports.text.reasons import worded
from simcore.model.packing import FREIGHT_CARS, PASSENGER_CARS
from simcore.replay import simulate

EXPRESS, FORK = CASES / "tiny-express", CASES / "tiny-fork"


def evaluated(folder, without=(), **changes):
    scenario = railweave.load_scenario(folder, {key.replace("__", "."): value for key, value in changes.items()})
    plan = railweave.load_plan(scenario, pd.read_csv(folder / "plan.csv").query("trip not in @without"))
    return scenario, Evaluator(scenario).evaluate(plan)


@settings(max_examples=60)
@given(railways(any_lines))
def test_a_plan_scores_the_same_alone_in_a_batch_and_from_its_timetable(case):
    scenario, plan = case
    evaluator, fewer = Evaluator(scenario), np.arange(0, len(plan), 2)
    plans = np.repeat(plan.packed[None], 3, axis=0)
    plans[1, 1::2, PASSENGER_CARS] = plans[1, 1::2, FREIGHT_CARS] = 0
    whole, part, again = map(evaluator.figures_of, evaluator.score(plans, np.tile(plan.direction, (3, 1))).figures)
    alone = evaluator.evaluate(plan)
    assert whole == again == alone.figures
    assert part == evaluator.evaluate(plan.take(fewer)).figures
    assert evaluator.evaluate(plan, alone.timetable).figures.to_dict() == pytest.approx(whole.to_dict())


def test_a_walker_that_does_not_count_what_runs_gets_every_other_figure_right():
    scenario = railweave.load_scenario(FORK, {"costs.train_hour": 30, "energy.car_km_kwh": 2})
    plan = railweave.load_plan(scenario, FORK / "plan.csv").drop("T1").with_empty_runs(scenario)
    evaluator = Evaluator(scenario)
    plans, direction = plan.packed[None].copy(), plan.direction[None].copy()
    whole, (figures, peaks) = evaluator.score(plans, direction), evaluator.score(plans, direction)
    work = evaluator.workspace(len(plan))._replace(counts_running=False)
    score_plans(evaluator.network, work, plans, direction, figures, peaks)
    assert set(np.flatnonzero(figures != whole.figures)) == set(RUNNING_FIGURES) and (peaks == whole.peaks).all()


@settings(max_examples=60)
@given(railways(any_lines))
def test_groups_of_riders_and_reasons_add_up_to_the_figures(case):
    scenario, plan = case
    scenario = scenario.with_settings({"service.max_wait_min": 0.001, "service.max_trains": 1})
    figures, timetable, loads = evaluation = Evaluator(scenario).evaluate(plan)
    groups, (times, trains) = rider_groups(scenario, timetable), trains_under_way(timetable)
    totals = [groups.served.sum(), groups.journey_s.sum() / 60]
    wanted = [figures.passengers_served, figures.mean_journey_min * figures.passengers_served]
    assert totals == pytest.approx(wanted, abs=1e-6)
    assert [loads.changes_frame(timetable)["riders"].sum(), loads.changed_to.sum()] == pytest.approx(
        [figures.changes] * 2
    )
    assert (trains.max(), trains[:-1] @ np.diff(times) / 3600) == (figures.peak_trains, figures.train_hours)
    found = diagnose(scenario, evaluation)
    assert all(map(worded, found)) and not any(isinstance(reason, reasons.Stranded) for reason in found)
    stays = [reason.stay for reason in found if isinstance(reason, reasons.WaitTooLong)]
    assert max(((stay.until - stay.since) / 60 for stay in stays), default=0) == figures.max_wait_min


def test_best_journeys_work_with_one_direction_and_never_take_longer(wuxi):
    roomy = wuxi.with_settings({"passengers.max_load": 10})
    plan = railweave.load_plan(roomy, CASES / "wuxi-skip-stop.csv")
    best = roomy.with_settings({"passengers.choice": "best", "passengers.change_penalty_min": 0})
    direct, changing = Evaluator(roomy).evaluate(plan).figures, assert_both_engines_agree(best, plan).figures
    assert direct.changes == 0 < changing.changes
    assert changing.passengers_served == pytest.approx(direct.passengers_served)
    assert changing.mean_journey_min < direct.mean_journey_min


@pytest.mark.parametrize("choice", ["first", "best"])
def test_groups_of_riders_are_the_replays_pairs(choice):
    scenario, (_, timetable, loads) = evaluated(EXPRESS, passengers__choice=choice)
    groups, outcome = rider_groups(scenario, timetable), simulate(scenario, timetable)
    assert groups.served.sum(axis=2) == pytest.approx(outcome.served)
    assert groups.journey_s.sum(axis=2) == pytest.approx(outcome.wait_s + outcome.ride_s)
    assert np.array([loads.changed, loads.changed_to]) == pytest.approx(
        np.array([outcome.loads.changed, outcome.loads.changed_to])
    )


def test_riders_are_grouped_by_the_half_hour_in_which_they_come():
    scenario, (_, timetable, loads) = evaluated(FORK)
    groups, (b, f) = rider_groups(scenario, timetable), (1, 5)
    assert groups.starts.tolist() == [9 * 3600, 9 * 3600 + 1800]
    # Two a minute come from 09:02 to 09:32. The last four ride T8, and reach B at 09:38:30.
    assert groups.served[f, b] == pytest.approx([56, 4])
    assert groups.mean_journey_min[f, b, 1] == pytest.approx(7.5)
    assert loads.changes_frame(timetable).values.tolist() == [["C", "09:00", 10], ["C", "09:30", 25]]


@pytest.mark.parametrize(
    ("folder", "without", "changes", "sentence"),
    [
        (
            FORK,
            (),
            {"service__max_trains": 2},
            "Too many trains: 3 are under way at 09:15, and service.max_trains is 2.",
        ),
        (FORK, (), {"passengers__max_load": 0.4}, "places needed, 80 offered."),
        (FORK, ("T4",), {}, "15 passengers from A to F, since no journey leads there after 09:15, even with changes."),
        (EXPRESS, (), {"service__max_wait_min": 16}, "for E who reach A at 09:13 wait until 09:30 for their best"),
        (
            FORK,
            ("T2",),
            {"service__max_wait_min": 21},
            "Passengers for F who get off at C at 09:15 to change wait until 09:37.",
        ),
    ],
)
def test_a_reason_says_where_and_when(folder, without, changes, sentence):
    scenario, evaluation = evaluated(folder, without, passengers__change_penalty_min=0, **changes)
    assert not evaluation.figures.feasible
    assert sentence in " ".join(map(worded, diagnose(scenario, evaluation)))


def test_riders_who_miss_their_last_connection_are_not_blamed_on_full_units():
    result = railweave.replay(FORK, FORK / "plan.csv", incidents=[{"unit": "T7", "station": "D", "hold_s": 600}])
    assert result.figures.passengers_unserved == pytest.approx(10)
    assert result.reasons == ["Unserved: late trips make riders miss their last connection."]


def test_riders_who_reverse_need_places_on_both_branches():
    # Sections A - B, B - C, C - D, D - E and C - F, each in its busier direction, in cars for 100.
    assert cars_needed(railweave.load_scenario(FORK))[0] == pytest.approx([1.8, 1.8, 1.4, 1.4, 0.6])


@pytest.mark.parametrize("mode", ["small-virtual-passenger", "large-fixed-passenger"])
def test_the_even_service_gives_each_route_its_turn_until_everybody_is_served(mode):
    scenario = railweave.load_scenario(FORK, {"service.max_wait_min": 12})
    plan = railweave.all_stop_plan(scenario, mode=mode)
    down = plan.to_frame().query("`from` == 'A'")
    assert "".join(down["to"]) == ("EF" * len(down))[: len(down)]
    assert np.ptp(np.diff(plan.departure[plan.rows(0)])) <= 1
    assert railweave.evaluate(scenario, plan, mode=mode).figures.feasible
    assert railweave.evaluate(scenario, plan.take(np.arange(len(plan) - 2))).figures.passengers_unserved > 0
