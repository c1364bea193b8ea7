"""From a scenario and a plan, as a user gives them, to the draft that the editor starts with."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railweave.api.loading import PlanLike, ScenarioLike, all_stop_plan, load_case, load_scenario
from railweave.editor.changes.draft import Draft
from railweave.editor.storage.plan_file import PlanFile
from reports.text.wording import counted
from reports.views.labels import duration_text
from scenarios.files.plans import read_plan_or_services
from scenarios.tables.source import Source
from simcore.errors import Caution, InputError
from simcore.model.plan import Plan, Timetable
from simcore.model.plan.timetable import without_times
from simcore.model.scenario import Scenario
from simcore.model.services import Services
from simcore.timetabler import make_timetable


class OpenedPlan(NamedTuple):
    """`start` tells whether another session was opened with the same thing. `words` say what was opened.

    `saved` is the `draft` without any empty runs that were added to it.
    `reopen` opens a file in the same way: with the same mode, and the same keys for reading it.
    """

    scenario: Scenario
    draft: Draft
    saved: Draft
    file: PlanFile
    start: str
    words: str
    notes: list[str]
    reopen: Callable[[Path], "OpenedPlan"]


def _baseline(scenario: Scenario, plan: Plan) -> Plan | Services:
    """With its rows, if it came from a services file."""
    for path in plan.inputs:
        with suppress(InputError):
            day = read_plan_or_services(Source.of(path), scenario)
            if isinstance(day, Services) and day.expand() == plan:
                return day
    return plan


def _times_set_aside(brought: Timetable, worked_out: Timetable) -> list[Caution]:
    apart_s = np.maximum(abs(brought.arrival - worked_out.arrival), abs(brought.departure - worked_out.departure))
    if not apart_s.any():
        return []
    text = (
        "The editor keeps each trip's departure and stops, and works out its other times. Those of "
        f"{counted(int(apart_s.any(axis=1).sum()), 'trip')} differ from the file's, by up to "
        f"{duration_text(int(apart_s.max()))}, so the figures may differ from the file's too."
    )
    return [Caution.of(text, text)]


def _hashed(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def open_plan(scenario: ScenarioLike, plan: PlanLike | None, mode: str | None, empty_runs: bool = False) -> OpenedPlan:
    as_given = loaded = load_scenario(scenario)

    def reopen(path: Path) -> OpenedPlan:
        is_same_table = isinstance(plan, Mapping) and Path(str(plan.get("path"))).name == path.name
        keys = plan if isinstance(plan, Mapping) and is_same_table else {}
        return open_plan(as_given, {**keys, "path": path}, mode)

    if plan is not None:
        day = plan if isinstance(plan, Plan | Services) else read_plan_or_services(Source.of(plan), loaded)
        draft = Draft.of(day)
        words = "the plan"
    elif loaded.baseline is not None:
        draft = Draft.of(_baseline(loaded, loaded.baseline))
        words = "today's service"
    else:
        draft = Draft(all_stop_plan(loaded, mode=mode))
        words = "the even service"
    loaded, _, brought, notes = load_case(loaded, draft.plan, mode)
    if brought is not None:
        # Otherwise the first edit would get the blame for all that the timetabler does differently.
        draft = Draft(without_times(draft.plan))
        notes += _times_set_aside(brought, make_timetable(loaded, draft.plan))
    saved = draft
    if empty_runs:
        draft = saved.with_empty_runs(loaded, afresh=False)
        notes.append(f"Added {counted(len(draft.plan) - len(saved.plan), 'empty run')}.")
    given = plan.get("path") if isinstance(plan, Mapping) else plan
    if isinstance(given, str | PathLike) and (path := Path(given).resolve()).is_file():
        file = PlanFile(loaded, path.parent, path.name, saved.plan.inputs.get(path, ""))
        return OpenedPlan(loaded, draft, saved, file, _hashed(path.name), path.name, notes, reopen)
    start = _hashed(loaded.settings.name, None if plan is None else draft.plan.packed.tobytes())
    return OpenedPlan(loaded, draft, saved, PlanFile(loaded, Path.cwd()), start, words, notes, reopen)
