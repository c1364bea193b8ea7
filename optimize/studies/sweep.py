"""A grid of what-if changes and seeds; in each cell a search, or a replay of one plan."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Protocol

import numpy as np

from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress, unwatched
from optimize.search.options import SearchOptions
from optimize.studies.comparison import require_extra_wait, solve_case
from optimize.studies.random_runs import random_runs, run_row
from simcore import __version__, limits
from simcore.changes import SCALES, changed
from simcore.errors import InputError, RailweaveError
from simcore.modes import Mode
from simcore.plan import Plan
from simcore.replay import simulate
from simcore.scenario import Scenario
from simcore.timetabler import make_timetable

# What a cell leaves behind: its `row` of the table and, after a search, its `plan`. It is plain JSON.
Record = dict[str, Any]
_TWIN = ("mean_wait_min", "load_factor", "utilisation")


class CellStore(Protocol):
    def get(self, key: str) -> Record | None: ...

    def put(self, key: str, record: Record) -> None: ...


@dataclass(frozen=True)
class Sweep:
    """What all cells share."""

    scenario: Scenario
    options: SearchOptions
    plan: Plan | None
    runs: int
    extra_wait: float


@dataclass(frozen=True)
class Cell:
    sweep: Sweep
    changes: dict[str, Any]
    seed: int

    @property
    def key(self) -> str:
        """A hash of everything that the cell's result depends on."""
        sweep, plan = self.sweep, self.sweep.plan
        shared = [
            __version__,
            sweep.scenario.fingerprint,
            sweep.options.model_dump(),
            sweep.runs,
            sweep.extra_wait,
        ]
        own = [self.changes, self.seed, None if plan is None else [plan.units, plan.packed.tolist()]]
        return hashlib.sha256(json.dumps([shared, own], sort_keys=True, default=str).encode()).hexdigest()[:32]

    def job(self) -> tuple[Scenario, SearchOptions]:
        changes = {key: value for key, value in self.changes.items() if key != "mode"}
        mode = self.changes.get("mode", self.sweep.options.mode)
        scenario = changed(self.sweep.scenario, changes)
        Mode.parse(mode, scenario)
        return scenario, self.sweep.options.model_copy(update={"mode": mode, "seed": self.seed})


def grid_of(sweep: Sweep, vary: Mapping[str, Sequence[Any]], seeds: Sequence[int]) -> list[Cell]:
    require_extra_wait(sweep.extra_wait)
    axes = {
        SCALES.get(key, key): [v.item() if isinstance(v, np.generic) else v for v in values]
        for key, values in vary.items()
    }
    for key, values in axes.items():
        if any(isinstance(value, float) and not math.isfinite(value) for value in values):
            raise InputError(f"The values of {key} must be finite numbers.")
    size = math.prod(map(len, axes.values())) * len(seeds)
    if not 1 <= size <= limits.SWEEP_CELLS or min(seeds) < 0:
        raise InputError(
            f"A sweep has 1 to {limits.SWEEP_CELLS:,} cells, and seeds from 0. This one has {size:,} cells."
        )
    cells = [
        Cell(sweep, dict(zip(axes, values, strict=True)), seed) for values in product(*axes.values()) for seed in seeds
    ]
    errors = []
    for cell in cells:
        try:
            cell.job()
        except InputError as error:
            errors.append(error)
        else:
            return cells
    # Where no cell can even be set up, the grid is at fault.
    raise errors[0]


def _solve(cell: Cell) -> Record:
    (scenario, options), sweep, record = cell.job(), cell.sweep, {}
    incidents, row = scenario.settings.incidents, {}
    if sweep.plan is not None:
        scenario = Mode.parse(options.mode, scenario).applied(scenario)
        timetable = make_timetable(scenario, sweep.plan)
        row = {} if sweep.runs else run_row(simulate(scenario, timetable, incidents))
    elif choice := (case := solve_case(scenario, options, sweep.extra_wait, whole_front=False)).choice:
        if choice.validation.faults:
            raise RailweaveError(f"Validation failed: {choice.validation.faults[0]}")
        scenario, timetable = choice.front.scenario, choice.evaluation.timetable
        twin = {f"all_stop_{name}": getattr(choice.twin.figures, name) for name in _TWIN}
        row = choice.evaluation.figures.to_dict() | twin | {"feasible": case.feasible}
        record = {"plan": {"units": timetable.plan.units, "packed": timetable.plan.packed.tolist()}}
    if sweep.runs:
        row |= random_runs(scenario, [timetable], incidents, sweep.runs, cell.seed, Executor(1))[0].to_dict()
    return record | {"row": row}


def _attempt(cell: Cell) -> Record:
    try:
        return dict(json.loads(json.dumps(_solve(cell))))
    except Exception as error:  # One cell's failure must not cost the others.
        return {"row": {"error": str(error) if isinstance(error, RailweaveError) else repr(error)}}


def run_cells(
    cells: list[Cell], store: CellStore | None, executor: Executor, progress: Progress = unwatched
) -> tuple[list[Record], int]:
    """Every cell's record, and how many were finished before. Failed cells are not stored, so they run again."""
    keys = [cell.key for cell in cells]
    records = {place: record for place, key in enumerate(keys) if store and (record := store.get(key))}
    resumed, todo = len(records), [place for place in range(len(cells)) if place not in records]
    progress(resumed / len(cells))
    for at, record in executor.finished(_attempt, [cells[place] for place in todo]):
        records[todo[at]] = record
        if store and "error" not in record["row"]:
            store.put(keys[todo[at]], record)
        progress(len(records) / len(cells))
    return [records[place] for place in range(len(cells))], resumed
