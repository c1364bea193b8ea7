"""Searches several rows on equal terms, so that what differs between them is the rows and not their luck.

With each seed, every row's effort is split into the same rounds: one for its whole front, and the others for
the plan that it will show. After each round it is offered the other rows' plans, and keeps those that it may use.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import moocore
import numpy as np

from optimize.advice.validation import Validation, ValidationFault, validate
from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.evaluation.reasons import Reason
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress
from optimize.search.binding.findings import BindingLimit
from optimize.search.front import Front, SearchNote, search
from optimize.studies.comparing.entries import Entry, RowAim, axes_of
from simcore.errors import InputError
from simcore.model.figures import Figures
from simcore.model.modes import Mode
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.model.ties import better_sign


@dataclass(frozen=True)
class Rounds:
    """How many there are, and whether a row's search starts from what it is offered, or only keeps that.

    Other rows are offered a row's best plan and `more_offers` beside it, or its whole front if that is None.
    """

    count: int
    start_from_offers: bool
    more_offers: int | None


ONE_WAY_ROUNDS = Rounds(2, start_from_offers=False, more_offers=None)
# In the third round each row goes on from the best plan of the row before, and that row gets as long to improve it
# without the new ability.
DAY_ROUNDS = Rounds(3, start_from_offers=True, more_offers=8)


class Offer(NamedTuple):
    plan: Plan
    large: bool


class Found(NamedTuple):
    """A plan that is feasible for a row, with its figures under that row's rules."""

    plan: Plan
    figures: Figures


class Runner(NamedTuple):
    """A row that is ready to be searched. `all_stop` is its plain service, which spares each search that work."""

    entry: Entry
    aim: RowAim
    all_stop: Plan | None = None

    def search(self, seed: int, offered: Sequence[Plan], *, rounds: int, aimed: bool) -> Front:
        """One of so many equal `rounds`, for the whole front or `aimed` at the plan to show."""
        entry, generations, seconds = self.entry, self.entry.options.generation_limit, self.entry.options.time_limit
        options = replace(
            entry.options,
            generations=None if generations is None else math.ceil(generations / rounds),
            time_limit=None if seconds is None else seconds / rounds,
            seed=seed,
            require=self.aim.requirements if aimed else (),
        )
        aim = "total_cost" if aimed and self.aim.figure == "total_cost" else None
        return search(entry.given, options, all_stop=self.all_stop, abilities=entry.narrowed, offered=offered, aim=aim)

    def best(self, found: Iterable[Found]) -> Found | None:
        return min(found, key=lambda one: self.aim.rank(one.figures), default=None)


@dataclass(frozen=True)
class Choice:
    """A row's chosen plan. `scenario` is as its mode sees it.

    `front` has the figures of the best trade-offs found, and `by_seed` those of each seed's own choice.
    """

    scenario: Scenario
    mode: Mode
    aim: RowAim
    evaluation: Evaluation
    validation: Validation
    feasible: bool
    front: list[Figures]
    by_seed: dict[int, Figures]

    @property
    def value(self) -> float:
        return self.aim.value(self.evaluation.figures)

    @property
    def spread(self) -> float | None:
        """How far the seeds' results lie apart in the figure aimed at; None without two of them."""
        values = list(map(self.aim.value, self.by_seed.values()))
        return max(values) - min(values) if len(values) > 1 else None


class AimMissed(NamedTuple):
    """No feasible plan keeps the limit of a row's aim."""

    aim: RowAim


class SeedsMissed(NamedTuple):
    """Only some of the seeds `found` a feasible plan."""

    found: int
    seeds: int


# An `InputError` says why a row cannot be run at all.
Remark = Reason | BindingLimit | AimMissed | SeedsMissed | ValidationFault | InputError


@dataclass(frozen=True)
class Case:
    """`choice` is None where the row cannot be run at all. `remarks` say what is amiss."""

    choice: Choice | None
    remarks: list[Remark] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return self.choice is not None and self.choice.feasible


def found_in(fronts: Iterable[Front]) -> list[Found]:
    feasible = (front for front in fronts if front.feasible)
    return [Found(*pair) for front in feasible for pair in zip(front.plans, front.figures, strict=True)]


def usable(entry: Entry, offers: Iterable[Offer], evaluator: Evaluator) -> list[Found]:
    """The offers that a row may use, feasible or not."""
    plans = (entry.recast(*offer) for offer in offers)
    tried = (entry.tried(plan, evaluator) for plan in plans if plan is not None)
    return [Found(evaluation.timetable.plan, evaluation.figures) for evaluation in tried if evaluation]


def _evenly(count: int, most: int) -> list[int]:
    """Places spread over a list, with its two ends."""
    return sorted({round(place) for place in np.linspace(0, count - 1, most).tolist()})


def _trade_offs(scenario: Scenario, found: Sequence[Found], most: int) -> list[Figures]:
    """The figures of the plans that no other beats, from the riders' best on."""
    if not found:
        return []
    axes = axes_of(scenario)
    points = np.array([[-better_sign(name) * getattr(one.figures, name) for name in axes] for one in found])
    kept = np.flatnonzero(moocore.is_nondominated(points.round(9)))
    kept = kept[points[kept, 0].argsort()]
    return [found[place].figures for place in kept[_evenly(len(kept), most)]]


def case_of(runner: Runner, by_seed: Mapping[int, Sequence[Found]], fronts: Sequence[Front]) -> Case:
    """The best plan of all seeds, validated; if none is feasible, the one that a search left as the nearest."""
    entry, aim = runner.entry, runner.aim
    bests = {seed: best for seed, found in by_seed.items() if (best := runner.best(found))}
    best = runner.best(bests.values())
    nearest = next((front for front in reversed(fronts) if not front.requirements), None)
    plan = best.plan if best else (nearest or fronts[-1]).plans[0]
    evaluation = Evaluator(entry.scenario).evaluate(plan)
    remarks: list[Remark] = [] if best else [*diagnose(entry.scenario, evaluation), *(nearest or fronts[-1]).limits]
    if best and aim.excess(best.figures):
        remarks.append(AimMissed(aim))
    if best and len(bests) < len(by_seed):
        remarks.append(SeedsMissed(len(bests), len(by_seed)))
    front = _trade_offs(entry.scenario, [one for found in by_seed.values() for one in found], entry.options.front_size)
    figures = {seed: choice.figures for seed, choice in bests.items()}
    validation = validate(entry.scenario, evaluation)
    return Case(Choice(entry.scenario, entry.mode, aim, evaluation, validation, bool(best), front, figures), remarks)


def _one_round(job: tuple[Runner, int, list[Plan], int, bool]) -> Front:
    runner, seed, offered, rounds, aimed = job
    return runner.search(seed, offered, rounds=rounds, aimed=aimed)


def _part(progress: Progress, part: int, parts: int) -> Progress:
    return lambda done: progress((part + done) / parts)


class Contest:
    """`starts` are offered to every row from the outset. Rows should come in the order of growing freedom."""

    def __init__(
        self, runners: Mapping[str, Runner], seeds: Sequence[int], starts: Sequence[Offer], rounds: Rounds
    ) -> None:
        self._runners, self._seeds, self._starts, self._rounds = runners, seeds, starts, rounds
        self._evaluators = {name: Evaluator(runner.entry.scenario) for name, runner in runners.items()}
        self._fronts: dict[tuple[str, int], list[Front]] = {(name, seed): [] for name in runners for seed in seeds}
        # By row and identity of an offered plan. Most are offered again in every round, and all are kept until the end.
        self._tried: dict[tuple[str, int], list[Found]] = {}

    @property
    def notes(self) -> list[SearchNote]:
        return list(dict.fromkeys(note for fronts in self._fronts.values() for front in fronts for note in front.notes))

    def _offers(self, name: str, seed: int) -> list[Offer]:
        runner, found = self._runners[name], found_in(self._fronts[name, seed])
        if self._rounds.more_offers is not None and (best := runner.best(found)):
            found = [best, *(found[place] for place in _evenly(len(found), self._rounds.more_offers))]
        return [Offer(one.plan, runner.entry.abilities.large) for one in found]

    def _usable(self, name: str, offers: Iterable[Offer]) -> Iterator[Found]:
        for offer in offers:
            if (key := (name, id(offer.plan))) not in self._tried:
                self._tried[key] = usable(self._runners[name].entry, [offer], self._evaluators[name])
            yield from self._tried[key]

    def _pool(self, name: str, seed: int) -> list[Found]:
        """All that a row has: the simplest plans first, so that it uses an ability only where that gains."""
        pool = list(self._usable(name, self._starts))
        for other in self._runners:
            if other == name:
                pool += found_in(self._fronts[name, seed])
            else:
                pool += self._usable(name, self._offers(other, seed))
        return pool

    def _offered_to_search(self, name: str, seed: int) -> list[Plan]:
        """The best plans first. Those that only lack freight cars are worth starting from too."""
        if not self._rounds.start_from_offers:
            return []
        runner, pool = self._runners[name], self._pool(name, seed)
        pool.sort(key=lambda one: (not one.figures.feasible, runner.aim.rank(one.figures)))
        return [one.plan for one in pool]

    def run(self, executor: Executor, progress: Progress) -> dict[str, Case]:
        # The longest searches go first, so that no worker is left with one at the end.
        turns = sorted(self._fronts, key=lambda turn: not self._runners[turn[0]].entry.mode.virtual)
        rounds = self._rounds.count
        for number in range(rounds):
            jobs = [
                (self._runners[name], seed, self._offered_to_search(name, seed), rounds, number > 0)
                for name, seed in turns
            ]
            fronts = executor.map(_one_round, jobs, _part(progress, number, rounds))
            for turn, front in zip(turns, fronts, strict=True):
                self._fronts[turn].append(front)
        return {name: self._case(name) for name in self._runners}

    def _case(self, name: str) -> Case:
        by_seed = {seed: [one for one in self._pool(name, seed) if one.figures.feasible] for seed in self._seeds}
        return case_of(self._runners[name], by_seed, self._fronts[name, self._seeds[0]])
