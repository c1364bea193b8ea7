"""The local search of one run: annealing chains on estimates, and trials of single moves that the evaluator judges.

For the least total cost, some chains reheat the best days so far and exchange their bands. The others descend: each
begins afresh from a plain service, and must do with ever fewer units. That is how days of other kinds are found.
"""

import math
from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from optimize.search.budget import Budget
from optimize.search.regular.aims import CostAim, CostAims
from optimize.search.regular.annealer import Annealer, Round
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.coding.rules import DayRules
from optimize.search.regular.expresses import PatternEditor
from optimize.search.regular.parameters import RegularParameters
from optimize.search.regular.problem import RegularProblem
from optimize.search.regular.standings import Descent, Standing, Standings
from optimize.search.regular.tables import Limits
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Packed

# The days of so many sizes of fleet are gone on from, at the start of a run and at its end.
MOST_PARENTS, FEWEST_PARENTS = 6, 2
# As shares of the run: until when an express that is not the best gets trials, and from when the best day does.
EXPRESS_CHANCE, POLISH_FROM = 0.25, 0.65
# The most days that the population is handed in a generation.
MOST_FINDS = 20


class Context(NamedTuple):
    """What the runs of one search share. `goal` is the least total cost, where that matters most.

    Chains begin on the `plain` days. `margins` has the limits under which each start was made.
    """

    rules: DayRules
    problem: RegularProblem
    annealer: Annealer
    aims: CostAims
    goal: CostAim | None
    fills_the_front: bool
    plain: Sequence[RegularDay]
    margins: Mapping[RegularDay, Limits]
    parameters: RegularParameters


class RegularChains:
    """All random choices are made here, on one thread, so a seed gives one result on any number of cores."""

    def __init__(self, context: Context, rng: np.random.Generator) -> None:
        self._context = context
        self._rng = rng
        self._random = Random(int(rng.integers(1 << 62)))
        self._problem, self._annealer, self._parameters = context.problem, context.annealer, context.parameters
        self._patterns = PatternEditor(context.rules, self._random)
        self._aim = context.goal or context.aims.least_cost()
        self._rounds: dict[int, Round] = {}
        # By the place of its chain. A descent that is in its first round has reached nothing yet.
        self._descents: dict[int, Descent | None] = {}
        self._standings = Standings(context.parameters)
        self._on_trial: Standing | None = None
        self._finds: dict[RegularDay, Floats] = {}
        starts = self._problem.score(self._problem.starts)
        for row, genes in enumerate(starts.plans):
            day = self._problem.coding.day(genes)
            limits = context.margins.get(day, self._annealer.limits)
            self._standings.keep(self._standing(self._aim, starts[[row]], day, limits))

    @property
    def _cells(self) -> int:
        """The size of a day, in trips times stations. The time to score, replay or draw one grows with it."""
        return self._standings.best.day.most_trips * len(self._context.rules.scenario.line)

    @property
    def _usual_moves(self) -> int:
        """What each chain tries in a generation, on a line without depots."""
        fewest, most = self._parameters.moves
        return min(max(fewest, self._parameters.move_cells // self._cells), most)

    @property
    def _moves(self) -> int:
        has_depots = self._context.rules.scenario.line.has_depots
        return self._usual_moves * (self._parameters.depot_effort if has_depots else 1)

    def _standing(self, aim: CostAim, scored: ScoredPlans, day: RegularDay, limits: Limits) -> Standing:
        aims = self._context.aims
        cost = aims.cost(aim, scored.figures, scored.values).item() + self._annealer.intricacy_price * day.intricacy
        missed = tuple(aims.missed(scored.figures)[0].tolist())
        return Standing(scored.violation.item(), cost, scored.figure("fleet_cars").item(), day, missed, limits)

    def _note(self, day: RegularDay, limits: Limits, row: Floats) -> ScoredPlans:
        """Keeps a day that the evaluator has scored."""
        scored = self._problem.scored(np.zeros((1, 0), np.int32), row[None])
        self._finds[day] = row
        self._standings.keep(self._standing(self._aim, scored, day, limits))
        return scored

    def _best_in(self, archive: ScoredPlans, aim: CostAim) -> Standing:
        row = int(self._context.aims.cost(aim, archive.figures, archive.values).argmin())
        day = self._problem.coding.day(archive.plans[row])
        return self._standing(aim, archive[[row]], day, self._annealer.limits)

    def _front_aim(self) -> CostAim:
        least, most = self._parameters.favours
        favour = least * (most / least) ** self._random.random()
        # The cheapest end of the front is far from all others.
        return self._context.aims.trading(favour if self._random.random() < 0.9 else least / 15, self._rng)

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
            self._aim.prices,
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
            self._aim.prices,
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
        aim = self._front_aim()
        parent = self._best_in(archive, aim)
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
            standing = self._standing(self._aim, self._note(day, limits, row), day, limits)
            continued = self._standings.continued(descent, standing) if was_descending else None
            if continued:
                self._descents[place] = continued

    def _moved(self, here: Standing, aim: CostAim) -> RegularDay | None:
        """After one move. Estimates propose only small steps, unless they cannot tell what matters."""
        random = self._random
        day = here.day
        draw = random.random()
        if self._problem.patience_steps > 1 and draw < 0.1:
            return day._replace(patience=random.randrange(self._problem.patience_steps))
        if self._context.rules.may_pass and here.violation and draw > 0.4:
            # Where trains can run no closer, passing a station may still even out their loads.
            return self._patterns.edited(day, at_a_peak=True)
        if self._context.rules.may_pass and draw > (0.6 if day.has_express else 0.7):
            return self._patterns.edited(day)
        if day.has_express and self._standings.by_fleet and draw > 0.3:
            # The chains have improved only days without expresses, and those may be better for most hours.
            stopping = min(self._standings.by_fleet.values(), key=self._standings.promise)
            return self._annealer.crossed(day, stopping.day, aim.prices, self._rng)
        heat = self._parameters.mutation_heat * (10 if day.has_express or aim.pulls is not None else 0.2)
        return self._annealer.neighbour(day, aim.prices, heat, self._rng)

    def _try_moves(self, aim: CostAim, here: Standing, count: int, heat: float, budget: Budget) -> Standing:
        """Anneals on the evaluator's own scores, two moves side by side. A feasible day is left only for another."""
        for _ in range(math.ceil(count / 2)):
            if budget.is_spent:
                break
            moved = dict.fromkeys(self._moved(here, aim) for _ in range(2))
            days = [day for day in moved if day and day != here.day and day.most_trips <= self._problem.most_trips]
            rows = self._problem.score_days(days)
            scored = [
                self._standing(aim, self._note(day, here.limits, row), day, here.limits)
                for day, row in zip(days, rows, strict=True)
            ]
            allowed = here._replace(cost=here.cost - heat * math.log(1 - self._random.random()))
            if scored and min(scored) <= allowed:
                here = min(scored)
        return here

    def _next_on_trial(self, done: float) -> Standing | None:
        """A day that estimates cannot improve, at any time; and the best day, once the chains have nearly settled."""
        parameters = self._parameters
        best = self._standings.best
        express = self._standings.express
        if best.violation or self._standings.leader.day.has_express:
            return best
        # An express needs time to find its stops, so early in the run it is given its chance.
        chance = parameters.hopeless * best.day.most_trips * (1 - done / EXPRESS_CHANCE)
        if express and done < EXPRESS_CHANCE and self._standings.promise(express) < best.cost + chance:
            return express
        return best if done >= POLISH_FROM else None

    def _run_trials(self, archive: ScoredPlans, budget: Budget) -> None:
        parameters = self._parameters
        context = self._context
        done = budget.span[0]
        heat = parameters.trial_heat * (1 - done)
        count = min(max(2, parameters.trial_cells // self._cells), parameters.most_trials)
        if context.aims.opaque and context.fills_the_front:
            aim = context.aims.pulled(self._front_aim(), archive, self._rng)
            self._try_moves(aim, self._best_in(archive, aim), count * parameters.blind_effort, heat, budget)
        wanted = self._next_on_trial(done)
        if not wanted:
            return
        here = self._on_trial or wanted
        if abs(self._standings.promise(here) - self._standings.promise(wanted)) > 5 * heat:
            here = wanted
        if self._standings.best.violation or self._standings.leader.day.has_express:
            count *= parameters.blind_effort
        self._on_trial = self._try_moves(self._aim, here, count, heat, budget)

    def _genes_of_finds(self) -> Packed:
        """The days that no other of them beats. Of two that score alike, the plainer one."""
        days = sorted(self._finds, key=lambda day: day.intricacy)
        rows = np.array([self._finds.pop(day) for day in days])
        best = self._problem.scored(np.arange(len(days), dtype=np.int32)[:, None], rows).front(MOST_FINDS).plans[:, 0]
        return self._problem.genes_of([days[row] for row in best], rows[best])

    def advance(self, archive: ScoredPlans, budget: Budget) -> Packed:
        self._begin_rounds(archive, budget)
        self._annealer.advance(list(self._rounds.values()), self._moves)
        self._end_rounds([place for place, one in self._rounds.items() if one.done == one.legs])
        self._run_trials(archive, budget)
        return self._genes_of_finds() if self._finds else archive.plans[:1]

    def best_by_fleet(self) -> Packed:
        standings = [self._standings.best, *self._standings.by_fleet.values()]
        return self._problem.genes_of([standing.day for standing in standings])

    def last_finds(self) -> Packed:
        """The best day of all, and those of the rounds that the end of the run has cut short."""
        days = [self._annealer.best_day(one) for one in self._rounds.values()]
        days = [self._standings.best.day, *filter(self._context.rules.has_few_patterns, days)]
        return self._problem.genes_of(days)
