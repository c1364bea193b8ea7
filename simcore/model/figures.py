"""The numbers that describe a plan. The evaluator and the replay each work them out on their own."""

import math
from collections.abc import Iterable
from dataclasses import InitVar, dataclass, fields, replace
from enum import Enum
from typing import TYPE_CHECKING

import pandas as pd

from simcore.model.settings import Settings

if TYPE_CHECKING:
    from simcore.model.scenario import Scenario

NEGLIGIBLE = 1e-6
AGREEMENT = 1e-9


class ShortfallKind(Enum):
    """A way in which a plan is infeasible. All but the last have the name of their figure as their value."""

    OVERLOAD = "overload"
    LEFT_BEHIND = "passengers_left_behind"
    UNSERVED = "passengers_unserved"
    UNDELIVERED = "boxes_undelivered"
    UNDERLOAD = "underload"
    SIDING_EXCESS = "siding_excess_cars"
    NIGHT_EXCESS = "night_excess_cars"
    IMBALANCE = "imbalance_cars"
    FLEET = "fleet_cars"
    WAIT = "max_wait_min"
    FREIGHT_DELAY = "max_freight_delay_min"
    TRAINS = "peak_trains"
    LATE_TURNS = "late_turns"


# The figures that must be 0, whatever the scenario says.
_NEVER_ALLOWED = {
    ShortfallKind.OVERLOAD: "{amount} passengers above the places",
    ShortfallKind.LEFT_BEHIND: "{amount} passengers left behind by full units",
    ShortfallKind.UNSERVED: "{amount} passengers unserved",
    ShortfallKind.UNDELIVERED: "{amount} boxes undelivered",
    ShortfallKind.UNDERLOAD: "{amount} places short of min_load",
    ShortfallKind.SIDING_EXCESS: "{amount} cars too many in the sidings",
    ShortfallKind.NIGHT_EXCESS: "{amount} cars have no place in a depot overnight",
}
_PHRASES = _NEVER_ALLOWED | {
    ShortfallKind.IMBALANCE: "{amount} cars end the day at the wrong station",
    ShortfallKind.FLEET: "a fleet of {value:g} cars, above the limit of {limit:g}",
    ShortfallKind.WAIT: "a wait of {value:.4g} min, above the limit of {limit:g}",
    ShortfallKind.FREIGHT_DELAY: "a freight delay of {value:.4g} min, above the limit of {limit:g}",
    ShortfallKind.TRAINS: "{value:g} trains under way at once, above the limit of {limit:g}",
    ShortfallKind.LATE_TURNS: "{value:,} of the given turns cannot be made on time",
}


@dataclass(frozen=True)
class Shortfall:
    """A figure's `value`, which is above its `limit`. As text it is an item of `Figures.shortfalls`."""

    kind: ShortfallKind
    value: float
    limit: float = 0

    def __str__(self) -> str:
        return _PHRASES[self.kind].format(amount=amount_text(self.value), value=self.value, limit=self.limit)


@dataclass(frozen=True)
class Figures:
    """A plan's figures. Their names are the keys of `--json`, the columns of result tables and the fields in Python.

    Sums and means are taken over both directions. Places are `per_car` times the passenger cars, whatever `max_load`
    is. A figure is null where the scenario cannot give it: distances and energy need `km`, the stock needs two
    directions, and money needs a price.
    """

    passengers_served: float
    """The riders who reached their destination."""
    passengers_unserved: float
    """The riders who still wait when the last trip has gone, or are stranded on the way."""
    total_wait_min: float
    """The waits of all served riders. A wait at a change counts from the arrival."""
    mean_wait_min: float
    """The mean wait of a served rider."""
    mean_journey_min: float
    """The mean wait plus the mean ride."""
    boxes_delivered: float
    """The boxes that were carried."""
    boxes_undelivered: float
    """The boxes that were not carried."""
    mean_freight_delay_min: float
    """The mean time by which a delivered box left after it was ready."""
    passenger_load_factor: float
    """Load over places on leaving a stop, with the last as 0. It is averaged over a trip's stops, and then over the
    trips with passenger cars."""
    freight_load_factor: float
    """The same for boxes, over the trips with freight cars. It is 0 if there are none."""
    load_factor: float
    """The two by their weights, or without freight the passenger one. Merely passing empty stations raises it."""
    car_km: float | None
    """Cars times distance, over all trips."""
    utilisation: float
    """The km run by carloads of riders and boxes, over `car_km`. Without distances, run times stand for them."""
    overload: float
    """How far each trip's peak load is above `max_load` of its places, summed. It is 0 in the replay."""
    underload: float
    """How far each trip's peak load is below `min_load` of its places, summed."""
    passengers_left_behind: float
    """The riders whom a full unit refused at least once. It is 0 in the evaluator."""
    max_wait_min: float = 0.0
    """The longest single stay on a platform, of any served rider."""
    mean_perceived_min: float = 0.0
    """The journey as it feels: `wait_factor` times the wait, plus the ride and the penalty for each change. Each
    section adds `crowding_factor` times the load over the places times its scheduled run time."""
    max_freight_delay_min: float = 0.0
    """The longest time by which a delivered box left after it was ready."""
    train_km: float | None = None
    """The distance run by trains. Trips that enter and leave a section together count once."""
    energy_kwh: float | None = None
    """`car_km_kwh` for each car-km, plus `car_start_kwh` each time that a car starts after a stop or a hold."""
    fleet_units: int | None = None
    """The fewest units with which every trip finds one ready."""
    fleet_cars: int | None = None
    """The cars of those units."""
    imbalance_cars: float | None = None
    """The cars that must be moved overnight for each station to start the next day with the same units."""
    siding_excess_cars: int | None = None
    """The most by which the standing cars exceed a station's room, summed over the stations."""
    operating_cost: float | None = None
    """`car_km`, `train_km`, `energy_kwh`, `fleet_cars` and `train_hours`, each at its price."""
    passenger_cost: float | None = None
    """The perceived hours of all served riders, at the price `passenger_hour`."""
    freight_revenue: float | None = None
    """The delivered boxes, at the price `box`."""
    total_cost: float | None = None
    """The operating cost plus the passenger cost, less the freight revenue."""
    # The scenario's own demands that the plan fails. It is no field, so that all fields are numbers.
    _unmet: InitVar[tuple[Shortfall, ...]] = ()
    changes: float = 0.0
    """The number of times that anybody changes trips."""
    felt_load: float = 0.0
    """How full the cars are for the average rider: load over places, weighted by load times scheduled run time."""
    peak_load: float = 0.0
    """The highest load over places, of any trip on any section."""
    peak_trains: int = 0
    """The most trains under way at once, and so the drivers needed. The trips that enter a section in one second count
    as one, until the last of them leaves the next station or arrives there to end."""
    train_hours: float = 0.0
    """The time for which those trains count, summed. Turning is left out."""
    empty_car_km: float | None = None
    """The part of `car_km` that empty runs make; null on a line without depots."""
    night_excess_cars: int | None = None
    """The cars at a station before or after the period, whichever are more, above its `depot_cars`, summed over the
    stations; null on a line without depots."""

    def __post_init__(self, _unmet: tuple[Shortfall, ...]) -> None:
        object.__setattr__(self, "_unmet", _unmet)

    def under(self, settings: Settings, late_turns: int = 0) -> "Figures":
        """The same figures, held to a scenario's limits. `late_turns` counts faults in given duties."""
        service = settings.service
        limited = (
            (ShortfallKind.IMBALANCE, self.imbalance_cars, 0 if service.balanced else None),
            (ShortfallKind.FLEET, self.fleet_cars, service.max_fleet_cars),
            (ShortfallKind.WAIT, self.max_wait_min, service.max_wait_min),
            (
                ShortfallKind.FREIGHT_DELAY,
                self.max_freight_delay_min,
                settings.freight.max_delay_min if settings.freight else None,
            ),
            (ShortfallKind.TRAINS, self.peak_trains, service.max_trains),
            (ShortfallKind.LATE_TURNS, late_turns, 0),
        )
        return replace(self, _unmet=_beyond(limited))

    @property
    def shortfalls(self) -> list[str]:
        """Why the plan is infeasible; empty if it is feasible."""
        return [str(shortfall) for shortfall in shortfalls_in(self)]

    @property
    def feasible(self) -> bool:
        return not shortfalls_in(self)

    def to_dict(self) -> dict[str, float | bool | None]:
        values = {name: getattr(self, name) for name in FIGURE_NAMES}
        later = {name: values.pop(name) for name in NEW_FIGURES}
        return {**values, "feasible": self.feasible, **later}

    def _repr_html_(self) -> str:
        return pd.Series(self.to_dict(), name="value", dtype=object).to_frame().to_html()


FIGURE_NAMES = tuple(field.name for field in fields(Figures))
# Those that came with format 2 or later, with format 3 or later, and with format 4.
NEW_FIGURES = FIGURE_NAMES[FIGURE_NAMES.index("max_wait_min") :]
NEWEST_FIGURES = FIGURE_NAMES[FIGURE_NAMES.index("changes") :]
DEPOT_FIGURES = FIGURE_NAMES[FIGURE_NAMES.index("empty_car_km") :]


def _beyond(limited: Iterable[tuple[ShortfallKind, float | None, float | None]]) -> tuple[Shortfall, ...]:
    return tuple(
        Shortfall(kind, value, limit)
        for kind, value, limit in limited
        if value is not None and limit is not None and value - limit >= NEGLIGIBLE
    )


def shortfalls_in(figures: Figures) -> list[Shortfall]:
    """Why a plan is infeasible, as records; empty if it is feasible."""
    return [*_beyond((kind, getattr(figures, kind.value), 0) for kind in _NEVER_ALLOWED), *vars(figures)["_unmet"]]


def null_figures(scenario: "Scenario") -> dict[str, str]:
    """The figures that mean nothing for a scenario, each with what it would take."""
    lacking = (
        (
            scenario.line.km is None,
            "car_km train_km energy_kwh empty_car_km",
            "distances. Add a km column to the stations file.",
        ),
        (
            scenario.directions == 1,
            "fleet_units fleet_cars imbalance_cars siding_excess_cars empty_car_km night_excess_cars",
            "service.directions = 2.",
        ),
        (not scenario.line.has_depots, "empty_car_km night_excess_cars", "depot_cars in the stations file."),
        (
            scenario.settings.prices is None,
            "operating_cost passenger_cost freight_revenue total_cost",
            "prices. Add a [costs] table with a price above 0.",
        ),
    )
    return {name: need for lacks, names, need in lacking if lacks for name in names.split()}


def new_figures_last(table: pd.DataFrame) -> pd.DataFrame:
    """Programs may read released columns by position, so the figures that came later go after all of them."""
    return newest_figures_last(table[sorted(table.columns, key=NEW_FIGURES.__contains__)])


def newest_figures_last(table: pd.DataFrame) -> pd.DataFrame:
    """For a table that format 2 gave further columns after its figures."""
    return depot_figures_last(table[sorted(table.columns, key=NEWEST_FIGURES.__contains__)])


def depot_figures_last(table: pd.DataFrame) -> pd.DataFrame:
    """For a table that format 3 gave further columns after its figures."""
    return table[sorted(table.columns, key=DEPOT_FIGURES.__contains__)]


def amount_text(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"


def agree(name: str, evaluated: float | None, replayed: float | None) -> bool:
    if evaluated is None or replayed is None:
        return evaluated is replayed
    must_be_zero = any(name == kind.value for kind in _NEVER_ALLOWED)
    return math.isclose(evaluated, replayed, rel_tol=AGREEMENT, abs_tol=NEGLIGIBLE if must_be_zero else AGREEMENT)
