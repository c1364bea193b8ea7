"""Blocks in both directions, and trains that catch up."""

import pandas as pd
import pytest
from support import CASES, line_of, plan_of

import railweave
from railweave.cli.running import incidents_of

FORK = CASES / "tiny-fork"


@pytest.mark.parametrize("word", ["C,09:10,09:40,D,both", "D,09:10,09:40,1,both", "D,09:10,09:40,C, Both"])
def test_a_block_in_both_directions_is_a_block_in_each(word):
    scenario = railweave.load_scenario(FORK)
    both, each = (
        railweave.replay(scenario, FORK / "plan.csv", incidents=incidents_of(scenario, [], words)).timetable
        for words in ([word], ["C,09:10,09:40,D", "D,09:10,09:40,C"])
    )
    assert both == each
    assert both != railweave.replay(scenario, FORK / "plan.csv").timetable


@pytest.mark.parametrize(("catch_up", "late_s"), [(False, [50, 50, 50, 50]), (True, [50, 20, 0, 0])])
def test_a_late_train_catches_up_until_it_is_on_time(catch_up, late_s):
    scenario = line_of([120] * 3, [("A", "D", "09:00", "09:05", 10)], changes={"rules.catch_up": catch_up})
    shortest = pd.DataFrame({"min_run_s": [0, 100, 100, 100], "min_dwell_s": 50})
    scenario = scenario.with_stations(pd.concat([scenario.stations_table(), shortest], axis=1))
    held = {"unit": "U1", "station": "A", "hold_s": 50}
    result = railweave.replay(scenario, plan_of(scenario, ("09:05", "1111")), incidents=[held])
    assert (result.timetable.departure - result.planned.departure)[0].tolist() == late_s
