"""A real Dask scheduler with two worker processes, on loopback."""

import os
import signal
from pathlib import Path

import pytest
from support import QUICK, TINY

import railweave
from scenarios.folders import CellFiles

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0, "silence_logs": 50}
    with distributed.LocalCluster(
        **options, dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
    ) as own:
        yield own


def test_compare_and_random_runs_give_the_same_as_locally_without_the_files(cluster, tiny):
    scenario = railweave.load_scenario(tiny / "signalled.toml")
    plan = railweave.load_plan(scenario, tiny / "plan.csv")
    for path in Path(tiny).iterdir():
        path.unlink()
    here, there = {"workers": 1}, {"scheduler": cluster.scheduler_address}
    assert railweave.compare(scenario, **there, **QUICK).modes.equals(
        railweave.compare(scenario, **here, **QUICK).modes
    )
    assert railweave.replay(scenario, plan, runs=30, **there).runs.equals(
        railweave.replay(scenario, plan, runs=30, **here).runs
    )


def test_a_sweep_survives_a_killed_worker(cluster, tmp_path, monkeypatch):
    grid = {"service.units": [3, 4, 5], "scale.passengers": [0.8, 0.9, 1.0, 1.1]}
    local = railweave.sweep(TINY, grid, workers=1, **QUICK)
    victims = [next(iter(cluster.workers.values())).pid]

    def put_and_kill(self, key, record, real=CellFiles.put):
        real(self, key, record)
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(CellFiles, "put", put_and_kill)
    remote = railweave.sweep(TINY, grid, scheduler=cluster.scheduler_address, out=tmp_path, **QUICK)
    assert not victims and remote.table.equals(local.table) and remote.plans == local.plans
