"""How long each command goes on after Ctrl-C, at several moments of its work."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence

import railweave
from benchmarks.measuring import GREEN_DAY, HANGZHOU_DAY, HANGZHOU_SERVICES, ROOT, Finding, at_hand, part

MOST_S = 10
_PATIENCE_S = 120


def _stopping_s(words: Sequence[object], after_s: float) -> float | None:
    """None if the command had ended by itself. As in a terminal, its workers are sent the signal too."""
    with tempfile.TemporaryDirectory() as folder:
        command, silence = [sys.executable, "-m", "railweave", *map(str, words), "--out", folder], subprocess.DEVNULL
        with subprocess.Popen(command, cwd=ROOT, stdout=silence, stderr=silence, start_new_session=True) as process:
            time.sleep(after_s)
            if process.poll() is not None:
                return None
            began = time.perf_counter()
            os.killpg(process.pid, signal.SIGINT)
            try:
                process.wait(_PATIENCE_S)
            finally:
                process.kill()
            return time.perf_counter() - began


def _commands() -> Iterator[tuple[str, Sequence[object], Sequence[float]]]:
    """Each with the seconds after which it is stopped: as it prepares, solves, searches, validates and writes."""
    yield "`optimize wuxi`", ("optimize", "wuxi"), (4, 11)
    yield "`optimize wuxi-day`", ("optimize", "wuxi-day"), (4, 9, 24)
    yield "`optimize fork-day`, 5 s", ("optimize", "fork-day", "--time-limit", 5), (3, 6, 9)
    yield "`compare wuxi-day`", ("compare", "wuxi-day"), (5, 15)
    yield "`sweep wuxi`", ("sweep", "wuxi", "--vary", "scale.passengers=1,1.1,1.2"), (7,)
    if at_hand(GREEN_DAY):
        yield "`optimize` on the Green Line, 15 s", ("optimize", GREEN_DAY, "--time-limit", 15), (6, 15)
    if at_hand(HANGZHOU_DAY, HANGZHOU_SERVICES):
        yield "`optimize` on Hangzhou, 15 s", ("optimize", HANGZHOU_DAY, "--time-limit", 15), (5, 16, 24)
        yield "`replay` on Hangzhou, 40 random days", ("replay", HANGZHOU_DAY, HANGZHOU_SERVICES, "--runs", 40), (4, 14)


@part("stopping", headline=True)
def measure() -> Iterator[Finding]:
    # A shell starts its background jobs with Ctrl-C ignored, and the commands would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name in ("wuxi", "wuxi-day", "fork-day"):
        railweave.optimize(name, generations=0, validate=1)
    for name, words, moments in _commands():
        waits = [wait for after_s in moments if (wait := _stopping_s(words, after_s)) is not None]
        measured = ", ".join(f"{wait:.1f} s" for wait in waits)
        yield Finding(
            f"From Ctrl-C to the end of {name}", measured, f"≤ {MOST_S} s", 0 < max(waits, default=0) <= MOST_S
        )
