"""The ways to fit one arriving group into a station: follow, couple or overtake; whole or parted.

A group is `order[station - 1, first:end]`. The units before it are placed, and `order[station, :first]`
is the order in which they leave. Only those that are still at the station when the last of them arrives
may be retimed: nothing that is placed has counted on their tracks.
"""

from simcore.arrays import Packed
from simcore.compiling import inlined, step
from simcore.plan import STOPS
from simcore.timetabler.state import CARS, EARLIEST, TRACK, TRIAL, Railway, Times

NEVER = 1 << 40
# A placing is a sum of these. OVERTAKE is counted once for each unit that is overtaken.
PART, COUPLE, OVERTAKE = 1, 2, 4


@inlined
def open_from(times: Times, station: int, placed: int) -> int:
    """The place in the leaving order from which units may still be retimed."""
    arrival, departure, order, _ = times
    if placed == 0:
        return 0
    latest = arrival[station, order[station - 1, placed - 1]]
    while placed > 0:
        unit = order[station, placed - 1]
        gone = departure[station, unit] <= latest and arrival[station, unit] != latest
        # A unit that leaves in a platoon with an open one is open too.
        if gone and departure[station, unit] != departure[station, order[station, placed]]:
            break
        placed -= 1
    return placed


@inlined
def save(times: Times, station: int, row: int, first: int, end: int) -> None:
    for index in range(first, end):
        unit = times.order[station, index]
        times.notes[row, index], times.notes[row + 1, index] = unit, times.departure[station, unit]


@inlined
def restore(times: Times, station: int, row: int, first: int, end: int) -> None:
    for index in range(first, end):
        unit = times.notes[row, index]
        times.order[station, index], times.departure[station, unit] = unit, times.notes[row + 1, index]


@inlined
def _dwell(railway: Railway, plan: Packed, station: int, unit: int) -> int:
    return railway.dwell_s * plan[unit, STOPS + station] * (station < len(railway.run_s) - 1)  # type: ignore[no-any-return]


@inlined
def _leave(railway: Railway, plan: Packed, times: Times, station: int, first: int, end: int, time: int) -> int:
    """Send off `order[station, first:end]` as one platoon at `time` or later. Returns the delay added."""
    arrival, departure, order, _ = times
    if first > 0:
        time = max(time, departure[station, order[station, first - 1]] + railway.headway_s)
    couples = arrival[station, order[station, end - 1]] != arrival[station, order[station, first]]
    if couples:
        time = max(time, arrival[station, order[station, end - 1]] + railway.couple_s)
    unhelped = time if not couples else -NEVER
    for index in range(first, end):
        unit = order[station, index]
        time = max(time, arrival[station, unit] + _dwell(railway, plan, station, unit))
    delay = 0
    for index in range(first, end):
        unit = order[station, index]
        # A unit cannot leave before those ahead of it; any further wait is for a partner behind.
        unhelped = max(unhelped, arrival[station, unit] + _dwell(railway, plan, station, unit))
        if time - unhelped > railway.max_hold_s:
            delay += NEVER
        if time > departure[station, unit] == arrival[station, unit] and not plan[unit, STOPS + station]:
            delay += railway.gain_s
        delay += time - departure[station, unit]
        departure[station, unit] = time
    return delay


@inlined
def _platoon_start(times: Times, station: int, end: int) -> int:
    _, departure, order, _ = times
    first = end - 1
    while first > 0 and departure[station, order[station, first - 1]] == departure[station, order[station, end - 1]]:
        first -= 1
    return first


@inlined
def _track_for(railway: Railway, times: Times, station: int, first: int, time: int) -> tuple[int, int]:
    """The track that is free soonest, and when a group that is ready at `time` can be on it."""
    _, departure, order, notes = times
    main, loop = time, time if railway.loop[station] else NEVER
    index = first - 1
    while index >= 0 and departure[station, order[station, index]] > time:
        unit = order[station, index]
        if notes[TRACK, unit] == 0:
            main = max(main, departure[station, unit])
        else:
            loop = max(loop, departure[station, unit])
        index -= 1
    if main == loop and first > 0:
        # Keep clear of the last to leave, which may be held to be overtaken.
        return 1 - notes[TRACK, order[station, first - 1]], main
    return (0, main) if main < loop else (1, loop)


@step
def place(railway: Railway, plan: Packed, times: Times, station: int, first: int, end: int, placing: int) -> int:
    """Give the group its times and its places in the order. Returns the delay caused, or NEVER or more."""
    arrival, departure, order, notes = times
    size, insert_at = end - first, first - placing // OVERTAKE
    time = arrival[station, order[station - 1, first - 1]] + railway.headway_s if first else -NEVER
    cars, passers, leading = 0, 0, 0
    for index in range(first, end):
        unit = order[station - 1, index]
        time = max(time, notes[EARLIEST, unit])
        cars += notes[CARS, unit]
        passers += 1 - plan[unit, STOPS + station]
        if passers == index - first + 1 or railway.loop[station]:
            leading = passers
    if not placing & PART:
        leading = size
    platoon = insert_at
    if placing & COUPLE:
        platoon, track = _platoon_start(times, station, first), notes[TRACK, order[station, first - 1]]
        index = first - 1
        while index >= platoon or (index >= 0 and departure[station, order[station, index]] >= time):
            cars += notes[CARS, order[station, index]] * (notes[TRACK, order[station, index]] == track)
            index -= 1
        if cars > railway.max_cars:
            return NEVER
    else:
        track, time = _track_for(railway, times, station, first, time)
        if passers == size and insert_at > 0:
            # Slowing in the section keeps the gain of passing without a halt.
            time = max(time, departure[station, order[station, insert_at - 1]] + railway.headway_s)
    for index in range(first - 1, insert_at - 1, -1):
        if notes[TRACK, order[station, index]] == track:
            return NEVER
        order[station, index + leading] = order[station, index]
    delay, front, rear = 0, insert_at, first + leading
    for index in range(first, end):
        unit = order[station - 1, index]
        arrival[station, unit], notes[TRACK, unit] = time, track
        departure[station, unit] = time + _dwell(railway, plan, station, unit)
        delay += time - notes[EARLIEST, unit]
        if front < insert_at + leading and not (placing & PART and plan[unit, STOPS + station]):
            order[station, front] = unit
            front += 1
        else:
            order[station, rear] = unit
            rear += 1
    # The group's front leaves first, then those it overtook, platoon by platoon, and then its rear.
    while platoon < end:
        overtaken = insert_at + leading <= platoon < first + leading
        was = departure[station, order[station, platoon]]
        after = front if platoon < front else platoon + 1 if overtaken else end
        while overtaken and after < first + leading and departure[station, order[station, after]] == was:
            after += 1
        delay += _leave(railway, plan, times, station, platoon, after, was)
        platoon = after
    return delay


@inlined
def _delay_ahead(railway: Railway, plan: Packed, times: Times, station: int, first: int, end: int) -> int:
    """What the leaving order will cost before the next loop, where faster units follow slower ones."""
    _, departure, order, _ = times
    total = 0
    for index in range(first + 1, end):
        ahead, behind = order[station, index - 1], order[station, index]
        slack = max(0, departure[station, behind] - departure[station, ahead] - railway.headway_s)
        lag, worst = 0, 0
        for later in range(station + 1, len(railway.run_s) - 1):
            if railway.loop[later]:
                break
            lag += (railway.dwell_s + railway.gain_s) * (plan[ahead, STOPS + later] - plan[behind, STOPS + later])
            worst = max(worst, lag - slack)
        total += worst
    return total


@step
def best_placing(
    railway: Railway, plan: Packed, times: Times, station: int, first: int, end: int, latest: int
) -> tuple[int, int, bool]:
    """The placing that the policy picks among those that arrive by `latest`, and its delay.

    The last value says whether earlier units hinder the group. The times are left as they were.
    """
    arrival, departure, order, notes = times
    lead, inner = order[station - 1, first], station < len(railway.run_s) - 1
    loop = inner and railway.loop[station]
    earliest, passers = -NEVER, 0
    for index in range(first, end):
        earliest = max(earliest, notes[EARLIEST, order[station - 1, index]])
        passers += 1 - plan[order[station - 1, index], STOPS + station]
    may_part = 0 < passers < end - first and (loop or plan[lead, STOPS + station] == 0)
    hindered = False
    if first > 0:
        ready = earliest + (0 if may_part or passers == end - first else railway.dwell_s * inner)
        gone = departure[station, order[station, first - 1]]
        came = arrival[station, order[station - 1, first - 1]]
        hindered = earliest < max(came + railway.headway_s, gone) or ready < gone + railway.headway_s
    opened = open_from(times, station, first)
    save(times, station, TRIAL, opened, first)
    best, best_delay, best_cost = 0, NEVER, NEVER
    for overtaken in range(first - opened + 1 if loop and hindered else 1):
        if overtaken and _platoon_start(times, station, first - overtaken + 1) != first - overtaken:
            continue
        for way in range(4 if overtaken == 0 and hindered and inner and railway.in_stations else 2):
            if way & PART and not may_part:
                continue
            placing = overtaken * OVERTAKE + way
            cost = delay = place(railway, plan, times, station, first, end, placing)
            if delay < NEVER and arrival[station, lead] <= latest:
                if delay == 0:
                    cost = -2 * NEVER
                elif loop:
                    cost += _delay_ahead(railway, plan, times, station, opened, end)
                if way & COUPLE and not railway.in_sections:
                    cost -= NEVER
                if cost < best_cost:
                    best, best_delay, best_cost = placing, delay, cost
            restore(times, station, TRIAL, opened, first)
    return best, best_delay, hindered and best_delay > 0
