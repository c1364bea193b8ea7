"""A scenario's demand."""

import numpy as np

from optimize.evaluation.capacity import car_loads
from reports.plots import style
from reports.plots.plan.loads import section_axis, section_names
from reports.plots.plan.pairs import pair_map
from reports.plots.style import Spec, clock, rounded
from reports.views.ways import towards
from simcore.arrays import Floats, Ints
from simcore.clock import HOUR_S
from simcore.model.demand import Freight, Passengers
from simcore.model.scenario import Scenario
from simcore.model.tree import Tree

SLOT_S = 900


def _by_pair(rows: Passengers | Freight, amount: Floats, stations: int) -> Floats:
    totals = rows.by_pair(amount, stations)
    return np.where(totals > 0, totals, np.nan)


def passenger_map(scenario: Scenario) -> Spec:
    totals = _by_pair(scenario.passengers, scenario.passengers.count, len(scenario.line))
    return pair_map("Passengers in the period", scenario, totals, "Passengers", style.SEQUENTIAL)


def freight_map(scenario: Scenario) -> Spec:
    totals = _by_pair(scenario.freight, scenario.freight.boxes, len(scenario.line))
    return pair_map("Freight in the period", scenario, totals, "Boxes", style.FREIGHT)


def _first_direction(tree: Tree, riders: Passengers) -> Ints:
    return (tree.toward[riders.origin, riders.destination] < riders.origin).astype(np.int64)


def demand_over_time(scenario: Scenario) -> Spec:
    """The period's passengers, a direction on top of the other, in front of those of all hours."""
    tree = scenario.line.tree
    every = scenario.all_passengers
    riders = scenario.passengers
    every = every.take((every.origin != every.destination) & (_first_direction(tree, every) < scenario.directions))
    first = every.start.min(initial=scenario.service.start)
    last = every.end.max(initial=scenario.service.end)
    edges = np.arange(first // SLOT_S * SLOT_S, last + SLOT_S, SLOT_S)
    series = {"all hours": (every, "#c5ccd4")}
    for direction in range(scenario.directions):
        name = f"in the period, {style.safe(towards(scenario.line, direction))}"
        series[name] = riders.take(_first_direction(tree, riders) == direction), style.DIRECTIONS[direction]
    traces = []
    base = np.zeros(len(edges) - 1)
    for name, (rows, colour) in series.items():
        hourly = np.diff(rows.arrived_by(edges)) * HOUR_S / SLOT_S
        heights = rounded(hourly, 0)
        bars = style.bars(name, clock(edges[:-1] + SLOT_S / 2), heights, colour, width=style.bar_width(SLOT_S))
        hover = {"customdata": heights, "hovertemplate": "%{x}: %{customdata:,} an hour<extra></extra>"}
        traces.append(bars | hover | {"base": rounded(base, 0)})
        if rows is not every:
            base = base + hourly
    axes = {"xaxis": style.clock_axis(), "yaxis": style.axis("Passengers an hour")}
    return style.figure("Arrivals at all stations", traces, 340, barmode="overlay", **axes)


def capacity_by_section(scenario: Scenario) -> Spec:
    """As a share of the cars of `service.units`; without that key, in car-loads."""
    service, line = scenario.service, scenario.line
    what = "The period's cars needed (%)" if service.units else "Full cars needed in the period"
    scale = 100 / (service.units * service.cars) if service.units else 1
    sections = style.words(section_names(line))
    traces: list[Spec] = []
    layout: Spec = {"shapes": []}
    passenger_cars, freight_cars = car_loads(scenario)
    for direction in range(scenario.directions):
        x = style.of_panel("x", direction)
        for name, cars, colour in (("passengers", passenger_cars, style.BLUE), ("freight", freight_cars, style.ORANGE)):
            if cars[direction].any():
                bars = style.bars(name, rounded(scale * cars[direction], 2), sections, colour, orientation="h", xaxis=x)
                is_first = all(trace["name"] != name for trace in traces)
                traces.append(bars | {"legendgroup": name, "showlegend": is_first})
        title = f"{what}<br>{style.safe(towards(line, direction))}"
        axis = style.axis(title, domain=style.side_by_side(scenario.directions, direction))
        layout[style.of_panel("xaxis", direction)] = axis | {"matches": "x"} if direction else axis
        if service.units:
            layout["shapes"].append(style.rule(style.RED, x0=100, x1=100, xref=x, y0=0, y1=1, yref="paper"))
    layout["yaxis"] = section_axis(line)
    title = f"Demand{' against capacity' if service.units else ''}, by section"
    return style.figure(title, traces, style.rows_height(len(line), 240), barmode="stack", **layout)
