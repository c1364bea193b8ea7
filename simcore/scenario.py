"""A line, its demand and its settings; and changed copies of them for what-if questions."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from simcore import whatif
from simcore.arrays import Ints
from simcore.clock import short_time
from simcore.demand import Freight, Passengers
from simcore.errors import InputError
from simcore.line import Line
from simcore.settings import FreightCars, Rules, Service, Settings


@dataclass(frozen=True, repr=False)
class Scenario:
    """A line with its demand, service and rules. Build one with `railweave.load_scenario`.

    It keeps demand in both directions and at all hours, so that a changed copy picks its own share.
    """

    settings: Settings
    line: Line
    all_passengers: Passengers = field(default_factory=Passengers)
    all_freight: Freight = field(default_factory=Freight)
    notes: tuple[str, ...] = field(default=(), compare=False)
    inputs: Mapping[Path, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        line, rules = self.line, self.rules
        if rules.signalled and len(line) > 2 and rules.skip_gain_s >= line.run_s[2:].min():
            raise InputError(f"rules.skip_gain_s: must be below the shortest run_s, {line.run_s[2:].min()}.")
        if rules.signalled and self.service.cars > self.max_platoon_cars:
            raise InputError("service.cars: a unit is longer than rules.max_platoon_cars. Change one of them.")
        if len(self.all_freight.boxes) and self.settings.freight is None:
            raise InputError("freight: missing. A scenario with freight needs [freight] with per_car.")
        for station in np.union1d(self.all_freight.origin, self.all_freight.destination):
            if not line.freight[station]:
                raise InputError(f"'{line.stations[station]}' has freight, so it must be a freight station.")
        for incident in self.settings.incidents:
            if line.lookup.index(incident.station) == len(line) - 1:
                raise InputError(f"incidents: units end at '{incident.station}'. Name an earlier station.")
        if not 0 <= self.passenger_weight <= 1:
            raise InputError("passengers.weight, freight.weight: give both, or one between 0 and 1.")

    @property
    def name(self) -> str:
        """The name as it is shown: synthetic demand is always labelled."""
        return self.settings.name + (" (synthetic demand)" if self.settings.synthetic else "")

    @property
    def service(self) -> Service:
        return self.settings.service

    @property
    def rules(self) -> Rules:
        return self.settings.rules

    @property
    def freight_cars(self) -> FreightCars:
        # Without freight a plan's freight cars stay empty, whatever their size.
        return self.settings.freight or FreightCars(per_car=1)

    @property
    def max_platoon_cars(self) -> int:
        return self.rules.max_platoon_cars or 2 * self.service.cars

    @property
    def passenger_weight(self) -> float:
        """The passenger load factor's share in `load_factor` where freight is carried."""
        own, other = self.settings.passengers.weight, self.freight_cars.weight
        if own is not None and other is not None:
            if own + other == 0:
                raise InputError("passengers.weight, freight.weight: at least one must be above 0.")
            return own / (own + other)
        if other is not None:
            return 1 - other
        return 0.65 if own is None else own

    @cached_property
    def offset(self) -> Ints:
        """Seconds by which the period has slid at each station."""
        return np.cumsum(self.line.run_s) + self.service.dwell_s * np.arange(len(self.line))

    @cached_property
    def _period_passengers(self) -> tuple[Passengers, dict[str, float]]:
        return self.all_passengers.within(self.service.start + self.offset, self.service.end + self.offset)

    @cached_property
    def _period_freight(self) -> tuple[Freight, dict[str, float]]:
        return self.all_freight.within(self.service.start, self.service.end)

    @property
    def passengers(self) -> Passengers:
        return self._period_passengers[0]

    @property
    def freight(self) -> Freight:
        return self._period_freight[0]

    @property
    def has_freight(self) -> bool:
        return len(self.freight.boxes) > 0

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that results depend on."""
        digest = hashlib.sha256(self.settings.model_dump_json().encode())
        for part in (self.line, self.all_passengers, self.all_freight):
            for value in part._values().values():
                digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
                digest.update(b"\0")
        return digest.hexdigest()

    def stations_table(self) -> pd.DataFrame:
        """The stations, as in a stations file."""
        return self.line.to_frame()

    def passengers_table(self) -> pd.DataFrame:
        """The passengers of this period and direction, as in a passengers file."""
        return self.passengers.to_frame(self.line)

    def freight_table(self) -> pd.DataFrame:
        """The freight of this period and direction, as in a freight file."""
        return self.freight.to_frame(self.line)

    def with_settings(self, changes: Mapping[str, object]) -> "Scenario":
        """Change any settings by their dotted keys, as in `{"service.units": 30}`."""
        return replace(self, settings=self.settings.changed(changes))

    def with_fleet(self, units: int | None = None, cars: int | None = None) -> "Scenario":
        """Change how many units run, or how many cars each has."""
        changes = {"service.units": units, "service.cars": cars}
        return self.with_settings({key: value for key, value in changes.items() if value is not None})

    def with_headway(self, minutes: float) -> "Scenario":
        """Run the whole number of units that comes nearest to this headway."""
        if not minutes > 0:
            raise InputError(f"A headway must be above 0 minutes, not {minutes}.")
        return self.with_fleet(max(1, round((self.service.end - self.service.start) / 60 / minutes)))

    def with_rules(self, **rules: object) -> "Scenario":
        """Change keys of `[rules]`, as in `with_rules(kind="signalled", coupling="station")`."""
        return self.with_settings({f"rules.{key}": value for key, value in rules.items()})

    def with_loops(self, stations: Iterable[str]) -> "Scenario":
        """Have passing loops at exactly these stations."""
        return replace(self, line=replace(self.line, passing_loop=whatif.marked(self.line, stations)))

    def with_freight_stations(self, stations: Iterable[str]) -> "Scenario":
        """Handle freight at exactly these stations. Lots of other stations are left out, with a note."""
        handles, lots = whatif.marked(self.line, stations), self.all_freight
        kept = handles[lots.origin] & handles[lots.destination]
        note = f"Left out {lots.boxes[~kept].sum():,.0f} boxes of stations that no longer handle freight."
        notes = self.notes if kept.all() else (*self.notes, note)
        return replace(self, line=replace(self.line, freight=handles), all_freight=lots.take(kept), notes=notes)

    def scale_passengers(
        self, factor: float, *, station: str | None = None, start: str | None = None, end: str | None = None
    ) -> "Scenario":
        """Multiply passengers: all, or those who start at `station`, or who arrive in `[start, end)`."""
        scaled = whatif.scale_passengers(self.all_passengers, self.line, factor, station, start, end)
        return replace(self, all_passengers=scaled)

    def scale_freight(
        self, factor: float, *, station: str | None = None, start: str | None = None, end: str | None = None
    ) -> "Scenario":
        """Multiply boxes: all, or those sent from `station`, or ready in `[start, end)`."""
        return replace(self, all_freight=whatif.scale_freight(self.all_freight, self.line, factor, station, start, end))

    def add_crowd(
        self, station: str, passengers: float, start: str, end: str, *, destination: str | None = None
    ) -> "Scenario":
        """Add a crowd at `station`. Without `destination` it spreads like that station's passengers."""
        crowd = whatif.crowd(self.passengers, self.line, station, passengers, start, end, destination)
        return replace(self, all_passengers=self.all_passengers.joined(crowd))

    def with_gravity_demand(
        self,
        weights: Mapping[str, float] | None = None,
        *,
        passengers: float | None = None,
        decay_min: float = 20.0,
        seed: int = 0,
    ) -> "Scenario":
        """Replace the passengers by synthetic ones from a gravity model.

        Parameters
        ----------
        weights
            Each station's boardings in this period and direction; with `passengers`, only its relative
            size. Stations weigh alike where this is omitted.
        passengers
            The total for this period and direction.
        decay_min
            Minutes of riding over which a destination's pull falls to 1/e.
        seed
            The same seed gives the same demand.
        """
        made = whatif.gravity(self.line, self.service, self.offset, weights, passengers, decay_min, seed)
        return replace(self.with_settings({"synthetic": True}), all_passengers=made)

    def reversed(self) -> "Scenario":
        """The other direction, with the demand that the files hold for it."""
        last = len(self.line) - 1
        passengers, freight = (
            whatif.mirrored(self.all_passengers, last),
            whatif.mirrored(self.all_freight, last),
        )
        return replace(self, line=self.line.reversed(), all_passengers=passengers, all_freight=freight)

    def summary(self) -> list[str]:
        """What was understood, a sentence a line: the service, and demand kept and left out."""
        service, stations = self.service, self.line.stations
        lines = [
            f"{len(stations)} stations, {stations[0]} to {stations[-1]}; {short_time(service.start)} to "
            f"{short_time(service.end)}; {service.units} units of {service.cars} cars; {self.rules.kind} rules.",
            _account("passengers", self.passengers.count.sum(), self._period_passengers[1]),
        ]
        if len(self.all_freight.boxes):
            lines.append(_account("boxes", self.freight.boxes.sum(), self._period_freight[1]))
        return [*lines, *self.notes]

    def __repr__(self) -> str:
        return "\n".join([self.name, *self.summary()])

    def _repr_html_(self) -> str:
        return "<br>".join([f"<b>{escape(self.name)}</b>", *map(escape, self.summary())])


def _account(what: str, kept: float, left_out: Mapping[str, float]) -> str:
    reasons = [f"{amount:,.{0 if amount >= 10 else 2}f} {why}" for why, amount in left_out.items() if amount > 1e-6]
    return f"{kept:,.0f} {what} in the period" + (f"; left out: {', '.join(reasons)}." if reasons else ".")
