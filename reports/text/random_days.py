"""Random days in plain words: what riders lose, whether trains can be late, and what margins would buy."""

import numpy as np
import pandas as pd

from optimize.studies.day_study import DayStudy, RiderLosses
from optimize.studies.random_runs import PUNCTUAL_S, RandomRuns
from optimize.studies.robustness import LoadMargin, TriedAdvice
from reports.text.advice.names import called, headed
from reports.text.wording import LABELS, counted, currency_of, readable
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


def days_counted(runs: RandomRuns) -> str:
    return counted(len(runs.table), "random day")


def rider_sentences(study: DayStudy) -> list[str]:
    held = any(incident.unit is not None for incident in study.runs.case.incidents)
    holds = ", without the holds" if held else ""
    return [
        f"On {days_counted(study.runs)}, {_losses(study.losses)}.",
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
    turns = trips[trips["place_in_duty"] > 1]
    hours = trips.groupby(trips["departure_s"] // 3600 * 3600)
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


def _margin_sentences(margin: LoadMargin) -> list[str]:
    sentences = [
        f"To leave a margin, search again with --set passengers.max_load={margin.max_load:g} "
        f"--set passengers.crush_load={margin.crush_load:g}."
    ]
    if margin.cars_needed:
        sentences.append(
            f"That margin needs at least {margin.cars_needed} cars, not {margin.cars}: "
            "add units, or carry less freight."
        )
    return sentences


def means_table(advice: TriedAdvice) -> pd.DataFrame:
    """The columns that tell plans apart. Punctuality is left out where trains cannot be late."""
    means = advice.means
    lateness = [] if cannot_be_late(advice.days[advice.recommended]) else ["punctuality", "missed_couplings"]
    stranded = ["stranded_share"] if means["stranded_share"].any() else []
    shown = ["plan", "left_behind_share", *stranded, "added_wait_min", "mean_wait_min", *lateness, "total_cost"]
    return means[[name for name in shown if name in means]].assign(plan=means["plan"].map(headed))


def _how_it_fares(advice: TriedAdvice, name: str) -> str:
    means = advice.means.set_index("plan")
    added = LABELS["added_wait_min"].number(means["added_wait_min"][name], "+")
    left = means["left_behind_share"][name]
    stranded = means["stranded_share"][name]
    strands = f", strands {_percent(stranded)} altogether" if stranded else ""
    return f"{called(name)} leaves {left:.2%} of riders behind{strands}, and its mean wait changes by {added} min"


def advice_sentences(advice: TriedAdvice) -> list[str]:
    """What `optimize --runs` adds to the advice."""
    runs = advice.days[advice.recommended]
    others = [name for name in advice.opponents if name != advice.baseline or not advice.keeps_baseline]
    lines = [f"On {days_counted(runs)}, {_how_it_fares(advice, advice.recommended)}."]
    if advice.load_margin:
        lines += _margin_sentences(advice.load_margin)
    if advice.most_robust:
        lines.append(f"Of the validated plans, {_how_it_fares(advice, advice.most_robust)}: it holds up best.")
    lines += [f"On the same days, {_how_it_fares(advice, name)}." for name in others]
    return [*lines, " ".join([lateness_sentence(runs), *duty_sentences(runs)])]


def advice_tables(advice: TriedAdvice) -> list[str | pd.DataFrame]:
    margins = margin_brief(advice.front.scenario, advice.margins)
    if margins:
        margins[0] = f"{margins[0]} The plan is {advice.recommended}."
    return ["Means on random days:", readable(means_table(advice), titles=False), *margins]
