"""What one day holds in store: its passengers, its noise and its incidents."""

from collections import Counter
from collections.abc import Sequence
from math import log1p, sqrt

import numpy as np

from simcore import limits
from simcore.errors import InputError
from simcore.plan import Plan
from simcore.replay.queues import FlowQueue, PassengerQueue, PeopleQueue
from simcore.scenario import Scenario
from simcore.settings import Incident

NOISE_SHAPE = 2.0


class Day:
    """With a seed the day is random. Its draws do not depend on stops or cars, so plans can share a day."""

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        incidents: Sequence[Incident],
        seed: np.random.SeedSequence | None,
    ) -> None:
        line, cars = scenario.line, scenario.settings.passengers
        self.disturbance = scenario.settings.disturbance if seed is not None else None
        self.fill = cars.crush_load if seed is not None and cars.crush_load else cars.max_load
        self.holds: Counter[tuple[int, int]] = Counter()
        self.blocks: list[list[tuple[int, int]]] = [[] for _ in line.stations]
        for incident in incidents:
            station = line.lookup.index(incident.station)
            if station == len(line) - 1:
                raise InputError(f"Units end at '{incident.station}'. Name an earlier station for the incident.")
            if incident.unit is not None and incident.hold_s is not None:
                self.holds[plan.lookup.index(incident.unit), station] += incident.hold_s
            elif incident.start is not None and incident.end is not None:
                self.blocks[station] = sorted([*self.blocks[station], (incident.start, incident.end)])
        noise = np.zeros((len(plan), len(line), 2))
        demand = scenario.passengers
        bounds = np.searchsorted(demand.origin, np.arange(len(line) + 1))
        by_origin = [demand.take(np.arange(bounds[i], bounds[i + 1])) for i in range(len(line))]
        self.queues: list[PassengerQueue]
        if seed is None:
            self.queues = [FlowQueue(rows, len(line)) for rows in by_origin]
        else:
            if demand.count.sum() > limits.RANDOM_PASSENGERS:
                raise InputError(
                    f"Random runs take at most {limits.RANDOM_PASSENGERS:,} passengers. Shorten the period."
                )
            people, trains = (np.random.default_rng([*seed.generate_state(4), stream]) for stream in range(2))
            level = 1.0
            if self.disturbance:
                variance = log1p(self.disturbance.demand_cv**2)
                level = people.lognormal(-variance / 2, sqrt(variance))
                noise = trains.gamma(NOISE_SHAPE, 1 / NOISE_SHAPE, noise.shape)
                noise[:, :, 0] *= self.disturbance.run_noise * line.run_s
                noise[:, :, 1] *= self.disturbance.dwell_noise_s
            self.queues = [PeopleQueue(rows, len(line), level, people) for rows in by_origin]
        self.slow_run_s: list[list[int]] = np.rint(noise[:, :, 0]).astype(int).tolist()
        self.slow_dwell_s: list[list[int]] = np.rint(noise[:, :, 1]).astype(int).tolist()

    def after_blocks(self, station: int, leaves: int, run_s: int) -> int:
        """When a unit has run for `run_s` after `station`, standing still while the section is blocked."""
        for start, end in self.blocks[station]:
            if leaves + run_s > start and leaves < end:
                run_s -= max(0, start - leaves)
                leaves = end
        return leaves + run_s

    def blocked_until(self, station: int, time: int) -> int:
        for start, end in self.blocks[station]:
            if start <= time < end:
                time = end
        return time
