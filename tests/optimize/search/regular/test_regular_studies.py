"""Comparisons and sweeps of regular days."""

import pandas as pd
import pytest
from regular_lines import fork
from regularity import assert_published

import railweave

pytestmark = pytest.mark.slow

QUICK = {"generations": 3, "population": 6, "workers": 1}


def test_by_ability_on_a_tree_parting_at_the_junction_belongs_to_coupling(tmp_path):
    scenario = fork()
    result = railweave.compare(scenario, by="ability", out=tmp_path, **QUICK)
    rows = result.modes.set_index("mode")
    assert list(rows.index) == ["conventional", "turns", "small", "coupling", "passing"]
    assert rows["feasible"].all() and rows["validated"].all() and rows["total_cost_bound"].isna().all()
    assert (rows["total_cost"].diff().dropna() <= 1e-6).all()
    manoeuvres = rows["couple_station"] + rows["decouple_station"]
    assert manoeuvres["small"] == 0 < manoeuvres["coupling"]
    assert rows["total_cost"]["coupling"] < rows["total_cost"]["small"]
    for name in rows.index:
        services, plan = (pd.read_csv(tmp_path / folder / f"{name}.csv") for folder in ("services", "plans"))
        assert_published(scenario, services, plan)
    assert "None is proved to be the best" in result.summary()


def test_a_grid_is_refused_for_regular_days():
    with pytest.raises(railweave.InputError, match=r"service\.step_s"):
        railweave.compare(fork(), by="ability", grid=60)


def test_a_sweep_of_a_tree_keeps_each_cells_services(tmp_path):
    scenario = fork()
    for resumed in (0, 2):
        result = railweave.sweep(scenario, {"service.bands": [1, 3]}, out=tmp_path, **QUICK)
        assert result.resumed == resumed
        assert (result.table["total_cost"] < result.table["conventional_total_cost"]).all()
    for cell, bands in zip(result.table["cell"], (1, 3), strict=True):
        services = pd.read_csv(tmp_path / "services" / f"{cell}.csv")
        assert_published(scenario.with_settings({"service.bands": bands}), services, result.plans[cell].to_frame())
