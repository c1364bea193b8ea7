"""`railweave.optimize`."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from optimize.advice.recommendation import Advice
from optimize.parallel.executor import Executor
from optimize.studies.optimisation import optimise, settings_used
from railweave.api.loading import ScenarioLike, load_plan, scenario_to_search
from railweave.api.options import OptimizeArguments, taking
from railweave.api.progress import progress_bar
from reports.results.optimisation import OptimizeResult
from scenarios.files.plans import RETIMED
from scenarios.files.swapping import LateInterrupt
from simcore.model.plan.timetable import times_brought


@taking(OptimizeArguments)
def optimize(scenario: ScenarioLike, options: OptimizeArguments) -> OptimizeResult:
    """Search for the Pareto front of plans, and validate some of them in the SimPy replay.

    With `service.directions = 2` it designs the whole day: how many trips run, when, between which stations,
    coupled with which others, with which stops and with how many freight cars.

    Parameters
    ----------
    scenario
        A scenario, or anything that `load_scenario` reads.
    """
    loaded = scenario_to_search(scenario, options.regular)
    print_sheets = options.print_sheets
    first = None if options.start is None else load_plan(loaded, options.start)
    if first is not None and times_brought(first):
        first = replace(first, notes=(*first.notes, RETIMED.format("the start")))
    options = replace(options, start=first)
    OptimizeResult._check_folder(options.out, {**loaded.inputs, **(first.inputs if first else {})}, print_sheets)

    def deliver(advice: Advice) -> OptimizeResult:
        result = OptimizeResult(advice, settings_used(options, advice))
        if result.interrupted:
            return result._saved_after_interrupt(options.out, extras=options.xlsx or bool(print_sheets))
        # Whole results must not make way for the briefer ones of an interrupted run.
        with suppress(LateInterrupt):
            result._saved(options.out, options.xlsx, print_sheets)
        return result

    executor = Executor(options.workers, options.scheduler)
    return optimise(loaded, options, executor, partial(progress_bar, shown=options.progress), deliver)
