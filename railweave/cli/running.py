"""The commands that take one plan: evaluate, replay and check."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import railweave
from railweave.cli import options as flag
from railweave.cli.terminal import finish, folder_for, report_line, scenario_of
from simcore.errors import InputError

# A station's name may hold commas, so it takes whatever the other parts leave. A time is never a
# bare number, which tells a block's direction from its end.
_HOLD = r"(?P<unit>[^,]+),(?P<station>.+),\s*(?P<hold_s>\d+)", "--hold 'UNIT,STATION,SECONDS'"
_BLOCK = (
    r"(?P<station>.+?),(?P<start>[^,]+),(?P<end>[^,]*[^,\d\s+-][^,]*)(?:,\s*(?P<direction>[+-]?\d+))?",
    "--block 'STATION,09:30,09:40', or with a direction, 0 or 1: --block 'STATION,09:30,09:40,1'",
)


def _incidents(words: list[str] | None, pattern: str, example: str) -> list[dict[str, Any]]:
    incidents = []
    for word in words or ():
        if not (match := re.fullmatch(pattern, word.strip())):
            raise InputError(f"Cannot read '{word}'. Write it as in: {example}.")
        incidents.append({key: text.strip() for key, text in match.groupdict().items() if text})
    return incidents


def evaluate(
    scenario: flag.Scenario,
    plan: flag.Plan,
    mode: flag.Mode = None,
    out: flag.MaybeOut = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    xlsx: flag.Xlsx = False,
    as_json: flag.Json = False,
) -> None:
    """Score a plan with the fast evaluator."""
    result = railweave.evaluate(
        scenario_of(scenario, settings, scale), plan, mode=mode, out=folder_for(out, xlsx), xlsx=xlsx
    )
    finish(result, as_json, report_line(out))


def replay(
    scenario: flag.Scenario,
    plan: flag.Plan,
    mode: flag.Mode = None,
    timetable: flag.Timetable = None,
    hold: Annotated[
        list[str] | None, Option(metavar="UNIT,STATION,S", help="Hold a trip or a unit for S more seconds.")
    ] = None,
    block: Annotated[
        list[str] | None,
        Option(metavar="STATION,FROM,TO[,DIRECTION]", help="Block the section after it, by default in direction 0."),
    ] = None,
    runs: flag.Runs = 0,
    seed: flag.Seed = 0,
    out: flag.MaybeOut = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    xlsx: flag.Xlsx = False,
    as_json: flag.Json = False,
    print_: flag.Print = False,
    paper: flag.Paper = None,
) -> None:
    """Run a plan through the SimPy simulation."""
    result = railweave.replay(
        scenario_of(scenario, settings, scale), plan, mode=mode, timetable=timetable,
        incidents=_incidents(hold, *_HOLD) + _incidents(block, *_BLOCK), runs=runs, seed=seed, workers=workers,
        scheduler=scheduler, out=folder_for(out, xlsx), xlsx=xlsx, progress=True, print_sheets=paper or print_,
    )  # fmt: skip
    finish(result, as_json, report_line(out))


def check(
    scenario: flag.Scenario,
    plan: Annotated[Path | None, Argument(metavar="[PLAN]", help="A plan file.")] = None,
    timetable: flag.Timetable = None,
    mode: flag.Mode = None,
    out: flag.MaybeOut = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    as_json: flag.Json = False,
) -> None:
    """Say what was read, and name each conflict or breach."""
    result = railweave.check(scenario_of(scenario, settings, scale), plan, mode=mode, timetable=timetable, out=out)
    finish(result, as_json, report_line(out), read=False)
