"""Pareto fronts. Load factor and utilisation are never shown apart, so one gets a panel under the other."""

from collections.abc import Mapping, Sequence

import pandas as pd

from reports.plots import style
from reports.plots.style import Spec, rounded, safe
from reports.text.wording import headline_of, label_of, needless_figures

_PARTNERS = {"load_factor": "utilisation", "utilisation": "load_factor"}


def _points(rows: pd.DataFrame, name: str, aims: Sequence[str], currency: str, **look: object) -> list[Spec]:
    """`rows` are indexed by plan. A point's `customdata` is the plan that a click on it opens."""
    if rows.empty:
        return []
    values = {str(column): value for column, value in rows.iloc[0].items()}
    needless = needless_figures(values)
    shown = {column: label_of(column, currency) for column in (*aims, *headline_of(values)) if column not in needless}
    texts = []
    for plan, row in rows.iterrows():
        figures = (f"{safe(label.title)}: {label.number(row.get(key))}" for key, label in shown.items())
        texts.append("<br>".join([f"<b>{safe(row.get('title', plan))}</b>", *figures]))
    x, y = rounded(rows[aims[0]], 6), rounded(rows[aims[1]], 6)
    trace = style.scatter("markers", x, y, name=safe(name), legendgroup=name, customdata=list(rows.index))
    trace |= {"hovertext": texts, "hoverinfo": "text", **look}
    lower = [trace | {"y": rounded(rows[partner], 6), "yaxis": "y2", "showlegend": False} for partner in _partner(aims)]
    return [trace, *lower]


def _partner(aims: Sequence[str]) -> list[str]:
    return [_PARTNERS[name] for name in aims if name in _PARTNERS and _PARTNERS[name] not in aims]


def _frame(title: str, traces: list[Spec], aims: Sequence[str], currency: str) -> Spec:
    across, up = (
        style.axis(safe(label.title), showline=True, linecolor=style.GREY, tickformat=label.tick_format)
        for label in (label_of(name, currency) for name in aims[:2])
    )
    if not _partner(aims):
        return style.figure(title, traces, 440, xaxis=across, yaxis=up)
    values = [value for trace in traces if trace.get("yaxis") for value in trace["y"]]
    pad = max(0.01, (max(values) - min(values)) / 5)
    partner = style.axis(
        label_of(_partner(aims)[0]).title, domain=[0, 0.24], range=[min(values) - pad, max(values) + pad]
    )
    return style.figure(
        title, traces, 540, xaxis=across | {"anchor": "y2"}, yaxis=up | {"domain": [0.3, 1]}, yaxis2=partner
    )


def front_plot(
    front: pd.DataFrame, baselines: pd.DataFrame, aims: Sequence[str], currency: str = "", cheapest: str | None = None
) -> Spec:
    """Both tables are indexed by plan, and `baselines` has a `title` for each, and a `fault` to show beside it.

    `cheapest` names the cheapest plan that is no worse for riders.
    """
    traces = []
    for name, rows, size, symbol, colour in (
        ("only evaluated", front[~front["validated"]], 7, "circle", style.SKY),
        ("validated", front[front["validated"]], 12, "diamond", style.BLUE),
    ):
        marker = {"size": size, "symbol": symbol, "color": colour, "line": {"color": "white", "width": 0.5}}
        if len(aims) > 2:
            marker |= {"color": rounded(rows[aims[2]], 6), "coloraxis": "coloraxis"}
        traces += _points(rows, name, aims, currency, marker=marker)
    for name, symbol in zip(baselines.index, ("square", "cross", "x"), strict=False):
        if not baselines.loc[[name]].reindex(columns=list(aims[:2])).isna().any(axis=None):
            title, fault = baselines["title"][name], baselines["fault"][name]
            label = f"{title} ({fault})" if fault else title
            marker = {"symbol": symbol, "size": 11, "color": style.INK}
            traces += _points(baselines.loc[[name]], label, aims, currency, marker=marker)
    # The marks are open, so that one plan can bear several, and a reference plan there still shows.
    for name, marked, symbol, size, colour in (
        ("knee", front["knee"], "diamond-open", 22, style.GREEN),
        ("cheapest that is no worse for riders", front.index == cheapest, "square-open", 22, style.ORANGE),
        ("recommended", front["recommended"], "star-open", 28, style.RED),
    ):
        marker = {"symbol": symbol, "size": size, "color": colour, "line": {"width": 2.5}}
        traces += _points(front[marked], name, aims, currency, marker=marker)
    spec = _frame("Pareto front", traces, aims, currency)
    # The legend may take two rows.
    spec["layout"]["margin"] |= {"t": 100}
    if len(aims) > 2:
        third = label_of(aims[2], currency)
        spec["layout"]["coloraxis"] = {
            "colorscale": "Viridis",
            "colorbar": style.colour_bar(safe(third.title)) | {"tickformat": third.tick_format},
        }
    return spec


def fronts_plot(
    fronts: Mapping[str, pd.DataFrame],
    chosen: pd.DataFrame,
    aims: Sequence[str] = ("mean_wait_min", "load_factor"),
    currency: str = "",
) -> Spec:
    """A line for each front, with a large mark on the plan that the table has."""
    traces = []
    symbols = ("square", "diamond", "circle", "triangle-up", "cross", "x", "star", "triangle-down")
    for (name, front), colour, symbol in zip(fronts.items(), style.SERIES, symbols, strict=False):
        if len(front) > 1:
            line = {"mode": "lines+markers", "line": {"color": colour, "width": 1.5}, "marker": {"size": 4}}
            traces += _points(front.set_axis([name] * len(front)), name, aims, currency, showlegend=False, **line)
        marker = {"symbol": symbol, "size": 13, "color": colour}
        traces += _points(chosen.loc[[name]], name, aims, currency, marker=marker)
    spec = _frame("All fronts", traces, aims, currency) if traces else style.figure("All fronts: none is feasible", [])
    spec["layout"] |= {"legend": {"x": 1.01, "y": 1}, "margin": spec["layout"]["margin"] | {"t": 40}}
    return spec
