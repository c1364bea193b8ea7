"""The report of `optimize`."""

from collections.abc import Iterator, Mapping

import pandas as pd

from optimize.advice.recommendation import Advice
from optimize.studies.robustness import TriedAdvice
from reports.page.html import Opening, Page, Section, Side
from reports.page.sections import day_section, random_day_sections
from reports.plots.front import front_plot
from reports.plots.style import Spec
from reports.text.advice.names import capital, headed
from reports.text.advice.rivals import against, fault_of, name_of
from reports.text.advice.sentences import AdviceText, make_up
from reports.text.advice.tables import detailed_table, first_table, validation_table
from reports.text.random_days import days_counted, means_table
from reports.text.wording import currency_of, main_figures, mode_words, readable, title_of
from reports.views.shown_plan import ShownPlan
from simcore.model.services import Services
from simcore.rules.manoeuvres import COUPLING_COLUMNS

_AGREEMENT = "The replay is a separate simulation. Where no unit is overloaded, every figure must agree to 1e-9."


def advice_plot(advice: Advice, front: pd.DataFrame) -> Spec:
    """The `front`, which is as in front.csv, beside the reference plans."""
    shown = {}
    for name in advice.front.baselines:
        if name in advice.validations or name in advice.opponents:
            evaluation = advice.evaluations[name]
            shown[name] = evaluation.figures.to_dict() | {"fault": fault_of(evaluation), "title": headed(name)}
    # The mark says nothing new on the recommended plan.
    cheapest = advice.cheapest_no_worse if advice.cheapest_no_worse != advice.recommended else None
    baselines = pd.DataFrame.from_dict(shown, orient="index")
    aims = list(advice.front.objectives)
    return front_plot(front.set_index("plan"), baselines, aims, currency_of(advice.front.scenario), cheapest)


def _sides(text: AdviceText) -> Iterator[Side]:
    first, *others = text.rivals
    for kind, figures_of in (("worse", lambda rival: rival.names(-1)), ("better", text.gains)):
        items = [capital(against(first, name)) for name in figures_of(first)]
        lines = [
            f"{kind.capitalize()} than {rival.called}: {', '.join(map(name_of, figures_of(rival)))}."
            for rival in others
            if figures_of(rival)
        ]
        nothing = "No figure." if kind == "worse" or first.comparison.allows_gains else "No gain is claimed."
        yield Side(kind, f"{kind.capitalize()} than {first.called}", items or [nothing], lines)


def _opening(text: AdviceText) -> Opening:
    why = []
    remarks = [*text.on_random_days(), text.doubts(), *text.interruption()]
    if text.is_confirmed:
        why = [text.why(), make_up(text.view)]
        remarks = [text.headroom(), *remarks, f"The SimPy replay confirmed the figures of {text.advice.recommended}."]
    table = first_table(text.advice, text.rivals, text.currency)
    return Opening(why, table, list(_sides(text)) if text.rivals else [], text.losers(), list(filter(None, remarks)))


def _sections(text: AdviceText, front: pd.DataFrame) -> list[Section]:
    advice, currency = text.advice, text.currency
    sections = [
        Section("The advice in detail", text.details(), detailed_table(advice, text.cheapest_plans(), currency))
    ]
    if isinstance(advice, TriedAdvice):
        runs = advice.days[advice.recommended]
        note = f"These are means over {days_counted(runs)}, the same days for every plan."
        sections.append(Section("On random days", [note], readable(means_table(advice), currency=currency)))
        sections += random_day_sections(runs, advice.margins)
    both = validation_table(advice).rename(columns=lambda column: title_of(column, currency))
    main = main_figures(text.view.figures.to_dict())
    columns = dict.fromkeys(["plan", *advice.front.objectives, *main, *COUPLING_COLUMNS, "validated"])
    whole = readable(front[list(columns)], currency=currency)
    return [*sections, Section("Evaluator against replay", [_AGREEMENT], both), Section("The whole front", table=whole)]


def advice_page(
    text: AdviceText, front: pd.DataFrame, views: Mapping[str, ShownPlan], services: Services | None, *, abridged: bool
) -> Page:
    """An `abridged` page draws only the recommended plan, which is much quicker."""
    advice, scenario = text.advice, text.view.scenario
    drawn = [name for name in advice.evaluations if name in advice.front.names or name in advice.validations]
    return Page(
        kind=f"optimised plans for {mode_words(advice.front.mode)}",
        scenario=scenario,
        headline=text.headline(),
        alerts=[*text.faults, *text.reasons],
        opening=_opening(text),
        before=[day_section(advice.recommended, scenario, services)] if services else [],
        picker=advice_plot(advice, front),
        views=[text.view] if abridged else [views[name] for name in drawn],
        first=advice.recommended,
        after=_sections(text, front),
        is_abridged=abridged,
    )
