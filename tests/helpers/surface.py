"""Describes the public surface as a set of facts, one line each.

`python tests/helpers/surface.py > tests/stored/surface-N.txt` records a release. A later release must keep every line.
"""

import inspect
import json
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import pandas as pd
import typer

import railweave
from railweave.cli import app

STORED_LINE = Path(__file__).parents[1] / "stored" / "format-1" / "line"
STORED_DAY = STORED_LINE.parents[1] / "format-2" / "line"
STORED_FORK = STORED_LINE.parents[1] / "format-3" / "line"
STORED_DEPOTS = STORED_LINE.parents[1] / "format-4" / "line"
QUICK = {"generations": 1, "population": 8}
PROTOCOL_METHODS = ("__call__", "__len__")


def signature_facts(owner, function):
    """Each argument's name; its position if it can be passed by position; and whether it may be left out."""
    parameters = list(inspect.signature(function).parameters.values())
    for position, parameter in enumerate(parameters):
        yield f"{owner}({parameter.name})"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{owner}({parameter.name}) is argument {position}"
        if parameter.default is not parameter.empty:
            yield f"{owner}({parameter.name}) is optional"


def member_facts(owner, thing):
    kind = thing if isinstance(thing, type) else type(thing)
    names = {*dir(thing), *(field.name for field in (fields(kind) if is_dataclass(kind) else ()))}
    for name in names:
        if not name.startswith("_") or (name in PROTOCOL_METHODS and name in vars(kind)):
            yield f"{owner}.{name}"
            if inspect.isfunction(member := getattr(kind, name, None)):
                yield from signature_facts(f"{owner}.{name}", member)


def export_facts():
    for name in railweave.__all__:
        yield name
        export = getattr(railweave, name)
        if inspect.isfunction(export) or is_dataclass(export):
            yield from signature_facts(name, export)
        if isinstance(export, type) and not issubclass(export, Exception):
            yield from member_facts(name, export)


def command_facts():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for parameter in command.params:
            words = [f"argument {arguments.index(parameter)}"] if parameter in arguments else parameter.opts
            yield from (f"railweave {name} {word}" for word in words)
            yield from (f"railweave {name} {word} is optional" for word in words if not parameter.required)


def column_facts(owner, table):
    return (f"{owner} has '{column}' as column {position}" for position, column in enumerate(table.columns))


def result_facts(owner, result, folder):
    yield from member_facts(owner, result)
    for name, value in vars(result).items():
        if isinstance(value, pd.DataFrame) and not name.startswith("_"):
            yield from column_facts(f"{owner}.{name}", value)
    yield from (f"{owner} draws {kind}" for kind in getattr(result, "plots", ()))
    yield from (f"{owner} --json has {key}" for key in result.to_dict())
    result.save(folder)
    for path in sorted(folder.rglob("[!.]*.*")):
        name = f"{owner} writes {path.relative_to(folder).as_posix()}"
        # How many plans a front has is no promise, but that it has a first one is.
        if path.stem[0] == "P" and path.stem != "P01":
            continue
        yield name
        if path.suffix in (".csv", ".txt"):
            yield from column_facts(name, pd.read_csv(path))
        elif path.name == "run.json":
            yield from (f"{name} with {key}" for key in json.loads(path.read_text()))


def results(folder):
    line, plan = railweave.load_scenario(STORED_LINE), STORED_LINE / "plan.csv"
    hold = {"unit": "U01", "station": line.line.stations[1], "hold_s": 60}
    yield "evaluate()", (evaluated := railweave.evaluate(line, plan))
    yield "replay()", railweave.replay(line, plan, incidents=[hold], runs=2, workers=1)
    yield "check(plan)", railweave.check(line, plan)
    yield "check(timetable)", railweave.check(line, plan, timetable=evaluated.timetable)
    yield "optimize()", railweave.optimize(line, validate="all", front_size=3, runs=2, workers=1, **QUICK)
    yield "compare()", railweave.compare(line, workers=1, **QUICK)
    yield "sweep()", railweave.sweep(line, {"scale.passengers": [1]}, workers=1, **QUICK)
    yield "sweep(plan)", railweave.sweep(line, {"scale.passengers": [1]}, plan=plan, workers=1)
    yield "init()", railweave.init()
    yield "export_gtfs()", railweave.export_gtfs(line, plan, date="2026-01-05", out=folder / "feed")
    route = railweave.gtfs_routes(folder / "feed").iloc[0, 0]
    yield "import_gtfs()", railweave.import_gtfs(folder / "feed", str(route), "05:00", "23:00")
    yield from day_results(folder)
    yield from fork_results()
    yield from operations_results()


def day_results(folder):
    day, plan = railweave.load_scenario(STORED_DAY), STORED_DAY / "plan.csv"
    yield "evaluate(day)", (evaluated := railweave.evaluate(day, plan))
    yield "replay(day)", railweave.replay(day, plan, runs=2, workers=1)
    yield "check(day)", railweave.check(day, plan, timetable=evaluated.timetable)
    yield "optimize(day)", railweave.optimize(day, validate="all", front_size=3, workers=1, **QUICK)
    yield "compare(abilities)", railweave.compare(day, by="ability", workers=1, **QUICK)
    yield "compare(plans)", railweave.compare(day, plans=[plan, STORED_DAY / "baseline.csv"], workers=1)
    yield "sweep(day)", railweave.sweep(day, {"scale.passengers": [1]}, workers=1, **QUICK)
    placed = day.with_stations(day.stations_table().assign(lat=50, lon=lambda table: table["km"] / 70))
    yield "export_gtfs(day)", railweave.export_gtfs(placed, plan, date="2026-01-05", out=folder / "day-feed")
    route = railweave.gtfs_routes(folder / "day-feed").iloc[0, 0]
    yield "import_gtfs(day)", railweave.import_gtfs(folder / "day-feed", str(route), "05:00", "23:00", direction="both")


def fork_results():
    fork = railweave.load_scenario(STORED_FORK)
    yield "replay(fork)", railweave.replay(fork, STORED_FORK / "services.csv", workers=1)
    yield "optimize(fork)", railweave.optimize(fork, validate="all", front_size=3, workers=1, **QUICK)
    yield "init(branches)", railweave.init(branches=True)


def operations_results():
    line, plan = railweave.load_scenario(STORED_DEPOTS), STORED_DEPOTS / "plan.csv"
    block = {"station": "B", "start": "09:15", "end": "09:35", "both": True}
    yield "check(motion)", railweave.check(line)
    yield "evaluate(empty runs)", railweave.evaluate(line, STORED_DEPOTS / "services.csv", empty_runs=True)
    yield "reschedule()", railweave.reschedule(line.with_settings({"incidents": []}), plan, incidents=[block])
    yield "compare(signalling)", railweave.compare(line, by="signalling", workers=1, **QUICK)


def output_facts():
    with tempfile.TemporaryDirectory() as scratch:
        for number, (owner, result) in enumerate(results(Path(scratch))):
            yield from result_facts(owner, result, Path(scratch) / str(number))
            if owner == "replay()":
                yield from column_facts("by_station()", result.by_station())
                yield from column_facts("by_pair()", result.by_pair())
        yield from column_facts("gtfs_routes()", railweave.gtfs_routes(Path(scratch) / "feed"))
    line = railweave.load_scenario(STORED_LINE)
    yield from member_facts("freight_limit()", railweave.freight_limit(line))
    for table in ("stations_table", "sections_table", "passengers_table", "freight_table"):
        yield from column_facts(f"Scenario.{table}()", getattr(line, table)())


def surface():
    return {*export_facts(), *command_facts(), *output_facts()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
