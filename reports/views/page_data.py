"""The trips and the line as a page's scripts read them: to name, follow, play and download the trips."""

from typing import Any

import numpy as np

from reports.views.axis import leg_of_stations
from reports.views.labels import short_names
from reports.views.shown_plan import ShownPlan
from reports.views.ways import towards
from simcore.arrays import Floats, Ints
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.tree import Tree
from simcore.rules.stock import trips_by_unit

_COLUMNS_TO_A_BRANCH = 3


def _whole_boardings(view: ShownPlan, boarded: Floats) -> Floats:
    """Rounding each platform's running total keeps the playback's queues true all day."""
    boarded = boarded.copy()
    for direction in range(view.scenario.directions):
        rows = view.plan.rows(direction)
        boarded[rows] = np.diff(boarded[rows].cumsum(axis=0).round(), axis=0, prepend=0)
    return boarded


def trip_columns(scenario: Scenario, timetable: Timetable) -> dict[str, Any]:
    """What the report and the editor both know of trips, apart from their tables by station."""
    plan = timetable.plan
    return {
        "names": np.array(plan.trips, object),
        "labels": np.array(short_names(plan.trips, 14), object),
        "duties": list(trips_by_unit(timetable).items()),
        "direction": plan.direction,
        "origin": plan.origin,
        "destination": plan.destination,
        "planned": plan.departure,
        "passengerCars": plan.passenger_cars,
        "freightCars": plan.freight_cars,
        "emptyCars": plan.empty_cars,
        "passengersPerCar": scenario.settings.passengers.per_car,
        "boxesPerCar": scenario.freight_cars.per_car,
        "stations": scenario.line.stations,
        "dwellTime": scenario.dwell_s,
    }


def trip_data(view: ShownPlan, *, detailed: bool) -> dict[str, Any]:
    """Tables are by trip and station, in the order of the stations file."""
    timetable = view.timetable
    plan = view.plan
    line = view.scenario.line
    loads = view.loads
    tables: dict[str, Any] = {
        "arrival": timetable.arrival,
        "dwell": timetable.departure - timetable.arrival,
        "stops": plan.stops,
        "passengers": loads.passengers,
        "boxes": loads.boxes,
    }
    if detailed:
        tables["boarded"] = _whole_boardings(view, loads.boarded - loads.changed_to)
        if loads.changed.any():
            tables |= {"changed": loads.changed, "changedTo": loads.changed_to}
    if view.planned:
        tables["late"] = timetable.departure - view.planned.departure
    return {
        **trip_columns(view.scenario, timetable),
        **{name: np.where(plan.runs, np.round(1.0 * table), np.nan) for name, table in tables.items()},
        "tags": np.array(short_names(plan.units, 8), object),
        "towards": [towards(line, direction) for direction in range(view.scenario.directions)],
        "blocks": [block._asdict() for block in view.blocks],
        "standstills": [stand._asdict() | {"block": stand.block._asdict()} for stand in view.standstills],
    }


def _arrivals(scenario: Scenario, station: int, direction: int) -> list[Any]:
    """The times at which the flow into a platform changes, and how many have come by each."""
    demand = scenario.passengers
    upwards = scenario.line.tree.toward[demand.origin, demand.destination] < demand.origin
    rows = demand.take((demand.origin == station) & (upwards == direction))
    times = np.unique(np.concatenate([rows.start, rows.end]))
    return [times, rows.arrived_by(times).round() if len(times) else times]


def _columns(tree: Tree) -> Ints:
    """By station, how many steps to the right it stands. Tracks need more room where they fan out."""
    fans = (np.bincount(tree.upper)[tree.upper] > 1) | (np.bincount(tree.lower)[tree.lower] > 1)
    return tree.accumulated(np.where(fans, _COLUMNS_TO_A_BRANCH, 1))


def playback_of(scenario: Scenario) -> dict[str, Any]:
    """It is the same for every plan, so a page holds it once."""
    line = scenario.line
    directions = range(scenario.directions)
    return {
        "labels": short_names(line.stations, 20),
        "columns": _columns(line.tree),
        "levels": np.unique(leg_of_stations(line.tree), return_inverse=True)[1],
        "sections": np.column_stack([line.tree.upper, line.tree.lower]),
        "junctions": line.tree.junctions,
        "loops": line.passing_loop,
        "turning": line.turning & (scenario.directions == 2),
        "sidingCars": np.where(np.isfinite(line.sidings), line.sidings, np.nan),
        "arrivals": [[_arrivals(scenario, at, direction) for at in range(len(line))] for direction in directions],
    }
