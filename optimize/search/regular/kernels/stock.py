"""The fleet that a day needs if every trip runs on time, the room that it takes, and its runs from and to depots."""

import math

from optimize.search.regular.kernels.bands import ALWAYS_S, gap_before, headway_s, last_time, place_at
from optimize.search.regular.kernels.state import (
    FIRST_RUNNING,
    READY,
    RUNNING_TALLIES,
    TAKEN,
    Catalogue,
    Record,
    Stock,
    Tally,
    Workspace,
)
from simcore.arrays import Floats, Ints, Records
from simcore.compiling import inlined, step, unsigned

# So many of a pool's last units can count as nearly spare. One that is needed for this long counts half.
_LAST_UNITS, _BRIEF_S = 3, 600.0
# Of the free paths between trains, one station can count on this share.
_SHARE_OF_PATHS = 0.5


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
def _nearly_spare(rises: Ints, falls: Ints, later_s: int, most: int) -> float:
    """Of that `most`, each of the last few counts fully if it is hardly needed, and less the longer it is."""
    spare = 0.0
    for units in range(most - 1, max(most - _LAST_UNITS, len(rises) - len(falls), 0) - 1, -1):
        needed_s = 0
        for number in range(len(rises) - units):
            needed_s += max(0, falls[number] + later_s - rises[unsigned(number + units)])
        spare += _BRIEF_S / (_BRIEF_S + needed_s)
    return spare


@step
def _next_path(catalogue: Catalogue, way: Record, time: int, free_from: float) -> float:
    """For an empty run at a period time, when the line has room for another. It is -inf if this one finds no path."""
    rules = catalogue.rules
    band = way.bands[place_at(way, float(time))]
    is_before = time < way.bands[0].first - rules.path_gap_s
    is_after = time > last_time(way.bands[way.count - 1]) + rules.path_gap_s
    if not rules.path_gap_s or is_before or is_after:
        return free_from
    paths = 0
    for slot in range(band.slots):
        paths += gap_before(band, slot) // rules.path_gap_s
    if not paths or time < free_from - headway_s(band):
        return -math.inf
    return float(max(time, free_from) + band.every_s / (_SHARE_OF_PATHS * paths))


@step
def _runs_for_room(catalogue: Catalogue, day: Records, pool: Record, taken: Ints, ready: Ints) -> tuple[int, int]:
    """For a station that sends units to a depot when it is full: how many it fetches, and how often that fails.

    It fails if the station is full of units that are still turning, or if the line has no path for the run.
    """
    turn_s = catalogue.rules.turn_s
    outward, inward = pool.outward, 1 - pool.outward
    arrived, gone, fetched, failures = 0, 0, 0, 0
    free_outward, free_inward = -float(ALWAYS_S), -float(ALWAYS_S)
    for number in range(len(taken) + 1):
        is_last = number == len(taken)
        while arrived < len(ready) and (is_last or ready[arrived] - turn_s < taken[number]):
            if arrived - gone >= pool.room:
                time = ready[arrived] - turn_s
                free = _next_path(catalogue, day[outward], time - pool.offset_s[outward], free_outward)
                failures += ready[gone] > time or free == -math.inf
                free_outward = max(free_outward, free)
                gone += 1
            arrived += 1
        if is_last:
            break
        if gone < len(ready) and ready[gone] <= taken[number]:
            gone += 1
            continue
        # The first units can come before the day begins.
        if fetched >= pool.room or arrived:
            free = _next_path(catalogue, day[inward], taken[number] - turn_s - pool.offset_s[inward], free_inward)
            failures += arrived - gone >= pool.room or free == -math.inf
            free_inward = max(free_inward, free)
        fetched += 1
    return fetched, failures


@inlined
def _add_empty_runs(run: Record, count: int, tallies: Floats) -> None:
    for column in range(RUNNING_TALLIES):
        tallies[FIRST_RUNNING + column] += count * run.running[column]


@step
def _tally_nights(rules: Record, stock: Stock, work: Workspace, tallies: Floats) -> None:
    """Every unit comes from the nearest depot that has room, and goes to one. A balanced day refills each as it was."""
    before, after = work.depot_room[0], work.depot_room[1]
    for depot in range(len(before)):
        before[depot] = stock.depot_cars[depot]
    for run in stock.empty_runs:
        cars = stock.pools[run.pool].cars
        units = work.overnight[run.pool]
        count = min(units.dawn, before[run.depot] // cars)
        units.dawn -= count
        before[run.depot] -= count * cars
        _add_empty_runs(run, count, tallies)
    for depot in range(len(after)):
        after[depot] = stock.depot_cars[depot] - (before[depot] if rules.balanced else 0)
    for run in stock.empty_runs:
        cars = stock.pools[run.pool].cars
        units = work.overnight[run.pool]
        count = min(units.dusk, after[run.depot] // cars)
        units.dusk -= count
        after[run.depot] -= count * cars
        _add_empty_runs(run, count, tallies)
    for units in work.overnight:
        tallies[Tally.EXCESS] += max(units.dawn, units.dusk) / 2


@step
def _tally_room(
    catalogue: Catalogue,
    stock: Stock,
    day: Records,
    pool: Record,
    taken: Ints,
    ready: Ints,
    units: int,
    tallies: Floats,
) -> None:
    rules = catalogue.rules
    gained = _most_ahead(ready, taken, rules.turn_s)
    if units + gained <= pool.room:
        return
    if pool.depot_run < 0:
        # The fractions say how near the station is to needing less.
        spare = _nearly_spare(taken, ready, 0, units) + _nearly_spare(ready, taken, rules.turn_s, gained)
        tallies[Tally.EXCESS] += units + gained - pool.room - spare / (2 * _LAST_UNITS + 1)
        return
    fetched, failures = _runs_for_room(catalogue, day, pool, taken, ready)
    _add_empty_runs(stock.empty_runs[pool.depot_run], 2 * (fetched - units), tallies)
    tallies[Tally.EXCESS] += math.sqrt(failures)


@step
def tally_stock(
    catalogue: Catalogue, stock: Stock, day: Records, limits: Record, work: Workspace, tallies: Floats
) -> None:
    rules = catalogue.rules
    misplaced = 0
    most_spare = 0.0
    for direction in range(2):
        _list_times(catalogue.trains[direction], day[direction], work.times[direction], work.counts[direction])
    for number in range(len(stock.pools)):
        pool = stock.pools[number]
        taken = work.times[0, 2 * number + TAKEN, : _gather(stock, work, 2 * number + TAKEN)]
        ready = work.times[0, 2 * number + READY, : _gather(stock, work, 2 * number + READY)]
        units = _most_ahead(taken, ready, 0)
        spare = _nearly_spare(taken, ready, 0, units)
        if not pool.cars:
            if units > limits.trains:
                tallies[Tally.EXCESS] += math.ceil(units - limits.trains) - spare / (_LAST_UNITS + 1)
            continue
        tallies[Tally.FLEET_CARS] += units * pool.cars
        tallies[Tally.SPARE_CARS] += spare * pool.cars
        most_spare = max(most_spare, spare)
        work.overnight[number].dawn = units
        work.overnight[number].dusk = units + len(ready) - len(taken)
        misplaced += abs(len(ready) - len(taken))
        if pool.room < math.inf:
            _tally_room(catalogue, stock, day, pool, taken, ready, units, tallies)
    if tallies[Tally.FLEET_CARS] > limits.fleet_cars:
        excess = math.ceil((tallies[Tally.FLEET_CARS] - limits.fleet_cars) / rules.unit_cars)
        tallies[Tally.EXCESS] += excess - most_spare / (most_spare + 0.5)
    if len(stock.depot_cars):
        _tally_nights(rules, stock, work, tallies)
    elif rules.balanced:
        tallies[Tally.MISPLACED] += misplaced / 2
