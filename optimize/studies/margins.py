"""Two margins against random days, each as a changed day that can be replayed: recovery time, and spare places."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from optimize.circulation.completion import from_depots, without_empty_runs
from optimize.evaluation.evaluator import Evaluator
from optimize.studies.random_runs import RandomCase
from simcore import limits
from simcore.arrays import Floats, Ints
from simcore.model.figures import NEGLIGIBLE
from simcore.model.packing import DEPARTURE
from simcore.model.plan import Plan, Timetable, numbered
from simcore.model.plan.timetable import as_plan, times_brought
from simcore.model.scenario import Scenario
from simcore.rules.stock import with_duties
from simcore.timetabler import make_timetable

MORE_RECOVERY_S = (120, 300)
# Shares of the present max_load.
LOWER_LOADS = (0.9, 0.8)
# Full trains that follow each other within this time belong to one peak.
PEAK_GAP_S = 1800
PEAK_TRAINS = 16
LONGEST_LAYOVER_S = 3600

# By a setting, as in "service.recovery_s=120", the day as it would be planned with that.
Margins = dict[str, RandomCase]


def _with_new_empty_runs(scenario: Scenario, timetable: Timetable) -> Timetable:
    """On a line with depots, the further units that a margin takes must come out of one too."""
    if scenario.directions == 1 or not scenario.line.has_depots:
        return timetable
    plan, _ = from_depots(scenario, without_empty_runs(as_plan(timetable)))
    return times_brought(plan) or timetable


def recovery_margins(scenario: Scenario, timetable: Timetable) -> Iterator[tuple[str, RandomCase]]:
    """The same trips at the same times, with duties made anew for longer turns."""
    bare = replace(timetable, plan=replace(timetable.plan, duties=()), duties=())
    for more_s in MORE_RECOVERY_S:
        recovery_s = scenario.service.recovery_s + more_s
        changed = scenario.with_settings({"service.recovery_s": recovery_s})
        completed = _with_new_empty_runs(changed, bare)
        yield f"service.recovery_s={recovery_s:g}", RandomCase(changed, with_duties(changed, completed))


def planned_fill(scenario: Scenario, timetable: Timetable) -> Floats:
    """By trip, its highest planned load as a share of its places, which is what max_load bounds."""
    plan = timetable.plan
    peak = Evaluator(scenario).evaluate(plan, timetable).loads.passengers.max(axis=1)
    return np.asarray(peak / np.maximum(plan.passenger_cars * scenario.settings.passengers.per_car, NEGLIGIBLE))


def load_margins(scenario: Scenario, timetable: Timetable) -> Iterator[tuple[str, RandomCase]]:
    """The plan with more trains wherever its loads are above a lower max_load. The places stay what they are."""
    cars = scenario.settings.passengers
    # Empty runs from depots are made anew. Any others stay, since nothing else would bring their units back.
    kept = np.flatnonzero((timetable.plan.empty_cars == 0) | (not scenario.line.has_depots))
    plan = timetable.plan.take(kept)
    fill = planned_fill(scenario, timetable)[kept]
    for share in LOWER_LOADS:
        max_load = round(share * cars.max_load, 3)
        if not fill.max() > max_load > 0:
            continue
        denser = _with_denser_peaks(scenario, plan, fill / max_load)
        if not denser:
            continue
        relieved = make_timetable(scenario, denser)
        # Where the track is full, added trains only hold the others up.
        if planned_fill(scenario, relieved).max() <= fill.max() + NEGLIGIBLE:
            completed = _with_new_empty_runs(scenario, relieved)
            yield f"passengers.max_load={max_load:g}", RandomCase(scenario, with_duties(scenario, completed))


class _Trains(NamedTuple):
    """One direction's trains in order: when each would have left the end of the line, and its rows of the plan."""

    times: Ints
    rows: list[Ints]


def _trains(scenario: Scenario, plan: Plan, direction: int) -> _Trains:
    rows = plan.rows(direction)
    rules = scenario.rules
    times = (plan.departure - scenario.offsets[plan.direction, plan.origin])[rows]
    # Trips that reach a junction this close together are meant to join there.
    joining_s = min(rules.junction_s, rules.min_headway_s - 1) if rules.signalled and not plan.tree.is_plain else 0
    distinct = np.unique(times)
    leads = distinct[np.diff(distinct, prepend=-np.inf) > joining_s]
    train = leads.searchsorted(times, side="right") - 1
    return _Trains(leads, [rows[train == number] for number in range(len(leads))])


def _peaks(times: Ints, full: Ints) -> Iterator[Ints]:
    """Runs of trains from one full train to another. A long run is cut up, since demand changes within it."""
    if not len(full):
        return
    for peak in np.split(full, np.flatnonzero(np.diff(times[full]) > PEAK_GAP_S) + 1):
        trains = np.arange(peak[0], peak[-1] + 1)
        yield from np.array_split(trains, ceil(len(trains) / PEAK_TRAINS))


def _missed_calls(plan: Plan) -> Ints:
    """By trip, at how many stations of its route from end to end it takes no passengers."""
    routes = plan.tree.runs(*np.array(plan.tree.routes).T)
    within = ~(plan.runs @ ~routes.T)
    stations = np.where(within, routes.sum(axis=1), len(plan.stations)).min(axis=1)
    return np.asarray(stations - plan.stops.sum(axis=1) * (plan.passenger_cars > 0))


def _respaced(trains: _Trains, plan: Plan, excess: Floats, start: int) -> Iterator[tuple[Ints, int, bool]]:
    """For each train of a peak: its rows, how far it moves, and whether it is an added copy of those rows.

    Every gap shrinks alike, and a train is added whenever the time that this saves is enough for one.
    """
    ratio = np.array([excess[rows].max() for rows in trains.rows])
    gaps = np.diff(trains.times, prepend=trains.times.min(initial=start))
    missed = _missed_calls(plan)
    for peak in _peaks(trains.times, np.flatnonzero(ratio > 1)):
        # More than twice the trains would be another plan, not a margin.
        factor = min(ratio[peak].max(), 2)
        saved_s = gaps[peak].cumsum() * (1 - 1 / factor)
        # A copy of a short turn would leave the outer stations with longer gaps than before.
        model = max(peak, key=lambda train: (-missed[trains.rows[train]].min(), ratio[train]))
        count = int(np.clip(ceil(saved_s[-1] * factor / max(gaps[model], 1)), 1, len(peak)))
        relief_s = saved_s[-1] / count
        added = 0
        for train, early_s in zip(peak, saved_s, strict=True):
            yield trains.rows[train], round(added * relief_s - early_s), False
            due = count if train == peak[-1] else int(early_s // max(relief_s, 1))
            for number in range(added + 1, due + 1):
                time = trains.times[train] - early_s + number * relief_s
                yield trains.rows[model], round(time) - int(trains.times[model]), True
            added = max(added, due)


def _with_denser_peaks(scenario: Scenario, plan: Plan, excess: Floats) -> Plan | None:
    """Each peak gets more trains in proportion to its fullest, and each added unit runs back, to keep the balance."""
    departure = plan.departure
    copied = []
    leaves = []
    for direction in (0, 1):
        for rows, shift_s, added in _respaced(_trains(scenario, plan, direction), plan, excess, scenario.service.start):
            if added:
                copied += rows.tolist()
                leaves += (plan.departure[rows] + shift_s).tolist()
            else:
                departure[rows] += shift_s
    if len(plan) + 2 * len(copied) > limits.UNITS:
        return None
    denser = _copied(scenario, plan, [*range(len(plan)), *copied], [*departure, *leaves], turned=0)
    back = _back_again(scenario, denser, np.arange(len(plan), len(denser)))
    with_returns = [*range(len(denser)), *(len(plan) + added for added in back)]
    return _copied(scenario, denser, with_returns, [*denser.departure, *back.values()], turned=len(back))


def _copied(scenario: Scenario, plan: Plan, rows: list[int], departure: list[int], turned: int) -> Plan:
    """A plan of these rows at new times, of which the last `turned` run the other way."""
    packed = plan.packed[rows]
    direction = plan.direction[rows] ^ (np.arange(len(rows)) >= len(rows) - turned)
    # No trip may come out of a siding before midnight.
    packed[:, DEPARTURE] = np.maximum(departure, scenario.dwell_s.max())
    return Plan(numbered("T", len(rows)), plan.stations, packed, direction=direction, format=2, tree=plan.tree)


def _back_again(scenario: Scenario, plan: Plan, added: Ints) -> dict[int, int]:
    """By added trip, when its return leaves: in the middle of the first wide gap after its turn.

    A trip needs no return of its own if one that was added in the other direction soon takes its unit back.
    """
    service = scenario.service
    out = plan.take(added)
    trains = [_trains(scenario, plan, way) for way in (0, 1)]
    leaves = out.departure
    back = 1 - out.direction
    run_s = scenario.offsets[out.direction, out.destination] - scenario.offsets[out.direction, out.origin]
    ready = leaves + run_s + service.turn_s + service.recovery_s + scenario.dwell_s[out.destination]
    # Two headways would do, but a train that just fits holds up those that join and part around it.
    roomy = [np.diff(way.times) >= 3 * scenario.rules.min_headway_s for way in trains]
    gaps = [((way.times[1:] + way.times[:-1]) // 2)[wide] for way, wide in zip(trains, roomy, strict=True)]
    origin, destination, cars = out.origin, out.destination, out.cars
    unpaired = np.ones(len(out), bool)
    departures = {}
    offsets = scenario.offsets[back, destination]
    for trip in leaves.argsort(kind="stable").tolist():
        if not unpaired[trip]:
            continue
        unpaired[trip] = False
        time = ready[trip]
        opposite = (origin == destination[trip]) & (destination == origin[trip]) & (cars == cars[trip])
        soon = np.flatnonzero(unpaired & opposite & (time <= leaves) & (leaves <= time + LONGEST_LAYOVER_S))
        if len(soon):
            unpaired[soon[leaves[soon].argmin()]] = False
        else:
            later = gaps[back[trip]][gaps[back[trip]] + offsets[trip] >= time]
            departures[trip] = int(later[0] + offsets[trip] if len(later) else time)
    return departures


def margins_of(scenario: Scenario, timetable: Timetable) -> Margins:
    """Those that could matter. With one direction there are none, since no unit turns and the trips are given."""
    if scenario.directions == 1:
        return {}
    recovery = () if scenario.settings.disturbance is None else recovery_margins(scenario, timetable)
    return dict([*recovery, *load_margins(scenario, timetable)])
