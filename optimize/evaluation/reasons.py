"""Why a plan is infeasible, as records. Times are seconds of the day, and names are those of the files."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from simcore.rules.stock import DutyFault


@dataclass(frozen=True, kw_only=True)
class Reason:
    """Where to look, as far as there is one place: a station's number, a time, and rows of the plan."""

    station: int | None = None
    time: int | None = None
    rows: tuple[int, ...] = ()


@dataclass(frozen=True)
class Overloaded(Reason):
    """`overloaded` of the plan's `trips` are. The rest is about the worst. `noun` is what the plan calls a row."""

    overloaded: int
    trips: int
    noun: str
    trip: str
    section: str
    needed: float
    offered: float


@dataclass(frozen=True)
class Unserved(Reason):
    """The pair with the most. `time` is the last departure that serves it, if any does."""

    passengers: float
    origin: str
    destination: str
    noun: str
    may_change: bool


@dataclass(frozen=True)
class Stranded(Reason):
    """Everybody had a journey as planned. In the replay the last trips were `full`, or connections were `missed`."""

    full: bool
    missed: bool


@dataclass(frozen=True)
class Undelivered(Reason):
    """The section that the most boxes fail to cross. `time` is when the last of them is ready."""

    section: str
    needed: float
    carried: float
    offered: float


@dataclass(frozen=True)
class LeftBehind(Reason):
    passengers: float
    worst_station: str
    passengers_there: float


@dataclass(frozen=True)
class BusiestSection(Reason):
    """Places over the whole period. Freight counts as the passenger places that it takes up, where there is any."""

    section: str
    needed: float
    for_freight: float | None
    offered: float
    share: float


@dataclass(frozen=True)
class BelowMinLoad(Reason):
    trip: str
    cargo: Literal["passengers", "boxes"]
    peak: float
    required: float


class CarsLeftOver(NamedTuple):
    """Below 0 where cars are missing at the end of the day."""

    station: str
    unit_length: int
    cars: int


@dataclass(frozen=True)
class OutOfBalance(Reason):
    left_over: tuple[CarsLeftOver, ...]
    several_lengths: bool


@dataclass(frozen=True)
class SidingOverflows(Reason):
    """It holds the most at `time`, and is first too full from `since` until `until`. None is an end of the day."""

    name: str
    room: float
    cars: int
    since: int | None
    until: int | None


class CarsOvernight(NamedTuple):
    """The cars at a station before the period and after it, and the `room` in its depot."""

    station: str
    before: int
    after: int
    room: int


@dataclass(frozen=True)
class OutsideDepots(Reason):
    stations: tuple[CarsOvernight, ...]


@dataclass(frozen=True)
class FleetTooLarge(Reason):
    """`at_dawn` has the cars that each station begins with. At `time`, the most are `busy` running or turning."""

    cars: int
    limit: int
    at_dawn: tuple[tuple[str, int], ...]
    busy: int


@dataclass(frozen=True)
class TooManyTrains(Reason):
    """The most are under way at `time`. The limit is exceeded for `over_s` in all, between `since` and `until`."""

    trains: int
    limit: int
    since: int
    until: int
    over_s: int


@dataclass(frozen=True)
class DutyCannotBeRun(Reason):
    fault: DutyFault


@dataclass(frozen=True)
class MoreDutyFaults(Reason):
    in_all: int


class LongestStay(NamedTuple):
    """Riders for `destination` reach the platform at `since`, perhaps to change, and leave at `until`."""

    station: str
    destination: str
    since: int
    until: int
    changing: bool


@dataclass(frozen=True)
class WaitTooLong(Reason):
    """`stay` is None where only those who are left behind wait so long."""

    wait_min: float
    limit: float
    stay: LongestStay | None
    may_change: bool


@dataclass(frozen=True)
class FreightTooLate(Reason):
    """The boxes leave at `time`."""

    delay_min: float
    limit: float
    origin: str
    destination: str
    ready: int
    trip: str
