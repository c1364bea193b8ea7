"""Five million rows of synthetic demand, against `pandas.read_csv`."""

import gzip
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import railweave
from benchmarks.measuring import Finding, in_new_process, part
from simcore.clock import short_time

ROWS = 5_000_000
# About as long as a user waits for a command without turning to something else.
LONGEST_WAIT_S = 10


def _write(path: Path) -> None:
    rng, stations = np.random.default_rng(0), railweave.load_scenario("wuxi").line.stations
    slots, slot = [short_time(900 * n) for n in range(97)], rng.integers(20, 96, ROWS)
    ends = {
        name: pd.Categorical.from_codes(rng.integers(len(stations), size=ROWS), pd.Index(stations))
        for name in ("origin", "destination")
    }
    times = {
        name: pd.Categorical.from_codes(slot + later, pd.Index(slots)) for later, name in enumerate(("start", "end"))
    }
    count = rng.random(ROWS).round(6)
    pd.DataFrame({**ends, **times, "count": count}).to_csv(path, index=False)


def _timed(setup: str, statement: str) -> tuple[float, float]:
    took, peak = in_new_process(f"import time; {setup}; began = time.time(); {statement}; print(time.time() - began)")
    return float(took), float(peak)


def _refusing(path: Path) -> Iterator[Finding]:
    """A gzip file of 3 GB in rows so long that only its size is beyond the limits."""
    path.write_bytes(gzip.compress((b"0," * 100 + b"\n") * 100_000) * 150)
    setup = "from railweave import InputError, load_scenario; from unittest import TestCase"
    changes = {"files.passengers": str(path)}
    load = f"TestCase().assertRaisesRegex(InputError, 'limit', load_scenario, 'wuxi', {changes!r})"
    took, peak = _timed(setup, load)
    yield Finding("Refusing an oversized gzip file", f"{took:.1f} s")
    yield Finding("Refusing an oversized gzip file: memory", f"{peak:.2f} GB", "≤ 0.5 GB", peak <= 0.5)


@part("loading", headline=True)
def measure() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _refusing(Path(folder) / "oversized.csv.gz")
        path = str(Path(folder) / "passengers.csv")
        _write(Path(path))
        theirs = _timed("import pandas", f"pandas.read_csv({path!r})")[0]
        load = f"load_scenario('wuxi', {{'files.passengers': {path!r}}}).summary()"
        took, peak = _timed("from railweave import load_scenario", load)
        measured = f"{took:.1f} s, {took / theirs:.1f} times as long as pandas"
        yield Finding("Loading 5 million rows", measured, f"≤ {LONGEST_WAIT_S} s", took <= LONGEST_WAIT_S)
        yield Finding("Loading 5 million rows: memory", f"{peak:.2f} GB", "≤ 1.5 GB", peak <= 1.5)
