"""The selected trips as a scenario without passengers, and as its timetable."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scenarios.files import replacing
from scenarios.gtfs.inference.blocks import blocks_of
from scenarios.gtfs.inference.calls import Calls, with_approximate_times_moved
from scenarios.gtfs.inference.demand import LONE_TRIP_WAIT_S, lead_s
from scenarios.gtfs.inference.fidelity import with_express_times
from scenarios.gtfs.inference.run_times import (
    allowed_gain_s,
    greatest_gain_s,
    shortest_dwell_s,
    shortest_run_s,
    typical_times,
)
from scenarios.gtfs.inference.signalling import under_signals
from scenarios.gtfs.inference.turning import with_feed_duties, with_siding_moves, with_sidings, with_turn_time
from scenarios.gtfs.layout.selection import Span
from scenarios.gtfs.log import ImportLog
from scenarios.gtfs.reading.trip import FeedTrip
from simcore.clock import format_time
from simcore.model.keys import build
from simcore.model.line import USUAL, Line
from simcore.model.plan import NOT_RUN, Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.model.sections import Sections
from simcore.model.settings import Settings

# A feed says nothing of rolling stock, so this stands in until the planner replaces it.
PER_CAR = 200


class PublishedDay(NamedTuple):
    """`line` has its stations and places, but as yet no times. `titles` are the scenario's name and description."""

    titles: Mapping[str, str]
    line: Line
    trips: list[FeedTrip]
    calls: Calls
    span: Span
    cars: int
    exported: bool


def _timetable(day: PublishedDay, calls: Calls, both: bool) -> Timetable:
    closed = np.where([trip.empty for trip in day.trips], day.cars, 0)
    # Railweave's own feeds have no empty runs, so a trip that nobody may board carries freight.
    freight = closed * day.exported
    plan = Plan.of(
        tuple(trip.name for trip in day.trips),
        day.line.stations,
        calls.departure[np.arange(len(day.trips)), calls.first].astype(np.int64),
        (day.cars - closed, freight),
        calls.stops,
        calls.direction if both else None,
        tree=day.line.tree,
        empty_cars=closed - freight,
    )
    arrival, departure = np.nan_to_num([calls.arrival, calls.departure], nan=NOT_RUN).astype(np.int64)
    return Timetable(plan, arrival, departure)


def _scenario(day: PublishedDay, line: Line, service: dict[str, Any], riders: dict[str, Any]) -> Scenario:
    """Its format follows from its keys. Its period is set once the line has its final times."""
    document = {
        **day.titles,
        "service": {"start": "00:00", "end": "24:00", **service},
        "passengers": {"per_car": PER_CAR, **riders},
    }
    return replacing.Scenario(build(Settings, document), line)


def _with_period(scenario: Scenario, plan: Plan, span: Span) -> Scenario:
    """The span that the trips serve: from a headway before the first to the last, as at the start of the line."""
    starts, ends = [], []
    for direction, way in enumerate(scenario.ways):
        trips = plan.one_way(direction)
        slid = np.sort((trips.departure - way.offset[trips.origin])[trips.passenger_cars > 0])
        if len(slid):
            starts.append(int(slid[0]) - lead_s(slid))
            ends.append(int(slid[-1]))
    start, end = max(span.start, min(starts)), max(ends)
    if end <= start:
        start = max(0, end - LONE_TRIP_WAIT_S)
        end = start + LONE_TRIP_WAIT_S
    return scenario.with_settings({"service.start": format_time(start), "service.end": format_time(end)})


def one_way_service(day: PublishedDay, log: ImportLog) -> tuple[Scenario, Timetable]:
    """Format 1 has one set of times, so they are the shortest, which every trip can keep."""

    def timed(gain_s: int) -> Line:
        return replace(day.line, sections=Sections.of(day.line.tree, shortest_run_s(calls, gain_s)[0]))

    log.notes.append("Run and dwell times are the shortest of any trip; the timetable keeps each trip's own.")
    calls = with_approximate_times_moved(day.calls)
    is_moved = (calls.arrival != day.calls.arrival) | (calls.departure != day.calls.departure)
    if moved := int(is_moved[calls.stops].sum()):
        log.notes.append(f"Moved {moved:,} approximate times that were quicker than any exact ones.")
    dwells = shortest_dwell_s(calls)
    dwell_s = int(dwells.min()) if np.isfinite(dwells).any() else 0
    calls = with_siding_moves(calls, np.zeros(len(day.line), np.int64), [])
    timetable = _timetable(day, calls, both=False)
    gain_s = allowed_gain_s(calls, greatest_gain_s(calls))
    scenario = _scenario(day, timed(0), {"cars": day.cars, "dwell_s": dwell_s, "units": len(day.trips)}, {})
    scenario = under_signals(scenario, timed(gain_s), gain_s, timetable, log) or scenario
    return _with_period(scenario, timetable.plan, day.span), timetable


def two_way_service(day: PublishedDay, log: ImportLog) -> tuple[Scenario, Timetable]:
    """Plans use the typical times, and the shortest keep the published timetable valid."""

    def timed(gain_s: int) -> Line:
        shortest = np.minimum(shortest_run_s(calls, gain_s), typical.run_s)
        return replace(
            day.line,
            sections=Sections.of(tree, typical.run_s[0], typical.run_s[1], shortest[0], shortest[1]),
            dwell_s=np.where(tree.ends, USUAL, dwell_s),
            min_dwell_s=np.where(tree.ends, USUAL, np.minimum(shortest_dwell_s(calls), dwell_s)).astype(np.int64),
            siding_cars=np.full(len(day.line), np.inf),
        )

    log.notes.append("Plans use typical run and dwell times. The timetable keeps each trip's own.")
    tree = day.line.tree
    typical = typical_times(day.calls)
    blocks = blocks_of(day.trips)
    dwell_s = typical.dwell_s.copy()
    # A trip cannot come out of its siding before midnight.
    np.minimum.at(dwell_s, day.calls.first, [int(trip.departure[0]) for trip in day.trips])
    calls = with_siding_moves(day.calls, dwell_s, blocks.turns)
    timetable = _timetable(day, calls, both=True)
    gain_s = allowed_gain_s(calls, typical.gain_s)
    service = {"directions": 2, "cars": day.cars // 2, "dwell_s": typical.usual_dwell_s, "regular": True}
    scenario = _scenario(day, timed(0), service, {"choice": "best", "crowding_factor": 1}).with_rules(catch_up=True)
    scenario = under_signals(scenario, timed(gain_s), gain_s, timetable, log) or scenario
    scenario = with_express_times(scenario, timetable, typical.gain_s - scenario.rules.skip_gain_s, log)
    scenario = with_turn_time(_with_period(scenario, timetable.plan, day.span), timetable, day.trips, blocks, log)
    timetable = with_feed_duties(scenario, timetable, day.trips, blocks, log)
    return replace(with_sidings(scenario, timetable, log), baseline=timetable.plan), timetable
