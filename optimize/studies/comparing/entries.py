"""The rows of a comparison before they are searched: what each may do, and which of its plans it shows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimize.circulation.completion import from_depots
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.search.abilities import Abilities, short_turns
from optimize.search.options import SearchOptions
from optimize.search.regular.coding.recognition import regular_services
from simcore.model.figures import AGREEMENT, Figures
from simcore.model.modes import Mode
from simcore.model.plan import Plan, numbered
from simcore.model.plan.edits import with_cars
from simcore.model.scenario import Scenario
from simcore.model.services import services_kept, with_services
from simcore.model.ties import better_sign
from simcore.rules.manoeuvres import coupled_share


@dataclass(frozen=True)
class RowAim:
    """A row shows the plan with the best `figure`, among those whose `limited` figure is at most `limit`."""

    figure: str
    limited: str = "mean_perceived_min"
    limit: float = np.inf

    @property
    def requirements(self) -> tuple[str, ...]:
        return (f"{self.limited}<={self.limit + AGREEMENT / 2!r}",) if self.limit < np.inf else ()

    def excess(self, figures: Figures) -> float:
        return float(max(0.0, getattr(figures, self.limited) - self.limit - AGREEMENT))

    def value(self, figures: Figures) -> float:
        return float(getattr(figures, self.figure))

    def share_of(self, amount: float, figures: Figures) -> float:
        """An amount of the figure beside what it is judged by. Most of a total cost is time that no plan can save."""
        whole = figures.operating_cost if self.figure == "total_cost" else None
        return amount / (whole or abs(self.value(figures)) or 1)

    def rank(self, figures: Figures) -> tuple[float, float]:
        """Less is better. Rounding noise is dropped, so that of two equal plans the first is taken."""
        return self.excess(figures), -better_sign(self.figure) * float(f"{self.value(figures):.11g}")


def axes_of(scenario: Scenario) -> tuple[str, str]:
    """The two figures that a front trades: what riders lose, and what the operator gets or pays."""
    if scenario.directions == 1:
        return "mean_wait_min", "load_factor"
    # With the same demand, the highest utilisation is the least running, and it needs no distances.
    running = "utilisation" if scenario.line.km is None else "car_km"
    return "mean_perceived_min", "operating_cost" if scenario.settings.deciding_prices else running


def _as_coupled_pairs(plan: Plan) -> Plan:
    """Each large unit becomes two small ones that run together; the second gets the freight cars first."""
    rows = np.arange(len(plan)).repeat(2)
    small = plan.cars // 2
    behind = np.minimum(plan.freight_cars, small)
    freight = np.column_stack([plan.freight_cars - behind, behind]).ravel()
    doubled = replace(plan.take(rows), units=numbered("T", len(rows)), duties=())
    pairs = with_cars(doubled, small[rows] - freight, freight)
    services = services_kept(plan)
    if services is None:
        return pairs
    twice = services.take(np.arange(len(services)).repeat(2))
    return with_services(pairs, replace(twice, cars=twice.cars // 2, empty_cars=twice.empty_cars // 2))


def _as_large_units(plan: Plan) -> Plan | None:
    """The reverse; None unless every trip runs in a pair from its start to its end."""
    runs = np.column_stack([plan.departure, plan.direction, plan.empty_cars, plan.stops])
    _, first, pair, counts = np.unique(runs, axis=0, return_index=True, return_inverse=True, return_counts=True)
    if (counts != 2).any():
        return None
    cars, freight = (np.bincount(pair.ravel(), by_trip).astype(np.int64) for by_trip in (plan.cars, plan.freight_cars))
    singles = replace(plan.take(first), units=numbered("T", len(first)), duties=())
    return with_cars(singles, cars - freight, freight)


@dataclass(frozen=True)
class Entry:
    """`given` is the scenario before the mode of `options` is applied. `narrowed` abilities replace the mode's."""

    given: Scenario
    options: SearchOptions
    narrowed: Abilities | None = None

    @property
    def mode(self) -> Mode:
        return Mode.parse(self.options.mode, self.given)

    @property
    def abilities(self) -> Abilities:
        return self.narrowed or Abilities.of(self.mode)

    @cached_property
    def scenario(self) -> Scenario:
        return self.mode.applied(self.given)

    def recast(self, plan: Plan, large: bool) -> Plan | None:
        """Another row's plan, of `large` units or small ones, in this row's cars; None if it cannot be."""
        if not self.abilities.freight and plan.freight_cars.any():
            plan = with_cars(plan, plan.cars, 0)
        if large == self.abilities.large:
            return plan
        if self.given.directions == 1:
            return None
        if self.abilities.large:
            return _as_large_units(plan)
        return _as_coupled_pairs(plan) if self.abilities.coupled else None

    def tried(self, plan: Plan, evaluator: Evaluator) -> Evaluation | None:
        """A plan under this row's rules; None if it does something there that the row may not."""
        may = self.abilities
        passes = plan.passes[plan.empty_cars == 0].any()
        if (passes and not may.passing) or (short_turns(plan).any() and not may.turns):
            return None
        if self.given.regular and not regular_services(self.given, plan):
            return None
        plan, _ = from_depots(self.scenario, plan, may_couple=may.joining)
        evaluation = evaluator.evaluate(plan)
        if self.given.directions == 2:
            return evaluation if may.allows(self.scenario, evaluation.timetable) else None
        return evaluation if may.coupled or not coupled_share(self.scenario, evaluation.timetable) else None
