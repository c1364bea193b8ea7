"""Changed and generated demand, behind the what-if methods of a scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from simcore import limits
from simcore.arrays import Flags, Ints
from simcore.clock import parse_time
from simcore.demand import Freight, Passengers
from simcore.errors import InputError
from simcore.line import Line
from simcore.settings import Service

GRAVITY_SLOT_S = 900


def marked(line: Line, stations: Iterable[str]) -> Flags:
    names = [stations] if isinstance(stations, str) else stations
    return np.isin(np.arange(len(line)), [line.lookup.index(name) for name in names])


def _amount(value: float, what: str) -> float:
    if not 0 <= value <= limits.AMOUNT:
        raise InputError(f"{what} must be a number from 0 to {limits.AMOUNT:,.0f}, not {value}.")
    return float(value)


def _span(start: str | None, end: str | None) -> tuple[int, int]:
    opens = -limits.LATEST_S if start is None else parse_time(start)
    closes = 2 * limits.LATEST_S if end is None else parse_time(end)
    if closes <= opens:
        raise InputError(f"The span must end after it starts, not run from {start} to {end}.")
    return opens, closes


def _starting_at(origin: Ints, line: Line, station: str | None) -> Flags:
    return np.ones(len(origin), bool) if station is None else np.equal(origin, line.lookup.index(station))


def scale_passengers(
    rows: Passengers, line: Line, factor: float, station: str | None, start: str | None, end: str | None
) -> Passengers:
    opens, closes = _span(start, end)
    cuts = [-limits.LATEST_S, opens, closes, 2 * limits.LATEST_S]
    before, during, after = (
        rows.clipped(np.full(len(line), cuts[piece]), np.full(len(line), cuts[piece + 1])) for piece in range(3)
    )
    factors = np.where(_starting_at(rows.origin, line, station), _amount(factor, "A scale"), 1.0)
    pieces = before.joined(replace(during, count=during.count * factors)).joined(after)
    return pieces.take(pieces.count > 0)


def scale_freight(
    lots: Freight, line: Line, factor: float, station: str | None, start: str | None, end: str | None
) -> Freight:
    opens, closes = _span(start, end)
    chosen = _starting_at(lots.origin, line, station) & (lots.ready >= opens) & (lots.ready < closes)
    return replace(lots, boxes=lots.boxes * np.where(chosen, _amount(factor, "A scale"), 1.0))


def crowd(
    usual: Passengers, line: Line, station: str, size: float, start: str, end: str, destination: str | None
) -> Passengers:
    origin, (opens, closes) = line.lookup.index(station), _span(start, end)
    if destination is None:
        own = usual.take(usual.origin == origin)
        shares = np.bincount(own.destination, own.count, len(line)) if len(own.count) else np.ones(len(line))
    else:
        shares = marked(line, [destination]).astype(float)
    targets = np.flatnonzero((shares > 0) & (np.arange(len(line)) > origin))
    if not len(targets):
        raise InputError(f"A crowd at '{station}' needs a destination further along the line.")
    counts = _amount(size, "A crowd") * shares[targets] / shares[targets].sum()
    each = np.ones(len(targets), np.int64)
    return Passengers(each * origin, targets, each * opens, each * closes, counts)


def gravity(
    line: Line,
    service: Service,
    offset: Ints,
    weights: Mapping[str, float] | None,
    total: float | None,
    decay_min: float,
    seed: int,
) -> Passengers:
    if weights is None and total is None:
        raise InputError("Give station totals as weights, or a number of passengers, or both.")
    if not decay_min > 0:
        raise InputError(f"decay_min must be above 0, not {decay_min}.")
    size = np.ones(len(line)) if weights is None else np.zeros(len(line))
    for station, weight in ({} if weights is None else weights).items():
        size[line.lookup.index(station)] = _amount(weight, f"The weight of '{station}'")
    if total is None:
        # Nobody boards at the terminus, so its total says nothing of its pull.
        size[-1] = size[-1] or size[:-1].mean()
    ride_min = np.abs(offset[None, :] - offset[:, None]) / 60
    pull = np.triu(size[None, :] * np.exp(-np.minimum(ride_min / decay_min, 200)), 1)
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
    start, end = edges[slot] + offset[origins], edges[slot + 1] + offset[origins]
    return Passengers(origins, destinations, start, end, counts[counts > 0])
