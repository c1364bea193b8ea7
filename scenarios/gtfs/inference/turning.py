"""What a day's trips show of the stock: the time to turn, duties, sidings and balance."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from scenarios.gtfs.inference.blocks import LEAST_TURN_S, QUICKEST_TURN_S, Blocks, Turn, duties_of
from scenarios.gtfs.inference.calls import Calls
from scenarios.gtfs.inference.fidelity import keeps_the_fleet
from scenarios.gtfs.log import ImportLog
from scenarios.gtfs.reading.trip import FeedTrip
from simcore.arrays import Ints
from simcore.errors import listing
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import Stock, duty_faults, stock_of, trips_by_unit, with_duties
from simcore.timetabler import make_timetable

# A longer layover shows only that the unit was not needed sooner.
SLOWEST_TURN_S = 900
TURN_STEP_S = 15
# A trip that is at its first or last stop for longer is taken to spend that time in the siding.
LONGEST_STAND_S = 300


def with_siding_moves(calls: Calls, dwell_s: Ints, turns: list[Turn]) -> Calls:
    """Within the line, a trip comes out of the siding a dwell before it leaves, and goes in likewise.

    The feed's own stand there is kept. Where a unit turns quickly, both moves are shortened to leave time for that.
    """
    rows = np.arange(len(calls.stops))
    first = calls.first
    last = calls.last
    leaves, arrives = calls.departure[rows, first], calls.arrival[rows, last]
    before, after = (
        np.where(calls.tree.ends[end], 0, np.where((stand > 0) & (stand <= LONGEST_STAND_S), stand, dwell_s[end]))
        for stand, end in ((leaves - calls.arrival[rows, first], first), (calls.departure[rows, last] - arrives, last))
    )
    for one, other in turns:
        if after[one] + before[other] > (spare_s := leaves[other] - arrives[one] - LEAST_TURN_S):
            after[one] = before[other] = min(spare_s // 2, dwell_s[last[one]])
    arrival, departure = calls.arrival.copy(), calls.departure.copy()
    arrival[rows, first], departure[rows, last] = np.maximum(0, leaves - before), arrives + after
    return calls._replace(arrival=arrival, departure=departure)


def _with_turn_s(scenario: Scenario, turn_s: int) -> Scenario:
    return scenario.with_settings({"service.turn_s": turn_s})


def _keeping_the_fleet(scenario: Scenario, timetable: Timetable, blocks: Blocks, layover_s: int) -> int:
    """The longest turn, up to this layover, with which the plan keeps the blocks or about their fleet."""
    planned = make_timetable(scenario, timetable.plan)
    begins = planned.begins
    ends = planned.ends
    floor_s = max(QUICKEST_TURN_S, layover_s // 2)
    in_blocks_s = min((int(begins[b] - ends[a]) for a, b in blocks.turns), default=0)
    if in_blocks_s >= floor_s:
        return min(layover_s, in_blocks_s)
    for turn_s in range(layover_s, floor_s - 1, -TURN_STEP_S):
        if keeps_the_fleet(scenario, planned, timetable, turn_s):
            return turn_s
    return layover_s


def with_turn_time(
    scenario: Scenario, timetable: Timetable, trips: list[FeedTrip], blocks: Blocks, log: ImportLog
) -> Scenario:
    """`timetable` has no duties yet."""
    turns = blocks.turns
    whose = "in the blocks"
    assumed_s = scenario.service.turn_s
    if not turns:
        duties = trips_by_unit(with_duties(_with_turn_s(scenario, QUICKEST_TURN_S), timetable))
        turns = [turn for rows in duties.values() for turn in pairwise(rows)]
        whose = f"of {QUICKEST_TURN_S} s or more between an arrival and a departure"
    begins, ends = timetable.begins, timetable.ends
    layovers = [int(begins[b] - ends[a]) for a, b in turns if trips[a].scheduled and trips[b].scheduled]
    shortest_s = min(layovers, default=SLOWEST_TURN_S + 1)
    if not layovers and not all(trip.scheduled for trip in trips):
        why = "Such departures show no layovers"
    elif shortest_s > SLOWEST_TURN_S:
        why = "No unit is seen to turn promptly"
    elif blocks.instant and (
        stock_of(scenario, timetable).fleet_units < stock_of(_with_turn_s(scenario, shortest_s), timetable).fleet_units
    ):
        why = "The blocks hide the quickest turns"
    else:
        turn_s = _keeping_the_fleet(scenario, timetable, blocks, shortest_s)
        if turn_s == shortest_s:
            log.notes.append(f"turn_s is {turn_s} s, the shortest layover {whose}.")
        else:
            log.notes.append(
                f"The shortest layover {whose} is {shortest_s} s. At typical times some trains arrive later, "
                f"so turn_s is {turn_s} s, which lets today's service run with about the published fleet."
            )
        return _with_turn_s(scenario, turn_s)
    # The turns that are kept must still be made.
    turn_s = min([assumed_s, *(int(begins[b] - ends[a]) for a, b in blocks.turns)])
    log.notes.append(f"{why}, so turn_s is assumed to be {turn_s} s. The fleet depends on it.")
    return _with_turn_s(scenario, turn_s)


def _duties_note(trips: list[FeedTrip], blocks: Blocks, units: int) -> str:
    named = {trip.block for trip in trips} - {""}
    reasons = [*blocks.faults, *(f"trip {trip.name} has none" for trip in trips if named and not trip.block)]
    if blocks.instant:
        one, other = (trips[row].name for row in blocks.instant[0])
        reasons.insert(
            0, f"{len(blocks.instant):,} of their layovers, as from {one} to {other}, are under {LEAST_TURN_S} s"
        )
    if not blocks.turns:
        if not named:
            return "The feed has no block_id, so units take their trips first in, first out."
        why = reasons[0] if reasons else "it links no two trips"
        return f"block_id is not used, since {why}. Units take their trips first in, first out."
    if not reasons and units == len(named):
        return f"The duties of the {units} units are the feed's blocks."
    gap = f" The blocks have gaps: {reasons[0]}." if reasons else ""
    return (
        f"The duties keep the feed's {len(blocks.turns):,} turns from one trip to the next, and are otherwise first "
        f"in, first out. They take {units} units, and the feed has {len(named)} blocks.{gap}"
    )


def with_feed_duties(
    scenario: Scenario, timetable: Timetable, trips: list[FeedTrip], blocks: Blocks, log: ImportLog
) -> Timetable:
    """The plan has the feed's duties too, unless it cannot keep them at its typical times."""
    duties = duties_of(trips, blocks, timetable, scenario.service.turn_s)
    log.notes.append(_duties_note(trips, blocks, len(set(duties))))
    if not blocks.turns and duties != tuple(trip.block for trip in trips):
        return with_duties(scenario, timetable)
    plan = replace(timetable.plan, duties=duties)
    late = duty_faults(scenario, make_timetable(scenario, plan))
    if not late:
        return replace(timetable, plan=plan)
    log.notes.append(
        f"At typical times, {len(late):,} of these turns would be late, so only the timetable has the duties. "
        "The plan's units take their trips first in, first out."
    )
    return replace(timetable, duties=duties)


def _balance_note(scenario: Scenario, stock: Stock) -> str:
    by_size = sorted(stock.surplus.items(), key=lambda entry: -entry[1])
    more = [f"{units} at {scenario.line.stations[station]}" for (station, _), units in by_size if units > 0]
    return (
        f"The day ends with {stock.imbalance_cars:.0f} cars at other stations than it began with, so balanced is "
        f"false. More trips end than start: {listing(more, 3)}. The fleet has a new unit for each that does not come "
        "back, though it may do so as a run that the feed does not show, or on another route. "
        "With --depot, the day gets its empty runs instead."
    )


def with_sidings(scenario: Scenario, timetable: Timetable, log: ImportLog) -> Scenario:
    """The scenario with sidings and a rule on balance that the day keeps, at its published and its typical times.

    With depots it must balance, which is left to its empty runs.
    """
    line = scenario.line
    stock = stock_of(scenario, timetable)
    sidings = np.zeros(len(line))
    for needed in (stock, stock_of(scenario, make_timetable(scenario, timetable.plan))):
        for station, (_, cars) in needed.standing.items():
            sidings[station] = max(sidings[station], cars.max(), timetable.plan.cars.max())
    within = np.flatnonzero((sidings > 0) & ~line.tree.ends)
    if turning := [f"{line.stations[station]} ({sidings[station]:.0f} cars)" for station in within]:
        log.notes.append(f"Trips also turn at {listing(turning, 12)}. Each siding holds the most that stand there.")
    balanced = line.has_depots or not stock.imbalance_cars
    if not balanced:
        log.notes.append(_balance_note(scenario, stock))
    scenario = replace(scenario, line=replace(line, siding_cars=np.where(line.tree.ends, np.inf, sidings)))
    format_ = max(scenario.settings.format, line.least_format) if line.has_depots else scenario.settings.format
    return scenario.with_settings({"service.balanced": balanced, "format": format_})
