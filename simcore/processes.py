"""Sees to it that no process waits for another for ever, or outlives the one that started it."""

import os
import threading
import time
from contextlib import suppress

import psutil

from simcore.errors import RailweaveError

PATIENCE_S = 90
# A process that only waits still uses a little.
_LEAST_WORK_S = 0.2


def end_with(parent: int) -> None:
    """Have this process end when its parent does, even if that is killed."""

    def watch() -> None:
        # Not `getppid`, which on Windows stays the same when the parent dies.
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _work_of_children_s() -> float:
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            times = child.cpu_times()
            total += times.user + times.system
    return total


class StallWatch:
    """Call it at each turn of a wait. It raises once no child process has done any work for `PATIENCE_S`.

    Work may take any time, so a deadline would not do.
    """

    def __init__(self, message: str) -> None:
        self._message = message
        self._turn_at = time.monotonic()
        self._waited_s = 0.0
        self._work_s: float | None = None

    def __call__(self) -> None:
        now = time.monotonic()
        # A long turn means that this process was suspended too, as on a laptop that sleeps.
        self._waited_s += min(now - self._turn_at, 1)
        self._turn_at = now
        if self._waited_s < PATIENCE_S:
            return
        work_s = _work_of_children_s()
        if self._work_s is not None and abs(work_s - self._work_s) < _LEAST_WORK_S:
            raise RailweaveError(self._message)
        self._waited_s = 0.0
        self._work_s = work_s
