"""The rules of a junction one by one, on the six-station fork; and couplings that take no time."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import forks, railways
from support import CASES, line_of, plan_of, retimed
from timetabler_checks import assert_valid_ideal_times_are_kept

import railweave
from railweave.api.loading import load_timetable
from simcore.clock import format_time
from simcore.rules.checker import find_breaches
from simcore.rules.manoeuvres import find_manoeuvres
from simcore.timetabler import make_timetable

FORK, JUNCTION = CASES / "tiny-fork", 2


@pytest.fixture(scope="module")
def fork():
    return railweave.load_scenario(FORK)


@pytest.fixture(scope="module")
def booked(fork):
    return make_timetable(fork, railweave.load_plan(fork, FORK / "plan.csv"))


def at_the_junction(scenario, *trips):
    """Each trip is its two ends and its departure. Gives each one's arrival and departure at C."""
    rows = [(f"T{row}", *ends, time, 1) for row, (ends, time) in enumerate(trips)]
    frame = pd.DataFrame(rows, columns=["trip", "from", "to", "departure", "passenger_cars"])
    timetable = make_timetable(scenario, railweave.load_plan(scenario, frame))
    assert find_breaches(scenario, timetable) == []
    calls = zip(timetable.arrival[:, JUNCTION].tolist(), timetable.departure[:, JUNCTION].tolist(), strict=True)
    return [" ".join(format_time(time)[3:] for time in call) for call in calls]


def test_the_worked_example_is_timetabled_to_the_second(fork, booked):
    assert booked.to_frame().drop(columns="unit").equals(pd.read_csv(FORK / "timetable.csv"))
    found = [(manoeuvre.kind, manoeuvre.place(fork.line), manoeuvre.rows) for manoeuvre in find_manoeuvres(booked)]
    assert found == [
        ("decouple_station", "C", [0, 1]),
        ("couple_station", "C", [4, 5]),
        ("couple_station", "C", [6, 7]),
    ]


def test_a_platoon_parts_in_its_own_order(fork):
    trips = ("AF", "09:00"), ("AE", "09:00"), ("AF", "09:00")
    assert at_the_junction(fork, *trips) == ["05:00 06:00", "05:00 06:30", "05:00 07:30"]
    assert at_the_junction(fork.with_rules(kind="ideal"), *trips) == ["05:00 06:00"] * 3


@pytest.mark.parametrize(
    ("policy", "times"),
    [
        ("both", ["05:00 07:00", "06:00 07:00"]),
        ("station", ["05:00 07:00", "06:00 07:00"]),
        ("none", ["05:00 06:00", "06:00 07:30"]),
    ],
)
def test_a_planned_joining_is_made_even_where_following_would_cost_less(fork, policy, times):
    scenario = fork.with_rules(junction_s=60, coupling=policy)
    assert at_the_junction(scenario, ("EA", "09:00"), ("FA", "09:03")) == times


def test_nobody_waits_for_a_partner_longer_than_the_longest_hold(fork):
    trips = ("EA", "09:00"), ("FA", "09:02:30")
    assert at_the_junction(fork.with_rules(max_hold_s=29), *trips) == ["05:00 06:00", "05:30 07:30"]


@pytest.mark.parametrize(
    ("moves", "breach"),
    [
        ({"T2_C": ("09:20", "09:21:10")}, (3, "junction", ("T1", "T2"), 20)),
        ({"T2_C": ("09:20", "09:21")}, (3, "junction", ("T1", "T2"), 30)),
        ({"T6_C": ("09:14:50", "09:16")}, (3, "junction", ("T6", "T5"), 20)),
        ({"T2_F": ("09:24:20", "09:24:20")}, (2, "run time", ("T2",), 10)),
    ],
)
def test_the_checker_names_what_a_junction_or_a_branch_forbids(fork, booked, moves, breach):
    timetable = load_timetable(fork, booked.plan, retimed(booked, **moves))
    assert [(found.rule, found.name, found.units, found.missing_s) for found in find_breaches(fork, timetable)] == [
        breach
    ]


def test_a_given_timetable_may_use_the_shortest_times_and_a_plan_never_does(fork, booked):
    quick = fork.with_sections(fork.sections_table().assign(min_run_s=[120, 120, 120, 120, 170]))
    quick = quick.with_stations(quick.stations_table().assign(min_dwell_s=50))
    frame = retimed(booked, T2_F=("09:24:20", "09:24:20"), T3_B=("09:32:10", "09:33"))
    assert len(find_breaches(fork, load_timetable(fork, booked.plan, frame))) == 2
    assert find_breaches(quick, load_timetable(quick, booked.plan, frame)) == []
    assert make_timetable(quick, booked.plan) == booked


@pytest.mark.parametrize(
    ("loops", "units"),
    [
        ("", [("09:00", "111"), ("09:01", "101"), ("09:01", "111")]),
        ("B", [("09:00", "111"), ("09:00:30", "111"), ("09:01", "101")]),
    ],
    ids=["from one full platoon into another", "past a train in the loop"],
)
def test_where_coupling_takes_no_time_a_passing_trip_joins_a_train_as_it_leaves(loops, units):
    scenario = line_of([120, 120], [("A", "C", "09:00", "09:01", 1)], loops=loops, couple_s=0, min_headway_s=30)
    plan = plan_of(scenario, *units)
    ideal = make_timetable(scenario, plan, hindered=False)
    assert find_breaches(scenario, ideal) == [] and make_timetable(scenario, plan) == ideal


@pytest.mark.slow
@settings(max_examples=settings.default.max_examples // 3)
@given(railways(forks, "signalled"), st.sampled_from(["station", "both"]), st.sampled_from([30, 0, 1, 120]))
def test_valid_ideal_times_are_kept_on_trees(case, policy, junction_s):
    scenario, plan = case
    assert_valid_ideal_times_are_kept(scenario.with_rules(skip_gain_s=0, coupling=policy, junction_s=junction_s), plan)


def test_with_instant_points_a_trip_joins_the_front_of_a_train_that_parts(fork):
    trips = ("AE", "09:10:10"), ("CE", "09:16:10"), ("AF", "09:10:10")
    assert at_the_junction(fork.with_rules(junction_s=0), *trips) == ["15:10 16:10"] * 3


def test_trains_that_reach_instant_points_in_one_second_stand_in_the_order_of_their_sections(fork):
    scenario = fork.with_rules(junction_s=0, skip_gain_s=0)
    for passing in "EF":
        rows = [(end, end, "A", time, 1) for end, time in (("E", "09:10"), ("F", "09:12"))]
        frame = pd.DataFrame(rows, columns=["trip", "from", "to", "departure", "passenger_cars"])
        timetable = make_timetable(scenario, railweave.load_plan(scenario, frame).pass_stations(passing, "B"))
        assert timetable.departure[0, JUNCTION] == timetable.departure[1, JUNCTION]
        assert find_breaches(scenario, timetable) == []
