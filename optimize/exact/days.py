"""The days that the solver chooses from: their trains, their grid of departure times, and what they cost."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimize.evaluation.capacity import platform_gap_s
from optimize.evaluation.costs import deciding_cost_model
from optimize.exact.network import TimeSpaceNetwork, Trains, dead_end, network_of
from optimize.exact.obstacles import DayFamily, DeadEnd, NoSuchPlan, OutOfScope, ProgramTooLarge, TrainTooLong
from optimize.exact.program import Ends, Program, SolvedDay, ties_of
from simcore.arrays import Ints
from simcore.model.plan import Plan, numbered
from simcore.model.scenario import Scenario

GRIDS_S = (60, 30, 15)
MOST_TIMES = 6_000


def _trip_s(way: Scenario) -> int:
    return int(way.offset[-1] - way.dwell_s[-1])


def _riding_s(way: Scenario) -> float:
    people = way.passengers
    return float(people.count @ ((way.offset - way.dwell_s)[people.destination] - way.offset[people.origin]))


@dataclass(frozen=True)
class GridDays:
    """Days of large units or, with `small_units`, of small ones that run alone or coupled for whole trips.

    No train passes another, and all stop everywhere, so the first direct one is also a rider's best journey.
    """

    scenario: Scenario
    small_units: bool
    grid_s: int

    def __post_init__(self) -> None:
        scenario = self.scenario
        if not scenario.line.tree.is_plain:
            raise NoSuchPlan(OutOfScope.JUNCTION)
        if not len(scenario.passengers.count):
            raise NoSuchPlan(OutOfScope.NO_PASSENGERS)
        if scenario.rules.signalled and self.cars > scenario.max_platoon_cars:
            raise NoSuchPlan(TrainTooLong(self.cars, scenario.max_platoon_cars))

    @property
    def cars(self) -> int:
        return self.scenario.service.cars * (1 if self.small_units else 2)

    @cached_property
    def trains(self) -> Trains:
        scenario, rules, people = self.scenario, self.scenario.rules, self.scenario.settings.passengers
        couples = self.small_units and not (rules.signalled and rules.coupling == "none")
        return Trains(
            most_units=max(1, scenario.max_platoon_cars // self.cars) if couples else 1,
            places=self.cars * people.per_car * people.max_load,
            least_load=self.cars * people.per_car * people.min_load,
            headway_s=max(rules.min_headway_s, platform_gap_s(scenario)) if rules.signalled else 1,
            max_wait_s=60 * (scenario.service.max_wait_min or math.inf),
        )

    @cached_property
    def grid(self) -> Ints:
        """Trains may run on for a round trip after the period. Only full sidings can make them start before it."""
        scenario, service, grid_s = self.scenario, self.scenario.service, self.grid_s
        round_trip_s = sum(_trip_s(way) + service.turn_s + service.recovery_s for way in scenario.ways)
        early_s = 0 if np.isinf(scenario.line.sidings[[0, -1]]).all() else min(round_trip_s, service.start)
        steps = np.arange(-(early_s // grid_s), math.ceil((service.end - service.start + round_trip_s) / grid_s) + 1)
        return service.start + grid_s * steps

    @property
    def family(self) -> DayFamily:
        gap_s = math.ceil(self.trains.headway_s / self.grid_s) * self.grid_s
        return DayFamily(self.cars, self.trains.most_units, self.grid_s, int(self.grid[0]), int(self.grid[-1]), gap_s)

    @cached_property
    def networks(self) -> tuple[TimeSpaceNetwork, TimeSpaceNetwork]:
        scenario, networks = self.scenario, []
        for way in scenario.ways:
            network = network_of(way, self.grid, self.trains) if len(self.grid) <= MOST_TIMES else None
            if network is None:
                period_s = scenario.service.end - scenario.service.start
                raise NoSuchPlan(ProgramTooLarge(self.grid_s, period_s, int(np.ptp(self.grid)) - period_s))
            networks.append(network)
        return networks[0], networks[1]

    @cached_property
    def dead_end(self) -> DeadEnd | None:
        """Where the grid has no train that could follow."""
        limits = {
            "service.max_wait_min": self.scenario.service.max_wait_min,
            "passengers.min_load": self.trains.least_load,
        }
        keys = tuple(key for key, limit in limits.items() if limit)
        for way, network in zip(self.scenario.ways, self.networks, strict=True):
            if (node := dead_end(network)) is not None:
                return DeadEnd(self.family, way.line.stations[0], int(self.grid[max(0, node - 1)]), keys)
        return None

    @property
    def ends(self) -> Ends:
        scenario, service, grid_s = self.scenario, self.scenario.service, self.grid_s
        down, up = map(_trip_s, scenario.ways)
        turn_s, sidings = service.turn_s + service.recovery_s, np.floor(scenario.line.sidings / self.cars)
        return Ends(
            stands_after=(down // grid_s, up // grid_s),
            ready_after=(math.ceil((down + turn_s) / grid_s), math.ceil((up + turn_s) / grid_s)),
            siding=(float(sidings[0]), float(sidings[-1])),
            balanced=service.balanced,
            max_fleet=service.max_fleet_cars // self.cars if service.max_fleet_cars else math.inf,
            under_way=(math.ceil(down / grid_s), math.ceil(up / grid_s)),
            max_trains=service.max_trains or math.inf,
        )

    def program(self, rider_weight: float) -> Program:
        """Its cost is the operating cost, or else the car-km, plus `rider_weight` for each hour of perceived time."""
        if self.dead_end:
            raise NoSuchPlan(self.dead_end)
        scenario, km = self.scenario, float(self.scenario.line.position[-1])
        model, costs = deciding_cost_model(scenario)._replace(passenger_hour=rider_weight), []
        for way, network in zip(scenario.ways, self.networks, strict=True):
            places = np.maximum(network.units, 1) * self.cars * scenario.settings.passengers.per_car
            # Riding takes as long on every day, so it is left to `riding_hours`.
            wait_s = network.wait_s
            perceived_s = model.perceived_s(wait_s, wait_s, np.zeros_like(wait_s), network.squares / places)
            costs.append(
                network.units * self.cars * model.car_cost(km, len(scenario.line) - 1)
                + (network.units > 0) * model.train_cost(km, _trip_s(way))
                + model.passenger_cost(perceived_s)
            )
        ties = ties_of(self.ends, len(self.grid) + 2, self.trains.most_units)
        return Program(self.networks, np.concatenate(costs), model.cost_of(fleet_cars=self.cars), ties)

    @property
    def riding_hours(self) -> float:
        """The time that all passengers spend on board, which is the same on any of these days."""
        return sum(map(_riding_s, self.scenario.ways)) / 3600

    def plan(self, program: Program, day: SolvedDay) -> Plan:
        direction, node = np.divmod(program.arcs.head[day.arcs].repeat(program.arcs.units[day.arcs]), program.nodes)
        order, stations = np.lexsort((direction, node)), self.scenario.line.stations
        cars, stops = np.full(len(node), self.cars), np.ones((len(node), len(stations)), bool)
        departure = self.grid[node[order] - 1]
        return Plan.of(numbered("T", len(node)), stations, departure, (cars, 0 * cars), stops, direction[order])


def days_on_a_grid(scenario: Scenario, small_units: bool, grid_s: int | None) -> GridDays:
    """Without a grid, the coarsest that lets trains follow closely enough to carry the peak."""
    days = GridDays(scenario, small_units, grid_s or GRIDS_S[0])
    for finer_s in () if grid_s else GRIDS_S[1:]:
        could_gain = days.trains.headway_s % days.grid_s and len(days.grid) * days.grid_s <= MOST_TIMES * finer_s
        if not (could_gain and days.dead_end):
            break
        days = GridDays(scenario, small_units, finer_s)
    return days
