"""Sections, services and the keys of format 3: what they mean, and how they are refused."""

import shutil

import pandas as pd
import pytest
from support import CASES, ROOT, TINY, edit

import railweave
from scenarios.files.plans import read_plan_or_services
from scenarios.files.scenario_writer import scenario_files
from scenarios.tables.source import Source

FORK, DAY = CASES / "tiny-fork", CASES / "tiny-day"


@pytest.fixture
def fork(tmp_path):
    return shutil.copytree(FORK, tmp_path / "fork")


def services(*rows, columns="from,to,first,every_s,trips,cars"):
    return pd.DataFrame([row.split(",") for row in rows], columns=columns.split(","))


def test_a_trip_runs_only_the_stations_of_its_route():
    plan = railweave.load_plan(FORK, FORK / "plan.csv")
    assert plan.runs[1].tolist() == [True, True, True, False, False, True]
    assert plan.next_station[[1, 5]].tolist() == [[1, 2, 5, -1, -1, -1], [-1, 0, 1, -1, -1, 2]]
    assert plan.upside_down().upside_down() == plan == railweave.load_plan(FORK, plan.to_frame())


def test_the_period_slides_along_each_branch():
    scenario = railweave.load_scenario(FORK)
    assert scenario.offsets.tolist() == [[0, 180, 360, 540, 720, 600], [720, 540, 360, 180, 0, 120]]
    assert scenario.line.km.tolist() == [0, 2, 4, 6, 8, 7] and scenario.reversed().reversed() == scenario


def test_a_rider_who_reverses_counts_only_if_both_legs_lie_in_the_period():
    # With a trunk a minute longer, direction 0 reaches C a minute later than direction 1.
    riders = pd.DataFrame({"origin": ["E"], "destination": "F", "start": "09:00", "end": "09:30", "count": 30})
    scenario = railweave.load_scenario(FORK, {"files.passengers": riders})
    longer = scenario.with_sections(scenario.sections_table().assign(run_s=[180, 120, 120, 120, 180]))
    assert scenario.passengers.count.sum() == 30
    assert longer.passengers_table()[["start", "end", "count"]].values.tolist() == [["09:01:00", "09:30:00", 29]]
    assert "1.00 outside the period" in longer.summary()[1]


def test_gravity_demand_on_a_tree_lies_in_the_period():
    scenario = railweave.load_scenario(FORK)
    longer = scenario.with_sections(scenario.sections_table().assign(run_s=[300, 120, 120, 120, 180]))
    riders = longer.with_gravity_demand(passengers=3000).passengers
    assert riders.count.sum() == pytest.approx(3000) and riders.by_pair(riders.count, 6)[4, 5] > 0


def test_a_plain_line_is_the_same_from_a_sections_file():
    plain = railweave.load_scenario(DAY)
    listed = plain.with_sections(plain.sections_table()[::-1])
    assert listed.line == plain.line and not listed.best_journeys and not listed.regular


def test_a_tree_is_written_and_read_back(tmp_path):
    scenario = railweave.load_scenario(FORK)
    scenario = scenario.with_sections(scenario.sections_table().assign(back_run_s=200, min_run_s=100))
    scenario = scenario.with_stations(scenario.stations_table().assign(min_dwell_s=20))
    for name, data in scenario_files(scenario).items():
        (tmp_path / name).write_bytes(data)
    assert railweave.load_scenario(tmp_path) == scenario and scenario.best_journeys and scenario.regular
    assert scenario.line.sections.back_min_run_s.tolist() == [200] * 5 and scenario.min_dwell_s.tolist() == [20] * 6


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("sections.csv", "C,F,180,3", "C,F,180,3\nE,F,60,1", r"sections.csv, row 7.*ring through E, D, C, F"),
        ("sections.csv", "C,F,180,3\n", "", r"stations.csv, row 7.*joins 'F' to any other station"),
        ("sections.csv", "C,D,120,2\n", "", r"stations.csv, row 5.*joins D, E to 'A'"),
        ("sections.csv", "C,F,180,3", "C,F,180,3\nF,C,60,1", r"row 7.*between 'F' and 'C' is already in row 6"),
        ("sections.csv", "C,F", "F,C", r"row 6.*from 'F' to 'C' runs against the order"),
        ("sections.csv", "C,F", "A,F", r"row 6.*forks at the terminus 'A', to 'B' and 'F'"),
        ("sections.csv", "C,F", "C,C", r"row 6.*starts at 'C' too"),
        ("sections.csv", "C,F", "C,G", r"row 6, column 'to'.*no station 'G'"),
        ("sections.csv", "180,3", "0,3", r"row 6, column 'run_s'.*above 0"),
        ("sections.csv", "180,3", "180,0", r"row 6, column 'km'.*above 0"),
        ("stations.csv", "siding_cars", "run_s", r"column 'run_s': with a sections file"),
        ("plan.csv", "T4,C,F", "T4,E,F", r"plan.csv, row 5.*from 'E' to 'F' would have to reverse at 'C'"),
        ("scenario.toml", "directions = 2", "units = 2", "forks at C, and that needs directions = 2"),
        ("scenario.toml", '"best"', '"first"', "passengers.choice: the line forks at C"),
        ("scenario.toml", "format = 3", "format = 2", r"passengers.choice.*not a key of format 2. Write format = 3"),
        ("scenario.toml", "junction_s = 30", "junction_s = -1", "rules.junction_s: should be greater"),
        ("scenario.toml", "factor = 0.5", "factor = -0.5", "crowding_factor: should be greater"),
        ("scenario.toml", "car = 10\n", "train_hour = -1\n", "costs.train_hour: should be greater"),
    ],
)
def test_bad_input_is_refused_with_its_place(fork, file, old, new, message):
    edit(fork / file, old, new)
    with pytest.raises(railweave.InputError, match=message):
        railweave.load_plan(fork, fork / "plan.csv")


def test_freight_that_would_have_to_change_is_refused():
    lots = pd.DataFrame({"origin": ["A", "E"], "destination": "F", "ready": "09:00", "boxes": 1})
    with pytest.raises(railweave.InputError, match=r"row 3.*from 'E' to 'F' would have to reverse at 'C'"):
        railweave.load_scenario(FORK, {"files.freight": lots, "freight.per_car": 10})


def test_a_station_of_a_tree_may_be_called_like_a_total(fork):
    for file, old in (("stations.csv", "F,"), ("sections.csv", "F,")):
        edit(fork / file, old, "Total,")
    riders = pd.DataFrame({"origin": ["A"], "destination": "E", "start": "09:00", "end": "09:30", "count": 1})
    assert railweave.load_scenario(fork, {"files.passengers": riders}).line.stations[-1] == "Total"


def test_a_new_key_upgrades_an_older_file_in_memory_and_a_new_column_is_noted():
    day = railweave.load_scenario(DAY)
    assert "crowding_factor" not in day.settings.document()["passengers"]
    assert railweave.load_scenario(TINY, {"passengers.choice": "best"}).settings.format == 3
    ignored = day.with_stations(day.stations_table().assign(min_dwell_s=5))
    assert ignored.line == day.line and "format 2 does not read min_dwell_s; write format = 3" in ignored.notes[-1]


def test_services_expand_by_departure_and_then_by_row():
    rows = services("A,F,09:10,600,2,2", "A,E,09:00,600,3,1", "C,A,09:05,,1,2")
    trips = railweave.load_plan(FORK, rows).to_frame()
    assert [" ".join(row) for row in trips[["from", "to", "departure"]].values] == [
        "A E 09:00:00", "C A 09:05:00", "A F 09:10:00", "A E 09:10:00", "A F 09:20:00", "A E 09:20:00",
    ]  # fmt: skip


def test_services_take_minutes_a_last_trip_freight_and_stops_and_read_back():
    scenario, columns = railweave.load_scenario(FORK), "band,from,to,first,every_min,last,cars,freight_cars,A,B,C,D,E,F"
    day = read_plan_or_services(
        Source(path=services("late,A,F,23:45,7.5,00:20,3,1,1,0,1,,,1", columns=columns)), scenario
    )
    assert (day.trips.tolist(), day.every_s.tolist(), day.bands) == ([5], [450], ("late",))
    assert day.expand().passenger_cars.tolist() == [2] * 5 and day.expand().passes.sum() == 5
    assert read_plan_or_services(Source(path=day.to_frame()), scenario) == day


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,E,09:00,1,999999999,2", r"row 3, column 'trips'.*1,000,000,001 trips, beyond the limit of 10,000"),
        ("A,E,09:00,86400,9,2", "row 3.*would leave after 96:00"),
        ("A,E,09:00,0,2,2", "row 3, column 'every_s'.*above 0"),
        ("A,E,09:00,60,0,2", "row 3.*at least one trip"),
        ("A,E,09:00,60,2,5", "row 3, column 'cars'.*longer than rules.max_platoon_cars"),
        ("F,E,09:00,60,2,2", "row 3.*reverse at 'C'"),
        ("B,E,09:00,60,2,2", "row 3.*cannot turn at 'B'"),
    ],
)
def test_a_bad_services_row_is_refused(row, message):
    with pytest.raises(railweave.InputError, match=message):
        railweave.load_plan(FORK, services("A,E,09:00,60,2,2", row))


def test_the_edits_of_a_plan_follow_the_branches():
    scenario = railweave.load_scenario(FORK)
    plan = railweave.load_plan(scenario, FORK / "plan.csv")
    cut = plan.short_turn(scenario, "T6", origin="C")
    assert cut.to_frame().loc[5, ["from", "departure"]].tolist() == ["C", "09:15:30"]
    assert plan.couple(scenario, "T8", to="T7").to_frame().loc[7, "departure"] == "09:31:30"
    assert plan.add("09:40", origin="F").stops[-1].tolist() == [True, True, True, False, False, True]
    with pytest.raises(railweave.InputError, match="leads to E or F"):
        plan.add("09:40", origin="A")
    with pytest.raises(railweave.InputError, match="reverse at C"):
        plan.add("09:40", origin="E", destination="F")
    even = railweave.Plan.regular(scenario, {"09:00": 15}).to_frame()
    assert (even["from"] + even["to"]).tolist() == ["AE", "EA", "AF", "FA"] and even["departure"].iloc[3] == "09:32:00"


def test_the_stored_files_of_format_3_open_whole():
    line, run = (ROOT / "tests" / "stored" / "format-3" / name for name in ("line", "run"))
    scenario = railweave.load_scenario(line)
    assert len(scenario.baseline) == 14 and scenario.settings.incidents[0].toward == "F"
    for plan, timetable in (("plan.csv", line / "timetable.csv"), ("grid.csv", None)):
        figures = railweave.replay(scenario, line / plan, timetable=timetable).figures
        assert (figures.total_cost, figures.changes) == pytest.approx((1857.880958, 35))
    for _, row in pd.read_csv(run / "front.csv").iterrows():
        plan, timetable, day = (run / folder / f"{row['plan']}.csv" for folder in ("plans", "timetables", "services"))
        figures = railweave.replay(scenario, plan, timetable=timetable).figures.to_dict()
        stored = row[row.index.intersection(list(figures))].to_dict()
        assert {name: figures[name] for name in stored} == pytest.approx(stored, abs=1e-6) and len(stored) >= 35
        assert railweave.evaluate(scenario, day).figures.train_hours == pytest.approx(row["train_hours"])
