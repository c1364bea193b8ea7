"""The invented line that `init` writes."""

from dataclasses import replace

import numpy as np

from scenarios.replacing import Replacer
from simcore.demand import Freight
from simcore.line import Line
from simcore.modes import Mode
from simcore.plan import Plan
from simcore.scenario import Scenario
from simcore.settings import Settings, build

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


def starter_scenario() -> Scenario:
    run_s, km, freight, loop, boardings = map(np.array, zip(*_STATIONS.values(), strict=True))
    line = Line(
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
    scenario = Scenario(build(Settings, settings), line, reader=Replacer())
    ready = np.arange(scenario.service.start, scenario.service.end, 1800).repeat(2)
    lots = Freight(np.tile([0, 4], 4), np.full(8, len(line) - 1), ready, np.tile([120.0, 80.0], 4))
    return replace(scenario, all_freight=lots).with_gravity_demand(dict(zip(_STATIONS, boardings, strict=True)))


def starter_plan(scenario: Scenario) -> Plan:
    """All stops, and one car of each unit for freight."""
    plan = Mode().all_stop_plan(scenario)
    freight = (plan.cars > 1) * int(scenario.has_freight)
    return Plan.of(plan.units, plan.stations, plan.departure, (plan.cars - freight, freight), plan.stops)
