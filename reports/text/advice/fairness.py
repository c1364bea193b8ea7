"""Words why two plans cannot be compared outright, and which of their differences may be called gains."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from optimize.advice.fair_comparison import CARRIED, OF_THE_FLEET, Outage, fleet_cost, is_out_of_balance, without_fleet
from reports.text.wording import MONEY, counted, currency_of, label_of
from reports.views.shown_plan import ShownPlan
from simcore.clock import short_time
from simcore.errors import Caution
from simcore.model.figures import Figures, amount_text
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import trips_by_unit


def _minute(time: int) -> str:
    return short_time(time // 60 * 60)


def outage_warning(scenario: Scenario, name: str, outage: Outage) -> Caution:
    stations = scenario.line.stations
    train = "a train" if outage.toward is None else f"a train toward {stations[outage.toward]}"
    hours = f"from {_minute(outage.start)} to {_minute(outage.end)}"
    fault = f"{name} leaves riders at {stations[outage.station]} without {train} {hours}"
    return Caution.of(f"Warning: {fault}, so no gain over it is claimed. Check that its plan is complete.", fault)


def pair_gap_warnings(other: ShownPlan, plans: Iterable[ShownPlan]) -> list[Caution]:
    """Of the plan that these are compared with. A gap that they all have too is the scenario's."""
    gap, stations = other.pair_gap, other.scenario.line.stations
    if gap is None or all(plan.pair_gap for plan in plans):
        return []
    pair = f"from {stations[gap.origin]} to {stations[gap.destination]} ({gap.share:.2%} of riders)"
    fault = f"{other.called} has no service {pair} between {_minute(gap.start)} and {_minute(gap.end)}"
    effect = f"Such long waits come to {gap.added_wait_min:.2f} min for the average rider"
    return [Caution.of(f"Warning: {fault}. {effect}. Check that its plan is complete.", fault)]


def fewer_served_sentence(name: str, other: str, fewer: float) -> str:
    return (
        f"{name} serves {amount_text(fewer)} fewer riders than {other}, so none of its costs or times counts as a gain."
    )


def fleet_sentence(name: str) -> str:
    return f"The stock of {name} does not balance, so that comparison leaves out the fleet."


def duty_sentences(scenario: Scenario, booked: Timetable, figures: Figures) -> list[str]:
    """The figures count the least fleet that the trips need. Given duties may use another."""
    plan = booked.plan
    if not plan.duties or figures.fleet_units is None or figures.fleet_cars is None:
        return []
    duties = trips_by_unit(booked).values()
    if len(duties) == figures.fleet_units:
        return []
    cars = sum(int(plan.cars[trips].max()) for trips in duties)
    sentence = (
        f"The given duties use {counted(len(duties), 'unit')}, with {counted(cars, 'car')}, while the figures count "
        f"the {counted(figures.fleet_units, 'unit')} that the trips need."
    )
    if figures.operating_cost is None or not (added := fleet_cost(scenario, cars - figures.fleet_cars)):
        return [sentence]
    label = label_of("operating_cost", currency_of(scenario))
    costs = f"{label.number(figures.operating_cost + added)}{label.suffix}, not {label.number(figures.operating_cost)}"
    return [f"{sentence} With the duties' units the operating cost would be {costs}."]


@dataclass(frozen=True)
class Verdicts:
    """Of a `plan` against the `first`. `more_served` is below 0 where it serves fewer riders.

    `unbalanced` is whichever of the two has depot runs that we do not see, and `outage` is the first's.
    """

    plan: ShownPlan
    first: ShownPlan
    more_served: float
    unbalanced: ShownPlan | None
    outage: Outage | None

    @classmethod
    def of(cls, plan: ShownPlan, first: ShownPlan, more_served: float) -> Self:
        # A what-if with more demand serves more riders, although the first plan leaves nobody out.
        if more_served > 0 and first.figures.passengers_unserved <= plan.figures.passengers_unserved:
            more_served = 0
        baselines = [first, *([plan] if plan.timetable.plan == plan.scenario.baseline else [])]
        fleets_differ = plan.figures.fleet_cars != first.figures.fleet_cars
        unbalanced = next((view for view in baselines if fleets_differ and is_out_of_balance(view.figures)), None)
        return cls(plan, first, more_served, unbalanced, None if plan.outage else first.outage)

    @property
    def _fleet_has_a_price(self) -> bool:
        return any(fleet_cost(view.scenario, 1) for view in (self.plan, self.first))

    def fair(self, figure: str, verdict: str) -> str:
        """The verdict, or "differs" where it would credit a plan with what it leaves out."""
        if verdict == "tie" or figure in CARRIED:
            return verdict
        if self.unbalanced and figure in OF_THE_FLEET and (figure not in MONEY or self._fleet_has_a_price):
            return "differs"
        if verdict == "better":
            return "differs" if self.more_served < 0 or self.outage else verdict
        return "differs" if self.more_served > 0 and (figure in MONEY or figure.endswith("_min")) else verdict

    def sentences(self) -> Iterator[str]:
        plan, first = self.plan, self.first
        if self.more_served:
            names = (plan.name, first.name) if self.more_served < 0 else (first.name, plan.name)
            yield fewer_served_sentence(*names, abs(self.more_served))
        if self.unbalanced:
            yield fleet_sentence(self.unbalanced.name)
        if self.unbalanced and self._fleet_has_a_price:
            bare, other = (without_fleet(view.scenario, view.figures) for view in (plan, first))
            labels = {name: label_of(name, currency_of(plan.scenario)) for name in ("operating_cost", "total_cost")}
            costs = "; ".join(
                f"{label.name.lower()} {label.number(getattr(bare, name))}{label.suffix} "
                f"against {label.number(getattr(other, name))}"
                for name, label in labels.items()
            )
            yield f"Without the fleet, {plan.name} has: {costs}."
