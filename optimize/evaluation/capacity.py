"""The period's demand on each section, against the places that a plan offers there."""

import numpy as np

from optimize.evaluation.reasons import BusiestSection
from simcore.arrays import Floats, Ints
from simcore.model.demand import Freight, Passengers
from simcore.model.line import Line
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario


def crossing(line: Line, rows: Passengers | Freight, amount: Floats) -> Floats:
    """By direction and section, the `amount` of the rows that crosses it."""
    by_pair = rows.by_pair(amount, len(line))
    below = line.tree.toward[line.tree.upper] == line.tree.lower[:, None]
    return np.array([(~below @ by_pair * below).sum(axis=1), (below @ by_pair * ~below).sum(axis=1)])


def over_sections(plan: Plan, amount: Floats | Ints) -> Floats:
    """By direction and section, the sum of an `amount` by trip and the station from which it enters the section."""
    trips, stations = np.nonzero(plan.next_section >= 0)
    sums = np.zeros((2, len(plan.stations) - 1))
    cells = plan.direction[trips], plan.next_section[trips, stations]
    np.add.at(sums, cells, np.broadcast_to(amount, plan.runs.shape)[trips, stations])
    return sums


def section_as_run(line: Line, direction: int, section: int) -> tuple[int, int]:
    """The station at which a direction enters a section, and the one at which it leaves."""
    upper, lower = int(line.tree.upper[section]), int(line.tree.lower[section])
    return (lower, upper) if direction else (upper, lower)


def name_between(line: Line, here: int, there: int) -> str:
    return f"{line.stations[here]} - {line.stations[there]}"


def car_loads(scenario: Scenario) -> tuple[Floats, Floats]:
    """By direction and section, the car-loads of passengers and of freight that cross it in the period."""
    people, freight = scenario.settings.passengers, scenario.freight_cars
    return (
        crossing(scenario.line, scenario.passengers, scenario.passengers.count) / (people.per_car * people.max_load),
        crossing(scenario.line, scenario.freight, scenario.freight.boxes) / (freight.per_car * freight.max_load),
    )


def cars_needed(scenario: Scenario) -> tuple[Floats, Floats]:
    """By section, the car-loads of passengers and of freight that cross it in the period, in its busier direction."""
    passengers, boxes = car_loads(scenario)
    return passengers.max(axis=0), boxes.max(axis=0)


def busiest_section(scenario: Scenario, plan: Plan) -> BusiestSection:
    """The section on which the period's demand takes the largest share of a plan's places."""
    people = scenario.settings.passengers
    passenger_cars, freight_cars = car_loads(scenario)
    places = people.per_car * people.max_load
    offered = over_sections(plan, (plan.cars - plan.empty_cars)[:, None])
    shares = (passenger_cars + freight_cars) / np.maximum(offered, 1e-9)
    busiest = divmod(int(shares.round(9).argmax()), shares.shape[1])
    here, there = section_as_run(scenario.line, *busiest)
    return BusiestSection(
        name_between(scenario.line, here, there),
        passenger_cars[busiest] * places,
        freight_cars[busiest] * places if scenario.has_freight else None,
        offered[busiest] * places,
        shares[busiest],
        station=here,
    )


def platform_gap_s(scenario: Scenario) -> int:
    """How closely trains that stop everywhere can follow each other, and still find a station track free."""
    inner = ~scenario.line.tree.ends
    dwell_s = scenario.dwell_s[inner]
    tracks = 1 + scenario.line.two_tracks[inner]
    in_turn_s = np.ceil((dwell_s + scenario.rules.clear_s) / tracks)
    return int(np.maximum(dwell_s, in_turn_s).max(initial=0))
