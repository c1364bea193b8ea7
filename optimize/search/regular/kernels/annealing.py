"""Simulated annealing on estimates. A chain may pass through days with faults, at prices that rise while it does."""

import math
from typing import NamedTuple

from optimize.search.kernels.random_numbers import uniform
from optimize.search.regular.kernels.bands import copy_way
from optimize.search.regular.kernels.neighbours import draft_neighbour
from optimize.search.regular.kernels.riders import closing_time, tally_connections, tally_way
from optimize.search.regular.kernels.state import FIRST_FAULT, TALLIES, Chain, Record, Tables, Tally, Workspace
from optimize.search.regular.kernels.stock import count_misplaced, tally_stock
from simcore.arrays import Floats, Records
from simcore.compiling import kernel, step

# Days with a fault rank behind all others: by this much, and by this much again for each whole fault.
FAULTY = 1e5
# After every so many moves, the price of a fault rises by this factor if the chain has it, and else falls.
_REPRICED_EVERY, _RISE, _FALL, _MOST_RISEN = 50, 1.1, 1.05, 1e4
# A move is not taken to save more than this share of the fleet, and one unit.
_MOST_FLEET_SAVED = 0.02
# Nor is it taken to make up for misplaced units that cost so many times what the temperature allows.
_STRANDING_SLACK = 5.0
# As shares of a round: when the reward for spare cars is gone, and for how long it fades.
_UNREWARDED_FROM, _FADING = 0.75, 0.4
_TINY = 1e-9


class Schedule(NamedTuple):
    """Up to so many `moves`, of which no more than `most_taken` are taken, unless that is 0.

    They are the part of a round from the share `begins` to `ends`. Over the whole round, the temperature falls from
    `hot` by the factor `cooling`. A spare car at first earns `spare_share` of its price.
    Estimates cannot judge expresses, so those stay as they are unless the chain `moves_expresses`.
    """

    moves: int
    hot: float
    cooling: float = 1.0
    begins: float = 0.0
    ends: float = 0.0
    spare_share: float = 0.0
    most_taken: int = 0
    moves_expresses: bool = False


@step
def _tally_bands(tables: Tables, work: Workspace, day: Records, limits: Record, tallies: Floats) -> None:
    for tally in range(TALLIES):
        tallies[tally] = 0
    for direction in range(2):
        tally_way(tables, day, direction, limits, work, tallies)


@step
def _tally_rest(tables: Tables, work: Workspace, chain: Chain, day: Records, tallies: Floats) -> None:
    tally_connections(tables.catalogue, tables.demand, day, work, tallies)
    tally_stock(tables.catalogue, tables.stock, day, chain.state.limits, work, tallies)
    for row in range(len(chain.required)):
        tallies[Tally.MISSED] += max(0.0, chain.missed_anyway[row] + _cost(chain.required[row], tallies))


@step
def _cost(prices: Floats, tallies: Floats) -> float:
    cost = 0.0
    for tally in range(TALLIES):
        cost += prices[tally] * tallies[tally]
    return cost


@step
def _keep_if_best(chain: Chain) -> None:
    """Spare cars earn nothing here."""
    state = chain.state
    rank = 0.0
    faults = chain.state.tallies[Tally.UNREACHED]
    for tally in range(Tally.SPARE_CARS.value):
        rank += state.prices[tally] * state.tallies[tally]
    for tally in range(FIRST_FAULT, TALLIES):
        faults += state.tallies[tally]
    if faults > _TINY:
        rank += FAULTY * (1 + faults)
    if rank < state.rank:
        state.rank = rank
        for direction in range(2):
            copy_way(chain.best[direction], chain.day[direction])
        for tally in range(TALLIES):
            state.best_tallies[tally] = state.tallies[tally]


@step
def _reprice_faults(state: Record) -> None:
    for tally in range(FIRST_FAULT, TALLIES):
        price = state.prices[tally] * _RISE if state.tallies[tally] > _TINY else state.prices[tally] / _FALL
        state.prices[tally] = min(max(price, state.least_prices[tally]), _MOST_RISEN * state.least_prices[tally])


@step
def _take_draft(tables: Tables, chain: Chain) -> None:
    state = chain.state
    for direction in range(2):
        copy_way(chain.day[direction], chain.draft[direction])
        chain.draft[direction].closes = closing_time(tables.catalogue, chain.draft, direction, state.limits)
    for tally in range(TALLIES):
        state.tallies[tally] = state.draft_tallies[tally]


@step
def _strands_units(tables: Tables, work: Workspace, chain: Chain, allowed: float) -> bool:
    """Whether the draft leaves far too many at the wrong station, which is much quicker to tell than its cost."""
    if len(tables.stock.depot_cars) or not tables.catalogue.rules.balanced:
        return False
    misplaced = count_misplaced(tables.catalogue, tables.stock, work.counts[0], chain.draft)
    rise = chain.state.prices[Tally.MISPLACED] * (misplaced - chain.state.tallies[Tally.MISPLACED])
    return bool(rise > _STRANDING_SLACK * allowed)


@step
def _is_worth_taking(tables: Tables, work: Workspace, chain: Chain, allowed: float, moves_expresses: bool) -> bool:
    """Whether the draft differs from the day, and costs at most so much more."""
    if _strands_units(tables, work, chain, allowed):
        return False
    state = chain.state
    old, new = state.tallies, state.draft_tallies
    _tally_bands(tables, work, chain.draft, state.limits, new)
    if new[Tally.UNREACHED] or (new[Tally.EXPRESS_S] != old[Tally.EXPRESS_S] and not moves_expresses):
        return False
    # Stock and connections are not counted for a draft that would need too great a saving from them.
    least_fleet = (1 - _MOST_FLEET_SAVED) * old[Tally.FLEET_CARS] - tables.catalogue.rules.unit_cars
    least_cost = _cost(state.prices, new) + state.prices[Tally.FLEET_CARS] * least_fleet
    least_cost += state.prices[Tally.SPARE_CARS] * old[Tally.SPARE_CARS]
    least_cost += state.prices[Tally.MISCONNECTED_S] * old[Tally.MISCONNECTED_S]
    if least_cost > _cost(state.prices, old) + allowed:
        return False
    _tally_rest(tables, work, chain, chain.draft, new)
    rise = _cost(state.prices, new) - _cost(state.prices, old)
    return rise != 0 and rise <= allowed


@kernel
def estimate_stock(tables: Tables, work: Workspace, day: Records, limits: Record, tallies: Floats) -> None:
    """Adds the tallies of a day's stock. Those of running are for its empty runs."""
    tally_stock(tables.catalogue, tables.stock, day, limits, work, tallies)


@kernel
def anneal(tables: Tables, work: Workspace, chain: Chain, schedule: Schedule, odds: Floats, others: Records) -> None:
    """Moves a chain's day, and keeps the best that it meets. Without any moves this only estimates the day.

    `odds` are summed up by move, and bands may be taken from the `others`.
    """
    state = chain.state
    taken = 0
    for direction in range(2):
        copy_way(chain.draft[direction], chain.day[direction])
    _tally_bands(tables, work, chain.draft, state.limits, state.draft_tallies)
    _tally_rest(tables, work, chain, chain.draft, state.draft_tallies)
    _take_draft(tables, chain)
    _keep_if_best(chain)
    for move in range(schedule.moves):
        if move % _REPRICED_EVERY == _REPRICED_EVERY - 1:
            _reprice_faults(state)
        if not draft_neighbour(tables.catalogue, tables.stock, work.counts[0], chain, odds, others):
            continue
        progress = schedule.begins + (schedule.ends - schedule.begins) * move / schedule.moves
        spare_share = schedule.spare_share * min(1.0, max(0.0, (_UNREWARDED_FROM - progress) / _FADING))
        state.prices[Tally.SPARE_CARS] = -spare_share * state.prices[Tally.FLEET_CARS]
        temperature = schedule.hot * math.pow(schedule.cooling, progress)
        allowed = -temperature * math.log(1 - uniform(chain.random))
        if _is_worth_taking(tables, work, chain, allowed, schedule.moves_expresses):
            _take_draft(tables, chain)
            _keep_if_best(chain)
            taken += 1
            if taken == schedule.most_taken:
                return
