"""Depots, crossovers and empty runs in the model and its files."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import CASES

import railweave
from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.reasons import CarsOvernight
from scenarios.files.plans import read_plan_or_services
from scenarios.files.scenario_writer import scenario_files
from scenarios.tables.source import Source

CASE = CASES / "tiny-depot"


@pytest.fixture(scope="module")
def scenario():
    return railweave.load_scenario(CASE)


@pytest.fixture(scope="module")
def plan(scenario):
    return railweave.load_plan(scenario, CASE / "with-empty-runs.csv")


@pytest.mark.parametrize("command", ["evaluate", "replay"])
@pytest.mark.parametrize(
    "case", json.loads((CASES / "expected-depots.json").read_text()), ids=lambda case: case["plan"]
)
def test_the_depot_case_gives_the_expected_figures(cli, command, case):
    found = cli(command, CASES / case["scenario"], CASES / case["plan"], "--json").json
    assert {name: found[name] for name in case["figures"]} == pytest.approx(case["figures"], abs=1e-8)


def test_the_depot_figures_are_null_without_depots(scenario, plan):
    siding = replace(scenario.line, depot_cars=None, siding_cars=scenario.line.sidings)
    for run in (railweave.evaluate, railweave.replay):
        figures = run(replace(scenario, line=siding), plan).figures
        assert (figures.empty_car_km, figures.night_excess_cars) == (None, None)
        assert figures.feasible


def test_cars_outside_the_depots_are_named_by_station(scenario):
    evaluation = Evaluator(scenario).evaluate(railweave.load_plan(scenario, CASE / "plan.csv"))
    (reason,) = diagnose(scenario, evaluation)
    assert reason.stations == (CarsOvernight("A", 2, 2, 0), CarsOvernight("D", 2, 2, 0))


def test_an_empty_run_stops_only_at_its_ends_whatever_is_edited(scenario, plan):
    longer = plan.extend(scenario, "E1", origin="A").set_cars("E1", cars=4)
    assert longer.stops[0].tolist() == [True, False, False, True]
    assert (longer.passenger_cars[0], longer.freight_cars[0], longer.empty_cars[0]) == (0, 0, 4)
    with pytest.raises(railweave.InputError, match="empty run"):
        plan.serve_stations("E1", "C")


def test_a_plan_with_empty_runs_reads_back(scenario, plan):
    assert railweave.load_plan(scenario, plan.to_frame()) == plan


def test_an_empty_run_with_other_cars_is_refused(scenario, plan):
    with pytest.raises(railweave.InputError, match="no other cars"):
        railweave.load_plan(scenario, plan.to_frame().assign(passenger_cars=2))


@pytest.mark.parametrize("cars", [2, 0, None])
def test_a_service_may_run_empty(scenario, cars):
    row = {"from": "B", "to": "D", "first": "09:00", "every_s": 300, "trips": 2, "cars": cars, "empty_cars": 2}
    services = read_plan_or_services(Source(path=pd.DataFrame([row])), scenario)
    assert services.expand().empty_cars.tolist() == [2, 2]
    assert railweave.load_plan(scenario, services.to_frame()) == services.expand()


def test_a_crossover_lets_a_plan_turn_but_is_no_ordinary_turning_station(scenario, plan):
    crossed = scenario.with_stations(scenario.stations_table().assign(crossover=[0, 0, 1, 0]))
    assert crossed.line.turning.tolist() == [True, True, False, True]
    assert crossed.standing_room.tolist() == [np.inf, 4, 8, np.inf]
    assert railweave.evaluate(crossed, plan.short_turn(crossed, "T1", destination="C")).figures.siding_excess_cars == 0


def test_depots_and_crossovers_are_saved(scenario, tmp_path):
    crossed = scenario.with_stations(scenario.stations_table().assign(crossover=[0, 0, 1, 0]))
    for name, content in scenario_files(crossed).items():
        (tmp_path / name).write_bytes(content)
    assert railweave.load_scenario(tmp_path).line == crossed.line


def test_a_what_if_may_give_an_older_scenario_a_depot():
    older = railweave.load_scenario(CASES / "tiny-day")
    assert older.with_stations(older.stations_table().assign(depot_cars=6)).line.has_depots
