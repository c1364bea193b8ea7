"""Sweeps."""

import shutil

import pandas as pd
import pytest
from support import CASES, QUICK_FLAGS, ROOT, TINY, edit

import railweave
from optimize.studies import sweep as sweeping

STORED, DAY = ROOT / "tests" / "stored", CASES / "tiny-day"


def test_a_sweep_is_a_tidy_table_in_which_a_failing_cell_is_a_row(cli, tmp_path):
    grid = "--vary", "service.units=0,3,4", "--vary", "scale.passengers=1,9", "--seeds", "0,1"
    assert cli("sweep", TINY, *grid, "--out", tmp_path, "--workers", 1, *QUICK_FLAGS).code == 0
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert len(table) == 12 and list(table["error"].notna()) == [True] * 4 + [False] * 8
    assert list(table["feasible"][4:]) == [True, True, False, False] * 2
    chosen = railweave.evaluate(TINY, tmp_path / "plans" / "cell-005.csv").figures
    assert chosen.load_factor == pytest.approx(table["load_factor"][4])
    for axis in ("service.unit=3,4", "freight=1,nan", "service.units="):
        assert cli("sweep", TINY, "--vary", axis, "--out", tmp_path).code == 2


def test_a_stopped_sweep_resumes_but_not_from_changed_inputs(tiny, monkeypatch):
    def run():
        return railweave.sweep(
            tiny, {"passengers": [1, 1.1, 1.2, 1.3]}, plan=tiny / "plan.csv", workers=1, out=tiny / "out"
        )

    def dying(cell, real=sweeping._solve):
        if cell.changes["scale.passengers"] == 1.2:
            raise KeyboardInterrupt
        return real(cell)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sweeping, "_solve", dying)
        run()
    resumed = run()
    assert resumed.resumed == 2 and list(resumed.table["passengers_served"][:2]) == pytest.approx([285, 313.5])
    next((tiny / "out" / "cells").iterdir()).write_text('{"format": 1, "ke')
    assert run().resumed == 3 and run().table.equals(resumed.table)
    for name, old, new in (
        ("passengers.csv", "150", "151"),
        ("plan.csv", "09:07", "09:08"),
        ("scenario.toml", "= 60", "= 50"),
    ):
        edit(tiny / name, old, new)
        assert run().resumed == 0


def test_ctrl_c_says_that_the_sweep_resumes(cli, tmp_path, monkeypatch):
    def interrupted(cell):
        raise KeyboardInterrupt

    monkeypatch.setattr(sweeping, "_solve", interrupted)
    run = cli("sweep", TINY, "--vary", "passengers=1,2", "--out", tmp_path, "--workers", 1)
    assert run.code == 130 and "the same command resumes" in run.err


def test_a_released_folder_keeps_its_cells_and_says_that_they_are_computed_again(tmp_path):
    folder, line = shutil.copytree(STORED / "sweep-1", tmp_path / "sweep"), STORED / "format-1" / "line"
    cells, table = {path: path.read_bytes() for path in (folder / "cells").iterdir()}, pd.read_csv(folder / "sweep.csv")
    first, second = (
        railweave.sweep(line, {"scale.passengers": [1, 2]}, plan=line / "plan.csv", out=folder, workers=1)
        for _ in range(2)
    )
    assert first.resumed == 0 and "2 finished cells of another version" in first.notes[0] and "again" in first.notes[0]
    assert all(path.read_bytes() == content for path, content in cells.items())
    pd.testing.assert_frame_equal(pd.read_csv(folder / "sweep.csv").iloc[:, : table.shape[1]], table)
    assert second.resumed == 2 and not second.notes


def test_a_repeated_key_adds_its_values(cli, tmp_path):
    axes = "--vary", "passengers=1,2", "--vary", "scale.passengers=3", "--vary", "passengers=2,4"
    run = cli("sweep", TINY, *axes, "--plan", TINY / "plan.csv", "--out", tmp_path, "--workers", 1, "--json")
    assert sorted(cell["scale.passengers"] for cell in run.json["cells"]) == [1, 2, 3, 4]


def test_an_infeasible_cell_is_grey_and_stays_out_of_the_scale():
    result = railweave.sweep(TINY, {"passengers": [0.5, 1, 9]}, plan=TINY / "plan.csv", workers=1)
    coloured, grey = result.plot("load_factor").data
    assert list(result.table["feasible"]) == [True, True, False] and "left behind" in result.table["reason"][2]
    assert [z is None for z in coloured.z[0]] == [False, False, True] == [z is not None for z in grey.z[0]]
    assert len({colour for _, colour in grey.colorscale}) == 1


def test_a_plan_in_both_directions_is_replayed_under_any_new_key(tmp_path):
    vary = {"costs.train_km": [2, 5], "service.max_fleet_cars": [1, 100]}
    table = railweave.sweep(DAY, vary, plan=DAY / "plan.csv", workers=1, out=tmp_path).table
    figures = railweave.evaluate(DAY, DAY / "plan.csv").figures
    assert list(table["total_cost"][1::2]) == pytest.approx(
        [figures.total_cost, figures.total_cost + 3 * figures.train_km]
    )
    assert list(table["feasible"]) == [False, True] * 2 and "above the limit of 1" in table["reason"][0]
    assert (table["couple_station"] == 1).all() and (table["coupled_share"] > 0).all()
