"""The fast evaluator: aggregated flows over cumulative demand, a whole population per call."""

import threading
from typing import NamedTuple

import numpy as np

from optimize.evaluation.kernels.arrays import Scratch, arrays_of
from optimize.evaluation.kernels.scoring import score_all
from optimize.parallel.threads import for_each, thread_count
from simcore.arrays import Floats, Packed
from simcore.figures import FIGURE_NAMES, Figures
from simcore.loads import Loads
from simcore.plan import Plan, Timetable
from simcore.scenario import Scenario

# Below this many units times stations, handing work to a thread costs more than it saves.
SMALLEST_TASK = 20_000


class Scores(NamedTuple):
    """By plan: a row of figures, and each unit's peak load of passengers (0) and of boxes (1)."""

    figures: Floats
    peaks: Floats


class Evaluation(NamedTuple):
    figures: Figures
    timetable: Timetable
    loads: Loads


class Evaluator:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.arrays = scenario, arrays_of(scenario)
        self._local = threading.local()

    def scratch(self, units: int) -> Scratch:
        """The calling thread's own work arrays."""
        scratch: Scratch | None = getattr(self._local, "scratch", None)
        if scratch is None or len(scratch.on_board) != units:
            scratch = self._local.scratch = Scratch.empty(self.arrays, units)
        return scratch

    def score(self, plans: Packed) -> Scores:
        """Score packed plans, indexed by plan, unit and column, on all cores."""
        plans = np.require(plans, np.int32, ["C", "W"])
        count, units, _ = plans.shape
        figures, peaks = np.empty((count, len(FIGURE_NAMES))), np.empty((count, 2, units))
        threads = thread_count()
        # A few tasks for each thread even out plans that cost more than others.
        tasks = 1 if threads == 1 else min(max(1, plans.size // SMALLEST_TASK), 8 * threads)
        edges = np.linspace(0, count, tasks + 1).astype(int)

        def work(part: slice) -> None:
            score_all(self.arrays, plans[part], self.scratch(units), figures[part], peaks[part])

        for_each(work, list(map(slice, edges[:-1], edges[1:])))
        return Scores(figures, peaks)

    def figures_of(self, row: Floats) -> Figures:
        values = dict(zip(FIGURE_NAMES, row.tolist(), strict=True))
        if self.scenario.line.km is None:
            values["car_km"] = None
        return Figures(**values)

    def evaluate(self, plan: Plan) -> Evaluation:
        """One plan in detail."""
        plan.require_fit(self.scenario)
        scratch, row = Scratch.empty(self.arrays, len(plan)), np.empty((1, len(FIGURE_NAMES)))
        score_all(self.arrays, plan.packed[None].copy(), scratch, row, np.empty((1, 2, len(plan))))
        loads = (scratch.passengers, scratch.boxes, scratch.boarded)
        return Evaluation(
            self.figures_of(row[0]),
            Timetable(plan, scratch.times.arrival.T, scratch.times.departure.T),
            Loads(*(np.maximum(matrix[:, : len(plan.stations)], 0) for matrix in loads)),
        )
