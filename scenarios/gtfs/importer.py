"""A feed's route as a scenario, with its service as a plan and a timetable."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenarios.gtfs.feed import Feed
from scenarios.gtfs.geography import Geography
from scenarios.gtfs.pattern import in_direction, main_line
from scenarios.gtfs.routes import find_routes, route_names
from scenarios.gtfs.timing import Timing, timing_of
from scenarios.gtfs.trips import read_stops, read_trips
from simcore import limits
from simcore.arrays import Floats, Ints
from simcore.checker import find_breaches
from simcore.clock import format_time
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


def _period(timetable: Timetable, start: int, end: int) -> tuple[int, int]:
    """The span that the trips serve: from at most a headway before the first, to the last."""
    leaves = timetable.departure[:, 0]
    start = max(start, int(leaves[0] - np.diff(leaves).max(initial=3600)))
    return start, int(leaves[-1]) if leaves[-1] > start else end


def _with_demand(scenario: Scenario, timetable: Timetable) -> Scenario:
    """Synthetic passengers, where and when the service can take them."""
    made = scenario.with_gravity_demand(passengers=FILLED * PER_CAR * float(timetable.plan.cars.sum()))
    rows = made.all_passengers
    return replace(made, all_passengers=rows.take(rows.end <= timetable.last_direct[rows.origin, rows.destination]))


def _line(stations: list[str], stops: pd.DataFrame, places: Floats, km: Floats | None, run_s: Ints) -> Line:
    lat, lon = (None, None) if np.isnan(places).any() else places.T
    ids = tuple(tuple(stops.index[stops["station"] == name]) for name in stations)
    everywhere = np.ones(len(stations), bool)
    return Line(tuple(stations), run_s, everywhere, ~everywhere, km, lat, lon, ids)


def import_route(
    feed: Feed, routes: Sequence[str], direction: int | None, date: dt.date | None, span: tuple[int, int], cars: int
) -> Imported:
    if span[1] <= span[0]:
        raise InputError("The period must end after it starts. Past midnight, write 25:00 for 1 a.m.")
    (chosen, route_notes), stops = find_routes(feed, routes), read_stops(feed)
    date, trips = read_trips(feed, chosen, stops, date)
    if not trips:
        raise InputError(f"{feed.path}: stop_times.txt has no trip of this route with two stations on {date}.")
    (direction, trips), geography = in_direction(trips, direction), Geography(stops)
    stations, trips, remarks = main_line(trips, *span, geography.km)
    if len(stations) > limits.STATIONS or len(trips) > limits.UNITS:
        sizes = f"{len(stations)} stations and {len(trips):,} trips"
        raise InputError(f"{sizes} are beyond the limits of {limits.STATIONS} and {limits.UNITS:,}. Choose less.")
    km, km_note = geography.line_km(stations, trips)
    timing = timing_of(trips, stations, km, signalled=False)
    line = _line(stations, stops, geography.coordinates(stations), km, timing.run_s)
    timetable = _timetable(tuple(trip.name for trip in trips), line, timing, cars)
    start, end = map(format_time, _period(timetable, *span))
    names = route_names(chosen)
    settings = {
        "name": f"{' + '.join(dict.fromkeys(names))}, towards {stations[-1]}",
        "description": f"The service of {date}, direction {direction}, from {feed.path.name}.",
        "service": {"start": start, "end": end, "units": len(trips), "cars": cars, "dwell_s": timing.dwell_s},
        "passengers": {"per_car": PER_CAR},
    }
    scenario = Scenario(build(Settings, settings), line)
    signalled = _under_signals(scenario, timetable, timing_of(trips, stations, km, signalled=True))
    notes = [
        *route_notes,
        f"Took {len(trips)} trips of {date}, direction {direction}. The period is the span that they serve.",
        *(f"{reason}: {len(own)} trips ({listing(sorted(own))})." for reason, own in remarks.items()),
        *[f"Estimated {timing.estimated} stop times that are blank or rounded together."] * bool(timing.estimated),
        km_note,
        "Run and dwell times are the shortest of any trip; the timetable keeps each trip's own.",
        "Signalling figures and passing loops are assumed, to fit the timetable."
        if signalled
        else "Trains meet in ways that signalled rules do not allow, so the rules are ideal.",
        "The passengers are synthetic, and cars and places are assumed: replace them in scenario.toml.",
    ]
    left_out = [(name, reason) for reason, own in remarks.items() if reason.startswith("Left") for name in sorted(own)]
    table = pd.DataFrame(left_out, columns=["trip", "reason"])
    return Imported(_with_demand(signalled or scenario, timetable), timetable, table, notes)
