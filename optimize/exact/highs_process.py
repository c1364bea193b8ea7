"""A script that answers calls of SciPy's solvers, which come pickled on its standard input."""

import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress

import psutil
import scipy.optimize


def _end_with(caller: int) -> None:
    """It looks at the process and not at the input: on Windows, no library loads while a thread waits for that."""
    with suppress(psutil.Error):
        process = psutil.Process(caller)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(0)


def serve(caller: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever HiGHS prints goes where errors go, which is nowhere.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    threading.Thread(target=_end_with, args=(caller,), daemon=True).start()
    answer = None
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        solver, cost, arguments = pickle.load(sys.stdin.buffer)
        try:
            answer = getattr(scipy.optimize, solver)(cost, **arguments)
        except Exception as error:
            answer = error


if __name__ == "__main__":
    serve(int(sys.argv[1]))
