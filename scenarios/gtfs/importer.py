"""A feed's routes as a scenario, with their service as a plan and a timetable."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Literal, NamedTuple, cast

import numpy as np
import pandas as pd

from scenarios.files import replacing
from scenarios.gtfs.inference.calls import Calls, calls_of
from scenarios.gtfs.inference.caveats import note_detours, note_shared_seconds, note_what_plans_cannot_say
from scenarios.gtfs.inference.demand import with_demand
from scenarios.gtfs.inference.distances import lengths_of, line_km
from scenarios.gtfs.inference.fidelity import BaselineGap, baseline_gap
from scenarios.gtfs.inference.run_times import typical_times
from scenarios.gtfs.inference.service import PublishedDay, one_way_service, two_way_service
from scenarios.gtfs.layout.selection import (
    SelectedTrips,
    Span,
    both_directions,
    directions_of,
    one_direction,
    require_within_limits,
)
from scenarios.gtfs.layout.termini import with_two_way_termini
from scenarios.gtfs.layout.through import run_through
from scenarios.gtfs.log import ImportLog
from scenarios.gtfs.reading.feed import Feed
from scenarios.gtfs.reading.neighbours import OtherRoute, other_routes
from scenarios.gtfs.reading.routes import find_routes, route_names
from scenarios.gtfs.reading.trips import ServiceDate, read_day
from simcore import limits
from simcore.errors import InputError, listing
from simcore.model.line import Line
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.scenario.edits import changed
from simcore.model.sections import Sections

# A feed says nothing of rolling stock, so this stands in until the planner gives the length of a train.
CARS = 4
_UNKNOWN_ROOM = limits.UNITS * limits.CARS
Direction = int | Literal["both"]


class ImportRequest(NamedTuple):
    """`passengers` is a table with its settings, as under [files]. Without it, the demand is synthetic.

    `changes` are dotted settings and scales, which apply last. `depots` have their room by station, or None if unknown.
    """

    routes: Sequence[str]
    direction: Direction | None
    date: dt.date | None
    span: Span
    cars: int | None
    passengers: Mapping[str, Any] | None
    changes: Mapping[str, object]
    depots: Mapping[str, int | None]


@dataclass(frozen=True)
class Imported:
    """`routes` counts each named route's trips: `kept`, `left_out`, and `not_asked_for` by direction or time.

    `gap` is None for one direction with synthetic passengers.
    """

    scenario: Scenario
    timetable: Timetable
    date: dt.date
    direction: Direction
    routes: pd.DataFrame
    other_routes: list[OtherRoute]
    gap: BaselineGap | None
    log: ImportLog


def parse_direction(given: int | str | None) -> Direction | None:
    choices: dict[str, Direction] = {"0": 0, "1": 1, "both": "both"}
    if given is not None and str(given).lower() not in choices:
        raise InputError(f"The direction is 0, 1 or both, not '{given}'.")
    return None if given is None else choices[str(given).lower()]


def _require_sound(request: ImportRequest) -> None:
    cars = CARS if request.cars is None else request.cars
    if request.span.end <= request.span.start:
        raise InputError("The period must end after it starts. Past midnight, write 25:00 for 1 a.m.")
    if not 1 <= cars <= limits.CARS:
        raise InputError(f"A train has 1 to {limits.CARS} cars, not {cars}.")
    if request.direction == "both" and cars % 2:
        raise InputError(f"With both directions a train is two units long. Give an even number of cars, not {cars}.")
    if request.depots and request.direction != "both":
        raise InputError("Depots need both directions. Add --direction both.")
    for name, room in request.depots.items():
        if room is not None and not (isinstance(room, Integral) and 1 <= room <= _UNKNOWN_ROOM):
            raise InputError(
                f"The depot at {name} holds a whole number of cars from 1 to {_UNKNOWN_ROOM:,}, not {room}."
            )


def _with_depots(line: Line, depots: Mapping[str, int | None]) -> Line:
    depot_cars = np.zeros(len(line), np.int64)
    for name, room in depots.items():
        depot_cars[line.lookup.index(name)] = room or _UNKNOWN_ROOM
    return replace(line, depot_cars=depot_cars) if depots else line


def _select(
    day: ServiceDate, routes: Sequence[str], request: ImportRequest, log: ImportLog
) -> tuple[Direction, SelectedTrips]:
    direction = request.direction
    if direction == "both":
        selection = both_directions(day, routes, request.span, log)
    else:
        directions = directions_of(day, routes, log)
        if direction is None:
            direction = min(directions[trip.name] for trip in day.trips if not trip.empty)
        selection = one_direction(day, directions, direction, request.span, log)
    require_within_limits(len(selection.stations), len(selection.trips))
    return direction, selection


def _line_and_calls(day: ServiceDate, selection: SelectedTrips, exported: bool, log: ImportLog) -> tuple[Line, Calls]:
    """The stations and where they lie, as yet without run times; and the trips' times at them."""
    names, _, tree = selection
    lengths = lengths_of(selection, day.km)
    calls, estimated = calls_of(selection, lengths.km, exported)
    km = line_km(selection, lengths, typical_times(calls).run_s.mean(axis=0), log)
    places = [day.station(name).place for name in names]
    if unplaced := [name for name, place in zip(names, places, strict=True) if np.isnan(place[0])]:
        log.notes.append(f"The feed has no place for {listing(unplaced)}, so the stations have no lat and lon.")
    if estimated:
        log.notes.append(f"Estimated {estimated} stop times that are blank or rounded together.")
    lat, lon = (None, None) if unplaced else np.array(places).T
    ids = tuple(day.stations[name].ids if name in day.stations else () for name in names)
    everywhere = np.ones(len(names), bool)
    untimed = Sections.of(tree, np.zeros(len(names) - 1, np.int64))
    line = Line(names, untimed, everywhere, ~everywhere, km, lat, lon, ids)
    if not exported:
        note_shared_seconds(selection, calls, line, log)
        note_detours(selection, line, lengths, day.km, log)
    return line, calls


def _counted_by_route(day: ServiceDate, chosen: pd.DataFrame, selection: SelectedTrips, log: ImportLog) -> pd.DataFrame:
    kept = {name for trip in selection.trips for name in (trip.name, *log.runs_on_as.get(trip.name, ()))}
    lost = set(log.left_out()["trip"])
    routes = pd.Series(day.route_of)
    fates = {"kept": routes.index.isin(kept), "left_out": routes.index.isin(lost - kept)}
    fates["not_asked_for"] = ~routes.index.isin(kept | lost)
    counts = {
        fate: [int((routes[rows] == route).sum()) for route in chosen["route_id"]] for fate, rows in fates.items()
    }
    return pd.DataFrame({"route_id": chosen["route_id"].tolist(), "name": route_names(chosen), **counts})


def _titles(feed: Feed, date: dt.date, routes: pd.DataFrame, line: Line, direction: Direction) -> dict[str, str]:
    """They name only the routes of which a trip is kept."""
    name = " + ".join(dict.fromkeys(routes["name"][routes["kept"] > 0]))
    if direction != "both":
        name += f", towards {line.stations[-1]}"
    elif line.tree.is_plain:
        name += f", {line.stations[0]} to {line.stations[-1]}"
    way = "" if direction == "both" else f", direction {direction},"
    return {"name": name, "description": f"The service of {date}{way} from {feed.path.name}."}


def _with_passengers(scenario: replacing.Scenario, table: Mapping[str, Any], date: dt.date) -> Scenario:
    """A table that cannot be read without a date is read for the date of the trips, if it has that."""
    try:
        return scenario.with_passengers(table)
    except InputError as error:
        try:
            return scenario.with_passengers({"date": date, **table})
        except InputError:
            raise error from None


def _scenario_of(
    published: PublishedDay, request: ImportRequest, date: dt.date, log: ImportLog
) -> tuple[Scenario, Timetable, BaselineGap | None]:
    """Unless their length is given, the trains are made long enough for real passengers."""
    both = request.direction == "both"

    def built(cars: int) -> tuple[Scenario, Timetable, list[str]]:
        inferred = ImportLog()
        scenario, timetable = (two_way_service if both else one_way_service)(published._replace(cars=cars), inferred)
        if request.passengers is None:
            scenario = with_demand(scenario, published.calls, timetable)
        else:
            scenario = _with_passengers(cast(replacing.Scenario, scenario), request.passengers, date)
        return changed(scenario, request.changes), timetable, inferred.notes

    scenario, timetable, notes = built(published.cars)
    gap = baseline_gap(scenario, timetable) if both or request.passengers is not None else None
    if gap and request.cars is None and request.passengers is not None and gap.peak_cars > published.cars:
        cars = min(limits.CARS, 2 * math.ceil(gap.peak_cars / 2))
        scenario, timetable, notes = built(cars)
        notes.append(f"The feed does not say how long trains are. These passengers need {cars} cars at the peak.")
    log.notes += notes
    return scenario, timetable, gap


def import_route(feed: Feed, request: ImportRequest) -> Imported:
    _require_sound(request)
    both = request.direction == "both"
    chosen, route_notes = find_routes(feed, request.routes)
    log = ImportLog(route_notes)
    day = read_day(feed, chosen, request.date, both, log)
    if all(trip.empty for trip in day.trips):
        reasons = " ".join(log.losses()) or "All are empty runs."
        raise InputError(f"{feed.path}: the route has no trip for passengers that can be used on {day.date}. {reasons}")
    day = day._replace(trips=run_through(day.trips, day.km, log))
    if both and not feed.exported:
        day = with_two_way_termini(day, log)
    direction, selection = _select(day, list(chosen["route_id"]), request, log)
    line, calls = _line_and_calls(day, selection, feed.exported, log)
    note_what_plans_cannot_say(selection, calls, feed.exported, log)
    routes = _counted_by_route(day, chosen, selection, log)
    titles = _titles(feed, day.date, routes, line, direction)
    line = _with_depots(line, request.depots)
    published = PublishedDay(titles, line, selection.trips, calls, request.span, request.cars or CARS, feed.exported)
    scenario, timetable, gap = _scenario_of(published, request, day.date, log)
    others = other_routes(feed, day, chosen, [day.station(name) for name in line.stations], line.tree) if both else []
    return Imported(scenario, timetable, day.date, direction, routes, others, gap, log)
