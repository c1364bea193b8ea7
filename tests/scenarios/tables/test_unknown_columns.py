"""A column that matters is read, or else refused; a stored scenario warns of it instead."""

import shutil

import pandas as pd
import pytest
from support import CASES, edit

import railweave
from simcore.errors import Caution

DAY = CASES / "tiny-day"


@pytest.fixture
def day(tmp_path):
    return shutil.copytree(DAY, tmp_path / "day")


def table(name):
    return pd.read_csv(DAY / f"{name}.csv", dtype=str, keep_default_na=False)


def read(name, frame, **changes):
    """The notes of tiny-day with one table replaced."""
    if name == "plan":
        return railweave.load_plan(railweave.load_scenario(DAY, changes), frame).notes
    return railweave.load_scenario(DAY, {f"files.{name}": frame, **changes}).notes


@pytest.mark.parametrize(
    ("back", "dwell", "values"),
    [
        ("back_run_min", "dwell_min", "2.5,0.5"),
        ("Back run time (s)", "Dwell time (minutes)", "150,0.5"),
        ("Return running time [min]", "stop time in seconds", "2.5,30"),
    ],
)
def test_durations_are_read_in_the_unit_of_their_header(day, back, dwell, values):
    edit(day / "stations.csv", "back_run_s,dwell_s", f"{back},{dwell}")
    edit(day / "stations.csv", "150,30", values)
    assert railweave.load_scenario(day, {"format": 3}).line == railweave.load_scenario(DAY).line


@pytest.mark.parametrize("header", ["stop_{}", "Stops at {}", "{} stop"])
def test_a_stations_column_may_say_that_it_holds_stops(header):
    plan = table("plan").rename(columns={name: header.format(name) for name in "ABCDE"})
    assert railweave.load_plan(DAY, plan) == railweave.load_plan(DAY, DAY / "plan.csv")


BARE = table("plan").drop(columns=["unit", *"ABCDE"])
DOUBTED = [
    ("stations", table("stations").assign(layover=[1, 2, 3, 4, 5]), "layover", "like a time"),
    ("stations", table("stations").rename(columns={"siding_cars": "Siding length"}), "Siding length", "'siding_cars'"),
    ("stations", table("stations").rename(columns={"dwell_s": "dwell_peak"}), "dwell_peak", "'dwell_s'"),
    ("passengers", table("passengers").assign(via=list("BBCCBC")), "via", "like stations"),
    ("freight", table("freight").assign(due=["10:00", "11:00"]), "due", "like a time"),
    ("plan", BARE.assign(stop_C=[1, 1, 1, 1, 0, 1]), "stop_C", "stops at a station"),
    ("plan", BARE.rename(columns={"freight_cars": "freight wagons"}), "freight wagons", "'freight_cars'"),
    ("plan", table("plan").assign(runs=["Mon"] * 5 + ["Sun"]), "runs", "the days"),
]


@pytest.mark.parametrize(("name", "frame", "column", "looks"), DOUBTED, ids=[case[2] for case in DOUBTED])
def test_a_doubtful_column_is_refused_or_warned_of_until_it_is_ignored(name, frame, column, looks):
    with pytest.raises(railweave.InputError, match=rf"'{column}' is not read.*{looks}.*ignore = \[\"{column}\"\]"):
        read(name, frame, format=3)
    # A key of format 3 upgrades the scenario for one run, and must not make its files fail.
    for changes in ({}, {"passengers.choice": "best"}):
        assert [column in note for note in read(name, frame, **changes) if isinstance(note, Caution)] == [True]
    assert not read(name, frame, format=3, **{"files.ignore": [column]})


def test_harmless_columns_are_only_noted():
    passengers = table("passengers")
    extra = passengers.assign(ticket_kind=list("xyxyxy"), exported="12:00", origin_name=passengers["origin"], due="")
    (note,) = read("passengers", extra, format=3)
    assert all(f"'{name}'" in note for name in ("ticket_kind", "x", "exported", "12:00", "origin_name", "due"))
    assert not isinstance(note, Caution)


def test_dwell_min_is_not_taken_for_minutes_where_it_may_be_a_minimum():
    stations = table("stations").rename(columns={"dwell_s": "dwell_min"})
    for frame in (stations, stations.assign(dwell_min="1", dwell_max="2")):
        with pytest.raises(railweave.InputError, match="'dwell_min'"):
            read("stations", frame, format=3)


def test_a_row_of_units_says_how_to_read_its_columns(day):
    edit(day / "stations.csv", "siding_cars\n", "siding_cars\n,(s),min,[s],km,0/1,yes/no,cars\n")
    with pytest.raises(railweave.InputError, match="row 2, column 'back_run_s': this row of units says 'min'"):
        railweave.load_scenario(day)
    edit(day / "stations.csv", "back_run_s", "Back run")
    edit(day / "stations.csv", "150", "2.5")
    edit(day / "passengers.csv", "count\n", "count\n-,-,hh:mm,hh:mm,persons\n")
    edit(day / "freight.csv", "boxes\n", "boxes\n,,,-\n")
    scenario, plain = railweave.load_scenario(day), railweave.load_scenario(DAY)
    assert scenario.line == plain.line and scenario.all_passengers == plain.all_passengers
    edit(day / "stations.csv", "],km", "],m")
    with pytest.raises(railweave.InputError, match="column 'km': this row of units says 'm'"):
        railweave.load_scenario(day)


@pytest.mark.parametrize("format_", [2, 3])
def test_from_and_to_under_other_headings_are_named_as_the_cause(format_):
    with pytest.raises(railweave.InputError, match=r"'start'.*'end'") as refusal:
        read("plan", table("plan").rename(columns={"from": "start", "to": "end"}), format=format_)
    assert "'from'" in str(refusal.value)


def test_train_beside_unit_is_the_trip_and_times_may_be_four_digits():
    plan = table("plan").rename(columns={"trip": "train"})
    plan["departure"] = plan["departure"].str[:5].str.replace(":", "")
    assert railweave.load_plan(DAY, plan) == railweave.load_plan(DAY, DAY / "plan.csv")


def test_trips_after_24_00_may_start_their_clock_again():
    scenario = railweave.load_scenario(DAY, {"service.start": "23:30", "service.end": "24:30"})
    plan = BARE.assign(departure=["23:45", "24:00", "00:15", "24:20", "00:10", "00:30"])
    assert (railweave.load_plan(scenario, plan).departure // 60 - 1440).tolist() == [-15, 0, 15, 20, 10, 30]


@pytest.mark.parametrize("path", [r"C:\Users\ann\od.csv", r"data\new.csv"])
def test_a_windows_path_in_double_quotes_is_named_as_the_cause(day, path):
    edit(day / "scenario.toml", "passengers.csv", path)
    with pytest.raises(railweave.InputError, match="forward slashes, or in single quotes"):
        railweave.load_scenario(day)
