"""The command `edit`."""

import sys
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railweave.cli import options as flag
from railweave.cli.terminal import scenario_of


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
    import gc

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
