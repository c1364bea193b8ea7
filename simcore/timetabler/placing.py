"""The three ways to fit an arriving group into a station: follow, couple or overtake."""

from typing import NamedTuple

from simcore.arrays import Ints
from simcore.compiling import inlined, step
from simcore.timetabler.spacing import arrival_clear, departure_clear, on_different_sections, same_way_end
from simcore.timetabler.state import NEVER, Group, Placing, PlacingKind, Railway, Station


class Berth(NamedTuple):
    """The track that a group takes, and when it arrives there; NEVER if it cannot."""

    track: int
    time: int


@inlined
def platoon_start(here: Station, place: int) -> int:
    """Where the platoon begins in which `leaving[place]` leaves."""
    time = here.departure[here.leaving[place]]
    while place > 0 and here.departure[here.leaving[place - 1]] == time:
        if here.is_junction and on_different_sections(here.goes_to, here.leaving[place - 1], here.leaving[place]):
            break
        place -= 1
    return place


@inlined
def _ready(here: Station, trip: int) -> int:
    return here.arrival[trip] + here.dwell_s * here.stops[trip]  # type: ignore[no-any-return]


@inlined
def _takes_on_a_starter(here: Station, first: int, end: int) -> bool:
    """Whether, in `leaving[first:end]`, a trip out of the siding joins one that runs through."""
    starts, runs_through = False, False
    for place in range(first, end):
        trip = here.leaving[place]
        starts |= here.first[trip] == here.number
        runs_through |= here.first[trip] < here.number < here.last[trip]
    return starts and runs_through


@inlined
def _leave(railway: Railway, here: Station, first: int, end: int) -> int:
    """Send off `leaving[first:end]` as one platoon, as soon as all of it may go. Returns the delay added."""
    lead, rear = here.leaving[first], here.leaving[end - 1]
    time = unhelped = max(here.departure[lead], departure_clear(railway, here, first, here.leaving, Group(first, end)))
    came_apart = here.arrival[rear] != here.arrival[lead]
    came_apart |= here.is_junction and on_different_sections(here.came_by, lead, rear)
    if came_apart or (here.has_turns and _takes_on_a_starter(here, first, end)):
        time, unhelped = max(time, here.arrival[rear] + railway.couple_s), -NEVER
    for place in range(first, end):
        time = max(time, _ready(here, here.leaving[place]))
    delay = 0
    for place in range(first, end):
        trip = here.leaving[place]
        # A trip cannot leave before those ahead of it; any further wait is for a partner behind.
        unhelped = max(unhelped, _ready(here, trip))
        if time - unhelped > railway.max_hold_s:
            delay += NEVER
        if time > here.departure[trip] == here.arrival[trip] and not here.stops[trip]:
            delay += railway.gain_s
        delay += time - here.departure[trip]
        here.departure[trip] = time
    return delay


@inlined
def _front_size(here: Station, group: Group, parts: bool) -> int:
    """How many of a group leave first: all, or else the passing trips that no stopping one blocks."""
    if not parts:
        return group.end - group.first
    passers = 0
    for place in range(group.first, group.end):
        stops = here.stops[here.incoming[place]]
        if stops and not here.loop:
            break
        passers += 1 - stops
    return passers


@inlined
def _call(railway: Railway, here: Station, group: Group, placing: Placing, berth: Berth) -> int:
    """Bring a group to its berth. Its front leaves first, then those it overtakes, then its rear."""
    first, end = group
    track, time = berth
    front_size = _front_size(here, group, placing.parts)
    front_from = first - placing.overtaken
    front_end = front_from + front_size
    rear_from = first + front_size
    platoon = platoon_start(here, front_from - 1) if placing.move == PlacingKind.COUPLE else front_from
    for place in range(first - 1, front_from - 1, -1):
        here.leaving[place + front_size] = here.leaving[place]
    delay, front, rear = 0, front_from, rear_from
    for place in range(first, end):
        trip = here.incoming[place]
        here.arrival[trip], here.track[trip] = time, track
        here.departure[trip] = _ready(here, trip)
        delay += time - here.earliest[trip]
        if front < front_end and not (placing.parts and here.stops[trip]):
            here.leaving[front] = trip
            front += 1
        else:
            here.leaving[rear] = trip
            rear += 1
    while platoon < end:
        after = front_end if platoon < front_end else end
        if front_end <= platoon < rear_from:
            after, booked = platoon + 1, here.departure[here.leaving[platoon]]
            while after < rear_from and here.departure[here.leaving[after]] == booked:
                after += 1
        after = same_way_end(here, platoon, after)
        if after <= front_from:
            # The platoon to couple with leaves by another section.
            return NEVER
        delay += _leave(railway, here, platoon, after)
        platoon = after
    return delay


@inlined
def _first_chance(railway: Railway, here: Station, group: Group) -> int:
    """When all of a group can have come, clear of the arrivals before it."""
    time = arrival_clear(railway, here, group)
    for place in range(group.first, group.end):
        time = max(time, here.earliest[here.incoming[place]])
    return time


@inlined
def _free_track(railway: Railway, here: Station, group: Group, leaves_at: int) -> Berth:
    """The track that is free soonest, and the arrival on it of a group whose place in the order is `leaves_at`."""
    time = _first_chance(railway, here, group)
    main, loop = time, time if here.loop else NEVER
    place = group.first - 1
    while place >= 0 and here.departure[here.leaving[place]] + here.clear_s >= time:
        trip = here.leaving[place]
        # Only at a junction can a trip have passed in this very second.
        free = max(here.departure[trip] + here.clear_s, here.arrival[trip] + 1)
        if here.track[trip] == 0:
            main = max(main, free)
        else:
            loop = max(loop, free)
        place -= 1
    track, time = (0, main) if main < loop else (1, loop)
    if main == loop and group.first > 0:
        # Keep clear of the last to leave, which may be held to be overtaken.
        track = 1 - here.track[here.leaving[group.first - 1]]
    if leaves_at > 0 and stoppers(here, group) == 0:
        # Slowing in the section keeps the gain of passing without a halt.
        time = max(time, departure_clear(railway, here, leaves_at, here.incoming, group))
    return Berth(track, time)


@inlined
def stoppers(here: Station, group: Group) -> int:
    count = 0
    for place in range(group.first, group.end):
        count += here.stops[here.incoming[place]]
    return count


@inlined
def follow(railway: Railway, here: Station, group: Group) -> Berth:
    """Take a track when one is free, to leave a headway or more behind all that came before."""
    return _free_track(railway, here, group, group.first)


@inlined
def _cars(here: Station, order: Ints, members: Group) -> int:
    cars = 0
    for place in range(members.first, members.end):
        cars += here.cars[order[place]]
    return cars


@inlined
def couple(railway: Railway, here: Station, group: Group, placing: Placing) -> Berth:
    """Draw up behind a platoon, if its track has room, to leave with it. It is the last but for those overtaken."""
    time = _first_chance(railway, here, group)
    rear = group.first - placing.overtaken - 1
    platoon = platoon_start(here, rear)
    track = here.track[here.leaving[rear]]
    if here.is_junction:
        section = here.came_by[here.incoming[group.first]]
        for trip in here.leaving[platoon : rear + 1]:
            # If it came in the same second, the group would stand in front of a train from a later section.
            time += here.arrival[trip] == time and here.came_by[trip] > section
    # Where coupling takes no time, trips that do not halt can join a platoon in the second in which it leaves.
    in_passing = railway.couple_s == 0 and here.departure[here.leaving[rear]] == time
    in_passing &= placing.parts or stoppers(here, group) == 0
    fits = in_passing or placing.overtaken == 0
    cars = _cars(here, here.incoming, group)
    place = group.first - 1
    if in_passing:
        leaving_cars = _cars(here, here.leaving, Group(platoon, rear + 1))
        front_size = 0
        for member in range(group.first, group.end):
            if front_size < _front_size(here, group, placing.parts) and not here.stops[here.incoming[member]]:
                leaving_cars += here.cars[here.incoming[member]]
                front_size += 1
        fits = leaving_cars <= railway.max_cars
        for trip in here.leaving[platoon : rear + 1]:
            cars += here.cars[trip] * (here.arrival[trip] == time)
        for place in range(rear + 1, group.first):
            fits &= here.track[here.leaving[place]] != track
    while not in_passing and (place >= platoon or (place >= 0 and here.departure[here.leaving[place]] >= time)):
        cars += here.cars[here.leaving[place]] * (here.track[here.leaving[place]] == track)
        place -= 1
    return Berth(track, time if fits and cars <= railway.max_cars else NEVER)


@inlined
def overtake(railway: Railway, here: Station, group: Group, overtaken: int) -> Berth:
    """Take the other track of a loop, to leave before the last `overtaken` trips, which all wait on one track."""
    held = Group(group.first - overtaken, group.first)
    berth = _free_track(railway, here, group, held.first)
    fits = _cars(here, here.leaving, held) <= railway.max_cars
    for place in range(held.first, held.end):
        fits &= here.track[here.leaving[place]] != berth.track
    return Berth(berth.track, berth.time if fits else NEVER)


@step
def place_group(railway: Railway, here: Station, group: Group, placing: Placing) -> int:
    """Give a group its times and its places in the leaving order. Returns the delay caused, or NEVER or more."""
    if placing.move == PlacingKind.FOLLOW:
        berth = follow(railway, here, group)
    elif placing.move == PlacingKind.COUPLE:
        berth = couple(railway, here, group, placing)
    else:
        berth = overtake(railway, here, group, placing.overtaken)
    return _call(railway, here, group, placing, berth) if berth.time < NEVER else NEVER
