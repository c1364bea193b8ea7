"""A whole-day report with a full front: its size, the time to make it, and how quickly a browser shows it."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import railweave
from benchmarks.measuring import GREEN_DAY, Finding, at_hand, part
from optimize.evaluation.evaluator import Evaluator
from reports.page.html import Page, render
from reports.plots.front import front_plot
from reports.views.shown_plan import ShownPlan
from simcore.model.plan import Plan, numbered

PLANS, FEWEST_TRIPS, MOST_TRIPS = 60, 300, 650
SWITCHES = 9
_FIRST_PLOT = """() => new Promise((done) => {
    const drawn = () => document.querySelector(".scatterlayer .trace");
    const look = () => (drawn() ? done(performance.now()) : setTimeout(look, 10));
    look();
})"""
_SWITCH = """(name) => new Promise((done) => {
    const [began, choice] = [performance.now(), document.getElementById("plan")];
    const painted = () => requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
    const watch = new MutationObserver(() => document.body.dataset.plan === name && painted());
    watch.observe(document.body, { attributes: true });
    choice.value = name;
    choice.dispatchEvent(new Event("change"));
})"""


def irregular_plan(scenario: railweave.Scenario, trips: int, random: np.random.Generator) -> Plan:
    """Uneven headways, with short turns, coupled starts, passes and freight cars, which all make a report larger."""
    line, service = scenario.line, scenario.service
    direction, at, turning = np.arange(trips) % 2, np.arange(len(line)), np.flatnonzero(line.turning)
    slot = np.arange(trips) // 2 - (random.random(trips) < 0.25)
    leaves = service.start + (slot + 1 + random.random(trips + 1)[slot] / 3) * (service.end - service.start) * 2 / trips
    half = len(turning) // 2
    top, foot = (
        np.where(random.random(trips) < 0.3, random.choice(ends, trips), ends[0])
        for ends in (turning[:half], turning[:half:-1])
    )
    stops = (at >= top[:, None]) & (at <= foot[:, None])
    stops &= line.turning | (random.random(stops.shape) > 0.15 * (random.random((trips, 1)) < 0.2))
    offsets = np.array([way.offset for way in scenario.ways])
    departure = leaves.astype(int) + offsets[direction, np.where(direction, at[-1] - foot, top)]
    freight = (random.random(trips) < 0.2).astype(int)
    return Plan.of(numbered("T", trips), line.stations, departure, (service.cars - freight, freight), stops, direction)


def front_page(scenario: railweave.Scenario, sizes: list[int]) -> Page:
    random, evaluator = np.random.default_rng(0), Evaluator(scenario)
    views = [
        ShownPlan.evaluated(name, scenario, evaluator.evaluate(irregular_plan(scenario, trips, random)))
        for name, trips in zip(numbered("P", len(sizes)), sizes, strict=True)
    ]
    front = pd.DataFrame({view.name: view.figures.to_dict() for view in views}).T.assign(
        validated=False, recommended=False, knee=False
    )
    picker = front_plot(front, front[:0], ["mean_wait_min", "car_km"])
    return Page("benchmark", scenario, "A front", picker=picker, views=views, first=views[-1].name)


def _in_a_browser(name: str, html: bytes, plans: list[str]) -> Iterator[Finding]:
    from playwright.sync_api import sync_playwright

    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (path := Path(folder) / "report.html").write_bytes(html)
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1280, "height": 900})
        page.goto(path.as_uri(), wait_until="commit")
        first_s = page.evaluate(_FIRST_PLOT) / 1000
        yield Finding(f"First plot, {name}", f"{first_s:.1f} s", "≤ 3 s", first_s <= 3)
        page.wait_for_selector("body[data-ready]", timeout=300_000)
        page.locator("#plot-diagram").scroll_into_view_if_needed()
        times = []
        for plan in plans:
            times.append(page.evaluate(_SWITCH, plan) / 1000)
            page.evaluate("plots.work()")
        measured = f"{max(times):.2f} s at worst, median {statistics.median(times):.2f} s"
        yield Finding(f"Switching plans until the diagram is painted, {name}", measured, "≤ 1 s", max(times) <= 1)


@part("report", headline=True)
def measure() -> Iterator[Finding]:
    for source in ("wuxi-day", *([str(GREEN_DAY)] if at_hand(GREEN_DAY) else [])):
        scenario = railweave.load_scenario(source)
        name = f"{PLANS} plans of {FEWEST_TRIPS} to {MOST_TRIPS} trips on {len(scenario.line)} stations"
        page = front_page(scenario, np.linspace(FEWEST_TRIPS, MOST_TRIPS, PLANS).astype(int).tolist())
        began = time.perf_counter()
        html = render(page)
        yield Finding(f"Making the report, {name}", f"{time.perf_counter() - began:.1f} s")
        size = len(html) / 1e6
        yield Finding(f"Size of the report, {name}", f"{size:.1f} MB", "≤ 15 MB", size <= 15)
        yield from _in_a_browser(name, html, [view.name for view in page.views[:: PLANS // SWITCHES]])
