"""The replay at the junction C of tiny-fork, where T1 and T2 part, and T5 and T6 join."""

import re
import shutil

import pandas as pd
import pytest
from support import CASES, edit, retimed

import railweave

FORK = CASES / "tiny-fork"
PLAN = FORK / "plan.csv"


def replay(*incidents):
    return railweave.replay(FORK, PLAN, incidents=incidents)


def hold(trip, station, hold_s):
    return {"unit": trip, "station": station, "hold_s": hold_s}


def at_junction(result, *trips):
    times = result.timetable.to_frame().query("station == 'C'").set_index("trip")
    return [(times["arrival"][trip], times["departure"][trip]) for trip in trips]


def logged(events, kind, *columns):
    return list(events[events["event"] == kind][list(columns)].itertuples(index=False, name=None))


def test_the_given_timetable_is_kept_to_the_second(cli, tmp_path):
    assert cli("replay", FORK, PLAN, "--timetable", FORK / "timetable.csv", "--out", tmp_path).code == 0
    assert pd.read_csv(tmp_path / "timetable.csv").drop(columns="unit").equals(pd.read_csv(FORK / "timetable.csv"))
    events = pd.read_csv(tmp_path / "events.csv")
    assert logged(events, "decouple_station", "time", "place", "trips") == [("09:21:00", "C", "T1+T2")]
    assert logged(events, "couple_station", "time", "trips") == [("09:16:00", "T6+T5"), ("09:36:30", "T7+T8")]
    assert logged(events, "delay", "trips") == []


def test_arrivals_from_two_branches_keep_junction_s_apart():
    result = replay(hold("T6", "F", 20))
    assert at_junction(result, "T6", "T5") == [("09:14:50", "09:16:20"), ("09:15:20", "09:16:20")]
    assert ("T5", "D - C", 20, "junction behind T6") in logged(
        result.events, "delay", "trips", "place", "delay_s", "detail"
    )


def test_a_trip_waits_for_its_partner_from_the_other_branch_for_max_hold_at_most():
    assert at_junction(replay(hold("T5", "E", 150)), "T6", "T5") == [("09:14:30", "09:18:30"), ("09:17:30", "09:18:30")]
    result = replay(hold("T5", "E", 600))
    assert at_junction(result, "T6") == [("09:14:30", "09:18:30")]
    assert logged(result.events, "coupling_missed", "place", "trips") == [("C", "T6+T5")]


def test_a_platoon_parts_in_its_own_order_also_when_its_front_is_held():
    result = replay(hold("T1", "C", 120))
    assert at_junction(result, "T1", "T2") == [("09:20:00", "09:23:00"), ("09:20:00", "09:23:30")]
    assert ("T2", "parting behind T1") in logged(result.events, "delay", "trips", "detail")


@pytest.mark.parametrize(
    ("block", "trips"),
    [
        ("C,09:21:10,09:23,F", {"T2"}),
        ("C,09:21:10,09:23,0,D", {"T1"}),
        ("C,09:16:30,09:17,B", {"T5", "T6"}),
        ("C,09:16:30,09:17,1", {"T5", "T6"}),
        ("F,09:12,09:13,1", {"T6"}),
    ],
)
def test_a_block_closes_the_one_section_that_it_names(cli, block, trips):
    run = cli("replay", FORK, PLAN, "--block", block)
    assert run.code == 0 and set(re.findall(r"(T\d) at [^,]+, section blocked", run.out)) == trips


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--block", "C,09:20,09:30", "the line forks at 'C'"),
        ("--block", "C,09:20,09:30,E", "no section joins 'C' and 'E'"),
        ("--block", "C,09:20,09:30,1,F", "'F' lies in direction 0"),
        ("--block", "E,09:20,09:30", "direction 0 ends at 'E'"),
        ("--hold", "T2,D,60", "T2 does not run through 'D'"),
        ("--hold", "T1,E,60", "T1 ends at 'E'"),
    ],
)
def test_an_incident_that_cannot_happen_is_refused(cli, flag, value, message):
    run = cli("replay", FORK, PLAN, flag, value)
    assert run.code == 2 and message in " ".join(run.err.split())


def test_only_a_given_timetable_uses_the_shortest_times(tmp_path):
    line = shutil.copytree(FORK, tmp_path / "line")
    pd.read_csv(FORK / "sections.csv").assign(min_run_s=100).to_csv(line / "sections.csv", index=False)
    pd.read_csv(FORK / "stations.csv").assign(min_dwell_s=40).to_csv(line / "stations.csv", index=False)
    planned = railweave.evaluate(line, PLAN).timetable
    quick = retimed(planned, T1_D=("09:22:50", "09:23:35"), T1_E=("09:25:15",) * 2)
    assert railweave.replay(line, PLAN, timetable=quick).timetable.to_frame().equals(quick)
    late = railweave.replay(line, PLAN, incidents=[hold("T3", "A", 60)])
    assert at_junction(late, "T3") == [("09:36:00", "09:37:00")]
    edit(line / "sections.csv", "D,E,120,2,100", "D,E,120,2,110")
    events = railweave.replay(line, PLAN, timetable=quick).events
    assert logged(events, "delay", "place", "delay_s", "detail") == [("D - E", 10, "run time too short")]


def test_random_days_and_their_margins_run_on_a_fork():
    scenario = railweave.load_scenario(FORK, {"disturbance": {}, "passengers.per_car": 45})
    result = railweave.replay(scenario, PLAN, runs=3, workers=1)
    assert result.runs["changes"].min() > 0 and result.runs["mean_terminus_delay_s"].min() > 0
    margins = result.margins.set_index("setting")
    assert margins["trips"]["passengers.max_load=0.8"] > margins["trips"]["as planned"] == 8
