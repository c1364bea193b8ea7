from dataclasses import replace

import numpy as np
import pytest
from moocore import hypervolume
from strategies import random_railway
from support import CASES

import railweave
from optimize.evaluation.evaluator import Evaluator
from optimize.exact.conventional import best_end_to_end
from optimize.search import budget
from optimize.search.abilities import CONVENTIONAL, Abilities, short_turns
from optimize.search.conventional import opponent_for
from optimize.search.day.aims import Aims
from optimize.search.day.genes import GeneLayout
from optimize.search.day.kernels.state import Tally
from optimize.search.day.parameters import Heat
from optimize.search.day.search import DaySearch
from optimize.search.day.sums import figure_sums
from optimize.search.day.tables import tables_of
from optimize.search.day.walking.walker import Walker
from optimize.search.front import request_for, search
from optimize.search.options import SearchOptions
from reports.text.proofs import gap_sentence
from simcore.model.modes import MODES
from simcore.timetabler import make_timetable

pytestmark = pytest.mark.slow

TINY_DAY = CASES / "tiny-day"
SHORT = {"generations": 4, "population": 10, "validate": 1, "front_size": 8}


@pytest.fixture(scope="module")
def morning():
    free_day = {"service.regular": False, "passengers.choice": "first", "passengers.crowding_factor": 0}
    return railweave.init(directions=2, changes=free_day).scenario


@pytest.fixture(scope="module")
def designed(morning):
    return railweave.optimize(morning, generations=12, population=20, validate=3)


def plans_of(result):
    return [result.plans[name] for name in result.front["plan"]]


def count_patterns(plan):
    return max(len({row.tobytes() for row in plan.passes[plan.rows(way)] if row.any()}) + 1 for way in range(2))


def walked(seed):
    """A walker after some hot moves on a random railway, from a random plan."""
    scenario, plan = random_railway(seed, ("ideal", "signalled")[seed % 2], tight=seed % 3 == 0)
    limits = {"service.max_wait_min": 12, "freight.max_delay_min": 20, "service.balanced": seed % 5 > 0}
    limits |= {"passengers.crowding_factor": 1, "service.max_trains": 6 if seed % 4 < 2 else None}
    limits |= {"costs.train_hour": 40} if scenario.settings.costs else {}
    scenario, rng = scenario.with_settings(limits), np.random.default_rng(seed)
    plan = replace(plan, direction=np.arange(len(plan)) % 2) if len(plan) > 1 else railweave.all_stop_plan(scenario)
    evaluator, layout = Evaluator(scenario), GeneLayout(scenario, Abilities(), 60, 3, [plan])
    aims = Aims(layout, ["mean_perceived_min", "car_km"], [])
    walker, prices = Walker(layout, tables_of(evaluator, layout), np.array([seed], np.uint64)), aims.prices(400, rng)
    walker.load(layout.genes(plan))
    for heat in (Heat(0.5, 5, 2), Heat(0.2, 1e4, 50), Heat(0.1, 1e6, 1e4)):
        walker.walk(aims.aim(prices, heat, True, walker.totals[Tally.IMBALANCE] > 0, None), 3000)
    return walker, layout, evaluator


def test_what_a_walker_adds_up_move_by_move_is_what_the_evaluator_finds():
    compared = sound = 0
    for seed in range(60):
        walker, layout, evaluator = walked(seed)
        totals, plan = walker.totals.copy(), layout.plan(walker.genes())
        figures = evaluator.evaluate(plan).figures
        if walker.sound:
            sound += 1
            assert figures.feasible, (seed, figures.shortfalls)
            assert figures.fleet_cars <= totals[Tally.FLEET_CARS]
        if totals[Tally.BREACHES] < 0.5:
            compared += 1
            totals[[Tally.FLEET_CARS, Tally.PEAK_TRAINS]] = figures.fleet_cars, figures.peak_trains
            for name, weights in figure_sums(layout.scenario).items():
                of_freight = name in ("total_cost", "mean_freight_delay_min") and layout.scenario.has_freight
                if getattr(figures, name) is not None and not (
                    of_freight and (figures.boxes_undelivered or "cost" in name)
                ):
                    assert weights @ totals == pytest.approx(getattr(figures, name), rel=1e-6, abs=1e-5), (seed, name)
        walker.load(walker.genes())
        assert walker.totals[: Tally.FLEET_CARS] == pytest.approx(totals[: Tally.FLEET_CARS], abs=1e-2), seed
    assert compared > 35 and sound > 10


def test_a_day_is_feasible_validated_and_cheaper_than_the_conventional_one(designed, morning):
    front, conventional = designed.front, designed.plans["conventional"]
    assert designed.ok and front["feasible"].all() and not front["imbalance_cars"].any()
    assert front["mean_perceived_min"].is_monotonic_increasing and front["operating_cost"].is_monotonic_decreasing
    assert len({len(plan) for plan in plans_of(designed)}) > 3
    assert CONVENTIONAL.allows(morning, make_timetable(morning, conventional))
    best = designed.figures[designed.recommended]
    assert best.total_cost + best.freight_revenue < designed.figures["conventional"].total_cost
    assert designed.figures["conventional"].total_cost < 1.005 * best_end_to_end(morning, prove=False).cost


def test_the_conventional_plan_is_the_proved_one_or_says_how_far_from_it_it_may_be(morning):
    proved = best_end_to_end(morning).cost
    rough = search(morning, SearchOptions(generations=0, population=10))
    gap, plain = rough.conventional_gap, railweave.evaluate(morning, rough.baselines["conventional"]).figures
    assert gap.bound <= proved <= gap.cost + 1e-6
    assert gap.cost == pytest.approx(plain.total_cost)
    request, _ = request_for(morning, SearchOptions(mode="large-fixed-passenger"))
    full = opponent_for(DaySearch, request, None, budget.Budget(50, None)).gap
    assert gap.bound <= full.bound <= proved + 1e-6
    assert full.cost < 1.0005 * proved


def test_a_gap_is_worded_as_an_amount_and_only_a_closed_one_as_a_proof(morning):
    gap = search(morning, SearchOptions(generations=0, population=10)).conventional_gap
    open_gap, closed = (replace(gap, bound=gap.cost - excess) for excess in (1234, 0))
    assert "may cost up to 1,234" in gap_sentence(open_gap, morning)
    assert "proved" in gap_sentence(closed, morning)


def test_it_beats_the_exact_day_of_end_to_end_trains(morning):
    found = search(morning, SearchOptions(mode="small-virtual-passenger", generations=12), aim="total_cost")
    assert min(figures.total_cost for figures in found.figures) < best_end_to_end(morning, True, prove=False).cost


def test_no_trip_has_a_freight_car_that_its_boxes_do_not_need(designed, morning):
    for plan in [*plans_of(designed), designed.plans["all-stop"]]:
        boxes = Evaluator(morning).evaluate(plan).loads.boxes.max(axis=1)
        assert plan.freight_cars.any()
        assert (plan.freight_cars == np.ceil(boxes / morning.freight_cars.per_car - 1e-9)).all()


@pytest.mark.parametrize("patterns", [None, 1, 2])
def test_passing_keeps_to_the_patterns(patterns):
    counts = list(map(count_patterns, plans_of(railweave.optimize(TINY_DAY, patterns=patterns, **SHORT))))
    assert min(2, patterns or 3) <= max(counts) <= (patterns or 3)


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_keeps_to_its_rules(morning, mode):
    front = search(morning.with_rules(kind="ideal"), SearchOptions(mode=mode, generations=3, population=10))
    may = Abilities.of(front.mode)
    assert front.feasible
    assert all(may.allows(front.scenario, make_timetable(front.scenario, plan)) for plan in front.plans)


@pytest.mark.parametrize("balanced", [True, False])
def test_without_short_turns_every_trip_runs_from_end_to_end(morning, balanced):
    short = morning.with_settings({"service.end": "10:00", "service.balanced": balanced})
    options = SearchOptions(mode="large-fixed-passenger", generations=4, population=10)
    front = search(short, options, abilities=CONVENTIONAL)
    assert len(front.plans) > 3 and [short_turns(plan).sum() for plan in front.plans] == [0] * len(front.plans)
    assert not short_turns(front.baselines["conventional"]).any()


def test_units_couple_where_the_signals_leave_too_few_paths(morning):
    crowded = morning.scale_passengers(2).with_rules(min_headway_s=420)
    options = SearchOptions(mode="small-virtual-passenger", generations=4, population=10)
    whole_trips = Abilities(joining=False, passing=False, freight=False)
    front, alone = search(crowded, options, abilities=whole_trips), replace(whole_trips, coupled=False)
    timetables = [make_timetable(front.scenario, plan) for plan in front.plans]
    assert front.feasible and all(whole_trips.allows(crowded, timetable) for timetable in timetables)
    assert not any(alone.allows(crowded, timetable) for timetable in timetables)


def test_a_seed_gives_one_front_on_any_number_of_threads():
    one, three, other = (
        railweave.optimize(TINY_DAY, seed=seed, threads=threads, **SHORT).front
        for seed, threads in ((1, 1), (1, 3), (2, 3))
    )
    assert one.equals(three) and not one.equals(other)


@pytest.mark.parametrize(
    ("change", "objectives"),
    [
        (lambda day: replace(day, settings=day.settings.model_copy(update={"costs": None})), "car_km"),
        (
            lambda day: replace(
                day, settings=day.settings.model_copy(update={"costs": None}), line=replace(day.line, km=None)
            ),
            "utilisation",
        ),
        (lambda day: replace(day, line=replace(day.line, siding_cars=None)), "operating_cost"),
        (lambda day: day.with_settings({"service.balanced": False}), "operating_cost"),
    ],
)
def test_lines_without_prices_km_sidings_or_balance(morning, change, objectives):
    front = search(change(morning), SearchOptions(generations=3, population=10))
    assert front.feasible and len(front.plans) > 3 and list(front.objectives) == ["mean_perceived_min", objectives]
    assert all(figures.feasible for figures in front.figures)


def test_requirements_and_other_objectives(morning):
    aims = {"objectives": "fleet,energy,train_km", "require": ["wait<=3", "fleet_cars<=45", "max_wait_min<=9"]}
    front = railweave.optimize(morning, **aims, **SHORT).front
    assert front["feasible"].all() and 2.8 < front["mean_wait_min"].max() <= 3 and front["fleet_cars"].max() <= 45


def cheapest(scenario, **options):
    front = search(scenario, SearchOptions(generations=4, population=10, **options), aim="total_cost")
    assert front.feasible
    return min(front.figures, key=lambda figures: figures.total_cost)


def test_the_walkers_price_crowding_and_train_hours_and_keep_to_max_trains(morning):
    free = morning.with_settings({"passengers.crowding_factor": 0, "costs.train_hour": 0, "service.regular": False})
    usual = cheapest(free)
    assert cheapest(free.with_settings({"passengers.crowding_factor": 5})).felt_load < 0.8 * usual.felt_load
    assert cheapest(free.with_settings({"costs.train_hour": 1000})).train_hours < 0.8 * usual.train_hours
    most = usual.peak_trains - 3
    assert cheapest(free.with_settings({"service.max_trains": most})).peak_trains == most
    assert cheapest(free, require=f"trains<{most + 1}").peak_trains == most
    assert 0.7 * usual.peak_load < cheapest(free, require=f"peak_load<={0.8 * usual.peak_load}").peak_load


@pytest.mark.parametrize("objectives", ["crowding,train_hours", "perceived,trains"])
def test_crowding_and_trains_as_objectives(morning, objectives):
    walked, start = (
        search(morning, SearchOptions(objectives=objectives, generations=count, population=10)).values
        for count in (4, 0)
    )
    reference = start.max(axis=0)
    assert len(walked) > 4 and hypervolume(walked, ref=reference) > hypervolume(start, ref=reference)


def test_kept_trips_stay_and_free_adds_a_note(morning):
    start = railweave.all_stop_plan(morning, mode="large-fixed-passenger")
    kept = start.trips[2:5]
    result = railweave.optimize(morning, start=start, keep=kept, free="departures", **SHORT)
    assert result.ok and any("--free adds nothing" in note for note in result.notes)
    for plan in plans_of(result):
        assert plan.take([plan.trips.index(name) for name in kept]) == start.take([2, 3, 4])
        assert len(set(plan.trips)) == len(plan) != len(start)


def test_an_infeasible_baseline_is_still_compared_with(morning):
    today = railweave.all_stop_plan(morning)
    result = railweave.optimize(replace(morning, baseline=today.take(np.arange(1, len(today)))), **SHORT)
    assert result.ok and not result.figures["baseline"].feasible and "conventional" in result.figures


def test_an_objective_and_an_optimizer_of_ones_own(morning):
    shapes = set()

    class ShortTurns:
        name, maximise = "short_turns", True

        def __call__(self, batch):
            shapes.add(batch.stops.shape[1:])
            down = (batch.origin < batch.destination)[batch.active]
            assert (down == (batch.direction == 0)[batch.active]).all() and not batch.stops[~batch.active].any()
            return (batch.active & (np.abs(batch.destination - batch.origin) < 7)).sum(axis=1)

    class Nudging:
        def solve(self, problem, seed, stop):
            rows, rng = problem.warm_start(30, seed), np.random.default_rng(seed)
            while not stop():
                wild = rng.integers(problem.lower, problem.upper + 1, (5, len(problem.lower)))
                assert problem.evaluate(np.vstack([wild, problem.lower, problem.upper]))[1].all()
            return rows

    for optimizer in (None, Nudging()):
        shapes.clear()
        result = railweave.optimize(morning, objectives=["cost", ShortTurns()], optimizer=optimizer, **SHORT)
        assert result.ok and len(shapes) == 1
        assert list(result.front["short_turns"]) == [(~plan.runs.all(axis=1)).sum() for plan in plans_of(result)]


def test_local_search_beats_the_plain_search_of_as_many_generations_and_plans(morning):
    local, plain = (railweave.optimize(morning, plain=plain, **SHORT) for plain in (False, True))
    assert plain.ok
    assert local.front["total_cost"].min() < plain.front["total_cost"].min()


def test_random_days_and_a_time_limit(cli, tmp_path):
    run = cli("optimize", TINY_DAY, "--out", tmp_path, "--time-limit", 0.5, "--runs", 2, "--workers", 1, "--json")
    assert run.code == 0 and run.json["ended_by"] == "time limit" and (tmp_path / "robustness.csv").exists()
