"""All that `optimize` says of its advice: which plan, why, and every way in which it is worse."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from optimize.advice.choice import FELT_BY_RIDERS, Ground, cost_figure, gains_over, has_load_factor_by_default
from optimize.advice.fair_comparison import fewer_served
from optimize.advice.recommendation import Advice
from optimize.search.abilities import short_turns
from optimize.search.budget import INTERRUPT
from optimize.search.front import BASELINE, CONVENTIONAL, START
from optimize.studies.robustness import TriedAdvice
from reports.text.advice.fairness import (
    duty_sentences,
    fewer_served_sentence,
    fleet_sentence,
    outage_warning,
    pair_gap_warnings,
)
from reports.text.advice.names import called, capital
from reports.text.advice.riders import who_loses, worst_hit
from reports.text.advice.rivals import Rival, against, baseline_rival, lacks_freight_cars, other_shortfalls, rivals_of
from reports.text.proofs import gap_sentence
from reports.text.random_days import advice_sentences
from reports.text.remarks import faults_in, reasons_against
from reports.text.wording import IDEAL_CAVEAT, counted, currency_of, headline_of, label_of, manoeuvre_sentence
from reports.views.shown_plan import ShownPlan
from simcore.errors import Caution
from simcore.model.ties import standing
from simcore.rules.manoeuvres import coupled_share, manoeuvre_counts

_SHOWN_TOGETHER = {"load_factor", "utilisation"}


def make_up(view: ShownPlan) -> str:
    plan = view.plan
    is_empty = plan.empty_cars > 0
    kinds = (
        (int(short_turns(plan).sum()), "short turn", ""),
        (int(plan.passes[~is_empty].any(axis=1).sum()), "express", "expresses"),
        (int(np.count_nonzero(plan.freight_cars)), "with freight cars", "with freight cars"),
    )
    special = ", ".join(counted(*kind) for kind in kinds if kind[0])
    trips = counted(int((~is_empty).sum()), plan.lookup.what) + (f" ({special})" if special else "")
    if is_empty.any():
        trips += f" and {counted(int(is_empty.sum()), 'empty run')}"
    coupled = coupled_share(view.scenario, view.timetable)
    if not coupled:
        return f"It has {trips}, and never couples."
    share = f"{coupled:.0%}" if coupled >= 0.005 else "under 1%"
    return f"It has {trips}, and runs {share} of its car-km coupled."


def _growth(share: float) -> str:
    """It is rounded down, so that the plan does carry that much."""
    percent = math.floor(1000 * share) / 10 if share < 0.1 else math.floor(100 * share)
    return f"{percent:,g}% more riders" if percent else "almost no more riders"


def _listed(rival: Rival, figures: Iterable[str]) -> str:
    return "; ".join(against(rival, figure) for figure in figures)


def service_warnings(advice: Advice, views: Mapping[str, ShownPlan]) -> list[Caution]:
    """Of the plans that the user gave: hours in which a station, or a pair of stations, has no service."""
    warnings = [outage_warning(advice.front.scenario, called(name), outage) for name, outage in advice.outages.items()]
    for name in (START, BASELINE):
        if name in views:
            warnings += pair_gap_warnings(views[name], [views[advice.recommended]])
    return warnings


class AdviceText:
    """`view` is the recommended plan, with the first of the advice's opponents as its reference plan."""

    def __init__(self, advice: Advice, view: ShownPlan) -> None:
        self.advice = advice
        self.view = view
        self.currency = currency_of(view.scenario)
        self.rivals = rivals_of(advice, self.currency)
        self._baseline = called(advice.baseline)
        self.is_confirmed = advice.front.feasible and not advice.has_faults
        self.faults = faults_in(advice.validations)
        self.reasons = reasons_against(advice)

    def _rival(self, baseline: str, plan: str) -> Rival:
        return baseline_rival(self.advice, baseline, plan, self.currency)

    def headline(self) -> str:
        advice = self.advice
        if not advice.front.feasible:
            return f"No feasible plan was found. {advice.recommended} comes closest."
        if advice.has_faults:
            return "Validation FAILED: do not rely on these figures."
        if not advice.keeps_baseline:
            return f"Recommended plan: {advice.recommended}"
        freight = ", carrying the freight" if self.view.figures.boxes_delivered else ""
        return f"Recommended plan: {advice.recommended}, which is {self._baseline}{freight}"

    def _savings(self) -> Iterator[str]:
        for rival in self.rivals:
            comparison = rival.comparison
            saves = rival.comparison.standing("total_cost")
            # Nor is a rival the cheaper if it leaves riders out.
            if saves is None or (saves <= 0 and fewer_served(comparison.other, comparison.figures)):
                continue
            label = label_of("total_cost", self.currency)
            amount = label.number(abs((comparison.figures.total_cost or 0) - (comparison.other.total_cost or 0)))
            change = f"{amount}{label.suffix} {'less' if saves > 0 else 'more'} than" if saves else "the same as"
            yield f"{change} {rival.called}{' (without fleet)' if comparison.fleet_left_out else ''}"

    def why(self) -> str:
        advice, baseline = self.advice, self._baseline
        if advice.ground is Ground.LEAST_COST:
            if advice.keeps_baseline:
                return f"No plan that was found has a lower total cost than {baseline}, so keep it."
            costs = (rival.figures.total_cost for rival in self.rivals)
            beaten = any(standing("total_cost", cost, self.view.figures.total_cost) > 0 for cost in costs)
            least = f"It has the least total cost found{' in this mode' if beaten else ''}, riders' time included"
            return f"{': '.join(filter(None, [least, ', and '.join(self._savings())]))}."
        if advice.ground is Ground.NO_GAIN:
            return f"No plan that was found beats {baseline} in perceived time, car-km, fleet or boxes."
        if advice.ground is Ground.ONLY_ACCEPTABLE:
            return f"It is the best balance of the plans found. None gains over {baseline}, but that is ruled out."
        which = "holds up best on random days" if advice.ground is Ground.RANDOM_DAYS else "is the best balance"
        among = "found" if advice.baseline in advice.outages else f"that gain something over {baseline}"
        return f"It {which} among the plans {among}."

    def losses(self, rival: Rival) -> str:
        worse = _listed(rival, rival.names(-1))
        return f"Worse than {rival.called}: {worse}." if worse else f"It is worse than {rival.called} in no figure."

    def gains(self, rival: Rival) -> list[str]:
        """The figures worth telling in which the plan is better: the main ones, and any that earned it the advice."""
        comparison = rival.comparison
        leading = {
            *headline_of(comparison.figures.to_dict()),
            *gains_over(comparison, self.advice.front),
            *FELT_BY_RIDERS,
        }
        leading |= {
            "peak_load",
            "peak_trains",
            "passengers_served",
            *(_SHOWN_TOGETHER if leading & _SHOWN_TOGETHER else ()),
        }
        return [name for name in rival.names(1) if name in leading]

    def better(self, rival: Rival) -> list[str]:
        gains = self.gains(rival)
        return [f"Better than {rival.called}: {_listed(rival, gains)}."] if gains else []

    def _unequal(self) -> Iterator[str]:
        """Why gains or figures are left out of a comparison."""
        for rival in self.rivals:
            if fewer := fewer_served(rival.comparison.figures, rival.comparison.other):
                yield fewer_served_sentence(self.advice.recommended, rival.called, fewer)
            if rival.comparison.fleet_left_out:
                yield fleet_sentence(rival.called)

    def _doubts(self) -> Iterator[str]:
        """What else sets the reference plans apart."""
        advice, revenue = self.advice, self.view.figures.freight_revenue
        opponents = {called(name): advice.evaluations[name] for name in advice.opponents}
        if without := [name for name, evaluation in opponents.items() if lacks_freight_cars(evaluation)]:
            label = label_of("freight_revenue", self.currency)
            earned = f", which earns this plan {label.number(revenue)}{label.suffix}" if revenue else ""
            yield f"{capital(' and '.join(without))} {'carries' if len(without) == 1 else 'carry'} no freight{earned}."
        for name, evaluation in opponents.items():
            if shortfalls := other_shortfalls(evaluation):
                yield f"{capital(name)} is not feasible: {'; '.join(shortfalls)}."
            for sentence in duty_sentences(self.view.scenario, evaluation.timetable, evaluation.figures):
                yield f"{capital(name)}: {sentence}"
        front = advice.front
        if CONVENTIONAL in front.baselines and not other_shortfalls(advice.evaluations[CONVENTIONAL]):
            yield gap_sentence(front.conventional_gap, front.scenario)

    def cheapest_plans(self) -> list[str]:
        """The plan for whoever wants to cut the budget, if it is worth naming: always where prices decide."""
        advice = self.advice
        name = advice.cheapest_no_worse or advice.cheapest_as_quick
        if name is None or advice.baseline in advice.outages:
            return []
        comparison = advice.comparison(name, advice.baseline)
        saves = comparison.standing(cost_figure(comparison.other)) == 1
        return [name] if saves or self.view.scenario.settings.prices_time else []

    def _cheapest_sentences(self) -> Iterator[str]:
        advice, baseline = self.advice, self._baseline
        fair = f"is no worse for riders than {baseline}"
        if advice.cheapest_no_worse is None and advice.baseline not in advice.outages:
            if self.view.scenario.settings.prices_time or self.cheapest_plans():
                yield f"No plan that was found matches {baseline} in all of perceived time, longest wait and crowding."
            fair = f"takes no more perceived time than {baseline}"
        for name in self.cheapest_plans():
            if name == advice.recommended:
                yield f"{name} is also the cheapest plan found that {fair}."
            else:
                rival = self._rival(advice.baseline, name)
                figures = _listed(rival, (cost_figure(rival.figures), *FELT_BY_RIDERS))
                yield f"The cheapest plan found that {fair} is {name}: {figures}."

    def _knee(self) -> Iterator[str]:
        advice = self.advice
        if has_load_factor_by_default(advice.front) and advice.knee is not None and advice.knee != advice.recommended:
            knee = self._rival(advice.recommended, advice.knee)
            figures = _listed(knee, ("load_factor", "utilisation", "mean_wait_min", "max_wait_min"))
            yield (
                f"The knee of the front is {advice.knee}: {figures}. "
                "Load factor alone earns a recommendation only if you ask for it, with --objectives wait,load_factor."
            )

    def _next_step(self) -> list[str]:
        by_default = has_load_factor_by_default(self.advice.front)
        if by_default and self.advice.ground is Ground.NO_GAIN and self.view.figures.car_km is not None:
            return ["To look for real savings, add --objectives perceived,car_km --free formation,departures."]
        return []

    def headroom(self) -> str:
        """How much more demand the plan can carry, and how to ask for more."""
        advice, people = self.advice, self.view.scenario.settings.passengers
        planned = advice.demand_headroom()
        if planned is None:
            return ""
        full = people.crush_load or max(1.0, people.max_load)
        carries = f"The plan can carry {_growth(planned)} before its fullest trip is"
        if full > people.max_load:
            to_full = _growth(advice.demand_headroom(full) or 0)
            return f"{carries} above passengers.max_load ({people.max_load:g}), and {to_full} before that trip is full."
        # The example makes the fullest trip about a tenth emptier.
        lower = math.floor(100 * self.view.figures.peak_load / 1.1) / 100
        how = "To keep more room, search with a lower passengers.max_load"
        if lower and planned < 1:
            how += f": {lower:g} leaves room for at least {_growth(people.max_load / lower - 1)}"
        return f"{carries} overloaded. {how}."

    def losers(self) -> str:
        return "" if self.advice.keeps_baseline else " ".join(filter(None, who_loses(self.view)))

    def doubts(self) -> str:
        return " ".join([*self._unequal(), *self._doubts()])

    def on_random_days(self) -> list[str]:
        return advice_sentences(self.advice) if isinstance(self.advice, TriedAdvice) else []

    def hints(self) -> list[str]:
        return [" ".join(self._cheapest_sentences()), *self._next_step()]

    def interruption(self) -> list[str]:
        front = self.advice.front
        if front.ended_by != INTERRUPT:
            return []
        return [f"The run was interrupted after {counted(front.generations, 'generation')}."]

    def caveats(self) -> list[str]:
        return [*([] if self.view.scenario.rules.signalled else [IDEAL_CAVEAT]), *self.interruption()]

    def _against_rivals(self) -> Iterator[str]:
        """Its losses come first."""
        yield from map(self.losses, self.rivals)
        if not self.advice.keeps_baseline:
            yield " ".join(worst_hit(self.view))
        for rival in self.rivals:
            yield from self.better(rival)
        yield self.doubts()

    def details(self) -> list[str]:
        view = self.view
        if not self.is_confirmed:
            return list(filter(None, self._against_rivals()))
        manoeuvres = manoeuvre_sentence(manoeuvre_counts(view.timetable), coupled_share(view.scenario, view.timetable))
        lines = [
            self.why(),
            *self._against_rivals(),
            f"{make_up(view)} {manoeuvres} The SimPy replay confirmed its figures.",
            self.headroom(),
            *self._knee(),
            *self.hints(),
            *self.on_random_days(),
        ]
        return list(filter(None, lines))
