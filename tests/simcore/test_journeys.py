"""Riders' choices, against a search of all journeys and against an outside journey planner."""

from itertools import permutations
from math import inf

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from strategies import any_lines, railways
from support import CASES

import railweave
from simcore.rules.journeys import journeys_of
from simcore.timetabler import make_timetable


class AllJourneys:
    """Tries every sequence of trips along the path to one destination."""

    def __init__(self, scenario, timetable, destination):
        self.plan, self.timetable, self.destination = timetable.plan, timetable, destination
        self.stops, self.toward = self.plan.stops, scenario.line.tree.toward[:, destination]
        self.people = scenario.settings.passengers
        self.carriers = np.flatnonzero(self.plan.passenger_cars).tolist()

    def goes_on(self, trip, station):
        return station != self.destination and self.plan.next_station[trip, station] == self.toward[station]

    def departures(self, station, time):
        calling = (trip for trip in self.carriers if self.stops[trip, station] and self.goes_on(trip, station))
        return [trip for trip in calling if self.timetable.departure[trip, station] >= time]

    def riding(self, trip, station, used=()):
        """The costs of all journeys that leave the station on the trip."""
        while self.goes_on(trip, station):
            station = self.toward[station]
            if self.stops[trip, station] and station == self.destination:
                yield self.timetable.arrival[trip, station]
            yield from self.changing(trip, station, used)

    def changing(self, trip, station, used=()):
        """The costs of all journeys that get off the trip at the station, and go on by another."""
        ready = self.timetable.arrival[trip, station] + self.people.change_s
        for other in self.departures(station, ready) if self.stops[trip, station] else ():
            if other not in (trip, *used):
                yield from (cost + self.people.change_penalty_s for cost in self.riding(other, station, (trip, *used)))

    def boards(self, trip, station):
        rivals = self.departures(station, self.timetable.departure[trip, station])
        costs = {rival: min(self.riding(rival, station), default=inf) for rival in rivals}
        return trip in costs and costs[trip] == min(costs.values()) < inf

    def changes(self, trip, station):
        came_this_way = any(
            self.goes_on(trip, before) for before in np.flatnonzero(self.plan.next_station[trip] == station)
        )
        if trip not in self.carriers or not came_this_way:
            return False
        return min(self.changing(trip, station), default=inf) < min(self.riding(trip, station), default=inf)


@pytest.mark.slow
@settings(max_examples=60)
@given(railways(any_lines))
def test_choices_equal_a_search_of_all_journeys(case):
    scenario, plan = case
    timetable = make_timetable(scenario, plan.take(np.arange(min(len(plan), 8))))
    journeys, cells = journeys_of(scenario, timetable), list(np.ndindex(timetable.arrival.shape))
    for destination in range(len(scenario.line)):
        search = AllJourneys(scenario, timetable, destination)
        for chosen, searched in ((journeys.boarding, search.boards), (journeys.changing, search.changes)):
            found = [cell for cell in cells if chosen(*cell)[destination]]
            assert found == [cell for cell in cells if searched(*cell)]


def test_riders_wait_for_the_express_and_change_to_it_and_from_it():
    scenario = railweave.load_scenario(CASES / "tiny-express")
    timetable = make_timetable(scenario, railweave.load_plan(scenario, CASES / "tiny-express" / "plan.csv"))
    best, first = (journeys_of(scenario.with_settings({"passengers.choice": c}), timetable) for c in ("best", "first"))

    def named(flags):
        return "".join(np.array(scenario.line.stations)[flags])

    local, express, a, c = 0, 1, 0, 2
    assert (named(best.boarding(local, a)), named(best.boarding(express, a))) == ("BCDEF", "CDEFG")
    assert (named(best.changing(local, c)), named(best.changing(express, c))) == ("G", "DEF")
    assert (named(first.boarding(local, a)), named(first.boarding(express, a))) == ("BCDEFG", "CG")
    assert not first.changing(slice(None), slice(None)).any()


def day_with_expresses():
    """A trunk from A to F with loops, and branches to I and to L. Every other trip passes stations at random."""
    names, rng = list("ABCDEFGHIJKL"), np.random.default_rng(1)
    stations = pd.DataFrame({"station": names, "passing_loop": True, "lat": 50.0, "lon": np.arange(12) / 50})
    sections = pd.DataFrame({"from": list("ABCDEFGHFJK"), "to": names[1:], "run_s": rng.integers(90, 200, 11)})
    demand = pd.DataFrame([{"origin": "A", "destination": "L", "start": "06:00", "end": "22:00", "count": 1}])
    scenario = railweave.load_scenario(
        {
            "format": 3,
            "files": {"stations": stations, "sections": sections, "passengers": demand},
            "service": {"directions": 2, "start": "06:00", "end": "22:00", "cars": 2, "dwell_s": 90},
            "passengers": {"per_car": 100, "change_s": 0, "change_penalty_min": 0},
            "rules": {"kind": "signalled", "min_headway_s": 60},
        }
    )
    table = railweave.Plan.regular(scenario, {"06:00": 5}).to_frame()
    for station in "BCDEFGHJK":
        passes = table[station].notna() & (table.index % 6 >= 4) & (rng.random(len(table)) < 0.7)
        table.loc[passes, station] = 0
    return scenario, railweave.load_plan(scenario, table)


def follow(journeys, timetable, station, destination, time):
    """A rider's arrival and number of trips, by the choices alone."""
    trips = 0
    while station != destination:
        chosen = journeys.boarding(slice(None), station)[:, destination] & (timetable.departure[:, station] >= time)
        if not chosen.any():
            return None, 0
        trip, trips = np.where(chosen, timetable.departure[:, station], inf).argmin(), trips + 1
        station = timetable.plan.next_station[trip, station]
        while station != destination and not journeys.changing(trip, station)[destination]:
            station = timetable.plan.next_station[trip, station]
        time = timetable.arrival[trip, station]
    return time, trips


def test_earliest_arrivals_equal_those_of_a_journey_planner(tmp_path):
    cafein = pytest.importorskip("cafein")
    scenario, plan = day_with_expresses()
    timetable = make_timetable(scenario, plan)
    railweave.export_gtfs(scenario, plan, date="2026-01-05", out=tmp_path / "feed")
    # cafein lets riders on and off where the feed forbids it, so it is not shown the stations that trips pass.
    calls = tmp_path / "feed" / "stop_times.txt"
    pd.read_csv(calls).query("pickup_type != 1 or drop_off_type != 1").to_csv(calls, index=False)
    network = cafein.TransportNetwork.from_gtfs(tmp_path / "feed", trip_distances=False)
    stop_ids = pd.read_csv(tmp_path / "feed" / "stops.txt", dtype=str).set_index("stop_name")["stop_id"]
    ids, journeys, rng = (
        stop_ids[list(plan.stations)].tolist(),
        journeys_of(scenario, timetable),
        np.random.default_rng(2),
    )
    changed_in_one_direction = 0
    for origin, destination in permutations(range(len(ids)), 2):
        # cafein would also ride past a destination and back, so it is kept to the path.
        path = scenario.line.path(origin, destination)
        useful = (plan.next_station[:, path[:-1]] == path[1:]).any(axis=1)
        closed = {
            "exclude_trips": np.array(plan.trips)[~useful].tolist(),
            "exclude_stops": np.delete(ids, path).tolist(),
        }
        for time in rng.integers(6 * 3600, 22 * 3600 + 1800, 4).tolist():
            leaves = pd.Timestamp("2026-01-06") + pd.Timedelta(seconds=time)
            found = network.route_between_stops(ids[origin], ids[destination], str(leaves), **closed)
            arrival, trips = follow(journeys, timetable, origin, destination, time)
            assert arrival == min((journey["arrival_s"] for journey in found), default=None)
            changed_in_one_direction += trips > 1 and scenario.line.tree.direct[origin, destination]
    assert changed_in_one_direction > 20
