"""Any edit that a page may ask for, and what holds after all of them."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from railweave.editor.changes.coupling_edits import CoupleEdit, PartEdit
from railweave.editor.changes.draft import Draft
from railweave.editor.changes.row_edits import RowEdit
from railweave.editor.changes.trip_edits import (
    AddEdit,
    CarsEdit,
    DropEdit,
    EditOutcome,
    EmptyRunsEdit,
    RepeatEdit,
    RerouteEdit,
    RetimeEdit,
    ShiftEdit,
    StopsEdit,
)
from scenarios.files.trip_columns import untimed
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.rules.stock import duty_faults

AnyEdit = Annotated[
    ShiftEdit
    | RetimeEdit
    | AddEdit
    | RepeatEdit
    | DropEdit
    | RerouteEdit
    | StopsEdit
    | CarsEdit
    | CoupleEdit
    | PartEdit
    | RowEdit
    | EmptyRunsEdit,
    Field(discriminator="kind"),
]


def _has_impossible_duties(scenario: Scenario, plan: Plan) -> bool:
    """Whether a unit would be in two places, for which a plan file is refused. One that is merely late is not."""
    return bool(plan.duties) and any(fault.kind != "late" for fault in duty_faults(scenario, untimed(plan)))


def outcome_of(edit: AnyEdit, scenario: Scenario, draft: Draft) -> EditOutcome:
    outcome = edit.apply(scenario, draft)
    plan = outcome.draft.plan
    plan.require_fit(scenario)
    if _has_impossible_duties(scenario, plan):
        plan = replace(plan, duties=())
        outcome = outcome._replace(draft=outcome.draft.with_plan(plan))
    if draft.plan.duties and not plan.duties:
        return outcome._replace(words=f"{outcome.words} The given duties no longer fit, so units are assigned afresh.")
    return outcome
