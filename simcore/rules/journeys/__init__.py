"""Which trips riders take, and where they change. It follows from the planned timetable alone.

The evaluator and the replay share these choices, as they share the timetable, and load the trips each on its own.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simcore.arrays import Flags, Ints
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.journeys.choosing import choose_journeys
from simcore.rules.journeys.state import HOP, Bits, Choices, Hops, Links, links_of


@dataclass(frozen=True)
class Journeys:
    """Trips are rows of the plan, and stations are numbered down the file. The methods take any NumPy index."""

    _boards: Bits
    _changes: Bits

    def boarding(self, trip: Any, station: Any) -> Flags:
        """By destination, whether riders who wait at the station take the trip."""
        return self._unpacked(self._boards[trip, station])

    def changing(self, trip: Any, station: Any) -> Flags:
        """By destination, whether riders on the trip get off at the station to take another."""
        return self._unpacked(self._changes[trip, station])

    @property
    def has_changes(self) -> Flags:
        """By trip and station, whether `changing` holds for any destination."""
        return np.asarray(self._changes.any(axis=-1))

    def _unpacked(self, bits: Bits) -> Flags:
        return np.unpackbits(bits, axis=-1, count=self._boards.shape[1], bitorder="little").view(bool)


def hops_of(links: Links, timetable: Timetable) -> tuple[Hops, Ints]:
    """A timetable's hops, and the link of each."""
    plan, stops = timetable.plan, timetable.plan.stops
    runs = plan.runs[:, links.source] & plan.runs[:, links.target] & (plan.passenger_cars > 0)[:, None]
    trip, link = np.nonzero(runs & (plan.direction[:, None] == (links.source > links.target)))
    order = np.lexsort((timetable.departure[trip, links.source[link]], link))
    trip, link, rows = trip[order], link[order], np.zeros(len(order), HOP)
    source, target = links.source[link], links.target[link]
    rows["trip"], rows["cars"] = trip, plan.passenger_cars[trip]
    rows["departs"], rows["arrives"] = timetable.departure[trip, source], timetable.arrival[trip, target]
    rows["picks_up"], rows["sets_down"] = stops[trip, source], stops[trip, target]
    return Hops(rows, link.searchsorted(np.arange(len(links.source) + 1))), link


def journeys_of(scenario: Scenario, planned: Timetable) -> Journeys:
    links, plan = links_of(scenario), planned.plan
    hops, link = hops_of(links, planned)
    trip = hops.rows["trip"]
    boards, changes = np.zeros((2, len(plan), len(plan.stations), links.beyond.shape[1]), np.uint8)
    if scenario.best_journeys:
        choices = Choices.empty(links, len(plan), len(trip))
        choose_journeys(links, hops, choices)
        boards[trip, links.source[link]], changes[trip, links.target[link]] = choices.boards.T, choices.changes.T
    else:
        stops_ahead = np.packbits(plan.stops, axis=1, bitorder="little")[trip] & links.beyond[link]
        boards[trip, links.source[link]] = np.where(hops.rows["picks_up"][:, None], stops_ahead, 0)
    return Journeys(boards, changes)


def revised_journeys(scenario: Scenario, planned: Timetable, revised: Timetable, announced: int) -> Journeys:
    """Riders choose from `planned` until the time `announced`, and from `revised` after it.

    The trips that have begun by then have the same names in both. On one that is at a platform, riders can still
    get off.
    """
    old, new = journeys_of(scenario, planned), journeys_of(scenario, revised)
    planned_row = {name: row for row, name in enumerate(planned.plan.trips)}
    rows = [planned_row.get(name, 0) for name in revised.plan.trips]
    has_left = (revised.plan.runs & (revised.departure <= announced))[:, :, None]
    return Journeys(
        np.where(has_left, old._boards[rows], new._boards), np.where(has_left, old._changes[rows], new._changes)
    )
