"""The riders who wait at each station, minute by minute, on several days side by side."""

from collections.abc import Mapping

import numpy as np

from reports.plots import style
from reports.plots.style import Spec, moments, rounded
from simcore.arrays import Floats, Ints
from simcore.model.scenario import Scenario
from simcore.replay import Outcome


def queue_lengths(scenario: Scenario, day: Outcome, times: Ints) -> Floats:
    """By station and time, those who have come from the street or off a train, and have not yet left."""
    riders = scenario.passengers
    actual = day.actual
    loads = day.loads
    waiting = np.zeros((len(scenario.line), len(times)))
    for station, queue in enumerate(waiting):
        here = riders.take(riders.origin == station)
        queue += ((times[:, None] - here.start) / (here.end - here.start)).clip(0, 1) @ here.count
        queue += (actual.arrival[:, station] <= times[:, None]) @ loads.changed[:, station]
        queue -= (actual.departure[:, station] <= times[:, None]) @ loads.boarded[:, station]
    return waiting.clip(0)


def queues(scenario: Scenario, days: Mapping[str, Outcome], start: int, end: int) -> Spec:
    stations, times = scenario.line.stations, np.arange(start // 60 * 60, end + 1, 60)
    traces, headings = [], []
    layout: Spec = {"yaxis": style.row_axis("Station", stations)}
    for panel, (name, day) in enumerate(days.items()):
        waiting = rounded(queue_lengths(scenario, day, times), 0)
        hover = f"{name}: %{{z:,}} wait at %{{y}} at %{{x|%H:%M}}"
        trace = style.heat_map(moments(times), style.words(stations), waiting, hover, coloraxis="coloraxis")
        traces.append(trace | {"xaxis": style.of_panel("x", panel)})
        domain = style.side_by_side(len(days), panel)
        axis = style.clock_axis(domain=domain, anchor="y")
        layout[style.of_panel("xaxis", panel)] = axis | {"matches": "x"} if panel else axis
        headings.append(style.heading(name.capitalize(), domain[0], 1))
    return style.figure(
        "Riders who wait at each station",
        traces,
        style.rows_height(len(stations)),
        coloraxis={"colorscale": style.SEQUENTIAL, "cmin": 0, "colorbar": style.colour_bar("Riders")},
        annotations=headings,
        margin={"l": 50, "r": 20, "t": 65, "b": 45},
        **layout,
    )
