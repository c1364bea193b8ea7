"""Who gains and who loses: waits, journeys and gaps in service, by pair of stations and by station."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reports.views.shown_plan import ShownPlan
from simcore.arrays import Floats
from simcore.clock import format_time
from simcore.errors import InputError
from simcore.model.scenario import Scenario

MEASURES = ("mean_wait_min", "mean_journey_min", "longest_gap_min")
SHARES = ("worse_off_share", "better_off_share")
Columns = dict[str, NDArray[Any]]


def gap_name(scenario: Scenario) -> str:
    return "gap in service" if scenario.best_journeys else "gap in direct service"


def _longest_gaps_s(view: ShownPlan) -> Floats:
    """By origin and destination: the longest time in the period without a departure that those riders take."""
    service = view.scenario.service
    windows = view.scenario.pair_windows
    departure = view.timetable.departure
    gaps = np.zeros(windows.opens.shape)
    for origin, (opens, closes) in enumerate(
        zip(service.start + windows.opens, service.end + windows.closes, strict=True)
    ):
        order = departure[:, origin].argsort()
        times = np.where(view.journeys.boarding(order, origin), departure[order, origin, None], opens)
        latest = np.maximum.accumulate(np.vstack([opens, np.maximum(times, opens)]))
        # A gap counts if it begins within the period; the last one ends with the period.
        spans = np.diff(latest, axis=0, append=np.maximum(latest[-1:], closes))
        gaps[origin] = np.where(latest < closes, spans, 0).max(axis=0)
    return gaps


def pair_measures(view: ShownPlan) -> dict[str, Floats]:
    """Matrices by origin and destination; NaN where nobody travels."""
    if view.outcome is None:
        raise InputError(f"Plan {view.name} was only evaluated. Validate or replay it to see who loses.")
    outcome, demand = view.outcome, view.scenario.passengers
    served = np.where(outcome.served > 1e-9, outcome.served, np.nan)
    wanted = np.full(served.shape, np.nan)
    wanted[demand.origin, demand.destination] = 1
    values = (
        outcome.wait_s / served,
        (outcome.wait_s + outcome.ride_s) / served,
        _longest_gaps_s(view) * wanted,
    )
    return {"passengers": served} | {name: seconds / 60 for name, seconds in zip(MEASURES, values, strict=True)}


def _with_baseline(view: ShownPlan, columns_of: Callable[[ShownPlan], Columns]) -> pd.DataFrame:
    columns = columns_of(view)
    if view.baseline:
        theirs = columns_of(view.baseline)
        columns |= {f"baseline_{name}": theirs[name] for name in MEASURES}
    columns["passengers"], travelled = np.nan_to_num(columns["passengers"]), ~np.isnan(columns["longest_gap_min"])
    return pd.DataFrame({name: values[travelled] for name, values in columns.items()})


def _pairs(view: ShownPlan) -> Columns:
    names = view.scenario.line.stations
    ends = {"origin": np.repeat(names, len(names)), "destination": np.tile(names, len(names))}
    return {**ends, **{name: values.ravel() for name, values in pair_measures(view).items()}}


def _stations(view: ShownPlan) -> Columns:
    measures = pair_measures(view)
    served = np.nansum(measures["passengers"], axis=1)
    means = {
        name: np.nansum(measures[name] * measures["passengers"], axis=1) / np.where(served > 0, served, np.nan)
        for name in MEASURES[:2]
    }
    longest = np.fmax.reduce(measures["longest_gap_min"], axis=1)
    return {"station": np.array(view.scenario.line.stations), "passengers": served, **means, "longest_gap_min": longest}


def by_pair(view: ShownPlan) -> pd.DataFrame:
    return _with_baseline(view, _pairs)


def by_station(view: ShownPlan) -> pd.DataFrame:
    return _with_baseline(view, _stations)


def shares(view: ShownPlan) -> dict[str, float]:
    """Of all riders. A plan without a reference plan is the one that the others are compared with."""
    shifts = view.shifts
    found = (shifts.share(shifts.worse_off), shifts.share(shifts.better_off)) if shifts else (0.0, 0.0)
    return dict(zip(SHARES, found, strict=True))


def worse_off(view: ShownPlan) -> pd.DataFrame:
    """A row for each group of riders that is worse off than with the reference plan."""
    columns = ["origin", "destination", "half_hour", "passengers", "longer_by_min", "no_longer_served"]
    shifts = view.shifts
    if shifts is None:
        return pd.DataFrame(columns=columns)
    cells = np.nonzero(shifts.worse_off)
    names = np.array(view.scenario.line.stations, object)
    half_hours = np.array([format_time(start) for start in shifts.starts.tolist()], object)
    amounts = (by_group[cells].round(6) for by_group in (shifts.riders, shifts.longer_min, shifts.stranded.clip(0)))
    values = (names[cells[0]], names[cells[1]], half_hours[cells[2]], *amounts)
    return pd.DataFrame(dict(zip(columns, values, strict=True)))
