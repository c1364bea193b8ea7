"""Words which days a proof covers, and why there is none."""

import math

from optimize.exact import obstacles
from optimize.exact.obstacles import DayFamily, Obstacle, OutOfScope
from optimize.search.conventional import ConventionalGap
from reports.text.wording import currency_of, label_of
from simcore.clock import short_time
from simcore.model.scenario import Scenario

_RULES = {
    "service.max_wait_min": "keeps service.max_wait_min",
    "passengers.min_load": "reaches passengers.min_load",
    "service.max_fleet_cars": "keeps service.max_fleet_cars",
    "service.max_trains": "keeps service.max_trains",
    "siding_cars": "fits the siding_cars of the two end stations",
    "service.balanced": "ends with its stock where it began (service.balanced)",
}
_OUT_OF_SCOPE = {
    OutOfScope.NO_PASSENGERS: "There are no passengers in the period, so no train needs to run.",
    OutOfScope.JUNCTION: "Only a line without a junction can be solved.",
}


def family_phrase(family: DayFamily) -> str:
    units = "" if family.most_units == 1 else f"1 to {family.most_units} units of "
    return (
        f"trains of {units}{family.unit_cars} cars that run from end to end without freight, stop everywhere, and "
        f"leave on a {family.grid_s} s grid between {short_time(family.first)} and {short_time(family.last)}, at least "
        f"{family.gap_s} s apart"
    )


def obstacle_sentence(obstacle: Obstacle) -> str:
    match obstacle:
        case obstacles.TrainTooLong(cars, most):
            return f"A train of {cars} cars is too long for the platforms: rules.max_platoon_cars is {most}."
        case obstacles.ProgramTooLarge(grid_s, period_s, beyond_s):
            turns = ", most of it for a round trip with its service.turn_s" if beyond_s > period_s else ""
            return (
                f"The day is too large to solve: a grid of {grid_s} s would have to cover "
                f"{(period_s + beyond_s) / 3600:.3g} hours{turns}. A coarser --grid may do."
            )
        case obstacles.DeadEnd(family, station, time, keys):
            demands = " and ".join(["has room for its passengers", *(_RULES[key] for key in keys)])
            return f"After {short_time(time)} no train from {station} {demands}, among {family_phrase(family)}."
        case obstacles.FleetTooSmall(family, most, least):
            return f"service.max_fleet_cars is {most}, but {least} cars or more are needed by {family_phrase(family)}."
        case obstacles.RulesClash(family, keys):
            return f"No day {' and '.join(_RULES[key] for key in keys)}, among {family_phrase(family)}."
        case obstacles.Unsettled(family, out_of_time):
            when = " within the time limit" if out_of_time else ""
            return f"The solver found no feasible day{when}, though one may exist, among {family_phrase(family)}."
        case OutOfScope():
            return _OUT_OF_SCOPE[obstacle]


def gap_sentence(gap: ConventionalGap | None, scenario: Scenario) -> str:
    """How far the conventional plan of `optimize` may be from the best there is."""
    if gap is None:
        return "The conventional plan is the best that a short search found; a cheaper one may exist."
    others = f"conventional plan on a {gap.family.grid_s} s grid"
    is_priced = scenario.settings.prices_time
    included = "riders' time included" if is_priced else "riders' time included at an assumed price"
    if gap.is_closed:
        return f"It is proved that no {others} costs less than the one shown, {included}."
    # Both are rounded up, so that "up to" is true.
    excess = gap.cost - gap.bound
    if is_priced:
        amount = f"{math.ceil(excess):,}{label_of('total_cost', currency_of(scenario)).suffix}"
    else:
        amount = f"{math.ceil(10_000 * excess / gap.cost) / 100:.2f}%"
    shown = "the regular one shown" if scenario.regular else "the one shown"
    return f"The best {others} may cost up to {amount} less than {shown}, {included}."
