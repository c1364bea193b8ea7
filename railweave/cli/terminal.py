"""From the words of a command line to values, and from results to the terminal."""

import json
import sys
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import railweave
from simcore.errors import Caution, InputError

if TYPE_CHECKING:
    from reports.results.base import Summarised


def value_of(text: str) -> Any:
    """A TOML value, or else the text itself, so that `rules.kind=signalled` needs no quotes."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
    return value if isinstance(value, str | int | float | list | dict) else text.strip()


def assignments(words: list[str] | None, example: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in words or ()]
    for key, equals, _ in pairs:
        if not equals or not key.strip():
            raise InputError(f"Cannot read '{key}'. Write it as in: {example}.")
    return {key.strip(): value for key, _, value in pairs}


def changes_of(settings: list[str] | None, scales: list[str] | None) -> dict[str, Any]:
    scaled = {f"scale.{key}": text for key, text in assignments(scales, "--scale passengers=1.2").items()}
    return {key: value_of(text) for key, text in (assignments(settings, "--set service.units=30") | scaled).items()}


def scenario_of(name: str, settings: list[str] | None, scales: list[str] | None) -> "railweave.Scenario":
    from simcore.model.scenario.edits import changed

    scenario = changed(railweave.load_scenario(name, changes_of(settings, None)), changes_of(None, scales))
    if changes := ", ".join(f"{key}={value}" for key, value in changes_of(settings, scales).items()):
        scenario = replace(scenario, notes=(*scenario.notes, f"Changed: {changes}."))
    return scenario


def folder_for(out: Path | None, xlsx: bool) -> Path | None:
    if xlsx and out is None:
        raise InputError("--xlsx needs a folder to write to. Add --out DIR.")
    return out


def print_result(
    result: "Summarised", as_json: bool, last_line: str | None = None, *, read: bool = True, summary: str = ""
) -> None:
    """Print a result, and exit 1 if it is not `ok`. With `read`, say on standard error what was read."""
    scenario = getattr(result, "scenario", None)
    notes = [*(scenario.summary()[1:] if scenario and read else ()), *result.notes]
    # A summary begins with the warnings itself.
    for note in [*(result._warnings if as_json else ()), *(note for note in notes if not isinstance(note, Caution))]:
        print(note, file=sys.stderr)
    if as_json:
        warnings = {"warnings": result._warnings} if result._warnings else {}
        print(json.dumps(warnings | result.to_dict(), indent=2, allow_nan=False))
    else:
        print("\n".join(filter(None, [summary or result.summary(), last_line])))
    if not getattr(result, "ok", True):
        raise typer.Exit(1)


def report_line(out: Path | None) -> str | None:
    return f"Report: {(out / 'report.html').resolve()}" if out else None
