"""The local search of one run: walkers that race for the least total cost, and others along the front."""

from collections.abc import Sequence
from itertools import chain, cycle, islice
from random import Random

import numpy as np

from optimize.search.budget import Budget
from optimize.search.regular.coding.bands import RegularDay
from optimize.search.regular.estimates.aims import CostAim, CostAims
from optimize.search.regular.problem import RegularProblem
from optimize.search.regular.walker import BandWalker, Standing, Surroundings
from optimize.search.scored_plans import ScoredPlans
from simcore.arrays import Floats, Packed

# How hard a user's own objective pulls, as a share of a day's cost for its whole range on the front.
PULL = 0.3


class RegularWalkers:
    """All walkers step together, so that the evaluator scores their days side by side, on any number of threads.

    The racers aim at `goal`, if there is one. The others each have one of the `front_aims`.
    """

    def __init__(
        self,
        problem: RegularProblem,
        around: Surroundings,
        aims: CostAims,
        goal: CostAim | None,
        front_aims: Sequence[CostAim],
        archive: ScoredPlans,
    ) -> None:
        self._problem, self._around, self._aims, self._turn = problem, around, aims, 0
        self._random: Random = around.random
        # The archive's days are near copies of a few starts, and would crowd the others out.
        starts = problem.score(problem.starts)
        if starts.violation.all():
            starts += archive[:1]
        self._days = list(map(problem.coding.day, starts.plans))
        self.racers = [BandWalker(around, goal, start) for start in self._field(goal, starts)] if goal else []
        self._others = [BandWalker(around, aim, self._field(aim, starts)[0]) for aim in front_aims]
        trips = (self.racers or self._others)[0].here.day.most_trips
        self._work = min(around.parameters.most_work, around.parameters.least_work + trips)
        if aims.opaque and front_aims:
            self._others += [
                BandWalker(around, self._pulled(walker.aim, starts), walker.here) for walker in self._others
            ]

    def _standings(self, aim: CostAim, scored: ScoredPlans, days: Sequence[RegularDay]) -> list[Standing]:
        costs, price = (
            self._aims.cost(aim, scored.figures, scored.values).tolist(),
            self._around.intricacy_price,
        )
        return [
            Standing(violation, cost + price * day.intricacy, day, tuple(missed))
            for violation, cost, day, missed in zip(
                scored.violation.tolist(), costs, days, self._aims.missed(scored.figures).tolist(), strict=True
            )
        ]

    def _promise(self, standing: Standing) -> float:
        """A small violation is soon mended."""
        return standing.cost + self._around.parameters.fault_price / 3 * standing.violation

    def _drop_racers(self, left: int) -> None:
        """The best feasible one always stays."""
        best = min(self.racers, key=lambda racer: racer.best)
        others = sorted(self.racers, key=lambda racer: self._promise(racer.best))
        self.racers = list(dict.fromkeys([best, *others]))[:left]

    def _field(self, aim: CostAim, starts: ScoredPlans) -> list[Standing]:
        """The most promising starts, some of them more than once if there are few.

        An express needs time to find its stops, so it gets its chance anyway.
        """
        parameters, most = self._around.parameters, self._around.parameters.racers[0][1]
        field = sorted(set(self._standings(aim, starts, self._days)), key=lambda start: (self._promise(start), start))
        hopeless = self._promise(min(field)) + parameters.hopeless * min(field).day.most_trips
        expresses = [start for start in field if start.day.has_express][:2]
        stopping = [start for start in field if not start.day.has_express and self._promise(start) <= hopeless]
        chosen = list(dict.fromkeys([field[0], min(field), *expresses, *stopping]))[:most]
        return list(islice(chain(chosen, cycle(sorted(chosen, key=self._promise)[:2])), most))

    def _pulled(self, aim: CostAim, scored: ScoredPlans) -> CostAim:
        """An aim that also heeds the objectives as they are, each with a random weight."""
        whole = abs(float(np.median(self._aims.cost(aim._replace(pulls=None), scored.figures, scored.values))))
        span = np.maximum(np.ptp(scored.values, axis=0), 0.05 * np.abs(scored.values).max(axis=0) + 1e-12)
        shares = np.array([self._random.random() ** 2 for _ in span])
        return aim._replace(pulls=PULL * 10 ** self._random.uniform(-1, 1) * whole * shares / shares.sum() / span)

    def _best_in(self, archive: ScoredPlans, aim: CostAim) -> Standing:
        row = [int(self._aims.cost(aim, archive.figures, archive.values).argmin())]
        return self._standings(aim, archive[row], [self._problem.coding.day(archive.plans[row[0]])])[0]

    def _seated(self, archive: ScoredPlans, done: float) -> list[BandWalker]:
        """This generation's walkers, the racers first. Those of the front go on from the best day known for them."""
        parameters, seated = self._around.parameters, []
        left = min(count for share, count in parameters.racers if share <= done)
        if len(self.racers) > left:
            self._drop_racers(left)
        if len(self.racers) == 1:
            racer = self.racers[0]
            if (known := self._best_in(archive, racer.aim)) < racer.best or (done > 0.9 and racer.best < racer.here):
                racer.move_to(min(known, racer.best))
        seats = (parameters.front_seats if self.racers else parameters.seats) if self._others else 0
        for _ in range(seats):
            self._turn += 1
            place = self._turn % len(self._others)
            walker = self._others[place]
            aim = walker.aim if walker.aim.pulls is None else self._pulled(walker.aim, archive)
            known = self._best_in(archive, aim)
            # A start that is not yet feasible gets its chance, since the archive may have nothing like it.
            if aim is not walker.aim or (
                known < walker.best and (not walker.best.violation or self._turn > 2 * len(self._others))
            ):
                walker = self._others[place] = BandWalker(self._around, aim, known)
            seated.append(walker)
        return seated

    def advance(self, archive: ScoredPlans, budget: Budget) -> Packed:
        parameters, done = self._around.parameters, min(1.0, sum(budget.span) / 2)
        heat = parameters.hottest * (parameters.coldest / parameters.hottest) ** done
        others = self._seated(archive, done)
        for walker in (*self.racers, *others):
            walker.sober(done)
        days, rows, work, turn = list[RegularDay](), list[Floats](), 0.0, 0
        while work < self._work and not budget.is_spent:
            count = min(len(self.racers), parameters.seats - len(others))
            racing = [self.racers[(turn + seat) % len(self.racers)] for seat in range(count)]
            turn += count
            # The front's walkers keep their share of the work when few racers are left.
            walking = others if not racing or self._random.random() * (parameters.seats - len(others)) < count else []
            proposals = {walker: walker.proposal(heat) for walker in racing}
            proposals |= {walker: walker.proposal(heat * parameters.front_heat) for walker in walking}
            scored = self._judged({walker: day for walker, day in proposals.items() if day})
            days += filter(None, proposals.values())
            rows.append(scored)
            work += sum(walker.work for walker in proposals)
        return self._finds(days, np.vstack(rows)) if days else archive.plans[:1]

    def _judged(self, proposals: dict[BandWalker, RegularDay]) -> Floats:
        rows = self._problem.score_days(list(proposals.values()))
        scored = self._problem.scored(np.zeros((len(rows), 0), np.int32), rows)
        for row, (walker, day) in enumerate(proposals.items()):
            walker.judge(self._standings(walker.aim, scored[row : row + 1], [day])[0])
        return rows

    def _finds(self, days: list[RegularDay], rows: Floats) -> Packed:
        """The days that no other of this generation beats. Of two that score alike, the plainer one."""
        order = np.argsort([day.intricacy for day in days], kind="stable")
        best = self._problem.scored(order[:, None].astype(np.int32), rows[order]).front(
            self._around.parameters.most_finds
        )
        return self._problem.genes_of([days[row] for row in best.plans[:, 0]], rows[best.plans[:, 0]])
