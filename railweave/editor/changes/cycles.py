"""A new cycle for the rows of a band, which keep their pattern and their hours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil, floor
from typing import NamedTuple

from railweave.editor.changes.draft import Spacing
from simcore.model.scenario import Scenario


class BandRow(NamedTuple):
    """`offset_s` is how long after the start of its direction a trip leaves the row's first station."""

    spacing: Spacing
    direction: int
    offset_s: int
    ends: frozenset[int]
    cars: int

    @property
    def phase(self) -> int:
        """When its first trip would have left the start of the line, which puts all routes in one order."""
        return self.spacing.first - self.offset_s


def _lag_in_platoon(scenario: Scenario, row: BandRow, leader: BandRow) -> int | None:
    """By how much a row is timed after another with which it runs coupled; None if it runs apart."""
    cycle_s = leader.spacing.every_s
    lag_s = (row.phase - leader.phase + cycle_s // 2) % cycle_s - cycle_s // 2
    is_close = abs(lag_s) < scenario.rules.min_headway_s or abs(lag_s) in (0, scenario.rules.junction_s)
    return lag_s if is_close and row.direction == leader.direction else None


def _platoons(scenario: Scenario, rows: Sequence[BandRow]) -> dict[int, tuple[int, int]]:
    """By the number of each row, that of the row which it is timed to meet, or else its own; and its lag."""
    found: dict[int, tuple[int, int]] = {}
    for number in sorted(range(len(rows)), key=lambda number: rows[number].phase):
        lags = {leader: _lag_in_platoon(scenario, rows[number], rows[leader]) for leader, _ in found.values()}
        found[number] = next(((leader, lag_s) for leader, lag_s in lags.items() if lag_s is not None), (number, 0))
    return found


def _hours(rows: Sequence[BandRow], phases: Sequence[int], next_band: float) -> list[tuple[int, float]]:
    """By row, the phases between which it runs. A band ends when its first trip would be due that does not run."""
    start = min(phases)
    dues = [phase + row.spacing.trips * row.spacing.every_s for phase, row in zip(phases, rows, strict=True)]
    last = max(due - row.spacing.every_s for due, row in zip(dues, rows, strict=True))
    end = min(next_band, *(due for due in dues if due > last))
    return [
        (phase - (phase - start) % row.spacing.every_s, min(due, end))
        for row, phase, due in zip(rows, phases, dues, strict=True)
    ]


def _one_direction(
    scenario: Scenario, rows: Sequence[BandRow], lags_s: Sequence[int], factor: float, next_band: float
) -> list[Spacing]:
    """Places in the cycle stretch with it, but the lags within a platoon stay as they are."""
    phases = [row.phase - lag_s for row, lag_s in zip(rows, lags_s, strict=True)]
    start = min(phases)
    hours = _hours(rows, phases, next_band)
    intervals_s = [max(1, round(row.spacing.every_s * factor)) for row in rows]
    places_s = [round((phase - begins) * factor) for phase, (begins, _) in zip(phases, hours, strict=True)]
    # The last trip keeps a headway, and half of the usual gap, to whatever follows.
    gap_s = min(intervals_s) / len(set(places_s))
    margin_s = min(gap_s, max(gap_s / 2, scenario.rules.min_headway_s))
    spacings = []
    for row, lag_s, every_s, place_s, (begins, ends) in zip(rows, lags_s, intervals_s, places_s, hours, strict=True):
        due = start + place_s
        first_cycle = max(0, ceil((begins - due) / every_s))
        last_cycle = floor((ends - margin_s - due) / every_s)
        first = due + first_cycle * every_s + lag_s + row.offset_s
        spacings.append(Spacing(first, every_s, max(1, last_cycle - first_cycle + 1)))
    return spacings


def _ways_back(rows: Sequence[BandRow]) -> Iterator[tuple[int, int]]:
    """The numbers of each row of direction 0, and of the row that brings its units back."""
    routes: dict[tuple[frozenset[int], int], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for number, row in sorted(enumerate(rows), key=lambda item: item[1].phase):
        routes[row.ends, row.cars][row.direction].append(number)
    for down, up in routes.values():
        yield from zip(down, up, strict=False)


def with_cycle(
    scenario: Scenario, rows: Sequence[BandRow], factor: float, next_bands: Sequence[float]
) -> list[Spacing]:
    """The cycle grows by `factor`. By direction, the next band begins at the phase in `next_bands`."""
    if factor == 1:
        return [row.spacing for row in rows]
    platoons = _platoons(scenario, rows)
    spacings: dict[int, Spacing] = {}
    for direction in {row.direction for row in rows}:
        numbers = [number for number, row in enumerate(rows) if row.direction == direction]
        lags_s = [platoons[number][1] for number in numbers]
        found = _one_direction(scenario, [rows[number] for number in numbers], lags_s, factor, next_bands[direction])
        spacings |= dict(zip(numbers, found, strict=True))
    # Coupled rows gain or lose the same number of trips, and so do a route's two ways, or the stock would not balance.
    pairs = [*((number, leader) for number, (leader, _) in platoons.items()), *_ways_back(rows)]
    tied = [(one, other) for one, other in pairs if abs(rows[one].spacing.trips - rows[other].spacing.trips) <= 1]
    gained = [spacings[number].trips - row.spacing.trips for number, row in enumerate(rows)]
    for _ in rows:
        for one, other in tied:
            gained[one] = gained[other] = min(gained[one], gained[other])
    return [
        spacings[number]._replace(trips=max(1, row.spacing.trips + gained[number])) for number, row in enumerate(rows)
    ]
