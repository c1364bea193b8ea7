import gc
import json
import os
import shutil
import signal
from dataclasses import dataclass
from functools import cache

import pytest
import typer
from hypothesis import HealthCheck, settings
from support import CASES

import railweave
from railweave.cli import main
from simcore import compile_events

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", deadline=None, max_examples=5000, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")
pytest.register_assert_rewrite("replay_checks")
# A shell starts its background jobs with Ctrl-C ignored, and the tests that send one would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)
# What a command prints must not depend on which test happens to compile first.
compile_events.listeners.clear()
# As in a command.
gc.set_threshold(50_000)
# A command builds its parser once, and so should the hundreds that run in this process.
typer.main.get_command = cache(typer.main.get_command)

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
# Pages live for seconds, so optimising their scripts costs more than it saves, and takes the other worker's core.
BROWSER_FLAGS = ("--disable-gpu", "--js-flags=--no-opt --no-maglev --no-flush-bytecode --min-semi-space-size=64")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests in the browser are slow ones. They go first, so that one worker gets them all and starts one browser."""
    for item in items:
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: "chromium" not in item.fixturenames)


def pytest_collection_finish():
    gc.freeze()


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session", autouse=True)
def _kernels_compiled_once(worker_id):
    """Left to the tests, two workers would both compile every kernel. Each takes half, and they meet in the cache."""
    if worker_id == "gw1":
        from optimize.search.day.search import _take_up_a_day

        _take_up_a_day(railweave.load_scenario(CASES / "tiny-day"))
    if case := {"gw0": "tiny", "gw1": "tiny-fork"}.get(worker_id):
        railweave.optimize(CASES / case, generations=0, population=2, validate=1)


@pytest.fixture
def cli(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as exit_:
            main([str(word) for word in words])
        return Run(exit_.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def tiny(tmp_path):
    """A copy of the five-station case, to edit."""
    return shutil.copytree(CASES / "tiny", tmp_path / "tiny")


@pytest.fixture(scope="session")
def wuxi():
    return railweave.load_scenario("wuxi")


@pytest.fixture(scope="session")
def starter():
    return railweave.init()


@pytest.fixture(scope="session")
def chromium():
    if not CHROMIUM and not os.environ.get("RAILWEAVE_REQUIRE_BROWSER"):
        pytest.skip("Chromium is not installed")
    return CHROMIUM


@pytest.fixture(scope="session")
def browser(chromium):
    """Chromium's headless shell, where it is installed, draws the same pages with less work."""
    program = shutil.which("chromium-headless-shell") or chromium
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=BROWSER_FLAGS)
