"""The five conditions of a rescheduled day, checked from its tables as a user could."""

from collections import Counter

import numpy as np

import railweave
from simcore.clock import parse_time
from simcore.model.settings import Incident
from simcore.replay import simulate
from simcore.replay.incidents import blocks_in, holds_in
from simcore.rules.checker import find_breaches
from simcore.rules.stock import stock_of, trips_by_unit


def moves(timetable):
    """Each arrival and departure, as (time, kind, trip, station, unit)."""
    table = timetable.to_frame()
    trips = table["trip" if "trip" in table else "unit"]
    return {
        (parse_time(time), kind, trip, station, unit)
        for kind in ("arrival", "departure")
        for time, trip, station, unit in zip(table[kind], trips, table["station"], table["unit"], strict=True)
    }


def _assert_same_until(notice, new, waiting):
    before, as_waiting = ({move for move in moves(day) if move[0] <= notice} for day in (new, waiting))
    assert before == as_waiting


def _places(timetable, end):
    """By unit, its length and the station at which it begins the day, or ends it."""
    plan = timetable.plan
    stations = plan.destination if end else plan.origin
    return {unit: (plan.cars[duty[0]], stations[duty[-end]]) for unit, duty in trips_by_unit(timetable).items()}


def _assert_same_stock(new, planned):
    dawn = _places(planned, end=False)
    assert _places(new, end=False).items() <= dawn.items()
    assert Counter((dawn | _places(new, end=True)).values()) == Counter(_places(planned, end=True).values())


def _assert_can_be_run(scenario, new, planned, incidents, notice):
    assert find_breaches(scenario, new) == []
    assert simulate(scenario, new, [incident for incident in incidents if incident.unit is None]).actual == new
    plan, sections = new.plan, scenario.line.sections
    slowest_s = np.zeros((len(scenario.line),) * 2)
    slowest_s[plan.tree.upper, plan.tree.lower] = sections.run_s
    slowest_s[plan.tree.lower, plan.tree.upper] = sections.back_run_s
    for row, start in np.argwhere(planned.plan.next_station >= 0):
        end = planned.plan.next_station[row, start]
        slowest_s[start, end] = max(slowest_s[start, end], planned.arrival[row, end] - planned.departure[row, start])
    blocks = blocks_in(scenario, incidents)
    for row, start in np.argwhere((plan.next_station >= 0) & (new.departure > notice)):
        end = plan.next_station[row, start]
        leaves, arrives = new.departure[row, start], new.arrival[row, end]
        assert arrives - leaves <= slowest_s[start, end]
        assert not any(
            block.section == (start, end) and leaves < block.end and arrives > block.start for block in blocks
        )
    for row, station, hold_s in holds_in(scenario, planned, incidents):
        assert (
            new.departure[plan.trips.index(planned.plan.trips[row]), station]
            >= planned.departure[row, station] + hold_s
        )
    if scenario.directions == 2:
        assert stock_of(scenario, new).siding_excess_cars <= stock_of(scenario, planned).siding_excess_cars


def _assert_back_on_plan(back, new, planned):
    after, as_planned = (
        {move[:4] for move in moves(day) if move[1] == "departure" and move[0] >= back} for day in (new, planned)
    )
    assert after == as_planned


def assert_five_conditions(result, plan, incidents, notice_s=120):
    """Only the day of waiting may break the last three."""
    scenario, incidents = result.scenario, [Incident(**incident) for incident in incidents]
    planned = railweave.evaluate(scenario, plan).timetable
    new = railweave.replay(scenario, result.plan.to_frame(), timetable=result.timetable.to_frame()).planned
    starts = [block.start for block in blocks_in(scenario, incidents)]
    starts += [planned.departure[row, station] for row, station, _ in holds_in(scenario, planned, incidents)]
    notice, waiting = min(starts) + notice_s, simulate(scenario, planned, incidents).actual
    _assert_same_until(notice, new, waiting)
    if scenario.directions == 2:
        _assert_same_stock(new, planned)
    if result.rescheduled is result.waiting:
        assert moves(new) == moves(waiting)
        return
    _assert_can_be_run(scenario, new, planned, incidents, notice)
    assert result.rescheduled.passengers_unserved <= result.undisturbed.passengers_unserved + 1e-4
    assert result.rescheduled.boxes_undelivered <= result.undisturbed.boxes_undelivered + 1e-4
    if result.back_on_plan:
        back = parse_time(result.back_on_plan)
        _assert_back_on_plan(back, new, planned)
        leaves_a_crossover = ~scenario.line.turning[new.plan.origin]
        assert (new.begins[leaves_a_crossover] <= back).all()
