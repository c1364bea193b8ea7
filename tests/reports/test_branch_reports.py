"""Reports on a line with branches, and with riders who change. tiny-fork can be checked in the head."""

import numpy as np
import pandas as pd
import pytest
from browsing import download, settle, spot_of
from hypothesis import given, settings
from strategies import forks, railways
from support import CASES

import railweave
from reports.printing.departures import departure_boards
from reports.printing.sheets import PAPERS, duty_sheets, render_sheets
from reports.text.advice.sentences import make_up
from reports.text.line_drawing import line_drawing
from reports.views.axis import whole_line
from reports.views.places import hour_edges, hourly
from reports.views.ways import ways_of

FORK = CASES / "tiny-fork", CASES / "tiny-fork" / "plan.csv"
DAY = CASES / "tiny-day", CASES / "tiny-day" / "plan.csv"


@pytest.fixture(scope="module")
def fork():
    return railweave.replay(*FORK)


def spurs(figure):
    """By name, the trips that have such a mark."""
    marks = [trace for trace in figure.data if trace.mode == "markers" and "spur" in trace.meta]
    return {trace.name: [text.split()[0] for text in trace.hovertext] for trace in marks}


def stations_of(figure):
    return "".join(label[0] for label in figure.layout.yaxis.ticktext)


def test_the_whole_line_has_its_branch_under_the_trunk_and_says_where_trips_go(fork):
    figure = fork.plot()
    assert stations_of(figure) == "ABCDECF" and np.diff(figure.layout.yaxis.tickvals)[-1] == 3
    assert spurs(figure) == {"to F": ["T2"], "from A": ["T2"], "to A": ["T6", "T8"], "from F": ["T6", "T8"]}
    parting, joining = (next(figure.select_traces({"name": f"{verb} at a station"})) for verb in ("part", "couple"))
    assert parting.hovertext == ("T1 (to E) + T2 (to F) part at C",)
    assert joining.hovertext[0] == "T5 (from E) + T6 (from F) couple at C"
    assert joining.y[0] < 4 < parting.y[0] and not list(figure.select_traces({"name": "conflict, resolved"}))


def test_a_route_has_its_own_stations_and_a_mark_for_each_trip_that_leaves_it(fork):
    figure = fork.plot(route=("F", "A"))
    assert stations_of(figure) == "ABCF" and figure.layout.yaxis.tickvals == (0, 2, 4, 7)
    assert spurs(figure) == {"to E": ["T1", "T3"], "from E": ["T5", "T7"]}
    for route, words in ((("E", "F"), "No trip can run"), ("A", "pair of stations"), (("A", "Z"), "Z")):
        with pytest.raises(railweave.InputError, match=words):
            fork.plot(route=route)
    with pytest.raises(railweave.InputError, match="not of one route"):
        fork.plot("duties", route=("A", "F"))


def test_a_block_on_one_branch_is_drawn_there_alone():
    result = railweave.replay(*FORK, incidents=[{"station": "C", "toward": "F", "start": "09:22", "end": "09:25"}])
    standing = next(result.plot(route=("A", "F")).select_traces({"name": "stands in a blocked section"}))
    assert standing.y == (4 + 3 * 30 / 180,) * 2
    assert not list(result.plot(route=("A", "E")).select_traces({"name": "blocked section"}))


def test_riders_who_reverse_count_in_both_directions(fork):
    down, up = (
        np.array(trace.customdata, float)[:, 0] for trace in fork.plot("places").data if trace.type == "heatmap"
    )
    assert down[[1, 2, 5]].tolist() == [[180, 600], [90, 400], [50, 400]] and np.isnan(down[4]).all()
    assert up[[1, 2, 5]].tolist() == [[180, 800], [140, 400], [60, 400]]


def test_a_pair_that_needs_a_change_has_the_gaps_between_the_departures_that_it_takes(fork):
    gaps = fork.by_pair().set_index(["origin", "destination"])["longest_gap_min"]
    # T3 serves A to F by a change to T4, and T5 and T7 serve E to F by changes to T2 and T4.
    assert (gaps["A", "F"], gaps["E", "F"]) == (15, 20)


def test_changes_are_written_and_drawn_by_station(fork, tmp_path):
    fork.save(tmp_path, xlsx=True)
    rows = [["C", "09:00", 10], ["C", "09:30", 25]]
    assert pd.read_csv(tmp_path / "changes.csv").round(6).to_numpy().tolist() == rows
    assert "changes" in pd.ExcelFile(tmp_path / "results.xlsx").sheet_names
    assert railweave.evaluate(*FORK).changes.round(6).to_numpy().tolist() == rows
    assert (fork.plot("changes").data[0].y, fork.plot("changes").data[0].z) == (("C: 35",), ([10, 25],))
    assert "changes" not in railweave.evaluate(*DAY).plots


def test_train_hours_are_a_part_of_the_cost():
    result = railweave.evaluate(railweave.load_scenario(FORK[0], {"costs.train_hour": 60}), FORK[1])
    bars = result.plot("costs").data[0]
    assert sum(bars.x) == pytest.approx(result.figures.total_cost, abs=0.04)
    assert bars.x[bars.y.index("Train-hours")] == pytest.approx(60 * result.figures.train_hours, abs=0.01)


def test_a_junction_has_a_board_and_headways_for_each_branch(fork):
    boards = departure_boards(fork.timetable)
    assert [(board.title, board.hours[9]) for board in boards["C"]] == [
        ("towards E", [(21, ""), (36, "")]),
        ("towards F", [(21, ""), (37, "")]),
        ("towards A", [(16, ""), (36, "")]),
    ]
    assert boards["B"][0].hours == {9: [(18, "ab+"), (33, "a")]} and boards["B"][0].notes["b"] == "to F"
    assert [(trace.name, trace.y[-1]) for trace in fork.plot("headways").data] == [
        ("towards E", 15),
        ("towards F", 15.5),
        ("towards A", 20.5),
    ]
    partners = {row[0]: row[6] for sheet in duty_sheets(fork.scenario, fork.timetable) for row in sheet.rows}
    assert (partners["T2"], partners["T4"], partners["T8"]) == ("T1", "", "T7")


def test_check_draws_the_line(cli):
    assert cli("check", FORK[0]).out.splitlines()[2:8] == [
        "  o    A  end",
        "  o    B  120 s, 2 km",
        "  o-+  C  120 s, 2 km from B; junction; siding for 4 cars",
        "  o |  D  120 s, 2 km from C",
        "  o |  E  120 s, 2 km; end",
        "    o  F  180 s, 3 km from C; end",
    ]
    stations = next(railweave.check(FORK[0]).plot("line").select_traces({"name": "stations"}))
    assert (stations.x, stations.y) == ((0, 0, 0, 0, 0, 1), (0, 1, 2, 3, 4, 5))


def test_plans_on_a_fork_can_be_compared_and_swept(tmp_path):
    plan = railweave.load_plan(*FORK)
    compared = railweave.compare(FORK[0], plans={"all": plan, "fewer": plan.drop("T4")}, workers=1, out=tmp_path / "a")
    assert stations_of(compared.plot("overlay")) == "ABCDECF"
    assert pd.read_csv(tmp_path / "a" / "changes.csv").groupby("mode")["riders"].sum().round().tolist() == [35, 10]
    swept = railweave.sweep(FORK[0], {"scale.passengers": [1, 2]}, plan=plan, workers=1, out=tmp_path / "b")
    assert swept.plot("changes").data[0].z == ([35, 70],)


@settings(max_examples=12)
@given(railways(forks))
def test_on_any_tree_every_section_of_every_trip_is_drawn_once_and_all_demand_is_counted(case):
    scenario, plan = case
    result, tree = railweave.evaluate(scenario, plan), scenario.line.tree
    view, axis = result._view(None), whole_line(scenario.line)
    assert sorted(axis.sections[axis.joined]) == list(range(len(tree.upper)))
    for way in ways_of(view.timetable, scenario):
        assert way.goes_on.sum(axis=1).tolist() == (plan.runs[way.rows].sum(axis=1) - 1).tolist()
        wanting = np.zeros(len(tree.upper))
        for origin, destination, count in zip(
            *(getattr(scenario.passengers, name) for name in ("origin", "destination", "count")), strict=True
        ):
            path = np.array(tree.path(origin, destination))
            wanting[tree.section_of[path[:-1], path[1:]][(np.diff(path) < 0) == way.direction]] += count
        edges = hour_edges(view)
        assert hourly(view, way.direction, edges).demand.sum(axis=1) == pytest.approx(wanting, abs=len(edges) / 2)
    assert "Train diagram" in render_sheets(view, PAPERS["A4"]) and "Playback" in result.html()
    assert [
        row.split("  " + name)[0].count("o")
        for row, name in zip(line_drawing(scenario.line).splitlines()[1:], plan.stations, strict=True)
    ] == [1] * len(plan.stations)


def test_the_page_has_a_choice_of_routes_and_plays_the_tree(visit, fork, tmp_path):
    page = visit(fork.save(tmp_path))
    assert page.locator(".route option").all_text_contents() == ["the whole line", "A – E", "A – F"]
    assert {"to F", "from F", "to A"} <= set(page.locator(".overlay .end").all_text_contents())
    downloaded = pd.read_csv(download(page, "timetable", tmp_path / "saved"))
    assert downloaded.drop(columns=["passenger_cars", "freight_cars"]).equals(pd.read_csv(tmp_path / "timetable.csv"))
    assert "Changes of train\n35" in page.inner_text(".tiles") and "C: 35" in page.text_content("#plot-changes")

    page.select_option(".route", "A – F")
    settle(page)
    assert set(page.locator(".overlay .end").all_text_contents()) == {"to E", "from E"}
    page.mouse.move(*spot_of(page, "#plot-diagram", "2000-01-01 09:38:30", 5.5))
    assert page.inner_text(".tip").startswith("T4, unit U05: C to F") and "25 change to this" in page.inner_text(".tip")

    page.locator("#time").fill(str(9 * 3600 + 24 * 60 + 20))
    tops = {unit.text_content()[:2]: unit.bounding_box()["y"] for unit in page.locator("#schematic .unit").all()}
    assert page.locator("#schematic .rail").count() == 10 and tops["T2"] > tops["T1"] + 150

    # Each trip of a coupled pair is pointed at on its own line, and a second click takes the other.
    x, y = spot_of(page, "#plot-diagram", "2000-01-01 09:16:00", 1)
    for trip, aside in (("T1", 3), ("T2", -3)):
        page.mouse.move(x, y + aside)
        assert page.inner_text(".tip").startswith(trip)
    for unit in ("U04", "U03"):
        page.mouse.click(x, y - 3)
        page.get_by_text(f"{unit} runs 2 trips").wait_for()
        page.wait_for_timeout(350)


def test_a_plans_make_up_counts_the_trips_with_freight_cars_and_no_branch_as_a_short_turn(fork):
    assert "1 express, 2 with freight cars)" in make_up(railweave.evaluate(*DAY)._view(None))
    assert make_up(fork._view(None)).startswith("It has 8 trips (1 short turn")
