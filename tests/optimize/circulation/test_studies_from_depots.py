"""On a line with depots, every plan that a study shows has its empty runs."""

from dataclasses import replace

import pytest
from support import CASES

import railweave
from optimize.studies.margins import load_margins, recovery_margins
from simcore.rules.stock import stock_of

pytestmark = pytest.mark.slow
CASE = CASES / "tiny-depot"


@pytest.fixture(scope="module")
def scenario():
    small = railweave.load_scenario(CASE)
    roomy = small.with_stations(small.stations_table().assign(depot_cars=[0, 24, 0, 0]))
    return replace(roomy, baseline=railweave.load_plan(roomy, CASE / "plan.csv"))


def assert_from_the_depots(table):
    assert (table["night_excess_cars"] == 0).all()
    assert (table["empty_car_km"] > 0).all()


@pytest.mark.parametrize("regular", [False, True])
def test_optimize_completes_its_front_and_todays_service(scenario, tmp_path, regular):
    result = railweave.optimize(scenario, generations=2, regular=regular, out=tmp_path)
    assert_from_the_depots(result.front)
    written = [*tmp_path.glob("plans/*.csv"), *tmp_path.glob("baselines/*.csv"), *tmp_path.glob("services/P*.csv")]
    assert len(written) > len(result.front) * (1 + regular)
    for path in written:
        assert railweave.evaluate(scenario, path).figures.night_excess_cars == 0


def test_a_search_says_why_nothing_can_be_completed(scenario):
    cramped = scenario.with_stations(scenario.stations_table().assign(depot_cars=[0, 1, 0, 0]))
    result = railweave.optimize(cramped, generations=1)
    assert not result.front["feasible"].any()
    assert any("the depots hold too few cars" in note for note in result.scenario.notes)


def test_compare_completes_every_row(scenario):
    assert_from_the_depots(railweave.compare(scenario, by="ability", generations=1, workers=1).modes)


def test_compare_completes_given_plans(scenario):
    plans = {"as it is": CASE / "plan.csv", "complete": CASE / "with-empty-runs.csv"}
    modes = railweave.compare(scenario, plans=plans).modes
    assert modes["operating_cost"].tolist() == pytest.approx([171.36, 171.36])


@pytest.mark.parametrize("options", [{"generations": 1}, {"plan": CASE / "plan.csv"}])
def test_a_sweep_completes_each_cell(scenario, options):
    assert_from_the_depots(railweave.sweep(scenario, {"service.turn_s": [60, 120]}, workers=1, **options).table)


def test_a_margin_takes_its_further_units_from_the_depot(scenario):
    timetable = railweave.evaluate(scenario, CASE / "with-empty-runs.csv").timetable
    margins = [*recovery_margins(scenario, timetable), *load_margins(scenario.scale_passengers(4.4), timetable)]
    assert {setting.split("=")[0] for setting, _ in margins} == {"service.recovery_s", "passengers.max_load"}
    for _, margin in margins:
        assert stock_of(margin.scenario, margin.timetable).night_excess_cars(scenario.line.depots) == 0
