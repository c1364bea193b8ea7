"""The command line. Commands import what they need when they run, so `--help` is quick."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from railweave.api.compile_notices import tell_of_compiling
from railweave.cli import exchange, running, searching
from railweave.cli.interrupts import ending_compilation_at_interrupt
from simcore import __version__
from simcore.errors import InputError, RailweaveError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    searching.optimize, running.evaluate, running.replay, running.reschedule, running.check, searching.compare,
    searching.sweep, running.edit, exchange.init, exchange.import_gtfs, exchange.export_gtfs,
):  # fmt: skip
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"railweave {__version__}")
        raise typer.Exit


@app.callback()
def _railweave(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Find, validate and draw virtual-coupling plans for a metro line. Try: railweave optimize wuxi"""


def _give_up(message: str, code: int) -> NoReturn:
    with suppress(OSError):
        print(f"Error: {message}", file=sys.stderr)
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try once more as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(code)


def _collect_less_garbage() -> None:
    """Imports, replays and searches make many objects that stay. Going over them costs seconds, also at the exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show a station's name must not lose the result.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    tell_of_compiling()
    _collect_less_garbage()
    try:
        try:
            with ending_compilation_at_interrupt():
                app(arguments, prog_name="railweave")
        finally:
            # A full device shows only when the buffer is written.
            sys.stdout.flush()
    except RailweaveError as error:
        _give_up(str(error), 2 if isinstance(error, InputError) else 1)
    except OSError as error:
        _give_up(f"{error.filename or 'Reading or writing failed'}: {error.strerror or error}.", 2)
    except MemoryError:
        _give_up("There is not enough memory. Try a shorter period, fewer runs or fewer workers.", 1)
