"""Which trips one unit runs one after the other, as far as the feed's blocks and linked trips show it."""

from collections import Counter, defaultdict
from itertools import count, pairwise
from typing import NamedTuple

from scenarios.gtfs.reading.trip import FeedTrip
from simcore.model.plan import Timetable

# No train turns in less. A feed that says so has its layover inside a run time, or means another train.
LEAST_TURN_S = 60
# Without blocks, a departure sooner than this after an arrival is taken to be another unit's.
QUICKEST_TURN_S = 120
# The rows of two trips that one unit runs one after the other.
Turn = tuple[int, int]


class Blocks(NamedTuple):
    """`turns` can be run, and `instant` ones leave too little time. `faults` tells of the other gaps in the blocks.

    `whole` are the blocks without either, which are duties as they stand.
    """

    turns: list[Turn]
    instant: list[Turn]
    faults: list[str]
    whole: set[str]


def _successions(trips: list[FeedTrip]) -> list[Turn]:
    """By transfers.txt, which wins where the two disagree, and then by block_id."""
    by_id = defaultdict(list)
    by_block = defaultdict(list)
    after = dict[int, int]()
    for row, trip in enumerate(trips):
        by_id[trip.trip_id].append(row)
        by_block[trip.block].append(row)
    taken: set[int] = set()
    for row, trip in enumerate(trips):
        linked = sorted(other for trip_id in trip.leads_to for other in by_id.get(trip_id, ()))
        if later := [other for other in linked if other not in taken and trips[other].departure[0] >= trip.arrival[-1]]:
            after[row] = later[0]
            taken.add(later[0])
    in_blocks = (turn for block, rows in by_block.items() if block for turn in pairwise(rows))
    return [*after.items(), *((one, other) for one, other in in_blocks if one not in after and other not in taken)]


def blocks_of(trips: list[FeedTrip]) -> Blocks:
    """Blocks that mostly cannot be run are not believed at all."""
    turns = []
    instant = []
    faults = []
    broken = {""}
    for rows in _successions(trips):
        one, other = (trips[row] for row in rows)
        whose = f"block {one.block}" if one.block else "transfers.txt"
        layover_s = other.departure[0] - one.arrival[-1]
        if one.stations[-1] != other.stations[0]:
            faults.append(f"{whose} ends {one.name} at {one.stations[-1]} but starts {other.name} elsewhere")
        elif layover_s < 0:
            faults.append(f"{whose} starts {other.name} before {one.name} has arrived")
        elif layover_s < LEAST_TURN_S:
            instant.append(rows)
        else:
            turns.append(rows)
            continue
        broken |= {one.block, other.block}
    if len(faults) > len(turns) + len(instant):
        return Blocks([], [], faults, set())
    sizes = Counter(trip.block for trip in trips if trip.block)
    # Where most trips have a block of their own, such a block says nothing of the unit's other trips.
    lone = {block for block, size in sizes.items() if size == 1}
    whole = sizes.keys() - broken - (lone if 2 * len(lone) > sizes.total() else set())
    return Blocks(turns, instant, faults, whole)


def duties_of(trips: list[FeedTrip], blocks: Blocks, timetable: Timetable, turn_s: int) -> tuple[str, ...]:
    """By trip, its unit. What is not in a whole block is taken first in, first out, keeping the feed's turns."""
    plan = timetable.plan
    begins = timetable.begins.tolist()
    ends = timetable.ends.tolist()
    origin = plan.origin.tolist()
    destination = plan.destination.tolist()
    after = dict(blocks.turns)
    units = [""] * len(trips)
    names = set(blocks.whole)
    spare = (name for number in count(1) if (name := f"U{number:02d}") not in {trip.block for trip in trips})
    standing: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for row in sorted(set(range(len(trips))) - set(after.values()), key=lambda row: (begins[row], row)):
        unit = trips[row].block
        there = standing[origin[row]]
        if unit not in blocks.whole and there and min(there)[0] + turn_s <= begins[row]:
            longest = min(there)
            there.remove(longest)
            unit = longest[1]
        elif not unit or unit in units or (unit not in blocks.whole and unit in names):
            unit = next(spare)
        names.add(unit)
        units[row] = unit
        while row in after:
            row = after[row]
            units[row] = unit
        if unit not in blocks.whole:
            standing[destination[row]].append((ends[row], unit))
    return tuple(units)
