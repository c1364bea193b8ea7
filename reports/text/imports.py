"""What an import from GTFS tells the planner, the most important first."""

import shlex

from reports.text.wording import counted
from scenarios.gtfs.importer import Imported
from scenarios.gtfs.inference.fidelity import FLEET_TOLERANCE, JOURNEY_TOLERANCE, BaselineGap, LongWait
from scenarios.gtfs.log import LeftOut
from scenarios.gtfs.reading.neighbours import OtherRoute
from simcore.clock import HOUR_S
from simcore.errors import listing
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import stock_of


def _route_flag(routes: list[str]) -> str:
    values = routes if any("," in route for route in routes) else [",".join(routes)]
    return " ".join(f"--route {shlex.quote(value)}" for value in values)


def _taken(found: Imported) -> list[str]:
    routes = found.routes
    run = set(found.timetable.plan.direction.tolist())
    ways = (
        "both directions"
        if len(run) == 2
        else f"direction {min(run) if found.direction == 'both' else found.direction}"
    )
    kept = int(routes["kept"].sum())
    trips = len(found.timetable.plan)
    in_plan = f", as {counted(trips, 'trip')} of the plan" if trips != kept else ""
    notes = [f"Took {counted(kept, 'trip')} of {found.date}, {ways}{in_plan}. The period is the span that they serve."]
    if len(routes) > 1 or routes["left_out"].any():
        counts = (f"{row.route_id} has {row.kept:,} kept and {row.left_out:,} left out" for row in routes.itertuples())
        notes.append(f"By route: {'; '.join(counts)}.")
    notes += found.log.losses()
    if elsewhere := int(routes["not_asked_for"].sum()):
        where = "" if found.direction == "both" else "in the other direction or "
        notes.append(f"Not taken: {counted(elsewhere, 'trip')} {where}outside the times asked for.")
    if found.direction != "both":
        for reason, what in ((LeftOut.SHORT_TURN, "short turns"), (LeftOut.BRANCH, "branches")):
            if found.log.lost_any(reason):
                notes.append(f"--direction both keeps {what}.")
    elif len(run) == 1:
        notes.append(
            f"Direction {1 - min(run)} has no trips, so no unit comes back, and the fleet counts one for every trip. "
            "Do not compare plans with this service."
        )
    return notes


def _other_route(other: OtherRoute, found: Imported) -> str:
    facts = []
    if other.trips:
        back = other.directions - set(found.timetable.plan.direction.tolist())
        facts.append(
            f"runs the way back, with {counted(other.trips, 'trip')}"
            if back
            else f"shares the track, with {counted(other.trips, 'trip')} at {listing(other.stations, 3)}"
        )
    if other.blocks:
        facts.append(
            f"shares {counted(other.blocks, 'block')}, so the same units run it during what look like layovers"
        )
    name = other.route if other.name == other.route else f"{other.route} ({other.name})"
    flag = _route_flag([*found.routes["route_id"], other.route])
    return f"Route {name} is not in this scenario, but {', and '.join(facts)}. {flag} takes it in."


def _gap(gap: BaselineGap) -> list[str]:
    if not gap.published_min or gap.published_units is None or gap.baseline_units is None:
        return []
    excess, units = gap.baseline_min / gap.published_min - 1, gap.baseline_units - gap.published_units
    note = (
        f"At typical times today's service has a mean journey of {gap.baseline_min:.2f} min and needs "
        f"{counted(gap.baseline_units, 'unit')}. The published times give {gap.published_min:.2f} min and "
        f"{counted(gap.published_units, 'unit')}."
    )
    misses = []
    if abs(excess) > JOURNEY_TOLERANCE:
        misses.append(f"its journeys are {abs(excess):.1%} {'longer' if excess > 0 else 'shorter'}")
    if abs(units) > FLEET_TOLERANCE:
        misses.append(f"it needs {abs(units)} units {'more' if units > 0 else 'fewer'}")
    if misses:
        note += f" So it is not quite as published: {' and '.join(misses)}. Allow for that in any gain."
    return [note]


def _long_waits(pairs: list[LongWait]) -> str:
    named = (f"{pair.origin} to {pair.destination} ({pair.mean_wait_s / HOUR_S:.1f} h)" for pair in pairs)
    return (
        f"{sum(pair.riders for pair in pairs):,.0f} passengers travel between stations where the mean wait for the "
        f"published trips is over an hour: {listing(named, 3)}. They cannot double back at a station beyond their own, "
        "as real riders may, so today's waits may be too long."
    )


def import_notes(found: Imported) -> list[str]:
    scenario = found.scenario
    gap = found.gap
    cars = int(found.timetable.plan.cars.max())
    notes = [*_taken(found), *(_other_route(other, found) for other in found.other_routes), *found.log.notes]
    if found.direction == "both" and 2 * scenario.service.cars == cars:
        notes.append(
            f"The trips have {cars} cars and service.cars is {cars // 2}, so today's train is the large unit. "
            "Plans will be compared with today's service."
        )
    if gap is not None:
        notes += _gap(gap)
        if gap.unserved >= 1:
            elsewhere = " Some may ride the routes that are named above." if found.other_routes else ""
            notes.append(f"The published trips have no journey for {gap.unserved:,.0f} passengers.{elsewhere}")
        if gap.long_waits:
            notes.append(_long_waits(gap.long_waits))
        if gap.peak_cars > cars:
            notes.append(f"The fullest train has riders for {gap.peak_cars:.1f} cars, but only {cars} cars.")
    if scenario.settings.synthetic:
        notes.append("The passengers are synthetic: give your own with --passengers.")
    return [*notes, "Cars and places are assumed: give --cars, and check passengers.per_car in scenario.toml."]


def depot_note(scenario: Scenario, published: Timetable, unsized: list[int]) -> str:
    """`published` has its empty runs, and the depots that are `unsized` were given without their room."""
    line, plan = scenario.line, published.plan
    note = (
        f"Every unit begins and ends the day in a depot. The published timetable has "
        f"{counted(int((plan.empty_cars > 0).sum()), 'empty run')} for that, and needs "
        f"{counted(stock_of(scenario, published).fleet_cars, 'car')}. The duties are made afresh, first in, first out."
    )
    if unsized:
        sizes = listing(f"{line.depots[station]} at {line.stations[station]}" for station in unsized)
        note += f" depot_cars is just what this day needs, {sizes}. Write the real room in stations.csv."
    return note
