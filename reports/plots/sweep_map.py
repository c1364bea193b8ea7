"""One figure over a sweep's grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reports import style
from reports.style import Spec, rounded, safe
from reports.wording import label_of


def _labels(table: pd.DataFrame, keys: Sequence[str]) -> "pd.Series[str]":
    return pd.Series([", ".join(map(str, row)) for row in table[list(keys)].astype(object).to_numpy()], table.index)


def sweep_map(table: pd.DataFrame, keys: Sequence[str], figure: str) -> Spec:
    """The first key runs across and the others down; a cell is the mean over seeds."""
    first, rest = (keys[:1], keys[1:]) if keys else (["seed"], [])
    across, down, label = _labels(table, first), _labels(table, rest), label_of(figure)
    columns, rows = list(dict.fromkeys(across)), list(dict.fromkeys(down))

    def means(values: "pd.Series[Any]") -> pd.DataFrame:
        return values.astype(float).groupby([down, across]).mean().unstack().reindex(index=rows, columns=columns)

    values, feasible, failed = (
        means(own).to_numpy() for own in (table[figure], table["feasible"], table["error"] != "")
    )
    texts = np.where(failed == 1, "error", np.vectorize(label.number)(values)).astype(object) + np.where(
        feasible < 1, " ✕", ""
    )
    trace = {
        "type": "heatmap",
        "x": list(map(safe, columns)),
        "y": list(map(safe, rows)),
        "z": rounded(values, label.decimals),
        "text": texts.tolist(),
        "texttemplate": "%{text}" if len(columns) <= 10 else "",
        "xgap": 2,
        "ygap": 2,
        "colorscale": style.SEQUENTIAL,
        "colorbar": style.colour_bar(label.title),
        "hovertemplate": "%{x}; %{y}: %{text}<extra></extra>",
    }
    xaxis, yaxis = style.name_axis(safe(first[0]), columns), style.name_axis(safe(", ".join(rest)), rows)
    return style.figure(label.title, [trace], max(260, 44 * len(rows) + 110), xaxis=xaxis, yaxis=yaxis)
