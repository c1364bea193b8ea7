"""The methods of a scenario that return a changed copy, for what-if questions. `Scenario` binds them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from simcore import whatif
from simcore.errors import InputError
from simcore.whatif import Stations

if TYPE_CHECKING:
    from simcore.scenario import Scenario


def with_settings(self: "Scenario", changes: Mapping[str, object]) -> "Scenario":
    """Change any settings by their dotted keys, as in `{"service.units": 30}`."""
    return replace(self, settings=self.settings.changed(changes))


def with_fleet(self: "Scenario", units: int | None = None, cars: int | None = None) -> "Scenario":
    """Change how many trips the even service runs each way, or how many cars a unit has."""
    changes = {"service.units": units, "service.cars": cars}
    return self.with_settings({key: value for key, value in changes.items() if value is not None})


def with_headway(self: "Scenario", minutes: float) -> "Scenario":
    """Run the whole number of units that comes nearest to this headway."""
    if not minutes > 0:
        raise InputError(f"A headway must be above 0 minutes, not {minutes}.")
    return self.with_fleet(max(1, round((self.service.end - self.service.start) / 60 / minutes)))


def with_rules(self: "Scenario", **rules: object) -> "Scenario":
    """Change keys of `[rules]`, as in `with_rules(kind="signalled", coupling="station")`."""
    return self.with_settings({f"rules.{key}": value for key, value in rules.items()})


def with_loops(self: "Scenario", stations: Iterable[str]) -> "Scenario":
    """Have passing loops at exactly these stations."""
    return replace(self, line=replace(self.line, passing_loop=whatif.marked(self.line, stations)))


def with_freight_stations(self: "Scenario", stations: Iterable[str]) -> "Scenario":
    """Handle freight at exactly these stations. Lots of other stations are left out, with a note."""
    handles, lots = whatif.marked(self.line, stations), self.all_freight
    kept = handles[lots.origin] & handles[lots.destination]
    note = f"Left out {lots.boxes[~kept].sum():,.0f} boxes of stations that no longer handle freight."
    notes = self.notes if kept.all() else (*self.notes, note)
    return replace(self, line=replace(self.line, freight=handles), all_freight=lots.take(kept), notes=notes)


def scale_passengers(
    self: "Scenario",
    factor: float,
    *,
    station: Stations | None = None,
    destination: Stations | None = None,
    start: str | None = None,
    end: str | None = None,
) -> "Scenario":
    """Multiply passengers: all, or those who go from `station` to `destination` and arrive in `[start, end)`.

    `station` and `destination` each take one name or a list.
    """
    return replace(self, all_passengers=whatif.scale_passengers(self, factor, (station, destination), start, end))


def scale_freight(
    self: "Scenario",
    factor: float,
    *,
    station: Stations | None = None,
    destination: Stations | None = None,
    start: str | None = None,
    end: str | None = None,
) -> "Scenario":
    """Multiply boxes: all, or those that go from `station` to `destination` and are ready in `[start, end)`.

    `station` and `destination` each take one name or a list.
    """
    return replace(self, all_freight=whatif.scale_freight(self, factor, (station, destination), start, end))


def add_crowd(
    self: "Scenario", station: str, passengers: float, start: str, end: str, *, destination: Stations | None = None
) -> "Scenario":
    """Add a crowd at `station`. It spreads evenly over `destination`, or else like that station's passengers."""
    crowd = whatif.crowd(self, station, passengers, start, end, destination)
    return replace(self, all_passengers=self.all_passengers.joined(crowd))


def with_gravity_demand(
    self: "Scenario",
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
        Each station's boardings in this period, over all its directions; with `passengers`, only its relative
        size. Stations weigh alike where this is omitted.
    passengers
        The total for this period, over all its directions.
    decay_min
        Minutes of riding over which a destination's pull falls to 1/e.
    seed
        The same seed gives the same demand.
    """
    made = whatif.gravity(self, weights, passengers, decay_min, seed)
    return replace(self.with_settings({"synthetic": True}), all_passengers=made)
