"""Figures in plain words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from simcore.figures import Figures


class Label(NamedTuple):
    """`better` is 1 where more is better, and -1 where less is."""

    name: str
    unit: str = ""
    decimals: int = 0
    better: int = -1

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def number(self, value: Any, sign: str = "") -> str:
        if value is None or pd.isna(value):
            return "n/a"
        # Adding 0.0 turns -0.0 into 0.0.
        return f"{round(value, self.decimals) + 0.0:{sign},.{self.decimals}f}"


LABELS = {
    "mean_wait_min": Label("Mean wait", "min", 2),
    "mean_journey_min": Label("Mean journey", "min", 2),
    "load_factor": Label("Load factor", "share", 4, 1),
    "utilisation": Label("Utilisation", "share", 4, 1),
    "car_km": Label("Car-km"),
    "boxes_delivered": Label("Boxes delivered", better=1),
    "passengers_served": Label("Passengers served", better=1),
    "total_wait_min": Label("Total wait", "min"),
    "mean_freight_delay_min": Label("Mean freight delay", "min", 2),
    "passenger_load_factor": Label("Passenger load factor", "share", 4, 1),
    "freight_load_factor": Label("Freight load factor", "share", 4, 1),
    "passengers_unserved": Label("Passengers unserved", decimals=1),
    "boxes_undelivered": Label("Boxes undelivered", decimals=1),
    "overload": Label("Overload", "passengers", 1),
    "underload": Label("Short of min_load", "places", 1),
    "passengers_left_behind": Label("Left behind", "passengers", 1),
    "p95_wait_min": Label("95th percentile of waits", "min", 2),
    "punctuality": Label("Punctuality", "share", 3, 1),
    "mean_terminus_delay_s": Label("Mean delay at the terminus", "s"),
    "missed_couplings": Label("Missed couplings", decimals=1),
    "feasible_share": Label("Feasible days", "share", 2, 1),
}
HEADLINE = tuple(LABELS)[:6]
IDEAL_CAVEAT = "Under ideal rules these plans ignore headways: units may pass through each other."


def label_of(name: str) -> Label:
    return LABELS.get(name) or Label(name, decimals=4)


def title_of(column: str) -> str:
    if column in LABELS:
        return LABELS[column].title
    return column if "." in column else re.sub("_s$", " (s)", column).replace("_", " ").capitalize()


def readable(table: pd.DataFrame, *, titles: bool = True) -> pd.DataFrame:
    """A table as text, with each figure rounded as it is everywhere."""

    def cell(column: str, value: Any) -> str:
        if pd.api.types.is_bool(value):
            return "yes" if value else "no"
        if column in LABELS or isinstance(value, float):
            return "" if pd.isna(value) else LABELS[column].number(value) if column in LABELS else f"{value:.6g}"
        return "" if value is None else str(value)

    shown = pd.DataFrame({name: [cell(str(name), value) for value in table[name]] for name in table})
    return shown.rename(columns=title_of) if titles else shown


def figure_table(columns: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """A row for each figure, and a column for each set of values."""
    names = [name for name in LABELS if any(name in values for values in columns.values())]
    shown = {title: [LABELS[name].number(values.get(name)) for name in names] for title, values in columns.items()}
    return pd.DataFrame({"Figure": [LABELS[name].title for name in names], **shown})


@dataclass(frozen=True)
class Tile:
    """One headline figure; `verdict` is better, worse or same against a baseline, if there is one."""

    label: Label
    value: str
    baseline: str = ""
    change: str = ""
    verdict: str = ""


def tiles_of(values: Mapping[str, Any], baseline: Figures | None = None) -> list[Tile]:
    tiles = []
    for name in (name for name in HEADLINE if values[name] is not None):
        label = LABELS[name]
        if baseline is None:
            tiles.append(Tile(label, label.number(values[name])))
            continue
        change = round(values[name] - getattr(baseline, name), label.decimals)
        verdict = "same" if change == 0 else "better" if change * label.better > 0 else "worse"
        tiles.append(
            Tile(
                label,
                label.number(values[name]),
                label.number(getattr(baseline, name)),
                label.number(change, "+"),
                verdict,
            )
        )
    return tiles


def against(tiles: list[Tile], baseline: str) -> list[str]:
    """Where a plan is better, worse and the same, a sentence each."""
    sentences = []
    for verdict, opening in (("better", "Better than"), ("worse", "Worse than"), ("same", "The same as")):
        parts = [
            f"{tile.label.name.lower()} {tile.value}{' min' * (tile.label.unit == 'min')}"
            + ("" if verdict == "same" else f" against {tile.baseline}")
            for tile in tiles
            if tile.verdict == verdict
        ]
        if parts:
            sentences.append(f"{opening} {baseline}: {'; '.join(parts)}.")
    return sentences


def feasibility(figures: Figures) -> str:
    return (
        "The plan is feasible." if figures.feasible else f"The plan is not feasible: {'; '.join(figures.shortfalls)}."
    )


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
