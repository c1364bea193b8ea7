"""The files of a whole railway: what they mean, and how they are refused."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import CASES, ROOT, TINY, edit

import railweave
from railweave.api.loading import load_case
from simcore.clock import format_time
from simcore.rules.stock import duty_faults

DAY = CASES / "tiny-day"


@pytest.fixture
def day(tmp_path):
    return shutil.copytree(DAY, tmp_path / "day")


def table(name):
    return pd.read_csv(DAY / f"{name}.csv", dtype=str, keep_default_na=False)


def timetable_of(plan, timetable, scenario=DAY):
    return load_case(scenario, plan, None, timetable)[2]


def test_the_stations_and_demand_of_both_directions():
    scenario = railweave.load_scenario(DAY)
    assert scenario.line.sidings.tolist() == [np.inf, 0, 2, 0, np.inf]
    assert scenario.line.back_run_s.tolist() == [0, 150, 240, 240, 240]
    assert scenario.dwell_s.tolist() == [60, 30, 60, 60, 60]
    assert [way.passengers.count.sum() for way in scenario.ways] == pytest.approx([410, 360])
    assert scenario.notes == ()


def test_a_plan_and_its_timetable_read_as_they_are_written():
    timetable = timetable_of(DAY / "plan.csv", DAY / "timetable.csv")
    plan = timetable.plan
    assert plan.direction.tolist() == [0, 0, 1, 1, 0, 1] and plan.duties == ("U1", "U2", "U3", "U2", "U4", "U1")
    assert plan.to_frame().to_csv(index=False) == (DAY / "plan.csv").read_text()
    assert timetable.to_frame().to_csv(index=False) == (DAY / "timetable.csv").read_text()
    assert plan.notes == timetable.notes == ()
    assert timetable_of(plan, table("timetable").sample(frac=1, random_state=0)) == timetable


def test_without_station_columns_every_trip_stops_everywhere():
    plan = railweave.load_plan(DAY, table("plan").drop(columns=list("ABCDE")))
    assert plan.stops.sum(axis=1).tolist() == [5, 3, 5, 3, 5, 5]


def test_without_trip_the_unit_names_the_row():
    plan, timetable = (
        table(name).drop(columns="unit").rename(columns={"trip": "unit"}) for name in ("plan", "timetable")
    )
    read = timetable_of(plan, timetable)
    assert read.plan.trips[:2] == ("T1", "T2") and read.plan.duties == () and len(set(read.units)) == 4


def test_a_timetable_gives_the_duties_where_the_plan_has_none():
    plan, timetable = table("plan").drop(columns="unit"), table("timetable").replace({"U1": "Red"})
    assert timetable_of(plan, timetable).units == ("Red", "U2", "U3", "U2", "U4", "Red")
    with pytest.raises(railweave.InputError, match="row 23, column 'unit': Unit U3 ends T3 at A, but begins T6 at E"):
        timetable_of(plan, timetable.assign(unit=timetable["unit"].mask(timetable["trip"] == "T6", "U3")))


def test_duties_that_are_merely_too_tight_are_read():
    scenario = railweave.load_scenario(DAY, {"service.turn_s": 600})
    faults = duty_faults(scenario, timetable_of(DAY / "plan.csv", DAY / "timetable.csv", scenario))
    assert [fault.kind for fault in faults] == ["late", "late"]


def test_empty_moves_to_and_from_a_siding_take_a_dwell(day):
    edit(day / "timetable.csv", "T4,U2,C,09:24:00", "T4,U2,C,")
    edit(day / "timetable.csv", "T2,U2,C,09:16:30,09:17:30", "T2,U2,C,09:16:30,")
    read = timetable_of(DAY / "plan.csv", day / "timetable.csv")
    assert read == timetable_of(DAY / "plan.csv", DAY / "timetable.csv") and len(read.notes) == 2


def test_a_clock_that_restarts_at_midnight_in_both_directions():
    plain, later_s = timetable_of(DAY / "plan.csv", DAY / "timetable.csv"), 14 * 3600 + 35 * 60 + 30

    def at_night(frame, *keys):
        seconds = {key: pd.to_timedelta(frame[key]).dt.seconds + later_s for key in keys}
        return frame.assign(**{key: (times % 86_400).map(format_time) for key, times in seconds.items()})

    scenario = railweave.load_scenario(DAY, {"service.start": "23:35", "service.end": "24:05"})
    plan = table("plan").assign(departure=[format_time(time + later_s) for time in plain.plan.departure])
    plan.loc[3, "departure"] = "24:01:00"
    read = timetable_of(plan, at_night(table("timetable"), "arrival", "departure"), scenario)
    assert set((read.arrival - plain.arrival)[plain.plan.runs]) == {later_s}


def test_counts_stamped_at_the_exit_move_back_by_their_own_directions_ride():
    rows = pd.DataFrame({"origin": ["A", "C"], "destination": ["C", "A"], "hour": 10, "count": 1})
    scenario = railweave.load_scenario(DAY, {"files.passengers": {"path": rows, "stamped": "exit"}})
    assert (36_000 - scenario.all_passengers.start).tolist() == [120 + 30 + 240, 240 + 30 + 150]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("plan.csv", "T2,U2,A,C", "T2,U2,A,B", "plan.csv, row 3, column 'to': trips cannot turn at 'B'"),
        ("plan.csv", "T4,U2,C", "T4,U2,D", "row 5, column 'from': trips cannot turn at 'D'"),
        ("plan.csv", "T2,U2,A,C", "T2,U2,C,C", "row 3, column 'to': the trip starts at 'C' too"),
        ("plan.csv", "T2,U2,A,C", "T2,U2,A,", "row 3, column 'to': the cell is empty"),
        ("plan.csv", "T2,U2,A,C", "T2,U2,A,Cc", "row 3, column 'to': There is no station 'Cc'"),
        ("plan.csv", "1,1,1,,", "1,1,1,,1", "row 3, column 'E': the trip stops here, outside"),
        ("plan.csv", "1,1,1,,", "1,1,0,,", "row 3, column 'C': a trip stops at its `from` and its `to`"),
        ("plan.csv", "T4,U2", "T4,U1", "row 5, column 'unit': Unit U1 ends T1 at E, but begins T4 at C. .* row 2"),
        ("plan.csv", "T2,U2", "T2,u1", "row 3, column 'unit': Unit U1 ends T1 at E, but begins T2 at A"),
        ("plan.csv", "09:25:00,2", "09:25:00,3", "row 5, column 'unit': Unit U2 has 2 cars on T2 and 3 on T4"),
        ("plan.csv", "T4,U2", "T4,", "row 5, column 'unit': the cell is empty"),
        ("plan.csv", "T4,", "T3,", "row 5, column 'trip': 'T3' is already in row 4"),
        ("plan.csv", ",to,", ",x,", "column 'to' is missing"),
        ("plan.csv", ",D,", ",x,", "no column for the station 'D'"),
        ("plan.csv", "09:25:00", "00:00:10", "row 5, column 'departure': .* before midnight"),
        ("scenario.toml", "directions = 2", "units = 3", "plan.csv, row 4, column 'to': .* service.directions = 2"),
        ("scenario.toml", "format = 2", "", "service.directions, service.turn_s, costs: .* Write format = 2"),
        ("scenario.toml", "format = 2", "format = 1", "scenario.toml: service.directions"),
        ("scenario.toml", "format = 2", 'format = "two"', "format: should be a whole number from 1 to"),
        ("scenario.toml", "[service]", 'baseline = "no.csv"\n[service]', "no.csv: no such file"),
        ("stations.csv", "A,0,,", "A,0,150,", "row 2, column 'back_run_s': must be 0 for the first"),
        ("stations.csv", "120,150", "120,0", "row 3, column 'back_run_s': give the time back"),
        ("stations.csv", "150,30", "150,-30", "row 3, column 'dwell_s'"),
        ("stations.csv", "1,0,2", "1,0,2.5", "row 4, column 'siding_cars': '2.5' must be a whole"),
        ("stations.csv", "siding_cars", "siding_car", "did you mean 'siding_cars'"),
        ("timetable.csv", "T2,U2,C", "T2,U2,D", "row 9, column 'station': 'D' lies outside this trip"),
        ("timetable.csv", "T2,U2,C", "T2,U3,C", "row 9, column 'unit': 'U3' differs from the plan's"),
        ("timetable.csv", "T2,U2,C", "T7,U2,C", "row 9, column 'trip': There is no trip 'T7'"),
        ("timetable.csv", "T4,U2,C,09:24:00,09:25:00,1\n", "", "trip 'T4' has no row for 'C'"),
        ("timetable.csv", "C,09:24:00,09:25:00", "C,09:24:00,", "row 12, column 'departure': the cell is empty"),
    ],
)
def test_bad_input_names_its_file_and_row(day, name, old, new, message):
    edit(day / name, old, new)
    with pytest.raises(railweave.InputError, match=message):
        timetable_of(day / "plan.csv", day / "timetable.csv", day)


def test_a_plan_has_up_to_ten_thousand_trips():
    trips = pd.DataFrame({"trip": range(10_001), "from": "E", "to": "C", "departure": "09:00", "passenger_cars": 1})
    assert len(railweave.load_plan(DAY, trips[1:])) == 10_000
    with pytest.raises(railweave.InputError, match="1 to 10,000 trips, not 10,001"):
        railweave.load_plan(DAY, trips)


def test_a_baseline_is_an_input_and_gives_way_to_a_change_that_it_does_not_fit(day):
    edit(day / "scenario.toml", "[service]", 'baseline = "plan.csv"\n[service]')
    scenario = railweave.load_scenario(day)
    assert scenario.baseline == railweave.load_plan(DAY, DAY / "plan.csv") and day / "plan.csv" in scenario.inputs
    one_way = railweave.load_scenario(day, {"service.directions": 1, "service.units": 3})
    assert one_way.baseline is None and "Left out today's service" in one_way.notes[0]


def test_format_1_ignores_the_new_columns_and_says_so():
    scenario = railweave.load_scenario(TINY, {"files.stations": DAY / "stations.csv"})
    assert scenario.line == railweave.load_scenario(TINY).line
    assert "format 1 does not read back_run_s, dwell_s, siding_cars" in scenario.notes[-1]
    plan = railweave.load_plan(TINY, TINY / "plan.csv")
    read = railweave.load_plan(TINY, plan.to_frame().rename(columns={"unit": "trip"}).assign(to="C"))
    assert read == plan and read.format == 1 and "does not read to" in read.notes[-1]
    with pytest.raises(railweave.InputError, match="write format = 2"):
        railweave.load_plan(TINY, DAY / "plan.csv")


def test_a_new_key_upgrades_format_1_in_memory_however_it_is_given():
    old, new = {"files.stations": DAY / "stations.csv"}, {"service.directions": 2}
    scenario = railweave.load_scenario(TINY, old | new)
    assert scenario == railweave.load_scenario(TINY, old).with_settings(new) and scenario.settings.format == 2
    assert railweave.load_plan(scenario, TINY / "plan.csv") == railweave.load_plan(TINY, TINY / "plan.csv")
    assert railweave.load_scenario(TINY, old | {"format": 2}).line == railweave.load_scenario(DAY).line


def test_the_stored_files_of_format_2_open_whole():
    line, run = (ROOT / "tests" / "stored" / "format-2" / name for name in ("line", "run"))
    scenario = railweave.load_scenario(line)
    replayed = railweave.replay(scenario, line / "plan.csv", timetable=line / "timetable.csv")
    assert replayed.figures.total_cost == pytest.approx(2949.29) and replayed.timetable.plan == scenario.baseline
    for _, row in pd.read_csv(run / "front.csv").iterrows():
        plan, timetable = (run / folder / f"{row['plan']}.csv" for folder in ("plans", "timetables"))
        figures = railweave.replay(scenario, plan, timetable=timetable).figures.to_dict()
        stored = row[row.index.intersection(list(figures))].to_dict()
        assert {name: figures[name] for name in stored} == pytest.approx(stored, abs=1e-6) and len(stored) >= 30
