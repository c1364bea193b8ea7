"""Riders who change trips in the replay, on a line that can be worked out on paper.

In tiny-fork, T5 comes from E to the junction C at 09:15, and T7 at 09:35. T2 leaves C for F at 09:21:30, and T4 at
09:37. T1 and T3 leave A for E at 09:15 and 09:30; T3 reaches C at 09:35.
"""

import numpy as np
import pandas as pd
import pytest
from support import CASES

import railweave
from simcore.model.settings import Incident
from simcore.replay import simulate
from simcore.replay.loading.flows import FlowRiders

FORK = CASES / "tiny-fork"
A, C, E, F = 0, 2, 4, 5


def replayed(riders, *incidents, seed=None, **changes):
    scenario = railweave.load_scenario(FORK, {key.replace("__", "."): value for key, value in changes.items()})
    scenario = scenario.with_passengers(
        pd.DataFrame(riders, columns=["origin", "destination", "start", "end", "count"])
    )
    timetable = railweave.evaluate(scenario, FORK / "plan.csv").timetable
    return simulate(scenario, timetable, incidents, None if seed is None else np.random.SeedSequence(seed))


def held(trip, station, hold_s):
    return Incident(unit=trip, station=station, hold_s=hold_s)


REVERSING = ("E", "F", "09:00", "09:10", 20)


def test_a_journey_with_a_change_counts_for_its_own_pair_with_both_waits():
    outcome = replayed([REVERSING])
    figures = outcome.figures
    assert (outcome.served[E, F], outcome.served.sum(), figures.changes) == pytest.approx((20, 20, 20))
    assert (outcome.wait_s[E, F], outcome.ride_s[E, F]) == pytest.approx((20 * (300 + 390), 20 * (300 + 180)))
    assert figures.max_wait_min == 10
    assert outcome.loads.changes_frame(outcome.actual).to_numpy().tolist() == [["C", "09:00", pytest.approx(20)]]


@pytest.mark.parametrize(("change_s", "late_s", "leaves_s"), [(60, 330, 390), (60, 331, 1320), (0, 390, 390)])
def test_a_rider_makes_a_connection_with_change_s_to_spare_and_otherwise_takes_the_next(change_s, late_s, leaves_s):
    outcome = replayed([REVERSING], held("T5", "D", late_s), passengers__change_s=change_s)
    assert outcome.wait_s[E, F] == pytest.approx(20 * (300 + leaves_s - late_s))
    assert outcome.figures.passengers_left_behind == 0


@pytest.mark.parametrize("seed", [None, 1])
def test_whoever_misses_the_last_connection_is_unserved_and_has_no_wait(seed):
    # T4 waits for no unit here, since with so long a turn it has its own.
    riders, long_turn = [REVERSING], {"service__turn_s": 3600}
    calm, late = (replayed(riders, *holds, seed=seed, **long_turn) for holds in ((), [held("T5", "D", 1500)]))
    assert late.figures.passengers_unserved == pytest.approx(calm.figures.passengers_served) == late.loads.boarded.sum()
    assert (late.figures.passengers_served, late.figures.total_wait_min, late.figures.changes) == (0, 0, 0)


def test_those_who_change_queue_behind_whoever_came_before_them_and_ahead_of_the_rest():
    # T2 has 20 places. 15 come to C before 09:16, when the 20 from E join the queue, and 5 after them.
    riders = [REVERSING, ("C", "F", "09:15", "09:16:20", 20)]
    outcome = replayed(riders, passengers__per_car=10)
    assert outcome.loads.changed_to[[1, 3], C] == pytest.approx([5, 15])
    assert outcome.left_behind[C] == outcome.figures.passengers_left_behind == pytest.approx(15 + 5)
    assert outcome.wait_s[E, F] == pytest.approx(20 * 300 + 5 * 390 + 15 * 1320)
    assert outcome.figures.max_wait_min == 22


def test_a_rider_who_is_refused_twice_is_left_behind_once():
    # T5 takes 20 of 30, and T7 the other 10. T2 takes those 20, and a crowd at C fills T4 before the 10 come.
    riders = [("E", "F", "09:00", "09:10", 30), ("C", "F", "09:30", "09:31", 20)]
    outcome = replayed(riders, passengers__per_car=10)
    assert outcome.left_behind[[E, C]] == pytest.approx([10, 0])
    assert (outcome.served[E, F], outcome.figures.passengers_unserved) == pytest.approx((20, 10))


def test_many_whole_people_travel_as_the_flows_do():
    riders = [("E", "F", "09:00", "09:20", 20_000), ("A", "F", "09:00", "09:30", 30_000)]
    flows, people = (replayed(riders, seed=seed, passengers__per_car=9000).figures for seed in (None, 0))
    for name in ("passengers_served", "passengers_left_behind", "changes", "mean_wait_min", "mean_journey_min"):
        assert getattr(people, name) == pytest.approx(getattr(flows, name), rel=0.05), name
    assert flows.passengers_left_behind > 1000


def test_a_full_train_meets_only_the_changers_who_can_board_it(monkeypatch):
    met = []
    board = FlowRiders._board_changers
    monkeypatch.setattr(FlowRiders, "_board_changers", lambda *given: met.append(given) or board(*given))
    scenario = railweave.load_scenario(FORK, {"service.end": "14:00"})
    riders = [("E", "F", "09:00", "14:00", 20_000), ("C", "F", "09:00", "14:00", 20_000)]
    scenario = scenario.with_passengers(
        pd.DataFrame(riders, columns=["origin", "destination", "start", "end", "count"])
    )
    plan = railweave.Plan.regular(scenario, {"09:00": 3})
    outcome = simulate(scenario, railweave.evaluate(scenario, plan).timetable)
    assert outcome.figures.passengers_left_behind > 0
    assert 0 < len(met) < 2 * len(plan)


def test_a_delay_in_a_blocked_section_is_logged_when_it_ends():
    outcome = replayed([REVERSING], Incident(station="A", start="09:16", end="09:26"))
    logged = next(event for event in outcome.events if event.detail == "section blocked")
    assert (logged.time, logged.delay_s) == (outcome.actual.arrival[0, 1], 600)


def test_a_result_has_its_punctuality():
    result = railweave.replay(FORK, FORK / "plan.csv", incidents=[{"unit": "T5", "station": "D", "hold_s": 600}])
    assert 0 < result.punctuality < 1
    assert result.punctuality == result.to_dict()["punctuality"]
