"""The linear program of a day: a path through each direction's network, tied by the stock at the two ends."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimize.exact.network import TimeSpaceNetwork, cheapest_through
from optimize.exact.solver import GiveUp, linprog, milp, never
from simcore.arrays import Flags, Floats, Ints
from simcore.errors import RailweaveError

# The first variables after the arcs: the whole fleet, and the units that start at each end.
FLEET, STOCK = 0, (1, 2)
COUNTS = 3
_INFEASIBLE = 2


class Ends(NamedTuple):
    """The stock rules, in units and steps of the grid. Each pair is by direction.

    A unit stands at the far end from `stands_after` steps after it left, and can leave again after `ready_after`.
    `siding` is the room at a direction's first station. A train is `under_way` for so many steps.
    """

    stands_after: tuple[int, int]
    ready_after: tuple[int, int]
    siding: tuple[float, float]
    balanced: bool
    max_fleet: float
    under_way: tuple[int, int]
    max_trains: float


class Ties(NamedTuple):
    """The equations `by_node @ units + by_train @ trains + by_count @ counts == 0`, with 0 <= counts <= most.

    The units and the trains are those that leave at each node. The first rows are the two ledgers of ready units, of
    `steps` rows each.
    """

    by_node: sparse.csc_array
    by_train: sparse.csc_array
    by_count: sparse.csc_array
    most: Floats
    steps: int

    def fleet_prices(self, charges: Floats) -> Floats:
        """Prices for the rows that charge a unit for each step in which it runs or turns, and for nothing else."""
        prices = np.zeros(self.by_node.shape[0])
        prices[: 2 * self.steps] = np.tile(-charges[::-1].cumsum()[::-1], 2)
        prices[self.by_count[:, [FLEET]].nonzero()[0]] = -charges.sum()
        return prices


def ties_of(ends: Ends, nodes: int, most_units: int) -> Ties:
    """Each end keeps a ledger of its units that are ready and, if its siding is limited, one of those that stand."""
    steps, plenty = nodes + max(ends.ready_after), float(nodes * most_units)
    ledgers = [(way, ends.ready_after[1 - way], 2 * plenty) for way in (0, 1)]
    ledgers += [(way, ends.stands_after[1 - way], ends.siding[way]) for way in (0, 1) if ends.siding[way] < np.inf]
    by_node, by_stock = [], []
    for way, lag, _ in ledgers:
        flows = [sparse.eye_array(steps, nodes), -sparse.eye_array(steps, nodes, k=-lag)]
        by_node.append(sparse.hstack(flows[:: 1 - 2 * way]))
        by_stock.append(sparse.coo_array(([-1.0], ([0], [STOCK[way]])), (steps, COUNTS)))
    by_node.append(sparse.coo_array(np.outer([ends.balanced, 0], np.repeat([1.0, -1.0], nodes))))
    by_stock.append(sparse.coo_array([[0.0, 0.0, 0.0], [-1.0, 1.0, 1.0]]))
    change = sparse.eye_array(steps) - sparse.eye_array(steps, k=-1)
    by_entry = sparse.vstack([sparse.block_diag([change] * len(ledgers)), sparse.coo_array((2, steps * len(ledgers)))])
    most = [min(ends.max_fleet, 2 * plenty), plenty, plenty, *np.repeat([room for *_, room in ledgers], steps)]
    by_count = sparse.csc_array(sparse.hstack([sparse.vstack(by_stock), by_entry]))
    by_unit = sparse.csc_array(sparse.vstack(by_node))
    ties = Ties(by_unit, sparse.csc_array(by_unit.shape), by_count, np.array(most), steps)
    return ties if ends.max_trains == np.inf else _with_train_limit(ties, ends, nodes)


def _with_train_limit(ties: Ties, ends: Ends, nodes: int) -> Ties:
    """One more ledger, of the trains under way. They are most at some departure, so the grid's times tell it all."""
    steps = ties.steps
    flows = [sparse.eye_array(steps, nodes, k=-lag) - sparse.eye_array(steps, nodes) for lag in ends.under_way]
    change = sparse.eye_array(steps) - sparse.eye_array(steps, k=-1)
    return Ties(
        by_node=sparse.csc_array(sparse.vstack([ties.by_node, sparse.coo_array((steps, 2 * nodes))])),
        by_train=sparse.csc_array(sparse.vstack([ties.by_train, sparse.hstack(flows)])),
        by_count=sparse.csc_array(sparse.block_diag([ties.by_count, change])),
        most=np.append(ties.most, np.full(steps, ends.max_trains)),
        steps=steps,
    )


class Range(NamedTuple):
    """The least and the most of the fleet and of the two stocks."""

    least: Floats
    most: Floats


class Relaxed(NamedTuple):
    """A day in fractions of trains. No day in its range costs less than `bound`, nor, with an arc, `bound + regret`."""

    cost: float
    flow: Floats
    counts: Floats
    bound: float
    regret: Floats


class SolvedDay(NamedTuple):
    cost: float
    arcs: Ints


@dataclass(frozen=True)
class Program:
    """Arcs are numbered through both networks. `cost` is by arc, and `unit_cost` is for each unit of the fleet."""

    networks: tuple[TimeSpaceNetwork, TimeSpaceNetwork]
    cost: Floats
    unit_cost: float
    ties: Ties
    give_up: GiveUp = never

    @cached_property
    def arcs(self) -> TimeSpaceNetwork:
        """Both networks as one, with the nodes of direction 1 after those of direction 0."""
        down, up = self.networks
        up = up._replace(tail=up.tail + self.nodes, head=up.head + self.nodes)
        return TimeSpaceNetwork(*(np.concatenate(pair) for pair in zip(down, up, strict=True)))

    @property
    def nodes(self) -> int:
        return int(self.networks[0].head[-1]) + 1

    @property
    def whole_range(self) -> Range:
        return Range(np.zeros(COUNTS), self.ties.most[:COUNTS])

    def day(self, arcs: Ints) -> SolvedDay:
        """The day of these arcs, with the least fleet that runs it."""
        leaving = np.bincount(self.arcs.head[arcs], self.arcs.units[arcs], 2 * self.nodes)
        shortage = (self.ties.by_node @ leaving)[: 2 * self.ties.steps].reshape(2, -1).cumsum(axis=1)
        return SolvedDay(float(self.cost[arcs].sum() + self.unit_cost * shortage.max(axis=1).sum()), arcs)

    def _counts(self, within: Range) -> tuple[Floats, Floats, Floats]:
        """The cost, the least and the most of each variable that is no arc."""
        cost, least, most = np.zeros_like(self.ties.most), np.zeros_like(self.ties.most), self.ties.most.copy()
        cost[FLEET], least[:COUNTS], most[:COUNTS] = self.unit_cost, within.least, within.most
        return cost, least, most

    def _restricted(self, chosen: Ints, within: Range) -> tuple[Floats, sparse.csc_array, Floats, Floats]:
        """The costs, matrix, right-hand side and bounds with only the chosen arcs. The ties are the first rows."""
        nodes, ties = self.nodes, self.ties
        place = sparse.eye_array(2 * nodes, format="csc")
        head, tail = place[:, self.arcs.head[chosen]], place[:, self.arcs.tail[chosen]]
        leaving = head @ sparse.diags_array(self.arcs.units[chosen].astype(float))
        tied = ties.by_node @ leaving + ties.by_train @ leaving.sign()
        matrix = sparse.block_array([[tied, ties.by_count], [head - tail, None]], format="csc")
        one_path = np.concatenate([[-1], np.zeros(nodes - 2), [1]])
        totals = np.concatenate([np.zeros(ties.by_node.shape[0]), one_path, one_path])
        cost, least, most = self._counts(within)
        bounds = np.vstack([np.tile([0, np.inf], (len(chosen), 1)), np.column_stack([least, most])])
        return np.append(self.cost[chosen], cost), matrix, totals, bounds

    def priced(self, prices: Floats, live: Flags, within: Range) -> tuple[float, Floats]:
        """The Lagrangian bound on all days of live arcs, and each arc's regret, with the ties at these prices.

        It is a bound at any prices, so it rests neither on the solver's tolerances nor on the arcs that it saw.
        """
        cost, least, most = self._counts(within)
        reduced = cost - prices @ self.ties.by_count
        bound = reduced @ np.where(reduced > 0, least, most)
        units, head = self.arcs.units, self.arcs.head
        by_arc = (
            self.cost - units * (prices @ self.ties.by_node)[head] - (units > 0) * (prices @ self.ties.by_train)[head]
        )
        by_arc = np.where(live, by_arc, np.inf)
        through = list(map(cheapest_through, self.networks, np.split(by_arc, [len(self.networks[0].head)])))
        regret = np.concatenate([costs - costs.min() for costs in through])
        return float(bound + sum(costs.min() for costs in through)), regret

    def relax(self, allowed: Flags, live: Flags, within: Range) -> Relaxed | None:
        """The best day in fractions of the allowed arcs, with a bound that covers the live ones; None if none."""
        chosen = np.flatnonzero(allowed)
        cost, matrix, totals, bounds = self._restricted(chosen, within)
        # On these long, thin programs the interior-point method is several times faster than the simplex method.
        for method in ("highs-ipm", "highs-ds"):
            found = linprog(cost, A_eq=matrix, b_eq=totals, bounds=bounds, method=method, give_up=self.give_up)
            if found.status == _INFEASIBLE:
                return None
            if found.success:
                flow = np.zeros(len(allowed))
                flow[chosen] = found.x[: len(chosen)]
                bound, regret = self.priced(found.eqlin.marginals[: -2 * self.nodes], live, within)
                return Relaxed(float(found.fun), flow, found.x[len(chosen) :][:COUNTS], bound, regret)
        raise RailweaveError(f"The solver failed on the day's linear program: {found.message}")

    def solve_whole(self, allowed: Flags, within: Range, branches: int) -> tuple[SolvedDay | None, float]:
        """The best day found among the allowed arcs, and a bound on all days of those arcs."""
        chosen = np.flatnonzero(allowed)
        cost, matrix, totals, bounds = self._restricted(chosen, within)
        found = milp(
            cost,
            integrality=np.arange(len(cost)) < len(chosen) + COUNTS,
            bounds=tuple(bounds.T),
            constraints=(matrix, totals, totals),
            options={"node_limit": branches, "mip_rel_gap": 0},
            give_up=self.give_up,
        )
        if found.x is None:
            return None, np.inf if found.status == _INFEASIBLE else -np.inf
        return self.day(chosen[found.x[: len(chosen)] > 0.5]), float(found.mip_dual_bound)
