"""Runs jobs on a Dask cluster, and gives up in one line where the cluster cannot finish them."""

import logging
import queue
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from typing import Any, TypeVar

from simcore import __version__
from simcore.errors import InputError, RailweaveError

Job = TypeVar("Job")
Done = TypeVar("Done")
# A queueing system may take a while to start the first worker; a nanny restarts a dead one in seconds.
CONNECT_S, FIRST_WORKER_S, NEXT_WORKER_S = 10, 120, 30
LOOK_S = 0.5
# Unless it is given a limit, Dask waits for ever for a process that hangs.
ANSWER_S = 120


def _require_railweave(client: Any, where: str) -> None:
    # A scheduler that imports these only as jobs pour in can stall for so long that the connection drops.
    modules = [name for name in list(sys.modules) if name.startswith(("optimize.", "simcore."))]

    # A local function travels whole, so it runs where Railweave is missing too.
    def installed(version: str = __version__) -> str:
        try:
            from importlib import import_module

            present = import_module("simcore").__version__
            for name in modules if present == version else ():
                import_module(name)
            return f"Railweave {present}"
        except Exception as error:
            return f"no Railweave that works ({error})"

    found = {"its scheduler": client.run_on_scheduler(installed, callback_timeout=ANSWER_S)}
    # A worker that dies meanwhile gives no answer, and is the scheduler's to replace.
    answers = client.run(installed, on_error="ignore", callback_timeout=ANSWER_S)
    found |= {f"its worker {worker}": answer for worker, answer in answers.items()}
    for who, answer in found.items():
        if answer != f"Railweave {__version__}":
            raise RailweaveError(
                f"{where}: {who} has {answer}. Install {__version__} on the scheduler and all workers."
            )


def _await_worker(client: Any, patience_s: float, where: str) -> None:
    deadline = time.monotonic() + patience_s
    while not client.nthreads(callback_timeout=ANSWER_S):
        if time.monotonic() > deadline:
            raise RailweaveError(f"{where}: it has had no worker for {patience_s:g} s. Start some, and try again.")
        time.sleep(LOOK_S)


def _results(client: Any, work: Callable[[Job], Done], jobs: Sequence[Job], where: str) -> Iterator[tuple[int, Done]]:
    _await_worker(client, FIRST_WORKER_S, where)
    _require_railweave(client, where)
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    places = {client.submit(work, job, pure=False): place for place, job in enumerate(jobs)}
    for future in places:
        future.add_done_callback(ended.put)
    while places:
        try:
            future = ended.get(timeout=LOOK_S)
        except queue.Empty:
            _await_worker(client, NEXT_WORKER_S, where)
            continue
        try:
            result = future.result(timeout=NEXT_WORKER_S)
        except TimeoutError:
            # The result was lost with its worker, and is worked out again.
            _await_worker(client, NEXT_WORKER_S, where)
            future.add_done_callback(ended.put)
            continue
        yield places.pop(future), result


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each try at a lost connection. Our own error says what matters."""
    logger = logging.getLogger("distributed")
    # Dask gives some of its loggers a level of their own.
    levels = {part: part.level for part in (logger, logger.getChild("client"))}
    for part in levels:
        part.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for part, level in levels.items():
            part.setLevel(level)


def on_dask(work: Callable[[Job], Done], jobs: Sequence[Job], address: str) -> Iterator[tuple[int, Done]]:
    """Each job's place and result, as it ends."""
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs an extra: pip install 'railweave[cluster]'.") from None
    try:
        client: Any = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        if address.lower().startswith(("tls://", "wss://")):
            raise InputError(
                f"No secure connection to the Dask scheduler at '{address}' could be made. Check the address, and "
                "name your certificates under distributed.comm.tls in Dask's configuration."
            ) from None
        raise InputError(f"No Dask scheduler answers at '{address}' ({error}). Check the address.") from None
    where = f"The cluster at '{address}' could not finish the work"
    with _without_logs(), client:
        try:
            yield from _results(client, work, jobs, where)
        except distributed.KilledWorker:
            raise RailweaveError(f"{where}: one job ended several workers, perhaps for lack of memory.") from None
        except futures.CancelledError:
            raise RailweaveError(
                f"{where}: the scheduler was lost, or cancelled it. Check it, and try again."
            ) from None
        except TimeoutError:
            raise RailweaveError(f"{where}: it gave no answer for {ANSWER_S:g} s. Check it, and try again.") from None
        except (OSError, ImportError) as error:
            raise RailweaveError(f"{where}: {' '.join(str(error).split())}") from None
