"""Which trips of one timetable are added, cancelled, moved or changed in another."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple

import numpy as np

from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario

# A trip that is further than this from any other is no longer the same one, unless its name says so.
LONGEST_MOVE_S = 600


class TripVerdict(StrEnum):
    ADDED = auto()
    CANCELLED = auto()
    MOVED = auto()
    CHANGED = auto()


class ComparedTrip(NamedTuple):
    """`times` has its arrival and departure at each station, in running order."""

    name: str
    departure: int
    direction: int
    stops: tuple[int, ...]
    cars: tuple[int, int]
    unit: str
    times: dict[int, tuple[int, int]]

    @property
    def ends(self) -> tuple[int, int]:
        return self.stops[0], self.stops[-1]


@dataclass(frozen=True)
class TripChange:
    """An added trip has no `before`, and a cancelled one no `after`.

    `moved_s` is how much later it leaves the first station that both run, and `retimed` the first station, if any,
    at which its times differ by something else.
    """

    verdict: TripVerdict
    before: ComparedTrip | None
    after: ComparedTrip | None
    moved_s: int = 0
    retimed: int | None = None

    @property
    def trip(self) -> ComparedTrip:
        trip = self.after or self.before
        assert trip is not None
        return trip


def _trips(scenario: Scenario, timetable: Timetable, with_times: bool, with_units: bool) -> Iterator[ComparedTrip]:
    plan = timetable.plan
    columns = plan.origin, plan.destination, plan.departure, plan.passenger_cars, plan.freight_cars, plan.stops
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for row, (origin, destination, departure, passenger_cars, freight_cars, stops) in enumerate(rows):
        times = {
            at: (int(timetable.arrival[row, at]), int(timetable.departure[row, at]))
            for at in scenario.line.path(origin, destination)
        }
        yield ComparedTrip(
            plan.trips[row],
            times[origin][1] if with_times else departure,
            int(origin > destination),
            tuple(at for at in times if stops[at]),
            (passenger_cars, freight_cars),
            plan.duties[row] if with_units else "",
            times,
        )


class _Pairing:
    """Names help only where they were kept: a search numbers its trips anew."""

    def __init__(self, scenario: Scenario, before: list[ComparedTrip], after: list[ComparedTrip]) -> None:
        self.before, self.after = ({trip.name: trip for trip in trips} for trips in (before, after))
        self.pairs: list[tuple[ComparedTrip, ComparedTrip]] = []
        same_names = self.before.keys() == self.after.keys()
        kept = self._pair_by(lambda trip: (trip.name, trip.departure, trip.stops, trip.cars))
        renamed = self._pair_by(lambda trip: (trip.departure, trip.stops, trip.cars))
        if not renamed and (same_names or 3 * kept >= min(len(before), len(after))):
            self._pair_by(lambda trip: (trip.name, trip.direction))
        self._pair_nearest(scenario)

    def _pair(self, old: str, new: str) -> None:
        self.pairs.append((self.before.pop(old), self.after.pop(new)))

    def _pair_by(self, key: Callable[[ComparedTrip], Hashable]) -> int:
        waiting, known = defaultdict(list), len(self.pairs)
        for trip in self.before.values():
            waiting[key(trip)].append(trip.name)
        for trip in list(self.after.values()):
            if waiting[key(trip)]:
                self._pair(waiting[key(trip)].pop(0), trip.name)
        return len(self.pairs) - known

    def _pair_nearest(self, scenario: Scenario) -> None:
        def slot(trip: ComparedTrip) -> int:
            """When it would have left the end of the line."""
            return trip.departure - int(scenario.offsets[trip.direction, trip.stops[0]])

        before = sorted(self.before.values(), key=slot)
        candidates = []
        slots = np.array(list(map(slot, before)))
        for new in self.after.values():
            since, until = slots.searchsorted([slot(new) - LONGEST_MOVE_S, slot(new) + LONGEST_MOVE_S + 1])
            for old in before[since:until]:
                if old.direction == new.direction and len(old.times.keys() & new.times.keys()) > 1:
                    gap_s = abs(slot(old) - slot(new))
                    candidates.append(
                        (
                            old.name != new.name or gap_s > 0,
                            gap_s + (LONGEST_MOVE_S // 4 if old.ends != new.ends else 0),
                            old.name,
                            new.name,
                        )
                    )
        for *_, old_name, new_name in sorted(candidates):
            if old_name in self.before and new_name in self.after:
                self._pair(old_name, new_name)


def _change(old: ComparedTrip, new: ComparedTrip, with_times: bool, rounding_s: int) -> TripChange | None:
    def differs(seconds: int) -> bool:
        return abs(seconds) >= max(1, rounding_s)

    shared = [at for at in new.times if at in old.times]
    moved_s = new.departure - old.departure
    retimed = None
    if shared and old.stops[0] != new.stops[0]:
        moved_s = new.times[shared[0]][1] - old.times[shared[0]][1]
    moved_s = moved_s if differs(moved_s) else 0
    if with_times and old.stops == new.stops:
        gaps = {
            at: [one - other - moved_s for one, other in zip(new.times[at], old.times[at], strict=True)]
            for at in new.stops
        }
        retimed = next((at for at in new.stops if any(map(differs, gaps[at]))), None)
    if (old.stops, old.cars, old.unit) != (new.stops, new.cars, new.unit) or (retimed is not None and not moved_s):
        return TripChange(TripVerdict.CHANGED, old, new, moved_s, retimed)
    return TripChange(TripVerdict.MOVED, old, new, moved_s, retimed) if moved_s else None


def trip_changes(scenario: Scenario, first: Timetable, other: Timetable, with_times: bool) -> list[TripChange]:
    """By departure. Without `with_times` only the plans count, so a trip that another merely holds up is unchanged."""
    with_units = bool(set(first.plan.duties) & set(other.plan.duties))
    pairing = _Pairing(scenario, *(list(_trips(scenario, day, with_times, with_units)) for day in (first, other)))
    rounding_s = first.rounding_s if first.rounding_s > other.rounding_s else other.rounding_s - first.rounding_s
    changes = [change for old, new in pairing.pairs if (change := _change(old, new, with_times, rounding_s))]
    changes += [TripChange(TripVerdict.CANCELLED, trip, None) for trip in pairing.before.values()]
    changes += [TripChange(TripVerdict.ADDED, None, trip) for trip in pairing.after.values()]
    return sorted(changes, key=lambda change: change.trip.departure)
