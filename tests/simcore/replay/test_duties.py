"""A unit runs its duty: it joins and leaves platoons, turns, and carries its delay."""

import pandas as pd
import pytest
from support import CASES, retimed

import railweave

DAY = CASES / "tiny-day"


def replay(*incidents, plan=DAY / "plan.csv", **changes):
    holds = [
        dict(zip(("unit", "station", "hold_s"), incident, strict=True))
        for incident in incidents
        if isinstance(incident, tuple)
    ]
    scenario = railweave.load_scenario(DAY, {key.replace("__", "."): value for key, value in changes.items()})
    return railweave.replay(
        scenario, plan, incidents=holds + [incident for incident in incidents if isinstance(incident, dict)]
    )


def times(result, trip, station):
    return tuple(
        result.timetable.to_frame().set_index(["trip", "station"]).loc[trip, station][["arrival", "departure"]]
    )


def events(result, *kinds, columns=("event", "place", "trips")):
    return list(result.events[result.events["event"].isin(kinds)][list(columns)].itertuples(index=False, name=None))


def plan_with(**cells):
    plan = pd.read_csv(DAY / "plan.csv", dtype=str)
    for cell, value in cells.items():
        trip, column = cell.split("_", 1)
        plan.loc[plan["trip"] == trip, column] = value
    return plan


def test_the_day_is_kept_and_its_files_name_trips_and_units(cli, tmp_path):
    assert cli("replay", DAY, DAY / "plan.csv", "--out", tmp_path).code == 0
    assert pd.read_csv(tmp_path / "timetable.csv").equals(pd.read_csv(DAY / "timetable.csv"))
    log = pd.read_csv(tmp_path / "events.csv")
    assert log[log["event"].str.contains("couple")][["event", "place", "units", "trips"]].to_numpy().tolist() == [
        ["start_coupled", "A", "U1+U2", "T1+T2"],
        ["decouple_station", "C", "U1+U2", "T1+T2"],
        ["couple_station", "C", "U3+U2", "T3+T4"],
    ]
    assert pd.read_csv(tmp_path / "manoeuvres.csv").to_numpy().tolist() == [
        ["09:17:30", "decouple_station", "C", 0, "U1+U2", "T1+T2"],
        ["09:25:00", "couple_station", "C", 1, "U3+U2", "T3+T4"],
    ]
    duties = pd.read_csv(tmp_path / "duties.csv")
    assert duties.groupby("unit")["trip"].agg(" ".join).tolist() == ["T1 T6", "T2 T4", "T3", "T5"]


def test_a_delay_crosses_the_turn_and_names_the_late_unit():
    result = replay(("T1", "D", 300))
    assert times(result, "T6", "E") == ("09:33:30", "09:33:30")
    assert events(result, "delay", columns=("units", "trips", "delay_s", "detail")) == [
        ("U1", "T1", 300, "incident"),
        ("U1", "T6", 210, "late unit U1, turning from T1"),
    ]
    assert result.figures.fleet_units == 4


def test_a_late_unit_may_use_up_the_recovery_time():
    assert times(replay(("T1", "D", 90), service__recovery_s=60), "T6", "E")[1] == "09:30:00"


@pytest.mark.parametrize(
    ("hold_s", "partner", "joiner"),
    [
        # U2 stands ready 30 s late, so T3 slows down to arrive with it.
        (300, ("09:24:30", "09:25:30"), ("09:24:30", "09:25:30")),
        # U2 is still under way when T3 comes, so T3 waits on the platform, for max_hold_s.
        (900, ("09:24:00", "09:27:30"), ("09:34:30", "09:35:30")),
    ],
)
def test_a_partner_waits_for_a_late_unit_for_max_hold_at_most(hold_s, partner, joiner):
    result = replay(("T2", "C", hold_s))
    assert (times(result, "T3", "C"), times(result, "T4", "C")) == (partner, joiner)
    assert events(result, "coupling_missed") == ([("coupling_missed", "C", "T3+T4")] if partner != joiner else [])


def test_a_trip_waits_in_the_siding_for_a_late_partner_and_not_again_on_the_platform():
    assert times(replay(("T3", "D", 40)), "T4", "C") == ("09:24:40", "09:25:40")
    assert times(replay(("T3", "D", 900)), "T4", "C") == ("09:26:30", "09:27:30")


def test_a_trip_whose_unit_is_late_keeps_no_place_in_the_order():
    result = replay(("T1", "D", 900), plan=plan_with(T3_departure="09:32:00"))
    assert (times(result, "T3", "E")[1], times(result, "T6", "E")[1]) == ("09:32:00", "09:43:30")


@pytest.mark.parametrize("incident", [("T1", "C", 600), {"station": "C", "start": "09:17", "end": "09:27:30"}])
def test_a_trip_that_ends_does_not_wait_for_a_platoon_that_is_long_held(incident):
    result = replay(incident)
    assert (times(result, "T2", "C")[1], times(result, "T1", "C")[1]) == ("09:17:30", "09:27:30")


def test_a_hold_takes_a_unit_at_its_first_call():
    assert replay(("U1", "D", 300)).timetable == replay(("T1", "D", 300)).timetable
    assert times(replay(("U1", "E", 60)), "T6", "E")[1] == "09:31:00"


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--hold", "T2,D,60", "T2 does not run through 'D'"),
        ("--hold", "T1,E,60", "T1 ends at 'E'"),
        ("--hold", "X9,B,60", "There is no trip or unit 'X9'"),
        ("--block", "A,09:00,09:10,1", "direction 1 ends at 'A'"),
        ("--block", "B,09:00,09:10,2", "direction"),
        ("--block", "B,09:00", "Cannot read"),
    ],
)
def test_an_incident_that_cannot_happen_is_refused(cli, flag, value, message):
    run = cli("replay", DAY, DAY / "plan.csv", flag, value)
    assert run.code == 2 and message in " ".join(run.err.split())


@pytest.mark.parametrize(("direction", "late"), [("", {"T1"}), (",0", {"T1"}), (", 1", {"T3"})])
def test_a_block_has_a_direction_also_at_a_station_with_commas_in_its_name(cli, tmp_path, direction, late):
    for file in DAY.iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace(",D,", ',"D, 1",').replace("\nD,", '\n"D, 1",'))
    flags = "--block", f"D, 1,09:20,09:23{direction}", "--out", tmp_path / "out"
    assert cli("replay", tmp_path, tmp_path / "plan.csv", *flags).code == 0
    log = pd.read_csv(tmp_path / "out" / "events.csv")
    assert set(log[log["detail"] == "section blocked"]["trips"]) == late


def test_a_full_siding_is_reported_and_holds_nobody_up():
    result = replay(plan=plan_with(T2_passenger_cars="3", T4_passenger_cars="3"), rules__max_platoon_cars=6)
    assert result.timetable == result.planned and result.figures.siding_excess_cars == 1
    assert events(result, "siding_full", columns=("trips", "detail")) == [("T2", "3 cars stand where 2 fit")]


def test_duties_that_are_too_tight_are_a_breach_and_run_late():
    result = replay(service__turn_s=300)
    assert times(result, "T6", "E")[1] == "09:31:30" and not result.figures.feasible
    assert result.breaches[["rule", "name", "units", "place", "missing_s"]].to_numpy().tolist() == [
        [8, "turn time", "T1+T6", "E", 90]
    ]


def test_without_a_baseline_file_riders_are_compared_with_the_even_service():
    assert replay().by_station()["baseline_mean_wait_min"].notna().all()
    stations = replay(files__baseline="plan.csv").by_station()
    assert stations["baseline_mean_wait_min"].equals(stations["mean_wait_min"])


def breaches(plan=DAY / "plan.csv", changes=None, **moves):
    scenario = railweave.load_scenario(DAY, changes)
    booked = retimed(railweave.evaluate(DAY, plan).timetable, **moves)
    found = railweave.check(scenario, plan, timetable=booked).breaches
    return list(found[["rule", "name", "place", "missing_s"]].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("moves", "changes", "expected"),
    [
        ({}, None, []),
        ({"T6_A": ("09:46:40",) * 2}, None, [(2, "run time", "B - A", 20)]),
        ({}, {"rules.couple_s": 70}, [(7, "couple_station", "C", 10)]),
        ({"T4_C": ("09:23:30", "09:25:00")}, None, [(3, "headway", "C", 60)]),
        ({"T4_C": ("09:22:30", "09:25:00")}, None, []),
        ({"T2_C": ("09:16:30", "09:17:00")}, None, [(2, "dwell time", "C", 30), (3, "headway", "C", 60)]),
        ({"T2_C": ("09:16:30", "09:19:00")}, None, []),
    ],
)
def test_moves_into_and_out_of_the_siding_count_like_any_other(moves, changes, expected):
    assert breaches(changes=changes, **moves) == expected


def test_a_trip_that_ends_leaves_its_platoon_from_any_position():
    later = {"T1_C": ("09:16:30", "09:19:00"), "T1_D": ("09:23:00", "09:24:00"), "T1_E": ("09:28:00",) * 2}
    assert breaches(**later) == []
    booked = retimed(railweave.evaluate(DAY, DAY / "plan.csv").timetable, **later)
    assert railweave.replay(DAY, DAY / "plan.csv", timetable=booked).timetable.to_frame().equals(booked)
