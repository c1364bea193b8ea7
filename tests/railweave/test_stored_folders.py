"""The folders that each release's commands wrote still open, with the figures that they were stored with."""

import shutil

import pandas as pd
import pytest
from support import ROOT

import railweave
from scenarios.files.folders import OutputFolder

STORED = ROOT / "tests" / "stored"


def stored(command):
    return pytest.mark.parametrize("folder", sorted(STORED.glob(f"format-*/{command}")), ids=lambda f: f.parent.name)


def assert_same_figures(figures, row):
    now = figures.to_dict()
    then = row[row.index.intersection(list(now))].dropna().to_dict()
    assert len(then) >= 35
    assert {name: now[name] for name in then} == pytest.approx(then, abs=1e-6)


@stored("optimize")
def test_a_front_has_its_figures_as_plans_timetables_and_services(folder):
    line = railweave.load_scenario(folder.parent / "line")
    for _, row in pd.read_csv(folder / "front.csv").iterrows():
        plan, timetable, day = (folder / kind / f"{row['plan']}.csv" for kind in ("plans", "timetables", "services"))
        assert_same_figures(railweave.replay(line, plan, timetable=timetable).figures, row)
        # A services file has no freight cars, so only its times are the same.
        assert railweave.evaluate(line, day).figures.mean_wait_min == pytest.approx(row["mean_wait_min"])


@stored("compare")
def test_the_plans_of_a_comparison_cost_what_they_did(folder):
    line = railweave.load_scenario(folder.parent / "line")
    for _, row in pd.read_csv(folder / "modes.csv").iterrows():
        plan, timetable = (folder / kind / f"{row['mode']}.csv" for kind in ("plans", "timetables"))
        mode = "small-virtual-mixed" if row["boxes_delivered"] else "small-virtual-passenger"
        figures = railweave.replay(line, plan, timetable=timetable, mode=mode).figures
        assert figures.total_cost == pytest.approx(row["total_cost"])


@stored("replay")
def test_the_grid_of_a_replay_gives_its_figures(folder):
    figures = railweave.replay(folder.parent / "line", folder / "grid.csv").figures
    assert_same_figures(figures, pd.read_csv(folder / "figures.csv").iloc[0])


@stored("reschedule")
def test_a_rescheduled_day_runs_to_its_timetable(folder):
    replayed = railweave.replay(folder.parent / "line", folder / "plan.csv", timetable=folder / "timetable.csv")
    times = ["trip", "unit", "station", "arrival", "departure"]
    stored_times = pd.read_csv(folder / "timetable.csv")[times]
    assert replayed.timetable.to_frame()[times].to_numpy().tolist() == stored_times.to_numpy().tolist()


@stored("sweep")
def test_a_sweep_goes_on_in_its_folder_and_loses_no_cell(folder, tmp_path):
    line, out = folder.parent / "line", shutil.copytree(folder, tmp_path / "sweep")
    railweave.sweep(line, {"scale.passengers": [1, 2]}, plan=line / "plan.csv", out=out, workers=1)
    table = pd.read_csv(folder / "sweep.csv")
    pd.testing.assert_frame_equal(pd.read_csv(out / "sweep.csv")[table.columns], table)
    assert {cell.name for cell in (folder / "cells").iterdir()} <= {cell.name for cell in (out / "cells").iterdir()}


@stored("imported")
def test_an_imported_feed_runs_to_its_timetable(folder):
    replayed = railweave.replay(folder, folder / "plan.csv", timetable=folder / "timetable.csv")
    assert replayed.timetable.plan == replayed.scenario.baseline


@pytest.mark.parametrize("manifest", sorted(STORED.glob("format-[3-9]/*/.railweave.json")), ids=lambda m: m.parent.name)
def test_a_later_run_knows_the_files_of_a_folder_as_its_own(manifest):
    folder = manifest.parent
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*.csv")]
    assert names
    assert OutputFolder(folder, "search", []).foreign(names) == []
