"""The opening of the report of `optimize`: its first screen, with the losses and the gains side by side."""

from collections.abc import Iterator
from dataclasses import dataclass

from reports.text.advice.names import capital
from reports.text.advice.riders import who_loses
from reports.text.advice.screen import FirstScreen
from reports.text.advice.sentences import AdviceText
from reports.text.advice.table import against, name_of
from reports.text.wording import IDEAL_CAVEAT


@dataclass(frozen=True)
class Side:
    """`kind` is worse or better. `items` are the figures against the first rival, and `text` has the other rivals."""

    kind: str
    title: str
    items: list[str]
    text: list[str]


@dataclass(frozen=True)
class Opening:
    screen: FirstScreen
    sides: list[Side]
    losers: list[str]
    remarks: list[str]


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


def opening_of(text: AdviceText, screen: FirstScreen) -> Opening:
    # The page has a place of its own for the caveat on ideal rules.
    caveats = [line for line in screen.caveats if line != IDEAL_CAVEAT]
    remarks = [*screen.random_days, " ".join(filter(None, [*text.unequal(), *text.doubts(brief=True)])), *caveats]
    if text.stands and text.view.outcome:
        remarks.append(f"The SimPy replay confirmed the figures of {text.advice.recommended}.")
    losers = [] if text.advice.keeps_baseline else who_loses(text.view)
    return Opening(screen, list(_sides(text)) if text.rivals else [], losers, list(filter(None, remarks)))
