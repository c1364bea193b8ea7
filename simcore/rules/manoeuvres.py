"""Reads coupling, parting and overtaking off a timetable, for plans that were not replayed too."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from simcore.arrays import Ints
from simcore.clock import format_time
from simcore.model.line import Line
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.tree import NO_STATION

KINDS = ("couple_station", "decouple_station", "couple_section", "decouple_section", "overtake")
# The keys of `coupling_of`.
COUPLING_COLUMNS = (*KINDS, "coupled_share")


class Manoeuvre(NamedTuple):
    """`station` is where it happens; for a section, the station at its end, and `before` that at its start.

    `rows` are the plan's rows of the trips that take part. An overtaking trip comes first.
    """

    kind: str
    station: int
    time: int
    rows: list[int]
    direction: int = 0
    before: int = NO_STATION

    @property
    def stations(self) -> list[int]:
        """Its station, or the two ends of its section in the direction of travel."""
        return [self.before, self.station] if "section" in self.kind else [self.station]

    def place(self, line: Line) -> str:
        return " - ".join(line.stations[station] for station in self.stations)


def _mixed_platoons(rows: Ints, together: Ints, *apart: Ints) -> Iterator[list[int]]:
    """The platoons of `rows` by the times `together`, whose members differ in one of `apart`."""
    if len(set(together[rows].tolist())) == len(rows):
        return
    rows = rows[together[rows].argsort(kind="stable")]
    times = together[rows]
    differ = np.any([values[rows[1:]] != values[rows[:-1]] for values in apart], axis=0)
    seconds = np.unique(times[1:][differ & (times[1:] == times[:-1]) & (times[1:] >= 0)])
    for first, end in zip(times.searchsorted(seconds), times.searchsorted(seconds, side="right"), strict=True):
        yield rows[first:end].tolist()


def _overtakings(station: int, order: Ints, leaves: Ints) -> Iterator[Manoeuvre]:
    """`order` has the trips that leave into one section, as they came."""
    for place in np.flatnonzero(leaves[order] < np.maximum.accumulate(leaves[order])):
        passed = order[:place][leaves[order[:place]] > leaves[order[place]]]
        yield Manoeuvre("overtake", station, int(leaves[order[place]]), [int(order[place]), *passed.tolist()])


def _in_one_direction(timetable: Timetable) -> Iterator[Manoeuvre]:
    plan, tree = timetable.plan, timetable.plan.tree
    arrival = timetable.arrival.T
    departure = timetable.departure.T
    origin = plan.origin
    # By the two stations of a section, its trips in the order in which they entered it.
    entered: dict[tuple[int, int], Ints] = {}
    for station, (came, leaves, goes_to) in enumerate(zip(arrival, departure, plan.next_station.T, strict=True)):
        above, below = tree.upper[tree.lower == station].tolist(), tree.lower[tree.upper == station].tolist()
        for before in above:
            incoming, left = np.sort(entered[before, station]), departure[before]
            for kind, together, apart in (("couple_section", came, left), ("decouple_section", left, came)):
                for rows in _mixed_platoons(incoming, together, apart):
                    yield Manoeuvre(kind, station, int((left[rows] + came[rows]).mean() / 2), rows, before=before)
        if above:
            came_from = tree.toward[station, origin]
            for after in below:
                for rows in _mixed_platoons(np.flatnonzero(goes_to == after), leaves, came, came_from):
                    yield Manoeuvre("couple_station", station, int(leaves[rows[0]]), rows)
        for before in above:
            for rows in _mixed_platoons(np.sort(entered[before, station]), came, leaves, goes_to):
                if goes_to[rows].max() > station:
                    yield Manoeuvre("decouple_station", station, int(leaves[rows].min()), rows)
        # Trips that run together keep the order in which they came, and one that starts here stands behind them.
        order = np.concatenate([*(entered[before, station] for before in above), np.flatnonzero(origin == station)])
        order = order[came[order].argsort(kind="stable")]
        for after in below:
            onward = order[goes_to[order] == after]
            yield from _overtakings(station, onward, leaves)
            entered[station, after] = onward[leaves[onward].argsort(kind="stable")]


def find_manoeuvres(timetable: Timetable) -> Iterator[Manoeuvre]:
    """Direction by direction, and station by station. Stations are numbered as in the stations file."""
    last = len(timetable.plan.stations) - 1
    for direction in np.unique(timetable.plan.direction).tolist():
        rows = timetable.plan.rows(direction).tolist()
        for kind, station, time, members, _, before in _in_one_direction(timetable.one_way(direction)):
            if direction:
                station, before = last - station, NO_STATION if before == NO_STATION else last - before
            yield Manoeuvre(kind, station, time, [rows[member] for member in members], direction, before)


def manoeuvre_counts(timetable: Timetable) -> dict[str, int]:
    counts = Counter(manoeuvre.kind for manoeuvre in find_manoeuvres(timetable))
    return {kind: counts[kind] for kind in KINDS}


def coupled_share(scenario: Scenario, timetable: Timetable) -> float:
    """The share of car-km on which a trip shares both its departure and its arrival with another."""
    coupled = total = 0.0
    for direction, way in enumerate(scenario.ways):
        times, tree = timetable.one_way(direction), way.line.tree
        trip, section = np.nonzero(times.plan.runs[:, tree.upper] & times.plan.runs[:, tree.lower])
        hop = np.array([section, times.departure[trip, tree.upper[section]], times.arrival[trip, tree.lower[section]]])
        trains = np.ravel_multi_index(tuple(hop), hop.max(axis=1, initial=0) + 1)
        _, train, trips = np.unique(trains, return_inverse=True, return_counts=True)
        is_coupled, cars = trips[train] > 1, times.plan.cars[trip]
        by_section = (np.bincount(section, counted, len(tree.upper)).tolist() for counted in (cars * is_coupled, cars))
        for length, coupled_cars, all_cars in zip(way.line.length.tolist(), *by_section, strict=True):
            coupled, total = coupled + length * coupled_cars, total + length * all_cars
    return coupled / total if total else 0.0


def coupling_of(scenario: Scenario, timetable: Timetable) -> dict[str, float]:
    """The columns in which tables say how a plan couples."""
    return {**manoeuvre_counts(timetable), "coupled_share": coupled_share(scenario, timetable)}


def manoeuvres_frame(scenario: Scenario, timetable: Timetable) -> pd.DataFrame:
    """A row for each manoeuvre, by time."""
    rows = []
    for found in sorted(find_manoeuvres(timetable), key=lambda found: found.time):
        units, trips = ("+".join(names[row] for row in found.rows) for names in (timetable.units, timetable.plan.trips))
        rows.append((format_time(found.time), found.kind, found.place(scenario.line), found.direction, units, trips))
    return pd.DataFrame(rows, columns=["time", "kind", "place", "direction", "units", "trips"])
