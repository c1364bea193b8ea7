"""Everything that a page shows of one plan, and the plots that every plan has."""

from collections.abc import Callable
from typing import Any

from reports.playback import playback_of
from reports.plots.cars import car_allocation
from reports.plots.diagram import COLOURS, diagram
from reports.plots.loads import freight_loads, passenger_loads
from reports.plots.pairs import pair_journeys, pair_waits, service_gaps
from reports.plots.stations import station_times
from reports.plots.stop_grid import stop_grid
from reports.rider_effects import worst_hit
from reports.shown_plan import ShownPlan
from reports.style import Spec
from reports.wording import HEADLINE, LABELS, feasibility, figure_table
from scenarios.writers import csv_text

_ALWAYS: dict[str, Callable[[ShownPlan], Spec]] = {
    "stops": lambda view: stop_grid(view.timetable.plan),
    "cars": lambda view: car_allocation(view.timetable.plan),
    "loads": passenger_loads,
    "freight_loads": freight_loads,
}
_AFTER_REPLAY: dict[str, Callable[[ShownPlan], Spec]] = {
    "stations": station_times,
    "pair_waits": pair_waits,
    "pair_journeys": pair_journeys,
    "gaps": service_gaps,
}
PLAN_PLOTS: dict[str, Callable[[ShownPlan], Spec]] = {
    "diagram": diagram,
    "freight_diagram": lambda view: diagram(view, ["freight"]),
    **_ALWAYS,
    **_AFTER_REPLAY,
}
STATUS = {
    "evaluated": "only evaluated",
    "validated": "validated by the replay",
    "failed": "FAILED validation",
    "replayed": "replayed",
}


def panel_of(view: ShownPlan) -> dict[str, Any]:
    plan, outcome = view.timetable.plan, view.outcome
    plots = {kind: draw(view) for kind, draw in (_ALWAYS | (_AFTER_REPLAY if outcome else {})).items()}
    if not plan.freight_cars.any():
        del plots["freight_loads"]
    columns = {} if view.status == "replayed" else {"Evaluator": view.figures.to_dict()}
    if outcome:
        columns["Replay"] = outcome.figures.to_dict()
    if view.baseline:
        columns[view.baseline.name] = view.baseline.figures.to_dict()
    table = figure_table(columns)
    return {
        "status": view.status,
        "statusText": STATUS[view.status],
        "feasibility": feasibility(view.figures),
        "table": [list(table.columns), *table.to_numpy().tolist()],
        "headline": [[LABELS[name].title, getattr(view.figures, name), LABELS[name].decimals] for name in HEADLINE],
        "units": plan.units,
        "rows": plan.to_frame().iloc[:, 1:4].to_numpy().tolist(),
        "plots": {"diagram": diagram(view, COLOURS), **plots},
        "worstHit": worst_hit(view) if outcome else [],
        "playback": playback_of(view.scenario, outcome) if outcome else None,
        "files": {"plan": csv_text(plan.to_frame()), "timetable": csv_text(view.timetable.to_frame())},
    }
