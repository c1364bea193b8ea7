"""The evaluator's one entry: from packed plans to rows of figures, for one direction or two."""

from typing import Any

from optimize.evaluation.kernels.arrays import MOST_BOXES, MOST_PASSENGERS, Network
from optimize.evaluation.kernels.best_journeys import carry_riders, list_hops
from optimize.evaluation.kernels.first_direct import board_first_direct
from optimize.evaluation.kernels.freight import load_freight, note_cars_needed
from optimize.evaluation.kernels.stock import EVENTS_PER_TRIP, count_stock, note_stock_events
from optimize.evaluation.kernels.sums import fill_figures, sum_loads, sum_times
from optimize.evaluation.kernels.totals import Totals, clear
from optimize.evaluation.kernels.trains import count_trains, run_sections
from optimize.evaluation.kernels.workspace import FirstDirectRiders, Scratch, Workspace
from simcore.arrays import Floats, Ints, Packed
from simcore.compiling import kernel, stands_in_for, step, unsigned
from simcore.model.packing import FREIGHT_CARS, PASSENGER_CARS, STOPS
from simcore.rules.journeys.choosing import choose_journeys
from simcore.timetabler.stations import work_out
from simcore.vectors import LANES, spread, store


@step
def _take_trips(plan: Packed, direction: Ints, way: int, scratch: Scratch) -> int:
    """Copy a direction's trips into its scratch, in running order and empty. Returns how many there are."""
    count, width = 0, plan.shape[1]
    for slot in range(len(plan)):
        if direction[slot] != way or plan[slot, PASSENGER_CARS] + plan[slot, FREIGHT_CARS] == 0:
            continue
        given, trip = plan[slot], scratch.trips[count]
        for column in range(STOPS if way else width):
            trip[column] = given[column]
        for station in range(width - STOPS if way else 0):
            trip[STOPS + station] = given[unsigned(width - 1 - station)]
        for column in range(0, scratch.boarded.shape[1], LANES):
            store(scratch.boarded, count, column, spread(0.0))
            store(scratch.alighted, count, column, spread(0.0))
        for column in range(0, scratch.boarded.shape[1] if given[FREIGHT_CARS] > 0 else 0, LANES):
            store(scratch.loaded, count, column, spread(0.0))
            store(scratch.unloaded, count, column, spread(0.0))
        scratch.slot[count] = slot
        count += 1
    return count


def _load_first_direct(riders: Any, network: Network, work: Workspace, totals: Totals) -> None:
    for way in range(network.directions):
        arrivals, trips = network.ways[way].arrivals, work.trip_count[way]
        work.arrival_times[way] = board_first_direct(arrivals, riders, work.scratches[way], trips, totals)


def _load_best_journeys(riders: Any, network: Network, work: Workspace, totals: Totals) -> None:
    for way in range(network.directions):
        list_hops(network.ways[way], work.scratches[way], way, riders.hops)
    choose_journeys(riders.demand.links, riders.hops, riders.choices)
    work.arrival_times[0] = carry_riders(riders, totals)


def _load_riders(riders: Any, network: Network, work: Workspace, totals: Totals) -> None:
    """Fill `boarded` and `alighted` of each direction."""
    load = _load_first_direct if isinstance(riders, FirstDirectRiders) else _load_best_journeys
    load(riders, network, work, totals)


@stands_in_for(_load_riders)
def _by_type_of_riders(riders: Any, network: Network, work: Workspace, totals: Totals) -> Any:
    """The type of the riders decides as the kernel is compiled, so a run compiles only the loading that it uses."""
    # The length is all that numba's manual tells of a named tuple's type.
    return _load_first_direct if len(riders) == len(FirstDirectRiders._fields) else _load_best_journeys


@kernel
def score_plans(
    network: Network, work: Workspace, plans: Packed, direction: Ints, figures: Floats, peaks: Floats
) -> None:
    """For each plan fill a row of `figures`, and the `peaks` of its slots. A slot without cars holds no trip."""
    totals, codes = work.totals[0], work.events.codes
    for index in range(len(plans)):
        clear(totals)
        stock_events = 0
        for way in range(network.directions):
            scratch = work.scratches[way]
            trips = work.trip_count[way] = _take_trips(plans[index], direction[index], way, scratch)
            if not work.times_given:
                work_out(network.ways[way].railway, scratch.trips[:trips], scratch.times)
            # With one direction no unit comes back, so there is no stock to count.
            if network.directions == 2:
                note_stock_events(scratch.times, trips, way, network.turn_s, codes[stock_events:])
                stock_events += EVENTS_PER_TRIP * trips
        if stock_events:
            count_stock(work.events, stock_events, network.sidings, network.depots, work.tally, totals)
        _load_riders(work.riders, network, work, totals)
        train_events = 0
        for way in range(network.directions):
            arrays, scratch = network.ways[way], work.scratches[way]
            plan, ends = scratch.trips[: work.trip_count[way]], (scratch.times.first, scratch.times.last)
            load_freight(arrays.lots, arrays.freight_stock, plan, scratch, totals)
            sum_times(scratch, len(plan), arrays.arrivals.epoch, work.arrival_times[way], totals)
            if work.counts_running:
                train_events = run_sections(
                    arrays.sections, arrays.ahead, plan, scratch.times, codes, train_events, work.spell, totals
                )
            flows, most = (scratch.boarded, scratch.alighted, scratch.passengers), scratch.peaks[MOST_PASSENGERS]
            sum_loads(plan, PASSENGER_CARS, arrays.passenger_stock, arrays.ahead, ends, flows, most, totals)
            flows, most = (scratch.loaded, scratch.unloaded, scratch.boxes), scratch.peaks[MOST_BOXES]
            sum_loads(plan, FREIGHT_CARS, arrays.freight_stock, arrays.ahead, ends, flows, most, totals)
            note_cars_needed(arrays.lots, arrays.freight_stock, plan, scratch)
            for row in range(len(scratch.peaks)):
                for trip in range(len(plan)):
                    peaks[index, row, scratch.slot[trip]] = scratch.peaks[row, trip]
        count_trains(work.events, train_events, totals)
        fill_figures(network.costs, network.passenger_weight, totals, figures[index])
