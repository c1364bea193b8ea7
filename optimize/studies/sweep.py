"""A grid of what-if changes and seeds; in each cell a search, or a replay of one plan."""

import hashlib
import json
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Protocol

import numpy as np

from optimize.circulation.completion import from_depots
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress, unwatched
from optimize.search.front import kind_for
from optimize.search.options import SearchOptions
from optimize.studies.comparing.comparison import solve_alone
from optimize.studies.comparing.contest import Case
from optimize.studies.random_runs import RandomCase, incidents_for_found_plans, random_runs, run_row
from simcore import __version__, limits
from simcore.errors import InputError, RailweaveError
from simcore.model.line import Line
from simcore.model.modes import Mode
from simcore.model.plan import Plan, Timetable
from simcore.model.plan.timetable import times_brought
from simcore.model.scenario import Scenario
from simcore.model.scenario.edits import SCALES, changed
from simcore.replay import simulate
from simcore.rules.manoeuvres import coupling_of
from simcore.rules.stock import given_timetable
from simcore.timetabler import make_timetable

# What a cell leaves behind, as plain JSON: its `row` of the table, the `later` columns that follow `error`,
# the `version` that made it and, after a search, its `plan`.
Record = dict[str, Any]
_ALL_STOP = ("mean_wait_min", "load_factor", "utilisation")
_CONVENTIONAL = ("total_cost", "operating_cost", "car_km", "mean_perceived_min")


class CellStore(Protocol):
    def get(self, key: str) -> Record | None: ...

    def put(self, key: str, record: Record) -> None: ...

    def keys(self) -> Collection[str]: ...


def plan_record(plan: Plan) -> Record:
    direction = plan.direction.tolist() if plan.format == 2 else None
    return {"units": plan.units, "packed": plan.packed.tolist(), "direction": direction}


def recorded_plan(record: Record, line: Line) -> Plan:
    plan = Plan(tuple(record["units"]), line.stations, np.array(record["packed"], np.int32), tree=line.tree)
    return plan if record["direction"] is None else replace(plan, direction=np.array(record["direction"]), format=2)


@dataclass(frozen=True)
class Sweep:
    """What all cells share. A cell stores its reason as text, so `reason_of` is handed in to word it."""

    scenario: Scenario
    options: SearchOptions
    plan: Plan | None
    runs: int
    extra_wait: float
    reason_of: Callable[[Case], str]


@dataclass(frozen=True)
class Cell:
    sweep: Sweep
    changes: dict[str, Any]
    seed: int

    @property
    def key(self) -> str:
        """A hash of everything that the cell's result depends on."""
        sweep, plan = self.sweep, self.sweep.plan
        shared = [__version__, sweep.scenario.fingerprint, sweep.options.record(), sweep.runs, sweep.extra_wait]
        particular = [self.changes, self.seed, None if plan is None else [plan_record(plan), plan.duties]]
        times = None if plan is None else times_brought(plan)
        if times:
            particular.append([times.arrival.tolist(), times.departure.tolist()])
        text = json.dumps([shared, particular], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    def job(self) -> tuple[Scenario, SearchOptions]:
        changes = {key: value for key, value in self.changes.items() if key != "mode"}
        mode = self.changes.get("mode", self.sweep.options.mode)
        scenario = changed(self.sweep.scenario, changes)
        Mode.parse(mode, scenario)
        if self.sweep.plan is None:
            kind_for(scenario)
        return scenario, replace(self.sweep.options, mode=mode, seed=self.seed)


def grid_of(sweep: Sweep, vary: Mapping[str, Sequence[Any]], seeds: Sequence[int]) -> list[Cell]:
    axes: dict[str, list[Any]] = {}
    for key, values in vary.items():
        # `passengers` and `scale.passengers` are one axis, and a value that comes again is no new cell.
        axis = axes.setdefault(SCALES.get(key, key), [])
        for value in (given.item() if isinstance(given, np.generic) else given for given in values):
            if len(axis) > limits.SWEEP_CELLS or value not in axis:
                axis.append(value)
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


def _searched(scenario: Scenario, options: SearchOptions, sweep: Sweep) -> tuple[Scenario, Timetable, Record]:
    case, all_stop, conventional = solve_alone(scenario, options, sweep.extra_wait)
    assert case.choice is not None
    if faults := case.choice.validation.faults:
        raise RailweaveError(f"Validation failed: {sweep.reason_of(Case(None, [faults[0]]))}")
    figures, timetable, _ = case.choice.evaluation
    row = figures.to_dict() | {f"all_stop_{name}": getattr(all_stop, name) for name in _ALL_STOP}
    later: Record = {"reason": sweep.reason_of(case)}
    if scenario.directions == 2:
        later |= {f"conventional_{name}": conventional and getattr(conventional, name) for name in _CONVENTIONAL}
    return case.choice.scenario, timetable, {"row": row | {"feasible": case.feasible}, "later": later}


def _solve(cell: Cell) -> Record:
    scenario, options = cell.job()
    sweep = cell.sweep
    incidents = incidents_for_found_plans(scenario) if sweep.plan is None else scenario.settings.incidents
    if sweep.plan is None:
        scenario, timetable, record = _searched(scenario, options, sweep)
        record["plan"] = plan_record(timetable.plan)
    else:
        scenario = Mode.parse(options.mode, scenario).applied(scenario)
        plan, refusal = from_depots(scenario, sweep.plan)
        timetable = given_timetable(scenario, plan) or make_timetable(scenario, plan)
        outcome = simulate(scenario, timetable, incidents)
        record = {"row": run_row(outcome), "later": {"reason": str(refusal or "; ".join(outcome.figures.shortfalls))}}
    if sweep.runs:
        (days,) = random_runs([RandomCase(scenario, timetable, incidents)], sweep.runs, cell.seed, Executor(1))
        record["row"] |= days.to_dict()
    coupling = coupling_of(scenario, timetable)
    return record | {"later": coupling | record["later"], "version": __version__}


def _attempt(cell: Cell) -> Record:
    try:
        return dict(json.loads(json.dumps(_solve(cell))))
    except Exception as error:  # One cell's failure must not cost the others.
        return {"row": {"error": str(error) if isinstance(error, RailweaveError) else repr(error)}}


def left_over(cells: list[Cell], store: CellStore | None) -> int:
    """How many finished cells of another version lie beside those that are about to be computed."""
    wanted = {cell.key for cell in cells}
    stored = set(store.keys() if store else ())
    others = [store.get(key) for key in stored - wanted] if store and wanted - stored else []
    return sum(record is not None and record.get("version") != __version__ for record in others)


def run_cells(
    cells: list[Cell], store: CellStore | None, executor: Executor, progress: Progress = unwatched
) -> tuple[list[Record], int]:
    """Every cell's record, and how many were finished before. Failed cells are not stored, so they run again."""
    keys = [cell.key for cell in cells]
    stored = [store.get(key) for key in keys] if store else []
    records = {place: record for place, record in enumerate(stored) if record}
    resumed = len(records)
    todo = [place for place in range(len(cells)) if place not in records]
    progress(resumed / len(cells))
    for at, record in executor.finished(_attempt, [cells[place] for place in todo]):
        records[todo[at]] = record
        if store and "error" not in record["row"]:
            store.put(keys[todo[at]], record)
        progress(len(records) / len(cells))
    return [records[place] for place in range(len(cells))], resumed
