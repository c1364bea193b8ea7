"""The methods of a scenario that return a copy with changed or generated demand. `Scenario` binds them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from simcore import limits
from simcore.arrays import Flags
from simcore.clock import parse_time
from simcore.errors import InputError
from simcore.model.demand import Freight, Passengers
from simcore.model.line import Line

if TYPE_CHECKING:
    from simcore.model.scenario.scenario import Scenario

# A changed copy is of the class of its original.
Edited = TypeVar("Edited", bound="Scenario")
GRAVITY_SLOT_S = 900
# One station, or several.
Stations = str | Iterable[str]


def marked(line: Line, stations: Stations | None) -> Flags:
    """By station, whether it is named. None stands for all."""
    if stations is None:
        return np.ones(len(line), bool)
    return np.isin(np.arange(len(line)), [line.lookup.index(name) for name in names_in(stations)])


def names_in(names: object) -> list[str]:
    """One name, or any collection of them. Names may be numbers, as pandas reads codes."""
    return [str(name) for name in (names if isinstance(names, Iterable) and not isinstance(names, str) else [names])]


def _amount(value: Any, what: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= limits.AMOUNT:
        raise InputError(f"{what} must be a number from 0 to {limits.AMOUNT:,.0f}, not {value!r}.")
    return float(value)


def _span(start: str | None, end: str | None) -> tuple[int, int]:
    opens = -limits.LATEST_S if start is None else parse_time(start)
    closes = 2 * limits.LATEST_S if end is None else parse_time(end)
    if closes <= opens:
        raise InputError(f"The span must end after it starts, not run from {start} to {end}.")
    return opens, closes


def _between(rows: Passengers | Freight, line: Line, origins: Stations | None, destinations: Stations | None) -> Flags:
    return np.asarray(marked(line, origins)[rows.origin] & marked(line, destinations)[rows.destination])


def scale_passengers(
    self: Edited,
    factor: float,
    *,
    station: Stations | None = None,
    destination: Stations | None = None,
    start: str | None = None,
    end: str | None = None,
) -> Edited:
    """Multiply passengers: all, or those who go from `station` to `destination` and arrive in `[start, end)`.

    `station` and `destination` each take one name or a list.
    """
    rows = self.all_passengers
    cuts = [-limits.LATEST_S, *_span(start, end), 2 * limits.LATEST_S]
    before, during, after = (rows.clipped(*window) for window in pairwise(cuts))
    factors = np.where(_between(rows, self.line, station, destination), _amount(factor, "A scale"), 1.0)
    pieces = before.joined(replace(during, count=during.count * factors)).joined(after)
    return replace(self, all_passengers=pieces.take(pieces.count > 0))


def scale_freight(
    self: Edited,
    factor: float,
    *,
    station: Stations | None = None,
    destination: Stations | None = None,
    start: str | None = None,
    end: str | None = None,
) -> Edited:
    """Multiply boxes: all, or those that go from `station` to `destination` and are ready in `[start, end)`.

    `station` and `destination` each take one name or a list.
    """
    lots = self.all_freight
    opens, closes = _span(start, end)
    chosen = _between(lots, self.line, station, destination) & (lots.ready >= opens) & (lots.ready < closes)
    factors = np.where(chosen, _amount(factor, "A scale"), 1.0)
    return replace(self, all_freight=replace(lots, boxes=lots.boxes * factors))


def _reachable(scenario: "Scenario") -> Flags:
    """By origin and destination, whether one of the scenario's directions leads there."""
    stations = len(scenario.line)
    return ~(np.eye(stations, dtype=bool) if scenario.directions == 2 else np.tri(stations, dtype=bool))


def add_crowd(
    self: Edited, station: str, passengers: float, start: str, end: str, *, destination: Stations | None = None
) -> Edited:
    """Add a crowd at `station`. It spreads evenly over `destination`, or else like that station's passengers."""
    origin = self.line.lookup.index(str(station))
    opens, closes = _span(start, end)
    local = self.passengers.take(self.passengers.origin == origin)
    if destination is None and len(local.count):
        shares = np.bincount(local.destination, local.count, len(self.line)).astype(float)
    else:
        shares = marked(self.line, destination).astype(float)
    targets = np.flatnonzero((shares > 0) & _reachable(self)[origin])
    if not len(targets):
        where = "other than itself" if self.directions == 2 else "further along the line"
        raise InputError(f"A crowd at '{station}' needs a destination {where}.")
    counts = _amount(passengers, "A crowd") * shares[targets] / shares[targets].sum()
    each = np.ones(len(targets), np.int64)
    crowd = Passengers(each * origin, targets, each * opens, each * closes, counts)
    return replace(self, all_passengers=self.all_passengers.joined(crowd))


def with_gravity_demand(
    self: Edited,
    weights: Mapping[str, float] | None = None,
    *,
    passengers: float | None = None,
    decay_min: float = 20.0,
    seed: int = 0,
) -> Edited:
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
    made = _gravity(self, weights, passengers, decay_min, seed)
    return replace(self.with_settings({"synthetic": True}), all_passengers=made)


def _gravity(
    scenario: "Scenario", weights: Mapping[str, float] | None, total: float | None, decay_min: float, seed: int
) -> Passengers:
    line, service = scenario.line, scenario.service
    if weights is None and total is None:
        raise InputError("Give station totals as weights, or a number of passengers, or both.")
    if not decay_min > 0:
        raise InputError(f"decay_min must be above 0, not {decay_min}.")
    size = np.ones(len(line)) if weights is None else np.zeros(len(line))
    for station, weight in ({} if weights is None else weights).items():
        size[line.lookup.index(str(station))] = _amount(weight, f"The weight of '{station}'")
    if total is None and scenario.directions == 1:
        # Nobody boards at the terminus, so its total says nothing of its pull.
        size[-1] = size[-1] or size[:-1].mean()
    windows = scenario.pair_windows
    ride_min = windows.ride_s / 60
    pull = size[None, :] * np.exp(-np.minimum(ride_min / decay_min, 200)) * _reachable(scenario)
    pull *= service.start + windows.opens < service.end + windows.closes
    reach = size * pull.sum(axis=1)
    if not reach.any():
        raise InputError("Gravity demand needs weights above 0 at two stations or more.")
    rng = np.random.default_rng(seed)
    boardings = size if total is None else rng.multinomial(round(_amount(total, "passengers")), reach / reach.sum())
    slots = max(1, (service.end - service.start) // GRAVITY_SLOT_S)
    edges = np.linspace(service.start, service.end, slots + 1).round().astype(np.int64)
    counts = np.zeros((len(line), len(line), slots))
    for origin in np.flatnonzero(reach):
        chances = np.outer(pull[origin], np.diff(edges))
        drawn = rng.multinomial(round(boardings[origin]), chances.ravel() / chances.sum())
        counts[origin] = drawn.reshape(chances.shape)
    origins, destinations, slot = np.nonzero(counts)
    # The window of a journey that reverses is shorter than the period, and its riders come within that.
    opens, closes = (
        side[origins, destinations] for side in (service.start + windows.opens, service.end + windows.closes)
    )
    share = (closes - opens) / (service.end - service.start)
    start = opens + ((edges[slot] - service.start) * share).astype(np.int64)
    end = np.maximum(start + 1, opens + ((edges[slot + 1] - service.start) * share).astype(np.int64))
    return Passengers(origins, destinations, start, end, counts[counts > 0])
