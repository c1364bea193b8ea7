"""What an edit did: the figures beside those as opened, the trips that it held up, and the couplings that it ended."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from optimize.advice.fair_comparison import CARRIED, fewer_served
from reports.text.wording import LABELS, Label, counted, currency_of, headline_of, label_of, needless_figures
from reports.views.labels import duration_text
from simcore.errors import listing
from simcore.model.figures import Figures, agree
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.timetabler import make_timetable

# These are sums over all riders, so the page shows who gains and who loses by them.
_OF_RIDERS = {
    "mean_wait_min", "mean_journey_min", "mean_perceived_min", "total_wait_min", "passenger_cost", "passengers_served",
}  # fmt: skip
# One trip moves a whole day's mean by less than reports print, so a difference may have this many more decimals.
_MORE_DECIMALS = 2
_ALSO_MAIN = ("boxes_delivered", "max_wait_min", "peak_load", "peak_trains")
# These count only those who are served, so serving more can seem a loss.
_OF_THOSE_SERVED = {
    "total_cost", "passenger_cost", "total_wait_min", "mean_wait_min", "mean_journey_min", "mean_perceived_min",
    "max_wait_min", "changes", "felt_load", "peak_load",
}  # fmt: skip


def _difference(label: Label, change: float) -> str:
    for decimals in range(label.decimals, label.decimals + _MORE_DECIMALS + 1):
        if round(change, decimals):
            return label._replace(decimals=decimals).number(change, "+").replace("-", "\N{MINUS SIGN}")
    return ""


def _verdict(name: str, gain: float, now: Figures, opened: Figures) -> str:
    if gain > 0 and name not in CARRIED and fewer_served(now, opened):
        return "(fewer served)"
    if gain < 0 and name in _OF_THOSE_SERVED and fewer_served(opened, now):
        return "(more served)"
    return "better" if gain > 0 else "worse"


def figures_data(scenario: Scenario, now: Figures, opened: Figures) -> dict[str, Any]:
    values = now.to_dict()
    before = opened.to_dict()
    figures = []
    for name in LABELS:
        value, other = values.get(name), before.get(name)
        if value is None or other is None or name in needless_figures(values):
            continue
        label = label_of(name, currency_of(scenario))
        difference = "" if agree(name, value, other) else _difference(label, value - other)
        verdict = _verdict(name, label.better * (value - other), now, opened) if difference else "same"
        figures.append(
            {
                "name": name,
                "title": label.title,
                "words": label.name,
                "unit": label.suffix.strip(),
                "value": value,
                "text": label.number(value),
                "opened": label.number(other),
                "difference": difference,
                "verdict": verdict,
                "ofRiders": name in _OF_RIDERS,
            }
        )
    known = {figure["name"] for figure in figures}
    main = [*headline_of(values), *_ALSO_MAIN]
    headline = [name for name in dict.fromkeys(main) if name in known]
    return {"figures": figures, "headline": headline, "feasible": now.feasible}


def _delays_s(scenario: Scenario, timetable: Timetable) -> dict[str, int]:
    """By trip, how much later it arrives than it would alone on the line."""
    plan = timetable.plan
    alone = make_timetable(scenario, plan, hindered=False)
    late_s = (timetable.arrival - alone.arrival)[np.arange(len(plan)), plan.destination]
    return dict(zip(plan.trips, late_s.tolist(), strict=True))


def knock_on_text(scenario: Scenario, before: Timetable, after: Timetable) -> str:
    """One small move can hold up a whole peak, and most of that is out of sight."""
    earlier_s = _delays_s(scenario, before)
    more_s = {name: late_s - earlier_s.get(name, 0) for name, late_s in _delays_s(scenario, after).items()}
    more_s = {name: seconds for name, seconds in more_s.items() if seconds > 0}
    if not more_s:
        return ""
    name, most_s = max(more_s.items(), key=lambda item: item[1])
    who = f"{name} by" if len(more_s) == 1 else f"{counted(len(more_s), 'trip')} by up to"
    return f"To fit this in, the timetabler delays {who} {duration_text(most_s)}."


def _coupled_pairs(timetable: Timetable) -> set[frozenset[str]]:
    """The pairs of trips that run at least one section as one train."""
    plan = timetable.plan
    rows, here = np.nonzero(plan.next_station >= 0)
    there = plan.next_station[rows, here]
    leaves, arrives = timetable.departure[rows, here], timetable.arrival[rows, there]
    runs = pd.DataFrame({"row": rows, "here": here, "there": there, "leaves": leaves, "arrives": arrives})
    both = runs.merge(runs, on=["here", "there", "leaves", "arrives"])
    pairs = both.loc[both["row_x"] < both["row_y"], ["row_x", "row_y"]].drop_duplicates()
    return {frozenset((plan.trips[one], plan.trips[other])) for one, other in pairs.itertuples(index=False)}


def couplings_ended_text(before: Timetable, after: Timetable, parted: Collection[str]) -> str:
    """Of the trips that still run. The `parted` ones were meant to leave their partners."""
    running = set(after.plan.trips) - set(parted)
    ended = sorted(sorted(pair) for pair in _coupled_pairs(before) - _coupled_pairs(after) if pair <= running)
    if not ended:
        return ""
    if len(ended) == 1:
        return "{} and {} no longer run coupled.".format(*ended[0])
    return f"{len(ended):,} pairs no longer run coupled: {listing(map('+'.join, ended), 3)}."
