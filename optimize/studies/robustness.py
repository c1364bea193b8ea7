"""Which plans of a front hold up on random days."""

from collections.abc import Mapping
from dataclasses import replace
from math import ceil, floor, sqrt

import moocore
import numpy as np
import pandas as pd

from optimize.advice.recommendation import Advice, Robustness
from optimize.evaluation.capacity import cars_needed
from optimize.search.front import Front
from optimize.search.scored_plans import normalised
from optimize.studies.random_runs import RandomRuns

# A plan is fragile if it fails on more than one day in ten.
STURDY_SHARE = 0.9
# Standard deviations of a full unit's load that the suggested margin allows for.
MARGIN_SIGMAS = 3.0
_SHOWN = [
    "mean_wait_min",
    "load_factor",
    "utilisation",
    "passengers_left_behind",
    "punctuality",
    "missed_couplings",
]


def _suggested_max_load(front: Front) -> tuple[float, float]:
    """The load to plan for, and the load that random days may fill, both as shares of `per_car`."""
    cars, noise = front.scenario.settings.passengers, front.scenario.settings.disturbance
    # The smallest unit's load varies the most.
    fewest = min(count for plan in front.plans for count in plan.passenger_cars if count)
    full = cars.crush_load or cars.max_load
    spread = sqrt(1 / (full * cars.per_car * fewest) + (noise.demand_cv**2 if noise else 0))
    margin = min(full / (1 + MARGIN_SIGMAS * spread), 0.95 * cars.max_load)
    return max(1, floor(100 * margin)) / 100, full


def weigh(calm: Advice, runs: Mapping[str, RandomRuns]) -> Advice:
    """The advice as random days change it. `runs` has those of each validated plan and baseline, by name."""
    front = calm.front
    means = pd.DataFrame({name: own.means for name, own in runs.items()}).T
    aims = [name for name in front.objectives if name in means]
    values = means[aims].to_numpy() * [-1 if front.objectives[name] else 1 for name in aims]
    table = means[list(dict.fromkeys([*aims, *_SHOWN]))].assign(feasible_share=means["feasible"])
    table["non_dominated"] = moocore.is_nondominated(values, keep_weakly=True) if len(aims) > 1 else True
    own = table[table.index.isin(front.names)]
    distance = normalised(front.values).sum(axis=1)[[front.names.index(name) for name in own.index]]
    fragile = own["feasible_share"].to_numpy() < STURDY_SHARE
    best = np.lexsort((distance, fragile * own["passengers_left_behind"], ~own["non_dominated"], fragile))[0]
    advice = []
    if fragile.any():
        advice.append(f"{fragile.sum()} of {len(own)} validated plans fail on more than one random day in ten.")
    if (own["passengers_left_behind"][fragile] > 0).any():
        planned, full = _suggested_max_load(front)
        advice.append(
            f"To leave a margin, search again with --set passengers.max_load={planned:g} "
            f"--set passengers.crush_load={full:g}."
        )
        passenger_cars, freight_cars = cars_needed(front.scenario)
        needed = (passenger_cars * front.scenario.settings.passengers.max_load / planned + freight_cars).max()
        if needed > (cars := front.all_stop.cars.sum()):
            advice.append(
                f"That margin needs at least {ceil(needed)} cars, not {cars}: add units, or carry less freight."
            )
    robustness = Robustness(table.rename_axis("plan").reset_index(), advice)
    return replace(calm, recommended=str(own.index[best]), robustness=robustness)
