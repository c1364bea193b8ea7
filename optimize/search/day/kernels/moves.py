"""Changes to a day. Most keep the stock in balance, by changing a trip together with one that runs back.

Each edits the drafts around the train in focus, and returns whether it found something to change.
"""

from enum import IntEnum
from typing import NamedTuple

from optimize.search.day.kernels.drafts import (
    REACH,
    move_end,
    open_around,
    open_draft,
    put_trip,
    retime,
    take_trip,
    widen_gap,
)
from optimize.search.day.kernels.ledgers import book_unit
from optimize.search.day.kernels.state import FIRST, LAST, DayState, Ledgers, Record, Records, Routes
from optimize.search.kernels.random_numbers import below, sign, small, uniform
from simcore.compiling import inlined, step

# How many trains are looked through for a trip that fits.
LOOK = 12
ANYWHERE = -1


class Move(IntEnum):
    SHIFT = 0
    RESPACE = 1
    REGROUP = 2
    SWAP_ENDS = 3
    TURN_ELSEWHERE = 4
    ADD_RETURN = 5
    DROP_RETURN = 6
    ADD_LEG = 7
    CHANGE_ALONE = 8
    CHANGE_PATTERN = 9
    CHANGE_FREIGHT = 10
    CHANGE_STOCK = 11


class Focus(NamedTuple):
    """A trip: the `member` of the train at `place`. If there is none, `member` is -1."""

    direction: int
    place: int
    member: int


@inlined
def _trip(day: DayState, focus: Focus) -> Record:
    return day.trains[focus.direction, focus.place].trips[focus.member]


@inlined
def _gap(day: DayState, focus: Focus) -> int:
    trains = day.trains[focus.direction]
    return trains[focus.place].time - trains[focus.place - 1].time  # type: ignore[no-any-return]


@inlined
def _mirrored(day: DayState, turn: int) -> int:
    return day.rules.turns - 1 - turn  # type: ignore[no-any-return]


@inlined
def _nearby_turn(day: DayState, turn: int) -> int:
    other = turn + sign(day.random) * small(day.random, day.rules.turns - 1) * day.rules.turn_stride
    return min(max(other, 0), day.rules.turns - 1)


@step
def train_at(day: DayState, direction: int, time: int) -> int:
    """The place of the first train at or after a time, or else of the last."""
    low, high = 1, day.ways[direction].trains - 2
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if day.trains[direction, middle].time < time else (low, middle)
    return low


@step
def _place_back(day: DayState, turns: Records, focus: Focus, side: int, turn: int) -> int:
    """A train of the other direction that leaves a turn after the train in focus, or comes there before it."""
    back, onward = 1 - focus.direction, 2 * side - 1
    time = day.trains[focus.direction, focus.place].time + onward * day.rules.turn_s
    time += turns[focus.direction, turn].offset - turns[back, _mirrored(day, turn)].offset
    # Mostly the unit goes straight back, but it may also stand for hours.
    count = day.ways[back].trains - 2
    later = small(day.random, 5) - 2 if below(day.random, 3) else small(day.random, count)
    return min(max(train_at(day, back, time) + onward * later, 1), count)


@step
def _find(day: DayState, direction: int, place: int, stride: int, kind: int, first: int, last: int) -> Focus:
    """The nearest trip from `place` on that has these ends, each of which may be ANYWHERE."""
    for _ in range(LOOK):
        if not 0 < place < day.ways[direction].trains - 1:
            break
        train = day.trains[direction, place]
        lead = below(day.random, train.count)
        for count in range(train.count):
            member = (lead + count) % train.count
            trip = train.trips[member]
            starts, ends = first < 0 or trip.ends[FIRST] == first, last < 0 or trip.ends[LAST] == last
            if starts and ends and trip.kind == kind and not trip.kept:
                return Focus(direction, place, member)
        place += stride
    return Focus(direction, place, -1)


@step
def _shift(day: DayState, focus: Focus) -> bool:
    """Move one train, or a run of them: as a block, or tapering off so that the headways bend."""
    reach = small(day.random, REACH // 2) if below(day.random, 2) else 1
    centre = open_draft(day, focus.direction, focus.place, reach + 2, reach + 2)
    draft, size = day.drafts[focus.direction], day.ways[focus.direction].size
    seconds, tapers = sign(day.random) * small(day.random, 2 + _gap(day, focus) // 2), below(day.random, 2)
    for place in range(max(1, centre - reach + 1), min(size, centre + reach)):
        retime(draft[place], draft[place].time + int(seconds * (1 - tapers * abs(place - centre) / reach)))
    return True


@inlined
def _respace(day: DayState, focus: Focus) -> bool:
    place = open_around(day, focus.direction, focus.place)
    extra_s = sign(day.random) * small(day.random, 2 + _gap(day, focus) // 2)
    widen_gap(day.drafts[focus.direction], day.ways[focus.direction].size, place, float(extra_s))
    return True


@step
def _regroup(day: DayState, focus: Focus) -> bool:
    """Move a trip to a nearby train, or to a train of its own."""
    trip, away = _trip(day, focus), sign(day.random) * (small(day.random, REACH) - 1) + below(day.random, 2)
    before, after = small(day.random, 4) + max(0, -away), small(day.random, 4) + max(0, away)
    place = open_draft(day, focus.direction, focus.place, before, after)
    return take_trip(day, focus.direction, place, focus.member) and put_trip(
        day, focus.direction, place + away, trip.ends[FIRST], trip.ends[LAST], trip
    )


@step
def _swap_ends(day: DayState, focus: Focus) -> bool:
    """Two nearby trips of one direction exchange their starts, their ends, or both."""
    away, sides = sign(day.random) * (small(day.random, REACH // 2) - (below(day.random, 8) == 0)), below(day.random, 3)
    trip = _trip(day, focus)
    other = _find(day, focus.direction, focus.place + away, 1 if away > 0 else -1, trip.kind, ANYWHERE, ANYWHERE)
    if other.member < 0:
        return False
    away, theirs, changed = other.place - focus.place, _trip(day, other), False
    place = open_draft(day, focus.direction, focus.place, 2 + max(0, -away), 2 + max(0, away))
    draft = day.drafts[focus.direction]
    one, two = draft[place].trips[focus.member], draft[place + away].trips[other.member]
    for side in range(2):
        if side != sides:
            one.ends[side], two.ends[side] = theirs.ends[side], trip.ends[side]
            changed |= theirs.ends[side] != trip.ends[side]
    draft[place].changed = draft[place + away].changed = True
    return bool(changed and one.ends[FIRST] < one.ends[LAST] and two.ends[FIRST] < two.ends[LAST])


@step
def _move_end_of(day: DayState, focus: Focus, side: int, turn: int) -> bool:
    if focus.member < 0:
        return False
    vanishes = turn == _trip(day, focus).ends[1 - side]
    reach = REACH if vanishes else 3
    place = open_draft(day, focus.direction, focus.place, small(day.random, reach), small(day.random, reach))
    return move_end(day, focus.direction, place, focus.member, side, turn)


@step
def _turn_elsewhere(day: DayState, turns: Records, focus: Focus, drops: bool) -> bool:
    """Move a trip's end, and with it the start of a trip back; or the other way round. Both may vanish."""
    trip, side = _trip(day, focus), below(day.random, 2)
    turn = trip.ends[1 - side] if drops else _nearby_turn(day, trip.ends[side])
    if turn == trip.ends[side] or (turn - trip.ends[1 - side]) * (2 * side - 1) < 0:
        return False
    here, there = _mirrored(day, trip.ends[side]), _mirrored(day, turn) if drops else ANYWHERE
    first, last = (here, there) if side == LAST else (there, here)
    place = _place_back(day, turns, focus, side, trip.ends[side])
    back = _find(day, 1 - focus.direction, place, 2 * side - 1, trip.kind, first, last)
    return _move_end_of(day, back, 1 - side, _mirrored(day, turn)) and _move_end_of(day, focus, side, turn)


@inlined
def _new_ends(day: DayState, trip: Record) -> tuple[int, int]:
    """Those of a neighbour, mostly with one or both changed."""
    first = _nearby_turn(day, trip.ends[FIRST]) if below(day.random, 2) else trip.ends[FIRST]
    last = _nearby_turn(day, trip.ends[LAST]) if below(day.random, 2) else trip.ends[LAST]
    return first, last


@inlined
def _add_at(day: DayState, direction: int, place: int, first: int, last: int, model: Record) -> bool:
    return put_trip(day, direction, open_around(day, direction, place), first, last, model)


@step
def _add_return(day: DayState, turns: Records, focus: Focus, model: Record) -> bool:
    first, last = _new_ends(day, _trip(day, focus))
    side = below(day.random, 2)
    place = _place_back(day, turns, focus, side, last if side == LAST else first)
    return _add_at(day, focus.direction, focus.place, first, last, model) and _add_at(
        day, 1 - focus.direction, place, _mirrored(day, last), _mirrored(day, first), model
    )


@step
def _add_leg(day: DayState, turns: Records, focus: Focus, model: Record) -> bool:
    """Make a trip longer at one end, and add a trip back over just the new stretch."""
    trip, side = _trip(day, focus), below(day.random, 2)
    turn = _nearby_turn(day, trip.ends[side])
    if (turn - trip.ends[side]) * (2 * side - 1) <= 0 or model.kind != trip.kind:
        return False
    one, other = _mirrored(day, turn), _mirrored(day, trip.ends[side])
    place = _place_back(day, turns, focus, side, turn)
    added = _add_at(day, 1 - focus.direction, place, min(one, other), max(one, other), model)
    return added and _move_end_of(day, focus, side, turn)


@step
def _change_alone(day: DayState, focus: Focus, model: Record) -> bool:
    """Add a trip, drop one or move one end, whatever that does to the balance."""
    trip, side, choice = _trip(day, focus), below(day.random, 2), below(day.random, 4)
    if choice == 0:
        first, last = _new_ends(day, trip)
        return _add_at(day, focus.direction, focus.place, first, last, model)
    return _move_end_of(day, focus, side, trip.ends[1 - side] if choice == 1 else _nearby_turn(day, trip.ends[side]))


@step
def _change_pattern(day: DayState, patterns: Records, focus: Focus) -> bool:
    """Give a train another stop pattern, and perhaps give its old one to the next train."""
    place, draft = open_draft(day, focus.direction, focus.place, 2, 3), day.drafts[focus.direction]
    pattern = below(day.random, patterns.shape[1])
    for index in range(place, min(place + 1 + (below(day.random, 4) == 0), day.ways[focus.direction].size)):
        train, was = draft[index], draft[index].pattern
        if pattern == was or train.kept or not patterns[focus.direction, pattern].in_use:
            return False
        gained_s = patterns[focus.direction, pattern].saved_s - patterns[focus.direction, was].saved_s
        train.pattern, train.changed, pattern = pattern, True, was
        retime(train, train.time + int(gained_s * (1.4 * uniform(day.random) - 0.4)))
    return True


@step
def _change_freight(day: DayState, focus: Focus) -> bool:
    """Convert some of a trip's cars, and perhaps as many of a nearby trip's the other way."""
    away = sign(day.random) * small(day.random, REACH) if below(day.random, 2) else 0
    place = open_draft(day, focus.direction, focus.place, 1 + max(0, -away), 1 + max(0, away))
    draft, size, trip = day.drafts[focus.direction], day.ways[focus.direction].size, _trip(day, focus)
    cars = small(day.random, trip.cars) if below(day.random, 4) == 0 else 1
    cars *= sign(day.random) if trip.freight_cars else 1
    member = focus.member
    for _ in range(1 + (away != 0)):
        if not 0 < place < size:
            return False
        trip = draft[place].trips[member % draft[place].count]
        trip.freight_cars += cars
        if trip.kept or not 0 <= trip.freight_cars <= trip.cars:
            return False
        draft[place].changed = True
        place, cars, member = place + away, -cars, below(day.random, 60)
    return True


@step
def _change_stock(day: DayState, turns: Records, ledgers: Ledgers, model: Record) -> bool:
    """Start the day with one unit more or less at a depot, or with one moved to another."""
    cars = sign(day.random) * model.cars
    for _ in range(1 + below(day.random, 2)):
        turn = turns[0, below(day.random, day.rules.turns)]
        if ledgers.levels[model.kind * day.rules.turns + turn.depot, 0] + cars < 0:
            return False
        book_unit(day.rules, ledgers, turn, model.kind, 0, 0, cars)
        cars = -cars
    return True


@inlined
def propose(day: DayState, routes: Routes, ledgers: Ledgers, move: int, focus: Focus, model: Record) -> bool:
    """New trips get the cars of `model`."""
    if move == Move.SHIFT:
        return _shift(day, focus)
    if move == Move.RESPACE:
        return _respace(day, focus)
    if move == Move.ADD_RETURN:
        return _add_return(day, routes.turns, focus, model)
    if move == Move.CHANGE_STOCK:
        return _change_stock(day, routes.turns, ledgers, model)
    if _trip(day, focus).kept:
        return False
    if move == Move.REGROUP:
        return _regroup(day, focus)
    if move == Move.SWAP_ENDS:
        return _swap_ends(day, focus)
    if move == Move.ADD_LEG:
        return _add_leg(day, routes.turns, focus, model)
    if move == Move.CHANGE_ALONE:
        return _change_alone(day, focus, model)
    if move == Move.CHANGE_PATTERN:
        return _change_pattern(day, routes.patterns, focus)
    if move == Move.CHANGE_FREIGHT:
        return _change_freight(day, focus)
    return _turn_elsewhere(day, routes.turns, focus, move == Move.DROP_RETURN)
