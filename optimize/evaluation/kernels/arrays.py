"""A scenario as plain arrays, and the columns of the figures that scoring fills."""

from typing import NamedTuple

import numpy as np

from optimize.evaluation.costs import CostModel, cost_model
from optimize.evaluation.kernels.arrivals import Arrivals, arrivals_of
from simcore.arrays import Flags, Floats, Ints, Records
from simcore.compiling import by_reference
from simcore.model.figures import FIGURE_NAMES
from simcore.model.scenario import Scenario
from simcore.timetabler.state import Railway, railway_of

# Columns of a row of figures.
(
    SERVED, UNSERVED, TOTAL_WAIT, MEAN_WAIT, MEAN_JOURNEY, DELIVERED, UNDELIVERED, FREIGHT_DELAY,
    PASSENGER_FACTOR, FREIGHT_FACTOR, LOAD_FACTOR, CAR_KM, UTILISATION, OVERLOAD, UNDERLOAD, LEFT_BEHIND,
    MAX_WAIT, MEAN_PERCEIVED, MAX_FREIGHT_DELAY, TRAIN_KM, ENERGY, FLEET_UNITS, FLEET_CARS, IMBALANCE, SIDING_EXCESS,
    OPERATING_COST, PASSENGER_COST, FREIGHT_REVENUE, TOTAL_COST,
    CHANGES, FELT_LOAD, PEAK_LOAD, PEAK_TRAINS, TRAIN_HOURS, EMPTY_CAR_KM, NIGHT_EXCESS,
) = range(len(FIGURE_NAMES))  # fmt: skip
# Those that follow from what runs on the sections.
RUNNING_FIGURES = (
    CAR_KM,
    UTILISATION,
    TRAIN_KM,
    ENERGY,
    OPERATING_COST,
    TOTAL_COST,
    PEAK_TRAINS,
    TRAIN_HOURS,
    EMPTY_CAR_KM,
)
# Rows of a plan's peaks, which have a column for each trip.
MOST_PASSENGERS, MOST_BOXES, FREIGHT_CARS_NEEDED = PEAKS = range(3)
UNLIMITED = 1e200
# The flags are about its upper station: whether other sections lead on from there, and whether a stop takes no time.
SECTION = np.dtype(
    [("lower", "i8"), ("km", "f8"), ("run_s", "f8"), ("upper", "i4"), ("forks", "?"), ("instant_stops", "?")],
    align=True,
)


@by_reference
class Lots(NamedTuple):
    """Freight in loading order; the lots of origin i are `first[i]:first[i + 1]`.

    `per_car_and_stop` has, by station, the boxes that one car can handle in a stop; it may be UNLIMITED.
    `receives` marks the stations for which there are boxes.
    """

    first: Ints
    destination: Ints
    ready: Ints
    boxes: Floats
    early_s: float
    per_car_and_stop: Floats
    receives: Flags


class CarSize(NamedTuple):
    per_car: float
    max_load: float
    min_load: float


@by_reference
class WayArrays(NamedTuple):
    """One direction of a scenario, in running order.

    `ahead` has, by a trip's last station and a station of its route, the section that the trip enters there.
    """

    railway: Railway
    arrivals: Arrivals
    lots: Lots
    passenger_stock: CarSize
    freight_stock: CarSize
    sections: Records
    ahead: Records


@by_reference
class Network(NamedTuple):
    """A whole scenario. `turn_s` includes the recovery time. On a line without depots, cars may stay anywhere.

    There are always two `ways`, of which only the first `directions` count, so that one kernel serves all.
    """

    ways: tuple[WayArrays, WayArrays]
    directions: int
    costs: CostModel
    passenger_weight: float
    sidings: Floats
    depots: Floats
    turn_s: int


def _lots(way: Scenario) -> Lots:
    freight, cars, stations = way.freight, way.freight_cars, len(way.line)
    rate = cars.boxes_per_car_min
    return Lots(
        np.searchsorted(freight.origin, np.arange(stations + 1)),
        freight.destination.copy(),
        freight.ready.copy(),
        freight.boxes.copy(),
        float(cars.early_min * 60),
        np.full(stations, UNLIMITED) if rate is None else rate * way.dwell_s / 60,
        np.isin(np.arange(stations), freight.destination),
    )


def _way_arrays(way: Scenario, mixed: bool) -> WayArrays:
    """It is `mixed` if there is freight to carry, in this direction or the other."""
    line, tree, people, cars = way.line, way.line.tree, way.settings.passengers, way.freight_cars
    forks, instant_stops = np.bincount(tree.upper)[tree.upper] > 1, (tree.ends | (way.dwell_s == 0))[tree.upper]
    columns = tree.lower, line.length, line.sections.run_s, tree.upper, forks, instant_stops
    sections = np.array(list(zip(*columns, strict=True)), SECTION)
    ahead = np.ascontiguousarray(sections[tree.section_of[np.arange(len(line)), tree.toward.T]])
    ahead["lower"] = tree.toward.T
    return WayArrays(
        railway_of(way),
        arrivals_of(way),
        _lots(way),
        CarSize(float(people.per_car), float(people.max_load), float(people.min_load)),
        CarSize(float(cars.per_car), float(cars.max_load), float(cars.min_load) if mixed else 0.0),
        sections,
        ahead,
    )


def network_of(scenario: Scenario) -> Network:
    ways = [_way_arrays(way, scenario.has_freight) for way in scenario.ways]
    return Network(
        ways=(ways[0], ways[-1]),
        directions=len(ways),
        costs=cost_model(scenario),
        passenger_weight=float(scenario.passenger_weight) if scenario.has_freight else 1.0,
        sidings=scenario.standing_room.astype(float),
        depots=np.where(scenario.line.has_depots, scenario.line.depots, np.inf),
        turn_s=scenario.service.turn_s + scenario.service.recovery_s,
    )
