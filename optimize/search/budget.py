"""When a search ends: after its generations, at its time limit, or at Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from optimize.parallel.progress import Progress, unwatched

USUAL_S = 12
INTERRUPT, TIME_LIMIT = "interrupt", "time limit"


class Budget:
    """One run's `Stop`. Its clock starts at the first call, so that compiling is not counted."""

    def __init__(self, generations: int | None, time_limit: float | None, progress: Progress = unwatched) -> None:
        self._generations, self._time_limit, self._progress = generations, time_limit, progress
        self._began: float | None = None
        self._whole: Budget | None = None
        self.generation = 0
        self.interrupted = False
        self.ended_by = "optimizer"

    @property
    def seconds(self) -> float:
        return 0.0 if self._began is None else time.perf_counter() - self._began

    @property
    def by_clock(self) -> bool:
        """Whether the time limit alone says how long the run is."""
        return self._generations is None and self._time_limit is not None

    @property
    def generations(self) -> int:
        """The most that the run may have, or 0 if it goes by the clock."""
        return self._generations or 0

    @property
    def time_limit(self) -> float:
        return math.inf if self._time_limit is None else self._time_limit

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds

    @property
    def _cut_short_by(self) -> str | None:
        """What ends the run before its generations do. That of a whole run ends its parts too."""
        if self.interrupted:
            return INTERRUPT
        if self._whole is not None and (reason := self._whole._cut_short_by):
            return reason
        return TIME_LIMIT if self.seconds_left <= 0 else None

    @property
    def is_spent(self) -> bool:
        """Whether the time is up, or Ctrl-C was pressed."""
        return self._cut_short_by is not None

    def is_interrupted(self) -> bool:
        """Whether Ctrl-C was pressed during this run, or the one that it is a part of."""
        return self._cut_short_by == INTERRUPT

    def start(self) -> None:
        """Start the clock, if it is not running yet."""
        self._began = self._began or time.perf_counter()

    def part(self, generations: int | None, time_limit: float | None = None) -> "Budget":
        """For a smaller search within this one, which ends if this one is spent."""
        part = Budget(generations, time_limit)
        part._whole = self
        return part

    @property
    def stretch(self) -> float:
        """How much longer than usual a generation should be, so that a long time limit goes into search."""
        if self._generations is not None or self._time_limit is None:
            return 1.0
        return min(max(self._time_limit / USUAL_S, 1.0), 5.0)

    @property
    def span(self) -> tuple[float, float]:
        """The shares of the run at which this generation starts and ends.

        They follow the clock only where no number of generations is set, so other runs are repeatable.
        """
        if self._generations is not None:
            return (self.generation - 1) / self._generations, self.generation / self._generations
        share = min(1.0, self.seconds / (self._time_limit or 1))
        return share, min(1.0, share * (1 + 1 / max(1, self.generation - 1)))

    def __call__(self) -> bool:
        self.start()
        done = 0.0 if self._generations is None else (self.generation + 1e-9) / (self._generations or 1e-9)
        reason = self._cut_short_by
        if done >= 1 and reason != INTERRUPT:
            reason = "generations"
        self._progress(1.0 if reason else max(done, self.seconds / self.time_limit))
        if reason:
            self.ended_by = reason
            return True
        self.generation += 1
        return False

    @contextmanager
    def catching_interrupt(self, wanted: bool) -> Iterator[None]:
        """The first Ctrl-C ends the search with what it has; a second one raises as usual.

        So does the first while the search is still compiling, since there is nothing to keep yet.
        """
        usual = signal.getsignal(signal.SIGINT)
        if not wanted or threading.current_thread() is not threading.main_thread() or not callable(usual):
            yield
            return

        def interrupt(number: int, frame: FrameType | None) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)
            if self._began is None:
                usual(number, frame)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
