"""Places the names on a printed diagram so that none overlaps another. Lengths are in millimetres."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import atan2, cos, degrees, hypot, sin
from typing import Any, NamedTuple

import numpy as np

from reports.views.labels import letters, short_names
from reports.views.ways import WayTrips
from simcore.arrays import Floats

FONT_MM = 1.9
# A letter's width in a wide typeface, as a share of its size.
LETTER_WIDTH = 0.62
# Half a letter's width, and how far a name's middle stands from a single line and from coupled ones.
_HALF_LETTER_MM, _ASIDE_MM, _ASIDE_COUPLED_MM = LETTER_WIDTH / 2 * FONT_MM, 1.4, 2.1
_CELL_MM, _BETWEEN_ENDS_MM = 0.6, 6


class Scale(NamedTuple):
    """Where a sheet's hours and the line's length lie on the paper."""

    start: int
    end: int
    left: float
    right: float
    top: float
    foot: float
    length: float

    def x(self, time: Any) -> Any:
        return self.left + (time - self.start) * (self.right - self.left) / (self.end - self.start)

    def y(self, place: Any) -> Any:
        return self.top + place * (self.foot - self.top) / self.length


class Name(NamedTuple):
    text: str
    x: float
    y: float
    degrees: float
    kind: str = "name"


def spread(places: Floats, gap: float) -> Floats:
    """Places at least `gap` apart, near the given ones and within their ends."""
    steps = gap * np.arange(len(places))
    down = np.maximum.accumulate(places - steps)
    up = np.minimum.accumulate((places - steps)[::-1])[::-1]
    return np.asarray(np.clip((down + up) / 2, places[0], places[-1] - steps[-1]) + steps)


@cache
def _footprint(half: float) -> Any:
    along, across = np.meshgrid(np.arange(-half, half, _CELL_MM / 2), np.linspace(-0.55, 0.55, 7) * FONT_MM)
    return (along + 1j * across).ravel()


def _cells(name: Name, half: float) -> set[tuple[int, int]]:
    """The squares of a fine grid that a name covers."""
    points = (name.x + 1j * name.y + _footprint(half) * np.exp(1j * np.radians(name.degrees))) / _CELL_MM
    return set(zip(points.real.astype(int).tolist(), points.imag.astype(int).tolist(), strict=True))


def _choices(
    way: WayTrips, names: Sequence[str], trip: int, leaves: Floats, arrives: Floats, y: Floats, scale: Scale
) -> Iterator[tuple[Name, float, list[int]]]:
    """Beside each of a trip's sections on the sheet: the name of its train, half its length, and the train's trips."""
    middle = (leaves[trip, :-1] + arrives[trip, 1:]) / 2
    sections = np.flatnonzero((middle > scale.left) & (middle < scale.right))
    for at in np.roll(sections, -(len(sections) // 10)).tolist():
        train = np.flatnonzero(leaves[:, at] == leaves[trip, at]).tolist()
        text = "+".join(names[way.rows[unit]] for unit in train)
        half, dy = _HALF_LETTER_MM * letters(text), y[at + 1] - y[at]
        dx = arrives[trip, at + 1] - leaves[trip, at]
        # A name that is longer than its section follows the line's slope with the dwells.
        if 2 * half > hypot(dx, dy) and np.isfinite(leaves[trip, at + 1]):
            dx = leaves[trip, at + 1] - leaves[trip, at]
        angle = atan2(dy, dx)
        aside = np.sign(dy) * (_ASIDE_COUPLED_MM if len(train) > 1 else _ASIDE_MM)
        spot = middle[at] + aside * sin(angle), y[at] + dy / 2 - aside * cos(angle)
        if scale.left < spot[0] - half * cos(angle) - 1 and spot[0] + half * cos(angle) + 1 < scale.right:
            yield Name(text, round(spot[0], 2), round(spot[1], 2), round(degrees(angle), 1)), half, train


def place_names(
    ways: Sequence[WayTrips], scale: Scale, marks: Sequence[Sequence[float]], ends: list[Name]
) -> list[Name]:
    """Those of the spurs' `ends` that have room. Then each trip is named once, at its first place that is free."""
    taken = {cell for x, y in marks for cell in _cells(Name("", x, y, 0), FONT_MM)}
    placed = []

    def placed_if_free(name: Name, half: float) -> bool:
        cells = _cells(name, half)
        free = taken.isdisjoint(cells)
        if free:
            taken.update(cells)
            placed.append(name)
        return free

    for end in ends:
        half = _HALF_LETTER_MM * letters(end.text)
        if scale.left < end.x - half and end.x + half < scale.right:
            placed_if_free(end, half + _BETWEEN_ENDS_MM / 2)
    for way in ways:
        leaves = scale.x(np.where(way.goes_on, way.of(way.timetable.departure), np.nan))
        arrives = scale.x(way.of(way.timetable.arrival))
        names = short_names(way.timetable.plan.units, 14)
        y = scale.y(way.places)
        on_sheet = ((leaves < scale.right) & (np.roll(arrives, -1, 1) > scale.left)).any(axis=1)
        named: set[int] = set()
        for trip in np.flatnonzero(on_sheet).tolist():
            if trip in named:
                continue
            for name, half, train in _choices(way, names, trip, leaves, arrives, y, scale):
                if placed_if_free(name, half):
                    named |= set(train)
                    break
    return placed
