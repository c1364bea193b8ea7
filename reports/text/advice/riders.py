"""Words who loses by a plan, when and where."""

import numpy as np

from optimize.advice.rider_shifts import NOTICED_MIN, RiderShifts
from reports.views.rider_effects import by_pair, by_station, gap_name
from reports.views.shown_plan import ShownPlan
from simcore.arrays import Floats, Ints
from simcore.clock import short_time
from simcore.model.figures import NEGLIGIBLE, amount_text
from simcore.model.loads import HALF_HOUR_S

_SLIGHT_MIN = 0.05


def _percent(share: float) -> str:
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - NEGLIGIBLE else f"{share:.0%}"


def _when(starts: Ints, losers: Floats) -> str:
    """All the half hours if they make one span or two, or else the shortest span with most of the losers."""

    def span(first: int, after: int) -> str:
        return f"from {short_time(starts[first])} to {short_time(starts[after - 1] + HALF_HOUR_S)}"

    spans = np.flatnonzero(np.diff(losers > 0, prepend=False, append=False)).reshape(-1, 2)
    if len(spans) <= 2:
        return " and ".join(span(*ends) for ends in spans)
    until = np.concatenate([[0], losers.cumsum()])
    afters = until.searchsorted(until + until[-1] / 2, side="right")
    _, first, after = min((after - first, first, after) for first, after in enumerate(afters) if after < len(until))
    return f"mostly {span(first, after)}"


def _when_and_where(shifts: RiderShifts, stations: tuple[str, ...]) -> str:
    losers = shifts.losers
    at_station = losers.sum(axis=(1, 2)) + losers.sum(axis=(0, 2))
    # Of the two ends of a single pair, it is the origin that lacks the trains.
    worst = int(np.lexsort((losers.sum(axis=(1, 2)), at_station.round(6)))[-1])
    return (
        f"Those who lose set out {_when(shifts.starts, losers.sum(axis=(0, 1)))}. {stations[worst]} loses most: "
        f"{_percent(at_station[worst] / losers.sum())} of them start or end there."
    )


def _how_much(shifts: RiderShifts) -> str:
    slower = shifts.longer_min > NOTICED_MIN
    parts = []
    stranded = shifts.stranded.clip(0).sum()
    if stranded > NEGLIGIBLE:
        parts.append(f"{amount_text(stranded)} of them are no longer served.")
    if slower.any():
        mean_min = np.average(shifts.longer_min[slower], weights=shifts.riders[slower])
        parts.append(f"The longer journeys take {mean_min:.1f} min more on average.")
    return " ".join(parts)


def who_loses(view: ShownPlan) -> list[str]:
    """How many lose and gain against the reference plan; then when and where; then how much."""
    shifts, baseline = view.shifts, view.baseline
    if shifts is None or baseline is None:
        return []
    against = f"Against {baseline.called}"
    worse = shifts.worse_off
    better = shifts.better_off
    newly_served = (better & (shifts.stranded < -NEGLIGIBLE)).any()
    gain = f"over a minute shorter{', or newly served,' if newly_served else ''} for {_percent(shifts.share(better))}"
    claims_gain = better.any() and (baseline.outage is None or view.outage is not None)
    if not worse.any():
        nobody = f"{against}, no group of riders loses over a minute"
        return [f"{nobody}, and journeys are {gain}." if claims_gain else f"{nobody}."]
    unserved = ", or no longer served," if (shifts.stranded > NEGLIGIBLE).any() else ""
    count = amount_text(shifts.losers.sum())
    loss = f"over a minute longer{unserved} for {count} rider{'' if count == '1' else 's'}"
    return [
        f"{against}, journeys are {loss} ({_percent(shifts.share(worse))}){f', and {gain}' if claims_gain else ''}.",
        _when_and_where(shifts, view.scenario.line.stations),
        _how_much(shifts),
    ]


def _slight_loss(view: ShownPlan) -> list[str]:
    """Where waits grow most, if no group loses enough to be worse off."""
    stations = by_station(view)
    loss = (stations["mean_wait_min"] - stations["baseline_mean_wait_min"]).fillna(0)
    if loss.max() <= _SLIGHT_MIN or (view.shifts and view.shifts.worse_off.any()):
        return []
    worst = stations.iloc[int(loss.argmax())]
    waits = f"from {worst['baseline_mean_wait_min']:.1f} to {worst['mean_wait_min']:.1f} min"
    return [f"{worst['station']} loses most: its mean wait goes {waits}."]


def worst_hit(view: ShownPlan) -> list[str]:
    """Who loses, and the longest gap in service."""
    pairs = by_pair(view)
    if pairs.empty:
        return []
    gap = pairs.iloc[int(pairs["longest_gap_min"].argmax())]
    longest = (
        f"The longest {gap_name(view.scenario)} is {gap['longest_gap_min']:.0f} min, "
        f"from {gap['origin']} to {gap['destination']}"
    )
    if view.baseline is None:
        return [f"{longest}."]
    before = f"that pair has {gap['baseline_longest_gap_min']:.0f} min in {view.baseline.called}"
    return [*filter(None, who_loses(view)), *_slight_loss(view), f"{longest}; {before}."]
