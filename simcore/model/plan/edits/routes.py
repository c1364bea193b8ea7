"""Edits of where trips run and stop."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from simcore.arrays import Flags, Ints, running
from simcore.errors import InputError, listing
from simcore.model.packing import DEPARTURE, STOPS
from simcore.model.plan.edits.shared import (
    Trips,
    leaving_times,
    repacked,
    rows_of,
    without_duties,
)
from simcore.model.scenario import Scenario
from simcore.model.scenario.demand_edits import Stations, names_in
from simcore.names import NameIndex

if TYPE_CHECKING:
    from simcore.model.plan.plan import Plan


def _new_routes(
    plan: "Plan", scenario: Scenario, trips: Trips, origin: str | None, destination: str | None
) -> tuple[Ints, Ints, Ints]:
    """The trips' rows, and the stations at which each is to start and to end."""
    if origin is None and destination is None:
        raise InputError("Say where the trips turn: give an origin, a destination, or both.")
    plan.require_fit(scenario)
    rows = rows_of(plan, trips)
    first, final = (
        usual[rows] if name is None else np.full(len(rows), scenario.line.lookup.index(str(name)))
        for name, usual in ((origin, plan.origin), (destination, plan.destination))
    )
    return rows, first, final


def _refuse(plan: "Plan", wrong: Flags, rows: Ints, first: Ints, final: Ints, verb: str) -> None:
    if wrong.any():
        place = wrong.argmax()
        row, names = rows[place], plan.stations
        raise InputError(
            f"{plan.units[row]} runs from {names[plan.origin[row]]} to {names[plan.destination[row]]}, "
            f"so it cannot be {verb} to run from {names[first[place]]} to {names[final[place]]}."
        )


def _rerouted(plan: "Plan", scenario: Scenario, rows: Ints, first: Ints, final: Ints, verb: str) -> "Plan":
    runs = plan.tree.runs(first, final)
    kept = runs & plan.runs[rows]
    lost = (first == final) | ((first > final) != plan.direction[rows]) | ~kept.any(axis=1)
    _refuse(plan, lost, rows, first, final, verb)
    packed = plan.packed.copy()
    packed[rows, STOPS:] = runs & ~plan.passes[rows]
    packed[rows, STOPS + first] = packed[rows, STOPS + final] = 1
    untimed = replace(plan, packed=packed.copy())
    for row, shared in zip(rows.tolist(), kept, strict=True):
        station = running(np.flatnonzero(shared), int(plan.direction[row]))[0]
        before, after = (leaving_times(scenario, version, row)[station] for version in (plan, untimed))
        packed[row, DEPARTURE] += before - after
    changed = without_duties(repacked(plan, packed))
    changed.require_fit(scenario)
    return changed


def short_turn(
    self: "Plan", scenario: Scenario, trips: Trips, *, origin: str | None = None, destination: str | None = None
) -> "Plan":
    """Let trips start at `origin`, end at `destination`, or both. They keep their times on what is left."""
    rows, first, final = _new_routes(self, scenario, trips, origin, destination)
    _refuse(self, ~(self.runs[rows, first] & self.runs[rows, final]), rows, first, final, "cut")
    return _rerouted(self, scenario, rows, first, final, "cut")


def extend(
    self: "Plan", scenario: Scenario, trips: Trips, *, origin: str | None = None, destination: str | None = None
) -> "Plan":
    """Let trips start further back, run further on, or both. They keep their times, and stop at every new station."""
    rows, first, final = _new_routes(self, scenario, trips, origin, destination)
    left_out = self.runs[rows] & ~self.tree.runs(first, final)
    _refuse(self, left_out.sum(axis=1) > 0, rows, first, final, "extended")
    return _rerouted(self, scenario, rows, first, final, "extended")


def reroute(
    self: "Plan", scenario: Scenario, trips: Trips, *, origin: str | None = None, destination: str | None = None
) -> "Plan":
    """Give trips other ends in the same direction: shorter, longer, or on another branch.

    They keep their times and their passes where the old route and the new one meet, and stop at every new station.
    """
    return _rerouted(self, scenario, *_new_routes(self, scenario, trips, origin, destination), "changed")


def _with_stops(plan: "Plan", trips: Trips, stations: Stations, stop: bool) -> "Plan":
    rows = rows_of(plan, trips)
    lookup = NameIndex("station", plan.stations)
    packed = plan.packed.copy()
    for station in map(lookup.index, names_in(stations)):
        there, name = rows[plan.runs[rows, station]], plan.stations[station]
        through = there[(plan.origin[there] != station) & (plan.destination[there] != station)]
        if not len(there):
            raise InputError(f"{name} is not on the route of {listing(plan.units[row] for row in rows)}.")
        if not stop and not len(through):
            raise InputError(f"{plan.units[there[0]]} starts or ends at {name}, so it cannot pass there.")
        if stop and len(through) and plan.empty_cars[through].all():
            raise InputError(f"{plan.units[through[0]]} is an empty run, which stops only at its two ends.")
        packed[through, STOPS + station] = stop
    return replace(plan, packed=packed)


def pass_stations(self: "Plan", trips: Trips, stations: Stations) -> "Plan":
    """Let trips run through stations without stopping. Each leaves when it did, and still stops at its ends."""
    return _with_stops(self, trips, stations, False)


def serve_stations(self: "Plan", trips: Trips, stations: Stations) -> "Plan":
    """Let trips stop at stations of their routes. Each leaves when it did."""
    return _with_stops(self, trips, stations, True)
