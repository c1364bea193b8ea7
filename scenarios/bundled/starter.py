"""The invented lines that `init` writes."""

from dataclasses import replace

import numpy as np

from scenarios.bundled.alternating import PartOfDay, alternating_services
from scenarios.bundled.tides import tidal_passengers
from scenarios.files.replacing import Scenario
from simcore.errors import InputError
from simcore.model.demand import Freight
from simcore.model.keys import build
from simcore.model.line import Line
from simcore.model.modes import Mode
from simcore.model.plan import Plan
from simcore.model.plan.edits import with_cars
from simcore.model.sections import Sections
from simcore.model.services import Services
from simcore.model.settings import Settings
from simcore.model.tree import Tree

# Station: run_s, km, freight, passing_loop, boardings.
_STATIONS = {
    "North Depot": (0, 0.0, 1, 0, 1500),
    "Mill Lane": (130, 1.6, 0, 0, 250),
    "University": (190, 4.3, 0, 1, 1100),
    "Old Bridge": (120, 5.7, 0, 0, 200),
    "Central": (200, 8.6, 1, 1, 1600),
    "Market Street": (110, 9.8, 0, 0, 500),
    "Park Gate": (140, 11.6, 0, 0, 150),
    "Harbour": (210, 14.7, 1, 0, 0),
}


# For both directions: the relative numbers of homes and jobs by station, and the cars that each siding holds.
_HOMES, _JOBS = (3, 2, 9, 10, 5, 9, 2, 3), (1, 1, 8, 2, 16, 5, 1, 3)
_SIDING_CARS = (np.inf, 0, 6, 0, 0, 6, 0, np.inf)
_BOTH_WAYS = {
    "service.directions": 2,
    "service.start": "06:00",
    "service.units": None,
    "service.recovery_s": 60,
    "service.max_wait_min": 15,
    "service.regular": True,
    "passengers.choice": "best",
    "passengers.crowding_factor": 1,
    "rules.catch_up": True,
    "freight.max_delay_min": 60,
    "costs": {"currency": "EUR", "car_km": 0.5, "train_km": 2, "kwh": 0.2, "car": 80, "passenger_hour": 9, "box": 1},
    "synthetic": True,
}
# The headway of the plan, where the scenario does not say how many trips run.
HEADWAY_S = 360

# The branch leaves the line here. Station: run_s, km from the station before, freight, homes, jobs.
_JUNCTION = "Market Street"
_BRANCH = {"Hillside": (150, 2.1, 0, 6, 1), "Airport": (180, 2.9, 1, 2, 4)}
# The line with the branch has a depot at its first station.
_DEPOT_CARS = 180
_TODAY = (PartOfDay("early", 720, "06:30"), PartOfDay("peak", 480, "09:00"), PartOfDay("late", 720, freight_cars=1))


def _both_ways(one_way: Scenario) -> Scenario:
    """A morning with a peak, and freight after it."""
    line = replace(one_way.line, siding_cars=np.array(_SIDING_CARS))
    lots = one_way.all_freight
    lots = replace(lots, ready=lots.ready - 1800)
    lots = lots.joined(Freight(lots.destination, lots.origin, lots.ready, lots.boxes / 2))
    scenario = replace(one_way, settings=one_way.settings.changed(_BOTH_WAYS), line=line, all_freight=lots)
    return replace(scenario, all_passengers=tidal_passengers(scenario, np.array(_HOMES), np.array(_JOBS), 20_000))


def _forked(plain: Scenario) -> Scenario:
    """With a branch, to which half of the lots go, and a busier trunk."""
    line = plain.line
    lots = plain.all_freight
    junction = plain.line.stations.index(_JUNCTION)
    assert line.km is not None and line.lat is not None and line.lon is not None
    run_s, length, freight, homes, jobs = map(np.array, zip(*_BRANCH.values(), strict=True))
    added = len(line) + np.arange(len(_BRANCH))
    beyond = length.cumsum()
    tree = Tree(np.append(line.tree.upper, [junction, *added[:-1]]), np.append(line.tree.lower, added))
    forked = Line(
        (*line.stations, *_BRANCH),
        Sections.of(tree, np.append(line.sections.run_s, run_s)),
        np.append(line.freight, freight > 0),
        np.append(line.passing_loop, np.zeros(len(added), bool)),
        np.append(line.km, line.km[junction] + beyond),
        lat=np.append(line.lat, (beyond / 111.2).round(5)),
        lon=np.append(line.lon, np.full(len(added), line.lon[junction])),
        siding_cars=np.append(line.sidings, np.where(tree.ends[added], np.inf, 0)),
        depot_cars=np.where(np.arange(tree.station_count) == 0, _DEPOT_CARS, 0),
    )
    from_the_depot = np.minimum(lots.origin, lots.destination) == 0
    origin, destination = (
        np.where(~from_the_depot & (end == len(line) - 1), added[-1], end) for end in (lots.origin, lots.destination)
    )
    settings = plain.settings.changed({"format": forked.least_format})
    scenario = replace(
        plain, settings=settings, line=forked, all_freight=replace(lots, origin=origin, destination=destination)
    )
    sizes = np.append(_HOMES, homes), np.append(_JOBS, jobs)
    return replace(scenario, all_passengers=tidal_passengers(scenario, *sizes, 75_000))


def starter_scenario(directions: int | None = None, branches: bool = False) -> Scenario:
    if directions not in (None, 1, 2):
        raise InputError(f"directions must be 1 or 2, not {directions}.")
    if branches and directions == 1:
        raise InputError("A line with branches runs both ways. Leave out the directions, or give 2.")
    run_s, km, freight, loop, boardings = map(np.array, zip(*_STATIONS.values(), strict=True))
    line = Line.plain(
        tuple(_STATIONS),
        run_s,
        freight > 0,
        loop > 0,
        km,
        lat=np.zeros(len(km)),
        lon=(2 + km / 111.2).round(5),
    )
    settings = {
        "name": "My line",
        "description": "An invented line to edit. Replace its stations, passengers and freight by your own.",
        "service": {"start": "10:00", "end": "12:00", "units": 20, "cars": 3, "dwell_s": 40},
        "passengers": {"per_car": 150, "weight": 0.65},
        "freight": {"per_car": 100, "weight": 0.35},
        "rules": {"kind": "signalled", "skip_gain_s": 20, "max_platoon_cars": 6},
    }
    scenario = Scenario(build(Settings, settings), line)
    ready = np.arange(scenario.service.start, scenario.service.end, 1800).repeat(2)
    lots = Freight(np.tile([0, 4], 4), np.full(8, len(line) - 1), ready, np.tile([120.0, 80.0], 4))
    scenario = replace(scenario, all_freight=lots)
    if branches:
        return _forked(_both_ways(scenario))
    if directions == 2:
        return _both_ways(scenario)
    return scenario.with_gravity_demand(dict(zip(_STATIONS, boardings, strict=True)))


def starter_services(scenario: Scenario) -> Services:
    """Today's service on the line with branches."""
    return alternating_services(scenario, _TODAY)


def starter_plan(scenario: Scenario) -> Plan:
    """All stops, and one car of each unit for freight; with two directions, only once there is freight to meet."""
    service = scenario.service
    plan = Mode().all_stop_plan(scenario, service.units or max(1, (service.end - service.start) // HEADWAY_S))
    freight = (plan.cars > 1) * int(scenario.has_freight)
    if scenario.directions == 2 and scenario.has_freight:
        freight *= plan.departure >= scenario.freight.ready.min()
    return with_cars(plan, plan.cars - freight, freight)
