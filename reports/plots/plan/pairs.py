"""Heat maps by origin and destination."""

from typing import Any

import numpy as np

from reports.plots import style
from reports.plots.style import Spec, safe, words
from reports.views.rider_effects import gap_name, pair_measures
from reports.views.shown_plan import ShownPlan
from simcore.model.scenario import Scenario


def pair_map(title: str, scenario: Scenario, values: Any, what: str, scale: Any) -> Spec:
    # With one direction nobody starts at the last station, or ends at the first.
    starts, ends = (slice(-1), slice(1, None)) if scenario.directions == 1 else (slice(None), slice(None))
    origins, destinations = scenario.line.stations[starts], scenario.line.stations[ends]
    reach = max(0.1, float(np.nanmax(np.abs(values), initial=0)))
    colours = style.colour_scale(scale, what, reach, -reach if scale is style.DIVERGING else 0)
    hover = f"%{{y}} to %{{x}}<br>{what}: %{{z}}"
    trace = style.heat_map(words(destinations), words(origins), values[starts, ends].round(1), hover, **colours)
    yaxis = style.row_axis("Origin", origins)
    xaxis = style.name_axis("Destination", destinations, tickangle=-90)
    xaxis["tickfont"] = {"size": 11 if len(destinations) <= 24 else 9}
    return style.figure(title, [trace], style.rows_height(len(origins), 240), xaxis=xaxis, yaxis=yaxis)


def pair_times(view: ShownPlan, name: str) -> Spec:
    """The mean wait or the mean journey; with a reference plan, its change."""
    measure = f"mean_{name}_min"
    values = pair_measures(view)[measure]
    if view.baseline is None:
        return pair_map(f"Mean {name} by pair", view.scenario, values, f"Mean {name} (min)", style.SEQUENTIAL)
    title = f"Change in {name} by pair, against {safe(view.baseline.called)}"
    change = values - pair_measures(view.baseline)[measure]
    return pair_map(title, view.scenario, change, "Longer by (min)", style.DIVERGING)


def service_gaps(view: ShownPlan) -> Spec:
    gaps = pair_measures(view)["longest_gap_min"]
    return pair_map(f"Longest {gap_name(view.scenario)}", view.scenario, gaps, "Gap (min)", style.SEQUENTIAL)
