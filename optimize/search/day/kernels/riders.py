"""The passengers of one train. It takes the rise in cumulative demand since each pair was last served."""

from optimize.evaluation.kernels.arrays import LANES
from optimize.evaluation.kernels.vectors import add, choose, divide, load, multiply, spread, store, subtract, total
from optimize.search.day.kernels.state import CELL_S, FIRST, LAST, Demand, Record, Routes, Tally, Work
from simcore.compiling import inlined, step, unsigned

# Rows of `Work.flows`.
ALIGHTING, SHARE, UNLOADING = range(3)
# Fewer passengers or boxes than this are rounding noise.
NOBODY = 1e-7


@inlined
def _knot(demand: Demand, direction: int, cell: int, origin: int, time: int) -> int:
    knot = unsigned(demand.knot_at[unsigned(direction), unsigned(cell), unsigned(origin)])
    while demand.knots[knot + unsigned(1)] <= time:
        knot += unsigned(1)
    return knot


@inlined
def _arrived(demand: Demand, knot: int, column: int, time: int) -> Record:
    return add(load(demand.base, knot, column), multiply(load(demand.rate, knot, column), spread(float(time))))


@inlined
def _served_row(routes: Routes, direction: int, pattern: int, last: int) -> int:
    return (direction * routes.patterns.shape[1] + pattern) * routes.turns.shape[1] + last  # type: ignore[no-any-return]


@inlined
def passenger_cars(trip: Record) -> int:
    return trip.cars - trip.freight_cars  # type: ignore[no-any-return]


@step
def clear_queues(
    demand: Demand, routes: Routes, work: Work, direction: int, train: Record, first: int, last: int
) -> None:
    """Note in `taken` that the train has taken everybody between two turns."""
    calls, turns, cell = routes.calls[direction, train.pattern], routes.turns[direction], train.time // CELL_S
    row, end = _served_row(routes, direction, train.pattern, last), turns[last].station
    for origin in range(turns[first].station, end):
        call = calls[unsigned(origin)]
        if call.stops:
            time = train.time + call.leaves
            knot = _knot(demand, direction, cell - call.lead_cells, origin, time)
            for column in range((origin + 1) & -LANES, end + 1, LANES):
                arrived, before = _arrived(demand, knot, column, time), load(work.taken, origin, column)
                store(work.taken, origin, column, choose(load(routes.serves, row, column), arrived, before))


@step
def count_waiting(
    demand: Demand, routes: Routes, work: Work, direction: int, train: Record, first: int, last: int, since_s: int
) -> float:
    """How many of the train's passengers between two turns have waited for more than `since_s`."""
    calls, turns, start = routes.calls[direction, train.pattern], routes.turns[direction], train.time - since_s
    row, end, count = _served_row(routes, direction, train.pattern, last), turns[last].station, spread(0.0)
    for origin in range(turns[first].station, end):
        call = calls[origin]
        if call.stops:
            time = start + call.leaves
            knot = _knot(demand, direction, max(0, start // CELL_S - call.lead_cells), origin, time)
            for column in range((origin + 1) & -LANES, end + 1, LANES):
                waiting = subtract(_arrived(demand, knot, column, time), load(work.taken, origin, column))
                count = add(count, choose(multiply(waiting, load(routes.serves, row, column)), waiting, spread(0.0)))
    return total(count)  # type: ignore[no-any-return]


@inlined
def _share_out(routes: Routes, work: Work, direction: int, train: Record, origin: int, row: int, cars: int) -> int:
    """Fill SHARE with the part that `cars` cars get, by destination. Returns where the next trip joins."""
    turns, joins = routes.turns[direction], len(work.taken)
    for column in range(0, work.flows.shape[1], LANES):
        offered = spread(0.0)
        for member in range(train.count):
            trip = train.trips[member]
            start = turns[trip.ends[FIRST]].station
            if start <= origin:
                serves = load(routes.serves, _served_row(routes, direction, train.pattern, trip.ends[LAST]), column)
                offered = add(offered, multiply(serves, spread(float(passenger_cars(trip)))))
            else:
                joins = min(joins, start)
        share = divide(spread(float(cars)), offered)
        store(work.flows, SHARE, column, choose(load(routes.serves, row, column), share, spread(0.0)))
    return joins


@step
def carry_riders(
    demand: Demand, routes: Routes, work: Work, direction: int, train: Record, first: int, last: int, cars: int
) -> float:
    """Add the waits and rides of the passengers between two turns to the train's tally. Returns the peak load.

    Where other trips of the train have other ends, `cars` says how many of its cars these are, and `taken` is
    left alone. With 0 they are all the train has, and `taken` is brought up to date.
    """
    calls, turns, cell = routes.calls[direction, train.pattern], routes.turns[direction], train.time // CELL_S
    row, end, flows = _served_row(routes, direction, train.pattern, last), turns[last].station, work.flows
    for column in range(0, flows.shape[1], LANES):
        store(flows, ALIGHTING, column, spread(0.0))
        store(flows, SHARE, column, load(routes.serves, row, column))
    on_board, peak, boarding_s, alighting_s, riders = 0.0, 0.0, 0.0, 0.0, 0.0
    joins = 0 if cars else end
    for origin in range(turns[first].station, end):
        call = calls[unsigned(origin)]
        if not call.stops:
            continue
        if origin >= joins:
            joins = _share_out(routes, work, direction, train, origin, row, cars)
        time, boarding, off = train.time + call.leaves, spread(0.0), flows[ALIGHTING, unsigned(origin)]
        knot = _knot(demand, direction, cell - call.lead_cells, origin, time)
        for column in range((origin + 1) & -LANES, end + 1, LANES):
            before = load(work.taken, origin, column)
            flow = multiply(subtract(_arrived(demand, knot, column, time), before), load(flows, SHARE, column))
            store(flows, ALIGHTING, column, add(load(flows, ALIGHTING, column), flow))
            boarding = add(boarding, flow)
            if not cars:
                store(work.taken, origin, column, add(before, flow))
        on = total(boarding)
        on_board += on - off
        peak = max(peak, on_board)
        riders += on
        boarding_s += on * call.leaves
        alighting_s += off * call.arrives
    # The times at which they came add up to the same for every plan, so they are left out.
    train.tally[Tally.WAIT_S] += boarding_s + riders * train.time
    train.tally[Tally.RIDE_S] += alighting_s + on_board * calls[end].arrives - boarding_s
    return peak
