"""What the plots and the printed sheets say of a day in both directions. tiny-day can be checked in the head."""

import re

import numpy as np
import pytest
from support import CASES, line_of, plan_of

import railweave
from reports.printing.departures import departure_boards
from reports.printing.names import spread
from reports.printing.sheets import duty_sheets

DAY = CASES / "tiny-day", CASES / "tiny-day" / "plan.csv"


@pytest.fixture(scope="module")
def day():
    return railweave.replay(*DAY)


def named(figure, name):
    return [trace for trace in figure.data if trace.name == name]


def clocks(times):
    return [time[-8:] for time in times if time]


def test_every_plot_of_a_day_is_a_figure(day):
    assert {"duties", "stock", "places", "costs", "headways", "occupation"} < set(day.plots)
    for result in (day, railweave.check(*DAY)):
        for kind in result.plots:
            assert result.plot(kind).layout.xaxis.title.text
    with pytest.raises(railweave.InputError, match="not of one station"):
        day.plot("duties", station="C")


def test_the_diagram_has_both_directions_their_coupled_runs_and_the_turns(day):
    figure = day.plot()
    down, up = named(figure, "coupled")
    assert (clocks(down.x)[0], clocks(down.x)[-1], down.y[-2]) == ("09:10:00", "09:17:30", 4.5)
    assert (clocks(up.x)[0], clocks(up.x)[-1], up.y[-2]) == ("09:24:00", "09:32:00", 0)
    assert named(figure, "part at a station")[0].hovertext == ("T1 + T2 part at C",)
    assert named(figure, "couple at a station")[0].hovertext == ("T3 + T4 couple at C",)
    assert sorted(set(clocks(named(figure, "turn")[0].x))) == ["09:17:30", "09:24:00", "09:26:30", "09:30:00"]
    assert named(figure, "pass")[0].y == (4.5,) and not named(figure, "held")


@pytest.mark.parametrize(
    ("block", "stands", "place"),
    [
        ({"station": "B", "start": "09:13", "end": "09:20"}, ["09:13:00", "09:20:00"], 1.5 + 3 * 30 / 240),
        ({"station": "E", "start": "09:18", "end": "09:21", "direction": 1}, ["09:18:00", "09:21:00"], 10.5 - 3 * 0.75),
    ],
)
def test_a_train_stands_where_a_block_caught_it(block, stands, place):
    figure = railweave.replay(*DAY, incidents=[block]).plot()
    standing = named(figure, "stands in a blocked section")[0]
    assert clocks(standing.x) == stands and standing.y == (place, place)
    assert sorted(set(clocks(named(figure, "blocked section")[0].x))) == stands


def test_blocks_that_overlap_are_one_and_a_train_caught_twice_has_run_only_in_between():
    spells = (("09:13", "09:15"), ("09:14", "09:16"), ("09:17", "09:18"))
    figure = railweave.replay(*DAY, incidents=[{"station": "B", "start": a, "end": b} for a, b in spells]).plot()
    path = named(figure, "stands in a blocked section")[1]
    assert clocks(path.x) == ["09:12:30", "09:13:00", "09:16:00", "09:17:00", "09:18:00", "09:20:30"]
    assert path.y == (1.5, 1.875, 1.875, 2.625, 2.625, 4.5)


def test_a_trip_has_stops_and_loads_only_where_it_runs(day):
    stops, loads = (day.plot(kind).data[0] for kind in ("stops", "loads"))
    assert stops.x == ("T1", "T2", "T5", "T3", "T4", "T6")
    assert [row[1] for row in stops.z] == [1, 1, 1, None, None]
    assert [row[4] is None for row in loads.z] == [True, False, False, True, True]


def test_places_and_demand_are_counted_by_section_and_direction(day):
    down, up = (trace.customdata for trace in day.plot("places").data if trace.type == "heatmap")
    assert [down[0][0], down[2][0], up[1][0]] == [[350, 750], [210, 450], [360, 750]]


def test_a_passenger_counts_in_the_hour_of_the_next_train_and_those_without_one_show_as_too_many():
    scenario = line_of([120], [("A", "B", "09:00", "11:00", 240)], changes={"service.end": "11:00"})

    def hours(*times):
        trace = (
            railweave.evaluate(scenario, plan_of(scenario, *((time, "11") for time in times))).plot("places").data[0]
        )
        return [(*numbers, taken) for numbers, taken in zip(trace.customdata[0], trace.z[0], strict=True)]

    assert hours("09:30", "10:30", "11:00") == [(60, 200, 30), (120, 200, 60), (60, 200, 30)]
    assert hours("09:30") == [(120, 200, 60), (120, 0, 125)]


def test_headways_count_a_coupled_train_once_and_a_passing_one_not_at_all(day):
    assert [trace.y[-1] for trace in day.plot("headways", station="B").data] == [20, 15]
    assert [trace.name for trace in day.plot("headways", station="C").data] == ["towards A"]


def test_the_siding_holds_the_unit_that_turns(day):
    siding = named(day.plot("stock"), "C")[0]
    assert list(zip(clocks(siding.x), siding.y, strict=True))[1:3] == [("09:17:30", 1), ("09:24:00", 0)]
    tracks = day.plot("occupation", station="C")
    standing, coupled = named(tracks, "in the siding")[0], named(tracks, "coupled")[0]
    assert (standing.customdata, clocks(standing.base), standing.x) == (("U2",), ["09:17:30"], (390_000,))
    assert coupled.customdata == ("T1", "T2", "T3", "T4") and coupled.y == ("↓ track 1",) * 2 + ("↑ track 1",) * 2


def test_an_overtaking_unit_takes_the_second_track():
    tiny = CASES / "tiny"
    scenario = railweave.load_scenario(tiny)
    result = railweave.evaluate(scenario, plan_of(scenario, ("09:00", "11111"), ("09:00:30", "10111")))
    assert result.plot("occupation", station="B").data[0].y == ("↓ track 1", "↓ track 2")


def test_the_parts_of_the_cost_add_up(day):
    bars = day.plot("costs").data[0]
    assert sum(bars.x) == pytest.approx(day.figures.total_cost, abs=0.03)
    assert dict(zip(bars.y, bars.x, strict=True))["Fleet"] == 80


def test_the_description_stands_above_the_answer_and_nothing_is_read_into_it(day):
    def header(result):
        return re.search("<header>.*?</header>", result.html(), re.DOTALL).group()

    said = header(railweave.check(day.scenario.with_settings({"description": "Nothing here is assumed."})))
    assert "Nothing here is assumed." in said
    assert said.count("assumed") == 1


def test_departures_and_duties_are_printed_as_booked(day):
    down, up = departure_boards(day.timetable)["B"]
    assert (down.hours, up.hours) == ({9: [(12, "+"), (32, "*")]}, {9: [(29, ""), (44, "")]})
    duty = duty_sheets(day.scenario, day.timetable)[1]
    assert duty.title == "Unit U2: 2 cars, 2 trips, 9 km"
    assert duty.rows[0] == ["T2", "A", "09:10:00", "C", "09:16:30", "2", "T1", "6:30"]


def test_crowded_names_are_spread_in_order_and_within_the_line():
    places = spread(np.array([0, 0.1, 0.2, 5, 9.9, 10]), 1)
    assert np.diff(places).min() >= 1 - 1e-9 and (places[0], places[3], places[-1]) == (0, 5, 10)


def test_print_writes_the_sheets_for_the_paper_and_refuses_what_it_cannot(cli, tmp_path):
    for flags, size in ((["--print"], "A4"), (["--paper", "a3"], "A3")):
        assert cli("replay", *DAY, "--out", tmp_path, *flags).code == 0
        assert f"size: {size} landscape" in (tmp_path / "print.html").read_text()
    for flags, words in ((["--print"], "--out"), (["--paper", "A5", "--out", tmp_path], "A4 or A3")):
        run = cli("replay", *DAY, *flags)
        assert run.code == 2 and words in run.err
