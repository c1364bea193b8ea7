"""`optimize` for regular days, with each of its options."""

import numpy as np
import pandas as pd
import pytest
from regular_lines import airport, fork, quiet_tail
from regularity import assert_published, irregularities
from support import CASES

import railweave
from optimize.search.abilities import CONVENTIONAL, short_turns
from optimize.search.regular.coding.recognition import Banding

pytestmark = pytest.mark.slow

QUICK = {"generations": 3, "population": 10, "front_size": 5, "validate": 1}


def published(result):
    """The figures of the recommended plan, once every plan of the front has been held to its services."""
    assert result.ok
    for name in result.front["plan"]:
        assert_published(result.scenario, result.services[name], result.plans[name].to_frame())
    return result.figures[result.recommended]


@pytest.fixture(scope="module")
def found():
    return railweave.optimize(fork(), **QUICK | {"generations": 8})


def test_at_a_full_trunk_units_part_and_join_and_beat_the_conventional_day(found):
    assert published(found).total_cost < found.figures["conventional"].total_cost
    assert "two units that part at C" in found.summary()
    assert "two units that join at C" in found.summary(details=True)
    assert short_turns(found.plans["conventional"]).sum() == 0


def test_the_conventional_day_is_regular_and_runs_through_to_every_branch_in_every_band(found):
    services = found.services["conventional"]
    assert_published(found.scenario, services, found.plans["conventional"].to_frame())
    assert CONVENTIONAL.allows(found.scenario, found.timetables["conventional"])
    assert found.figures["conventional"].feasible
    for _, band in services[services["from"] == "A"].groupby("band"):
        assert set(band["to"]) == {"E", "G"}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_units_turn_short_of_a_quiet_end_for_hours_though_the_siding_is_small(seed):
    found = railweave.optimize(quiet_tail(), seed=seed, **QUICK)
    plan = found.plans[found.recommended]
    assert published(found).feasible
    assert short_turns(plan).mean() > 0.3


def test_a_seed_gives_one_front_on_any_number_of_threads():
    one, three = (railweave.optimize(fork(), seed=5, threads=threads, **QUICK) for threads in (1, 3))
    pd.testing.assert_frame_equal(one.front, three.front)
    assert one.plans == three.plans


def test_the_command_writes_services_that_evaluate_as_the_front_says(cli, tmp_path):
    scenario = CASES / "tiny-fork"
    run = cli("optimize", scenario, "--generations", 2, "--population", 6, "--validate", 1, "--out", tmp_path, "--json")
    assert run.code == 0
    for row in run.json["front"]:
        services, plan = (tmp_path / folder / f"{row['plan']}.csv" for folder in ("services", "plans"))
        assert_published(railweave.load_scenario(scenario), pd.read_csv(services), pd.read_csv(plan))
        assert railweave.evaluate(scenario, services).figures.total_cost == pytest.approx(row["total_cost"], rel=1e-12)
    assert "with the times at A:</p><ul><li>09:" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("command", ["optimize", "compare", "sweep"])
def test_a_junction_needs_regular_days_and_regular_days_need_two_directions(cli, tmp_path, command):
    run = cli(command, CASES / "tiny-fork", "--no-regular", "--out", tmp_path)
    assert (run.code, "junction" in run.err, "--no-regular" in run.err) == (2, True, True)
    run = cli(command, CASES / "tiny", "--regular", "--out", tmp_path)
    assert (run.code, "service.directions=2" in run.err) == (2, True)


def test_the_flag_makes_a_plain_line_regular():
    assert published(railweave.optimize(CASES / "tiny-day", regular=True, **QUICK)).feasible


def test_an_express_beats_the_best_plain_days_made_by_hand():
    scenario, by_hand = airport(), []
    for every_s in (480, 600, 720, 900):
        rows = [
            {"from": origin, "to": goal, "first": first, "every_s": every_s, "trips": 7200 // every_s + 1, "cars": 2}
            | {f"S{at}": stops for at in range(1, 6)}
            | {"City": 1, "Airport": 1}
            for origin, goal in (("City", "Airport"), ("Airport", "City"))
            for first, stops in (("07:00:00", 0), ("07:02:00", 1))
        ]
        by_hand.append(railweave.evaluate(scenario, pd.DataFrame(rows)).figures.total_cost)
    result, stopping = (railweave.optimize(scenario, patterns=patterns, **QUICK) for patterns in (2, 1))
    assert published(result).total_cost < min(*by_hand, published(stopping).total_cost)
    assert "an express of one unit" in result.summary()
    assert not any(stopping.plans[name].passes.any() for name in stopping.front["plan"])
    for plan in result.plans.values():
        assert all(len({row.tobytes() for row in plan.passes[plan.rows(way)] if row.any()}) <= 1 for way in (0, 1))


def test_freight_goes_in_few_cars_of_single_trips_and_in_time():
    lots = [(origin, goal, f"07:{minute}", 15) for origin, goal in ("AE", "BG", "GA") for minute in (10, 20, 30, 40)]
    freight = pd.DataFrame(lots, columns=["origin", "destination", "ready", "boxes"])
    result = railweave.optimize(
        fork({"freight.per_car": 60, "freight.max_delay_min": 90, "files.freight": freight}), **QUICK
    )
    assert published(result).boxes_delivered == pytest.approx(180)
    assert 3 <= result.plans[result.recommended].freight_cars.sum() < len(lots)
    assert "freight_cars" not in result.services[result.recommended]


def test_trains_run_on_for_boxes_that_come_as_the_period_ends():
    freight = pd.DataFrame([("G", "B", "08:59", 400)], columns=["origin", "destination", "ready", "boxes"])
    result = railweave.optimize(fork({"freight.per_car": 60, "files.freight": freight}), **QUICK | {"generations": 0})
    assert published(result).boxes_delivered == pytest.approx(400)


def test_limits_requirements_bands_and_steps_are_kept(found):
    free = found.figures[found.recommended]
    changes = {"service.bands": 2, "service.step_s": 60, "service.max_trains": free.peak_trains - 2}
    result = railweave.optimize(fork(changes), require=[f"fleet_cars<{free.fleet_cars}"], **QUICK)
    published(result)
    assert (result.front["fleet_cars"] < free.fleet_cars).all()
    assert (result.front["peak_trains"] <= free.peak_trains - 2).all()


def test_a_limit_that_no_day_can_keep_is_named():
    result = railweave.optimize(fork({"service.max_fleet_cars": 4}), **QUICK)
    assert not result.feasible
    assert any("service.max_fleet_cars binds" in reason for reason in result.reasons)


def test_a_search_from_services_loses_nothing(found):
    result = railweave.optimize(fork(), start=found.services[found.recommended], **QUICK | {"generations": 0})
    assert published(result).total_cost <= found.figures[found.recommended].total_cost + 1e-6


def test_an_irregular_start_is_never_the_advice(found):
    start = found.plans[found.recommended]
    packed = start.packed.copy()
    packed[:, 0] += np.arange(len(start), dtype=np.int32) ** 2 % 7
    scenario = fork({"service.bands": 1})
    start = railweave.Plan(start.units, start.stations, packed, direction=start.direction, tree=start.tree)
    result = railweave.optimize(scenario, start=start, **QUICK | {"generations": 0})
    published(result)
    assert result.plans[result.recommended] != start


@pytest.mark.parametrize("cars", [2, 4])
def test_kept_trips_run_beside_the_bands(cars):
    trips = {"trip": ["owl", "lark"], "from": ["B", "A"], "to": ["E", "G"], "departure": ["07:31:07", "08:11:00"]}
    start = pd.DataFrame(trips).assign(passenger_cars=cars, freight_cars=0)
    result = railweave.optimize(fork(), start=start, keep=["owl", "lark"], **QUICK)
    assert published(result).imbalance_cars == 0
    services, plan = result.services[result.recommended], result.plans[result.recommended].to_frame().set_index("trip")
    assert services["first"][services["band"] == ""].tolist() == trips["departure"]
    assert plan.loc[["owl", "lark"], "departure"].tolist() == trips["departure"]
    assert "Beside the bands run 2 kept trips." in result.summary(details=True)


class Trips:
    name, maximise = "trips", False

    def __call__(self, batch):
        return batch.active.sum(axis=1)


def test_an_objective_of_ones_own_sees_the_trips():
    result = railweave.optimize(fork(), objectives=["wait", Trips(), "trains"], **QUICK)
    published(result)
    assert result.front["trips"].tolist() == [len(result.plans[name]) for name in result.front["plan"]]
    assert result.front["trips"].nunique() > 1


class Dice:
    """Random numbers, which must stand for regular days too."""

    def solve(self, problem, seed, stop):
        starts = problem.warm_start(6, seed)
        dice = np.random.default_rng(seed).integers(problem.lower, problem.upper + 1, (24, len(problem.lower)))
        mixed = np.where(np.random.default_rng(seed).random(dice.shape) < 0.05, dice, starts.repeat(4, axis=0))
        self.plans = [problem.coding.plan(genes) for genes in problem.coding.decode(np.vstack([dice, mixed]))]
        self.violation = problem.evaluate(starts)[1]
        return np.vstack([starts, mixed])


def test_any_numbers_of_another_optimizer_are_a_regular_day():
    scenario, dice = fork(), Dice()
    published(railweave.optimize(scenario, optimizer=dice, **QUICK))
    assert dice.violation.min() == 0
    assert len({plan.packed.tobytes() for plan in dice.plans}) > 20
    for plan in dice.plans:
        assert irregularities(scenario, Banding(scenario, plan).services().to_frame()) == []


def test_plain_nsga2_and_random_days():
    result = railweave.optimize(fork(), plain=True, runs=2, workers=1, **QUICK)
    published(result)
    assert result.recommended in set(result.robustness["plan"])
