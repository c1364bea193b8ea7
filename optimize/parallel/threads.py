"""Runs kernels side by side. They release the GIL, so threads are enough."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from queue import Empty, SimpleQueue
from typing import TypeVar

import numba
from loky import cpu_count

from simcore.errors import InputError

Done = TypeVar("Done")
TURN_S = 0.2
Item = TypeVar("Item")
_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def as_completed(
    jobs: Iterable[futures.Future[Done]], each_turn: Callable[[], None] = lambda: None
) -> Iterator[futures.Future[Done]]:
    """It waits in short turns, since on Windows a wait for a lock ignores Ctrl-C."""
    pending = set(jobs)
    ended: SimpleQueue[futures.Future[Done]] = SimpleQueue()
    for job in pending:
        job.add_done_callback(ended.put)
    while pending:
        try:
            job = ended.get(timeout=TURN_S)
        except Empty:
            each_turn()
            continue
        pending.remove(job)
        yield job


@cache
def cores() -> int:
    """The cores that this process may use; NUMBA_NUM_THREADS overrides the count."""
    return int(numba.config.NUMBA_NUM_THREADS if "NUMBA_NUM_THREADS" in os.environ else cpu_count())


def thread_count() -> int:
    return _chosen.get() or cores()


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    if count is not None and count < 1:
        raise InputError(f"threads must be 1 or more, not {count}.")
    token = _chosen.set(count or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def _pool(threads: int, process: int) -> futures.ThreadPoolExecutor:
    # A forked child has none of its parent's threads, so each process has its own pool.
    return futures.ThreadPoolExecutor(threads, thread_name_prefix="railweave")


def for_each(work: Callable[[Item], None], items: Sequence[Item]) -> None:
    threads = thread_count()
    if threads == 1 or len(items) == 1:
        for item in items:
            work(item)
        return
    jobs = [_pool(threads, os.getpid()).submit(work, item) for item in items]
    try:
        for job in as_completed(jobs):
            job.result()
    finally:
        for job in jobs:
            job.cancel()
