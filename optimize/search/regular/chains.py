"""The annealing chains of one run, which work on estimates.

For the least total cost, some chains reheat the best days so far and exchange their bands. The others descend: each
begins afresh from a plain service, and must do with ever fewer units. That is how days of other kinds are found.
"""

import math
from collections.abc import Sequence

import numpy as np

from optimize.search.budget import Budget
from optimize.search.regular.annealer import Round
from optimize.search.regular.run import Context, Run
from optimize.search.regular.standings import Descent, Standing
from optimize.search.regular.tables import Limits
from optimize.search.regular.trials import Trials
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Packed

# The days of so many sizes of fleet are gone on from, at the start of a run and at its end.
MOST_PARENTS, FEWEST_PARENTS = 6, 2


class RegularChains:
    def __init__(self, context: Context, rng: np.random.Generator) -> None:
        self._context = context
        self._rng = rng
        self._problem = context.problem
        self._annealer = context.annealer
        self._parameters = context.parameters
        self._run = Run(context, rng)
        self._random = self._run.random
        self._standings = self._run.standings
        self._trials = Trials(self._run)
        self._rounds: dict[int, Round] = {}
        # By the place of its chain. A descent that is in its first round has reached nothing yet.
        self._descents: dict[int, Descent | None] = {}

    @property
    def _usual_moves(self) -> int:
        """What each chain tries in a generation, on a line without depots."""
        fewest, most = self._parameters.moves
        return min(max(fewest, self._parameters.move_cells // self._run.cells), most)

    @property
    def _moves(self) -> int:
        has_depots = self._context.rules.scenario.line.has_depots
        return round(self._usual_moves * (self._parameters.depot_effort if has_depots else 1))

    def _legs(self, moves: int, budget: Budget) -> int:
        """The generations of a round, which ends with the run at the latest."""
        legs = math.ceil(moves / self._usual_moves)
        began, ends = budget.span
        if ends <= began:
            return legs
        return max(1, min(legs, round((1 - began) / (ends - began))))

    def _first_round(self, place: int, budget: Budget) -> Round:
        """Chains begin apart, so that they find days of different kinds."""
        day = self._context.plain[(place + budget.generation - 1) % len(self._context.plain)]
        best = self._standings.best
        return self._annealer.round(
            day,
            self._run.aim.prices,
            best.limits._replace(fleet_cars=self._annealer.limits.fleet_cars),
            self._parameters.first_heat,
            self._rng,
            legs=self._legs(self._parameters.first_round, budget),
            missed_anyway=self._annealer.missed_anyway(best.day, best.missed),
        )

    def _limits_after(self, parent: Standing, smaller_fleets: float) -> Limits:
        """For a round that goes on from a day, with this chance of a smaller fleet."""
        random = self._random
        wanted = self._annealer.limits
        limits = parent.limits._replace(fleet_cars=wanted.fleet_cars, trains=wanted.trains)
        # Margins fade, since other bands may not need them.
        if random.random() < 0.3:
            load, wait_s = math.sqrt(limits.load * wanted.load), math.sqrt(limits.wait_s * wanted.wait_s)
            limits = limits._replace(load=load, wait_s=wait_s, overrun=limits.overrun // 1 / 2)
        if random.random() < smaller_fleets:
            fewer_cars = (1 + self._parameters.most_fleet_cut * parent.fleet_cars) ** random.random()
            return limits._replace(fleet_cars=min(wanted.fleet_cars, parent.fleet_cars - fewer_cars))
        if parent.fleet_cars < self._standings.leader.fleet_cars:
            # Or else it would only turn into the leader.
            return limits._replace(fleet_cars=min(wanted.fleet_cars, parent.fleet_cars))
        return limits

    def _reheat(self, budget: Budget) -> float:
        parameters = self._parameters
        hottest = parameters.reheat * (parameters.last_reheat / parameters.reheat) ** budget.span[0]
        return float(hottest * 0.4 ** self._random.random())

    def _round_from(
        self, parent: Standing, limits: Limits, others: Sequence[Standing], heat: float, budget: Budget
    ) -> Round:
        return self._annealer.round(
            parent.day,
            self._run.aim.prices,
            limits,
            heat,
            self._rng,
            legs=self._legs(self._parameters.later_round, budget),
            others=self._annealer.others([other.day for other in others]),
            missed_anyway=self._annealer.missed_anyway(parent.day, parent.missed),
        )

    def _lenders(self) -> list[Standing]:
        """The days whose bands a round may take."""
        kinds = self._standings.other_kinds()
        drawn = self._random.sample(kinds, min(len(kinds), self._parameters.lending_kinds))
        return self._standings.parents()[: MOST_PARENTS - len(drawn)] + drawn

    def _later_parent(self, budget: Budget) -> Standing:
        kinds = self._standings.other_kinds()
        if kinds and self._random.random() < self._parameters.from_other_kinds:
            return self._random.choice(kinds)
        parents = self._standings.parents()
        count = min(len(parents), round(MOST_PARENTS + budget.span[0] * (FEWEST_PARENTS - MOST_PARENTS)))
        return parents[int(count * self._random.random() ** 1.5)]

    def _later_round(self, budget: Budget) -> Round:
        """From one of the best days or from a near miss, with bands of the others."""
        parameters = self._parameters
        missed = self._standings.next_near_miss() if self._random.random() < parameters.pursuits else None
        if missed:
            return self._round_from(missed, missed.limits, self._lenders(), parameters.pursuit_heat, budget)
        parent = self._later_parent(budget)
        limits = self._limits_after(parent, parameters.smaller_fleets)
        return self._round_from(parent, limits, self._lenders(), self._reheat(budget), budget)

    def _descent_round(self, descent: Descent, budget: Budget) -> Round:
        """It takes bands of the best days only once it is stuck, since it would otherwise soon be one of them."""
        parameters = self._parameters
        has_caught_up = self._standings.has_caught_up(descent)
        smaller_fleets = parameters.smaller_fleets if has_caught_up else parameters.smaller_while_behind
        others = self._lenders() if has_caught_up and descent.failures > 1 else []
        limits = self._limits_after(descent.reached, smaller_fleets)
        return self._round_from(descent.reached, limits, others, self._reheat(budget), budget)

    def _front_round(self, archive: ScoredPlans, budget: Budget) -> Round:
        aim = self._run.draw_front_aim()
        parent = self._run.best_in(archive, aim)
        costs = self._context.aims.cost(aim, archive.figures, archive.values)
        near = self._rng.permutation(costs.argsort(kind="stable")[: max(4, len(archive) // 4)])[:4]
        return self._annealer.round(
            parent.day,
            aim.prices,
            self._annealer.limits._replace(overrun=self._standings.best.limits.overrun),
            self._parameters.front_heat * 0.25 ** self._random.random(),
            self._rng,
            legs=self._legs(self._parameters.front_round, budget),
            others=self._annealer.others(list(map(self._problem.coding.day, archive.plans[near]))),
            missed_anyway=self._annealer.missed_anyway(parent.day, parent.missed),
        )

    def _begins_a_descent(self, place: int, budget: Budget) -> bool:
        """One chain never does, and none if the run is too short for it."""
        parameters = self._parameters
        moves = parameters.first_round + parameters.later_round
        if place == 0 or self._legs(moves, budget) * self._usual_moves < moves:
            return False
        if budget.generation == 1:
            return True
        # A kind of day that is nearly feasible may never become so, so chains then look for others to the end.
        is_early = budget.span[0] < parameters.descents_until
        return place <= parameters.descending_chains and (is_early or self._standings.best.violation > 0)

    def _begin_rounds(self, archive: ScoredPlans, budget: Budget) -> None:
        parameters, context = self._parameters, self._context
        for_the_goal = parameters.chains - parameters.front_chains * context.fills_the_front if context.goal else 0
        for place in range(parameters.chains):
            if place in self._rounds:
                continue
            descent = self._descents.get(place)
            if place >= for_the_goal:
                self._rounds[place] = self._front_round(archive, budget)
            elif descent:
                self._rounds[place] = self._descent_round(descent, budget)
            elif self._begins_a_descent(place, budget):
                self._descents[place] = None
                self._rounds[place] = self._first_round(place, budget)
            else:
                self._rounds[place] = self._later_round(budget)
            # Short turns use up bands and pin the peaks beside them, so every other descent does without.
            self._rounds[place].may_reroute = place not in self._descents or place % 2 == 1

    def _note_near_miss(self, ended: Round) -> None:
        if ended.is_sound or ended.limits.fleet_cars == self._annealer.limits.fleet_cars:
            return
        fleet_cars = ended.limits.fleet_cars - ended.limits.fleet_cars % self._context.rules.unit_cars
        day = self._annealer.best_day(ended)
        self._standings.keep_near_miss(Standing(*ended.estimate, fleet_cars, day, (), ended.limits))

    def _end_rounds(self, places: Sequence[int]) -> None:
        rounds = [self._rounds.pop(place) for place in places]
        for ended in rounds:
            self._note_near_miss(ended)
        found = self._annealer.repaired(rounds, self._problem.score_days, self._rng) if rounds else ()
        for place, (day, limits, row) in zip(places, found, strict=True):
            was_descending = place in self._descents
            descent = self._descents.pop(place, None)
            if not self._context.rules.has_few_patterns(day):
                continue
            known = self._standings.by_fleet.copy()
            standing = self._run.keep(day, limits, row, self._run.aim)
            if not was_descending:
                continue
            continued = self._standings.continued(descent, standing, known.get(standing.fleet_cars))
            if continued:
                self._descents[place] = continued

    def advance(self, archive: ScoredPlans, budget: Budget) -> Packed:
        self._begin_rounds(archive, budget)
        self._annealer.advance(list(self._rounds.values()), self._moves)
        self._end_rounds([place for place, one in self._rounds.items() if one.done == one.legs])
        self._trials.advance(archive, budget)
        return self._run.take_finds() if self._run.finds else archive.plans[:1]

    def best_by_fleet(self) -> Packed:
        standings = [self._standings.best, *self._standings.by_fleet.values()]
        return self._problem.genes_of([standing.day for standing in standings])

    def last_finds(self) -> Packed:
        """The best day of all, and those of the rounds that the end of the run has cut short."""
        days = [self._annealer.best_day(one) for one in self._rounds.values()]
        days = [self._standings.best.day, *filter(self._context.rules.has_few_patterns, days)]
        return self._problem.genes_of(days)
