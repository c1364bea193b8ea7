"""From written trips to a plan with its timetable."""

from collections import Counter
from dataclasses import replace

import numpy as np

from scenarios.files.times.plausibility import warn_of_odd_times
from scenarios.files.times.written import MissingTimes, WrittenTrip, continue_past_midnight, route_of
from scenarios.files.trip_columns import LATE_DEPARTURE_S
from scenarios.tables.midnight import next_morning
from scenarios.tables.notes import FileNotes
from scenarios.tables.table import folded
from simcore import limits
from simcore.arrays import Ints
from simcore.clock import DAY_S
from simcore.errors import listing
from simcore.model.plan import NOT_RUN, Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import duty_faults

MINUTE_S = 60
ROUNDED = (
    "Its times are whole minutes, so they are taken as rounded. A rule that is missed by less than a minute is no "
    "breach, and a delay of less than a minute may be only the rounding."
)


def _refuse_wrong_ends(trip: WrittenTrip, route: list[int], scenario: Scenario) -> None:
    line = scenario.line
    if route[0] > route[-1] and scenario.directions == 1:
        fault = "the trip runs against the scenario's one direction"
        trip.fail(route[0], f"{fault}. Set service.directions = 2, or remove the trip.")
    for station, verb in ((route[0], "starts"), (route[-1], "ends")):
        fault = f"the trip {verb} at '{line.stations[station]}'"
        if not line.can_reverse[station]:
            turning = listing(np.array(line.stations)[line.can_reverse], 8)
            advice = f"Let it run between {turning}; or give the station siding_cars in the stations file."
            trip.fail(station, f"{fault}, which has no siding. {advice}")
        if not trip.calls[station].stops:
            trip.fail(station, f"{fault}, so it cannot pass it. Write the time alone.")
    for station in route:
        if station in trip.calls and trip.calls[station].stops and not trip.calls[station].times:
            trip.fail(station, "the trip stops here, but has no time. Fill it in.")


def _days_later(routes: list[list[int]], starts: Ints, scenario: Scenario) -> Ints:
    """1 for a trip that leaves after midnight: by the period, or because it follows the evening's trips."""
    later = next_morning(scenario, starts, LATE_DEPARTURE_S)
    first: dict[bool, int] = {}
    last: dict[bool, int] = {}
    for row, (route, start) in enumerate(zip(routes, starts.tolist(), strict=True)):
        way = route[0] > route[-1]
        if start < first.setdefault(way, start) - LATE_DEPARTURE_S / 3 and start + DAY_S - last[way] < LATE_DEPARTURE_S:
            later[row] = True
        last[way] = start + DAY_S * int(later[row])
    return later.astype(np.int64)


def _names(trips: list[WrittenTrip], noted: FileNotes) -> tuple[str, ...]:
    """A train may keep its number from trip to trip."""
    taken = {folded(trip.name) for trip in trips}
    names = []
    uses = Counter[str]()
    for trip in trips:
        name = trip.name
        key = folded(trip.name)
        if any(letter < " " for letter in name + trip.unit):
            trip.fail(None, "a name must stand on one line, without tabs or control characters.")
        uses[key] += 1
        if uses[key] > 1:
            while folded(name := f"{trip.name} ({uses[key]})") in taken:
                uses[key] += 1
        names.append(name)
    if repeats := [name for name, trip in zip(names, trips, strict=True) if name != trip.name]:
        noted.note(f"Some trips share a name, so they are numbered: {listing(repeats, 3)}.")
    return tuple(names)


def _cars(trips: list[WrittenTrip], scenario: Scenario, noted: FileNotes) -> tuple[Ints, Ints, Ints]:
    """By trip, its passenger cars, its freight cars and its empty cars."""
    usual = scenario.service.cars
    freight = np.array([trip.freight_cars or 0 for trip in trips])
    stated = np.array([-1 if trip.passenger_cars is None else trip.passenger_cars for trip in trips])
    empty = np.array([trip.empty_cars or 0 for trip in trips])
    stated[(empty > 0) & (stated < 0)] = 0
    passenger = np.where(stated < 0, np.maximum(usual - freight, 0), stated)
    if assumed := int((stated < 0).sum()):
        which = "" if assumed == len(trips) else f" for {assumed:,} of the trips"
        use = "with any freight cars among them" if freight[stated < 0].any() else "all for passengers"
        noted.note(f"It gives no passenger_cars{which}, so units of {usual} cars (service.cars) were assumed, {use}.")
    elif scenario.has_freight and all(trip.freight_cars is None for trip in trips):
        noted.note("It gives no freight_cars, so none were assumed.")
    most = scenario.max_platoon_cars if scenario.rules.signalled else 4 * limits.CARS
    for row in np.flatnonzero((empty > 0) & (passenger + freight > 0)):
        trips[row].fail(None, "an empty run has no other cars. Write 0 as its empty_cars, or as its other cars.")
    if scenario.directions == 1 and empty.any():
        row = np.flatnonzero(empty)[0]
        trips[row].fail(None, "empty runs need both directions. Set service.directions = 2, or remove the trip.")
    length = passenger + freight + empty
    for trip, cars in zip(trips, length.tolist(), strict=True):
        if cars == 0:
            trip.fail(None, "the unit has no cars. Give it one, or remove the trip.")
        if cars > most:
            trip.fail(None, f"the unit has {cars} cars, and rules.max_platoon_cars allows {most}. Shorten it.")
    is_marked = np.array([trip.is_empty for trip in trips])
    if is_marked.any():
        noted.note(
            f"Took these as empty runs, which carry nobody: {listing(trip.name for trip in trips if trip.is_empty)}."
        )
    return passenger * ~is_marked, freight * ~is_marked, np.where(is_marked, length, empty)


def _duties(trips: list[WrittenTrip], scenario: Scenario, noted: FileNotes) -> tuple[str, ...]:
    if not any(trip.unit for trip in trips):
        if scenario.directions == 2:
            noted.note("It names no units, so duties were made that need the smallest fleet.")
        return ()
    for trip in trips:
        if not trip.unit:
            trip.fail(None, "the trip has no unit. Name a unit for every trip, or for none.")
    spelling: dict[str, str] = {}
    units = tuple(spelling.setdefault(folded(trip.unit), trip.unit) for trip in trips)
    return () if scenario.directions == 1 and units == tuple(trip.name for trip in trips) else units


def _note_what_was_filled(missing: MissingTimes, unmarked: list[str], noted: FileNotes) -> None:
    if missing.arrivals:
        noted.note(f"Took missing arrivals ({missing.arrivals:,}) as a dwell before the departure.")
    if missing.departures:
        noted.note(f"Took missing departures ({missing.departures:,}) as a dwell after the arrival.")
    if unmarked:
        noted.note(f"Took a station without an entry as passed: {listing(unmarked, 3)}.")
    if missing.passes:
        noted.note(f"Placed passes without a time ({missing.passes:,}) by the run times.")


def timetable_of(
    trips: list[WrittenTrip], scenario: Scenario, noted: FileNotes, plan: Plan | None = None, rounding_s: int = 0
) -> Timetable:
    """The trips' timetable, of a plan that is made from them. Where a `plan` is known, it gives the cars."""
    line = scenario.line
    missing = MissingTimes(scenario)
    if len(trips) > limits.UNITS:
        trips[limits.UNITS].fail(None, f"a plan has at most {limits.UNITS:,} trips, not {len(trips):,}.")
    routes = [route_of(trip, scenario) for trip in trips]
    times = np.full((2, len(trips), len(line)), NOT_RUN)
    stops = np.zeros(times.shape[1:], bool)
    unmarked = []
    for row, (trip, route) in enumerate(zip(trips, routes, strict=True)):
        _refuse_wrong_ends(trip, route, scenario)
        continue_past_midnight(trip, route)
        times[:, row, route] = np.transpose(missing.times(trip, route))
        stops[row, route] = [station in trip.calls and trip.calls[station].stops for station in route]
        unmarked += [f"{trip.name} at {line.stations[station]}" for station in route if station not in trip.calls]
    origin, destination = np.array([(route[0], route[-1]) for route in routes]).T
    later = _days_later(routes, times[1, np.arange(len(trips)), origin], scenario)
    if later.any():
        noted.note(f"Took these trips as past midnight: {listing(trips[row].name for row in np.flatnonzero(later))}.")
    times += DAY_S * later[:, None] * line.tree.runs(origin, destination)
    begins, departure = times[:, np.arange(len(trips)), origin]
    for row in np.flatnonzero(begins < 0).tolist():
        trips[row].fail(origin[row], "the trip would leave its siding before midnight. Write 24:00 and later.")
    _note_what_was_filled(missing, unmarked, noted)
    if all(time % MINUTE_S == 0 for trip in trips for call in trip.calls.values() for time in call.times):
        rounding_s = MINUTE_S
    if rounding_s:
        noted.note(ROUNDED)
    # A plan that stands beside the times gives whatever they leave open.
    assuming = noted if plan is None else FileNotes(noted.label)
    passenger_cars, freight_cars, empty_cars = _cars(trips, scenario, assuming)
    duties = _duties(trips, scenario, assuming)
    is_one_way = scenario.directions == 1 and scenario.settings.format == 1
    direction = None if is_one_way else (origin > destination).astype(np.int64)
    names = _names(trips, noted)
    cars = (passenger_cars, freight_cars)
    made = Plan.of(names, line.stations, departure, cars, stops, direction, duties, line.tree, empty_cars)
    timetable = Timetable(made, times[0], times[1], rounding_s=rounding_s)
    if plan is not None:
        timetable = _of_the_plan(timetable, trips, plan, noted)
        trips = [trips[made.lookup.index(name)] for name in plan.trips]
    for fault in duty_faults(scenario, timetable):
        if fault.kind != "late" and not (plan and plan.duties):
            trips[fault.trips[1]].fail(None, f"{fault} Name another unit, or none at all.")
    warn_of_odd_times(timetable, scenario, noted)
    return timetable


def _of_the_plan(timetable: Timetable, trips: list[WrittenTrip], plan: Plan, noted: FileNotes) -> Timetable:
    """The same times for the trips of a given plan, which must be the same trips."""
    made = timetable.plan
    lookup = timetable.plan.lookup
    planned_lookup = plan.lookup
    for trip, name in zip(trips, made.trips, strict=True):
        if name not in planned_lookup:
            trip.fail(None, f"the plan has no trip '{name}'. Make the two agree, or give this file alone as the plan.")
    for name in plan.trips:
        if name not in lookup:
            trips[-1].fail(None, f"this is the last trip, and the plan's trip '{name}' is missing. Add it.")
    rows = np.array([lookup.index(name) for name in plan.trips])
    made = made.take(rows)
    is_empty = (made.empty_cars > 0) | (plan.empty_cars > 0)
    other_stops = np.where(is_empty[:, None], made.runs != plan.runs, made.stops != plan.stops).any(axis=1)
    differs = {"stops": other_stops | (made.direction != plan.direction)}
    if carrying := [plan.trips[row] for row in np.flatnonzero((made.empty_cars > 0) & (plan.empty_cars == 0))]:
        fault = f"it marks {listing(carrying)} as empty, but the plan does not. Give the plan empty_cars."
        noted.doubt(fault, "Until then the plan's cars count.")
    if made.duties and plan.duties:
        differs["unit"] = np.not_equal(list(map(folded, made.duties)), list(map(folded, plan.duties)))
    for kind in ("passenger_cars", "freight_cars", "empty_cars"):
        stated = np.array([getattr(trips[row], kind) is not None and not trips[row].is_empty for row in rows])
        differs[kind] = stated & (getattr(made, kind) != getattr(plan, kind))
    for what, wrong in differs.items():
        for row in rows[wrong]:
            trips[row].fail(None, f"the trip differs from the plan in its {what}. Make the two agree.")
    return replace(
        timetable, plan=plan, arrival=timetable.arrival[rows], departure=timetable.departure[rows], duties=made.duties
    )
