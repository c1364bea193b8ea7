"""Which units take which arcs of the network: a mixed-integer program, with a flow for each kind of unit.

Costs are in hours of perceived time. Riders are estimated as one queue on each stretch between turning stations.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds
from scipy.sparse import coo_array

from optimize.exact.solver import GiveUp, milp
from optimize.rescheduling.conflicts import conflicts_of
from optimize.rescheduling.kinds import Kind
from optimize.rescheduling.network import Berth, Network
from optimize.rescheduling.paths import SIDING, Arc, Move
from optimize.rescheduling.stretches import Stretch
from simcore.arrays import Flags
from simcore.clock import HOUR_S
from simcore.model.figures import NEGLIGIBLE
from simcore.rules.stock import Pool, trips_by_unit

# What an order costs beside its effect on the queues, as seconds for each rider of a typical unit.
ORDER_S = 10
# HiGHS stops at this gap or after this many nodes, so that its answer does not depend on the clock.
GAP, NODES = 0.04, 1
# A program with no more whole variables than this is worth a third try.
SMALL = 15_000
# By variable, its factor in a sum.
Terms = list[tuple[int, float]]
Flows = dict[Arc, Counter[Kind]]


class Weights(NamedTuple):
    """`queue` is the share of a rider's wait that is counted on one stretch, since most ride several.

    `turn` is the share of a unit's riders who must change when it turns short. `aboard` weighs the wait of those
    who could sit out a block in a train.
    """

    queue: float = 0.6
    turn: float = 0.3
    aboard: float = 0.6

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Weights":
        return cls(queue=rng.uniform(0.3, 1.2), turn=rng.uniform(0, 1), aboard=rng.uniform(0, 1.5))


class _Change(NamedTuple):
    """A step in a running total. Within a second, the lower `order` comes first."""

    time: int
    order: int
    terms: Terms
    fixed: float = 0


class Program:
    """Only with `longer_trains` may units couple into trains that are longer than any in the plan."""

    def __init__(
        self, network: Network, kinds: list[Kind], stretches: list[Stretch], weights: Weights, longer_trains: bool
    ) -> None:
        self._network = network
        self._situation = situation = network.situation
        self._scenario = situation.scenario
        self._kinds = kinds
        self._weights = weights
        self._cost: list[float] = []
        self._bounds: list[tuple[float, float]] = []
        # By variable, the time of its arc if it must be a whole number.
        self._whole_at: list[float] = []
        self._rows: list[tuple[Terms, float, float]] = []
        self._switches: dict[Berth | Arc, int] = {}
        trains = [*(rows for arc, rows in situation.planned.items() if arc.is_run), *situation.under_way.values()]
        self._longest = max(sum(kinds[row].cars for row in rows) for rows in trains)
        if longer_trains:
            self._longest = max(self._longest, self._scenario.max_platoon_cars)
        self._load = max(1.0, sum(stretch.typical_load for stretch in stretches) / max(1, len(stretches)))
        self._order_cost = ORDER_S * self._load / HOUR_S
        self._units = self._add_units()
        self._balance_moves()
        self._limit_lengths()
        for conflict in conflicts_of(network):
            self._require([(self._switch(member), 1) for member in conflict.among], 0, conflict.at_most)
        self._run_whole_trips()
        if self._scenario.directions == 2:
            self._keep_the_stock()
        self._price_orders()
        for stretch in stretches:
            self._price_stretch(stretch)

    def _variable(self, least: float, most: float, cost: float = 0, *, whole_at: float = inf) -> int:
        self._cost.append(cost)
        self._bounds.append((least, most))
        self._whole_at.append(whole_at)
        return len(self._cost) - 1

    def _require(self, terms: Terms, least: float, most: float) -> None:
        self._rows.append((terms, least, most))

    def _cars(self, arcs: Iterable[Arc]) -> Terms:
        return [(variable, kind.cars) for arc in arcs for kind, variable in self._units[arc].items()]

    def _planned(self, arc: Arc) -> Counter[Kind]:
        return Counter(self._kinds[row] for row in self._situation.planned.get(arc, ()))

    def _add_units(self) -> dict[Arc, dict[Kind, int]]:
        """By arc and kind, the variable for the number of units. Beyond the horizon that is the plan's."""
        situation = self._situation
        units = {}
        kinds = sorted(set(self._kinds))
        for arc in self._network.arcs:
            if arc.source.time > self._network.horizon:
                units[arc] = {kind: self._variable(count, count) for kind, count in self._planned(arc).items()}
            else:
                possible = (kind for kind in kinds if kind.may_take(situation, arc))
                units[arc] = {
                    kind: self._variable(0, self._most_units(arc, kind), whole_at=arc.source.time) for kind in possible
                }
        return units

    def _most_units(self, arc: Arc, kind: Kind) -> int:
        situation, rules = self._situation, self._scenario.rules
        if arc.source.time <= situation.notice:
            return sum(self._kinds[row] == kind for row in situation.under_way[arc.source])
        fitting = 1 if rules.signalled and rules.coupling == "none" else self._longest // kind.cars
        return max(fitting, self._planned(arc)[kind])

    def _balance_moves(self) -> None:
        """As many units go on from a move as came to it. The sidings have their own account."""
        situation = self._situation
        balances: dict[tuple[Move, Kind], Terms] = defaultdict(list)
        for arc, variables in self._units.items():
            for kind, variable in variables.items():
                balances[arc.source, kind].append((variable, 1))
                balances[arc.target, kind].append((variable, -1))
        there = Counter((move, self._kinds[row]) for move, rows in situation.under_way.items() for row in rows)
        for move, kind in dict.fromkeys([*balances, *there]):
            if move.side != SIDING or move.time <= situation.notice:
                self._require(balances[move, kind], there[move, kind], there[move, kind])

    def _room(self, arcs: Iterable[Arc]) -> int:
        """The cars that may take these arcs together: as many as a platform takes, or the plan has there."""
        rows = [row for arc in arcs for row in self._situation.planned.get(arc, ())]
        return max(self._longest, sum(self._kinds[row].cars for row in rows))

    def _limit_lengths(self) -> None:
        rules, horizon = self._scenario.rules, self._network.horizon
        platoons: dict[Move, list[Arc]] = defaultdict(list)
        for arc in self._units:
            for move in arc if arc.is_run and arc.source.time <= horizon else ():
                platoons[move].append(arc)
        for arcs in dict.fromkeys(map(tuple, platoons.values())):
            if rules.signalled or arcs[0].source.time > self._situation.notice:
                self._require(self._cars(arcs), 0, self._room(arcs))
            if rules.signalled and rules.coupling == "none":
                planned = sum(self._planned(arc).total() for arc in arcs)
                self._require([(variable, 1) for variable, _ in self._cars(arcs)], 0, max(1, planned))
        for berths in self._network.berths.values() if rules.signalled else ():
            for berth in berths:
                if len(berth.calls) > 1 and berth.calls[0].source.time <= horizon:
                    self._require(self._cars(berth.calls), 0, self._room(berth.calls))

    def _switch(self, member: Berth | Arc) -> int:
        """The variable that is 1 if any unit uses a berth or a run."""
        if member not in self._switches:
            arcs = member.calls if isinstance(member, Berth) else (member,)
            switch = self._switches[member] = self._variable(0, 1, whole_at=min(arcs).source.time)
            cars = self._cars(arcs)
            room = min(self._room(arcs), sum(self._bounds[variable][1] * length for variable, length in cars))
            self._require([*cars, (switch, -room)], -inf, 0)
        return self._switches[member]

    def _siding_moves(self, *, into: bool) -> list[tuple[Move, Kind, int]]:
        """Each move that ends a trip, or else that begins one, with a kind and the variable for its units."""
        moves = ((arc.target if into else arc.source, variables) for arc, variables in self._units.items())
        return [
            (move, kind, variable)
            for move, variables in moves
            if move.side == SIDING and move.time > self._situation.notice
            for kind, variable in variables.items()
        ]

    def _add_total(self, start: float, changes: list[_Change], most: float = inf, cost_per_s: float = 0) -> int:
        """Keep a running total between 0 and `most`. Returns the variable for what it is in the end."""
        steps: dict[tuple[int, int], list[_Change]] = defaultdict(list)
        for change in changes:
            steps[change.time, change.order].append(change)
        total = self._variable(start, start)
        time = self._situation.notice
        for (now, _), step in sorted(steps.items()):
            self._cost[total] += cost_per_s * (now - time)
            before, total = total, self._variable(0, most)
            fixed = sum(change.fixed for change in step)
            terms = [term for change in step for term in change.terms]
            self._require([(before, 1), *terms, (total, -1)], -fixed, -fixed)
            time = now
        return total

    def _run_whole_trips(self) -> None:
        """Each of them begins once, and not before its planned time."""
        starts = self._siding_moves(into=False)
        for kind in sorted({kind for kind in self._kinds if kind.rows}):
            due = [self._situation.booked[row][0].time for row in kind.rows if not self._situation.made[row]]
            changes = [_Change(time, 0, [], 1) for time in due]
            changes += [_Change(move.time, 1, [(variable, -1)]) for move, which, variable in starts if which == kind]
            self._require([(self._add_total(0, changes), 1)], 0, 0)

    def _keep_the_stock(self) -> None:
        """Every trip finds a unit that has turned, no siding overflows, and the day ends with the plan's stock."""
        situation, scenario = self._situation, self._scenario
        disruption, turn_s = situation.disruption, situation.turn_s
        ready: dict[Pool, list[_Change]] = defaultdict(list)
        standing: dict[int, list[_Change]] = defaultdict(list)
        at_notice, at_night = Counter[int](), Counter[Pool]()
        for duty in trips_by_unit(disruption.planned).values():
            cars = self._kinds[duty[0]].cars
            at_night[situation.booked[duty[-1]][-1].station, cars] += 1
            place = situation.standing(duty)
            if place:
                at_notice[place.station] += cars
                ready[place.station, cars].append(_Change(place.ready, 0, [], 1))
        for move, kind, variable in self._siding_moves(into=True):
            ready[move.station, kind.cars].append(_Change(move.time + turn_s, 0, [(variable, 1)]))
            standing[move.station].append(_Change(move.time, 1, [(variable, kind.cars)]))
        for move, kind, variable in self._siding_moves(into=False):
            ready[move.station, kind.cars].append(_Change(move.time, 0, [(variable, -1)]))
            standing[move.station].append(_Change(move.time, 0, [(variable, -kind.cars)]))
        for pool in sorted({*ready, *at_night}):
            self._require([(self._add_total(0, ready[pool]), 1)], at_night[pool], at_night[pool])
        for station, changes in standing.items():
            if disruption.standing_room[station] < inf:
                # A unit at a crossover stands at the platform, so it should not stay longer than it must.
                stay_cost = 0 if scenario.line.turning[station] else self._order_cost / self._longest / 60
                self._add_total(at_notice[station], changes, disruption.standing_room[station], stay_cost)

    def _price_orders(self) -> None:
        """Whatever is not in the plan has its cost, so no order is given without a reason."""
        scenario = self._scenario
        change_s = scenario.settings.passengers.change_penalty_s
        for arc, variables in self._units.items():
            if arc in self._situation.planned or (arc.is_run and arc.source.time > self._situation.notice):
                continue
            seconds = ORDER_S + 0.05 * arc.seconds
            if arc.target.side == SIDING and not scenario.line.tree.ends[arc.target.station]:
                seconds += self._weights.turn * change_s
            for variable in variables.values():
                self._cost[variable] += seconds * self._load / HOUR_S

    def _price_stretch(self, stretch: Stretch) -> None:
        """Riders come when the plan would have taken them, and wait for room. Beyond the planned load it is crowded."""
        horizon = self._network.horizon
        queue = [_Change(time, 0, [], riders) for time, riders in stretch.demand if time <= horizon]
        for arc in self._network.runs[stretch.section]:
            if not self._situation.notice < arc.source.time <= horizon:
                continue
            cars = self._cars([arc])
            usual, most = stretch.riders_per_car(arc.source.time)
            seated = self._variable(0, inf)
            crowded = self._variable(0, inf, stretch.crowding_s / HOUR_S)
            self._require([(seated, -1), *((variable, usual * length) for variable, length in cars)], 0, inf)
            self._require([(seated, -1), (crowded, -1), *((variable, most * n) for variable, n in cars)], 0, inf)
            queue.append(_Change(arc.source.time, 0, [(seated, -1), (crowded, -1)]))
            self._price_running(arc, stretch)
        wait_cost = self._weights.queue * stretch.wait_factor / HOUR_S
        if stretch.leads_to_block:
            wait_cost *= self._weights.aboard
        self._cost[self._add_total(0, queue, cost_per_s=wait_cost)] += wait_cost * HOUR_S

    def _price_running(self, arc: Arc, stretch: Stretch) -> None:
        """A car beyond the plan's costs its running. A car short of it saves nothing, or quiet trips would be cut."""
        planned = sum(kind.cars * units for kind, units in self._planned(arc).items())
        # The later it is, the dearer, so that the line returns to the plan.
        late = 1 + 3 * max(0, arc.source.time - self._situation.disruption.ends) / HOUR_S
        order_cost = late * self._order_cost / self._scenario.service.cars
        more = self._variable(0, inf, stretch.car_cost + order_cost)
        fewer = self._variable(0, planned, order_cost)
        self._require([*self._cars([arc]), (more, -1), (fewer, 1)], planned, planned)

    def solve(self, give_up: GiveUp) -> Flows | None:
        """The units on each arc, or None if no way was found.

        The whole program would take HiGHS minutes, but its relaxation is close. So that picks the calls off the plan.
        """
        rows = [place for place, (terms, _, _) in enumerate(self._rows) for _ in terms]
        columns, factors = zip(*(term for terms, _, _ in self._rows for term in terms), strict=True)
        matrix = coo_array((factors, (rows, columns)), shape=(len(self._rows), len(self._cost))).tocsr()
        _, least_sums, most_sums = zip(*self._rows, strict=True)
        constraints = (matrix, np.array(least_sums), np.array(most_sums))
        options = {"mip_rel_gap": GAP, "node_limit": NODES}
        solved = partial(milp, np.array(self._cost), give_up=give_up, constraints=constraints, options=options)
        least, most = np.array(self._bounds).T
        times = np.array(self._whole_at)
        is_whole = times < inf
        used = np.zeros(len(times), bool)
        # If no whole day is among its picks, it picks again with whole units on the first arcs.
        whole_until = [-inf, self._situation.notice, self._situation.disruption.ends]
        for time in whole_until if is_whole.sum() <= SMALL else whole_until[:2]:
            relaxed = solved(bounds=Bounds(least, most), integrality=times <= time).x
            if relaxed is None:
                return None
            used |= relaxed > NEGLIGIBLE
            narrowed = np.where(self._calls_off_the_plan() & ~used, 0, most)
            whole = solved(bounds=Bounds(least, narrowed), integrality=is_whole).x
            if whole is not None:
                return self._flows(np.rint(whole).astype(int).tolist())
        return None

    def _calls_off_the_plan(self) -> Flags:
        """By variable, whether it counts the units on such a call."""
        flags = np.zeros(len(self._cost), bool)
        for arc, units in self._units.items():
            if not (arc.is_run or arc in self._situation.planned):
                flags[list(units.values())] = True
        return flags

    def _flows(self, counts: list[int]) -> Flows:
        flows: Flows = defaultdict(Counter)
        for arc, units in self._units.items():
            for kind, variable in units.items():
                if counts[variable] > 0:
                    flows[arc][kind] = counts[variable]
        return flows
