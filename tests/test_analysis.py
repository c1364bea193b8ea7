"""Comparisons, what-ifs and sweeps."""

import pandas as pd
import pytest
from support import CASES, QUICK, QUICK_FLAGS, TINY, edit, line_of, plan_of

import railweave
from optimize import sweeping
from simcore.modes import MODES


def test_compare_tabulates_eight_validated_modes_whose_gains_add_up(cli, tmp_path, starter):
    starter.save(tmp_path / "line")
    assert (
        cli(
            "compare", tmp_path / "line", "--out", tmp_path / "out", "--workers", 1, "--extra-wait", 0.3, *QUICK_FLAGS
        ).code
        == 0
    )
    modes = pd.read_csv(tmp_path / "out" / "modes.csv").set_index("mode")
    assert tuple(modes.index) == MODES and modes["validated"].all() and modes["feasible"].all()
    assert modes["car_km"].nunique() == 1
    assert modes["load_factor"]["small-fixed-passenger"] == pytest.approx(modes["load_factor"]["large-fixed-passenger"])
    for mode, row in modes.iterrows():
        twin = modes.loc[mode.replace("virtual", "fixed")]
        assert row["mean_wait_min"] <= twin["mean_wait_min"] + 0.3 + 1e-9 and row["load_factor"] >= twin["load_factor"]
        figures = railweave.evaluate(tmp_path / "line", tmp_path / "out" / "plans" / f"{mode}.csv", mode=mode).figures
        assert figures.load_factor == pytest.approx(row["load_factor"])
    gains = pd.read_csv(tmp_path / "out" / "gains.csv").set_index(["mode", "figure"]).loc["small-virtual-mixed"]
    for figure, gain in gains.iterrows():
        steps = modes[figure][["large-fixed-passenger", "small-fixed-mixed", "small-virtual-mixed"]].diff()[1:]
        assert [gain["from_freight"], gain["from_stop_patterns"]] == pytest.approx(list(steps))


def test_a_mode_that_cannot_run_is_a_row_that_says_why():
    scenario = railweave.load_scenario(TINY / "signalled.toml").with_rules(max_platoon_cars=3).scale_freight(9)
    result = railweave.compare(scenario, workers=1, **QUICK)
    modes = result.modes.set_index("mode")
    assert list(modes.index[modes["feasible"]]) == ["small-fixed-passenger", "small-virtual-passenger"]
    assert "too long for the platforms" in modes["reason"]["large-fixed-passenger"]
    assert "Undelivered" in modes["reason"]["small-fixed-mixed"]
    assert result.to_dict()["modes"][-1]["load_factor"] is None and "too long for the platforms" in result.html()


def test_an_odd_unit_runs_first_on_its_own_so_the_stock_stays_the_same():
    plan = railweave.all_stop_plan(TINY, mode="large-fixed-passenger").to_frame()
    assert plan[["departure", "passenger_cars"]].to_numpy().tolist() == [["09:05:00", 2], ["09:15:00", 4]]


def test_compare_by_coupling_needs_signalled_rules(cli, tmp_path):
    flags = "--by", "coupling", "--out", tmp_path, "--workers", 1, "--json", *QUICK_FLAGS
    assert cli("compare", TINY, *flags).code == 2
    assert [row["mode"] for row in cli("compare", TINY / "signalled.toml", *flags).json["modes"]] == [
        "none",
        "station",
        "section",
        "both",
    ]


def passengers(scenario):
    return scenario.passengers_table().groupby("origin")["count"].sum().to_dict()


def test_what_ifs_return_changed_copies():
    base = railweave.load_scenario(TINY)
    assert passengers(base.scale_passengers(2, station="b")) == {"A": 180, "B": 120, "C": 45}
    assert passengers(base.scale_passengers(0, start="09:00", end="09:05")) == pytest.approx(
        {"A": 120, "B": 52, "C": 45}
    )
    assert passengers(base.add_crowd("B", 100, "09:05", "09:10")) == {"A": 180, "B": 160, "C": 45}
    assert list(base.scale_freight(2, start="09:01").freight_table()["boxes"]) == [50, 60]
    assert list(base.with_freight_stations(["A", "E"]).freight_table()["boxes"]) == [50]
    assert list(base.with_loops(["B"]).stations_table()["passing_loop"]) == [0, 1, 0, 0, 0]
    assert base.with_headway(3).service.units == 5 and base.with_fleet(cars=4).service.cars == 4
    assert base == railweave.load_scenario(TINY)


def test_reversing_takes_the_other_directions_demand():
    scenario = line_of([100, 200], [("A", "C", "09:00", "10:00", 10), ("C", "B", "09:00", "10:00", 7)])
    back = scenario.reversed()
    assert passengers(back) == {"C": 7} and list(back.stations_table()["run_s"]) == [0, 200, 100]
    assert back.reversed() == scenario


def test_gravity_demand_is_seeded_labelled_and_meets_its_totals():
    base, totals = railweave.load_scenario(TINY), {"A": 300, "B": 100, "C": 50, "D": 20}
    made = base.with_gravity_demand(totals, seed=1)
    assert passengers(made) == totals and "synthetic" in made.name
    assert made == base.with_gravity_demand(totals, seed=1) != base.with_gravity_demand(totals, seed=2)
    assert sum(passengers(base.with_gravity_demand(passengers=500)).values()) == 500


def test_the_freight_limit_is_where_the_service_fails():
    # Each of the 6 units needs one of its 2 cars for passengers, so 6 cars of 50 boxes are left.
    scenario = line_of([120], [("A", "B", "09:00", "10:00", 300)], freight=[("A", "B", "09:00", 100)])
    assert railweave.freight_limit(scenario).boxes == pytest.approx(300, rel=1e-3)
    limit = railweave.freight_limit(scenario, plan_of(scenario, ("10:00", "11", 3, 1)))
    assert limit.factor == pytest.approx(0.5, rel=1e-3) and "Undelivered" in limit.reasons[0]
    assert railweave.freight_limit(scenario.scale_passengers(10)).boxes == 0


def test_set_and_scale_reach_the_figures(cli):
    run = cli(
        "evaluate",
        "wuxi",
        CASES / "wuxi-fixed-mixed.csv",
        "--scale",
        "passengers=1.2",
        "--set",
        "freight.per_car=240",
        "--json",
    )
    assert run.json["passengers_served"] == pytest.approx(1.2 * 33875) and run.json["freight_load_factor"] < 0.83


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
