"""Where a mode's gain comes from."""

import pandas as pd

from reports import style
from reports.style import Spec, rounded
from reports.wording import LABELS

SOURCES = {
    "from_unit_size": "unit size",
    "from_freight": "carrying freight",
    "from_stop_patterns": "stop patterns",
}


def gain_split(gains: pd.DataFrame, title: str) -> Spec:
    traces, axes = [], {}
    for own, figure, domain in (("", "load_factor", [0, 0.47]), ("2", "utilisation", [0.53, 1])):
        rows = gains[gains["figure"] == figure]
        for (column, name), colour in zip(SOURCES.items(), (style.GREY, style.ORANGE, style.BLUE), strict=True):
            bars = {
                "x": rounded(100 * rows[column], 2),
                "y": list(rows["mode"]),
                "xaxis": f"x{own}",
                "marker": {"color": colour},
            }
            shown = not own and bool((gains[column].abs() > 5e-5).any())
            traces.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "name": name,
                    "legendgroup": name,
                    "showlegend": shown,
                    **bars,
                }
            )
        axes[f"xaxis{own}"] = style.axis(f"{LABELS[figure].name} gain (points)", domain=domain, zeroline=True)
    yaxis = style.name_axis("", list(dict.fromkeys(gains["mode"])), autorange="reversed")
    return style.figure(title, traces, 380, barmode="relative", yaxis=yaxis, **axes)
