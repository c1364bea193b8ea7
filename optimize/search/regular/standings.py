"""The best days that a run has found, and those that its chains have reached on their own."""

from collections.abc import Iterable
from typing import NamedTuple

from optimize.search.regular.coding.bands import RegularDay, Trains, shortest
from optimize.search.regular.parameters import RegularParameters
from optimize.search.regular.tables import Limits

# A direction, an hour, and the trains that it runs at half past that hour.
Trait = tuple[int, int, Trains]
_HALF_HOUR_S = 1800


class Standing(NamedTuple):
    """A scored day. Less is better, and a feasible day beats every other.

    `missed` is as in `CostAims`, and `limits` are those that its estimate was held to.
    """

    violation: float
    cost: float
    fleet_cars: float
    day: RegularDay
    missed: tuple[float, ...]
    limits: Limits


class Descent(NamedTuple):
    """The day that a chain has `reached` on its own, and the rounds since then that have brought nothing."""

    reached: Standing
    failures: int = 0


def _traits(day: RegularDay) -> set[Trait]:
    """What kind of day it is. A short band is only the way from one service to the next."""
    return {
        (direction, hour, tuple(sorted(shortest(band.cycle.trains))))
        for direction, bands in enumerate(day.ways)
        for band in bands
        if band.last - band.first > _HALF_HOUR_S
        for hour in range((band.first + _HALF_HOUR_S) // 3600, (band.last + _HALF_HOUR_S) // 3600)
    }


class Standings:
    """The best day of each size of fleet and with each trait, and apart from those the best with an express."""

    def __init__(self, parameters: RegularParameters) -> None:
        self._parameters = parameters
        self.by_fleet: dict[float, Standing] = {}
        self.express: Standing | None = None
        self._by_trait: dict[Trait, Standing] = {}
        self._near_misses: dict[float, Standing] = {}

    def keep(self, standing: Standing) -> None:
        if standing.day.has_express:
            self.express = min(standing, self.express or standing)
            return
        self.by_fleet[standing.fleet_cars] = min(standing, self.by_fleet.get(standing.fleet_cars, standing))
        for trait in _traits(standing.day):
            self._by_trait[trait] = min(standing, self._by_trait.get(trait, standing))

    @property
    def best(self) -> Standing:
        return min(filter(None, [*self.by_fleet.values(), self.express]))

    @property
    def leader(self) -> Standing:
        """The best day, unless its expresses gain little. Chains could not change the bands that have them."""
        stopping = min(self.by_fleet.values(), default=self.best)
        gain = self._parameters.express_gain * stopping.day.most_trips
        return stopping if stopping._replace(cost=stopping.cost - gain) < self.best else self.best

    def promise(self, standing: Standing) -> float:
        """A small violation is soon mended."""
        return standing.cost + self._parameters.violation_price * standing.violation

    def _with_a_chance(self, standings: Iterable[Standing]) -> list[Standing]:
        """The most promising first."""
        leader = self.leader
        hopeless = self.promise(leader) + self._parameters.hopeless_parent * leader.day.most_trips
        return sorted((rival for rival in standings if self.promise(rival) < hopeless), key=self.promise)

    def other_kinds(self) -> list[Standing]:
        """The best days with a trait that the leader lacks. Some of their hours may be better than its own."""
        leaders = _traits(self.leader.day)
        rivals = {rival for trait, rival in self._by_trait.items() if trait not in leaders}
        return self._with_a_chance(sorted(rivals))[: self._parameters.other_kinds]

    def parents(self) -> list[Standing]:
        """The leader, then the most promising days of other fleets. Larger ones are easily found, so one will do."""
        leader = self.leader
        rivals = self._with_a_chance(self.by_fleet.values())
        larger = [rival for rival in rivals if rival.fleet_cars > leader.fleet_cars]
        rivals = [rival for rival in rivals if rival not in larger[1:]]
        return list(dict.fromkeys([leader, *rivals]))

    def keep_near_miss(self, missed: Standing) -> None:
        """A day that has faults with so small a fleet. Its figures are estimates."""
        rival = self._near_misses.get(missed.fleet_cars, missed)
        self._near_misses[missed.fleet_cars] = min(missed, rival, key=self.promise)

    def next_near_miss(self) -> Standing | None:
        """That of the next fleet below the leader's, unless a smaller one has a good day. It ages with each call."""
        leader = self.leader
        smaller = [rival for rival in self.by_fleet.values() if rival.fleet_cars < leader.fleet_cars]
        fleets = [cars for cars in self._near_misses if cars < leader.fleet_cars]
        if leader.violation or not fleets:
            return None
        if any(not rival.violation and rival.cost < leader.cost + self._parameters.roughness for rival in smaller):
            return None
        missed = self._near_misses[max(fleets)]
        self._near_misses[max(fleets)] = missed._replace(violation=missed.violation * self._parameters.near_miss_ageing)
        return missed

    def has_caught_up(self, descent: Descent) -> bool:
        return descent.reached.fleet_cars <= self.leader.fleet_cars

    def _is_progress(self, found: Standing, before: Standing) -> bool:
        if found.violation or before.violation:
            return found.violation < before.violation
        if found.fleet_cars < before.fleet_cars:
            return found.cost < before.cost + self._parameters.roughness
        return found.cost < before.cost - self._parameters.least_progress

    def _is_tie(self, found: Standing, known: Standing) -> bool:
        return not known.violation and abs(found.cost - known.cost) < self._parameters.least_progress

    def continued(self, descent: Descent | None, found: Standing, known: Standing | None = None) -> Descent | None:
        """A descent after a round that has `found` a day, or None if it is over. Its first round begins it.

        It is over once it ties with the best day `known` of its fleet, since other chains go on from that.
        """
        if descent is None or self._is_progress(found, descent.reached):
            return None if known and self._is_tie(found, known) else Descent(found)
        behind, caught_up = self._parameters.descent_failures
        most = caught_up if self.has_caught_up(descent) else behind
        failures = descent.failures + 1
        return Descent(descent.reached, failures) if failures < most else None
