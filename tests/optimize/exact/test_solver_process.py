"""The exact solver stops when it is told to, and keeps quiet."""

import _thread
import os
import signal
import threading
import time

import numpy as np
import psutil
import pytest
from scipy.optimize import Bounds
from scipy.sparse import csr_array
from support import CASES

import railweave
from optimize.exact import program, solver
from optimize.exact.conventional import best_end_to_end
from optimize.exact.obstacles import NoSuchPlan
from simcore import processes

TINY_DAY = CASES / "tiny-day"


def endless_milp(give_up):
    """A market-split problem, which no solver finishes in hours."""
    weights = np.random.default_rng(0).integers(100, size=(7, 60))
    halves = (csr_array(weights), weights.sum(axis=1) // 2, weights.sum(axis=1) // 2)
    return solver.milp(np.zeros(60), give_up=give_up, integrality=1, bounds=Bounds(0, 1), constraints=halves)


def test_a_call_ends_when_it_is_given_up_or_at_ctrl_c_and_leaves_no_process():
    solver.start_solver(solver.never)
    asked = iter(range(9))
    with pytest.raises(solver.GaveUp):
        endless_milp(lambda: next(asked) > 3)
    solver.start_solver(solver.never)
    with solver._ready_process(solver.never) as process:
        pass
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        endless_milp(solver.never)
    assert not process.is_alive


def test_ctrl_c_does_not_end_the_solver_even_if_it_is_sent_one():
    with solver._ready_process(solver.never) as process:
        process._process.send_signal(signal.SIGINT)
        process.ask("linprog", np.ones(1), {"bounds": [(2, 3)]})
        assert process.answer(solver.never).fun == 2


def test_the_wait_for_a_solver_that_hangs_ends_and_that_for_one_at_work_does_not(monkeypatch):
    solver.start_solver(solver.never)
    monkeypatch.setattr(processes, "PATIENCE_S", 0.5)
    monkeypatch.setattr(processes, "_LEAST_WORK_S", 0.03)
    end = time.monotonic() + 2
    with pytest.raises(solver.GaveUp):
        endless_milp(lambda: time.monotonic() > end)
    with solver._ready_process(solver.never) as process:
        psutil.Process(process._process.pid).suspend()
    with pytest.raises(railweave.RailweaveError, match="stopped working"):
        solver.linprog(np.ones(100_000), give_up=solver.never)
    assert not process.is_alive


def test_what_highs_prints_reaches_nobody(capfd):
    found = solver.linprog(np.ones(1), give_up=solver.never, bounds=[(2, 3)], options={"disp": True})
    os.write(1, b"ours")
    assert found.fun == 2 and capfd.readouterr() == ("ours", "")


def test_the_bound_holds_wherever_the_solver_is_stopped(monkeypatch):
    day, outcomes = railweave.load_scenario(TINY_DAY, {"costs.car": 400, "costs.passenger_hour": 30}), set()
    least, calls = best_end_to_end(day, True, 120).cost, []

    def counted(cost, real=program.linprog, **arguments):
        calls.append(cost)
        return real(cost, **arguments)

    monkeypatch.setattr(program, "linprog", counted)
    for most in (0, 2):
        calls.clear()
        try:
            found = best_end_to_end(day, True, 120, give_up=lambda most=most: len(calls) > most)
            assert -np.inf < found.bound - 1e-6 <= least <= found.cost + 1e-6
            outcomes.add("a day")
        except NoSuchPlan as error:
            assert error.obstacle.out_of_time
            outcomes.add("none")
    assert outcomes == {"a day", "none"}


@pytest.mark.slow
def test_a_comparison_goes_on_without_a_proof_when_the_time_is_up():
    result = railweave.compare(TINY_DAY, by="ability", generations=1, population=10, time_limit=1e-6, workers=1)
    assert "no proved conventional plan. The solver found no feasible day within the time limit" in result.summary()
    assert result.modes["feasible"].any() and result.to_dict()["conventional"] is None
