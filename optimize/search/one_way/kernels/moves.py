"""Small changes to a plan that suit the problem. Each returns whether it changed anything."""

from typing import NamedTuple

from optimize.search.kernels.random_numbers import State, below, sign, small, uniform
from optimize.search.one_way.kernels.patterns import pass_alike, passes, passes_any, surplus_patterns
from simcore.arrays import Floats, Ints, Packed
from simcore.compiling import by_reference, inlined, kernel, step
from simcore.model.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS

(
    FLIP_STOP, SWAP_STOP, PASS_RUN, SLIDE_PASS, SWAP_RUN, COPY_RUN,
    CONVERT_CAR, MOVE_FREIGHT_CAR, RESIZE, MOVE_CAR, SHIFT, STRETCH, PAIR_UP,
) = range(13)  # fmt: skip


@by_reference
class Freedom(NamedTuple):
    """What may change. `units` lists the rows that are not kept; `odds` are the moves' cumulative chances.

    `ends` has, by unit, the columns of its first and its last stop. `patterns` limits the stop patterns, unless 0.
    """

    units: Ints
    odds: Floats
    fewest_cars: Ints
    most_cars: Ints
    freight: bool
    earliest: int
    latest: int
    ends: Ints
    patterns: int


@inlined
def _neighbour(freedom: Freedom, state: State, place: int, reach: int) -> int:
    other = place + sign(state) * small(state, reach)
    return freedom.units[min(max(other, 0), len(freedom.units) - 1)]  # type: ignore[no-any-return]


@inlined
def _change_stops(move: int, ends: Ints, plan: Packed, unit: int, other: int, state: State) -> bool:
    start, end = ends[unit, 0] + 1, ends[unit, 1]
    if move != FLIP_STOP and move != SLIDE_PASS and move != PASS_RUN:
        start, end = max(start, ends[other, 0] + 1), min(end, ends[other, 1])
    inner = end - start
    if inner <= 0:
        return False
    first = start + below(state, inner)
    if move == FLIP_STOP:
        plan[unit, first] ^= 1
        return True
    if move == SLIDE_PASS:
        second = min(max(first + sign(state) * small(state, inner), start), end - 1)
        plan[unit, first], plan[unit, second] = plan[unit, second], plan[unit, first]
        return bool(plan[unit, first] != plan[unit, second])
    length = 1 if move == SWAP_STOP else 1 + small(state, 4 if move == PASS_RUN else 2 * inner)
    first -= below(state, length)
    stop, changed = below(state, 2), False
    for column in range(max(first, start), min(first + length, end)):
        was = plan[unit, column]
        plan[unit, column] = stop if move == PASS_RUN else plan[other, column]
        changed = changed or plan[unit, column] != was
        if move == SWAP_STOP or move == SWAP_RUN:  # noqa: SIM109 (numba compiles comparisons faster)
            plan[other, column] = was
    return changed


@inlined
def _follow(ends: Ints, plan: Packed, unit: int, model: int) -> None:
    """Have a unit pass the stations that `model` passes."""
    for column in range(ends[unit, 0] + 1, ends[unit, 1]):
        plan[unit, column] = not passes(plan, ends, model, column)


@step
def _change_pattern(move: int, freedom: Freedom, plan: Packed, unit: int, other: int, state: State) -> bool:
    """Where patterns are limited, a unit takes on another's pattern, or all who share one change it together."""
    ends, first = freedom.ends, STOPS + 1 + below(state, plan.shape[1] - STOPS - 2)
    if move == FLIP_STOP or move == SLIDE_PASS:  # noqa: SIM109
        alone = not passes_any(plan, ends, unit) or below(state, 4) == 0
        second = first + sign(state) * (move == SLIDE_PASS)
        if alone and surplus_patterns(plan, max(1, freedom.patterns - 1), ends):
            return False
        # The unit itself goes last, since the others are compared with it.
        for place in range(len(freedom.units) + 1):
            trip = freedom.units[place] if place < len(freedom.units) else unit
            follows = place == len(freedom.units) or (trip != unit and not alone and pass_alike(plan, ends, trip, unit))
            for column in range(min(first, second), max(first, second) + 1):
                plan[trip, column] ^= follows and ends[trip, 0] < column < ends[trip, 1]
        return bool(ends[unit, 0] < first < ends[unit, 1] or ends[unit, 0] < second < ends[unit, 1])
    if move == PASS_RUN:
        changed = passes_any(plan, ends, unit)
        for column in range(ends[unit, 0], ends[unit, 1]):
            plan[unit, column] = 1
        return changed
    if pass_alike(plan, ends, unit, other):
        return False
    if move == SWAP_STOP:
        for column in range(max(ends[unit, 0], ends[other, 0]) + 1, min(ends[unit, 1], ends[other, 1])):
            plan[unit, column], plan[other, column] = plan[other, column], plan[unit, column]
    else:
        _follow(ends, plan, unit, other)
    return True


@inlined
def cars_allowed(freedom: Freedom, unit: int, passenger_cars: int, freight_cars: int) -> bool:
    in_length = freedom.fewest_cars[unit] <= passenger_cars + freight_cars <= freedom.most_cars[unit]
    return bool(in_length and passenger_cars >= 0 and freight_cars >= 0 and (freedom.freight or freight_cars == 0))


@inlined
def _change_cars(move: int, freedom: Freedom, plan: Packed, unit: int, other: int, state: State) -> bool:
    passenger = sign(state)
    freight = -passenger
    if move >= RESIZE:
        passenger, freight = (passenger, 0) if below(state, 2) else (0, freight)
    if not cars_allowed(freedom, unit, plan[unit, PASSENGER_CARS] + passenger, plan[unit, FREIGHT_CARS] + freight):
        return False
    if move == MOVE_FREIGHT_CAR or move == MOVE_CAR:  # noqa: SIM109
        theirs = plan[other, PASSENGER_CARS] - passenger, plan[other, FREIGHT_CARS] - freight
        if other == unit or not cars_allowed(freedom, other, theirs[0], theirs[1]):
            return False
        plan[other, PASSENGER_CARS], plan[other, FREIGHT_CARS] = theirs
    plan[unit, PASSENGER_CARS] += passenger
    plan[unit, FREIGHT_CARS] += freight
    return True


@inlined
def _change_departures(move: int, freedom: Freedom, plan: Packed, place: int, other: int, state: State) -> bool:
    units, unit = freedom.units, freedom.units[place]
    if move == PAIR_UP:
        changed = plan[unit, DEPARTURE] != plan[other, DEPARTURE]
        plan[unit, DEPARTURE] = plan[other, DEPARTURE]
        return bool(changed)
    seconds = sign(state) * small(state, max(1, (freedom.latest - freedom.earliest) // len(plan)))
    # A stretch tapers off to both sides, so that it bends headways instead of breaking one.
    reach = 1 if move == SHIFT else 1 + small(state, min(len(units), 16))
    changed = False
    for index in range(max(0, place - reach + 1), min(len(units), place + reach)):
        was = plan[units[index], DEPARTURE]
        moved = was + int(seconds * (1 - abs(index - place) / reach))
        plan[units[index], DEPARTURE] = min(max(moved, freedom.earliest), freedom.latest)
        changed = changed or plan[units[index], DEPARTURE] != was
    return bool(changed)


@step
def make_move(freedom: Freedom, plan: Packed, state: State) -> bool:
    """Change `plan` by one random move."""
    for _ in range(32 if len(freedom.units) and freedom.odds[-1] > 0 else 0):
        draw, move = uniform(state), 0
        while freedom.odds[move] <= draw:
            move += 1
        place = below(state, len(freedom.units))
        unit = freedom.units[place]
        far = move == COPY_RUN or CONVERT_CAR <= move < SHIFT
        other = _neighbour(freedom, state, place, len(freedom.units) if far else 2)
        if move < CONVERT_CAR and freedom.patterns:
            changed = _change_pattern(move, freedom, plan, unit, other, state)
        elif move < CONVERT_CAR:
            changed = _change_stops(move, freedom.ends, plan, unit, other, state)
        elif move < SHIFT:
            changed = _change_cars(move, freedom, plan, unit, other, state)
        else:
            changed = _change_departures(move, freedom, plan, place, other, state)
        if changed:
            return True
    return False


@kernel
def mutate_all(freedom: Freedom, plans: Packed, moves: Ints, state: State) -> None:
    for index in range(len(plans)):
        for _ in range(moves[index]):
            make_move(freedom, plans[index], state)
