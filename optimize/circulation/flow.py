"""The flow of units through time: which of many possible empty runs to make, at the least cost.

The stock is kept in accounts, none of which may fall below 0. Each station has one for each length of unit, which
counts the units that are ready, and one for its room, which counts the cars that could still stand there.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import sparse

from optimize.exact import solver
from simcore.arrays import Floats, Ints, Records
from simcore.errors import RailweaveError
from simcore.model.figures import NEGLIGIBLE
from simcore.model.scenario import Scenario
from simcore.timetabler.state import NEVER

# Between two trips, the accounts are balanced at least this often. One empty run can so hand its unit to the next.
_BALANCE_EVERY_S = 300
# Whole units are sought among more and more runs, until there is a flow.
_RUNS_TO_BRANCH_ON = (1000, 4000, 16_000)
_BRANCHING = {"mip_rel_gap": 0.005, "node_limit": 100}
# An account and a time make one key. Times are shifted, so that the first key of an account lies before any trip.
_KEYS_PER_ACCOUNT = 4 * NEVER
_INFEASIBLE = 2


class Entries(NamedTuple):
    """What runs add to accounts and take from them, and which `run` does so."""

    account: Ints
    time: Ints
    amount: Ints
    run: Ints

    @property
    def key(self) -> Ints:
        return _key(self.account, self.time)


def _key(account: Ints, time: Ints | int) -> Ints:
    return np.asarray(account * _KEYS_PER_ACCOUNT + NEVER + time)


class Accounts:
    """`ready` numbers the accounts by station and length, and `room` by station. Only limited room is kept."""

    def __init__(self, scenario: Scenario, lengths: Ints) -> None:
        self.lengths = lengths
        self.turn_s = scenario.service.turn_s + scenario.service.recovery_s
        numbers = np.arange(len(scenario.line) * (len(lengths) + 1)).reshape(len(scenario.line), -1)
        self.ready = numbers[:, :-1]
        self.room = numbers[:, -1]
        self.count = numbers.size
        self.is_limited = np.isfinite(scenario.standing_room)
        self.room_cars = self.usable(np.where(self.is_limited, scenario.standing_room, 0))

    def usable(self, cars: Floats | Ints) -> Ints:
        """Less what no whole units could fill, which keeps most flows whole."""
        step = np.gcd.reduce(self.lengths)
        return np.asarray(cars // step * step, np.int64)

    def entries(self, runs: Records) -> Entries:
        """A run takes a unit and leaves room as it begins. It takes room as it ends, and later gives its unit back."""
        origin, destination, cars = runs["origin"], runs["destination"], runs["cars"]
        length = self.lengths.searchsorted(cars)
        one = np.ones_like(cars)
        accounts = [
            self.ready[origin, length],
            self.ready[destination, length],
            self.room[origin],
            self.room[destination],
        ]
        times = [
            runs["begins"] - runs["margin_s"],
            runs["ends"] + self.turn_s + runs["margin_s"],
            runs["begins"],
            runs["ends"],
        ]
        amounts = [-one, one, cars * self.is_limited[origin], -cars * self.is_limited[destination]]
        columns = np.array([accounts, times, amounts, [np.arange(len(runs))] * 4]).reshape(4, -1)
        return Entries(*columns[:, columns[2] != 0])


class Flow(NamedTuple):
    """By possible run, the `units` that make it. `opening` has what each account begins the day with."""

    units: Ints
    opening: Ints


class Lacking(NamedTuple):
    """The least that would have to be added for a flow to exist: by station, or as a whole."""

    overnight_cars: Ints
    siding_cars: Ints
    fleet_cars: int
    unbalanced_units: int


class Program:
    """The flow as a linear program. Its columns are the runs, then each account's balances, then what is lacking.

    A balance holds from its time until the next. A run takes from the balance in which it falls, and adds to the next.
    """

    def __init__(self, scenario: Scenario, accounts: Accounts, trips: Records, runs: Records, exact: Records) -> None:
        """The accounts are balanced at the times of all `trips`, and of the first of the `runs`, which are `exact`."""
        self._scenario = scenario
        self._accounts = accounts
        self._runs = len(runs)
        fixed, possible = accounts.entries(trips), accounts.entries(runs)
        used = np.union1d(fixed.account, possible.account)
        times = np.append(fixed.time, possible.time)
        regular = np.array([-NEVER, *range(times.min(), times.max(), _BALANCE_EVERY_S), NEVER])
        every_account = np.arange(accounts.count)
        keys = [fixed.key, accounts.entries(exact).key, _key(used[:, None], regular).ravel()]
        self._keys = np.unique(np.concatenate([*keys, _key(every_account, -NEVER)]))
        self._opening = self._runs + self._keys.searchsorted(_key(every_account, -NEVER))
        self._closing = self._runs + self._keys.searchsorted(_key(every_account + 1, -NEVER)) - 1
        self._width = self._runs + len(self._keys)
        self._rows: list[tuple[sparse.coo_array, Floats, Floats]] = []
        self._lacking: dict[str, Ints] = {}
        self._carry_balances(fixed, possible)
        self._limit_the_night()
        self._limit_couplings(runs, len(exact))

    def _lack(self, name: str, count: int) -> Ints:
        """New columns, which may be used only to say why there is no flow."""
        self._lacking[name] = self._width + np.arange(count)
        self._width += count
        return self._lacking[name]

    def _require(self, terms: Sequence[tuple[Ints, Ints, Ints | int]], low: Ints | float, high: Ints) -> None:
        """New rows. Each of the `terms` has rows, columns and coefficients."""
        spread = [np.reshape(np.broadcast_arrays(*term), (3, -1)) for term in terms]
        row, column, value = np.hstack(spread)
        matrix = sparse.coo_array((value, (row, column)), shape=(len(high), self._width))
        self._rows.append((matrix, np.broadcast_to(low, len(high)).astype(float), high.astype(float)))

    def _carry_balances(self, fixed: Entries, possible: Entries) -> None:
        accounts, keys = self._accounts, self._keys
        change = np.bincount(keys.searchsorted(fixed.key), fixed.amount, len(keys)).astype(np.int64)
        later = np.setdiff1d(np.arange(len(keys)), self._opening - self._runs)
        row = np.where(
            possible.amount > 0, keys.searchsorted(possible.key), keys.searchsorted(possible.key, side="right") - 1
        )
        terms: list[tuple[Ints, Ints, Ints | int]] = [
            (later, self._runs + later, 1),
            (later, self._runs + later - 1, -1),
            (row, possible.run, -possible.amount),
        ]
        # The units that a day begins with take up room.
        limited = np.flatnonzero(accounts.is_limited)
        opens_room = self._opening[accounts.room[limited]]
        change[opens_room - self._runs] = accounts.room_cars[limited]
        terms += [
            (opens_room - self._runs, opens_room, 1),
            ((opens_room - self._runs)[:, None], self._opening[accounts.ready[limited]], accounts.lengths),
            (opens_room - self._runs, self._lack("siding", len(accounts.room))[limited], -1),
            (opens_room - self._runs, self._lack("overnight", len(accounts.room))[limited], -1),
        ]
        self._require(terms, change, change)

    def _limit_the_night(self) -> None:
        accounts = self._accounts
        line = self._scenario.line
        service = self._scenario.service
        before, after = self._opening[accounts.ready], self._closing[accounts.ready]
        stations = np.arange(len(line))
        for units in (before, after) if line.has_depots else ():
            in_depot = (stations[:, None], units, accounts.lengths)
            self._require([in_depot, (stations, self._lacking["overnight"], -1)], -np.inf, accounts.usable(line.depots))
        unbalanced = self._lack("balance", before.size)
        if service.balanced:
            # No station may gain, so none can lose.
            pools = np.arange(before.size)
            gains = [(pools, after.ravel(), 1), (pools, before.ravel(), -1), (pools, unbalanced, -1)]
            self._require(gains, -np.inf, np.zeros_like(pools))
        more_cars = self._lack("fleet", 1)
        if service.max_fleet_cars is not None:
            row = np.zeros(1, np.int64)
            fleet = np.array([service.max_fleet_cars])
            self._require([(row, before, accounts.lengths), (row, more_cars, -1)], -np.inf, fleet)

    def _limit_couplings(self, runs: Records, first: int) -> None:
        """Runs from the `first` on share their partners' spare cars, wherever one of them joins."""
        tree = self._scenario.line.tree
        coupled = first + np.flatnonzero(runs["coupled"][first:])
        origin, destination = runs["origin"][coupled], runs["destination"][coupled]
        stations = np.arange(tree.station_count)
        leaves = tree.runs(origin, destination) & (stations != destination[:, None]) & np.isin(stations, origin)
        run, station = np.nonzero(leaves)
        places = np.array([runs["partner"][coupled][run], (origin > destination)[run], station])
        _, row = np.unique(places, axis=1, return_inverse=True)
        spare_cars = np.zeros(row.max(initial=0) + 1, np.int64)
        np.maximum.at(spare_cars, row, runs["spare_cars"][coupled][run])
        self._require([(row, coupled[run], runs["cars"][coupled][run])], -np.inf, self._accounts.usable(spare_cars))

    @cached_property
    def _constraints(self) -> tuple[sparse.csr_array, Floats, Floats]:
        for matrix, _, _ in self._rows:
            matrix.resize(matrix.shape[0], self._width)
        matrices, lows, highs = zip(*self._rows, strict=True)
        return sparse.vstack(matrices, format="csr"), np.concatenate(lows), np.concatenate(highs)

    def _relaxed(self, cost: Floats, most: Floats) -> Any:
        """SciPy's result for units that may split; None if there is no flow even so."""
        rows, low, high = self._constraints
        is_equal = low == high
        bounds = np.column_stack([np.zeros(self._width), most])
        relaxed = scipy.optimize.linprog(cost, rows[~is_equal], high[~is_equal], rows[is_equal], high[is_equal], bounds)
        if not relaxed.success and relaxed.status != _INFEASIBLE:
            raise RailweaveError(f"The solver failed: {relaxed.message}")
        return relaxed if relaxed.success else None

    def _in_whole_units(self, cost: Floats, most: Floats, relaxed: Any) -> Ints | None:
        """Units of several lengths that share a siding can split. HiGHS then branches, among the most promising runs.

        It does so in a process of its own, since that is when it prints, and is slow to heed Ctrl-C.
        """
        if np.abs(relaxed.x - relaxed.x.round()).max() < NEGLIGIBLE:
            return np.asarray(relaxed.x.round(), np.int64)
        is_unused = relaxed.x[: self._runs] < NEGLIGIBLE
        by_promise = np.flatnonzero(is_unused)[relaxed.lower.marginals[: self._runs][is_unused].argsort(kind="stable")]
        is_whole = np.arange(self._width) < self._runs
        is_whole[self._opening] = True
        for count in _RUNS_TO_BRANCH_ON:
            allowed = most.copy()
            allowed[by_promise[count:]] = 0
            arguments = {"bounds": (0, allowed), "integrality": is_whole, "options": dict(_BRANCHING)}
            result = solver.milp(cost, give_up=solver.never, constraints=self._constraints, **arguments)
            if result.x is not None or count >= len(by_promise):
                break
        return None if result.x is None else np.asarray(result.x.round(), np.int64)

    def _most(self, units: Ints) -> Floats:
        most = np.full(self._width, np.inf)
        most[: self._runs] = units
        return most

    def cheapest(self, run_cost: Floats, most_units: Ints, car_cost: float) -> Flow | None:
        """None if there is no flow. `car_cost` is for each car of the fleet."""
        cost = np.zeros(self._width)
        cost[: self._runs] = run_cost
        cost[self._opening[self._accounts.ready]] = car_cost * self._accounts.lengths
        most = self._most(most_units)
        most[np.concatenate(list(self._lacking.values()))] = 0
        relaxed = self._relaxed(cost, most)
        found = None if relaxed is None else self._in_whole_units(cost, most, relaxed)
        return None if found is None else Flow(found[: self._runs], found[self._opening])

    def lacking(self, most_units: Ints) -> Lacking:
        """Larger depots and a larger fleet come first, then larger sidings, and last what no setting can mend."""
        line, columns = self._scenario.line, self._lacking
        cost = np.zeros(self._width)
        cost[columns["fleet"]] = 1
        cost[columns["siding"]] = 10
        cost[columns["overnight"]] = np.where(line.depots > 0, 1, 100)
        cost[columns["balance"]] = 1000
        most = self._most(most_units)
        relaxed = self._relaxed(cost, most)
        found = np.ceil(relaxed.x - NEGLIGIBLE).astype(np.int64)
        if relaxed.fun < NEGLIGIBLE:
            # Only whole units lack anything. Where split ones do too, that is enough to say, and much quicker.
            whole = self._in_whole_units(cost, most, relaxed)
            found = found if whole is None else whole
        overnight, siding, fleet, balance = (
            found[columns[name]] for name in ("overnight", "siding", "fleet", "balance")
        )
        return Lacking(overnight, siding, int(fleet[0]), int(balance.sum()))
