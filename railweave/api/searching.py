"""`railweave.optimize`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Literal

from optimize.advice.recommendation import Advice
from optimize.search.goals import Objective
from optimize.search.protocols import Optimizer
from optimize.studies.optimisation import OptimizeOptions, optimise
from railweave.api.loading import Place, PlanLike, ScenarioLike, load_plan, scenario_to_search
from railweave.api.progress import progress_bar
from reports.results.optimisation import OptimizeResult
from scenarios.files.plans import RETIMED
from scenarios.files.swapping import LateInterrupt
from simcore.model.plan.timetable import times_brought
from simcore.model.settings import build


def optimize(
    scenario: ScenarioLike,
    *,
    mode: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int = 200,
    crossover: float = 0.7,
    mutation: float = 0.4,
    plain: bool = False,
    objectives: Sequence[str | Objective] | None = None,
    require: Sequence[str] = (),
    free: Sequence[str] = (),
    start: PlanLike | None = None,
    keep: Sequence[str] = (),
    patterns: int | None = None,
    front_size: int = 60,
    validate: int | Literal["all"] = 5,
    runs: int = 0,
    optimizer: Optimizer | None = None,
    threads: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    xlsx: bool = False,
    progress: bool = False,
    print_sheets: bool | str = False,
    regular: bool | None = None,
) -> OptimizeResult:
    """Search for the Pareto front of plans, and validate some of them in the SimPy replay.

    With `service.directions = 2` it designs the whole day: how many trips run, when, between which stations,
    coupled with which others, with which stops and with how many freight cars.

    Parameters
    ----------
    mode
        `{small,large}-{fixed,virtual}-{passenger,mixed}`. By default small, virtual, and mixed if there is freight.
    seed
        The same seed gives the same front on any number of threads, unless a time limit ends the run.
    time_limit, generations
        Seconds of search, and generations; whichever ends first. Without either, 200 generations.
    population, crossover, mutation
        NSGA-II's settings.
    plain
        Run the study's NSGA-II, without local search.
    objectives
        Two or three of wait, journey, perceived, load_factor, utilisation, car_km, train_km, energy, fleet, cost
        and freight_delay, or an `Objective`. With one direction the default is wait and load_factor. With two it
        is perceived and cost, or perceived and car_km without prices.
    require
        Limits on any figure, such as `"mean_wait_min<=3"`.
    free
        Further decisions with one direction: `"departures"`, `"formation"`.
    start, keep
        A plan to start from, and the trips of it to leave as they are.
    patterns
        The most stop patterns in each direction, all-stop among them. The default is 3 with two directions, and
        no limit with one.
    front_size
        The most plans that the front is thinned to.
    validate
        How many plans to replay: the recommended one, the knee, the ends, and a spread between.
    runs
        Replay the validated plans on this many random days, and recommend one that holds up.
    optimizer
        An `Optimizer` to use instead of NSGA-II.
    threads, workers, scheduler
        Threads for the search; local processes, or a Dask scheduler's address, for random runs.
    out, xlsx
        A folder to write the results to, and whether to add a workbook.
    progress
        Show a progress bar.
    print_sheets
        Also write print.html for the recommended plan: True or "A4" for A4 paper, or "A3".
    regular
        Whether to search regular days, whose bands each repeat one cycle. By default `service.regular` says.
    """
    # Nothing else is defined yet, so these are just the arguments.
    arguments = dict(locals())
    loaded = scenario_to_search(arguments.pop("scenario"), arguments.pop("regular"))
    del arguments["print_sheets"]
    first = None if start is None else load_plan(loaded, start)
    if first is not None and times_brought(first):
        first = replace(first, notes=(*first.notes, RETIMED.format("the start")))
    options = build(OptimizeOptions, arguments | {"start": first})
    OptimizeResult._check_folder(options.out, {**loaded.inputs, **(first.inputs if first else {})}, print_sheets)

    def deliver(advice: Advice) -> OptimizeResult:
        result = OptimizeResult(advice, options.record(advice))
        if result.interrupted:
            return result._saved_in_haste(options.out, extras=options.xlsx or bool(print_sheets))
        # Whole results must not make way for hasty ones.
        with suppress(LateInterrupt):
            result._saved(options.out, options.xlsx, print_sheets)
        return result

    return optimise(loaded, options, partial(progress_bar, shown=options.progress), deliver)
