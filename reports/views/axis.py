"""The stations down the side of a picture, with their labels: one route, or all branches under each other."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from reports.views.labels import isolated, short_names
from simcore.arrays import Flags, Floats, Ints
from simcore.errors import InputError
from simcore.model.line import Line
from simcore.model.tree import NO_SECTION, Tree

WHOLE_LINE = "the whole line"


@dataclass(frozen=True, eq=False)
class StationAxis:
    """`legs` are runs of stations, each drawn under the one before. A junction has a row in each leg that it ends.

    All arrays are by row, or by the gap between one row and the next.
    """

    line: Line
    legs: tuple[tuple[int, ...], ...]
    name: str

    def __len__(self) -> int:
        return len(self.stations)

    @cached_property
    def stations(self) -> Ints:
        return np.concatenate(self.legs)

    @cached_property
    def sections(self) -> Ints:
        """By gap, its section; -1 between two legs."""
        section_of = self.line.tree.section_of
        return np.concatenate([[*section_of[leg[:-1], leg[1:]], NO_SECTION] for leg in self.legs])[:-1]

    @cached_property
    def joined(self) -> Flags:
        return np.asarray(self.sections != NO_SECTION)

    @cached_property
    def places(self) -> Floats:
        """How far down each row lies. Sections have their true lengths."""
        lengths = self.line.length
        between_legs = min(3 * lengths.mean(), lengths.sum() / 4)
        return np.append(0, np.where(self.joined, lengths[self.sections], between_legs).cumsum()).round(9)

    @property
    def length(self) -> float:
        return float(self.places[-1])

    @cached_property
    def within_leg(self) -> Flags:
        return np.asarray(np.append(False, self.joined) & np.append(self.joined, False))

    def across(self, first: int, last: int) -> tuple[float, float] | None:
        """The places of a section's two stations, if the axis has that section."""
        gaps = np.flatnonzero(self.sections == self.line.tree.section_of[first, last])
        if not len(gaps):
            return None
        upper, lower = self.places[gaps[0] : gaps[0] + 2].tolist()
        return (upper, lower) if first < last else (lower, upper)


def legs_of(tree: Tree) -> tuple[tuple[int, ...], ...]:
    """Every section once, as nearly in the order of the stations file as can be. A plain line is one leg."""
    legs: list[list[int]] = []
    for upper, lower in zip(tree.upper.tolist(), tree.lower.tolist(), strict=True):
        if leg := next((leg for leg in reversed(legs) if leg[-1] == upper), None):
            leg.append(lower)
        else:
            legs.append([upper, lower])
    return tuple(map(tuple, legs))


def leg_of_stations(tree: Tree) -> Ints:
    """By station, the number of its leg. A junction belongs to the first leg that runs through it."""
    legs = legs_of(tree)
    number_of = np.zeros(tree.station_count, np.int64)
    for number, leg in enumerate(legs):
        number_of[list(leg)] = number
    for number, leg in reversed(list(enumerate(legs))):
        number_of[list(leg[1:-1])] = number
    return number_of


def sections_by_leg(tree: Tree) -> list[tuple[int, int, int]]:
    """Each section's leg, its upper station and its lower one."""
    return [(number, *ends) for number, leg in enumerate(legs_of(tree)) for ends in pairwise(leg)]


def whole_line(line: Line) -> StationAxis:
    return StationAxis(line, legs_of(line.tree), WHOLE_LINE)


def route_axis(line: Line, route: tuple[int, int]) -> StationAxis:
    """`route` is an upper station and a lower one, such as those of `Tree.routes`."""
    return StationAxis(line, (tuple(line.path(*route)),), " – ".join(isolated(line.stations[end]) for end in route))


def named_route(line: Line, names: tuple[str, str]) -> StationAxis:
    """The route between two stations that a user names, in either order."""
    if isinstance(names, str) or len(names) != 2:
        example = tuple(line.stations[end] for end in line.tree.routes[0])
        raise InputError(f"A route is a pair of stations, such as {example}.")
    upper, lower = sorted(map(line.lookup.index, names))
    if upper == lower or not line.tree.direct[upper, lower]:
        raise InputError(f"No trip can run from {names[0]} to {names[1]}, so they are not the ends of a route.")
    return route_axis(line, (upper, lower))


def _signs(line: Line) -> dict[str, tuple[str, list[bool]]]:
    signs = {
        "⋔": ("junction", line.tree.junctions),
        "■": ("freight", line.freight & ~line.freight.all()),
        "∥": ("passing loop", line.passing_loop),
        "↩": ("siding", line.turning & ~line.tree.ends),
    }
    return {sign: (what, has.tolist()) for sign, (what, has) in signs.items() if has.any()}


def station_labels(axis: StationAxis, width: int) -> list[str]:
    """By row: the station's name, the signs for what it has, and its distance."""
    line = axis.line
    labels = []
    names = short_names(line.stations, width)
    signs = _signs(line)
    for at in axis.stations.tolist():
        has = "".join(sign for sign, (_, stations) in signs.items() if stations[at])
        labels.append(" ".join(filter(None, [names[at], has, f"· {line.position[at]:.1f}"])))
    return labels


def station_key(line: Line) -> str:
    key = "".join(f"; {sign} {what}" for sign, (what, _) in _signs(line).items())
    return f"Station and distance ({'minutes of running' if line.km is None else 'km'}){key}"


def label_room(axis: StationAxis) -> Floats:
    """Each row's distance to the nearest that has more right to a label.

    The outermost rows come first, then junctions, then turning stations, and among equals the one furthest from all
    before it. Labels never overlap if a row has one only where this distance is a line of text or more.
    """
    places, length, line = axis.places, axis.length, axis.line
    rank = np.where(line.tree.junctions, 2, line.turning)[axis.stations]
    room = np.full(len(axis), length)
    free = np.minimum(places, length - places)
    waiting = np.pad(np.ones(len(axis) - 2, bool), 1)
    while waiting.any():
        row = np.where(waiting, free + length * rank, -1).argmax()
        room[row] = free[row]
        waiting[row] = False
        free = np.minimum(free, np.abs(places - places[row]))
    return room


def axis_data(axis: StationAxis) -> dict[str, Any]:
    """The axis as the scripts of the report and of the editor read it. Lists are by row, but for `legs`."""
    line = axis.line
    leg_places = np.split(axis.places, np.flatnonzero(~axis.joined) + 1)
    narrow_labels = short_names(line.stations, 11)
    return {
        "name": axis.name,
        "length": axis.length,
        "stations": axis.stations.tolist(),
        "places": axis.places.tolist(),
        "joined": axis.joined.tolist(),
        "labels": station_labels(axis, 24),
        "narrowLabels": [narrow_labels[station] for station in axis.stations],
        "room": label_room(axis).tolist(),
        "junctions": axis.places[line.tree.junctions[axis.stations] & axis.within_leg].tolist(),
        "legs": [
            {
                "stations": list(stations),
                "places": places.tolist(),
                "bounds": [at for at in stations if line.turning[at] or line.tree.junctions[at]],
            }
            for stations, places in zip(axis.legs, leg_places, strict=True)
        ],
        "hint": f"Across: clock time. Down: {station_key(line).replace('Station', 'station', 1)}.",
    }
