"""Where a row's gain comes from."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.plots import style
from reports.plots.style import Spec, rounded, safe
from reports.text.wording import Label, label_of

_WATERFALL: Spec = {
    "type": "waterfall",
    "orientation": "h",
    "showlegend": False,
    "increasing": {"marker": {"color": style.GREEN}},
    "decreasing": {"marker": {"color": style.RED}},
    "totals": {"marker": {"color": style.BLUE}},
    "connector": {"line": {"color": style.GREY, "width": 1}},
    "textposition": "outside",
    "cliponaxis": False,
    "hovertemplate": "%{y}: %{text}<extra></extra>",
}


class Panel(NamedTuple):
    """One waterfall: a value for each step, and which of them are ties."""

    title: str
    label: Label
    values: Sequence[float]
    ties: Sequence[bool]


def gain_split(gains: pd.DataFrame, title: str, sources: Mapping[str, str], currency: str = "") -> Spec:
    """A panel for each figure, with a bar for each row. `sources` give the words for the columns of `gains`."""
    traces, axes = [], {}
    for panel, figure in enumerate(gains["figure"].unique()):
        rows = gains[gains["figure"] == figure]
        label = label_of(figure, currency)
        scale, unit = (100, "points") if label.unit == "share" else (1, label.unit)
        for (column, name), colour in zip(sources.items(), (style.GREY, style.ORANGE, style.BLUE), strict=True):
            bars = style.bars(name, rounded(scale * rows[column], 2), list(rows["mode"]), colour, orientation="h")
            is_keyed = not panel and bool((gains[column].abs() > 5e-5).any())
            traces.append(bars | {"xaxis": style.of_panel("x", panel), "legendgroup": name, "showlegend": is_keyed})
        words = Label(f"{label.name} {'gain' if label.better > 0 else 'saved'}", unit).title
        axis = style.axis(safe(words), domain=style.side_by_side(2, panel), zeroline=True)
        axes[style.of_panel("xaxis", panel)] = axis
    yaxis = style.row_axis("", list(dict.fromkeys(gains["mode"])))
    return style.figure(title, traces, 380, barmode="relative", yaxis=yaxis, **axes)


def _reach(panels: Sequence[Panel]) -> list[float]:
    """The range of an axis, with room for the numbers beside the bars."""
    ends = np.concatenate([np.cumsum([0, *panel.values]) for panel in panels])
    room = 0.45 * (np.ptp(ends) or 1)
    leftwards = any(value < 0 for panel in panels for value in panel.values)
    return [float(ends.min() - room * (1 if leftwards else 0.05)), float(ends.max() + room)]


def waterfall(title: str, steps: Sequence[str], panels: Sequence[Panel]) -> Spec:
    """Panels stand side by side, and those in the same unit share a scale. Savings lead to the right."""
    traces = []
    axes = {}
    names = [*steps, "all of them"]
    for place, panel in enumerate(panels):
        texts = [
            panel.label.number(value, "+") + (" (tie)" if tie else "")
            for value, tie in zip([*panel.values, sum(panel.values)], [*panel.ties, False], strict=True)
        ]
        bars = {"x": rounded([*panel.values, 0], 6), "y": style.words(names), "xaxis": style.of_panel("x", place)}
        traces.append(_WATERFALL | bars | {"measure": ["relative"] * len(steps) + ["total"], "text": texts})
        axes[style.of_panel("xaxis", place)] = style.axis(
            safe(panel.label._replace(name=panel.title).title),
            domain=[(place + 0.04) / len(panels), (place + 0.96) / len(panels)],
            range=_reach([other for other in panels if other.label.unit == panel.label.unit]),
            side="top",
            zeroline=True,
            nticks=5,
        )
    yaxis = style.row_axis("", names, every=False)
    margin = {"l": 50, "r": 20, "t": 90, "b": 10}
    return style.figure(title, traces, 110 + 34 * len(names), yaxis=yaxis, margin=margin, **axes)
