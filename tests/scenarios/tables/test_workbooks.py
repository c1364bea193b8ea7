"""Workbooks are read as a spreadsheet shows them, or refused."""

import datetime as dt
import io
import tracemalloc
import zipfile

import openpyxl
import pytest
from support import TINY

import railweave

HEADER = ["origin", "destination", "start", "end", "count"]
MATRIX = {"layout": "matrix", "origins": "rows", "start": "09:00", "end": "09:15"}


def sheet_of(*rows):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    return sheet


def saved(sheet, path, *swaps):
    """`swaps` are pairs of old and new XML, for what openpyxl cannot write."""
    buffer = io.BytesIO()
    sheet.parent.save(buffer)
    with zipfile.ZipFile(buffer) as book, zipfile.ZipFile(path, "w") as copy:
        parts = {name: book.read(name).replace(b"<v />", b"<v></v>") for name in book.namelist()}
        for old, new in swaps:
            assert any(old in part for part in parts.values())
            parts = {name: part.replace(old, new) for name, part in parts.items()}
        for name, part in parts.items():
            copy.writestr(name, part)
    return path


@pytest.fixture
def passengers(tmp_path):
    def read(sheet, *swaps, **settings):
        source = {"path": saved(sheet, tmp_path / "od.xlsx", *swaps), **settings}
        return railweave.load_scenario(TINY, {"files.passengers": source}).all_passengers

    return read


@pytest.mark.parametrize("stray", [None, "x"])
def test_memory_follows_the_filled_cells(passengers, stray):
    sheet = sheet_of(HEADER, ["A", "E", "09:00", "09:15", 150])
    assert passengers(sheet).count.tolist() == [150]
    for row in (*range(1, 300), 1_048_576):
        sheet.cell(row, 16_384).number_format = "0.00"
    sheet.cell(1_048_576, 16_384, stray)
    tracemalloc.start()
    count, peak = passengers(sheet).count, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count.tolist() == [150] and peak < 10_000_000


def test_an_error_names_the_row_that_the_spreadsheet_shows(passengers):
    sheet = sheet_of(*[[]] * 300, HEADER, *[[]] * 500, ["A", "E", "09:00", "09:15", -1])
    with pytest.raises(railweave.InputError, match="row 802, column 'count'"):
        passengers(sheet)


def test_a_formula_without_a_value_is_refused_wherever_it_is_read(passengers, tmp_path):
    for rows, settings, where in (
        ([HEADER, ["A", "E", "09:00", "09:15", "=2*3"]], {}, "row 2, column 'count'"),
        ([HEADER, ["=Z1", "E", "09:00", "09:15", 6]], {"network": True}, "row 2, column 'origin'"),
        ([["", "A", "E"], ["A", 0, 5], ["E", "=2*3", "=0"]], MATRIX, "row 3, column 'A'"),
        ([["", "A", "E"], ["A", 0, 5], ["=C1", 6, 0]], MATRIX, "row 3"),
        ([["", "=A2", "=A3"], ["A", 0, 5], ["E", 6, 0]], MATRIX, "row 1"),
    ):
        with pytest.raises(railweave.InputError, match=f"{where}.*no stored value.*recalculate"):
            passengers(sheet_of(*rows), **settings)
    plan = railweave.load_plan(TINY, TINY / "plan.csv").to_frame()
    for column in ("freight_cars", "B"):
        sheet = sheet_of(list(plan), *plan.assign(**{column: "=1"}).to_numpy().tolist())
        with pytest.raises(railweave.InputError, match=f"row 2, column '{column}': a formula"):
            railweave.load_plan(TINY, saved(sheet, tmp_path / "plan.xlsx"))


def test_a_stored_result_is_read_and_a_stand_in_of_zero_is_not(passengers):
    sheet = sheet_of(HEADER, ["A", "E", "09:00", "09:15", "=2*3"], ["A", "B", "09:00", "09:15", 1])
    assert passengers(sheet, (b"<v></v>", b"<v>6</v>")).count.tolist() == [6, 1]
    with pytest.raises(railweave.InputError, match="recalculate"):
        passengers(sheet, (b"<v></v>", b"<v>0</v>"))
    assert passengers(sheet, (b"<v></v>", b"<v>0</v>"), (b' fullCalcOnLoad="1"', b"")).count.tolist() == [1]


def test_formulas_in_totals_and_in_ignored_columns_do_not_matter(passengers):
    rows = [*HEADER, "share"], ["A", "E", "09:00", "09:15", 6, "=E2/E3"], ["Total", None, None, None, "=SUM(E2)"]
    assert passengers(sheet_of(*rows)).count.tolist() == [6]
    rows = ["", "A", "E", "Total"], ["A", 0, 6, "=SUM(B2:C2)"], ["Total", "=B2", "=C2", "=D2"]
    assert passengers(sheet_of(*rows), **MATRIX).count.tolist() == [6]


@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm:ss", "[$-409]h:mm AM/PM"])
def test_a_time_past_24_hours_stays_there_however_it_is_shown(passengers, shown):
    sheet = sheet_of(HEADER, *(["A", "E", start / 24, (start + 0.25) / 24, 1] for start in (0.5, 24.5)))
    for cell in (cell for row in sheet["C2:D3"] for cell in row):
        cell.number_format = shown
    assert passengers(sheet).start.tolist() == [1800, 88_200]


def test_a_time_that_is_shown_with_the_calendars_first_day_is_on_no_later_day(passengers):
    sheet = sheet_of(HEADER, ["A", "E", dt.datetime(1900, 1, 1, 9), dt.datetime(1900, 1, 1, 10), 1])
    assert passengers(sheet).start.tolist() == [9 * 3600]


def test_a_strict_open_xml_workbook_reads_as_a_plain_one(passengers):
    sheet = sheet_of(HEADER, ["A", "E", dt.time(9), dt.time(9, 15), 6])
    strict = (
        (b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"),
        (b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/"),
    )
    assert passengers(sheet, *strict) == passengers(sheet) and passengers(sheet).count.tolist() == [6]


def test_escapes_in_a_workbooks_text_are_decoded(passengers):
    assert passengers(sheet_of(HEADER, ["A_x000D_", "_x0045_", "09:00", "09:15", 6])).destination.tolist() == [4]
    with pytest.raises(railweave.InputError, match="'E_x000D_'"):
        passengers(sheet_of(HEADER, ["A", "E_x005F_x000D_", "09:00", "09:15", 6]))
