"""Which days the chains go on from, and when a descent ends."""

import pytest

from optimize.search.regular.coding.bands import Band, Cycle, RegularDay, Unit
from optimize.search.regular.parameters import PARAMETERS
from optimize.search.regular.standings import Descent, Standing, Standings
from optimize.search.regular.tables import Limits

BANDS = (Band(Cycle.even(((Unit(0, 3, 3),),), 300), 0, 0, 200),)


def standing(cost, fleet_cars, violation=0.0):
    return Standing(violation, cost, fleet_cars, RegularDay((BANDS, BANDS)), (), Limits(1, 900, 999, 99))


@pytest.fixture
def standings():
    standings = Standings(PARAMETERS)
    for cost, fleet_cars in [(1000, 30), (1005, 30), (1002, 33), (1004, 36), (1009, 27), (1200, 24)]:
        standings.keep(standing(cost, fleet_cars))
    return standings


def test_parents_are_the_leader_one_larger_fleet_and_the_smaller_ones_that_have_a_chance(standings):
    assert [(parent.cost, parent.fleet_cars) for parent in standings.parents()] == [(1000, 30), (1002, 33), (1009, 27)]


def test_the_best_day_with_other_trains_at_some_hour_stays_in_play_though_its_fleet_has_a_better(standings):
    def with_short_turns(cost, trains):
        short_turns = Band(Cycle.even(((Unit(0, 3, 3),), (Unit(1, 3, 3),)), 600), 0, 0, trains)
        return standing(cost, 30)._replace(day=RegularDay((BANDS, (short_turns, BANDS[0].cut(trains, 200)))))

    best, worse, brief, hopeless = map(with_short_turns, (1006, 1008, 1001, 1200), (40, 40, 4, 80))
    for day in (best, worse, brief, hopeless):
        standings.keep(day)
    assert standings.other_kinds() == [best]
    assert best not in standings.parents()


@pytest.fixture
def with_near_misses():
    standings = Standings(PARAMETERS)
    standings.keep(standing(1000, 30))
    for fleet_cars, violation in [(30, 0.01), (27, 0.3), (27, 0.1), (24, 0.05)]:
        standings.keep_near_miss(standing(1000, fleet_cars, violation))
    return standings


def test_the_nearest_miss_of_the_next_smaller_fleet_is_pursued_until_that_has_a_good_day(with_near_misses):
    assert with_near_misses.next_near_miss() == standing(1000, 27, 0.1)
    with_near_misses.keep(standing(1005, 27))
    assert with_near_misses.next_near_miss() is None


def test_a_near_miss_that_leads_nowhere_gives_way_to_a_wider_one(with_near_misses):
    wider = standing(1000, 27, 0.2)
    for _ in range(8):
        with_near_misses.next_near_miss()
    with_near_misses.keep_near_miss(wider)
    assert with_near_misses.next_near_miss() == wider


@pytest.mark.parametrize(
    ("found", "is_progress"),
    [
        (standing(1018, 39), True),
        (standing(1020, 39), False),
        (standing(1025, 36), True),
        (standing(1050, 36), False),
        (standing(900, 36, violation=0.1), False),
    ],
    ids=["cheaper", "the same", "smaller and rough", "smaller and far dearer", "infeasible"],
)
def test_a_descent_goes_on_from_a_day_that_is_cheaper_or_has_fewer_units(standings, found, is_progress):
    before = standing(1020, 39)
    expected = Descent(found) if is_progress else Descent(before, 1)
    assert standings.continued(Descent(before), found) == expected


@pytest.mark.parametrize(
    ("known", "goes_on"),
    [(standing(1018.1, 39), False), (standing(1010, 39), True), (standing(1018, 39, violation=0.1), True)],
    ids=["the same", "cheaper", "infeasible"],
)
def test_a_descent_ends_at_a_day_that_was_known_for_its_fleet(standings, known, goes_on):
    found = standing(1018, 39)
    assert standings.continued(Descent(standing(1020, 39)), found, known) == (Descent(found) if goes_on else None)


def test_a_descent_is_given_longer_once_its_fleet_is_as_small_as_the_leaders(standings):
    def rounds_until_it_ends(stuck):
        descent = standings.continued(None, stuck)
        rounds = 0
        while descent:
            descent = standings.continued(descent, stuck)
            rounds += 1
        return rounds

    rounds = tuple(rounds_until_it_ends(standing(1020, fleet_cars)) for fleet_cars in (33, 30))
    assert rounds == PARAMETERS.descent_failures
