"""Single moves that the evaluator judges, since estimates cannot tell what they are worth."""

import math

from optimize.search.budget import Budget
from optimize.search.regular.aims import CostAim
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.expresses import PatternEditor
from optimize.search.regular.run import Run
from optimize.search.regular.standings import Standing
from optimize.search.scored_plans import ScoredPlans

# As shares of the run: until when an express that is not the best gets trials, and from when the best day does.
EXPRESS_CHANCE, POLISH_FROM = 0.25, 0.65


class Trials:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._random = run.random
        self._standings = run.standings
        self._rules = run.context.rules
        self._problem = run.context.problem
        self._annealer = run.context.annealer
        self._parameters = run.context.parameters
        self._patterns = PatternEditor(self._rules, run.random)
        self._on_trial: Standing | None = None

    def _moved(self, here: Standing, aim: CostAim) -> RegularDay | None:
        """After one move. Estimates propose only small steps, unless they cannot tell what matters."""
        random = self._random
        day = here.day
        draw = random.random()
        if self._problem.patience_steps > 1 and draw < 0.1:
            return day._replace(patience=random.randrange(self._problem.patience_steps))
        if self._rules.may_pass and here.violation and draw > 0.4:
            # Where trains can run no closer, passing a station may still even out their loads.
            return self._patterns.edited(day, at_a_peak=True)
        if self._rules.may_pass and draw > (0.6 if day.has_express else 0.7):
            return self._patterns.edited(day)
        if day.has_express and self._standings.by_fleet and draw > 0.3:
            # The chains have improved only days without expresses, and those may be better for most hours.
            stopping = min(self._standings.by_fleet.values(), key=self._standings.promise)
            return self._annealer.crossed(day, stopping.day, aim.prices, self._run.rng)
        heat = self._parameters.mutation_heat * (10 if day.has_express or aim.pulls is not None else 0.2)
        return self._annealer.neighbour(day, aim.prices, heat, self._run.rng)

    def _try_moves(self, aim: CostAim, here: Standing, count: int, heat: float, budget: Budget) -> Standing:
        """Anneals on the evaluator's own scores, two moves side by side. A feasible day is left only for another."""
        for _ in range(math.ceil(count / 2)):
            if budget.is_spent:
                break
            moved = dict.fromkeys(self._moved(here, aim) for _ in range(2))
            days = [day for day in moved if day and day != here.day and day.most_trips <= self._problem.most_trips]
            rows = self._problem.score_days(days)
            scored = [self._run.keep(day, here.limits, row, aim) for day, row in zip(days, rows, strict=True)]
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

    def advance(self, archive: ScoredPlans, budget: Budget) -> None:
        parameters = self._parameters
        context = self._run.context
        done = budget.span[0]
        heat = parameters.trial_heat * (1 - done)
        count = min(max(2, parameters.trial_cells // self._run.cells), parameters.most_trials)
        if context.aims.opaque and context.fills_the_front:
            aim = context.aims.pulled(self._run.draw_front_aim(), archive, self._run.rng)
            self._try_moves(aim, self._run.best_in(archive, aim), count * parameters.blind_effort, heat, budget)
        wanted = self._next_on_trial(done)
        if not wanted:
            return
        here = self._on_trial or wanted
        if abs(self._standings.promise(here) - self._standings.promise(wanted)) > 5 * heat:
            here = wanted
        if self._standings.best.violation or self._standings.leader.day.has_express:
            count *= parameters.blind_effort
        self._on_trial = self._try_moves(self._run.aim, here, count, heat, budget)
