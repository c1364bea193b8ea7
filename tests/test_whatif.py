"""Changed copies of a scenario."""

import pytest
from support import line_of

import railweave

RIDERS = [(*pair, "09:20", "09:40", count) for pair, count in (("AB", 10), ("AC", 20), ("BC", 30), ("BA", 90))]
LOTS = [("A", "B", "09:10", 5), ("A", "C", "09:10", 7), ("C", "A", "09:10", 11)]


@pytest.fixture
def one_way():
    return line_of([120, 300], RIDERS, freight=LOTS)


@pytest.fixture
def both_ways(one_way):
    return one_way.with_settings({"service.directions": 2})


def by_pair(table):
    return table.groupby(table["origin"] + table["destination"])[table.columns[-1]].sum().round(6).to_dict()


def test_scaling_takes_lists_of_origins_and_destinations_in_both_directions(both_ways):
    scaled = both_ways.scale_passengers(2, station=["A", "b"], destination=("A", "C"))
    assert by_pair(scaled.passengers_table()) == {"AB": 10, "AC": 40, "BC": 60, "BA": 180}
    assert by_pair(both_ways.scale_freight(3, destination="A").freight_table()) == {"AB": 5, "AC": 7, "CA": 33}
    for bad in ({"factor": 2, "station": ["A", "Z"]}, {"factor": 2, "destination": 7}, {"factor": "2"}):
        with pytest.raises(railweave.InputError):
            both_ways.scale_passengers(**bad)


def test_a_crowd_spreads_over_the_directions_that_run(one_way, both_ways):
    for scenario, wanted in ((one_way, {"BC": 150}), (both_ways, {"BC": 60, "BA": 180})):
        crowded = scenario.add_crowd("B", 120, "09:20", "09:30")
        assert by_pair(crowded.passengers_table()) == {"AB": 10, "AC": 20, **wanted}
    assert by_pair(both_ways.add_crowd("C", 8, "09:20", "09:30", destination=["A", "B"]).passengers_table())["CA"] == 4
    with pytest.raises(railweave.InputError, match="further along"):
        one_way.add_crowd("C", 8, "09:20", "09:30", destination="A")


def test_gravity_demand_fills_the_period_of_each_direction(both_ways):
    totals = {"A": 500, "B": 300, "C": 400}
    made = both_ways.with_gravity_demand(totals)
    assert made.passengers_table().groupby("origin")["count"].sum().to_dict() == totals
    down, up = (way.passengers.count.sum() for way in both_ways.with_gravity_demand(passengers=6000).ways)
    assert down + up == 6000 and down == pytest.approx(up, rel=0.1)
