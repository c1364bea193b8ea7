"""The options of a search. Each is declared once, and the functions and commands that take it are made from that.

`--help` loads this module, so it imports nothing heavy.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar, get_args

if TYPE_CHECKING:
    from optimize.search.goals import Objective
    from optimize.search.protocols import Optimizer

GENERATIONS = 200
Part = TypeVar("Part", bound="Options")


@dataclass(frozen=True)
class Option:
    """What an option means, and the `limits` of its value, as arguments of pydantic's `Field`.

    One with `items` is a list of those, which may be written with commas. One that `is_object` is no plain value,
    so it is checked where it is used, and the record of a run leaves it out.
    """

    help: str
    limits: dict[str, Any] = field(default_factory=dict, hash=False)
    items: Any = None
    is_object: bool = False


def declared(kind: type["Options"]) -> dict[str, tuple[Any, Option]]:
    """By name, each option's type and declaration."""
    return {option.name: get_args(option.type) for option in fields(kind)}


def _split_commas(value: Any) -> tuple[Any, ...]:
    items: list[Any] = []
    for item in value if isinstance(value, Iterable) and not isinstance(value, str) else [value]:
        items += filter(None, map(str.strip, item.split(","))) if isinstance(item, str) else [item]
    return tuple(items)


@cache
def _checker(kind: type["Options"]) -> Any:
    from pydantic import BeforeValidator, Field, create_model

    from simcore.model.settings import SettingsTable

    checks: dict[str, Any] = {}
    for name, (value_type, option) in declared(kind).items():
        if option.items:
            listed = Annotated[tuple[option.items, ...], BeforeValidator(_split_commas)]  # type: ignore[name-defined]
            checked: Any = listed | None if getattr(kind, name) is None else listed
        else:
            checked = Any if option.is_object else value_type
        # A model's own methods must not be hidden by an option such as `validate`.
        checks[f"option_{name}"] = (checked, Field(alias=name, **option.limits))
    return create_model(kind.__name__, __base__=SettingsTable, **checks)


@dataclass(frozen=True)
class Options:
    """A group of options, which is checked as it is built."""

    def __post_init__(self) -> None:
        from simcore.model.keys import build

        checked = build(_checker(type(self)), vars(self))  # type: ignore[arg-type]
        for name in declared(type(self)):
            object.__setattr__(self, name, getattr(checked, f"option_{name}"))

    def part(self, kind: type[Part]) -> Part:
        """Another group, with the values of the options that the two share."""
        return kind(**{name: value for name, value in vars(self).items() if name in declared(kind)})

    def record(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name, (_, option) in declared(type(self)).items() if not option.is_object}


@dataclass(frozen=True, kw_only=True)
class Seeded(Options):
    seed: Annotated[int, Option("One seed gives one result, unless a time limit ends the run.", {"ge": 0})] = 0


@dataclass(frozen=True, kw_only=True)
class Effort(Options):
    """What every command that searches is told."""

    mode: Annotated[
        str | None,
        Option("{small,large}-{fixed,virtual}-{passenger,mixed}; by default small, virtual, and mixed with freight."),
    ] = None
    time_limit: Annotated[float | None, Option("Seconds for a search; alone, all are used.", {"gt": 0})] = None
    generations: Annotated[int | None, Option("Generations; 200 unless a time limit is set.", {"ge": 0})] = None
    population: Annotated[int, Option("Plans in a generation.", {"ge": 2, "le": 10_000})] = 200
    free: Annotated[
        Iterable[str],
        Option("With one direction, also decide: departures, formation.", items=Literal["departures", "formation"]),
    ] = ()

    @property
    def generation_limit(self) -> int | None:
        """A time limit on its own is used up whole."""
        return GENERATIONS if self.generations is None and self.time_limit is None else self.generations


@dataclass(frozen=True, kw_only=True)
class SearchOptions(Seeded, Effort):
    """The defaults are the study's. By the time that a search sees it, `start` is a `Plan`."""

    crossover: Annotated[float, Option("The chance that two parents are crossed.", {"ge": 0, "le": 1})] = 0.7
    mutation: Annotated[float, Option("The chance that a child is mutated.", {"ge": 0, "le": 1})] = 0.4
    plain: Annotated[bool, Option("Run the study's NSGA-II, without local search.")] = False
    objectives: Annotated[
        "Sequence[str | Objective] | None",
        Option(
            "Two or three of wait, journey, perceived, crowding, load_factor, utilisation, car_km, train_km, "
            "train_hours, energy, fleet, trains, cost and freight_delay; in Python also an Objective. With one "
            "direction the default is wait and load_factor. With two it is perceived and cost, or car_km without "
            "prices.",
            items=Any,
            is_object=True,
        ),
    ] = None
    require: Annotated[Sequence[str], Option("Limits on any figure, such as 'mean_wait_min<=3'.", items=str)] = ()
    start: Annotated[Any, Option("A plan to start from.", is_object=True)] = None
    keep: Annotated[Sequence[str], Option("Trips of that plan to leave as they are: T01,T02.", items=str)] = ()
    patterns: Annotated[
        int | None,
        Option(
            "The most stop patterns in a direction, all-stop among them; by default 3 for a whole day.",
            {"ge": 1, "le": 100},
        ),
    ] = None
    front_size: Annotated[int, Option("The most plans on the front.", {"ge": 3, "le": 250})] = 60
    optimizer: Annotated["Optimizer | None", Option("An Optimizer to use instead of NSGA-II.", is_object=True)] = None
