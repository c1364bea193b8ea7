"""A whole day in both directions, in and out."""

import shutil

import pandas as pd
import pytest
from gtfs_feeds import every, run, timed, validator_errors, write_feed
from support import CASES, REAL, needs_real

import railweave


def day(**blocks):
    """U runs A-E-A and V runs A-C-A, where it stands 6 minutes. The way back is slower, and B has a long dwell."""
    u, v = blocks.get("u", "U"), blocks.get("v", "V")
    return [
        run("u1", "ABCDE", "08:00", block=u, direction=0),
        run("v1", "ABC", "08:05", block=v, direction=0),
        run("u2", "EDCBA", "08:13:30", block=u, direction=1, run_s=150, dwell_s=40),
        run("v2", "CBA", "08:15:30", block=v, direction=1, run_s=150, dwell_s=40),
    ]


@pytest.fixture
def imported(tmp_path):
    def of(trips, *period, **options):
        return railweave.import_gtfs(
            write_feed(tmp_path / "feed.zip", trips), "L", *period, direction="both", **options
        )

    return of


def test_a_day_becomes_a_scenario_with_its_short_turns_and_duties(cli, tmp_path):
    feed, out = write_feed(tmp_path / "feed.zip", [*day(), run("ring", "ABCA", "09:00")]), tmp_path / "day"
    done = cli("import-gtfs", feed, "--route", "L", "--direction", "both", "--cars", 6, "--out", out, "--json")
    assert done.json["left_out"] == [{"trip": "ring", "reason": "Left out as loops"}]
    assert any("today's train is the large unit" in note for note in done.json["notes"])
    scenario = railweave.load_scenario(out)
    service, line, plan = scenario.service, scenario.line, scenario.baseline
    assert (service.directions, service.cars, service.turn_s, service.balanced) == (2, 3, 225, True)
    assert (line.run_s.tolist(), line.back_run_s.tolist()) == ([0, *[120] * 4], [0, *[150] * 4])
    assert scenario.settings.format == 4 and scenario.regular and not (out / "sections.csv").exists()
    assert (scenario.settings.passengers.choice, scenario.settings.passengers.crowding_factor) == ("best", 1)
    assert line.sidings[1:-1].tolist() == [0, 6, 0] and scenario.rules.signalled
    assert plan == railweave.load_plan(scenario, out / "plan.csv") and plan.cars.tolist() == [6] * 4
    assert plan.to_frame()[["unit", "from", "to"]].sum(axis=1).tolist() == ["UAE", "VAC", "UEA", "VCA"]
    case = out, out / "plan.csv", "--timetable", out / "timetable.csv"
    assert cli("check", *case).code == 0
    figures = cli("replay", *case, "--json").json
    assert figures["feasible"] and figures["fleet_units"] == 2 and railweave.evaluate(scenario, plan).figures.feasible


def test_ids_that_differ_only_in_case_read_back(imported, tmp_path):
    imported([run("t", "ABC", "08:00", block="u"), run("T", "ABC", "08:05", block="U")], out=tmp_path / "day")
    plan = railweave.load_scenario(tmp_path / "day").baseline
    assert (plan.trips, plan.duties) == (("t", "T (2)"), ("u", "U (2)"))


def test_each_station_has_its_own_dwell(imported):
    trips = [timed(run("t", "ABCD", "08:00"), C=("08:04:00", "08:05:00")), run("b", "DCBA", "08:30", dwell_s=45)]
    scenario = imported(trips).scenario
    assert scenario.dwell_s[1:-1].tolist() == [38, 52] and scenario.min_dwell_s[1:-1].tolist() == [30, 45]


@pytest.mark.parametrize(
    ("trips", "why"),
    [
        (day(u="", v=""), "no block_id"),
        (day(v="U"), "ends u1 at E but starts v1 elsewhere"),
        ([run("t", "ABC", "08:00", block="U"), run("b", "CBA", "08:02", block="U")], "starts b before t has arrived"),
    ],
)
def test_blocks_that_no_unit_could_run_are_not_duties(imported, trips, why):
    result = imported(trips)
    assert not result.plan.duties and any(why in note for note in result.notes)
    assert len(set(result.timetable.units)) == 2


def test_without_blocks_the_turn_time_is_the_shortest_layover(imported):
    trips = [*every(20, 3, "t", "ABC"), *every(20, 3, "b", "CBA", "08:09:30")]
    assert imported(trips).scenario.service.turn_s == 300


def test_a_turn_quicker_than_two_dwells_shortens_the_siding_moves(imported):
    trips = [run("u", "ABCDE", "07:00", block="U"), run("t", "ABC", "08:00", block="V")]
    result = imported([*trips, run("b", "CBA", "08:06:10", block="V")])
    assert (result.scenario.dwell_s[2], result.scenario.min_dwell_s[2], result.scenario.service.turn_s) == (30, 20, 60)
    assert railweave.check(result.scenario, result.plan, timetable=result.timetable).ok


@pytest.mark.parametrize("trips", [day()[:3], every(10, 2, "t", "ABC"), every(10, 2, "t", "ABCA")])
def test_a_day_that_does_not_balance_need_not(imported, trips):
    result = imported(trips)
    assert not result.scenario.service.balanced and railweave.evaluate(result.scenario, result.plan).figures.feasible


def test_short_turns_make_a_line_that_no_trip_runs_whole(imported):
    result = imported([*every(10, 2, "t", "ABC", direction=1), *every(10, 2, "b", "EDCB", direction=0)])
    assert result.plan.stations == tuple("EDCBA") and result.left_out.empty


def test_a_part_of_the_day_takes_the_trips_that_start_in_it(imported):
    assert imported(day(), "08:04", "08:14").plan.trips == ("v1", "u2")


def test_an_empty_run_stays_in_its_duty_and_takes_nobody(imported):
    empty = [run("home", "C/11 A/11 X/11", "08:10", block="U"), run("stray", "A/11 C/11", "09:00")]
    result = imported([run("t", "ABC", "08:00", block="U"), *empty])
    assert result.plan.duties == ("U", "U") and result.plan.passenger_cars.tolist() == [4, 0]
    assert result.left_out["trip"].tolist() == ["stray"] and result.scenario.service.balanced


@pytest.fixture
def tiny_day(tmp_path):
    folder = shutil.copytree(CASES / "tiny-day", tmp_path / "tiny-day")
    stations = pd.read_csv(folder / "stations.csv", dtype=str)
    stations.assign(lat=31.5, lon=120.3 + stations["km"].astype(float) / 95).to_csv(
        folder / "stations.csv", index=False
    )
    return folder


@pytest.mark.parametrize("edit", ["", "no duties", "freight only"])
def test_a_day_passes_the_validator_and_imports_back(tiny_day, edit):
    plan, feed = pd.read_csv(tiny_day / "plan.csv"), tiny_day / "feed.zip"
    if edit == "freight only":
        plan.loc[4, ["passenger_cars", "freight_cars"]] = 0, 2
    plan = plan.drop(columns="unit") if edit == "no duties" else plan
    trips = railweave.export_gtfs(tiny_day, plan, out=feed).tables["trips"]
    assert trips["direction_id"].tolist() == [0, 0, 1, 1, 0, 1] and trips["block_id"].nunique() == 4
    assert validator_errors(feed) == []
    back = railweave.import_gtfs(feed, "1", direction="both")
    booked = railweave.evaluate(tiny_day, plan).timetable
    assert back.timetable.to_frame().equals(booked.to_frame())
    assert back.scenario.line.km.tolist() == [0, 1.5, 4.5, 7.5, 10.5]


def test_duties_that_cannot_be_run_are_not_exported_as_blocks(tiny_day):
    result = railweave.export_gtfs(
        tiny_day, pd.read_csv(tiny_day / "plan.csv").replace("09:30:00", "09:20:00"), out=tiny_day / "f.zip"
    )
    assert validator_errors(tiny_day / "f.zip") == [] and any("cannot be run" in note for note in result.notes)


@needs_real
@pytest.mark.parametrize(
    ("feed", "route", "date", "trips"),
    [("bart-2016", "01", "2016-03-30", 192), ("rapid-rail-kl-2026", "KJL", None, 350)],
)
def test_a_real_day_keeps_every_trip(feed, route, date, trips):
    result = railweave.import_gtfs(REAL / "gtfs" / f"{feed}.zip", route, direction="both", date=date)
    assert len(result.plan) == trips and railweave.evaluate(result.scenario, result.plan).figures.feasible
    assert railweave.check(result.scenario, result.plan, timetable=result.timetable).ok


def test_the_starter_in_both_directions_can_be_exported(cli, tmp_path):
    assert cli("init", tmp_path, "--directions", 3).code == 2
    assert cli("init", tmp_path, "--directions", 2).code == 0
    assert railweave.load_scenario(tmp_path).directions == railweave.init(directions=2).scenario.directions == 2
    assert cli("export-gtfs", tmp_path, tmp_path / "plan.csv", "--out", tmp_path / "feed.zip").code == 0
    assert validator_errors(tmp_path / "feed.zip") == []
