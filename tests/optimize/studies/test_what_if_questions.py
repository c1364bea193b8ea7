"""What-if questions."""

import pytest
from support import CASES, TINY, line_of, plan_of

import railweave


def passengers(scenario):
    return scenario.passengers_table().groupby("origin")["count"].sum().to_dict()


def test_what_ifs_return_changed_copies():
    base = railweave.load_scenario(TINY)
    assert passengers(base.scale_passengers(2, station="b")) == {"A": 180, "B": 120, "C": 45}
    assert passengers(base.scale_passengers(0, start="09:00", end="09:05")) == pytest.approx(
        {"A": 120, "B": 52, "C": 45}
    )
    assert passengers(base.add_crowd("B", 100, "09:05", "09:10")) == {"A": 180, "B": 160, "C": 45}
    assert list(base.scale_freight(2, start="09:01").freight_table()["boxes"]) == [50, 60]
    assert list(base.with_freight_stations(["A", "E"]).freight_table()["boxes"]) == [50]
    assert list(base.with_loops(["B"]).stations_table()["passing_loop"]) == [0, 1, 0, 0, 0]
    assert base.with_headway(3).service.units == 5 and base.with_fleet(cars=4).service.cars == 4
    assert base == railweave.load_scenario(TINY)


def test_reversing_takes_the_other_directions_demand():
    scenario = line_of([100, 200], [("A", "C", "09:00", "10:00", 10), ("C", "B", "09:00", "10:00", 7)])
    back = scenario.reversed()
    assert passengers(back) == {"C": 7} and list(back.stations_table()["run_s"]) == [0, 200, 100]
    assert back.reversed() == scenario


def test_gravity_demand_is_seeded_labelled_and_meets_its_totals():
    base, totals = railweave.load_scenario(TINY), {"A": 300, "B": 100, "C": 50, "D": 20}
    made = base.with_gravity_demand(totals, seed=1)
    assert passengers(made) == totals and "synthetic" in made.name
    assert made == base.with_gravity_demand(totals, seed=1) != base.with_gravity_demand(totals, seed=2)
    assert sum(passengers(base.with_gravity_demand(passengers=500)).values()) == 500


def test_the_freight_limit_is_where_the_service_fails():
    # Each of the 6 units needs one of its 2 cars for passengers, so 6 cars of 50 boxes are left.
    scenario = line_of([120], [("A", "B", "09:00", "10:00", 300)], freight=[("A", "B", "09:00", 100)])
    assert railweave.freight_limit(scenario).boxes == pytest.approx(300, rel=1e-3)
    limit = railweave.freight_limit(scenario, plan_of(scenario, ("10:00", "11", 3, 1)))
    assert limit.factor == pytest.approx(0.5, rel=1e-3) and "Undelivered" in limit.reasons[0]
    assert railweave.freight_limit(scenario.scale_passengers(10)).boxes == 0


def test_set_and_scale_reach_the_figures(cli):
    run = cli(
        "evaluate",
        "wuxi",
        CASES / "wuxi-fixed-mixed.csv",
        "--scale",
        "passengers=1.2",
        "--set",
        "freight.per_car=240",
        "--json",
    )
    assert run.json["passengers_served"] == pytest.approx(1.2 * 33875) and run.json["freight_load_factor"] < 0.83
