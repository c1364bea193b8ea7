"""Passenger flows: a departure takes the rise in cumulative demand since each pair was last served."""

from optimize.evaluation.kernels.arrays import LANES, Arrivals, Scratch
from optimize.evaluation.kernels.vectors import add, choose, divide, load, multiply, spread, store, subtract, total
from simcore.compiling import inlined, step, unsigned

# Columns of `Scratch.calls`: the last knot before the departure, the seconds since, and whether the unit
# leaves with the one before.
UNIT, KNOT, SINCE, JOINS = range(4)


@inlined
def _list_calls(arrivals: Arrivals, scratch: Scratch, station: int) -> int:
    """Fill `calls` with the units that take passengers here, in order. Returns how many there are."""
    departure, order, calls = scratch.times.departure, scratch.times.order, scratch.calls
    knot, count, previous = arrivals.first[station], 0, -1
    for place in range(order.shape[1]):
        unit = unsigned(order[station, place])
        time = departure[station, unit]
        while arrivals.knot[unsigned(knot + 1)] <= time:
            knot += 1
        row = unsigned(count)
        calls[row, UNIT], calls[row, KNOT], calls[row, SINCE] = unit, knot, time - arrivals.knot[unsigned(knot)]
        calls[row, JOINS] = time == previous
        boards = scratch.claims[unit, station] > 0
        previous = time if boards else previous
        count += boards
    calls[count, JOINS] = False
    return count


@inlined
def _board(arrivals: Arrivals, scratch: Scratch, station: int, count: int, column: int) -> None:
    """Board, at one station, the passengers for the destinations from `column` on."""
    calls, claims, alighted = scratch.calls, scratch.claims, scratch.alighted
    taken, call = spread(0.0), 0
    while call < count:
        row, first = unsigned(call), call
        unit, knot = calls[row, UNIT], calls[row, KNOT]
        cars = load(claims, unit, column)
        call += 1
        while calls[unsigned(call), JOINS]:
            cars = add(cars, load(claims, calls[unsigned(call), UNIT], column))
            call += 1
        gained = multiply(load(arrivals.rate, knot, column), spread(calls[row, SINCE]))
        arrived = choose(cars, add(load(arrivals.number, knot, column), gained), taken)
        flow, taken = subtract(arrived, taken), arrived
        if call == first + 1:
            store(alighted, unit, column, add(load(alighted, unit, column), flow))
            scratch.boarded[unsigned(unit), unsigned(station)] += total(flow)
            continue
        per_car = divide(flow, choose(cars, cars, spread(1.0)))
        for member in range(first, call):
            unit = calls[member, UNIT]
            flow = multiply(per_car, load(claims, unit, column))
            store(alighted, unit, column, add(load(alighted, unit, column), flow))
            scratch.boarded[unit, station] += total(flow)
    store(scratch.taken, 0, column, taken)


@inlined
def _last_served(scratch: Scratch, station: int, destination: int) -> int:
    order, place = scratch.times.order, len(scratch.claims) - 1
    while scratch.claims[order[station, place], station] * scratch.claims[order[station, place], destination] == 0:
        place -= 1
    return scratch.times.departure[station, order[station, place]]  # type: ignore[no-any-return]


@inlined
def _close_station(arrivals: Arrivals, scratch: Scratch, station: int) -> tuple[float, float, float]:
    """Passengers served and unserved here, and the sum of the served ones' arrival times."""
    memory, last = scratch.taken, arrivals.first[station + 1] - 1
    served, unserved, moment = 0.0, 0.0, 0.0
    for destination in range(station + 1, len(scratch.times.order)):
        taken, everybody = memory[0, destination], arrivals.number[last, destination]
        served += taken
        if taken == everybody:
            moment += arrivals.moment[last, destination]
        elif taken > 0:
            time, knot = _last_served(scratch, station, destination), last
            while arrivals.knot[knot] > time:
                knot -= 1
            midway = (time + arrivals.knot[knot]) / 2 - arrivals.epoch
            moment += arrivals.moment[knot, destination] + (taken - arrivals.number[knot, destination]) * midway
        unserved += max(0.0, everybody - taken)
    return served, unserved, moment


@step
def board_passengers(arrivals: Arrivals, scratch: Scratch) -> tuple[float, float, float]:
    """Fill `boarded` and `alighted`. Returns what `_close_station` does, over all stations."""
    served, unserved, moment = 0.0, 0.0, 0.0
    for station in range(len(scratch.times.order) - 1):
        count = _list_calls(arrivals, scratch, station)
        for column in range((station + 1) & -LANES, scratch.taken.shape[1], LANES):
            _board(arrivals, scratch, station, count, column)
        here = _close_station(arrivals, scratch, station)
        served, unserved, moment = served + here[0], unserved + here[1], moment + here[2]
    return served, unserved, moment
