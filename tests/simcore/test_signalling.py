"""The rules one by one, the coupling policies, and how delay spreads."""

import pandas as pd
import pytest
from support import TINY, line_of, plan_of, retimed

import railweave

DEMAND = [("A", "D", "09:00", "09:01", 1)]


def times(result, unit, station):
    frame = result.timetable.to_frame().set_index(["unit", "station"])
    return tuple(frame.loc[unit, station][["arrival", "departure"]])


def breaches(booked, stops=("111", "111"), loops="", **rules):
    """Each unit is booked as its departure from A, its arrival and departure at B, and its arrival at C, in seconds."""
    scenario = line_of([200, 200], [("A", "C", "09:00", "09:01", 1)], loops=loops, **{"couple_s": 15} | rules)
    plan = plan_of(scenario, *(("09:00", pattern) for pattern in stops[: len(booked)]))
    rows = [
        (f"U{unit}", station, *(str(pd.Timestamp("2000-01-01 09:00") + pd.Timedelta(seconds=s))[11:] for s in pair))
        for unit, (a, b_in, b_out, c) in enumerate(booked, 1)
        for station, pair in zip("ABC", ((a, a), (b_in, b_out), (c, c)), strict=True)
    ]
    found = railweave.check(
        scenario, plan, timetable=pd.DataFrame(rows, columns=["unit", "station", "arrival", "departure"])
    )
    return list(found.breaches[["rule", "name", "place", "missing_s"]].itertuples(index=False, name=None))


LEAD = (0, 200, 260, 460)


@pytest.mark.parametrize(
    ("booked", "settings", "expected"),
    [
        ([LEAD, (90, 290, 350, 550)], {}, None),
        ([(-10, 200, 260, 460)], {}, (1, "early departure", "A", 10)),
        ([(0, 195, 260, 460)], {}, (2, "run time", "A - B", 5)),
        ([(0, 200, 240, 460)], {}, (2, "dwell time", "B", 20)),
        ([(0, 200, 200, 380)], {"stops": ["101"], "skip_gain_s": 20}, None),
        ([(0, 200, 201, 381)], {"stops": ["101"], "skip_gain_s": 20}, (2, "run time", "B - C", 20)),
        ([LEAD, (80, 290, 350, 550)], {}, (3, "headway", "A", 10)),
        ([(0, 200, 260, 500), (90, 290, 350, 550)], {}, (3, "headway", "C", 40)),
        ([LEAD, (90, 290, 350, 460 + 90)], {"max_platoon_cars": 2}, None),
        ([(0, 200, 260, 550), (90, 290, 350, 550)], {"max_platoon_cars": 3}, (4, "platoon length", "C", 0)),
        ([(0, 200, 260, 700), (90, 290, 350, 550)], {}, (5, "order", "B - C", 240)),
        ([(0, 200, 440, 640), (90, 290, 350, 550)], {"loops": "B"}, None),
        ([(0, 200, 440, 640), (90, 290, 350, 550)], {}, [(6, "platform track", "B", 150), (5, "order", "B", 180)]),
        ([(0, 200, 300, 500), (90, 290, 390, 590)], {}, (6, "platform track", "B", 10)),
        ([LEAD, (90, 290, 350, 550)], {"clear_s": 30}, None),
        ([LEAD, (90, 290, 350, 550)], {"clear_s": 45}, (6, "platform track", "B", 15)),
        ([LEAD, (90, 290, 350, 550)], {"clear_s": 200, "loops": "B"}, None),
        ([LEAD, LEAD], {"coupling": "mechanical"}, None),
        ([LEAD, (0, 200, 350, 550)], {"coupling": "mechanical"}, (7, "decouple_station", "B", 0)),
        ([(0, 200, 260, 550), (90, 290, 350, 550)], {"coupling": "mechanical"}, (7, "couple_section", "B - C", 0)),
        ([(0, 200, 300, 500), (90, 290, 300, 500)], {"stops": ["111", "101"]}, (7, "couple_station", "B", 5)),
        ([(0, 200, 260, 550), (90, 290, 350, 550)], {"manoeuvre_run_s": 230}, (7, "couple_section", "B - C", 30)),
        ([LEAD, (0, 200, 260, 550)], {"manoeuvre_run_s": 230}, (7, "decouple_section", "B - C", 30)),
    ],
)
def test_a_timetable_that_breaks_one_rule_is_caught_for_that_rule(booked, settings, expected):
    if not isinstance(expected, list):
        expected = [expected] if expected else []
    assert breaches(booked, **settings) == expected


def test_check_exits_1_and_names_rule_units_place_time_and_seconds(cli, tmp_path):
    ideal = railweave.evaluate(TINY, TINY / "plan.csv").timetable
    ideal.to_frame().to_csv(tmp_path / "ideal.csv", index=False)
    run = cli("check", TINY / "signalled.toml", TINY / "plan.csv", "--timetable", tmp_path / "ideal.csv")
    assert run.code == 1
    assert "Rule 3 (headway): U1, U2 at B, 09:09:00: leave 60 s apart, need 90 s; 30 s missing" in run.out


def test_check_lists_a_plans_conflicts_with_a_remedy_for_each(cli):
    run = cli("check", TINY / "signalled.toml", TINY / "plan.csv", "--set", "rules.coupling=station", "--json")
    assert run.code == 0
    there, in_all = run.json["conflicts"][0]["remedy"].split(". ")
    assert there == "U1+U2 couple at B; U1 is held 75 s; U2 is held 15 s"
    assert in_all == "In all, U1 arrives 105 s late and U2 arrives 35 s late"
    assert all(conflict["remedy"] for conflict in run.json["conflicts"])


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ("none", set()),
        ("mechanical", set()),
        ("station", {"couple_station", "decouple_station"}),
        ("section", {"couple_section", "decouple_section"}),
    ],
)
def test_each_policy_uses_its_own_manoeuvres(policy, expected):
    scenario = railweave.load_scenario(TINY / "signalled.toml").with_rules(coupling=policy)
    assert {
        event for event in railweave.replay(scenario, TINY / "plan.csv").events["event"] if "couple" in event
    } == expected


def test_a_faster_unit_overtakes_in_a_loop_and_follows_without_one():
    order = {}
    for loops in ("", "B"):
        scenario = line_of([200] * 5, DEMAND, loops=loops, coupling="none")
        result = railweave.evaluate(scenario, plan_of(scenario, ("09:00", "111111"), ("09:01:30", "100001")))
        order[loops] = list(result.timetable.arrival[:, -1].argsort())
    assert order == {"": [0, 1], "B": [1, 0]}


def test_a_held_unit_delays_its_follower_by_what_the_headway_leaves():
    # U1 leaves B at 09:04:20 + 200 s. U2, due there at 09:06:20, gets the track then, and leaves 90 s after U1.
    scenario = line_of([200] * 3, DEMAND, coupling="none")
    plan = plan_of(scenario, ("09:00", "1111"), ("09:03", "1111"))
    result = railweave.replay(scenario, plan, incidents=[{"unit": "U1", "station": "B", "hold_s": 200}])
    assert times(result, "U1", "B") == ("09:03:20", "09:07:40")
    assert times(result, "U2", "B") == ("09:07:40", "09:09:10")
    delays = result.events[result.events["event"] == "delay"]
    assert delays[["units", "delay_s", "detail"]].to_numpy().tolist() == [
        ["U1", 200, "incident"],
        ["U2", 80, "platform taken by U1"],
        ["U2", 30, "headway behind U1"],
    ]


def test_a_train_arrives_only_clear_s_after_a_held_one_has_left():
    scenario = line_of([200] * 3, DEMAND, clear_s=40)
    plan = plan_of(scenario, ("09:00", "1111"), ("09:03", "1111"))
    result = railweave.replay(scenario, plan, incidents=[{"unit": "U1", "station": "B", "hold_s": 200}])
    assert times(result, "U1", "B")[1] == "09:07:40"
    assert times(result, "U2", "B")[0] == "09:08:20"


def test_the_timetabler_slows_a_train_until_the_track_is_clear_except_at_the_end_of_the_line():
    for run_s, arrival in (([200, 200], "09:07:40"), ([200], "09:04:50")):
        scenario = line_of(run_s, [("A", "B", "09:00", "09:01", 1)], clear_s=200, coupling="none")
        stops = "1" * len(scenario.line)
        result = railweave.evaluate(scenario, plan_of(scenario, ("09:00", stops), ("09:01:30", stops)))
        assert times(result, "U2", "B")[0] == arrival


def test_mechanical_coupling_joins_only_trips_that_run_alike_and_a_hold_does_not_part_them():
    scenario = line_of([200] * 3, DEMAND, coupling="mechanical")
    plan = plan_of(scenario, ("09:00", "1111"), ("09:00", "1011"), ("09:00", "1111"))
    result = railweave.replay(scenario, plan, incidents=[{"unit": "U3", "station": "B", "hold_s": 900}])
    first, express, third = result.timetable.departure
    assert (first == third).all()
    assert (express > first).all()


@pytest.mark.parametrize("name", ["station", "section"])
def test_with_mechanical_coupling_the_replay_makes_none_of_the_manoeuvres_that_are_booked(name):
    scenario = railweave.load_scenario(TINY / "signalled.toml").with_rules(coupling="mechanical")
    result = railweave.replay(scenario, TINY / "plan.csv", timetable=TINY / f"timetable-{name}.csv")
    assert not result.events["event"].str.contains("couple").any()
    assert railweave.check(scenario, timetable=result.timetable).ok


@pytest.mark.parametrize(("hold_s", "missed"), [(60, False), (400, True)])
def test_a_partner_later_than_max_hold_is_left(cli, tmp_path, hold_s, missed):
    case = TINY / "signalled.toml", TINY / "plan.csv", "--timetable", TINY / "timetable-station.csv"
    assert cli("replay", *case, "--hold", f"U2,A,{hold_s}", "--out", tmp_path).code == 0
    events = set(pd.read_csv(tmp_path / "events.csv")["event"])
    assert ("coupling_missed" in events, "couple_station" in events) == (missed, not missed)


def test_a_block_from_the_flag_or_the_scenario_stops_units_before_and_inside_the_section(cli, tiny):
    # U1 has run 60 of 240 s when the block starts; U2 reaches the section as it does.
    assert cli("replay", tiny, tiny / "plan.csv", "--block", "B,09:09,09:12", "--out", tiny / "flag").code == 0
    with (tiny / "scenario.toml").open("a") as file:
        file.write('[[incidents]]\nstation = "B"\nstart = "09:09"\nend = "09:12"\n')
    result = railweave.replay(tiny, tiny / "plan.csv")
    assert (times(result, "U1", "C")[0], times(result, "U2", "C")[0]) == ("09:15:00", "09:16:00")
    assert result.timetable.to_frame().equals(pd.read_csv(tiny / "flag" / "timetable.csv"))


def test_a_unit_halted_where_it_should_run_through_loses_its_skip_gain():
    scenario = line_of([200] * 3, DEMAND, skip_gain_s=20)
    incident = {"unit": "U1", "station": "B", "hold_s": 30}
    events = railweave.replay(scenario, plan_of(scenario, ("09:01", "1011")), incidents=[incident]).events
    delays = events[events["event"] == "delay"]
    assert delays[["delay_s", "detail"]].to_numpy().tolist() == [[30, "incident"], [20, "skip gain lost by a halt"]]


def test_a_planners_later_times_are_kept():
    case = TINY / "signalled.toml", TINY / "plan.csv"
    booked = retimed(railweave.evaluate(*case).timetable, U3_D=("09:28:00", "09:31:00"), U3_E=("09:40:00", "09:40:00"))
    assert railweave.replay(*case, timetable=booked).timetable.to_frame().equals(booked)
