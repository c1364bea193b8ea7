"""Passengers waiting at a station: first come, first served, up to the places that units have."""

from abc import ABC, abstractmethod

import numpy as np

from simcore.arrays import Flags, Floats, Ints
from simcore.demand import Passengers

ROUNDING = 1e-9


class PassengerQueue(ABC):
    """Keeps, by destination, how many boarded and how long they waited."""

    def __init__(self, stations: int) -> None:
        self.stations = stations
        self.served = np.zeros(stations)
        self.wait_s = np.zeros(stations)
        self.longest_wait_s = 0.0
        self.left_behind = 0.0

    @abstractmethod
    def board(self, now: int, claims: Floats, room: Floats) -> Floats:
        """Fill a platoon, and return its boarders by unit and destination.

        `claims[unit, destination]` is the unit's passenger cars if it stops there, and otherwise 0.
        """

    @abstractmethod
    def unserved(self) -> float:
        """Passengers of the period who have not boarded."""


class FlowQueue(PassengerQueue):
    """Fractional flows. Each demand row is a stream of which those before `front` have boarded."""

    def __init__(self, rows: Passengers, stations: int) -> None:
        super().__init__(stations)
        self._start, self._end, self._destination = rows.start, rows.end.astype(float), rows.destination
        self._rate = rows.count / (rows.end - rows.start)
        self._front = rows.start.astype(float)
        self._refused_until = self._front.copy()
        self._begun = 0
        self._waiting = np.zeros(0, np.int64)

    def board(self, now: int, claims: Floats, room: Floats) -> Floats:
        begun = int(self._start.searchsorted(now))
        rows = np.concatenate([self._waiting, np.arange(self._begun, begun)])
        front, rate, destination = self._front[rows], self._rate[rows], self._destination[rows]
        back = np.minimum(self._end[rows], now)
        boarded, open_claims = np.zeros_like(claims), claims
        # Each round but the last fills a unit, which then takes no further part.
        for _ in range(len(claims) + 1):
            total = open_claims.sum(axis=0)
            shares = open_claims / np.maximum(total, 1)
            reach = np.where(total[destination] > 0, back, front)
            flows = np.bincount(destination, rate * (reach - front), self.stations)
            overfull = np.flatnonzero(shares @ flows > np.maximum(room, 0) + ROUNDING)
            if len(overfull):
                fills_at = [_filled_at(front, reach, rate * shares[unit, destination], room[unit]) for unit in overfull]
                reach = np.clip(min(fills_at), front, reach)
                flows = np.bincount(destination, rate * (reach - front), self.stations)
            boarded += shares * flows
            self.served += flows
            self.wait_s += np.bincount(destination, rate * (reach - front) * (now - (front + reach) / 2), self.stations)
            # What rounding leaves of a full unit's room takes nobody.
            taken = rate * (reach - front) > (ROUNDING if len(overfull) else 0)
            self.longest_wait_s = max(self.longest_wait_s, now - float(front[taken].min(initial=now)))
            front = reach
            if not len(overfull):
                break
            # Whoever came later tries the units that still have room.
            room = room - shares @ flows
            open_claims = open_claims.copy()
            open_claims[overfull[np.argmin(fills_at)]] = 0
        if open_claims is not claims:
            refused = claims.sum(axis=0)[destination] > 0
            first_time = back - np.maximum(front, self._refused_until[rows])
            self.left_behind += float((rate * first_time)[refused].sum())
            self._refused_until[rows[refused]] = back[refused]
        self._front[rows] = front
        self._begun, self._waiting = begun, rows[front < self._end[rows]]
        return boarded

    def unserved(self) -> float:
        return float(self._rate @ (self._end - self._front))


def _filled_at(front: Floats, back: Floats, rate: Floats, room: float) -> float:
    """The arrival time of the last passenger who fits, when all streams board in order of arrival."""
    times = np.concatenate([front, back])
    order = times.argsort(kind="stable")
    slope = np.maximum(np.concatenate([rate, -rate])[order].cumsum(), 0)
    arrived = np.concatenate([[0.0], (slope[:-1] * np.diff(times[order])).cumsum()])
    return float(np.interp(room, arrived, times[order]))


class PeopleQueue(PassengerQueue):
    """Whole passengers, who arrive as a Poisson process."""

    def __init__(self, rows: Passengers, stations: int, level: float, rng: np.random.Generator) -> None:
        super().__init__(stations)
        row = np.repeat(np.arange(len(rows.count)), rng.poisson(rows.count * level))
        arrives = rows.start[row] + rng.random(len(row)) * (rows.end - rows.start)[row]
        order = arrives.argsort()
        self._arrives, self._destination = arrives[order], rows.destination[row[order]]
        self._door = rng.random(len(row))
        self._refused = np.zeros(len(row), bool)
        self._begun = 0
        self._waiting = np.zeros(0, np.int64)
        self.waits_s = np.full(len(row), np.nan)

    def _present(self, now: int) -> Ints:
        return np.concatenate([self._waiting, np.arange(self._begun, self._arrives.searchsorted(now))])

    def waiting_for(self, now: int, stops: Flags) -> int:
        return int(stops[self._destination[self._present(now)]].sum())

    def board(self, now: int, claims: Floats, room: Floats) -> Floats:
        present = self._present(now)
        self._begun += len(present) - len(self._waiting)
        bids = claims[:, self._destination[present]].cumsum(axis=0)
        wanting = bids[-1] > 0
        people = present[wanting]
        unit = (bids[:, wanting] <= self._door[people] * bids[-1, wanting]).sum(axis=0)
        places = np.floor(room + ROUNDING).astype(np.int64)
        if (np.bincount(unit, minlength=len(room)) > places).any():
            unit = self._squeeze(people, unit, claims, places)
            refused = people[unit < 0]
            self.left_behind += float((~self._refused[refused]).sum())
            self._refused[refused] = True
            wanting[wanting] = unit >= 0
            people, unit = people[unit >= 0], unit[unit >= 0]
        destination = self._destination[people]
        self.waits_s[people] = now - self._arrives[people]
        self.wait_s += np.bincount(destination, self.waits_s[people], self.stations)
        if len(people):
            self.longest_wait_s = max(self.longest_wait_s, float(self.waits_s[people[0]]))
        boarded = np.bincount(unit * self.stations + destination, minlength=claims.size).reshape(claims.shape)
        self.served += boarded.sum(axis=0)
        self._waiting = present[~wanting]
        return boarded.astype(float)

    def _squeeze(self, people: Ints, wished: Ints, claims: Floats, places: Ints) -> Ints:
        """In order of arrival, each takes the wished unit, or another with room, or none (-1)."""
        if len(places) == 1:
            return np.where(np.arange(len(people)) < places[0], 0, -1)
        left, serves, got = places.tolist(), (claims > 0).tolist(), np.full(len(people), -1)
        for index, (first, destination) in enumerate(zip(wished, self._destination[people], strict=True)):
            for unit in (first, *range(len(left))):
                if left[unit] > 0 and serves[unit][destination]:
                    left[unit] -= 1
                    got[index] = unit
                    break
        return got

    def unserved(self) -> float:
        return float(np.isnan(self.waits_s).sum())
