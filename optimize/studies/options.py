"""The options of the studies, beside those of their searches. `--help` loads this module too."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal

from optimize.search.options import Option, Options, SearchOptions, Seeded
from simcore import limits
from simcore.errors import InputError

MOST_SEEDS = 100


@dataclass(frozen=True, kw_only=True)
class Runs(Options):
    runs: Annotated[int, Option("Replay on this many random days, which are the same for every plan.")] = 0


@dataclass(frozen=True, kw_only=True)
class OptimizeOptions(Runs, SearchOptions):
    validate: Annotated[
        int | Literal["all"],
        Option("How many plans to replay: the recommended one, the knee, the ends, and a spread.", is_object=True),
    ] = 5
    threads: Annotated[int | None, Option("Threads for the search; by default one for each core.")] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.validate != "all" and not (isinstance(self.validate, int) and self.validate >= 1):
            raise InputError(f"validate: must be a number from 1, or 'all', not '{self.validate}'.")


@dataclass(frozen=True, kw_only=True)
class ExtraWait(Options):
    extra_wait: Annotated[
        float,
        Option("With one direction, the minutes that may be added to all-stop's mean wait.", {"allow_inf_nan": True}),
    ] = 0.65

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.extra_wait >= 0:
            raise InputError(f"extra_wait must be 0 minutes or more, not {self.extra_wait}.")


@dataclass(frozen=True, kw_only=True)
class Terms(ExtraWait, Seeded):
    """What a comparison asks for."""

    by: Annotated[
        str,
        Option(
            "What the rows are: mode, for the eight modes; coupling, for the four policies of a signalled scenario; "
            "ability, for the steps from the conventional day to virtual coupling; "
            "or signalling, for fixed blocks, moving block and virtual coupling."
        ),
    ] = "mode"
    seeds: Annotated[
        Iterable[int] | None,
        Option("Search with each of these seeds. A difference within their spread is a tie.", items=int),
    ] = None
    grid: Annotated[
        int | None, Option("Seconds between the times that the conventional day may use: 60.", {"ge": 1, "le": 3600})
    ] = None
    rider_weight: Annotated[
        float | None,
        Option("Without prices, the car-km that a perceived hour is worth: 2.", {"ge": 0, "le": limits.AMOUNT}),
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        seeds = self.all_seeds
        if not 1 <= len(seeds) <= MOST_SEEDS or min(seeds) < 0:
            raise InputError(f"seeds: give 1 to {MOST_SEEDS}, each 0 or more, as in 0,1,2.")
        if len(set(seeds)) < len(seeds):
            raise InputError("seeds: a seed is given twice, which would hide the spread. Give different ones.")

    @property
    def all_seeds(self) -> tuple[int, ...]:
        return (self.seed,) if self.seeds is None else tuple(self.seeds)
