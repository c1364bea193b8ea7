"""Finds what an infeasible plan is short of, and which limits it breaks, where and when."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from optimize.evaluation.capacity import busiest_section, crossing, name_between, over_sections, section_as_run
from optimize.evaluation.evaluator import Evaluation
from optimize.evaluation.reasons import (
    BelowMinLoad,
    CarsLeftOver,
    CarsOvernight,
    DutyCannotBeRun,
    FleetTooLarge,
    FreightTooLate,
    LeftBehind,
    LongestStay,
    MoreDutyFaults,
    OutOfBalance,
    OutsideDepots,
    Overloaded,
    Reason,
    SidingOverflows,
    Stranded,
    TooManyTrains,
    Undelivered,
    Unserved,
    WaitTooLong,
)
from optimize.evaluation.rider_groups import waves_of
from simcore.arrays import Floats, Ints
from simcore.model.figures import NEGLIGIBLE, Figures, Shortfall, ShortfallKind, shortfalls_in
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import Stock, duty_faults, stock_of

DUTY_FAULTS_SHOWN = 3


def _out_of_balance(scenario: Scenario, stock: Stock) -> OutOfBalance:
    by_cars = sorted(
        ((station, length, length * units) for (station, length), units in stock.surplus.items() if units),
        key=lambda left_over: left_over[2],
    )
    return OutOfBalance(
        tuple(CarsLeftOver(scenario.line.stations[station], length, cars) for station, length, cars in by_cars),
        several_lengths=len({length for _, length in stock.surplus}) > 1,
        station=by_cars[0][0],
    )


def _overflows(scenario: Scenario, stock: Stock) -> Iterator[SidingOverflows]:
    for station, (times, cars) in stock.standing.items():
        room = scenario.standing_room[station]
        over = np.flatnonzero(cars > room)
        if len(over):
            peak = int(cars.argmax())
            clears = np.flatnonzero(cars[over[0] :] <= room)
            yield SidingOverflows(
                scenario.line.stations[station],
                room,
                int(cars[peak]),
                since=int(times[over[0]]) if over[0] else None,
                until=int(times[over[0] + clears[0]]) if len(clears) else None,
                station=station,
                time=int(times[peak]) if peak else None,
            )


def _outside_depots(scenario: Scenario, stock: Stock) -> OutsideDepots:
    line = scenario.line
    over = {station: cars for station, cars in stock.overnight.items() if max(cars) > line.depots[station]}
    stations = (CarsOvernight(line.stations[at], *cars, int(line.depots[at])) for at, cars in over.items())
    return OutsideDepots(tuple(stations), station=min(over))


def _large_fleet(scenario: Scenario, stock: Stock, timetable: Timetable, limit: int) -> FleetTooLarge:
    service, plan = scenario.service, timetable.plan
    times = np.concatenate([timetable.ends + service.turn_s + service.recovery_s, timetable.begins])
    order = times.argsort(kind="stable")
    busy = np.concatenate([-plan.cars, plan.cars])[order].cumsum()
    at_dawn = np.bincount(
        [station for station, _ in stock.starting], [length * units for (_, length), units in stock.starting.items()]
    )
    places = tuple((plan.stations[station], int(at_dawn[station])) for station in at_dawn.nonzero()[0])
    return FleetTooLarge(stock.fleet_cars, limit, places, int(busy.max()), time=int(times[order][busy.argmax()]))


def trains_under_way(timetable: Timetable) -> tuple[Ints, Ints]:
    """The times at which trains enter or clear a section, and the number under way from each."""
    plan = timetable.plan
    trips, here = np.nonzero(plan.next_station >= 0)
    there = plan.next_station[trips, here]
    clears = np.where(
        there == plan.destination[trips], timetable.arrival[trips, there], timetable.departure[trips, there]
    )
    trains, train = np.unique([timetable.departure[trips, here], here, there], axis=1, return_inverse=True)
    begins, ends = trains[0], trains[0].copy()
    np.maximum.at(ends, train.ravel(), clears)
    times = np.union1d(begins, ends)
    return times, begins.searchsorted(times, side="right") - np.sort(ends).searchsorted(times, side="right")


def _too_many_trains(timetable: Timetable, limit: int) -> TooManyTrains:
    times, trains = trains_under_way(timetable)
    over = np.flatnonzero(trains > limit)
    peak = int(times[trains.argmax()])
    plan = timetable.plan
    rows = np.arange(len(plan))
    running = (timetable.departure[rows, plan.origin] <= peak) & (peak < timetable.arrival[rows, plan.destination])
    since, until = int(times[over[0]]), int(times[over[-1] + 1])
    over_s = int(np.diff(times)[over].sum())
    return TooManyTrains(int(trains.max()), limit, since, until, over_s, time=peak, rows=tuple(rows[running].tolist()))


def _longest_stays(scenario: Scenario, as_run: Timetable, planned: Timetable) -> Iterator[LongestStay]:
    """For each platform, among those who begin there: the longest first wait, and the longest at a change."""
    names = scenario.line.stations
    for platform, edges, riders, outlook in waves_of(scenario, as_run, planned):
        first_wait_s = np.where((riders > 0) & ~np.isnan(outlook["leaves"]), outlook["leaves"] - edges[:-1, None], 0)
        for wait_s, changing in ((first_wait_s, False), (np.where(riders > 0, outlook["longest_change_s"], 0), True)):
            span, column = divmod(int(wait_s.argmax()), wait_s.shape[1])
            ahead = outlook[span, column]
            station, since = (
                (ahead["change_at"], ahead["change_since"]) if changing else (platform.station, edges[span])
            )
            if wait_s[span, column] > 0:
                until = int(since + wait_s[span, column])
                destination = names[platform.destinations[column]]
                yield LongestStay(names[int(station)], destination, int(since), until, changing)


def longest_stay(scenario: Scenario, as_run: Timetable, planned: Timetable) -> LongestStay | None:
    stays = _longest_stays(scenario, as_run, planned)
    return max(stays, key=lambda stay: (stay.until - stay.since, -stay.since), default=None)


def _long_wait(scenario: Scenario, wait: Shortfall, as_run: Timetable, planned: Timetable) -> WaitTooLong:
    stay = longest_stay(scenario, as_run, planned)
    if stay is None or (stay.until - stay.since) / 60 - wait.limit < NEGLIGIBLE:
        return WaitTooLong(wait.value, wait.limit, None, scenario.best_journeys)
    station = scenario.line.stations.index(stay.station)
    return WaitTooLong(wait.value, wait.limit, stay, scenario.best_journeys, station=station, time=stay.since)


def late_boxes(scenario: Scenario, delay_min: float, limit: float, timetable: Timetable) -> FreightTooLate:
    lots = scenario.freight
    plan = timetable.plan
    names = scenario.line.stations
    leaves = lots.ready + round(delay_min * 60)
    # The lot and the trip are those whose times differ by just that delay.
    fits = plan.stops[:, lots.origin] & plan.stops[:, lots.destination] & (plan.freight_cars > 0)[:, None]
    fits &= timetable.departure[:, lots.origin] == leaves
    fits &= plan.direction[:, None] == (lots.origin > lots.destination)
    trip, lot = divmod(int(fits.argmax()), len(leaves))
    return FreightTooLate(
        delay_min,
        limit,
        names[lots.origin[lot]],
        names[lots.destination[lot]],
        int(lots.ready[lot]),
        plan.trips[trip],
        station=int(lots.origin[lot]),
        time=int(leaves[lot]),
        rows=(trip,),
    )


def _duty_reasons(scenario: Scenario, planned: Timetable) -> Iterator[Reason]:
    faults = duty_faults(scenario, planned)
    for fault in faults[:DUTY_FAULTS_SHOWN]:
        station, time = planned.plan.origin[fault.trips[1]], planned.begins[fault.trips[1]]
        yield DutyCannotBeRun(fault, station=int(station), time=int(time), rows=fault.trips)
    if len(faults) > DUTY_FAULTS_SHOWN:
        yield MoreDutyFaults(len(faults))


def _limit_reasons(scenario: Scenario, figures: Figures, as_run: Timetable, planned: Timetable) -> Iterator[Reason]:
    broken = {shortfall.kind: shortfall for shortfall in shortfalls_in(figures)}
    if ShortfallKind.IMBALANCE in broken:
        yield _out_of_balance(scenario, stock_of(scenario, planned))
    if ShortfallKind.SIDING_EXCESS in broken:
        yield from _overflows(scenario, stock_of(scenario, planned))
    if ShortfallKind.NIGHT_EXCESS in broken:
        yield _outside_depots(scenario, stock_of(scenario, planned))
    if fleet := broken.get(ShortfallKind.FLEET):
        yield _large_fleet(scenario, stock_of(scenario, planned), planned, int(fleet.limit))
    if ShortfallKind.LATE_TURNS in broken:
        yield from _duty_reasons(scenario, planned)
    if wait := broken.get(ShortfallKind.WAIT):
        yield _long_wait(scenario, wait, as_run, planned)
    if delay := broken.get(ShortfallKind.FREIGHT_DELAY):
        yield late_boxes(scenario, delay.value, delay.limit, as_run)
    if trains := broken.get(ShortfallKind.TRAINS):
        yield _too_many_trains(as_run, int(trains.limit))


def _overloaded(scenario: Scenario, evaluation: Evaluation) -> Overloaded:
    plan, people = evaluation.timetable.plan, scenario.settings.passengers
    places = plan.passenger_cars * people.per_car * people.max_load
    excess = evaluation.loads.passengers - places[:, None]
    trip, station = divmod(int(excess.argmax()), len(scenario.line))
    return Overloaded(
        int((excess.max(axis=1) >= NEGLIGIBLE).sum()),
        len(plan),
        plan.lookup.what,
        plan.trips[trip],
        name_between(scenario.line, station, plan.next_station[trip, station]),
        evaluation.loads.passengers[trip, station],
        places[trip],
        station=station,
        time=int(evaluation.timetable.departure[trip, station]),
        rows=(trip,),
    )


def _unserved(scenario: Scenario, evaluation: Evaluation, planned: Timetable) -> Unserved | Stranded:
    names, as_run = scenario.line.stations, evaluation.timetable
    by_pair = np.zeros((len(names), len(names)))
    last = np.full_like(by_pair, np.nan)
    on_the_way = 0.0
    for platform, _, riders, outlook in waves_of(scenario, as_run, planned):
        pairs = platform.station, platform.destinations
        never_leave = np.isnan(outlook["leaves"])
        by_pair[pairs] = (riders * never_leave).sum(axis=0)
        last[pairs] = np.fmax.reduce(platform.outlook["leaves"])
        on_the_way += riders[np.isnan(outlook["arrives"]) & ~never_leave].sum()
    if by_pair.max() < NEGLIGIBLE / by_pair.size:
        missed = bool(on_the_way > 0)
        return Stranded(full=not missed or evaluation.figures.passengers_left_behind >= NEGLIGIBLE, missed=missed)
    origin, destination = divmod(int(by_pair.round(9).argmax()), len(names))
    return Unserved(
        by_pair.max(),
        names[origin],
        names[destination],
        as_run.plan.lookup.what,
        scenario.best_journeys,
        station=origin,
        time=None if np.isnan(last[origin, destination]) else int(last[origin, destination]),
    )


def _undelivered(scenario: Scenario, evaluation: Evaluation) -> Undelivered:
    cars = scenario.freight_cars
    plan = evaluation.timetable.plan
    line = scenario.line
    lots = scenario.freight
    needed = crossing(line, lots, lots.boxes)
    carried = over_sections(plan, evaluation.loads.boxes)
    worst = divmod(int((needed - carried).round(6).argmax()), needed.shape[1])
    here, there = section_as_run(line, *worst)
    beyond = line.tree.toward[here] == there
    return Undelivered(
        name_between(line, here, there),
        needed[worst],
        carried[worst],
        over_sections(plan, plan.freight_cars[:, None])[worst] * cars.per_car * cars.max_load,
        station=here,
        time=int(lots.ready[~beyond[lots.origin] & beyond[lots.destination]].max(initial=0)),
    )


def _below_min_load(scenario: Scenario, evaluation: Evaluation) -> Iterator[BelowMinLoad]:
    plan, loads = evaluation.timetable.plan, evaluation.loads
    people, freight = scenario.settings.passengers, scenario.freight_cars
    freight_min_load = freight.min_load if scenario.has_freight else 0
    cargoes: dict[Literal["passengers", "boxes"], tuple[Floats, Floats]] = {
        "passengers": (plan.passenger_cars * people.per_car * people.min_load, loads.passengers.max(axis=1)),
        "boxes": (plan.freight_cars * freight.per_car * freight_min_load, loads.boxes.max(axis=1)),
    }
    for cargo, (wanted, peak) in cargoes.items():
        trip = int((wanted - peak).argmax())
        if wanted[trip] > peak[trip]:
            station, time = int(plan.origin[trip]), int(plan.departure[trip])
            yield BelowMinLoad(
                plan.trips[trip], cargo, peak[trip], wanted[trip], station=station, time=time, rows=(trip,)
            )


def diagnose(
    scenario: Scenario, evaluation: Evaluation, left_behind: Floats | None = None, planned: Timetable | None = None
) -> list[Reason]:
    """A reason for each shortfall; none for a feasible plan.

    A replay adds `left_behind`, by station, and the `planned` times, by which riders choose and the stock is counted.
    """
    figures, planned = evaluation.figures, planned or evaluation.timetable
    reasons: list[Reason] = []
    if figures.overload >= NEGLIGIBLE:
        reasons.append(_overloaded(scenario, evaluation))
    if figures.passengers_unserved >= NEGLIGIBLE:
        reasons.append(_unserved(scenario, evaluation, planned))
    if figures.boxes_undelivered >= NEGLIGIBLE:
        reasons.append(_undelivered(scenario, evaluation))
    if left_behind is not None and figures.passengers_left_behind >= NEGLIGIBLE:
        worst = int(left_behind.argmax())
        name = scenario.line.stations[worst]
        reasons.append(LeftBehind(figures.passengers_left_behind, name, left_behind[worst], station=worst))
    # Over a whole day the places always look ample: it is the peak that lacks them.
    short_of_places = max(figures.overload, figures.passengers_left_behind, figures.boxes_undelivered) >= NEGLIGIBLE
    if short_of_places and scenario.directions == 1:
        reasons.append(busiest_section(scenario, evaluation.timetable.plan))
    if figures.underload >= NEGLIGIBLE:
        reasons += _below_min_load(scenario, evaluation)
    return [*reasons, *_limit_reasons(scenario, figures, evaluation.timetable, planned)]
