"""What may fairly be claimed of one plan against another. docs/advice.md gives these rules in words."""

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
    """From `start` to `end`, riders come to a station and no trip takes them."""

    station: int
    start: int
    end: int


def outage_in(scenario: Scenario, timetable: Timetable) -> Outage | None:
    """The worst one, if such waits are enough to show in the mean wait."""
    platforms = list(waves_of(scenario, timetable, timetable))
    headways = np.concatenate([[], *(np.diff(waves.platform.times) for waves in platforms)])
    longest_s = max(_OUTAGE_S, _OUTAGE_HEADWAYS * np.median(headways) if len(headways) else 0)
    found: dict[Outage, float] = {}
    for platform, edges, riders, outlook in platforms:
        ends = np.where(np.isnan(outlook["leaves"]), edges[-1], outlook["leaves"])
        waits_s = ends - edges[:-1, None]
        if (cut_off := (riders > 0) & (waits_s > longest_s)).any():
            span, destination = np.unravel_index(np.where(cut_off, waits_s, 0).argmax(), cut_off.shape)
            outage = Outage(platform.station, int(edges[span]), int(ends[span, destination]))
            found[outage] = found.get(outage, 0) + float((riders * waits_s)[cut_off].sum())
    if not found or not round(sum(found.values()) / scenario.passengers.count.sum() / 60, decimals_of("mean_wait_min")):
        return None
    return max(found, key=found.__getitem__)


def fewer_served(figures: Figures, other: Figures) -> float:
    """How many fewer riders a plan serves than another; 0 if it serves as many or more."""
    fewer = other.passengers_served - figures.passengers_served
    return fewer if round(fewer, decimals_of("passengers_unserved")) > 0 else 0.0


def is_out_of_balance(figures: Figures) -> bool:
    return (figures.imbalance_cars or 0) >= NEGLIGIBLE


def fleet_cost(scenario: Scenario, cars: float) -> float:
    return cost_model(scenario).cost_of(fleet_cars=cars)


def without_fleet(scenario: Scenario, figures: Figures) -> Figures:
    bare, cost = replace(figures, fleet_units=None, fleet_cars=None), fleet_cost(scenario, figures.fleet_cars or 0)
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
