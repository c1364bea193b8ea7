"""Completing a plan with empty runs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from regular_lines import fork
from replay_checks import assert_both_engines_agree
from strategies import any_lines, railways
from support import CASES

import railweave
from optimize.circulation.refusals import NoCompletion, Obstacle
from simcore.model.plan.timetable import as_plan, times_brought
from simcore.rules.checker import find_breaches
from simcore.rules.stock import stock_of
from simcore.timetabler import make_timetable

CASE = CASES / "tiny-depot"


@pytest.fixture(scope="module")
def scenario():
    return railweave.load_scenario(CASE)


@pytest.fixture(scope="module")
def plan(scenario):
    return railweave.load_plan(scenario, CASE / "plan.csv")


def with_columns(scenario, **columns):
    return scenario.with_stations(scenario.stations_table().assign(**columns))


def plan_of(scenario, *trips, cars=2):
    rows = pd.DataFrame(trips, columns=["from", "to", "departure"])
    return railweave.load_plan(scenario, rows.assign(trip=[f"T{row}" for row in rows.index], passenger_cars=cars))


def empty_runs(plan):
    return plan.to_frame().query("empty_cars > 0")[["from", "to", "departure"]].to_numpy().tolist()


def test_units_leave_their_depot_just_in_time_and_return_at_once(scenario, plan):
    expected = railweave.load_plan(scenario, CASE / "with-empty-runs.csv")
    assert empty_runs(plan.with_empty_runs(scenario)) == empty_runs(expected)


def test_a_complete_plan_stays_as_it_is(scenario, plan):
    completed = plan.with_empty_runs(scenario)
    assert completed.with_empty_runs(scenario) == completed


def test_two_small_ends_share_the_paths_back_to_their_depot():
    stations = pd.DataFrame({"station": list("ABCDEFG"), "depot_cars": [0, 0, 120, 0, 0, 0, 0]})
    stations["siding_cars"] = [None, 0, 0, 0, 4, 0, 4]
    line = fork({"format": 4, "files.stations": stations, "rules.min_headway_s": 120})
    services = pd.DataFrame({"from": "A", "to": ["E", "G"], "first": "07:00", "every_s": 150, "trips": 8, "cars": 2})
    figures = railweave.evaluate(line, railweave.load_plan(line, services).with_empty_runs(line)).figures
    assert figures.siding_excess_cars == 0
    assert figures.night_excess_cars == 0


def test_afresh_replaces_the_runs_that_an_edit_has_outdated(scenario, plan):
    edited = plan.with_empty_runs(scenario).shift(-10, ["T1", "T2"])
    assert edited.with_empty_runs(scenario, afresh=True) == plan.shift(-10, ["T1", "T2"]).with_empty_runs(scenario)


@pytest.mark.parametrize(("price", "units"), [(100, 1), (1, 2)])
def test_without_depots_a_unit_runs_back_where_that_is_cheaper_than_another(scenario, price, units):
    plain = with_columns(scenario, depot_cars=0).with_settings({"service.balanced": False, "costs.car": price})
    completed = plan_of(plain, ("A", "D", "09:00"), ("A", "D", "09:30")).with_empty_runs(plain)
    assert railweave.evaluate(plain, completed).figures.fleet_units == units


def test_without_prices_the_fleet_comes_first(scenario):
    plain = with_columns(scenario, depot_cars=0).with_settings({"service.balanced": False})
    plain = replace(plain, settings=plain.settings.model_copy(update={"costs": None}))
    completed = plan_of(plain, ("A", "D", "09:00"), ("A", "D", "09:30")).with_empty_runs(plain)
    assert empty_runs(completed) == [["D", "A", "09:10:00"]]


def test_a_full_siding_is_relieved(scenario):
    small = with_columns(scenario, siding_cars=[None, 0, 0, 2], depot_cars=[8, 0, 0, 0])
    trips = plan_of(small, ("A", "D", "09:00"), ("A", "D", "09:05"), ("D", "A", "09:30"), ("D", "A", "10:00"))
    assert railweave.evaluate(small, trips).figures.siding_excess_cars == 2
    assert railweave.evaluate(small, trips.with_empty_runs(small)).figures.siding_excess_cars == 0


def test_two_units_share_a_path_where_that_is_cheaper(scenario):
    trips = plan_of(scenario, ("A", "D", "09:15"), ("A", "D", "09:20"), ("D", "A", "09:40"), ("D", "A", "09:45"))
    assert empty_runs(trips.with_empty_runs(scenario)) == 2 * [["B", "A", "09:11:00"]] + 2 * [["A", "B", "09:55:00"]]


def test_a_run_may_end_on_the_second_track_of_a_junction():
    fork = railweave.load_scenario("fork-day", {"format": 4, "service.balanced": False})
    stations = fork.stations_table().set_index("station").assign(depot_cars=0)
    stations.loc[["Westgate", "Airport", "Lakeside"], "depot_cars"] = 60, 60, 15
    stations.loc["East Cross", "siding_cars"] = 3
    fork = fork.with_stations(stations.reset_index())
    # These join at East Cross. The second unit that starts there must come between two such trains.
    joining = [
        (end, "Westgate", f"09:{minute:02d}:{second}")
        for minute in range(0, 30, 6)
        for end, second in (("Lakeside", "00"), ("Airport", "30"))
    ]
    starting = [("East Cross", "Airport", time) for time in ("09:15", "09:30")]
    completed = plan_of(fork, *joining, *starting, cars=3).with_empty_runs(fork)
    assert [run[:2] for run in empty_runs(completed)] == 2 * [["Airport", "East Cross"]]
    assert railweave.evaluate(fork, completed).figures.siding_excess_cars == 0


@pytest.mark.parametrize(
    ("columns", "changes", "obstacle", "advice"),
    [
        ({"depot_cars": [0, 3, 0, 0]}, {}, Obstacle.DEPOTS, "depot_cars to at least 4 at B"),
        ({"siding_cars": [1, 0, 0, None]}, {}, Obstacle.SIDINGS, "siding_cars to at least 2 at A"),
        ({}, {"service.max_fleet_cars": 3}, Obstacle.FLEET, "at least 4 cars"),
    ],
)
def test_a_refusal_says_what_would_help(scenario, plan, columns, changes, obstacle, advice):
    with pytest.raises(NoCompletion, match=advice) as refusal:
        plan.with_empty_runs(with_columns(scenario, **columns).with_settings(changes))
    assert refusal.value.obstacle == obstacle


def test_a_refusal_says_when_no_path_is_free(scenario):
    tight = with_columns(scenario, siding_cars=[None, 0, 2, None], depot_cars=0).with_rules(coupling="none")
    # Trains follow too closely for another, and the siding at C cannot hold both that end there.
    minutes = range(0, 60, 2)
    down = [("A", "C" if minute in (20, 22) else "D", f"09:{minute:02d}") for minute in minutes]
    up = [("D", "A", f"09:{minute:02d}") for minute in minutes]
    with pytest.raises(NoCompletion, match=r"must leave C for . at 09:28") as refusal:
        plan_of(tight, *down, *up).with_empty_runs(tight)
    assert refusal.value.obstacle == Obstacle.PATH


@pytest.mark.parametrize("command", ["evaluate", "replay", "check"])
def test_the_flag_writes_the_completed_plan(cli, scenario, plan, tmp_path, command):
    assert cli(command, CASE, CASE / "plan.csv", "--empty-runs", "--out", tmp_path).code == 0
    assert railweave.load_plan(scenario, tmp_path / "plan.csv") == plan.with_empty_runs(scenario)


def test_one_direction_has_no_empty_runs(cli):
    assert cli("evaluate", CASES / "tiny", CASES / "tiny" / "plan.csv", "--empty-runs").code == 2


@st.composite
def railways_with_depots(draw):
    scenario, plan = draw(railways(any_lines))
    line = scenario.line
    by_station = {"min_size": len(line), "max_size": len(line)}
    depots = np.array(draw(st.lists(st.sampled_from([0, 0, 0, 60, 5]), **by_station)))
    at_ends = np.array(draw(st.lists(st.sampled_from([np.inf, 12, 6]), **by_station)))
    line = replace(line, depot_cars=depots, siding_cars=np.where(line.tree.ends, at_ends, line.sidings))
    return replace(scenario, line=line).with_settings({"service.balanced": draw(st.booleans())}), plan


@pytest.mark.slow
@settings(max_examples=round(0.25 * settings.default.max_examples))
@given(railways_with_depots(), st.booleans())
def test_a_completion_is_valid_keeps_the_times_and_leaves_no_stock_fault(case, times_are_given):
    scenario, plan = case
    before = make_timetable(scenario, plan)
    try:
        completed = (as_plan(before) if times_are_given else plan).with_empty_runs(scenario)
    except NoCompletion as refusal:
        event(f"refused: {refusal.obstacle.name}")
        stock = stock_of(scenario, before)
        at_night = scenario.line.has_depots and stock.night_excess_cars(scenario.line.depots)
        assert stock.siding_excess_cars or at_night or (scenario.service.balanced and stock.imbalance_cars)
        return
    after = times_brought(completed) if times_are_given else assert_both_engines_agree(scenario, completed).timetable
    rows = [completed.trips.index(name) for name in plan.trips]
    assert np.array_equal(after.arrival[rows], before.arrival)
    assert np.array_equal(after.departure[rows], before.departure)
    assert find_breaches(scenario, after) == []
    figures = railweave.evaluate(scenario, completed).figures
    assert figures.siding_excess_cars == 0
    assert not figures.night_excess_cars
    assert not (scenario.service.balanced and figures.imbalance_cars)
