"""A new cycle for the rows of a band, which keep their pattern and their hours."""

from collections.abc import Sequence
from itertools import combinations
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


def _one_direction(rows: Sequence[BandRow], lags_s: Sequence[int], factor: float, next_band: float) -> list[Spacing]:
    """Places in the cycle stretch with it, but the lags within a platoon stay as they are."""
    phases = [row.phase - lag_s for row, lag_s in zip(rows, lags_s, strict=True)]
    start = min(phases)
    intervals_s = [max(1, round(row.spacing.every_s * factor)) for row in rows]
    cycles, places_s = zip(
        *(divmod(phase - start, row.spacing.every_s) for phase, row in zip(phases, rows, strict=True)), strict=True
    )
    places_s = tuple(round(place_s * factor) for place_s in places_s)
    closing_gap_s = min(every_s - place_s for every_s, place_s in zip(intervals_s, places_s, strict=True))
    spacings = []
    for row, lag_s, every_s, cycle, place_s in zip(rows, lags_s, intervals_s, cycles, places_s, strict=True):
        begins = cycle * row.spacing.every_s
        ends = min(begins + row.spacing.trips * row.spacing.every_s, next_band - start)
        first_cycle = max(0, ceil((begins - place_s) / every_s))
        # The last trip keeps at least half of the usual gap to whatever follows the band.
        last_cycle = floor((ends - closing_gap_s / 2 - place_s) / every_s)
        first = start + place_s + first_cycle * every_s + lag_s + row.offset_s
        spacings.append(Spacing(first, every_s, max(1, last_cycle - first_cycle + 1)))
    return spacings


def _is_way_back(row: BandRow, other: BandRow) -> bool:
    alike = (row.ends, row.cars, row.spacing.every_s) == (other.ends, other.cars, other.spacing.every_s)
    return alike and row.direction != other.direction


def with_cycle(
    scenario: Scenario, rows: Sequence[BandRow], factors: Sequence[float], next_bands: Sequence[float]
) -> list[Spacing]:
    """By direction, the cycle grows by one of `factors`, and the next band begins at the phase in `next_bands`."""
    if all(factors[row.direction] == 1 for row in rows):
        return [row.spacing for row in rows]
    platoons = _platoons(scenario, rows)
    spacings: dict[int, Spacing] = {}
    for direction in {row.direction for row in rows}:
        numbers = [number for number, row in enumerate(rows) if row.direction == direction]
        lags_s = [platoons[number][1] for number in numbers]
        found = _one_direction([rows[number] for number in numbers], lags_s, factors[direction], next_bands[direction])
        spacings |= dict(zip(numbers, found, strict=True))
    # Coupled rows gain or lose the same number of trips, and so do a route's two ways, or the stock would not balance.
    gained = [spacings[number].trips - row.spacing.trips for number, row in enumerate(rows)]
    tied = [
        (one, other)
        for one, other in combinations(range(len(rows)), 2)
        if abs(rows[one].spacing.trips - rows[other].spacing.trips) <= 1
        and (platoons[one][0] == platoons[other][0] or _is_way_back(rows[one], rows[other]))
    ]
    for one, other in tied * len(rows):
        gained[one] = gained[other] = min(gained[one], gained[other])
    return [
        spacings[number]._replace(trips=max(1, row.spacing.trips + gained[number])) for number, row in enumerate(rows)
    ]
