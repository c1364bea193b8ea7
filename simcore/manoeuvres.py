"""Reads coupling, parting and overtaking off a timetable, for plans that were not replayed too."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simcore.arrays import Ints
from simcore.plan import Timetable


class Manoeuvre(NamedTuple):
    """`station` is where it happens; for a section, the station at its end. An overtaking unit comes first."""

    kind: str
    station: int
    time: int
    units: list[int]


def platoons(times: Ints) -> list[list[int]]:
    """Groups of two or more units that share a second."""
    values, counts = np.unique(times, return_counts=True)
    return [np.flatnonzero(times == time).tolist() for time in values[counts > 1]]


def find_manoeuvres(timetable: Timetable) -> Iterator[Manoeuvre]:
    arrival, departure = timetable.arrival.T, timetable.departure.T
    order = np.arange(arrival.shape[1])
    for station in range(1, len(arrival)):
        left, came, leaves = departure[station - 1], arrival[station], departure[station]
        for kind, together, apart in (
            ("couple_section", came, left),
            ("decouple_section", left, came),
            ("couple_station", leaves, came),
            ("decouple_station", came, leaves),
        ):
            for units in platoons(together):
                if np.ptp(apart[units]):
                    time = (left[units] + came[units]).mean() / 2 if "section" in kind else leaves[units].min()
                    yield Manoeuvre(kind, station, int(time), units)
        # Units that run together keep the order in which they came.
        order = order[np.lexsort((left[order], came[order]))]
        for place in np.flatnonzero(leaves[order] < np.maximum.accumulate(leaves[order])):
            passed = order[:place][leaves[order[:place]] > leaves[order[place]]]
            yield Manoeuvre("overtake", station, int(leaves[order[place]]), [int(order[place]), *passed.tolist()])
