"""The compiled local search: simulated annealing on a weighted sum, which notes every trade-off it meets."""

from math import exp
from typing import NamedTuple

from optimize.evaluation.kernels.arrays import Network
from optimize.evaluation.kernels.scoring import score_plans
from optimize.evaluation.kernels.workspace import Workspace
from optimize.search.kernels.random_numbers import State, uniform
from optimize.search.one_way.kernels.moves import Freedom, make_move
from optimize.search.one_way.kernels.repair import free_idle_cars
from optimize.search.one_way.kernels.violation import Limits, violation_of
from simcore.arrays import Floats, Ints, Packed
from simcore.compiling import by_reference, inlined, kernel
from simcore.model.figures import AGREEMENT

# Rows of `Walk.plans`. Finds follow from FOUND on.
TRIAL, CURRENT, CLOSEST, FOUND = range(4)


@by_reference
class Walk(NamedTuple):
    """One walker. Objective i is `sign[i] * figures[column[i]]`; `values` has those of each row of `plans`."""

    plans: Packed
    values: Floats
    column: Ints
    sign: Floats
    weight: Floats
    state: State
    direction: Ints
    figures: Floats
    peaks: Floats


class Stage(NamedTuple):
    """Each step multiplies the temperature by `cooling` and the price of violation by `tightening`."""

    steps: int
    temperature: float
    cooling: float
    penalty: float
    tightening: float


@inlined
def _copy(walk: Walk, source: int, target: int) -> None:
    plan, copy = walk.plans[source], walk.plans[target]
    for unit in range(plan.shape[0]):
        for column in range(plan.shape[1]):
            copy[unit, column] = plan[unit, column]
    for objective in range(len(walk.column)):
        walk.values[target, objective] = walk.values[source, objective]


@inlined
def _covers(these: Floats, row: int, those: Floats, other: int) -> bool:
    for objective in range(these.shape[1]):  # noqa: SIM110 (numba has no all)
        if these[row, objective] > those[other, objective] + AGREEMENT:
            return False
    return True


@inlined
def _cost(walk: Walk, row: int) -> float:
    total = 0.0
    for objective in range(len(walk.column)):
        total += walk.weight[objective] * walk.values[row, objective]
    return total


@inlined
def _note_find(walk: Walk, known: Floats, end: int) -> int:
    """Keep the trial unless a known plan or a find is as good. Returns where the finds now end."""
    for row in range(len(known)):
        if _covers(known, row, walk.values, TRIAL):
            return end
    slot, worst = end, FOUND
    for row in range(FOUND, end):
        if _covers(walk.values, row, walk.values, TRIAL):
            return end
        if _covers(walk.values, TRIAL, walk.values, row):
            slot = row
        if _cost(walk, row) > _cost(walk, worst):
            worst = row
    _copy(walk, TRIAL, slot if slot < len(walk.plans) else worst)
    return min(max(end, slot + 1), len(walk.plans))


@kernel
def anneal(
    network: Network,
    freedom: Freedom,
    limits: Limits,
    work: Workspace,
    walk: Walk,
    known: Floats,
    stage: Stage,
) -> tuple[int, float]:
    """Walk on from CURRENT. Returns where the finds end, and the least violation met, that of CLOSEST."""
    temperature, penalty = stage.temperature, stage.penalty
    end, least, cost, violation = FOUND, 0.0, 0.0, 0.0
    for step in range(stage.steps + 1):
        _copy(walk, CURRENT, TRIAL)
        if step > 0 and not make_move(freedom, walk.plans[TRIAL], walk.state):
            continue
        for again in range(2):
            score_plans(network, work, walk.plans[:1], walk.direction, walk.figures, walk.peaks)
            if again or not free_idle_cars(freedom, walk.plans[TRIAL], walk.peaks[0]):
                break
        for objective in range(len(walk.column)):
            walk.values[TRIAL, objective] = walk.sign[objective] * walk.figures[0, walk.column[objective]]
        new_cost = _cost(walk, TRIAL)
        new_violation = violation_of(limits, freedom, walk.plans[TRIAL], walk.figures[0], walk.peaks[0])
        if new_violation == 0:
            end = _note_find(walk, known, end)
        if step == 0 or new_violation < least:
            least = new_violation
            _copy(walk, TRIAL, CLOSEST)
        rise = new_cost - cost + penalty * (new_violation - violation)
        if step == 0 or rise <= 0 or uniform(walk.state) < exp(-rise / temperature):
            cost, violation = new_cost, new_violation
            _copy(walk, TRIAL, CURRENT)
        temperature *= stage.cooling
        penalty *= stage.tightening
    return end, least
