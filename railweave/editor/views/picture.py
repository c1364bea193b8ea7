"""The line, the trips and the service rows, as the page's scripts read them."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimize.evaluation.evaluator import Evaluation
from railweave.editor.changes.draft import Draft
from reports.plots.packing import plain
from reports.views.axis import axis_data, route_axis, whole_line
from reports.views.page_data import trip_columns
from simcore.model.scenario import Scenario


def _packed(table: NDArray[Any], dtype: str) -> str:
    """A table by trip and station. As numbers in JSON, a large day would take ten times as long."""
    return b64encode(np.ascontiguousarray(table, dtype).tobytes()).decode()


def line_data(scenario: Scenario, notes: Sequence[str]) -> dict[str, Any]:
    line = scenario.line
    axes = [whole_line(line), *(route_axis(line, route) for route in line.tree.routes if not line.tree.is_plain)]
    return {
        "name": scenario.name,
        "notes": [*scenario.summary(), *notes],
        "stations": list(line.stations),
        "routes": [axis_data(axis) for axis in axes],
        "junctions": line.tree.junctions.tolist(),
        "ends": line.tree.ends.tolist(),
        "turning": line.can_reverse.tolist(),
        "offsets": scenario.offsets.tolist(),
        "period": [scenario.service.start, scenario.service.end],
        "directions": scenario.directions,
        "signalled": scenario.rules.signalled,
        "hasFreight": scenario.has_freight,
    }


def day_data(scenario: Scenario, evaluation: Evaluation) -> dict[str, Any]:
    timetable = evaluation.timetable
    plan = evaluation.timetable.plan
    loads = evaluation.loads
    return {
        **plain(trip_columns(scenario, timetable)),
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
        "emptyCars": plan.empty_cars,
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
