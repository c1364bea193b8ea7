"""How far a plan is from being acceptable, as one number that is 0 for those that are."""

from typing import NamedTuple

from simcore.arrays import Floats, Ints, Packed
from simcore.compiling import kernel, step
from simcore.packing import DEPARTURE

# So high that not even the least violating plan pays it.
FORBIDDEN = 1e9


class Limits(NamedTuple):
    """Limit i is broken where `sign[i] * figures[column[i]] > bound[i]`; each unit of excess costs `cost[i]`.

    With `apart`, two units may not leave in the same second.
    """

    column: Ints
    sign: Floats
    bound: Floats
    cost: Floats
    apart: bool


@step
def violation_of(limits: Limits, plan: Packed, figures: Floats) -> float:
    total = 0.0
    for index in range(len(limits.column)):
        excess = limits.sign[index] * figures[limits.column[index]] - limits.bound[index]
        total += limits.cost[index] * max(0.0, excess)
    for unit in range(len(plan) if limits.apart else 0):
        for other in range(unit):
            total += FORBIDDEN * (plan[unit, DEPARTURE] == plan[other, DEPARTURE])
    return total


@kernel
def measure_violations(limits: Limits, plans: Packed, figures: Floats, violation: Floats) -> None:
    for index in range(len(plans)):
        violation[index] = violation_of(limits, plans[index], figures[index])
