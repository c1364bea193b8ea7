"""Track tables: the ways to write one, and those that are refused."""

import pandas as pd
import pytest
from support import CASES

import railweave

BY_SECTION = "from,to,at_m,kmh,gradient\nA,B,0,50,\nA,B,1500,70,12.5\nB,C,0,70,12.5\nB,C,400,,-3\n"


def track(tmp_path, text, km=(10, 12, 13)):
    (tmp_path / "track.csv").write_text(text, encoding="utf-8")
    stations = pd.DataFrame({"station": list("ABC"), "km": km})
    files = {"stations": stations, "passengers": CASES / "tiny-motion" / "passengers.csv"}
    files["passengers"] = pd.read_csv(files["passengers"]).assign(origin="A", destination="C")
    changes = {f"files.{name}": table for name, table in files.items()} | {"files.sections": None}
    scenario = railweave.load_scenario(CASES / "tiny-motion", changes)
    return scenario.with_settings({"files.track": tmp_path / "track.csv"}).line.track


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ("km,kmh,gradient\n10,50,\n11.5,70,12.5\n12.4,,-3\n", (10, 12, 13)),
        ("km,kmh,gradient\n10,70,3\n10.6,,-12.5\n11.5,50,0\n", (13, 11, 10)),
        ("Chainage;Speed limit (km/h);Gradient (‰)\n12,4;;-3\n10;50;\n11,5;70;\n11,5;;12,5\n", (10, 12, 13)),
        ("from,to,at_m,kmh,gradient\nB,A,0,70,-12.5\nB,A,500,50,0\nC,B,0,70,3\nC,B,600,,-12.5\n", (10, 12, 13)),
    ],
    ids=["along the line", "with km that count backwards", "as a spreadsheet has it", "the other way round"],
)
def test_one_track_can_be_written_in_several_ways(tmp_path, text, km):
    assert track(tmp_path, text, km) == track(tmp_path, BY_SECTION)


def test_a_section_begins_level_and_without_a_limit(tmp_path):
    assert track(tmp_path, "from,to,at_m,kmh,gradient\nA,B,0,50,9\n")[1].is_level_and_free
    assert track(tmp_path, "from,to,at_m,kmh,gradient\n")[0].is_level_and_free


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BY_SECTION + "B,C,500,0,\n", "row 6, column 'kmh'"),
        (BY_SECTION + "B,C,1001,40,\n", "row 6, column 'at_m'.*1,000 m long"),
        (BY_SECTION + "B,C,500,,2%\n", "row 6, column 'gradient'.*per mille"),
        (BY_SECTION.replace("gradient", "gradient (%)"), "per mille"),
        (BY_SECTION + "A,C,0,40,\n", "row 6, column 'to'"),
        (BY_SECTION + "C,B,0,40,\n", "row 6, column 'from'"),
        (BY_SECTION + "A,B,0,40,\n", "row 6, column 'kmh': row 2"),
        ("from,to,km,kmh\nA,B,10.5,40\n", "'at_m' is missing"),
        ("km,kmh\n13.2,40\n", "row 2, column 'km'"),
        ("from,to,at_m\nA,B,0\n", "'kmh', 'gradient'"),
    ],
)
def test_a_track_that_cannot_be_is_refused_with_its_row(tmp_path, text, words):
    with pytest.raises(railweave.InputError, match=words):
        track(tmp_path, text)
