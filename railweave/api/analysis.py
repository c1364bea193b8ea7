"""`railweave.compare`, `sweep` and `freight_limit`: many cases at once."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from optimize.parallel.executor import Executor
from optimize.search.front import notes_on
from optimize.search.options import SearchOptions
from optimize.studies.comparing.comparison import EXTRA_WAIT_MIN, Terms, compare_cases
from optimize.studies.comparing.given_plans import replay_all
from optimize.studies.freight_limit import find_freight_limit
from optimize.studies.random_runs import require_runs
from optimize.studies.sweep import Sweep, grid_of, left_over, run_cells
from railweave.api.candidates import Plans, Timetables, candidates_of
from railweave.api.loading import Place, PlanLike, ScenarioLike, load_plan, load_scenario, scenario_to_search
from railweave.api.progress import progress_bar
from reports.results.comparing.abilities import AbilityRows
from reports.results.comparing.comparison import CompareResult
from reports.results.comparing.given_plans import GivenPlans
from reports.results.comparing.searched_rows import OneWayRows, SearchedRows
from reports.results.evaluation import FreightLimit
from reports.results.sweep import SweepResult, other_version_note
from reports.text.remarks import NOTES, reason_of
from scenarios.files.folders import CellFiles
from simcore.errors import InputError
from simcore.model.settings import build


def compare(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *,
    by: str = "mode",
    extra_wait: float = EXTRA_WAIT_MIN,
    mode: str | None = None,
    seed: int = 0,
    seeds: Iterable[int] | None = None,
    grid: int | None = None,
    rider_weight: float | None = None,
    plans: Plans | None = None,
    timetables: Timetables | None = None,
    runs: int = 0,
    time_limit: float | None = None,
    generations: int | None = None,
    population: int = 200,
    free: Iterable[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    xlsx: bool = False,
    progress: bool = False,
    regular: bool | None = None,
) -> CompareResult:
    """Search several ways of running a line on the same demand; or, with `plans`, replay yours side by side.

    Parameters
    ----------
    scenario
        With `plans`, this may be a list of scenarios.
    by
        `"mode"` for the eight modes; `"coupling"` for the four policies of a signalled scenario, in one `mode`; or
        `"ability"` for the steps from the conventional day to virtual coupling, with two directions.
    extra_wait
        With one direction, a virtual mode's row has its highest load factor within so many minutes more wait
        than its fixed twin.
    seeds
        Search every row with each of these, instead of with `seed`. A difference within their spread is a tie.
    grid, rider_weight
        For the conventional day: the seconds between the departure times that it may use, by default 60; and,
        without prices, the car-km that an hour of perceived time is worth, by default 2.
    plans, timetables
        A list of plans, or a mapping from names to plans; and likewise their timetables, where they have any.
    runs
        Replay the given plans on this many random days, which are the same for all.

    The others are as in `optimize`, and apply to each row and seed.
    """
    chosen = {
        "mode": mode,
        "seed": seed,
        "time_limit": time_limit,
        "generations": generations,
        "population": population,
        "free": free,
    }
    options, executor = build(SearchOptions, chosen), Executor(workers, scheduler)
    asked = {"by": by, "extra_wait": extra_wait, "grid": grid, "rider_weight": rider_weight}
    terms = build(Terms, asked | {"seeds": [seed] if seeds is None else seeds})
    if plans is not None:
        if by != "mode":
            raise InputError(f"Given plans are replayed as they stand, not searched by {by}. Leave one of the two out.")
        require_runs(runs, seed)
        candidates, notes = candidates_of(scenario, plans, timetables, mode)
        if terms != Terms(seeds=terms.seeds) or options != SearchOptions(mode=mode, seed=seed) or regular is not None:
            notes.append("Given plans are replayed as they stand, so the settings of a search make no difference.")
        if seeds is not None and not runs:
            notes.append("Without runs nothing is random, so the seeds make no difference.")
        for loaded, booked in candidates.values():
            GivenPlans._check_folder(out, {**loaded.inputs, **booked.plan.inputs, **booked.inputs})
        with progress_bar("Replaying", progress) as watch:
            replayed = replay_all(candidates, runs, terms.seeds, executor, watch)
        settings = {"by": "plan", "mode": mode, "seed": terms.seeds[0], "seeds": terms.seeds, "runs": runs}
        return GivenPlans(replayed, settings, notes)._saved(out, xlsx)
    if runs or timetables is not None or isinstance(scenario, list | tuple):
        raise InputError("Runs, timetables and several scenarios go with plans of your own. Name them with --plan.")
    loaded = scenario_to_search(cast(ScenarioLike, scenario), regular)
    kind = OneWayRows if loaded.directions == 1 else AbilityRows if by == "ability" else SearchedRows
    kind._check_folder(out, loaded.inputs)
    with progress_bar("Comparing", progress) as watch:
        comparison = compare_cases(loaded, options, terms, executor, watch)
    settings = options.model_dump() | terms.model_dump() | {"seed": terms.seeds[0]}
    return kind(loaded, comparison, settings)._saved(out, xlsx)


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
    regular: bool | None = None,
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
    options, loaded, seed_list = build(SearchOptions, chosen), scenario_to_search(scenario, regular), list(seeds)
    require_runs(runs, 0)
    given = None if plan is None else load_plan(loaded, plan)
    axes = {key: [values] if isinstance(values, str | int | float) else list(values) for key, values in vary.items()}
    cells = grid_of(Sweep(loaded, options, given, runs, extra_wait, reason_of), axes, seed_list)
    SweepResult._check_folder(out, {**loaded.inputs, **(given.inputs if given else {})})
    store = None if out is None else CellFiles(Path(out))
    notes = [other_version_note(old)] if (old := left_over(cells, store)) else []
    notes += [NOTES[note] for note in notes_on(loaded, options)]
    with progress_bar("Sweeping", progress) as watch:
        found, resumed = run_cells(cells, store, Executor(workers, scheduler), watch)
    settings = {
        "vary": axes,
        "seeds": seed_list,
        "replay": given is not None,
        "runs": runs,
        "extra_wait": extra_wait,
    }
    return SweepResult(cells, found, resumed, notes, options.model_dump(exclude={"seed"}) | settings)._saved(out, xlsx)


def freight_limit(scenario: ScenarioLike, plan: PlanLike | None = None) -> FreightLimit:
    """How much freight can the service take before it fails?

    All lots are scaled alike. Without `plan`, the all-stop service gives freight every car that its
    passengers can spare.
    """
    loaded = load_scenario(scenario)
    return FreightLimit._of(find_freight_limit(loaded, None if plan is None else load_plan(loaded, plan)))
