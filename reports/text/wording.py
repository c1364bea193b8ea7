"""Figures in plain words."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from simcore.model.figures import Figures
from simcore.model.modes import Mode
from simcore.model.scenario import Scenario
from simcore.model.ties import better_sign, decimals_of


class Label(NamedTuple):
    """`better` is 1 where more is better, and -1 where less is. `decimals` are those of the plain number."""

    name: str
    unit: str = ""
    decimals: int = 0
    better: int = -1
    in_percent: bool = False

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def suffix(self) -> str:
        """The unit as it follows a number in a sentence."""
        return f" {self.unit}" if self.unit not in ("", "share") and not self.in_percent else ""

    def number(self, value: Any, sign: str = "") -> str:
        if value is None or pd.isna(value):
            return "n/a"
        # Adding 0.0 turns -0.0 into 0.0.
        rounded = round(value, self.decimals) + 0.0
        return f"{rounded:{sign},.{self.decimals - 2}%}" if self.in_percent else f"{rounded:{sign},.{self.decimals}f}"

    @property
    def tick_format(self) -> str:
        """For an axis or a colour bar of Plotly's."""
        return ".1~%" if self.in_percent else ""


def _figure(name: str, words: str, unit: str = "", *, in_percent: bool = False) -> tuple[str, Label]:
    return name, Label(words, unit, decimals_of(name), better_sign(name), in_percent)


LABELS = dict(
    [
        _figure("mean_wait_min", "Mean wait", "min"),
        _figure("mean_journey_min", "Mean journey", "min"),
        _figure("load_factor", "Load factor", "share"),
        _figure("utilisation", "Utilisation", "share"),
        _figure("car_km", "Car-km"),
        _figure("boxes_delivered", "Boxes delivered"),
        _figure("passengers_served", "Passengers served"),
        _figure("total_wait_min", "Total wait", "min"),
        _figure("mean_freight_delay_min", "Mean freight delay", "min"),
        _figure("passenger_load_factor", "Passenger load factor", "share"),
        _figure("freight_load_factor", "Freight load factor", "share"),
        _figure("passengers_unserved", "Passengers unserved"),
        _figure("boxes_undelivered", "Boxes undelivered"),
        _figure("overload", "Overload", "passengers"),
        _figure("underload", "Short of min_load", "places"),
        _figure("passengers_left_behind", "Left behind", "passengers"),
        _figure("max_wait_min", "Longest wait", "min"),
        _figure("mean_perceived_min", "Perceived time", "min"),
        _figure("max_freight_delay_min", "Longest freight delay", "min"),
        _figure("train_km", "Train-km"),
        _figure("energy_kwh", "Energy", "kWh"),
        _figure("fleet_units", "Units in the fleet"),
        _figure("fleet_cars", "Cars in the fleet"),
        _figure("imbalance_cars", "Stock out of balance", "cars"),
        _figure("siding_excess_cars", "Too many for the sidings", "cars"),
        _figure("operating_cost", "Operating cost"),
        _figure("passenger_cost", "Cost of riders' time"),
        _figure("freight_revenue", "Freight revenue"),
        _figure("total_cost", "Total cost"),
    ]
) | {
    "p95_wait_min": Label("95th percentile of waits", "min", 2),
    "punctuality": Label("Punctuality", "share", 3, 1),
    "mean_terminus_delay_s": Label("Mean delay at the terminus", "s"),
    "missed_couplings": Label("Missed couplings", decimals=1),
    "feasible_share": Label("Feasible days", "share", 2, 1),
    "left_behind_share": Label("Riders left behind", "share", 4),
    "fullest_trip": Label("Planned load of the fullest trip", decimals=2, in_percent=True),
    "added_wait_min": Label("Added wait", "min", 2),
    "couple_station": Label("Couplings at stations"),
    "couple_section": Label("Couplings in sections"),
    "decouple_station": Label("Partings at stations"),
    "decouple_section": Label("Partings in sections"),
    "overtake": Label("Overtakings"),
    "coupled_share": Label("Car-km run coupled", "share", 3),
    "total_cost_bound": Label("Lower bound on total cost"),
}
# These come last, since the columns of some tables follow this order.
LABELS |= [
    _figure("changes", "Changes of train"),
    _figure("felt_load", "Crowding", "load felt", in_percent=True),
    _figure("peak_load", "Load of the fullest trip", in_percent=True),
    _figure("peak_trains", "Trains at once"),
    _figure("train_hours", "Train-hours"),
    _figure("empty_car_km", "Empty car-km"),
    _figure("night_excess_cars", "Outside the depots overnight", "cars"),
]
MONEY = ("operating_cost", "passenger_cost", "freight_revenue", "total_cost", "total_cost_bound")
FREIGHT = (
    "boxes_delivered", "boxes_undelivered", "mean_freight_delay_min", "max_freight_delay_min", "freight_load_factor",
    "freight_revenue",
)  # fmt: skip
HEADLINE = tuple(LABELS)[:6]
FELT = ("felt_load", "peak_load", "peak_trains", "train_hours", "changes")
_DAY_HEADLINE = ("mean_wait_min", "mean_perceived_min", "car_km", "fleet_cars", "utilisation", "boxes_delivered")
_PRICED_HEADLINE = ("total_cost", "operating_cost", "mean_wait_min", "mean_perceived_min", "car_km", "fleet_cars")
IDEAL_CAVEAT = "Under ideal rules these plans ignore headways: units may pass through each other."


def currency_of(scenario: Scenario) -> str:
    return scenario.settings.costs.currency if scenario.settings.costs else ""


def needless_figures(*plans: Mapping[str, Any]) -> tuple[str, ...]:
    """Those of the freight, if there are no boxes to carry in any of these plans' figures."""
    has_no_boxes = all(values.get("boxes_delivered") == values.get("boxes_undelivered") == 0 for values in plans)
    return FREIGHT if has_no_boxes else ()


def headline_of(values: Mapping[str, Any]) -> list[str]:
    """The figures to lead with: the study's for one direction, the fleet too for a day, and costs where priced."""
    known = {name for name, value in values.items() if not pd.isna(value)}
    names: tuple[str, ...]
    if "total_cost" in known:
        names = _PRICED_HEADLINE if "fleet_cars" in known else (*_PRICED_HEADLINE, "boxes_delivered")
    else:
        names = _DAY_HEADLINE if "fleet_cars" in known else HEADLINE
    return [name for name in names if name in known]


def main_figures(values: Mapping[str, Any]) -> list[str]:
    """The headline figures, and then what riders and drivers feel. Changes count only where anybody makes one."""
    names = [*headline_of(values), *(name for name in FELT if name != "changes" or values.get(name))]
    return [name for name in names if name not in needless_figures(values)]


def label_of(name: str, currency: str = "") -> Label:
    label = LABELS.get(name) or Label(name, decimals=4)
    return label._replace(unit=currency) if name in MONEY else label


def title_of(column: str, currency: str = "") -> str:
    if column in LABELS:
        return label_of(column, currency).title
    return column if "." in column else re.sub("_s$", " (s)", column).replace("_", " ").capitalize()


def readable(table: pd.DataFrame, *, titles: bool = True, currency: str = "") -> pd.DataFrame:
    """A table as text, with each figure rounded as it is everywhere."""

    def cell(column: str, value: Any) -> str:
        if pd.api.types.is_bool(value):
            return "yes" if value else "no"
        if column in LABELS or isinstance(value, float):
            return "" if pd.isna(value) else LABELS[column].number(value) if column in LABELS else f"{value:.6g}"
        return "" if value is None else str(value)

    shown = pd.DataFrame({name: [cell(str(name), value) for value in table[name]] for name in table})
    return shown.rename(columns=lambda column: title_of(column, currency)) if titles else shown


def figure_table(columns: Mapping[str, Mapping[str, Any]], currency: str = "") -> pd.DataFrame:
    """A row for each figure that is neither null throughout nor needless, and a column for each set of values."""
    names = [name for name in LABELS if any(not pd.isna(values.get(name)) for values in columns.values())]
    names = [name for name in names if name not in needless_figures(*columns.values())]
    shown = {title: [LABELS[name].number(values.get(name)) for name in names] for title, values in columns.items()}
    return pd.DataFrame({"Figure": [title_of(name, currency) for name in names], **shown})


class Tile(NamedTuple):
    """One headline figure."""

    label: Label
    value: str


def tiles_of(values: Mapping[str, Any], currency: str) -> list[Tile]:
    labels = {name: label_of(name, currency) for name in main_figures(values) if values[name] is not None}
    return [Tile(label, label.number(values[name])) for name, label in labels.items()]


def manoeuvre_sentence(counts: Mapping[str, int], coupled_share: float) -> str:
    """`counts` are by kind. It says so where a plan never couples."""
    kinds = {
        "couple_station": ("coupling at a station", "couplings at stations"),
        "couple_section": ("coupling in a section", "couplings in sections"),
        "decouple_station": ("parting at a station", "partings at stations"),
        "decouple_section": ("parting in a section", "partings in sections"),
        "overtake": ("overtaking", "overtakings"),
    }
    made = ", ".join(counted(counts[kind], *words) for kind, words in kinds.items() if counts[kind])
    if not coupled_share and not any(count for kind, count in counts.items() if kind != "overtake"):
        return f"The plan never couples: 0% of its car-km run coupled, and it has {made or 'no manoeuvres'}."
    none = "no manoeuvres, since its units stay coupled for whole trips"
    return f"The plan runs {coupled_share:.1%} of its car-km coupled, and has {made or none}."


def mode_words(mode: Mode) -> str:
    units = "long trains" if mode.large else "small units"
    running = "that may couple and pass stations" if mode.virtual else "that stop everywhere"
    return f"{units} {running}, {'with' if mode.mixed else 'without'} freight"


def feasibility(figures: Figures) -> str:
    return (
        "The plan is feasible." if figures.feasible else f"The plan is not feasible: {'; '.join(figures.shortfalls)}."
    )


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
