"""`railweave.compare`, `sweep` and `freight_limit`: many cases at once."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from optimize.parallel.executor import Executor
from optimize.search.front import notes_on
from optimize.search.options import SearchOptions
from optimize.studies.comparing.comparison import compare_cases
from optimize.studies.comparing.given_plans import Candidate, replay_all
from optimize.studies.freight_limit import find_freight_limit
from optimize.studies.options import Terms
from optimize.studies.random_runs import require_runs
from optimize.studies.sweep import Sweep, grid_of, left_over, run_cells
from railweave.api.candidates import Plans, candidates_of
from railweave.api.loading import PlanLike, ScenarioLike, load_plan, load_scenario, scenario_to_search
from railweave.api.options import CompareArguments, SweepArguments, taking
from railweave.api.progress import progress_bar
from reports.results.comparing.abilities import AbilityRows
from reports.results.comparing.comparison import CompareResult
from reports.results.comparing.given_plans import GivenPlans
from reports.results.comparing.searched_rows import OneWayRows, SearchedRows
from reports.results.comparing.signalling import SignallingRows
from reports.results.evaluation import FreightLimit
from reports.results.sweep import SweepResult, other_version_note
from reports.text.incidents import incident_sentences
from reports.text.remarks import NOTES, reason_of
from scenarios.files.folders import CellFiles
from simcore.errors import InputError


def _with_incidents(candidate: Candidate, incidents: Sequence[Mapping[str, Any]]) -> Candidate:
    own = candidate.scenario.settings.document().get("incidents", ())
    return candidate._replace(scenario=candidate.scenario.with_settings({"incidents": [*own, *incidents]}))


def _compare_plans(
    scenario: ScenarioLike | Sequence[ScenarioLike], plans: Plans, asked: CompareArguments
) -> CompareResult:
    if asked.by != "mode":
        raise InputError(
            f"Given plans are replayed as they stand, not searched by {asked.by}. Leave one of the two out."
        )
    require_runs(asked.runs, asked.seed)
    candidates, notes = candidates_of(scenario, plans, asked.timetables, asked.mode)
    if asked.incidents:
        candidates = {name: _with_incidents(candidate, asked.incidents) for name, candidate in candidates.items()}
        loaded, booked = next(iter(candidates.values()))
        happening = incident_sentences(loaded, booked, loaded.settings.incidents, "is")
        notes.append(" ".join(["Every plan is replayed with the same incidents.", *happening]))
    usual = CompareArguments(mode=asked.mode, seed=asked.seed, seeds=asked.seeds)
    if asked.regular is not None or any(asked.part(kind) != usual.part(kind) for kind in (Terms, SearchOptions)):
        notes.append("Given plans are replayed as they stand, so the settings of a search make no difference.")
    if asked.seeds is not None and not asked.runs:
        notes.append("Without runs nothing is random, so the seeds make no difference.")
    for loaded, booked in candidates.values():
        GivenPlans._check_folder(asked.out, {**loaded.inputs, **booked.plan.inputs, **booked.inputs})
    seeds = asked.all_seeds
    with progress_bar("Replaying", asked.progress) as watch:
        replayed = replay_all(candidates, asked.runs, seeds, Executor(asked.workers, asked.scheduler), watch)
    settings = {"by": "plan", "mode": asked.mode, "seed": seeds[0], "seeds": seeds, "runs": asked.runs}
    return GivenPlans(replayed, settings, notes)._saved(asked.out, asked.xlsx)


@taking(CompareArguments)
def compare(scenario: ScenarioLike | Sequence[ScenarioLike], asked: CompareArguments) -> CompareResult:
    """Search several ways of running a line on the same demand; or, with `plans`, replay yours side by side.

    The options of a search apply to each row and seed.

    Parameters
    ----------
    scenario
        A scenario, or anything that `load_scenario` reads. With `plans`, this may be a list of them.
    """
    if asked.plans is not None:
        return _compare_plans(scenario, asked.plans, asked)
    if asked.incidents:
        raise InputError("Blocks and holds go with plans of your own. Name them with --plan.")
    if asked.runs or asked.timetables is not None or isinstance(scenario, list | tuple):
        raise InputError("Runs, timetables and several scenarios go with plans of your own. Name them with --plan.")
    options = asked.part(SearchOptions)
    terms = asked.part(Terms)
    executor = Executor(asked.workers, asked.scheduler)
    loaded = scenario_to_search(cast(ScenarioLike, scenario), asked.regular)
    stepped: dict[str, type[SearchedRows]] = {"ability": AbilityRows, "signalling": SignallingRows}
    kind = stepped.get(terms.by, OneWayRows if loaded.directions == 1 else SearchedRows)
    kind._check_folder(asked.out, loaded.inputs)
    with progress_bar("Comparing", asked.progress) as watch:
        comparison = compare_cases(loaded, options, terms, executor, watch)
    settings = options.record() | terms.record() | {"seed": terms.all_seeds[0], "seeds": terms.all_seeds}
    return kind(loaded, comparison, settings)._saved(asked.out, asked.xlsx)


@taking(SweepArguments)
def sweep(scenario: ScenarioLike, asked: SweepArguments) -> SweepResult:
    """Run every combination of changes and seeds.

    Each cell is searched, and its plan chosen as in `compare`. Finished cells are saved in `out` at once, and a later
    call resumes from them.

    Parameters
    ----------
    scenario
        A scenario, or anything that `load_scenario` reads.
    """
    options = asked.part(SearchOptions)
    seeds = list(asked.seeds)
    loaded = scenario_to_search(scenario, asked.regular)
    require_runs(asked.runs, 0)
    given = None if asked.plan is None else load_plan(loaded, asked.plan)
    axes = {
        key: [values] if isinstance(values, str | int | float) else list(values) for key, values in asked.vary.items()
    }
    cells = grid_of(Sweep(loaded, options, given, asked.runs, asked.extra_wait, reason_of), axes, seeds)
    SweepResult._check_folder(asked.out, {**loaded.inputs, **(given.inputs if given else {})})
    store = None if asked.out is None else CellFiles(Path(asked.out))
    old = left_over(cells, store)
    notes = [other_version_note(old)] if old else []
    notes += [NOTES[note] for note in notes_on(loaded, options)]
    with progress_bar("Sweeping", asked.progress) as watch:
        found, resumed = run_cells(cells, store, Executor(asked.workers, asked.scheduler), watch)
    settings = {name: value for name, value in options.record().items() if name != "seed"}
    settings |= {
        "vary": axes,
        "seeds": seeds,
        "replay": given is not None,
        "runs": asked.runs,
        "extra_wait": asked.extra_wait,
    }
    return SweepResult(cells, found, resumed, notes, settings)._saved(asked.out, asked.xlsx)


def freight_limit(scenario: ScenarioLike, plan: PlanLike | None = None) -> FreightLimit:
    """How much freight can the service take before it fails?

    All lots are scaled alike. Without `plan`, the all-stop service gives freight every car that its
    passengers can spare.
    """
    loaded = load_scenario(scenario)
    return FreightLimit._of(find_freight_limit(loaded, None if plan is None else load_plan(loaded, plan)))
