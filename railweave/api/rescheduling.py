"""`railweave.reschedule`: the day to run when something goes wrong."""

from collections.abc import Mapping, Sequence
from typing import Any

from optimize.rescheduling import search
from optimize.rescheduling.disruption import disruption_of
from optimize.search.budget import Budget
from railweave.api.loading import Place, PlanLike, ScenarioLike, TableLike, load_case
from railweave.api.progress import progress_bar
from reports.results.reschedule import RescheduleResult
from simcore.errors import InputError
from simcore.model.keys import build
from simcore.model.plan import Timetable
from simcore.model.settings import Incident
from simcore.timetabler import make_timetable


def reschedule(
    scenario: ScenarioLike,
    plan: PlanLike,
    *,
    incidents: Sequence[Mapping[str, Any]] = (),
    notice: int = 120,
    turn_at: Sequence[str] = (),
    timetable: Timetable | TableLike | None = None,
    empty_runs: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    out: Place | None = None,
    xlsx: bool = False,
    progress: bool = False,
    print_sheets: bool | str = False,
) -> RescheduleResult:
    """Make the day that the control room should run when sections are blocked or trips are held.

    Parameters
    ----------
    incidents
        Blocks and holds beside the scenario's, as in `replay`.
    notice
        The seconds from the start of the first incident until the first order can take effect.
    turn_at
        The only stations, beside the plan's own, at which trains may turn. By default, every siding and crossover.
    timetable, empty_runs
        As in `replay`.
    seed, time_limit
        The same seed gives the same day, unless the time limit, in seconds, or Ctrl-C ends the search early.
    out, xlsx, progress, print_sheets
        As in `replay`.
    """
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"The time limit must be above 0 seconds, not {time_limit}.")
    loaded, given, booked, notes = load_case(scenario, plan, None, timetable, empty_runs)
    events = [*loaded.settings.incidents, *(build(Incident, incident) for incident in incidents)]
    booked = booked or make_timetable(loaded, given)
    RescheduleResult._check_folder(out, {**loaded.inputs, **given.inputs, **booked.inputs}, print_sheets)
    if not loaded.best_journeys:
        notes.append("On all three days riders take their best journeys, since a trip that is cut makes them change.")
    budget = Budget(None, time_limit)
    with progress_bar("Rescheduling", progress) as watch:
        disruption = disruption_of(loaded, booked, events, notice, [turn_at] if isinstance(turn_at, str) else turn_at)
        budget.start()
        with budget.catching_interrupt(True):
            found = search.reschedule(disruption, seed, budget, watch)
    return RescheduleResult(found, notes)._saved(out, xlsx, print_sheets)
