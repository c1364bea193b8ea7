"""The one table of the first screen, and the way in which that screen names its figures."""

from collections.abc import Sequence

import pandas as pd

from optimize.advice.footing import OF_THE_FLEET, without_fleet
from optimize.advice.recommendation import Advice
from reports.text.advice.rivals import COSTS, Rival
from reports.text.wording import label_of
from simcore.model.figures import FIGURE_NAMES, NEGLIGIBLE, Figures

_ALWAYS = ("mean_wait_min", "max_wait_min", "mean_perceived_min", "felt_load", "peak_load", "peak_trains", "fleet_cars")
# A short name for sentences, and the row's title. These two are given in percent of the places.
_LOADS = {"felt_load": ("crowding", "Crowding (load felt)"), "peak_load": ("fullest trip", "Fullest trip (load)")}


def name_of(figure: str) -> str:
    return _LOADS[figure][0] if figure in _LOADS else label_of(figure).name.lower()


def _number(figure: str, figures: Figures) -> str:
    value = getattr(figures, figure)
    return f"{value:.1%}" if figure in _LOADS else label_of(figure).number(value)


def against(rival: Rival, figure: str) -> str:
    """As in "longest wait 14.70 min against 10.00"."""
    label, comparison = rival.label(figure), rival.comparison
    name = name_of(figure) if figure in _LOADS else label.name.lower()
    return f"{name} {_number(figure, comparison.figures)}{label.suffix} against {_number(figure, comparison.other)}"


def tabled(advice: Advice, rivals: Sequence[Rival]) -> list[str]:
    """What riders feel, what the operator pays, what was aimed at, and what only some of the plans carry."""
    advised = advice.evaluations[advice.recommended].figures
    everyone = [advised, *(rival.figures for rival in rivals)]
    aims = [name for name in advice.front.objectives if name in FIGURE_NAMES]
    # Load factor misleads without utilisation beside it.
    aims += ["utilisation"] if "load_factor" in aims else []
    carried = ["passengers_unserved"] if any(plan.passengers_unserved > NEGLIGIBLE for plan in everyone) else []
    carried += ["boxes_delivered"] if len({round(plan.boxes_delivered) for plan in everyone}) > 1 else []
    running = () if advised.operating_cost else ("car_km",)
    names = [name for name in (*_ALWAYS, *carried, *running, *aims) if name not in COSTS]
    return [name for name in dict.fromkeys([*names, *COSTS]) if getattr(advised, name) is not None]


def first_table(advice: Advice, rivals: Sequence[Rival], currency: str) -> pd.DataFrame:
    scenario, advised = advice.front.scenario, advice.evaluations[advice.recommended].figures
    everyone = [advised, *(rival.figures for rival in rivals)]
    no_fleet = [False, *(rival.comparison.fleet_left_out for rival in rivals)]
    rows = []
    for name in tabled(advice, rivals):
        cells = [
            "n/a" if left_out and name in OF_THE_FLEET else _number(name, figures)
            for figures, left_out in zip(everyone, no_fleet, strict=True)
        ]
        rows.append([_LOADS[name][1] if name in _LOADS else label_of(name, currency).title, *cells])
        if name in COSTS and any(no_fleet):
            rows.append(["(without fleet)", *(_number(name, without_fleet(scenario, figures)) for figures in everyone)])
    return pd.DataFrame(rows, columns=["Figure", advice.recommended, *(rival.heading for rival in rivals)])
