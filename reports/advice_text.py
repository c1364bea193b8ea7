"""The first screen of `optimize`: which plan, why, and every way in which it is worse."""

from collections.abc import Iterator
from functools import cached_property

from optimize.advice.choice import Ground, cost_figure, gains_over, is_priced
from optimize.advice.recommendation import Advice
from optimize.search.front import ALL_STOP, BASELINE, CONVENTIONAL, START
from reports.rider_effects import worst_hit
from reports.shown_plan import ShownPlan
from reports.wording import Tile, counted, currency_of, headline_of, label_of, listed, manoeuvre_sentence, tiles_of
from simcore.figures import Figures
from simcore.manoeuvres import coupled_share, manoeuvre_counts
from simcore.plan import Plan
from simcore.ties import standing

_CALLED = {
    ALL_STOP: "the all-stop service",
    START: "the plan that you started from",
    BASELINE: "today's service",
    CONVENTIONAL: "the best conventional plan",
}
_FREIGHT_DELAYS = ("mean_freight_delay_min", "max_freight_delay_min")
# Everything in which a plan can be worse, riders first. Totals and parts that only repeat these are left out.
_COMPARED = (
    "mean_wait_min", "max_wait_min", "mean_journey_min", "mean_perceived_min", "passengers_served",
    "boxes_delivered", *_FREIGHT_DELAYS, "car_km", "train_km", "energy_kwh", "fleet_cars", "fleet_units",
    "load_factor", "utilisation", "operating_cost", "total_cost",
)  # fmt: skip


def called(name: str) -> str:
    """What sentences call a plan or a baseline."""
    return _CALLED.get(name, name)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _make_up(plan: Plan) -> str:
    short = int((~plan.runs.all(axis=1)).sum())
    trips = counted(len(plan), plan.lookup.what) + (f" ({short:,} of them short turns)" if short else "")
    passes = counted(int(plan.passes.sum()), "pass", "passes") if plan.passes.any() else "no passes"
    freight = f"{plan.freight_cars.sum():,} of {plan.cars.sum():,} cars" if plan.freight_cars.any() else "no cars"
    return f"It has {trips}, {passes}, and {freight} for freight."


class FirstScreen:
    """`view` is the recommended plan, with the first of the advice's opponents as its baseline."""

    def __init__(self, advice: Advice, view: ShownPlan) -> None:
        self._advice, self._view, self._own = advice, view, view.figures
        self._currency, self._baseline = currency_of(view.scenario), called(advice.baseline)

    def _figures(self, name: str) -> Figures:
        return self._advice.evaluations[name].figures

    def _tiles(self, own: Figures, other: Figures, names: tuple[str, ...] = ()) -> list[Tile]:
        return tiles_of(own.to_dict(), other, self._currency, names)

    @cached_property
    def _without_freight(self) -> Figures | None:
        """Where the advice is to keep the baseline's trains, what they would do without the freight."""
        advice = self._advice
        return advice.without_freight() if advice.keeps_baseline and self._own.boxes_delivered else None

    def headline(self) -> str:
        advice = self._advice
        if not advice.front.feasible:
            return f"No feasible plan was found. {advice.recommended} comes closest."
        if advice.faults:
            return "Validation FAILED: do not rely on these figures."
        if not advice.keeps_baseline:
            return f"Recommended plan: {advice.recommended}"
        freight = ", carrying the freight" if self._own.boxes_delivered else ""
        return f"Recommended plan: {advice.recommended}, which is {self._baseline}{freight}"

    def tiles(self) -> list[Tile]:
        return self._tiles(self._own, self._without_freight or self._figures(self._advice.baseline))

    def tiles_caption(self) -> str:
        other = "the same trains without freight" if self._without_freight else self._baseline
        return f"The changes below are against {other}."

    def _why(self) -> str:
        advice, baseline = self._advice, self._baseline
        if advice.ground is Ground.LEAST_COST:
            if advice.keeps_baseline:
                return f"No plan that was found has a lower total cost than {baseline}, so keep it."
            return "It has the least total cost of the plans found, counting the operator's costs and riders' time."
        if advice.ground is Ground.NO_GAIN:
            return (
                f"No plan that was found gains anything real over {baseline} (perceived time, car-km, fleet or "
                "boxes), so that baseline is itself the advice."
            )
        if advice.ground is Ground.ONLY_ACCEPTABLE:
            return f"It is the best balance of the plans found. None gains over {baseline}, but that is ruled out."
        gains = gains_over(self._figures(advice.baseline), self._own, advice.front)
        gained = f" It gains in {', '.join(label_of(name).name.lower() for name in gains)}." if gains else ""
        which = "holds up best on random days" if advice.ground is Ground.RANDOM_DAYS else "is the best balance"
        return f"It {which} among the plans that gain something over {baseline}.{gained}"

    def _against(self, name: str) -> Iterator[str]:
        other, opponent = self._figures(name), called(name)
        # Boxes that are not carried have no delay to compare with.
        compared = tuple(own for own in _COMPARED if other.boxes_delivered or own not in _FREIGHT_DELAYS)
        worse = listed(self._tiles(self._own, other, compared), "worse")
        yield f"Worse than {opponent}: {worse}." if worse else f"It is worse than {opponent} in no figure."
        leading = {*headline_of(self._own.to_dict()), *gains_over(other, self._own, self._advice.front)}
        leading |= {"load_factor", "utilisation"} if leading & {"load_factor", "utilisation"} else set()
        tiles = self._tiles(self._own, other, tuple(own for own in _COMPARED if own in leading))
        for verdict, opening in (("better", "Better than"), ("same", "The same as")):
            if parts := listed(tiles, verdict):
                yield f"{opening} {opponent}: {parts}."

    def _doubts(self, name: str) -> Iterator[str]:
        """Why a baseline is not on an equal footing."""
        other, plan = self._figures(name), self._advice.front.baselines[name]
        shortfalls, opponent = other.shortfalls, _capital(called(name))
        if other.boxes_undelivered and not plan.freight_cars.any():
            shortfalls = [own for own in shortfalls if "boxes undelivered" not in own]
            yield f"{opponent} carries none of the freight."
        if shortfalls:
            depot = " Depot runs that we do not see may change its fleet and cost." * bool(other.imbalance_cars)
            yield f"{opponent} is not feasible: {'; '.join(shortfalls)}.{depot}"

    def _freight_gain(self, without: Figures) -> Iterator[str]:
        tiles = self._tiles(self._own, without, ("boxes_delivered", "load_factor", "utilisation", "total_cost"))
        yield f"Carrying the freight gains over carrying none on the same trains: {listed(tiles, 'better')}."
        others = tuple(name for name in _COMPARED if name not in _FREIGHT_DELAYS)
        worse = listed(self._tiles(self._own, without, others), "worse")
        yield (
            (f"Worse than carrying none: {worse}. " if worse else "It adds no wait and no car-km. ")
            + f"Passenger cars are fuller: {self._own.passenger_load_factor:.0%} on average, "
            f"against {without.passenger_load_factor:.0%}."
        )

    def _cheapest(self) -> Iterator[str]:
        advice, other = self._advice, self._figures(self._advice.baseline)
        name, cost = advice.cheapest_no_worse, cost_figure(other)
        priced, fair = is_priced(self._view.scenario), f"no worse for riders than {self._baseline}"
        if name is None:
            if priced:
                yield f"No plan that was found is as good for riders as {self._baseline}."
            return
        own = self._figures(name)
        saves = standing(cost, getattr(own, cost), getattr(other, cost)) > 0
        if name == advice.recommended:
            if priced:
                yield f"It is also the cheapest plan found that is {fair}."
        elif priced or saves:
            parts = [
                f"{tile.label.name.lower()} {tile.value}{tile.label.suffix} against {tile.baseline}"
                for tile in self._tiles(own, other, (cost, "mean_perceived_min", "max_wait_min"))
            ]
            yield f"The cheapest plan found that is {fair} is {name}: {'; '.join(parts)}."

    def _knee(self) -> Iterator[str]:
        advice = self._advice
        if "load_factor" in advice.front.objectives and not advice.front.objectives_named:
            if advice.knee is not None and advice.knee != advice.recommended:
                knee = self._figures(advice.knee)
                tiles = self._tiles(knee, self._own, ("load_factor", "utilisation", "mean_wait_min", "max_wait_min"))
                parts = "; ".join(filter(None, (listed(tiles, own) for own in ("better", "same", "worse"))))
                yield (
                    f"The knee of the front is {advice.knee}: {parts}. Load factor alone earns a recommendation only "
                    "if you ask for it, with --objectives wait,load_factor."
                )
            if advice.ground is Ground.NO_GAIN and self._own.car_km is not None:
                yield "To look for real savings, add --objectives perceived,car_km --free formation,departures."

    def comparison(self) -> Iterator[str]:
        """The plan against each opponent, with its losses first."""
        advice = self._advice
        for name in advice.opponents:
            if name != advice.baseline or not advice.keeps_baseline:
                yield from self._against(name)
                if name == advice.baseline and self._view.outcome:
                    yield " ".join(worst_hit(self._view, self._baseline))
                yield from self._doubts(name)
        if self._without_freight:
            yield from self._freight_gain(self._without_freight)

    def answer(self) -> list[str]:
        advice, view = self._advice, self._view
        if not advice.front.feasible or advice.faults:
            return list(filter(None, self.comparison()))
        manoeuvres = manoeuvre_sentence(manoeuvre_counts(view.timetable), coupled_share(view.scenario, view.timetable))
        lines = [
            self._why(),
            *self.comparison(),
            f"{_make_up(view.timetable.plan)} {manoeuvres} The SimPy replay confirmed its figures.",
            *self._cheapest(),
            *self._knee(),
        ]
        return list(filter(None, lines))
