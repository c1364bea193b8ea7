"""Whether a rescheduled day may be run. The rule checker and the replay say so; the program's word is not taken."""

from enum import Enum, auto
from typing import Any

import numpy as np

from optimize.rescheduling.disruption import Disruption
from simcore.model.figures import Figures
from simcore.model.plan import Timetable
from simcore.replay import Outcome, simulate
from simcore.rules.checker import find_breaches
from simcore.rules.journeys import revised_journeys
from simcore.rules.stock import stock_of

# Sums over a day's riders differ by this much through rounding alone.
ROUNDING = 1e-4


class Fault(Enum):
    BREAKS_A_RULE = auto()
    OVERFLOWS_A_SIDING = auto()
    IS_NOT_KEPT = auto()
    LOSES_A_JOURNEY = auto()


def loses_journeys(figures: Figures, without: Figures) -> bool:
    """Whether more riders or boxes fail to arrive than on another day."""
    riders = figures.passengers_unserved - without.passengers_unserved
    return max(riders, figures.boxes_undelivered - without.boxes_undelivered) > ROUNDING


def confirm(disruption: Disruption, timetable: Timetable) -> Outcome | Fault:
    """The replay of a rescheduled day, or what is wrong with it. Its times have the holds in them."""
    scenario = disruption.scenario
    if find_breaches(scenario, timetable):
        return Fault.BREAKS_A_RULE
    blocks = [incident for incident in disruption.incidents if incident.unit is None]
    journeys = revised_journeys(scenario, disruption.undisturbed.planned, timetable, disruption.notice)
    outcome = simulate(scenario, timetable, blocks, journeys=journeys)
    if outcome.actual != timetable:
        return Fault.IS_NOT_KEPT
    if scenario.directions == 2:
        most = {station: cars.max() for station, (_, cars) in stock_of(scenario, timetable).standing.items()}
        if any(cars > disruption.standing_room[station] for station, cars in most.items()):
            return Fault.OVERFLOWS_A_SIDING
    return Fault.LOSES_A_JOURNEY if loses_journeys(outcome.figures, disruption.undisturbed.figures) else outcome


def _calls(timetable: Timetable) -> set[tuple[Any, ...]]:
    """Each departure, by its time first, with all that a rider or a controller would know it by."""
    plan = timetable.plan
    rows, stations = timetable.calls()
    columns = (
        timetable.departure[rows, stations],
        np.array(plan.trips)[rows],
        stations,
        # A trip that begins elsewhere has kept its unit in a siding or a crossover until then.
        stations == plan.origin[rows],
        plan.next_station[rows, stations],
        plan.stops[rows, stations],
        plan.passenger_cars[rows],
        plan.cars[rows],
    )
    return set(zip(*(column.tolist() for column in columns), strict=True))


def back_on_plan(disruption: Disruption, timetable: Timetable) -> int | None:
    """The first whole minute from which every departure is the plan's own; None if the day ends first."""
    planned = disruption.planned
    differing = [call[0] for call in _calls(planned) ^ _calls(timetable)]
    back = (max(differing) // 60 + 1) * 60 if differing else disruption.begins
    return back if back <= planned.departure[planned.plan.next_station >= 0].max() or not differing else None
