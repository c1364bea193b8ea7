"""What the kernels work on. `tables.py` fills what is fixed, and `annealer.py` what belongs to one annealing chain.

A day is an array of two WAY records, one for each direction. Times are period times, as in `coding/bands.py`.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from optimize.search.kernels.random_numbers import State
from optimize.search.regular.coding.bands import MOST_ROWS
from optimize.search.regular.coding.legs import MOST_CONNECTIONS
from simcore import limits
from simcore.arrays import Flags, Floats, Ints, Records
from simcore.compiling import by_reference

Record = Any
# The number of the train that has no units, and of one that the catalogue lacks.
NO_UNITS, UNLISTED = 0, -1
# A train has a stock event at each end of each of its units, and as many again for its drivers.
MOST_EVENTS = 4 * MOST_ROWS
# Trains are timed at so many points: each connection, and the way from each end to its depot. Some never come there.
MOST_ENDS = 2 * MOST_ROWS
MOST_POINTS = MOST_CONNECTIONS + MOST_ENDS
NOT_THERE = 1 << 30
# The period is sampled at so many moments.
MOMENTS = 160
# The two lists of times that a pool has.
TAKEN, READY = 0, 1
# So many of the units that a pool needs least are timed, to tell how near it is to doing without them.
LAST_UNITS = 3
# No fault is smaller, or else a chain would settle on a day that breaks a limit by a hair.
LEAST_FAULT = 0.02


class Tally(IntEnum):
    """What a day adds up to.

    MISCONNECTED_S is what riders who reverse wait beyond WAIT_S, which has them come at random; or less.
    HELD_S is riding time beyond that of a lone stopping train, and CROWDED_S is ridden time weighted by the load.
    EXPRESS_S sums the times of all expresses, so that it changes if any of them does. UNREACHED counts stretches
    whose riders or boxes have no journey in some band. SPARE_CARS is the part of the fleet that is hardly needed.

    The faults follow. OVERLOAD and LONG_WAITS are 1 for a train that is twice as full as it may be, or a wait that is
    twice the limit. MISPLACED counts units that end the day at the wrong station, and EXCESS those that the sidings
    or the depots have no room for, and for how long more are needed than a limit allows. MISSED is the percent by
    which requirements are missed.
    """

    WAIT_S = 0
    CROWDED_S = 1
    HELD_S = 2
    CHANGES = 3
    CAR_KM = 4
    TRAIN_KM = 5
    CAR_STARTS = 6
    TRAIN_S = 7
    INTRICACY = 8
    EXPRESS_S = 9
    UNREACHED = 10
    MISCONNECTED_S = 11
    FLEET_CARS = 12
    SPARE_CARS = 13
    OVERLOAD = 14
    LONG_WAITS = 15
    MISPLACED = 16
    EXCESS = 17
    MISSED = 18


TALLIES, FIRST_FAULT = len(Tally), int(Tally.OVERLOAD)
FIRST_RUNNING, RUNNING_TALLIES = int(Tally.CAR_KM), 4
RUNNING, FAULTS = slice(FIRST_RUNNING, FIRST_RUNNING + RUNNING_TALLIES), slice(FIRST_FAULT, None)


class Need(IntEnum):
    """What every band must offer on a stretch."""

    NOTHING = 0
    JOURNEY = 1
    DIRECT_TRIP = 2


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


# `size` trains from `first` on. They repeat the first `slots` of `trains`, at their `phases`, which rise from 0.
BAND = _record(first="i8", every_s="i8", size="i8", slots="i8", trains=("i8", MOST_ROWS), phases=("i8", MOST_ROWS))
# A move keeps serving riders until `closes`. While it lasts, a direction may have the bands of two days.
WAY = _record(direction="i8", closes="i8", count="i8", bands=(BAND, 2 * limits.BANDS + 2))

# By direction, as in `Legs`: `opens`, `closes`, `last_change` and `last_feeder`. New trains have units of the first
# `kinds` kinds. Cumulative demand is given every `cell_s` from `epoch` on, and its profile every `profile_s`.
# The MOMENTS lie `moment_s` apart. An empty run keeps `headway_s` from others, and `ahead_s` from the train behind.
RULES = _record(
    step_s="i8", gap_s="i8", most_bands="i8", most_trips="i8", earliest="i8", latest="i8", kinds="i8",
    opens=("i8", 2), closes=("i8", 2), last_change=("i8", 2), last_feeder=("i8", 2),
    epoch="f8", cell_s="f8", profile_s="f8", moment_s="f8", per_car="f8", change_s="f8",
    headway_s="i8", ahead_s="i8", turn_s="i8", unit_cars="i8", balanced="?",
)  # fmt: skip
# A kind of unit: a route and a length. By direction, it can run back in a train whose time is `back_s` after its own.
KIND = _record(top="i8", bottom="i8", cars="i8", back_s=("i8", 2))
# A train in one direction. `stopping` is its row in the table of gaps, which knows nothing of stops. Without its
# k-th unit it is the train `without[k]`. It `reaches` the stretches whose bits are set, and its first unit starts
# `lead_s` after its time. Each of its `events` adds a time, `event_s` after its own, to one of the pools' lists.
# It is at each point `point_s` after its time.
TRAIN = _record(
    stopping="i8", is_express="?", turns_at_a_siding="?", units="i8", kinds=("i8", MOST_ROWS),
    without=("i8", MOST_ROWS), reaches="i8", lead_s="i8", running=("f8", RUNNING_TALLIES),
    events="i8", event_list=("i4", MOST_EVENTS), event_s=("i4", MOST_EVENTS), point_s=("i4", MOST_POINTS),
)  # fmt: skip
STRETCH = _record(top="i8", bottom="i8", need="i8", has_riders="?")
# The units of one length at one station, which has `room` for so many. Drivers are a pool of no length.
# `depot_run` is the shortest EMPTY_RUN from an end to a depot, or -1, and trains in its way are timed at a `point`.
# It leaves in the direction `outward`, has up to `coupled` units, and is `gain_s` quicker than a train that stops.
# `offset_s` is the station's, by direction.
POOL = _record(
    cars="i8", room="f8", depot_run="i8", point="i8", outward="i8", coupled="i8", gain_s="i8", offset_s=("i8", 2)
)
EMPTY_RUN = _record(pool="i8", depot="i8", running=("f8", RUNNING_TALLIES))


@by_reference
class Catalogue(NamedTuple):
    """What moves choose from. `trains` are by direction, and so are the least `gaps`, by train ahead and behind.

    `with_unit` is by train and kind, the train that has one more such unit. The `menu` has plain cycles, as bands.
    """

    rules: Record
    kinds: Records
    trains: Records
    gaps: Ints
    with_unit: Ints
    menu: Records


@by_reference
class Demand(NamedTuple):
    """Riders by stretch. `stretches`, `arrived`, `waited` and `held_s` are by direction first.

    By cell and stretch, `arrived` counts the riders so far, and `waited` is its integral. A row of `profile` has the
    share of a stretch's riders that is on each section, by direction, time and stretch. `within` says whether a
    stretch holds another. By kind: the stretches that it `serves`, and 1 for the sections that it `runs`. By train
    and stretch: the cars `offered`, and how long riders are held at junctions. `run_s` is by direction and section.
    By connection: the direction `onward`, and by cell the riders who have `reversed` so far.
    """

    stretches: Records
    within: Flags
    arrived: Floats
    waited: Floats
    profile: Floats
    run_s: Floats
    serves: Flags
    runs: Floats
    offered: Floats
    held_s: Floats
    onward: Ints
    reversed: Floats


@by_reference
class Stock(NamedTuple):
    """`empty_runs` go from the shortest up, and `depot_cars` is by depot. Kept trips have lists as in `Workspace`."""

    pools: Records
    empty_runs: Records
    depot_cars: Ints
    kept_times: Ints
    kept_counts: Ints


@by_reference
class Tables(NamedTuple):
    """Trains that turn at no siding treat many stretches alike. `pooled` has their riders on one, which is quicker."""

    catalogue: Catalogue
    demand: Demand
    pooled: Demand
    stock: Stock


# The riders of a `stretch`, on the trains that serve one `leg` of it. They were last served at `since`, when so many
# had `arrived` and `waited`. One leg `leads`: its trains are the rarest. On others riders wait only if it `waits`.
# The latest train took `boarding` of them, who have the `profile` of that row.
FLOW = _record(
    stretch="i8", leg="i8", leads="?", waits="?", changes="i8",
    since="f8", arrived="f8", waited="f8", boarding="f8", profile="i8",
)  # fmt: skip
# The tallies of a part of a day, under a hash of that part.
MEMO = _record(key="u8", tallies=("f8", TALLIES))
# What one repeat of a cycle costs its riders if it begins at each of the MOMENTS, under a hash of the cycle. Its
# `fullest` unit has so many riders in each car, which is below 0 until that moment is worked out.
RATES = _record(key="u8", fullest=("f8", MOMENTS), riders=("f8", (MOMENTS, FIRST_RUNNING)))
# The empty runs of one direction. The first `settled` of their `count` times are those of other pools, and in order.
# The latest has so many `units`. It has `trains_ahead` of the `trains` in its way, and `runs_ahead` of the settled.
PATHS = _record(count="i8", settled="i8", units="i8", trains="i8", trains_ahead="i8", runs_ahead="i8")


@by_reference
class Workspace(NamedTuple):
    """By stretch: how many trains of a cycle are `calling`, and when it was `last_served`.

    `times` and their `counts` are by direction and list. Pool p has the lists 2p + TAKEN and 2p + READY.
    By direction: the times of the trains `at_point`, and the `paths` of empty runs with their `path_times`.
    `needed_s` is by pool, and says for how long each of its LAST_UNITS is in use.
    Before the day and after it: each pool's units that have no depot `overnight`, and the `depot_room` that is left.
    `lanes` holds one vector, and `sample` one band.
    """

    memo: Records
    rates: Records
    sample: Record
    sample_tallies: Floats
    flows: Records
    calling: Ints
    last_served: Floats
    lanes: Floats
    times: Ints
    counts: Ints
    at_point: Ints
    paths: Records
    path_times: Ints
    needed_s: Floats
    overnight: Ints
    depot_room: Ints


# What an estimate holds a day to, as in `tables.Limits`.
LIMITS = _record(load="f8", wait_s="f8", fleet_cars="f8", trains="f8", overrun="f8")
# `prices` are by tally, and those of faults follow how often the chain has them. `rank` is that of its best day.
CHAIN = _record(
    limits=LIMITS, prices=("f8", TALLIES), least_prices=("f8", TALLIES), rank="f8",
    tallies=("f8", TALLIES), draft_tallies=("f8", TALLIES), best_tallies=("f8", TALLIES),
)  # fmt: skip


@by_reference
class Chain(NamedTuple):
    """It is at one `day`, tries a `draft`, and remembers the `best`. `spare` has three ways for moves to work in.

    A row of `required` gives the percent by which tallies miss a requirement, on top of that `missed_anyway`.
    """

    state: Record
    day: Records
    draft: Records
    best: Records
    spare: Records
    required: Floats
    missed_anyway: Floats
    random: State
