"""Tries the ways to place a group, and picks one as the coupling policy says.

Only trips that are still at the station when the last placed group arrives may be retimed: nothing that is
placed has counted on their tracks.
"""

from typing import NamedTuple

from simcore.arrays import Ints, Packed
from simcore.compiling import inlined, step
from simcore.model.packing import STOPS
from simcore.timetabler.placing import follow, place_group, platoon_start, stoppers
from simcore.timetabler.spacing import arrival_clear, departure_clear, on_different_sections
from simcore.timetabler.state import NEVER, Group, Placing, PlacingKind, Railway, Snapshot, Station


class Choice(NamedTuple):
    """A placing, the delay that it causes, and whether earlier trips are why."""

    placing: Placing
    delay: int
    hindered: bool


@inlined
def open_from(here: Station, placed: int) -> int:
    """The place in the leaving order from which trips may still be retimed."""
    if placed == 0:
        return 0
    latest = here.arrival[here.incoming[placed - 1]]
    while placed > 0:
        trip = here.leaving[placed - 1]
        gone = here.departure[trip] <= latest and here.arrival[trip] != latest
        # A trip that leaves in a platoon with an open one is open too.
        if gone and here.departure[trip] != here.departure[here.leaving[placed]]:
            break
        placed -= 1
    return placed


@inlined
def save(here: Station, snapshot: Snapshot, first: int, end: int) -> None:
    for place in range(first, end):
        trip = here.leaving[place]
        snapshot.trip[place], snapshot.departure[place] = trip, here.departure[trip]


@inlined
def restore(here: Station, snapshot: Snapshot, first: int, end: int) -> None:
    for place in range(first, end):
        trip = snapshot.trip[place]
        here.leaving[place], here.departure[trip] = trip, snapshot.departure[place]


@inlined
def _delay_ahead(railway: Railway, plan: Packed, here: Station, first: int, end: int) -> int:
    """What the leaving order will cost before the next loop, where faster trips follow slower ones."""
    total = 0
    for place in range(first + 1, end):
        ahead, behind = here.leaving[place - 1], here.leaving[place]
        slack = max(0, here.departure[behind] - here.departure[ahead] - railway.headway_s)
        lag, worst = 0, 0
        later = railway.toward[here.number, here.last[ahead]]
        parting = min(here.last[ahead], here.last[behind])
        if here.is_junction and here.goes_to[ahead] != here.goes_to[behind]:
            continue
        while here.number < later < parting and not railway.loop[later]:
            lag += (railway.dwell_s[later] + railway.gain_s) * (
                plan[ahead, STOPS + later] - plan[behind, STOPS + later]
            )
            worst = max(worst, lag - slack)
            later = railway.toward[later, here.last[ahead]]
        total += worst
    return total


@inlined
def any_runs_on(here: Station, trips: Ints, places: Group) -> bool:
    runs_on = False
    for place in range(places.first, places.end):
        runs_on |= here.last[trips[place]] > here.number
    return runs_on


@inlined
def _is_hindered(railway: Railway, here: Station, group: Group, dwell_s: int) -> bool:
    """Whether a group that stands for `dwell_s` would come too close to the trips before it."""
    if group.first == 0:
        return False
    earliest = -NEVER
    for place in range(group.first, group.end):
        earliest = max(earliest, here.earliest[here.incoming[place]])
    if earliest + dwell_s < departure_clear(railway, here, group.first, here.incoming, group):
        return True
    if here.is_junction:
        return earliest < follow(railway, here, group).time
    track_free = here.departure[here.leaving[group.first - 1]] + here.clear_s
    return bool(earliest < max(arrival_clear(railway, here, group), track_free))


@inlined
def _is_planned_joining(railway: Railway, here: Station, group: Group) -> bool:
    """Whether a group that has been placed came to a junction right after a train from another section."""
    ahead, lead = here.incoming[group.first - 1], here.incoming[group.first]
    right_after = here.arrival[lead] - here.arrival[ahead] == railway.junction_s
    return bool(here.is_junction and right_after and on_different_sections(here.came_by, ahead, lead))


@step
def choose(railway: Railway, plan: Packed, here: Station, snapshot: Snapshot, group: Group, latest: int) -> Choice:
    """The policy's choice among the placings that arrive by `latest`. The times are left as they were."""
    first, end = group
    lead = here.incoming[first]
    stopping = stoppers(here, group)
    loop = here.loop and not here.is_last
    may_part = 0 < stopping < end - first and (loop or here.stops[lead] == 0)
    hindered = _is_hindered(railway, here, group, here.dwell_s if stopping and not may_part else 0)
    may_couple = hindered and railway.in_stations and not here.is_last
    # To couple with trips that all go into the siding is no use, so nobody waits for that.
    worth_a_wait = not (may_couple and here.has_turns) or (
        any_runs_on(here, here.incoming, group)
        and any_runs_on(here, here.leaving, Group(platoon_start(here, first - 1), first))
    )
    opened = open_from(here, first)
    save(here, snapshot, opened, first)
    best, best_delay, best_cost = Placing(PlacingKind.FOLLOW, False, 0), NEVER, NEVER
    for overtaken in range(first - opened + 1 if loop and hindered else 1):
        if overtaken and platoon_start(here, first - overtaken) != first - overtaken:
            continue
        for couples in range(2 if may_couple and overtaken < first - opened else 1):
            move = PlacingKind.COUPLE if couples else PlacingKind.OVERTAKE if overtaken else PlacingKind.FOLLOW
            for parts in range(2 if may_part else 1):
                placing = Placing(move, parts == 1, overtaken)
                cost = delay = place_group(railway, here, group, placing)
                may_delay = not couples or (worth_a_wait and not overtaken)
                if (delay <= 0 or (may_delay and delay < NEVER)) and here.arrival[lead] <= latest:
                    if delay == 0:
                        cost = -2 * NEVER
                    elif loop:
                        cost += _delay_ahead(railway, plan, here, opened, end)
                    if couples and (not railway.in_sections or _is_planned_joining(railway, here, group)):
                        # The policy `station` couples wherever it can, and `both` where the plan says so.
                        cost -= NEVER
                    if cost < best_cost:
                        best, best_delay, best_cost = placing, delay, cost
                restore(here, snapshot, opened, first)
    return Choice(best, best_delay, hindered and best_delay > 0)
