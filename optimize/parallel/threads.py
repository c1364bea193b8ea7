"""Runs kernels side by side. They release the GIL, so threads are enough."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import numba
from loky import cpu_count

from simcore.errors import InputError

Item = TypeVar("Item")
_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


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
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # A forked child has none of its parent's threads, so each process has its own pool.
    return ThreadPoolExecutor(threads, thread_name_prefix="railweave")


def for_each(work: Callable[[Item], None], items: Sequence[Item]) -> None:
    threads = thread_count()
    each = map if threads == 1 or len(items) == 1 else _pool(threads, os.getpid()).map
    list(each(work, items))
