"""Works out a timetable station by station. A trip can always be slowed in the section behind."""

from typing import NamedTuple

from simcore.arrays import Ints, Packed
from simcore.compiling import inlined, kernel, step
from simcore.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.timetabler.choosing import Choice, choose, open_from, restore, save
from simcore.timetabler.placing import place_group
from simcore.timetabler.state import NEVER, Group, Move, Placing, Railway, Station, Times


class _Placed(NamedTuple):
    """The last group that was placed. Placing it may have retimed the trips from `opened` on."""

    group: Group
    choice: Choice
    opened: int


@inlined
def _insert(order: Ints, departure: Ints, count: int, trip: int) -> None:
    """Put `trip` among the first `count` of the order, by departure and then by row."""
    time = departure[trip]
    while count > 0:
        ahead = order[count - 1]
        if departure[ahead] < time or (departure[ahead] == time and ahead < trip):
            break
        order[count] = ahead
        count -= 1
    order[count] = trip


@step
def _run_unhindered(railway: Railway, plan: Packed, times: Times) -> None:
    arrival, departure, order = times.arrival, times.departure, times.order
    stations, trips = arrival.shape
    for station in range(1, stations):
        run_s = railway.run_s[station]
        dwell_s = railway.dwell_s if station < stations - 1 else 0
        for trip in range(trips):
            gain_s = railway.gain_s * (1 - plan[trip, STOPS + station - 1])
            arrival[station, trip] = departure[station - 1, trip] + run_s - gain_s
            departure[station, trip] = arrival[station, trip] + dwell_s * plan[trip, STOPS + station]
        for count in range(trips):
            _insert(order[station], departure[station], count, order[station - 1, count])


@step
def _dispatch(railway: Railway, plan: Packed, times: Times) -> None:
    """Space the departures from the first station, or let them leave coupled."""
    arrival, departure, order = times.arrival[0], times.departure[0], times.order[0]
    first, cars, time = 0, 0, -NEVER
    for count in range(len(order)):
        trip = order[count]
        wanted = plan[trip, DEPARTURE]
        hold = wanted - plan[order[first], DEPARTURE]
        joins = False
        if wanted < time + railway.headway_s and cars + times.cars[trip] <= railway.max_cars:
            if hold == 0:
                joins = railway.in_stations or railway.in_sections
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
def _approach(railway: Railway, plan: Packed, times: Times, station: int) -> Station:
    """The station, with the trips that come to it and their earliest arrivals."""
    before, is_last = station - 1, station == len(railway.run_s) - 1
    for trip in range(len(plan)):
        left = times.departure[before, trip]
        ran_through = (1 - plan[trip, STOPS + before]) * (times.arrival[before, trip] == left)
        times.earliest[trip] = left + railway.run_s[station] - railway.gain_s * ran_through
    return Station(
        number=station,
        dwell_s=0 if is_last else railway.dwell_s,
        loop=railway.loop[station],
        is_last=is_last,
        incoming=times.order[before],
        leaving=times.order[station],
        arrival=times.arrival[station],
        departure=times.departure[station],
        stops=plan[:, STOPS + station],
        cars=times.cars,
        earliest=times.earliest,
        track=times.track,
    )


@inlined
def _next_group(railway: Railway, here: Station, left: Ints, first: int, may_part: bool) -> Group:
    """The trips that left the last station with `incoming[first]`, and stay with it."""
    lead, end = here.incoming[first], first + 1
    while end < len(here.incoming) and left[here.incoming[end]] == left[lead]:
        trip = here.incoming[end]
        if may_part:
            falls_back = here.earliest[trip] >= here.earliest[lead] + railway.headway_s
            # Parting at the station never costs more delay, so only `section` prefers to part here.
            if falls_back or (here.stops[trip] != here.stops[lead] and not railway.in_stations):
                break
        end += 1
    return Group(first, end)


@inlined
def _run_freely(railway: Railway, here: Station, group: Group) -> bool:
    """Give a group its earliest times if it is of one mind and meets nobody, as most do."""
    first, end = group
    time, stops = here.earliest[here.incoming[first]], here.stops[here.incoming[first]]
    leaves = time + here.dwell_s * stops
    if first > 0:
        came, gone = here.arrival[here.incoming[first - 1]], here.departure[here.leaving[first - 1]]
        if time < max(came + railway.headway_s, gone) or leaves < gone + railway.headway_s:
            return False
    for place in range(first + 1, end):
        if here.earliest[here.incoming[place]] != time or here.stops[here.incoming[place]] != stops:
            return False
    for place in range(first, end):
        trip = here.leaving[place] = here.incoming[place]
        here.arrival[trip], here.departure[trip], here.track[trip] = time, leaves, 0
    return True


@inlined
def _latest_merged_arrival(railway: Railway, here: Station, left: Ints, ahead: Group, group: Group) -> int:
    """How late two groups may arrive as one without too long a hold; -NEVER if they cannot couple."""
    if left[here.incoming[group.first - 1]] == left[here.incoming[group.first]]:
        return -NEVER
    cars, earliest = 0, NEVER
    for place in range(ahead.first, group.end):
        cars += here.cars[here.incoming[place]]
        if place < ahead.end:
            earliest = min(earliest, here.earliest[here.incoming[place]])
    return earliest + railway.max_hold_s if cars <= railway.max_cars else -NEVER


@step
def _run_station(railway: Railway, plan: Packed, times: Times, station: int) -> None:
    """Place the incoming groups one by one. A group may also couple with the one ahead before they arrive."""
    here, left = _approach(railway, plan, times, station), times.departure[station - 1]
    manoeuvres = railway.in_sections and railway.run_s[station] >= railway.manoeuvre_run_s
    unhindered = Choice(Placing(Move.FOLLOW, False, 0), 0, False)
    ahead = _Placed(Group(0, 0), unhindered, 0)
    while ahead.group.end < len(here.incoming):
        group = _next_group(railway, here, left, ahead.group.end, manoeuvres)
        if _run_freely(railway, here, group):
            ahead = _Placed(group, unhindered, group.first)
            continue
        choice = choose(railway, plan, here, times.before_trial, group, NEVER)
        if manoeuvres and choice.hindered:
            latest = _latest_merged_arrival(railway, here, left, ahead.group, group)
            if latest >= here.earliest[here.incoming[group.first]]:
                restore(here, times.before_group, ahead.opened, ahead.group.first)
                both = Group(ahead.group.first, group.end)
                merged = choose(railway, plan, here, times.before_trial, both, latest)
                if merged.delay < (ahead.choice.delay + choice.delay if railway.in_stations else NEVER):
                    group, choice = both, merged
                else:
                    place_group(railway, here, ahead.group, ahead.choice.placing)
        ahead = _Placed(group, choice, open_from(here, group.first))
        save(here, times.before_group, ahead.opened, group.first)
        place_group(railway, here, group, choice.placing)


@kernel
def work_out(railway: Railway, plan: Packed, times: Times) -> None:
    """Fill `times` with the timetable of a packed plan."""
    for trip in range(len(plan)):
        times.arrival[0, trip] = times.departure[0, trip] = plan[trip, DEPARTURE]
        times.cars[trip] = plan[trip, PASSENGER_CARS] + plan[trip, FREIGHT_CARS]
        _insert(times.order[0], times.departure[0], trip, trip)
    if railway.signalled:
        _dispatch(railway, plan, times)
        for station in range(1, len(times.arrival)):
            _run_station(railway, plan, times, station)
    else:
        _run_unhindered(railway, plan, times)
