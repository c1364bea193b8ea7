"""Writes the reference for commands, settings, figures and the API from the code. Run `make docs`.

The pages are plain Markdown and are committed, so that they can be read in the repository too.
"""

import inspect
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import griffe
import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

import railweave
from railweave.cli import app
from reports.results.base import Result, WithRiderEffects
from reports.results.check import CheckResult
from reports.results.comparing.comparison import CompareResult
from reports.results.evaluation import EvaluateResult, FreightLimit
from reports.results.files import FeedResult, ScenarioResult
from reports.results.optimisation import OptimizeResult
from reports.results.replay import ReplayResult
from reports.results.reschedule import RescheduleResult
from reports.results.sweep import SweepResult
from scenarios.files.scenario_file import ScenarioFile
from simcore.model.keys import NEW_KEYS

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "docs" / "reference"
NOTICE = "<!-- Generated from the code by docs/write_reference.py. Change the code, and run `make docs`. -->"
RESULTS = {
    "optimize": OptimizeResult,
    "evaluate": EvaluateResult,
    "replay": ReplayResult,
    "reschedule": RescheduleResult,
    "check": CheckResult,
    "compare": CompareResult,
    "sweep": SweepResult,
    "init and import_gtfs": ScenarioResult,
    "export_gtfs": FeedResult,
    "freight_limit": FreightLimit,
}
# The other members of these classes serve Railweave itself.
SCENARIO_METHODS = (
    "with_settings with_fleet with_headway with_rules with_loops with_freight_stations with_sections with_stations "
    "with_passengers with_freight scale_passengers scale_freight add_crowd with_gravity_demand reversed summary "
    "stations_table sections_table passengers_table freight_table"
)
PLAN_METHODS = (
    "regular shift space add repeat drop short_turn extend reroute couple part pass_stations serve_stations set_cars "
    "with_empty_runs to_frame"
)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(header) + " |", "|" + "---|" * len(header)]
    for row in rows:
        cells = [" ".join(cell.split()).replace("|", "&#124;") for cell in row]
        lines.append("| " + " | ".join(cells) + " |")
    return "\n".join(lines)


@cache
def package(name: str) -> Any:
    return griffe.load(name, search_paths=[ROOT], allow_inspection=False)


def meaning(owner: type, attribute: str) -> str:
    """The docstring under an attribute, which only the source has."""
    declarer = next(kind for kind in owner.__mro__ if attribute in inspect.get_annotations(kind))
    top, _, module = declarer.__module__.partition(".")
    docstring = package(top)[f"{module}.{declarer.__name__}.{attribute}"].docstring
    if docstring is None:
        raise ValueError(f"{declarer.__name__}.{attribute} needs a docstring for the reference.")
    return str(docstring.value)


def flag_row(parameter: Any) -> tuple[str, str, str]:
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar}`", "", parameter.help
    words = ", ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.is_flag:
        return f"`{words}`", "", parameter.help
    default = "" if parameter.default is None else f"`{parameter.default}`"
    return f"`{words} {parameter.metavar}`", default, parameter.help


def commands_page() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`railweave COMMAND --help` prints the same. Results go to standard output, and notes and progress to standard "
        "error. [Outputs](outputs.md) lists the files and the exit codes."
    )
    for name, command in typer.main.get_command(app).commands.items():  # type: ignore[attr-defined]
        yield f"## {name}"
        yield inspect.cleandoc(command.help)
        yield table(("argument or flag", "default", "meaning"), map(flag_row, command.params))


def within(annotation: Any) -> Iterator[Any]:
    """A type and all those that it is made of."""
    yield annotation
    for part in get_args(annotation):
        yield from within(part)


def key_row(model: type[BaseModel], key: str, prefix: str = "") -> tuple[str, str, str, str]:
    field: FieldInfo = model.model_fields[key]
    if field.is_required():
        default = "required"
    else:
        value = field.get_default(call_default_factory=True)
        default = "" if value in (None, "", (), {}) else f"`{json.dumps(value)}`"
    text = meaning(model, key)
    for kind in within(field.annotation):
        if get_origin(kind) is Literal:
            text += " The values are " + ", ".join(f"`{value}`" for value in get_args(kind)) + "."
    since = max((format_ for format_, keys in NEW_KEYS.items() if {prefix[:-1], prefix + key} & set(keys)), default=1)
    return f"`{key}`", default, str(since), text


def settings_page() -> Iterator[str]:
    yield "# Settings"
    yield (
        "These are the keys of `scenario.toml`. `--set`, `--vary` and `with_settings` name a key with its table, as in "
        "`service.turn_s`. A key needs at least the [format](files.md) that is given beside it. A limit without a "
        "value does not apply."
    )
    tables = {}
    for key, field in ScenarioFile.model_fields.items():
        for kind in within(field.annotation):
            if inspect.isclass(kind) and issubclass(kind, BaseModel):
                tables[key] = kind
    header = ("key", "default", "format", "meaning")
    yield table(header, (key_row(ScenarioFile, key) for key in ScenarioFile.model_fields if key not in tables))
    for name, model in tables.items():
        yield f"## {name}"
        yield inspect.getdoc(model) or ""
        yield table(header, (key_row(model, key, f"{name}.") for key in model.model_fields))


def figures_page() -> Iterator[str]:
    yield "# Figures"
    yield inspect.getdoc(railweave.Figures) or ""
    rows = ((f"`{field.name}`", meaning(railweave.Figures, field.name)) for field in fields(railweave.Figures))
    yield table(("figure", "definition"), rows)


def sections(thing: Any) -> list[Any]:
    """The parts of a NumPy-style docstring."""
    return list(griffe.Docstring(inspect.getdoc(thing) or "").parse("numpy", warnings=False))


def entries(section: Any) -> list[tuple[str, str]]:
    """The names in a list of parameters, attributes or errors, with what is said of them."""
    names: dict[str, list[str]] = {}
    for item in section.value:
        name = item.annotation if section.kind is griffe.DocstringSectionKind.raises else item.name
        names.setdefault(item.description, []).extend(name.split(", "))
    return [(", ".join(f"`{name}`" for name in group), text) for text, group in names.items()]


def described(thing: Any) -> Iterator[str]:
    for section in sections(thing):
        if isinstance(section.value, str):
            yield section.value
        else:
            yield table((section.kind.value, "meaning"), entries(section))


def described_in_a_cell(thing: Any) -> str:
    parts = []
    for section in sections(thing):
        if isinstance(section.value, str):
            parts.append(section.value)
        else:
            parts += [f"<br>{names}: {text}" for names, text in entries(section)]
    return " ".join(parts)


def call(name: str, function: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"`{name}{inspect.Signature(parameters)}`"


def methods(owner: type, names: str) -> str:
    rows = ((call(name, getattr(owner, name)), described_in_a_cell(getattr(owner, name))) for name in names.split())
    return table(("method", "what it does"), rows)


def classes(*owners: type) -> Iterator[str]:
    for owner in owners:
        yield f"### `{owner.__name__}`"
        yield from described(owner)


def api_page() -> Iterator[str]:
    yield "# Python API"
    yield (inspect.getdoc(railweave) or "").partition("\n\n")[2]
    yield "## Functions"
    for name in railweave.__all__:
        if inspect.isfunction(function := getattr(railweave, name)):
            yield f"### `{name}`"
            yield call(name, function)
            yield from described(function)
    yield "## Results"
    yield from described(Result)
    yield methods(WithRiderEffects, "summary to_dict save html plot by_station by_pair")
    for command, result in RESULTS.items():
        yield f"### The result of {command}"
        yield from described(result)
    yield "## Scenarios"
    yield from classes(railweave.Scenario)
    yield methods(railweave.Scenario, SCENARIO_METHODS)
    yield "## Plans"
    yield from classes(railweave.Plan)
    yield methods(railweave.Plan, PLAN_METHODS)
    yield from classes(railweave.Timetable)
    yield "### `Figures`"
    yield "It has each [figure](figures.md) as a field, and also `feasible` and `to_dict()`."
    yield "## Plug-ins"
    yield from classes(railweave.Objective, railweave.Batch, railweave.Optimizer, railweave.Problem)
    yield methods(railweave.Problem, "warm_start evaluate")
    yield from classes(railweave.Stop)
    yield "## Errors"
    yield from classes(railweave.RailweaveError, railweave.InputError)


def pages() -> dict[Path, str]:
    parts = {"commands": commands_page, "settings": settings_page, "figures": figures_page, "api": api_page}
    return {REFERENCE / f"{name}.md": "\n\n".join([NOTICE, *page()]) + "\n" for name, page in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
