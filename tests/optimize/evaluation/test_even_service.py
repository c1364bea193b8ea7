import numpy as np
import pytest
from support import CASES

import railweave


@pytest.mark.parametrize("mode", ["small-virtual-passenger", "large-fixed-passenger"])
@pytest.mark.parametrize("units", [4, 5, 10, 20])
def test_on_a_tree_it_has_the_given_units_in_the_period_and_serves_everybody(units, mode):
    fork = railweave.load_scenario(CASES / "tiny-fork", {"service.units": units})
    plan = railweave.all_stop_plan(fork, mode=mode)
    in_period = plan.departure - fork.offsets[plan.direction, plan.origin] <= fork.service.end
    assert np.bincount(plan.direction, plan.cars * in_period).tolist() == [units * fork.service.cars] * 2
    assert railweave.evaluate(fork, plan, mode=mode).figures.passengers_unserved == 0
