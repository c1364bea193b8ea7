"""Small changes to a plan that suit the problem. Each returns whether it changed anything."""

from typing import NamedTuple

from optimize.search.kernels.random_numbers import State, below, sign, small, uniform
from simcore.arrays import Floats, Ints, Packed
from simcore.compiling import inlined, kernel, step
from simcore.packing import DEPARTURE, FREIGHT_CARS, PASSENGER_CARS, STOPS

(
    FLIP_STOP, SWAP_STOP, PASS_RUN, SLIDE_PASS, SWAP_RUN, COPY_RUN,
    CONVERT_CAR, MOVE_FREIGHT_CAR, RESIZE, MOVE_CAR, SHIFT, STRETCH, PAIR_UP,
) = range(13)  # fmt: skip


class Freedom(NamedTuple):
    """What may change. `units` lists the rows that are not kept; `odds` are the moves' cumulative chances."""

    units: Ints
    odds: Floats
    fewest_cars: Ints
    most_cars: Ints
    freight: bool
    earliest: int
    latest: int


@inlined
def _neighbour(freedom: Freedom, state: State, place: int, reach: int) -> int:
    other = place + sign(state) * small(state, reach)
    return freedom.units[min(max(other, 0), len(freedom.units) - 1)]  # type: ignore[no-any-return]


@inlined
def _change_stops(move: int, plan: Packed, unit: int, other: int, state: State) -> bool:
    inner = plan.shape[1] - STOPS - 2
    first = STOPS + 1 + below(state, inner)
    if move == FLIP_STOP:
        plan[unit, first] ^= 1
        return True
    if move == SLIDE_PASS:
        second = min(max(first + sign(state) * small(state, inner), STOPS + 1), STOPS + inner)
        plan[unit, first], plan[unit, second] = plan[unit, second], plan[unit, first]
        return bool(plan[unit, first] != plan[unit, second])
    length = 1 if move == SWAP_STOP else 1 + small(state, 4 if move == PASS_RUN else 2 * inner)
    first -= below(state, length)
    stop, changed = below(state, 2), False
    for column in range(max(first, STOPS + 1), min(first + length, STOPS + inner + 1)):
        own = plan[unit, column]
        plan[unit, column] = stop if move == PASS_RUN else plan[other, column]
        changed = changed or plan[unit, column] != own
        if move == SWAP_STOP or move == SWAP_RUN:  # noqa: SIM109 (numba compiles comparisons faster)
            plan[other, column] = own
    return changed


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
        if move < CONVERT_CAR:
            changed = _change_stops(move, plan, unit, other, state)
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
