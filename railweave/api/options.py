"""The arguments of `optimize`, `compare` and `sweep`, from which their signatures, docstrings and flags are made."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, ParamSpec, Protocol, TypeVar, cast

from optimize.search.options import Effort, Option, Options, declared
from optimize.studies.options import ExtraWait, OptimizeOptions, Runs, Terms

if TYPE_CHECKING:
    from railweave.api.candidates import Plans, Timetables
    from railweave.api.loading import Place, PlanLike

Declared = ParamSpec("Declared")
Group = TypeVar("Group", bound=Options)
Given = TypeVar("Given", contravariant=True)
Returned = TypeVar("Returned", covariant=True)


@dataclass(frozen=True, kw_only=True)
class Running(Options):
    regular: Annotated[
        bool | None, Option("Search days of a few repeating bands; by default service.regular says.")
    ] = None
    workers: Annotated[int | None, Option("Local processes; by default one for each core.")] = None
    scheduler: Annotated[str | None, Option("The address of a Dask scheduler to run on instead.")] = None
    out: Annotated["Place | None", Option("A folder to write the results to.", is_object=True)] = None
    xlsx: Annotated[bool, Option("Also write results.xlsx.")] = False
    progress: Annotated[bool, Option("Show a progress bar.", is_object=True)] = False


@dataclass(frozen=True, kw_only=True)
class OptimizeArguments(Running, OptimizeOptions):
    print_sheets: Annotated[
        bool | str,
        Option("Also write print.html for the recommended plan: True or 'A4' for A4 paper, or 'A3'.", is_object=True),
    ] = False


@dataclass(frozen=True, kw_only=True)
class CompareArguments(Running, Runs, Effort, Terms):
    plans: Annotated[
        "Plans | None", Option("Plans to replay instead of searching: a list, or a mapping by name.", is_object=True)
    ] = None
    timetables: Annotated[
        "Timetables | None", Option("Likewise their timetables, where they have any.", is_object=True)
    ] = None
    incidents: Annotated[
        Sequence[Mapping[str, Any]],
        Option("Blocks and holds for every one of `plans`, as in `replay`.", is_object=True),
    ] = ()


@dataclass(frozen=True)
class _Axes(Options):
    vary: Annotated[
        Mapping[str, Iterable[Any]],
        Option(
            "Values by key: any dotted setting such as 'service.units', 'scale.passengers', 'scale.freight' or 'mode'.",
            is_object=True,
        ),
    ]


@dataclass(frozen=True, kw_only=True)
class SweepArguments(Running, Runs, ExtraWait, Effort, _Axes):
    seeds: Annotated[Iterable[int], Option("Run each cell with each of these seeds.", items=int)] = (0,)
    plan: Annotated[
        "PlanLike | None", Option("Replay this plan in each cell, instead of searching.", is_object=True)
    ] = None


class _Taking(Protocol[Given, Declared, Returned]):
    def __call__(self, scenario: Given, *values: Declared.args, **named: Declared.kwargs) -> Returned: ...


def taking(
    kind: Callable[Declared, Group],
) -> Callable[[Callable[[Given, Group], Returned]], _Taking[Given, Declared, Returned]]:
    """Turns a function of a scenario and a group of options into one that takes each option as an argument."""
    options = declared(cast(type[Options], kind))

    def decorate(function: Callable[[Given, Group], Returned]) -> _Taking[Given, Declared, Returned]:
        @wraps(function)
        def public(scenario: Given, *values: Declared.args, **named: Declared.kwargs) -> Returned:
            return function(scenario, kind(*values, **named))

        own = inspect.signature(function)
        parameters = [own.parameters["scenario"]]
        lines = [inspect.cleandoc(function.__doc__ or "")]
        for name, parameter in inspect.signature(kind).parameters.items():
            value_type, option = options[name]
            parameters.append(parameter.replace(annotation=getattr(value_type, "__forward_arg__", value_type)))
            lines += [name, textwrap.indent(textwrap.fill(option.help, 110), "    ")]
        public.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
        public.__doc__ = "\n".join(lines)
        return public

    return decorate
