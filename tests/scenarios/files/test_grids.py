"""Working timetables as planners keep them: stations down and trains across, or a row for each call."""

import datetime as dt
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from strategies import any_lines, railways
from support import CASES

import railweave
from railweave.api.loading import load_case
from scenarios.files.times.grid_writer import grid_frame, grid_sheets
from scenarios.tables.writers import csv_bytes, xlsx_bytes
from simcore.clock import format_time, parse_time
from simcore.rules.checker import find_breaches
from simcore.timetabler import make_timetable

DAY, FORK = CASES / "tiny-day", CASES / "tiny-fork"
NAMES = ["Alder", "Birch", "Cedar", "Elm"]
GRID = """station,d1,u1,d2
Alder,06:10,06:37,06:30
Birch,06:13,06:35,|
Cedar,06:16,06:32,06:35
Elm,06:18,06:29,
"""
# By trip, the arrival and the departure at each station, in minutes after 06:00.
EXPECTED = {
    "d1": {"Alder": (10, 10), "Birch": (12, 13), "Cedar": (15, 16), "Elm": (18, 18)},
    "u1": {"Elm": (29, 29), "Cedar": (31, 32), "Birch": (34, 35), "Alder": (37, 37)},
    "d2": {"Alder": (30, 30), "Birch": (32, 32), "Cedar": (34, 35)},
}


def line(run_s=120, **changes):
    stations = pd.DataFrame({"station": NAMES, "run_s": [0, *[run_s] * 3], "siding_cars": [None, 0, 4, None]})
    passengers = pd.DataFrame({"from": ["Alder"], "to": "Elm", "hour": 6, "count": 60})
    service = {"directions": 2, "start": "06:00", "end": "07:00", "cars": 2, "dwell_s": 60}
    files = {"stations": stations, "passengers": passengers}
    return railweave.load_scenario({"files": files, "service": service, "passengers": {"per_car": 100}}, changes)


@pytest.fixture(scope="module")
def scenario():
    return line()


@pytest.fixture
def read(tmp_path, scenario):
    def timetable(content, scenario=scenario, **source):
        (path := tmp_path / "grid.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_case(scenario, {"path": path, **source}, None)[2]

    return timetable


def minutes(timetable):
    calls = {}
    for trip, station, *times in timetable.to_frame()[["trip", "station", "arrival", "departure"]].to_numpy():
        calls.setdefault(trip, {})[station] = tuple(parse_time(time) / 60 - 360 for time in times)
    return calls


def respelled(spell, text=GRID):
    return re.sub(r"(\d\d):(\d\d)", lambda time: spell(int(time[1]), int(time[2])), text)


def workbook(sheets):
    def value(text):
        return dt.time.fromisoformat(text) if re.fullmatch(r"\d\d:\d\d", text) else text or None

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in text.splitlines():
            sheet.append(list(map(value, row.split(","))))
    book.save(buffer)
    return buffer.getvalue()


DOWN = "Train,d1,d2\nAlder,06:10,06:30\nBirch,06:13,pass\nCedar,06:16,06:35\nElm,06:18,-\n"
UP = "Train,u1\nElm,06:29\nCedar,06:32\nBirch,06:35\nAlder,06:37\n"
MARKED = """,,d1,u1,d2
Alder,dep,06:10,06:37,06:30
Birch,arr,06:12,06:34,...
Birch,dep,06:13,06:35,...
Cedar,arr,06:15,06:31,06:34
Cedar,dep,06:16,06:32,
Elm,arr,06:18,06:29,
"""
FORMS = {
    "plain": GRID,
    **{f"pass as {sign}": GRID.replace("|", sign) for sign in ("-", "—", "..", "…", "PASS", "(06:32)", "")},
    "dotted": respelled(lambda h, m: f"{h}.{m:02d}"),
    "dotted, as a spreadsheet keeps it": respelled(lambda h, m: f"{h + m / 100:g}"),
    "decimal commas": respelled(lambda h, m: f"{h},{m:02d}", GRID.replace(",", ";")),
    "digits": respelled(lambda h, m: f"{h:02d}{m:02d}"),
    "digits without the zero": respelled(lambda h, m: f"{h}{m:02d}"),
    "seconds": respelled(lambda h, m: f"{h}:{m:02d}:00"),
    "twelve hours": respelled(lambda h, m: f"{h}:{m:02d} AM"),
    "fractions of a day": respelled(lambda h, m: str((h + m / 60) / 24)),
    "marks in a column": MARKED,
    "marks in the name": re.sub(r",(arr|dep)", r" (\1.)", MARKED)[1:],
    "merged names": re.sub(r"(Birch|Cedar),dep", ",dep", MARKED),
    "two rows without marks": re.sub(r",(arr|dep)", "", MARKED)[1:],
    "marks meant for the down trains": MARKED.replace("06:34,..", "x")
    .replace("06:35", "06:34")
    .replace("x", "06:35,.."),
    "titles and notes": f"Line 1\nValid from,2026\n\n{GRID}\nNotes,a,,b\nSource: us\n".replace(
        "\nCedar", "\n,,,\nCedar"
    ),
    "two blocks": f"Down\n{DOWN}\nUp\n{UP}",
    "two blocks without a gap": DOWN + UP,
    "two blocks under their directions": DOWN.replace("Train", "To Elm") + UP.replace("Train", "To Alder"),
    "side by side": "\n".join(f"{down},,{up}" for down, up in zip(DOWN.split(), UP.split(), strict=True)),
    "stations in the middle": "\n".join(",".join(row.split(",")[at] for at in (1, 3, 0, 2)) for row in GRID.split()),
    "km": "\n".join(
        f"{km},{row}" for km, row in zip(["km", "0.00", "1.50", "3.10", "4.25"], GRID.split(), strict=True)
    ),
    "workbook": workbook({"Cover": "Line 1", "Times": MARKED}),
    "two sheets": workbook({"Down": DOWN, "Up": UP}),
    "long form": "train,station,departure\n"
    + "".join(
        f"{trip},{station},06:{times[1]}\n"
        for trip, calls in EXPECTED.items()
        for station, times in calls.items()
        if (trip, station) != ("d2", "Birch")
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_same_trips(read, form):
    timetable = read(FORMS[form])
    assert minutes(timetable) == EXPECTED
    assert timetable.plan.passes.sum() == timetable.plan.passes[timetable.plan.lookup.index("d2"), 1] == 1


def test_what_was_assumed_is_said_and_rows_give_it_instead(read):
    notes = " ".join(read(GRID).plan.notes)
    assert all(words in notes for words in ("2 cars (service.cars)", "names no units", "missing arrivals", "rounded"))
    plan = read(GRID.replace("Alder", "Unit,X,X,Y\nAlder") + "Passenger cars,3,2,1\nFreight cars,,1,\n").plan
    assert plan.duties == ("X", "X", "Y") and not [note for note in plan.notes if "assumed" in note]
    assert (plan.passenger_cars.tolist(), plan.freight_cars.tolist()) == ([3, 2, 1], [0, 1, 0])


def test_a_train_may_keep_its_number_for_the_way_back(read):
    assert read(GRID.replace("d1,u1,d2", "101,101,102")).plan.trips == ("101", "101 (2)", "102")


@pytest.mark.parametrize("period", [("23:00", "24:30"), ("05:00", "20:00")])
def test_trips_run_over_midnight(read, period):
    night = line(**{"service.start": period[0], "service.end": period[1]})
    times = read("trip,a,b,c\nAlder,2355,2400,0005\nBirch,2358,0003,8\nCedar,0001,0006,11\nElm,0003,2408,13\n", night)
    assert (times.departure // 60 - 1440).tolist() == [[-5, -2, 1, 3], [0, 3, 6, 8], [5, 8, 11, 13]]


def test_on_a_tree_a_trip_leaves_the_other_branches_empty(read):
    grid = "trip,e,f,back\nA,9:00,9:10,9:40\nB,9:03,9:13,9:37\nC,9:06,9:16,9:34\nD,9:09,-,\nE,9:12,-,\nF,,9:20,9:30\n"
    plan = read(grid, FORK).plan
    assert plan.stops.astype(int).tolist() == [[1, 1, 1, 1, 1, 0], [1, 1, 1, 0, 0, 1], [1, 1, 1, 0, 0, 1]]
    assert plan.direction.tolist() == [0, 0, 1]
    assert read(f"E - A\nValid from,2026\n{grid}", FORK).plan == plan
    assert read(grid.replace("F,", "C dep,,9:16,\nF,"), FORK).plan == plan
    with pytest.raises(railweave.InputError, match=r"row 7, column 'e': .*other branches empty"):
        read(grid.replace("F,,", "F,9:15,"), FORK)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GRID.replace("06:13", "06:73"), "row 3, column 'd1': '06:73' is not a time"),
        (GRID.replace("06:13", "06:03"), "row 3, column 'd1': 06:03 is before the trip's 06:10"),
        (GRID.replace("06:35\nElm", "\nElm"), "column 'd2': a trip needs times at two stations"),
        (GRID.replace("06:10", ""), "row 3, column 'd1': the trip starts at 'Birch', which has no siding"),
        (GRID.replace("Elm", "Elms"), "row 5: there is no station 'Elms'. Did you mean 'Elm'?"),
        (GRID.replace("Birch,06:13,06:35,|\n", ""), "runs through Birch, for which its block has no row"),
        (GRID.replace(",d2", ","), "row 1, column D: the column has times, but no heading"),
        (GRID.replace("|", "then every 10 min"), "stands for trains that are not listed"),
        (GRID + "Pasenger cars,1,1,1\n", "row 6: is 'Pasenger cars' meant as"),
        (GRID + "cars,2,2.5,2\n", "row 6, column 'u1': '2.5' must be a whole number"),
        (GRID + "unit,X,Y,X\n", "column 'd2': Unit X ends d1 at Elm, but begins d2 at Alder"),
        (GRID + "unit,X,,Y\n", "column 'u1': the trip has no unit"),
        (GRID + "Days,Mo-Fr,Sa,Sa\n", "row 6: the trains run on different days"),
        (f"Weekdays\n{DOWN}\nSundays\n{UP}", "another day"),
        (workbook({"Old": DOWN, "New": DOWN.replace("d1", "d3")}), "sheet 'New', row 2: these trains run at the same"),
        (re.sub("Alder|Birch|Cedar|Elm", "Oak", GRID), "no column lists the line's stations"),
        (
            "trip,from,to,departure\na,Alder,Elm,06:10\nb,Elm,Alder,06:20\nc,Cedar,Elm,06:30",
            "'passenger_cars' is missing",
        ),
        (FORMS["long form"] + "d1,Birch,06:50\n", "row 12, column 'station': 'd1' is here in row 3 already"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_a_wrong_timetable_is_refused_with_its_cell(read, content, message):
    with pytest.raises(railweave.InputError, match=re.escape(message)):
        read(content)


def test_the_sheets_of_one_day_can_be_named(read):
    book = workbook({"Mon-Fri down": DOWN, "Mon-Fri up": UP, "Sunday": GRID})
    assert minutes(read(book, sheet=["Mon-Fri down", "Mon-Fri up"])) == EXPECTED


def test_a_grid_may_stand_beside_its_plan(read, tmp_path, scenario):
    alone = read(GRID)
    plan = alone.plan.to_frame().iloc[::-1].assign(passenger_cars=3)
    beside = load_case(scenario, plan, None, tmp_path / "grid.csv")[2]
    assert minutes(beside) == EXPECTED and beside.plan.cars.tolist() == [3, 3, 3]
    with pytest.raises(railweave.InputError, match="column 'd2': the trip differs from the plan in its stops"):
        load_case(scenario, plan.assign(Birch=1), None, tmp_path / "grid.csv")


def test_a_plan_keeps_its_times_until_it_is_edited(read, scenario):
    plan = read(GRID.replace("06:18", "06:25")).plan
    assert minutes(load_case(scenario, plan, None)[2])["d1"]["Elm"] == (25, 25)
    *_, times, notes = load_case(scenario, plan.drop(["d2"]), None)
    assert times is None and "worked out anew" in notes[-1]


@pytest.mark.parametrize("case", [DAY, FORK], ids=["plain", "fork"])
def test_the_long_form_needs_no_plan(case):
    beside = load_case(case, case / "plan.csv", None, case / "timetable.csv")[2]
    alone = load_case(case, case / "timetable.csv", None)[2]
    assert alone.to_frame().equals(beside.to_frame())


def test_a_timetable_past_96_hours_reads_back():
    plan = pd.DataFrame({"trip": ["T"], "from": "E", "to": "A", "departure": "95:59", "passenger_cars": 2})
    scenario = railweave.load_scenario(DAY)
    timetable = make_timetable(scenario, railweave.load_plan(scenario, plan))
    for given_as in ((plan, None, timetable.to_frame()), (timetable.to_frame(), None), (grid_frame(timetable), None)):
        assert format_time(load_case(scenario, *given_as)[2].arrival.max()) == "96:16:00"


@pytest.mark.slow
@settings(max_examples=30)
@given(railways(any_lines))
def test_a_written_grid_reads_back_whole(tmp_path_factory, railway):
    scenario, plan = railway
    timetable, path = make_timetable(scenario, plan), tmp_path_factory.getbasetemp() / "written-grid"
    for data in (csv_bytes(grid_frame(timetable)), xlsx_bytes(grid_sheets(timetable))):
        path.write_bytes(data)
        back = load_case(scenario, path, None)[2]
        for way in range(2):
            ours, theirs = timetable.one_way(way), back.one_way(way)
            assert ours.units == theirs.units and ours.plan.trips == theirs.plan.trips
            assert np.array_equal(ours.arrival, theirs.arrival) and np.array_equal(ours.departure, theirs.departure)
            assert np.array_equal(ours.plan.stops, theirs.plan.stops)
            assert np.array_equal(ours.plan.freight_cars, theirs.plan.freight_cars)


def in_whole_minutes(timetable, offset_s):
    def rounded(cell):
        return re.sub(r"\d+:\d\d:\d\d", lambda time: format_time(parse_time(time[0]) + offset_s)[:5], str(cell))

    return grid_frame(timetable).map(rounded)


@pytest.mark.parametrize("offset_s", [0, 30])
def test_rounding_alone_breaks_no_rule(offset_s):
    scenario = line(100, **{"rules.kind": "signalled", "service.dwell_s": 25, "service.turn_s": 130})
    timetable = make_timetable(scenario, railweave.Plan.regular(scenario, {"06:00": 1.5}))
    rounded = load_case(scenario, in_whole_minutes(timetable, offset_s), None)[2]
    assert not find_breaches(scenario, rounded)
    assert not find_breaches(scenario, load_case(scenario, grid_frame(rounded), None)[2])
    # The same times, if they were exact, would.
    assert len(find_breaches(scenario, railweave.Timetable(rounded.plan, rounded.arrival, rounded.departure))) > 100


def test_rounding_does_not_excuse_misses_that_add_up(read):
    scenario = line(100, **{"rules.kind": "signalled", "service.dwell_s": 50})
    (fast,) = find_breaches(scenario, read("trip,a\nAlder,6:10\nBirch,6:12\nCedar,6:14\nElm,6:16\n", scenario))
    assert (fast.name, fast.place, fast.missing_s) == ("run time", "Birch - Cedar", 60)
    rows = zip(NAMES, (10, 13, 16, 18), strict=True)
    dense = "trip,a,b,c\n" + "".join(f"{name},6:{at},6:{at + 1},6:{at + 2}\n" for name, at in rows)
    assert {(breach.name, breach.units) for breach in find_breaches(scenario, read(dense, scenario))} == {
        ("headway", ("b", "c"))
    }
