"""Compiles a kernel in a second process, while this one compiles another. The two meet in the cache."""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress

import numba
from loky import cpu_count

from simcore.compile_events import compiling
from simcore.errors import RailweaveError
from simcore.processes import StallWatch

_SCRIPT = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from simcore.processes import end_with
end_with(int(sys.argv[1]))
pickle.load(sys.stdin.buffer)()
"""


class Helper:
    """A process that runs a job, if there is a core for it. Nothing depends on its success."""

    def __init__(self, job: Callable[[], object]) -> None:
        self._process = None
        if min(cpu_count(), numba.config.NUMBA_NUM_THREADS) < 2:
            return
        # Its input is a file, since either end of a pipe can wait for the other for ever.
        with suppress(OSError), tempfile.TemporaryFile() as request:
            pickle.dump(sys.path, request)
            pickle.dump(job, request)
            request.seek(0)
            # -P, so that a user's file in the current folder cannot stand in for `pickle`.
            command = [sys.executable, "-P", "-c", _SCRIPT, str(os.getpid())]
            self._process = subprocess.Popen(
                command, stdin=request, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            atexit.register(self._process.kill)

    def wait(self) -> None:
        """Until it has ended, or has stopped working."""
        if self._process is None:
            return
        watch = StallWatch("The helper has stopped working.")
        with compiling(), suppress(RailweaveError):
            while self._process.poll() is None:
                watch()
                time.sleep(0.05)
        self._process.kill()
