"""What the trains of a search may do. A mode gives one set; comparisons add them one by one."""

from dataclasses import dataclass

import numpy as np

from optimize.evaluation.capacity import platform_gap_s
from simcore.arrays import Flags
from simcore.model.modes import Mode
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario


@dataclass(frozen=True)
class Abilities:
    """`large` units have twice `service.cars` cars. The others each allow something.

    `turns`: trips start or end within the line. `coupled`: trips run as one train from their start to their end.
    `joining`: they also join and leave on the way. `passing`: they pass stations. `freight`: they have freight cars.
    """

    large: bool = False
    turns: bool = True
    coupled: bool = True
    joining: bool = True
    passing: bool = True
    freight: bool = True

    @classmethod
    def of(cls, mode: Mode) -> "Abilities":
        return cls(mode.large, True, mode.virtual, mode.virtual, mode.virtual, mode.mixed)

    def unit_cars(self, scenario: Scenario) -> int:
        return scenario.service.cars * (2 if self.large else 1)

    def longest_train(self, scenario: Scenario) -> float:
        """In cars. Under ideal rules any number of units may couple."""
        rules = scenario.rules
        if not self.coupled or (rules.signalled and rules.coupling == "none"):
            return self.unit_cars(scenario)
        return scenario.max_platoon_cars if rules.signalled else np.inf

    def allows(self, scenario: Scenario, timetable: Timetable) -> bool:
        plan = timetable.plan
        coupled, joining = _coupling_in(timetable)
        used = (
            (self.turns, short_turns(plan).any()),
            (self.coupled, coupled),
            (self.joining, joining),
            (self.passing, plan.passes[plan.empty_cars == 0].any()),
            (self.freight, plan.freight_cars.any()),
        )
        return bool((plan.cars == self.unit_cars(scenario)).all()) and all(may or not does for may, does in used)


CONVENTIONAL = Abilities(large=True, turns=False, coupled=False, joining=False, passing=False, freight=False)


def short_turns(plan: Plan) -> Flags:
    """By trip, whether it starts or ends within the line. An empty run is no short turn."""
    return np.asarray(~(plan.tree.ends[plan.origin] & plan.tree.ends[plan.destination]) & (plan.empty_cars == 0))


def least_gap_s(scenario: Scenario) -> int:
    """Between two trains that stop everywhere."""
    rules = scenario.rules
    return max(rules.min_headway_s, platform_gap_s(scenario)) if rules.signalled else 1


def _coupling_in(timetable: Timetable) -> tuple[bool, bool]:
    """Whether any trips run a section together, and whether any of those are not together throughout."""
    plan = timetable.plan
    trains: dict[bytes, int] = {}
    keys = np.column_stack([plan.direction, timetable.departure])
    train = np.array([trains.setdefault(key.tobytes(), row) for row, key in enumerate(keys)])
    coupled = joining = False
    trip, station = np.nonzero(plan.next_station >= 0)
    for times in (timetable.departure[trip, station], timetable.arrival[trip, plan.next_station[trip, station]]):
        moves = (times * len(plan.stations) + plan.next_section[trip, station]) * 2 + plan.direction[trip]
        distinct = len(np.unique(moves))
        coupled |= distinct < len(moves)
        joining |= distinct < len(np.unique(moves * len(plan) + train[trip]))
    return coupled, joining
