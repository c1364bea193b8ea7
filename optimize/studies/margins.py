"""Two margins against random days, each as a changed day that can be replayed: recovery time, and spare places."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from simcore import limits
from simcore.arrays import Floats, Ints
from simcore.figures import NEGLIGIBLE
from simcore.packing import DEPARTURE
from simcore.plan import Plan, Timetable, numbered
from simcore.scenario import Scenario
from simcore.stock import with_duties
from simcore.timetabler import make_timetable

MORE_RECOVERY_S = (120, 300)
# Shares of the present max_load.
LOWER_LOADS = (0.9, 0.8)
# Full trains that follow each other within this time belong to one peak.
PEAK_GAP_S = 1800


class Margin(NamedTuple):
    """A day as it would be planned with the setting `key` at `value`."""

    key: str
    value: float
    scenario: Scenario
    timetable: Timetable


def recovery_margins(scenario: Scenario, timetable: Timetable) -> Iterator[Margin]:
    """The same trips at the same times, with duties made anew for longer turns."""
    bare = replace(timetable, plan=replace(timetable.plan, duties=()), duties=())
    for more_s in MORE_RECOVERY_S:
        recovery_s = scenario.service.recovery_s + more_s
        changed = scenario.with_settings({"service.recovery_s": recovery_s})
        yield Margin("service.recovery_s", recovery_s, changed, with_duties(changed, bare))


def load_margins(scenario: Scenario, plan: Plan) -> Iterator[Margin]:
    """The plan with more trains wherever its loads are above a lower max_load. The places stay what they are."""
    cars = scenario.settings.passengers
    peak = Evaluator(scenario).evaluate(plan).loads.passengers.max(axis=1)
    fill = peak / np.maximum(plan.passenger_cars * cars.per_car, NEGLIGIBLE)
    for share in LOWER_LOADS:
        max_load = round(share * cars.max_load, 3)
        if fill.max() > max_load > 0 and (denser := _with_denser_peaks(scenario, plan, fill / max_load)):
            yield Margin("passengers.max_load", max_load, scenario, make_timetable(scenario, denser))


class _Trains(NamedTuple):
    """One direction's trains in order: when each would have left the end of the line, and its rows of the plan."""

    times: Ints
    rows: list[Ints]


def _offsets(scenario: Scenario, direction: Ints, station: Ints) -> Ints:
    """How long after the end of the line an all-stop train leaves each station."""
    in_running_order = np.where(direction, len(scenario.line) - 1 - station, station)
    return np.asarray(np.array([way.offset for way in scenario.ways])[direction, in_running_order])


def _trains(scenario: Scenario, plan: Plan, direction: int) -> _Trains:
    rows = plan.rows(direction)
    times, train = np.unique(
        (plan.departure - _offsets(scenario, plan.direction, plan.origin))[rows], return_inverse=True
    )
    return _Trains(times, [rows[train == number] for number in range(len(times))])


def _respaced(trains: _Trains, excess: Floats, start: int) -> Iterator[tuple[Ints, int, bool]]:
    """For each train of a peak: its rows, how far it moves, and whether it is an added copy of those rows."""
    ratio = np.array([excess[rows].max() for rows in trains.rows])
    full = np.flatnonzero(ratio > 1)
    for peak in np.split(full, np.flatnonzero(np.diff(trains.times[full]) > PEAK_GAP_S) + 1) if len(full) else ():
        own = np.arange(peak[0], peak[-1] + 1)
        # More than twice the trains would be another plan, not a margin.
        count = ceil(len(own) * min(ratio[own].max(), 2))
        opens = trains.times[own[0] - 1] if own[0] else min(start, trains.times[0])
        times = np.interp(
            np.arange(1, count + 1) * len(own) / count, np.arange(len(own) + 1), [opens, *trains.times[own]]
        )
        kept = dict(zip(((np.arange(len(own)) + 1) * count // len(own) - 1).tolist(), own.tolist(), strict=True))
        for slot, time in enumerate(times):
            train = kept.get(slot, int(own[ratio[own].argmax()]))
            yield trains.rows[train], round(time) - int(trains.times[train]), slot not in kept


def _with_denser_peaks(scenario: Scenario, plan: Plan, excess: Floats) -> Plan | None:
    """Each peak gets more trains in proportion to its fullest, and each added trip runs back, to keep the balance."""
    departure, copied, leaves = plan.departure, [], []
    trains = [_trains(scenario, plan, direction) for direction in (0, 1)]
    for own in trains:
        for rows, shift_s, added in _respaced(own, excess, scenario.service.start):
            if added:
                copied += rows.tolist()
                leaves += (plan.departure[rows] + shift_s).tolist()
            else:
                departure[rows] += shift_s
    if len(plan) + 2 * len(copied) > limits.UNITS:
        return None
    out = plan.take(np.array(copied))
    rows = np.concatenate([np.arange(len(plan)), copied, copied])
    packed, direction = plan.packed[rows], np.concatenate([plan.direction, out.direction, 1 - out.direction])
    packed[:, DEPARTURE] = np.concatenate([departure, leaves, _back_again(scenario, out, np.array(leaves), trains)])
    packed[:, DEPARTURE] = np.maximum(packed[:, DEPARTURE], scenario.dwell_s.max())
    return Plan(numbered("T", len(rows)), plan.stations, packed, direction=direction, format=2)


def _back_again(scenario: Scenario, out: Plan, leaves: Ints, trains: list[_Trains]) -> list[int]:
    """The departures of the return trips: each in the middle of the first gap that comes after its turn."""
    service, back = scenario.service, 1 - out.direction
    run_s = _offsets(scenario, out.direction, out.destination) - _offsets(scenario, out.direction, out.origin)
    ready = leaves + run_s + service.turn_s + service.recovery_s + scenario.dwell_s[out.destination]
    gaps = [(own.times[1:] + own.times[:-1]) // 2 for own in trains]
    departures = []
    for time, direction, offset in zip(ready, back, _offsets(scenario, back, out.destination), strict=True):
        later = gaps[direction][gaps[direction] + offset >= time]
        departures.append(int(later[0] + offset if len(later) else time))
    return departures
