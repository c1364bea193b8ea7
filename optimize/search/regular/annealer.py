"""Runs the compiled annealing on days: whole rounds of it on all cores, and single moves."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from optimize.evaluation.kernels import arrays as at
from optimize.parallel.threads import for_each
from optimize.search.evolution.problem import stream
from optimize.search.kernels.random_numbers import State
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.coding.rules import DayRules
from optimize.search.regular.kernels import state
from optimize.search.regular.kernels.annealing import FAULTY, Schedule, anneal, estimate_stock
from optimize.search.regular.kernels.moves import Move
from optimize.search.regular.kernels.state import FAULTS, TALLIES, Chain, Tally, Workspace
from optimize.search.regular.parameters import RegularParameters
from optimize.search.regular.tables import DayTables, Limits
from simcore.arrays import Floats, Records
from simcore.model.figures import NEGLIGIBLE

_ODDS = {
    Move.SHIFT: 12,
    Move.REPHASE: 3,
    Move.TURN: 1,
    Move.OVERRUN: 2,
    Move.RECOUNT: 6,
    Move.EXTEND: 16,
    Move.CHANGE_LENGTH: 14,
    Move.CHANGE_TRAINS: 18,
    Move.SPLIT: 30,
    Move.DROP: 1,
    Move.EXCHANGE: 8,
    Move.REROUTE: 8,
}
ANY_MOVE = np.cumsum([_ODDS[move] for move in Move], dtype=float)
NO_REROUTING = np.cumsum([_ODDS[move] * (move is not Move.REROUTE) for move in Move], dtype=float)
EXCHANGES = np.cumsum([move is Move.EXCHANGE for move in Move], dtype=float)
NO_OTHERS = np.zeros((0, 2), state.WAY)
# A single move is the first of so many tries that is taken, and faults then cost this many times their least price.
_TRIES, _STRICTLY = 30, 1000
# The fleet's limit is on the evaluator's own figure, and not on its estimate.
_ANY_FLEET = np.array([(1, np.inf, np.inf, np.inf, 0)], state.LIMITS)[0]


@dataclass
class Round:
    """A chain that cools from `hot` in so many `legs`, of which `done` are behind it. It may use the `others`."""

    chain: Chain
    start: RegularDay
    limits: Limits
    hot: float
    legs: int
    others: Records
    may_reroute: bool = True
    done: int = 0

    @property
    def is_sound(self) -> bool:
        """Whether the estimate sees no fault in its best day."""
        return bool(self.chain.state["rank"] < FAULTY)

    @property
    def estimate(self) -> tuple[float, float]:
        """The faults of its best day, and its cost without them."""
        tallies, prices = self.chain.state["best_tallies"], self.chain.state["prices"]
        return float(tallies[FAULTS].sum()), float(tallies[: Tally.SPARE_CARS] @ prices[: Tally.SPARE_CARS])


class Annealer:
    """`limits` are those of the search. `required` is as in `CostAims`, and `intricacy_price` is for each point."""

    def __init__(self, rules: DayRules, tables: DayTables, limits: Limits, parameters: RegularParameters) -> None:
        self._rules = rules
        self.tables = tables
        self.limits = limits
        self._parameters = parameters
        self.required = np.zeros((0, TALLIES))
        self.intricacy_price = 0.0
        self._local = threading.local()

    def _workspace(self) -> Workspace:
        """The calling thread's. What it remembers saves time, and changes no result."""
        if not hasattr(self._local, "workspace"):
            self._local.workspace = self.tables.workspace()
        return self._local.workspace  # type: ignore[no-any-return]

    def _chain(self, day: RegularDay, prices: Floats, limits: Limits, random: State) -> Chain:
        record = np.zeros(1, state.CHAIN)[0]
        ways = self.tables.records(day)
        record["limits"] = limits
        record["prices"] = prices
        record["rank"] = np.inf
        record["prices"][Tally.INTRICACY] = self.intricacy_price
        record["least_prices"][FAULTS] = self._parameters.fault_prices
        record["prices"][FAULTS] = 5 * record["least_prices"][FAULTS]
        required = self.required
        spare = np.zeros(3, state.WAY)
        return Chain(record, ways, ways.copy(), ways.copy(), spare, required, np.full(len(required), -np.inf), random)

    def _anneal(self, chain: Chain, schedule: Schedule, odds: Floats = ANY_MOVE, others: Records = NO_OTHERS) -> None:
        anneal(self.tables.tables, self._workspace(), chain, schedule, odds, others)

    def tallies(self, day: RegularDay, limits: Limits | None = None) -> Floats:
        chain = self._chain(day, np.zeros(TALLIES), limits or self.limits, np.zeros(1, np.uint64))
        self._anneal(chain, Schedule(moves=0, hot=1.0))
        return np.array(chain.state["tallies"])

    def stock_tallies(self, day: RegularDay) -> Floats:
        ways = self.tables.records(day)
        tallies = np.zeros(TALLIES)
        estimate_stock(self.tables.tables, self._workspace(), ways, _ANY_FLEET, tallies)
        return tallies

    def _moved(
        self, day: RegularDay, prices: Floats, heat: float, odds: Floats, others: Records, rng: np.random.Generator
    ) -> RegularDay:
        chain = self._chain(day, prices, self.limits, stream(rng))
        chain.state["prices"][FAULTS] *= _STRICTLY
        self._anneal(chain, Schedule(_TRIES, heat, most_taken=1, moves_expresses=True), odds, others)
        moved = self.tables.day(chain.day, day.patience)
        return moved if self._rules.has_few_patterns(moved) else day

    def neighbour(self, day: RegularDay, prices: Floats, heat: float, rng: np.random.Generator) -> RegularDay:
        """After one move that adds no fault, and that the estimate takes at this temperature; or else the same day."""
        return self._moved(day, prices, heat, ANY_MOVE, NO_OTHERS, rng)

    def crossed(self, day: RegularDay, other: RegularDay, prices: Floats, rng: np.random.Generator) -> RegularDay:
        """With some hours of another day."""
        return self._moved(day, prices, 10 * self._parameters.mutation_heat, EXCHANGES, self.others([other]), rng)

    def others(self, days: Sequence[RegularDay]) -> Records:
        return np.array(list(map(self.tables.records, days)), state.WAY).reshape(len(days), 2)

    def missed_anyway(self, day: RegularDay, missed: Sequence[float]) -> Floats | None:
        """What estimates must add to agree with the evaluator, which has found a day's requirements so far `missed`."""
        if not missed:
            return None
        # Under a limit, a part of the fleet would count as a fault instead.
        tallies = self.tallies(day, self.limits._replace(fleet_cars=np.inf))
        return missed - self.required @ tallies

    def round(
        self,
        day: RegularDay,
        prices: Floats,
        limits: Limits,
        hot: float,
        rng: np.random.Generator,
        *,
        legs: int = 1,
        others: Records = NO_OTHERS,
        missed_anyway: Floats | None = None,
    ) -> Round:
        """Without `missed_anyway` it leaves aside the requirements that are no limits."""
        chain = self._chain(day, prices, limits, stream(rng))
        if missed_anyway is not None:
            chain.missed_anyway[:] = missed_anyway
        return Round(chain, day, limits, hot, legs, others)

    def advance(self, rounds: Sequence[Round], moves: int) -> None:
        """Each round runs one leg. A chain has its own random numbers, so threads cannot change a result."""
        tables = self.tables.tables
        cooling, spare_share = self._parameters.cooling, self._parameters.spare_share

        def run(one: Round) -> None:
            schedule = Schedule(moves, one.hot, cooling, one.done / one.legs, (one.done + 1) / one.legs, spare_share)
            odds = ANY_MOVE if one.may_reroute else NO_REROUTING
            anneal(tables, self._workspace(), one.chain, schedule, odds, one.others)
            one.done += 1

        for_each(run, rounds)

    def best_day(self, one: Round) -> RegularDay:
        return self.tables.day(one.chain.best, one.start.patience)

    def _with_more_margin(self, limits: Limits, figures: Floats) -> Limits:
        """For each limit that the evaluator finds broken in a day whose estimate kept it."""
        wanted = self.limits
        freight = self._rules.scenario.freight_cars
        if figures[at.PEAK_LOAD] > wanted.load:
            limits = limits._replace(load=0.997 * limits.load * max(0.8, wanted.load / figures[at.PEAK_LOAD]))
        if 60 * figures[at.MAX_WAIT] > wanted.wait_s + NEGLIGIBLE and figures[at.UNSERVED] < NEGLIGIBLE:
            limits = limits._replace(wait_s=0.997 * limits.wait_s * max(0.8, wanted.wait_s / 60 / figures[at.MAX_WAIT]))
        if figures[at.FLEET_CARS] > wanted.fleet_cars:
            limits = limits._replace(fleet_cars=limits.fleet_cars - self._rules.unit_cars)
        if figures[at.PEAK_TRAINS] > wanted.trains:
            limits = limits._replace(trains=limits.trains - 1)
        if max(figures[at.UNSERVED], figures[at.UNDELIVERED]) >= NEGLIGIBLE:
            limits = limits._replace(overrun=2 * limits.overrun + 0.5)
        late_boxes = freight.max_delay_min is not None and figures[at.MAX_FREIGHT_DELAY] > freight.max_delay_min
        if late_boxes or (figures[at.UNDELIVERED] >= NEGLIGIBLE and limits.overrun > 1):
            limits = limits._replace(load=0.9 * limits.load)
        return limits

    def _repair(self, ended: Round, day: RegularDay, limits: Limits, rng: np.random.Generator) -> Round:
        """It is too short to wait for the prices of faults to rise."""
        prices, heat = ended.chain.state["prices"], self._parameters.repair_heat
        repair = self.round(day, prices, limits, heat, rng, missed_anyway=ended.chain.missed_anyway)
        repair.chain.state["prices"][FAULTS] *= 10
        return repair

    def repaired(
        self, rounds: Sequence[Round], score: Callable[[list[RegularDay]], Floats], rng: np.random.Generator
    ) -> list[tuple[RegularDay, Limits, Floats]]:
        """The best day of each round, with the limits that it kept and its row of scores, which begins with figures."""
        found = {}
        pending = dict(enumerate(rounds))
        parameters = self._parameters
        for attempt in range(parameters.repairs + 1):
            days = list(map(self.best_day, pending.values()))
            again = {}
            for (place, one), day, row in zip(pending.items(), days, score(days), strict=True):
                found[place] = day, one.limits, row
                if one.is_sound:
                    limits = self._with_more_margin(one.limits, row)
                else:
                    # The round may have been given too small a fleet.
                    limits = one.limits._replace(fleet_cars=self.limits.fleet_cars)
                if limits != one.limits and attempt < parameters.repairs:
                    again[place] = self._repair(one, day, limits, rng)
            if not again:
                break
            pending = again
            self.advance(list(pending.values()), parameters.repair_moves)
        return list(found.values())
