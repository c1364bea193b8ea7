"""`compare --by signalling`."""

import pandas as pd
import pytest
from support import CASES, QUICK, QUICK_FLAGS, line_of

import railweave

pytestmark = pytest.mark.slow
KINDS = ["fixed-block", "moving-block", "virtual"]


@pytest.fixture(scope="module")
def stated():
    changes = {"rules.min_headway_s": 300, "rules.coupling": "none", "costs.car_km": 1, "costs.passenger_hour": 10}
    return railweave.load_scenario(CASES / "tiny-motion", changes)


@pytest.fixture(scope="module")
def compared(stated):
    return railweave.compare(stated, by="signalling", workers=1, **QUICK)


def test_each_row_has_its_own_headway_and_length_whatever_is_stated(compared):
    rows = compared.modes
    assert rows["mode"].tolist() == KINDS
    assert rows["min_headway_s"].tolist() == [108, 88, 85]
    assert rows["trains_per_hour"].tolist() == pytest.approx([3600 / 108, 3600 / 88, 3600 / 85])
    assert rows["train_m"].tolist() == [80, 80, 90]
    assert any("rules.min_headway_s, rules.coupling" in note for note in compared.notes)


def test_only_the_virtual_row_may_join_on_the_way(compared):
    manoeuvres = compared.modes[["couple_station", "decouple_station", "couple_section", "decouple_section"]]
    assert not manoeuvres[:2].to_numpy().any()


def test_each_rows_plan_gives_its_figures_under_its_signalling(stated, compared):
    for kind, total_cost in zip(KINDS, compared.modes["total_cost"], strict=True):
        own = stated.with_settings({"signalling.kind": kind, "rules.min_headway_s": None, "rules.coupling": "both"})
        assert railweave.evaluate(own, compared.plans[kind]).figures.total_cost == pytest.approx(total_cost)


def test_the_headway_and_the_joining_are_kept_apart_and_add_up(compared):
    costs, savings = compared.modes["total_cost"], compared.savings
    gain = compared.gains.query("mode == 'virtual' and figure == 'total_cost'").iloc[0]
    assert savings["mode"].tolist() == ["moving-block", "virtual headway", "virtual"]
    assert savings["saving"].sum() == pytest.approx(costs[0] - costs[2])
    assert gain["from_headway"] == pytest.approx(savings["saving"][:2].sum())
    assert gain["from_joining"] == pytest.approx(savings["saving"][2])
    assert list(compared.plot("waterfall").data[-1].x[:3]) == pytest.approx(savings["saving"].tolist())


def test_a_line_without_a_train_gets_the_default_one_and_is_told_so(cli, tmp_path):
    run = cli(
        "compare", CASES / "tiny", "--by", "signalling", "--out", tmp_path, "--workers", 1, "--json", *QUICK_FLAGS
    )
    assert run.code == 0
    assert any("default train" in note for note in run.json["assumed"])
    assert pd.read_csv(tmp_path / "modes.csv")["mode"].tolist() == KINDS


def test_a_line_without_distances_is_refused():
    with pytest.raises(railweave.InputError, match="km"):
        railweave.compare(line_of([100, 100], [("A", "C", "09:00", "09:10", 5)]), by="signalling", **QUICK)


def test_where_fixed_blocks_cannot_carry_the_riders_the_steps_begin_at_moving_block():
    long_blocks = railweave.load_scenario("hill-line", {"signalling.block_m": 2000})
    result = railweave.compare(long_blocks, by="signalling", seeds=[0, 1], workers=1, **QUICK)
    assert result.modes["feasible"].tolist() == [False, True, True]
    assert result.savings["against"].tolist() == ["moving-block", "virtual headway"]
    assert "No feasible day was found with fixed blocks" in result.html()
