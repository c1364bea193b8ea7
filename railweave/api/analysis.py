"""`railweave.compare`, `sweep` and `freight_limit`: many cases at once."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from optimize.parallel.executor import Executor
from optimize.search.options import SearchOptions
from optimize.studies.comparison import EXTRA_WAIT_MIN, compare_cases
from optimize.studies.freight_limit import FreightLimit, find_freight_limit
from optimize.studies.random_runs import require_runs
from optimize.studies.sweep import Sweep, grid_of, run_cells
from railweave.api.loading import Place, PlanLike, ScenarioLike, load_plan, load_scenario
from railweave.api.progress import progress_bar
from reports.results.comparison import CompareResult
from reports.results.sweep import SweepResult
from scenarios.folders import CellFiles
from simcore.settings import build


def compare(
    scenario: ScenarioLike,
    *,
    by: str = "mode",
    extra_wait: float = EXTRA_WAIT_MIN,
    mode: str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int = 200,
    free: Iterable[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    xlsx: bool = False,
    progress: bool = False,
) -> CompareResult:
    """Solve the eight modes on the same demand and stock, and validate each chosen plan.

    Parameters
    ----------
    by
        `"mode"`, or `"coupling"` for the four policies of a signalled scenario, in one `mode`.
    extra_wait
        A virtual mode's row has its highest load factor within so many minutes more wait than its fixed twin.

    The others are as in `optimize`, and apply to each search.
    """
    chosen = {
        "mode": mode,
        "seed": seed,
        "time_limit": time_limit,
        "generations": generations,
        "population": population,
        "free": free,
    }
    options, loaded = build(SearchOptions, chosen), load_scenario(scenario)
    CompareResult._check_folder(out, loaded.inputs)
    with progress_bar("Comparing", progress) as watch:
        cases = compare_cases(loaded, options, by, extra_wait, Executor(workers, scheduler), watch)
    return CompareResult(loaded, cases, options.model_dump() | {"by": by, "extra_wait": extra_wait})._saved(out, xlsx)


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    seeds: Iterable[int] = (0,),
    plan: PlanLike | None = None,
    runs: int = 0,
    extra_wait: float = EXTRA_WAIT_MIN,
    mode: str | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int = 200,
    free: Iterable[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    xlsx: bool = False,
    progress: bool = False,
) -> SweepResult:
    """Run every combination of changes and seeds.

    Parameters
    ----------
    vary
        Values by key: any dotted setting such as `"service.units"`, `"scale.passengers"`, `"scale.freight"`
        or `"mode"`.
    plan
        Replay this plan in each cell. Without it, each cell is optimised and chosen from as in `compare`.
    runs
        Report each cell's means over this many random days.
    out
        Finished cells are saved here at once, and a later call resumes from them.

    The others are as in `optimize`, and apply to each cell.
    """
    chosen = {
        "mode": mode,
        "time_limit": time_limit,
        "generations": generations,
        "population": population,
        "free": free,
    }
    options, loaded, seed_list = build(SearchOptions, chosen), load_scenario(scenario), list(seeds)
    require_runs(runs, 0)
    own = None if plan is None else load_plan(loaded, plan)
    axes = {key: [values] if isinstance(values, str | int | float) else list(values) for key, values in vary.items()}
    cells = grid_of(Sweep(loaded, options, own, runs, extra_wait), axes, seed_list)
    SweepResult._check_folder(out, {**loaded.inputs, **(own.inputs if own else {})})
    with progress_bar("Sweeping", progress) as watch:
        found, resumed = run_cells(
            cells, None if out is None else CellFiles(Path(out)), Executor(workers, scheduler), watch
        )
    settings = {
        "vary": axes,
        "seeds": seed_list,
        "replay": own is not None,
        "runs": runs,
        "extra_wait": extra_wait,
    }
    return SweepResult(cells, found, resumed, options.model_dump(exclude={"seed"}) | settings)._saved(out, xlsx)


def freight_limit(scenario: ScenarioLike, plan: PlanLike | None = None) -> FreightLimit:
    """How much freight can the service take before it fails?

    All lots are scaled alike. Without `plan`, the all-stop service gives freight every car that its
    passengers can spare.
    """
    loaded = load_scenario(scenario)
    return find_freight_limit(loaded, None if plan is None else load_plan(loaded, plan))
