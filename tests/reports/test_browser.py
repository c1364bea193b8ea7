"""The reports in headless Chromium."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from browsing import click_point, download, hover_point, settle, spot_of, station_range, tap_with_mouse_events
from support import CASES, QUICK, TINY, line_of, plan_of

import railweave
from reports.page import plan_panels

MIDDLE = "({ _fullLayout: { xaxis: x, yaxis: y } }) => [x.p2d(x._length / 2), y.p2d(y._length / 2)]"


def test_the_front_opens_plans_that_download_compare_and_play(visit, tmp_path):
    result = railweave.optimize("wuxi-signalled", generations=40, out=tmp_path)
    assert len(result.front) > 50 and (tmp_path / "report.html").stat().st_size < 10e6
    page = visit(tmp_path / "report.html")
    assert page.inner_text("#status") == "validated by the replay"

    before = page.inner_html("#schematic")
    page.locator("#time").fill(str(10 * 3600))
    assert page.inner_text("#clock") == "10:00:00" and page.inner_html("#schematic") != before
    timetable = result.timetables[result.recommended]
    running = (timetable.departure[:, 0] - 30 <= 36_000) & (timetable.arrival[:, -1] >= 36_000)
    assert page.locator("#schematic .unit").count() == running.sum()
    page.click("#play")
    page.wait_for_function("document.getElementById('clock').textContent > '10:00:00'")

    page.click("#play")
    for button in (".time-in", ".line-in"):
        page.click(button)
    settle(page)
    zoomed = page.inner_text(".window"), station_range(page)
    assert zoomed[1][0] - zoomed[1][1] == pytest.approx(result.scenario.line.position[-1] / 2)
    row = result.front[~result.front["validated"]].iloc[-3]
    click_point(page, "#front", row["mean_wait_min"], row["load_factor"])
    page.wait_for_selector(f"body[data-plan={row['plan']}]")
    settle(page)
    assert (page.inner_text(".window"), station_range(page)) == zoomed
    assert page.inner_text("#status") == "only evaluated" and f"{row['load_factor']:.4f}" in page.inner_text("#figures")
    assert page.eval_on_selector("#plot-stops", "plot => plot.data[0].z") == result.plans[row["plan"]].stops.T.tolist()
    plan = download(page, "plan", tmp_path)
    assert railweave.evaluate("wuxi-signalled", plan).figures.load_factor == pytest.approx(row["load_factor"])
    timetable = download(page, "timetable", tmp_path)
    assert railweave.check("wuxi-signalled", plan, timetable=timetable).ok
    assert railweave.replay("wuxi-signalled", timetable).figures == railweave.replay("wuxi-signalled", plan).figures

    page.keyboard.down("Shift")
    click_point(page, "#front", *result.front.iloc[-1][["mean_wait_min", "load_factor"]])
    page.keyboard.up("Shift")
    differing = (result.plans[row["plan"]].stops != result.plans[result.front["plan"].iloc[-1]].stops).sum()
    page.get_by_text(f"They differ in {differing} stops").wait_for()

    settle(page)
    click_point(page, "#plot-cars", "U05", 1)
    page.wait_for_function("document.getElementById('plot-loads').layout.shapes?.[0]?.x0 === 3.5")
    assert page.inner_text(".said-duty").startswith("U05 runs 1 trip, 09:25")


def test_names_stay_text_in_the_page_in_labels_and_in_downloads(visit, tmp_path):
    names = {
        "A": "</script><img src=x onerror=alert(1)>",
        "B": "<b>无锡</b> & %{x}",
        "C": "=1+2",
        "U1": '<a href="http://localhost/">U</a>',
    }
    base = railweave.load_scenario(TINY)
    tables = {"stations": base.stations_table(), "passengers": base.passengers_table(), "freight": base.freight_table()}
    scenario = railweave.load_scenario(
        TINY, {"name": "<i>Line</i>", **{f"files.{k}": t.replace(names) for k, t in tables.items()}}
    )
    plan = railweave.load_plan(
        scenario, railweave.load_plan(base, TINY / "plan.csv").to_frame().rename(columns=names).replace(names)
    )
    page = visit(railweave.replay(scenario, plan).save(tmp_path))
    assert page.inner_text("h1") == "<i>Line</i>" and page.locator("img, a[href], h1 i, svg a").count() == 0
    assert names["B"] in page.text_content("#plot-stops") and names["B"] in page.text_content("#schematic")
    hover_point(page, "#plot-stops", 0, 1)
    assert page.text_content("#plot-stops .hovertext") == f"{names['U1']} at {names['B']}"
    page.mouse.click(*spot_of(page, "#plot-diagram", "2000-01-01 09:07:00", 1.5))
    assert names["U1"] in page.inner_text(".tip")
    page.wait_for_function("document.getElementById('unit').selectedIndex === 1")
    assert railweave.load_plan(scenario, download(page, "plan", tmp_path)) == plan
    assert railweave.check(scenario, plan, timetable=download(page, "timetable", tmp_path)).ok
    sheets = (railweave.replay(scenario, plan).save(tmp_path, print_sheets=True).parent / "print.html").read_text()
    assert "<img" not in sheets and "<b>无锡" not in sheets and "&lt;b&gt;无锡" in sheets


def test_a_day_can_be_followed_on_a_phone(visit, tmp_path):
    result = railweave.replay(CASES / "tiny-day", CASES / "tiny-day" / "plan.csv")
    page = visit(result.save(tmp_path), width=390, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator(".overlay").bounding_box()["width"] > 280
    assert {"T1+T2", "T5", "T6"} <= set(page.locator(".overlay .name").all_text_contents())
    timetable = download(page, "timetable", tmp_path / "saved")
    assert pd.read_csv(timetable).iloc[:, :-2].equals(pd.read_csv(tmp_path / "timetable.csv"))
    assert railweave.replay(result.scenario, timetable).figures == result.figures
    for kind in ("loads", "stops"):
        drawn = page.eval_on_selector(f"#plot-{kind}", "plot => plot.data[0].z")
        assert np.array(drawn, float) == pytest.approx(np.array(result.plot(kind).data[0].z, float), abs=1, nan_ok=True)

    page.click(".time-in")
    page.click(".later")
    settle(page)
    zoomed = page.inner_text(".window")
    for _ in range(3):
        tap_with_mouse_events(page, *spot_of(page, "#plot-diagram", "2000-01-01 09:37:00", 6))
        settle(page)
        assert page.inner_text(".window") == zoomed
        assert page.locator(".tip:visible div").first.inner_text().startswith("T6")
    page.click(".reset")
    assert page.inner_text(".said-duty").split("\n") == ["U1 runs 2 trips, 09:10 to 09:47:", "↓ T1 09:10", "↑ T6 09:30"]

    page.get_by_role("button", name="T3 + T4 couple at C").click()
    settle(page)
    assert page.inner_text("#clock") == "09:25:00" and page.locator(".overlay .spot").count() == 1
    assert page.locator(".overlay .name.lit").all_text_contents() == ["T3", "T3+T4"]
    assert page.locator(".overlay .duty").count() == 2
    page.locator("#time").fill(str(9 * 3600 + 20 * 60))
    assert page.locator("#schematic .siding text").all_text_contents() == ["1", "1", "0"]
    assert page.locator("#schematic .unit").count() == 2

    page.select_option(".direction", "1")
    page.select_option("#station", "E")
    page.get_by_text("Track occupation at E").wait_for()
    assert page.locator(".marks li").count() == 1 and "T5" not in page.locator(".overlay .name").all_text_contents()


def test_the_route_and_the_zoom_outlast_the_choice_of_a_plan_that_was_not_validated(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(plan_panels, "_DETAILED_CALLS", 0)
    result = railweave.optimize(CASES / "tiny-fork", validate=1, out=tmp_path, **QUICK)
    page = visit(tmp_path / "report.html")
    page.select_option(".route", label="A – F")
    for button in (".time-in", ".line-in"):
        page.click(button)
    settle(page)
    zoomed = page.inner_text(".window"), station_range(page)
    other = result.front["plan"][~result.front["validated"]].iloc[0]
    page.select_option("#plan", other)
    page.wait_for_selector(f"body[data-plan={other}]")
    assert page.input_value(".route") == "A – F"
    assert (page.inner_text(".window"), station_range(page)) == zoomed
    page.mouse.dblclick(*spot_of(page, "#plot-diagram", *page.eval_on_selector("#plot-diagram", MIDDLE)))
    settle(page)
    assert page.inner_text(".window") != zoomed[0]

    text = page.inner_text("body").lower()
    assert "small-virtual" not in page.inner_text("header").lower()
    assert "load felt by riders" not in text
    assert "boxes" not in text.replace("boxes between the tracks", "")
    crowding = page.locator("#figures tr", has_text="Crowding").locator("td").nth(1).inner_text()
    assert crowding == f"{railweave.evaluate(result.scenario, result.plans[other]).figures.felt_load:.1%}"


def test_a_comparison_keeps_its_hints_and_shows_empty_runs(visit, tmp_path):
    scenario = railweave.load_scenario(CASES / "tiny-depot", {"service.end": "13:00"})
    plan = railweave.load_plan(scenario, CASES / "tiny-depot" / "plan.csv")
    longer = plan.repeat(plan.trips[2:], 30, until="13:00")
    result = railweave.compare(scenario, plans={"now": longer, "complete": longer.with_empty_runs(scenario)})
    page = visit(result.save(tmp_path))
    assert "shown by half hour" not in page.inner_text("body")
    assert page.is_hidden("#plot-losers")
    overlay = page.locator("figure", has_text="overlaid").locator(".plot")
    hours = "plot => plot.layout.xaxis.range.map(date => new Date(date) / 3.6e6).reduce((from, to) => to - from)"
    assert overlay.evaluate(hours) == pytest.approx(1.5)
    overlay.locator(".nsewdrag").first.dblclick(force=True)
    page.wait_for_function(f"plot => ({hours})(plot) > 4", arg=overlay.element_handle())

    assert "empty run" in page.inner_text("#diagram .key")
    timetable = result.timetables["complete"]
    page.locator("#time").fill(str(timetable.ends[timetable.plan.empty_cars > 0].min() - 10))
    assert page.locator("#schematic .unit rect[fill=white]").count() > 0
    replayed = railweave.replay(scenario, download(page, "timetable", tmp_path / "saved"))
    assert replayed.figures == railweave.replay(scenario, timetable.plan).figures


def test_no_names_overlap_on_paper(visit, tmp_path):
    scenario = line_of([20, 20, 20, 900, 900, 20], [("A", "G", "09:00", "10:00", 60)])
    plan = plan_of(scenario, *((f"09:{minute:02d}", "1111111") for minute in range(0, 60, 2)))
    railweave.replay(scenario, plan).save(tmp_path, print_sheets=True)
    page = visit(tmp_path / "print.html")
    labels = [label.bounding_box() for label in page.locator(".sheet").first.locator("text.station").all()]
    assert all(above["y"] + 0.9 * above["height"] <= below["y"] for above, below in pairwise(labels))
    assert set(page.locator(".name").all_text_contents()) == set(plan.units) and len(labels) == 7


def test_the_other_reports_draw_every_plot_and_fit_a_tablet(visit, tmp_path, starter):
    scenario, plan = starter.scenario.with_settings({"disturbance": {}}), starter.plan
    results = {
        "replay": railweave.replay(scenario, plan, runs=5),
        "compare": railweave.compare(starter.scenario, workers=1, **QUICK),
        "sweep": railweave.sweep(
            scenario, {"passengers": [1, 2], "rules.min_headway_s": [0, 90]}, plan=plan, workers=1
        ),
        "check": railweave.check(scenario, plan),
    }
    for name, result in results.items():
        page = visit(result.save(tmp_path / name), width=768)
        assert page.locator(".plot:visible").count() == page.locator(".js-plotly-plot:visible").count() > 3
        assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_plots_save_as_images(tmp_path, chromium):
    figure = railweave.replay(TINY, TINY / "plan.csv").plot()
    assert "Train diagram" in railweave.save_image(figure, tmp_path / "diagram.svg").read_text()
    assert railweave.save_image(figure, tmp_path / "diagram.png").read_bytes().startswith(b"\x89PNG")
