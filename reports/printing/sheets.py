"""print.html: a plan's diagram by hours, each station's departures, and what each unit does all day."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reports.page.html import templates
from reports.printing.departures import departure_boards
from reports.printing.diagram_sheets import diagram_sheets
from reports.text.wording import IDEAL_CAVEAT, counted, feasibility
from reports.views.shown_plan import ShownPlan
from simcore.errors import InputError
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import duties_frame

PRINT_FILE = "print.html"
MARGIN_MM = 10
_HEADER_AND_KEY_MM = 26


class DutySheet(NamedTuple):
    title: str
    rows: list[list[Any]]


def _partners(timetable: Timetable, row: int) -> str:
    """The trips with which this one leaves any station into the same section."""
    plan = timetable.plan
    onward = plan.next_station[row]
    together = (timetable.departure == timetable.departure[row]) & (plan.next_station == onward) & (onward >= 0)
    others = np.flatnonzero(together.any(axis=1))
    return ", ".join(plan.units[other] for other in others if other != row)


def _cars(plan: Plan, row: int) -> str:
    if plan.empty_cars[row]:
        return f"{plan.empty_cars[row]} empty"
    return f"{plan.passenger_cars[row]}+{plan.freight_cars[row]}F".removesuffix("+0F")


def _depots(scenario: Scenario, first: str, last: str) -> str:
    """Where a duty begins and ends, on a line that has depots."""
    line = scenario.line
    if not line.has_depots:
        return ""
    begins, ends = (
        f"the depot at {name}" if line.depots[line.lookup.index(name)] else f"{name} (no depot)"
        for name in (first, last)
    )
    return f", from and to {begins}" if first == last else f", from {begins} to {ends}"


def duty_sheets(scenario: Scenario, timetable: Timetable) -> list[DutySheet]:
    """Where every unit runs just one trip, all are on one sheet."""
    plan, table = timetable.plan, duties_frame(scenario, timetable)
    row_of = {trip: row for row, trip in enumerate(plan.units)}
    rows = [row_of[trip] for trip in table["trip"]]
    shown = table[["trip", "from", "departure", "to", "arrival"]].assign(
        cars=[_cars(plan, row) for row in rows],
        partners=[_partners(timetable, row) for row in rows],
        stands=[
            "" if pd.isna(seconds) or seconds < 0 else f"{seconds // 60}:{seconds % 60:02d}"
            for seconds in table["layover_s"]
        ],
    )
    if timetable.units == plan.units:
        return [DutySheet("Each unit runs one trip", shown.to_numpy().tolist())]
    sheets = []
    for unit, duty in table.groupby("unit", sort=False):
        distance = "" if scenario.line.km is None else f", {duty['km'].sum():,.0f} km"
        title = f"Unit {unit!s}: {counted(duty['cars'].iloc[0], 'car')}, {counted(len(duty), 'trip')}{distance}"
        title += _depots(scenario, duty["from"].iloc[0], duty["to"].iloc[-1])
        sheets.append(DutySheet(title, shown.loc[duty.index].to_numpy().tolist()))
    return sheets


class Paper(NamedTuple):
    """A sheet on its side, in millimetres."""

    name: str
    width: int
    height: int


PAPERS = {"A4": Paper("A4", 297, 210), "A3": Paper("A3", 420, 297)}


def paper_of(print_sheets: bool | str) -> Paper | None:
    """What the argument `print_sheets` asks for."""
    if print_sheets is False or print_sheets is None:
        return None
    name = "A4" if print_sheets is True else str(print_sheets).upper()
    if name not in PAPERS:
        raise InputError(f"Sheets cannot be printed on '{print_sheets}'. Choose {' or '.join(PAPERS)}.")
    return PAPERS[name]


def render_sheets(view: ShownPlan, paper: Paper, warnings: Sequence[str] = ()) -> str:
    scenario, booked = view.scenario, view.booked
    width, height = paper.width - 2 * MARGIN_MM, paper.height - 2 * MARGIN_MM
    cautions = [
        "The input may be misread: see the warning in report.html." if warnings else "",
        "" if view.figures.feasible else feasibility(view.figures),
        "This plan FAILED validation." if view.status == "failed" else "",
        "" if scenario.rules.signalled else IDEAL_CAVEAT,
    ]
    return (
        templates({scenario.name, *view.names})
        .get_template("print.html")
        .render(
            view=view,
            paper=paper,
            margin=MARGIN_MM,
            caution=" ".join(filter(None, cautions)),
            drawing=diagram_sheets(view, width, height - _HEADER_AND_KEY_MM),
            boards=departure_boards(booked),
            duties=duty_sheets(scenario, booked),
        )
    )
