"""What an edit did: the figures beside those of the plan as opened, and the trips that it held up."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimize.advice.footing import CARRIED, fewer_served
from railweave.editor.changes.fields import duration_text
from reports.text.wording import LABELS, Label, counted, currency_of, headline_of, label_of
from simcore.model.figures import Figures, agree
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.timetabler import make_timetable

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
        if value is None or other is None:
            continue
        label = label_of(name, currency_of(scenario))
        difference = "" if agree(name, value, other) else _difference(label, value - other)
        verdict = _verdict(name, label.better * (value - other), now, opened) if difference else "same"
        texts = {"text": label.number(value), "opened": label.number(other), "difference": difference}
        texts |= {"words": label.name, "unit": label.suffix.strip()}
        figures.append({"name": name, "title": label.title, "value": value, "verdict": verdict, **texts})
    known = {figure["name"] for figure in figures}
    main = [*headline_of(values), *_ALSO_MAIN]
    headline = [
        name for name in dict.fromkeys(main) if name in known and (scenario.has_freight or name != "boxes_delivered")
    ]
    return {"figures": figures, "headline": headline, "feasible": now.feasible}


def delays_s(scenario: Scenario, timetable: Timetable) -> dict[str, int]:
    """By trip, how much later it arrives than it would alone on the line."""
    plan = timetable.plan
    alone = make_timetable(scenario, timetable.plan, hindered=False)
    late_s = (timetable.arrival - alone.arrival)[np.arange(len(plan)), plan.destination]
    return dict(zip(plan.trips, late_s.tolist(), strict=True))


def knock_on_text(before: Mapping[str, int], after: Mapping[str, int]) -> str:
    """One small move can hold up a whole peak, and most of that is out of sight."""
    more_s = {name: late_s - before.get(name, 0) for name, late_s in after.items() if late_s > before.get(name, 0)}
    if not more_s:
        return ""
    name, most_s = max(more_s.items(), key=lambda item: item[1])
    who = f"{name} by" if len(more_s) == 1 else f"{counted(len(more_s), 'trip')} by up to"
    return f"To fit this in, the timetabler delays {who} {duration_text(most_s)}."
