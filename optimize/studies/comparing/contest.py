"""Searches several rows on equal terms, so that what differs between them is the rows and not their luck.

With each seed, a row is searched in rounds: one for its whole front, and the others for the plan that it will show.
Before each round it is offered the other rows' plans, and keeps those that it may use. Seeds never exchange plans, so
their spread is a true measure of the noise.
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
from optimize.search.budget import TIME_LIMIT
from optimize.search.front import Front, SearchNote, search
from optimize.studies.comparing.entries import Entry, RowAim, axes_of
from simcore.errors import InputError
from simcore.model.figures import NEGLIGIBLE, Figures, ShortfallKind, shortfalls_in
from simcore.model.modes import Mode
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.model.ties import better_sign

# As shares of the operating cost: seeds that differ by no more than the first agree, and a row that gains more than the
# second in its last round is not finished.
AGREEING, UNFINISHED = 0.002, 0.005
# Nor is one that the clock ends with its seeds further apart than this.
SCATTERED = 0.02
# Nor one that it leaves fewer generations than these for its plan. Regular days have short ones.
FEWEST_GENERATIONS, FEWEST_REGULAR_GENERATIONS = 3, 20
# In the last round, a row whose seeds agree keeps this part of its effort, and no other row gets more than the most.
LEAST_EFFORT, MOST_EFFORT = 0.25, 3.0
# Of a row's front, the others are offered the best day and so many more.
MORE_OFFERS = 8
# A round's seed is the user's plus this for each round before it, so that no round repeats another's draws.
_SEED_STEP = 1_000_003
ONE_WAY_ROUNDS, DAY_ROUNDS = (0.5, 0.5), (0.2, 0.4, 0.4)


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

    def search(self, seed: int, offered: Sequence[Plan], *, share: float, aimed: bool) -> Front:
        """With a `share` of the effort, for the whole front or `aimed` at the plan to show."""
        entry = self.entry
        generations, seconds = entry.options.generation_limit, entry.options.time_limit
        options = replace(
            entry.options,
            generations=None if generations is None else math.ceil(generations * share),
            time_limit=None if seconds is None else seconds * share,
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


class RanShort(NamedTuple):
    """The time limit ended a row's search at its outset, while it still `gained`, or with its seeds far `apart`.

    Both are shares of the operating cost.
    """

    gained: float | None = None
    apart: float | None = None


# An `InputError` says why a row cannot be run at all.
Remark = Reason | BindingLimit | AimMissed | SeedsMissed | RanShort | ValidationFault | InputError


@dataclass(frozen=True)
class Case:
    """`choice` is None where the row cannot be run at all. `remarks` say what is amiss."""

    choice: Choice | None
    remarks: list[Remark] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return self.choice is not None and self.choice.feasible

    @property
    def ran_short(self) -> bool:
        return any(isinstance(remark, RanShort) for remark in self.remarks)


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
    choices = {seed: runner.best(found) for seed, found in by_seed.items()}
    bests = {seed: choice for seed, choice in choices.items() if choice}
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


class _Job(NamedTuple):
    runner: Runner
    seed: int
    offered: list[Plan]
    share: float
    aimed: bool


def _search(job: _Job) -> Front:
    return job.runner.search(job.seed, job.offered, share=job.share, aimed=job.aimed)


class Contest:
    """`starts` are offered to every row from the outset. Rows should come in the order of growing freedom.

    Searches of `whole_days` start from what they are offered. Those of one direction only keep it.
    """

    def __init__(
        self, runners: Mapping[str, Runner], seeds: Sequence[int], starts: Sequence[Offer], *, whole_days: bool
    ) -> None:
        self._runners = runners
        self._seeds = seeds
        self._starts = starts
        self._whole_days = whole_days
        self._evaluators = {name: Evaluator(runner.entry.scenario) for name, runner in runners.items()}
        self._fronts: dict[tuple[str, int], list[Front]] = {(name, seed): [] for name in runners for seed in seeds}
        # By row and identity of an offered plan. Most are offered again in every round, and all are kept until the end.
        self._tried: dict[tuple[str, int], list[Found]] = {}

    @property
    def notes(self) -> list[SearchNote]:
        return list(dict.fromkeys(note for fronts in self._fronts.values() for front in fronts for note in front.notes))

    def _offers(self, name: str, seed: int) -> list[Offer]:
        runner = self._runners[name]
        found = found_in(self._fronts[name, seed])
        best = runner.best(found) if self._whole_days else None
        if best:
            found = [best, *(found[place] for place in _evenly(len(found), MORE_OFFERS))]
        return [Offer(one.plan, runner.entry.abilities.large) for one in found]

    def _usable(self, name: str, offers: Iterable[Offer]) -> Iterator[Found]:
        for offer in offers:
            key = (name, id(offer.plan))
            if key not in self._tried:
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

    def _feasible(self, name: str, seed: int) -> list[Found]:
        return [one for one in self._pool(name, seed) if one.figures.feasible]

    def _best(self, name: str, seed: int) -> Figures | None:
        best = self._runners[name].best(self._feasible(name, seed))
        return best.figures if best else None

    def _offered_to_search(self, name: str, seed: int) -> list[Plan]:
        """The best plans first. The best of those that only lack freight cars is among them: the search adds those."""
        if not self._whole_days:
            return []
        aim = self._runners[name].aim
        pool = self._pool(name, seed)
        pool.sort(key=lambda one: (not one.figures.feasible, aim.rank(one.figures)))
        unloaded = [one for one in pool if _only_lacks_freight_cars(one)][:1]
        return list({id(one.plan): one.plan for one in (*pool[:1], *unloaded, *pool)}.values())

    def _spread(self, name: str) -> float | None:
        """As a share of the operating cost. None unless there are several seeds, and each has a feasible plan."""
        aim = self._runners[name].aim
        bests = [self._best(name, seed) for seed in self._seeds]
        values = [aim.value(figures) for figures in bests if figures]
        if len(values) < max(2, len(bests)) or bests[0] is None:
            return None
        return aim.share_of(max(values) - min(values), bests[0])

    def _seeds_agree(self, name: str) -> bool:
        spread = self._spread(name)
        return spread is not None and spread <= AGREEING

    def _efforts(self) -> dict[str, float]:
        """By row, a factor on its last round. What is spared where seeds agree goes to rows where they do not."""
        agreed = [name for name in self._runners if self._seeds_agree(name)]
        others = len(self._runners) - len(agreed)
        if not others:
            return dict.fromkeys(self._runners, 1.0)
        more = min(MOST_EFFORT, 1 + (1 - LEAST_EFFORT) * len(agreed) / others)
        return {name: LEAST_EFFORT if name in agreed else more for name in self._runners}

    def _round(self, number: int, shares: Mapping[str, float], executor: Executor, progress: Progress) -> None:
        """Searches these rows, each with its share of the effort."""
        turns = [(name, seed) for name in shares for seed in self._seeds]
        # The longest searches go first, so that no worker is left with one at the end.
        turns.sort(key=lambda turn: (-shares[turn[0]], not self._runners[turn[0]].entry.mode.virtual))
        step = number * _SEED_STEP if self._whole_days else 0
        jobs = [
            _Job(self._runners[name], seed + step, self._offered_to_search(name, seed), shares[name], aimed=number > 0)
            for name, seed in turns
        ]
        for turn, front in zip(turns, executor.map(_search, jobs, progress), strict=True):
            self._fronts[turn].append(front)

    def run(self, executor: Executor, progress: Progress) -> dict[str, Case]:
        *earlier, last = DAY_ROUNDS if self._whole_days else ONE_WAY_ROUNDS
        for number, share in enumerate(earlier):
            shares = dict.fromkeys(self._runners, share)
            self._round(number, shares, executor, _part(progress, sum(earlier[:number]), share))
        efforts = self._efforts() if self._whole_days else dict.fromkeys(self._runners, 1.0)
        before = {turn: self._best(*turn) for turn in self._fronts}
        # Rows with freight go last. They then start from the best day without it, so that they differ by the freight.
        done = sum(earlier)
        for with_freight in (False, True):
            shares = {name: last * effort for name, effort in efforts.items() if self._goes_last(name) == with_freight}
            part = sum(shares.values()) / (sum(efforts.values()) or 1)
            self._round(len(earlier), shares, executor, _part(progress, done, part))
            done += part
        return {name: self._case(name, before) for name in self._runners}

    def _goes_last(self, name: str) -> bool:
        return self._whole_days and self._runners[name].entry.scenario.has_freight

    def _loads_the_best_day(self, name: str, seed: int) -> bool:
        """Whether a row's day, without its freight, is as good as any that a row without freight has for it."""
        runner = self._runners[name]
        best = runner.best(self._feasible(name, seed))
        if best is None:
            return False
        offer = Offer(best.plan, runner.entry.abilities.large)
        excesses = []
        for other in self._runners:
            rival = None if self._goes_last(other) else self._best(other, seed)
            if rival is None:
                continue
            for unloaded in self._usable(other, [offer]):
                excesses.append(_gain(self._runners[other].aim, unloaded.figures, rival))
        return bool(excesses) and max(excesses) <= NEGLIGIBLE

    def _ran_short(self, name: str, seed: int, before: Mapping[tuple[str, int], Figures | None]) -> RanShort | None:
        """`before` has each row's best before the last round."""
        _, *aimed = self._fronts[name, seed]
        if not self._whole_days or aimed[-1].ended_by != TIME_LIMIT:
            return None
        gains = {
            row: _gain(runner.aim, before[row, seed], self._best(row, seed)) for row, runner in self._runners.items()
        }
        gained = gains[name]
        if self._goes_last(name):
            if self._loads_the_best_day(name, seed):
                return None
            # It was handed what the rows without freight gained.
            gained -= max((gain for row, gain in gains.items() if not self._goes_last(row)), default=0)
        if gained > UNFINISHED:
            return RanShort(gained)
        apart = self._spread(name)
        if apart is not None and apart > SCATTERED:
            return RanShort(apart=apart)
        fewest = FEWEST_REGULAR_GENERATIONS if aimed[-1].scenario.regular else FEWEST_GENERATIONS
        return RanShort() if sum(front.generations for front in aimed) < fewest else None

    def _case(self, name: str, before: Mapping[tuple[str, int], Figures | None]) -> Case:
        by_seed = {seed: self._feasible(name, seed) for seed in self._seeds}
        case = case_of(self._runners[name], by_seed, self._fronts[name, self._seeds[0]])
        # The row shows the best of its seeds, so one that finished is enough.
        short = [self._ran_short(name, seed, before) for seed in self._seeds]
        if case.feasible and short[0] is not None and None not in short:
            return Case(case.choice, [*case.remarks, short[0]])
        return case


def _gain(aim: RowAim, before: Figures | None, after: Figures | None) -> float:
    """As a share of the operating cost."""
    if before is None or after is None:
        return 0.0
    return aim.share_of(better_sign(aim.figure) * (aim.value(after) - aim.value(before)), after)


def _only_lacks_freight_cars(one: Found) -> bool:
    kinds = {shortfall.kind for shortfall in shortfalls_in(one.figures)}
    return kinds == {ShortfallKind.UNDELIVERED} and not one.plan.freight_cars.any()


def _part(progress: Progress, start: float, length: float) -> Progress:
    return lambda done: progress(start + length * done)
