"""The fleet that a day needs if every trip runs on time, and the room that it takes."""

import math

from optimize.search.regular.kernels.empty_runs import DAWN, DUSK, tally_nights, tally_runs_for_room
from optimize.search.regular.kernels.state import (
    LAST_UNITS,
    LEAST_FAULT,
    READY,
    TAKEN,
    Catalogue,
    Record,
    Stock,
    Tally,
    Workspace,
)
from simcore.arrays import Floats, Ints, Records
from simcore.compiling import inlined, step, unsigned

# A unit that is needed for this long is half spare. If the fleet may not have it, it is one whole fault.
_BRIEF_S = 600.0
# Such a fault grows no further after this long.
_LONG_S = 12_000.0


@step
def count_misplaced(catalogue: Catalogue, stock: Stock, counts: Ints, day: Records) -> int:
    """The units that end the day at another station than they began it. `counts` is room to work in, by list."""
    for index in range(len(counts)):
        counts[index] = stock.kept_counts[index]
    for way in day:
        for place in range(way.count):
            band = way.bands[place]
            repeats, rest = band.size // band.slots, band.size % band.slots
            for slot in range(band.slots):
                train = catalogue.trains[way.direction, band.trains[slot]]
                for event in range(train.events):
                    counts[unsigned(train.event_list[event])] += repeats + (slot < rest)
    misplaced = 0
    for pool in range(len(stock.pools)):
        misplaced += abs(counts[2 * pool + TAKEN] - counts[2 * pool + READY])
    return misplaced // 2


@step
def _list_times(trains: Records, way: Record, times: Ints, counts: Ints) -> None:
    """Trains follow each other, so each time belongs at the end of its list or very near it."""
    for index in range(len(counts)):
        counts[index] = 0
    for place in range(way.count):
        band = way.bands[place]
        slot = 0
        cycle_began = way.bands[place].first
        for _ in range(band.size):
            train = trains[unsigned(band.trains[unsigned(slot)])]
            time = cycle_began + band.phases[unsigned(slot)]
            for event in range(train.events):
                index = unsigned(train.event_list[event])
                moment = time + train.event_s[event]
                position = counts[index]
                counts[index] += 1
                while position > 0 and times[index, unsigned(position - 1)] > moment:
                    times[index, position] = times[index, position - 1]
                    position -= 1
                times[index, unsigned(position)] = moment
            slot += 1
            if slot == band.slots:
                slot = 0
                cycle_began += band.every_s


@step
def _merge(target: Ints, count: int, source: Ints) -> int:
    """Into the first `count` times of a sorted list. Returns how many it then has."""
    old = count - 1
    for new in range(len(source) - 1, -1, -1):
        while old >= 0 and target[unsigned(old)] > source[unsigned(new)]:
            target[unsigned(old + new + 1)] = target[unsigned(old)]
            old -= 1
        target[unsigned(old + new + 1)] = source[unsigned(new)]
    return count + len(source)


@step
def _gather(stock: Stock, work: Workspace, index: int) -> int:
    """A list of direction 0 takes in the times of the other, and of the kept trips. Returns how many it then has."""
    times = work.times[0, index]
    count = _merge(times, work.counts[0, index], work.times[1, index, : work.counts[1, index]])
    return _merge(times, count, stock.kept_times[index, : stock.kept_counts[index]])


@step
def _most_ahead(rises: Ints, falls: Ints, later_s: int) -> int:
    """The most by which one list's times so far outnumber those of another, which count `later_s` later."""
    most = max(0, len(rises) - len(falls))
    for number in range(len(rises)):
        while most <= number and falls[unsigned(number - most)] + later_s > rises[number]:
            most += 1
    return most


@step
def _needed_s(rises: Ints, falls: Ints, later_s: int, ahead: int) -> float:
    """For how long one list is more than so far `ahead` of another. That is for ever if it stays so."""
    if ahead < max(0, len(rises) - len(falls)):
        return math.inf
    needed_s = 0
    for number in range(len(rises) - ahead):
        needed_s += max(0, falls[number] + later_s - rises[unsigned(number + ahead)])
    return float(needed_s)


@inlined
def _spare_share(needed_s: float) -> float:
    """A unit counts fully if it is hardly needed, and less the longer it is."""
    return _BRIEF_S / (_BRIEF_S + needed_s)


@step
def _nearly_spare(rises: Ints, falls: Ints, later_s: int, most: int) -> float:
    """Of the `most` by which one list is ahead of another."""
    spare = 0.0
    for last in range(LAST_UNITS):
        spare += _spare_share(_needed_s(rises, falls, later_s, most - 1 - last))
    return spare


@step
def _fleet_fault(needed_s: Floats, excess: int) -> float:
    """For a fleet that has so many units too many. Those that are needed least count, by how long they are."""
    fault = 0.0
    for _ in range(excess):
        least = (0, 0)
        for pool in range(len(needed_s)):
            for last in range(LAST_UNITS):
                if needed_s[pool, last] < needed_s[least]:
                    least = (pool, last)
        fault += LEAST_FAULT + min(needed_s[least], _LONG_S) / _BRIEF_S
        needed_s[least] = math.inf
    return fault


@step
def _lacking_room(rules: Record, pool: Record, taken: Ints, ready: Ints, units: int) -> float:
    """In units, if none may leave for a depot. The fraction says how near the station is to needing less."""
    gained = _most_ahead(ready, taken, rules.turn_s)
    if units + gained <= pool.room:
        return 0.0
    spare = _nearly_spare(taken, ready, 0, units) + _nearly_spare(ready, taken, rules.turn_s, gained)
    return float(units + gained - pool.room - spare / (2 * LAST_UNITS + 1))


@step
def tally_stock(
    catalogue: Catalogue, stock: Stock, day: Records, limits: Record, work: Workspace, tallies: Floats
) -> None:
    rules = catalogue.rules
    misplaced = 0
    for direction in range(2):
        _list_times(catalogue.trains[direction], day[direction], work.times[direction], work.counts[direction])
        work.paths[direction].count = 0
    for number in range(len(stock.pools)):
        pool = stock.pools[number]
        taken = work.times[0, 2 * number + TAKEN, : _gather(stock, work, 2 * number + TAKEN)]
        ready = work.times[0, 2 * number + READY, : _gather(stock, work, 2 * number + READY)]
        units = _most_ahead(taken, ready, 0)
        spare = 0.0
        for last in range(LAST_UNITS):
            needed_s = _needed_s(taken, ready, 0, units - 1 - last)
            spare += _spare_share(needed_s)
            work.needed_s[number, last] = needed_s if pool.cars else math.inf
        if not pool.cars:
            if units > limits.trains:
                tallies[Tally.EXCESS] += math.ceil(units - limits.trains) - spare / (LAST_UNITS + 1)
            continue
        tallies[Tally.FLEET_CARS] += units * pool.cars
        tallies[Tally.SPARE_CARS] += spare * pool.cars
        work.overnight[DAWN, number] = units
        work.overnight[DUSK, number] = units + len(ready) - len(taken)
        misplaced += abs(len(ready) - len(taken))
        lacking = _lacking_room(rules, pool, taken, ready, units) if pool.room < math.inf else 0.0
        if lacking and pool.depot_run >= 0:
            tally_runs_for_room(catalogue, stock, day, pool, taken, ready, units, work, tallies)
        else:
            tallies[Tally.EXCESS] += lacking
    if tallies[Tally.FLEET_CARS] > limits.fleet_cars:
        excess = math.ceil((tallies[Tally.FLEET_CARS] - limits.fleet_cars) / rules.unit_cars)
        tallies[Tally.EXCESS] += _fleet_fault(work.needed_s, excess)
        # Those units are paid for as a fault alone, so that nothing but the time for which they are needed counts.
        tallies[Tally.FLEET_CARS] -= excess * rules.unit_cars
        tallies[Tally.SPARE_CARS] = 0
    if len(stock.depot_cars):
        tally_nights(rules, stock, work, tallies)
    elif rules.balanced:
        tallies[Tally.MISPLACED] += misplaced / 2
