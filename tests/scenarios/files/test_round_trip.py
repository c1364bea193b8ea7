"""Everything that Railweave writes reads back as it was, whatever its stations and trips are called."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railweave
from railweave.api.loading import load_timetable
from scenarios.files.replacing import Scenario
from scenarios.files.scenario_writer import scenario_files
from scenarios.tables.cells import cell_text
from scenarios.tables.writers import csv_bytes, xlsx_bytes
from simcore.model.demand import Freight, Passengers
from simcore.model.keys import build
from simcore.model.line import Line
from simcore.model.plan import NOT_RUN, Plan, Timetable
from simcore.model.sections import Sections
from simcore.model.settings import Settings
from simcore.names import name_key
from simcore.rules.stock import with_duties

pytestmark = pytest.mark.slow

AWKWARD = """
a|b|c|d|e|f|g|h|i|j, x;y;1;2;3;4;5;6;7;8;9, "Quoted", O'Hare, =1+2, -3, '-x, @home, 007, 1.200, 1e3, 09:05,
Total, 合计, #1, Source, Notes, // x, NA, nan, None, end, unit, trip, from, To, D, O, departure, station,
Sum, true, train, stop, count, freight_cars, id, 无锡, Żerań, {"a"}, [[x]], sep=;, back\\slash, a\x7fb, a\u2028b, *"""
NAMES = st.one_of(
    st.sampled_from([name.strip() for name in AWKWARD.split(",")] + ["1,5", "a, b, c, d, e, f, g, h, i, j, k"]),
    st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1, max_size=6).filter(
        lambda name: cell_text(name) == name.strip() == name
    ),
)
AMOUNTS = st.sampled_from([1.0, 1.234, 1200.0, 0.1 + 0.2, 1e-5, 1234567.125])


def names(count):
    return st.lists(NAMES, min_size=count, max_size=count, unique_by=name_key).map(tuple)


def column(draw, values, count):
    return np.array(draw(st.lists(values, min_size=count, max_size=count)))


@st.composite
def lines(draw, is_new):
    count = draw(st.integers(2, 5))
    run_s, back_run_s = (np.append(0, column(draw, st.integers(1, 1500), count - 1)) for _ in range(2))
    km = np.append(0, column(draw, st.sampled_from([1.0, 1.234, 0.5]), count - 1).cumsum())
    entrances = draw(st.sampled_from([0, 1, 12]))
    line = Line.plain(
        draw(names(count)),
        run_s,
        np.ones(count, bool),
        column(draw, st.booleans(), count),
        draw(st.sampled_from([km, None])),
        ids=tuple(tuple(f"stop {station}/{n}" for n in range(entrances)) for station in range(count))
        if entrances
        else (),
    )
    if not is_new:
        return line
    sidings = np.array([4, *column(draw, st.sampled_from([0, 6]), count - 2), np.inf])
    dwell_s = np.append(0, column(draw, st.integers(-1, 90), count - 1))
    return replace(
        line, siding_cars=sidings, sections=Sections.of(line.tree, run_s[1:], back_run_s[1:]), dwell_s=dwell_s
    )


@st.composite
def scenarios(draw):
    is_new, start = draw(st.booleans()), draw(st.sampled_from([6, 23]))
    line = draw(lines(is_new))
    document = {
        "name": draw(NAMES),
        "description": draw(st.text(max_size=8)),
        "service": {"start": f"{start}:00", "end": f"{start + 2}:00", "units": 3, "cars": 2, "dwell_s": 30},
        "passengers": {"per_car": draw(AMOUNTS)},
        "freight": {"per_car": 50},
    }
    if is_new:
        document["service"] |= {"directions": draw(st.sampled_from([1, 2])), "balanced": False}
        document |= {"costs": {"currency": draw(NAMES), "box": draw(AMOUNTS)}} if line.km is not None else {}
    origin, destination = np.arange(len(line)), np.roll(np.arange(len(line)), -1)
    times = start * 3600 + column(draw, st.integers(0, 7000), len(line))
    passengers = Passengers(origin, destination, times, times + 90, column(draw, AMOUNTS, len(line)))
    freight = Freight(origin, destination, times, column(draw, AMOUNTS, len(line)))
    return Scenario(build(Settings, document), line, passengers, freight)


@st.composite
def timetables(draw, scenario):
    line, count, is_new = scenario.line, draw(st.integers(1, 4)), scenario.settings.format == 2
    stops = column(draw, st.booleans(), count * len(line)).reshape(count, -1)
    turning = np.flatnonzero(line.turning).tolist()
    for row in stops:
        first, last = sorted(draw(st.permutations(turning))[:2])
        row[:first], row[last:], row[[first, last]] = False, False, True
    direction = column(draw, st.integers(0, scenario.directions - 1), count) if is_new else None
    departure = scenario.service.start + column(draw, st.integers(0, 7200), count)
    cars = column(draw, st.integers(1, 3), count), column(draw, st.integers(0, 1), count)
    duties = draw(names(count)) if is_new and draw(st.booleans()) else ()
    plan = Plan.of(draw(names(count)), line.stations, departure, cars, stops, direction, duties)
    passed = np.abs(np.arange(len(line)) - plan.origin[:, None])
    leaves = departure[:, None] + 900 * passed
    arrives = leaves - 30 * np.isin(np.arange(len(line)), (0, len(line) - 1), invert=True)
    return with_duties(scenario, Timetable(plan, *(np.where(plan.runs, times, NOT_RUN) for times in (arrives, leaves))))


def written(folder, files):
    for name, data in files.items():
        Path(folder, name).write_bytes(data)
    return [Path(folder, name) for name in files]


@settings(max_examples=settings().max_examples // 5)
@given(st.data())
def test_what_is_written_reads_back(data):
    scenario = data.draw(scenarios())
    timetable = data.draw(timetables(scenario))
    if scenario.settings.format == 2:
        scenario = replace(scenario, baseline=timetable.plan)
    frames = {"plan": timetable.plan.to_frame(), "timetable": timetable.to_frame()}
    with tempfile.TemporaryDirectory() as folder:
        read = railweave.load_scenario(written(folder, scenario_files(scenario))[0])
        assert read == scenario
        if data.draw(st.integers(0, 3)):
            files = written(folder, {f"{name}.csv": csv_bytes(frame) for name, frame in frames.items()})
        else:
            files = 2 * written(folder, {"results.xlsx": xlsx_bytes(frames)})
        back = load_timetable(read, railweave.load_plan(read, files[0]), files[1])
    assert back == timetable and back.units == timetable.units and back.plan.format == timetable.plan.format
