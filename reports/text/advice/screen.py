"""What `optimize` prints: its first screen, or all the details."""

import pandas as pd

from optimize.studies.robustness import TriedAdvice
from reports.text.advice.sentences import AdviceText, make_up
from reports.text.advice.tables import detailed_table, first_table, validation_table
from reports.text.random_days import advice_tables
from reports.text.services import day_as_text
from reports.text.wording import counted
from simcore.model.services import Services

MORE = "More: the report, --details, or summary(details=True)."


def _day(text: AdviceText, services: Services | None) -> list[str]:
    return [] if services is None else [day_as_text(text.view.scenario, services)]


def first_screen(text: AdviceText, services: Services | None) -> list[str | pd.DataFrame]:
    """`services` are those of the recommended plan, if it is a regular day."""
    before = [*text.faults, *text.reasons]
    after = [text.doubts()]
    if text.is_confirmed:
        before = [text.why(), make_up(text.view), *_day(text, services)]
        after = [
            *map(text.losses, text.rivals),
            text.losers(),
            *(line for rival in text.rivals[:1] for line in text.better(rival)),
            text.headroom(),
            *text.on_random_days(),
            text.doubts(),
            *text.hints(),
        ]
    table = first_table(text.advice, text.rivals, text.currency)
    return [text.view.scenario.name, text.headline(), *before, table, *filter(None, after), *text.caveats(), MORE]


def in_detail(text: AdviceText, services: Services | None) -> list[str | pd.DataFrame]:
    """A terminal shows the end of its output, so the answer comes after the tables."""
    advice, front = text.advice, text.advice.front
    effort = f"{counted(front.generations, 'generation')}, {front.seconds:.0f} s"
    return [
        front.scenario.name,
        f"Mode {front.mode}: {counted(len(front.plans), 'plan')} after {effort}.",
        validation_table(advice),
        *(advice_tables(advice) if isinstance(advice, TriedAdvice) else []),
        *(f"The day of {advice.recommended}\n{day}" for day in _day(text, services)),
        detailed_table(advice, text.cheapest_plans(), text.currency),
        text.headline(),
        *text.faults,
        *text.reasons,
        *text.details(),
        *text.caveats(),
    ]
