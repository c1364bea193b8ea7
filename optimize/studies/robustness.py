"""Which plans of a front hold up on random days."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil, floor, sqrt
from typing import NamedTuple

import moocore
import numpy as np
import pandas as pd

from optimize.advice.choice import Ground
from optimize.advice.recommendation import Advice
from optimize.evaluation.capacity import cars_needed
from optimize.search.front import Front
from optimize.studies.day_study import RiderLosses
from optimize.studies.random_runs import RandomRuns

# A difference of fewer riders stranded, or left behind, than this share does not tell two plans apart.
TOLERATED_SHARE = 0.001
# Standard deviations of a full unit's load that the suggested margin allows for.
MARGIN_SIGMAS = 3.0
_SHOWN = ["mean_wait_min", "load_factor", "utilisation", "passengers_left_behind", "punctuality", "missed_couplings"]


class LoadMargin(NamedTuple):
    """The load to plan for, and the load that random days may fill, both as shares of `per_car`.

    `cars_needed` is given where the service's `cars` cannot be added to, and are too few for that load.
    """

    max_load: float
    crush_load: float
    cars: int
    cars_needed: int | None


@dataclass(frozen=True)
class TriedAdvice(Advice):
    """Advice after random days. `days` are those of each validated plan, and `means` has a row for each.

    `most_robust` holds up clearly better than the advice, if any plan does. `load_margin` suggests how to search again,
    where the recommended plan does not hold up, and `margins` is that plan's `margin_table`.
    """

    days: Mapping[str, RandomRuns]
    means: pd.DataFrame
    most_robust: str | None
    load_margin: LoadMargin | None
    margins: pd.DataFrame | None = None


def _load_margin(front: Front) -> LoadMargin:
    scenario = front.scenario
    people, noise = scenario.settings.passengers, scenario.settings.disturbance
    # The smallest unit's load varies the most.
    fewest = min(count for plan in front.plans for count in plan.passenger_cars if count)
    full = people.crush_load or people.max_load
    spread = sqrt(1 / (full * people.per_car * fewest) + (noise.demand_cv**2 if noise else 0))
    safe_load = min(full / (1 + MARGIN_SIGMAS * spread), 0.95 * people.max_load)
    max_load = max(1, floor(100 * safe_load)) / 100
    cars = int(front.all_stop.cars.sum())
    passenger_cars, freight_cars = cars_needed(scenario)
    needed = (passenger_cars * people.max_load / max_load + freight_cars).max()
    # The search of a day adds the trips that it needs.
    is_short = scenario.directions == 1 and needed > cars
    return LoadMargin(max_load, full, cars, ceil(needed) if is_short else None)


def _table(advice: Advice, runs: Mapping[str, RandomRuns]) -> pd.DataFrame:
    """Means by plan. The released columns come first."""
    objectives = advice.front.objectives
    means = pd.DataFrame({name: days.means for name, days in runs.items()}).T
    aims = [name for name in objectives if name in means]
    values = means[aims].to_numpy() * [-1 if objectives[name] else 1 for name in aims]
    table = means[list(dict.fromkeys([*aims, *_SHOWN]))].assign(feasible_share=means["feasible"])
    stranded = pd.Series({name: days.stranded_share for name, days in runs.items()})
    # Means count only those who arrive, so they flatter a plan that strands riders.
    values = np.column_stack([values, stranded // TOLERATED_SHARE])
    table["non_dominated"] = moocore.is_nondominated(values, keep_weakly=True) if len(aims) > 1 else True
    table = table.join(pd.DataFrame([RiderLosses.of(days) for days in runs.values()], index=list(runs)))
    table["mean_terminus_delay_s"] = means["mean_terminus_delay_s"]
    later = [name for name in ("mean_perceived_min", "total_cost") if name not in aims and means[name].notna().all()]
    return table.join(means[later]).assign(stranded_share=stranded)


def _holding_up(table: pd.DataFrame, names: list[str]) -> list[str]:
    """Of these plans, those that strand about as few riders as any; and of those, likewise for riders left behind."""
    for column in ("stranded_share", "left_behind_share"):
        shares = table[column][names]
        names = [name for name in names if shares[name] <= shares.min() + TOLERATED_SHARE]
    return names


def weigh(advice: Advice, runs: Mapping[str, RandomRuns]) -> TriedAdvice:
    """The advice as random days change it. `runs` has those of each validated plan, by name.

    They choose among the plans that deserve the recommendation without chance: the best of those that hold up.
    """
    table = _table(advice, runs)
    left = table["left_behind_share"]
    ranking = [name for name in advice.ranking if name in runs]
    best = _holding_up(table, ranking)[0]
    robust = _holding_up(table, [name for name in runs if name in advice.front.names])
    tried = TriedAdvice(
        **vars(advice),
        days=runs,
        means=table.rename_axis("plan").reset_index(),
        most_robust=None if best in robust else min(robust, key=lambda name: left[name]),
        load_margin=_load_margin(advice.front) if left[best] > TOLERATED_SHARE else None,
    )
    return tried if best == advice.recommended else replace(tried, ranking=[best], ground=Ground.RANDOM_DAYS)
