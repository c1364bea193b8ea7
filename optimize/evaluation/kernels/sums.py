"""From the flows on and off each trip to its loads, and from a plan's totals to its figures."""

from optimize.evaluation.costs import CostModel
from optimize.evaluation.kernels import arrays as at
from optimize.evaluation.kernels.arrays import CarSize
from optimize.evaluation.kernels.totals import Totals
from optimize.evaluation.kernels.workspace import Scratch
from simcore.arrays import Floats, Ints, Packed, Records
from simcore.compiling import inlined, step, unsigned
from simcore.model.packing import PASSENGER_CARS, STOPS

# Kernels cannot call methods, so they call these with the model as the first argument.
_perceived_s = inlined(CostModel.perceived_s)
_energy_kwh = inlined(CostModel.energy_kwh)
_operating_cost = inlined(CostModel.operating_cost)
_passenger_cost = inlined(CostModel.passenger_cost)
_freight_revenue = inlined(CostModel.freight_revenue)


@step
def sum_loads(
    plan: Packed,
    cars_column: int,
    stock: CarSize,
    ahead: Records,
    ends: tuple[Ints, Ints],
    flows: tuple[Floats, Floats, Floats],
    peaks: Floats,
    totals: Totals,
) -> None:
    """Fill the loads, which are the last of `flows`, and `peaks`; for passengers or for freight."""
    (first, last), (on, off, loads) = ends, flows
    factors, carriers, load_km, above, below, riding_s, crowded_s, fullest = 0.0, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for trip in range(len(plan)):
        places = plan[trip, cars_column] * stock.per_car
        peaks[trip] = 0.0
        if places <= 0:
            continue
        load, peak, at_stops, stops, trip_km, trip_s, squares = 0.0, 0.0, 0.0, 1, 0.0, 0.0, 0.0
        route, stops_at, station = ahead[last[trip]], plan[trip, STOPS:], first[trip]
        while station != last[trip]:
            here = unsigned(station)
            load += on[trip, here] - off[trip, here]
            loads[trip, here] = load
            peak = load if load > peak else peak
            at_stops += load * stops_at[here]
            stops += stops_at[here]
            trip_km += load * route[here].km
            trip_s += load * route[here].run_s
            squares += load * route[here].run_s * load
            station = route[here].lower
        factors += at_stops / (stops * places)
        carriers += 1
        peaks[trip] = peak
        load_km += trip_km
        above += max(0.0, peak - places * stock.max_load)
        below += max(0.0, places * stock.min_load - peak)
        riding_s, crowded_s, fullest = riding_s + trip_s, crowded_s + squares / places, max(fullest, peak / places)
    totals.full_car_km += load_km / stock.per_car
    totals.underload += below
    if cars_column == PASSENGER_CARS:
        totals.passenger_factors += factors
        totals.passenger_trips += carriers
        totals.overload += above
        totals.riding_s += riding_s
        totals.crowded_s += crowded_s
        totals.peak_load = max(totals.peak_load, fullest)
    else:
        totals.freight_factors += factors
        totals.freight_trips += carriers


@step
def sum_times(scratch: Scratch, trips: int, epoch: int, arrival_times: float, totals: Totals) -> None:
    """Waits and journeys, from the sums of the times at which passengers reach platforms, board and alight."""
    arrival, departure = scratch.times.arrival, scratch.times.departure
    boarding, alighting = 0.0, 0.0
    for station in range(len(arrival)):
        boarding_here, alighting_here = 0.0, 0.0
        for trip in range(trips):
            boarding_here += scratch.boarded[trip, station] * (departure[station, trip] - epoch)
            alighting_here += scratch.alighted[trip, station] * (arrival[station, trip] - epoch)
        boarding += boarding_here
        alighting += alighting_here
    totals.wait_s += boarding - arrival_times
    totals.journey_s += alighting - arrival_times


@inlined
def _mean(total: float, count: float) -> float:
    return total / count if count > 0 else 0.0


@step
def fill_figures(costs: CostModel, passenger_weight: float, totals: Totals, figures: Floats) -> None:
    perceived_s = _perceived_s(costs, totals.journey_s, totals.wait_s, totals.changes, totals.crowded_s)
    figures[at.SERVED], figures[at.UNSERVED] = totals.served, totals.unserved
    figures[at.TOTAL_WAIT], figures[at.MAX_WAIT] = totals.wait_s / 60, totals.longest_wait_s / 60
    figures[at.MEAN_WAIT] = _mean(totals.wait_s / 60, totals.served)
    figures[at.MEAN_JOURNEY] = _mean(totals.journey_s / 60, totals.served)
    figures[at.MEAN_PERCEIVED] = _mean(perceived_s / 60, totals.served)
    figures[at.CHANGES], figures[at.PEAK_LOAD] = totals.changes, totals.peak_load
    figures[at.FELT_LOAD] = _mean(totals.crowded_s, totals.riding_s)

    figures[at.DELIVERED], figures[at.UNDELIVERED] = totals.delivered, totals.undelivered
    figures[at.FREIGHT_DELAY] = _mean(totals.delay_s / 60, totals.delivered)
    figures[at.MAX_FREIGHT_DELAY] = totals.longest_delay_s / 60

    people = figures[at.PASSENGER_FACTOR] = _mean(totals.passenger_factors, totals.passenger_trips)
    boxes = figures[at.FREIGHT_FACTOR] = _mean(totals.freight_factors, totals.freight_trips)
    figures[at.LOAD_FACTOR] = passenger_weight * people + (1 - passenger_weight) * boxes
    figures[at.UTILISATION] = _mean(totals.full_car_km, totals.car_km)
    figures[at.OVERLOAD], figures[at.UNDERLOAD], figures[at.LEFT_BEHIND] = totals.overload, totals.underload, 0.0

    figures[at.CAR_KM], figures[at.TRAIN_KM] = totals.car_km, totals.train_km
    figures[at.PEAK_TRAINS], figures[at.TRAIN_HOURS] = totals.peak_trains, totals.train_s / 3600
    kwh = figures[at.ENERGY] = _energy_kwh(costs, totals.car_km, totals.car_starts)
    figures[at.FLEET_UNITS], figures[at.FLEET_CARS] = totals.fleet_units, totals.fleet_cars
    figures[at.IMBALANCE], figures[at.SIDING_EXCESS] = totals.imbalance_cars, totals.siding_excess_cars
    figures[at.EMPTY_CAR_KM], figures[at.NIGHT_EXCESS] = totals.empty_car_km, totals.night_excess_cars

    train_hours = figures[at.TRAIN_HOURS]
    figures[at.OPERATING_COST] = _operating_cost(
        costs, totals.car_km, totals.train_km, kwh, totals.fleet_cars, train_hours
    )
    figures[at.PASSENGER_COST] = _passenger_cost(costs, perceived_s)
    figures[at.FREIGHT_REVENUE] = _freight_revenue(costs, totals.delivered)
    figures[at.TOTAL_COST] = figures[at.OPERATING_COST] + figures[at.PASSENGER_COST] - figures[at.FREIGHT_REVENUE]
