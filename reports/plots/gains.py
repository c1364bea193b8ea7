"""Where a row's gain comes from."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from reports.plots import style
from reports.plots.style import Spec, rounded, safe
from reports.text.wording import Label, label_of


class Panel(NamedTuple):
    """One waterfall: a value for each step, and which of them are ties."""

    title: str
    label: Label
    values: Sequence[float]
    ties: Sequence[bool]


def gain_split(gains: pd.DataFrame, title: str, sources: Mapping[str, str], currency: str = "") -> Spec:
    """A panel for each figure, with a bar for each row. `sources` give the words for the columns of `gains`."""
    traces, axes = [], {}
    for figure, suffix, domain in zip(gains["figure"].unique(), ("", "2"), ([0, 0.47], [0.53, 1]), strict=False):
        rows, label = gains[gains["figure"] == figure], label_of(figure, currency)
        scale, unit = (100, "points") if label.unit == "share" else (1, label.unit)
        for (column, name), colour in zip(sources.items(), (style.GREY, style.ORANGE, style.BLUE), strict=True):
            bars = {"x": rounded(scale * rows[column], 2), "y": list(rows["mode"]), "xaxis": f"x{suffix}"}
            shown = not suffix and bool((gains[column].abs() > 5e-5).any())
            look = {"name": name, "legendgroup": name, "showlegend": shown, "marker": {"color": colour}}
            traces.append({"type": "bar", "orientation": "h", **look, **bars})
        words = Label(f"{label.name} {'gain' if label.better > 0 else 'saved'}", unit).title
        axes[f"xaxis{suffix}"] = style.axis(safe(words), domain=domain, zeroline=True)
    yaxis = style.name_axis("", list(dict.fromkeys(gains["mode"])), autorange="reversed")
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
        suffix = str(place + 1) if place else ""
        texts = [
            panel.label.number(value, "+") + (" (tie)" if tie else "")
            for value, tie in zip([*panel.values, sum(panel.values)], [*panel.ties, False], strict=True)
        ]
        bars = {
            "x": rounded([*panel.values, 0], 6),
            "y": list(map(safe, names)),
            "measure": ["relative"] * len(steps) + ["total"],
            "text": texts,
        }
        colours = {"increasing": style.GREEN, "decreasing": style.RED, "totals": style.BLUE}
        look = {kind: {"marker": {"color": colour}} for kind, colour in colours.items()} | {
            "textposition": "outside",
            "cliponaxis": False,
            "connector": {"line": {"color": style.GREY, "width": 1}},
            "hovertemplate": "%{y}: %{text}<extra></extra>",
        }
        traces.append(
            {"type": "waterfall", "orientation": "h", "xaxis": f"x{suffix}", "showlegend": False, **bars, **look}
        )
        axes[f"xaxis{suffix}"] = style.axis(
            safe(panel.label._replace(name=panel.title).title),
            domain=[(place + 0.04) / len(panels), (place + 0.96) / len(panels)],
            range=_reach([other for other in panels if other.label.unit == panel.label.unit]),
            side="top",
            zeroline=True,
            nticks=5,
        )
    yaxis = style.name_axis("", names, every=False, autorange="reversed")
    margin = {"l": 50, "r": 20, "t": 90, "b": 10}
    return style.figure(title, traces, 110 + 34 * len(names), yaxis=yaxis, margin=margin, **axes)
