"""Freight flows: station by station, trips load the waiting lots in order of departure."""

from optimize.evaluation.kernels.arrays import FREIGHT_CARS_NEEDED, MOST_BOXES, UNLIMITED, CarSize, Lots
from optimize.evaluation.kernels.totals import Totals
from optimize.evaluation.kernels.workspace import Scratch
from simcore.arrays import Packed
from simcore.compiling import inlined, step, unsigned
from simcore.model.figures import NEGLIGIBLE
from simcore.model.packing import FREIGHT_CARS, STOPS


@inlined
def _next_to_load(scratch: Scratch, station: int, place: int) -> int:
    """The trip whose turn is `place`. A platoon loads in the plan's row order, not in running order."""
    departure, order = scratch.times.departure, scratch.times.order
    time = departure[station, unsigned(order[station, place])]
    first, end = place, place + 1
    while first > 0 and departure[station, unsigned(order[station, unsigned(first - 1)])] == time:
        first -= 1
    while end < scratch.times.calling[station] and departure[station, unsigned(order[station, unsigned(end)])] == time:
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
def load_freight(lots: Lots, stock: CarSize, plan: Packed, scratch: Scratch, totals: Totals) -> None:
    """Fill `loaded` and `unloaded` for the trips with freight cars, and count the boxes and their delay."""
    stations, trips = len(scratch.times.order), len(plan)
    left, on_board = scratch.lot_boxes, scratch.on_board
    for lot in range(len(left)):
        left[lot] = lots.boxes[lot]
    for trip in range(trips):
        on_board[trip] = 0.0
    delivered, undelivered, delay_s, longest_s = 0.0, 0.0, 0.0, 0
    for station in range(stations):
        oldest, end = lots.first[station], lots.first[station + 1]
        for trip in range(trips if lots.receives[station] else 0):
            on_board[trip] -= scratch.unloaded[trip, station]
        for place in range(scratch.times.calling[station]):
            if oldest == end:
                break
            trip = unsigned(_next_to_load(scratch, station, place))
            cars, time = plan[trip, FREIGHT_CARS], scratch.times.departure[station, trip]
            if cars <= 0 or plan[trip, STOPS + station] == 0:
                continue
            room = cars * stock.per_car * stock.max_load - on_board[trip]
            room = offered = min(room, cars * lots.per_car_and_stop[station] - scratch.unloaded[trip, station])
            for lot in range(unsigned(oldest), unsigned(end)):
                if room <= 0 or lots.ready[lot] - lots.early_s > time:
                    break
                destination = unsigned(lots.destination[lot])
                handled = cars * lots.per_car_and_stop[destination]
                taken = min(left[lot], room, handled - scratch.unloaded[trip, destination])
                if taken > 0 and plan[trip, STOPS + destination]:
                    left[lot] -= taken
                    room -= taken
                    scratch.unloaded[trip, destination] += taken
                    delivered += taken
                    delay_s += taken * max(0, time - lots.ready[lot])
                    # Rounding can leave a speck of a lot, which is no box.
                    if taken >= NEGLIGIBLE:
                        longest_s = max(longest_s, time - lots.ready[lot])
            while oldest < end and left[unsigned(oldest)] <= 0:
                oldest += 1
            scratch.loaded[trip, station] = offered - room
            on_board[trip] += offered - room
        for lot in range(unsigned(oldest), unsigned(end)):
            undelivered += left[lot]
    totals.delivered += delivered
    totals.undelivered += undelivered
    totals.delay_s += delay_s
    totals.longest_delay_s = max(totals.longest_delay_s, longest_s)


@inlined
def note_cars_needed(lots: Lots, stock: CarSize, plan: Packed, scratch: Scratch) -> None:
    """By trip, the freight cars that its boxes need: to hold them, and to handle them within its stops."""
    limited, peaks = lots.per_car_and_stop[0] < UNLIMITED, scratch.peaks
    for trip in range(len(plan)):
        needed = peaks[MOST_BOXES, trip] / (stock.per_car * stock.max_load)
        for station in range(len(scratch.times.order) if plan[trip, FREIGHT_CARS] > 0 and limited else 0):
            if lots.per_car_and_stop[station] > 0:
                handled = scratch.loaded[trip, station] + scratch.unloaded[trip, station]
                needed = max(needed, handled / lots.per_car_and_stop[station])
        peaks[FREIGHT_CARS_NEEDED, trip] = needed
