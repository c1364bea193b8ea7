"""What all benchmarks share: the list of parts, the public data, timing, and one line of the table."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import railweave

ROOT = Path(__file__).parents[1]
# Public data is not part of the project; docs/background/evidence.md says where it comes from.
PUBLIC_DATA = Path(os.environ.get("RAILWEAVE_DATA") or ROOT.parent / "shared" / "real")
BENGALURU = PUBLIC_DATA / "bengaluru-green"
GREEN_DAY = BENGALURU / "day.toml"
GREEN_SIGNALLED = BENGALURU / "signalled.toml"
HANGZHOU = PUBLIC_DATA / "hangzhou-1"
HANGZHOU_DAY = HANGZHOU / "day.toml"
PUBLIC_CASES = PUBLIC_DATA.parent / "cases"
HANGZHOU_SERVICES = PUBLIC_CASES / "hangzhou-services.csv"
# What the benchmark in hand has looked for in vain.
missing: set[Path] = set()


def at_hand(*paths: Path) -> bool:
    """Whether all this public data is there. What is not, the summary names as skipped."""
    absent = {path for path in paths if not path.exists()}
    missing.update(absent)
    return not absent


@dataclass(frozen=True)
class Finding:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        return f"| {self.what} | {self.measured} | {self.target} | {({None: '', True: 'yes', False: 'NO'})[self.met]} |"


Measure = Callable[[], Iterator[Finding]]


@dataclass(frozen=True)
class Part:
    measure: Measure
    headline: bool


PARTS: dict[str, Part] = {}


def part(name: str, *, headline: bool = False) -> Callable[[Measure], Measure]:
    """Makes a function in any module of this folder a part. `make bench` runs the headline ones, in half an hour."""

    def register(measure: Measure) -> Measure:
        PARTS[name] = Part(measure, headline)
        return measure

    return register


def at_least(what: str, ratio: float, target: float, detail: str) -> Finding:
    return Finding(what, f"{ratio:.2f}× ({detail})", f"≥ {target:g}×", ratio >= target)


def at_most(what: str, ratio: float, target: float, detail: str) -> Finding:
    return Finding(what, f"{ratio:.2f}× ({detail})", f"≤ {target:g}×", ratio <= target)


def seconds(*jobs: Callable[[], object], repeats: int = 15) -> list[float]:
    """Each job's median time. They take turns, so that a busy moment hits all alike; the first turn warms up."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + 1):
        for job, taken in zip(jobs, times, strict=True):
            began = time.perf_counter()
            job()
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken[1:]) for taken in times]


def in_new_process(code: str) -> list[str]:
    """The words that it prints, and then its peak memory in GB."""
    # Linux's own figure: `ru_maxrss` would start from this process's.
    peak = "\nprint(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024 / 1e9)"
    done = subprocess.run([sys.executable, "-c", code + peak], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout.split()


def lines(*rules: str) -> Iterator[tuple[str, railweave.Scenario]]:
    """Wuxi, and Bengaluru where its public data is at hand."""
    sources = {"ideal": ("wuxi", BENGALURU), "signalled": ("wuxi-signalled", GREEN_SIGNALLED)}
    for kind in rules:
        wuxi, bengaluru = sources[kind]
        yield f"Wuxi, {kind}", railweave.load_scenario(wuxi)
        if at_hand(bengaluru):
            yield f"Bengaluru, {kind}", railweave.load_scenario(bengaluru)
