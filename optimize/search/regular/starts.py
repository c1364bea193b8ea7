"""The days that a search starts from: those that it is given, plain services, and days with expresses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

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
    shortest,
)
from optimize.search.regular.coding.recognition import Banding, FoundBand, period_times, units_of
from optimize.search.regular.coding.rules import DayRules
from optimize.search.regular.expresses import sketches
from simcore import limits
from simcore.model.plan import Plan

# The headway of a plain service, before it is annealed.
PLAIN_HEADWAY_S = 300
# With an express among its trains, a cycle's trains come this many times as far apart as before.
HEADWAYS = (0.7, 1.0)
# The train after an express leaves earlier by these shares of what it could, to keep clear of the next express.
EARLY = (0.0, 0.5, 1.0)
# So many short turns are tried beside an express, those with the roomiest sidings first.
ZONES = 4


class _Reading:
    def __init__(self, rules: DayRules, plan: Plan) -> None:
        self._rules = rules
        self._units = units_of(plan)
        self._times = period_times(rules.scenario, plan).tolist()

    def _train(self, rows: list[int]) -> Train | None:
        """In the search's own units, with the stops that it allows; None if it has no such train."""
        rules = self._rules
        units = list[Unit]()
        for top, bottom, cars, passes in (self._units[row] for row in rows):
            if not rules.abilities.turns and (top, bottom) not in rules.tree.routes:
                return None
            count = max(1, min(round(cars / rules.unit_cars), int(rules.longest_train // rules.unit_cars)))
            units += [Unit(top, bottom, rules.unit_cars, passes if rules.may_pass else 0)] * count
        return next((train for train in (tuple(units), tuple(dict.fromkeys(units))) if rules.allows_train(train)), None)

    def band(self, found: FoundBand, direction: int) -> Band | None:
        trains, times = [], []
        for rows in found.trains[: found.slots]:
            latest_first = sorted(rows, key=lambda row: -self._times[row])
            train = self._train(latest_first)
            if not train:
                return None
            trains.append(train)
            times.append(self._times[latest_first[0]] - self._rules.timings(train, direction)[0].lead)
        band = Band.of(trains, times, found.every_s, len(found.trains))
        cycle = band.cycle
        in_order = all(
            cycle.gap_before(slot) >= self._rules.order_gap(cycle.trains[slot - 1], train, direction)
            for slot, train in enumerate(cycle.trains)
        )
        return band if in_order and rows_in(cycle.trains) <= MOST_ROWS else None


def _follow_each_other(rules: DayRules, bands: Bands, direction: int) -> bool:
    return rules.is_within_the_day(bands, direction) and all(
        behind.first - ahead.last
        >= rules.order_gap(ahead.cycle.train(ahead.end - 1), behind.cycle.train(behind.begin), direction)
        for ahead, behind in pairwise(bands)
    )


def given_day(rules: DayRules, plan: Plan, kept: tuple[str, ...] = ()) -> RegularDay | None:
    """A plan without its kept trips, if that is a regular day of the search's trains."""
    reading = _Reading(rules, plan)
    banding = Banding(rules.scenario, plan, kept)
    ways = []
    for direction, found in enumerate(banding.ways if banding.is_regular else ()):
        bands = tuple(filter(None, (reading.band(band, direction) for band in found)))
        if bands and len(bands) == len(found) and _follow_each_other(rules, bands, direction):
            ways.append(bands)
    return RegularDay((ways[0], ways[1])) if len(ways) == 2 else None


def same_both_ways(rules: DayRules, cycles: Sequence[tuple[Cycle, int]]) -> RegularDay:
    """Each cycle runs until its time, and the last until all riders are served. Such a day's stock balances."""
    bands: list[Band] = []
    for cycle, until in cycles:
        slots = len(cycle.trains)
        band = Band(cycle, max(min(rules.legs.opens), rules.earliest) + round(cycle.headway_s), 0, slots)
        if bands:
            least_s = max(rules.gap_between(bands[-1], band, direction) for direction in range(2))
            band = band.shifted(bands[-1].last + max(least_s, round(cycle.headway_s)) - band.first)
        bands.append(band.cut(0, max(slots, cycle.number_at(until - band.origin) // slots * slots)))
    last = bands.pop()
    closes = max(*rules.legs.closes, max(rules.legs.last_change) + last.cycle.every_s) + rules.gap_s // 2
    bands.append(last.cut(0, max(0, last.cycle.number_at(closes - last.origin)) + len(last.cycle.trains)))
    return RegularDay((tuple(bands), tuple(bands)))


def plain_day(rules: DayRules, trains: Trains, headway_s: int = PLAIN_HEADWAY_S) -> RegularDay | None:
    """One cycle all day, unless it cannot be short enough."""
    period_s = max(rules.legs.closes) - min(rules.legs.opens)
    every_s = rules.on_step(max(headway_s * len(trains), 4 * rows_in(trains) * period_s / limits.UNITS))
    every_s = max(every_s, rules.shortest_cycle(trains))
    return same_both_ways(rules, [(Cycle.even(trains, every_s), 0)]) if every_s <= LONGEST_CYCLE_S else None


def _band_from_a_depot(rules: DayRules, band: Band, direction: int) -> Band | None:
    """The trips before a day's first band that bring each end the units for its own first trips."""
    scenario = rules.scenario
    units = [unit for train in band.cycle.trains for unit in train]
    ends = [unit.top if direction else unit.bottom for unit in units]
    depots = [
        depot
        for depot in np.flatnonzero(scenario.line.depots).tolist()
        if depot not in ends and all(rules.stations(unit.top, unit.bottom) >> depot & 1 for unit in units)
    ]
    if not depots or np.isinf(scenario.line.sidings[ends]).all():
        return None
    depot = max(depots, key=lambda depot: scenario.line.depots[depot])
    cut = {unit: unit._replace(bottom=depot) if direction else unit._replace(top=depot) for unit in units}
    cycle = band.cycle._replace(trains=tuple(tuple(map(cut.__getitem__, train)) for train in band.cycle.trains))
    turned_s = (scenario.offsets[direction] - scenario.offsets[1 - direction])[ends].min() + scenario.service.turn_s
    repeats = int(turned_s // cycle.every_s)
    if repeats < 1 or any(unit[:2] not in rules.routes for unit in cut.values()):
        return None
    return band._replace(cycle=cycle).cut(band.begin - repeats * len(cycle.trains), band.begin)


def out_of_depots(rules: DayRules, day: RegularDay) -> RegularDay:
    """A plain day whose first units leave a depot as trips. Empty runs are quicker, and would crowd a small end."""
    for direction, bands in enumerate(day.ways):
        first = _band_from_a_depot(rules, bands[0], direction)
        if first and len(bands) < rules.most_bands and _follow_each_other(rules, (first, *bands), direction):
            day = day.with_way(direction, (first, *bands))
    return day


def with_returns(rules: DayRules, day: RegularDay, kept: Plan) -> RegularDay:
    """With bands before the period that bring the units of kept trips back."""
    surplus = Counter[Unit]()
    for unit, direction in zip(units_of(kept), kept.direction.tolist(), strict=True):
        surplus[unit._replace(passes=0)] += -1 if direction else 1
    for direction, due in enumerate([-surplus, +surplus]):
        returns: list[tuple[Trains, int]] = [(((unit,),), count) for unit, count in due.items()]
        if len(due) > 1 and due.total() <= MOST_ROWS:
            returns = [(tuple((unit,) for unit in due.elements()), due.total())]
        for trains, size in returns:
            bands = day.ways[direction]
            band = Band(Cycle.even(trains, min(rules.shortest_cycle(trains), LONGEST_CYCLE_S)), 0, 0, size)
            last = min(bands[0].first - rules.gap_between(band, bands[0], direction), min(rules.legs.opens) - 1)
            day = day.with_way(direction, (band.shifted(last - band.last), *bands))
    return day


def _express_cycle(rules: DayRules, trains: Trains, express: Train, headway_s: float, early: float) -> Cycle | None:
    trains = shortest(trains)
    if not rules.allows_trains(trains):
        return None
    cycle = Cycle.even(trains, max(rules.shortest_cycle(trains), rules.on_step(headway_s * len(trains))))
    after = (trains.index(express) + 1) % len(trains)
    room_s = cycle.gap_before(after) - max(rules.least_gap(express, trains[after], way) for way in range(2))
    phases = [phase - round(early * room_s) if slot == after else phase for slot, phase in enumerate(cycle.phases)]
    cycle = cycle._replace(phases=tuple(phase - phases[0] for phase in phases))
    return cycle if all(rules.allows_cycle(cycle, direction) for direction in range(2)) else None


def _mixes(rules: DayRules, trains: Trains) -> Iterator[tuple[Trains, Train]]:
    """An express beside the stopping trains; and one that passes the part of the line that a short turn serves."""
    model = trains[0]
    for passes in sketches(rules):
        express = tuple(rules.unit(*unit[:3], passes) for unit in model)
        yield (*trains, express), express
    zones = [route for route in rules.routes if rules.tree.ends[route[0]] != rules.tree.ends[route[1]]]
    for top, bottom in sorted(zones, key=lambda route: -rules.scenario.line.sidings[list(route)].min())[:ZONES]:
        zone = rules.stations(top, bottom) & ~(1 << top | 1 << bottom)
        express = tuple(rules.unit(*unit[:3], zone) for unit in model)
        yield (express, (model[0]._replace(top=top, bottom=bottom),), *trains[1:]), express


def with_expresses(rules: DayRules, bands: Bands) -> Iterator[RegularDay]:
    """Days made from the bands of one without. Estimates cannot judge them, so several are left to the evaluator."""
    for mixes in zip(*(_mixes(rules, shortest(band.cycle.trains)) for band in bands), strict=True):
        for apart, early in product(HEADWAYS, EARLY):
            cycles = [
                (_express_cycle(rules, trains, express, apart * band.cycle.headway_s, early) or band.cycle, band.last)
                for (trains, express), band in zip(mixes, bands, strict=True)
            ]
            if all(rules.allows_cycle(cycle, direction) for cycle, _ in cycles for direction in range(2)):
                yield same_both_ways(rules, cycles)
