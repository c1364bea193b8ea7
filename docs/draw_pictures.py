"""Draws the pictures in docs/pictures with the product. Run `make pictures`."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import pandas as pd
from playwright.sync_api import Page, sync_playwright

import railweave
from railweave.editor.opening import open_plan
from railweave.editor.server import EditorServer, listen
from railweave.editor.session import EditSession
from reports.results.base import Result

DOCS = Path(__file__).parent
TINY = DOCS.parent / "tests" / "cases" / "tiny"
# For each manoeuvre: the timetable that has it, and the times and km to show.
MANOEUVRES = {
    "couple-station": ("station", "09:04", "09:15", 5.0, -0.4),
    "decouple-station": ("station", "09:13", "09:25", 10.9, 4.1),
    "couple-section": ("section", "09:06", "09:16", 5.4, 1.0),
    "decouple-section": ("section", "09:12", "09:22", 8.3, 4.1),
}
CENTRE, HEADWAY_S, PEAKS = ("Wangzhuang Road", "Sheng'an"), 450, ((6.75, 9.5), (16.5, 19.75))
# The example for fork-day: until which hour each branch has a unit how often, and whether the two run coupled.
FORK_BANDS = ((7, 360, False), (9, 210, True), (16, 360, False), (19, 240, True), (23, 420, False))


def draw_manoeuvres() -> None:
    for name, (timetable, start, end, *km) in MANOEUVRES.items():
        case = TINY / "signalled.toml", TINY / "plan.csv"
        figure = railweave.replay(*case, timetable=TINY / f"timetable-{timetable}.csv").plot()
        figure.update_xaxes(range=[f"2000-01-01 {time}" for time in (start, end)])
        figure.update_yaxes(range=km, title_text="Station (km)")
        figure.update_layout(title_text="", height=400, margin_t=10)
        railweave.save_image(figure, DOCS / "pictures" / f"{name}.png", width=760)


def example_day(scenario: railweave.Scenario) -> pd.DataFrame:
    """A unit runs the whole line at an even headway. In the peaks another joins it for the centre, and then turns."""
    trips, service = [], scenario.service
    for way in scenario.ways:
        first, *_, last = stations = way.line.stations
        joins, leaves = (name for name in stations if name in CENTRE)
        to_the_centre = way.offset[stations.index(joins)]
        # Both directions reach the centre at the same minutes, so that a unit that turns there never waits long.
        for departure in range(service.start + -to_the_centre % HEADWAY_S, service.end + HEADWAY_S, HEADWAY_S):
            trips.append((first, last, departure))
            if any(start <= (departure + to_the_centre) / 3600 < end for start, end in PEAKS):
                trips.append((joins, leaves, departure + to_the_centre))
    plan = pd.DataFrame(trips, columns=["from", "to", "departure"]).assign(passenger_cars=3, freight_cars=0)
    plan["departure"] = pd.to_datetime(plan["departure"], unit="s").dt.strftime("%H:%M:%S")
    return plan.assign(trip=[f"T{number:03d}" for number in plan.index + 1])


@contextmanager
def report_of(result: Result) -> Iterator[Page]:
    """The report in a browser, without the diagram's controls."""
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800}, device_scale_factor=1.5)
        page.goto(result.save(folder).as_uri())
        page.add_style_tag(content="nav, #diagram :is(.controls, .how, .marks, .modebar) { display: none }")
        page.add_style_tag(content="#diagram { padding: 10px }")
        page.wait_for_selector("body[data-ready]", timeout=120_000)
        yield page


def forking_day(scenario: railweave.Scenario) -> pd.DataFrame:
    """In the peaks, two units share the trunk and part at the junction. Otherwise they serve the branches in turn."""
    line, rows, start = scenario.line, [], scenario.service.start
    for band, (until, every_s, coupled) in enumerate(FORK_BANDS, 1):
        trips = -(-(until * 3600 - start) // every_s)
        for turn, (hub, end) in enumerate(line.tree.routes):
            down = start + (0 if coupled else turn * every_s // 2)
            up = down + scenario.offsets[1, end] - (turn * scenario.rules.junction_s if coupled else 0)
            for route, first in (((hub, end), down), ((end, hub), up)):
                rows.append((band, *(line.stations[station] for station in route), first, every_s, trips))
        start += trips * every_s
    services = pd.DataFrame(rows, columns=["band", "from", "to", "first", "every_s", "trips"]).assign(cars=3)
    return services.assign(first=pd.to_datetime(services["first"], unit="s").dt.strftime("%H:%M:%S"))


def draw_diagram() -> None:
    """A picture of the report's own diagram, at the end of the morning peak."""
    scenario = railweave.load_scenario("fork-day")
    result = railweave.evaluate(scenario, forking_day(scenario), mode="small-virtual-passenger")
    print(result.summary().splitlines()[-1])
    with report_of(result) as page:
        shown = {"xaxis.range": ["2000-01-01 08:48", "2000-01-01 09:40"]}
        page.eval_on_selector("#diagram .js-plotly-plot", "(plot, shown) => Plotly.relayout(plot, shown)", shown)
        page.wait_for_timeout(2000)
        page.evaluate("plots.work()")
        page.locator("#diagram").screenshot(path=DOCS / "pictures" / "diagram.png")


def draw_front() -> None:
    figure = railweave.optimize("fork-day", generations=20, validate=1).plot("front")
    railweave.save_image(figure, DOCS / "pictures" / "front.png", width=900)


def draw_fork() -> None:
    fork = TINY.with_name("tiny-fork")
    with report_of(railweave.evaluate(fork, fork / "plan.csv")) as page:
        page.add_style_tag(content=".strip { display: none }")
        page.locator("#diagram").screenshot(path=DOCS / "pictures" / "fork.png")


def example_services(scenario: railweave.Scenario) -> pd.DataFrame:
    """The example day as rows: one for each stretch of trips that follow each other at the headway."""
    trips = example_day(scenario).assign(seconds=lambda day: pd.to_timedelta(day["departure"]).dt.total_seconds())
    trips = trips.sort_values(["from", "seconds"])
    rows = trips.groupby((trips["seconds"].diff() != HEADWAY_S).cumsum())
    services = rows[["from", "to", "departure"]].first().assign(every_s=HEADWAY_S, trips=rows.size(), cars=3)
    band = services["from"].isin(CENTRE) * (1 + (services["departure"] > "12:00")) + 1
    return services.rename(columns={"departure": "first"}).assign(band=band).sort_values(["band", "first"])


def draw_editor() -> None:
    """The example day in the editor, after a unit that joined a train in the centre has been moved off it."""
    scenario = railweave.load_scenario("wuxi-day", {"service.recovery_s": 0})
    with TemporaryDirectory() as folder, listen(0) as listener, sync_playwright() as playwright:
        example_services(scenario).to_csv(plan := Path(folder) / "weekday.csv", index=False)
        server = EditorServer(EditSession(open_plan(scenario, plan, "small-virtual-passenger"), resume=False), listener)
        (thread := Thread(target=server.run, daemon=True)).start()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1320, "height": 780}, device_scale_factor=1.25)
        page.goto(server.address)
        page.wait_for_selector("[data-drawn='1']")
        page.fill(".rw-find", "T041")
        page.keyboard.press("Enter")
        page.keyboard.press("+")
        page.eval_on_selector(
            ".rw-editor", "({ editor }) => editor.view.moveTo(editor.day.begins[editor.rows[0]] + 600)"
        )
        for _ in range(12):
            page.keyboard.down("ArrowRight")
        page.keyboard.up("ArrowRight")
        page.wait_for_function("() => document.querySelector('.rw-editor').editor.details?.revision === 2")
        page.wait_for_function("() => document.querySelector('.rw-editor').editor.details.conflicts")
        page.locator(".rw-stage").blur()
        page.screenshot(path=DOCS / "pictures" / "editor.png")
        server.stop()
        thread.join()


if __name__ == "__main__":
    draw_manoeuvres()
    draw_diagram()
    draw_front()
    draw_fork()
    draw_editor()
