"""A feed says nothing of signals, so an import assumes those that its timetable obeys."""

from dataclasses import replace

import numpy as np

from scenarios.gtfs.log import ImportLog
from simcore.arrays import Ints
from simcore.clock import short_time
from simcore.errors import listing
from simcore.model.line import Line
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.settings import Rules
from simcore.model.tree import NO_STATION
from simcore.rules.checker import Breach, find_breaches

ORDER_RULE, TRACK_RULE = 5, 6


def _moves(timetable: Timetable) -> list[tuple[Ints, Ints]]:
    """The times of the arrivals, and of the departures, at each station in each direction.

    Each comes with its track: at a junction the station at the section's far end, and NO_STATION for the siding.
    """
    plan = timetable.plan
    moves = []
    for times, ends in ((timetable.arrival, plan.origin), (timetable.departure, plan.destination)):
        for station, direction in np.ndindex(len(plan.stations), 2):
            rows = np.flatnonzero(plan.runs[:, station] & (plan.direction == direction))
            tracks = plan.tree.toward[station, ends[rows]] if plan.tree.junctions[station] else np.zeros_like(rows)
            moves.append((times[rows, station], tracks))
    return moves


def _fitted_rules(scenario: Scenario, timetable: Timetable) -> dict[str, int]:
    """The default spacings, shortened to the closest moves; and room for the longest train."""
    headway_s = Rules().min_headway_s
    junction_s = Rules().junction_s
    longest = 1
    for times, tracks in _moves(timetable):
        for track in np.unique(tracks):
            _, trips = np.unique(times[(tracks == track) | (tracks == NO_STATION)], return_counts=True)
            longest = trips.max(initial=longest)
            headway_s = np.diff(np.unique(times[tracks == track])).min(initial=headway_s)
            others = times[(tracks != track) & (tracks != NO_STATION)]
            siding = times[tracks == NO_STATION]
            if track != NO_STATION:
                to_siding = np.abs(times[tracks == track] - siding[:, None])
                junction_s = to_siding[to_siding > 0].min(initial=junction_s)
                junction_s = np.abs(times[tracks == track] - others[:, None]).min(initial=junction_s)
    most_cars = max(2 * scenario.service.cars, longest * timetable.plan.cars.max())
    rules = {"min_headway_s": int(headway_s), "max_platoon_cars": int(most_cars)}
    return rules if scenario.line.tree.is_plain else rules | {"junction_s": int(junction_s)}


def _described(breaches: list[Breach]) -> str:
    """Overtaking is the usual cause, and the other breaches mostly follow from it."""
    causes: dict[frozenset[str], Breach] = {}
    for breach in [breach for breach in breaches if breach.rule == ORDER_RULE] or breaches:
        causes.setdefault(frozenset(breach.units), breach)
    return listing(
        (
            f"{' and '.join(cause.units)} ({cause.name}, {cause.place}, {short_time(cause.time)})"
            for cause in causes.values()
        ),
        3,
    )


def under_signals(scenario: Scenario, line: Line, gain_s: int, timetable: Timetable, log: ImportLog) -> Scenario | None:
    """The scenario on this line, with signalled rules and loops that the timetable obeys, if there are any."""
    rules = _fitted_rules(scenario, timetable)
    scenario = replace(scenario, line=line).with_rules(kind="signalled", skip_gain_s=gain_s, **rules)
    breaches = find_breaches(scenario, timetable)
    if crowded := {breach.station for breach in breaches if breach.rule in (ORDER_RULE, TRACK_RULE)}:
        scenario = scenario.with_loops(line.stations[station] for station in crowded)
        breaches = find_breaches(scenario, timetable)
    if breaches:
        log.notes.append(
            f"The rules are ideal, since trains meet in ways that signalled rules do not allow: {_described(breaches)}."
        )
        return None
    spacings = ", ".join(f"{key} is {value}" for key, value in rules.items() if key != "max_platoon_cars")
    log.notes.append(f"Signalling figures and passing loops are assumed, to fit the timetable: {spacings}.")
    return scenario
