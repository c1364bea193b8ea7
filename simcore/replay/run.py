"""One replay, from a timetable to its outcome."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import merge
from typing import Any, NamedTuple

import numpy as np
import simpy
from numpy.typing import NDArray

from simcore.arrays import Floats, Ints, running
from simcore.errors import RailweaveError, listing
from simcore.model.figures import Figures
from simcore.model.loads import Loads
from simcore.model.plan import NOT_RUN, Timetable
from simcore.model.scenario import Scenario
from simcore.model.settings import Incident
from simcore.replay.day import DayConditions
from simcore.replay.log import Event
from simcore.replay.scoring import score
from simcore.replay.trip import Trip
from simcore.replay.unit import cut_at, full_sidings, instant_turns, missed_turns, run_duty
from simcore.replay.way import Way
from simcore.rules.journeys import Journeys, journeys_of
from simcore.rules.stock import trips_by_unit, with_duties


@dataclass(frozen=True)
class Outcome:
    """What a replay found. `served`, `wait_s` and `ride_s` are totals by origin and destination.

    Stations are in the order of the stations file, whatever the direction.
    """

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
    incidents: tuple[Incident, ...]
    # By trip, how long it waited for its unit.
    late_unit_s: Ints

    @property
    def terminus_delay_s(self) -> Ints:
        """By trip, how late it reached its last station."""
        plan = self.planned.plan
        return np.asarray((self.actual.arrival - self.planned.arrival)[np.arange(len(plan)), plan.destination])


def _by_trip(trips: list[Trip], name: str) -> NDArray[Any]:
    return np.array([running(np.asarray(getattr(trip, name)), trip.direction) for trip in trips])


class _RunDay(NamedTuple):
    trips: list[Trip]
    ways: list[Way]
    events: list[Event]
    actual: Timetable


def _run_day(scenario: Scenario, planned: Timetable, day: DayConditions, duties: list[list[int]]) -> _RunDay:
    plan = planned.plan
    trips = [Trip(scenario.ways[direction], planned, row, day) for row, direction in enumerate(plan.direction)]
    env = simpy.Environment(initial_time=min(trip.booked_begin for trip in trips))
    events: list[Event] = []
    ways = [
        Way(env, way, day, direction, [trips[row] for row in plan.rows(direction)], events)
        for direction, way in enumerate(scenario.ways)
    ]
    for duty in duties:
        env.process(run_duty(env, [trips[row] for row in duty], ways, scenario.service.turn_s))
    env.run()
    # SimPy returns silently from a deadlock.
    if stuck := [trip.name for trip in trips if trip.departures[trip.last] == NOT_RUN]:
        raise RailweaveError(f"The replay stalled with {listing(stuck)} under way. Please report this fault.")
    actual = Timetable(plan, _by_trip(trips, "arrivals"), _by_trip(trips, "departures"), duties=planned.duties)
    return _RunDay(trips, ways, events, actual)


def simulate(
    scenario: Scenario,
    timetable: Timetable,
    incidents: Sequence[Incident] = (),
    seed: np.random.SeedSequence | None = None,
    journeys: Journeys | None = None,
) -> Outcome:
    """Run a timetable, whose times are earliest times. With `seed`, the day is a random one.

    Riders choose their trips from the timetable, unless `journeys` gives their choices.
    """
    timetable.plan.require_fit(scenario)
    planned = with_duties(scenario, timetable)
    duties = sorted(trips_by_unit(planned).values())
    journeys = journeys or journeys_of(scenario, planned)
    trusted = instant_turns(scenario, planned, duties)
    while True:
        day = DayConditions(scenario, planned, incidents, seed, journeys)
        trips, ways, events, actual = _run_day(scenario, planned, day, cut_at(duties, trusted))
        missed = missed_turns(actual, trusted)
        if not missed:
            break
        trusted -= missed
    if scenario.directions == 2:
        events = list(merge(events, full_sidings(scenario, actual, duties), key=lambda event: event.time))
    riders = day.riders
    travelled = riders.travelled()
    loads = Loads(riders.load, _by_trip(trips, "box_load"), riders.boarded, riders.changed, riders.changed_to)
    yards = [station.yard for way in ways for station in way.stations]
    return Outcome(
        figures=score(scenario, planned, actual, loads, travelled, yards),
        planned=planned,
        actual=actual,
        events=events,
        loads=loads,
        served=travelled.served,
        wait_s=travelled.wait_s,
        ride_s=travelled.ride_s,
        left_behind=travelled.left_behind,
        individual_waits_s=travelled.individual_waits_s,
        incidents=tuple(incidents),
        late_unit_s=np.array([trip.late_unit_s for trip in trips]),
    )
