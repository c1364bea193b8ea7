"""The opening of the report of `optimize`: its first screen, with the losses and the gains side by side."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from reports.text.advice.names import capital
from reports.text.advice.rivals import against, name_of
from reports.text.advice.sentences import AdviceText, make_up
from reports.text.advice.tables import first_table


@dataclass(frozen=True)
class Side:
    """`kind` is worse or better. `items` are the figures against the first rival, and `text` has the other rivals."""

    kind: str
    title: str
    items: list[str]
    text: list[str]


@dataclass(frozen=True)
class Opening:
    why: list[str]
    table: pd.DataFrame
    sides: list[Side]
    losers: str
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


def opening_of(text: AdviceText) -> Opening:
    why = []
    remarks = [*text.on_random_days(), text.doubts(), *text.interruption()]
    if text.is_confirmed:
        why = [text.why(), make_up(text.view)]
        remarks = [text.headroom(), *remarks, f"The SimPy replay confirmed the figures of {text.advice.recommended}."]
    table = first_table(text.advice, text.rivals, text.currency)
    return Opening(why, table, list(_sides(text)) if text.rivals else [], text.losers(), list(filter(None, remarks)))
