"""The one-direction evaluator and timetabler against those of the first release, taking turns in one run."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.measuring import ROOT, Finding, at_most

RELEASE = "7e54c8af4344d93b039cfab7a13d6fefeb2f3b19"
TURNS = 150
# It runs under both versions. For each line that it is sent, it prints the microseconds that a plan takes.
_WORKER = """
import os, sys, time
# Both versions get the same core, since the cores of a shared machine differ in speed.
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
import numba, numpy as np
import railweave
from simcore.timetabler import Times, railway_of, work_out
try:
    from optimize.evaluation.evaluator import Evaluator
except ImportError:
    from optimize.evaluator import Evaluator

@numba.njit
def work_out_all(railway, plans, times):
    for plan in plans:
        work_out(railway, plan, times)

def jobs(name):
    scenario = railweave.load_scenario(name)
    plans = np.repeat(railweave.load_plan(scenario, "tests/cases/wuxi-fixed-mixed.csv").packed[None], 200, axis=0)
    # From no passes up to one stop in five, as on a search's front.
    passes = np.linspace(0, 0.2, len(plans))[:, None, None]
    plans[:, :, 4:-1] = np.random.default_rng(0).random(plans[:, :, 4:-1].shape) >= passes
    evaluator, railway = Evaluator(scenario), railway_of(scenario)
    times = Times.empty(plans.shape[1], len(scenario.line))
    return {"evaluator": lambda: evaluator.score(plans), "timetabler": lambda: work_out_all(railway, plans, times)}

known = {name: jobs(name) for name in ("wuxi", "wuxi-signalled")}
for line in sys.stdin:
    name, part = line.split()
    began = time.process_time()
    known[name][part]()
    print((time.process_time() - began) / 200 * 1e6, flush=True)
"""


def _worker(root: Path) -> "subprocess.Popen[str]":
    environment = os.environ | {"PYTHONPATH": str(root), "NUMBA_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [sys.executable, "-c", _WORKER], cwd=root, env=environment, stdin=pipe, stdout=pipe, text=True
    )


def _ask(worker: "subprocess.Popen[str]", job: str) -> float:
    assert worker.stdin and worker.stdout
    print(job, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def against(released: Path) -> Iterator[Finding]:
    with ExitStack() as stack:
        workers = [stack.enter_context(_worker(root)) for root in (ROOT, released)]
        for name, part, target in (
            ("wuxi", "evaluator", 1.15),
            ("wuxi-signalled", "evaluator", 1.15),
            ("wuxi-signalled", "timetabler", 1.1),
        ):
            turns = [[_ask(worker, f"{name} {part}") for worker in workers] for _ in range(TURNS)]
            ratio = statistics.median(now / then for now, then in turns)
            now, then = map(statistics.median, zip(*turns, strict=True))
            yield at_most(
                f"{name}: the {part}'s time against release 0.1", ratio, target, f"{now:.1f} and {then:.1f} µs a plan"
            )


def measure() -> Iterator[Finding]:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield from against(Path(folder))
