"""Whatever damage a file has taken, its reader answers with a result or an InputError, and nothing else."""

import gzip
import re
from contextlib import suppress
from functools import cache

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CASES

import railweave
from railweave.api.loading import load_case
from scenarios.files.times.grid_writer import grid_frame, grid_sheets
from scenarios.tables.cells import HEAD_ROWS
from scenarios.tables.formats.delimited import delimited_sheet
from scenarios.tables.writers import csv_text, xlsx_bytes

pytestmark = pytest.mark.slow

DAY, FORK = CASES / "tiny-day", CASES / "tiny-fork"
WORDS = [
    "", " ", "-", "|", "pass", "0", "-1", "1.5", "1,5", "1e999", "nan", "99999999999999999999", "²", "00:00", "24:00",
    "95:59", "999:00", "6.15", "0615", "0.375", "9:99", "2025-02-30", "2025-03-03 09:00+01:00", "Monday", "Total", "A",
    "C", "F", "A/1", "arr", "dep", "trip", "unit", "train", "station", "date", "day", "year", "cars", "min", "stop_A",
    "09:00-09:15", "{}", '"', "\t", ";", "\n", "\0", "\ufeff", "站", "=1",
]  # fmt: skip
SERVICES = "band,from,to,first,every_min,last,cars,freight_cars\nam,A,E,09:00,10,09:30,2,1\nam,F,A,09:05,7.5,09:35,2,\n"
TAPS = "card,time,station,tap\n1,2025-03-03 09:01,A,in\n1,2025-03-03 09:09,C,out\n2,2025-03-03 09:02,E,in\n"
WEEK = "Month,Day of Week,hour,from,to,count\n3,Monday,9,A,E,10\n3,Tuesday,9,A,C,20\n4,Monday,9,E,B,5\n"
MATRICES = "9:00-9:15,A,B,C\nA,0,1,2\nB,1,0,1\nC,2,1,0\n\n9:15-9:30,A,B,C\nA,0,3,6\nB,3,0,3\nC,6,3,0\n"


@cache
def case(folder):
    return load_case(folder, folder / "plan.csv", None, folder / "timetable.csv")


def text_of(folder, name):
    return lambda: (folder / name).read_text()


def in_scenario(folder, name, **source):
    return lambda path: railweave.load_scenario(folder, {f"files.{name}": {"path": path, **source}})


def as_plan(folder):
    return lambda path: load_case(case(folder)[0], path, None)


def as_timetable(path):
    return load_case(*case(DAY)[:2], None, path)


def as_passengers(**source):
    return lambda path: case(DAY)[0].with_passengers({"path": path, **source}).summary()


READERS = {
    "stations": (text_of(DAY, "stations.csv"), in_scenario(DAY, "stations")),
    "sections": (text_of(FORK, "sections.csv"), in_scenario(FORK, "sections")),
    "counts": (text_of(DAY, "passengers.csv"), as_passengers()),
    "days": (lambda: WEEK, as_passengers(date="Monday")),
    "taps": (lambda: TAPS, as_passengers()),
    "matrices": (lambda: MATRICES, as_passengers(layout="matrix", origins="rows")),
    "freight": (text_of(DAY, "freight.csv"), lambda path: case(DAY)[0].with_freight(path)),
    "plan": (text_of(DAY, "plan.csv"), as_plan(DAY)),
    "services": (lambda: SERVICES, as_plan(FORK)),
    "timetable": (text_of(DAY, "timetable.csv"), as_timetable),
    "long form": (text_of(FORK, "timetable.csv"), as_plan(FORK)),
    "grid": (lambda: csv_text(grid_frame(case(FORK)[2])), as_plan(FORK)),
    "grid beside a plan": (lambda: csv_text(grid_frame(case(DAY)[2])), as_timetable),
    "scenario": (
        lambda: re.sub(r'"(\w+\.csv)"', lambda name: repr(str(DAY / name[1])), text_of(DAY, "scenario.toml")()),
        railweave.load_scenario,
    ),
}


def damaged(text, rng):
    rows = [row.split(",") for row in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        row, other = rng.choice(rows), rng.choice(rows)
        place, word = rng.randrange(len(row)), rng.choice(WORDS)
        match rng.randrange(8):
            case 0 if len(rows) > 1:
                rows.remove(row)
            case 1:
                rows.insert(rng.randrange(len(rows)), list(row))
            case 2:
                rows = [cells[:place] + cells[place + 1 :] or [""] for cells in rows]
            case 3:
                rows[1:] = [[*cells[:place], word, *cells[place + 1 :]] for cells in rows[1:]]
            case 4:
                row[place] = rng.choice(other)
            case 5:
                cut = rng.randint(0, len(row[place]))
                row[place] = row[place][:cut] + word + row[place][cut + 1 :]
            case _:
                row[place] = word
    text = "\n".join(map(",".join, rows))
    return text[: rng.randint(0, len(text))] if rng.random() < 0.15 else text


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "file"


@pytest.mark.parametrize("name", READERS)
def test_damaged_text_gives_a_result_or_an_input_error(path, name):
    text, read = READERS[name]
    path.write_text(whole := text(), "utf-8")
    assert read(path)

    @settings(max_examples=settings().max_examples // 6)
    @given(st.randoms(use_true_random=True))
    def check(rng):
        path.write_text(damaged(whole, rng), "utf-8")
        with suppress(railweave.InputError):
            assert read(path)

    check()


@given(st.lists(st.sampled_from([*"aé;; \t\n", "01", "'=", "\r\n"]), min_size=1), st.integers(0, 2))
def test_a_short_file_has_the_cells_that_it_would_have_at_the_start_of_a_long_one(pieces, skip):
    text = "x;y;z\n;\n" + "".join(pieces) + "\n"
    short, long = (delimited_sheet((text + "\n" * more).encode(), "file", ";") for more in (0, HEAD_ROWS))
    cells, more_cells = ([column.each(str, object).tolist() for column in s.body(skip, {})] for s in (short, long))
    assert cells == [column[:-HEAD_ROWS] for column in more_cells]


@pytest.mark.parametrize("kind", ["xlsx", "gzip", "parquet"])
def test_damaged_bytes_give_a_result_or_an_input_error(path, kind):
    whole = {
        "xlsx": lambda: xlsx_bytes(grid_sheets(case(DAY)[2])),
        "gzip": lambda: gzip.compress((DAY / "plan.csv").read_bytes(), mtime=0),
        "parquet": lambda: pd.read_csv(DAY / "plan.csv").to_parquet(),
    }[kind]()

    @settings(max_examples=settings().max_examples // 6)
    @given(st.integers(0, len(whole)), st.integers(0, 9), st.binary(max_size=9))
    def check(start, lost, inserted):
        path.write_bytes(whole[:start] + inserted + whole[start + lost :])
        with suppress(railweave.InputError):
            assert len(railweave.load_plan(case(DAY)[0], path))

    check()
