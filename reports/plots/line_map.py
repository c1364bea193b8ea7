"""The line as it was read: a row for each station, and a column for each branch."""

import numpy as np

from reports.plots import style
from reports.plots.style import BRANCH, Spec, safe
from reports.text.line_drawing import station_notes
from reports.views.axis import leg_of_stations, sections_by_leg
from reports.views.labels import isolating
from simcore.model.line import Line

_ROW_PX = 24
# The notes get as much of the width as this many columns would.
_NOTES_COLUMNS = 22


def line_map(line: Line) -> Spec:
    tree = line.tree
    rows = np.arange(len(line))
    column_of = leg_of_stations(line.tree)
    leg, upper, lower = np.array(sections_by_leg(tree)).T
    # A section slants from a junction into its own column, and runs down there.
    x = np.column_stack([column_of[upper], leg, leg, column_of[lower], np.nan * leg])
    y = np.column_stack([upper, upper + 0.5, lower - 0.5, lower, np.nan * leg])
    track = {"mode": "lines", "x": x.ravel(), "y": y.ravel(), "line": {"color": style.BLUE, "width": 4}}
    marker = {
        "size": np.where(line.turning | tree.junctions, 14, 9),
        "color": np.where(tree.junctions, BRANCH, "white").tolist(),
        "opacity": 1,
        "line": {"color": style.INK, "width": 1.5},
    }
    stations = {"mode": "markers", "name": "stations", "x": column_of, "y": rows, "marker": marker}
    isolate = isolating(line.stations)
    texts = [safe(isolate(station_notes(line, station))) for station in range(len(line))]
    notes = {"mode": "text", "x": np.full(len(line), leg.max() + 1), "y": rows, "text": texts}
    notes |= {"textposition": "middle right", "textfont": {"color": "#56616e"}}
    traces = [{"type": "scatter", "showlegend": False, "hoverinfo": "skip"} | part for part in (track, stations, notes)]
    across = [-0.7, int(leg.max()) + _NOTES_COLUMNS]
    xaxis = style.axis("Direction 0 runs down the page.", range=across, showticklabels=False, showgrid=False)
    ticks = {"tickvals": rows, "ticktext": style.ticks_of(line.stations), "showgrid": False}
    yaxis = style.axis("", range=[len(line) - 0.3, -0.7], **ticks)
    return style.figure("The line as it was read", traces, _ROW_PX * len(line) + 110, xaxis=xaxis, yaxis=yaxis)
