"""What the page links to on the diagram: reasons why a day is infeasible, resolved conflicts, and manoeuvres."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluation
from railweave.editor.views.clashes import ClashFinder
from reports.text.reasons import worded
from reports.views.conflicts import manoeuvre_text, remedies
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.manoeuvres import find_manoeuvres
from simcore.timetabler import make_timetable

Spot = dict[str, Any]


def _spot(kind: str, text: str, time: int | None, stations: Sequence[int], plan: Plan, rows: Sequence[int]) -> Spot:
    return {
        "kind": kind,
        "text": text,
        "time": None if time is None else int(time),
        "stations": [int(station) for station in stations],
        "trips": [plan.trips[row] for row in rows],
        "direction": int(plan.direction[rows[0]]) if len(rows) else None,
    }


def _reasons(scenario: Scenario, evaluation: Evaluation) -> Iterator[Spot]:
    for reason in diagnose(scenario, evaluation):
        stations = [] if reason.station is None else [reason.station]
        yield _spot("reason", worded(reason), reason.time, stations, evaluation.timetable.plan, reason.rows)


def _manoeuvres(scenario: Scenario, timetable: Timetable) -> Iterator[Spot]:
    plan = timetable.plan
    for move in sorted(find_manoeuvres(timetable), key=lambda move: move.time):
        yield _spot(
            move.kind, manoeuvre_text(move, plan.trips, scenario.line), move.time, move.stations, plan, move.rows
        )


class SpotFinder:
    """`pause` is called between the steps of the work, and may raise to end it."""

    def __init__(self, scenario: Scenario, opened: Timetable) -> None:
        self._scenario = scenario
        self._opened = opened
        self._clashes = ClashFinder(scenario)
        self._at_first: set[tuple[frozenset[str], int]] | None = None

    def _unhindered(self, timetable: Timetable) -> Timetable:
        return make_timetable(self._scenario, timetable.plan, hindered=False)

    def reasons_and_manoeuvres(self, evaluation: Evaluation, pause: Callable[[], None]) -> dict[str, list[Spot]]:
        reasons = list(_reasons(self._scenario, evaluation))
        pause()
        return {"reasons": reasons, "manoeuvres": list(_manoeuvres(self._scenario, evaluation.timetable))}

    def conflicts(self, evaluation: Evaluation, pause: Callable[[], None]) -> dict[str, list[Spot]]:
        """Those that the plan as opened did not have come first."""
        timetable = evaluation.timetable
        plan = evaluation.timetable.plan
        spots = []
        if self._at_first is None:
            old = self._clashes.find(self._unhindered(self._opened), self._opened, pause)
            self._at_first = {(frozenset(clash.units), clash.station) for clash in old}
        unhindered = self._unhindered(timetable)
        row_of = {name: row for row, name in enumerate(plan.trips)}
        clashes = self._clashes.find(unhindered, timetable, pause)
        pause()
        fixes = remedies(self._scenario.line, clashes, unhindered, timetable) if clashes else []
        for clash, remedy in zip(clashes, fixes, strict=True):
            text = f"{', '.join(clash.units)} at {clash.place}: {clash.detail}. Resolved: {remedy}."
            spot = _spot("conflict", text, clash.time, [clash.station], plan, [row_of[name] for name in clash.units])
            spots.append(spot | {"isNew": (frozenset(clash.units), clash.station) not in self._at_first})
        return {"conflicts": sorted(spots, key=lambda spot: not spot["isNew"])}
