"""Random days: how figures spread over them, and how delay builds up through the duties."""

import pandas as pd

from optimize.studies.random_runs import RandomRuns
from reports.plots import style
from reports.plots.style import Spec, clock, rounded, safe
from reports.text.wording import LABELS
from simcore.clock import HOUR_S

SHOWN = (
    "mean_wait_min",
    "p95_wait_min",
    "load_factor",
    "utilisation",
    "passengers_left_behind",
    "mean_terminus_delay_s",
)


def distributions(runs: pd.DataFrame) -> Spec:
    traces = []
    axes: Spec = {}
    look = {"marker": {"color": style.BLUE, "line": {"color": "white", "width": 1}}, "name": "", "showlegend": False}
    for panel, name in enumerate(SHOWN):
        place = {"xaxis": style.of_panel("x", panel), "yaxis": style.of_panel("y", panel)}
        traces.append({"type": "histogram", "x": rounded(runs[name], 5), "nbinsx": 24, **place, **look})
        axes[style.of_panel("xaxis", panel)] = style.axis(LABELS[name].title)
        axes[style.of_panel("yaxis", panel)] = style.axis("Runs")
    grid = {"rows": 3, "columns": 2, "pattern": "independent", "ygap": 0.4, "xgap": 0.15}
    return style.figure("Spread over random days", traces, 640, grid=grid, **axes)


def duty_delays(runs: RandomRuns) -> Spec:
    """A line for each unit, which rises along a trip and falls at a turn; and the means by hour."""
    trips = runs.by_trip
    x: list[str | None] = []
    y: list[float | None] = []
    texts: list[str] = []
    for unit, duty in trips.sort_values("place_in_duty").groupby("unit"):
        x += [*clock(duty[["departure_s", "arrival_s"]].to_numpy().ravel()), None]
        y += [*rounded(duty[["start_delay_s", "end_delay_s"]].to_numpy().ravel(), 0), None]
        texts += [f"{safe(unit)} {verb} {safe(trip)}" for trip in duty["trip"] for verb in ("starts", "ends")] + [""]
    hover = {"text": texts, "hovertemplate": "%{text} %{y} s late<extra></extra>"}
    traces = [style.scatter("lines", x, y, name="each unit", line={"color": "#c3c9d1", "width": 1}, **hover)]
    for name, time, delay, colour in (
        ("at the end of a trip", "arrival_s", "end_delay_s", style.RED),
        ("at its start", "departure_s", "start_delay_s", style.BLUE),
    ):
        hours = trips.groupby(trips[time] // HOUR_S)[[time, delay]].mean()
        means = style.scatter("lines+markers", clock(hours[time].astype(int)), rounded(hours[delay], 0))
        traces.append(means | {"name": f"{name}, by hour", "line": {"color": colour, "width": 3}})
    yaxis = style.axis("Mean delay (s)", rangemode="tozero")
    return style.figure("Delay through the duties", traces, xaxis=style.clock_axis(), yaxis=yaxis)
