"""One whole `optimize`: the search, its validation, and any random days."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field

from optimize.advice.haste import advise_in_haste
from optimize.advice.recommendation import Advice, advise
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress
from optimize.parallel.threads import using_threads
from optimize.search.budget import INTERRUPT
from optimize.search.front import Front, SearchNote, search
from optimize.search.options import SearchOptions
from optimize.studies.day_study import margin_table
from optimize.studies.margins import margins_of
from optimize.studies.random_runs import incidents_for_found_plans, random_runs, require_runs
from optimize.studies.robustness import weigh
from simcore.model.scenario import Scenario

# Opens a progress bar with a title.
Watcher = Callable[[str], AbstractContextManager[Progress]]
Delivered = TypeVar("Delivered")


def _count_or_all(value: object) -> object:
    if value != "all" and not (isinstance(value, int) and value >= 1):
        raise ValueError(f"must be a number from 1, or 'all', not '{value}'.")
    return value


class OptimizeOptions(SearchOptions):
    """The arguments of `railweave.optimize`."""

    # pydantic's models have a method called `validate`.
    to_validate: Annotated[int | Literal["all"], BeforeValidator(_count_or_all), Field(alias="validate")] = 5
    runs: int = 0
    threads: Annotated[int | None, Field(exclude=True)] = None
    workers: Annotated[int | None, Field(exclude=True)] = None
    scheduler: Annotated[str | None, Field(exclude=True)] = None
    out: Annotated[Any, Field(exclude=True)] = None
    xlsx: Annotated[bool, Field(exclude=True)] = False
    progress: Annotated[bool, Field(exclude=True)] = False

    def record(self, advice: Advice) -> dict[str, Any]:
        """What run.json says of the settings."""
        used = {
            "generations": self.generation_limit,
            "objectives": list(advice.front.objectives),
            "runs": self.runs if advice.robustness else 0,
        }
        plugged_in = {} if self.optimizer is None else {"optimizer": type(self.optimizer).__name__}
        return self.model_dump(by_alias=True) | used | plugged_in


def _growing_advice(front: Front, options: OptimizeOptions, executor: Executor, watcher: Watcher) -> Iterator[Advice]:
    """The advice after each stage of the work."""
    advice = advise(front, len(front.plans) if options.to_validate == "all" else options.to_validate, options)
    yield advice
    if not options.runs or not front.feasible:
        return
    timetables = [advice.evaluations[name].timetable for name in advice.validations]
    incidents = incidents_for_found_plans(front.scenario)
    if len(incidents) < len(front.scenario.settings.incidents):
        advice = replace(advice, front=replace(advice.front, notes=(*front.notes, SearchNote.HOLDS_LEFT_OUT)))
    with watcher("Random days") as watch:
        days = random_runs(front.scenario, timetables, incidents, options.runs, options.seed, executor, watch)
    advice = weigh(advice, dict(zip(advice.validations, days, strict=True)))
    yield advice
    case = advice.days[advice.recommended].case
    if margins := margins_of(case.scenario, case.timetable):
        with watcher("Margins") as watch:
            table = margin_table(case, margins, options.runs, options.seed, executor, watch)
        yield replace(advice, margins=table)


def optimise(
    scenario: Scenario, options: OptimizeOptions, watcher: Watcher, deliver: Callable[[Advice], Delivered]
) -> Delivered:
    """`deliver` is handed the advice. If Ctrl-C ends that call, it is handed advice that is quicker to write."""
    require_runs(options.runs, options.seed)
    executor, advice = Executor(options.workers, options.scheduler), None
    with using_threads(options.threads), watcher("Searching") as watch:
        front = search(scenario, options, watch, interruptible=True)
    if front.ended_by != INTERRUPT:
        # Whenever Ctrl-C comes from here on, the front is worth keeping.
        with suppress(KeyboardInterrupt):
            for stage in _growing_advice(front, options, executor, watcher):
                advice = stage
            assert advice is not None
            return deliver(advice)
    return deliver(advise_in_haste(front, options, advice))
