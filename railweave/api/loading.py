"""Whatever a user passes for a scenario, a plan or a timetable, as a model object; and times for pandas."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, cast

import pandas as pd

from optimize.evaluation.evaluator import Evaluator
from reports.text.wording import counted
from scenarios.files import replacing
from scenarios.files.plans import read_plan
from scenarios.files.scenario_file import read_scenario
from scenarios.files.timetables import read_timetable
from scenarios.tables.source import Source
from simcore.errors import InputError
from simcore.model.modes import Mode
from simcore.model.plan import Plan, Timetable
from simcore.model.plan.timetable import as_plan, has_lost_its_times
from simcore.model.scenario import Scenario
from simcore.model.scenario.edits import own_service_notes
from simcore.rules.stock import given_timetable

Place = str | PathLike[str]
# A file, a DataFrame, or a mapping with `path` and settings as under [files].
TableLike = Place | pd.DataFrame | Mapping[str, Any]
ScenarioLike = Scenario | Place | Mapping[str, Any]
PlanLike = Plan | TableLike
_CLOCK = r"\d{2,}:[0-5]\d:[0-5]\d"


def load_scenario(source: ScenarioLike, changes: Mapping[str, object] | None = None) -> replacing.Scenario:
    """Read a scenario.

    Parameters
    ----------
    source
        A bundled name (such as `"fork-day"` or `"wuxi"`), a TOML file, a folder with `scenario.toml`,
        or a mapping shaped like that file, in which a DataFrame may stand for any path.
    changes
        Settings by dotted key, as in `{"service.units": 30, "files.passengers": frame}`.
    """
    if isinstance(source, Scenario):
        return cast(replacing.Scenario, source.with_settings(changes) if changes else source)
    if not isinstance(source, str | PathLike | Mapping):
        raise InputError(f"A scenario is a name, a path or a mapping, not {type(source).__name__}.")
    return read_scenario(source, changes or {})


def scenario_to_search(source: ScenarioLike, regular: bool | None) -> Scenario:
    """A scenario that already searches as asked stays as it is, and so keeps its format."""
    scenario = load_scenario(source)
    return scenario if regular in (None, scenario.regular) else scenario.with_settings({"service.regular": regular})


def load_plan(scenario: ScenarioLike, plan: PlanLike) -> Plan:
    """Read a plan from a file or a DataFrame, and check it against the scenario.

    A services file stands for its trips. So does a timetable, as a grid or in the long form, and the plan then brings
    those times wherever it is used.
    """
    scenario = load_scenario(scenario)
    loaded = plan if isinstance(plan, Plan) else read_plan(Source.of(plan), scenario)
    loaded.require_fit(scenario)
    return loaded


def load_timetable(scenario: Scenario, plan: Plan, timetable: Timetable | TableLike) -> Timetable:
    if isinstance(timetable, Timetable) and timetable.plan == plan:
        return timetable
    table = timetable.to_frame() if isinstance(timetable, Timetable) else timetable
    return read_timetable(Source.of(table), scenario, plan)


def load_case(
    scenario: ScenarioLike,
    plan: PlanLike,
    mode: str | None,
    timetable: Timetable | TableLike | None = None,
    empty_runs: bool = False,
) -> tuple[replacing.Scenario, Plan, Timetable | None, list[str]]:
    """The scenario as the mode sees it, the plan, any timetable, and the notes from reading them."""
    scenario = load_scenario(scenario)
    chosen = Mode.parse(mode, scenario)
    scenario = chosen.applied(scenario)
    loaded = load_plan(scenario, plan)
    booked = given_timetable(scenario, loaded) if timetable is None else load_timetable(scenario, loaded, timetable)
    notes = [*loaded.notes, *(booked.notes if booked else ()), *own_service_notes(scenario, loaded)]
    if booked is None and has_lost_its_times(loaded):
        notes.append("The plan was edited after it was read, so all its times are worked out anew.")
    if mode is not None and (conflict := chosen.conflict_with(loaded)):
        notes.append(f"{conflict} It is taken as it stands.")
    if empty_runs:
        given = loaded if booked is None else replace(as_plan(booked), notes=(), inputs=loaded.inputs | booked.inputs)
        loaded = given.with_empty_runs(scenario)
        booked = given_timetable(scenario, loaded)
        added = len(loaded) - len(given)
        notes += loaded.notes[len(given.notes) :]
        notes.append(f"Added {counted(added, 'empty run')}." if added else "The plan needs no more empty runs.")
    return scenario, loaded, booked, notes


def all_stop_plan(scenario: ScenarioLike, *, mode: str | None = None) -> Plan:
    """The even service that stops everywhere, with its best allocation of cars to freight."""
    # The searches are slow to import, and reading a plan needs none.
    from optimize.search.baseline import all_stop_baseline

    scenario = load_scenario(scenario)
    chosen = Mode.parse(mode, scenario)
    return all_stop_baseline(Evaluator(chosen.applied(scenario)), chosen)


def as_timedeltas(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of any of Railweave's tables, with each column of `HH:MM:SS` times as timedeltas since midnight.

    Times past midnight, such as `25:10:00`, are more than a day. The copy is accepted wherever the table is.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Give a DataFrame, such as plan.to_frame(), not a {type(table).__name__}.")
    converted = table.copy()
    for place, (_, column) in enumerate(table.items()):
        texts = column.astype("string").where(lambda cells: cells.fillna("") != "")
        if texts.notna().any() and texts.dropna().str.fullmatch(_CLOCK).all():
            converted.isetitem(place, pd.to_timedelta(texts).to_numpy())
    return converted
