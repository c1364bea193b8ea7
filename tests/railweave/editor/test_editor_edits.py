"""The editor's session: edits, service rows, undo, and what it says of their effect."""

import shutil
from collections import Counter

import numpy as np
import pytest
from editing import Client, assert_figures_are_those_of, session_on
from hypothesis import given, settings
from strategies import any_lines, railways
from support import CASES, TINY, edit

import railweave
from railweave.editor.opening import open_plan
from railweave.editor.session import EditSession
from reports.views.conflicts import hindrances, intended_times
from scenarios.files.plans import read_plan_or_services
from scenarios.tables.source import Source
from simcore.model.services import with_services
from simcore.timetabler import make_timetable


@pytest.fixture
def trips(day):
    return Client(session_on(day, "plan.csv"))


@pytest.fixture
def rows(day):
    return Client(session_on(day, "services.csv"))


def saved_rows(client):
    client.send("save")
    return (client.session.file.folder / "services.csv").read_text().splitlines()[1:]


def test_every_edit_is_named_and_undo_goes_back_to_the_start(day, trips):
    opened = trips.plan
    said = [
        trips.edit("shift", "T5", seconds=-90),
        trips.edit("retime", "T3", "T4", departure="9:16"),
        trips.edit("cars", "T6", freight_cars="0"),
        trips.edit("stops", "T5", served=[2], passed=[1, 3]),
        trips.edit("part", "T2"),
        trips.edit("couple", "T1", "T2"),
        trips.edit("reroute", "T2", destination="4"),
        trips.edit("add", departure="09:50", origin=2, destination=0, cars="3"),
        trips.edit("repeat", "T07", every="7:30", times="2"),
        trips.edit("drop", "T08"),
    ]
    assert trips.state["changes"] == said == [
        "Moved T5 1 min 30 s earlier, from 09:30 to 09:28:30.",
        "Moved T3 and T4 1 min later, the first from 09:15 to 09:16.",
        "Gave T6 0 freight cars.",
        "Let T5 pass B, D, and stop at C.",
        "Parted T2 from T1, by leaving 1 min 30 s later.",
        "Coupled T2 to T1, by leaving 1 min 30 s earlier.",
        "Extended T2 to end at E. The given duties no longer fit, so units are assigned afresh.",
        "Added T07 from C to A at 09:50, with 3 cars.",
        "Repeated T07 every 7 min 30 s, as T08 and T09.",
        "Cancelled T08, leaving at 09:57:30.",
    ]  # fmt: skip
    edited = trips.plan
    for _ in said:
        trips.send("undo")
    assert trips.plan == opened and not trips.state["unsaved"] and "nothing to undo" in trips.send("undo")["error"]
    assert {figure["difference"] for figure in trips.state["figures"]} == {""}
    trips.send("go", position=len(said))
    trips.send("save")
    assert railweave.load_plan(day, "plan.csv") == edited
    assert_figures_are_those_of(trips.state["figures"], day, "plan.csv")


@pytest.mark.parametrize(
    ("wanted", "why"),
    [
        ({"kind": "shift", "trips": ["T1"], "seconds": -40_000}, "outside the service day"),
        ({"kind": "shift", "trips": ["T1"], "seconds": 1e30}, "cannot be read"),
        ({"kind": "shift", "trips": ["T99"], "seconds": 5}, "no trip 'T99'"),
        ({"kind": "retime", "trips": ["T1"], "departure": "noon"}, "not a time"),
        ({"kind": "cars", "trips": ["T1"], "cars": "5"}, "too long for the platforms"),
        ({"kind": "cars", "trips": ["T1"], "cars": "2.5"}, "whole number"),
        ({"kind": "reroute", "trips": ["T1"], "destination": 1}, "cannot turn"),
        ({"kind": "reroute", "trips": ["T1"], "destination": 9}, "no station number 9"),
        ({"kind": "stops", "trips": ["T1"], "passed": [1, 4]}, "starts or ends at E"),
        ({"kind": "repeat", "trips": ["T1"], "every": "-3", "times": 1}, "not an interval"),
        ({"kind": "drop", "trips": [f"T{n}" for n in range(1, 7)]}, "at least one trip"),
        ({"kind": "couple", "trips": ["T1"]}, "Select two"),
        ({"kind": "couple", "trips": ["T1", "T2"]}, "coupled already"),
        ({"kind": "couple", "trips": ["T1", "T5"]}, "at most 4 cars"),
        ({"kind": "part", "trips": ["T5"]}, "nothing to part"),
        ({"kind": "row", "trips": ["T1"], "column": "cars", "value": "1"}, "no service rows"),
        ({"kind": "__init__", "trips": ["T1"]}, "cannot be read"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why_and_changes_nothing(trips, wanted, why):
    before = trips.plan
    assert why in trips.send("edit", edit=wanted)["error"]
    assert trips.plan is before and trips.send("open")["state"]["changes"] == []


def test_a_move_that_puts_a_unit_in_two_places_sets_the_duties_aside_so_that_the_file_opens(day):
    edit(day / "plan.csv", "T5,U4,A,E,09:30", "T5,U1,A,E,10:00")
    trips = Client(session_on(day, "plan.csv"))
    assert "duties" not in trips.edit("shift", "T6", seconds=600)
    assert "duties no longer fit" in trips.edit("shift", "T6", seconds=3600)
    trips.send("save")
    assert railweave.load_plan(day, "plan.csv").duties == ()


@pytest.mark.parametrize(
    ("column", "value", "row"),
    [
        ("first", "09:06", "early,A,C,09:06:00,600,3,2"),
        ("every", "7.5", "early,A,C,09:05:00,450,4,2"),
        ("every", "20:00", "early,A,C,09:05:00,1200,2,2"),
        ("count", "5", "early,A,C,09:05:00,600,5,2"),
        ("last", "09:20", "early,A,C,09:05:00,600,2,2"),
        ("cars", "1", "early,A,C,09:05:00,600,3,1"),
        ("destination", "4", "early,A,E,09:05:00,600,3,2"),
        ("band", "=late", "'=late,A,C,09:05:00,600,3,2"),
        ("count", "0", "early,E,A,09:02:00,600,4,2"),
    ],
)
def test_a_cell_changes_all_trips_of_its_row(day, rows, column, value, row):
    rows.edit("row", rows.state["services"][1]["names"][0], column=column, value=value)
    assert saved_rows(rows)[:2] == ["early,A,E,09:00:00,600,4,2", row]
    assert_figures_are_those_of(rows.state["figures"], day, "services.csv")


def with_cycle(client, band, cycle):
    trips = [row["names"][0] for row in client.state["services"] if row["band"] == band]
    client.edit("row", *trips, column="every", value=cycle)
    return spacings(client)


def spacings(client):
    return [(row["first"], row["every"], len(row["names"])) for row in client.state["services"]]


@pytest.mark.parametrize("cycle", ["3:15", "4", "7:07", "25", "200"])
def test_a_band_keeps_its_pattern_and_its_hours_and_can_go_back(fork, cycle):
    client = Client(session_on(fork, "bands.csv"))
    opened = spacings(client)
    (first, every_s, trips), (second, _, seconds_trips), *later = with_cycle(client, "peak", cycle)
    assert later == opened[2:]
    assert first == opened[0][0]
    assert second - first == pytest.approx(every_s / 2, abs=0.5)
    last = max(first + (trips - 1) * every_s, second + (seconds_trips - 1) * every_s)
    assert trips == 1 or max(90, every_s / 4) <= later[0][0] - last < every_s
    assert with_cycle(client, "peak", "3:30") == opened


def test_a_new_cycle_keeps_units_joining_at_the_junction_and_the_stock_in_balance(fork):
    rows = ["A,E,09:15:00", "A,F,09:15:00", "E,A,09:10:00", "F,A,09:11:30"]
    (fork / "joined.csv").write_text(
        "band,from,to,first,every_s,trips,cars\n" + "".join(f"day,{row},600,6,2\n" for row in rows)
    )
    scenario = railweave.load_scenario(fork, {"service.balanced": True})
    client = Client(session_on(scenario, "joined.csv"))
    opened = spacings(client)
    assert with_cycle(client, "day", "7") == [(first, 420, 9) for first, _, _ in opened]
    kinds = Counter(spot["kind"] for spot in client.send("manoeuvres")["details"]["manoeuvres"])
    assert kinds == {"couple_station": 9, "decouple_station": 9}
    assert railweave.evaluate(scenario, client.plan).figures.imbalance_cars == 0


def test_empty_runs_outlast_every_edit_and_save_as_services(tmp_path):
    depot = shutil.copytree(CASES / "tiny-depot", tmp_path / "depot")
    (depot / "services.csv").write_text("band,from,to,first,every_s,trips,cars\nday,A,D,09:00:00,600,2,2\n")
    client = Client(EditSession(open_plan(depot, depot / "services.csv", None, empty_runs=True), resume=True))
    assert client.state["unsaved"]
    runs = [name for name, cars in zip(client.plan.trips, client.plan.empty_cars, strict=True) if cars]
    client.edit("shift", runs[0], seconds=-60)
    client.edit("repeat", runs[0], every="30", times=1)
    client.edit("cars", runs[0], cars=1)
    client.edit("row", "T01", column="every", value="20")
    assert len(client.state["changes"]) == 4
    assert np.count_nonzero(client.plan.empty_cars) == len(runs) + 1
    assert client.edit("empty_runs").startswith("Made")
    assert Client(session_on(depot, depot / "services.csv")).plan == client.plan
    for _ in range(2):
        assert client.send("save")["said"].startswith("Saved")
    assert_figures_are_those_of(client.state["figures"], depot, depot / "services.csv")
    assert railweave.evaluate(depot, depot / "services.csv").figures.night_excess_cars == 0


def test_a_trip_that_is_edited_alone_leaves_its_row_and_can_go_back(day, rows):
    trip = rows.state["services"][0]["names"][1]
    rows.edit("shift", trip, seconds=300)
    assert saved_rows(rows)[:3] == [
        "early,A,E,09:00:00,600,1,2",
        "early,A,E,09:15:00,600,1,2",
        "early,A,E,09:20:00,600,2,2",
    ]
    # It now shares its second with another row's trip, so the order of the two matters.
    assert (railweave.load_plan(day, "services.csv").packed == rows.plan.packed).all()
    rows.edit("shift", trip, seconds=-300)
    assert len(rows.state["services"]) == 3


def test_a_new_trip_and_its_repeats_are_one_row_and_whole_rows_couple(rows):
    rows.edit("add", departure="09:20", origin=2, destination=0, cars=2)
    rows.edit("repeat", *rows.reply["select"], every="10", until="09:40")
    first, second = (row["names"] for row in rows.state["services"][:2])
    assert "5 min earlier" in rows.edit("couple", *first, *second)
    assert saved_rows(rows)[1::2] == ["early,A,C,09:00:00,600,3,2", ",C,A,09:20:00,600,3,2"]


def test_differences_conflicts_and_reasons_say_what_an_edit_did_and_where(day):
    client = Client(session_on(day, railweave.load_plan(day, "services.csv")))
    client.edit("cars", "T01", "T03", cars=3)
    assert client.edit("shift", "T03", seconds=-270).endswith("To fit this in, the timetabler delays T03 by 1 min.")
    figures = {figure["name"]: figure for figure in client.state["figures"]}
    assert (figures["car_km"]["difference"], figures["car_km"]["verdict"]) == ("+15", "worse")
    details = client.send("reasons")["details"] | client.send("conflicts")["details"]
    conflict = details["conflicts"][0]
    assert (conflict["trips"], conflict["stations"], conflict["time"]) == (["T01", "T03"], [0], 9 * 3600 + 30)
    assert conflict["text"] == "T03 loses 1 min at A, behind T01."
    assert conflict["isNew"]
    assert [reason["text"] for reason in details["reasons"]] == railweave.evaluate(day, client.plan).reasons
    assert not client.state["feasible"] and all(reason["stations"] for reason in details["reasons"])


def test_leaving_riders_out_is_not_called_a_gain(trips):
    trips.edit("drop", "T6")
    verdicts = {figure["name"]: figure["verdict"] for figure in trips.state["figures"]}
    assert verdicts["passengers_unserved"] == "worse" and "better" not in verdicts.values()
    assert {verdicts[name] for name in ("car_km", "operating_cost", "total_cost")} == {"(fewer served)"}


@pytest.mark.slow
@given(railways(any_lines, kind="signalled", tight=True))
@settings(max_examples=25)
def test_the_conflicts_of_a_trip_account_for_its_delay_and_lie_on_its_way(case):
    scenario, plan = case
    actual = make_timetable(scenario, plan)
    lost_s = np.zeros(len(plan), int)
    for loss in hindrances(scenario, actual):
        lost_s[loss.row] += loss.lost_s
        first, last = loss.stations[0], loss.stations[-1]
        assert (
            min(plan.departure[loss.row], actual.arrival[loss.row, first])
            <= loss.time
            <= actual.departure[loss.row, last]
        )
        assert loss.cause != loss.row
        assert plan.runs[loss.cause, last]
    late_s = (actual.arrival - intended_times(scenario, actual).times.arrival)[np.arange(len(plan)), plan.destination]
    assert (lost_s >= late_s).all()


def test_a_tab_that_is_behind_is_asked_before_it_edits_or_saves(trips):
    other = Client(trips.session)
    trips.edit("shift", "T5", seconds=60)
    for action in ("undo", "save"):
        assert "Moved T5" in other.send(action)["question"]["text"]
    assert other.edit("shift", "T6", seconds=60) == "Another tab has edited the plan"
    assert len(other.answer("Make my change too")["state"]["changes"]) == 2


@pytest.mark.parametrize("scenario", [TINY / "scenario.toml", TINY / "signalled.toml", CASES / "tiny-fork"], ids=str)
def test_without_a_plan_it_starts_from_the_even_service_and_asks_for_a_name(scenario, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    client = Client(session_on(scenario))
    assert client.plan == railweave.all_stop_plan(scenario)
    client.edit("stops", client.plan.trips[0], passed=[1])
    assert client.send("save")["question"]["name"] == "plan.csv"
    client.answer("Save under", "mine")
    assert [path.name for path in tmp_path.iterdir()] == ["mine.csv"]
    assert_figures_are_those_of(client.state["figures"], scenario, "mine.csv")


def test_a_plan_that_remembers_its_services_opens_with_its_rows(day):
    services = read_plan_or_services(Source(path=day / "services.csv"), railweave.load_scenario(day))
    client = Client(session_on(day, with_services(services.expand(), services)))
    assert len(client.state["services"]) == 3


def test_a_line_with_one_direction_refuses_empty_runs_and_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    client = Client(session_on(TINY))
    assert "error" in client.send("edit", edit={"kind": "empty_runs"})
    assert client.state["changes"] == []


def test_a_baseline_is_opened_with_its_rows_and_is_not_written_unasked(day):
    client = Client(session_on(railweave.load_scenario(day, {"files.baseline": "services.csv"})))
    assert len(client.state["services"]) == 3 and "question" in client.send("save")
