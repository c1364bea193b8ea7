"""The first run, which compiles, against later ones."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import BENGALURU, ROOT, Finding, at_hand, at_most, in_new_process
from benchmarks.versions import RELEASE_0_2, checked_out, side_by_side
from optimize.search import day

_FIRST_RESULT = ("optimize", "wuxi-day", "--generations", "1", "--validate", "1")
_WARM_SEARCHES = """
from functools import partial
from itertools import count
from optimize.search.front import search
from optimize.search.options import SearchOptions

def search_anew(scenario, turns=count()):
    # Under a new name, nothing is remembered from the turn before.
    search(scenario.with_settings({"name": str(next(turns))}), SearchOptions(generations=10))

for name in ("wuxi", "wuxi-day"):
    jobs[name] = partial(search_anew, railweave.load_scenario(name))
    jobs[name]()
"""


def _command(cache: str, *words: str) -> tuple[float, list[str]]:
    """Its seconds, and the module of each function that it compiled."""
    began = time.perf_counter()
    printed = in_new_process(
        f"import contextlib, os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}\n"
        "from numba.core import event; from railweave.cli import main\n"
        "with event.install_recorder('numba:compile') as compiled, contextlib.suppress(SystemExit):\n"
        f"    with contextlib.redirect_stderr(open(os.devnull, 'w')): main({[*words, '--out', cache + '/out']!r})\n"
        "modules = [step.data['dispatcher'].py_func.__module__ for _, step in compiled.buffer if step.is_end]\n"
        "print(','.join(['compiled', *modules]))"
    )
    return time.perf_counter() - began, printed[-2].split(",")[1:]


def measure() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as cache:
        took, compiled = _command(cache, "optimize", "wuxi")
        yield Finding(
            "`optimize wuxi`, first run", f"{took:.0f} s, compiling {len(compiled)} functions", "< 60 s", took < 60
        )
        others = (
            {"Bengaluru": BENGALURU, "Bengaluru signalled": BENGALURU / "signalled.toml"} if at_hand(BENGALURU) else {}
        )
        for name, scenario in {"wuxi": "wuxi", "wuxi-signalled": "wuxi-signalled", **others}.items():
            took, compiled = _command(cache, "optimize", str(scenario))
            yield Finding(
                f"`optimize` again, {name}",
                f"{took:.0f} s, compiling {len(compiled)}",
                "< 60 s, 0",
                took < 60 and not compiled,
            )
        took, _ = _command(cache, "compare", "wuxi")
        yield Finding("`compare wuxi`", f"{took:.0f} s", "< 180 s", took < 180)


def measure_demo() -> Iterator[Finding]:
    """The commands are read from the Makefile. Neither of them needs the search for free days."""
    commands = re.findall(r"^\t\$\(BIN\)/railweave (.+) --out ", (ROOT / "Makefile").read_text(), re.MULTILINE)
    with tempfile.TemporaryDirectory() as cache:
        runs = [_command(cache, *command.split()) for command in commands]
    took = sum(seconds for seconds, _ in runs)
    measured = f"{took:.0f} s ({' and '.join(f'{seconds:.0f}' for seconds, _ in runs)})"
    yield Finding("`make demo` after the install, with an empty cache", measured, "≤ 120 s", 0 < took <= 120)
    modules = [module for _, compiled in runs for module in compiled]
    unused = sum(module.startswith(f"{day.__name__}.") for module in modules)
    what = "Functions that it compiles for a search that it does not use"
    yield Finding(what, f"{unused} of {len(modules)}", "0", bool(modules) and not unused)


def _first_result_s(root: Path) -> float:
    """Of the version in this folder, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "railweave", *_FIRST_RESULT, "--out", f"{cache}/out"]
        environment = os.environ | {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": cache}
        began = time.perf_counter()
        subprocess.run(command, cwd=root, env=environment, check=True, capture_output=True)
        return time.perf_counter() - began


def measure_first_result() -> Iterator[Finding]:
    with checked_out(RELEASE_0_2) as release:
        now_s, then_s = _first_result_s(ROOT), _first_result_s(release)
    what = f"`{' '.join(_FIRST_RESULT)}` with an empty cache, against release 0.2"
    yield at_most(what, now_s / then_s, 0.7, f"{now_s:.0f} and {then_s:.0f} s")


def measure_warm_searches() -> Iterator[Finding]:
    with side_by_side(RELEASE_0_2, _WARM_SEARCHES) as timed:
        for name in ("wuxi", "wuxi-day"):
            ratio, now_s, then_s = timed(name, 9)
            what = f"Ten generations on `{name}`, once compiled, against release 0.2"
            yield at_most(what, ratio, 1.05, f"{now_s:.1f} and {then_s:.1f} s")
