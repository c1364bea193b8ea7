"""The arrays that scoring a plan fills. Each thread has its own, and a plan may have fewer trips than they hold."""

from typing import NamedTuple

import numpy as np

from optimize.evaluation.kernels.arrays import PEAKS, Network, WayArrays
from optimize.evaluation.kernels.arrivals import Arrivals, arrivals_of
from optimize.evaluation.kernels.sorting import EventCodes
from optimize.evaluation.kernels.stock import EVENTS_PER_TRIP, StockTally
from optimize.evaluation.kernels.totals import TOTALS
from simcore.arrays import Flags, Floats, Ints, Packed, Records
from simcore.compiling import by_reference
from simcore.model.packing import STOPS
from simcore.model.scenario import Scenario
from simcore.rules.journeys.state import HOP, Choices, Hops, Links, links_of, shelves
from simcore.timetabler.state import Times
from simcore.vectors import LANES, aligned_zeros

# A trip that takes passengers at the station in hand: its departure, the last knot before that, the seconds since,
# and whether it leaves with the trip before.
CALL = np.dtype([("trip", "u8"), ("time", "f8"), ("knot", "u8"), ("since", "f8"), ("joins", "?")], align=True)


@by_reference
class Scratch(NamedTuple):
    """One direction: its `trips` in running order, the `slot` of the plan that each came from, and their loads.

    Matrices have a row for each trip and a column for each station.
    """

    trips: Packed
    slot: Ints
    times: Times
    boarded: Floats
    alighted: Floats
    passengers: Floats
    loaded: Floats
    unloaded: Floats
    boxes: Floats
    on_board: Floats
    lot_boxes: Floats
    peaks: Floats


@by_reference
class FirstDirectRiders(NamedTuple):
    """`claims` has a trip's passenger cars at the stations where it stops.

    `taken` and `widest_gap` are one row each: by destination, how many have boarded at the station in hand, and
    the longest time between two departures for it.
    """

    claims: Floats
    calls: Records
    taken: Floats
    widest_gap: Floats


@by_reference
class RiderDemand(NamedTuple):
    """Everybody, with stations numbered down the file. `opens` is when each pair's first rider comes."""

    links: Links
    arrivals: Arrivals
    opens: Floats

    @classmethod
    def of(cls, scenario: Scenario) -> "RiderDemand":
        arrivals, rows = arrivals_of(scenario), scenario.passengers
        opens = np.full((len(scenario.line), arrivals.rate.shape[1]), np.inf)
        np.minimum.at(opens, (rows.origin, rows.destination), rows.start)
        return cls(links_of(scenario), arrivals, opens)


@by_reference
class BestJourneyRiders(NamedTuple):
    """Both directions at once. Trips are numbered by direction and then by their row in its Scratch."""

    demand: RiderDemand
    hops: Hops
    choices: Choices
    # Those of both Scratches, one above the other.
    boarded: Floats
    alighted: Floats
    # By hop, those who get off after it to change, and those who have changed to it.
    changed: Floats
    changed_to: Floats
    # By block of destinations, trip and lane.
    aboard: Floats
    # Whoever changes waits on a link's shelf, at the first departure in reach: how many, and since when.
    changers: Floats
    changers_since: Floats
    has_changers: Flags
    # By departure of the link in hand: the last knot before it, the seconds since, and those who begin their journey.
    knot: Ints
    since: Floats
    newcomers: Floats
    # Vectors are stored here, so that single lanes can be read.
    lanes: Floats


@by_reference
class Workspace(NamedTuple):
    """By direction, `trip_count` is that of the plan in hand, and `arrival_times` the sum of the times, after the
    epoch, at which its boarders reached their platforms. `totals` is one record of TOTALS. With `times_given`
    the scratches hold a timetable already, and none is worked out. Without `counts_running` the
    RUNNING_FIGURES mean nothing.
    """

    scratches: tuple[Scratch, Scratch]
    riders: FirstDirectRiders | BestJourneyRiders
    trip_count: Ints
    arrival_times: Floats
    events: EventCodes
    spell: Ints
    tally: StockTally
    totals: Records
    times_given: bool = False
    counts_running: bool = True


def _scratch(way: WayArrays, boarded: Floats, alighted: Floats) -> Scratch:
    slots, stations = len(boarded), len(way.ahead)
    passengers, loaded, unloaded, boxes = aligned_zeros(4, *boarded.shape)
    trips, slot = np.zeros((slots, STOPS + stations), np.int32), np.zeros(slots, np.int64)
    on_board, lot_boxes, peaks = np.zeros(slots), np.zeros(len(way.lots.boxes)), np.zeros((len(PEAKS), slots))
    times = Times.empty(slots, stations)
    return Scratch(
        trips, slot, times, boarded, alighted, passengers, loaded, unloaded, boxes, on_board, lot_boxes, peaks
    )


def _best_journey_riders(demand: RiderDemand, boarded: Floats, alighted: Floats, most_hops: int) -> BestJourneyRiders:
    links, rows = demand.links, len(boarded)
    return BestJourneyRiders(
        demand,
        Hops(np.zeros(most_hops, HOP), np.zeros(len(links.source) + 1, np.int64)),
        Choices.empty(links, rows, most_hops),
        boarded,
        alighted,
        np.zeros(most_hops),
        np.zeros(most_hops),
        aligned_zeros(links.beyond.shape[1], rows, LANES),
        shelves(links, rows // 2),
        np.full_like(shelves(links, rows // 2), np.inf),
        np.zeros(len(links.source), bool),
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.zeros(rows),
        aligned_zeros(3, LANES),
    )


def workspace_for(network: Network, demand: RiderDemand | None, slots: int) -> Workspace:
    """With `demand`, riders take their best journeys; without, the first direct trip."""
    down, up = network.ways
    width, most_hops = down.arrivals.rate.shape[1], slots * len(down.sections)
    boarded, alighted = aligned_zeros(2, 2 * slots, width)
    first = _scratch(down, boarded[:slots], alighted[:slots])
    second = _scratch(up, boarded[slots:], alighted[slots:]) if network.directions == 2 else first
    riders: FirstDirectRiders | BestJourneyRiders
    if demand is None:
        riders = FirstDirectRiders(aligned_zeros(slots, width), np.zeros(slots + 1, CALL), *aligned_zeros(2, 1, width))
    else:
        riders = _best_journey_riders(demand, boarded, alighted, most_hops)
    return Workspace(
        (first, second),
        riders,
        np.zeros(2, np.int64),
        np.zeros(2),
        EventCodes.empty(2 * most_hops + EVENTS_PER_TRIP * slots),
        np.zeros(slots, np.int64),
        StockTally.empty(len(network.sidings)),
        np.zeros(1, TOTALS),
    )
