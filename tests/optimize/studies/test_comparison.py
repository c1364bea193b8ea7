"""Comparisons of modes and coupling policies, and how they treat noise."""

from dataclasses import replace

import pandas as pd
import pytest
from support import QUICK, QUICK_FLAGS, TINY

import railweave
from optimize.studies.comparing import contest
from simcore.model.modes import MODES
from simcore.rules.manoeuvres import KINDS

pytestmark = pytest.mark.slow

BRIEF = {"generations": 2, "population": 8}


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


def test_seeds_give_each_row_its_best_plan_and_a_spread_within_which_rows_tie(starter):
    result = railweave.compare(starter.scenario, by="coupling", seeds=[0, 1], workers=1, **BRIEF)
    modes, seeds = result.modes.set_index("mode"), result.seeds.groupby("mode")["load_factor"]
    assert modes["spread"].max() > 0 and (seeds.size() == 2).all()
    for name, row in modes.iterrows():
        assert (row["load_factor"], row["spread"]) == pytest.approx(
            (seeds.max()[name], (seeds.max() - seeds.min())[name])
        )
        apart = (modes["load_factor"] - row["load_factor"]).abs().drop(name)
        noise = modes["spread"].clip(lower=row["spread"]).drop(name)
        assert (
            set(apart.index[apart <= noise]) <= set(row["tied_with"].split()) <= set(apart.index[apart <= noise + 1e-4])
        )
    assert "A tie for the highest load factor" in result.summary() and "'both' can lose" in result.summary()


def test_no_gain_is_measured_from_a_service_that_leaves_riders_out():
    result = railweave.compare(TINY / "signalled.toml", by="coupling", workers=1, **BRIEF)
    assert "Against all-stop" in result.summary()
    plain_services = result._comparison.plain_services
    for name, twin in plain_services.items():
        fewer = replace(twin.figures, passengers_served=twin.figures.passengers_served - 40)
        plain_services[name] = twin._replace(figures=fewer)
    assert "Against all-stop" not in result.summary() and "leaves 40 riders unserved" in result.summary()


def test_one_seed_names_no_winner_and_every_table_counts_manoeuvres(starter):
    result = railweave.compare(starter.scenario, workers=1, **BRIEF)
    assert "No winner from one seed" in result.summary() and result.modes["spread"].isna().all()
    assert all(kind in result.summary() for kind in KINDS) and "Car-km run coupled" in result.html()
    fixed = result.modes[result.modes["mode"].str.contains("fixed")]
    assert not fixed[[*KINDS, "coupled_share"]].to_numpy().any()
    assert "never couple" in result.summary() or "ever couples" in result.summary()


def test_a_row_whose_own_searches_find_nothing_takes_the_plans_of_the_others(starter, monkeypatch):
    def unlucky(scenario, options, real=contest.search, **more):
        front = real(scenario, options, **more)
        return replace(front, feasible=False) if scenario.rules.coupling == "both" else front

    monkeypatch.setattr(contest, "search", unlucky)
    result = railweave.compare(starter.scenario, by="coupling", workers=1, **BRIEF)
    figures = railweave.evaluate(starter.scenario.with_rules(coupling="both"), result.plans["both"]).figures
    assert figures.feasible and figures.load_factor == result.modes["load_factor"].iloc[-1]
    assert (
        figures.load_factor
        > railweave.evaluate(starter.scenario, railweave.all_stop_plan(starter.scenario)).figures.load_factor
    )


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--by", "abilty"), "Did you mean 'ability'"),
        (("--by", "ability"), "service.directions=2"),
        (("--seeds", "1,1"), "given twice"),
        (("--seeds", "a"), "Cannot read the seeds"),
        (("--seeds", "-1"), "seeds"),
        (("--grid", 30), "service.directions=2"),
        (("--runs", 5), "--plan"),
        ((TINY,), "--plan"),
    ],
)
def test_a_comparison_that_makes_no_sense_is_refused(cli, tmp_path, flags, said):
    run = cli("compare", TINY, *flags, "--out", tmp_path)
    assert run.code == 2 and said in run.err
