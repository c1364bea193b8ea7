"""The fast evaluator: aggregated flows over cumulative demand, a whole population per call."""

import threading
from typing import Any, NamedTuple

import numpy as np

from optimize.evaluation.kernels.arrays import PEAKS, network_of
from optimize.evaluation.kernels.scoring import score_plans
from optimize.evaluation.kernels.workspace import BestJourneyRiders, RiderDemand, Workspace, workspace_for
from optimize.parallel.threads import for_each, thread_count
from simcore.arrays import Floats, Ints, Packed, joined_ways
from simcore.model.figures import FIGURE_NAMES, Figures, null_figures
from simcore.model.loads import Loads
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import duty_faults, with_duties
from simcore.timetabler.state import Times

# Below this many trips times stations, handing work to a thread costs more than it saves.
SMALLEST_TASK = 20_000
_COUNTS = ("fleet_units", "fleet_cars", "siding_excess_cars", "peak_trains", "night_excess_cars")


class Scores(NamedTuple):
    """By plan: a row of figures, with 0 for those that are null; and a row for each of PEAKS, by trip."""

    figures: Floats
    peaks: Floats


class Evaluation(NamedTuple):
    figures: Figures
    timetable: Timetable
    loads: Loads


def _copy_times(timetable: Timetable, times: Times) -> None:
    """Put one direction's timetable where the timetabler would have left its own."""
    plan, trips = timetable.plan, len(timetable.plan)
    times.first[:trips], times.last[:trips], times.cars[:trips] = plan.origin, plan.destination, plan.cars
    times.arrival[:, :trips], times.departure[:, :trips] = timetable.arrival.T, timetable.departure.T
    next_arrival = np.take_along_axis(timetable.arrival, plan.next_station, axis=1)
    times.order[:, :trips] = np.lexsort((next_arrival.T, timetable.departure.T, ~plan.runs.T))
    times.calling[:] = plan.runs.sum(axis=0)


def _changes(plan: Plan, riders: BestJourneyRiders) -> tuple[Floats, Floats]:
    """By trip and station, those who get off to change, and those who board after a change."""
    links, hops = riders.demand.links, riders.hops
    link = np.repeat(np.arange(len(links.source)), np.diff(hops.first))
    direction, place = np.divmod(hops.rows["trip"][: len(link)], len(plan))
    trip = plan.direction.argsort(kind="stable")[direction * len(plan.rows(0)) + place]
    changed, changed_to = np.zeros((2, *plan.runs.shape))
    changed[trip, links.target[link]] = riders.changed[: len(link)]
    changed_to[trip, links.source[link]] = riders.changed_to[: len(link)]
    return changed, changed_to


class Evaluator:
    """`network` has the scenario as compiled arrays, `ways` those of each direction, and `arrays` the first of them."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.network = scenario, network_of(scenario)
        self.ways, self.arrays = self.network.ways[: scenario.directions], self.network.ways[0]
        self._demand = RiderDemand.of(scenario) if scenario.best_journeys else None
        self._local = threading.local()

    def workspace(self, slots: int) -> Workspace:
        """The calling thread's work arrays, for plans of up to `slots` trips."""
        work: Workspace | None = getattr(self._local, "workspace", None)
        if work is None or len(work.spell) < slots:
            work = self._local.workspace = workspace_for(self.network, self._demand, slots)
        return work

    def score(self, plans: Packed, direction: Ints | None = None) -> Scores:
        """Score packed plans, indexed by plan, slot and column, on all cores.

        `direction` is indexed by plan and slot, and a slot without cars holds no trip.
        """
        plans = np.require(plans, np.int32, ["C", "W"])
        count, slots, _ = plans.shape
        ways = np.zeros((count, slots), np.int64) if direction is None else np.require(direction, np.int64, ["C", "W"])
        figures = np.empty((count, len(FIGURE_NAMES)))
        peaks = np.zeros((count, len(PEAKS), slots))
        threads = thread_count()
        # A few tasks for each thread even out plans that cost more than others.
        tasks = 1 if threads == 1 else min(max(1, plans.size // SMALLEST_TASK), 8 * threads, max(1, count))
        edges = np.linspace(0, count, tasks + 1).astype(int)

        def work(part: slice) -> None:
            score_plans(self.network, self.workspace(slots), plans[part], ways[part], figures[part], peaks[part])

        for_each(work, list(map(slice, edges[:-1], edges[1:])))
        return Scores(figures, peaks)

    def figures_of(self, row: Floats, late_turns: int = 0) -> Figures:
        values: dict[str, Any] = dict(zip(FIGURE_NAMES, row.tolist(), strict=True))
        values |= {name: round(values[name]) for name in _COUNTS}
        values |= dict.fromkeys(null_figures(self.scenario))
        return Figures(**values).under(self.scenario.settings, late_turns)

    def evaluate(self, plan: Plan, timetable: Timetable | None = None) -> Evaluation:
        """One plan in detail. A `timetable` of that plan is taken as it is, instead of being worked out."""
        plan.require_fit(self.scenario)
        work = workspace_for(self.network, self._demand, len(plan))._replace(times_given=timetable is not None)
        scratches = work.scratches[: len(self.ways)]
        if timetable is not None:
            for direction, scratch in enumerate(scratches):
                _copy_times(timetable.one_way(direction), scratch.times)
        figures, peaks = np.empty((1, len(FIGURE_NAMES))), np.empty((1, len(PEAKS), len(plan)))
        score_plans(self.network, work, plan.packed[None].copy(), plan.direction[None].copy(), figures, peaks)
        used = list(zip(scratches, work.trip_count, strict=False))
        if timetable is None:
            times = [(scratch.times.arrival.T[:trips], scratch.times.departure.T[:trips]) for scratch, trips in used]
            timetable = Timetable.joined(plan, times)
        timetable = with_duties(self.scenario, timetable)

        def whole(name: str) -> Floats:
            ways = [getattr(scratch, name)[:trips, : len(plan.stations)] for scratch, trips in used]
            return np.asarray(np.maximum(joined_ways(plan.direction, ways), 0))

        changes = _changes(plan, work.riders) if isinstance(work.riders, BestJourneyRiders) else ()
        loads = Loads(whole("passengers"), whole("boxes"), whole("boarded"), *changes)
        late_turns = len(duty_faults(self.scenario, timetable)) if plan.duties else 0
        return Evaluation(self.figures_of(figures[0], late_turns), timetable, loads)
