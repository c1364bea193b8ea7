"""Works out a timetable station by station. A trip can always be slowed in the section behind."""

from typing import NamedTuple

from simcore.arrays import Ints, Packed
from simcore.compiling import inlined, referenced, scalar_kernel, step, unsigned
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.timetabler.approach import approach
from simcore.timetabler.choosing import Choice, choose, open_from, restore, save
from simcore.timetabler.crossing import keeps_own_times, next_spell, quiet_s
from simcore.timetabler.grouping import (
    latest_merged_arrival,
    line_up,
    may_merge,
    may_start_coupled,
    next_group,
    run_alike,
)
from simcore.timetabler.placing import place_group
from simcore.timetabler.state import NEVER, Group, Placing, PlacingKind, Railway, Station, Times


class _Placed(NamedTuple):
    """The last group that was placed. Placing it may have retimed the trips from `opened` on."""

    group: Group
    choice: Choice
    opened: int


@inlined
def _insert(order: Ints, departure: Ints, count: int, trip: int) -> None:
    """Put `trip` among the first `count` of the order, by departure and then by row."""
    time = departure[unsigned(trip)]
    while count > 0:
        ahead = order[unsigned(count - 1)]
        if departure[unsigned(ahead)] < time or (departure[ahead] == time and ahead < trip):
            break
        order[count] = ahead
        count -= 1
    order[unsigned(count)] = trip


@inlined
def _copy(source: Ints, target: Ints, group: Group) -> None:
    for place in range(group.first, group.end):
        target[place] = source[place]


@inlined
def _run_unhindered(plan: Packed, here: Station) -> None:
    for trip in range(len(plan)):
        here.arrival[trip] = here.earliest[trip]
        here.departure[trip] = here.earliest[trip] + here.dwell_s * here.stops[trip]
    latest = -NEVER
    for count in range(len(here.incoming)):
        trip = here.leaving[count] = here.incoming[count]
        if here.departure[unsigned(trip)] > latest:
            latest = here.departure[unsigned(trip)]
        else:
            _insert(here.leaving, here.departure, count, trip)


@inlined
def _line_up_at_end(plan: Packed, times: Times, station: int) -> None:
    """Give the trips that start at an end of the line their planned departures."""
    count = 0
    for place in range(len(plan)):
        trip = times.order[station, count] = times.by_departure[place]
        times.arrival[station, trip] = times.departure[station, trip] = plan[trip, DEPARTURE]
        count += times.first[trip] == station
    times.calling[station] = count


@step
def _dispatch(railway: Railway, plan: Packed, times: Times, station: int) -> None:
    """Space the departures from an end of the line, or let them leave coupled."""
    arrival, departure = times.arrival[station], times.departure[station]
    order = times.order[station, : times.calling[station]]
    first, cars, time = 0, 0, -NEVER
    for count in range(len(order)):
        trip = order[count]
        wanted = plan[trip, DEPARTURE]
        hold = wanted - plan[order[first], DEPARTURE]
        joins = False
        if wanted < time + railway.headway_s and cars + times.cars[trip] <= railway.max_cars:
            if hold == 0:
                joins = may_start_coupled(railway, plan, order[first], trip)
            elif railway.in_stations and hold <= railway.max_hold_s:
                cheaper = (count - first) * (wanted - time) < time + railway.headway_s - wanted
                joins = cheaper or not railway.in_sections
        if joins:
            time = max(time, wanted)
            cars += times.cars[trip]
        else:
            first, cars, time = count, times.cars[trip], max(time + railway.headway_s, wanted)
        for member in range(first, count + 1):
            arrival[order[member]] = departure[order[member]] = time
    for count in range(len(order)):
        _insert(order, departure, count, order[count])


@inlined
def _run_freely(railway: Railway, here: Station, group: Group, came: int, gone: int) -> bool:
    """Give a group its earliest times if it is of one mind and meets nobody, as most do.

    `came` and `gone` are the last arrival and the last departure before it.
    """
    first, end = unsigned(group.first), unsigned(group.end)
    lead = unsigned(here.incoming[first])
    time, stops = here.earliest[lead], here.stops[lead]
    leaves = time + here.dwell_s * stops
    gap_s = max(railway.headway_s, railway.junction_s) if here.is_junction else railway.headway_s
    if time < max(came + gap_s, gone + here.clear_s) or leaves < gone + gap_s:
        return False
    for place in range(unsigned(group.first + 1), end):
        if here.earliest[here.incoming[place]] != time or here.stops[here.incoming[place]] != stops:
            return False
        if here.is_junction and here.goes_to[here.incoming[place]] != here.goes_to[lead]:
            return False
    for place in range(first, end):
        trip = unsigned(here.incoming[place])
        here.leaving[place], here.arrival[trip], here.departure[trip], here.track[trip] = trip, time, leaves, 0
    return True


@step
def _leave_as_ready(here: Station, spell: Group) -> None:
    """Put trips into the leaving order by departure. Those of one second keep the order in which they came."""
    for count in range(spell.first, spell.end):
        trip = here.incoming[count]
        place = count
        while place > spell.first and here.departure[here.leaving[place - 1]] > here.departure[trip]:
            here.leaving[place] = here.leaving[place - 1]
            place -= 1
        here.leaving[place] = trip


@step
def _run_station(railway: Railway, plan: Packed, times: Times, here: Station) -> None:
    """Place the incoming groups one by one. A group may also merge with the one ahead before they arrive."""
    unhindered = Choice(Placing(PlacingKind.FOLLOW, False, 0), 0, False)
    ahead = _Placed(Group(0, 0), unhindered, 0)
    came, gone = -NEVER, -NEVER
    has_instant_points = here.is_junction and railway.junction_s == 0 and railway.in_stations
    while ahead.group.end < len(here.incoming):
        if has_instant_points and here.earliest[here.incoming[ahead.group.end]] >= gone + quiet_s(railway):
            spell = next_spell(railway, here, ahead.group.end)
            if keeps_own_times(railway, here, spell):
                _leave_as_ready(here, spell)
                ahead = _Placed(spell, unhindered, spell.first)
                came, gone = here.arrival[here.incoming[spell.end - 1]], here.departure[here.leaving[spell.end - 1]]
                continue
        group = next_group(railway, plan, here, ahead.group.end)
        if _run_freely(railway, here, group, came, gone):
            ahead = _Placed(group, unhindered, group.first)
            lead = unsigned(here.incoming[unsigned(group.first)])
            came, gone = here.arrival[lead], here.departure[lead]
            continue
        choice = choose(railway, plan, here, times.before_trial, group, NEVER)
        if choice.hindered and may_merge(railway, here, ahead.group, group):
            latest = latest_merged_arrival(railway, here, ahead.group, group)
            if latest >= here.earliest[here.incoming[group.first]]:
                both = Group(ahead.group.first, group.end)
                restore(here, times.before_group, ahead.opened, both.first)
                _copy(here.incoming, times.before_merge, both)
                line_up(here, both)
                merged = choose(railway, plan, here, times.before_trial, both, latest)
                # Only the policy `both` weighs delays; the others couple wherever they can.
                weighs = railway.in_stations and railway.in_sections
                if merged.delay < (ahead.choice.delay + choice.delay if weighs else NEVER):
                    group, choice = both, merged
                else:
                    _copy(times.before_merge, here.incoming, both)
                    place_group(railway, here, ahead.group, ahead.choice.placing)
        ahead = _Placed(group, choice, open_from(here, group.first))
        save(here, times.before_group, ahead.opened, group.first)
        place_group(railway, here, group, choice.placing)
        came, gone = here.arrival[here.incoming[group.first]], here.departure[here.leaving[group.end - 1]]


@step
def _gather_alike(plan: Packed, by_departure: Ints) -> None:
    """Among the trips of one second, move each up to the last one before it that runs alike."""
    for place in range(1, len(plan)):
        trip = by_departure[place]
        for ahead in range(place - 1, -1, -1):
            if plan[by_departure[ahead], DEPARTURE] != plan[trip, DEPARTURE]:
                break
            if run_alike(plan, by_departure[ahead], trip):
                for moved in range(place, ahead + 1, -1):
                    by_departure[moved] = by_departure[moved - 1]
                by_departure[ahead + 1] = trip
                break


@inlined
def _read_trips(railway: Railway, plan: Packed, times: Times) -> None:
    """Note each trip's ends and length, and sort the trips by departure."""
    stations = len(times.arrival)
    for station in range(stations):
        times.turns[station] = 0
    for trip in range(len(plan)):
        first, last = 0, stations - 1
        while first < last and not plan[trip, STOPS + first]:
            first += 1
        while last > first and not plan[trip, STOPS + last]:
            last -= 1
        times.first[trip], times.last[trip] = first, last
        times.turns[first] += not railway.end[first]
        times.turns[last] += not railway.end[last]
        times.cars[trip] = plan[trip, PASSENGER_CARS] + abs(plan[trip, FREIGHT_CARS])
        times.earliest[trip] = plan[trip, DEPARTURE]
        _insert(times.by_departure, times.earliest, trip, trip)
    if railway.for_whole_trips:
        _gather_alike(plan, times.by_departure)


@scalar_kernel
def work_out(railway: Railway, plan: Packed, times: Times) -> None:
    """Fill `times` with the timetable of one direction's packed trips. `times` may have room for more."""
    _read_trips(railway, plan, times)
    for station in range(len(times.arrival)):
        if railway.first_section[station] == railway.first_section[station + 1]:
            _line_up_at_end(plan, times, station)
            if railway.signalled:
                _dispatch(railway, plan, times, station)
            continue
        here = referenced(approach(railway, plan, times, station))
        if railway.signalled:
            _run_station(railway, plan, times, here)
        else:
            _run_unhindered(plan, here)
