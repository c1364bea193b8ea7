"""The tables in which `optimize` sets plans side by side."""

from collections.abc import Sequence

import pandas as pd

from optimize.advice.fair_comparison import OF_THE_FLEET, without_fleet
from optimize.advice.recommendation import Advice
from reports.text.advice.names import headed
from reports.text.advice.rivals import COSTS, Rival, fault_of, number_of
from reports.text.wording import label_of, readable
from simcore.model.figures import FIGURE_NAMES, NEGLIGIBLE
from simcore.rules.manoeuvres import coupling_of

_IN_DETAIL = (
    "mean_wait_min", "max_wait_min", "mean_perceived_min", "felt_load", "peak_load", "changes", "boxes_delivered",
    "car_km", "train_km", "train_hours", "peak_trains", "fleet_cars", "operating_cost", "total_cost",
)  # fmt: skip
_ALWAYS = ("mean_wait_min", "max_wait_min", "mean_perceived_min", "felt_load", "peak_load", "peak_trains", "fleet_cars")


def _tabled(advice: Advice, rivals: Sequence[Rival]) -> list[str]:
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
    scenario = advice.front.scenario
    advised = advice.evaluations[advice.recommended].figures
    everyone = [advised, *(rival.figures for rival in rivals)]
    no_fleet = [False, *(rival.comparison.fleet_left_out for rival in rivals)]
    rows = []
    for name in _tabled(advice, rivals):
        cells = [
            "n/a" if left_out and name in OF_THE_FLEET else number_of(name, figures)
            for figures, left_out in zip(everyone, no_fleet, strict=True)
        ]
        rows.append([label_of(name, currency).title, *cells])
        if name in COSTS and any(no_fleet):
            rows.append(
                ["(without fleet)", *(number_of(name, without_fleet(scenario, figures)) for figures in everyone)]
            )
    return pd.DataFrame(rows, columns=["Figure", advice.recommended, *(rival.heading for rival in rivals)])


def detailed_table(advice: Advice, further_plans: Sequence[str], currency: str) -> pd.DataFrame:
    """The recommended plan and these others, beside the reference plans."""
    names = list(dict.fromkeys([advice.recommended, *further_plans, *advice.opponents]))
    rows = []
    for name in names:
        figures, timetable, _ = advice.evaluations[name]
        no_fleet = name in advice.opponents and advice.comparison(advice.recommended, name).fleet_left_out
        row = {figure: getattr(figures, figure) for figure in _IN_DETAIL if not (no_fleet and figure in OF_THE_FLEET)}
        rows.append(row | coupling_of(advice.front.scenario, timetable))
    table = pd.DataFrame(rows, dtype=float)
    telling = table.loc[:, table.any() | (table.columns == "coupled_share")]
    shown = readable(telling, currency=currency).set_axis(list(map(headed, names))).T.replace("", "n/a")
    return shown.rename_axis("Figure").reset_index()


def validation_table(advice: Advice) -> pd.DataFrame:
    """For each replayed plan, the main figures of the evaluator and of the replay."""
    shown = ["mean_wait_min", "load_factor", "utilisation"] if advice.front.scenario.directions == 1 else []
    shown += [name for name in advice.front.objectives if name in FIGURE_NAMES]
    if {"load_factor", "utilisation"} & set(shown):
        shown += ["load_factor", "utilisation"]
    if advice.evaluations[advice.recommended].figures.total_cost is not None:
        shown.append("total_cost")
    shown = list(dict.fromkeys(shown))
    rows = []
    for name, validation in advice.validations.items():
        evaluation = advice.evaluations[name]
        pair = pd.DataFrame([evaluation.figures.to_dict(), validation.outcome.figures.to_dict()])
        both = readable(pair[shown], titles=False)
        agreement = "DISAGREE" if validation.faults else fault_of(evaluation) or "agree"
        cells = {column: " | ".join(both[column]) for column in shown}
        rows.append({"plan": headed(name), **cells, "evaluator | replay": agreement})
    return pd.DataFrame(rows)
