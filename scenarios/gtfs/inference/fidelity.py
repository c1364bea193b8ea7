"""How near a plan at typical times comes to the published timetable."""

from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from scenarios.gtfs.inference.blocks import QUICKEST_TURN_S
from scenarios.gtfs.inference.demand import DECAY_S
from scenarios.gtfs.log import ImportLog
from simcore import limits
from simcore.clock import HOUR_S
from simcore.model.line import USUAL
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.replay import Outcome, simulate
from simcore.rules.stock import stock_of
from simcore.timetabler import make_timetable

# Within these, the imported plan stands for the published service.
JOURNEY_TOLERANCE, FLEET_TOLERANCE = 0.03, 1
# Rides that are within this share of the published ones are left as they are.
NEAR_ENOUGH = 0.01
# For the fleet's sake rides may come out this much too short: the wait is about half of a journey.
RIDE_TOLERANCE = 2 * JOURNEY_TOLERANCE
DWELL_STEP_S = 2


class LongWait(NamedTuple):
    origin: str
    destination: str
    riders: float
    mean_wait_s: float


class BaselineGap(NamedTuple):
    """The published times against the plan's own, with room for everybody. Fleets are None with one direction.

    `peak_cars` is the length of train that the most riders at once would need. `unserved` is at the published times,
    as is `long_waits`, which has the pairs of stations whose riders wait over an hour on average, the busiest first.
    """

    published_min: float
    baseline_min: float
    published_units: int | None
    baseline_units: int | None
    peak_cars: float
    unserved: float
    long_waits: list[LongWait]


def _long_waits(scenario: Scenario, outcome: Outcome) -> list[LongWait]:
    names = scenario.line.stations
    found = []
    for origin, destination in np.argwhere((outcome.served >= 1) & (outcome.wait_s > HOUR_S * outcome.served)):
        riders = outcome.served[origin, destination]
        found.append(LongWait(names[origin], names[destination], riders, outcome.wait_s[origin, destination] / riders))
    return sorted(found, key=lambda pair: -pair.riders)


def baseline_gap(scenario: Scenario, timetable: Timetable) -> BaselineGap:
    roomy = scenario.with_settings({"passengers.max_load": limits.AMOUNT, "passengers.crush_load": None})
    planned = make_timetable(roomy, timetable.plan)
    outcome = simulate(roomy, timetable)
    published = outcome.figures
    baseline = published if planned == timetable else simulate(roomy, planned).figures
    fullest = max(published.peak_load, baseline.peak_load) / scenario.settings.passengers.max_load
    return BaselineGap(
        published.mean_journey_min,
        baseline.mean_journey_min,
        published.fleet_units,
        baseline.fleet_units,
        fullest * int(timetable.plan.cars.max()),
        published.passengers_unserved,
        _long_waits(scenario, outcome),
    )


def keeps_the_fleet(scenario: Scenario, planned: Timetable, published: Timetable, turn_s: int) -> bool:
    turning = scenario.with_settings({"service.turn_s": turn_s})
    return stock_of(turning, planned).fleet_units <= stock_of(turning, published).fleet_units + FLEET_TOLERANCE


def _excess_ride(scenario: Scenario, published: Timetable) -> float:
    """By what share the plan's rides are longer than the published ones. Short rides count more, as in any demand."""
    planned = make_timetable(scenario, published.plan)
    stops = published.plan.stops
    stops = stops & (published.plan.passenger_cars > 0)[:, None]
    totals = np.zeros(2)
    for origin in range(len(scenario.line)):
        rides = np.array([times.arrival - times.departure[:, [origin]] for times in (planned, published)])
        rides = rides[:, stops[:, [origin]] & stops & (rides[1] > 0)]
        totals += rides @ np.exp(-rides[1] / DECAY_S)
    return float(totals[0] / totals[1] - 1)


def _with_longer_dwells(scenario: Scenario, seconds: int) -> Scenario:
    """Part of each run counts as the dwell after it. A train that stops everywhere leaves each station as before."""
    line = scenario.line
    sections = line.sections
    tree = line.tree
    moved = np.where(tree.ends, 0, seconds)
    for reached, run_s in ((tree.lower, sections.run_s), (tree.upper, sections.back_run_s)):
        np.minimum.at(moved, reached, (run_s - scenario.rules.skip_gain_s) // 2)
    down, up = sections.run_s - moved[tree.lower], sections.back_run_s - moved[tree.upper]
    shortest = np.minimum(sections.min_run_s, down), np.minimum(sections.back_min_run_s, up)
    sections = replace(sections, run_s=down, back_run_s=up, min_run_s=shortest[0], back_min_run_s=shortest[1])
    return replace(
        scenario, line=replace(line, sections=sections, dwell_s=np.where(tree.ends, USUAL, scenario.dwell_s + moved))
    )


def with_express_times(scenario: Scenario, published: Timetable, missing_s: int, log: ImportLog) -> Scenario:
    """Expresses save `missing_s` more at each pass than the rules let them, but they do save any dwell.

    So some of that time moves into the dwells: as much as makes the average ride as long as the published one,
    or a little more if the expresses would otherwise come too late for their next trips.
    """
    plan = published.plan
    # A trip cannot come out of its siding before midnight.
    spare_s = (plan.departure - scenario.dwell_s[plan.origin])[~plan.tree.ends[plan.origin]]
    missing_s = int(spare_s.min(initial=missing_s))
    if missing_s <= 0 or (excess := _excess_ride(scenario, published)) <= NEAR_ENOUGH:
        return scenario
    left = _excess_ride(_with_longer_dwells(scenario, missing_s), published)
    seconds = round(missing_s * excess / (excess - left)) if left < 0 else missing_s

    def keeps_it(dwell_s: int) -> bool:
        longer = _with_longer_dwells(scenario, dwell_s)
        return keeps_the_fleet(longer, make_timetable(longer, plan), published, QUICKEST_TURN_S)

    def short_enough(dwell_s: int) -> bool:
        return _excess_ride(_with_longer_dwells(scenario, dwell_s), published) >= -RIDE_TOLERANCE

    if not keeps_it(seconds):
        longest_s = max(takewhile(short_enough, range(seconds, missing_s + 1, DWELL_STEP_S)), default=seconds)
        seconds = longest_s if keeps_it(longest_s) else seconds
    scenario = _with_longer_dwells(scenario, seconds)
    late_min = (make_timetable(scenario, plan).ends - published.ends).max() / 60
    log.notes.append(
        f"The rules cannot give expresses all that they save by passing, so up to {seconds} s of each run counts as "
        "dwell. Trains that stop everywhere keep their departures. At typical times, a trip arrives up to "
        f"{late_min:.0f} min later than published."
    )
    return scenario
