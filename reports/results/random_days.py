"""Random days in plain words: what riders lose, whether trains can be late, and what margins would buy."""

import numpy as np
import pandas as pd

from optimize.studies.day_study import DayStudy, RiderLosses
from optimize.studies.random_runs import PUNCTUAL_S, RandomRuns
from reports.page.html import Section
from reports.plots.random_days import duty_delays
from reports.text.advice.names import called
from reports.text.wording import counted, currency_of, readable
from simcore.clock import short_time
from simcore.model.scenario import Scenario

_MARGIN_NOTES = {
    "service.recovery_s": "With more recovery_s the trips stay as they are, and more units share them.",
    "passengers.max_load": (
        "For a lower max_load, trains were simply added to the peaks and sent back, which is a rough and dear way. "
        "A search with that max_load, and with crush_load at the real places, may find the margin for much less."
    ),
}


def _percent(share: float) -> str:
    return "under 0.01%" if 0 < share < 0.00005 else f"{share:.2%}"


def _losses(losses: RiderLosses) -> str:
    added = round(losses.added_wait_min, 2)
    wait = f"{abs(added):.2f} min {'longer' if added > 0 else 'shorter'} than planned" if added else "as planned"
    return f"{_percent(losses.left_behind_share)} of riders are left behind, and the mean wait is {wait}"


def rider_sentences(study: DayStudy) -> list[str]:
    days = counted(len(study.runs.table), "random day")
    held = any(incident.unit is not None for incident in study.runs.case.incidents)
    holds = ", without the holds" if held else ""
    return [
        f"On {days}, {_losses(study.losses)}.",
        f"With {called(study.baseline)} on the same days{holds}, {_losses(study.baseline_losses)}.",
    ]


def cannot_be_late(runs: RandomRuns) -> bool:
    return runs.case.scenario.settings.disturbance is None and not runs.delay_s.any()


def lateness_sentence(runs: RandomRuns) -> str:
    if cannot_be_late(runs):
        return (
            "The scenario has no [disturbance] table, so trains cannot be late on these days: only the passengers "
            "vary. Add that table, even an empty one, to see delays."
        )
    trips = f"{runs.case.timetable.plan.lookup.what}s"
    sentence = f"{runs.means['punctuality']:.0%} of {trips} end within {PUNCTUAL_S} s of their time."
    if runs.case.scenario.settings.disturbance is None:
        sentence += (
            " Without a [disturbance] table, trains cannot be late by chance: the delays are the same every day."
        )
    return sentence


def has_duty_delays(runs: RandomRuns) -> bool:
    return runs.case.scenario.directions == 2 and bool(runs.delay_s.any())


def duty_sentences(runs: RandomRuns) -> list[str]:
    """How delay builds up through the duties; nothing where there are none, or no delay."""
    if not has_duty_delays(runs):
        return []
    trips = runs.by_trip
    turns, hours = trips[trips["place_in_duty"] > 1], trips.groupby(trips["departure_s"] // 3600 * 3600)
    ends = hours["end_delay_s"].mean()
    worst_hour = ends.index[int(ends.argmax())]
    sentences = [
        f"On average a trip leaves {trips['start_delay_s'].mean():.0f} s late and ends "
        f"{trips['end_delay_s'].mean():.0f} s late. Those that leave in the hour from {short_time(worst_hour)} "
        f"end latest, by {ends.max():.0f} s."
    ]
    if not turns["late_unit_share"].any():
        return sentences if turns.empty else [*sentences, "No delay crosses a turn: every layover absorbs it."]
    worst = turns.iloc[int(np.argmax(turns["late_unit_s"]))]
    return [
        *sentences,
        f"Delay crosses {turns['late_unit_share'].mean():.0%} of the turns, and then holds the next trip by "
        f"{turns['late_unit_s'].sum() / turns['late_unit_share'].sum():.0f} s on average. The worst turn is that of "
        f"{worst['unit']} before {worst['trip']} at {short_time(worst['departure_s'])}.",
    ]


def margin_brief(scenario: Scenario, margins: pd.DataFrame | None) -> list[str | pd.DataFrame]:
    """A sentence, the table of `margin_table` with a column for each margin, and how to read it."""
    if margins is None:
        return []
    shown = margins.drop(columns="days").dropna(axis=1, how="all")
    idle = [name for name in ("mean_terminus_delay_s", "siding_excess_cars") if not margins[name].any()]
    if "mean_terminus_delay_s" in idle:
        idle.append("punctuality")
    shown = shown.drop(columns=idle)
    shown["setting"] = shown["setting"].str.replace(r"^\w+\.", "", regex=True)
    table = readable(shown, currency=currency_of(scenario)).set_index("Setting").T
    days = counted(margins["days"][0], "day")
    return [
        f"Here is what margins would buy and cost, all replayed on the same {days} and without incidents.",
        table.rename_axis(index="Figure", columns=None).reset_index(),
        *(note for key, note in _MARGIN_NOTES.items() if margins["setting"].str.startswith(key).any()),
    ]


def day_sections(runs: RandomRuns, margins: pd.DataFrame | None) -> list[Section]:
    """The parts of a page that only a whole day has."""
    sections = []
    if has_duty_delays(runs):
        sections.append(Section("Delay through the duties", duty_sentences(runs), wide_plots=[duty_delays(runs)]))
    if brief := margin_brief(runs.case.scenario, margins):
        text = [part for part in brief if isinstance(part, str)]
        sections.append(Section("Margins", text, next(part for part in brief if not isinstance(part, str))))
    return sections
