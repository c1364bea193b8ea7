"""Ends a wait for other processes that have stopped working. Work may take any time, so a deadline would not do."""

import time
from contextlib import suppress

import psutil

from simcore.errors import RailweaveError

PATIENCE_S = 90
# A process that only waits still uses a little.
_LEAST_WORK_S = 0.2


def _work_of_children_s() -> float:
    total = 0.0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            times = child.cpu_times()
            total += times.user + times.system
    return total


class StallWatch:
    """Call it at each turn of a wait. It raises once no child process has done any work for `PATIENCE_S`."""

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
