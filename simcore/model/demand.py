"""Passenger and freight demand, and the part of it that belongs to a period."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from simcore.arrays import Flags, Floats, FrozenArrays, Ints, read_only
from simcore.clock import format_time
from simcore.model.line import Line

# Why demand is left out.
OTHER_DIRECTION, TO_ITSELF, OUTSIDE = "in the other direction", "from a station to itself", "outside the period"


def _no_ints() -> Ints:
    return np.zeros(0, np.int64)


def _no_floats() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class _Rows(FrozenArrays):
    origin: Ints = field(default_factory=_no_ints)
    destination: Ints = field(default_factory=_no_ints)

    def take(self, rows: Flags | Ints) -> Self:
        return type(self)(**{name: read_only(values[rows]) for name, values in self._values().items()})

    def joined(self, other: Self) -> Self:
        theirs = other._values()
        return type(self)(**{name: np.concatenate([mine, theirs[name]]) for name, mine in self._values().items()})

    def mirrored(self, stations: int) -> Self:
        """The same rows, with the stations counted from the other end."""
        return replace(self, origin=stations - 1 - self.origin, destination=stations - 1 - self.destination)

    def merged(self, keys: list[str], amount: str) -> Self:
        """Sorted by `keys`, with equal rows added up and empty ones gone."""
        columns = self._values()
        if not len(columns[amount]):
            return self
        places = [columns[key] - columns[key].min() for key in keys]
        code = np.ravel_multi_index(places, [int(place.max()) + 1 for place in places])
        _, first, group = np.unique(code, return_index=True, return_inverse=True)
        sums = np.bincount(group, columns[amount])
        return replace(self.take(first), **{amount: sums}).take(sums > 0)

    def by_pair(self, amount: Floats, stations: int) -> Floats:
        """The sums of `amount`, which has a value for each row, by origin and destination."""
        totals = np.bincount(self.origin * stations + self.destination, amount, stations**2)
        return np.asarray(totals, float).reshape(stations, stations)

    def to_frame(self, line: Line) -> pd.DataFrame:
        columns: dict[str, Any] = self._values()
        names = np.array(line.stations, dtype=object)
        columns.update(origin=names[self.origin], destination=names[self.destination])
        for name in columns.keys() & {"start", "end", "ready"}:
            columns[name] = [format_time(time) for time in columns[name]]
        return pd.DataFrame(columns)

    def _left_out(self, amount: Floats, in_period: Floats) -> dict[str, float]:
        return {
            OTHER_DIRECTION: float(amount[self.origin > self.destination].sum()),
            TO_ITSELF: float(amount[self.origin == self.destination].sum()),
            OUTSIDE: float((amount - in_period)[self.origin < self.destination].sum()),
        }


@dataclass(frozen=True, eq=False)
class Passengers(_Rows):
    """`count` passengers reach `origin` evenly over `[start, end)`."""

    start: Ints = field(default_factory=_no_ints)
    end: Ints = field(default_factory=_no_ints)
    count: Floats = field(default_factory=_no_floats)

    def arrived_by(self, times: Ints) -> Floats:
        """How many have come by each of `times`."""
        knots, place = np.unique(np.concatenate([self.start, self.end, times]), return_inverse=True)
        rate = self.count / (self.end - self.start)
        slope = np.bincount(place, np.concatenate([rate, -rate, np.zeros(len(times))])).cumsum()
        arrived = np.append(0, (slope[:-1] * np.diff(knots)).cumsum())
        return np.asarray(arrived[place[2 * len(rate) :]])

    def clipped(self, opens: Ints | int, closes: Ints | int) -> "Passengers":
        """The same rows, each cut to its own window; rows outside it count 0."""
        start, end = np.clip(self.start, opens, closes), np.clip(self.end, opens, closes)
        count = self.count * ((end - start) / (self.end - self.start))
        return Passengers(self.origin, self.destination, start, end, count)

    def within(self, opens: Ints, closes: Ints) -> tuple["Passengers", dict[str, float]]:
        """The period's passengers, by origin and then start; and how many are left out, by reason.

        `opens` and `closes` are by station.
        """
        clipped = self.clipped(opens[self.origin], closes[self.origin])
        return clipped.take(self.origin < self.destination).tidied(), self._left_out(self.count, clipped.count)

    def tidied(self) -> "Passengers":
        """By origin and then start, with equal rows added up and empty ones gone."""
        return self.take(self.count > 0).merged(["origin", "start", "destination", "end"], "count")


@dataclass(frozen=True, eq=False)
class Freight(_Rows):
    """Lots of `boxes`, each ready at its origin at one time."""

    ready: Ints = field(default_factory=_no_ints)
    boxes: Floats = field(default_factory=_no_floats)

    def within(self, start: int, end: int) -> tuple["Freight", dict[str, float]]:
        """The period's lots, by origin and then in loading order; and the boxes left out, by reason."""
        in_period = (self.ready >= start) & (self.ready <= end)
        kept = self.take(in_period & (self.origin < self.destination))
        merged = kept.merged(["origin", "ready", "destination"], "boxes")
        return merged, self._left_out(self.boxes, self.boxes * in_period)
