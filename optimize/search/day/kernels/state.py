"""A day as the local search holds it: for each direction a list of trains that never hinder each other.

A train's `time` is when it would have left the first station of its direction, so trains keep one order along
the whole line. A trip's `ends` count turning stations in running order. Each list lies between two sentinels,
which have no trips: one before anybody has come, and one that finds whoever is left.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.search.kernels.random_numbers import State
from simcore.arrays import Flags, Floats, Ints
from simcore.compiling import by_reference

Record = Any
Records = NDArray[np.void]

# Stock and demand are looked up in cells of this many seconds.
CELL_S = 8
MOST_COUPLED = 6
FIRST, LAST = 0, 1


class Tally(IntEnum):
    """What a day adds up to. Those before FLEET_CARS are sums over its trains.

    A train's WAIT_S is the sum of the times at which its passengers board, and its RIDE_S what they ride for
    longer than if it stopped everywhere. The rest of both is the same for every day. CROWDED_S sums, over trips and
    sections, the load times the load over the places times the run time. PEAK_TRAINS is what the day may use.
    """

    WAIT_S = 0
    RIDE_S = 1
    CAR_KM = 2
    TRAIN_KM = 3
    CAR_STARTS = 4
    FREIGHT_CARS = 5
    CROWDED_S = 6
    TRAIN_S = 7
    OVERLOAD = 8
    BREACHES = 9
    BOX_DELAY_S = 10
    BOX_FAULTS = 11
    FLEET_CARS = 12
    SHORTAGE = 13
    OVERFLOW = 14
    IMBALANCE = 15
    PEAK_TRAINS = 16


TALLIES, TRAIN_TALLIES = len(Tally), int(Tally.FLEET_CARS)


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# `kind` numbers the unit's length. `kept` is 0, or the trip's place among the planner's kept trips, from 1.
TRIP = _record(ends=("i8", 2), kind="i8", cars="i2", freight_cars="i2", kept="i2")
# A train that `sweeps` stops everywhere from end to end, and so leaves no passenger waiting.
TRAIN = _record(
    time="i8", pattern="i8", count="i8", kept="?", changed="?", sweeps="?", has_freight="?",
    trips=(TRIP, MOST_COUPLED), tally=("f8", TRAIN_TALLIES),
)  # fmt: skip
# While `open`, the draft's trains `begin:size` are to replace the trains `first:end`.
WAY = _record(trains="i8", trips="i8", cursor="i8", open="?", first="i8", end="i8", begin="i8", size="i8", gained="i8")
# `depot` numbers a turning station alike in both directions.
TURN = _record(station="i8", offset="i8", km="f8", depot="i8", has_limit="?", allows_joining="?")
# A pattern at a station. Times count from the train's; it is `lead_s` ahead of one that stops everywhere.
CALL = _record(arrives="i8", leaves="i8", lead_s="i8", stops="?", starts_before="i8")
# A trip may follow a pattern only if it runs past all the stations that the pattern passes.
PATTERN = _record(latest_first="i8", earliest_last="i8", saved_s="i8", in_use="?")
# `upto` adds up the boxes of the lot's pair of stations, as far as this lot.
LOT = _record(destination="i8", pair="i8", ready="i8", boxes="f8", upto="f8")
# The lots `first:end` of one origin. A backlog counts, in its column `done`, those of them that are gone.
YARD = _record(station="i8", first="i8", end="i8", done="i8")
# `cars` are added to a ledger's cells `first:end`.
ENTRY = _record(ledger="i8", first="i8", end="i8", cars="i8")
# In its ledger a train counts as `train_cars`, or not at all if that is 0. A trip's end moves by `turn_stride` turns
# at a time, which is the whole line where trips may not turn short.
RULES = _record(
    epoch="i8", earliest="i8", latest="i8", turn_s="i8", max_wait_s="i8", max_cars="i8", most_trips="i8",
    turns="i8", kinds="i8", coupled="?", joining="?", balanced="?", freight="?", places="f8", least_riders="f8",
    box_places="f8", least_boxes="f8", early_s="f8", max_delay_s="f8", undelivered="f8", per_car="f8", train_cars="i8",
    turn_stride="i8",
)  # fmt: skip


@by_reference
class Demand(NamedTuple):
    """Up to time t, `base + rate * t` passengers have come, by destination, in the row of the last knot before t.

    `knot_at` has that row for the start of each cell, by direction, cell and origin. The last station is nobody's
    origin, so its rows count those who will cross each section, and then everybody. `run_s` is by direction
    and the station before a section.
    """

    knot_at: NDArray[np.int32]
    knots: Ints
    base: Floats
    rate: Floats
    run_s: Floats


@by_reference
class FreightState(NamedTuple):
    """By direction, the `yards`, and the boxes that a car can handle at each station."""

    lots: Records
    yards: Records
    handled: Floats


@by_reference
class Routes(NamedTuple):
    """By direction: the `turns`, the `patterns`, their `calls`, and the least `gaps` between two of them.

    `serves` has a row for each direction, pattern and last turn, which is 1 at the stations served.
    """

    turns: Records
    patterns: Records
    calls: Records
    gaps: Ints
    serves: Floats


@by_reference
class DayState(NamedTuple):
    """By direction, the `trains`, and the `drafts` in which a move changes some of them."""

    rules: Record
    ways: Records
    trains: Records
    drafts: Records
    random: State


@by_reference
class Ledgers(NamedTuple):
    """By cell, the cars of each kind that are ready at each depot, the room in each depot's siding, and last the
    room for more trains under way.

    None may fall below 0. `entries` are those of the move in hand; `loose` ones still look for their end.
    """

    levels: NDArray[np.int32]
    entries: Records
    loose: Records
    counts: Ints


@by_reference
class Work(NamedTuple):
    """`taken` counts who has boarded, by origin and destination, if `has_queues`. `flows` is for the trip in hand.

    A row of `backlogs` has the boxes loaded up to a train with freight cars, by pair of stations.
    """

    taken: Floats
    has_queues: Flags
    flows: Floats
    backlogs: Floats
    draft_backlogs: Floats
    backlog: Floats
