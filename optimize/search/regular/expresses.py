"""Stop patterns worth trying, and random changes to them."""

from collections.abc import Callable
from random import Random

import numpy as np

from optimize.search.regular.coding.bands import MOST_ROWS, Band, Bands, Cycle, RegularDay, Unit, rows_in
from optimize.search.regular.coding.rules import DayRules

# Patterns are drawn up at so many of the largest jumps in the use of stations.
JUMPS = 2
# The busiest of so many bands is mostly a peak.
PEAK_PICKS = 5


def passable(rules: DayRules) -> dict[int, float]:
    """The stations that an express may pass, each with the share of its trains' riders who use it. The least first."""
    legs = rules.legs.riders
    tree = rules.tree
    size = len(tree.ends)
    by_pair = np.bincount(legs.top * size + legs.bottom, legs.riders, size * size).reshape(size, size)
    using = by_pair.sum(axis=0) + by_pair.sum(axis=1)
    share = using / np.maximum(((tree.leads_down.T @ by_pair) * tree.leads_down).sum(axis=1), 1e-9)
    order = share.argsort(kind="stable").tolist()
    return {station: float(share[station]) for station in order if not (tree.ends[station] or tree.junctions[station])}


def sketches(rules: DayRules) -> list[int]:
    """Patterns that pass the least used stations: a half or all of them, or up to where their use jumps."""
    used = passable(rules)
    stations = list(used)
    shares = np.array(list(used.values()))
    jumps = np.diff(np.log(shares + 1e-3)).argsort(kind="stable")[::-1][:JUMPS] + 1
    counts = {*jumps.tolist(), len(stations) // 2, len(stations) * 3 // 4, len(stations)} - {0}
    return [sum(1 << station for station in stations[:count]) for count in sorted(counts)]


def patterns_of(bands: Bands) -> list[int]:
    return sorted({unit.passes for band in bands for train in band.cycle.trains for unit in train} - {0})


def with_units(bands: Bands, change: Callable[[Unit], Unit]) -> Bands:
    """The same trains at the same times, with each unit changed."""
    changed = []
    for band in bands:
        trains = tuple(tuple(map(change, train)) for train in band.cycle.trains)
        changed.append(band if trains == band.cycle.trains else band._replace(cycle=band.cycle._replace(trains=trains)))
    return tuple(changed)


class PatternEditor:
    def __init__(self, rules: DayRules, random: Random) -> None:
        self._rules = rules
        self._random = random
        self._passable = sorted(passable(rules))
        self._sketches = sketches(rules)

    def _changed(self, passes: int) -> int:
        random, stations = self._random, self._passable
        first = random.randrange(len(stations))
        draw = random.random()
        if draw < 0.1:
            return random.choice(self._sketches)
        if draw < 0.8:
            return passes ^ 1 << stations[first] ^ (1 << random.choice(stations) if draw < 0.25 else 0)
        run = sum(1 << station for station in stations[first : first + random.randint(2, max(2, len(stations) // 2))])
        return passes | run if draw < 0.9 else passes & ~run

    def _repatterned(self, day: RegularDay, directions: list[int]) -> RegularDay:
        """All the trips of one pattern follow another."""
        old = self._random.choice(patterns_of(day.ways[directions[0]]))
        new = self._changed(old)

        def change(unit: Unit) -> Unit:
            return self._rules.unit(*unit[:3], new) if unit.passes == old else unit

        for direction in directions:
            day = day.with_way(direction, with_units(day.ways[direction], change))
        return day

    def _with_pattern(self, band: Band, slot: int, passes: int, *, whole_train: bool) -> Band:
        """Where a cycle has one train, every other repeat stays as it is."""
        cycle = band.cycle
        if len(cycle.trains) == 1 and 2 * rows_in(cycle.trains) <= MOST_ROWS:
            cycle = Cycle.even(cycle.trains * 2, 2 * cycle.every_s)
        slot %= len(cycle.trains)
        old = cycle.trains[slot]
        new = tuple(self._rules.unit(*unit[:3], passes) for unit in old)
        trains = (*cycle.trains[:slot], new if whole_train else (new[0], *old[1:]), *cycle.trains[slot + 1 :])
        return band._replace(cycle=cycle._replace(trains=trains))

    def _with_a_train_changed(self, day: RegularDay, directions: list[int], picks: int) -> RegularDay:
        """In the bands at one time of the day, or in all, a train or one of its units follows another pattern."""
        random = self._random
        used = patterns_of(day.ways[directions[0]])
        if used and random.random() < 0.6:
            passes = random.choice([*used, 0])
        else:
            passes = self._changed(random.choice([0, *used, *self._sketches]))
        picked = random.choices(day.ways[directions[0]], k=picks)
        model = max(picked, key=lambda band: rows_in(band.cycle.trains) / band.cycle.every_s)
        slot = random.randrange(MOST_ROWS)
        whole_train = not self._rules.may_join or random.random() < 0.9
        all_day = random.random() < 0.2
        for direction in directions:
            bands = day.ways[direction]
            nearest = min(bands, key=lambda band: abs(band.first + band.last - model.first - model.last))
            changed = (
                self._with_pattern(band, slot, passes, whole_train=whole_train) if all_day or band is nearest else band
                for band in bands
            )
            day = day.with_way(direction, tuple(changed))
        return day

    def edited(self, day: RegularDay, *, at_a_peak: bool = False) -> RegularDay | None:
        """The same trains at the same times, with other stops; unless the rules forbid what was drawn."""
        first = self._random.randrange(2)
        directions = [first, 1 - first][: self._random.choice((1, 2))]
        if patterns_of(day.ways[first]) and self._random.random() < 0.6:
            day = self._repatterned(day, directions)
        else:
            day = self._with_a_train_changed(day, directions, PEAK_PICKS if at_a_peak else 1)
        rules = self._rules
        allowed = all(
            band.size >= len(band.cycle.trains) and rules.allows_cycle(band.cycle, direction)
            for direction in directions
            for band in day.ways[direction]
        )
        return day if allowed and rules.has_few_patterns(day) else None
