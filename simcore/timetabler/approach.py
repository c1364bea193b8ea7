"""Who comes to a station, when and in which order: trips from the sections behind, and trips out of its siding."""

from simcore.arrays import Packed
from simcore.compiling import inlined, step
from simcore.model.packing import DEPARTURE, STOPS
from simcore.timetabler.state import NEVER, SIDING, Railway, Station, Times


@inlined
def _earliest(railway: Railway, plan: Packed, times: Times, section: int, trip: int) -> int:
    before = railway.upper[section]
    halted = plan[trip, STOPS + before] | (times.arrival[before, trip] != times.departure[before, trip])
    return times.departure[before, trip] + railway.run_s[section] - railway.gain_s * (1 - halted)  # type: ignore[no-any-return]


@inlined
def _next_to_come(railway: Railway, times: Times, section: int, station: int) -> int:
    """The first trip in a section that is not yet lined up, or -1."""
    before = railway.upper[section]
    while times.lined_up[section] < times.calling[before]:
        trip: int = times.order[before, times.lined_up[section]]
        if railway.toward[before, times.last[trip]] == station:
            return trip
        times.lined_up[section] += 1
    return -1


@inlined
def _from_sections(railway: Railway, plan: Packed, times: Times, station: int) -> int:
    """Fill `through` from the sections behind, first come first served and a platoon at a time. Returns its length."""
    first, end = railway.first_section[station], railway.first_section[station + 1]
    for section in range(first, end):
        times.lined_up[section] = 0
    count = 0
    while True:
        chosen, lead, soonest = first, -1, NEVER
        for section in range(first, end):
            trip = _next_to_come(railway, times, section, station)
            time = NEVER if trip < 0 else _earliest(railway, plan, times, section, trip)
            # Trains that can arrive in one second stand in the order of their sections.
            if time < soonest or (time == soonest and trip < lead and railway.junction_s > 0):
                chosen, lead, soonest = section, trip, time
        if lead < 0:
            return count
        trip, departure = lead, times.departure[railway.upper[chosen]]
        while trip >= 0 and departure[trip] == departure[lead]:
            times.through[count], times.came_by[trip], times.left[trip] = trip, chosen, departure[trip]
            times.earliest[trip] = _earliest(railway, plan, times, chosen, trip)
            times.lined_up[chosen] += 1
            count += 1
            trip = _next_to_come(railway, times, chosen, station)


@step
def _merge_approaches(railway: Railway, plan: Packed, times: Times, station: int) -> int:
    """Fill `incoming`. Trips out of the siding never go into the middle of a platoon. Returns its length."""
    through = times.through[: _from_sections(railway, plan, times, station)]
    count = 0
    ahead = -1
    waiting = 0 if times.turns[station] else len(plan)
    for place in range(len(through) + 1):
        trip = through[place] if place < len(through) else -1
        is_coupled = min(trip, ahead) >= 0 and times.left[trip] == times.left[ahead]
        while waiting < len(plan) and not (is_coupled and times.came_by[trip] == times.came_by[ahead]):
            starter = times.by_departure[waiting]
            if times.first[starter] == station:
                times.earliest[starter] = plan[starter, DEPARTURE] - railway.dwell_s[station]
                if trip >= 0 and times.earliest[starter] >= times.earliest[trip]:
                    break
                times.incoming[count], times.came_by[starter] = starter, SIDING
                count += 1
            waiting += 1
        if trip >= 0:
            times.incoming[count], ahead = trip, trip
            count += 1
    if railway.junction[station]:
        for trip in times.incoming[:count]:
            times.goes_to[trip] = SIDING if times.last[trip] == station else railway.toward[station, times.last[trip]]
    return count


@inlined
def approach(railway: Railway, plan: Packed, times: Times, station: int) -> Station:
    """The station, with the trips that come to it and their earliest arrivals."""
    section = railway.first_section[station]
    before, run_s = railway.upper[section], railway.run_s[section]
    if times.turns[before] or times.turns[station] or railway.junction[before] or railway.junction[station]:
        incoming, left = times.incoming[: _merge_approaches(railway, plan, times, station)], times.left
    else:
        incoming, left = times.order[before, : times.calling[before]], times.departure[before]
        for trip in range(len(plan)):
            times.earliest[trip] = left[trip] + run_s
        if railway.gain_s:
            for trip in range(len(plan)):
                halted = times.arrival[before, trip] != left[trip]
                times.earliest[trip] -= railway.gain_s * (1 - (plan[trip, STOPS + before] | halted))
    times.calling[station] = len(incoming)
    clear_s = 0 if railway.end[station] else railway.clear_s
    return Station(
        number=station,
        dwell_s=railway.dwell_s[station],
        clear_s=clear_s,
        loop=railway.loop[station],
        is_last=railway.end[station],
        is_junction=railway.junction[station],
        has_turns=times.turns[station] > 0,
        incoming=incoming,
        leaving=times.order[station],
        left=left,
        arrival=times.arrival[station],
        departure=times.departure[station],
        stops=plan[:, STOPS + station],
        first=times.first,
        last=times.last,
        cars=times.cars,
        earliest=times.earliest,
        track=times.track,
        came_by=times.came_by,
        goes_to=times.goes_to,
    )
