"""Edits that move trips in time."""

from typing import TYPE_CHECKING

import numpy as np

from simcore.arrays import Ints, running
from simcore.errors import InputError, listing
from simcore.model.packing import DEPARTURE
from simcore.model.plan.edits.shared import (
    Trips,
    interval_s,
    leaving_times,
    repacked,
    rows_of,
    seconds_in,
)
from simcore.model.scenario import Scenario
from simcore.model.scenario.demand_edits import names_in

if TYPE_CHECKING:
    from simcore.model.plan.plan import Plan


def shift(self: "Plan", minutes: float, trips: Trips | None = None) -> "Plan":
    """Move all trips, or those named, later by `minutes`. A negative number moves them earlier."""
    packed = self.packed.copy()
    packed[slice(None) if trips is None else rows_of(self, trips), DEPARTURE] += seconds_in(minutes, "A shift")
    return repacked(self, packed)


def space(self: "Plan", trips: Trips, every_min: float) -> "Plan":
    """Let trips leave `every_min` apart, in their present order. The first keeps its time."""
    rows, packed = rows_of(self, trips), self.packed.astype(np.int64)
    rows = rows[self.departure[rows].argsort(kind="stable")]
    packed[rows, DEPARTURE] = packed[rows[:1], DEPARTURE] + interval_s(every_min) * np.arange(len(rows))
    return repacked(self, packed)


def _shared_stations(plan: "Plan", rows: list[int], verb: str) -> Ints:
    """The stations that two trips both run, in running order."""
    one, other = rows
    shared = np.flatnonzero(plan.runs[rows].all(axis=0))
    if one == other or plan.direction[one] != plan.direction[other] or len(shared) < 2:
        both = f"{plan.units[one]} and {plan.units[other]}"
        raise InputError(f"{both} are not two trips that run a section in the same direction, so they cannot {verb}.")
    return running(shared, int(plan.direction[one]))


def couple(self: "Plan", scenario: Scenario, trip: str, to: str) -> "Plan":
    """Move `trip` so that it leaves the first station that it shares with the trip `to` in the same second.

    The two then run as one train, until their stops differ or one of them ends. Where they meet from two
    branches, `trip` arrives `rules.junction_s` ahead, and waits.
    """
    self.require_fit(scenario)
    moved, partner = self.lookup.index(str(trip)), self.lookup.index(str(to))
    rows = [moved, partner]
    station = _shared_stations(self, rows, "couple")[0]
    both = f"{self.units[moved]} and {self.units[partner]}"
    if not self.stops[rows, station].all():
        raise InputError(f"{both} meet at {self.stations[station]}, and one of them does not stop there.")
    if scenario.rules.signalled and scenario.rules.coupling == "none":
        raise InputError(f"{both} cannot couple while rules.coupling is 'none'.")
    is_mechanical = scenario.rules.signalled and scenario.rules.coupling == "mechanical"
    if is_mechanical and (self.stops[moved] != self.stops[partner]).any():
        raise InputError(f"{both} have different ends or stops, and mechanical coupling holds for a whole trip.")
    cars = self.cars[rows].sum()
    if scenario.rules.signalled and cars > scenario.max_platoon_cars:
        raise InputError(
            f"{both} have {cars} cars together, and rules.max_platoon_cars is {scenario.max_platoon_cars}."
        )
    leaves, partner_leaves = (leaving_times(scenario, self, row)[station] for row in rows)
    if scenario.rules.signalled and station not in self.origin[rows]:
        leaves += scenario.rules.junction_s
    return shift(self, (partner_leaves - leaves) / 60, self.units[moved])


def part(self: "Plan", scenario: Scenario, trip: str, partners: Trips) -> "Plan":
    """Move `trip` later, until it runs `rules.min_headway_s` behind its `partners` wherever they share the line."""
    self.require_fit(scenario)
    moved = self.lookup.index(str(trip))
    headway_s = scenario.rules.min_headway_s
    needed_s = []
    for partner in rows_of(self, partners).tolist():
        shared = _shared_stations(self, [moved, partner], "part")
        leaves = np.array([leaving_times(scenario, self, row)[shared] for row in (moved, partner)])
        arrives = leaves - self.stops[[moved, partner]][:, shared] * scenario.dwell_s[shared]
        # It also finds the platform free, however long a stop is.
        track_free = leaves[1] + scenario.rules.clear_s * ~self.tree.ends[shared]
        gaps = [leaves[0] - leaves[1], arrives[0] - arrives[1], arrives[0] - track_free + headway_s]
        needed_s.append(headway_s - int(np.min(gaps)))
    if max(needed_s, default=0) <= 0:
        raise InputError(
            f"{self.units[moved]} is planned a headway or more behind {listing(names_in(partners))} already."
        )
    return shift(self, max(needed_s) / 60, self.units[moved])
