"""The riders between one turning station and the next, as the program estimates them."""

from dataclasses import dataclass

import numpy as np

from optimize.evaluation.costs import deciding_cost_model, hour_price
from optimize.rescheduling.disruption import Disruption
from optimize.rescheduling.network import Section
from simcore.arrays import Floats, Ints

# A train takes at most this many times its planned load. Otherwise the program would run fractions of trains.
MOST_LOAD = 3
# Without prices only perceived time counts, and the cost of running merely breaks ties.
UNPRICED_SHARE = 0.05


@dataclass(frozen=True)
class Stretch:
    """One `section` stands for all: the blocked one, or else the busiest.

    `demand` has times, and the riders who would then leave into it. `per_car` is the planned load at the times
    `departures`. `crowding_s` is felt by each rider beyond that load, and `car_cost` is in hours of riders' time.
    One that `leads_to_block` only counts those who wait to ride into a blocked stretch.
    """

    section: Section
    demand: list[tuple[int, float]]
    departures: Ints
    per_car: Floats
    places_per_car: float
    typical_load: float
    wait_factor: float
    crowding_s: float
    car_cost: float
    leads_to_block: bool

    def riders_per_car(self, time: int) -> tuple[float, float]:
        """How many ride in a car in the plan, and how many can."""
        usual = float(np.interp(time, self.departures, self.per_car))
        return usual, max(usual, min(self.places_per_car, MOST_LOAD * usual))


def _sections_by_stretch(disruption: Disruption) -> list[list[Section]]:
    scenario = disruption.scenario
    tree = scenario.line.tree
    stretches: list[list[Section]] = []
    for upper, lower in zip(tree.upper.tolist(), tree.lower.tolist(), strict=True):
        if disruption.may_turn[upper] or tree.junctions[upper] or tree.ends[upper]:
            stretches.append([(upper, lower)])
        else:
            next(stretch for stretch in stretches if stretch[-1][1] == upper).append((upper, lower))
    upwards = [[(lower, upper) for upper, lower in reversed(stretch)] for stretch in stretches]
    return stretches + upwards if scenario.directions == 2 else stretches


def _pairs_through(disruption: Disruption, section: Section) -> Floats:
    """By origin and destination, 1 if the way leads through a section."""
    start, end = section
    beyond = disruption.scenario.line.tree.toward[start] == end
    return np.outer(~beyond, beyond).astype(float)


def _demand(
    disruption: Disruption, section: Section, times: Ints, loads: Floats, shifted: bool
) -> list[tuple[int, float]]:
    """The planned loads at their times. But riders who must pass a block come with the first train that does."""
    scenario = disruption.scenario
    direction = int(section[0] > section[1])
    riders = disruption.undisturbed.served * _pairs_through(disruption, section)
    demand, loads = [], loads.copy()
    for block in disruption.blocks:
        if shifted and block.direction == direction and block.section != section and riders.any():
            share = (riders * _pairs_through(disruption, block.section)).sum() / riders.sum()
            ahead_s = scenario.offsets[direction, block.first] - scenario.offsets[direction, section[0]]
            meets = (block.start <= times + ahead_s) & (times + ahead_s < block.end)
            demand.append((int(block.end - ahead_s), share * loads[meets].sum()))
            loads[meets] *= 1 - share
    demand += zip(times.tolist(), loads.tolist(), strict=True)
    return [(max(time, disruption.notice), riders) for time, riders in demand]


def _trips_to_come(disruption: Disruption, horizon: int, section: Section) -> Ints:
    """The rows of those that have yet to enter a section, and are due there by the horizon."""
    planned = disruption.planned
    start, end = section
    has_not_left = disruption.waiting.actual.departure[:, start] > disruption.notice
    runs_it = planned.plan.next_station[:, start] == end
    return np.flatnonzero(runs_it & has_not_left & (planned.departure[:, start] <= horizon))


def _stretch(disruption: Disruption, horizon: int, section: Section, sections: list[Section]) -> Stretch:
    """The stretch of these `sections`, for which one stands. Without any, it is the way into a blocked stretch."""
    scenario, planned = disruption.scenario, disruption.planned
    line, people, loads = scenario.line, scenario.settings.passengers, disruption.undisturbed.loads.passengers
    rows = _trips_to_come(disruption, horizon, section)
    times, load = planned.departure[rows, section[0]], loads[rows, section[0]]
    departures, train = np.unique(times, return_inverse=True)
    numbers = [line.tree.section_of[one] for one in sections]
    riders = [loads[_trips_to_come(disruption, horizon, one), one[0]].sum() for one in sections]
    ridden_s = float(line.sections.run_s[numbers] @ riders) / max(load.sum(), 1)
    car_cost = deciding_cost_model(scenario).car_cost(float(line.length[numbers].sum()), len(sections))
    return Stretch(
        section=section,
        demand=_demand(disruption, section, times, load, shifted=bool(sections)),
        departures=departures,
        per_car=np.bincount(train, load) / np.bincount(train, planned.plan.cars[rows]),
        places_per_car=people.per_car * people.max_load,
        typical_load=float(load.mean()),
        wait_factor=max(1.0, people.wait_factor),
        crowding_s=people.crowding_factor * ridden_s + 1,
        car_cost=car_cost * (1 if scenario.settings.deciding_prices else UNPRICED_SHARE) / hour_price(scenario),
        leads_to_block=not sections,
    )


def stretches_of(disruption: Disruption, horizon: int) -> list[Stretch]:
    """Those on which the plan has trips yet to run. The way into a blocked stretch has a queue of its own."""
    loads = disruption.undisturbed.loads.passengers
    blocked = {block.section for block in disruption.blocks}
    stretches = []
    for sections in _sections_by_stretch(disruption):
        rows_on = {section: _trips_to_come(disruption, horizon, section) for section in sections}
        riders = {section: loads[rows, section[0]].sum() for section, rows in rows_on.items() if len(rows)}
        if not riders:
            continue
        section = max(riders, key=lambda section: (section in blocked, riders[section]))
        stretches.append(_stretch(disruption, horizon, section, sections))
        if section in blocked and section != sections[0] and sections[0] in riders:
            stretches.append(_stretch(disruption, horizon, sections[0], []))
    return stretches
