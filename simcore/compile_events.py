"""Why a run has to wait for the compiler, for whoever wants to tell the user."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from pathlib import Path


class CompileEvent(Enum):
    COMPILING = auto()
    CACHE_DAMAGED = auto()
    NO_CACHE = auto()
    NO_SHORTCUTS = auto()


# Each is told the event, and the cache's folder if there is one.
listeners: list[Callable[[CompileEvent, Path | None], None]] = []


def announce(event: CompileEvent, folder: Path | None) -> None:
    for listener in listeners:
        listener(event, folder)


_waits: list[None] = []


@contextmanager
def compiling() -> Iterator[None]:
    _waits.append(None)
    try:
        yield
    finally:
        _waits.pop()


def is_compiling() -> bool:
    """Whether any thread is compiling a kernel, or waiting for another process to."""
    return bool(_waits)
