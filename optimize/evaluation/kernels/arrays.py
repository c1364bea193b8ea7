"""A scenario as plain arrays, and the scratch arrays that scoring one plan fills."""

from typing import NamedTuple

import numpy as np

from simcore import limits
from simcore.arrays import Floats, Ints
from simcore.errors import InputError
from simcore.figures import FIGURE_NAMES
from simcore.scenario import Scenario
from simcore.timetabler.state import Railway, Times, railway_of

# Columns of a row of figures.
(
    SERVED, UNSERVED, TOTAL_WAIT, MEAN_WAIT, MEAN_JOURNEY, DELIVERED, UNDELIVERED, FREIGHT_DELAY,
    PASSENGER_FACTOR, FREIGHT_FACTOR, LOAD_FACTOR, CAR_KM, UTILISATION, OVERLOAD, UNDERLOAD, LEFT_BEHIND,
) = range(len(FIGURE_NAMES))  # fmt: skip
# Destinations are handled this many at a time, as one vector.
LANES = 8


class Arrivals(NamedTuple):
    """Cumulative passenger arrivals, which are linear between knots.

    The knots of origin i are `first[i]:first[i + 1]`; the first and last are sentinels. For each knot,
    `number`, `rate` and `moment` (the sum of arrival times after `epoch`) have a column per destination.
    """

    epoch: int
    first: Ints
    knot: Ints
    number: Floats
    rate: Floats
    moment: Floats


class Lots(NamedTuple):
    """Freight in loading order; the lots of origin i are `first[i]:first[i + 1]`."""

    first: Ints
    destination: Ints
    ready: Ints
    boxes: Floats
    early_s: float
    per_car_and_stop: float


class Stock(NamedTuple):
    per_car: float
    max_load: float
    min_load: float


class WayArrays(NamedTuple):
    railway: Railway
    arrivals: Arrivals
    lots: Lots
    passenger_stock: Stock
    freight_stock: Stock
    passenger_weight: float
    section_km: Floats


class Scratch(NamedTuple):
    """Matrices have a row for each unit and a column for each station.

    `taken` is one row: by destination, how many have boarded at the station in hand.
    """

    times: Times
    claims: Floats
    boarded: Floats
    alighted: Floats
    passengers: Floats
    loaded: Floats
    unloaded: Floats
    boxes: Floats
    on_board: Floats
    taken: Floats
    lot_boxes: Floats
    calls: Ints

    @classmethod
    def empty(cls, arrays: WayArrays, units: int) -> "Scratch":
        stations, width = len(arrays.section_km), arrays.arrivals.number.shape[1]
        claims, boarded, alighted, passengers, loaded, unloaded, boxes = (_aligned(units, width) for _ in range(7))
        times, lots = Times.empty(units, stations), np.zeros(len(arrays.lots.boxes))
        on_board, taken, calls = np.zeros(units), _aligned(1, width), np.zeros((units + 1, 4), np.int64)
        return cls(
            times,
            claims,
            boarded,
            alighted,
            passengers,
            loaded,
            unloaded,
            boxes,
            on_board,
            taken,
            lots,
            calls,
        )


def _aligned(rows: int, width: int) -> Floats:
    """Zeros whose rows start on cache lines, so that no vector straddles two."""
    spare = np.zeros(rows * width + LANES)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip + rows * width].reshape(rows, width)


def _arrivals(scenario: Scenario) -> Arrivals:
    demand, stations, epoch = scenario.passengers, len(scenario.line), scenario.service.start
    width = -(-stations // LANES) * LANES
    rows = [demand.take(demand.origin == origin) for origin in range(stations)]
    knots = [np.concatenate([[-(1 << 40)], np.union1d(own.start, own.end), [1 << 50]]) for own in rows]
    first = np.cumsum([0, *map(len, knots)])
    if first[-1] * width > limits.DEMAND_CELLS:
        raise InputError(
            f"The demand changes at {first[-1]:,} different moments, too many for {stations} stations. "
            "Round its times to whole minutes, or shorten the period."
        )
    count, rate, moment = (_aligned(first[-1], width) for _ in range(3))
    for own, knot, at in zip(rows, knots, first, strict=False):
        change, running = np.zeros((len(knot), width)), np.zeros((len(knot), width), np.int64)
        for time, sign in ((own.start, 1), (own.end, -1)):
            cell = (np.searchsorted(knot, time), own.destination)
            np.add.at(change, cell, sign * own.count / (own.end - own.start))
            np.add.at(running, cell, sign)
        # Where no row runs the rate is exactly 0, whatever rounding left over.
        rates = rate[at : at + len(knot)] = np.where(running.cumsum(axis=0) > 0, change.cumsum(axis=0), 0)
        gained = rates[:-1] * np.diff(knot)[:, None]
        count[at + 1 : at + len(knot)] = gained.cumsum(axis=0)
        moment[at + 1 : at + len(knot)] = (gained * ((knot[:-1] + knot[1:]) / 2 - epoch)[:, None]).cumsum(axis=0)
    return Arrivals(epoch, first, np.concatenate(knots), count, rate, moment)


def arrays_of(scenario: Scenario) -> WayArrays:
    freight, cars, people = scenario.freight, scenario.freight_cars, scenario.settings.passengers
    handled = -1.0 if cars.boxes_per_car_min is None else cars.boxes_per_car_min * scenario.service.dwell_s / 60
    lots = Lots(
        np.searchsorted(freight.origin, np.arange(len(scenario.line) + 1)),
        freight.destination.copy(),
        freight.ready.copy(),
        freight.boxes.copy(),
        float(cars.early_min * 60),
        float(handled),
    )
    return WayArrays(
        railway_of(scenario),
        _arrivals(scenario),
        lots,
        Stock(float(people.per_car), float(people.max_load), float(people.min_load)),
        Stock(float(cars.per_car), float(cars.max_load), float(cars.min_load) if scenario.has_freight else 0.0),
        float(scenario.passenger_weight) if scenario.has_freight else 1.0,
        np.append(np.diff(scenario.line.position), 0.0),
    )
