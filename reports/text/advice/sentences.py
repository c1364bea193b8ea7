"""All that `optimize` says of its advice: which plan, why, and every way in which it is worse."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from optimize.advice.choice import FELT_BY_RIDERS, Ground, cost_figure, gains_over
from optimize.advice.footing import OF_THE_FLEET, fewer_served
from optimize.advice.recommendation import Advice
from optimize.search.abilities import short_turns
from optimize.search.front import CONVENTIONAL
from reports.text.advice.fairness import duty_sentences, fewer_served_sentence, fleet_sentence, outage_warning
from reports.text.advice.names import called, capital, headed
from reports.text.advice.riders import worst_hit
from reports.text.advice.rivals import Rival, baseline_rival, lacks_freight_cars, other_shortfalls, rivals_of
from reports.text.advice.table import against
from reports.text.proofs import gap_sentence
from reports.text.wording import counted, currency_of, headline_of, label_of, manoeuvre_sentence, readable
from reports.views.shown_plan import ShownPlan
from simcore.errors import Caution
from simcore.model.plan import Plan
from simcore.model.ties import standing
from simcore.rules.manoeuvres import coupled_share, coupling_of, manoeuvre_counts

_TABLED = (
    "mean_wait_min", "max_wait_min", "mean_perceived_min", "felt_load", "peak_load", "changes", "boxes_delivered",
    "car_km", "train_km", "train_hours", "peak_trains", "fleet_cars", "operating_cost", "total_cost",
)  # fmt: skip
_TWINS = {"load_factor", "utilisation"}


def _make_up(plan: Plan) -> str:
    short = int(short_turns(plan).sum())
    trips = counted(len(plan), plan.lookup.what) + (f" ({short:,} of them short turns)" if short else "")
    passes = counted(int(plan.passes.sum()), "pass", "passes") if plan.passes.any() else "no passes"
    if not (carrying := int(np.count_nonzero(plan.freight_cars))):
        return f"It has {trips}, {passes}, and no cars for freight."
    return f"It has {trips}, {passes}, and freight cars in {counted(carrying, plan.lookup.what)}."


def _listed(rival: Rival, figures: Iterable[str]) -> str:
    return "; ".join(against(rival, figure) for figure in figures)


def outage_warnings(advice: Advice) -> list[Caution]:
    return [outage_warning(advice.front.scenario, called(name), outage) for name, outage in advice.outages.items()]


class AdviceText:
    """`view` is the recommended plan, with the first of the advice's opponents as its baseline."""

    def __init__(self, advice: Advice, view: ShownPlan) -> None:
        self.advice, self.view, self.currency = advice, view, currency_of(view.scenario)
        self.rivals, self._baseline = rivals_of(advice, self.currency), called(advice.baseline)
        self.stands = advice.front.feasible and not advice.has_faults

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

    def table(self) -> pd.DataFrame:
        """The named plans beside the baselines."""
        advice = self.advice
        names, rows = list(dict.fromkeys([advice.recommended, *self._thrifty(), *advice.opponents])), []
        for name in names:
            figures, timetable, _ = advice.evaluations[name]
            unseen = name in advice.opponents and advice.comparison(advice.recommended, name).fleet_left_out
            row = {figure: getattr(figures, figure) for figure in _TABLED if not (unseen and figure in OF_THE_FLEET)}
            rows.append(row | coupling_of(self.view.scenario, timetable))
        table = pd.DataFrame(rows, dtype=float)
        telling = table.loc[:, table.any() | (table.columns == "coupled_share")]
        shown = readable(telling, currency=self.currency).set_axis(list(map(headed, names))).T.replace("", "n/a")
        return shown.rename_axis("Figure").reset_index()

    def _savings(self) -> Iterator[str]:
        for rival in self.rivals:
            comparison, saves = rival.comparison, rival.comparison.standing("total_cost")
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
        leading |= {"peak_load", "peak_trains", "passengers_served", *(_TWINS if leading & _TWINS else ())}
        return [name for name in rival.names(1) if name in leading]

    def better(self, rival: Rival) -> list[str]:
        gains = self.gains(rival)
        return [f"Better than {rival.called}: {_listed(rival, gains)}."] if gains else []

    def unequal(self) -> Iterator[str]:
        """Why gains or figures are left out of a comparison."""
        for rival in self.rivals:
            if fewer := fewer_served(rival.comparison.figures, rival.comparison.other):
                yield fewer_served_sentence(self.advice.recommended, rival.called, fewer)
            if rival.comparison.fleet_left_out:
                yield fleet_sentence(rival.called)

    def doubts(self, *, brief: bool = False) -> Iterator[str]:
        """What else sets the baselines apart."""
        advice, revenue = self.advice, self.view.figures.freight_revenue
        opponents = {called(name): advice.evaluations[name] for name in advice.opponents}
        if without := [name for name, evaluation in opponents.items() if lacks_freight_cars(evaluation)]:
            label = label_of("freight_revenue", self.currency)
            earned = f", which earns this plan {label.number(revenue)}{label.suffix}" if revenue and not brief else ""
            yield f"{capital(' and '.join(without))} {'carries' if len(without) == 1 else 'carry'} no freight{earned}."
        for name, evaluation in opponents.items():
            if shortfalls := other_shortfalls(evaluation):
                yield f"{capital(name)} is not feasible{'' if brief else ': ' + '; '.join(shortfalls)}."
            for sentence in (
                () if brief else duty_sentences(self.view.scenario, evaluation.timetable, evaluation.figures)
            ):
                yield f"{capital(name)}: {sentence}"
        front = advice.front
        if CONVENTIONAL in front.baselines and not other_shortfalls(advice.evaluations[CONVENTIONAL]):
            yield gap_sentence(front.conventional_gap, front.scenario, brief=brief)

    def _thrifty(self) -> list[str]:
        """The plan for whoever wants to cut the budget, if it is worth naming: always where prices decide."""
        advice = self.advice
        if (name := advice.cheapest_no_worse or advice.cheapest_as_quick) is None or advice.baseline in advice.outages:
            return []
        comparison = advice.comparison(name, advice.baseline)
        saves = comparison.standing(cost_figure(comparison.other)) == 1
        return [name] if saves or self.view.scenario.settings.prices_time else []

    def cheapest(self) -> Iterator[str]:
        advice, baseline = self.advice, self._baseline
        fair = f"is no worse for riders than {baseline}"
        if advice.cheapest_no_worse is None and advice.baseline not in advice.outages:
            if self.view.scenario.settings.prices_time or self._thrifty():
                yield f"No plan that was found matches {baseline} in all of perceived time, longest wait and crowding."
            fair = f"takes no more perceived time than {baseline}"
        for name in self._thrifty():
            if name == advice.recommended:
                yield f"{name} is also the cheapest plan found that {fair}."
            else:
                rival = self._rival(advice.baseline, name)
                figures = _listed(rival, (cost_figure(rival.figures), *FELT_BY_RIDERS))
                yield f"The cheapest plan found that {fair} is {name}: {figures}."

    def _knee(self) -> Iterator[str]:
        advice = self.advice
        by_default = "load_factor" in advice.front.objectives and not advice.front.objectives_named
        if by_default and advice.knee is not None and advice.knee != advice.recommended:
            knee = self._rival(advice.recommended, advice.knee)
            figures = _listed(knee, ("load_factor", "utilisation", "mean_wait_min", "max_wait_min"))
            yield (
                f"The knee of the front is {advice.knee}: {figures}. "
                "Load factor alone earns a recommendation only if you ask for it, with --objectives wait,load_factor."
            )

    def next_step(self) -> list[str]:
        front = self.advice.front
        by_default = "load_factor" in front.objectives and not front.objectives_named
        if by_default and self.advice.ground is Ground.NO_GAIN and self.view.figures.car_km is not None:
            return ["To look for real savings, add --objectives perceived,car_km --free formation,departures."]
        return []

    def _comparison(self) -> Iterator[str]:
        """The plan against each rival, with its losses first."""
        yield from map(self.losses, self.rivals)
        if self.view.outcome and not self.advice.keeps_baseline:
            yield " ".join(worst_hit(self.view))
        for rival in self.rivals:
            yield from self.better(rival)
        yield " ".join([*self.unequal(), *self.doubts()])

    def details(self) -> list[str]:
        view = self.view
        if not self.stands:
            return list(filter(None, self._comparison()))
        manoeuvres = manoeuvre_sentence(manoeuvre_counts(view.timetable), coupled_share(view.scenario, view.timetable))
        confirmed = " The SimPy replay confirmed its figures." if view.outcome else ""
        lines = [
            self.why(),
            *self._comparison(),
            f"{_make_up(view.timetable.plan)} {manoeuvres}{confirmed}",
            " ".join(self.cheapest()),
            *self._knee(),
            *self.next_step(),
        ]
        return list(filter(None, lines))
