"""The commands that take one plan: evaluate, replay, reschedule, check and edit."""

import gc
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import railweave
from railweave.cli import options as flag
from railweave.cli.terminal import folder_for, print_result, report_line, scenario_of
from simcore.clock import parse_time
from simcore.errors import InputError

Hold = Annotated[list[str] | None, Option(metavar="UNIT,STATION,S", help="Hold a trip or a unit for S more seconds.")]
Block = Annotated[
    list[str] | None,
    Option(
        metavar="STATION,FROM,TO[,TOWARD][,both]",
        help="Block the section after it. TOWARD is the section's far station, or a direction (default 0). "
        "With both, it is shut in both directions.",
    ),
]
# A station's name may hold commas, so it takes whatever the other parts leave.
_HOLD = re.compile(r"(?P<unit>[^,]+),(?P<station>.+),\s*(?P<hold_s>\d+)")
_DIRECTION = re.compile(r"(?P<direction>[+-]?\d+)\s*(?:,(?P<toward>.+))?")


def _fields(match: re.Match[str]) -> dict[str, str]:
    return {key: text.strip() for key, text in match.groupdict().items() if text}


def _hold(word: str) -> dict[str, str]:
    match = _HOLD.fullmatch(word.strip())
    if not match:
        raise InputError(f"Cannot read '{word}'. Write it as in: --hold 'UNIT,STATION,SECONDS'.")
    return _fields(match)


def _is_time(text: str) -> bool:
    try:
        parse_time(text)
    except InputError:
        return False
    return True


def _block(word: str, stations: Sequence[str]) -> dict[str, object]:
    """The two times may be followed by the direction, the section's far station, and the word `both`."""
    parts = word.split(",")
    times = [at for at in range(1, len(parts) - 1) if _is_time(parts[at]) and _is_time(parts[at + 1])]
    if not times:
        raise InputError(
            f"Cannot read '{word}'. Write it as in: --block 'STATION,09:30,09:40'. Add ',1' for direction 1, "
            "or the section's far station: --block 'STATION,09:30,09:40,NEXT STATION'. "
            "End with ',both' to shut both directions."
        )
    at = times[-1]
    block: dict[str, object] = {"station": ",".join(parts[:at]).strip()}
    block |= {"start": parts[at].strip(), "end": parts[at + 1].strip()}
    after = parts[at + 2 :]
    if after and after[-1].strip().lower() == "both":
        block["both"] = True
        after.pop()
    rest = ",".join(after).strip()
    match = _DIRECTION.fullmatch(rest)
    if match and (rest in ("0", "1") or rest not in stations):
        return block | _fields(match)
    return block | {"toward": rest} if rest else block


def incidents_of(
    scenario: "railweave.Scenario", holds: list[str] | None, blocks: list[str] | None
) -> list[Mapping[str, object]]:
    """What --hold and --block say."""
    return [*map(_hold, holds or ()), *(_block(word, scenario.line.stations) for word in blocks or ())]


def evaluate(
    scenario: flag.Scenario,
    plan: flag.Plan,
    mode: flag.Mode = None,
    out: flag.MaybeOut = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    xlsx: flag.Xlsx = False,
    as_json: flag.Json = False,
    empty_runs: flag.EmptyRuns = False,
) -> None:
    """Score a plan with the fast evaluator."""
    result = railweave.evaluate(
        scenario_of(scenario, settings, scale),
        plan,
        mode=mode,
        out=folder_for(out, xlsx),
        xlsx=xlsx,
        empty_runs=empty_runs,
    )
    print_result(result, as_json, report_line(out))


def replay(
    scenario: flag.Scenario,
    plan: flag.Plan,
    mode: flag.Mode = None,
    timetable: flag.Timetable = None,
    hold: Hold = None,
    block: Block = None,
    runs: flag.Runs = 0,
    seed: flag.Seed = 0,
    out: flag.MaybeOut = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    xlsx: flag.Xlsx = False,
    as_json: flag.Json = False,
    empty_runs: flag.EmptyRuns = False,
    print_: flag.Print = False,
    paper: flag.Paper = None,
) -> None:
    """Run a plan through the SimPy simulation."""
    loaded = scenario_of(scenario, settings, scale)
    incidents = incidents_of(loaded, hold, block)
    result = railweave.replay(
        loaded, plan, mode=mode, timetable=timetable,
        incidents=incidents, runs=runs, seed=seed, workers=workers,
        scheduler=scheduler, out=folder_for(out, xlsx), xlsx=xlsx, progress=True, print_sheets=paper or print_,
        empty_runs=empty_runs,
    )  # fmt: skip
    print_result(result, as_json, report_line(out))


def reschedule(
    scenario: flag.Scenario,
    plan: flag.Plan,
    block: Block = None,
    hold: Hold = None,
    notice: Annotated[int, Option(metavar="S", help="Seconds from the first incident to the first order.")] = 120,
    turn_at: Annotated[
        list[str] | None,
        Option(metavar="STATION", help="Turn trains only here, beside where the plan does; once for each station."),
    ] = None,
    timetable: flag.Timetable = None,
    empty_runs: flag.EmptyRuns = False,
    seed: flag.Seed = 0,
    time_limit: Annotated[float | None, Option(metavar="S", help="End the search after this many seconds.")] = None,
    out: flag.MaybeOut = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    xlsx: flag.Xlsx = False,
    as_json: flag.Json = False,
    print_: flag.Print = False,
    paper: flag.Paper = None,
) -> None:
    """Make the day to run when a section is blocked or a trip is held."""
    loaded = scenario_of(scenario, settings, scale)
    result = railweave.reschedule(
        loaded, plan, incidents=incidents_of(loaded, hold, block), notice=notice, turn_at=turn_at or (),
        timetable=timetable, empty_runs=empty_runs, seed=seed, time_limit=time_limit, out=folder_for(out, xlsx),
        xlsx=xlsx, progress=True, print_sheets=paper or print_,
    )  # fmt: skip
    print_result(result, as_json, report_line(out))


def check(
    scenario: flag.Scenario,
    plan: Annotated[Path | None, Argument(metavar="[PLAN]", help="A plan file.")] = None,
    timetable: flag.Timetable = None,
    mode: flag.Mode = None,
    out: flag.MaybeOut = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    as_json: flag.Json = False,
    empty_runs: flag.EmptyRuns = False,
) -> None:
    """Say what was read, and name each conflict or breach."""
    result = railweave.check(
        scenario_of(scenario, settings, scale), plan, mode=mode, timetable=timetable, out=out, empty_runs=empty_runs
    )
    print_result(result, as_json, report_line(out), read=False)


def edit(
    scenario: flag.Scenario,
    plan: Annotated[
        Path | None, Argument(metavar="[PLAN]", help="A plan; by default today's service, or else the even service.")
    ] = None,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port; by default any free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    mode: flag.Mode = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    empty_runs: flag.EmptyRuns = False,
) -> None:
    """Edit a plan on its train diagram, in a browser."""
    from railweave.editor.opening import open_plan
    from railweave.editor.server import EditorServer, browser_on, listen
    from railweave.editor.session import EditSession

    with listen(port) as listener:
        opened = open_plan(scenario_of(scenario, settings, scale), plan, mode, empty_runs)
        session = EditSession(opened, resume=True)
        server = EditorServer(session, listener)
        # Going through all that the libraries have loaded would hold up an edit now and then.
        gc.freeze()
        print(f"{session.greeting} Ctrl-C ends the editor.", file=sys.stderr)
        with suppress(KeyboardInterrupt):
            print(server.address, flush=True)
            with nullcontext() if no_browser else browser_on(server.address):
                server.run()
    if session.unsaved and session.is_recoverable:
        print("The plan has unsaved changes. The same command brings them back.", file=sys.stderr)
