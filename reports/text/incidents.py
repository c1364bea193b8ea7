"""What happened on a day with incidents, and how long it was felt."""

from collections.abc import Sequence

import numpy as np

from optimize.rescheduling.disruption import delay_hours, perceived_hours
from reports.text.wording import counted
from simcore.clock import short_time
from simcore.model.figures import Figures
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.settings import Incident
from simcore.replay import Outcome
from simcore.replay.incidents import blocks_in, holds_in


def incident_sentences(scenario: Scenario, planned: Timetable, incidents: Sequence[Incident], verb: str) -> list[str]:
    """One for each block and each hold. `verb` is "is" or "was"."""
    names, blocks = scenario.line.stations, blocks_in(scenario, incidents)
    sentences = []
    for block in sorted(blocks, key=lambda block: block.start):
        is_both = block._replace(direction=1 - block.direction, first=block.last, last=block.first) in blocks
        if not (is_both and block.direction):
            blocked = "blocked in both directions" if is_both else "blocked"
            hours = f"from {short_time(block.start)} to {short_time(block.end)}"
            sentences.append(f"{names[block.first]} to {names[block.last]} {verb} {blocked} {hours}.")
    for row, station, hold_s in holds_in(scenario, planned, incidents):
        sentences.append(f"{planned.plan.trips[row]} {verb} held at {names[station]} for {hold_s:,} s.")
    return sentences


def lateness_of(outcome: Outcome) -> str:
    """How many trips left or reached any station late, and when the last such move was made."""
    planned, actual = outcome.planned, outcome.actual
    least_s = max(1, planned.rounding_s)
    late = (actual.arrival - planned.arrival >= least_s) | (actual.departure - planned.departure >= least_s)
    what, trips = planned.plan.lookup.what, int(late.any(axis=1).sum())
    if not trips:
        return f"No {what} ran late."
    until = short_time(int(np.ceil(actual.departure[late].max() / 60)) * 60)
    return f"{counted(trips, what)} ran late, {'the last ' if trips > 1 else ''}until {until}."


def hours_text(hours: float) -> str:
    decimals = 0 if abs(hours) >= 100 else 1
    return f"{round(hours, decimals) + 0.0:,.{decimals}f}"


def riders_loss(figures: Figures, undisturbed: Figures) -> str:
    perceived = hours_text(perceived_hours(figures) - perceived_hours(undisturbed))
    plain = hours_text(delay_hours(figures, undisturbed))
    sentence = f"Against the same plan undisturbed, riders lost {plain} hours, which felt like {perceived}."
    stranded = round(figures.passengers_unserved - undisturbed.passengers_unserved)
    return (
        f"{sentence} That leaves out {counted(stranded, 'more rider')} who never arrived." if stranded > 0 else sentence
    )
