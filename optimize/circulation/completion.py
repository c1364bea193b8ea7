"""Completes a plan: the flow chooses empty runs, and each is given a free path, until all of them have one."""

from dataclasses import replace
from enum import Enum, auto
from itertools import permutations
from typing import NamedTuple

import numpy as np

from optimize.circulation.flow import Accounts, Flow, Lacking, Program
from optimize.circulation.paths import RUN, FreePaths, Run, runs_of
from optimize.evaluation.costs import cost_model
from simcore import limits
from simcore.arrays import Floats, Ints, Records
from simcore.clock import short_time
from simcore.errors import InputError, RailweaveError, listing
from simcore.model.plan import Plan, Timetable
from simcore.model.plan.edits.shared import without_duties
from simcore.model.plan.timetable import as_plan, times_brought
from simcore.model.scenario import Scenario
from simcore.model.services import services_kept, with_services
from simcore.rules.stock import stock_of
from simcore.timetabler import make_timetable
from simcore.timetabler.state import NEVER

# Runs that the flow chose can take each other's paths. It chooses again, at most this often.
MOST_ROUNDS = 25
# Where prices leave a tie, the fleet decides and then the distance: a car counts as this many runs over the whole line.
_RUNS_PER_CAR = 200
_TIE_BREAK = 1e-4


class Obstacle(Enum):
    DEPOTS = auto()
    FLEET = auto()
    SIDINGS = auto()
    PATH = auto()


class NoCompletion(RailweaveError):
    """No empty runs were found that make a plan's stock feasible. The message says why, and what would help."""

    def __init__(self, message: str, obstacle: Obstacle = Obstacle.PATH) -> None:
        super().__init__(message)
        self.obstacle = obstacle


class _Window(NamedTuple):
    """When a run may begin and end, so that every trip still finds its unit, and every unit its room."""

    first_begin: int
    last_begin: int
    first_end: int
    last_end: int

    def holds(self, runs: Records) -> np.ndarray:
        begins = (self.first_begin <= runs["begins"]) & (runs["begins"] <= self.last_begin)
        return np.asarray(begins & (self.first_end <= runs["ends"]) & (runs["ends"] <= self.last_end))


class _Prices:
    """What a run and a car of the fleet cost, scaled so that a car costs about 1 to own and to run over the line."""

    def __init__(self, scenario: Scenario) -> None:
        self._costs = cost_model(scenario)
        self._position = scenario.line.position
        self._line_km = float(scenario.line.length.sum())
        owned = self._costs.cost_of(fleet_cars=1)
        run = self._costs.car_cost(self._line_km, 1) + self._costs.train_cost(self._line_km, 3600)
        self._scale = (owned + run) or 1.0
        self._tie_break = _TIE_BREAK * (1 if owned + run else 1 / _TIE_BREAK)
        self.car = owned / self._scale + self._tie_break * (1 if owned + run else _RUNS_PER_CAR)

    def of(self, runs: Records) -> Floats:
        km = np.abs(self._position[runs["destination"]] - self._position[runs["origin"]])
        is_train = ~runs["coupled"]
        car_km = runs["cars"] * km
        kwh = self._costs.energy_kwh(car_km, np.asarray(runs["cars"] * runs["starts"], float))
        train_hours = is_train * (runs["ends"] - runs["begins"]) / 3600
        cost = self._costs.operating_cost(car_km, is_train * km, kwh, 0 * km, train_hours)
        # A coupling that saves nothing is left out.
        distance = car_km / self._line_km * (1 + 0.001 * runs["coupled"])
        return np.asarray(cost / self._scale + self._tie_break * distance)


class _Completion:
    def __init__(self, scenario: Scenario, timetable: Timetable, keeps_times: bool) -> None:
        self._scenario = scenario
        self._timetable = timetable
        self._keeps_times = keeps_times
        self._trips = runs_of(timetable)
        self._accounts = Accounts(scenario, np.unique(timetable.plan.cars))
        self._prices = _Prices(scenario)
        self._earliest, self._latest = self._horizon()
        # The paths that looked free, but that the timetabler did not confirm.
        self._refused: set[int] = set()

    def _horizon(self) -> tuple[int, int]:
        """Time enough before and after the trips for the whole fleet to take one track, and to reverse on the way."""
        scenario = self._scenario
        headway_s = max(scenario.rules.min_headway_s, scenario.rules.clear_s + int(scenario.dwell_s.max()))
        spare_s = stock_of(scenario, self._timetable).fleet_units * headway_s
        spare_s += 2 * (int(scenario.offsets.max()) + self._accounts.turn_s + 300)
        return max(0, int(self._trips["begins"].min()) - spare_s), int(self._trips["ends"].max()) + spare_s

    def _new_paths(self) -> FreePaths:
        return FreePaths(self._scenario, self._timetable, keeps_times=self._keeps_times)

    @staticmethod
    def _codes(runs: Records) -> Ints:
        parts = runs["departure"], runs["origin"], runs["destination"], runs["cars"]
        sizes = limits.LATEST_S + 1, limits.STATIONS, limits.STATIONS, 2 * limits.CARS + 1
        return np.asarray(np.ravel_multi_index(parts, sizes))

    def _find(self, paths: FreePaths, origin: int, destination: int, cars: int, begins: Ints) -> Records:
        runs = paths.find(origin, destination, cars, begins)
        return runs[~np.isin(self._codes(runs), list(self._refused))]

    def _possible_runs(self, paths: FreePaths, hindered: bool) -> Records:
        """On each route: the first path after each trip frees a unit, and as many more as the track could take."""
        line, trips = self._scenario.line, self._trips
        stations = np.union1d(np.flatnonzero(line.turning), [trips["origin"], trips["destination"]]).tolist()
        found = []
        for origin, destination in permutations(stations, 2):
            for cars in self._accounts.lengths.tolist() if line.tree.direct[origin, destination] else ():
                ready = (
                    trips["ends"][(trips["destination"] == origin) & (trips["cars"] == cars)] + self._accounts.turn_s
                )
                begins = np.append(ready, [self._earliest, self._latest])
                if hindered:
                    runs = self._find(paths, origin, destination, cars, begins)
                else:
                    runs = paths.find(origin, destination, cars, begins, hindered=False)
                alone = runs[~runs["coupled"]]
                kept = np.union1d(alone["begins"].searchsorted(ready), self._spaced(alone["begins"]))
                found += [alone[kept[kept < len(alone)]], runs[runs["coupled"]]]
        return np.concatenate(found)

    def _spaced(self, times: Ints) -> Ints:
        """The places of the most times that are a headway apart."""
        following = times.searchsorted(times + self._scenario.rules.min_headway_s).tolist()
        places = [0]
        while places[-1] < len(times):
            places.append(following[places[-1]])
        return np.array(places)

    def _units_on_a_path(self, runs: Records) -> Ints:
        if self._keeps_times or self._scenario.rules.coupling == "none":
            return np.ones(len(runs), np.int64)
        return np.where(runs["coupled"], 1, np.maximum(1, self._scenario.max_platoon_cars // runs["cars"]))

    def _window(self, flow: Flow, runs: Records, moved: list[int]) -> _Window:
        """For the runs in the places `moved`, which are alike and move as one."""
        accounts = self._accounts
        others = accounts.entries(np.concatenate([self._trips, np.delete(runs, moved)]))
        run = runs[moved[0]]
        length = accounts.lengths.searchsorted(run["cars"])

        def short_of(account: int, amount: int) -> tuple[int, int]:
            """From when until when the account has less than this amount, without the runs."""
            is_its = others.account == account
            times, moment = np.unique(others.time[is_its], return_inverse=True)
            level = flow.opening[account] + np.append(0, np.bincount(moment, others.amount[is_its]).cumsum())
            short = np.flatnonzero(level < amount)
            edges = np.concatenate([[-NEVER], times, [NEVER]])
            return (int(edges[short[0]]), int(edges[short[-1] + 1])) if len(short) else (NEVER, -NEVER)

        origin, destination = run["origin"], run["destination"]
        needs_room = len(moved) * run["cars"] * accounts.is_limited[destination]
        return _Window(
            first_begin=max(self._earliest, short_of(accounts.ready[origin, length], len(moved))[1]),
            last_begin=short_of(accounts.room[origin], 0)[0],
            first_end=short_of(accounts.room[destination], needs_room)[1],
            last_end=short_of(accounts.ready[destination, length], 0)[0] - accounts.turn_s,
        )

    def _choices(self, paths: FreePaths, flow: Flow, runs: Records, place: int, waiting: list[int]) -> Records:
        """The paths that a run may take, best first: the cheapest, one that a like run could share, the nearest.

        A unit leaves its depot as late as it can, and any other station as soon as it can.
        """
        run = runs[place]
        window = self._window(flow, runs, [place])
        last_begin = max(run["begins"], min(window.last_begin, window.last_end, self._latest))
        begins = np.array([window.first_begin, run["begins"], last_begin])
        found = self._find(paths, run["origin"], run["destination"], run["cars"], begins)
        if len(found) and window.last_end < self._latest:
            # The path that arrives just in time, if no train is in its way.
            just_in_time = window.last_end - (found["ends"] - found["begins"]).min()
            found = np.append(
                found, self._find(paths, run["origin"], run["destination"], run["cars"], np.array([just_in_time]))
            )
        found = found[window.holds(found)]
        route = ["origin", "destination", "cars"]
        alike = [other for other in waiting if runs[other][route] == run[route]]
        can_be_shared = np.zeros(len(found), bool)
        if alike and self._units_on_a_path(runs[[place]].copy())[0] > 1:
            nearest = min(alike, key=lambda other: abs(runs[other]["begins"] - run["begins"]))
            can_be_shared = self._window(flow, runs, [place, nearest]).holds(found)
        is_pull_out = self._scenario.line.depots[run["origin"]] > 0 and window.last_end < self._latest
        nearness = -found["begins"] if is_pull_out else found["ends"]
        return found[np.lexsort((nearness, ~can_be_shared, self._prices.of(found).round(9)))]

    def _take_first(self, paths: FreePaths, choices: Records) -> Run | None:
        for run, code in zip(choices, self._codes(choices).tolist(), strict=True):
            if paths.add(run):
                return run
            self._refused.add(code)
        return None

    def _place(self, flow: Flow, runs: Records, kept: int) -> tuple[FreePaths, Records, list[int]]:
        """Give each run a path, and its times in `runs`. Returns those that have one, in order, and the others' places.

        The first `kept` had a path before. Then come those with the least time to choose from.
        """
        paths = self._new_paths()
        placed = [place for place in range(kept) if paths.add(runs[place])]
        windows = {place: self._window(flow, runs, [place]) for place in range(len(runs)) if place not in placed}
        spare_s = {
            place: min(at.last_begin, at.last_end, self._latest) - at.first_begin for place, at in windows.items()
        }
        waiting = sorted(windows, key=spare_s.__getitem__)
        failed = []
        while waiting:
            place = waiting.pop(0)
            run = self._take_first(paths, self._choices(paths, flow, runs, place, waiting))
            if run is None:
                failed.append(place)
            else:
                runs[place] = run
                placed.append(place)
        return paths, runs[placed], failed

    def _cheapest(self, placed: Records, others: Records) -> tuple[Flow, Records, int] | None:
        """The flow, its runs, and how many of those come from `placed`. They cost a little less, so that they stay."""
        runs = np.concatenate([placed, others])
        is_placed = np.arange(len(runs)) < len(placed)
        cost = self._prices.of(runs) * np.where(is_placed, 0.99, 1)
        most_units = np.where(is_placed, 1, self._units_on_a_path(runs))
        program = Program(self._scenario, self._accounts, self._trips, runs, placed)
        flow = program.cheapest(cost, most_units, self._prices.car)
        return flow and (flow, runs.repeat(flow.units), int(flow.units[is_placed].sum()))

    def timetable(self) -> Timetable:
        paths = self._new_paths()
        placed = np.zeros(0, RUN)
        for _ in range(MOST_ROUNDS):
            chosen = self._cheapest(placed, self._possible_runs(paths, hindered=True))
            if chosen is None:
                break
            paths, placed, failed = self._place(*chosen)
            if not failed:
                return paths.timetable()
        return self._as_if_alone()

    def _as_if_alone(self) -> Timetable:
        """The last resort, which also tells a lack of paths from a lack of room."""
        none = np.zeros(0, RUN)
        runs = self._possible_runs(self._new_paths(), hindered=False)
        chosen = self._cheapest(none, runs)
        if chosen is None:
            program = Program(self._scenario, self._accounts, self._trips, runs, none)
            raise _no_room(self._scenario, self._accounts, program.lacking(self._units_on_a_path(runs)))
        flow, runs, _ = chosen
        paths, _, failed = self._place(flow, runs, 0)
        if failed:
            raise _no_path(self._scenario, runs[failed[0]], self._window(flow, runs, failed[:1]), self._latest)
        return paths.timetable()


def _no_path(scenario: Scenario, run: Run, window: _Window, latest: int) -> NoCompletion:
    origin, destination = (scenario.line.stations[run[end]] for end in ("origin", "destination"))
    run_s = run["ends"] - run["begins"]
    since = short_time(max(window.first_begin, window.first_end - run_s))
    until = short_time(min(window.last_begin, window.last_end - run_s, latest))
    return NoCompletion(
        f"No empty runs complete this plan: a {run['cars']}-car unit must leave {origin} for {destination} between "
        f"{since} and {until}, and no path is free then. Leave a gap of two headways and a dwell between two trains, "
        f"let the unit carry riders, or give {destination if window.first_end > 0 else origin} more siding_cars."
    )


def _no_room(scenario: Scenario, accounts: Accounts, lacking: Lacking) -> NoCompletion:
    line = scenario.line
    names = np.array(line.stations)
    opening = "No empty runs complete this plan:"
    outside = (lacking.overnight_cars > 0) & (line.depots == 0)
    if lacking.unbalanced_units or outside.any():
        where = f" at {listing(names[outside])}" if outside.any() else ""
        return NoCompletion(
            f"{opening} units would have to spend the night{where}, since no run can bring them or fetch them in time. "
            "Runs cannot leave before 00:00, and reverse only at a turning station. Add a depot there, or start later."
        )
    if lacking.siding_cars.any():
        needed = accounts.room_cars + lacking.siding_cars - line.depots
        sidings = listing(f"{needed[at]} at {names[at]}" for at in np.flatnonzero(lacking.siding_cars))
        advice = f"Raise siding_cars to {sidings}, or turn fewer trips there."
        return NoCompletion(
            f"{opening} more units must turn or wait at once than the sidings hold. {advice}", Obstacle.SIDINGS
        )
    if lacking.overnight_cars.any():
        needed = accounts.usable(line.depots) + lacking.overnight_cars
        depots = listing(f"{needed[at]} at {names[at]}" for at in np.flatnonzero(lacking.overnight_cars))
        advice = f"Raise depot_cars to {depots}, or run fewer or shorter trains at the peak."
        return NoCompletion(f"{opening} the depots hold too few cars, {line.depots.sum():,}. {advice}", Obstacle.DEPOTS)
    most = scenario.service.max_fleet_cars or 0
    advice = "Raise it, or run fewer or shorter trains at the peak."
    fault = f"it needs at least {most + lacking.fleet_cars:,} cars, and service.max_fleet_cars is {most:,}"
    return NoCompletion(f"{opening} {fault}. {advice}", Obstacle.FLEET)


def _without_empty_runs(plan: Plan) -> Plan:
    rows = np.flatnonzero(plan.empty_cars == 0)
    if len(rows) == len(plan):
        return plan
    if not len(rows):
        raise InputError("The plan has only empty runs, so there is nothing to make them for.")
    times, services = times_brought(plan), services_kept(plan)
    fewer = without_duties(plan.take(rows))
    if times:
        kept = Timetable(fewer, times.arrival[rows], times.departure[rows], rounding_s=times.rounding_s)
        fewer = replace(as_plan(kept), notes=fewer.notes, inputs=fewer.inputs)
    return with_services(fewer, services.take(np.flatnonzero(services.empty_cars == 0))) if services else fewer


def with_empty_runs(scenario: Scenario, plan: Plan, *, afresh: bool = False) -> Plan:
    """The plan with the cheapest empty runs that make its stock feasible. With `afresh` they replace those it has.

    Times that the plan was read with, and services that it was made from, stay with it. Raises NoCompletion.
    """
    if scenario.directions == 1:
        raise InputError("Empty runs need both directions. Set service.directions = 2.")
    plan.require_fit(scenario)
    if afresh:
        plan = _without_empty_runs(plan)
    given, services = times_brought(plan), services_kept(plan)
    timetable = _Completion(scenario, given or make_timetable(scenario, plan), given is not None).timetable()
    if len(timetable.plan) == len(plan):
        return plan
    if len(timetable.plan) > limits.UNITS:
        raise InputError(f"With its empty runs the plan would have more than the limit of {limits.UNITS:,} trips.")
    completed = as_plan(timetable) if given else timetable.plan
    completed = replace(completed, notes=without_duties(plan).notes, inputs=plan.inputs)
    if services is None:
        return completed
    added = completed.take(np.flatnonzero(~np.isin(completed.trips, plan.trips)))
    return with_services(completed, services.with_single_trips(added))
