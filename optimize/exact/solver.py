"""HiGHS, in a process of its own: it heeds neither Ctrl-C nor, in places, its time limit, and it prints."""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from simcore.arrays import Floats
from simcore.errors import RailweaveError
from simcore.processes import StallWatch

# Says whether to give up. It is asked this often.
GiveUp = Callable[[], bool]
POLL_S = 0.05
_END_S = 5


class GaveUp(Exception):
    """A call was ended before it had an answer."""


def never() -> bool:
    return False


class _HighsProcess:
    def __init__(self) -> None:
        script = Path(__file__).with_name("highs_process.py")
        # The process is not sent the terminal's Ctrl-C if it has a session of its own, or on Windows a group.
        self._process = subprocess.Popen(
            [sys.executable, "-P", script, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._answers: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as answers, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(EOFError("its process died, perhaps for lack of memory"))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def _send(self, call: bytes) -> None:
        assert self._process.stdin is not None
        # If the process has died, the answer says so.
        with suppress(OSError, ValueError):
            self._process.stdin.write(call)
            self._process.stdin.flush()

    def ask(self, *call: object) -> None:
        # Writing lasts until the process reads, which one that hangs never does.
        threading.Thread(target=self._send, args=(pickle.dumps(call),), daemon=True).start()

    def answer(self, give_up: GiveUp) -> Any:
        watch = StallWatch("The solver failed: its process has stopped working.")
        while not give_up():
            watch()
            with suppress(queue.Empty):
                answer = self._answers.get(timeout=POLL_S)
                if isinstance(answer, Exception):
                    raise RailweaveError(f"The solver failed: {answer}.")
                return answer
        raise GaveUp

    def end(self) -> None:
        assert self._process.stdin is not None
        self._process.kill()
        with suppress(OSError, subprocess.TimeoutExpired):
            self._process.wait(_END_S)
            self._process.stdin.close()


# Starting a process takes most of a second, so they are kept. A forked child must not use its parent's.
_idle: defaultdict[int, queue.SimpleQueue[_HighsProcess]] = defaultdict(queue.SimpleQueue)


def _idle_processes() -> Iterator[_HighsProcess]:
    with suppress(queue.Empty):
        while True:
            yield _idle[os.getpid()].get_nowait()


@atexit.register
def _end_idle_processes() -> None:
    for process in _idle_processes():
        process.end()


@contextmanager
def _ready_process(give_up: GiveUp) -> Iterator[_HighsProcess]:
    if give_up():
        raise GaveUp
    kept = next((process for process in _idle_processes() if process.is_alive), None)
    process = kept or _HighsProcess()
    try:
        if not kept:
            process.answer(give_up)
        yield process
    except BaseException:
        process.end()
        raise
    _idle[os.getpid()].put(process)


def start_solver(give_up: GiveUp) -> None:
    """So that no clock counts the start."""
    with suppress(GaveUp), _ready_process(give_up):
        pass


def _call(solver: str, cost: Floats, give_up: GiveUp, arguments: dict[str, Any]) -> Any:
    with _ready_process(give_up) as process:
        process.ask(solver, cost, arguments)
        return process.answer(give_up)


def linprog(cost: Floats, *, give_up: GiveUp, **arguments: Any) -> Any:
    """SciPy's, but it can raise `GaveUp`."""
    return _call("linprog", cost, give_up, arguments)


def milp(cost: Floats, *, give_up: GiveUp, constraints: tuple[Any, Any, Any], **arguments: Any) -> Any:
    """SciPy's, but it can raise `GaveUp`. `constraints` are a sparse matrix, and the least and most of each row."""
    matrix, least, most = constraints
    # Older versions of SciPy refuse indices of 64 bits.
    matrix = matrix.tocsc(copy=True)
    matrix.indices = matrix.indices.astype("int32")
    matrix.indptr = matrix.indptr.astype("int32")
    return _call("milp", cost, give_up, arguments | {"constraints": (matrix, least, most)})
