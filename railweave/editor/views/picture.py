"""The line, the trips and the service rows, as the page's scripts read them."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimize.evaluation.evaluator import Evaluation
from railweave.editor.changes.draft import Draft
from reports.plots.diagram.signs import LOAD_SIGNS
from reports.views.axis import StationAxis, route_axis, station_key, station_labels, whole_line
from reports.views.labels import short_names
from simcore.model.scenario import Scenario


def _packed(table: NDArray[Any], dtype: str) -> str:
    """A table by trip and station. As numbers in JSON, a large day would take ten times as long."""
    return b64encode(np.ascontiguousarray(table, dtype).tobytes()).decode()


def _route(axis: StationAxis) -> dict[str, Any]:
    labels = station_labels(axis, 20)
    short_labels = short_names(axis.line.stations, 11)
    legs = []
    top = 0
    for stations in axis.legs:
        rows = slice(top, top := top + len(stations))
        texts = {"labels": labels[rows], "shortLabels": [short_labels[station] for station in stations]}
        legs.append({"stations": list(stations), "places": axis.places[rows].tolist(), **texts})
    return {"name": axis.name, "legs": legs, "length": axis.length}


def line_data(scenario: Scenario, notes: Sequence[str]) -> dict[str, Any]:
    line = scenario.line
    axes = [whole_line(line), *(route_axis(line, route) for route in line.tree.routes if not line.tree.is_plain)]
    return {
        "name": scenario.name,
        "notes": [*scenario.summary(), *notes],
        "stations": list(line.stations),
        "axis": station_key(line).replace("Station", "station", 1),
        "routes": [_route(axis) for axis in axes],
        "junctions": line.tree.junctions.tolist(),
        "ends": line.tree.ends.tolist(),
        "turning": line.turning.tolist(),
        "dwell": scenario.dwell_s.tolist(),
        "offsets": scenario.offsets.tolist(),
        "period": [scenario.service.start, scenario.service.end],
        "directions": scenario.directions,
        "signalled": scenario.rules.signalled,
        "hasFreight": scenario.has_freight,
        "passengersPerCar": scenario.settings.passengers.per_car,
        "boxesPerCar": scenario.freight_cars.per_car,
        "loadClasses": [(sign["name"].split()[-2], sign["line"]["color"]) for sign in LOAD_SIGNS["load"]],
    }


def day_data(evaluation: Evaluation) -> dict[str, Any]:
    timetable = evaluation.timetable
    plan = evaluation.timetable.plan
    loads = evaluation.loads
    return {
        "names": list(plan.trips),
        "units": list(timetable.units),
        "direction": plan.direction.tolist(),
        "origin": plan.origin.tolist(),
        "destination": plan.destination.tolist(),
        "planned": plan.departure.tolist(),
        "passengerCars": plan.passenger_cars.tolist(),
        "freightCars": plan.freight_cars.tolist(),
        "arrival": _packed(timetable.arrival, "<i4"),
        "departure": _packed(timetable.departure, "<i4"),
        "stops": _packed(plan.stops, "u1"),
        "passengers": _packed(loads.passengers, "<f4"),
        "boxes": _packed(loads.boxes, "<f4") if loads.boxes.any() else None,
    }


def services_data(draft: Draft) -> list[dict[str, Any]] | None:
    if draft.tags is None:
        return None
    plan = draft.plan
    columns = {
        "origin": plan.origin,
        "destination": plan.destination,
        "first": plan.departure,
        "cars": plan.cars,
        "freightCars": plan.freight_cars,
    }
    return [
        {
            "names": [plan.trips[trip] for trip in row],
            "band": draft.tag(row[0]).band,
            "every": draft.tag(row[0]).every_s,
        }
        | {name: int(values[row[0]]) for name, values in columns.items()}
        for row in draft.rows
    ]
