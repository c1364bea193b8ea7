"""A trunk with its branches, in and out."""

import shutil

import pandas as pd
import pytest
from gtfs_feeds import every, left_out, noted, run, shuttles, stops_of, timed, validator_errors, write_feed
from support import CASES, REAL, needs_real

import railweave
from simcore.clock import format_time

TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"


def sections(result):
    return sorted(result.scenario.line.sections_frame()[["from", "to"]].sum(axis=1))


def ends(result):
    frame = result.plan.to_frame()
    return dict(zip(frame["trip"], frame["from"] + frame["to"], strict=True))


def fork():
    return [
        *shuttles(),
        *every(20, 2, "x", "ABCXY", "06:05", route="E"),
        *every(20, 2, "y", "YXCBA", "06:20", route="E"),
    ]


def test_two_routes_form_one_tree_that_reads_back_and_replays(cli, tmp_path):
    feed, out = write_feed(tmp_path / "feed.zip", fork()), tmp_path / "today"
    done = cli("import-gtfs", feed, "--route", "L,E", "--direction", "both", "--out", out, "--json")
    assert [(row["route_id"], row["kept"], row["left_out"]) for row in done.json["routes"]] == [
        ("L", 12, 0),
        ("E", 4, 0),
    ]
    scenario = railweave.load_scenario(out)
    assert scenario.line.stations == tuple("ABCDEXY") and scenario.line.tree.junctions.tolist().index(True) == 2
    assert scenario.settings.format == 4 and scenario.rules.signalled and len(scenario.baseline) == 16
    case = out, out / "plan.csv", "--timetable", out / "timetable.csv"
    assert cli("check", *case).code == 0 and cli("replay", *case, "--out", out / "run").code == 0
    assert (out / "run" / "timetable.csv").read_text() == (out / "timetable.csv").read_text()
    assert railweave.evaluate(scenario, scenario.baseline).figures.feasible


def test_one_direction_keeps_its_format_and_says_how_to_get_the_branch(tmp_path):
    result = railweave.import_gtfs(write_feed(tmp_path / "feed.zip", fork()), "L,E")
    assert result.scenario.settings.format == 1 and noted(result, "--direction both keeps branches")
    assert result.scenario.settings.name == "Local, towards E" and noted(result, "E has 0 kept and 2 left out")


def test_a_line_may_fork_at_both_ends(both_ways):
    trips = [*every(10, 3, "t", "ABCDE"), run("u", "XBCDF", "08:05"), run("v", "FDCBX", "08:30")]
    result = both_ways(trips)
    assert sections(result) == ["AB", "BC", "CD", "DE", "DF", "XB"] and result.left_out.empty


def test_a_shuttle_on_a_branch_points_away_from_the_trunk(both_ways):
    assert "CX" in sections(both_ways([*shuttles(), run("s", "YXC", "06:00")]))


@pytest.mark.parametrize(("run_s", "is_pass"), [(300, True), (100, False), (1500, False)])
def test_a_leg_that_leaves_out_stations_is_a_pass_only_if_its_time_fits(both_ways, run_s, is_pass):
    direct = timed(
        run("x", "ABEF", "09:00"), E=format_time(9 * 3600 + 150 + run_s), F=format_time(9 * 3600 + 270 + run_s)
    )
    result = both_ways([*shuttles("ABCDEF", blocks=False), direct])
    assert sections(result) == ["AB", "BC", "CD", "DE", "EF"] and noted(result, "B - E would close a ring") != is_pass
    cut = {trip: pair for trip, pair in ends(result).items() if trip.startswith("x")}
    assert cut == ({"x": "AF"} if is_pass else {"x": "AB", "x from E": "EF"})


def test_a_ring_loses_its_least_used_section(both_ways):
    trips = [*shuttles(), *every(20, 2, "x", "ABCX", "06:05"), run("r", "XD", "07:00"), run("s", "CXD", "08:00")]
    result = both_ways(trips)
    assert sections(result) == ["AB", "BC", "CD", "CX", "DE"] and noted(result, "D - X would close a ring")
    assert ends(result)["s"] == "CX" and left_out(result) == {"r": "as running only where a ring is cut"}


def test_a_trip_from_one_branch_into_the_other_is_cut_at_the_junction(both_ways):
    result = both_ways([*fork(), run("v", "YXCDE", "09:00")], route="L,E")
    assert (ends(result)["v"], ends(result)["v from C"]) == ("YC", "CE") and noted(result, "are cut at C")


@pytest.mark.parametrize("patterns", [("ACE", "ABDE"), ("ACE", "ABD"), ("ABC", "CE", "CDE")])
def test_stations_that_no_trip_orders_are_not_taken_for_branches(both_ways, patterns):
    trips = []
    for hour, stops in enumerate(patterns, 8):
        times = {stop: format_time(3600 * hour + 100 * "ABCDE".index(stop)) for stop in stops}
        trips.append(timed(run(stops, stops, "08:00"), **times))
    assert both_ways(trips).scenario.line.tree.is_plain


def test_trips_that_cannot_lie_on_the_tree_are_named(both_ways):
    result = both_ways([*shuttles(), run("odd", "ACBD", "09:00"), run("far", "MNO", "09:00", route="E")], route="L,E")
    assert left_out(result) == {
        "odd": "as calling at the stations in another order",
        "far": "as sharing no station with the line",
    }
    assert result.scenario.settings.name == "Local, A to E"


def test_a_part_of_the_day_has_only_its_own_branches(both_ways):
    result = both_ways([*shuttles(), run("x", "ABCXY", "12:00")], "05:00", "09:00")
    assert result.scenario.line.stations == tuple("ABCDE")


@pytest.mark.parametrize(
    ("down", "up", "stations"),
    [
        ("A B C P1 E", "E P2 C B A", 6),
        ("A B C D E", "E C B A", 5),
        ("A B C D E", "Q D C B A", 5),
        ("A B C D E", "D C B A", 5),
        ("A B C D E", "E D C B", 5),
        ("A B C P1 Q", "Q P2 C B A", 6),
    ],
)
def test_stops_that_are_served_one_way_lose_no_direction(both_ways, down, up, stations):
    stops = stops_of("P1,First,50.036,8.002,", "P2,Second,50.036,7.998,", "Q,Loop,50.05,8.003,")
    result = both_ways(shuttles(down, up), stops=stops)
    assert len(result.plan) == 12 and len(result.scenario.line) == stations and result.scenario.line.tree.is_plain
    assert railweave.evaluate(result.scenario, result.plan).figures.fleet_units == 3


def halves(block="", second="CDE", leaves="08:05"):
    return [
        run("a", "ABC", "08:00", block=block),
        run("b", second, leaves, block=block, route="E"),
        run("c", "EDCBA", "08:15", block=block),
    ]


@pytest.mark.parametrize(("block", "links"), [("U", ""), ("", "a,b,4\n"), ("", "a,b,4.0\n")])
def test_a_train_that_runs_on_is_one_trip(both_ways, block, links):
    result = both_ways(halves(block), route="L,E", transfers=TRANSFERS + links)
    assert ends(result) == {"a": "AE", "c": "EA"} and result.routes["kept"].tolist() == [2, 1]
    assert result.scenario.service.turn_s == 330 and not result.scenario.line.turning[2]
    assert result.timetable.departure[0, 2] - result.timetable.arrival[0, 2] == 30


@pytest.mark.parametrize(
    ("trips", "links"),
    [
        (halves("U"), "a,b,5\n"),
        (halves("U", "CBA"), ""),
        (halves("", "CBA"), "a,b,4\n"),
        (halves("U", leaves="08:10"), ""),
        (halves(), ""),
    ],
)
def test_a_train_that_empties_turns_or_waits_does_not_run_on(both_ways, trips, links):
    assert len(both_ways(trips, route="L,E", transfers=TRANSFERS + links).plan) == 3


def test_one_direction_runs_on_too(tmp_path):
    assert railweave.import_gtfs(write_feed(tmp_path / "feed.zip", halves("U")), "L,E").plan.stations == tuple("ABCDE")


def test_other_routes_on_the_track_and_in_the_blocks_are_named(both_ways):
    trips = [*shuttles(), run("x", "A B2 C X", "09:00", route="E", block="B0"), run("bus", "ABC", "09:00", route="R")]
    trips += [run("cross", "X C Y", "09:00", route="K"), run("sunday", "ABC", "09:00", route="W", service="W")]
    routes = "route_id,route_type\nL,1\nE,1\nR,3\nK,1\nW,1\n"
    result = both_ways(trips, routes=routes, stops=stops_of("B2,B Platform 2,50.014,8,"))
    (note,) = (note for note in result.notes if note.startswith("Route "))
    assert "shares the track, with 1 trip at A, B, C" in note and "shares 1 block" in note and "--route L,E" in note


def test_a_route_without_a_way_back_names_the_one_that_has_it(both_ways):
    result = both_ways([*every(10, 3, "d", "ABC"), *every(10, 3, "u", "CBA", route="E")])
    assert noted(result, "Direction 1 has no trips") and not noted(result, "both directions")
    assert noted(result, "Route E (Express) is not in this scenario, but runs the way back")


def test_a_tree_passes_the_validator_and_imports_back(tmp_path):
    folder, feed = shutil.copytree(CASES / "tiny-fork", tmp_path / "fork"), tmp_path / "feed.zip"
    line = railweave.load_scenario(folder).line
    places = {"lat": 31.5 + 0.001 * pd.RangeIndex(len(line)), "lon": 120.3 + line.km / 100}
    pd.read_csv(folder / "stations.csv", dtype=str).assign(**places).to_csv(folder / "stations.csv", index=False)
    tables = railweave.export_gtfs(folder, folder / "plan.csv", out=feed).tables
    booked = railweave.evaluate(folder, folder / "plan.csv").timetable
    assert tables["routes"]["route_long_name"].tolist() == [
        f"{line.stations[a]} - {line.stations[b]}" for a, b in line.tree.routes
    ]
    assert tables["trips"]["trip_headsign"].tolist() == booked.plan.to_frame()["to"].tolist()
    assert validator_errors(feed) == []
    back = railweave.import_gtfs(feed, tables["routes"]["route_id"].tolist(), direction="both")
    assert back.scenario.line.tree == line.tree and back.scenario.line.km.tolist() == line.km.tolist()
    frames = (
        times.to_frame().sort_values("trip", kind="stable", ignore_index=True) for times in (back.timetable, booked)
    )
    pd.testing.assert_frame_equal(*frames)


def test_a_unit_that_goes_on_after_its_siding_comes_back_as_two_trips(both_ways, tmp_path):
    there = both_ways(halves("U", leaves="08:07"), route="L,E", transfers=TRANSFERS + "a,b,5\n")
    railweave.export_gtfs(there.scenario, there.plan, timetable=there.timetable, out=tmp_path / "out.zip")
    assert validator_errors(tmp_path / "out.zip") == []
    assert railweave.import_gtfs(tmp_path / "out.zip", "1", direction="both").timetable == there.timetable


@needs_real
def test_bart_with_its_branches_and_its_riders():
    result = railweave.import_gtfs(
        REAL / "gtfs" / "bart-2016.zip",
        "01,05,07,11",
        direction="both",
        date="2016-03-31",
        passengers=REAL / "raw" / "bart-hourly-no-header.csv",
        columns="date,hour,origin,destination,count",
    )
    assert len(result.plan) == 572 and noted(result, "--route 01,05,07,11,03") and not noted(result, "not quite")
    replayed = railweave.replay(result.scenario, result.plan, timetable=result.timetable)
    assert replayed.timetable == result.timetable
    assert replayed.figures.passengers_served > 390_000 and replayed.figures.mean_wait_min < 10
