"""What the page links to on the diagram: reasons why a day is infeasible, figures, conflicts and manoeuvres."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from optimize.evaluation.diagnosis import diagnose, late_boxes, longest_stay, trains_under_way
from optimize.evaluation.evaluator import Evaluation
from optimize.evaluation.reasons import (
    FleetTooLarge,
    OutOfBalance,
    OutsideDepots,
    Reason,
    SidingOverflows,
    Undelivered,
    Unserved,
)
from railweave.editor.changes.fields import trips_text
from reports.text.reasons import worded
from reports.views.conflicts import hindrance_text, hindrances, manoeuvre_text
from reports.views.labels import duration_text
from simcore.arrays import Flags
from simcore.clock import short_time
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.manoeuvres import find_manoeuvres
from simcore.rules.stock import stock_of

Spot = dict[str, Any]
# A figure that says how far a plan is from feasible leads to the reason that goes with it.
_REASON_OF_FIGURE = {
    "passengers_unserved": Unserved,
    "boxes_undelivered": Undelivered,
    "imbalance_cars": OutOfBalance,
    "siding_excess_cars": SidingOverflows,
    "night_excess_cars": OutsideDepots,
}


def spot(kind: str, text: str, time: int | None, stations: Sequence[int], plan: Plan, rows: Sequence[int] = ()) -> Spot:
    directions = {int(plan.direction[row]) for row in rows}
    return {
        "kind": kind,
        "text": text,
        "time": None if time is None else int(time),
        "stations": [int(station) for station in stations],
        "trips": [plan.trips[row] for row in rows],
        "direction": directions.pop() if len(directions) == 1 else None,
    }


def _under_way(timetable: Timetable, time: int) -> list[int]:
    return np.flatnonzero((timetable.begins <= time) & (time < timetable.ends)).tolist()


def _nearest(timetable: Timetable, station: int, time: int) -> list[int]:
    """The trips that leave a station closest to a time, or end there."""
    apart_s = np.where(timetable.plan.stops[:, station], np.abs(timetable.departure[:, station] - time), np.inf)
    return np.flatnonzero(np.isfinite(apart_s) & (apart_s == apart_s.min())).tolist()


def _differing(plan: Plan, opened: Plan, *columns: str) -> Flags:
    """By trip, whether it is new, or differs in one of these from the trip of its name in the plan as opened."""
    row_of = {name: row for row, name in enumerate(opened.trips)}
    twins = np.array([row_of.get(name, -1) for name in plan.trips])
    differs = [(getattr(plan, name) != getattr(opened, name)[twins]).reshape(len(plan), -1) for name in columns]
    return np.asarray((twins < 0) | np.hstack(differs).any(axis=1))


class SpotFinder:
    def __init__(self, scenario: Scenario, opened: Timetable) -> None:
        self._scenario = scenario
        self._opened = opened

    def _unbalancing(self, timetable: Timetable) -> list[int]:
        """The edited trips that leave cars where there are too many, or take them from where there are too few.

        Without any, the last trips to bring such cars.
        """
        plan = timetable.plan
        surplus = stock_of(self._scenario, timetable).surplus
        at_start, at_end = (
            np.array([surplus.get(pool, 0) for pool in zip(ends.tolist(), plan.cars.tolist(), strict=True)])
            for ends in (plan.origin, plan.destination)
        )
        edited = _differing(plan, self._opened.plan, "origin", "destination", "cars")
        suspects = edited & ((at_end > 0) | (at_start < 0))
        if suspects.any():
            return np.flatnonzero(suspects).tolist()
        # Cancelling a trip from a station that is short of cars mends both its ends.
        ranked = np.lexsort((-timetable.ends, at_start >= 0))
        found: list[int] = []
        for (station, length), units in surplus.items():
            brings = (plan.destination[ranked] == station) & (plan.cars[ranked] == length)
            found += ranked[brings][: max(0, units)].tolist()
        return found

    def _trips_behind(self, reason: Reason, timetable: Timetable) -> list[int]:
        """For a reason that names no trips itself."""
        if isinstance(reason, OutOfBalance):
            return self._unbalancing(timetable)
        if isinstance(reason, FleetTooLarge) and reason.time is not None:
            return _under_way(timetable, reason.time)
        if reason.station is None:
            return []
        if reason.time is not None:
            return _nearest(timetable, reason.station, reason.time)
        if isinstance(reason, SidingOverflows | OutsideDepots):
            # Too many cars stand there overnight: the first trip to take one away, and the last to bring one.
            plan = timetable.plan
            starting, ending = (np.flatnonzero(ends == reason.station) for ends in (plan.origin, plan.destination))
            return [*starting[timetable.begins[starting].argsort()[:1]], *ending[timetable.ends[ending].argsort()[-1:]]]
        return []

    def _reason(self, reason: Reason, timetable: Timetable) -> Spot:
        plan = timetable.plan
        rows = reason.rows or self._trips_behind(reason, timetable)
        stations = [] if reason.station is None else [reason.station]
        found = spot("reason", worded(reason), reason.time, stations, plan, rows)
        if rows and isinstance(reason, OutOfBalance):
            found["hint"] = f"Change or cancel {trips_text(found['trips'])}, or press E to make the empty runs."
        if isinstance(reason, OutsideDepots):
            found["hint"] = "Press E to make the empty runs."
        return found

    def reasons(self, evaluation: Evaluation) -> list[Spot]:
        return [self._reason(reason, evaluation.timetable) for reason in diagnose(self._scenario, evaluation)]

    def manoeuvres(self, evaluation: Evaluation) -> list[Spot]:
        plan = evaluation.timetable.plan
        line = self._scenario.line
        return [
            spot(move.kind, manoeuvre_text(move, plan.trips, line), move.time, move.stations, plan, move.rows)
            for move in sorted(find_manoeuvres(evaluation.timetable), key=lambda move: move.time)
        ]

    @cached_property
    def _lost_at_first_s(self) -> dict[tuple[str, str, str], int]:
        names = self._opened.plan.trips
        found = hindrances(self._scenario, self._opened)
        return {(names[loss.row], names[loss.cause], loss.kind): loss.lost_s for loss in found}

    def conflicts(self, evaluation: Evaluation) -> list[Spot]:
        """Those that are new or larger since the plan was opened come first."""
        plan = evaluation.timetable.plan
        spots = []
        for loss in hindrances(self._scenario, evaluation.timetable):
            at_first_s = self._lost_at_first_s.get((plan.trips[loss.row], plan.trips[loss.cause], loss.kind), 0)
            found = spot("conflict", hindrance_text(loss, plan), loss.time, loss.stations, plan, [loss.cause, loss.row])
            spots.append(found | {"isNew": loss.lost_s > at_first_s})
        return sorted(spots, key=lambda found: not found["isNew"])

    def _fullest_trip(self, evaluation: Evaluation) -> Spot:
        timetable = evaluation.timetable
        plan = timetable.plan
        places = plan.passenger_cars * self._scenario.settings.passengers.per_car
        shares = evaluation.loads.passengers / np.where(places > 0, places, np.inf)[:, None]
        row, station = divmod(int(np.where(plan.next_station >= 0, shares, -1).argmax()), len(plan.stations))
        leaves = timetable.departure[row, station]
        where = f"{plan.stations[station]} at {short_time(leaves)}"
        text = f"{plan.trips[row]} is the fullest trip: it leaves {where} {shares[row, station]:.0%} full."
        return spot("figure", text, leaves, [station], plan, [row])

    def _longest_wait(self, timetable: Timetable) -> Spot | None:
        stay = longest_stay(self._scenario, timetable, timetable)
        if stay is None:
            return None
        plan = timetable.plan
        station, destination = (plan.stations.index(name) for name in (stay.station, stay.destination))
        onward = plan.tree.toward[station, destination]
        rows = [row for row in _nearest(timetable, station, stay.until) if plan.next_station[row, station] == onward]
        text = (
            f"Riders for {stay.destination} wait longest, at {stay.station}: {duration_text(stay.until - stay.since)}, "
            f"until {trips_text([plan.trips[row] for row in rows])} leaves at {short_time(stay.until)}."
        )
        return spot("figure", text, stay.until, [station], plan, rows)

    def _longest_freight_delay(self, evaluation: Evaluation) -> Spot:
        timetable = evaluation.timetable
        boxes = late_boxes(self._scenario, evaluation.figures.max_freight_delay_min, 0, timetable)
        text = f"The boxes from {boxes.origin} to {boxes.destination} that {boxes.trip} takes wait longest."
        return spot(
            "figure", text, boxes.time, [timetable.plan.stations.index(boxes.origin)], timetable.plan, boxes.rows
        )

    def _most_trains(self, timetable: Timetable) -> Spot:
        times, trains = trains_under_way(timetable)
        time = int(times[trains.argmax()])
        text = f"The most trains are under way at {short_time(time)}. Their trips are selected."
        return spot("figure", text, time, [], timetable.plan, _under_way(timetable, time))

    def _most_cars(self, timetable: Timetable) -> Spot:
        """When the most cars are running or turning, which is what a fleet must cover."""
        service = self._scenario.service
        begins = timetable.begins
        free = timetable.ends + service.turn_s + service.recovery_s
        is_busy = (begins <= begins[:, None]) & (begins[:, None] < free)
        peak = int((is_busy @ timetable.plan.cars).argmax())
        text = f"The most cars are running or turning at {short_time(begins[peak])}. Their trips are selected."
        return spot("figure", text, begins[peak], [], timetable.plan, np.flatnonzero(is_busy[peak]).tolist())

    def _edited_trips(self, plan: Plan) -> Spot:
        rows = np.flatnonzero(_differing(plan, self._opened.plan, "packed")).tolist()
        text = "This figure is of the whole day."
        if rows:
            text += f" Selected are the trips that you changed: {trips_text([plan.trips[row] for row in rows])}."
        return spot("figure", text, None, [], plan, rows)

    def figure(self, evaluation: Evaluation, name: str) -> Spot:
        """Where a figure comes from. One that has no single place leads to the trips that were edited."""
        timetable = evaluation.timetable
        match name:
            case "peak_load" | "overload":
                return self._fullest_trip(evaluation)
            case "max_wait_min" if found := self._longest_wait(timetable):
                return found
            case "max_freight_delay_min" if evaluation.figures.max_freight_delay_min:
                return self._longest_freight_delay(evaluation)
            case "peak_trains":
                return self._most_trains(timetable)
            case "fleet_cars" | "fleet_units":
                return self._most_cars(timetable)
        if name in _REASON_OF_FIGURE:
            for reason in diagnose(self._scenario, evaluation):
                if isinstance(reason, _REASON_OF_FIGURE[name]):
                    return self._reason(reason, timetable)
        return self._edited_trips(timetable.plan)
