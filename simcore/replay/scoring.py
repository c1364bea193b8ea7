"""The figures of a replay, from the times as they were run and from what was carried."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simcore.arrays import Floats, Ints
from simcore.model.figures import Figures
from simcore.model.loads import Loads
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.replay.loading.riders import Travelled
from simcore.replay.loading.yard import Yard
from simcore.rules.stock import duty_faults, stock_of


class _Runs(NamedTuple):
    """A row for each trip and each section that it runs. `track` tells the section's two directions apart.

    `run_s` is the scheduled time, which stands in for `km` on a line without them. `done` is when the trip
    leaves the next station, or arrives there to end.
    """

    trip: Ints
    station: Ints
    track: Ints
    km: Floats
    run_s: Ints
    enters: Ints
    arrives: Ints
    done: Ints


def _runs_of(scenario: Scenario, actual: Timetable) -> _Runs:
    plan, line = actual.plan, scenario.line
    trip, station = np.nonzero(plan.next_station >= 0)
    section, there = plan.next_section[trip, station], plan.next_station[trip, station]
    direction, arrives = plan.direction[trip], actual.arrival[trip, there]
    run_s = np.where(direction, line.sections.back_run_s[section], line.sections.run_s[section])
    return _Runs(
        trip=trip,
        station=station,
        track=2 * section + direction,
        km=run_s / 60 if line.km is None else line.length[section],
        run_s=run_s,
        enters=actual.departure[trip, station],
        arrives=arrives,
        done=np.where(there == plan.destination[trip], arrives, actual.departure[trip, there]),
    )


def _ratio(total: float, count: float) -> float:
    return float(total / count) if count > 0 else 0.0


def _fill(plan: Plan, load: Floats, places: Floats, min_load: float) -> tuple[float, float]:
    """The mean load factor of the trips that have places, and their places short of `min_load`."""
    mean_load = (load * plan.stops).sum(axis=1) / plan.stops.sum(axis=1)
    offered = places > 0
    short = np.maximum(min_load * places - load.max(axis=1), 0).sum()
    return _ratio((mean_load[offered] / places[offered]).sum(), offered.sum()), float(short)


def _groups(*keys: Ints) -> tuple[Ints, Ints]:
    """An order of the rows in which those with the same keys are together, and where in it each group begins."""
    order = np.lexsort(keys)
    differs = np.diff(np.array(keys)[:, order], prepend=-1).any(axis=0)
    return order, np.flatnonzero(differs)


def _train_km(runs: _Runs) -> float:
    order, firsts = _groups(runs.track, runs.enters, runs.arrives)
    return float(runs.km[order[firsts]].sum())


def _trains_under_way(runs: _Runs) -> tuple[int, float]:
    """The most at once, and their hours. A train is the trips that enter a section in one second."""
    order, firsts = _groups(runs.track, runs.enters)
    begins, ends = np.sort(runs.enters[order[firsts]]), np.sort(np.maximum.reduceat(runs.done[order], firsts))
    at_once = np.arange(1, len(begins) + 1) - ends.searchsorted(begins, side="right")
    return int(at_once.max()), float((ends - begins).sum() / 3600)


def _car_starts(actual: Timetable, runs: _Runs) -> int:
    """How often a car enters a section after a stop or a hold."""
    stood = actual.plan.stops | (actual.departure > actual.arrival)
    return int(actual.plan.cars[runs.trip] @ stood[runs.trip, runs.station])


def _with_stock(figures: Figures, scenario: Scenario, planned: Timetable) -> Figures:
    if scenario.directions == 1:
        return figures
    stock = stock_of(scenario, planned)
    return replace(
        figures,
        fleet_units=stock.fleet_units,
        fleet_cars=stock.fleet_cars,
        imbalance_cars=stock.imbalance_cars,
        siding_excess_cars=stock.siding_excess_cars,
        night_excess_cars=stock.night_excess_cars(scenario.line.depots) if scenario.line.has_depots else None,
    )


def _with_costs(figures: Figures, scenario: Scenario) -> Figures:
    prices = scenario.settings.prices
    if prices is None:
        return figures
    priced = (
        (figures.car_km, prices.car_km),
        (figures.train_km, prices.train_km),
        (figures.energy_kwh, prices.kwh),
        (figures.fleet_cars, prices.car),
        (figures.train_hours, prices.train_hour),
    )
    operating = sum((amount or 0) * price for amount, price in priced)
    riders = figures.passengers_served * figures.mean_perceived_min / 60 * prices.passenger_hour
    revenue = figures.boxes_delivered * prices.box
    return replace(
        figures,
        operating_cost=operating,
        passenger_cost=riders,
        freight_revenue=revenue,
        total_cost=operating + riders - revenue,
    )


def score(
    scenario: Scenario, planned: Timetable, actual: Timetable, loads: Loads, riders: Travelled, yards: list[Yard]
) -> Figures:
    """Only the stock comes from the planned times; everything else is as it was run."""
    people = scenario.settings.passengers
    freight = scenario.freight_cars
    energy = scenario.settings.energy
    plan, runs = planned.plan, _runs_of(scenario, actual)
    served, wait_s, ride_s = (float(by_pair.sum()) for by_pair in (riders.served, riders.wait_s, riders.ride_s))
    delivered = sum(yard.delivered for yard in yards)
    places = np.asarray(plan.passenger_cars * people.per_car, float)
    box_places = np.asarray(plan.freight_cars * freight.per_car, float)
    passenger_factor, passengers_short = _fill(plan, loads.passengers, places, people.min_load)
    freight_factor, boxes_short = _fill(plan, loads.boxes, box_places, freight.min_load if scenario.has_freight else 0)
    weight = scenario.passenger_weight if scenario.has_freight else 1.0
    has_km, car_km = scenario.line.km is not None, float(plan.cars[runs.trip] @ runs.km)
    filled_cars = loads.passengers / people.per_car + loads.boxes / freight.per_car
    energy_kwh = energy.car_km_kwh * car_km + energy.car_start_kwh * _car_starts(actual, runs)
    load = loads.passengers[runs.trip, runs.station]
    fullness = load / np.where(places > 0, places, np.inf)[runs.trip]
    crowded_s, changes = float((load * fullness) @ runs.run_s), float(loads.changed.sum())
    felt_s = people.wait_factor * wait_s + ride_s + people.change_penalty_s * changes
    peak_trains, train_hours = _trains_under_way(runs)
    counts_empty_runs = has_km and scenario.directions == 2 and scenario.line.has_depots
    figures = Figures(
        passengers_served=served,
        passengers_unserved=riders.unserved,
        total_wait_min=wait_s / 60,
        mean_wait_min=_ratio(wait_s / 60, served),
        mean_journey_min=_ratio((wait_s + ride_s) / 60, served),
        boxes_delivered=delivered,
        boxes_undelivered=sum(yard.undelivered() for yard in yards),
        mean_freight_delay_min=_ratio(sum(yard.delay_s for yard in yards) / 60, delivered),
        passenger_load_factor=passenger_factor,
        freight_load_factor=freight_factor,
        load_factor=weight * passenger_factor + (1 - weight) * freight_factor,
        car_km=car_km if has_km else None,
        utilisation=_ratio(float(filled_cars[runs.trip, runs.station] @ runs.km), car_km),
        overload=0.0,
        underload=passengers_short + boxes_short,
        passengers_left_behind=float(riders.left_behind.sum()),
        max_wait_min=riders.longest_wait_s / 60,
        mean_perceived_min=_ratio((felt_s + people.crowding_factor * crowded_s) / 60, served),
        max_freight_delay_min=max(yard.longest_delay_s for yard in yards) / 60,
        train_km=_train_km(runs) if has_km else None,
        energy_kwh=energy_kwh if has_km else None,
        changes=changes,
        felt_load=_ratio(crowded_s, float(load @ runs.run_s)),
        peak_load=float(fullness.max()),
        peak_trains=peak_trains,
        train_hours=train_hours,
        empty_car_km=float(plan.empty_cars[runs.trip] @ runs.km) if counts_empty_runs else None,
    )
    figures = _with_costs(_with_stock(figures, scenario, planned), scenario)
    return figures.under(scenario.settings, late_turns=len(duty_faults(scenario, planned)))
