"""The one seam through which jobs run: in this process, on local processes, or on Dask.

Jobs and results travel by pickle, so workers need no shared disk.
"""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import loky

from optimize.parallel.cluster import on_dask
from optimize.parallel.progress import Progress, unwatched
from optimize.parallel.threads import as_completed, cores, using_threads
from simcore import __version__
from simcore.errors import InputError, RailweaveError
from simcore.processes import StallWatch, end_with

Job = TypeVar("Job")
Done = TypeVar("Done")


def _perform(work: Callable[[Job], Done], job: Job, version: str) -> Done:
    if version != __version__:
        raise RailweaveError(f"A worker has Railweave {__version__}, not {version}. Install the same on all.")
    with using_threads(1):
        return work(job)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with(parent)


def _on_processes(work: Callable[[Job], Done], jobs: Sequence[Job], workers: int) -> Iterator[tuple[int, Done]]:
    pool = loky.ProcessPoolExecutor(workers, initializer=_serve, initargs=(os.getpid(),))
    try:
        places = {pool.submit(_perform, work, job, __version__): place for place, job in enumerate(jobs)}
        watch = StallWatch("The worker processes have stopped working. Try again, or use a single worker.")
        for future in as_completed(places, watch):
            yield places[future], future.result()
    except futures.BrokenExecutor:
        raise RailweaveError("A worker process died, perhaps for lack of memory. Try fewer workers.") from None
    finally:
        pool.shutdown(kill_workers=True)


@dataclass(frozen=True)
class Executor:
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be 1 or more, not {self.workers}.")

    def finished(self, work: Callable[[Job], Done], jobs: Sequence[Job]) -> Iterator[tuple[int, Done]]:
        """Each job's place and result, as it ends."""
        workers = min(self.workers or cores(), len(jobs))
        if self.scheduler and jobs:
            return on_dask(partial(_perform, work, version=__version__), jobs, self.scheduler)
        return _on_processes(work, jobs, workers) if workers > 1 else enumerate(map(work, jobs))

    def map(self, work: Callable[[Job], Done], jobs: Sequence[Job], progress: Progress = unwatched) -> list[Done]:
        results: dict[int, Done] = {}
        progress(0.0)
        for place, result in self.finished(work, jobs):
            results[place] = result
            progress(len(results) / len(jobs))
        return [results[place] for place in range(len(jobs))]
