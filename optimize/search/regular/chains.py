"""The local search of one run: annealing chains on estimates, and trials of single moves that the evaluator judges.

For the least total cost, the best day of each size of fleet is kept. A chain reheats one of those, takes bands from
the others, and may have to do with fewer units. That is how a day changes its kind.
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
from optimize.search.regular.tables import Limits
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Packed

# The days of so many sizes of fleet are gone on from, at the start of a run and at its end.
MOST_PARENTS, FEWEST_PARENTS = 6, 2
# As shares of the run: until when an express that is not the best gets trials, and from when the best day does.
EXPRESS_CHANCE, POLISH_FROM = 0.25, 0.65
# The most days that the population is handed in a generation.
MOST_FINDS = 20


class Standing(NamedTuple):
    """A scored day. Less is better, and a feasible day beats every other.

    `missed` is as in `CostAims`, and `limits` are those that its estimate was held to.
    """

    violation: float
    cost: float
    fleet_cars: float
    day: RegularDay
    missed: tuple[float, ...]
    limits: Limits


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
        self._by_fleet: dict[float, Standing] = {}
        self._express: Standing | None = None
        self._on_trial: Standing | None = None
        self._finds: dict[RegularDay, Floats] = {}
        starts = self._problem.score(self._problem.starts)
        for row, genes in enumerate(starts.plans):
            day = self._problem.coding.day(genes)
            self._keep(self._standing(self._aim, starts[[row]], day, context.margins.get(day, self._annealer.limits)))

    @property
    def _cells(self) -> int:
        """The size of a day, in trips times stations. The time to score, replay or draw one grows with it."""
        return self._best.day.most_trips * len(self._context.rules.scenario.line)

    @property
    def _moves(self) -> int:
        """What each chain tries in a generation."""
        parameters = self._parameters
        fewest, most = parameters.moves
        effort = parameters.depot_effort if self._context.rules.scenario.line.has_depots else 1
        return effort * min(max(fewest, parameters.move_cells // self._cells), most)

    def _standing(self, aim: CostAim, scored: ScoredPlans, day: RegularDay, limits: Limits) -> Standing:
        aims = self._context.aims
        cost = aims.cost(aim, scored.figures, scored.values).item() + self._annealer.intricacy_price * day.intricacy
        missed = tuple(aims.missed(scored.figures)[0].tolist())
        return Standing(scored.violation.item(), cost, scored.figure("fleet_cars").item(), day, missed, limits)

    def _keep(self, standing: Standing) -> None:
        if standing.day.has_express:
            self._express = min(standing, self._express or standing)
        else:
            self._by_fleet[standing.fleet_cars] = min(standing, self._by_fleet.get(standing.fleet_cars, standing))

    @property
    def _best(self) -> Standing:
        return min(filter(None, [*self._by_fleet.values(), self._express]))

    @property
    def _leader(self) -> Standing:
        """The best day, unless its expresses gain little. Chains could not change the bands that have them."""
        stopping = min(self._by_fleet.values(), default=self._best)
        gain = self._parameters.express_gain * stopping.day.most_trips
        return stopping if stopping._replace(cost=stopping.cost - gain) < self._best else self._best

    def _note(self, day: RegularDay, limits: Limits, row: Floats) -> ScoredPlans:
        """Keeps a day that the evaluator has scored."""
        scored = self._problem.scored(np.zeros((1, 0), np.int32), row[None])
        self._finds[day] = row
        self._keep(self._standing(self._aim, scored, day, limits))
        return scored

    def _promise(self, standing: Standing) -> float:
        """A small violation is soon mended."""
        return standing.cost + self._parameters.violation_price * standing.violation

    def _parents(self, done: float) -> list[Standing]:
        """The leader, and the most promising days of other fleets."""
        count = round(MOST_PARENTS + done * (FEWEST_PARENTS - MOST_PARENTS))
        return list(dict.fromkeys([self._leader, *sorted(self._by_fleet.values(), key=self._promise)]))[:count]

    def _best_in(self, archive: ScoredPlans, aim: CostAim) -> Standing:
        row = int(self._context.aims.cost(aim, archive.figures, archive.values).argmin())
        day = self._problem.coding.day(archive.plans[row])
        return self._standing(aim, archive[[row]], day, self._annealer.limits)

    def _front_aim(self) -> CostAim:
        least, most = self._parameters.favours
        favour = least * (most / least) ** self._random.random()
        # The cheapest end of the front is far from all others.
        return self._context.aims.trading(favour if self._random.random() < 0.9 else least / 15, self._rng)

    def _legs(self, length: tuple[float, int], budget: Budget) -> int:
        """The generations of a round, which ends with the run at the latest."""
        share, least = length
        began, ends = budget.span
        if ends <= began:
            return least
        generations = 1 / (ends - began)
        return max(1, min(max(least, round(share * generations)), round((1 - began) * generations)))

    def _first_round(self, place: int, budget: Budget) -> Round:
        """Chains begin apart, so that they find days of different kinds. One, or all in a short run, use a start."""
        day = self._context.plain[(place + budget.generation - 1) % len(self._context.plain)]
        best = self._best
        legs = self._legs(self._parameters.first_round, budget)
        hot = self._parameters.first_heat
        if place == 0 or legs < self._parameters.first_round[1]:
            return self._later_round(budget)
        missed = self._annealer.missed_anyway(best.day, best.missed)
        return self._annealer.round(day, self._aim.prices, best.limits, hot, self._rng, legs=legs, missed_anyway=missed)

    def _later_round(self, budget: Budget) -> Round:
        parameters = self._parameters
        random = self._random
        done = budget.span[0]
        wanted = self._annealer.limits
        parents = self._parents(done)
        parent = parents[int(len(parents) * random.random() ** 1.5)]
        # Margins fade, since other bands may not need them.
        limits = parent.limits._replace(fleet_cars=wanted.fleet_cars, trains=wanted.trains)
        if random.random() < 0.3:
            load, wait_s = math.sqrt(limits.load * wanted.load), math.sqrt(limits.wait_s * wanted.wait_s)
            limits = limits._replace(load=load, wait_s=wait_s, overrun=limits.overrun // 1 / 2)
        if random.random() < parameters.smaller_fleets:
            fewer_cars = (1 + parameters.most_fleet_cut * parent.fleet_cars) ** random.random()
            limits = limits._replace(fleet_cars=min(wanted.fleet_cars, parent.fleet_cars - fewer_cars))
        hottest = parameters.reheat * (parameters.last_reheat / parameters.reheat) ** done
        return self._annealer.round(
            parent.day,
            self._aim.prices,
            limits,
            hottest * 0.4 ** random.random(),
            self._rng,
            legs=self._legs(parameters.later_round, budget),
            others=self._annealer.others([other.day for other in self._parents(0.0)]),
            missed_anyway=self._annealer.missed_anyway(parent.day, parent.missed),
        )

    def _front_round(self, archive: ScoredPlans, budget: Budget) -> Round:
        aim = self._front_aim()
        parent = self._best_in(archive, aim)
        costs = self._context.aims.cost(aim, archive.figures, archive.values)
        near = self._rng.permutation(costs.argsort(kind="stable")[: max(4, len(archive) // 4)])[:4]
        return self._annealer.round(
            parent.day,
            aim.prices,
            self._annealer.limits._replace(overrun=self._best.limits.overrun),
            self._parameters.front_heat * 0.25 ** self._random.random(),
            self._rng,
            legs=self._legs(self._parameters.front_round, budget),
            others=self._annealer.others(list(map(self._problem.coding.day, archive.plans[near]))),
            missed_anyway=self._annealer.missed_anyway(parent.day, parent.missed),
        )

    def _begin_rounds(self, archive: ScoredPlans, budget: Budget) -> None:
        parameters, context = self._parameters, self._context
        for_the_goal = parameters.chains - parameters.front_chains * context.fills_the_front if context.goal else 0
        for place in range(parameters.chains):
            if place in self._rounds:
                continue
            if place >= for_the_goal:
                self._rounds[place] = self._front_round(archive, budget)
            elif budget.generation == 1 or (self._best.violation and place % 2):
                # A kind of day that is nearly feasible may never become so, so half the chains look for others.
                self._rounds[place] = self._first_round(place, budget)
            else:
                self._rounds[place] = self._later_round(budget)

    def _end_rounds(self, places: Sequence[int]) -> None:
        rounds = [self._rounds.pop(place) for place in places]
        for day, limits, row in self._annealer.repaired(rounds, self._problem.score_days, self._rng) if rounds else ():
            if self._context.rules.has_few_patterns(day):
                self._note(day, limits, row)

    def _moved(self, day: RegularDay, aim: CostAim) -> RegularDay | None:
        """After one move. Estimates propose only small steps, unless they cannot tell what matters."""
        draw = self._random.random()
        random = self._random
        if self._problem.patience_steps > 1 and draw < 0.1:
            return day._replace(patience=random.randrange(self._problem.patience_steps))
        if self._context.rules.may_pass and draw > (0.6 if day.has_express else 0.7):
            return self._patterns.edited(day)
        heat = self._parameters.mutation_heat * (10 if day.has_express or aim.pulls is not None else 0.2)
        return self._annealer.neighbour(day, aim.prices, heat, self._rng)

    def _try_moves(self, aim: CostAim, here: Standing, count: int, heat: float, budget: Budget) -> Standing:
        """Anneals on the evaluator's own scores, two moves side by side. A feasible day is left only for another."""
        for _ in range(math.ceil(count / 2)):
            if budget.is_spent:
                break
            moved = dict.fromkeys(self._moved(here.day, aim) for _ in range(2))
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
        parameters, best, express = self._parameters, self._best, self._express
        if best.violation or self._leader.day.has_express:
            return best
        # An express needs time to find its stops, so early in the run it is given its chance.
        chance = parameters.hopeless * best.day.most_trips * (1 - done / EXPRESS_CHANCE)
        if express and done < EXPRESS_CHANCE and self._promise(express) < best.cost + chance:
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
        if abs(self._promise(here) - self._promise(wanted)) > 5 * heat:
            here = wanted
        if self._best.violation or self._leader.day.has_express:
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
        return self._problem.genes_of([standing.day for standing in (self._best, *self._by_fleet.values())])

    def last_finds(self) -> Packed:
        """The best day of all, and those of the rounds that the end of the run has cut short."""
        days = [self._annealer.best_day(one) for one in self._rounds.values()]
        days = [self._best.day, *filter(self._context.rules.has_few_patterns, days)]
        return self._problem.genes_of(days)
