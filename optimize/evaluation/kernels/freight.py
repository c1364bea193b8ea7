"""Freight flows: station by station, units load the waiting lots in order of departure."""

from optimize.evaluation.kernels.arrays import Lots, Scratch, Stock
from simcore.arrays import Packed
from simcore.compiling import inlined, step, unsigned
from simcore.packing import FREIGHT_CARS, STOPS

UNLIMITED = 1e300


@inlined
def _next_to_load(scratch: Scratch, station: int, place: int) -> int:
    """The unit whose turn is `place`. A platoon loads in the plan's row order, not in running order."""
    departure, order = scratch.times.departure, scratch.times.order
    time = departure[station, unsigned(order[station, place])]
    first, end = place, place + 1
    while first > 0 and departure[station, unsigned(order[station, unsigned(first - 1)])] == time:
        first -= 1
    while end < order.shape[1] and departure[station, unsigned(order[station, unsigned(end)])] == time:
        end += 1
    if end == first + 1:
        return order[station, place]  # type: ignore[no-any-return]
    for member in range(first, end):
        earlier_rows = 0
        for other in range(first, end):
            earlier_rows += order[station, other] < order[station, member]
        if earlier_rows == place - first:
            return order[station, member]  # type: ignore[no-any-return]
    return -1


@step
def load_freight(lots: Lots, stock: Stock, plan: Packed, scratch: Scratch) -> tuple[float, float, float]:
    """Fill `loaded` and `unloaded`. Returns boxes delivered, boxes undelivered and their delay in seconds."""
    stations, units = scratch.times.order.shape
    left, on_board = scratch.lot_boxes, scratch.on_board
    for lot in range(len(left)):
        left[lot] = lots.boxes[lot]
    for unit in range(units):
        on_board[unit] = 0.0
    delivered, delay_s = 0.0, 0.0
    for station in range(stations - 1):
        oldest, end = lots.first[station], lots.first[station + 1]
        for unit in range(units):
            on_board[unit] -= scratch.unloaded[unit, station]
        for place in range(units):
            if oldest == end:
                break
            unit = unsigned(_next_to_load(scratch, station, place))
            cars, time = plan[unit, FREIGHT_CARS], scratch.times.departure[station, unit]
            if cars == 0 or plan[unit, STOPS + station] == 0:
                continue
            handled = cars * lots.per_car_and_stop if lots.per_car_and_stop >= 0 else UNLIMITED
            room = cars * stock.per_car * stock.max_load - on_board[unit]
            room = offered = min(room, handled - scratch.unloaded[unit, station])
            for lot in range(unsigned(oldest), unsigned(end)):
                if room <= 0 or lots.ready[lot] - lots.early_s > time:
                    break
                destination = unsigned(lots.destination[lot])
                taken = min(left[lot], room, handled - scratch.unloaded[unit, destination])
                if taken > 0 and plan[unit, STOPS + destination]:
                    left[lot] -= taken
                    room -= taken
                    scratch.unloaded[unit, destination] += taken
                    delivered += taken
                    delay_s += taken * max(0, time - lots.ready[lot])
            while oldest < end and left[unsigned(oldest)] <= 0:
                oldest += 1
            scratch.loaded[unit, station] = offered - room
            on_board[unit] += offered - room
    undelivered = 0.0
    for lot in range(len(left)):
        undelivered += left[lot]
    return delivered, undelivered, delay_s
