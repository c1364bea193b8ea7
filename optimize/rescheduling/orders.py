"""What the control room must tell whom, for the rescheduled day to be run instead of the plan."""

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from optimize.rescheduling.disruption import Disruption
from simcore.model.plan import Timetable
from simcore.model.tree import NO_STATION
from simcore.rules.manoeuvres import Manoeuvre, find_manoeuvres
from simcore.rules.stock import trips_by_unit


class Action(Enum):
    """In the order in which one trip gets them at one station."""

    CANCEL = auto()
    TAKE_OVER = auto()
    RUN_EXTRA = auto()
    BEGIN_HERE = auto()
    LEAVE_AT = auto()
    REROUTE = auto()
    RUN_ON = auto()
    STOP = auto()
    PASS = auto()
    HOLD = auto()
    COUPLE = auto()
    PART = auto()
    END_HERE = auto()


class Order(NamedTuple):
    """`leaves` is the trip's departure from the station, and `to` its last station.

    `instead` is the station at which the plan has it begin or end, and `others` are the other trips or the unit meant.
    """

    time: int
    unit: str
    trip: str
    station: int
    action: Action
    leaves: int
    to: int
    instead: int = NO_STATION
    others: tuple[str, ...] = ()


def _starting_together(timetable: Timetable) -> list[list[int]]:
    plan, starts = timetable.plan, defaultdict(list)
    for row, origin in enumerate(plan.origin.tolist()):
        starts[origin, plan.next_station[row, origin], timetable.departure[row, origin]].append(row)
    return [rows for rows in starts.values() if len(rows) > 1]


class _Comparison:
    def __init__(self, disruption: Disruption, new: Timetable) -> None:
        self._disruption = disruption
        self._old = disruption.planned
        self._new = new
        self._old_row = {name: row for row, name in enumerate(self._old.plan.trips)}

    def _order(
        self, row: int, station: int, action: Action, instead: int = NO_STATION, others: tuple[str, ...] = ()
    ) -> Order:
        new = self._new
        time = max(self._disruption.notice, int(new.arrival[row, station]))
        leaves, to = int(new.departure[row, station]), int(new.plan.destination[row])
        return Order(time, new.units[row], new.plan.trips[row], station, action, leaves, to, instead, others)

    def cancellations(self) -> Iterator[Order]:
        old, running = self._old, set(self._new.plan.trips)
        for row, name in enumerate(old.plan.trips):
            if name not in running:
                origin, to = int(old.plan.origin[row]), int(old.plan.destination[row])
                leaves = int(old.departure[row, origin])
                yield Order(
                    max(self._disruption.notice, leaves), old.units[row], name, origin, Action.CANCEL, leaves, to
                )

    def duties(self) -> Iterator[Order]:
        """A unit that takes over another's trip goes on with that one's duty, which needs no further order."""
        old, new = self._old, self._new
        follows = {
            (old.plan.trips[before], old.plan.trips[after])
            for duty in trips_by_unit(old).values()
            for before, after in pairwise(duty)
        }
        for unit, duty in trips_by_unit(new).items():
            names = [new.plan.trips[row] for row in duty]
            for row, before, name in zip(duty, ["", *names], names, strict=False):
                planned_unit = old.units[self._old_row[name]] if name in self._old_row else unit
                if planned_unit != unit and (before, name) not in follows:
                    yield self._order(row, int(new.plan.origin[row]), Action.TAKE_OVER, others=(planned_unit,))

    def _ends(self, row: int, old_row: int, route: list[int]) -> Iterator[Order]:
        old = self._old
        origin = route[0]
        destination = route[-1]
        old_origin, old_destination = int(old.plan.origin[old_row]), int(old.plan.destination[old_row])
        if origin != old_origin:
            yield self._order(row, origin, Action.BEGIN_HERE, old_origin)
        elif self._new.departure[row, origin] != old.departure[old_row, origin]:
            yield self._order(row, origin, Action.LEAVE_AT)
        if destination == old_destination:
            return
        if old.plan.runs[old_row, destination]:
            yield self._order(row, destination, Action.END_HERE, old_destination)
        elif old_destination in route:
            yield self._order(row, old_destination, Action.RUN_ON, old_destination)
        else:
            parting = next((at for at in reversed(route) if old.plan.runs[old_row, at]), origin)
            yield self._order(row, parting, Action.REROUTE, old_destination)

    def trips(self) -> Iterator[Order]:
        old, new, dwell_s = self._old, self._new, self._disruption.scenario.dwell_s
        old_stops, stops = old.plan.stops, new.plan.stops
        old_stands_s, stands_s = old.departure - old.arrival, new.departure - new.arrival
        for row, name in enumerate(new.plan.trips):
            route = new.plan.tree.path(new.plan.origin[row], new.plan.destination[row])
            old_row = self._old_row.get(name)
            if old_row is None:
                yield self._order(row, route[0], Action.RUN_EXTRA)
            else:
                yield from self._ends(row, old_row, route)
            for station in route[1:-1]:
                is_planned = old_row is not None and old.plan.runs[old_row, station]
                would_stop = old_stops[old_row, station] if is_planned else not new.plan.empty_cars[row]
                if stops[row, station] != would_stop:
                    yield self._order(row, station, Action.PASS if would_stop else Action.STOP)
                usual_s = max(
                    dwell_s[station] * stops[row, station], old_stands_s[old_row, station] if is_planned else 0
                )
                if stands_s[row, station] > usual_s:
                    yield self._order(row, station, Action.HOLD)

    def coupled_starts(self) -> Iterator[Order]:
        """Trips that begin as one train make no manoeuvre, but must be told all the same."""
        planned = {frozenset(self._old.plan.trips[row] for row in rows) for rows in _starting_together(self._old)}
        for rows in _starting_together(self._new):
            names = tuple(self._new.plan.trips[row] for row in rows)
            if frozenset(names) not in planned:
                yield self._order(rows[-1], int(self._new.plan.origin[rows[-1]]), Action.COUPLE, others=names[:-1])

    def manoeuvres(self) -> Iterator[Order]:
        def known_by(timetable: Timetable, found: Manoeuvre) -> tuple[str, int, frozenset[str]]:
            return found.kind, found.station, frozenset(timetable.plan.trips[row] for row in found.rows)

        planned = {known_by(self._old, found) for found in find_manoeuvres(self._old)}
        for found in find_manoeuvres(self._new):
            if found.kind != "overtake" and known_by(self._new, found) not in planned:
                action = Action.COUPLE if found.kind.startswith("couple") else Action.PART
                others = tuple(self._new.plan.trips[row] for row in found.rows[:-1])
                yield self._order(found.rows[-1], found.station, action, others=others)


def orders_for(disruption: Disruption, timetable: Timetable) -> list[Order]:
    """By time. What is over by the notice needs none."""
    days = _Comparison(disruption, timetable)
    orders = [*days.duties(), *days.trips(), *days.coupled_starts(), *days.manoeuvres()]
    orders = [order for order in orders if order.leaves > disruption.notice] + list(days.cancellations())
    return sorted(orders, key=lambda order: (order.time, order.trip, order.action.value))
