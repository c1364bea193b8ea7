"""The cycles worth running at some time of the day, each costed for both directions together."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

import numpy as np

from optimize.search.regular.coding.bands import LONGEST_CYCLE_S, MOST_ROWS, Trains, Unit, rows_in, shortest
from optimize.search.regular.coding.rulebook import Rulebook
from optimize.search.regular.estimates.days import Estimator
from optimize.search.regular.estimates.tallies import RIDERS, RUNNING, DayTally
from optimize.search.regular.moves.trains import TrainEditor
from simcore.arrays import Floats
from simcore.errors import InputError

# A unit that only a peak needs is paid for by that part of the day. These parts are tried, as 1 in so many.
PEAKS = np.array([0, 3, 8, 30])
# Against the cost of a trip: for each step in which trains are twice too full, or have half the room to turn.
FAULT = 1e4
# So many cycles take their turn at once, and so many changes are tried on each.
AT_ONCE, TRIED = 3, 12
# A further row must save this share of the cost.
ROW_SHARE = 3e-4

Family = Callable[[Trains], bool]


class CostedTrains(NamedTuple):
    """Trains at even gaps, the same both ways. `riders` and `running` are their tallies, as in `CycleRates`.

    By step, a cycle above `longest` is too much for the riders. One below `roomy` is too much for the sidings or the
    drivers, and none can be below `shortest`. Divided by the cycle, `stock` gives each station's cars at dawn.
    """

    trains: Trains
    riders: Floats
    running: Floats
    longest: Floats
    roomy: float
    shortest: int
    stock: Floats


class Menu:
    """It grows from the plain service, by changing whichever cycles are the best for some time and some prices."""

    def __init__(
        self,
        rules: Rulebook,
        estimator: Estimator,
        prices: Sequence[Floats],
        most: int,
        is_interrupted: Callable[[], bool],
    ) -> None:
        self._rules, self._estimator, self._prices = rules, estimator, np.array(prices)
        self._period_s = float(np.ptp(estimator.cycles.edges))
        self._riding = estimator.cycles.rate[0].sum(axis=1) + estimator.cycles.rate[1].sum(axis=1)
        self.families, self._costs, self._costed = self._families(), list[Floats](), dict[Trains, CostedTrains]()
        self._members: list[list[bool]] = []
        # By family, prices, peak and step: the least cost so far, and whose it is.
        self._least = np.full((len(self.families), len(prices), len(PEAKS), len(estimator.cycles.edges) - 1), np.inf)
        self._winner = np.full(self._least.shape, -1)
        for trains in self._plain_services():
            self._add(trains)
        if not self._costed:
            raise InputError(
                f"No regular day can serve this line: a cycle has at most {MOST_ROWS} rows and {LONGEST_CYCLE_S // 60} "
                "minutes, and must reach every branch. Leave out some branches, or lower rules.min_headway_s."
            )
        editor, turns = TrainEditor(rules, Random(0)), Counter[Trains]()
        # A line with more routes has more to try on each cycle.
        most_turns = 2 + len(rules.routes) // 4
        while (
            len(self._costed) < most
            and not is_interrupted()
            and (fresh := {trains: wins for trains, wins in self._wins().items() if turns[trains] < most_turns})
        ):
            for trains in sorted(fresh, key=lambda trains: -fresh[trains] / (1 + turns[trains]))[:AT_ONCE]:
                turns[trains] += 1
                for _ in range(TRIED):
                    self._add(editor.edited(trains))

    def _families(self) -> list[Family]:
        """All cycles, and then ever plainer ones. The best of each kind makes a start of its own."""
        rules, may = self._rules, self._rules.abilities

        def apart(trains: Trains) -> bool:
            pairs = (pair for train in trains for pair in combinations(set(train), 2))
            return not any(rules.sections(*one[:2]) & rules.sections(*other[:2]) for one, other in pairs)

        def through(trains: Trains) -> bool:
            return all(unit[:2] in rules.tree.routes for train in trains for unit in train)

        families: list[Family] = [lambda trains: True]
        if may.joining and len(rules.routes) > 1:
            families.append(apart)
        if len(rules.routes) > len(rules.tree.routes):
            families.append(lambda trains: apart(trains) and through(trains))
        return families

    def _plain_services(self) -> Iterator[Trains]:
        """The fewest routes from end to end that reach everywhere, and all of them; with trains of every length."""
        rules, served, fewest = self._rules, 0, []
        while served.bit_count() < len(rules.tree.upper):
            fewest.append(max(rules.tree.routes, key=lambda route: (rules.sections(*route) & ~served).bit_count()))
            served |= rules.sections(*fewest[-1])
        for top, bottom in rules.legs.carried:
            span = rules.sections(top, bottom)
            if not any(rules.sections(*route) & span == span for route in fewest):
                fewest.append(next(route for route in rules.tree.routes if rules.sections(*route) & span == span))
        for routes in (fewest, rules.tree.routes):
            units = [Unit(*route, rules.unit_cars) for route in routes]
            yield from (tuple((unit,) * size for unit in units) for size in range(1, MOST_ROWS + 1))
            yield (tuple(units),)

    def _add(self, trains: Trains | None) -> None:
        rules = self._rules
        if not trains or not rules.allows_trains(trains) or not rules.carries_freight(trains):
            return
        trains = shortest(tuple(tuple(sorted(train, key=self._rank)) for train in trains))
        if trains not in self._costed and (costed := self._cost(trains)).shortest <= LONGEST_CYCLE_S:
            self._costed[trains] = costed
            self._note(self._least_costs(costed), [family(trains) for family in self.families])

    def _rank(self, unit: Unit) -> tuple[float, Unit]:
        """The unit with the most riders has the right of way."""
        return -float(self._riding @ self._estimator.cycles.serves(unit.top, unit.bottom)), unit

    def _cost(self, trains: Trains) -> CostedTrains:
        rules, estimator, scenario = self._rules, self._estimator, self._rules.scenario
        down, up = (estimator.cycles.even_rates(trains, direction) for direction in range(2))
        running = np.sum([estimator.cycles.running(train, way) for train in trains for way in range(2)], axis=0)
        # A unit that turns at a station is away for as long as the period slides there, one way against the other.
        slide_s, turn_s = (
            scenario.offsets[1] - scenario.offsets[0],
            scenario.service.turn_s + scenario.service.recovery_s,
        )
        starting, turning = np.zeros((2, len(slide_s)))
        for unit in (unit for train in trains for unit in train):
            starting[[unit.top, unit.bottom]] += unit.cars, -unit.cars
            turning[[unit.top, unit.bottom]] += unit.cars
        away = starting * slide_s.clip(-self._period_s, self._period_s)
        stock = (away + turning * (turn_s + np.where(rules.tree.ends, -1, 1) * scenario.dwell_s)).clip(0)
        room = np.floor(scenario.line.sidings / rules.unit_cars) * rules.unit_cars
        roomy = (np.maximum(stock, -away) / np.maximum(room, 1e-3)).max()
        roomy = max(roomy, running[DayTally.TRAIN_S - RUNNING.start] / max(estimator.ceilings.trains - 1, 1))
        longest = np.minimum(estimator.longest_cycles(down), estimator.longest_cycles(up))
        least_s = max(rules.shortest_cycle(trains, direction) for direction in range(2))
        return CostedTrains(trains, down.riders + up.riders, running, longest, roomy, least_s, stock[rules.legs.cuts])

    def _least_costs(self, costed: CostedTrains) -> Floats:
        """For each second, in the cheapest cycle: by prices, peak and step."""
        prices = self._prices
        growing = np.maximum(prices[:, : DayTally.HELD_S] @ costed.riders[: DayTally.HELD_S], 1e-15)[:, None]
        steady = (prices[:, DayTally.HELD_S : RIDERS.stop] @ costed.riders[DayTally.HELD_S :])[:, None]
        fleet = np.outer(prices[:, DayTally.FLEET_CARS], PEAKS) * costed.stock.sum() / self._period_s
        falling = ((prices[:, RUNNING] @ costed.running)[:, None] + fleet)[..., None]
        every_s = np.minimum(np.maximum(np.sqrt(falling / growing), costed.roomy), costed.longest).clip(costed.shortest)
        cost = (growing * every_s + steady + falling / every_s) * (1 + ROW_SHARE * rows_in(costed.trains))
        return np.asarray(cost + faults(costed, every_s, 1) * (FAULT / self._estimator.cycles.step_s), np.float32)

    def _note(self, costs: Floats, members: list[bool]) -> None:
        better = (costs < self._least) & np.array(members)[:, None, None, None]
        self._least, self._winner = (
            np.where(better, costs, self._least),
            np.where(better, len(self._costs), self._winner),
        )
        self._costs.append(costs)
        self._members.append(members)

    def _wins(self) -> dict[Trains, float]:
        """How often trains are the best of their family. The first prices count as much as all the others."""
        trains, wins = list(self._costed), np.zeros(len(self._costed) + 1)
        for winners, weight in ((self._winner, 1), (self._winner[:, 0], len(self._prices))):
            wins += weight * np.bincount(winners.ravel() + 1, minlength=len(wins))
        return {trains[number]: float(wins[number + 1]) for number in np.flatnonzero(wins[1:]).tolist()}

    def best(self) -> list[Trains]:
        """The trains that are the best of their family somewhere."""
        return list(self._wins())

    def good(self, family: int, prices: Floats, most: int) -> list[CostedTrains]:
        """The trains of a family that come nearest to being the best at such prices."""
        favour = np.log(self._prices[:, RIDERS].sum(axis=1) + 1e-15) - math.log(prices[RIDERS].sum() + 1e-15)
        members = np.flatnonzero(np.array(self._members)[:, family])
        if not len(members):
            return []
        costs = np.array(self._costs)[members, np.abs(favour).argmin()]
        regret = np.sort((costs / costs.min(axis=0)).reshape(len(members), -1), axis=1)[:, :4].mean(axis=1)
        whole_day, everything = costs[:, 1].sum(axis=1).argsort()[:2], list(self._costed.values())
        return [everything[number] for number in members[np.union1d(regret.argsort(kind="stable")[:most], whole_day)]]


def faults(costed: CostedTrains, every_s: Floats, margin: float) -> Floats:
    """By step, how far cycles of these lengths go beyond a share of the limits."""
    longest = np.where(costed.longest < LONGEST_CYCLE_S - 1, margin * costed.longest, LONGEST_CYCLE_S)
    return np.asarray(
        np.maximum(every_s / longest - 1 - 1e-9, 0) + np.clip(costed.roomy / (margin * every_s) - 1, 0, 1)
    )
