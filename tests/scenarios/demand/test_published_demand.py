"""Demand in the shapes in which operators publish it. The fixtures are our own, in those shapes."""

import re

import openpyxl
import pandas as pd
import pytest
from support import QUICK, REAL, TINY, edit, needs_real

import railweave

LINE = pd.DataFrame(
    {"station": ["Mill Lane", "Central", "Harbour"], "id": ["ML", "12", "HB|HB2"], "run_s": [0, 120, 240]}
)


@pytest.fixture
def load(tmp_path):
    def read(text, name="demand.csv", stations=LINE, **settings):
        if text is not None:
            (tmp_path / name).write_text(text)
        files = {"stations": stations, "passengers": {"path": tmp_path / name, **settings}}
        service = {"start": "06:00", "end": "14:00", "units": 3, "cars": 2, "dwell_s": 60}
        return railweave.load_scenario({"files": files, "service": service, "passengers": {"per_car": 100}})

    return read


def rows(scenario):
    return [(o, d, start[:5], end[:5], count) for o, d, start, end, count in scenario.passengers_table().to_numpy()]


HOURLY = "2025-08-06,9,ML,HB2,10\n2025-08-07,9,ML,HB,30\n2025-08-06,9,XX,12,4\n2025-08-06,9,12,YY,5\n"
COLUMNS = ["date", "hour", "origin", "destination", "count"]


def test_a_headerless_network_file_with_several_dates(load):
    with pytest.raises(railweave.InputError, match="columns = "):
        load(HOURLY)
    with pytest.raises(railweave.InputError, match=r"several dates \(2025-08-06, 2025-08-07\). Set `date`"):
        load(HOURLY, columns=COLUMNS)
    one = load(HOURLY, columns=COLUMNS, date="2025-08-06")
    assert rows(one) == [("Mill Lane", "Harbour", "09:00", "10:00", 10)]
    assert "9 passengers with a station off the line" in repr(one) and "30 passengers on other dates" in repr(one)
    assert rows(load(HOURLY, columns=COLUMNS, date="mean"))[0][-1] == 20
    with pytest.raises(railweave.InputError, match="no station 'XX'"):
        load(HOURLY, columns=COLUMNS, date="mean", network=False)


def test_day_and_month_are_not_guessed(load):
    text = "date,hour,from,to,count\n06/08/2025,9,ML,HB,10\n08/06/2025,9,ML,HB,30\n"
    with pytest.raises(railweave.InputError, match="day_first"):
        load(text, date="2025-08-06")
    assert [rows(load(text, date="2025-08-06", day_first=first))[0][-1] for first in (True, False)] == [10, 30]


def test_a_misspelling_among_other_lines_stations_is_not_left_out_in_silence(load):
    with pytest.raises(railweave.InputError, match="Did you mean 'Central'"):
        load("from,to,hour,count\nML,Centrall,9,1\nML,HB,9,1\nAirport,Zoo,9,1\n")


def test_counts_stamped_at_exit_move_back_by_the_ride(load):
    assert rows(load("from,to,hour,exits\nML,HB,9,10\n", stamped="exit")) == [
        ("Mill Lane", "Harbour", "08:53", "09:53", 10)
    ]


def test_one_row_for_each_trip(load):
    text = "from,to,time\nML,HB,09:05:10\nML,HB,09:05:50\n12,HB,09:20:00\n"
    assert rows(load(text)) == [
        ("Mill Lane", "Harbour", "09:05", "09:06", 2),
        ("Central", "Harbour", "09:20", "09:21", 1),
    ]


def test_taps_are_paired_by_card_and_cards_are_never_written_out(load, tmp_path):
    taps = [
        "SECRET2,2025-08-06 09:31:00,out,HB",
        "SECRET1,2025-08-06 09:05:30,in,ML",
        "SECRET2,2025-08-06 09:20:00,in,12",
        "SECRET1,2025-08-06 09:09:00,out,12",
        "SECRET2,2025-08-06 08:00:00,in,ML",
        "SECRET3,2025-08-06 09:40:00,out,HB",
        "SECRET3,2025-08-06 09:00:00,bus,204",
    ]
    scenario = load("\n".join(["card,time,type,station", *taps]))
    assert rows(scenario) == [
        ("Mill Lane", "Central", "09:05", "09:06", 1),
        ("Central", "Harbour", "09:20", "09:21", 1),
    ]
    assert "2 unpaired taps" in repr(scenario) and "1 taps that are neither" in repr(scenario)
    railweave.check(scenario, out=tmp_path / "out")
    assert not any(b"SECRET" in path.read_bytes() for path in (tmp_path / "out").iterdir())


def test_a_matrix_needs_its_sheet_orientation_and_hours(load, tmp_path):
    book = openpyxl.Workbook()
    for sheet, scale in ((book.active, 1), (book.create_sheet("Sunday"), 2)):
        counts = [
            ["ML", 0, 1, 2, 3],
            [12, 10 * scale, 0, 4, 14],
            ["HB", 20 * scale, 30 * scale, None, 50],
            ["Entries", 30, 31, 6, 67],
        ]
        for row in [["Exit stations", "Entry stations->"], [None, "ML", 12, "HB", "Exits"], *counts]:
            sheet.append(row)
    book.save(tmp_path / "od.xlsx")
    settings = {}
    for key, value in {"layout": "matrix", "origins": "columns", "sheet": "Sunday", "start": "07:00"}.items():
        with pytest.raises(railweave.InputError, match=key):
            load(None, "od.xlsx", **settings)
        settings[key] = value
    scenario = load(None, "od.xlsx", end="08:00", **settings)
    assert [row[-1] for row in rows(scenario)] == [20, 40, 60] and "off the line" not in repr(scenario)


@needs_real
def test_the_real_raw_files_load(load):
    def total(name, stations, **settings):
        scenario = load(None, REAL / "raw" / name, stations, **settings)
        return scenario.all_passengers.count.sum(), scenario

    green = pd.read_csv(REAL / "bengaluru-green" / "stations.csv")
    network = pd.read_csv(REAL / "raw" / "bengaluru-network-hourly.csv")
    on_line = network[["Origin Station", "Destination Station"]].isin(list(green["station"])).all(axis=1)
    assert total("bengaluru-network-hourly.csv", green)[0] == network["Ridership"][on_line].sum()
    matrix = pd.read_excel(REAL / "raw" / "bart-matrix.xlsx", header=1, index_col=0)
    bart = LINE.assign(id=["RM", "12", "EM"])
    _, scenario = total(
        "bart-matrix.xlsx", bart, layout="matrix", origins="columns", sheet="Avg Weekday OD", start="07:00", end="08:00"
    )
    assert rows(scenario)[0][-1] == pytest.approx(matrix.loc[12, "RM"])
    taps = pd.read_csv(REAL / "raw" / "shenzhen-taps-gbk.csv", encoding="gbk")
    names = taps["station"][taps["company_name"] == "地铁一号线"].dropna().unique()
    trips, scenario = total(
        "shenzhen-taps-gbk.csv", pd.DataFrame({"station": names, "run_s": [0] + [120] * (len(names) - 1)}), network=True
    )
    assert trips > 0 and "unpaired" in repr(scenario)


@needs_real
@pytest.mark.parametrize("name", ["scenario.toml", "signalled.toml"])
def test_bengaluru_gives_a_validated_front(name):
    result = railweave.optimize(REAL / "bengaluru-green" / name, **QUICK)
    assert result.ok and len(result.front) >= 10


@pytest.mark.parametrize(
    ("text", "short"),
    [
        (",ML,12,HB\nML,,10,20\n12,1\nHB,2,3,\n", "Row 3 (12) is short"),
        (",ML,12,HB\nML,,10,20\n12\nHB,2,3,\n", "Row 3 (12) is short"),
        (",ML,12,HB,Total\nML,0,20,30\n12,1,0,1,2\nHB,2,3,0,5\n", "Row 2 (ML) is short"),
        (",ML,12,HB\nML,,10,20\n12,,,4\nHB,2,3\n", None),
    ],
)
def test_a_short_row_of_a_matrix_is_noted(load, text, short):
    notes = load(text, layout="matrix", origins="rows", start="08:00", end="09:00").notes
    assert [short in note for note in notes if "short" in note] == ([True] if short else [])


def test_a_station_without_demand_is_warned_of_and_mended_by_an_alias(tiny):
    trips = [("A", "B", 10), ("A", "Cedar Park South", 50), ("A", "Gorse", 5), ("A", "E", 10)]
    demand = pd.DataFrame(trips, columns=["from", "to", "count"]).assign(start="09:00", end="09:10")
    edit(tiny / "stations.csv", "C,", "Cedar Park (S),")
    edit(tiny / "freight.csv", "C,", "Cedar Park (S),")
    source = {"path": demand, "network": True}
    alike, alone = railweave.load_scenario(tiny, {"files.passengers": source}).notes[-2:]
    assert "'Cedar Park (S)' has no demand" in alike and "Gorse" not in alike and "no demand: D." in alone
    advice = re.search('write (".*") under', alike)[1]
    edit(tiny / "scenario.toml", "[service]", f"[aliases]\n{advice}\n[service]")
    scenario = railweave.load_scenario(tiny, {"files.passengers": source})
    assert scenario.passengers.count.sum() == scenario.with_passengers(source).passengers.count.sum() == 70
    assert scenario.line.ids == () and not [note for note in scenario.notes if "Cedar" in note]


@pytest.mark.parametrize(
    ("aliases", "message"),
    [({"x": "Aa"}, "no station 'Aa'"), ({"A": "x"}, '"x" = "A"'), ({"A": "B"}, "'A' is a station itself")],
)
def test_a_wrong_alias_is_refused(aliases, message):
    with pytest.raises(railweave.InputError, match=f"scenario.toml: aliases: .*{message}"):
        railweave.load_scenario(TINY, {"aliases": aliases})
