"""Finds the trips that can keep their own times at a junction whose points take no time.

With `junction_s` 0, trains on different sections move in the same second, and units may change between them as they
do. Placing one group after another cannot find such times, so a whole spell of trips is tested at once.
"""

from simcore.arrays import Ints
from simcore.compiling import inlined, step
from simcore.timetabler.spacing import on_different_sections
from simcore.timetabler.state import Group, Railway, Station


@inlined
def quiet_s(railway: Railway) -> int:
    """How long after its departure a trip can no longer hinder one that arrives."""
    return max(railway.headway_s, railway.clear_s)


@step
def next_spell(railway: Railway, here: Station, first: int) -> Group:
    """The trips from `incoming[first]` until the station is quiet again. They are given their own times."""
    end = first
    gone = here.earliest[here.incoming[first]]
    while end < len(here.incoming):
        trip = here.incoming[end]
        left_with_the_last = end > first and here.left[trip] == here.left[here.incoming[end - 1]]
        if here.earliest[trip] >= gone + quiet_s(railway) and not left_with_the_last:
            break
        here.arrival[trip] = here.earliest[trip]
        here.departure[trip] = here.earliest[trip] + here.dwell_s * here.stops[trip]
        gone = max(gone, here.departure[trip])
        end += 1
    return Group(first, end)


@inlined
def _move_as_one(times: Ints, sides: Ints, one: int, other: int) -> bool:
    return bool(times[one] == times[other] and not on_different_sections(sides, one, other))


@step
def _moves_are_valid(railway: Railway, here: Station, trips: Ints, times: Ints, sides: Ints) -> bool:
    """Whether the arrivals, or the departures, keep the headway and form platoons that are short enough."""
    for trip in trips:
        cars = 0
        guide = trip
        for other in trips:
            if sides[trip] == sides[other] and 0 < abs(times[trip] - times[other]) < railway.headway_s:
                return False
            if _move_as_one(times, sides, trip, other):
                # A move of the siding can share the second of one train, and no more.
                if on_different_sections(sides, guide, other):
                    return False
                guide = other if sides[other] > sides[guide] else guide
                cars += here.cars[other]
        if cars > railway.max_cars:
            return False
    return True


@inlined
def _couplings_are_valid(railway: Railway, here: Station, trips: Ints) -> bool:
    """Whether each train arrives as it left the station before, and those that form here have the time for it."""
    for trip in trips:
        came_apart = False
        last_arrival = here.arrival[trip]
        for other in trips:
            same_side = here.came_by[trip] == here.came_by[other]
            same_second = here.arrival[trip] == here.arrival[other]
            if same_side and here.first[trip] != here.number and same_second != (here.left[trip] == here.left[other]):
                return False
            if _move_as_one(here.departure, here.goes_to, trip, other):
                both_run_on = min(here.last[trip], here.last[other]) > here.number
                came_apart |= not _move_as_one(here.arrival, here.came_by, trip, other)
                came_apart |= both_run_on and not same_side
                last_arrival = max(last_arrival, here.arrival[other])
        if came_apart and here.departure[trip] < last_arrival + railway.couple_s:
            return False
    return True


@inlined
def _link(here: Station, trips: Ints) -> None:
    """Give the trips that hold one track the same number in `track`."""
    for trip in trips:
        here.track[trip] = trip
    for trip in trips:
        for other in trips:
            arrive_as_one = _move_as_one(here.arrival, here.came_by, trip, other)
            if arrive_as_one or _move_as_one(here.departure, here.goes_to, trip, other):
                merged = here.track[other]
                for member in trips:
                    if here.track[member] == merged:
                        here.track[member] = here.track[trip]


@inlined
def _tracks_suffice(railway: Railway, here: Station, trips: Ints) -> bool:
    _link(here, trips)
    for trip in trips:
        time = here.arrival[trip]
        second_track = -1
        cars = 0
        for other in trips:
            arrives_now = here.arrival[other] == time
            if here.track[other] == here.track[trip]:
                cars += here.cars[other] * (arrives_now or here.arrival[other] < time < here.departure[other])
            elif arrives_now or here.arrival[other] < time < here.departure[other] + railway.clear_s:
                if second_track >= 0 and second_track != here.track[other]:
                    return False
                second_track = here.track[other]
        if cars > railway.max_cars:
            return False
    return True


@step
def keeps_own_times(railway: Railway, here: Station, spell: Group) -> bool:
    """Whether the times that `next_spell` gave are valid."""
    trips = here.incoming[spell.first : spell.end]
    for place in range(1, len(trips)):
        if here.arrival[trips[place]] < here.arrival[trips[place - 1]]:
            return False
    valid = (
        _moves_are_valid(railway, here, trips, here.arrival, here.came_by)
        and _moves_are_valid(railway, here, trips, here.departure, here.goes_to)
        and _couplings_are_valid(railway, here, trips)
        and _tracks_suffice(railway, here, trips)
    )
    for trip in trips:
        here.track[trip] = 0
    return valid
