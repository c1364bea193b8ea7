"""One whole `optimize`: the search, its validation, and any random days."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Any, TypeVar

from optimize.advice.recommendation import Advice, advise
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress
from optimize.parallel.threads import using_threads
from optimize.search.budget import INTERRUPT
from optimize.search.front import Front, SearchNote, search
from optimize.search.options import SearchOptions
from optimize.studies.day_study import margin_table
from optimize.studies.margins import margins_of
from optimize.studies.options import OptimizeOptions
from optimize.studies.random_runs import RandomCase, incidents_for_found_plans, random_runs, require_runs
from optimize.studies.robustness import TriedAdvice, weigh
from simcore.model.scenario import Scenario

# Opens a progress bar with a title.
Watcher = Callable[[str], AbstractContextManager[Progress]]
Delivered = TypeVar("Delivered")


def settings_used(options: OptimizeOptions, advice: Advice) -> dict[str, Any]:
    """What run.json says of them."""
    used = {
        "generations": options.generation_limit,
        "objectives": list(advice.front.objectives),
        "validate": options.validate,
        "runs": options.runs if isinstance(advice, TriedAdvice) else 0,
    }
    plugged_in = {} if options.optimizer is None else {"optimizer": type(options.optimizer).__name__}
    return options.part(SearchOptions).record() | used | plugged_in


def _growing_advice(front: Front, options: OptimizeOptions, executor: Executor, watcher: Watcher) -> Iterator[Advice]:
    """The advice after each stage of the work."""
    count = len(front.plans) if options.validate == "all" else options.validate
    advice = advise(front, count, options, executor)
    yield advice
    if not options.runs or not front.feasible:
        return
    incidents = incidents_for_found_plans(front.scenario)
    cases = [RandomCase(front.scenario, advice.evaluations[name].timetable, incidents) for name in advice.validations]
    if len(incidents) < len(front.scenario.settings.incidents):
        advice = replace(advice, front=replace(advice.front, notes=(*front.notes, SearchNote.HOLDS_LEFT_OUT)))
    with watcher("Random days") as watch:
        days = random_runs(cases, options.runs, options.seed, executor, watch)
    advice = weigh(advice, dict(zip(advice.validations, days, strict=True)))
    yield advice
    case = advice.days[advice.recommended].case
    if margins := margins_of(case.scenario, case.timetable):
        with watcher("Margins") as watch:
            table = margin_table(case, margins, options.runs, options.seed, executor, watch)
        yield replace(advice, margins=table)


def optimise(
    scenario: Scenario,
    options: OptimizeOptions,
    executor: Executor,
    watcher: Watcher,
    deliver: Callable[[Advice], Delivered],
) -> Delivered:
    """`deliver` is handed the advice. If Ctrl-C ends that call, it is handed the same, marked as interrupted."""
    require_runs(options.runs, options.seed)
    advice = None
    with using_threads(options.threads), watcher("Searching") as watch:
        front = search(scenario, options, watch, interruptible=True)
    if front.ended_by != INTERRUPT:
        # Whenever Ctrl-C comes from here on, the front is worth keeping.
        with suppress(KeyboardInterrupt):
            for stage in _growing_advice(front, options, executor, watcher):
                advice = stage
            assert advice is not None
            return deliver(advice)
    advice = advice or advise(replace(front, ended_by=INTERRUPT), 1, options)
    return deliver(replace(advice, front=replace(advice.front, ended_by=INTERRUPT)))
