"""A real Dask scheduler with two worker processes, on loopback."""

import os
import signal
import sys
from pathlib import Path

import pytest
from support import QUICK, TINY

import railweave
from optimize.parallel import cluster as dask_seam
from scenarios.files.folders import CellFiles

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


def local_cluster(**options):
    options |= {"threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0, "silence_logs": 50}
    return distributed.LocalCluster(**options, dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False})


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(n_workers=2) as started:
        yield started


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


def test_a_worker_that_hangs_is_not_waited_for_without_end(cluster, monkeypatch):
    monkeypatch.setattr(dask_seam, "ANSWER_S", 2)
    worker = next(iter(cluster.workers.values())).pid
    os.kill(worker, signal.SIGSTOP)
    try:
        with pytest.raises(railweave.RailweaveError, match="no answer for 2 s"):
            list(dask_seam.on_dask(abs, [-1], cluster.scheduler_address))
    finally:
        os.kill(worker, signal.SIGCONT)
    monkeypatch.undo()
    assert list(dask_seam.on_dask(abs, [-1], cluster.scheduler_address)) == [(0, 1)]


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


def test_a_sweep_gives_up_when_no_worker_is_left_and_keeps_its_finished_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_seam, "NEXT_WORKER_S", 1)
    sweep = {"vary": {"scale.passengers": list(range(1, 200))}, "plan": TINY / "plan.csv", "out": tmp_path}
    with local_cluster(n_workers=1, processes=False, protocol="tcp") as started:

        def put_and_close(self, key, record, real=CellFiles.put):
            real(self, key, record)
            started.sync(started.workers[0].close)

        monkeypatch.setattr(CellFiles, "put", put_and_close)
        with pytest.raises(railweave.RailweaveError, match="no worker for 1 s"):
            railweave.sweep(TINY, scheduler=started.scheduler_address, **sweep)
    assert 1 <= len(list(tmp_path.glob("cells/*.json"))) < 199


@pytest.mark.parametrize("who", ["scheduler", "worker"])
def test_a_cluster_without_railweave_is_refused_in_one_line(cli, cluster, who):
    def hide(name="optimize.parallel.executor"):
        sys.modules["hidden"], sys.modules[name] = sys.modules.get(name), None

    def restore(name="optimize.parallel.executor"):
        del sys.modules[name]
        if module := sys.modules.pop("hidden"):
            sys.modules[name] = module

    words = "replay", TINY, TINY / "plan.csv", "--runs", 30, "--scheduler", cluster.scheduler_address
    assert cli(*words).code == 0
    with distributed.Client(cluster, set_as_default=False) as client:
        on_each = client.run_on_scheduler if who == "scheduler" else client.run
        on_each(hide)
        try:
            run = cli(*words)
        finally:
            on_each(restore)
    # The scheduler, which shares this process, logs to the same stream.
    last = run.err.splitlines()[-1]
    assert run.code == 1 and last.startswith("Error: ") and f"its {who}" in last and "no Railweave" in last


def test_a_secure_scheduler_without_certificates_is_refused_in_one_line(cli, cluster):
    address = cluster.scheduler_address.replace("tcp://", "tls://")
    run = cli("replay", TINY, TINY / "plan.csv", "--runs", 30, "--scheduler", address)
    assert run.code == 2 and "name your certificates" in run.err.splitlines()[-1]
