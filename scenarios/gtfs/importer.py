"""A feed's route as a scenario, with its service as a plan and a timetable."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenarios.gtfs.feed import Feed
from scenarios.gtfs.geography import Geography
from scenarios.gtfs.pattern import in_direction, main_line
from scenarios.gtfs.timing import Timing, timing_of
from scenarios.gtfs.trips import find_routes, read_stops, read_trips
from simcore import limits
from simcore.checker import find_breaches
from simcore.clock import format_time, short_time
from simcore.errors import InputError, listing
from simcore.line import Line
from simcore.plan import Plan, Timetable
from simcore.scenario import Scenario
from simcore.settings import Rules, Settings, build

# A feed says nothing of rolling stock or demand, so these stand in until the planner replaces them.
CARS, PER_CAR, FILLED = 4, 200, 0.3


@dataclass(frozen=True)
class Imported:
    scenario: Scenario
    timetable: Timetable
    left_out: pd.DataFrame
    notes: list[str]


def _timetable(units: tuple[str, ...], line: Line, timing: Timing, cars: int) -> Timetable:
    each = np.full(len(units), cars)
    plan = Plan.of(units, line.stations, timing.departure[:, 0], (each, 0 * each), timing.stops)
    return Timetable(plan, timing.arrival, timing.departure)


def _under_signals(scenario: Scenario, timetable: Timetable, timing: Timing) -> Scenario | None:
    """The scenario with signalled rules and loops that this timetable obeys, if there are any."""
    times = np.sort(np.hstack([timing.arrival, timing.departure]), axis=0)
    gaps = np.diff(times, axis=0)
    longest = max(int(np.unique(column, return_counts=True)[1].max()) for column in times.T)
    scenario = replace(scenario, line=replace(scenario.line, run_s=timing.run_s)).with_rules(
        kind="signalled",
        min_headway_s=int(gaps[gaps > 0].min(initial=Rules().min_headway_s)),
        skip_gain_s=timing.skip_gain_s,
        max_platoon_cars=max(2, longest) * scenario.service.cars,
    )
    crowded = {breach.station for breach in find_breaches(scenario, timetable) if breach.rule in (5, 6)}
    scenario = scenario.with_loops(scenario.line.stations[station] for station in crowded)
    return None if find_breaches(scenario, timetable) else scenario


def import_route(
    feed: Feed,
    routes: Sequence[str],
    direction: int | None,
    date: dt.date | None,
    start: int,
    end: int,
    cars: int = CARS,
) -> Imported:
    if end <= start:
        raise InputError(
            f"The period must end after it starts. Past midnight, write 25:00 for 1 a.m., not {short_time(end)}."
        )
    chosen, stops = find_routes(feed, routes), read_stops(feed)
    date, trips = read_trips(feed, chosen, stops, date)
    if not trips:
        raise InputError(
            f"{feed.path}: stop_times.txt has no trip of this route with two stations on {date}."
        )
    (direction, trips), geography = in_direction(trips, direction), Geography(stops)
    stations, trips, remarks = main_line(trips, start, end, geography.km)
    if len(stations) > limits.STATIONS or len(trips) > limits.UNITS:
        raise InputError(
            f"{len(stations)} stations and {len(trips):,} trips: the limits are {limits.STATIONS} and {limits.UNITS:,}."
        )
    km, km_note = geography.line_km(stations, trips)
    timing, places, nowhere = (
        timing_of(trips, stations, km, signalled=False),
        geography.coordinates(stations),
        np.zeros(len(stations), bool),
    )
    lat, lon = (None, None) if np.isnan(places).any() else places.T
    ids = tuple(tuple(stops.index[stops["station"] == name]) for name in stations)
    line = Line(tuple(stations), timing.run_s, ~nowhere, nowhere, km, lat, lon, ids)
    last = int(timing.departure[-1, 0])
    end = last if last > start else end
    names = [short or long or own for own, short, long in chosen.itertuples(index=False)]
    settings = {
        "name": f"{' + '.join(dict.fromkeys(names))}, {stations[0]} to {stations[-1]}",
        "description": f"The service of {date}, direction {direction}, from {feed.path.name}. Cars and places are assumed.",
        "service": {
            "start": format_time(start),
            "end": format_time(end),
            "units": len(trips),
            "cars": cars,
            "dwell_s": timing.dwell_s,
        },
        "passengers": {"per_car": PER_CAR},
    }
    scenario = Scenario(build(Settings, settings), line)
    timetable = _timetable(tuple(trip.name for trip in trips), line, timing, cars)
    signalled = _under_signals(scenario, timetable, timing_of(trips, stations, km, signalled=True))
    scenario = (signalled or scenario).with_gravity_demand(passengers=FILLED * PER_CAR * cars * len(trips))
    notes = [
        f"Took {len(trips)} trips of {date}, direction {direction}. The period ends with the last, at {short_time(end)}.",
        *(f"{reason}: {len(own)} trips ({listing(sorted(own))})." for reason, own in remarks.items()),
        *[f"Estimated {timing.estimated} stop times that the feed leaves blank or rounds together."]
        * bool(timing.estimated),
        km_note,
        "Run and dwell times are the shortest of any trip; the timetable keeps each trip's own.",
        "Signalling figures and passing loops are assumed, to fit the timetable."
        if signalled
        else "Trains meet in ways that signalled rules do not allow, so the rules are ideal.",
        "The passengers are synthetic, and cars and places are assumed: replace them in scenario.toml.",
    ]
    left_out = [
        (name, reason) for reason, own in remarks.items() if reason.startswith("Left") for name in sorted(own)
    ]
    return Imported(scenario, timetable, pd.DataFrame(left_out, columns=["trip", "reason"]), notes)
