"""How long a developer waits for the tests."""

import os
import subprocess
import time
from collections.abc import Iterator

from benchmarks.measuring import Finding
from benchmarks.versions import RELEASE_0_2, checked_out

BUDGET_S = 300
# What would lead a new copy to this one's environment, to compiled kernels or to the public data.
_INHERITED = ("MAKEFLAGS", "VENV", "NUMBA_CACHE_DIR", "RAILWEAVE_DATA")


def _make_test_s(commit: str) -> float:
    """In a new copy, so with the install and the compiling."""
    environment = {name: value for name, value in os.environ.items() if name not in _INHERITED}
    with checked_out(commit) as root:
        began = time.perf_counter()
        subprocess.run(["make", "test"], cwd=root, env=environment, check=True, capture_output=True)
        return time.perf_counter() - began


def measure() -> Iterator[Finding]:
    now_s = _make_test_s("HEAD")
    yield Finding("`make test` in a new copy of the last commit", f"{now_s:.0f} s", f"< {BUDGET_S} s", now_s < BUDGET_S)
    then_s = _make_test_s(RELEASE_0_2)
    yield Finding("The same against release 0.2", f"{now_s / then_s:.2f}× ({now_s:.0f} and {then_s:.0f} s)")
