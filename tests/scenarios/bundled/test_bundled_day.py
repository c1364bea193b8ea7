"""The bundled days, and the small ones that `init` writes."""

import tomllib

import numpy as np
import pytest

import railweave
from optimize.search.regular.coding.recognition import Banding
from scenarios.bundled import fork_day, wuxi_day
from scenarios.bundled.starter import starter_plan, starter_scenario
from scenarios.files.scenario_file import BUNDLED


@pytest.fixture(scope="module")
def day():
    return railweave.load_scenario("wuxi-day")


@pytest.mark.parametrize(("bundled", "generator"), [("wuxi-day", wuxi_day), ("fork-day", fork_day)])
def test_the_generator_makes_the_bundled_tables(bundled, generator):
    for name, data in generator.tables().items():
        assert BUNDLED[bundled].with_name(name).read_bytes() == data, name


def test_todays_service_on_the_fork_is_a_sound_regular_day():
    fork = railweave.load_scenario("fork-day")
    assert "synthetic" in fork.name and fork.notes == () and fork.summary()[1] == "220,000 passengers in the period."
    today = railweave.evaluate(fork, fork.baseline).figures
    assert today.feasible and today.imbalance_cars == 0 and today.boxes_undelivered == 0 and today.changes > 0
    assert 0.75 < today.peak_load < 0.9
    assert Banding(fork, fork.baseline).is_regular and railweave.check(fork, fork.baseline).conflicts.empty


def test_the_day_is_synthetic_whole_and_tidal(day):
    assert "synthetic" in day.name and day.notes == () and day.summary()[1] == "200,000 passengers in the period."
    rows, centre = day.passengers, day.line.lookup.index("Jinghai")
    for hour, least, most in ((8, 3, np.inf), (12, 0.8, 1.25), (18, 0, 0.5)):
        now = (rows.start <= hour * 3600) & (hour * 3600 < rows.end)
        to_centre, from_centre = (rows.count[now & (end == centre)].sum() for end in (rows.destination, rows.origin))
        assert least < to_centre / from_centre < most


def test_todays_timetable_serves_the_passengers_and_has_room_for_the_freight(day):
    assert railweave.evaluate(day, day.baseline, mode="large-fixed-passenger").figures.feasible
    mixed = day.baseline.to_frame()
    off_peak = mixed["departure"].between("09:30", "16:00") | (mixed["departure"] >= "20:00")
    mixed.loc[off_peak, ["passenger_cars", "freight_cars"]] = 5, 1
    assert railweave.evaluate(day, mixed).figures.feasible


def test_the_two_way_starter_has_a_feasible_plan():
    scenario = starter_scenario(directions=2)
    figures = railweave.evaluate(scenario, starter_plan(scenario)).figures
    assert figures.feasible and figures.boxes_delivered == pytest.approx(1200) and figures.operating_cost > 0


def test_init_writes_the_keys_of_a_regular_day_with_two_directions_only(tmp_path):
    railweave.init(tmp_path / "one")
    railweave.init(tmp_path / "two", directions=2)
    one, two = (tomllib.loads((tmp_path / name / "scenario.toml").read_text()) for name in ("one", "two"))
    assert one["format"] == 1 and "choice" not in one["passengers"]
    assert two["format"] == 4 and two["service"]["regular"] is True
    assert two["rules"]["catch_up"] is True
    assert (two["passengers"]["choice"], two["passengers"]["crowding_factor"]) == ("best", 1)


def test_init_writes_a_fork_with_todays_service_as_a_services_file(cli, tmp_path):
    assert cli("init", tmp_path, "--branches", "--directions", 1).code == 2
    assert cli("init", tmp_path, "--branches").code == 0
    fork = railweave.load_scenario(tmp_path)
    assert fork.notes == () and len(fork.line.tree.routes) == 2 and fork.regular
    assert (tmp_path / "baseline.csv").read_text("utf-8-sig").startswith("band,from,to,first,every_s,trips,cars")
    today = railweave.evaluate(fork, fork.baseline).figures
    assert today.feasible and today.boxes_delivered == pytest.approx(1200) and today.peak_load > 0.6
    assert railweave.evaluate(fork, tmp_path / "plan.csv").figures == today


@pytest.mark.parametrize("changes", [{"service.start": "07:10", "service.end": "08:00"}, {"service.end": "15:00"}])
def test_todays_service_on_the_small_fork_follows_the_period(changes):
    fork = railweave.init(branches=True, changes=changes)
    assert railweave.evaluate(fork.scenario, fork.plan).figures.feasible
    assert fork.plan.departure.max() < fork.scenario.service.end + 3600
