"""Tells numba where to keep each kernel. numba itself notices neither a change in another file nor damaged code."""

import hashlib
import inspect
import json
import os
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import event

from simcore.compile_events import CompileEvent, announce

_CHECKSUMS = "checksums.json"
# numba's own folder and names take up to this many characters, and Windows allows a path only 260.
_NUMBA_NAME_LENGTH = 133
_choosing_a_folder = threading.Lock()


def read_setting(name: str) -> Any:
    """numba's manual lists its settings only as environment variables, so any may be missing from `numba.config`."""
    return getattr(numba.config, name, None)


@contextmanager
def numba_setting(name: str, value: object) -> Iterator[None]:
    """Change a setting for a while, if numba heeds it. Its variable would hold for the user's own functions too."""
    usual = read_setting(name)
    setattr(numba.config, name, value)
    try:
        yield
    finally:
        setattr(numba.config, name, usual)


def _home(value: object) -> str | None:
    """The module that defines something which a kernel can use. It can use no other classes than these."""
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, type):
        return value.__module__ if issubclass(value, tuple | Enum) else None
    return getattr(inspect.unwrap(value), "__module__", None) if callable(value) else None


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | str | np.generic | np.dtype | np.ndarray)


def _sources(name: str, packages: set[str], seen: set[str]) -> Iterator[bytes]:
    """A module's source and constants, and those of the modules that it draws on."""
    seen.add(name)
    module = sys.modules[name]
    yield Path(inspect.getfile(module)).read_bytes()
    for key, value in list(vars(module).items()):
        if _is_constant(value) and not key.startswith("__"):
            yield value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
        elif (home := _home(value)) and home.partition(".")[0] in packages and home not in seen:
            yield from _sources(home, packages, seen)


def _stamp(function: Callable[..., Any]) -> str:
    """A hash that changes whenever a kernel could compile differently."""
    packages = {name.partition(".")[0] for name in (function.__module__, __name__)}
    compiler = numba.__version__, sys.version, read_setting("OPT"), read_setting("BOUNDSCHECK")
    parts = [repr((function.__name__, compiler)).encode(), *_sources(function.__module__, packages, set())]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]


def _is_writable(folder: Path) -> bool:
    # Not `tempfile`, which on Windows tries one name after another in a folder that is read-only.
    probe = folder / uuid.uuid4().hex.ljust(_NUMBA_NAME_LENGTH, "-")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def _checksums(folder: Path) -> dict[str, str]:
    paths = folder.rglob("*.nb[ic]")
    return {path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def _remove_if_damaged(folder: Path) -> None:
    """Damaged machine code would load without complaint, and crash the process when it is run."""
    found = _checksums(folder)
    try:
        saved = dict(json.loads((folder / _CHECKSUMS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        saved = {}
    damaged = [name for name, checksum in found.items() if saved.get(name, checksum) != checksum]
    if damaged:
        announce(CompileEvent.CACHE_DAMAGED, folder)
    # Nothing vouches for files without a checksum either.
    if damaged or (found and not saved):
        for name in found:
            (folder / name).unlink(missing_ok=True)


class KernelCache:
    """A kernel's own folder, named after all that its machine code depends on."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._stamp = _stamp(function)
        # To numba a changed kernel is then another function, and so is not stale even if it is kept elsewhere.
        function.__qualname__ = f"{function.__name__}_{self._stamp}"

    @cached_property
    def _folder(self) -> Path | None:
        user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "railweave")
        parents = filter(None, (read_setting("CACHE_DIR"), Path(__file__).parents[1] / "__pycache__", user_cache))
        return next(filter(_is_writable, (Path(parent, "kernels", self._stamp) for parent in parents)), None)

    @property
    def is_empty(self) -> bool:
        """Whether it could hold the kernel, and does not yet."""
        return self._folder is not None and not (self._folder / _CHECKSUMS).exists()

    @contextmanager
    def in_use(self) -> Iterator[bool]:
        """Gives whether there is a folder. A function that is decorated meanwhile is cached in it."""
        if self._folder is None:
            yield False
            return
        _remove_if_damaged(self._folder)
        with _choosing_a_folder, numba_setting("CACHE_DIR", str(self._folder)):
            yield True

    def expect_code(self) -> None:
        """The kernel is about to be compiled."""
        announce(CompileEvent.NO_CACHE if self._folder is None else CompileEvent.COMPILING, self._folder)

    def note_code(self) -> None:
        """The kernel has been compiled, and numba is about to save it."""
        if self._folder is not None:
            _unchecked.append(self._folder)


_unchecked: list[Path] = []


class _ChecksumWriter(event.Listener):  # type: ignore[misc]
    """numba saves a kernel just after it has compiled it, and then gives up its lock."""

    def on_start(self, _: object) -> None:
        pass

    def on_end(self, _: object) -> None:
        while _unchecked:
            folder = _unchecked.pop()
            draft = folder / uuid.uuid4().hex
            with suppress(OSError):
                draft.write_text(json.dumps(_checksums(folder)))
                draft.replace(folder / _CHECKSUMS)


event.register("numba:compiler_lock", _ChecksumWriter())
