"""What one day holds in store: its passengers, its noise and its incidents."""

from collections.abc import Sequence
from math import log1p, sqrt

import numpy as np

from simcore import limits
from simcore.arrays import Ints
from simcore.errors import InputError
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.model.settings import Incident
from simcore.replay.incidents import blocks_of, holds_of
from simcore.replay.loading.flows import FlowRiders
from simcore.replay.loading.people import PeopleRiders
from simcore.replay.loading.riders import Riders
from simcore.rules.journeys import Journeys

NOISE_SHAPE = 2.0


def _run_times(scenario: Scenario, plan: Plan) -> Ints:
    """By trip and station in running order, the run time of the section that leads there."""
    sections, run_s = scenario.line.sections, np.zeros(plan.runs.shape, np.int64)
    trip, station = np.nonzero(plan.next_station >= 0)
    section = plan.next_section[trip, station]
    there = plan.next_station[trip, station]
    up = plan.direction[trip]
    place = np.where(up, len(scenario.line) - 1 - there, there)
    run_s[trip, place] = np.where(up, sections.back_run_s[section], sections.run_s[section])
    return run_s


class DayConditions:
    """With a seed the day is random. Its passengers do not depend on the plan, so plans can share a day.

    Stations count in running order. `blocks` are by direction and a section's two stations. `holds`,
    `slow_run_s` (on the way there) and `slow_dwell_s` are by trip and station.
    """

    def __init__(
        self,
        scenario: Scenario,
        timetable: Timetable,
        incidents: Sequence[Incident],
        seed: np.random.SeedSequence | None,
        journeys: Journeys,
    ) -> None:
        plan, cars = timetable.plan, scenario.settings.passengers
        self.disturbance = scenario.settings.disturbance if seed is not None else None
        self.holds = holds_of(scenario, timetable, incidents)
        self.blocks = blocks_of(scenario, incidents)
        noise = np.zeros((len(plan), len(scenario.line), 2))
        self.riders: Riders
        if seed is None:
            self.riders = FlowRiders(scenario, plan, journeys, cars.max_load)
        else:
            if scenario.passengers.count.sum() > limits.RANDOM_PASSENGERS:
                raise InputError(
                    f"Random runs take at most {limits.RANDOM_PASSENGERS:,} passengers. Shorten the period."
                )
            people, trains = (np.random.default_rng([*seed.generate_state(4), stream]) for stream in range(2))
            level = 1.0
            if self.disturbance:
                variance = log1p(self.disturbance.demand_cv**2)
                level = people.lognormal(-variance / 2, sqrt(variance))
                noise = trains.gamma(NOISE_SHAPE, 1 / NOISE_SHAPE, noise.shape)
                noise[:, :, 0] *= self.disturbance.run_noise * _run_times(scenario, plan)
                noise[:, :, 1] *= self.disturbance.dwell_noise_s
            self.riders = PeopleRiders(scenario, plan, journeys, cars.crush_load or cars.max_load, level, people)
        self.slow_run_s: list[list[int]] = np.rint(noise[:, :, 0]).astype(int).tolist()
        self.slow_dwell_s: list[list[int]] = np.rint(noise[:, :, 1]).astype(int).tolist()
