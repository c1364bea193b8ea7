"""`railweave.init`, `import_gtfs` and `export_gtfs`: scenarios in, feeds out."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimize.circulation.completion import from_depots, with_empty_runs
from optimize.circulation.refusals import NoCompletion
from railweave.api.loading import Place, PlanLike, ScenarioLike, TableLike, load_case
from reports.results.files import FeedResult, ScenarioResult
from reports.text.imports import depot_note, import_notes
from scenarios.bundled.starter import starter_plan, starter_scenario, starter_services
from scenarios.gtfs.exporter import feed_tables
from scenarios.gtfs.importer import ImportRequest, import_route, parse_direction
from scenarios.gtfs.layout.selection import Span
from scenarios.gtfs.reading.feed import Feed
from scenarios.gtfs.reading.routes import list_routes
from scenarios.tables.values.stamps import parse_date
from simcore import limits
from simcore.clock import parse_time
from simcore.errors import InputError
from simcore.model.plan import Timetable
from simcore.model.plan.timetable import as_plan
from simcore.model.scenario import Scenario
from simcore.model.scenario.edits import changed
from simcore.model.services import services_kept, with_services
from simcore.rules.stock import given_timetable, stock_of
from simcore.timetabler import make_timetable


def init(
    out: Place | None = None,
    *,
    directions: int | None = None,
    changes: Mapping[str, object] | None = None,
    branches: bool = False,
) -> ScenarioResult:
    """An invented signalled line with an all-stop plan, to edit into your own.

    With `directions=2` it runs both ways, and has a siding for short turns. With `branches` it also forks and
    has a depot, and its plan is today's service, which is written as a services file too.
    `changes` are dotted settings, or `scale.passengers` and `scale.freight`.
    """
    scenario = changed(starter_scenario(directions, branches), changes or {})
    if branches:
        today = starter_services(scenario)
        plan, refusal = from_depots(scenario, with_services(today.expand(), today), may_couple=False)
        notes = [str(refusal)] if refusal else []
        scenario = replace(scenario, baseline=plan)
        result = ScenarioResult(scenario, plan, notes=notes, baseline_services=services_kept(plan))
    else:
        result = ScenarioResult(scenario, starter_plan(scenario))
    if out is not None:
        result.save(out)
    return result


def gtfs_routes(feed: Place) -> pd.DataFrame:
    """A feed's routes, with their numbers of trips, their directions and their types."""
    return list_routes(Feed(Path(feed)))


def _passengers_table(
    passengers: TableLike | None, columns: str | Sequence[str] | Mapping[str, str] | None, changes: Mapping[str, object]
) -> tuple[dict[str, Any] | None, dict[str, object]]:
    """The table with its settings, which `changes` may add to as on the command line; and the other changes."""
    prefix = "files.passengers."
    settings = {key.removeprefix(prefix): value for key, value in changes.items() if key.startswith(prefix)}
    if columns is not None:
        settings["columns"] = _columns(columns) if isinstance(columns, str) else columns
    if passengers is None:
        if settings:
            raise InputError(f"The setting '{min(settings)}' is for a table of passengers. Name one with --passengers.")
        return None, dict(changes)
    table = {**passengers} if isinstance(passengers, Mapping) else {"path": passengers}
    return table | settings, {key: value for key, value in changes.items() if not key.startswith(prefix)}


def _columns(text: str) -> list[str] | dict[str, str]:
    names = [name.strip() for name in text.split(",")]
    if all("=" in name for name in names):
        return {key.strip(): header.strip() for key, _, header in (name.partition("=") for name in names)}
    return names


def _from_depots(scenario: Scenario, published: Timetable, unsized: list[int]) -> tuple[Scenario, Timetable]:
    """Today's service and the published timetable have different times, so each gets empty runs of its own."""
    baseline = with_empty_runs(scenario, published.plan, may_couple=False)
    # With room for the difference, the published runs also suit the plan that is written beside the timetable.
    typical = make_timetable(scenario, published.plan)
    margin_s = int(np.abs([typical.begins - published.begins, typical.ends - published.ends]).max())
    try:
        completed = with_empty_runs(scenario, as_plan(published), margin_s=margin_s)
    except NoCompletion:
        completed = with_empty_runs(scenario, as_plan(published))
    timetable = given_timetable(scenario, replace(completed, notes=()))
    assert timetable is not None
    needed = np.zeros(len(scenario.line), np.int64)
    for times in (timetable, make_timetable(scenario, baseline)):
        for station, (_, cars) in stock_of(scenario, times).standing.items():
            needed[station] = max(needed[station], cars.max())
    depot_cars = scenario.line.depots.copy()
    depot_cars[unsized] = np.maximum(needed[unsized], published.plan.cars.max())
    line = replace(scenario.line, depot_cars=depot_cars)
    return replace(scenario, line=line, baseline=replace(baseline, notes=())), timetable


def import_gtfs(
    feed: Place,
    route: str | Sequence[str],
    start: str | None = None,
    end: str | None = None,
    *,
    direction: int | str | None = None,
    date: str | dt.date | None = None,
    cars: int | None = None,
    passengers: TableLike | None = None,
    columns: str | Sequence[str] | Mapping[str, str] | None = None,
    changes: Mapping[str, object] | None = None,
    out: Place | None = None,
    depots: Mapping[str, int | None] | Sequence[str] | None = None,
) -> ScenarioResult:
    """Make a scenario of a route, with its service as plan and timetable.

    Parameters
    ----------
    route
        An id or a name; several form one line, which with "both" may have branches.
    start, end
        Trips that leave from `start` to `end` are taken; by default those of the whole day.
    direction
        0 (the default) or 1 takes the trips that run the whole line that way. "both" makes a two-direction
        scenario that keeps short turns and branches, with the feed's trips as today's service.
    date
        By default the first of the dates with the most trips; with "both", the most usual weekday.
    cars
        Of each train; a feed does not say. By default 4, or as many more as real `passengers` need.
        With "both" it must be even, and `service.cars` is half of it.
    passengers, columns
        A table of real demand, in place of synthetic. `columns` names those of a file without a header, or says
        which header stands for which column.
    changes
        As in `init`. Keys such as `files.passengers.stamped` are settings of that table.
    depots
        With "both": the stations at which units stay overnight, each with the cars that its depot holds. A depot
        without a number holds as many as the day needs there. Today's service then gets its empty runs.
    """
    opened = Feed(Path(feed))
    routes = [route] if isinstance(route, str) else list(route)
    day = None if date is None else parse_date(date)
    span = Span(0 if start is None else parse_time(start), limits.LATEST_S if end is None else parse_time(end))
    table, changes = _passengers_table(passengers, columns, changes or {})
    if not isinstance(depots, Mapping):
        depots = dict.fromkeys([depots] if isinstance(depots, str) else depots or ())
    request = ImportRequest(routes, parse_direction(direction), day, span, cars, table, changes, depots)
    found = import_route(opened, request)
    scenario = found.scenario
    timetable = found.timetable
    notes = import_notes(found)
    if depots:
        unsized = [scenario.line.lookup.index(name) for name, room in depots.items() if room is None]
        scenario, timetable = _from_depots(scenario, timetable, unsized)
        notes.append(depot_note(scenario, timetable, unsized))
    inputs = {**opened.inputs, **scenario.inputs}
    result = ScenarioResult(scenario, timetable.plan, timetable, found.log.left_out(), notes, inputs, found.routes)
    if out is not None:
        result.save(out)
    return result


def export_gtfs(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    mode: str | None = None,
    timetable: Timetable | TableLike | None = None,
    date: str | dt.date | None = None,
    timezone: str = "UTC",
    url: str = "https://example.com",
    out: Place | None = None,
    empty_runs: bool = False,
) -> FeedResult:
    """A plan's timetable as a GTFS feed. The stations need `lat` and `lon`.

    Empty runs are kept out of the public files, and written as the supplement files of TODS 2.

    Parameters
    ----------
    date
        The service runs daily for a year from this date; by default from today.
    timezone, url
        The agency's, which GTFS requires.
    out
        A zip file, or a folder.
    empty_runs
        As in `evaluate`.
    """
    loaded, planned, booked, notes = load_case(scenario, plan, mode, timetable, empty_runs)
    booked = booked or make_timetable(loaded, planned)
    tables, feed_notes = feed_tables(loaded, booked, parse_date(date or dt.date.today()), timezone, url)
    result = FeedResult(
        tables,
        {**loaded.inputs, **planned.inputs, **booked.inputs},
        notes + feed_notes,
        planned if empty_runs else None,
    )
    if out is not None:
        result.save(out)
    return result
