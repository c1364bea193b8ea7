"""Names, bars and clocks that are awkward to draw."""

import time

import pytest
from browsing import click_point, hover_point, settle, spot_of
from support import CASES, QUICK, line_of, plan_of

import railweave
from reports.views.labels import cut_apart, isolating, letters

DAY = CASES / "tiny-day"
HAIFA, UNIT = "חיפה", "יחידה א"


def renamed_day(names):
    base = railweave.load_scenario(DAY)
    tables = {"stations": base.stations_table(), "passengers": base.passengers_table(), "freight": base.freight_table()}
    scenario = railweave.load_scenario(DAY, {f"files.{key}": table.replace(names) for key, table in tables.items()})
    plan = railweave.load_plan(base, DAY / "plan.csv").to_frame().rename(columns=names).replace(names)
    return railweave.replay(scenario, plan)


def night():
    scenario = line_of(
        [600], [("A", "B", "23:30", "24:30", 60)], changes={"service.start": "23:30", "service.end": "24:30"}
    )
    return railweave.evaluate(scenario, plan_of(scenario, ("23:45", "11"), ("24:30", "11")))


def left_edges(element, words):
    """Where each word begins on the screen."""
    return element.evaluate(
        """(element, words) => words.map((word) => {
            const [range, text] = [new Range(), element.firstChild];
            range.setStart(text, text.data.indexOf(word));
            range.setEnd(text, text.data.indexOf(word) + word.length);
            return range.getBoundingClientRect().left;
        })""",
        words,
    )


@pytest.mark.parametrize("width", [8, 14])
@pytest.mark.parametrize(
    "names",
    [
        [f"Weekday morning service {number:04d}" for number in range(30)],
        [f"Weekday service {number} to the airport by the coast" for number in range(30)],
        [f"Weekday {way} service {number} all stations" for way in ("north", "south") for number in range(12)],
        [f"工作日早高峰上行列车第{number}次" for number in range(30)],
        ["a" * 20 + letter + "a" * 20 for letter in "bcd"],
    ],
)
def test_names_that_differ_still_do_when_cut_short(names, width):
    labels = cut_apart((*names, "T1"), width)
    assert len(set(labels)) == len(names) + 1 and max(map(letters, labels)) <= width and labels[-1].startswith("T1")


def test_a_short_label_keeps_what_tells_it_from_the_others():
    assert cut_apart(("Morning service 0012", "Morning service 0013"), 8) == ("Mor…0012", "Mor…0013")
    assert cut_apart(("Weekday run 7 to the airport", "Weekday run 8 to the airport"), 8) == ("…7…", "…8…")


def test_only_whole_right_to_left_names_are_isolated_and_only_once():
    isolate = isolating([HAIFA, "A"])
    once = isolate(f"A to {HAIFA}: 2, {HAIFA}{HAIFA}")
    assert once == isolate(once) == f"A to \u2068{HAIFA}\u2069: 2, {HAIFA}{HAIFA}"


def test_long_and_right_to_left_names_and_a_lone_hour_read_right_on_screen_and_paper(visit, tmp_path):
    trips = {f"T{number}": f"Weekday morning service {number:04d}" for number in range(1, 7)}
    page = visit(renamed_day({"A": HAIFA, "U1": UNIT, **trips}).save(tmp_path, print_sheets=True))
    assert len(set(page.locator(".name").all_text_contents())) == page.locator(".name").count() > 2
    ticks = page.locator("#plot-stops g.xtick").all_text_contents()
    assert len({tick[:-5] for tick in ticks}) == 6
    name, km = left_edges(page.locator("#plot-diagram .ytick text", has_text=HAIFA), [HAIFA, "0.0"])
    assert name < km
    bar, panel = (page.locator(f"#plot-places .xy2 .{part}").first for part in ("point", "nsewdrag"))
    assert bar.bounding_box()["width"] > 0.8 * panel.bounding_box()["width"]

    sheets = visit(tmp_path / "print.html")
    name, cars = left_edges(sheets.locator(".duty h3").first, [UNIT, "2"])
    assert name < cars
    name, km = left_edges(sheets.locator("text.station").first, [HAIFA, "0.0"])
    assert name < km
    assert len(set(sheets.locator(".name").all_text_contents())) == sheets.locator(".name").count() > 2


def test_a_figures_clock_goes_on_past_midnight():
    axis = night().plot("diagram").layout.xaxis
    assert (axis.labelalias["23:50, day 1"], axis.labelalias["00:10, day 2"]) == ("23:50", "24:10")
    assert axis.tickformatstops[-1].value == "%H:%M, day %-d"


def test_the_pages_clocks_go_on_past_midnight(visit, tmp_path):
    page = visit(night().save(tmp_path))
    for plot in ("diagram", "duties", "places", "stock"):
        ticks = page.locator(f"#plot-{plot} g.xtick").all_text_contents()
        assert "24:00" in ticks and ticks == sorted(ticks) and {len(tick) for tick in ticks} == {5}
    hover_point(page, "#plot-duties", "2000-01-02 00:35:00", "U2")
    assert "at 24:30:00" in page.text_content("#plot-duties .hovertext")


def test_a_click_on_the_star_opens_the_recommended_plan_and_not_one_hidden_under_it(visit, tmp_path, starter):
    result = railweave.optimize(starter.scenario, objectives="wait,load_factor", validate=1, front_size=10, **QUICK)
    front, aims = result.front, ["mean_wait_min", "load_factor"]
    star, plain = front[front["recommended"]].iloc[0], front.index[~front["validated"]]
    front.loc[plain[0], aims] = star[aims]
    other = front.loc[(front.loc[plain, aims[0]] - star[aims[0]]).abs().idxmax()]
    page = visit(result.save(tmp_path))
    for plan in (other, star):
        click_point(page, "#front", *plan[aims])
        page.wait_for_selector(f"body[data-plan={plan['plan']}]")
        settle(page)
    page.mouse.move(0, 0)
    hover_point(page, "#front", *star[aims])
    assert page.text_content("#front .hovertext").startswith(star["plan"])


def test_on_a_phone_a_swipe_up_scrolls_the_page_and_one_sideways_moves_the_hours(visit, tmp_path):
    page = visit(night().save(tmp_path), width=390, has_touch=True, is_mobile=True)
    page.click(".time-in")
    settle(page)
    finger = page.context.new_cdp_session(page)

    def swiped(across, down):
        x, y = spot_of(page, "#plot-diagram", "2000-01-02 00:10:00", 5)
        state = "[scrollY, byId('plot-diagram').layout.xaxis.range[0], byId('plot-diagram').layout.yaxis.range]"
        before = page.evaluate(state)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
            point = {"x": x + across * step / 5, "y": y + down * step / 5}
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        settle(page)
        return [old != new for old, new in zip(before, page.evaluate(state), strict=True)]

    assert swiped(-60, 0) == [False, True, False]
    assert swiped(0, -120) == [True, False, False]
    moved = page.inner_text(".window")
    x, y = spot_of(page, "#plot-diagram", "2000-01-02 00:10:00", 5)
    # With their own time, the two taps follow each other at once however slow the machine is.
    now = time.time()
    for kind, points in [("touchStart", [{"x": x, "y": y}]), ("touchEnd", [])] * 2:
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points, "timestamp": now})
    settle(page)
    assert page.inner_text(".window") != moved
