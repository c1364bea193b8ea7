"""Works out a timetable station by station. A unit can always be slowed in the section behind."""

from simcore.arrays import Ints, Packed
from simcore.compiling import inlined, kernel, step
from simcore.plan import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.timetabler.placing import NEVER, best_placing, open_from, place, restore, save
from simcore.timetabler.state import CARS, EARLIEST, TRACK, UNDO, Railway, Times


@inlined
def _insert(order: Ints, departure: Ints, station: int, count: int, unit: int) -> None:
    """Put `unit` among the first `count` of the order, by departure and then by row."""
    time = departure[station, unit]
    while count > 0:
        ahead = order[station, count - 1]
        if departure[station, ahead] < time or (departure[station, ahead] == time and ahead < unit):
            break
        order[station, count] = ahead
        count -= 1
    order[station, count] = unit


@step
def _run_unhindered(railway: Railway, plan: Packed, times: Times) -> None:
    arrival, departure, order, _ = times
    stations, units = arrival.shape
    for station in range(1, stations):
        run_s = railway.run_s[station]
        dwell_s = railway.dwell_s if station < stations - 1 else 0
        for unit in range(units):
            gain_s = railway.gain_s * (1 - plan[unit, STOPS + station - 1])
            arrival[station, unit] = departure[station - 1, unit] + run_s - gain_s
            departure[station, unit] = arrival[station, unit] + dwell_s * plan[unit, STOPS + station]
        for count in range(units):
            _insert(order, departure, station, count, order[station - 1, count])


@step
def _dispatch(railway: Railway, plan: Packed, times: Times) -> None:
    """Space the departures from the first station, or let them leave coupled."""
    arrival, departure, order, notes = times
    first, cars, time = 0, 0, -NEVER
    for count in range(order.shape[1]):
        unit = order[0, count]
        wanted = plan[unit, DEPARTURE]
        hold = wanted - plan[order[0, first], DEPARTURE]
        joins = False
        if wanted < time + railway.headway_s and cars + notes[CARS, unit] <= railway.max_cars:
            if hold == 0:
                joins = railway.in_stations or railway.in_sections
            elif railway.in_stations and hold <= railway.max_hold_s:
                cheaper = (count - first) * (wanted - time) < time + railway.headway_s - wanted
                joins = cheaper or not railway.in_sections
        if joins:
            time = max(time, wanted)
            cars += notes[CARS, unit]
        else:
            first, cars, time = count, notes[CARS, unit], max(time + railway.headway_s, wanted)
        for member in range(first, count + 1):
            arrival[0, order[0, member]] = departure[0, order[0, member]] = time
    for count in range(order.shape[1]):
        _insert(order, departure, 0, count, order[0, count])


@inlined
def _group_end(railway: Railway, plan: Packed, times: Times, station: int, first: int, may_part: bool) -> int:
    """Where the units that left the last station with `first`, and stay with it, end."""
    _, departure, order, notes = times
    lead = order[station - 1, first]
    end = first + 1
    while end < order.shape[1]:
        unit = order[station - 1, end]
        if departure[station - 1, unit] != departure[station - 1, lead]:
            break
        if may_part:
            differs = plan[unit, STOPS + station] != plan[lead, STOPS + station]
            falls_back = notes[EARLIEST, unit] >= notes[EARLIEST, lead] + railway.headway_s
            # Parting at the station never costs more delay, so only `section` prefers to part here.
            if falls_back or (differs and not railway.in_stations):
                break
        end += 1
    return end


@inlined
def _latest_merged_arrival(railway: Railway, times: Times, station: int, ahead: int, first: int, end: int) -> int:
    """How late two groups may arrive as one without too long a hold; -NEVER if they cannot couple."""
    _, departure, order, notes = times
    if departure[station - 1, order[station - 1, first - 1]] == departure[station - 1, order[station - 1, first]]:
        return -NEVER
    cars, earliest = 0, NEVER
    for member in range(ahead, end):
        cars += notes[CARS, order[station - 1, member]]
        if member < first:
            earliest = min(earliest, notes[EARLIEST, order[station - 1, member]])
    return earliest + railway.max_hold_s if cars <= railway.max_cars else -NEVER


@step
def _run_station(railway: Railway, plan: Packed, times: Times, station: int) -> None:
    """Place the incoming groups one by one; each may revise only what is still at the station."""
    arrival, departure, order, notes = times
    stations, units = arrival.shape
    headway_s, run_s = railway.headway_s, railway.run_s[station]
    dwell_s = railway.dwell_s if station < stations - 1 else 0
    manoeuvres = railway.in_sections and run_s >= railway.manoeuvre_run_s
    for unit in range(units):
        ran_through = (1 - plan[unit, STOPS + station - 1]) * (
            arrival[station - 1, unit] == departure[station - 1, unit]
        )
        notes[EARLIEST, unit] = departure[station - 1, unit] + run_s - railway.gain_s * ran_through
    first, last_arrival, last_departure = 0, -NEVER, -NEVER
    ahead, ahead_open, ahead_placing, ahead_delay = 0, 0, 0, 0
    while first < units:
        end = _group_end(railway, plan, times, station, first, manoeuvres)
        lead = order[station - 1, first]
        time, stops = notes[EARLIEST, lead], plan[lead, STOPS + station]
        leaves = time + dwell_s * stops
        free = time >= max(last_arrival + headway_s, last_departure) and leaves >= last_departure + headway_s
        for member in range(first + 1, end):
            unit = order[station - 1, member]
            free = free and notes[EARLIEST, unit] == time and plan[unit, STOPS + station] == stops
        if free:
            for member in range(first, end):
                unit = order[station - 1, member]
                arrival[station, unit], departure[station, unit] = time, leaves
                order[station, member], notes[TRACK, unit] = unit, 0
            ahead, ahead_open, ahead_placing, ahead_delay = first, first, 0, 0
            first, last_arrival, last_departure = end, time, leaves
            continue
        placing, delay, hindered = best_placing(railway, plan, times, station, first, end, NEVER)
        if manoeuvres and hindered:
            latest = _latest_merged_arrival(railway, times, station, ahead, first, end)
            if latest >= time:
                restore(times, station, UNDO, ahead_open, ahead)
                merged, merged_delay, _ = best_placing(railway, plan, times, station, ahead, end, latest)
                if merged_delay < (ahead_delay + delay if railway.in_stations else NEVER):
                    first, placing, delay = ahead, merged, merged_delay
                else:
                    place(railway, plan, times, station, ahead, first, ahead_placing)
        ahead, ahead_open, ahead_placing, ahead_delay = (
            first,
            open_from(times, station, first),
            placing,
            delay,
        )
        save(times, station, UNDO, ahead_open, first)
        place(railway, plan, times, station, first, end, placing)
        first, last_arrival = end, arrival[station, lead]
        last_departure = departure[station, order[station, end - 1]]


@kernel
def work_out(railway: Railway, plan: Packed, times: Times) -> None:
    """Fill `times` with the timetable of a packed plan."""
    for unit in range(len(plan)):
        times.arrival[0, unit] = times.departure[0, unit] = plan[unit, DEPARTURE]
        times.notes[CARS, unit] = plan[unit, PASSENGER_CARS] + plan[unit, FREIGHT_CARS]
        _insert(times.order, times.departure, 0, unit, unit)
    if railway.signalled:
        _dispatch(railway, plan, times)
        for station in range(1, len(times.arrival)):
            _run_station(railway, plan, times, station)
    else:
        _run_unhindered(railway, plan, times)
