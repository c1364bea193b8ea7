"""What `check` says it understood of motion, demand and a timetable, for a planner to hold against the files."""

import numpy as np

from reports.text.wording import counted
from reports.views.motion import values_in_force
from scenarios.files.replacing import TableReader
from simcore.arrays import Floats
from simcore.clock import HOUR_S, short_time
from simcore.model.motion.calculation import Motion
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.model.sections import LEFT_OUT


def _assignment(dotted: str, value: float) -> str:
    return f"{dotted} = {value}" if isinstance(value, int) else f"{dotted} = {value:.3g}"


def motion_sentences(scenario: Scenario, motion: Motion) -> list[str]:
    """What the scenario leaves to motion, and what sets its headway."""
    values = values_in_force(scenario)
    if motion.junction_s is None:
        del values["rules.junction_s"]
    filled = [_assignment(key, value) for key, value in values.items() if not scenario.settings._states(key)]
    stated = [_assignment(key, value) for key, value in values.items() if scenario.settings._states(key)]
    times = scenario.line.sections._stated
    runs, filled_runs = len(motion.links), int((times[:2] == LEFT_OUT).sum())
    if filled_runs:
        filled.insert(0, "all run times" if filled_runs == runs else f"{filled_runs} of the {runs} run times")
    elif LEFT_OUT in times:
        filled.insert(0, "the shortest run times")
    if filled_runs < runs:
        stated.insert(0, "the other run times" if filled_runs else "all run times")
    before, station = (scenario.line.stations[end] for end in (motion.tightest.start, motion.tightest.end))
    lines = [
        f"Under {motion.signalling.kind} signalling, trains of {motion.train_m:g} m have a technical headway of "
        f"{motion.headway_s:.1f} s. It is set at {station}, on the way from {before}."
    ]
    if filled:
        lines.append(f"Filled in from the train and the track: {', '.join(filled)}.")
    if stated:
        lines.append(f"Stated, and so not worked out: {', '.join(stated)}.")
    if not scenario.rules.signalled:
        lines.append('Ideal rules ignore headways. Set rules.kind = "signalled" for plans that keep them.')
    return lines


def _by_hour(totals: Floats) -> str:
    """From the first hour that has any to the last."""
    used = np.flatnonzero(totals)
    return "; ".join(f"{hour:02d}h {totals[hour]:,.0f}" for hour in range(used[0], used[-1] + 1))


def demand_sentences(scenario: Scenario) -> list[str]:
    roles, rows = TableReader.of(scenario).roles, scenario.all_passengers
    lines = [f"Columns of the {kind} table: {roles[kind]}." for kind in ("passengers", "freight") if kind in roles]
    if rows.count.any():
        hours = range(int(rows.end.max()) // HOUR_S + 2)
        so_far = [rows.count @ np.clip((hour * HOUR_S - rows.start) / (rows.end - rows.start), 0, 1) for hour in hours]
        lines.append(f"Passengers by hour, in or outside the period: {_by_hour(np.diff(so_far).round(6))}.")
    return lines


def timetable_sentences(timetable: Timetable) -> list[str]:
    """For each direction, the first and the last trip, and the departures by hour."""
    plan = timetable.plan
    lines = []
    leaves = timetable.departure[np.arange(len(plan)), plan.origin]

    def trip(row: int) -> str:
        origin, destination = plan.origin[row], plan.destination[row]
        start = f"{plan.stations[origin]} {short_time(leaves[row])}"
        end = f"{plan.stations[destination]} {short_time(timetable.arrival[row, destination])}"
        return f"{plan.trips[row]}, {start} to {end}"

    for direction in np.unique(plan.direction):
        rows = np.flatnonzero(plan.direction == direction)
        first, last = rows[leaves[rows].argsort(kind="stable")[[0, -1]]]
        empty = np.count_nonzero(plan.empty_cars[rows])
        trips = counted(len(rows), "trip") + (f", {empty:,} of them empty" if empty else "")
        lines.append(f"Direction {direction} has {trips}. First: {trip(first)}. Last: {trip(last)}.")
        lines.append(f"  Departures by hour: {_by_hour(np.bincount(leaves[rows] // HOUR_S).astype(float))}.")
    return lines
