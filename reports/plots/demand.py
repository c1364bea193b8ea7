"""A scenario's demand."""

import numpy as np

from optimize.evaluation.capacity import cars_needed
from reports import style
from reports.plots.pairs import pair_map
from reports.plots.stations import station_bars
from reports.style import Spec, clock, rounded
from simcore.arrays import Floats
from simcore.demand import Freight, Passengers
from simcore.scenario import Scenario

SLOT_S = 900


def _by_pair(rows: Passengers | Freight, amount: Floats, stations: int) -> Floats:
    totals = rows.by_pair(amount, stations)
    return np.where(totals > 0, totals, np.nan)


def passenger_map(scenario: Scenario) -> Spec:
    totals = _by_pair(scenario.passengers, scenario.passengers.count, len(scenario.line))
    return pair_map("Passengers in the period", scenario.line, totals, "Passengers", style.SEQUENTIAL)


def freight_map(scenario: Scenario) -> Spec:
    totals = _by_pair(scenario.freight, scenario.freight.boxes, len(scenario.line))
    return pair_map("Freight in the period", scenario.line, totals, "Boxes", style.FREIGHT)


def demand_over_time(scenario: Scenario) -> Spec:
    rows = scenario.all_passengers.take(scenario.all_passengers.origin < scenario.all_passengers.destination)
    first, last = rows.start.min(initial=scenario.service.start), rows.end.max(initial=scenario.service.end)
    edges = np.arange(first // SLOT_S * SLOT_S, last + SLOT_S, SLOT_S)
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": clock(edges[:-1] + SLOT_S / 2),
            "y": rounded(np.diff(own.arrived_by(edges)) * 3600 / SLOT_S, 0),
            "marker": {"color": colour},
        }
        for name, own, colour in (
            ("this direction, all hours", rows, "#c5ccd4"),
            ("in the period", scenario.passengers, style.BLUE),
        )
    ]
    yaxis = style.axis("Passengers an hour")
    return style.figure(
        "Arrivals at all stations",
        traces,
        340,
        barmode="overlay",
        bargap=0.05,
        xaxis=style.clock_axis(),
        yaxis=yaxis,
    )


def capacity_by_section(scenario: Scenario) -> Spec:
    cars = scenario.service.units * scenario.service.cars
    series = {
        name: 100 * own / cars
        for name, own in zip(("passengers", "freight"), cars_needed(scenario), strict=True)
        if own.any()
    }
    limit = {
        "type": "line",
        "x0": 100,
        "x1": 100,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": {"color": style.RED, "dash": "dash"},
    }
    title = "Demand against capacity, on leaving each station"
    return station_bars(
        title,
        scenario.line.stations[:-1],
        series,
        "The period's cars needed (%)",
        barmode="stack",
        shapes=[limit],
    )
