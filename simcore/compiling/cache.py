"""Keeps compiled kernels on disk. Whatever goes wrong with that, the kernel is compiled and the run goes on."""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from simcore.compile_events import CompileEvent, announce
from simcore.compiling import beside
from simcore.compiling.sources import stamp_of


@cache
def cache_folder() -> Path | None:
    """The first folder in which a file can be written, with as long a name as ours have while they are saved."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "railweave")
    for parent in filter(None, (numba.config.CACHE_DIR, Path(__file__).parents[1] / "__pycache__", user_cache)):
        # Not `tempfile`, which on Windows tries one name after another in a folder that is read-only.
        probe = Path(parent, "kernels", f"{uuid.uuid4().hex}.probe.tmp")
        with suppress(OSError):
            probe.parent.mkdir(parents=True, exist_ok=True)
            probe.touch()
            probe.unlink()
            return probe.parent
    return None


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class KernelCache(NullCache):  # type: ignore[misc]
    """Each signature of a kernel has files of its own, named after all that its machine code depends on."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._stamp = _digest(function.__qualname__, stamp_of(function.__module__), numba.__version__, sys.version)
        # Names are short, since Windows allows a path only 260 characters.
        self._prefix = self._stamp[:8]

    def _files(self, folder: Path, signature: object, codegen: Any) -> tuple[Any, str]:
        key = _digest(self._stamp, signature, codegen.magic_tuple(), numba.config.OPT, numba.config.BOUNDSCHECK)
        return IndexDataCacheFile(str(folder), self._prefix + key[:4], key), key

    def fill_beside(self, job: Callable[[], object]) -> None:
        """If nothing of the kernel is stored, start a job that compiles it."""
        if (folder := cache_folder()) is not None and not any(folder.glob(f"{self._prefix}*.nbc")):
            announce(CompileEvent.COMPILING, folder)
            beside.start(self._stamp, job)

    def _stored(self, folder: Path, signature: object, context: Any) -> Any:
        files, key = self._files(folder, signature, context.codegen())
        try:
            if (stored := files.load(key)) is None:
                return None
            checksum, code = stored
            # Damaged machine code would load without complaint, and crash the process when it is run.
            if hashlib.sha256(code).digest() == checksum:
                return CompileResult._rebuild(context, *pickle.loads(code))
        except Exception:  # A damaged pickle can raise anything.
            pass
        announce(CompileEvent.CACHE_DAMAGED, folder)
        return None

    def load_overload(self, signature: object, context: Any) -> Any:
        # Stored code needs only the runtime. Loading all of the compiler would hold up every command.
        rtsys.initialize(context)
        beside.wait_for(self._stamp)
        folder = cache_folder()
        compiled = None if folder is None else self._stored(folder, signature, context)
        if compiled is None:
            announce(CompileEvent.NO_CACHE if folder is None else CompileEvent.COMPILING, folder)
        return compiled

    def save_overload(self, signature: object, compiled: Any) -> None:
        if (folder := cache_folder()) is None:
            return
        files, key = self._files(folder, signature, compiled.codegen)
        code = dumps(compiled._reduce())
        try:
            folder.mkdir(parents=True, exist_ok=True)
            files.flush()
            files.save(key, (hashlib.sha256(code).digest(), code))
        except OSError:
            announce(CompileEvent.NO_CACHE, folder)
