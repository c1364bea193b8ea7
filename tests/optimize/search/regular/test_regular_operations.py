"""Regular days from depots, and under the rules that follow from the signalling."""

import pandas as pd
import pytest
from regular_lines import fork
from regularity import assert_published

import railweave
from optimize.circulation.completion import from_depots
from optimize.evaluation.evaluator import Evaluator
from optimize.search import front
from optimize.search.abilities import Abilities
from optimize.search.goals import parse_objectives
from optimize.search.interface import SearchRequest
from optimize.search.options import SearchOptions
from optimize.search.regular.search import RegularSearch

pytestmark = pytest.mark.slow

QUICK = {"generations": 8, "population": 10, "front_size": 5, "validate": 1}


def with_depot(at_ends=None, changes=None):
    """The fork, with its one depot at the junction."""
    stations = pd.DataFrame({"station": list("ABCDEFG"), "depot_cars": [0, 0, 80, 0, 0, 0, 0]})
    stations["siding_cars"] = [at_ends, 8, 4, 0, at_ends, 0, at_ends]
    return fork({"format": 4, "files.stations": stations, "rules.min_headway_s": 120, **(changes or {})})


def cheapest(result):
    assert result.ok
    return result.front.loc[result.front["total_cost"].idxmin(), "plan"]


def test_the_search_counts_the_empty_runs_that_completion_then_adds():
    scenario = with_depot()
    request = SearchRequest(Evaluator(scenario), Abilities(), parse_objectives(None, scenario))
    problem = RegularSearch(request).problem
    counted = problem.score(problem.starts[:1])
    completed = railweave.evaluate(scenario, problem.coding.plan(problem.starts[0]).with_empty_runs(scenario)).figures
    assert counted.feasible
    assert counted.figure("empty_car_km")[0] == pytest.approx(completed.empty_car_km, rel=0.1)
    assert counted.figure("total_cost")[0] == pytest.approx(completed.total_cost, rel=0.005)


def test_a_day_from_depots_has_the_columns_for_empty_runs_though_it_needs_none(tmp_path):
    stations = pd.DataFrame({"station": list("ABCDEFG"), "depot_cars": [80, 0, 0, 0, 80, 0, 80]})
    scenario = with_depot(changes={"files.stations": stations.assign(siding_cars=[None, 0, 0, 0, None, 0, None])})
    result = railweave.optimize(scenario, out=tmp_path, **QUICK)
    name = result.recommended
    for file in ("recommended", f"plans/{name}", f"services/{name}", f"timetables/{name}"):
        path = tmp_path / f"{file}.csv"
        assert pd.read_csv(path)["empty_cars"].sum() == 0
        figures = railweave.evaluate(scenario, path).figures
        assert figures.total_cost == pytest.approx(result.figures[name].total_cost)


def test_planning_from_the_depot_beats_completing_the_best_day_without_one():
    scenario = with_depot(changes={"costs.car_km": 2})
    without = railweave.optimize(fork({"rules.min_headway_s": 120, "costs.car_km": 2}), **QUICK)
    completed = railweave.evaluate(scenario, without.plans[cheapest(without)].with_empty_runs(scenario)).figures
    result = railweave.optimize(scenario, **QUICK)
    figures = result.figures[cheapest(result)]
    assert figures.total_cost < completed.total_cost
    assert figures.empty_car_km < completed.empty_car_km


def test_ends_that_hold_two_trains_leave_a_feasible_day():
    result = railweave.optimize(with_depot(at_ends=4), **QUICK)
    name = cheapest(result)
    assert result.figures[name].feasible
    assert result.figures[name].empty_car_km > 0
    services = result.services[name]
    assert (services["band"] == "").tolist() == (services["empty_cars"] > 0).tolist()


@pytest.mark.parametrize("seed", [0, 1])
def test_small_ends_far_from_the_depot_of_a_full_line_leave_a_feasible_day(seed):
    stations = railweave.load_scenario("fork-day").stations_table().assign(depot_cars=0)
    stations.loc[[0, 10, 14], "siding_cars"] = 12
    stations.loc[7, "depot_cars"] = 200
    scenario = railweave.load_scenario("fork-day", {"format": 4, "files.stations": stations, "service.end": "11:00"})
    options = SearchOptions(mode="small-virtual-passenger", generations=30, population=10, seed=seed)
    assert front.search(scenario, options).feasible


def test_another_day_is_shown_if_the_chosen_ones_are_refused(monkeypatch):
    refused = []

    def refusing_the_first(scenario, plan, **options):
        if len(refused) < front.FEWEST_COMPLETED:
            refused.append(plan)
            return plan, None
        return from_depots(scenario, plan, **options)

    monkeypatch.setattr(front, "from_depots", refusing_the_first)
    monkeypatch.setattr(front, "TRIPS_COMPLETED", 0)
    found = front.search(with_depot(), SearchOptions(generations=4, population=10))
    assert found.feasible
    assert len(found.plans) == 1


def test_under_mechanical_coupling_no_units_join_or_part():
    result = railweave.optimize(fork({"rules.coupling": "mechanical"}), **QUICK)
    name = cheapest(result)
    assert_published(result.scenario, result.services[name], result.plans[name].to_frame())
    assert Abilities(joining=False).allows(result.scenario, result.timetables[name])


def test_trains_are_planned_far_enough_apart_for_a_platform_to_clear():
    result = railweave.optimize(fork({"rules.min_headway_s": 60, "rules.clear_s": 330}), patterns=1, **QUICK)
    timetable, plan = result.timetables[cheapest(result)], result.plans[cheapest(result)]
    at_b = sorted(set(timetable.departure[(plan.direction == 0) & plan.runs[:, 1], 1].tolist()))
    assert min(pd.Series(at_b).diff().dropna()) >= 30 + 330
    on_time = timetable.departure[range(len(plan)), plan.origin] == plan.departure
    assert on_time.all()
