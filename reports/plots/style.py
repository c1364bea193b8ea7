"""What all plots share: colour-blind-safe colours, axes and safe labels."""

from collections.abc import Sequence
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reports.views.labels import cut, isolated, short_names

Spec = dict[str, Any]

# Okabe and Ito's palette.
BLUE, ORANGE, RED, GREEN, SKY, PINK = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#56B4E9", "#CC79A7"
INK, GREY, FAINT = "#1d2733", "#8a94a0", "#e6e9ed"
# Amber means coupled wherever it is drawn.
AMBER, PURPLE = "#FFB81C", "#8c4fa8"
BRANCH, TROUBLE = "#007a59", "#d7191c"
# Empty runs.
EMPTY = "#8a5a2b"
# What the reader has selected.
ACCENT = "#d5005e"
DIRECTIONS = ("#0b4f8a", "#45a9d9")
SERIES = (BLUE, RED, GREEN, PINK, ORANGE, SKY, INK, GREY)
SEQUENTIAL = [[0, "#f4f8fb"], [0.35, "#9ecae1"], [0.7, "#3182bd"], [1, "#08306b"]]
FREIGHT = [[0, "#fff8ef"], [0.35, "#fdc47e"], [0.7, "#e6801a"], [1, "#7f3b08"]]
DIVERGING = [[0, BLUE], [0.5, "#f7f7f7"], [1, RED]]
FONT = "system-ui, 'Segoe UI', 'Noto Sans', 'Noto Sans CJK SC', 'Microsoft YaHei', sans-serif"
HALO = "0 0 2px white, 0 0 3px white"
EPOCH = np.datetime64("2000-01-01T00:00:00")


def safe(name: object) -> str:
    """Plotly reads markup in labels."""
    return escape(str(name), quote=False)


def short(name: str, width: int = 26) -> str:
    """A name for a heading."""
    return safe(isolated(cut(name, width)))


def ticks_of(names: Sequence[str], width: int = 26) -> list[str]:
    """Names for an axis."""
    return [safe(label) for label in short_names(names, width)]


def moments(seconds: ArrayLike) -> NDArray[np.datetime64]:
    """Times for a date axis, as an array that the page packs small. NaN is a gap."""
    return np.asarray(EPOCH + np.asarray(seconds).astype("timedelta64[s]"))


def words(names: Sequence[str]) -> NDArray[np.object_]:
    """Labels as an array, which can be indexed, and whose repeats cost the page nothing."""
    return _words(tuple(names))


@lru_cache(maxsize=16)
def _words(names: tuple[str, ...]) -> NDArray[np.object_]:
    labels = np.array([safe(name) for name in names], object)
    labels.flags.writeable = False
    return labels


def clock(seconds: ArrayLike) -> list[Any]:
    """Times for a date axis. Text, since Plotly would read numbers in the viewer's time zone."""
    return list(moments(seconds).astype(str).tolist())


def rounded(values: ArrayLike, decimals: int = 1) -> Any:
    """As lists, with None for NaN."""
    numbers = np.asarray(values, float).round(decimals) + 0.0
    cells = numbers.astype(object)
    cells[np.isnan(numbers)] = None
    return cells.tolist()


def scatter(mode: str, x: Any, y: Any, **more: Any) -> Spec:
    return {"type": "scatter", "mode": mode, "x": x, "y": y, **more}


def bars(name: str, x: Any, y: Any, colour: str, **more: Any) -> Spec:
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": colour}, **more}


def heat_map(x: Any, y: Any, z: Any, hover: str, **more: Any) -> Spec:
    cells = {"type": "heatmap", "x": x, "y": y, "z": z}
    return cells | {"hoverongaps": False, "hovertemplate": f"{hover}<extra></extra>", **more}


def colour_scale(colours: Any, title: str, most: float, least: float = 0) -> Spec:
    """The keys of a heat map that say what its colours mean."""
    return {"colorscale": colours, "colorbar": colour_bar(title), "zmin": least, "zmax": most}


def of_panel(name: str, panel: int) -> str:
    """Plotly calls the axes of a plot's panels x, x2, x3, and their layouts xaxis, xaxis2, xaxis3."""
    return f"{name}{panel + 1}" if panel else name


def axis(title: str, **more: Any) -> Spec:
    base = {
        "title": {"text": title, "standoff": 8},
        "automargin": True,
        "gridcolor": FAINT,
        "zeroline": False,
    }
    return base | more


def clock_axis(**more: Any) -> Spec:
    stops = [
        {"dtickrange": [None, 59_999], "value": "%H:%M:%S"},
        {"dtickrange": [60_000, None], "value": "%H:%M"},
    ]
    return axis("Clock time (h:min)", type="date", tickformatstops=stops, hoverformat="%H:%M:%S", **more)


def bar_width(seconds: int) -> float:
    """On a date axis, in milliseconds. Left to itself, Plotly gives a bar without neighbours a width of one."""
    return 0.92 * 1000 * seconds


def name_axis(title: str, names: Sequence[str], *, every: bool = True, **more: Any) -> Spec:
    """Traces on it give `safe` names. With `every`, each is labelled, cut short if need be."""
    values = words(names)
    ticks = {"tickvals": values, "ticktext": ticks_of(names)} if every else {}
    order = {"type": "category", "categoryorder": "array", "categoryarray": values}
    return axis(title, showgrid=False, tickfont={"size": 11}, **order, **ticks, **more)


def row_axis(title: str, names: Sequence[str], *, every: bool = True) -> Spec:
    """A `name_axis` that runs from the top down."""
    return name_axis(title, names, every=every, autorange="reversed")


def rows_height(rows: int, around: int = 150) -> int:
    return max(300, 16 * rows + around)


def colour_bar(title: str) -> Spec:
    return {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0}


def heading(text: str, x: float, y: float, **more: Any) -> Spec:
    """An annotation that names one panel of a plot, from its top left corner."""
    corner = {"x": x, "y": y, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {"text": text, "showarrow": False, **corner, **more}


def rule(colour: str, **ends: Any) -> Spec:
    """A dashed line across a plot, given by its ends and the axes that they refer to."""
    return {"type": "line", "line": {"color": colour, "dash": "dash", "width": 1.5}, **ends}


def side_by_side(panels: int, panel: int) -> list[float]:
    """The share of a plot's width that one of its panels takes."""
    return [panel / panels + 0.03 if panel else 0, (panel + 1) / panels - 0.03 if panel < panels - 1 else 1]


def figure(title: str, traces: list[Spec], height: int = 420, **layout: Any) -> Spec:
    corner = {"x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top", "pad": {"t": 10, "l": 4}}
    has_legend = any(trace.get("showlegend", "name" in trace) for trace in traces)
    base = {
        "title": {"text": title, "font": {"size": 15}, **corner},
        "height": height,
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 50, "r": 20, "t": 70 if has_legend else 40, "b": 45},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
    }
    return {"data": traces, "layout": base | layout}
