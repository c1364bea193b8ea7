"""Who gains and who loses against the plan as opened: by branch, by station and by half hour."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from optimize.advice.rider_shifts import RiderShifts
from optimize.evaluation.rider_groups import RiderGroups, rider_groups
from railweave.editor.views.spots import spot
from simcore.arrays import Flags, Floats
from simcore.clock import short_time
from simcore.model.figures import NEGLIGIBLE, amount_text
from simcore.model.line import Line
from simcore.model.loads import HALF_HOUR_S
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario


def _branches(line: Line) -> Iterator[tuple[str, list[int]]]:
    """The stretches of a line between its junctions and ends, each with its name and its stations."""
    tree = line.tree
    if tree.is_plain:
        return
    stretches: list[list[int]] = []
    for upper, lower in zip(tree.upper.tolist(), tree.lower.tolist(), strict=True):
        if tree.junctions[upper] or tree.ends[upper]:
            stretches.append([upper, lower])
        else:
            next(stretch for stretch in stretches if stretch[-1] == upper).append(lower)
    for stretch in stretches:
        name = f"{line.stations[stretch[0]]} – {line.stations[stretch[-1]]}"
        yield name, [station for station in stretch if not tree.junctions[station]]


def _amounts(shifts: RiderShifts, after: RiderGroups) -> dict[str, Floats]:
    """The columns of the tables, by origin, destination and half hour."""
    return {
        "lose": shifts.losers,
        "gain": np.where(shifts.better_off, shifts.riders, 0),
        "unserved": shifts.stranded,
        "minutes": np.nan_to_num(shifts.longer_min) * after.served,
    }


def _riders_text(riders: float) -> str:
    count = amount_text(riders)
    return "1 rider" if count == "1" else f"{count} riders"


def _summary(totals: dict[str, float]) -> str:
    if max(map(abs, totals.values())) < NEGLIGIBLE:
        return "Riders fare as in the plan as opened."
    if totals["lose"] or totals["gain"]:
        gain = amount_text(totals["gain"]) if totals["gain"] else "none"
        text = f"Journeys are over a minute longer for {_riders_text(totals['lose'])}, and shorter for {gain}."
    else:
        text = "No group's journeys change by over a minute."
    if totals["unserved"] > NEGLIGIBLE:
        text += f" No longer served: {_riders_text(totals['unserved'])}."
    longer = "more" if totals["minutes"] >= 0 else "less"
    return f"{text} All journeys together take {abs(totals['minutes']):,.0f} min {longer}."


def _rows(
    groups: dict[str, Flags], amounts: dict[str, Floats], shifts: RiderShifts, plan: Plan
) -> list[dict[str, Any]]:
    """One for each group that anything changes for. It leads to the station and the half hour that change most."""
    rows = []
    change = np.abs(amounts["minutes"]) + HALF_HOUR_S / 60 * np.abs(amounts["unserved"])
    for name, members in groups.items():
        sums = {column: round(float((amount * members).sum())) for column, amount in amounts.items()}
        if any(sums.values()):
            station, half_hour = divmod(int((change * members).sum(axis=1).argmax()), len(shifts.starts))
            start = int(shifts.starts[half_hour])
            where = f"{plan.stations[station]} in the half hour from {short_time(start)}"
            text = f"{name}: journeys change most for those who set out from {where}."
            rows.append({"name": name, **sums, "spot": spot("riders", text, start + HALF_HOUR_S // 2, [station], plan)})
    return rows


class RiderComparison:
    """Like the figures, it is the evaluator's view, in which everybody finds room."""

    def __init__(self, scenario: Scenario, opened: Timetable) -> None:
        self._scenario = scenario
        self._opened = opened

    @cached_property
    def _before(self) -> RiderGroups:
        return rider_groups(self._scenario, self._opened)

    def _groups(self, shifts: RiderShifts) -> dict[str, dict[str, Flags]]:
        """By the title of each table and the name of each row, its riders."""
        line = self._scenario.line
        origin, destination, half_hour = np.ix_(*map(range, shifts.riders.shape))
        return {
            "To or from a branch": {
                name: np.isin(origin, stations) | np.isin(destination, stations) for name, stations in _branches(line)
            },
            "Setting out from": {name: origin == station for station, name in enumerate(line.stations)},
            "Setting out at": {
                f"{short_time(start)}–{short_time(start + HALF_HOUR_S)}": half_hour == number
                for number, start in enumerate(shifts.starts.tolist())
            },
        }

    def data(self, timetable: Timetable) -> dict[str, Any]:
        if timetable == self._opened:
            return {"summary": _summary({"minutes": 0}), "tables": []}
        after = rider_groups(self._scenario, timetable)
        shifts = RiderShifts.between(self._before, after)
        amounts = _amounts(shifts, after)
        tables = {
            title: _rows(groups, amounts, shifts, timetable.plan) for title, groups in self._groups(shifts).items()
        }
        return {
            "summary": _summary({column: float(amount.sum()) for column, amount in amounts.items()}),
            "tables": [{"title": title, "rows": rows} for title, rows in tables.items() if rows],
        }
