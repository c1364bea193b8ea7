"""What a replay and a rescheduling say of a day with a block, in the terminal and on the page."""

import pytest
from support import CASES

import railweave
from simcore.clock import short_time

BLOCK = {"station": "Central", "start": "08:00", "end": "08:20"}


@pytest.fixture(scope="module")
def blocked():
    scenario = railweave.load_scenario("fork-day", {"service.start": "07:00", "service.end": "09:00"})
    plan = railweave.Plan.regular(scenario, {"07:00": 4})
    return railweave.replay(scenario, plan, incidents=[BLOCK])


def opening_of(result):
    late = result.timetable.departure > result.planned.departure
    until = short_time(-(-result.timetable.departure[late].max() // 60) * 60)
    return (
        "Central to Town Hall was blocked from 08:00 to 08:20. "
        f"{late.any(axis=1).sum()} trips ran late, the last until {until}."
    )


def test_the_terminal_opens_with_the_block_and_how_long_it_was_felt(blocked):
    assert blocked.summary().splitlines()[1] == opening_of(blocked)


def test_riders_are_compared_with_the_same_plan_undisturbed(blocked):
    calm = railweave.replay(blocked.scenario, blocked.planned.plan).by_station()
    assert blocked.by_station()["baseline_mean_wait_min"].tolist() == pytest.approx(calm["mean_wait_min"].tolist())


def test_the_page_opens_with_the_block_and_has_every_delay(blocked, visit, tmp_path, monkeypatch):
    monkeypatch.setattr("reports.page.html.TABLE_ROWS", 5)
    page = visit(blocked.save(tmp_path))
    assert page.inner_text("#answer h2") == opening_of(blocked)
    delays = page.locator("section:has(> h2:text('Delays and their causes'))")
    assert delays.locator("tbody tr").count() == (blocked.events["event"] == "delay").sum() > 5
    assert delays.locator("p:text('The largest delays:') + ul li").count() == 5


def test_the_page_lists_missed_couplings(visit, tmp_path):
    fork = CASES / "tiny-fork"
    block = {"station": "E", "direction": 1, "start": "09:05", "end": "09:30"}
    result = railweave.replay(fork, fork / "plan.csv", incidents=[block], out=tmp_path)
    listed = visit(tmp_path / "report.html").locator("section:has(> h2:text('Missed couplings')) tbody tr")
    assert listed.count() == result.missed_couplings > 0


def test_a_rescheduled_day_is_drawn_beside_the_other_two_with_its_orders(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("optimize.rescheduling.search.MOST_ATTEMPTS", 1)
    scenario = railweave.init(directions=2).scenario.with_settings({"service.start": "07:00", "service.end": "09:00"})
    block = {"station": "Park Gate", "start": "07:30", "end": "08:00", "both": True}
    plan = railweave.Plan.regular(scenario, {"07:00": 5})
    result = railweave.reschedule(scenario, plan, incidents=[block], out=tmp_path)
    page = visit(tmp_path / "report.html")
    assert page.locator("section:has(> h2:text('The days')) .diagram").count() == 3
    assert page.locator("section:has(> h2:text('The orders by unit')) tbody tr").count() == len(result.orders) > 0
