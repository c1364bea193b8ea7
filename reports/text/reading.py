"""What `check` says it understood of the demand and of a timetable, so that a planner can hold it against her files."""

import numpy as np

from reports.text.wording import counted
from scenarios.files.replacing import Replacer
from simcore.arrays import Floats
from simcore.clock import HOUR_S, short_time
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario


def _by_hour(totals: Floats) -> str:
    """From the first hour that has any to the last."""
    used = np.flatnonzero(totals)
    return "; ".join(f"{hour:02d}h {totals[hour]:,.0f}" for hour in range(used[0], used[-1] + 1))


def demand_sentences(scenario: Scenario) -> list[str]:
    roles, rows = Replacer.of(scenario).roles, scenario.all_passengers
    lines = [f"Columns of the {kind} table: {roles[kind]}." for kind in ("passengers", "freight") if kind in roles]
    if rows.count.any():
        hours = range(int(rows.end.max()) // HOUR_S + 2)
        so_far = [rows.count @ np.clip((hour * HOUR_S - rows.start) / (rows.end - rows.start), 0, 1) for hour in hours]
        lines.append(f"Passengers by hour, in or outside the period: {_by_hour(np.diff(so_far).round(6))}.")
    return lines


def timetable_sentences(timetable: Timetable) -> list[str]:
    """For each direction, the first and the last trip, and the departures by hour."""
    plan, lines = timetable.plan, []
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
