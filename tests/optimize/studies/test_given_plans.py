"""Comparisons of plans that the user gives."""

import shutil

import pandas as pd
import pytest
from support import CASES, TINY, edit

import railweave

pytestmark = pytest.mark.slow

DAY, SIGNALLED, PLAN = CASES / "tiny-day", TINY / "signalled.toml", TINY / "plan.csv"


def later(plan, unit):
    frame = pd.read_csv(plan)
    frame.loc[frame.iloc[:, 0] == unit, "departure"] = "09:16"
    return frame


def test_plans_stand_side_by_side_with_their_differences_from_the_first(cli, tmp_path):
    later(PLAN, "U3").to_csv(tmp_path / "late.v2.csv", index=False)
    run = cli("compare", TINY, "--plan", PLAN, "--plan", tmp_path / "late.v2.csv", "--out", tmp_path / "out")
    modes = pd.read_csv(tmp_path / "out" / "modes.csv").set_index("mode")
    first, second = (railweave.replay(TINY, plan).figures for plan in (PLAN, tmp_path / "late.v2.csv"))
    assert run.code == 0 and list(modes.index) == ["plan", "late.v2"] and second.mean_wait_min > first.mean_wait_min
    assert list(modes["mean_wait_min_change"]) == pytest.approx([0, second.mean_wait_min - first.mean_wait_min])
    verdicts = pd.read_csv(tmp_path / "out" / "differences.csv").set_index("figure")["verdict"]
    assert (verdicts["mean_wait_min"], verdicts["car_km"]) == ("worse", "tie")
    assert "late.v2 is worse than plan in: mean wait" in run.out and "loses most" in run.out
    stations = pd.read_csv(tmp_path / "out" / "by_station.csv")
    assert (stations["mean_wait_min"] > stations["baseline_mean_wait_min"]).any()


def test_each_plan_may_have_a_timetable(cli, tmp_path):
    flags = [
        word for name in ("timetable-station.csv", "timetable-section.csv") for word in ("--timetable", TINY / name)
    ]
    plans = "--plan", PLAN, "--plan", PLAN
    rows = cli("compare", SIGNALLED, *plans, *flags, "--out", tmp_path, "--json").json["modes"]
    assert [(row["mode"], row["couple_station"], row["couple_section"]) for row in rows] == [
        ("plan (1)", 1, 0),
        ("plan (2)", 0, 1),
    ]
    assert cli("compare", SIGNALLED, *plans, *flags[:2], "--timetable", "-", "--out", tmp_path).code == 0
    assert "as many timetables as plans" in cli("compare", SIGNALLED, *plans, *flags[:2], "--out", tmp_path).err


def test_random_days_are_common_to_all_plans():
    plans = {"now": PLAN, "again": PLAN, "late": later(PLAN, "U3")}
    result = railweave.compare(SIGNALLED, plans=plans, runs=4, seeds=[3, 4], workers=1)
    waits = result.runs.pivot(index=["seed", "run"], columns="mode", values="mean_wait_min")
    assert len(waits) == 8 and waits["now"].nunique() == 8 and waits["now"].equals(waits["again"])
    assert list(waits["now"][3]) == list(
        railweave.replay(SIGNALLED, PLAN, runs=4, seed=3, workers=1).runs["mean_wait_min"]
    )
    assert set(result.differences.query("mode == 'again'")["verdict"]) == {"tie"}
    change, paired = (
        result.differences.set_index(["mode", "figure"]).loc["late", "mean_wait_min"],
        waits["late"] - waits["now"],
    )
    assert change["change"] == pytest.approx(paired.mean())
    assert change["ci_high"] - change["change"] == pytest.approx(2.3646 * paired.sem(), rel=1e-4)


def test_two_scenarios_run_one_plan(cli, tmp_path):
    dearer = shutil.copytree(DAY, tmp_path / "dearer")
    edit(dearer / "scenario.toml", "train_km = 2", "train_km = 3")
    run = cli("compare", DAY, dearer / "scenario.toml", "--plan", DAY / "plan.csv", "--out", tmp_path / "out", "--json")
    first, second = run.json["modes"]
    assert (first["mode"], second["mode"]) == ("tiny-day", "dearer")
    assert second["total_cost_change"] == pytest.approx(first["train_km"])


def test_the_overlay_has_every_call_of_every_plan_in_its_direction():
    plan = railweave.load_plan(DAY, DAY / "plan.csv")
    result = railweave.compare(DAY, plans={"all": plan, "down": plan.take(plan.rows(0))})
    drawn = {(trace.name, trace.yaxis): sum(y is not None for y in trace.y) for trace in result.plot("overlay").data}
    down, up = (2 * plan.runs[plan.rows(way)].sum() for way in (0, 1))
    assert drawn == {("all", "y"): down, ("all", "y2"): up, ("down", "y"): down}
    assert list(result.modes["feasible"]) == [True, False] and result.modes["reason"][1]


@pytest.mark.parametrize(
    ("scenario", "arguments", "said"),
    [
        (TINY, {"plans": [PLAN]}, "two plans or more"),
        (TINY, {"plans": []}, "two plans or more"),
        (TINY, {"plans": [PLAN, PLAN], "by": "coupling"}, "as they stand"),
        (TINY, {"plans": {"a": PLAN, "b": PLAN}, "timetables": {"c": PLAN}}, "no such plan"),
        ([TINY, DAY], {"plans": [PLAN, DAY / "plan.csv"]}, "other stations or directions"),
    ],
)
def test_what_cannot_be_compared_is_refused(scenario, arguments, said):
    with pytest.raises(railweave.InputError, match=said):
        railweave.compare(scenario, **arguments)
