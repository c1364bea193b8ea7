import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import QUICK, REAL, TINY, needs_real

import railweave

STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n" + "".join(
    f"{name},{name} Street,50,{8 + place / 50},\n{name}1,{name} platform 1,50,{8 + place / 50},{name}\n"
    for place, name in enumerate("ABCD")
)


def write_feed(path, trips, inner="", **files):
    """Trips are "id route direction stop@time stop@time ..."; a time may be blank."""
    trips = [trip.split() for trip in trips]
    calls = [(trip[0], *call.split("@"), number) for trip in trips for number, call in enumerate(trip[3:])]
    files = {
        "stops": STOPS + "X,Branch,50.2,8.03,\n",
        "routes": "route_id,route_short_name\nL,Local\nE,Express\n",
        "trips": "trip_id,route_id,direction_id,service_id\n"
        + "".join(f"{t[0]},{t[1]},{t[2].strip('-')},S\n" for t in trips),
        "stop_times": "trip_id,stop_id,arrival_time,departure_time,stop_sequence\n"
        + "".join(
            f"{trip},{stop},{time and time + ':00'},{time and time + ':00'},{number}\n"
            for trip, stop, time, number in calls[::-1]
        ),
        "calendar_dates": "service_id,date,exception_type\nS,20260302,1\nS,20260304,1\n",
    } | files
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{inner}{name}.txt", "\ufeff" + text)
    return path


def departures(result, unit):
    frame = result.timetable.to_frame()
    return [time[:5] for time in frame["departure"][frame["unit"] == unit]]


def test_local_and_express_form_one_line_and_other_patterns_are_listed(cli, tmp_path):
    trips = [
        "l1 L - A1@23:40 B1@23:44 C1@23:48 D1@23:52",
        "l2 L - A@24:10 B@ C@24:20 D@24:25",
        "e1 E - A1@23:55 C1@24:01 D1@24:05",
        "short L - A1@23:45 B1@23:49",
        "branch L - A1@23:50 B1@23:54 X@23:59 D1@24:09",
        "loop L - A1@24:00 B1@24:04 C@24:07 A1@24:12",
        "back L - D1@23:41 C1@23:45 B1@23:49 A1@23:53",
    ]
    feed = write_feed(tmp_path / "feed.zip", trips, "inner/")
    assert "Express" in cli("import-gtfs", feed).out
    assert (
        cli(
            "import-gtfs", feed, "--route", "Local,E", "--from", "23:30", "--to", "24:30", "--out", tmp_path / "line"
        ).code
        == 0
    )
    assert (tmp_path / "line" / "left_out.csv").read_text().count("\n") == 4
    result = railweave.import_gtfs(feed, ["L", "E"], "23:30", "24:30")
    assert result.plan.units == ("l1", "e1", "l2") and result.plan.stations == tuple(
        f"{name} Street" for name in "ABCD"
    )
    assert result.plan.stops.tolist()[1] == [True, False, True, True]
    assert departures(result, "l2") == ["24:10", "24:15", "24:20", "24:25"]
    assert dict(result.left_out.to_numpy()) == {
        "short": "Left out as short turns",
        "branch": "Left out as branches",
        "loop": "Left out as loops",
    }
    replayed = railweave.replay(
        tmp_path / "line", tmp_path / "line" / "plan.csv", timetable=tmp_path / "line" / "timetable.csv"
    )
    assert (
        replayed.timetable == result.timetable and replayed.figures.feasible and "synthetic" in replayed.scenario.name
    )
    assert railweave.import_gtfs(feed, "L", "23:30", "24:30", direction=1).plan.units == ("back",)


def test_frequencies_repeat_a_trip(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt,09:00:00,09:30:00,600\nt,09:30:00,11:00:00,1800\n"
    feed = write_feed(tmp_path / "feed.zip", ["t L 0 A@06:00 B@06:04"], frequencies=frequencies)
    result = railweave.import_gtfs(feed, "L", "09:05", "10:00")
    assert [departures(result, unit) for unit in result.plan.units] == [
        ["09:10", "09:14"],
        ["09:20", "09:24"],
        ["09:30", "09:34"],
        ["10:00", "10:04"],
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--route", "L", "--date", "2026-03-03"], "2026-03-02, 2026-03-04"),
        (["--route", "Q"], "Use one of: L, E"),
        (["--route", "L", "--direction", "1"], "Use direction 0"),
        (["--route", "L", "--from", "07:00"], "trips start from 06:00"),
    ],
)
def test_a_choice_without_trips_says_what_has_some(cli, tmp_path, flags, message):
    feed = write_feed(tmp_path / "feed.zip", ["t L 0 A@06:00 B@06:04"])
    run = cli("import-gtfs", feed, "--from", "05:00", "--to", "08:00", "--out", tmp_path / "line", *flags)
    assert run.code == 2 and message in run.err


def test_an_export_passes_an_independent_validator_and_imports_back(cli, tiny):
    case = tiny / "signalled.toml", tiny / "plan.csv", "--timetable", tiny / "timetable-station.csv"
    run = cli("export-gtfs", *case, "--out", tiny / "feed.zip")
    assert run.code == 2 and "lat and lon" in run.err
    stations = railweave.load_scenario(TINY).stations_table()
    stations.assign(lat=31.5, lon=120.3 + stations["km"] / 95).to_csv(tiny / "stations.csv", index=False)
    assert cli("export-gtfs", *case, "--out", tiny / "feed.zip", "--timezone", "Asia/Shanghai").code == 0
    validator = Path(sys.executable).with_name("gtfs-validator")
    subprocess.run([validator, "-i", tiny / "feed.zip", "-o", tiny / "checked"], check=True, capture_output=True)
    notices = json.loads((tiny / "checked" / "report.json").read_text())["notices"]
    assert [notice["code"] for notice in notices if notice["severity"] == "ERROR"] == []
    back = railweave.import_gtfs(tiny / "feed.zip", "1", "09:00", "09:15")
    assert back.timetable.to_frame().to_csv(index=False) == (tiny / "timetable-station.csv").read_text()
    assert back.scenario.stations_table().iloc[:, :3].equals(stations.iloc[:, :3])


@needs_real
@pytest.mark.parametrize(
    ("feed", "routes", "stations"),
    [
        ("bart-2016", "01", 25),
        ("caltrain-2018", "Lo-130,Li-130,Bu-130", 23),
        ("rapid-rail-kl-2026", "KJL", 37),
        ("google-sample", "CITY", 5),
    ],
)
def test_real_feeds_import_and_replay_to_the_second(feed, routes, stations):
    result = railweave.import_gtfs(REAL / "gtfs" / f"{feed}.zip", routes, "06:00", "10:00")
    assert len(result.plan.stations) == stations
    assert railweave.replay(result.scenario, result.plan, timetable=result.timetable).timetable == result.timetable


@needs_real
def test_bart_from_feed_and_demand_to_a_front(tmp_path):
    railweave.import_gtfs(REAL / "gtfs" / "bart-2016.zip", "01", "10:00", "14:00", date="2016-03-31", out=tmp_path)
    demand = {
        "path": REAL / "raw" / "bart-hourly-no-header.csv",
        "columns": ["date", "hour", "origin", "destination", "count"],
        "stamped": "exit",
    }
    scenario = railweave.load_scenario(tmp_path, {"files.passengers": demand})
    assert "synthetic" not in scenario.name
    assert railweave.replay(scenario, tmp_path / "plan.csv", timetable=tmp_path / "timetable.csv").figures.feasible
    assert railweave.optimize(scenario, start=tmp_path / "plan.csv", **QUICK).ok
