"""Solves the eight modes, or the four coupling policies, on the same demand and stock."""

from dataclasses import dataclass, field

from optimize.budget import Progress, unwatched
from optimize.evaluator import Evaluation, Evaluator
from optimize.executor import Executor
from optimize.options import SearchOptions
from optimize.search import Front, require_demand, search
from optimize.validation import Validation, validate
from optimize.verdict import shortfalls_of
from simcore.errors import InputError, suggestion
from simcore.figures import AGREEMENT
from simcore.modes import MODES, Mode
from simcore.scenario import Scenario
from simcore.settings import COUPLING_POLICIES

EXTRA_WAIT_MIN = 0.65


@dataclass(frozen=True)
class Choice:
    """One plan of a front, with the all-stop service of the same mode, its fixed twin."""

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


def solve_case(job: tuple[Scenario, SearchOptions, float]) -> Case:
    """The highest load factor within the extra wait of the fixed twin; a fixed mode gets no extra wait."""
    scenario, options, extra_wait = job
    front = search(scenario, options)
    evaluator = Evaluator(front.scenario)
    twin = evaluator.evaluate(front.all_stop)
    limit = twin.figures.mean_wait_min + extra_wait * front.mode.virtual + AGREEMENT
    # Along the front, wait and load factor both rise.
    within = sum(figures.mean_wait_min <= limit for figures in front.figures)
    evaluation = evaluator.evaluate(front.plans[max(0, within - 1)])
    remarks = shortfalls_of(front, evaluation)
    if front.feasible and not within:
        remarks.append(f"No feasible plan has a mean wait within {limit:.2f} min; this is the shortest found.")
    return Case(Choice(front, evaluation, validate(front.scenario, evaluation), twin), remarks)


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
    solved = executor.map(solve_case, [(*jobs[name], extra_wait) for name in names], progress)
    cases |= dict(zip(names, solved, strict=True))
    return {name: cases[name] for name in jobs}
