"""What `check` says of a plan: its busiest hour, its conflicts, and the manoeuvres that it plans."""

import pandas as pd
import pytest
from support import CASES, line_of, plan_of

import railweave
from reports.views.places import busiest_hour

FORK = CASES / "tiny-fork"


def fork_plan(*more):
    frame = pd.read_csv(FORK / "plan.csv")
    return pd.concat([frame, pd.DataFrame(more, columns=frame.columns)]) if more else frame


def test_planned_joinings_and_partings_are_no_conflicts():
    result = railweave.check(FORK, fork_plan())
    assert result.conflicts.empty
    assert result.to_dict()["planned_manoeuvres"] == [
        "T5+T6 couple at C, 09:16:00",
        "T1+T2 part at C, 09:21:00",
        "T7+T8 couple at C, 09:36:30",
    ]


def test_trips_that_are_timed_to_join_conflict_where_they_may_not_couple():
    result = railweave.check(railweave.load_scenario(FORK, {"rules.coupling": "none"}), fork_plan())
    assert {"T6+T5", "T7+T8"} <= set(result.conflicts["units"])


def test_trips_that_couple_by_chance_conflict():
    plan = fork_plan().replace("09:32:30", "09:32:40")
    result = railweave.check(FORK, plan)
    assert set(result.conflicts["units"]) == {"T7+T8"}
    assert len(result.to_dict()["planned_manoeuvres"]) == 2


def test_the_wait_for_a_partner_can_cause_a_conflict_with_a_third_trip():
    # Alone, T9 would leave C 100 s behind T6. But T6 waits there for T5, which leaves it 70 s.
    conflicts = railweave.check(FORK, fork_plan(("T9", "F", "A", "09:13:10", 2, 0))).conflicts
    assert conflicts.loc[0, ["units", "place", "missing_s"]].tolist() == ["T5+T6+T9", "C", 20]


@pytest.fixture
def peaked():
    """Three hours with 100 riders each from A to B, and 700 more from B to C in the second."""
    riders = [("A", "B", "09:00", "12:00", 300), ("B", "C", "10:03", "11:03", 700)]
    return line_of([120, 120], riders, changes={"service.end": "12:00"})


def every_20_minutes(scenario):
    return plan_of(scenario, *((f"{9 + m // 60}:{m % 60:02d}", "111") for m in range(20, 181, 20)))


def test_the_busiest_section_is_found_in_its_busiest_hour(peaked):
    hour = busiest_hour(peaked, every_20_minutes(peaked))
    assert (hour.section, hour.start) == (1, 10 * 3600 + 23 * 60)
    assert (hour.needed, hour.offered) == pytest.approx((700, 600))


def test_check_says_that_the_peak_is_overloaded(peaked):
    text = railweave.check(peaked, every_20_minutes(peaked)).summary()
    assert "(117% used)" in text
    assert "Overloaded: 3 of 9" in text


def test_a_section_with_riders_and_no_trip_is_the_busiest():
    fork = railweave.load_scenario(FORK)
    hour = busiest_hour(fork, railweave.load_plan(fork, fork_plan().query("`from` != 'F'")))
    assert (hour.direction, hour.section, hour.offered) == (1, 4, 0)
