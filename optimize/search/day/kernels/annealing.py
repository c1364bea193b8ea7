"""Simulated annealing on a weighted sum of a day's tallies. It works its way through the day, again and again."""

from math import log
from typing import NamedTuple

from optimize.search.day.kernels.ledgers import ENTRIES, LOOSE, book_draft, post_entries, take_back
from optimize.search.day.kernels.moves import Focus, propose, train_at
from optimize.search.day.kernels.scoring import commit, score_draft, settle
from optimize.search.day.kernels.state import (
    TALLIES,
    DayState,
    Demand,
    FreightState,
    Ledgers,
    Records,
    Routes,
    Tally,
    Work,
)
from optimize.search.kernels.random_numbers import below, uniform
from simcore.arrays import Floats, Ints
from simcore.compiling import by_reference, inlined, kernel

# Moves stay among a few trains for a while, so that their demand stays in the processor's cache.
FOCUS_TRAINS, MOVES_A_TRAIN = 6, 24


@by_reference
class Aim(NamedTuple):
    """The cost is `prices @ totals`, and each excess of `limits @ totals` over its bound at its own price.

    A move is drawn from `lots`, and a new trip's cars from `models`. One whose stock alone costs more than it
    can `hope` to save is given up unscored. Moves keep to the trains between the two `hours`.
    """

    prices: Floats
    limits: Floats
    bounds: Floats
    limit_prices: Floats
    lots: Ints
    models: Records
    temperature: float
    hope: float
    hours: Ints


@inlined
def _rise(aim: Aim, totals: Floats, change: Floats) -> float:
    rise = 0.0
    for tally in range(TALLIES):
        rise += aim.prices[tally] * change[tally]
    for limit in range(len(aim.bounds)):
        excess, growth = -aim.bounds[limit], 0.0
        for tally in range(TALLIES):
            excess += aim.limits[limit, tally] * totals[tally]
            growth += aim.limits[limit, tally] * change[tally]
        rise += aim.limit_prices[limit] * (max(0.0, excess + growth) - max(0.0, excess))
    return rise


@inlined
def _most_to_gain(aim: Aim, totals: Floats) -> float:
    """What a move can hope to save on the trains: a little in their running, and all their faults."""
    faults = aim.prices[Tally.OVERLOAD] * totals[Tally.OVERLOAD] + aim.prices[Tally.BREACHES] * totals[Tally.BREACHES]
    return float(aim.hope + faults + aim.prices[Tally.BOX_FAULTS] * totals[Tally.BOX_FAULTS])


@inlined
def _next_focus(day: DayState, hours: Ints, count: int) -> Focus:
    direction = below(day.random, 2)
    way = day.ways[direction]
    way.cursor += count % (MOVES_A_TRAIN // 2) == 0
    if way.cursor > way.trains - 2 or day.trains[direction, max(1, way.cursor)].time > hours[1]:
        way.cursor = train_at(day, direction, hours[0]) - FOCUS_TRAINS // 2
    place = 1 + (way.cursor + below(day.random, FOCUS_TRAINS) - 1) % (way.trains - 2)
    return Focus(direction, place, below(day.random, day.trains[direction, place].count))


@inlined
def _draw_move(day: DayState, routes: Routes, ledgers: Ledgers, aim: Aim, count: int, strict: bool) -> bool:
    move, model = aim.lots[below(day.random, len(aim.lots))], aim.models[below(day.random, len(aim.models))]
    day.ways[0].open = day.ways[1].open = False
    possible = propose(day, routes, ledgers, move, _next_focus(day, aim.hours, count), model)
    for direction in range(2):
        possible = possible and (not day.ways[direction].open or settle(day, routes, direction, strict))
    return possible


@kernel
def anneal(
    day: DayState,
    demand: Demand,
    freight: FreightState,
    routes: Routes,
    ledgers: Ledgers,
    work: Work,
    aim: Aim,
    totals: Floats,
    change: Floats,
    moves: int,
) -> None:
    """Try some moves, and keep `totals` up to date. With 0 moves, take the drafts as they are: that loads a day."""
    for count in range(max(1, moves)):
        ledgers.counts[ENTRIES] = ledgers.counts[LOOSE] = 0
        if moves and not _draw_move(day, routes, ledgers, aim, count, totals[Tally.BREACHES] < 0.5):
            continue
        for tally in range(TALLIES):
            change[tally] = 0.0
        for direction in range(2):
            if day.ways[direction].open:
                book_draft(day, routes, ledgers, direction)
        post_entries(day.rules, ledgers, totals, change)
        allowed = -aim.temperature * log(1 - uniform(day.random))
        accepted = not moves or _rise(aim, totals, change) <= allowed + _most_to_gain(aim, totals)
        for direction in range(2):
            if accepted and day.ways[direction].open:
                score_draft(day, demand, freight, routes, work, direction, change)
        if moves and not (accepted and _rise(aim, totals, change) <= allowed):
            take_back(ledgers)
            continue
        for direction in range(2):
            if day.ways[direction].open:
                commit(day, work, direction)
        for tally in range(TALLIES):
            totals[tally] += change[tally]
