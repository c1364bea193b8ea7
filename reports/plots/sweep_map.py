"""One figure over a sweep's grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from reports.plots import style
from reports.plots.style import Spec, rounded, safe, words
from reports.text.wording import label_of

INFEASIBLE = "#c4c7cb"


def _labels(table: pd.DataFrame, keys: Sequence[str]) -> "pd.Series[str]":
    return pd.Series([", ".join(map(str, row)) for row in table[list(keys)].astype(object).to_numpy()], table.index)


def sweep_map(table: pd.DataFrame, keys: Sequence[str], figure: str, currency: str = "") -> Spec:
    """The first key runs across and the others down; a cell is the mean over seeds.

    A cell that is not always feasible is grey and stays out of the scale, since its figures may look the best.
    """
    first, rest = (keys[:1], keys[1:]) if keys else (["seed"], [])
    across = _labels(table, first)
    down = _labels(table, rest)
    label = label_of(figure, currency)
    columns, rows = list(dict.fromkeys(across)), list(dict.fromkeys(down))

    def means(values: "pd.Series[Any]") -> pd.DataFrame:
        return values.astype(float).groupby([down, across]).mean().unstack().reindex(index=rows, columns=columns)

    values = means(table[figure]).to_numpy()
    feasible = means(table["feasible"]).to_numpy()
    failed = means(table["error"] != "").to_numpy()
    numbers = np.where(failed == 1, "error", np.vectorize(label.number)(values)).astype(object)
    texts = numbers + np.where(feasible < 1, " ✕", "")
    bar = style.colour_bar(safe(label.title)) | {"tickformat": label.tick_format}
    coloured = {"colorscale": style.SEQUENTIAL, "colorbar": bar}
    grey = {"colorscale": [[0, INFEASIBLE], [1, INFEASIBLE]], "showscale": False}
    traces = []
    for cells, z, look in ((feasible == 1, values, coloured), (feasible != 1, 0, grey)):
        if cells.any():
            shown = rounded(np.where(cells, z, np.nan), label.decimals)
            trace = style.heat_map(words(columns), words(rows), shown, "%{x}; %{y}: %{text}", xgap=2, ygap=2, **look)
            trace["text"] = np.where(cells, texts, "").tolist()
            trace["texttemplate"] = "%{text}" if len(columns) <= 10 else ""
            traces.append(trace)
    xaxis, yaxis = style.name_axis(safe(first[0]), columns), style.name_axis(safe(", ".join(rest)), rows)
    return style.figure(safe(label.title), traces, max(260, 44 * len(rows) + 110), xaxis=xaxis, yaxis=yaxis)
