"""Says what an infeasible plan is short of, where and when."""

from collections.abc import Iterator

import numpy as np

from optimize.evaluation.evaluator import Evaluation
from simcore.arrays import Floats
from simcore.clock import short_time
from simcore.demand import Freight, Passengers
from simcore.figures import NEGLIGIBLE, amount_text
from simcore.scenario import Scenario


def _crossing(rows: Passengers | Freight, amount: Floats, stations: int) -> Floats:
    on, off = (np.bincount(station, amount, stations) for station in (rows.origin, rows.destination))
    return np.asarray((on - off).cumsum()[:-1], float)


def cars_needed(scenario: Scenario) -> tuple[Floats, Floats]:
    """By section, the car-loads of passengers and of freight that cross it in the period."""
    stations, people, freight = len(scenario.line), scenario.settings.passengers, scenario.freight_cars
    return (
        _crossing(scenario.passengers, scenario.passengers.count, stations) / (people.per_car * people.max_load),
        _crossing(scenario.freight, scenario.freight.boxes, stations) / (freight.per_car * freight.max_load),
    )


def busiest_section(scenario: Scenario, cars: int) -> str:
    """The period's demand on the busiest section, against the places that `cars` cars offer."""
    passenger_cars, freight_cars = cars_needed(scenario)
    section, people = int((passenger_cars + freight_cars).argmax()), scenario.settings.passengers
    places = people.per_car * people.max_load
    needed = f"{passenger_cars[section] * places:,.0f} places needed"
    if scenario.has_freight:
        needed += f", and the room of {freight_cars[section] * places:,.0f} more for freight"
    share = (passenger_cars + freight_cars)[section] / cars
    return (
        f"Busiest section, {scenario.line.section(section)}: {needed}; {cars * places:,.0f} offered ({share:.0%} used)."
    )


def _overload(scenario: Scenario, evaluation: Evaluation) -> str:
    plan, people = evaluation.timetable.plan, scenario.settings.passengers
    places = plan.passenger_cars * people.per_car * people.max_load
    excess = evaluation.loads.passengers - places[:, None]
    unit, station = divmod(int(excess.argmax()), len(scenario.line))
    return (
        f"Overloaded: {(excess.max(axis=1) >= NEGLIGIBLE).sum()} of {len(plan)} units. The worst is {plan.units[unit]} "
        f"on {scenario.line.section(station)} at {short_time(evaluation.timetable.departure[unit, station])}: "
        f"{evaluation.loads.passengers[unit, station]:,.0f} places needed, {places[unit]:,.0f} offered."
    )


def _unserved(scenario: Scenario, evaluation: Evaluation) -> str:
    rows, last, names = scenario.passengers, evaluation.timetable.last_direct, scenario.line.stations
    missed = np.clip((rows.end - last[rows.origin, rows.destination]) / (rows.end - rows.start), 0, 1) * rows.count
    by_pair = rows.by_pair(missed, len(names))
    if by_pair.max() < NEGLIGIBLE / by_pair.size:
        return "Unserved: the last units are too full to take everybody."
    origin, destination = divmod(int(by_pair.argmax()), len(names))
    when = "" if last[origin, destination] < 0 else f" after {short_time(last[origin, destination])}"
    return (
        f"Unserved: most of all {amount_text(by_pair.max())} passengers from {names[origin]} to {names[destination]}, "
        f"since no unit with passenger cars stops at both{when}."
    )


def _undelivered(scenario: Scenario, evaluation: Evaluation) -> str:
    lots, cars, timetable = scenario.freight, scenario.freight_cars, evaluation.timetable
    needed = _crossing(lots, lots.boxes, len(scenario.line))
    carried = evaluation.loads.boxes.sum(axis=0)[:-1]
    section = int((needed - carried).round(6).argmax())
    ready = lots.ready[(lots.origin <= section) & (lots.destination > section)].max(initial=0)
    return (
        f"Undelivered: {needed[section]:,.0f} boxes must cross {scenario.line.section(section)}, the last ready at "
        f"{short_time(ready)}; {carried[section]:,.0f} do, in freight cars that offer "
        f"{timetable.plan.freight_cars.sum() * cars.per_car * cars.max_load:,.0f} places."
    )


def _underload(scenario: Scenario, evaluation: Evaluation) -> Iterator[str]:
    plan, loads = evaluation.timetable.plan, evaluation.loads
    for what, stock, cars, load in (
        ("passengers", scenario.settings.passengers, plan.passenger_cars, loads.passengers),
        ("boxes", scenario.freight_cars, plan.freight_cars * scenario.has_freight, loads.boxes),
    ):
        wanted, peak = cars * stock.per_car * stock.min_load, load.max(axis=1)
        if (wanted - peak)[unit := int((wanted - peak).argmax())] > 0:
            yield (
                f"Below min_load: {plan.units[unit]}, leaving at {short_time(plan.departure[unit])}, carries at most "
                f"{peak[unit]:,.0f} {what} of the {wanted[unit]:,.0f} required."
            )


def diagnose(scenario: Scenario, evaluation: Evaluation, left_behind: Floats | None = None) -> list[str]:
    """A sentence for each shortfall; none for a feasible plan. A replay adds `left_behind`, by station."""
    figures = evaluation.figures
    reasons = [
        explain(scenario, evaluation)
        for amount, explain in (
            (figures.overload, _overload),
            (figures.passengers_unserved, _unserved),
            (figures.boxes_undelivered, _undelivered),
        )
        if amount >= NEGLIGIBLE
    ]
    if left_behind is not None and figures.passengers_left_behind >= NEGLIGIBLE:
        worst = f"{amount_text(left_behind.max())} of them at {scenario.line.stations[left_behind.argmax()]}"
        reasons.append(f"Left behind by full units: {amount_text(figures.passengers_left_behind)} passengers, {worst}.")
    if max(figures.overload, figures.passengers_left_behind, figures.boxes_undelivered) >= NEGLIGIBLE:
        reasons.append(busiest_section(scenario, int(evaluation.timetable.plan.cars.sum())))
    return [*reasons, *(_underload(scenario, evaluation) if figures.underload >= NEGLIGIBLE else ())]
