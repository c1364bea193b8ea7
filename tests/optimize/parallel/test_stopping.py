"""Ctrl-C and the end of a parent reach every wait. What only Windows does is played by stand-ins."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from support import ROOT

from optimize.parallel.executor import Executor
from optimize.parallel.threads import for_each, using_threads
from simcore import processes
from simcore.errors import RailweaveError

pytestmark = pytest.mark.slow

PATIENCE_S = 60
WORKER = """
import os, sys, time
parent = int(sys.argv[1])
os.getppid = lambda: parent
from optimize.parallel.executor import _serve
_serve(parent)
print(flush=True)
time.sleep(600)
"""
COMPILING = """
import signal, threading
from railweave.cli.interrupts import ending_compilation_at_interrupt
from simcore.compile_events import compiling
signal.signal(signal.SIGINT, lambda *_: None)
with ending_compilation_at_interrupt(), compiling():
    print(flush=True)
    threading.Event().wait()
"""


def started(code, *words):
    process = subprocess.Popen([sys.executable, "-c", code, *map(str, words)], cwd=ROOT, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process


def exit_code(process):
    try:
        return process.wait(PATIENCE_S)
    finally:
        process.kill()
        process.stdout.close()


def test_a_worker_ends_with_its_parent_although_its_parent_id_stays():
    parent = psutil.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    worker = started(WORKER, parent.pid)
    assert worker.poll() is None
    parent.kill()
    assert exit_code(worker) == 1
    parent.wait()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_a_command_that_the_compiler_holds_up():
    process = started(COMPILING)
    process.send_signal(signal.SIGINT)
    assert exit_code(process) == 130


def test_the_wait_for_workers_that_do_nothing_ends(monkeypatch):
    monkeypatch.setattr(processes, "PATIENCE_S", 0.5)
    with pytest.raises(RailweaveError, match="stopped working"):
        Executor(workers=2).map(time.sleep, [600, 600])


def test_no_wait_for_a_job_is_one_that_windows_would_not_interrupt(monkeypatch):
    endless, real = [], threading.Condition.wait

    def wait(condition, timeout=None):
        # Starting a thread waits too, but only for a moment.
        callers = {frame.f_code.co_name for frame in (sys._getframe(1), sys._getframe(2))}
        if timeout is None and threading.current_thread() is threading.main_thread() and "start" not in callers:
            endless.append(callers)
        return real(condition, timeout)

    monkeypatch.setattr(threading.Condition, "wait", wait)
    with using_threads(2):
        for_each(time.sleep, [0.05, 0.05])
    assert Executor(workers=2).map(abs, [-1, -2]) == [1, 2] and endless == []
