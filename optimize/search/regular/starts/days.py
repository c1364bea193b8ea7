"""All the days that one search starts from."""

from collections.abc import Callable, Iterator, Sequence

from optimize.search.interface import SearchRequest
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.coding.rulebook import Rulebook
from optimize.search.regular.estimates.days import Estimator
from optimize.search.regular.moves.balancing import Balancer
from optimize.search.regular.parameters import RegularParameters
from optimize.search.regular.starts.expresses import with_expresses
from optimize.search.regular.starts.given import day_like
from optimize.search.regular.starts.menu import Menu
from optimize.search.regular.starts.timeline import Spell, Timeline, day_of
from simcore import limits
from simcore.arrays import Floats
from simcore.errors import InputError


class Starts:
    """The first of the `prices` are those at which the search works hardest."""

    def __init__(
        self,
        rules: Rulebook,
        estimator: Estimator,
        balancer: Balancer,
        prices: Sequence[Floats],
        parameters: RegularParameters,
        is_interrupted: Callable[[], bool],
    ) -> None:
        self._rules, self._estimator, self._balancer = rules, estimator, balancer
        self._prices, self._parameters = prices, parameters
        # Neighbouring prices want much the same cycles.
        self.menu = Menu(rules, estimator, [prices[0], *prices[1::3]], parameters.menu_size, is_interrupted)
        self._most_bands = max(1, rules.most_bands - max(len(balancer.returns(direction)) for direction in range(2)))
        self._designs: list[RegularDay] = []
        for spells in self._designed():
            self._designs.append(day_of(rules, spells))
            if is_interrupted():
                break
        self.usual_trips = self._designs[0].most_trips

    def _best(self, family: int, prices: Floats, count: int, margin: float = 1.0, bands: int = 0) -> list[list[Spell]]:
        if not (good := self.menu.good(family, prices, self._parameters.trains_weighed)):
            return []
        most = self._parameters.cycles_a_fleet * (count + 1)
        timeline = Timeline(self._rules, self._estimator, good, prices, margin, most)
        return timeline.best(count, bands or self._most_bands)

    def _designed(self) -> Iterator[list[Spell]]:
        first, plainest = self._prices[0], len(self.menu.families) - 1
        for family in range(plainest + 1):
            yield from self._best(family, first, self._parameters.fleets_tried)
        for prices in self._prices[1:]:
            yield from self._best(0, prices, 1)
        # Estimates know neither the freight nor the rush within a step, so some days have room to spare.
        for margin in self._parameters.margins:
            yield from self._best(plainest, first, 1, margin)
        for spells in self._best(plainest, first, 1, bands=min(3, self._most_bands)) if self._rules.may_pass else ():
            yield from with_expresses(self._rules, spells)

    def _running_on(self) -> Iterator[RegularDay]:
        """Boxes that come as the period ends may need more trains than its last riders do."""
        rules, (*earlier, last) = self._rules, self._designs[0].ways[0]
        for cycles in self._parameters.overruns if rules.abilities.freight and rules.scenario.has_freight else ():
            bands = (*earlier, last.cut(last.begin, last.end + cycles * len(last.cycle.trains)))
            yield RegularDay((bands, bands))

    def _in_balance(self, day: RegularDay) -> Iterator[RegularDay]:
        sites = [(direction, place) for direction, bands in enumerate(day.ways) for place in range(len(bands))]
        sites.sort(key=lambda site: day.ways[site[0]][site[1]].size)
        if self._balancer.misplaced(day):
            yield self._balancer.with_returns(day)
        yield self._balancer.mended(day, sites * 2)

    def days(self, request: SearchRequest) -> list[RegularDay]:
        """The start first, where there is one."""
        rules, kept = self._rules, request.kept.trips if request.kept else ()
        given = [day_like(rules, request.start, kept)] if request.start else []
        given += [day_like(rules, plan) for plan in request.offered[: self._parameters.offers_read]]
        days = [*filter(None, given), *self._designs, *self._running_on()]
        days = [balanced for day in dict.fromkeys(days) for balanced in self._in_balance(day) if self._fits(balanced)]
        if not days:
            raise InputError(
                f"No regular day of this period stays within {limits.UNITS:,} trips and between midnight and "
                f"{limits.LATEST_S // 3600}:00. Shorten the period, or start it later."
            )
        return list(dict.fromkeys(days))

    def _fits(self, day: RegularDay) -> bool:
        rules = self._rules
        return day.most_trips <= limits.UNITS and all(
            rules.is_within_the_day(bands, direction) and rules.has_few_patterns(bands, direction)
            for direction, bands in enumerate(day.ways)
        )
