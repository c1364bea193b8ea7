"""What must hold where riders change trips: on plain lines with expresses, and on any tree."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from replay_checks import assert_both_engines_agree, assert_least_fleet, assert_valid_and_explained
from strategies import HEAVY_NOISE, START, any_lines, forks, plain_lines, railways, seeds

import railweave
from optimize.evaluation.evaluator import Evaluator
from optimize.studies.margins import load_margins, planned_fill, recovery_margins
from simcore.model.figures import FIGURE_NAMES, agree
from simcore.model.plan import NOT_RUN, Timetable
from simcore.model.settings import Incident
from simcore.replay import simulate
from simcore.rules.checker import find_breaches
from simcore.rules.stock import duty_faults, stock_of
from simcore.timetabler import make_timetable

pytestmark = pytest.mark.slow


def fewer(share):
    """These cases take longer to draw and to run than the seeded ones. The profile `long` runs thousands."""
    return settings(max_examples=round(share * settings.default.max_examples))


@st.composite
def incidents_on(draw, scenario, plan):
    """Up to two holds, and up to two blocks of any section in either direction."""
    names, calls = scenario.line.stations, np.argwhere(plan.next_station >= 0).tolist()
    sections = np.argwhere(scenario.line.tree.section_of >= 0).tolist()
    holds = draw(st.lists(st.tuples(st.sampled_from(calls), st.sampled_from([600, 20, 100, 3000])), max_size=2))
    blocks = draw(st.lists(st.tuples(st.sampled_from(sections), st.integers(0, 40)), max_size=2))
    return [
        *(Incident(unit=plan.trips[row], station=names[at], hold_s=hold_s) for (row, at), hold_s in holds),
        *(
            Incident(station=names[near], toward=names[far], start=f"09:{minute:02d}", end=f"09:{minute + 15}")
            for (near, far), minute in blocks
        ),
    ]


@fewer(0.3)
@given(railways(plain_lines))
def test_both_engines_agree_on_lines_with_expresses(case):
    assert_both_engines_agree(*case)


@fewer(0.6)
@given(railways(forks))
def test_on_trees_the_timetable_is_valid_the_replay_keeps_it_and_both_engines_agree(case):
    assert_least_fleet(case[0], assert_both_engines_agree(*case))


def assert_nobody_is_lost_or_counted_twice(scenario, outcome):
    figures, loads, plan = outcome.figures, outcome.loads, outcome.planned.plan
    riders = figures.passengers_served + figures.passengers_unserved
    assert figures.passengers_left_behind <= riders + 1e-6
    assert figures.boxes_delivered + figures.boxes_undelivered == pytest.approx(scenario.freight.boxes.sum())
    cars = scenario.settings.passengers
    assert (loads.passengers.max(axis=1) <= plan.passenger_cars * cars.per_car * cars.max_load + 1e-6).all()
    assert loads.changed.sum(axis=0) == pytest.approx(loads.changed_to.sum(axis=0), abs=1e-7)
    # Whoever boarded from the street has arrived, or is stranded and so among the unserved.
    stranded = (loads.boarded - loads.changed_to).sum(axis=0) - outcome.served.sum(axis=1)
    assert stranded.min() > -1e-6 and stranded.sum() <= figures.passengers_unserved + 1e-6
    if stranded.sum() < 1e-9:
        # Then all the time on board, which the loads give as well, is in the journeys of the served.
        trip, station = np.nonzero(plan.next_station >= 0)
        there, actual = plan.next_station[trip, station], outcome.actual
        running_s = actual.arrival[trip, there] - actual.departure[trip, station]
        standing_s = ((loads.passengers - loads.boarded) * (actual.departure - actual.arrival)).sum()
        assert outcome.ride_s.sum() == pytest.approx(loads.passengers[trip, station] @ running_s + standing_s, abs=1e-3)


@fewer(0.5)
@given(railways(any_lines, tight=True, disturbance=HEAVY_NOISE), st.data(), seeds)
def test_full_trains_noise_and_incidents_lose_no_rider_break_no_rule_and_never_deadlock(case, data, seed):
    scenario, plan = case
    timetable, incidents = make_timetable(scenario, plan), data.draw(incidents_on(scenario, plan))
    flows, people = (simulate(scenario, timetable, incidents, day) for day in (None, np.random.SeedSequence(seed)))
    for outcome in (flows, people):
        assert_valid_and_explained(scenario, outcome)
        assert_nobody_is_lost_or_counted_twice(scenario, outcome)
        assert duty_faults(scenario, outcome.actual) == []
    demand = scenario.passengers
    assert flows.figures.passengers_served + flows.figures.passengers_unserved == pytest.approx(demand.count.sum())
    assert (flows.served <= demand.by_pair(demand.count, len(scenario.line)) + 1e-6).all()
    served, unserved = people.figures.passengers_served, people.figures.passengers_unserved
    assert served == len(people.individual_waits_s)
    # The same day has the same people, whatever runs.
    one_trip = simulate(scenario, make_timetable(scenario, plan.take(np.array([0]))), (), np.random.SeedSequence(seed))
    assert served + unserved == one_trip.figures.passengers_served + one_trip.figures.passengers_unserved


@fewer(0.3)
@given(railways(forks, "signalled", disturbance=HEAVY_NOISE), seeds)
def test_any_booked_times_replay_to_valid_ones_and_those_are_then_kept_to_the_second(case, seed):
    """Times that were run once hold manoeuvres and orders that the timetabler would never choose."""
    scenario, plan = case
    rng = np.random.default_rng(seed)
    times = START + rng.integers(0, 5, (len(plan), 2 * len(scenario.line))).cumsum(axis=1) * 60
    times = np.where(plan.direction[:, None], times[:, ::-1], times)
    arrival, departure = np.sort([times[:, ::2], times[:, 1::2]], axis=0)
    departure = np.where(scenario.line.tree.ends, arrival, departure)
    scrambled = Timetable(plan, *np.where(plan.runs, [arrival, departure], NOT_RUN))
    ideal = make_timetable(scenario, plan, hindered=False)
    for booked, day in ((scrambled, None), (ideal, np.random.SeedSequence(seed))):
        outcome = simulate(scenario, booked, (), day)
        assert_valid_and_explained(scenario, outcome)
        assert simulate(scenario, outcome.actual).actual == outcome.actual


@fewer(0.2)
@given(railways(forks, tight=True))
def test_margins_on_trees_are_valid_days_that_keep_the_balance_of_the_stock(case):
    scenario, plan = case
    timetable = make_timetable(scenario, plan)
    for setting, margin in (*recovery_margins(scenario, timetable), *load_margins(scenario, timetable)):
        assert find_breaches(margin.scenario, margin.timetable) == []
        assert stock_of(scenario, margin.timetable).imbalance_cars == stock_of(scenario, timetable).imbalance_cars
        assert (len(margin.timetable.plan) > len(plan)) == setting.startswith("passengers.max_load")
        assert planned_fill(scenario, margin.timetable).max() <= planned_fill(scenario, timetable).max() + 1e-6


@fewer(0.1)
@given(railways(plain_lines), st.randoms())
def test_a_plain_line_given_as_a_sections_file_has_the_same_timetable_and_figures(case, random):
    scenario, plan = case
    stations = scenario.stations_table().drop(columns=["run_s", "back_run_s", "km"], errors="ignore")
    sections = scenario.sections_table()
    sections = sections.iloc[random.sample(range(len(sections)), len(sections))]
    files = {"stations": stations, "sections": sections, "passengers": scenario.passengers_table()}
    document = scenario.settings.model_dump(mode="json", exclude_none=True) | {"files": files}
    read = replace(scenario, line=railweave.load_scenario(document).line)
    as_stations, as_sections = (Evaluator(version).evaluate(plan) for version in (scenario, read))
    assert as_sections.timetable == as_stations.timetable
    for figures in (as_sections.figures, simulate(read, as_sections.timetable).figures):
        for name in FIGURE_NAMES:
            assert agree(name, getattr(as_stations.figures, name), getattr(figures, name)), name
