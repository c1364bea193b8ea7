"""Every day that the search confirms keeps the five conditions, on random lines, plans and incidents."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rescheduled_days import assert_five_conditions
from strategies import any_lines, railways

import railweave
from optimize.rescheduling import search
from simcore.clock import format_time

pytestmark = pytest.mark.slow


@st.composite
def disrupted_days(draw):
    """Half of the plans are regular, and go on long enough for the line to recover."""
    scenario, plan = draw(railways(any_lines))
    line = scenario.line
    crossovers = np.array(draw(st.lists(st.booleans(), min_size=len(line), max_size=len(line)))) & ~line.tree.ends
    scenario = replace(
        scenario.with_settings({"rules.catch_up": draw(st.booleans())}), line=replace(line, crossover=crossovers)
    )
    if draw(st.booleans()):
        longer = scenario.with_settings({"service.end": "11:00"})
        plan = railweave.Plan.regular(longer, {"09:00": draw(st.sampled_from([5, 8]))})
    timetable, incidents = railweave.evaluate(scenario, plan).timetable, []
    for _ in range(draw(st.integers(1, 2))):
        early = (plan.next_station >= 0) & (timetable.departure <= timetable.departure[plan.runs].min() + 2400)
        row, station = draw(st.sampled_from(np.argwhere(early).tolist()))
        incident, seconds = {"station": line.stations[station]}, draw(st.sampled_from([900, 300, 61]))
        if draw(st.integers(0, 2)):
            start = int(timetable.departure[row, station]) + draw(st.sampled_from([-50, 0, 20]))
            incident |= {"start": format_time(start), "end": format_time(start + seconds), "both": draw(st.booleans())}
            incident["toward"] = line.stations[plan.next_station[row, station]]
        else:
            incident |= {"unit": plan.trips[row], "hold_s": seconds}
        incidents.append(incident)
    return scenario, plan, incidents, draw(st.sampled_from([120, 0, 400]))


@given(disrupted_days())
@settings(max_examples=max(20, settings().max_examples // 5))
def test_a_rescheduled_day_keeps_the_five_conditions(day):
    scenario, plan, incidents, notice_s = day
    # Take any day that is confirmed, so that the test does not mostly see the day of waiting.
    with patch.object(search, "_is_better", return_value=True), patch.object(search, "MOST_ATTEMPTS", 2):
        result = railweave.reschedule(scenario, plan, incidents=incidents, notice=notice_s)
    assert_five_conditions(result, plan, incidents, notice_s)
