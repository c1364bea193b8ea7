"""The first screen of `optimize` hides no loss."""

import re

import pytest
from support import CASES, QUICK, QUICK_FLAGS, TINY

import railweave
from optimize.advice.choice import FELT_BY_RIDERS
from reports.text.advice.rivals import name_of
from simcore.model.ties import standing

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def forked():
    return railweave.optimize("fork-day", generations=0, population=8, validate=1)


def test_a_regular_day_on_a_tree_is_shown_with_its_table_and_its_losses(forked):
    summary = forked.summary()
    assert re.search(r"\n  \d\d:\d\d to \d\d:\d\d.*, every \d+ min", summary)
    advised, today = forked.figures[forked.recommended], forked.figures["baseline"]
    assert re.search(rf"Load of the fullest trip +{advised.peak_load:.1%} +{today.peak_load:.1%} +\d", summary)
    assert re.search(rf"Crowding \(load felt\) +{advised.felt_load:.1%} +{today.felt_load:.1%} +\d", summary)
    assert re.search(rf"Trains at once +{advised.peak_trains} +{today.peak_trains} +\d", summary)
    (worse,) = [line for line in summary.splitlines() if line.startswith("Worse than today's service")]
    for name in (*FELT_BY_RIDERS, "peak_load", "peak_trains", "train_km", "fleet_cars", "operating_cost"):
        assert (name_of(name) in worse) == (standing(name, getattr(advised, name), getattr(today, name)) < 0)


def test_the_day_carries_just_as_much_more_demand_as_is_said(forked):
    def overload(growth):
        busier = forked.scenario.scale_passengers(1 + growth)
        return railweave.evaluate(busier, forked.plans[forked.recommended]).figures.overload

    said = float(re.search(r"can carry ([\d.]+)% more riders", forked.summary())[1]) / 100
    assert said <= forked.demand_headroom < said + 0.01
    assert overload(forked.demand_headroom) < 1e-6 < overload(forked.demand_headroom + 0.001)
    assert "passengers.max_load" in forked.summary()


def test_a_lower_max_load_is_told_apart_from_full_trains():
    result = railweave.optimize(railweave.load_scenario(CASES / "tiny-day", {"passengers.max_load": 0.8}), **QUICK)
    to_full = int(re.search(r"\(0.8\), and (\d+)% more riders before that trip is full", result.summary())[1])
    assert to_full == int(100 / result.figures[result.recommended].peak_load - 100)


def test_todays_service_has_one_name(forked):
    plots = [forked.plot(kind).to_plotly_json() for kind in ("front", "costs", "stations", "pair_waits")]
    said = [str((plot["layout"]["title"], [trace.get("name") for trace in plot["data"]])) for plot in plots]
    for text in (forked.summary(), forked.summary(details=True), *said):
        assert "baseline" not in text and "today" in text
    assert forked.to_dict()["baseline"] == "baseline"


@pytest.mark.parametrize(
    "flags",
    [
        (CASES / "tiny-day", "--set", "files.baseline=plan.csv", "--from", CASES / "tiny-day" / "plan.csv"),
        (CASES / "tiny-day", "--set", "service.max_fleet_cars=2", "--set", "service.max_wait_min=2"),
        (TINY, "--runs", 2, "--workers", 1),
    ],
    ids=["three opponents", "infeasible", "random days"],
)
def test_the_command_prints_no_details_unless_asked(cli, tmp_path, flags):
    out = cli("optimize", *flags, "--out", tmp_path, *QUICK_FLAGS, "--validate", 1).out
    assert "evaluator | replay" not in out
    assert ("recommended.csv" in out) == (tmp_path / "recommended.csv").exists() == ("No feasible plan" not in out)


def test_details_are_the_same_on_the_command_line_and_in_python(cli, tmp_path):
    out = cli("optimize", TINY, "--out", tmp_path, *QUICK_FLAGS, "--details").out
    assert (
        "evaluator | replay" in out and railweave.optimize(TINY, **QUICK).summary(details=True).split("\n", 2)[2] in out
    )


def test_the_report_gives_losses_the_room_of_gains(visit, tmp_path):
    day = railweave.load_scenario(CASES / "tiny-day", {"files.baseline": "plan.csv"})
    result = railweave.optimize(day, validate=1, front_size=3, **QUICK)
    page = visit(result.save(tmp_path))
    worse, better = (page.locator(f"#answer .side.{kind}").bounding_box() for kind in ("worse", "better"))
    assert (worse["y"], round(worse["width"])) == (better["y"], round(better["width"])) and worse["x"] < better["x"]
    assert "Load of the fullest trip" in page.inner_text("#answer table")
    assert "Who loses." in page.inner_text("#answer")
    assert "baseline" not in page.inner_text("body").replace("files.baseline", "")
