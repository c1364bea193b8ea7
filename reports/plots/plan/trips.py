"""Plots with a column for each trip: their axis, the cars, and the stop patterns."""

from math import ceil
from typing import Any, NamedTuple

import numpy as np

from reports.plots import style
from reports.plots.style import Spec
from reports.views.ways import towards
from simcore.arrays import Ints
from simcore.clock import format_time
from simcore.model.plan import Plan
from simcore.model.tree import NO_SECTION

_MOST_TICKS = 16
# With more trips, a gap would be wider than a bar.
_SPACED_UP_TO = 120


class TripAxis(NamedTuple):
    """`rows` are the plan's, from left to right. `layout` has the axis, and what marks off the two directions."""

    rows: Ints
    names: object
    layout: Spec


def trip_axis(plan: Plan) -> TripAxis:
    first_way = len(plan.rows(0))
    both = 0 < first_way < len(plan)
    rows = np.lexsort((plan.departure, plan.direction)) if both else np.arange(len(plan))
    names = [plan.units[row] for row in rows]
    title = plan.lookup.what.capitalize()
    layout: Spec = {}
    if both:
        ends = (style.safe(towards(plan, direction)) for direction in (0, 1))
        title = "Trips {} (left)<br>and {} (right)".format(*ends)
        middle = first_way - 0.5
        layout["shapes"] = [style.rule(style.RED, x0=middle, x1=middle, y0=0, y1=1, yref="paper")]
    ticks: Spec = {}
    if plan.format == 2:
        some, leaves = rows[:: ceil(len(rows) / _MOST_TICKS)], plan.departure
        ticks["tickangle"] = 0
        ticks["tickvals"] = [style.safe(plan.units[row]) for row in some]
        labels = style.ticks_of(plan.units, 8)
        ticks["ticktext"] = [f"{labels[row]}<br>{format_time(leaves[row])[:-3]}" for row in some]
    layout["xaxis"] = style.name_axis(title, names, every=False, range=[-0.5, len(plan) - 0.5], **ticks)
    return TripAxis(rows, style.words(names), layout)


def with_branch_rules(plan: Plan, layout: Spec) -> Spec:
    """For a plot with a row for each station: a rule between two rows that no section joins."""
    rows = np.arange(len(plan.stations) - 1)
    rules = [
        style.rule(style.INK, x0=0, x1=1, xref="paper", y0=row + 0.5, y1=row + 0.5)
        for row in rows[plan.tree.section_of[rows, rows + 1] == NO_SECTION].tolist()
    ]
    return layout | {"shapes": [*layout.get("shapes", ()), *rules]}


def car_allocation(plan: Plan) -> Spec:
    rows, names, layout = trip_axis(plan)
    traces = [
        style.bars("passenger cars", names, plan.passenger_cars[rows], style.BLUE),
        style.bars("freight cars", names, plan.freight_cars[rows], style.ORANGE),
    ]
    if plan.empty_cars.any():
        traces.append(style.bars("empty cars", names, plan.empty_cars[rows], style.EMPTY))
    yaxis = style.axis("Cars", dtick=max(1, int(plan.cars.max()) // 6))
    gap = 0.2 if len(plan) <= _SPACED_UP_TO else 0
    return style.figure("Car allocation", traces, 260, barmode="stack", bargap=gap, yaxis=yaxis, **layout)


def _grid(title: str, plan: Plan, cells: Any, kinds: dict[str, str]) -> Spec:
    scale = [[(place + edge) / len(kinds), colour] for place, colour in enumerate(kinds.values()) for edge in (0, 1)]
    rows, names, layout = trip_axis(plan)
    trace = style.heat_map(names, style.words(plan.stations), cells[rows].T, "%{x} at %{y}")
    trace |= {"colorscale": scale, "zmin": -0.5, "zmax": len(kinds) - 0.5, "showscale": False}
    trace |= {"xgap": int(len(plan) <= _SPACED_UP_TO), "ygap": 1}
    key = [
        style.scatter("markers", [None], [None], name=name, marker={"symbol": "square", "size": 12, "color": colour})
        for name, colour in kinds.items()
    ]
    layout = with_branch_rules(plan, layout)
    yaxis = style.name_axis("Station", plan.stations, range=[len(plan.stations) - 0.5, -0.5])
    return style.figure(title, [trace, *key], style.rows_height(len(plan.stations)), yaxis=yaxis, **layout)


def stop_grid(plan: Plan) -> Spec:
    """A trip's column is empty outside its run."""
    return _grid(
        "Stop pattern", plan, np.where(plan.runs, plan.stops, np.nan), {"passes": style.INK, "stops": "#cfe4f3"}
    )


def same_trips(first: Plan, second: Plan) -> bool:
    """Whether row by row they run between the same stations, so that their stops can be laid over each other."""
    return np.array_equal(first.origin, second.origin) and np.array_equal(first.destination, second.destination)


def stop_difference(first: Plan, second: Plan) -> Spec:
    kinds = {
        "both pass": style.GREY,
        "only the first stops": style.BLUE,
        "only the second stops": style.ORANGE,
        "both stop": "#eef1f4",
    }
    return _grid("Where the stops differ", first, np.where(first.runs, first.stops + 2 * second.stops, np.nan), kinds)
