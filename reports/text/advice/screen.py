"""The first screen of `optimize`. What a planner must know comes first, and the rest is added while there is room."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from optimize.search.abilities import short_turns
from optimize.search.budget import INTERRUPT
from reports.text.advice.riders import who_loses
from reports.text.advice.rivals import Rival
from reports.text.advice.sentences import AdviceText
from reports.text.advice.table import against, first_table, name_of, tabled
from reports.text.services import day_at_length
from reports.text.wording import IDEAL_CAVEAT, counted
from reports.views.shown_plan import ShownPlan
from simcore.model.services import Services
from simcore.rules.manoeuvres import coupled_share

MOST_WORDS = 250
# From this share of riders on, when and where they lose goes before the day's further bands.
_MANY_LOSERS = 0.01
MORE = "More: the report, --details, or summary(details=True)."


@dataclass(frozen=True)
class FirstScreen:
    """The parts in the order in which they are read. Each but the table is some lines, or none."""

    headline: str
    table: pd.DataFrame
    alerts: Sequence[str] = ()
    why: Sequence[str] = ()
    day: Sequence[str] = ()
    losses: Sequence[str] = ()
    losers: Sequence[str] = ()
    gains: Sequence[str] = ()
    random_days: Sequence[str] = ()
    doubts: Sequence[str] = ()
    hints: Sequence[str] = ()
    caveats: Sequence[str] = ()
    room: int = field(default=MOST_WORDS, repr=False)

    def parts(self) -> list[str | pd.DataFrame]:
        before = [self.headline, *self.alerts, *self.why, *self.day]
        after = [
            *self.losses,
            " ".join(self.losers),
            *self.gains,
            *self.random_days,
            " ".join(self.doubts),
            *self.hints,
        ]
        return [*before, self.table, *filter(None, after), *self.caveats, MORE]

    def offered(self, **parts: Any) -> Self:
        """With these parts instead, if they fit."""
        fuller = replace(self, **parts)
        texts = (part if isinstance(part, str) else part.to_string(index=False) for part in fuller.parts())
        return fuller if sum(len(text.split()) for text in texts) <= self.room else self


def _make_up(view: ShownPlan) -> str:
    plan, coupled = view.timetable.plan, coupled_share(view.scenario, view.timetable)
    kinds = (
        (int(short_turns(plan).sum()), "short turn", ""),
        (int(plan.passes.any(axis=1).sum()), "express", "expresses"),
    )
    special = ", ".join(counted(*kind) for kind in kinds if kind[0])
    trips = counted(len(plan), plan.lookup.what) + (f" ({special})" if special else "")
    if not coupled:
        return f"It has {trips}, and never couples."
    return f"It has {trips}, and runs {f'{coupled:.0%}' if coupled >= 0.005 else 'under 1%'} of its car-km coupled."


def _losses(rivals: Sequence[Rival], numbered: bool, shown: Sequence[str]) -> Iterator[str]:
    """All are named. With `numbered`, the first rival's that are not `shown` in the table have their figures."""
    before: list[str] = []
    for rival in rivals:
        names = rival.names(-1)
        added = [name for name in names if name not in before]
        if not names:
            yield f"It is worse than {rival.called} in no figure."
        elif before and set(before) <= set(names):
            also = f", and in {', '.join(map(name_of, added))}" if added else ""
            yield f"Worse than {rival.called} in those too{also}."
        elif numbered and rival is rivals[0]:
            said = (name_of(name) if name in shown else against(rival, name) for name in names)
            yield f"Worse than {rival.called}: {'; '.join(said)}."
        else:
            yield f"Worse than {rival.called}: {', '.join(map(name_of, names))}."
        before = names


def _with_reasons(screen: FirstScreen, reasons: Sequence[str]) -> FirstScreen:
    """The first reason always shows. The last ones say which limits bind, so they are offered next."""
    chosen, screen = {0}, replace(screen, alerts=reasons[:1])
    for place in (len(reasons) - 1, *range(1, len(reasons) - 1)):
        lines = [reasons[at] for at in sorted({*chosen, place})]
        rest = [f"{len(reasons) - len(lines)} more in the details."] if len(lines) < len(reasons) else []
        if (fuller := screen.offered(alerts=[*lines, *rest])) is not screen:
            chosen, screen = {*chosen, place}, fuller
    return screen


def first_screen(
    text: AdviceText, services: Services | None, alerts: Sequence[str], random_days: Sequence[str], room: int
) -> FirstScreen:
    """`alerts` say why the plan is not acceptable, and `random_days` have their most telling sentence first."""
    advice, view, rivals = text.advice, text.view, text.rivals
    caveats = [] if view.scenario.rules.signalled else [IDEAL_CAVEAT]
    if advice.front.ended_by == INTERRUPT:
        unconfirmed = "" if view.outcome else f", and {advice.recommended} is not validated: run `replay` on it"
        caveats.append(f"The run was interrupted after {counted(advice.front.generations, 'generation')}{unconfirmed}.")
    table, unequal = first_table(advice, rivals, text.currency), list(text.unequal())
    screen = FirstScreen(text.headline(), table, doubts=unequal, caveats=caveats, room=room)
    if not text.stands:
        return _with_reasons(screen, alerts) if alerts else screen
    shown, losers = tabled(advice, rivals), [] if advice.keeps_baseline else who_loses(view)
    screen = replace(screen, why=[text.why()], losses=list(_losses(rivals, False, shown)))
    days = [[day] for day in day_at_length(view.scenario, services)] if services else []
    make_up = _make_up(view)
    offers: list[Mapping[str, Sequence[str]]] = [
        {"losers": losers[:1]},
        {"random_days": random_days[:1]},
        *({"day": day} for day in days[:1]),
        {"why": [text.why(), make_up]},
        {"doubts": [*unequal, *filter(None, text.doubts(brief=True))]},
        {"losers": losers[: 2 if view.shifts and view.shifts.share(view.shifts.worse_off) >= _MANY_LOSERS else 1]},
        *({"random_days": random_days[:count]} for count in range(2, len(random_days) + 1)),
        *({"day": day} for day in days[1:]),
        {"losers": losers[:2]},
        {"hints": text.next_step()},
        {"losses": list(_losses(rivals, True, shown))},
        {"losers": losers},
        {"doubts": [*unequal, *filter(None, text.doubts())]},
        {"hints": [*filter(None, [" ".join(text.cheapest())]), *text.next_step()]},
        {"losses": list(map(text.losses, rivals))},
        {
            "losses": list(map(text.losses, rivals)),
            "gains": [line for rival in rivals[:1] for line in text.better(rival)],
        },
    ]
    for offer in offers:
        screen = screen.offered(**offer)
    return screen
