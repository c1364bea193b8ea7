"""Stop patterns: of one plan, and where two differ."""

from typing import Any

import numpy as np

from reports import style
from reports.style import Spec, safe
from simcore.errors import InputError
from simcore.plan import Plan


def _grid(title: str, plan: Plan, cells: Any, kinds: dict[str, str]) -> Spec:
    scale = [[(place + edge) / len(kinds), colour] for place, colour in enumerate(kinds.values()) for edge in (0, 1)]
    trace = {
        "type": "heatmap",
        "x": list(map(safe, plan.units)),
        "y": list(map(safe, plan.stations)),
        "z": np.asarray(cells, int).T.tolist(),
        "zmin": -0.5,
        "zmax": len(kinds) - 0.5,
        "colorscale": scale,
        "showscale": False,
        "xgap": int(len(plan) <= 120),
        "ygap": 1,
        "hovertemplate": "%{x} at %{y}<extra></extra>",
    }
    key = [
        {
            "type": "scatter",
            "mode": "markers",
            "x": [None],
            "y": [None],
            "name": name,
            "marker": {"symbol": "square", "size": 12, "color": colour},
        }
        for name, colour in kinds.items()
    ]
    xaxis = style.name_axis("Unit", plan.units, every=False, range=[-0.5, len(plan) - 0.5])
    yaxis = style.name_axis("Station", plan.stations, range=[len(plan.stations) - 0.5, -0.5])
    return style.figure(title, [trace, *key], style.rows_height(len(plan.stations)), xaxis=xaxis, yaxis=yaxis)


def stop_grid(plan: Plan) -> Spec:
    return _grid("Stop pattern", plan, plan.stops, {"passes": style.INK, "stops": "#cfe4f3"})


def stop_difference(first: Plan, second: Plan) -> Spec:
    if first.stops.shape != second.stops.shape:
        raise InputError("Only plans with the same number of units can be laid over each other.")
    kinds = {
        "both pass": style.GREY,
        "only the first stops": style.BLUE,
        "only the second stops": style.ORANGE,
        "both stop": "#eef1f4",
    }
    return _grid("Where the stops differ", first, first.stops + 2 * second.stops, kinds)
