"""A regular day as an operator would say it."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from optimize.search.regular.coding.recognition import together_s
from reports.views.labels import duration_text
from simcore.clock import short_time
from simcore.errors import listing
from simcore.model.scenario import Scenario
from simcore.model.services import Services

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight")
# Gaps that differ by no more than this share of their mean are about the same.
_NEARLY_EVEN = 0.2


class _Run(NamedTuple):
    """The stations of a row in running order, those of them that it passes, and its length."""

    path: tuple[int, ...]
    passes: tuple[int, ...]
    cars: int


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else f"{count:,}"


def _minute(time: int) -> str:
    return short_time(max(0, time) // 60 * 60)


class _Direction:
    """The bands of one direction. Their times are those at its first station, or as if trains had started there."""

    def __init__(self, scenario: Scenario, services: Services, direction: int) -> None:
        self._scenario = scenario
        self._services = services
        self._names = scenario.line.stations
        self._rows = [row for row in np.flatnonzero(services.direction == direction).tolist() if services.bands[row]]
        self._routes = {route[::-1] if direction else route for route in scenario.line.tree.routes}
        self._origins, self._goals = (sorted(set(ends)) for ends in zip(*self._routes, strict=True))
        self._slid = scenario.offsets[direction]
        self._first = services.first - self._slid[services.origin]
        self._usual_cars = int(np.bincount(services.cars[self._rows], minlength=1).argmax())

    def _run(self, row: int) -> _Run:
        services = self._services
        path = tuple(self._scenario.line.path(services.origin[row], services.destination[row]))
        return _Run(path, tuple(at for at in path if not services.stops[row, at]), int(services.cars[row]))

    def _route(self, run: _Run) -> list[str]:
        """Nothing is said of an end that every train of the direction could have, and of stops only if some lack."""
        origin = run.path[0]
        goal = run.path[-1]
        names = self._names
        words = [] if run.cars == self._usual_cars else [f"of {run.cars} cars"]
        if self._origins != [origin]:
            words.append(f"from {names[origin]}")
        if self._goals != [goal] or (origin, goal) not in self._routes:
            words.append(f"to {names[goal]}")
        stops = [names[at] for at in run.path[1:-1] if at not in run.passes]
        if run.passes and len(run.passes) <= len(stops):
            words.append(f"that passes {listing(names[at] for at in run.passes)}")
        elif run.passes:
            words.append(f"that stops only at {listing(stops)}" if stops else "without a stop")
        return words

    def _manoeuvres(self, runs: list[_Run]) -> list[str]:
        joins, parts = dict[str, None](), dict[str, None]()
        for one, other in combinations(runs, 2):
            shared = [at for at in one.path if at in other.path]
            if len(shared) > 1 and one.path[0] != other.path[0]:
                joins[self._names[shared[0]]] = None
            if len(shared) > 1 and one.path[-1] != other.path[-1]:
                parts[self._names[shared[-1]]] = None
        return [f"{verb} at {' and '.join(places)}" for verb, places in (("join", joins), ("part", parts)) if places]

    def _units(self, run: _Run, count: int) -> str:
        units = "one unit" if count == 1 else f"{_number(count)} coupled units"
        return " ".join([f"an express of {units}" if run.passes else units, *self._route(run)])

    def _train(self, rows: list[int]) -> str:
        runs = list(map(self._run, rows))
        kinds = [self._units(run, runs.count(run)) for run in dict.fromkeys(runs)]
        manoeuvres = self._manoeuvres(runs)
        if not manoeuvres:
            return " with ".join(kinds)
        whole = f"{_number(len(runs))} units that {' and '.join(manoeuvres)}"
        plain = [run for run in runs if not run.passes and run.cars == self._usual_cars]
        one_for_each = sorted((run.path[0], run.path[-1]) for run in plain) == sorted(self._routes)
        return whole if one_for_each and plain == runs else f"{whole} ({', and '.join(kinds)})"

    def _band(self, rows: list[int]) -> str:
        services = self._services
        rows = sorted(rows, key=lambda row: self._first[row])
        first = self._first[rows]
        every_s = int(services.every_s[rows[0]])
        trains = np.split(rows, np.flatnonzero(np.diff(first) > together_s(self._scenario)) + 1)
        span = dict.fromkeys(map(_minute, (first[0], (first + (services.trips[rows] - 1) * every_s).max())))
        words = [" to ".join(span)]
        if services.trips[rows].max() > 1:
            words.append(f"every {duration_text(every_s)}")
        said = [self._train(train.tolist()) for train in trains]
        if len(trains) == 1:
            return ", ".join([*words, *said])
        gaps = np.diff([*(self._first[train[0]] for train in trains), first[0] + every_s])
        apart = f" about {round(gaps.mean() / 60, 1):g} min apart" if np.ptp(gaps) <= _NEARLY_EVEN * gaps.mean() else ""
        each = f"each {said[0]}" if len(set(said)) == 1 else ", then ".join(said)
        if not apart:
            later = (f"{duration_text(gap)} later {train}" for gap, train in zip(gaps.tolist(), said[1:], strict=False))
            each = ", then ".join([said[0], *later])
        return ", ".join([*words, f"{_number(len(trains))} trains{apart}: {each}"])

    def lines(self) -> list[str]:
        """A heading, and a line for each band."""
        bands: dict[str, list[int]] = {}
        for row in self._rows:
            bands.setdefault(self._services.bands[row], []).append(row)
        origins, goals = (" or ".join(self._names[at] for at in ends) for ends in (self._origins, self._goals))
        clock = self._names[int(self._slid.argmin())]
        heading = f"{origins} to {goals}, in units of {self._usual_cars} cars, with the times at {clock}:"
        return [heading, *map(self._band, bands.values())] if bands else []


def day_in_words(scenario: Scenario, services: Services) -> list[list[str]]:
    """For each direction a heading, and then a line for each band."""
    parts = [lines for direction in range(2) if (lines := _Direction(scenario, services, direction).lines())]
    beside = services.trips * (np.array(services.bands) == "")
    is_empty = services.empty_cars > 0
    counts = {"kept trip": int(beside[~is_empty].sum()), "empty run": int(beside[is_empty].sum())}
    kinds = [f"one {kind}" if count == 1 else f"{count:,} {kind}s" for kind, count in counts.items() if count]
    if kinds:
        parts.append([f"Beside the bands {'runs' if beside.sum() == 1 else 'run'} {' and '.join(kinds)}."])
    return parts


def day_as_text(scenario: Scenario, services: Services) -> str:
    """For a terminal."""
    return "\n".join("\n  ".join(lines) for lines in day_in_words(scenario, services))
