"""Lays the trips of both directions on one tree of sections, and cuts those that do not keep to it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from scenarios.gtfs.layout.paths import legs_of, paths_of
from scenarios.gtfs.layout.pattern import Distance, Pattern, Sides, follows, patterns_of, straightness
from scenarios.gtfs.log import ImportLog, LeftOut
from scenarios.gtfs.reading.screening import Leg
from scenarios.gtfs.reading.trip import FeedTrip
from simcore.errors import listing

Neighbours = Mapping[str, Sequence[str]]
# The sections, each as its upper and its lower station.
Downwards = set[tuple[str, str]]
# Trips, each with every station that it runs.
Runs = dict[FeedTrip, Pattern]


def _sides_at(station: str, others: Sequence[str], trips: Counter[Pattern], km: Distance) -> dict[str, bool]:
    """Each neighbour's side. The busiest moves run straight through; where no trip tells, the widest angle does."""
    through: Counter[Pattern] = Counter()
    for path, count in trips.items():
        if station in path[1:-1]:
            here = path.index(station)
            through[min(path[here - 1], path[here + 1]), station, max(path[here - 1], path[here + 1])] += count
    possible = [(one, station, other) for one, other in combinations(others, 2)]
    possible.sort(key=lambda move: -float(np.nan_to_num(straightness(km, *move))))
    moves: list[Pattern] = []
    for move in (*(move for move, _ in through.most_common()), *possible):
        if Sides(moves).same(station, move[0], move[2]) is None:
            moves.append(move)
    sides = Sides(moves)
    return {other: sides.same(station, others[0], other) is not False for other in others}


def oriented(neighbours: Neighbours, trips: Counter[Pattern], km: Distance) -> Downwards:
    """Sections that run one way through every station. `trips` counts those of each path; most of its calls go down."""
    first, second, *_ = max(trips, key=lambda path: trips[path] * len(path))
    down = {(first, second)}
    steps = [(first, second), (second, first)]
    for before, here in steps:
        sides = _sides_at(here, neighbours[here], trips, km)
        for there in neighbours[here]:
            if there != before:
                below = ((before, here) in down) == (sides[there] != sides[before])
                down.add((here, there) if below else (there, here))
                steps.append((here, there))
    return down


def in_order(neighbours: Neighbours, down: Downwards, trips: Counter[Pattern], listed: Sequence[str]) -> Pattern:
    """The stations, with every section running down: as the feed has them `listed`, or else branch by branch."""
    place = {station: number for number, station in enumerate(listed)}
    if all(place[upper] < place[lower] for upper, lower in down):
        return tuple(station for station in listed if station in neighbours)
    use: dict[frozenset[str], int] = defaultdict(int)
    for path, count in trips.items():
        for leg in legs_of(path):
            use[leg] += count

    def around(here: str, before: str | None) -> list[str]:
        """The busiest branch on each side stands next to the station."""
        others = sorted(set(neighbours[here]) - {before}, key=lambda there: (-use[frozenset((here, there))], there))
        above = [station for there in others[::-1] if (there, here) in down for station in around(there, here)]
        below = [station for there in others if (here, there) in down for station in around(there, here)]
        return [*above, here, *below]

    return tuple(around(min(max(use, key=use.__getitem__)), None))


class Branches(NamedTuple):
    neighbours: dict[str, list[str]]
    down: Downwards
    runs: Runs


def _in_one_order(patterns: Sequence[Pattern]) -> list[Pattern]:
    """Without the patterns that call at shared stations in another order than a busier one."""
    kept: list[Pattern] = []
    for pattern in patterns:
        shared = ((tuple(station for station in pattern if station in other), other) for other in kept)
        if all(len(calls) < 3 or follows(calls, other) for calls, other in shared):
            kept.append(pattern)
    return kept


def _without_rings(everyone: Runs, chosen: Runs) -> tuple[list[Leg], dict[str, set[str]]]:
    """The sections that stay, and by station all that they join it to. Each ring loses its least used section."""
    use: dict[Leg, list[int]] = defaultdict(lambda: [0, 0, 0])
    for trip, path in everyone.items():
        for place, leg in enumerate(legs_of(path)):
            use[leg][0] += trip in chosen
            use[leg][1] += 1
            # In a tie, it is better to shorten trips than to cut them in two.
            use[leg][2] += 0 < place < len(path) - 2
    kept = []
    joined = {station: {station} for leg in use for station in leg}
    for leg in sorted(use, key=use.__getitem__, reverse=True):
        one, other = (joined[station] for station in leg)
        if one is not other:
            kept.append(leg)
            one |= other
            joined |= dict.fromkeys(other, one)
    return kept, joined


def _pieces(trip: FeedTrip, stretches: Sequence[Pattern]) -> Iterator[tuple[FeedTrip, Pattern]]:
    """The trip's part on each stretch of its path, where anybody can ride that."""
    name = None
    for stretch in stretches:
        calls = np.flatnonzero(np.isin(trip.stations, stretch) & ~np.isnan(trip.arrival))
        if len(calls) > 1 and not (part := trip.part(calls[0], calls[-1])).empty:
            name = trip.name if name is None else f"{trip.name} from {part.stations[0]}"
            path = stretch[stretch.index(part.stations[0]) : stretch.index(part.stations[-1]) + 1]
            yield replace(part, name=name), path


def _cut(runs: Runs, stretches: dict[Pattern, list[Pattern]], log: ImportLog) -> Runs:
    kept: Runs = {}
    for trip, path in runs.items():
        pieces = {trip: path} if len(stretches[path]) == 1 else dict(_pieces(trip, stretches[path]))
        if not pieces:
            log.leave_out(trip.name, LeftOut.CUT_OFF)
        kept |= pieces
    return kept


def _cut_at_rings(runs: Runs, sections: Collection[Leg], log: ImportLog) -> Runs:
    stretches = {}
    dropped = defaultdict(list)
    for path in set(runs.values()):
        gaps = [place + 1 for place, leg in enumerate(legs_of(path)) if leg not in sections]
        stretches[path] = [path[start:end] for start, end in pairwise([0, *gaps, len(path)])]
    for trip, path in runs.items():
        for before, after in pairwise(stretches[path]):
            dropped[" - ".join(sorted((before[-1], after[0])))].append(trip.name)
    for section, trips in dropped.items():
        log.note_trips(
            f"The section {section} would close a ring, of which it is the least used. It is dropped, and its trips "
            "are cut there, which changes their riders' journeys and the fleet",
            trips,
        )
    return _cut(runs, stretches, log)


def _cut_at_reversals(runs: Runs, down: Downwards, log: ImportLog) -> Runs:
    stretches = {}
    for path in dict.fromkeys(runs.values()):
        downwards = [ends in down for ends in pairwise(path)]
        turns = [place + 1 for place, (one, other) in enumerate(pairwise(downwards)) if one != other]
        stretches[path] = [path[start : end + 1] for start, end in pairwise([0, *turns, len(path) - 1])]
    places = dict.fromkeys(stretch[0] for parts in stretches.values() for stretch in parts[1:])
    log.note_trips(
        f"No trip can run from one branch into another on the same side, so these are cut at {listing(places)}",
        [trip.name for trip, path in runs.items() if len(stretches[path]) > 1],
    )
    return _cut(runs, stretches, log)


def _in_use(sections: Collection[Leg], called: Collection[str]) -> dict[str, list[str]]:
    """Each station's neighbours. A station at which nobody calls stays only as a junction between those that do."""
    neighbours = defaultdict(list)
    for one, other in map(sorted, sections):
        neighbours[one].append(other)
        neighbours[other].append(one)
    while idle := [station for station, others in neighbours.items() if station not in called and len(others) < 3]:
        others = neighbours.pop(idle[0])
        for other in others:
            neighbours[other].remove(idle[0])
            neighbours[other] += [beyond for beyond in others if beyond != other]
    return dict(neighbours)


def branches_of(trips: list[FeedTrip], chosen: list[FeedTrip], km: Distance, log: ImportLog) -> Branches:
    """The tree of the chosen trips. The day's other trips help to order its stations. No trip is a loop."""
    patterns = _in_one_order([pattern for pattern, _ in (patterns_of(chosen) + patterns_of(trips)).most_common()])
    paths = paths_of(patterns, [trip for trip in trips if trip.stations in patterns], km)
    orderly = {pattern: path for pattern, path in paths.items() if len(set(path)) == len(path)}
    # However the others run, one chosen pattern is a line.
    if not any(trip.stations in orderly for trip in chosen):
        orderly = {chosen[0].stations: chosen[0].stations}
    everyone = {trip: orderly[trip.stations] for trip in trips if trip.stations in orderly}
    runs = {trip: everyone[trip] for trip in chosen if trip in everyone}
    sections, joined = _without_rings(everyone, runs)
    calls = Counter(min(joined[station]) for trip in runs for station in trip.stations)
    line = joined[calls.most_common(1)[0][0]]
    for trip in chosen:
        if trip not in runs:
            log.leave_out(trip.name, LeftOut.OTHER_ORDER)
        elif trip.stations[0] not in line:
            log.leave_out(trip.name, LeftOut.APART)
            del runs[trip]
    runs = _cut_at_rings(runs, set(sections), log)
    neighbours = _in_use([leg for leg in sections if leg <= line], {name for trip in runs for name in trip.stations})
    runs = {trip: tuple(station for station in path if station in neighbours) for trip, path in runs.items()}
    down = oriented(neighbours, Counter(runs.values()), km)
    return Branches(neighbours, down, _cut_at_reversals(runs, down, log))
