"""Changed copies of a scenario."""

from dataclasses import replace

import pandas as pd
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


def test_a_scenario_takes_its_own_tables_back(both_ways):
    same = both_ways.with_stations(both_ways.stations_table())
    same = same.with_passengers(railweave.as_timedeltas(both_ways.passengers_table()))
    same = same.with_freight(railweave.as_timedeltas(both_ways.freight_table()))
    assert (same.line, same.passengers, same.freight) == (both_ways.line, both_ways.passengers, both_ways.freight)


def test_a_frame_is_read_as_a_file_is_and_its_notes_go_with_it(one_way, starter):
    trips = pd.DataFrame({"From": ["a", "a"], "To": ["c", "B"], "time": ["9:05 AM", "09:06"]})
    read = one_way.with_passengers(trips)
    assert by_pair(read.passengers_table()) == {"AB": 1, "AC": 1} and "one trip" in read.notes[0]
    assert read.with_passengers(one_way.passengers_table()).notes == ()
    with pytest.raises(railweave.InputError, match="row 3"):
        one_way.with_freight(one_way.freight_table().assign(boxes=[1, -2]))
    assert len(starter.scenario.with_freight(starter.scenario.freight_table().head(1)).freight_table()) == 1


def test_demand_follows_its_stations_onto_a_changed_line(both_ways):
    today = replace(both_ways, baseline=railweave.Plan.regular(both_ways, {"09:00": 10}))
    changed = today.with_stations(pd.DataFrame({"station": ["New", "A", "C"], "run_s": [0, 60, 400]}))
    assert by_pair(changed.passengers_table()) == {"AC": 20} and by_pair(changed.freight_table()) == {"AC": 7, "CA": 11}
    assert "130 passengers and 5 boxes" in changed.notes[0] and changed.notes[0].endswith(": B.")
    assert changed.baseline is None and "Left out today's service" in changed.notes[1]
    assert today.with_stations(today.stations_table().assign(run_s=[0, 90, 90])).baseline == today.baseline


def test_a_changed_headway_notes_that_a_plan_keeps_its_departures(one_way):
    plan = railweave.Plan.regular(one_way, {"09:00": 10})
    assert railweave.evaluate(one_way, plan).notes == []
    (note,) = railweave.evaluate(one_way.with_headway(4).scale_passengers(2), plan).notes
    assert "own departures" in note
