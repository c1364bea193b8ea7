"""Days, intervals and clocks of the demand: what should be kept apart is never added up."""

import pandas as pd
import pytest
from support import CASES

import railweave
from simcore.errors import Caution

LINE = pd.DataFrame({"station": ["Alder", "Birch", "Cedar"], "id": ["AA1", "AA2", "AA3/CC1"], "run_s": [0, 120, 120]})
WEEK = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
COUNTS = [100, 100, 130, 100, 100, 40, 25]
MATRIX = {"layout": "matrix", "origins": "rows"}


@pytest.fixture
def load(tmp_path):
    def read(text, format_=3, period=("07:00", "09:00"), **settings):
        (tmp_path / "od.csv").write_text(text, "utf-8")
        service = {"directions": 2, "start": period[0], "end": period[1], "cars": 3, "dwell_s": 30}
        files = {"stations": LINE, "passengers": {"path": tmp_path / "od.csv", **settings}}
        document = {"format": format_, "files": files, "service": service, "passengers": {"per_car": 200}}
        return railweave.load_scenario(document)

    return read


def total(scenario):
    return scenario.passengers.count.sum()


def week(header, days):
    rows = [f"{day},7,Alder,Cedar,{count}" for day, count in zip(days, COUNTS, strict=True)]
    return "\n".join([f"{header},hour,origin,destination,count", *rows])


WEEKS = {
    "Day of Week": week("Year,Month,Day of Week", [f"2025,3,{day}" for day in WEEK]),
    "dow": week("dow", [day[:3].upper() for day in WEEK]),
    "星期": week("星期", [f"周{day}" for day in "一二三四五六日"]),
    "when": week("when", WEEK),
    "Business Date": week("Business Date", [f"2025-03-0{day}" for day in range(3, 10)]),
    "ymd": week("ymd", range(20250303, 20250310)),
    "Day of Month": week("Year,Month,Day of Month", [f"2025,3,{day}" for day in range(3, 10)]),
}


@pytest.mark.parametrize("column", WEEKS)
def test_several_days_are_told_apart_under_any_header(load, column):
    text = WEEKS[column]
    with pytest.raises(railweave.InputError, match=f"'{column}'.*Set `date`"):
        load(text)
    stored = load(text, 2)
    (warning,) = (note for note in stored.notes if isinstance(note, Caution))
    assert total(stored) == sum(COUNTS) and f"'{column}'" in warning and "added up" in warning
    for wanted, expected in {"Wednesday": 130, "weekdays": 106, "weekend": 32.5, "mean": 85}.items():
        assert total(load(text, date=wanted)) == total(load(text, 2, date=wanted)) == pytest.approx(expected)


def test_days_go_by_their_names_in_the_file(load):
    numbered = week("weekday", range(1, 8))
    assert total(load(numbered, date=3)) == 130
    with pytest.raises(railweave.InputError, match=r"no rows on Wednesday. Set `date` to one of: 1, 2"):
        load(numbered, date="Wednesday")
    kinds = "Day type,hour,from,to,count\nWeekday,7,AA1,AA2,9\nHoliday,7,AA1,AA2,2\n"
    assert [total(load(kinds, date=day)) for day in ("holiday", "Tuesday")] == [2, 9]
    assert total(load(week("Day", WEEK), date="Sat")) == total(
        load(WEEKS["when"], date="Sat", columns={"date": "when"})
    )


def test_a_weekday_of_several_months_is_their_mean(load):
    text = "Month,Day of Week,hour,from,to,count\n3,Mon,7,AA1,AA2,10\n4,Mon,7,AA1,AA2,30\n4,Tue,7,AA1,AA2,7\n"
    assert total(load(text, date="Monday")) == 20


@pytest.mark.parametrize("days", [("Fri", "Sat"), ("2025-03-07", "2025-03-08")])
def test_a_weekdays_night_is_in_the_rows_of_the_next_day(load, days):
    rows = zip([0, 0, 1, 1], [0, 23, 0, 23], [1, 20, 300, 4000], strict=True)
    text = "when,hour,from,to,count\n" + "".join(f"{days[day]},{hour},AA1,AA2,{count}\n" for day, hour, count in rows)
    assert total(load(text, period=("23:00", "25:00"), date="Friday")) == 320


def test_a_ride_across_a_change_of_the_clocks_keeps_its_rider(load):
    taps = ["1,2026-10-25T02:55:00+02:00,Alder,in", "1,2026-10-25T02:05:00+01:00,Cedar,out"]
    table = load("\n".join(["card,time,station,tap", *taps]), period=("01:00", "04:00")).passengers_table()
    assert table.to_numpy().tolist() == [["Alder", "Cedar", "02:55:00", "02:56:00", 1]]


def test_early_times_carry_on_from_24_00_unless_the_file_covers_both(load):
    night = {"period": ("23:00", "25:00"), "interval_min": 15}
    assert total(load("start,from,to,count\n24:00,AA1,AA2,1\n00:15,AA1,AA2,10\n", **night)) == 11
    assert total(load("start,from,to,count\n24:15,AA1,AA2,1\n00:15,AA1,AA2,10\n", **night)) == 1


@pytest.mark.parametrize("name", ["AA2/BB7", "BB7 / AA2", "BB7-AA2-DD1", "AA2+BB7"])
def test_an_interchange_is_known_by_any_of_its_codes(load, name):
    scenario = load(f"hour,from,to,count\n7,AA1,{name},5\n7,AA1,CC1,70\n7,AA1,BB1/DD2,900\n", network=True)
    assert scenario.passengers_table()[["destination", "count"]].to_numpy().tolist() == [["Birch", 5], ["Cedar", 70]]


def test_a_name_with_a_slash_is_no_pair_of_codes(load):
    assert total(load("hour,from,to,count\n7,Alder,Birch/Airport,5\n7,Alder,Cedar,70\n", network=True)) == 70


def matrix(scale):
    return f"Alder,0,{scale},{2 * scale}\nBirch,{scale},0,{scale}\nCedar,{2 * scale},{scale},0\n"


HEAD = ",Alder,Birch,Cedar\n"
MIRRORED = "Alder,60,30,0\nBirch,30,0,30\nCedar,0,30,60"
STACKS = {
    "in the corner": f"7:00-7:15{HEAD}{matrix(10)}\n7:15-7:30{HEAD}{matrix(30)}",
    "above": f"Survey\n07:00 to 07:15\n{HEAD}{matrix(10)}Total,30,20,30\n07:15 to 07:30\n{HEAD}{matrix(30)}",
    "in two cells": f"from,07:00,to,07:15\nO/D{HEAD}{matrix(10)}\nfrom,07:15,to,07:30\nO/D{HEAD}{matrix(30)}",
    "one header": f"{HEAD}0700-0715\n{matrix(10)}0715-0730\n{matrix(30)}",
    "in another order": f"7.00-7.15{HEAD}{matrix(10)}7.15-7.30,Cedar,Birch,Alder\n{MIRRORED}",
}


@pytest.mark.parametrize("form", STACKS)
def test_stacked_matrices_are_read_by_their_intervals(load, form):
    rows = load(STACKS[form], **MATRIX).all_passengers
    assert [rows.count[(rows.start == start) & (rows.end == start + 900)].sum() for start in (25200, 26100)] == [
        80,
        240,
    ]
    assert rows.count[(rows.origin == 0) & (rows.destination == 2)].tolist() == [20, 60]


def test_stacked_matrices_of_the_same_hours_are_not_added_up(load):
    hours = {"start": "07:00", "end": "08:00", **MATRIX}
    days = f"Monday{HEAD}{matrix(10)}\nSunday{HEAD}{matrix(1)}"
    for text, message in (
        (days, "several days"),
        (f"7:00-8:00{HEAD}{matrix(10)}7:30-8:30{HEAD}{matrix(1)}", "row 5: .* both cover 07:30"),
        (f"{HEAD}{matrix(10)}{HEAD}{matrix(1)}", "row 1: the interval of this matrix is not clear"),
    ):
        with pytest.raises(railweave.InputError, match=message):
            load(text, **hours)
    assert load(days, date="Sunday", **hours).all_passengers.count.sum() == 8


def test_exit_times_move_back_along_a_path_that_reverses():
    line = railweave.load_scenario(CASES / "tiny-fork").line
    one, other = (line.stations[end] for end in line.tree.ends.nonzero()[0][-2:])
    rows = pd.DataFrame({"origin": [one], "destination": [other], "hour": 10, "count": 1})
    scenario = railweave.load_scenario(CASES / "tiny-fork", {"files.passengers": {"path": rows, "stamped": "exit"}})
    path = line.path(line.lookup.index(one), line.lookup.index(other))
    ride_s = line.sections.run_s[line.tree.section_of[path[:-1], path[1:]]].sum() + scenario.dwell_s[path[1:-1]].sum()
    assert scenario.all_passengers.start.tolist() == [36_000 - ride_s]


def test_a_day_is_one_day_however_it_is_spelled(load):
    text = "service,hour,from,to,count\nMonday,7,AA1,AA2,10\nMON.,8,AA1,AA2,30\nSun,7,AA1,AA2,2\n"
    assert total(load(text, date="mean")) == 21
    with pytest.raises(railweave.InputError, match="row 3, column 'service': the cell is empty"):
        load(text.replace("MON.", ""), date="Monday")


def test_kinds_of_day_are_found_below_an_unusual_one(load):
    text = "service,hour,from,to,count\n" + "Term,7,AA1,AA2,1\n" * 60 + "Saturday,7,AA1,AA2,2\nSunday,7,AA1,AA2,3\n"
    assert total(load(text, date="Term")) == 60
