"""What must hold on any line with sidings, for any plan in both directions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from replay_checks import assert_both_engines_agree, assert_least_fleet, assert_valid_and_explained
from strategies import HEAVY_NOISE, kinds, random_railway, seeds, with_crowds
from timetabler_checks import assert_valid_ideal_times_are_kept

from optimize.studies.margins import load_margins, planned_fill, recovery_margins
from simcore.model.plan import Timetable
from simcore.model.settings import Incident
from simcore.replay import simulate
from simcore.rules.checker import find_breaches
from simcore.rules.stock import duty_faults, stock_of
from simcore.timetabler import make_timetable

pytestmark = pytest.mark.slow


@given(seeds, kinds)
def test_the_timetable_is_valid_the_replay_keeps_it_and_both_score_it_alike(seed, kind):
    scenario, plan = random_railway(seed, kind)
    assert_least_fleet(scenario, assert_both_engines_agree(scenario, plan))


@given(seeds)
def test_units_that_turn_in_no_time_keep_their_timetable_and_wait_for_each_other_when_late(seed):
    scenario, plan = random_railway(seed, "signalled", disturbance=HEAVY_NOISE)
    scenario = replace(scenario, line=replace(scenario.line, dwell_s=None))
    scenario = scenario.with_settings({f"service.{key}": 0 for key in ("dwell_s", "turn_s", "recovery_s")})
    timetable = assert_both_engines_agree(scenario, plan).timetable
    outcome = simulate(scenario, timetable, (), np.random.SeedSequence(seed))
    assert_valid_and_explained(scenario, outcome)
    assert duty_faults(scenario, outcome.actual) == []


@given(seeds)
def test_valid_ideal_times_are_kept_under_the_policies_station_and_both(seed):
    scenario, plan = random_railway(seed, "signalled")
    scenario = scenario.with_rules(skip_gain_s=0, coupling=("station", "both")[seed % 2])
    assert_valid_ideal_times_are_kept(scenario, plan)


@given(seeds, kinds)
def test_crowds_in_both_directions_are_conserved(seed, kind):
    scenario, plan = with_crowds(*random_railway(seed, kind, tight=True), seed)
    outcome = simulate(scenario, make_timetable(scenario, plan))
    figures, demand = outcome.figures, scenario.passengers
    assert figures.passengers_served + figures.passengers_unserved == pytest.approx(demand.count.sum())
    assert figures.boxes_delivered + figures.boxes_undelivered == pytest.approx(scenario.freight.boxes.sum())
    assert (outcome.served <= demand.by_pair(demand.count, len(scenario.line)) + 1e-6).all()
    assert outcome.served.sum(axis=1) == pytest.approx(outcome.loads.boarded.sum(axis=0))


@given(seeds, kinds)
def test_heavy_noise_and_incidents_neither_deadlock_nor_break_a_rule(seed, kind):
    scenario, plan = random_railway(seed, kind, tight=True, disturbance=HEAVY_NOISE)
    timetable, stations = make_timetable(scenario, plan), scenario.line.stations
    incidents = [
        Incident(station=stations[plan.origin[0]], unit="T0", hold_s=seed % 900),
        Incident(station=stations[seed % (len(stations) - 1)], start="09:10", end="09:30"),
        Incident(station=stations[1 + seed % (len(stations) - 1)], start="09:15", end="09:25", direction=1),
    ]
    for day in (None, np.random.SeedSequence(seed)):
        outcome = simulate(scenario, timetable, incidents, day)
        assert_valid_and_explained(scenario, outcome)
        assert duty_faults(scenario, outcome.actual) == []
    assert outcome.figures.passengers_served == outcome.loads.boarded.sum() == len(outcome.individual_waits_s)


@given(seeds)
def test_any_booked_times_and_duties_replay_to_valid_times_with_a_cause_for_the_delay(seed):
    scenario, plan = random_railway(seed, "signalled")
    rng = np.random.default_rng(seed)
    plan = replace(plan, duties=tuple(f"U{unit}" for unit in rng.integers(len(plan), size=len(plan))))
    times = 32_400 + rng.integers(0, 5, (len(plan), 2 * len(scenario.line))).cumsum(axis=1) * 60
    times[:, 0], times[:, -1] = times[:, 1], times[:, -2]
    scrambled = Timetable.joined(plan, [(times[plan.rows(way), ::2], times[plan.rows(way), 1::2]) for way in (0, 1)])
    for booked in (scrambled, make_timetable(scenario, plan, hindered=False)):
        outcome = simulate(scenario, booked)
        assert_valid_and_explained(scenario, outcome)
        assert "late" not in {fault.kind for fault in duty_faults(scenario, outcome.actual)}
        assert not (duty_faults(scenario, booked) and outcome.figures.feasible)


@given(seeds)
def test_times_that_were_run_once_are_kept_to_the_second(seed):
    """They are valid, but hold manoeuvres and orders that the timetabler would never choose."""
    scenario, plan = random_railway(seed, "signalled", disturbance=HEAVY_NOISE)
    ran = simulate(scenario, make_timetable(scenario, plan, hindered=False), (), np.random.SeedSequence(seed)).actual
    assert simulate(scenario, ran).actual == ran


@given(seeds, kinds)
def test_margins_are_valid_days_that_keep_the_balance_of_the_stock(seed, kind):
    scenario, plan = random_railway(seed, kind, tight=True)
    timetable = make_timetable(scenario, plan)
    for setting, margin in (*recovery_margins(scenario, timetable), *load_margins(scenario, timetable)):
        margin.timetable.plan.require_fit(scenario)
        assert find_breaches(margin.scenario, margin.timetable) == []
        assert stock_of(scenario, margin.timetable).imbalance_cars == stock_of(scenario, timetable).imbalance_cars
        assert (len(margin.timetable.plan) > len(plan)) == setting.startswith("passengers.max_load")
        assert planned_fill(scenario, margin.timetable).max() <= planned_fill(scenario, timetable).max() + 1e-6
