"""The parts of the search for regular days: reading bands, estimates, moves and words."""

from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from regular_lines import fork
from regularity import assert_published, irregularities
from strategies import any_lines, railways

import railweave
from optimize.circulation.completion import from_depots
from optimize.evaluation.evaluator import Evaluator
from optimize.search.abilities import CONVENTIONAL, Abilities
from optimize.search.goals import parse_objectives
from optimize.search.interface import SearchRequest
from optimize.search.regular.aims import operators_figures, riders_figures
from optimize.search.regular.annealer import Annealer
from optimize.search.regular.coding.bands import Cycle, Unit, has_express
from optimize.search.regular.coding.recognition import Banding
from optimize.search.regular.coding.rules import DayRules
from optimize.search.regular.expresses import PatternEditor
from optimize.search.regular.kernels.state import TALLIES, Tally
from optimize.search.regular.parameters import PARAMETERS
from optimize.search.regular.scoring import DayScorer
from optimize.search.regular.search import RegularSearch
from optimize.search.regular.starts import same_both_ways
from optimize.search.regular.tables import DayTables, Limits
from reports.text.services import day_in_words

COLUMNS = ["band", "from", "to", "first", "every_s", "trips", "cars"]
# Up from G, trains take 70 s longer to reach C than from E.
DAY = pd.DataFrame(
    [
        ("1", "A", "E", "07:00:00", 600, 4, 2),
        ("1", "A", "G", "07:00:00", 600, 4, 2),
        ("2", "A", "E", "07:40:00", 750, 3, 2),
        ("2", "B", "G", "07:50:05", 750, 3, 2),
        ("1", "G", "A", "06:59:30", 600, 9, 2),
        ("1", "E", "A", "07:01:10", 600, 9, 2),
    ],
    columns=COLUMNS,
)


@pytest.fixture(scope="module")
def scenario():
    return fork()


@pytest.mark.parametrize(
    ("row", "column", "value", "fault"),
    [
        (0, "every_s", 615, "more than one cycle"),
        ([0, 1], "every_s", 601, "off the step"),
        ([4, 5], "every_s", 1815, "beyond 30 minutes"),
        (0, "trips", 2, "differ by more than 1"),
        (3, "first", "08:05:00", "more than a cycle apart"),
        ([0, 1], "trips", 6, "before the band before it ends"),
        (1, ["to", "first"], ["E", "07:05:00"], "could be shorter"),
    ],
)
def test_the_check_of_regularity_can_fail(scenario, row, column, value, fault):
    assert irregularities(scenario, DAY) == []
    broken = DAY.copy()
    broken.loc[row, column] = value
    assert any(fault in found for found in irregularities(scenario, broken))


def test_bands_are_found_with_their_shortest_cycles(scenario):
    later = [("1", "G", "A", "07:09:30", 1200, 4, 2), ("1", "E", "A", "07:11:10", 1200, 4, 2)]
    long_winded = pd.concat([DAY[:4], DAY[4:].assign(every_s=1200, trips=5), pd.DataFrame(later, columns=COLUMNS)])
    plan = railweave.load_plan(scenario, long_winded)
    pd.testing.assert_frame_equal(Banding(scenario, plan).services().to_frame(), DAY, check_dtype=False)
    assert not Banding(fork({"service.step_s": 7, "service.bands": 1}), plan).is_regular


def test_a_day_in_an_operators_words(scenario):
    services = Banding(scenario, railweave.load_plan(scenario, DAY)).services()
    assert day_in_words(scenario, services) == [
        [
            "A to E or G, in units of 2 cars, with the times at A:",
            "07:00 to 07:30, every 10 min, two units that part at C",
            "07:40 to 08:11, every 12 min 30 s, two trains about 6.2 min apart: "
            "one unit to E, then one unit from B to G",
        ],
        [
            "E or G to A, in units of 2 cars, with the times at G:",
            "06:59 to 08:20, every 10 min, two units that join at C",
        ],
    ]


def test_uneven_gaps_are_given(scenario):
    uneven = DAY[2:4].assign(first=["07:40:00", "07:46:20"])
    services = Banding(scenario, railweave.load_plan(scenario, uneven)).services()
    assert day_in_words(scenario, services)[0][1].endswith("to E, then 2 min 30 s later one unit from B to G")


TO_E, TO_G, SHUTTLE, SHORT = Unit(0, 4, 2), Unit(0, 6, 2), Unit(2, 6, 2), Unit(1, 4, 2)


def _parts(scenario):
    rules, limits = DayRules(scenario, Abilities(), 1), Limits.of(scenario, (), 2)
    annealer = Annealer(rules, DayTables(rules, limits, (), None), limits, PARAMETERS)
    return rules, annealer, DayScorer(Evaluator(scenario), rules, None, annealer)


def _two_bands(rules, trains, headway_s):
    cycles = [Cycle.even(trains, gap_s * len(trains)) for gap_s in (headway_s, headway_s + 90)]
    return same_both_ways(rules, [(cycle, 8 * 3600) for cycle in cycles])


@pytest.mark.parametrize(
    "trains",
    [((TO_E,), (TO_G,)), ((TO_E, TO_G),), ((TO_E, TO_E, SHUTTLE),), ((TO_E, TO_G), (SHORT,)), ((TO_G, SHORT),)],
    ids=["in turn", "parting", "shuttle", "short turn", "joining from a siding"],
)
def test_estimates_tell_what_a_change_costs(scenario, trains):
    rules, annealer, scorer = _parts(scenario)
    days = [_two_bands(rules, trains, headway_s) for headway_s in (330, 480)]
    tallies = np.array(list(map(annealer.tallies, days)))
    often, seldom = (Evaluator(scenario).evaluate(scorer.plan(day)).figures for day in days)
    assert often.passengers_unserved == seldom.passengers_unserved == pytest.approx(0)
    assert tallies[:, Tally.INTRICACY].tolist() == [day.intricacy for day in days]
    assert tallies @ operators_figures(scenario)["operating_cost"] == pytest.approx(
        [often.operating_cost, seldom.operating_cost]
    )
    assert np.diff(tallies @ riders_figures(scenario)["mean_perceived_min"]) == pytest.approx(
        seldom.mean_perceived_min - often.mean_perceived_min, rel=0.15
    )


@pytest.mark.parametrize(
    "trains",
    [((TO_E,), (TO_G,)), ((TO_E, TO_G),), ((TO_E,), (SHUTTLE,)), ((TO_E, TO_G), (SHORT,))],
    ids=["in turn", "parting", "shuttle", "short turn"],
)
def test_pooling_the_riders_of_several_stretches_keeps_the_estimate(scenario, trains, monkeypatch):
    rules, pooling, _ = _parts(scenario)
    tables = pooling.tables.tables
    assert tables.pooled.stretches["has_riders"].sum() < tables.demand.stretches["has_riders"].sum()
    monkeypatch.setattr(rules.legs, "widened", np.arange(len(rules.legs.stretches)))
    apart = Annealer(rules, DayTables(rules, pooling.limits, (), None), pooling.limits, PARAMETERS)
    cycles = [(Cycle.even(trains, 660), 8 * 3600), (Cycle.even(((TO_E, TO_G),), 420), 0)]
    day = same_both_ways(rules, cycles)
    pooled, exact = pooling.tallies(day), apart.tallies(day)
    loads = [Tally.CROWDED_S, Tally.OVERLOAD]
    assert np.delete(pooled, loads) == pytest.approx(np.delete(exact, loads))
    # Where riders go is averaged over some minutes, and pooled stretches share that average.
    assert pooled[loads] == pytest.approx(exact[loads], rel=0.005)


@pytest.mark.parametrize("trains", [((TO_E,), (TO_G,)), ((TO_E, TO_G),)], ids=["in turn", "parting"])
def test_estimates_tell_how_the_directions_meet_for_riders_who_reverse(scenario, trains):
    rules, annealer, scorer = _parts(scenario)
    day = same_both_ways(rules, [(Cycle.even(trains, 660), 10 * 3600)])
    days = [day.with_way(1, (day.ways[1][0].shifted(-seconds),)) for seconds in range(0, 660, 55)]
    waits = np.array([Evaluator(scenario).evaluate(scorer.plan(day)).figures.mean_wait_min for day in days])
    estimates = np.array(list(map(annealer.tallies, days))) @ riders_figures(scenario)["mean_wait_min"]
    assert np.ptp(waits) > 0.2
    assert np.ptp(waits - estimates) < 0.1 * np.ptp(waits)


@pytest.mark.parametrize(
    ("fault", "figure", "key"),
    [
        (Tally.OVERLOAD, "peak_load", "passengers.max_load"),
        (Tally.LONG_WAITS, "max_wait_min", "service.max_wait_min"),
        (Tally.EXCESS, "fleet_cars", "service.max_fleet_cars"),
        (Tally.EXCESS, "peak_trains", "service.max_trains"),
    ],
)
def test_an_estimate_has_a_fault_where_the_evaluator_finds_a_limit_broken(scenario, fault, figure, key):
    rules, _, scorer = _parts(scenario)
    day = _two_bands(rules, ((TO_E,), (TO_G,)), 330)
    value = getattr(Evaluator(scenario).evaluate(scorer.plan(day)).figures, figure)
    just_enough, too_little = (value, value - 1) if isinstance(value, int) else (1.02 * value, 0.98 * value)
    assert _parts(fork({key: just_enough}))[1].tallies(day)[fault] == 0
    assert _parts(fork({key: too_little}))[1].tallies(day)[fault] > 0


def test_a_unit_too_many_is_the_greater_fault_the_longer_it_is_needed(scenario):
    rules, annealer, _ = _parts(scenario)
    trains = ((TO_E,), (TO_G,))
    peak, rest = Cycle.even(trains, 660), Cycle.even(trains, 1200)
    days = [same_both_ways(rules, [(peak, until), (rest, 0)]) for until in (8 * 3600, 9 * 3600)]
    fleets = [annealer.tallies(day)[Tally.FLEET_CARS] for day in days]
    assert fleets[0] == fleets[1]
    limits = annealer.limits._replace(fleet_cars=fleets[0] - 2)
    short_peak, long_peak = (annealer.tallies(day, limits)[Tally.EXCESS] for day in days)
    assert 0 < 1.5 * short_peak < long_peak


@pytest.mark.parametrize(("every_s", "has_paths"), [(540, False), (1800, True)])
def test_an_estimate_knows_whether_empty_runs_can_relieve_a_small_end(every_s, has_paths):
    stations = pd.DataFrame({"station": list("ABCDEFG"), "depot_cars": [0, 0, 80, 0, 0, 0, 0]})
    stations["siding_cars"] = [None, 8, 4, 0, 4, 0, None]
    scenario = fork({"format": 4, "files.stations": stations, "rules.min_headway_s": 150, "rules.coupling": "none"})
    rules, annealer, scorer = _parts(scenario)
    # More units reach E than trips take away.
    down = same_both_ways(rules, [(Cycle.even(((TO_E,), (TO_G,)), 420), 0)])
    up = same_both_ways(rules, [(Cycle.even(((TO_E,), (TO_G,)), every_s), 0)])
    day = down.with_way(1, up.ways[1])
    _, refusal = from_depots(scenario, scorer.plan(day))
    assert (refusal is None) == has_paths
    assert (annealer.tallies(day)[Tally.EXCESS] == 0) == has_paths


def _search(scenario, abilities):
    request = SearchRequest(Evaluator(scenario), abilities, parse_objectives(["car_km", "fleet"], fork()), hour_price=9)
    return RegularSearch(request, replace(PARAMETERS, start_moves=300))


SMALL = Abilities(joining=False, passing=False, freight=False)


@settings(max_examples=25, phases=[Phase.generate])
@given(railways(any_lines), st.sampled_from([Abilities(), SMALL, replace(CONVENTIONAL, large=False)]))
def test_on_any_line_moves_keep_a_day_regular_and_within_its_abilities(railway, abilities):
    scenario = railway[0].with_settings({"service.regular": True, "service.bands": 3, "service.end": "11:00"})
    search, rng = _search(scenario, abilities), np.random.default_rng(0)
    problem, prices = search.problem, np.zeros(TALLIES)
    day, annealer = problem.coding.day(problem.starts[0]), search._context.annealer
    for _ in range(2):
        for _ in range(60):
            day = annealer.neighbour(day, prices, 1e9, rng)
        plan = problem.coding.plan(problem.coding.genes(day))
        assert_published(scenario, Banding(scenario, plan).services().to_frame(), plan.to_frame())
        figures, timetable, _ = problem.evaluator.evaluate(plan)
        assert figures.imbalance_cars == scenario.service.cars * annealer.tallies(day)[Tally.MISPLACED]
        assert abilities.allows(scenario, timetable)
        assert figures.mean_perceived_min == pytest.approx(
            problem.score(problem.genes_of([day])).figure("mean_perceived_min")[0]
        )


def test_of_two_days_that_tie_the_plainer_one_stays(scenario):
    search = _search(scenario, Abilities())
    plain = search.problem.coding.day(
        search.problem.starts[search.cheapest(search.problem.score(search.problem.starts))]
    )
    band, *later = plain.ways[0]
    middle = band.begin + len(band.cycle.trains)
    split = plain.with_way(0, (band.cut(band.begin, middle), band.cut(middle, band.end), *later))
    found = search.problem.score(search.problem.genes_of([split, split, plain]))
    assert found.figure("total_cost")[0] == found.figure("total_cost")[2]
    assert [search.problem.coding.day(genes).intricacy for genes in search.finished(found).plans[1:]] == [
        plain.intricacy
    ]


def test_patterns_that_are_to_relieve_a_peak_are_mostly_tried_in_the_busiest_band(scenario):
    rules = DayRules(scenario, Abilities(), 3)
    trains = ((TO_E,), (TO_G,))
    cycles = [(Cycle.even(trains, every_s), until) for every_s, until in [(1200, 27_000), (660, 30_600), (1200, 0)]]
    day = same_both_ways(rules, cycles)
    editor = PatternEditor(rules, Random(0))

    def share_in_the_peak(**where):
        edited = filter(None, (editor.edited(day, **where) for _ in range(300)))
        bands = [band for day in edited for band in day.ways[0] if has_express(band.cycle.trains)]
        return np.mean([band.cycle.every_s == 660 for band in bands])

    assert share_in_the_peak(at_a_peak=True) > 0.55 > share_in_the_peak()
