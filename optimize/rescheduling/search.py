"""Makes a few days, each under other weights, and keeps the best that the checker and the replay confirm."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimize.exact.solver import GaveUp
from optimize.parallel.progress import Progress
from optimize.rescheduling.conditions import Fault, back_on_plan, confirm, loses_journeys
from optimize.rescheduling.disruption import Disruption, delay_hours, perceived_hours
from optimize.rescheduling.kinds import kinds_of
from optimize.rescheduling.network import Network
from optimize.rescheduling.paths import Situation
from optimize.rescheduling.program import Program, Weights
from optimize.rescheduling.stretches import stretches_of
from optimize.rescheduling.trips import timetable_of
from optimize.search.budget import Budget
from simcore.clock import HOUR_S
from simcore.replay import Outcome

# How long after the incidents the line may at first take to return to the plan.
RETURN_S = 100 * 60
# A larger line gets fewer attempts: they share this many of the plan's calls.
CALLS, FEWEST_ATTEMPTS, MOST_ATTEMPTS = 100_000, 3, 5
# The search ends after this many attempts in a row that give no day.
MOST_FAILURES = 4
# A day must be better than waiting by more than rounding.
LEAST_GAIN = 1e-9


class Attempt(NamedTuple):
    return_s: int = RETURN_S
    flexible: bool = False
    cautious: bool = False
    longer_trains: bool = True
    weights: Weights = Weights()


@dataclass(frozen=True)
class Rescheduling:
    """`best` is the replay of the day to run. It is the day of waiting if no orders were found that help."""

    disruption: Disruption
    best: Outcome
    ended_by: str | None = None

    @property
    def has_orders(self) -> bool:
        return self.best is not self.disruption.waiting

    @property
    def back_on_plan(self) -> int | None:
        return back_on_plan(self.disruption, self.best.actual)

    def hours_lost(self, day: Outcome) -> float:
        """Perceived hours, against the undisturbed day."""
        return perceived_hours(day.figures) - perceived_hours(self.disruption.undisturbed.figures)

    def delay_hours(self, day: Outcome) -> float:
        return delay_hours(day.figures, self.disruption.undisturbed.figures)

    @property
    def saved_share(self) -> float:
        lost = self.hours_lost(self.disruption.waiting)
        return 1 - self.hours_lost(self.best) / lost if lost > 1e-6 else 0.0


def _cost(disruption: Disruption, day: Outcome) -> float:
    total_cost = day.figures.total_cost if disruption.scenario.settings.deciding_prices else None
    return perceived_hours(day.figures) if total_cost is None else total_cost


def _is_better(disruption: Disruption, day: Outcome, best: Outcome) -> bool:
    if perceived_hours(day.figures) > perceived_hours(disruption.waiting.figures):
        return False
    # Riders and boxes that never arrive cost nothing, so a day that strands them only seems cheap.
    if loses_journeys(best.figures, disruption.undisturbed.figures):
        return True
    least = _cost(disruption, best)
    return _cost(disruption, day) < least - LEAST_GAIN * abs(least)


def _try(situation: Situation, attempt: Attempt, budget: Budget) -> Outcome | Fault | None:
    """None if the trains cannot return to the plan in that time."""
    disruption = situation.disruption
    horizon = max(disruption.ends, disruption.notice) + attempt.return_s
    kinds = kinds_of(situation, horizon, attempt.cautious)
    network = Network(situation, horizon, attempt.flexible)
    program = Program(network, kinds, stretches_of(disruption, horizon), attempt.weights, attempt.longer_trains)
    flows = program.solve(lambda: budget.is_spent)
    return None if flows is None else confirm(disruption, timetable_of(situation, kinds, flows))


def _next(attempt: Attempt, found: Outcome | Fault | None, rng: np.random.Generator) -> Attempt:
    """Mend what was wrong with an attempt, or else draw other weights."""
    if found is None and not attempt.flexible:
        return attempt._replace(flexible=True)
    if found is None:
        return attempt._replace(return_s=attempt.return_s + HOUR_S)
    if found is Fault.LOSES_A_JOURNEY and not attempt.cautious:
        return attempt._replace(cautious=True)
    # Longer trains can clear a queue, but make the program harder to solve well. So they are allowed in turn.
    return attempt._replace(weights=Weights.drawn(rng), longer_trains=not attempt.longer_trains)


def reschedule(disruption: Disruption, seed: int, budget: Budget, progress: Progress) -> Rescheduling:
    """The budget can only end it early. Otherwise the same seed gives the same day."""
    result = Rescheduling(disruption, disruption.waiting)
    if disruption.waiting.actual == disruption.planned or disruption.waiting.actual.ends.max() <= disruption.notice:
        return result
    situation = Situation(disruption)
    attempts = int(np.clip(CALLS // disruption.planned.plan.runs.sum(), FEWEST_ATTEMPTS, MOST_ATTEMPTS))
    rng = np.random.default_rng(seed)
    attempt = Attempt()
    failures = 0
    for number in range(1, attempts + 1):
        try:
            if budget.is_spent:
                raise GaveUp
            found = _try(situation, attempt, budget)
        except GaveUp:
            return replace(result, ended_by="interrupt" if budget.is_interrupted() else "time limit")
        if isinstance(found, Outcome) and _is_better(disruption, found, result.best):
            result = replace(result, best=found)
        failures = 0 if isinstance(found, Outcome) else failures + 1
        if failures == MOST_FAILURES:
            break
        attempt = _next(attempt, found, rng)
        progress(number / attempts)
    progress(1)
    return result
