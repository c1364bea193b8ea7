"""The plans, timetables and scenarios that a user passes to `compare`, as named candidates."""

import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from optimize.circulation.completion import from_depots
from optimize.studies.comparing.given_plans import Candidate, require_comparable
from railweave.api.loading import PlanLike, ScenarioLike, TableLike, load_case
from reports.text.wording import counted
from simcore.errors import Caution, InputError, suggestion
from simcore.model.plan import Plan, Timetable
from simcore.model.plan.timetable import as_plan
from simcore.model.scenario import Scenario
from simcore.rules.stock import given_timetable
from simcore.timetabler import make_timetable

Plans = Sequence[PlanLike] | Mapping[str, PlanLike]
Timetables = Sequence[Timetable | TableLike | None] | Mapping[str, Timetable | TableLike]


def _path_of(source: object) -> Path | None:
    if isinstance(source, Plan):
        return next(iter(source.inputs), None)
    source = source.get("path") if isinstance(source, Mapping) else source
    return Path(source) if isinstance(source, str | PathLike) else None


def _name_of(source: object, fallback: str) -> str:
    """A file's name without its ending; a scenario.toml is known by its folder."""
    path = _path_of(source)
    if path is None:
        return source.settings.name if isinstance(source, Scenario) else fallback
    path = path.resolve()
    if path.name == "scenario.toml" or path.is_dir():
        return (path if path.is_dir() else path.parent).name
    return Path(re.sub(r"\.(gz|zip)$", "", path.name)).stem


def names_of(sources: Sequence[object], what: str) -> list[str]:
    """Equal names are told apart by their folders, or else by their places in the list."""
    names = [_name_of(source, f"{what}-{place}") for place, source in enumerate(sources, 1)]
    folders = [path.resolve().parent.name if (path := _path_of(source)) else "" for source in sources]
    longer = [
        f"{folder}/{name}" if names.count(name) > 1 else name for folder, name in zip(folders, names, strict=True)
    ]
    if len(set(longer)) == len(longer):
        return [name.removeprefix("/") for name in longer]
    return [f"{name} ({place})" if names.count(name) > 1 else name for place, name in enumerate(names, 1)]


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _timetable_of_each(timetables: Timetables | None, names: list[str], plans: int) -> list[Any]:
    if isinstance(timetables, Mapping):
        if unknown := timetables.keys() - set(names):
            name = min(unknown)
            raise InputError(f"There is a timetable for '{name}', but no such plan. {suggestion(name, names)}")
        return [timetables.get(name) for name in names]
    given = [None] * plans if timetables is None else _listed(timetables)
    if len(given) not in (plans, len(names)):
        raise InputError(
            f"Give as many timetables as plans, in the same order: {plans}, not {len(given)}. For a plan without one, "
            "give - on the command line, or None in Python."
        )
    return given * (len(names) // len(given))


def candidates_of(
    scenario: ScenarioLike | Sequence[ScenarioLike], plans: Plans, timetables: Timetables | None, mode: str | None
) -> tuple[dict[str, Candidate], list[str]]:
    """One scenario with several plans, several with one plan, or several in pairs; and the notes from reading them."""
    scenarios = _listed(scenario)
    given = list(plans.values()) if isinstance(plans, Mapping) else _listed(plans)
    rows = max(len(scenarios), len(given))
    if rows < 2 or {len(scenarios), len(given)} - {1, rows}:
        raise InputError(
            "Give two plans or more with one scenario, or two scenarios or more with one plan or one each."
        )
    if len(given) == 1:
        names = names_of(scenarios, "scenario")
    else:
        names = list(map(str, plans)) if isinstance(plans, Mapping) else names_of(given, "plan")
    candidates = {}
    notes = []
    for place, (name, timetable) in enumerate(
        zip(names, _timetable_of_each(timetables, names, len(given)), strict=True)
    ):
        loaded, plan, booked, said = load_case(
            scenarios[place % len(scenarios)], given[place % len(given)], mode, timetable
        )
        given_plan = as_plan(booked) if booked else plan
        completed, refusal = from_depots(loaded, given_plan)
        if completed is not given_plan:
            said.append(f"Added {counted(len(completed) - len(plan), 'empty run')}, since the line has depots.")
            booked = given_timetable(loaded, completed)
        said += [str(refusal)] if refusal else []
        candidates[name] = Candidate(loaded, booked or make_timetable(loaded, completed))
        notes += [note if isinstance(note, Caution) else f"{name}: {note}" for note in said]
        notes += [note for note in loaded.notes if isinstance(note, Caution) and note not in notes]
    require_comparable(candidates)
    return candidates, notes
