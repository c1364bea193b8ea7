"""The empty runs that a day needs: from and to the depots at night, and for the room at small ends by day.

The estimate errs on the safe side. A run never joins a train with riders, and keeps clear of all other empty runs
in its direction, wherever those go.
"""

import math

from optimize.search.regular.kernels.bands import list_times_at
from optimize.search.regular.kernels.state import (
    FIRST_RUNNING,
    RUNNING_TALLIES,
    Catalogue,
    Record,
    Stock,
    Tally,
    Workspace,
)
from simcore.arrays import Floats, Ints, Records
from simcore.compiling import inlined, step

DAWN, DUSK = 0, 1


@inlined
def _add_runs(run: Record, count: int, tallies: Floats) -> None:
    for column in range(RUNNING_TALLIES):
        tallies[FIRST_RUNNING + column] += count * run.running[column]


@step
def _house(stock: Stock, units: Ints, room: Ints, tallies: Floats) -> None:
    """Each pool's `units` take the `room` of the nearest depots. Both are left with what remains."""
    for run in stock.empty_runs:
        cars = stock.pools[run.pool].cars
        count = min(units[run.pool], room[run.depot] // cars)
        units[run.pool] -= count
        room[run.depot] -= count * cars
        _add_runs(run, count, tallies)


@step
def tally_nights(rules: Record, stock: Stock, work: Workspace, tallies: Floats) -> None:
    """Every unit comes from a depot, and goes to one. A balanced day refills each as it was."""
    before, after = work.depot_room[DAWN], work.depot_room[DUSK]
    for depot in range(len(before)):
        before[depot] = stock.depot_cars[depot]
    _house(stock, work.overnight[DAWN], before, tallies)
    for depot in range(len(after)):
        after[depot] = stock.depot_cars[depot] - (before[depot] if rules.balanced else 0)
    _house(stock, work.overnight[DUSK], after, tallies)
    for pool in range(len(stock.pools)):
        tallies[Tally.EXCESS] += max(work.overnight[DAWN, pool], work.overnight[DUSK, pool]) / 2


@step
def _begin_paths(catalogue: Catalogue, way: Record, pool: Record, work: Workspace) -> None:
    """The runs so far are settled, and the next are this pool's."""
    paths = work.paths[way.direction]
    times = work.path_times[way.direction]
    for place in range(1, paths.count):
        while place and times[place - 1] > times[place]:
            times[place - 1], times[place] = times[place], times[place - 1]
            place -= 1
    paths.settled = paths.count
    paths.trains = list_times_at(catalogue, way, pool.point, work.at_point[way.direction])
    paths.trains_ahead = 0
    paths.runs_ahead = 0


@step
def _take_path(rules: Record, pool: Record, direction: int, earliest: int, latest: int, work: Workspace) -> bool:
    """The first on which a unit leaves the pool's end, or gets there, between two times. False if there is none."""
    if earliest > latest or not rules.headway_s:
        return earliest <= latest
    paths = work.paths[direction]
    trains, runs = work.at_point[direction], work.path_times[direction]
    time = earliest - pool.offset_s[direction]
    # Half a headway is left for the holds that an estimate does not know of.
    latest -= pool.offset_s[direction] + rules.headway_s // 2
    follows = False
    if paths.count > paths.settled and time < runs[paths.count - 1] + rules.headway_s:
        if time <= runs[paths.count - 1] <= latest and paths.units < pool.coupled:
            paths.units += 1
            return True
        time = runs[paths.count - 1] + rules.headway_s
    train, run = paths.trains_ahead, paths.runs_ahead
    while time <= latest:
        # A run to the end has left the depot nearer to the train behind, unless it follows a train that slows it.
        gain_s = 0 if follows or direction == pool.outward else pool.gain_s
        if train < paths.trains and trains[train] < time + rules.ahead_s + gain_s:
            if time <= trains[train] + rules.headway_s:
                time = trains[train] + rules.headway_s
                follows = True
            train += 1
        elif run < paths.settled and runs[run] < time + rules.headway_s:
            follows = follows and time >= runs[run] + rules.headway_s
            time = max(time, runs[run] + rules.headway_s)
            run += 1
        else:
            runs[paths.count] = time
            paths.count += 1
            paths.units = 1
            paths.trains_ahead = train
            paths.runs_ahead = run
            return True
    return False


@step
def tally_runs_for_room(
    catalogue: Catalogue, stock: Stock, day: Records, pool: Record, taken: Ints, ready: Ints, units: int,
    work: Workspace, tallies: Floats,
) -> None:  # fmt: skip
    """For an end that needs `units` from its depot, and cannot hold them all.

    It sends a unit away before one too many arrives, and fetches one for each trip that would find none ready.
    """
    rules = catalogue.rules
    room = int(pool.room)
    for way in day:
        _begin_paths(catalogue, way, pool, work)
    arrived, gone, fetched, failures = 0, 0, 0, 0
    for trip in range(len(taken) + 1):
        is_over = trip == len(taken)
        while arrived < len(ready) and (is_over or ready[arrived] - rules.turn_s < taken[trip]):
            if arrived - gone >= room:
                failures += not _take_path(rules, pool, pool.outward, ready[gone], ready[arrived] - rules.turn_s, work)
                gone += 1
            arrived += 1
        if is_over:
            break
        if gone < len(ready) and ready[gone] <= taken[trip]:
            gone += 1
            continue
        fetched += 1
        free = room - (arrived - gone)
        if free <= 0:
            failures += 1
        elif trip >= free:
            # It has room once that earlier trip has left. The first few can come at any time.
            failures += not _take_path(
                rules, pool, 1 - pool.outward, taken[trip - free], taken[trip] - rules.turn_s, work
            )
    _add_runs(stock.empty_runs[pool.depot_run], 2 * (fetched - units), tallies)
    tallies[Tally.EXCESS] += math.sqrt(failures)
