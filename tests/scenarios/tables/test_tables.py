"""One table reader: every spelling of a file gives what the clean file does, or a message that says why not."""

import bz2
import datetime as dt
import gzip
import io
import lzma
import re
import tracemalloc
import zipfile

import pandas as pd
import pytest
from support import TINY, edit

import railweave
from scenarios.tables.formats import archives
from simcore import limits

STATIONS = "station,run_s,km,freight\nZürich Süd,0,0,1\nOld Town,120,1.735,0\n007,240,4.5,1\n"
PASSENGERS = "origin,destination,start,end,count\nZürich Süd,007,09:05,09:15,1250.5\nOld Town,007,09:05,09:15,1200\n"
EUROPEAN = "origin;destination;start;end;count\nZürich Süd;007;09:05;09:15;1.250,5\nOld Town;007;09:05;09:15;1.200\n"
EXPECTED = [["Zürich Süd", "007", "09:05:00", "09:15:00", 1250.5], ["Old Town", "007", "09:05:00", "09:15:00", 1200]]


@pytest.fixture
def load(tmp_path):
    def read(passengers=PASSENGERS, stations=STATIONS, service=(), **settings):
        files = {}
        for name, content in (("stations", stations), ("passengers", passengers)):
            files[name] = content
            if not isinstance(content, pd.DataFrame):
                files[name] = tmp_path / f"{name}.csv"
                files[name].write_bytes(content.encode() if isinstance(content, str) else content)
        files["passengers"] = {"path": files["passengers"], **settings}
        period = {"start": "09:00", "end": "10:00", "units": 3, "cars": 2, "dwell_s": 60, **dict(service)}
        return railweave.load_scenario({"files": files, "service": period, "passengers": {"per_car": 100}})

    return read


def rows(scenario):
    return scenario.passengers_table().to_numpy().tolist()


def stored(frame, kind, **options):
    buffer = io.BytesIO()
    getattr(frame, f"to_{kind}")(buffer, index=False, **options)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


FRAME = pd.read_csv(io.StringIO(PASSENGERS), dtype={"destination": str})
TYPED = FRAME.assign(destination=7, start=dt.time(9, 5), end=pd.Timestamp("2025-08-06 09:15"))
SPELLINGS = {
    **{code: PASSENGERS.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "crlf": PASSENGERS.replace("\n", "\r\n"),
    "cr": PASSENGERS.replace("\n", "\r"),
    "tabs": PASSENGERS.replace(",", "\t"),
    "european": EUROPEAN,
    "separator line": "sep=;\n" + EUROPEAN,
    "thousands": PASSENGERS.replace("1250.5", '"1,250.5"').replace("1200", '"1,200"'),
    "spaced thousands": PASSENGERS.replace("1200", "1\u202f200"),
    "titles and totals": "Export, August\n\n"
    + PASSENGERS.replace("\nOld", "\n,,,,\n\nOld")
    + "Total,,,,2450.5\n\nSource: us\n",
    "fenced": f"```csv\n{PASSENGERS}```\n",
    "header twice": PASSENGERS.replace("\nOld", "\norigin,destination,start,end,count\nOld"),
    "extra column": PASSENGERS.replace("\n", ",x\n"),
    "usual names": PASSENGERS.replace(
        "origin,destination,start,end,count", " From ,Destination Station,START,End Time,Ridership"
    ),
    "chinese names": PASSENGERS.replace(
        "origin,destination,start,end,count", "起点站,终点站,开始时间,结束时间,客流量"
    ).encode("gbk"),
    "loose stations": PASSENGERS.replace("Zürich Süd", "ZÜRICH-SÜD").replace("Old Town", " oldtown "),
    "twelve hours": PASSENGERS.replace("09:05", "9:05 AM").replace("09:15", "9:15:00 am"),
    "date-times": PASSENGERS.replace("09:05", "2025-08-06T09:05:00").replace("09:15", "06/08/2025 09:15"),
    "day fractions": PASSENGERS.replace("09:05", "0.378472222").replace("09:15", "45875.385416667"),
    "frame": TYPED,
    "xlsx": stored(TYPED, "excel", startrow=2, startcol=1),
    **{module.__name__: module.compress(PASSENGERS.encode()) for module in (gzip, bz2, lzma)},
    "zip": zipped({"data/od.csv": EUROPEAN, "README.txt": "Hourly counts", "__MACOSX/._od.csv": "x"}),
    "zipped xlsx": zipped({"od.xlsx": stored(TYPED, "excel")}),
    "parquet": stored(FRAME, "parquet"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_reads_as_the_clean_file(load, name):
    assert rows(load(SPELLINGS[name])) == EXPECTED


def test_a_zip_of_several_tables_needs_its_member(load):
    both = zipped({"monday.csv": PASSENGERS, "sunday.csv": PASSENGERS.replace("1200", "1")})
    with pytest.raises(railweave.InputError, match=r"holds monday.csv, sunday.csv. Set `member`"):
        load(both)
    assert rows(load(both, member="monday.csv")) == EXPECTED


@pytest.mark.parametrize(("name", "page"), [("客流", "gbk"), ("客流", "utf-8"), ("пн", "cp866"), ("Süd", "cp850")])
def test_a_zips_member_is_found_in_any_code_page(load, name, page):
    stand_in = "x" * len(name.encode(page))
    packed = zipped({f"{stand_in}.csv": PASSENGERS, "other.csv": ""})
    assert (
        rows(load(packed.replace(f"{stand_in}.csv".encode(), f"{name}.csv".encode(page)), member=f"{name}.csv"))
        == EXPECTED
    )


def test_a_packed_file_is_measured_before_it_is_kept(load, monkeypatch):
    monkeypatch.setattr(archives, "_KEPT_BYTES", 10)
    assert rows(load(SPELLINGS["gzip"])) == rows(load(SPELLINGS["zip"])) == EXPECTED
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 30_000_000)
    packed = gzip.compress(b" " * 1_000_000) * 40
    tracemalloc.start()
    with pytest.raises(railweave.InputError, match="beyond the limit of 30,000,000 bytes"):
        load(packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


@pytest.mark.parametrize(("unit", "start", "end"), [("minutes", "545", "555.0"), ("seconds", "32700", "33300")])
def test_times_as_numbers_after_midnight_need_their_unit(load, unit, start, end):
    text = PASSENGERS.replace("09:05", start).replace("09:15", end)
    for table in (text, text + "Total,,Total", pd.read_csv(io.StringIO(text))):
        assert rows(load(table, time_unit=unit)) == EXPECTED
        with pytest.raises(railweave.InputError, match=f"row 2, column 'start': '{start}' is not a time.*time_unit"):
            load(table)


def test_the_header_decides_the_delimiter(load):
    header, *body = STATIONS.splitlines()
    ids = ["|".join(f"{row}{entrance}" for entrance in "abcdefghi") for row in "xyz"]
    stations = "\n".join([f"{header},id", *(f"{row},{codes}" for row, codes in zip(body, ids, strict=True))])
    assert load(stations=stations).line.ids[2][-1] == "zi"


@pytest.mark.parametrize("old", ["A", "C", "E"])
@pytest.mark.parametrize("name", ["Total", "Sum", "Source", "#5"])
def test_a_station_may_have_the_name_of_a_total_or_a_remark(tiny, old, name):
    for path in tiny.glob("*.csv"):
        path.write_text(re.sub(rf"\b{old}\b", name, path.read_text()))
    with (tiny / "stations.csv").open("a") as stations:
        stations.write("Grand total,840,10.5,,\n")
    scenario = railweave.load_scenario(tiny)
    assert "".join(scenario.line.stations) == "ABCDE".replace(old, name) and scenario.passengers.count.sum() == 285
    assert scenario.notes == ("stations.csv: Ignored row 7, 'Grand total' ('840', '10.5').",)
    assert railweave.load_plan(scenario, tiny / "plan.csv").stops.shape == (3, 5)


def test_large_files_read_as_small_ones(load):
    header, body = EUROPEAN.split("\n", 1)
    for text in (f"{header}\n{body * 20_000}", f"{header}\n{body.replace('.', '') * 20_000}"):
        assert [row[-1] for row in rows(load(text))] == pytest.approx([20_000 * row[-1] for row in EXPECTED])


@pytest.mark.parametrize(("last", "count"), [("0.25", 0.25), ('"1,000.5"', 1000.5), ("２", 2)])
def test_a_large_file_may_end_with_a_count_unlike_its_first(load, last, count):
    text = PASSENGERS + "Old Town,007,09:05,09:15,0.5\n" * 40_000 + f"Old Town,007,09:30,09:45,{last}\n"
    assert [row[-1] for row in rows(load(text))] == [1250.5, 21_200, count]


@pytest.mark.parametrize("last", ["many", "", "-1.5", "inf"])
def test_a_wrong_count_in_a_large_file_is_named_by_its_row(load, last):
    text = PASSENGERS + "Old Town,007,09:05,09:15,0.5\n" * 40_000 + f"Old Town,007,09:30,09:45,{last}\n"
    with pytest.raises(railweave.InputError, match="row 40004, column 'count'"):
        load(text)


def test_stations_in_chinese_with_minutes_and_words_for_flags(load):
    stations = "站名;run_min;里程;货运\n硕放机场;;0;是\n长江南路;2;1,735;\n苏庙;1,5;4,250;x\n".encode("gbk")
    scenario = load("from,to,hour,count\n硕放机场,苏庙,9,5\n".encode("gbk"), stations)
    assert scenario.stations_table().iloc[:, :4].to_numpy().tolist() == [
        ["硕放机场", 0, 0, 1],
        ["长江南路", 120, 1.735, 0],
        ["苏庙", 90, 4.25, 1],
    ]


def test_what_is_set_aside_or_inferred_is_said(load):
    notes = "\n".join(load(SPELLINGS["titles and totals"].replace("count", "count,x").encode("cp1252")).summary())
    assert all(
        word in notes for word in ("Windows-1252", "Ignored row 1, '", "row 8, 'Total'", "row 10, '", "column 'x'")
    )


def test_an_ambiguous_number_names_the_setting_that_settles_it(load):
    text = EUROPEAN.replace("1.250,5", "5")
    with pytest.raises(railweave.InputError, match=r"row 3, column 'count': '1.200' could be 1.2 or 1200. Set decimal"):
        load(text)
    assert [rows(load(text, decimal=mark))[1][-1] for mark in ".,"] == [1.2, 1200]


@pytest.mark.parametrize(
    "late", ["24:10,24:20", "00:10,00:20", "12:10 AM,12:20 AM", "1900-01-01 00:10,1900-01-01 00:20"]
)
def test_times_past_midnight(load, late):
    text = f"origin,destination,start,end,count\nZürich Süd,007,23:50,00:05,3\nZürich Süd,007,{late},4\n"
    found = rows(load(text, service={"start": "23:00", "end": "25:00"}))
    assert [row[2:] for row in found] == [["23:50:00", "24:05:00", 3], ["24:10:00", "24:20:00", 4]]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("passengers.csv", "150", "-150", "passengers.csv, row 2, column 'count': '-150' must be from 0"),
        ("passengers.csv", "150", "NaN", "row 2, column 'count': 'NaN' is not a number"),
        ("passengers.csv", "150", "1e999", "row 2, column 'count'"),
        ("passengers.csv", "150", "", "row 2, column 'count': the cell is empty"),
        ("passengers.csv", "150", "150,5", "row 2: more cells than the header"),
        ("passengers.csv", "\nB,D", '\n"B,D', "row 4: a quote"),
        ("passengers.csv", "B,D", "Bb,D", "row 4, column 'origin': there is no station 'Bb'. Did you mean 'B'?"),
        ("passengers.csv", "B,D", '"B\nb",D', "there is no station 'B\\nb'"),
        ("passengers.csv", "B,D", "B\0,D", "row 4: a NUL character"),
        ("scenario.toml", "units = 3", "units =\xa03", "Replace its no-break spaces"),
        ("passengers.csv", "09:03", "9h3", "row 4, column 'start': '9h3' is not a time"),
        ("passengers.csv", "09:18", "09:01", "row 4, column 'end': '09:01' must be after"),
        ("passengers.csv", "count", "people on board", "column 'count' is missing"),
        ("passengers.csv", "09:08,09:23,45", "09:0", "row 5"),
        ("freight.csv", "C,E", "B,E", "freight.csv, row 3, column 'origin': 'B' does not handle freight"),
        ("stations.csv", "C,240", "b,240", "row 4, column 'station': 'b' is already in row 3"),
        ("stations.csv", "B,120", "B,0", "row 3, column 'run_s'"),
        ("stations.csv", "4.5", "1.0", "row 4, column 'km'"),
        ("stations.csv", "passing_loop", "pasing_loop", "did you mean 'passing_loop'"),
        ("plan.csv", "U2,09:07:00,1,1,1", "U2,09:07:00,1,1,0", "row 3, column 'A': every unit stops"),
        ("plan.csv", "09:15:00,2", "09:15:00,1.5", "row 4, column 'passenger_cars': '1.5' must be a whole"),
        ("plan.csv", "09:15:00,2", "09:15:00,0", "row 4, column 'passenger_cars': the unit has no cars"),
        ("plan.csv", "1,0,1,0,1", "1,2,1,0,1", "row 3, column 'B': '2' is not 1 or 0"),
        ("plan.csv", "U3", "U1", "row 4, column 'unit': 'U1' is already in row 2"),
        ("plan.csv", ",D,", ",Dd,", "no column for the station 'D'. Is column 'Dd' meant?"),
        ("timetable-station.csv", "U3,D", "U3,C", "row 15, column 'station': this unit already has a row"),
        ("timetable-station.csv", "U3,D", "U4,D", "row 15, column 'unit': There is no unit 'U4'"),
        ("timetable-station.csv", "09:09:15,0", "09:09:15,1", "row 8, column 'stop': '1' differs from the plan"),
        ("timetable-station.csv", "U3,E,09:32:00,09:32:00,1\n", "", "unit 'U3' has no row for 'E'"),
        ("scenario.toml", "dwell_s", "dwel_s", "scenario.toml: service.dwel_s: unknown key. Did you mean 'dwell_s'?"),
        ("scenario.toml", "[rules]", "[rule]", "Did you mean 'rules'?"),
        ("scenario.toml", "passengers =", "pasengers =", "Did you mean 'passengers'?"),
        ("scenario.toml", "units = 3", "units = 3 3", "line 12"),
        ("scenario.toml", "units = 3", "units = 10000000", "service.units"),
        ("scenario.toml", "per_car = 100", "per_car = nan", "passengers.per_car"),
        ("scenario.toml", '"09:15"', '"90:00"', "beyond the limit of 48 hours"),
        ("scenario.toml", '"freight.csv"', '"fright.csv"', "fright.csv: no such file"),
        ("scenario.toml", 'name = "Tiny"', "format = 99", "newer Railweave"),
    ],
)
def test_a_malformed_file_exits_2_with_one_message(cli, tiny, name, old, new, message):
    edit(tiny / name, old, new)
    run = cli("replay", tiny, tiny / "plan.csv", "--timetable", tiny / "timetable-station.csv", "--json")
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"origin,destination,start,end,count\n", "no rows"),
        (bytes(range(256)) * 4, "text"),
        (b"PK\x03\x04 cut short", "not a whole xlsx"),
        (gzip.compress(PASSENGERS.encode(), mtime=0)[:-9], "not a whole xlsx, zip or gzip"),
        (b'{"Old Town": {"007": [' + b"1, " * 3000 + b"1]}}", "JSON is not read"),
        (b'[\n  {"origin": "Old Town"}\n]', "JSON is not read"),
        (PASSENGERS.encode() * 2 + b"\xe9", "row 7: a broken character"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table(load, content, message):
    with pytest.raises(railweave.InputError, match=message):
        load(content)


def test_limits_are_refused(load, monkeypatch):
    with pytest.raises(railweave.InputError, match="2 to 200 stations"):
        load(stations=pd.DataFrame({"station": range(201), "run_s": 60}))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    book = zipped({"xl/worksheets/sheet1.xml": " " * 20_000})
    for packed in (book, zipped({"od.xlsx": book}), zipped({"od.csv": " " * 20_000})):
        with pytest.raises(railweave.InputError, match="20,000 bytes unpacked is beyond the limit"):
            load(packed)
    with pytest.raises(railweave.InputError, match="beyond the limit of 10,000 bytes"):
        load(gzip.compress(b" " * 20_000))
    monkeypatch.setattr(limits, "ROWS", 5)
    with pytest.raises(railweave.InputError, match="rows is beyond the limit"):
        load(PASSENGERS * 2)


def test_a_plan_saved_by_a_spreadsheet_reads_back_the_same(tmp_path):
    plan = railweave.load_plan(TINY, TINY / "plan.csv")
    frame = plan.to_frame()
    saved = frame.assign(departure=["9:05 AM", "9:07 AM", "9:15 AM"], B=["x", "", "1E+00"]).iloc[:, ::-1]
    (tmp_path / "plan.csv").write_bytes(saved.to_csv(sep=";", index=False, lineterminator="\r\n").encode("utf-16"))
    frame.assign(departure=pd.to_timedelta(frame["departure"])).to_excel(tmp_path / "plan.xlsx", index=False)
    assert railweave.load_plan(TINY, tmp_path / "plan.csv") == railweave.load_plan(TINY, tmp_path / "plan.xlsx") == plan
