"""What may fairly be claimed of one plan against another. docs/background/advice.md has these rules."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from optimize.evaluation.costs import cost_model
from optimize.evaluation.rider_groups import waves_of
from simcore.model.figures import NEGLIGIBLE, Figures
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.ties import decimals_of, standing

# These say what was carried and what was not. All other figures improve when riders are simply left out.
CARRIED = frozenset({
    "passengers_served", "passengers_unserved", "passengers_left_behind", "left_behind_share", "overload", "underload",
    "boxes_delivered", "boxes_undelivered", "freight_revenue", "imbalance_cars", "siding_excess_cars", "feasible_share",
})  # fmt: skip
OF_THE_FLEET = ("fleet_units", "fleet_cars", "operating_cost", "total_cost")
# A wait is no part of the service if it is this long, and this many times the line's usual headway.
_OUTAGE_S, _OUTAGE_HEADWAYS = 3600, 3


class Outage(NamedTuple):
    """From `start` to `end`, riders come to a station and no train leaves it.

    If trains do leave it another way, `toward` is the next station on the way that has none.
    """

    station: int
    start: int
    end: int
    toward: int | None = None


class PairGap(NamedTuple):
    """From `start` to `end` trains leave the `origin`, but none gives a journey to the `destination`.

    `share` is that pair's, of all riders. The waits in such gaps, of all pairs, add `added_wait_min` to the mean.
    """

    origin: int
    destination: int
    start: int
    end: int
    share: float
    added_wait_min: float


def _worst_gap(scenario: Scenario, timetable: Timetable, *, without_any_train: bool) -> PairGap | None:
    """The longest wait on the platform that has most of the long ones, if together they show in the mean wait."""
    platforms = list(waves_of(scenario, timetable, timetable))
    everybody = float(scenario.passengers.count.sum())
    headways = np.concatenate([[], *(np.diff(waves.platform.times) for waves in platforms)])
    longest_s = max(_OUTAGE_S, _OUTAGE_HEADWAYS * np.median(headways) if len(headways) else 0)
    gaps = []
    for platform, edges, riders, outlook in platforms:
        starts = edges[:-1, None]
        ends = np.where(np.isnan(outlook["leaves"]), edges[-1], outlook["leaves"])
        if without_any_train:
            ends = ends.min(axis=1, keepdims=True)
        waits_s = np.where((riders > 0) & (ends - starts > longest_s), ends - starts, 0)
        if waits_s.any():
            span, place = np.unravel_index(waits_s.argmax(), waits_s.shape)
            start, end = int(edges[span]), int(edges[span] + waits_s[span, place])
            waited_s = float((riders * (waits_s - np.diff(edges)[:, None] / 2).clip(0)).sum())
            share = float(riders[:, place].sum()) / everybody
            destination = int(platform.destinations[place])
            gaps.append(PairGap(platform.station, destination, start, end, share, waited_s / everybody / 60))
    added_min = sum(gap.added_wait_min for gap in gaps)
    if not round(added_min, decimals_of("mean_wait_min")):
        return None
    return max(gaps, key=lambda gap: gap.added_wait_min)._replace(added_wait_min=added_min)


def outage_in(scenario: Scenario, timetable: Timetable) -> Outage | None:
    """The worst one, if such waits are enough to show in the mean wait."""
    gap = _worst_gap(scenario, timetable, without_any_train=True)
    if gap is None:
        return None
    station, destination, start, end, *_ = gap
    boarded = timetable.plan.stops[:, station] & (timetable.plan.next_station[:, station] >= 0)
    leaving = timetable.departure[boarded, station]
    has_others = ((start < leaving) & (leaving < end)).any()
    return Outage(station, start, end, int(scenario.line.tree.toward[station, destination]) if has_others else None)


def pair_gap_in(scenario: Scenario, timetable: Timetable) -> PairGap | None:
    """Likewise, for a timetable that has no outage."""
    return _worst_gap(scenario, timetable, without_any_train=False)


def fewer_served(figures: Figures, other: Figures) -> float:
    """How many fewer riders a plan serves than another; 0 if it serves as many or more."""
    fewer = other.passengers_served - figures.passengers_served
    return fewer if round(fewer, decimals_of("passengers_unserved")) > 0 else 0.0


def is_out_of_balance(figures: Figures) -> bool:
    return (figures.imbalance_cars or 0) >= NEGLIGIBLE


def fleet_cost(scenario: Scenario, cars: float) -> float:
    return cost_model(scenario).cost_of(fleet_cars=cars)


def without_fleet(scenario: Scenario, figures: Figures) -> Figures:
    bare = replace(figures, fleet_units=None, fleet_cars=None)
    cost = fleet_cost(scenario, figures.fleet_cars or 0)
    if figures.operating_cost is None or figures.total_cost is None:
        return bare
    return replace(bare, operating_cost=figures.operating_cost - cost, total_cost=figures.total_cost - cost)


@dataclass(frozen=True)
class FairComparison:
    """A plan's `figures` and the `other`'s, as far as they can be compared. `outage` is the other's."""

    figures: Figures
    other: Figures
    fleet_left_out: bool = False
    outage: Outage | None = None

    @classmethod
    def of(cls, scenario: Scenario, figures: Figures, given: Figures, outage: Outage | None = None) -> Self:
        """Against a plan that the user gave. If its stock does not balance, it has depot runs that we do not see."""
        if not is_out_of_balance(given):
            return cls(figures, given, outage=outage)
        return cls(without_fleet(scenario, figures), without_fleet(scenario, given), True, outage)

    @property
    def allows_gains(self) -> bool:
        return self.outage is None and not fewer_served(self.figures, self.other)

    def standing(self, figure: str) -> int | None:
        """1 for a gain, -1 for a loss and 0 for a tie. None where a figure is null, or its gain may not be claimed."""
        value, other = getattr(self.figures, figure), getattr(self.other, figure)
        if value is None or other is None:
            return None
        found = standing(figure, value, other)
        return found if found <= 0 or figure in CARRIED or self.allows_gains else None
