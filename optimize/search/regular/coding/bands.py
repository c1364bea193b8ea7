"""The parts of a regular day.

All times are period times: a departure less its station's offset. Trains that stop everywhere therefore keep
one time along their whole route, and their gaps are the same at every station that they share.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

# What makes a day regular, beside `service.bands` and `service.step_s`.
MOST_ROWS, LONGEST_CYCLE_S = 8, 1800
# Bands start on multiples of this, where their neighbours leave the room.
GRAIN_S = 5
# How much there is to publish, in points: for a band, for a row, and for uneven gaps or odd seconds in a cycle.
BAND_POINTS, ROW_POINTS, ODD_POINTS = 4, 2, 2


class Unit(NamedTuple):
    """A row of a band. It runs between `top` and `bottom`, either way; `passes` has a bit for each station."""

    top: int
    bottom: int
    cars: int
    passes: int = 0


# The units that have one slot of a cycle. They run coupled wherever their routes overlap, and connect where they
# meet at a junction. The first has the right of way there.
Train = tuple[Unit, ...]
Trains = tuple[Train, ...]


def rows_in(trains: Trains) -> int:
    return sum(map(len, trains))


def has_express(trains: Trains) -> bool:
    return any(unit.passes for train in trains for unit in train)


def shortest(trains: Trains) -> Trains:
    """One name for all the cycles that run these trains in this order, wherever they begin and however often."""
    count = len(trains)
    size = next(size for size in range(1, count + 1) if trains == trains[:size] * (count // size))
    return min(trains[turn:size] + trains[:turn] for turn in range(size))


class Cycle(NamedTuple):
    """`phases` rise from 0, and say when each train leaves. Trains are numbered on through all repeats."""

    trains: Trains
    phases: tuple[int, ...]
    every_s: int

    @classmethod
    def even(cls, trains: Trains, every_s: int) -> "Cycle":
        return cls(trains, tuple([slot * every_s // len(trains) for slot in range(len(trains))]), every_s)

    @property
    def is_even(self) -> bool:
        """To the second."""
        return all(abs(phase - slot * self.headway_s) < 1 for slot, phase in enumerate(self.phases))

    @property
    def headway_s(self) -> float:
        return self.every_s / len(self.trains)

    def train(self, number: int) -> Train:
        return self.trains[number % len(self.trains)]

    def time(self, number: int) -> int:
        repeats, slot = divmod(number, len(self.trains))
        return repeats * self.every_s + self.phases[slot]

    def gap_before(self, number: int) -> int:
        slot = number % len(self.trains)
        return self.phases[slot] - self.phases[slot - 1] if slot else self.every_s - self.phases[-1]

    def number_at(self, time: float) -> int:
        """The first train that leaves at this time or later."""
        repeats, rest = divmod(time, self.every_s)
        return int(repeats) * len(self.trains) + bisect_left(self.phases, rest)


class Band(NamedTuple):
    """The trains `begin` to `end` of a cycle whose train 0 would leave at `origin`."""

    cycle: Cycle
    origin: int
    begin: int
    end: int

    @classmethod
    def of(cls, trains: Sequence[Train], times: Sequence[int], every_s: int, count: int) -> "Band":
        """From its first trains and their times. Bands that run the same trains get the same `cycle.trains`."""
        turn = min(range(len(trains)), key=lambda turn: [*trains[turn:], *trains[:turn]])
        later = [*times[turn:], *(time + every_s for time in times[:turn])]
        cycle = Cycle((*trains[turn:], *trains[:turn]), tuple(time - later[0] for time in later), every_s)
        return cls(cycle, later[0], -turn, count - turn)

    @property
    def size(self) -> int:
        return self.end - self.begin

    @property
    def first(self) -> int:
        return self.origin + self.cycle.time(self.begin)

    @property
    def last(self) -> int:
        return self.origin + self.cycle.time(self.end - 1)

    @property
    def most_trips(self) -> int:
        """Its trips, with the last cycle counted whole."""
        return math.ceil(self.size / len(self.cycle.trains)) * rows_in(self.cycle.trains)

    def shifted(self, seconds: int) -> "Band":
        return Band(self.cycle, self.origin + seconds, self.begin, self.end)

    def with_shortest_cycle(self, step_s: int) -> "Band":
        """The same trains. A cycle may itself repeat, at an interval that is a multiple of `step_s`."""
        cycle = self.cycle
        size = len(self.cycle.trains)
        for slots in range(1, size):
            every_s = cycle.phases[slots]
            if size % slots == 0 and every_s % step_s == 0 and every_s * size == cycle.every_s * slots:
                shorter = Cycle(cycle.trains[:slots], cycle.phases[:slots], every_s)
                phases = tuple(map(shorter.time, range(size)))
                if (shorter.trains * (size // slots), phases) == (cycle.trains, cycle.phases):
                    return self._replace(cycle=shorter)
        return self

    def cut(self, begin: int, end: int) -> "Band":
        return Band(self.cycle, self.origin, begin, end)


Bands = tuple[Band, ...]


@lru_cache(4096)
def _intricacy(cycle: Cycle) -> int:
    oddities = (not cycle.is_even) + (cycle.every_s % 60 != 0)
    return BAND_POINTS + ROW_POINTS * rows_in(cycle.trains) + ODD_POINTS * oddities


class RegularDay(NamedTuple):
    """The bands of each direction. `patience` is the step of `freight.PATIENCE` for which boxes are collected."""

    ways: tuple[Bands, Bands]
    patience: int = 0

    def with_way(self, direction: int, bands: Bands) -> "RegularDay":
        return RegularDay((self.ways[0], bands) if direction else (bands, self.ways[1]), self.patience)

    @property
    def has_express(self) -> bool:
        return any(has_express(band.cycle.trains) for bands in self.ways for band in bands)

    @property
    def most_trips(self) -> int:
        """Its trips, with the last cycle of each band counted whole."""
        return sum(band.most_trips for bands in self.ways for band in bands)

    @property
    def intricacy(self) -> int:
        """How much there is to publish, in points."""
        # Less patience means freight cars in more trips.
        return self.patience + sum([_intricacy(band.cycle) for band in self.ways[0] + self.ways[1]])
