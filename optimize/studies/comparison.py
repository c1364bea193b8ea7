"""Solves the eight modes, or the four coupling policies, on the same demand and stock."""

from dataclasses import dataclass, field

from optimize.advice.recommendation import shortfalls_of
from optimize.advice.validation import Validation, validate
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress, unwatched
from optimize.search.baseline import all_stop_baseline
from optimize.search.front import Front, require_demand, search
from optimize.search.options import SearchOptions
from simcore.errors import InputError, suggestion
from simcore.figures import AGREEMENT
from simcore.modes import MODES, Mode
from simcore.plan import Plan
from simcore.scenario import Scenario
from simcore.settings import COUPLING_POLICIES

EXTRA_WAIT_MIN = 0.65


@dataclass(frozen=True)
class Choice:
    """A mode's front and its chosen plan, with the all-stop service of the same mode, its fixed twin."""

    front: Front
    evaluation: Evaluation
    validation: Validation
    twin: Evaluation


@dataclass(frozen=True)
class Case:
    """`choice` is None where the case cannot be run at all. `remarks` say what is amiss."""

    choice: Choice | None
    remarks: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return self.choice is not None and self.choice.front.feasible


def require_extra_wait(minutes: float) -> None:
    if not minutes >= 0:
        raise InputError(f"extra_wait must be 0 minutes or more, not {minutes}.")


def _choose(fronts: list[Front], limit: float) -> tuple[Front, Plan]:
    """The highest load factor within the limit; failing that, the last front's shortest wait."""
    within = [
        (figures.load_factor, front, plan)
        for front in fronts
        for plan, figures in zip(front.plans, front.figures, strict=True)
        if front.feasible and figures.mean_wait_min <= limit + AGREEMENT
    ]
    return max(within, key=lambda own: own[0])[1:] if within else (fronts[-1], fronts[-1].plans[0])


def solve_case(scenario: Scenario, options: SearchOptions, extra_wait: float, *, whole_front: bool) -> Case:
    """The highest load factor within the extra wait of the fixed twin; a fixed mode gets no extra wait.

    A whole front is spread thin, so a search of its own is spent on the plans within the limit.
    """
    mode = Mode.parse(options.mode, scenario)
    evaluator = Evaluator(mode.applied(scenario))
    all_stop = all_stop_baseline(evaluator, mode)
    twin = evaluator.evaluate(all_stop)
    limit, fronts = twin.figures.mean_wait_min + extra_wait * mode.virtual, []
    if mode.virtual:
        options = options.halved() if whole_front else options
        within_limit = options.model_copy(update={"require": (f"mean_wait_min<={limit!r}",)})
        fronts.append(search(scenario, within_limit, all_stop=all_stop))
    if whole_front or not fronts or not fronts[0].feasible:
        fronts.append(search(scenario, options, all_stop=all_stop))
    front, plan = _choose(fronts, limit)
    evaluation = evaluator.evaluate(plan)
    remarks = shortfalls_of(front, evaluation)
    if front.feasible and evaluation.figures.mean_wait_min > limit + AGREEMENT:
        remarks.append(f"No feasible plan has a mean wait within {limit:.2f} min; this is the shortest found.")
    shown = fronts[-1] if fronts[-1].feasible else front
    return Case(Choice(shown, evaluation, validate(front.scenario, evaluation), twin), remarks)


def _compare_one(job: tuple[Scenario, SearchOptions, float]) -> Case:
    return solve_case(*job, whole_front=True)


def _jobs(scenario: Scenario, options: SearchOptions, by: str) -> dict[str, tuple[Scenario, SearchOptions]]:
    if by == "mode":
        if options.mode is not None:
            raise InputError("Comparing by mode runs all eight modes. Leave the mode out, or compare by coupling.")
        return {mode: (scenario, options.model_copy(update={"mode": mode})) for mode in MODES}
    if by != "coupling":
        raise InputError(f"Cannot compare by '{by}'. {suggestion(by, ['mode', 'coupling'])}")
    if not scenario.rules.signalled or not Mode.parse(options.mode, scenario).virtual:
        raise InputError(
            "Coupling policies matter only in a virtual mode under signalled rules. Set rules.kind=signalled."
        )
    return {policy: (scenario.with_rules(coupling=policy), options) for policy in COUPLING_POLICIES}


def compare_cases(
    scenario: Scenario,
    options: SearchOptions,
    by: str,
    extra_wait: float,
    executor: Executor,
    progress: Progress = unwatched,
) -> dict[str, Case]:
    require_demand(scenario)
    require_extra_wait(extra_wait)
    jobs, cases = _jobs(scenario, options, by), {}
    for name, (own, settings) in jobs.items():
        try:
            mode = Mode.parse(settings.mode, own)
            mode.all_stop_plan(own).require_fit(own)
            require_demand(mode.applied(own))
        except InputError as error:
            cases[name] = Case(None, [str(error)])
    # The longest searches go first, so that no worker is left with one at the end.
    names = sorted(jobs.keys() - cases.keys(), key=lambda name: ("fixed" in name, name))
    solved = executor.map(_compare_one, [(*jobs[name], extra_wait) for name in names], progress)
    cases |= dict(zip(names, solved, strict=True))
    return {name: cases[name] for name in jobs}
