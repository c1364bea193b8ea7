"""Who leads a comparison. A difference within the spread of the seeds, or too small to print, is a tie."""

from collections.abc import Mapping
from typing import NamedTuple

from optimize.studies.comparing.contest import Case, Choice
from simcore.model.ties import better_sign, standing


class Lead(NamedTuple):
    """How much better one row is than another in the figure aimed at. `noise` is None with one seed."""

    amount: float
    noise: float | None
    tie: bool


def lead(one: Choice, other: Choice) -> Lead:
    figure = one.aim.figure
    spreads = [choice.spread for choice in (one, other) if choice.spread is not None]
    amount = better_sign(figure) * (one.value - other.value)
    noise = max(spreads, default=None)
    # The best and the worst seed of one row may be the very plans compared, so rounding must not decide.
    within = noise is not None and abs(amount) <= noise * (1 + 1e-9)
    return Lead(amount, noise, within or not standing(figure, one.value, other.value))


def feasible_choices(cases: Mapping[str, Case]) -> dict[str, Choice]:
    return {name: case.choice for name, case in cases.items() if case.choice and case.feasible}


def _boxes(choice: Choice) -> float:
    return round(choice.evaluation.figures.boxes_delivered, 6)


def ties_of(name: str, cases: Mapping[str, Case]) -> list[str]:
    """The other rows that carry as much as this one, and cannot be told from it."""
    rows = feasible_choices(cases)
    if name not in rows:
        return []
    alike = (other for other in rows if other != name and _boxes(rows[other]) == _boxes(rows[name]))
    return [other for other in alike if lead(rows[name], rows[other]).tie]


def leader(cases: Mapping[str, Case]) -> str | None:
    """The best row. Where load factor or running decides, it is among those that carry the freight, if any does."""
    rows = feasible_choices(cases)

    def order(name: str) -> tuple[float, ...]:
        choice = rows[name]
        boxes = 0.0 if choice.aim.figure == "total_cost" else _boxes(choice)
        return -boxes, *choice.aim.rank(choice.evaluation.figures)

    return min(rows, key=order, default=None)
