"""How long a planner waits for the editor on a day of about 1,200 trips, with the command and a real browser."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import railweave
from benchmarks.measuring import HANGZHOU_DAY, HANGZHOU_SERVICES, ROOT, Finding, at_hand, part

STARTS, DRAGS, STEPS = 5, 7, 60
_WINDOW: Any = {"width": 1440, "height": 900}
_IDLE = """() => {
    const { editor, dataset, ariaBusy } = document.querySelector(".rw-editor");
    return ariaBusy === "false" && editor.details?.revision == dataset.drawn && editor.details.conflicts;
}"""
_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
# The page notes the time itself, since it goes on to build its tables, and answers no question meanwhile.
_FIRST_PICTURE = f"""window.firstPicture = new Promise((drawn) => {{
    new MutationObserver(drawn).observe(document, {{ subtree: true, attributeFilter: ["data-drawn"] }});
}}).then(() => {_PAINTED}).then((time) => performance.timeOrigin + time);"""
_A_TRIP = """({ editor, diagram }) => {
    const rows = [...diagram.sheet.byRow.keys()];
    return diagram.pointOn(editor.day.names[rows[rows.length >> 1]]);
}"""
_WATCH = f"""({{ editor }}) => {{
    const frames = (window.drawnAt = []);
    const count = (time) => editor.moving.length && (frames.push(time), requestAnimationFrame(count));
    requestAnimationFrame(count);
    window.wait = new Promise((done) => addEventListener("pointerup", async ({{ timeStamp }}) => {{
        window.drawnAt = [...frames];
        const tiles = editor.part("tiles");
        await new Promise((changed) => new MutationObserver(changed).observe(tiles, {{ childList: true }}));
        done(await {_PAINTED} - timeStamp);
    }}, {{ once: true, capture: true }}));
}}"""


@contextmanager
def _command(*words: object) -> Iterator[str]:
    command = [sys.executable, "-m", "railweave", "edit", *map(str, words), "--no-browser"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout is not None
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


def _drag(page: Any, px: int) -> tuple[float, float]:
    """Frames a second during the drag, and the seconds from letting go until the new figures are painted."""
    page.wait_for_function(_IDLE)
    x, y = page.eval_on_selector(".rw-editor", _A_TRIP)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + px / 4, y)
    page.eval_on_selector(".rw-editor", _WATCH)
    page.mouse.move(x + px, y, steps=STEPS)
    page.mouse.up()
    wait_ms, frames = page.evaluate("async () => [await window.wait, window.drawnAt]")
    return 1000 * (len(frames) - 1) / (frames[-1] - frames[0]), wait_ms / 1000


def _first_picture_s(browser: Any, plan: Path) -> float:
    """In a new tab of a browser that is already running."""
    with browser.new_page(viewport=_WINDOW) as page:
        page.add_init_script(_FIRST_PICTURE)
        began = time.time()
        with _command(HANGZHOU_DAY, plan) as address:
            page.goto(address)
            return float(page.evaluate("window.firstPicture")) / 1000 - began


@part("editor", headline=True)
def measure() -> Iterator[Finding]:
    from playwright.sync_api import sync_playwright

    if not at_hand(HANGZHOU_DAY, HANGZHOU_SERVICES):
        return
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        plan = shutil.copyfile(HANGZHOU_SERVICES, Path(folder) / "services.csv")
        # Both the timetabler and the evaluator are compiled before the clock starts.
        railweave.check(HANGZHOU_DAY, plan)
        name = f"Hangzhou, {len(railweave.evaluate(HANGZHOU_DAY, plan).timetable.plan):,} trips"
        browser = playwright.chromium.launch(executable_path=chromium)
        firsts = [_first_picture_s(browser, plan) for _ in range(STARTS)]
        first_s = statistics.median(firsts)
        measured = f"median {first_s:.1f} s, {max(firsts):.1f} s at worst"
        yield Finding(f"Editor: from the command to the first picture, {name}", measured, "≤ 3 s", first_s <= 3)
        page = browser.new_page(viewport=_WINDOW)
        with _command(HANGZHOU_DAY, plan) as address:
            page.goto(address)
            page.wait_for_selector("[data-drawn]")
            page.select_option(".rw-direction", "")
            rates, waits = zip(*(_drag(page, 40 if number % 2 else -40) for number in range(DRAGS)), strict=True)
    measured = f"{min(rates):.0f} frames a second at worst, median {statistics.median(rates):.0f}"
    yield Finding(f"Editor: dragging a trip, {name}", measured, "≥ 30", min(rates) >= 30)
    measured = f"{max(waits):.2f} s at worst, median {statistics.median(waits):.2f} s"
    yield Finding(f"Editor: from letting go to the new figures, {name}", measured, "≤ 0.2 s", max(waits) <= 0.2)
