"""The plain arrays that the timetabler's kernels read and fill."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from simcore.arrays import Flags, Ints, Packed
from simcore.compiling import by_reference
from simcore.model.scenario import Scenario

NEVER = 1 << 40
# Stands for a section, or for its far station, where a trip comes out of the siding or goes into it.
SIDING = -1


@by_reference
class Railway(NamedTuple):
    """One direction, in running order. `dwell_s` is 0 at the ends of the line, and a junction counts as a `loop`.

    `run_s` and `upper` are by section. Those that lead to a station lie between its `first_section` and the next
    station's. `toward` is the tree's.
    """

    run_s: Ints
    upper: Ints
    first_section: Ints
    toward: Ints
    dwell_s: Ints
    loop: Flags
    end: Flags
    junction: Flags
    signalled: bool
    in_stations: bool
    in_sections: bool
    for_whole_trips: bool
    headway_s: int
    junction_s: int
    clear_s: int
    couple_s: int
    max_hold_s: int
    gain_s: int
    max_cars: int
    manoeuvre_run_s: int


@by_reference
class Snapshot(NamedTuple):
    """Part of a station's leaving order as it was, to go back to. Both arrays are indexed by place."""

    trip: Ints
    departure: Ints


@by_reference
class Times(NamedTuple):
    """A timetable with a row for each station. The first `calling` of its `order` are the trips as they leave it.

    Times off a trip's route, which runs from `first` to `last`, mean nothing. `turns` counts, by station, the
    trips that start or end at its siding. The other fields are the timetabler's work space.
    """

    arrival: Ints
    departure: Ints
    order: Ints
    calling: Ints
    turns: Ints
    first: Ints
    last: Ints
    cars: Ints
    earliest: Ints
    track: Ints
    by_departure: Ints
    incoming: Ints
    through: Ints
    left: Ints
    came_by: Ints
    goes_to: Ints
    lined_up: Ints
    before_merge: Ints
    before_trial: Snapshot
    before_group: Snapshot

    @classmethod
    def empty(cls, trips: int, stations: int) -> "Times":
        arrival, departure, order = np.zeros((3, stations, trips), np.int64)
        calling, turns, lined_up = np.zeros((3, stations), np.int64)
        first, last, cars, earliest, track, by_departure = np.zeros((6, trips), np.int64)
        incoming, through, left, came_by, goes_to, before_merge = np.zeros((6, trips), np.int64)
        before_trial, before_group = (Snapshot(*np.zeros((2, trips), np.int64)) for _ in range(2))
        return cls(
            arrival, departure, order, calling, turns, first, last, cars, earliest, track, by_departure, incoming,
            through, left, came_by, goes_to, lined_up, before_merge, before_trial, before_group,
        )  # fmt: skip


class Station(NamedTuple):
    """The station that is being timed. `incoming` and `leaving` list trips in order; the other arrays are by trip.

    `earliest` is when a trip could arrive if nothing hindered it, and `track` is 1 in the loop. A trip that
    starts here arrives out of the siding, and one that ends here leaves into it. `left` is its departure from the
    station before. At a junction, `came_by` is its section and `goes_to` its next station.
    """

    number: int
    dwell_s: int
    clear_s: int
    loop: bool
    is_last: bool
    is_junction: bool
    has_turns: bool
    incoming: Ints
    leaving: Ints
    left: Ints
    arrival: Ints
    departure: Ints
    stops: Packed
    first: Ints
    last: Ints
    cars: Ints
    earliest: Ints
    track: Ints
    came_by: Ints
    goes_to: Ints


class Group(NamedTuple):
    """`incoming[first:end]`: trips that arrive as one. Those before them are placed, in `leaving[:first]`."""

    first: int
    end: int


class PlacingKind(IntEnum):
    FOLLOW = 0
    COUPLE = 1
    OVERTAKE = 2


class Placing(NamedTuple):
    """How a group fits in. If it `parts`, its passing trips leave before its stopping ones."""

    move: PlacingKind
    parts: bool
    overtaken: int


def railway_of(scenario: Scenario) -> Railway:
    rules, line, tree = scenario.rules, scenario.line, scenario.line.tree
    # Each array is a fresh copy, since a read-only one would be another type to compile for.
    return Railway(
        run_s=np.array(line.sections.run_s, np.int64),
        upper=np.array(tree.upper, np.int64),
        first_section=tree.lower.searchsorted(np.arange(len(line) + 1)).astype(np.int64),
        toward=np.array(tree.toward, np.int64),
        dwell_s=np.where(tree.ends, 0, scenario.dwell_s).astype(np.int64),
        loop=np.array(line.two_tracks, bool),
        end=np.array(tree.ends, bool),
        junction=np.array(tree.junctions, bool),
        signalled=rules.signalled,
        in_stations=rules.coupling in ("station", "both"),
        in_sections=rules.coupling in ("section", "both"),
        for_whole_trips=rules.signalled and rules.coupling == "mechanical",
        headway_s=rules.min_headway_s,
        junction_s=rules.junction_s,
        clear_s=rules.clear_s,
        couple_s=rules.couple_s,
        max_hold_s=rules.max_hold_s,
        gain_s=rules.skip_gain_s if rules.signalled else 0,
        max_cars=scenario.max_platoon_cars,
        manoeuvre_run_s=rules.manoeuvre_run_s,
    )
