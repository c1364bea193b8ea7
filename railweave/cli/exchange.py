"""The commands that make scenarios and feeds: init, import-gtfs and export-gtfs."""

import json
import re
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import railweave
from railweave.cli import options as flag
from railweave.cli.terminal import changes_of, print_result, scenario_of
from simcore.errors import InputError


def _command(*words: object) -> str:
    return shlex.join(["railweave", *map(str, words)])


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write.")],
    directions: Annotated[int | None, Option(metavar="N", help="By default 1; 2 runs the line both ways.")] = None,
    branches: Annotated[bool, Option("--branches", help="A line that forks, runs both ways and has a depot.")] = False,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    as_json: flag.Json = False,
) -> None:
    """Write a commented scenario and a plan to edit."""
    result = railweave.init(folder, directions=directions, branches=branches, changes=changes_of(settings, scale))
    print_result(result, as_json, f"Edit {folder / 'scenario.toml'}, then run: {_command('check', folder)}", read=False)


def _depot(word: str) -> tuple[str, int | None]:
    """A station's name may hold commas, so one counts only before a number at the end."""
    match = re.fullmatch(r"(.+)[=,]\s*(\d+)\s*", word)
    if match is None and "=" in word:
        raise InputError(f"Cannot read '{word}'. Write it as in: --depot 'STATION=120', with a whole number of cars.")
    return (match[1].strip(), int(match[2])) if match else (word.strip(), None)


def import_gtfs(
    feed: Annotated[Path, Argument(metavar="FEED", help="A GTFS zip, or its folder.")],
    route: Annotated[list[str] | None, Option(metavar="R", help="An id or name; several form one line.")] = None,
    direction: Annotated[str | None, Option(metavar="D", help="0, 1 or both; by default 0.")] = None,
    date: Annotated[
        str | None,
        Option(metavar="DAY", help="As 2025-08-06; by default a busiest date, or for both directions a usual one."),
    ] = None,
    start: Annotated[str | None, Option("--from", metavar="HH:MM", help="Take trips that leave from then.")] = None,
    end: Annotated[str | None, Option("--to", metavar="HH:MM", help="Take trips that leave until then.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The folder to write.")] = None,
    cars: Annotated[
        int | None, Option(metavar="N", help="Cars in each train; by default 4, or what real demand needs.")
    ] = None,
    passengers: Annotated[Path | None, Option(metavar="FILE", help="Real demand, in place of synthetic.")] = None,
    columns: Annotated[
        str | None, Option(metavar="NAMES", help="Of that file, as in date,hour,origin,destination,count.")
    ] = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    as_json: flag.Json = False,
    depot: Annotated[
        list[str] | None,
        Option(metavar="STATION[=CARS]", help="A depot and its room; by default what the day needs. Adds empty runs."),
    ] = None,
) -> None:
    """Make a scenario, plan and timetable of a GTFS route.

    Without --route, list the routes.
    """
    if not route:
        routes = railweave.gtfs_routes(feed)
        print(json.dumps({"routes": routes.to_dict("records")}, indent=2) if as_json else routes.to_string(index=False))
        return
    if out is None:
        raise InputError("With --route, also give --out DIR.")
    changes = changes_of(settings, scale)
    result = railweave.import_gtfs(
        feed,
        route,
        start,
        end,
        direction=direction,
        date=date,
        cars=cars,
        passengers=passengers,
        columns=columns,
        changes=changes,
        depots=dict(map(_depot, depot or ())),
        out=out,
    )
    next_step = _command("replay", out, out / "plan.csv", "--timetable", out / "timetable.csv")
    print_result(result, as_json, f"Next: {next_step}", read=False)


def export_gtfs(
    scenario: flag.Scenario,
    plan: flag.Plan,
    out: Annotated[Path, Option(metavar="FEED", help="A .zip file, or a folder.")] = Path("gtfs.zip"),
    timetable: flag.Timetable = None,
    mode: flag.Mode = None,
    date: Annotated[str | None, Option(metavar="DAY", help="The first day of service; by default today.")] = None,
    timezone: Annotated[str, Option(metavar="ZONE", help="The agency's, as in Asia/Shanghai.")] = "UTC",
    url: Annotated[str, Option(metavar="ADDRESS", help="The agency's web site.")] = "https://example.com",
    settings: flag.Set = None,
    scale: flag.Scale = None,
    as_json: flag.Json = False,
    empty_runs: flag.EmptyRuns = False,
) -> None:
    """Write a plan's timetable as a GTFS feed."""
    loaded = scenario_of(scenario, settings, scale)
    result = railweave.export_gtfs(
        loaded,
        plan,
        mode=mode,
        timetable=timetable,
        date=date,
        timezone=timezone,
        url=url,
        out=out,
        empty_runs=empty_runs,
    )
    print_result(result, as_json, f"Feed: {out.resolve()}")
