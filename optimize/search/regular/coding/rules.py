"""Which trains, cycles and bands a search may make, and how the units of a train are timed."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optimize.evaluation.even_service import SHORTEST_HEADWAY_S
from optimize.search.abilities import Abilities, least_gap_s
from optimize.search.regular.coding.bands import (
    LONGEST_CYCLE_S,
    MOST_ROWS,
    Band,
    Bands,
    Cycle,
    RegularDay,
    Train,
    Trains,
    Unit,
    rows_in,
)
from optimize.search.regular.coding.legs import Legs
from simcore import limits
from simcore.arrays import Flags, Ints
from simcore.model.scenario import Scenario
from simcore.model.tree import NO_STATION

# Answers that each cache of a search keeps.
REMEMBERED = 20_000
# A day may begin this long before its period, and end this long after it.
MARGIN_S = 3 * 3600


def bits(flags: Flags) -> int:
    return sum(1 << place for place in np.flatnonzero(flags).tolist())


def flags_of(mask: int, count: int) -> Flags:
    return np.array([mask >> place & 1 for place in range(count)], bool)


class Timing(NamedTuple):
    """How much later than its train's time a unit starts and ends; and where it stands longer, and for how long."""

    lead: int
    lag: int
    holds: tuple[tuple[int, int], ...]


def _neighbours(scenario: Scenario, unit: Unit, junction: int, direction: int) -> tuple[int, int]:
    """Where a unit comes from and goes to. There is NO_STATION on the side where it turns."""
    above, below = scenario.line.tree.toward[junction, [unit.top, unit.bottom]].tolist()
    return (below, above) if direction else (above, below)


def timings(scenario: Scenario, train: Train, direction: int) -> tuple[Timing, ...]:
    """Units that join come early, so that the train leaves on time. A shuttle leaves riders the time to change."""
    tree = scenario.line.tree
    rules = scenario.rules
    apart_s = rules.junction_s if rules.signalled else 0
    lead = [0] * len(train)
    lag = [0] * len(train)
    holds = [list[tuple[int, int]]() for _ in train]
    for junction in tree.junctions.nonzero()[0].tolist():
        moves = {
            place: _neighbours(scenario, unit, junction, direction)
            for place, unit in enumerate(train)
            if tree.leads_down[unit.top, junction] and tree.leads_down[junction, unit.bottom]
        }
        if len(moves) < 2:
            continue
        dwell_s = int(scenario.dwell_s[junction])
        through = [move for move in moves.values() if NO_STATION not in move]
        inward, outward = (list(dict.fromkeys(move[side] for move in through)) for side in (0, 1))
        connection_s = max(apart_s, scenario.settings.passengers.change_s - dwell_s)
        coupling_s = max(0, rules.couple_s - dwell_s) if rules.signalled and len(inward) > 1 else 0
        for place, (came, goes) in moves.items():
            if came == NO_STATION:
                early_s = late_s = 0 if goes in outward else connection_s
            elif goes == NO_STATION:
                early_s = late_s = 0 if came in inward else -connection_s
            else:
                early_s = -inward.index(came) * apart_s - coupling_s
                late_s = outward.index(goes) * apart_s
                holds[place].append((junction, late_s - early_s))
            lead[place] += early_s
            lag[place] += late_s
    return tuple(Timing(*timing) for timing in zip(lead, lag, map(tuple, holds), strict=True))


class DayRules:
    """`routes` are those that new rows may take. `patterns` limits each direction's, with `kept_patterns` among them.

    Sets of stations and of sections are whole numbers, with a bit for each.
    """

    def __init__(
        self, scenario: Scenario, abilities: Abilities, patterns: int, kept_patterns: Iterable[Iterable[int]] = ((), ())
    ) -> None:
        self.scenario = scenario
        self.abilities = abilities
        self.legs = Legs(scenario)
        self.patterns = patterns
        self.kept_patterns = [frozenset(masks) for masks in kept_patterns]
        self.tree = scenario.line.tree
        service = scenario.service
        self.step_s = service.step_s
        self.most_bands = service.bands
        self.unit_cars = abilities.unit_cars(scenario)
        self.longest_train = min(abilities.longest_train(scenario), max(scenario.max_platoon_cars, 4 * self.unit_cars))
        self.gap_s = least_gap_s(scenario) if scenario.rules.signalled else SHORTEST_HEADWAY_S
        self.may_pass = abilities.passing and patterns > 1 and not (self.tree.ends | self.tree.junctions).all()
        mechanical = scenario.rules.signalled and scenario.rules.coupling == "mechanical"
        self.may_join = abilities.joining and not mechanical
        turning = scenario.line.turning
        short = [route for route in self.legs.stretches if turning[route[0]] and turning[route[1]]]
        self.routes: list[tuple[int, int]] = short if abilities.turns else list(self.tree.routes)
        self.earliest = max(service.start - MARGIN_S, int(scenario.dwell_s.max()))
        self.latest = min(service.end + MARGIN_S, limits.LATEST_S - int(scenario.offsets.max()))
        self.stations, self.sections = cache(self._stations), cache(self._sections)
        remembered = lru_cache(REMEMBERED)
        self.timings, self.allows_train = remembered(partial(timings, scenario)), remembered(self._allows_train)
        self.least_gap, self.allows_trains = remembered(self._least_gap), remembered(self._allows_trains)
        self._ridden = self._longest(self.legs.ridden or self.legs.carried or self.tree.routes)
        if not abilities.turns:
            # The conventional railway runs through to every branch, whoever travels.
            self._ridden += [1 << section for section in range(len(self.tree.upper))]

    def _stations(self, top: int, bottom: int) -> int:
        return bits(self.tree.leads_down[top] & self.tree.leads_down[:, bottom])

    def _sections(self, top: int, bottom: int) -> int:
        runs = self.tree.leads_down[top] & self.tree.leads_down[:, bottom]
        return bits(runs[self.tree.upper] & runs[self.tree.lower])

    def _longest(self, stretches: Iterable[tuple[int, int]]) -> list[int]:
        """The sections of those stretches that lie within no other."""
        spans = sorted({self.sections(*stretch) for stretch in stretches})
        return [span for span in spans if not any(span != other and span & other == span for other in spans)]

    def unit(self, top: int, bottom: int, cars: int, passes: int) -> Unit:
        """A unit that passes those of the stations that lie within its route."""
        return Unit(top, bottom, cars, passes & self.stations(top, bottom) & ~(1 << top | 1 << bottom))

    def _may_share_a_slot(self, one: Unit, other: Unit) -> bool:
        if self.sections(one.top, one.bottom) & self.sections(other.top, other.bottom):
            return one == other or self.may_join
        met = self.stations(one.top, one.bottom) & self.stations(other.top, other.bottom)
        return not met or bool(self.tree.junctions[met.bit_length() - 1])

    def _allows_train(self, train: Train) -> bool:
        spans = [self.sections(unit.top, unit.bottom) for unit in train]
        # A train is longest where one of its units begins.
        lengths = (
            sum(unit.cars for unit, other in zip(train, spans, strict=True) if other & span & -span) for span in spans
        )
        fits = len(train) == 1 or max(lengths) <= max(self.longest_train, *(unit.cars for unit in train))
        return fits and all(self._may_share_a_slot(*pair) for pair in combinations(train, 2))

    def _allows_trains(self, trains: Trains) -> bool:
        """Whether a cycle of these trains is short enough, and gives every rider a journey."""
        if not trains or rows_in(trains) > MOST_ROWS or not all(map(self.allows_train, trains)):
            return False
        spans = {self.sections(unit.top, unit.bottom) for train in trains for unit in train}
        if not self.scenario.best_journeys:
            return all(any(wanted & span == wanted for span in spans) for wanted in self._ridden)
        served = 0
        for span in spans:
            served |= span
        return all(wanted & served == wanted for wanted in self._ridden)

    def order_gap(self, ahead: Train, behind: Train, direction: int) -> int:
        """The least gap with which every unit of one train starts before those of the next, in period time."""
        latest = max(timing.lead for timing in self.timings(ahead, direction))
        return 1 + latest - min(timing.lead for timing in self.timings(behind, direction))

    def least_gaps(self, trains: Sequence[Train], direction: int) -> Ints:
        """By train ahead and train behind."""
        spans = [self.sections(unit.top, unit.bottom) for train in trains for unit in train]
        leads = np.array([timing.lead for train in trains for timing in self.timings(train, direction)])
        routes = {span: number for number, span in enumerate(dict.fromkeys(spans))}
        # Only where a unit starts is it still off its train's time.
        starts_on = np.array([[_next_section(span, direction) & other != 0 for other in routes] for span in routes])
        route = [routes[span] for span in spans]
        meet = (starts_on | starts_on.T)[np.ix_(route, route)]
        by_unit = leads[:, None] - leads + np.where(meet, self.gap_s, 1)
        firsts = np.cumsum([0, *map(len, trains[:-1])])
        by_train = np.maximum.reduceat(np.maximum.reduceat(by_unit, firsts, axis=0), firsts, axis=1)
        return np.asarray(by_train.clip(self.gap_s))

    def _least_gap(self, ahead: Train, behind: Train, direction: int) -> int:
        return int(self.least_gaps([ahead, behind], direction)[0, 1])

    def shortest_cycle(self, trains: Trains) -> int:
        """With even gaps, in both directions."""
        pairs = [(trains[slot - 1], train) for slot, train in enumerate(trains)]
        gap_s = max(self.least_gap(*pair, direction) for pair in pairs for direction in range(2))
        return math.ceil(gap_s * len(trains) / self.step_s) * self.step_s

    def on_step(self, seconds: float) -> int:
        return max(1, min(round(seconds / self.step_s), LONGEST_CYCLE_S // self.step_s)) * self.step_s

    def allows_cycle(self, cycle: Cycle, direction: int) -> bool:
        trains = cycle.trains
        if cycle.every_s > LONGEST_CYCLE_S or not self.allows_trains(trains):
            return False
        return all(
            cycle.gap_before(slot) >= self.least_gap(trains[slot - 1], train, direction)
            for slot, train in enumerate(trains)
        )

    def gap_between(self, ahead: Band, behind: Band, direction: int) -> int:
        return self.least_gap(ahead.cycle.train(ahead.end - 1), behind.cycle.train(behind.begin), direction)

    def way_has_few_patterns(self, bands: Bands, direction: int) -> bool:
        used = {unit.passes for band in bands for train in band.cycle.trains for unit in train}
        return len(used.union(self.kept_patterns[direction], [0])) <= self.patterns

    def has_few_patterns(self, day: RegularDay) -> bool:
        return all(self.way_has_few_patterns(bands, direction) for direction, bands in enumerate(day.ways))

    def is_within_the_day(self, bands: Bands, direction: int) -> bool:
        first_train = bands[0].cycle.train(bands[0].begin)
        begins = bands[0].first + min(timing.lead for timing in self.timings(first_train, direction))
        return len(bands) <= self.most_bands and begins >= self.earliest and bands[-1].last <= self.latest


def _next_section(span: int, direction: int) -> int:
    """The first of these sections of one route, in running order."""
    return (1 << span.bit_length()) >> 1 if direction else span & -span
