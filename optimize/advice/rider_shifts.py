"""Who is worse off and who is better off, by pair of stations and by the half hour in which they set out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimize.evaluation.rider_groups import RiderGroups, rider_groups
from simcore.arrays import Flags, Floats, Ints
from simcore.model.figures import NEGLIGIBLE
from simcore.model.loads import HALF_HOUR_S
from simcore.model.scenario import Scenario
from simcore.replay import Outcome

NOTICED_MIN = 1.0


def _share(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, np.inf))


def _full_departures(scenario: Scenario, outcome: Outcome, starts: Ints) -> Floats:
    """By origin, destination and half hour: the share of the departures that way which have no room left."""
    plan = outcome.actual.plan
    people = scenario.settings.passengers
    stations = len(scenario.line)
    trip, station = np.nonzero(plan.stops & (plan.next_station >= 0) & (plan.passenger_cars > 0)[:, None])
    places = plan.passenger_cars[trip] * people.per_car * people.max_load
    half_hour = np.clip((outcome.actual.departure[trip, station] - starts[0]) // HALF_HOUR_S, 0, len(starts) - 1)
    full, every = np.zeros((2, 2, stations, len(starts)))
    cells = plan.direction[trip], station, half_hour
    np.add.at(full, cells, outcome.loads.passengers[trip, station] >= places - NEGLIGIBLE)
    np.add.at(every, cells, 1)
    origin = np.arange(stations)[:, None]
    return np.asarray(_share(full, every)[(scenario.line.tree.toward < origin).astype(int), origin])


def groups_in(scenario: Scenario, outcome: Outcome) -> RiderGroups:
    """The groups of a replay without chance.

    The replay knows what full trains cost each pair, but not by half hour. The riders whom they leave unserved are
    the last to come, and the added time is spread over the half hours in which trains leave their station full.
    """
    groups = rider_groups(scenario, outcome.actual, outcome.planned)
    if outcome.figures.passengers_left_behind < NEGLIGIBLE:
        return groups
    later = groups.served[..., ::-1].cumsum(axis=2)[..., ::-1] - groups.served
    lost = groups.served.sum(axis=2) - outcome.served
    served = groups.served - np.clip(lost[..., None] - later, 0, groups.served)
    journey_s = groups.journey_s * _share(served, groups.served)
    added_s = np.maximum(outcome.wait_s + outcome.ride_s - journey_s.sum(axis=2), 0)
    # Whoever meets a full train only at a change has no such half hour.
    weights = served * (_full_departures(scenario, outcome, groups.starts) + NEGLIGIBLE)
    spread_s = added_s[..., None] * _share(weights, weights.sum(axis=2, keepdims=True))
    return replace(groups, served=served, journey_s=journey_s + spread_s)


@dataclass(frozen=True)
class RiderShifts:
    """By origin, destination and the half hour of `starts`: the `riders`, and how a plan changes their lot.

    `longer_min` is the change of the mean journey, NaN where either plan serves nobody. `stranded` is how many
    more riders are unserved.
    """

    starts: Ints
    riders: Floats
    longer_min: Floats
    stranded: Floats

    @classmethod
    def between(cls, before: RiderGroups, after: RiderGroups) -> Self:
        """The two may have other demand, as in a what-if. A group that only `after` has counts as unchanged."""
        _, earlier, now = np.intersect1d(before.starts, after.starts, return_indices=True)
        longer_min = np.full(after.riders.shape, np.nan)
        stranded = np.zeros(after.riders.shape)
        longer_min[..., now] = after.mean_journey_min[..., now] - before.mean_journey_min[..., earlier]
        due = after.riders[..., now] * _share(before.served, before.riders)[..., earlier]
        stranded[..., now] = np.where(before.riders[..., earlier] > 0, due - after.served[..., now], 0)
        return cls(after.starts, after.riders, longer_min, stranded)

    @property
    def worse_off(self) -> Flags:
        return (self.longer_min > NOTICED_MIN + NEGLIGIBLE) | (self.stranded > NEGLIGIBLE)

    @property
    def better_off(self) -> Flags:
        return ((self.longer_min < -NOTICED_MIN - NEGLIGIBLE) | (self.stranded < -NEGLIGIBLE)) & ~self.worse_off

    @property
    def losers(self) -> Floats:
        return np.where(self.worse_off, self.riders, 0)

    def share(self, groups: Flags) -> float:
        return float(self.riders[groups].sum() / (self.riders.sum() or 1))
