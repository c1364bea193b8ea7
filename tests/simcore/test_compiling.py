"""The kernel cache notices every change, and can never block a run. Tried on two tiny kernels of its own."""

import gc
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pytest
from support import CASES, ROOT, TINY

import railweave
from optimize.search.day import search as day_search
from simcore import compile_events, compiling, processes
from simcore.compile_events import CompileEvent
from simcore.compiling import helper, kernel, scalar_kernel
from simcore.compiling.cache import KernelCache

INNER = """
from typing import NamedTuple
from simcore.compiling import by_reference, kernel
from toy.constants import FACTOR

@by_reference
class State(NamedTuple):
    values: object
    times: int

@kernel
def scale(state) -> None:
    state.values[0] *= FACTOR
"""
OUTER = """
from simcore.compiling import kernel, step
from toy.inner import scale

@step
def _repeat(state) -> None:
    for _ in range(state.times):
        scale(state)

@kernel
def answer(state) -> float:
    _repeat(state)
    return state.values[0]
"""
RUN = """
import numpy, railweave.api.compile_notices as notices, toy.inner, toy.outer
notices.tell_of_compiling()
print(toy.outer.answer(toy.inner.State(numpy.ones(1), 2)))
"""


def python(folder, *words, **variables):
    paths = os.pathsep.join(map(str, (folder, ROOT)))
    environment = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(folder / "cache"), **variables}
    return subprocess.run([sys.executable, "-B", *map(str, words)], env=environment, capture_output=True, text=True)


@pytest.fixture
def toy(tmp_path):
    (package := tmp_path / "toy").mkdir()
    for name, text in {"__init__": "", "constants": "FACTOR = 3", "inner": INNER, "outer": OUTER}.items():
        (package / f"{name}.py").write_text(text)
    return package


@pytest.mark.slow
def test_a_kernel_is_compiled_once_and_again_when_its_cache_is_damaged_or_stale(tmp_path, toy):
    def run():
        done = python(tmp_path, "-c", RUN, NUMBA_NUM_THREADS="2")
        return done.stdout.strip(), done.stderr.count("happens once"), done.stderr.count("was damaged")

    assert run() == ("9.0", 1, 0)
    next((tmp_path / "cache").rglob("*scale*.nbi")).write_bytes(b"")
    path = next((tmp_path / "cache").rglob("*answer*.nbc"))
    code = bytearray(path.read_bytes())
    code[len(code) // 2] ^= 0xFF
    path.write_bytes(code)
    assert run() == ("9.0", 1, 1)
    assert run() == ("9.0", 0, 0)
    (toy / "constants.py").write_text("FACTOR = 4")
    assert run() == ("16.0", 1, 0)


@pytest.mark.slow
def test_a_kernel_is_not_stale_where_numba_chooses_its_own_folder(tmp_path, toy):
    run = partial(python, tmp_path, "-c", RUN, NUMBA_CACHE_LOCATOR_CLASSES="InTreeCacheLocator")
    assert run().stdout == "9.0\n"
    assert "happens once" not in run().stderr
    (toy / "constants.py").write_text("FACTOR = 4")
    assert run().stdout == "16.0\n"


def first(values) -> float:
    return values[0]


@pytest.fixture
def events(tmp_path, monkeypatch):
    """What is announced, while the cache is an empty folder that holds the test's kernels alone."""
    heard = []
    monkeypatch.setattr(compile_events, "listeners", [lambda event, folder: heard.append(event)])
    monkeypatch.setattr(compiling, "_kernels", {})
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return heard


def test_a_folder_whose_paths_would_be_too_long_is_passed_over(tmp_path, monkeypatch):
    touch, deep = Path.touch, tmp_path / ("x" * (140 - len(str(tmp_path))))

    def touch_as_on_windows(path):
        if len(str(path)) >= 260:
            raise FileNotFoundError(path)
        touch(path)

    monkeypatch.setattr(Path, "touch", touch_as_on_windows)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(deep))
    with KernelCache(first).in_use() as is_usable:
        assert is_usable
        assert deep not in Path(numba.config.CACHE_DIR).parents


@pytest.mark.parametrize("fails", ["the probe", "saving"])
def test_a_kernel_that_cannot_be_saved_runs_uncached(events, monkeypatch, fails):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(*((Path, "touch") if fails == "the probe" else (os, "replace")), refuse)
    assert kernel(first)(np.full(1, 7.0)) == 7
    assert CompileEvent.NO_CACHE in events


@pytest.mark.parametrize("decorate", [kernel, scalar_kernel])
def test_compiling_leaves_numba_and_the_collector_as_they_were(events, decorate):
    assert decorate(first)(np.ones(1)) == 1
    assert events == [CompileEvent.COMPILING]
    assert (numba.config.OPT, numba.config.LOOP_VECTORIZE) == (3, True)
    assert (gc.isenabled(), compile_events.is_compiling()) == (True, False)


def test_a_helper_that_hangs_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(helper, "cpu_count", lambda: 2)
    monkeypatch.setattr(processes, "PATIENCE_S", 0.3)
    hanging = helper.Helper(partial(time.sleep, 600))
    hanging.wait()
    assert hanging._process.wait(10) != 0


def test_running_without_the_compiler_is_refused_in_one_line(tmp_path):
    done = python(tmp_path, "-m", "railweave", "evaluate", TINY, TINY / "plan.csv", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "Unset NUMBA_DISABLE_JIT" in done.stderr


@pytest.mark.slow
def test_the_rehearsal_of_the_day_search_compiles_what_the_search_calls():
    scenario = railweave.load_scenario(CASES / "tiny-day")
    day_search._take_up_a_day(scenario)
    railweave.optimize(scenario, generations=1, population=8, validate=1)
    assert len(day_search.anneal.compiled.signatures) == 1


LATER_NUMBA = """
import numba.extending
from numba.core.cpu import CPUTargetOptions as Options
numba.__version__ = "1.0.0"
"""
WITHOUT_AN_OPTION = "Options._nrt = None\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "is_slower"),
    [
        pytest.param("", False, id="the same"),
        pytest.param(WITHOUT_AN_OPTION, True, id="refuses an option"),
        pytest.param("Options._nrt = Options.Mapping('nrt', lambda _: True)\n", True, id="ignores an option"),
        pytest.param("del numba.extending.lower_getattr_generic\n", True, id="lacks a name"),
    ],
)
def test_a_later_numba_runs_kernels_and_takes_the_shortcuts_if_it_can(tmp_path, toy, change, is_slower):
    done = python(tmp_path, "-c", LATER_NUMBA + change + RUN)
    assert done.stdout == "9.0\n"
    assert ("slower with this version" in done.stderr) == is_slower


@pytest.mark.slow
def test_a_search_finds_the_same_front_without_the_shortcuts():
    search = f"""
import railweave
print(railweave.optimize({str(TINY / "signalled.toml")!r}, generations=2, workers=1).front.to_csv())
"""
    run = partial(subprocess.run, cwd=ROOT, capture_output=True, text=True, check=True)
    plain = run([sys.executable, "-c", LATER_NUMBA + WITHOUT_AN_OPTION + search])
    assert "slower with this version" in plain.stderr
    assert plain.stdout == run([sys.executable, "-c", search]).stdout
