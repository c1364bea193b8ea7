"""Depots in an import, and empty runs in an export."""

import pandas as pd
import pytest
from gtfs_feeds import every, validator_errors, write_feed

import railweave


def unbalanced_day():
    return [*every(20, 3, "down", "ABCDE", direction=0), *every(20, 2, "up", "EDCBA", "08:20", direction=1)]


@pytest.mark.parametrize(("word", "room"), [("B", 8), ("B=40", 40)])
def test_an_import_with_a_depot_completes_todays_service(cli, tmp_path, word, room):
    feed, out = write_feed(tmp_path / "feed.zip", unbalanced_day()), tmp_path / "line"
    assert cli("import-gtfs", feed, "--route", "L", "--direction", "both", "--depot", word, "--out", out).code == 0
    scenario = railweave.load_scenario(out)
    assert scenario.service.balanced
    assert scenario.line.depots[1] == room
    assert railweave.check(scenario, out / "plan.csv", timetable=out / "timetable.csv").ok
    for name in ("baseline", "plan", "timetable"):
        figures = railweave.evaluate(scenario, out / f"{name}.csv").figures
        assert (figures.night_excess_cars, figures.imbalance_cars, figures.siding_excess_cars) == (0, 0, 0)


@pytest.mark.parametrize(
    ("words", "code"),
    [
        (["--depot", "B"], 2),
        (["--direction", "both", "--depot", "Z"], 2),
        (["--direction", "both", "--depot", "B=1"], 1),
    ],
)
def test_depots_that_cannot_be_used_are_refused(cli, tmp_path, words, code):
    feed = write_feed(tmp_path / "feed.zip", unbalanced_day())
    assert cli("import-gtfs", feed, "--route", "L", *words, "--out", tmp_path / "line").code == code


def test_an_export_keeps_empty_runs_in_supplement_files(both_ways, tmp_path):
    made = both_ways(unbalanced_day(), options={"depots": ["B"]})
    plan = made.scenario.baseline
    tables = railweave.export_gtfs(made.scenario, plan, out=tmp_path / "out.zip").tables
    empty_runs = {trip for trip, cars in zip(plan.trips, plan.empty_cars, strict=True) if cars}
    assert not validator_errors(tmp_path / "out.zip")
    for name in ("trips", "stop_times"):
        assert set(tables[name]["trip_id"]) == set(plan.trips) - empty_runs
        assert set(tables[f"{name}_supplement"]["trip_id"]) == empty_runs
    assert set(tables["trips_supplement"]["route_id"]) == set(tables["routes_supplement"]["route_id"])
    calls = pd.concat([tables["stop_times"], tables["stop_times_supplement"]])
    trips = pd.concat([tables["trips"], tables["trips_supplement"]])
    trips = trips.assign(leaves=trips["trip_id"].map(calls.groupby("trip_id")["departure_time"].min()))
    for _, block in trips.sort_values("leaves").groupby("block_id"):
        assert block["TODS_trip_type"].iloc[[0, -1]].tolist() == ["pull-out", "pull-back"]
