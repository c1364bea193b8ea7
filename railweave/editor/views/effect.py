"""What an edit did: the figures beside those as opened, the trips that it held up, and the couplings that it ended."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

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
        texts = {"text": label.number(value), "opened": label.number(other), "difference": difference}
        texts |= {"words": label.name, "unit": label.suffix.strip()}
        figures.append(
            {
                "name": name,
                "title": label.title,
                "value": value,
                "verdict": verdict,
                "ofRiders": name in _OF_RIDERS,
                **texts,
            }
        )
    known = {figure["name"] for figure in figures}
    main = [*headline_of(values), *_ALSO_MAIN]
    headline = [name for name in dict.fromkeys(main) if name in known]
    return {"figures": figures, "headline": headline, "feasible": now.feasible}


class Running(NamedTuple):
    """By trip, how much later it arrives than it would alone on the line; and the pairs of trips that run coupled."""

    delays_s: dict[str, int]
    pairs: set[frozenset[str]]

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "Running":
        plan = timetable.plan
        alone = make_timetable(scenario, plan, hindered=False)
        late_s = (timetable.arrival - alone.arrival)[np.arange(len(plan)), plan.destination]
        return cls(dict(zip(plan.trips, late_s.tolist(), strict=True)), _coupled_pairs(timetable))


def knock_on_text(before: Running, after: Running) -> str:
    """One small move can hold up a whole peak, and most of that is out of sight."""
    more_s = {name: late_s - before.delays_s.get(name, 0) for name, late_s in after.delays_s.items()}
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
    runs = np.ravel_multi_index(
        (timetable.departure[rows, here], timetable.arrival[rows, there], here, there),
        (timetable.departure.max() + 1, timetable.arrival.max() + 1, len(plan.stations), len(plan.stations)),
    )
    order = runs.argsort(kind="stable")
    rows, runs = rows[order], runs[order]
    pairs: set[frozenset[str]] = set()
    for apart in range(1, len(rows)):
        together = np.flatnonzero(runs[apart:] == runs[:-apart])
        if not len(together):
            break
        for pair in np.unique(rows[together] * len(plan) + rows[together + apart]).tolist():
            pairs.add(frozenset(plan.trips[row] for row in divmod(pair, len(plan))))
    return pairs


def couplings_ended_text(before: Running, after: Running, parted: Collection[str]) -> str:
    """Of the trips that still run. The `parted` ones were meant to leave their partners."""
    running = after.delays_s.keys() - set(parted)
    ended = sorted(sorted(pair) for pair in before.pairs - after.pairs if pair <= running)
    if not ended:
        return ""
    if len(ended) == 1:
        return "{} and {} no longer run coupled.".format(*ended[0])
    return f"{len(ended):,} pairs no longer run coupled: {listing(map('+'.join, ended), 3)}."
