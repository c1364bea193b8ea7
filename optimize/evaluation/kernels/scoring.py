"""From a packed plan to its row of figures."""

from optimize.evaluation.kernels import arrays as at
from optimize.evaluation.kernels.arrays import LANES, Scratch, Stock, WayArrays
from optimize.evaluation.kernels.freight import load_freight
from optimize.evaluation.kernels.passengers import board_passengers
from optimize.evaluation.kernels.vectors import spread, store
from simcore.arrays import Floats, Packed
from simcore.compiling import inlined, kernel, step
from simcore.packing import FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.timetabler.stations import work_out


@inlined
def _reset(plan: Packed, scratch: Scratch) -> None:
    for unit in range(len(plan)):
        for column in range(0, scratch.claims.shape[1], LANES):
            store(scratch.boarded, unit, column, spread(0.0))
            store(scratch.alighted, unit, column, spread(0.0))
            store(scratch.loaded, unit, column, spread(0.0))
            store(scratch.unloaded, unit, column, spread(0.0))
        cars = plan[unit, PASSENGER_CARS]
        for station in range(plan.shape[1] - STOPS):
            scratch.claims[unit, station] = cars * plan[unit, STOPS + station]


@step
def _sum_loads(
    plan: Packed, cars_column: int, stock: Stock, section_km: Floats, flows: tuple[Floats, ...], peaks: Floats
) -> tuple[float, float, float, float]:
    """Fill loads and `peaks`. Returns the load factor, full-car km, and the loads above and below limits."""
    on, off, loads = flows
    factors, carriers, load_km, above, below = 0.0, 0, 0.0, 0.0, 0.0
    for unit in range(len(plan)):
        places = plan[unit, cars_column] * stock.per_car
        peaks[unit] = 0.0
        if places == 0:
            continue
        load, peak, at_stops, stops, own_km = 0.0, 0.0, 0.0, 1, 0.0
        for station in range(len(section_km) - 1):
            load += on[unit, station] - off[unit, station]
            loads[unit, station] = load
            peak = max(peak, load)
            at_stops += load * plan[unit, STOPS + station]
            stops += plan[unit, STOPS + station]
            own_km += load * section_km[station]
        factors += at_stops / (stops * places)
        carriers += 1
        peaks[unit] = peak
        load_km += own_km
        above += max(0.0, peak - places * stock.max_load)
        below += max(0.0, places * stock.min_load - peak)
    return factors / max(carriers, 1), load_km / stock.per_car, above, below


@inlined
def _boarding_and_alighting_times(scratch: Scratch, epoch: int) -> tuple[float, float]:
    """Sums over all passengers, in seconds after `epoch`."""
    arrival, departure = scratch.times.arrival, scratch.times.departure
    boarding, alighting = 0.0, 0.0
    for station in range(len(arrival)):
        boarding_here, alighting_here = 0.0, 0.0
        for unit in range(arrival.shape[1]):
            boarding_here += scratch.boarded[unit, station] * (departure[station, unit] - epoch)
            alighting_here += scratch.alighted[unit, station] * (arrival[station, unit] - epoch)
        boarding += boarding_here
        alighting += alighting_here
    return boarding, alighting


@inlined
def _mean(total: float, count: float) -> float:
    return total / count if count > 0 else 0.0


@step
def _score_timed(arrays: WayArrays, plan: Packed, scratch: Scratch, figures: Floats, peaks: Floats) -> None:
    """Fill `figures` and `peaks` for a plan whose timetable is in `scratch.times`."""
    _reset(plan, scratch)
    served, unserved, arrival_times = board_passengers(arrays.arrivals, scratch)
    delivered, undelivered, delay_s = load_freight(arrays.lots, arrays.freight_stock, plan, scratch)
    boarding_times, alighting_times = _boarding_and_alighting_times(scratch, arrays.arrivals.epoch)
    km = arrays.section_km
    flows = scratch.boarded, scratch.alighted, scratch.passengers
    people = _sum_loads(plan, PASSENGER_CARS, arrays.passenger_stock, km, flows, peaks[0])
    flows = scratch.loaded, scratch.unloaded, scratch.boxes
    boxes = _sum_loads(plan, FREIGHT_CARS, arrays.freight_stock, km, flows, peaks[1])
    cars, line_km = 0, 0.0
    for unit in range(len(plan)):
        cars += plan[unit, PASSENGER_CARS] + plan[unit, FREIGHT_CARS]
    for length in km:
        line_km += length
    figures[at.SERVED], figures[at.UNSERVED] = served, unserved
    figures[at.TOTAL_WAIT] = (boarding_times - arrival_times) / 60
    figures[at.MEAN_WAIT] = _mean(figures[at.TOTAL_WAIT], served)
    figures[at.MEAN_JOURNEY] = _mean((alighting_times - arrival_times) / 60, served)
    figures[at.DELIVERED], figures[at.UNDELIVERED] = delivered, undelivered
    figures[at.FREIGHT_DELAY] = _mean(delay_s / 60, delivered)
    figures[at.PASSENGER_FACTOR], figures[at.FREIGHT_FACTOR] = people[0], boxes[0]
    figures[at.LOAD_FACTOR] = arrays.passenger_weight * people[0] + (1 - arrays.passenger_weight) * boxes[0]
    figures[at.CAR_KM] = cars * line_km
    figures[at.UTILISATION] = _mean(people[1] + boxes[1], cars * line_km)
    figures[at.OVERLOAD], figures[at.UNDERLOAD], figures[at.LEFT_BEHIND] = (
        people[2],
        people[3] + boxes[3],
        0.0,
    )


@kernel
def score_all(arrays: WayArrays, plans: Packed, scratch: Scratch, figures: Floats, peaks: Floats) -> None:
    """For each plan fill a row of `figures`, and `peaks` with each unit's most passengers and most boxes."""
    for index in range(len(plans)):
        work_out(arrays.railway, plans[index], scratch.times)
        _score_timed(arrays, plans[index], scratch, figures[index], peaks[index])
