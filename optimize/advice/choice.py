"""Which plan of a front to recommend, and on what ground. docs/background/advice.md has these rules."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import moocore
import numpy as np

from optimize.advice.fair_comparison import FairComparison, fewer_served
from optimize.search.front import BASELINE, START, Front
from simcore.arrays import Floats
from simcore.model.figures import FIGURE_NAMES, Figures
from simcore.model.ties import better_sign, decimals_of, standing, tied

# We do not know how small a difference matters in a user's own objective, so only rounding noise is a tie.
_PLUG_IN_DECIMALS = 12
# A plan is no worse for riders only if it is in all of these.
FELT_BY_RIDERS = ("mean_perceived_min", "max_wait_min", "felt_load")


class Measure(NamedTuple):
    """A value for each plan, signed so that less is better, and the decimals that it is printed with."""

    values: Floats
    decimals: int


def _beats(measures: Sequence[Measure], one: int, other: int) -> bool:
    """Whether `one` is ahead in some measure and behind in none, ties aside."""
    ahead = [
        values[one] < values[other] for values, decimals in measures if not tied(values[one], values[other], decimals)
    ]
    return bool(ahead) and all(ahead)


def by_balance(measures: Sequence[Measure], among: Sequence[int]) -> list[int]:
    """Those of the plans `among` that none of them beats, with the best balance first.

    That is the least sum of the measures, each scaled from 0 to 1 over the plans that are not dominated.
    """
    values = np.column_stack([measure.values for measure in measures])
    efficient = values[moocore.is_nondominated(values, keep_weakly=True)]
    best = efficient.min(axis=0)
    span = np.ptp(efficient, axis=0)
    score = ((values - best) / np.where(span > 0, span, 1)).sum(axis=1)
    # The two ends of a front always score alike, so the one that gives up the smaller percentage goes first.
    given_up = ((values - best) / np.maximum(np.abs(efficient).max(axis=0), 1e-12)).sum(axis=1)
    unbeaten = [plan for plan in among if not any(_beats(measures, other, plan) for other in among)]
    return sorted(unbeaten or among, key=lambda plan: (round(score[plan], 9), given_up[plan]))


class Ground(StrEnum):
    LEAST_COST = "least_total_cost"
    BALANCE = "best_balance"
    NO_GAIN = "nothing_gains"
    ONLY_ACCEPTABLE = "baseline_ruled_out"
    RANDOM_DAYS = "random_days"
    NEAREST = "nearest_to_feasible"


class Shortlist(NamedTuple):
    """`places` are the plans of the front that deserve the recommendation, best first. None means the reference."""

    ground: Ground
    places: list[int] | None


def _running(figures: Figures) -> str:
    # Without km there are no car-km, but for the same demand utilisation rises just as they would fall.
    return "utilisation" if figures.car_km is None else "car_km"


def gains_over(comparison: FairComparison, front: Front) -> list[str]:
    """The figures in which a plan gains something real, or something that the user asked for."""
    real = ["mean_perceived_min", _running(comparison.figures), "fleet_cars", "boxes_delivered"]
    asked = [name for name in front.objectives if front.objectives_named and name in FIGURE_NAMES]
    names = dict.fromkeys([*real, *asked])
    return [name for name in names if comparison.standing(name) == 1]


def has_load_factor_by_default(front: Front) -> bool:
    return "load_factor" in front.objectives and not front.objectives_named


def _measures(front: Front) -> list[Measure]:
    """What is to be balanced: the objectives, unless load factor is among them only by default."""
    if has_load_factor_by_default(front):
        return [
            Measure(
                -better_sign(name) * np.array([getattr(figures, name) for figures in front.figures]), decimals_of(name)
            )
            for name in ("mean_perceived_min", _running(front.figures[0]))
        ]
    return [
        Measure(values, decimals_of(name) if name in FIGURE_NAMES else _PLUG_IN_DECIMALS)
        for name, values in zip(front.objectives, front.values.T, strict=True)
    ]


def _least(figure: str, figures: Sequence[Figures], among: Sequence[int]) -> int:
    """The plan that is best in a figure; in a tie, the better for riders."""
    values = [getattr(plan_figures, figure) for plan_figures in figures]
    best = max((values[place] for place in among), key=lambda value: better_sign(figure) * value)
    level = [place for place in among if standing(figure, values[place], best) == 0]
    return min(level, key=lambda place: (round(figures[place].mean_perceived_min, 9), abs(values[place] - best)))


def choose(front: Front, baseline: Figures, *, keepable: bool) -> Shortlist:
    """`keepable` says whether the reference plan itself could be the advice."""
    everyone = list(range(len(front.plans)))
    if not front.feasible:
        return Shortlist(Ground.NEAREST, everyone)
    is_given = START in front.baselines or BASELINE in front.baselines
    comparisons = [
        FairComparison.of(front.scenario, figures, baseline) if is_given else FairComparison(figures, baseline)
        for figures in front.figures
    ]
    if front.scenario.settings.prices_time:
        cheapest = _least("total_cost", front.figures, everyone)
        saves = comparisons[cheapest].standing("total_cost") == 1
        return Shortlist(Ground.LEAST_COST, None if keepable and not saves else [cheapest])
    # A user's own objective is not worked out for the reference plan, so any plan may gain in it.
    plugged_in = any(name not in FIGURE_NAMES for name in front.objectives)
    gainers = [place for place in everyone if plugged_in or gains_over(comparisons[place], front)]
    if gainers:
        return Shortlist(Ground.BALANCE, by_balance(_measures(front), gainers))
    if keepable:
        return Shortlist(Ground.NO_GAIN, None)
    return Shortlist(Ground.ONLY_ACCEPTABLE, by_balance(_measures(front), everyone))


def cost_figure(figures: Figures) -> str:
    """The figure that says what a plan costs the operator."""
    return "operating_cost" if figures.operating_cost else _running(figures)


def cheapest_no_worse(
    figures: Sequence[Figures], baseline: Figures, felt: Sequence[str] = FELT_BY_RIDERS
) -> int | None:
    """The plan that costs the operator least, among those that serve as many riders and are no worse in `felt`."""
    fair = [
        place
        for place, plan in enumerate(figures)
        if not fewer_served(plan, baseline)
        and all(standing(name, getattr(plan, name), getattr(baseline, name)) >= 0 for name in felt)
    ]
    return _least(cost_figure(baseline), figures, fair) if fair else None
