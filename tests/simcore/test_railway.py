"""Two directions on the five-station day: its timetable, its stock, and what is said of plans that fail."""

import pandas as pd
import pytest
from support import CASES, QUICK

import railweave
from simcore.clock import format_time

DAY = CASES / "tiny-day"


def day(**changes):
    return railweave.load_scenario(DAY, {key.replace("__", "."): value for key, value in changes.items()})


def trips(*rows):
    """Each is "FROM TO DEPARTURE", with two passenger cars."""
    table = pd.DataFrame([row.split() for row in rows], columns=["from", "to", "departure"])
    return table.assign(trip=[f"T{number + 1}" for number in range(len(rows))], passenger_cars=2)


def times_at(result, station):
    frame = result.timetable.to_frame()
    return frame[frame["station"] == station][["arrival", "departure"]].to_numpy().tolist()


def test_the_plan_gets_its_worked_timetable():
    assert railweave.evaluate(DAY, DAY / "plan.csv").timetable.to_frame().equals(pd.read_csv(DAY / "timetable.csv"))


def test_duties_that_are_not_given_go_first_in_first_out():
    plan = trips("A E 09:00", "A E 09:05", "E A 09:30", "E A 09:35", "A E 09:55")
    result = railweave.evaluate(day(service__balanced=False), plan)
    assert result.timetable.units == ("U01", "U02", "U01", "U02", "U01")
    assert (result.figures.fleet_units, result.figures.fleet_cars, result.figures.imbalance_cars) == (2, 4, 2)


@pytest.mark.parametrize(("recovery_s", "units"), [(0, 1), (1, 2)])
def test_a_unit_is_ready_in_the_second_in_which_its_turn_ends(recovery_s, units):
    plan = trips("A E 09:00", "E A 09:18:30")
    assert railweave.evaluate(day(service__recovery_s=recovery_s), plan).figures.fleet_units == units


@pytest.mark.parametrize(
    ("changes", "planned", "through", "starter"),
    [
        ({}, "09:07:40", ["09:06:40", "09:07:40"], ["09:06:40", "09:07:40"]),
        ({}, "09:07:20", ["09:06:30", "09:07:30"], ["09:06:30", "09:07:30"]),
        ({"rules__couple_s": 80}, "09:07:30", ["09:06:30", "09:07:50"], ["09:06:30", "09:07:50"]),
        ({"rules__coupling": "none"}, "09:07:30", ["09:06:30", "09:07:30"], ["09:08:00", "09:09:00"]),
        ({"rules__max_platoon_cars": 3}, "09:07:30", ["09:06:30", "09:07:30"], ["09:08:00", "09:09:00"]),
    ],
)
def test_a_trip_out_of_a_siding_joins_or_follows(changes, planned, through, starter):
    result = railweave.evaluate(day(**changes), trips("A E 09:00", f"C E {planned}"))
    assert times_at(result, "C") == [through, starter]


def test_an_upside_down_line_gives_the_same_figures():
    plan = pd.read_csv(DAY / "plan.csv")
    one, other = (railweave.evaluate(line, plan).figures.to_dict() for line in (day(), day().reversed()))
    assert other == pytest.approx(one)


@pytest.mark.parametrize(
    ("changes", "rows", "reason"),
    [
        (
            {},
            ["A E 09:30", "E A 09:30", "A C 09:10"],
            "A ends the day 2 cars short; C ends the day with 2 cars too many",
        ),
        (
            {},
            ["A C 09:00", "A C 09:05", "C A 09:20", "C A 09:25"],
            "C has room for 2 cars, and must hold 4 at 09:12:30. It is first too full from 09:12:30 until 09:19.",
        ),
        ({"service__max_fleet_cars": 3}, ["A E 09:30", "E A 09:30"], "needs 4 cars (2 at A, 2 at E)"),
        (
            {"service__max_wait_min": 19},
            ["A E 09:10", "A E 09:30", "E A 09:15", "E A 09:30"],
            "is 19. Passengers for E who reach A at 09:10 have no direct trip until 09:30",
        ),
    ],
)
def test_an_infeasible_day_says_what_to_mend(changes, rows, reason):
    result = railweave.evaluate(day(**changes), trips(*rows), mode="small-virtual-passenger")
    assert not result.figures.feasible
    assert reason in " ".join(result.reasons)


def test_a_figure_may_equal_its_limit_and_late_boxes_are_named():
    at_the_limits = day(service__max_wait_min=20, service__max_fleet_cars=8, freight__max_delay_min=15)
    assert railweave.evaluate(at_the_limits, DAY / "plan.csv").figures.feasible
    (reason,) = railweave.evaluate(day(freight__max_delay_min=14), DAY / "plan.csv").reasons
    assert "Boxes for E are ready at A at 09:15, and leave on T5 at 09:30." in reason


def test_duties_that_turn_too_fast_are_infeasible_and_a_breach(cli):
    result = railweave.evaluate(day(service__turn_s=240), DAY / "plan.csv")
    assert not result.figures.feasible and "30 s late for T6" in result.reasons[0]
    run = cli("check", DAY, DAY / "plan.csv", "--set", "service.turn_s=240")
    assert run.code == 1 and "The duties use 4 units." in run.out and "at least 5 units" in run.out


def test_check_says_what_the_timetabler_does_in_the_up_direction():
    conflicts = railweave.check(day(rules__coupling="none"), trips("E A 09:00", "C A 09:10:30")).conflicts
    assert conflicts.loc[0, ["place", "direction", "remedy"]].tolist() == ["C", 1, "T2 is held 60 s"]


def test_the_even_service_has_the_fewest_trips_that_carry_the_passengers():
    line = day(service__max_wait_min=8)
    plan = railweave.all_stop_plan(line, mode="small-virtual-passenger")
    assert [format_time(time) for time in plan.departure[plan.direction == 1]] == [
        "09:07:30",
        "09:15:00",
        "09:22:30",
        "09:30:00",
    ]
    assert len(railweave.all_stop_plan(line.with_headway(5), mode="small-virtual-passenger")) == 12


@pytest.mark.slow
def test_a_baseline_whose_duties_run_late_is_compared_with_and_fails_no_validation():
    line = day(service__turn_s=300, files__baseline="plan.csv")
    result = railweave.optimize(line, **QUICK)
    assert result.ok and not result.figures["baseline"].feasible
    plans = {"one": DAY / "plan.csv", "other": DAY / "plan.csv"}
    assert "90 s late for T6" in railweave.compare(line, plans=plans).modes["reason"][0]


def test_a_what_if_that_rules_out_the_baseline_leaves_it_out_with_a_note():
    line = day(files__baseline="plan.csv").with_fleet(cars=1).with_rules(max_platoon_cars=1)
    assert line.baseline is None and "Left out today's service. Trip T1 has 2 cars" in line.notes[-1]


def test_random_days_of_a_designed_day_leave_out_holds_on_other_trips():
    line = day(incidents=[{"unit": "T1", "station": "D", "hold_s": 300}])
    result = railweave.optimize(line, runs=1, validate=1, workers=1, **QUICK)
    assert result.robustness is not None and "only its blocks" in " ".join(result.notes)


def test_a_start_with_an_idle_freight_car_is_not_the_advice():
    line = railweave.load_scenario(CASES / "tiny").scale_passengers(0.1).scale_freight(0.1)
    start = railweave.all_stop_plan(line).to_frame().assign(passenger_cars=1, freight_cars=1)
    result = railweave.optimize(line, start=start, mode="small-fixed-mixed", **QUICK)
    assert result.figures["start"].feasible
    assert result.plans[result.recommended].freight_cars.sum() < result.plans["start"].freight_cars.sum()
