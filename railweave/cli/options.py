"""The arguments and flags that commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

from typer import Argument, Option

from optimize.search.options import Options, declared

Scenario = Annotated[
    str,
    Argument(
        metavar="SCENARIO", help="fork-day, hill-line, wuxi, wuxi-signalled, wuxi-day, a TOML file or its folder."
    ),
]
Plan = Annotated[Path, Argument(metavar="PLAN", help="A plan, a services file, or a timetable such as a grid.")]
Timetable = Annotated[Path | None, Option(metavar="FILE", help="A timetable of your own, instead of the timetabler's.")]
Mode = Annotated[str | None, Option(metavar="M", help="{small,large}-{fixed,virtual}-{passenger,mixed}.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
MaybeOut = Annotated[Path | None, Option(metavar="DIR", help="Write the results and a report to this folder.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting: service.units=30.")]
Scale = Annotated[list[str] | None, Option(metavar="WHAT=FACTOR", help="Scale demand: passengers=1.2, freight=2.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Xlsx = Annotated[bool, Option("--xlsx", help="Also write results.xlsx.")]
Print = Annotated[bool, Option("--print", help="Also write print.html: the diagram, departures and duties.")]
Paper = Annotated[str | None, Option(metavar="A4|A3", help="Write print.html for this paper; --print alone takes A4.")]
EmptyRuns = Annotated[
    bool, Option("--empty-runs", help="First add the cheapest empty runs that the stock needs, as from and to depots.")
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
Runs = Annotated[int, Option(metavar="N", help="Replay on this many random days.")]
Workers = Annotated[int | None, Option(metavar="N", help="Local processes; by default one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")]

Command = TypeVar("Command", bound=Callable[..., None])
# Any other option takes a number.
_METAVARS = {
    "mode": "M", "time_limit": "S", "grid": "S", "crossover": "P", "mutation": "P", "free": "LEVER",
    "objectives": "A,B[,C]", "require": "LIMIT", "keep": "TRIPS", "scheduler": "ADDRESS", "extra_wait": "MIN",
    "rider_weight": "KM", "by": "ROWS",
}  # fmt: skip


def _flag(kind: type[Options], name: str) -> inspect.Parameter:
    value_type, option = declared(kind)[name]
    default = getattr(kind, name)
    word = f"--{name.replace('_', '-')}"
    if option.items:
        value_type = list[str] | None
        default = None
    if value_type == bool | None:
        word = f"{word}/--no-{word[2:]}"
    metavar = None if value_type in (bool, bool | None) else _METAVARS.get(name, "N")
    annotation = Annotated[value_type, Option(word, metavar=metavar, help=option.help)]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def flags_for(kind: type[Options]) -> Callable[[Command], Command]:
    """Gives a command a flag for each plain option that it does not declare itself. They arrive in its `**options`."""

    def decorate(command: Command) -> Command:
        own = inspect.signature(command).parameters
        names = [
            name
            for name, (_, option) in declared(kind).items()
            if name not in own and (option.items or not option.is_object)
        ]
        first = [parameter for parameter in own.values() if parameter.kind is parameter.POSITIONAL_OR_KEYWORD]
        last = [parameter for parameter in own.values() if parameter.kind is parameter.KEYWORD_ONLY]
        parameters = [*first, *(_flag(kind, name) for name in names), *last]

        @wraps(command)
        def with_flags(**values: Any) -> None:
            command(**{name: value for name, value in values.items() if value is not None or name in own})

        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return cast(Command, with_flags)

    return decorate
