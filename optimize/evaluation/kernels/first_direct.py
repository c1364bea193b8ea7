"""First-direct passenger flows: a departure takes the rise in cumulative demand since each pair was last served."""

from optimize.evaluation.kernels.arrivals import Arrivals, moment_until, next_demand
from optimize.evaluation.kernels.totals import Totals
from optimize.evaluation.kernels.workspace import FirstDirectRiders, Scratch
from simcore.compiling import inlined, step, unsigned
from simcore.model.packing import PASSENGER_CARS, STOPS
from simcore.vectors import LANES, add, choose, divide, load, maximum, multiply, spread, store, subtract, total


@inlined
def _list_calls(arrivals: Arrivals, riders: FirstDirectRiders, scratch: Scratch, station: int) -> int:
    """Fill `calls` with the trips that take passengers here, in order. Returns how many there are."""
    departure, order, calls = scratch.times.departure, scratch.times.order, riders.calls
    knot, count, previous = arrivals.first[station], 0, -1
    knot_time, next_knot_time = arrivals.knot[knot], arrivals.knot[knot + 1]
    for place in range(scratch.times.calling[station]):
        trip = unsigned(order[station, place])
        time = departure[station, trip]
        while next_knot_time <= time:
            knot += 1
            knot_time, next_knot_time = next_knot_time, arrivals.knot[unsigned(knot + 1)]
        call = calls[unsigned(count)]
        call.trip, call.time, call.joins = trip, time, time == previous
        call.knot, call.since = knot, time - knot_time
        boards = riders.claims[trip, station] > 0
        previous = time if boards else previous
        count += boards
    calls[count].joins = False
    return count


@inlined
def _board(
    arrivals: Arrivals, riders: FirstDirectRiders, scratch: Scratch, station: int, count: int, column: int
) -> None:
    """Board, at one station, the passengers for the destinations from `column` on."""
    calls, claims, alighted = riders.calls, riders.claims, scratch.alighted
    taken, call = spread(0.0), 0
    served_at, widest_gap = spread(arrivals.knot[arrivals.first[station] + 1]), spread(0.0)
    while call < count:
        lead, first = calls[unsigned(call)], call
        trip, knot = lead.trip, lead.knot
        cars = load(claims, trip, column)
        call += 1
        while calls[unsigned(call)].joins:
            cars = add(cars, load(claims, calls[unsigned(call)].trip, column))
            call += 1
        gained = multiply(load(arrivals.rate, knot, column), spread(lead.since))
        arrived = choose(cars, add(load(arrivals.number, knot, column), gained), taken)
        flow, taken = subtract(arrived, taken), arrived
        now = choose(cars, spread(lead.time), served_at)
        served_at, widest_gap = now, maximum(subtract(now, served_at), widest_gap)
        if call == first + 1:
            store(alighted, trip, column, add(load(alighted, trip, column), flow))
            scratch.boarded[unsigned(trip), unsigned(station)] += total(flow)
            continue
        per_car = divide(flow, choose(cars, cars, spread(1.0)))
        for member in range(first, call):
            trip = calls[member].trip
            flow = multiply(per_car, load(claims, trip, column))
            store(alighted, trip, column, add(load(alighted, trip, column), flow))
            scratch.boarded[trip, station] += total(flow)
    store(riders.taken, 0, column, taken)
    store(riders.widest_gap, 0, column, widest_gap)


@inlined
def _last_served(riders: FirstDirectRiders, count: int, destination: int) -> int:
    while riders.claims[riders.calls[count - 1].trip, destination] == 0:
        count -= 1
    return int(riders.calls[count - 1].time)


@inlined
def _longest_wait(arrivals: Arrivals, riders: FirstDirectRiders, station: int, count: int, destination: int) -> int:
    """A departure's longest wait is that of the first passenger to come after the departure before it."""
    knot = arrivals.first[station]
    longest, served_at = 0, arrivals.knot[knot]
    for call in range(count):
        if riders.claims[riders.calls[call].trip, destination] > 0:
            knot = next_demand(arrivals, station, destination, served_at, knot)
            time = int(riders.calls[call].time)
            longest, served_at = max(longest, time - max(served_at, arrivals.knot[knot])), time
    return longest


@inlined
def _close_station(arrivals: Arrivals, riders: FirstDirectRiders, station: int, count: int, totals: Totals) -> float:
    """Count those served and unserved here. Returns the sum of the served ones' arrival times."""
    memory, last = riders.taken, arrivals.first[station + 1] - 1
    served, unserved, moment, longest = 0.0, 0.0, 0.0, totals.longest_wait_s
    for destination in range(unsigned(station + 1), unsigned(len(arrivals.first) - 1)):
        taken, everybody = memory[0, destination], arrivals.number[unsigned(last), destination]
        served += taken
        if taken == everybody:
            moment += arrivals.moment[unsigned(last), destination]
        elif taken > 0:
            moment += moment_until(arrivals, station, destination, _last_served(riders, count, destination), taken)
        unserved += max(0.0, everybody - taken)
        # No wait is longer than the gap that it lies in, so few pairs need a closer look.
        if riders.widest_gap[0, destination] > longest and taken > 0:
            longest = max(longest, _longest_wait(arrivals, riders, station, count, destination))
    totals.served += served
    totals.unserved += unserved
    totals.longest_wait_s = longest
    return moment


@step
def board_first_direct(
    arrivals: Arrivals, riders: FirstDirectRiders, scratch: Scratch, trips: int, totals: Totals
) -> float:
    """Fill `boarded` and `alighted`. Returns the sum of the served passengers' arrival times, after the epoch."""
    plan, stations, moment = scratch.trips, len(scratch.times.order), 0.0
    for trip in range(trips):
        cars = plan[trip, PASSENGER_CARS]
        for station in range(stations):
            riders.claims[trip, station] = cars * plan[trip, STOPS + station]
    for station in range(stations - 1):
        count = _list_calls(arrivals, riders, scratch, station)
        for column in range((station + 1) & -LANES, riders.taken.shape[1], LANES):
            _board(arrivals, riders, scratch, station, count, column)
        moment += _close_station(arrivals, riders, station, count, totals)
    return moment
