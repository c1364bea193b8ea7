"""One replay, from a timetable to its outcome."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy

from simcore.arrays import Floats
from simcore.errors import RailweaveError
from simcore.figures import Figures
from simcore.loads import Loads
from simcore.plan import Timetable
from simcore.replay.day import Day
from simcore.replay.entry_signal import EntrySignal
from simcore.replay.exit_signal import ExitSignal
from simcore.replay.log import Event
from simcore.replay.platforms import Platforms
from simcore.replay.queues import PeopleQueue
from simcore.replay.scoring import ride_times, score
from simcore.replay.signals import OpenEntry, OpenExit, Signal
from simcore.replay.station import Station
from simcore.replay.unit import Unit
from simcore.scenario import Scenario
from simcore.settings import Incident


@dataclass(frozen=True)
class Outcome:
    """What a replay found. `served`, `wait_s` and `ride_s` are totals by origin and destination."""

    figures: Figures
    planned: Timetable
    actual: Timetable
    events: list[Event]
    loads: Loads
    served: Floats
    wait_s: Floats
    ride_s: Floats
    left_behind: Floats
    individual_waits_s: Floats


@dataclass(frozen=True)
class _Leg:
    """From one station's exit signal to the next one's entry signal."""

    exit: Signal
    entry: Signal | OpenEntry
    station: Station


def _legs(env: simpy.Environment, stations: list[Station], units: list[Unit]) -> list[_Leg]:
    if not stations[0].scenario.rules.signalled:
        return [_Leg(OpenExit(stations[s.index - 1]), OpenEntry(s), s) for s in stations[1:]]
    platforms = [Platforms(station, units) for station in stations]
    legs: list[_Leg] = []
    behind: EntrySignal | None = None
    for station in stations[1:]:
        section = simpy.Store(env)
        leaving = ExitSignal(platforms[station.index - 1], section, behind.wake if behind else lambda: None)
        if behind:
            behind.on_arrival = leaving.wake
        behind = EntrySignal(platforms[station.index], section, units)
        legs.append(_Leg(leaving, behind, station))
    return legs


def _journey(unit: Unit, origin: Station, legs: list[_Leg]) -> Generator[simpy.Event, Any, None]:
    env, hold_s = origin.env, origin.day.holds[unit.row, 0]
    unit.ready = max(unit.not_before, unit.booked_departure[0]) + hold_s
    if (late_s := unit.ready - unit.booked_departure[0]) > 0:
        yield env.timeout(unit.booked_departure[0] - env.now)
        origin.log("delay", [unit], "incident" if hold_s else "booked before the plan's departure", delay_s=late_s)
    for leg in legs:
        yield env.timeout(unit.ready - env.now)
        platoon = yield leg.exit.request(unit)
        unit.ready = leg.station.ready_to_arrive(unit, platoon[0])
        yield env.timeout(unit.ready - env.now)
        yield leg.entry.request(unit)
    unit.departures.append(unit.arrivals[-1])


def simulate(
    scenario: Scenario,
    timetable: Timetable,
    incidents: Sequence[Incident] = (),
    seed: np.random.SeedSequence | None = None,
) -> Outcome:
    """Run a timetable, whose times are earliest times. With `seed`, the day is a random one."""
    plan = timetable.plan
    plan.require_fit(scenario)
    day = Day(scenario, plan, incidents, seed)
    env = simpy.Environment(initial_time=int(timetable.departure[:, 0].min()))
    events: list[Event] = []
    units = [Unit(scenario, timetable, row, day.fill) for row in range(len(plan))]
    stations = [Station(env, scenario, day, index, events) for index in range(len(scenario.line))]
    legs = _legs(env, stations, units)
    for unit in units:
        env.process(_journey(unit, stations[0], legs))
    env.run()
    # SimPy returns silently from a deadlock.
    if stuck := [unit.name for unit in units if len(unit.arrivals) < len(stations)]:
        raise RailweaveError(f"The replay stalled with {', '.join(stuck)} under way. Please report this fault.")
    ride_s = np.array([ride_times(station) for station in stations])
    waits_s = np.concatenate([[], *(queue.waits_s for queue in day.queues if isinstance(queue, PeopleQueue))])
    return Outcome(
        figures=score(scenario, units, stations, float(ride_s.sum())),
        planned=timetable,
        actual=Timetable(plan, np.array([u.arrivals for u in units]), np.array([u.departures for u in units])),
        events=events,
        loads=Loads(
            *(np.array([getattr(u, name) for u in units]) for name in ("passenger_load", "box_load", "boarded"))
        ),
        served=np.array([queue.served for queue in day.queues]),
        wait_s=np.array([queue.wait_s for queue in day.queues]),
        ride_s=ride_s,
        left_behind=np.array([queue.left_behind for queue in day.queues]),
        individual_waits_s=waits_s[~np.isnan(waits_s)],
    )
