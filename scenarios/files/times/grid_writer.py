"""A timetable as a grid, which reads back to the same plan and times."""

import numpy as np
import pandas as pd

from simcore.clock import format_time
from simcore.model.plan import Timetable

_WAYS = ("down", "up")


def _cell(time: int, runs: bool, stops: bool) -> str:
    if not runs:
        return ""
    return format_time(time) if stops else f"pass {format_time(time)}"


def _block(timetable: Timetable, direction: int) -> pd.DataFrame:
    plan = timetable.plan
    rows = timetable.plan.rows(direction)
    about: dict[str, object] = {
        "passenger_cars": plan.passenger_cars[rows],
        "freight_cars": plan.freight_cars[rows],
    }
    if plan.empty_cars.any():
        about["empty_cars"] = plan.empty_cars[rows]
    if plan.duties or timetable.duties:
        about = {"unit": np.array(timetable.units, object)[rows], **about}
    if timetable.rounding_s:
        about["rounding_s"] = np.full(len(rows), timetable.rounding_s)
    lines = [[role, "", *np.asarray(values).tolist()] for role, values in about.items()]
    runs = plan.runs[rows]
    stops = plan.stops[rows]
    origin = plan.origin[rows]
    stations = np.flatnonzero(runs.any(axis=0))
    for station in stations[::-1] if direction else stations:
        marks = {"arr": timetable.arrival, "dep": timetable.departure}
        # At an end of the line, trips only leave or only arrive.
        if plan.tree.ends[station]:
            del marks["arr" if station in origin else "dep"]
        for mark, times in marks.items():
            cells = map(_cell, times[rows, station].tolist(), runs[:, station], stops[:, station])
            lines.append([plan.stations[station], mark, *cells])
    return pd.DataFrame(lines, columns=["trip", "", *(plan.trips[row] for row in rows)], dtype=object)


def grid_sheets(timetable: Timetable) -> dict[str, pd.DataFrame]:
    """A sheet for each direction, with its stations in running order."""
    directions = np.unique(timetable.plan.direction).tolist()
    return {f"grid {_WAYS[direction]}": _block(timetable, direction) for direction in directions}


def grid_frame(timetable: Timetable) -> pd.DataFrame:
    """The directions under each other, with an empty row between."""
    lines: list[list[object]] = []
    for block in grid_sheets(timetable).values():
        lines += [[], list(block.columns), *block.to_numpy().tolist()]
    width = max(map(len, lines))
    header, *body = (line + [""] * (width - len(line)) for line in lines[1:])
    return pd.DataFrame(body, columns=header, dtype=object)
