"""What the recommended plan is set beside."""

from dataclasses import dataclass

from optimize.advice.fair_comparison import FairComparison
from optimize.advice.recommendation import Advice
from optimize.evaluation.evaluator import Evaluation
from reports.text.advice.names import called, headed
from reports.text.wording import Label, label_of
from simcore.model.figures import Figures, ShortfallKind, shortfalls_in

_FREIGHT_DELAYS = ("mean_freight_delay_min", "max_freight_delay_min")
# Everything in which a plan can be worse, riders first. Totals and parts that only repeat these are left out.
COMPARED = (
    "mean_wait_min", "max_wait_min", "mean_journey_min", "mean_perceived_min", "felt_load", "peak_load", "changes",
    "passengers_served", "boxes_delivered", *_FREIGHT_DELAYS, "car_km", "train_km", "train_hours", "peak_trains",
    "energy_kwh", "fleet_cars", "fleet_units", "load_factor", "utilisation", "operating_cost", "total_cost",
)  # fmt: skip
COSTS = ("operating_cost", "total_cost")


def lacks_freight_cars(evaluation: Evaluation) -> bool:
    return bool(evaluation.figures.boxes_undelivered) and not evaluation.timetable.plan.freight_cars.any()


def other_shortfalls(evaluation: Evaluation) -> list[str]:
    """A passenger service is not to blame for the freight that it was never meant to carry."""
    excused = ShortfallKind.UNDELIVERED if lacks_freight_cars(evaluation) else None
    return [str(shortfall) for shortfall in shortfalls_in(evaluation.figures) if shortfall.kind is not excused]


def fault_of(evaluation: Evaluation) -> str:
    """In a word or two, why a plan is not feasible; empty if it is."""
    if other_shortfalls(evaluation):
        return "infeasible"
    return "no freight" if lacks_freight_cars(evaluation) else ""


@dataclass(frozen=True)
class Rival:
    """What sentences and tables call it, its whole `figures`, and the `comparison` of a plan against it."""

    called: str
    heading: str
    figures: Figures
    comparison: FairComparison
    currency: str

    def names(self, standing: int) -> list[str]:
        """The figures in which the plan is better (1), the same (0) or worse (-1)."""
        # Boxes that are not carried have no delay to compare with.
        both_carry = self.comparison.figures.boxes_delivered and self.figures.boxes_delivered
        names = (name for name in COMPARED if both_carry or name not in _FREIGHT_DELAYS)
        return [name for name in names if self.comparison.standing(name) == standing]

    def label(self, name: str) -> Label:
        label = label_of(name, self.currency)
        is_partial = self.comparison.fleet_left_out and name in COSTS
        return label._replace(name=f"{label.name} without fleet") if is_partial else label


def baseline_rival(advice: Advice, baseline: str, plan: str, currency: str) -> Rival:
    figures = advice.evaluations[baseline].figures
    return Rival(called(baseline), headed(baseline), figures, advice.comparison(plan, baseline), currency)


def rivals_of(advice: Advice, currency: str) -> list[Rival]:
    """The opponents. Where the advice is to keep the first, its trains without their freight take its place."""
    rivals = [baseline_rival(advice, name, advice.recommended, currency) for name in advice.opponents]
    advised = advice.evaluations[advice.recommended].figures
    if not advice.keeps_baseline or not advice.front.feasible:
        return rivals
    if not advised.boxes_delivered:
        return rivals[1:]
    bare = advice.without_freight()
    return [
        Rival("the same trains without freight", "without freight", bare, FairComparison(advised, bare), currency),
        *rivals[1:],
    ]


def name_of(figure: str) -> str:
    return label_of(figure).name.lower()


def number_of(figure: str, figures: Figures) -> str:
    return label_of(figure).number(getattr(figures, figure))


def against(rival: Rival, figure: str) -> str:
    """As in "longest wait 14.70 min against 10.00"."""
    label = rival.label(figure)
    comparison = rival.comparison
    name = label.name.lower()
    return f"{name} {number_of(figure, comparison.figures)}{label.suffix} against {number_of(figure, comparison.other)}"
