"""Completes a plan: the flow chooses empty runs, and each is given a free path, until all of them have one."""

from dataclasses import replace
from enum import Enum, auto
from functools import partial
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from optimize.circulation.flow import Accounts, Flow, Program
from optimize.circulation.paths import RUN, STEP_S, FreePaths, Run, runs_of
from optimize.circulation.refusals import NoCompletion, no_path, no_room
from optimize.evaluation.costs import cost_model
from simcore import limits
from simcore.arrays import Flags, Floats, Ints, Records
from simcore.errors import InputError
from simcore.model.plan import Plan, Timetable
from simcore.model.plan.edits.shared import without_duties
from simcore.model.plan.timetable import as_plan, times_brought
from simcore.model.scenario import Scenario
from simcore.model.services import services_kept, with_services
from simcore.rules.stock import stock_of
from simcore.timetabler import make_timetable
from simcore.timetabler.state import NEVER

# Runs that the flow chose can take each other's paths. It chooses again, at most this often.
MOST_ROUNDS = 20
# Without prices, a car of the fleet counts as this many runs over the whole line.
_RUNS_PER_CAR = 200
_TIE_BREAK = 1e-3
_SMALL = 0.01


class _Order(Enum):
    """In which runs get their paths. The second keeps units out for longer, but fits more runs on a full line."""

    TIGHTEST_FIRST = auto()
    BY_DEADLINE = auto()


def _are_like(runs: Records, run: Run) -> Flags:
    return np.asarray(np.all([runs[part] == run[part] for part in ("origin", "destination", "cars")], axis=0))


class _Window(NamedTuple):
    """When a run may begin and end, so that every trip still finds its unit, and every unit its room."""

    first_begin: int
    last_begin: int
    first_end: int
    last_end: int

    def holds(self, runs: Records) -> Flags:
        begins = (self.first_begin <= runs["begins"]) & (runs["begins"] <= self.last_begin)
        return np.asarray(begins & (self.first_end <= runs["ends"]) & (runs["ends"] <= self.last_end))


class _Prices:
    """What a run and a car of the fleet cost, scaled so that owning a car and running it over the line cost about 1.

    Where prices leave a tie, or there are none, the fleet decides, then the distance, and then the number of runs.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._costs = cost_model(scenario)
        self._position = scenario.line.position
        self._line_km = float(scenario.line.length.sum())
        owning = self._costs.cost_of(fleet_cars=1)
        running = self._costs.car_cost(self._line_km, 1) + self._costs.train_cost(self._line_km, 3600)
        if owning + running:
            self._scale = owning + running
            self.tie_break = _TIE_BREAK
            self.car = owning / self._scale + _TIE_BREAK
        else:
            self._scale = self.tie_break = 1.0
            self.car = _RUNS_PER_CAR

    def of(self, runs: Records, *, as_if_alone: bool = False) -> Floats:
        km = np.abs(self._position[runs["destination"]] - self._position[runs["origin"]])
        is_train = ~runs["coupled"] | as_if_alone
        car_km = runs["cars"] * km
        car_starts = runs["cars"] * np.where(is_train, 1.0, runs["starts"])
        kwh = self._costs.energy_kwh(car_km, car_starts)
        train_hours = is_train * (runs["ends"] - runs["begins"]) / 3600
        cost = self._costs.operating_cost(car_km, is_train * km, kwh, 0 * km, train_hours)
        # A coupling that saves nothing counts as one more run.
        tie = car_km / self._line_km + _SMALL * (1 + runs["coupled"])
        return np.asarray(cost / self._scale + self.tie_break * tie)


class _Completion:
    def __init__(
        self, scenario: Scenario, timetable: Timetable, keeps_times: bool, may_couple: bool, margin_s: int
    ) -> None:
        self._scenario = scenario
        self._timetable = timetable
        self._keeps_times = keeps_times
        self._margin_s = margin_s
        self._may_couple = may_couple and not keeps_times and scenario.rules.coupling != "none"
        self._trips = runs_of(timetable)
        self._accounts = Accounts(scenario, np.unique(timetable.plan.cars))
        self._prices = _Prices(scenario)
        self._earliest, self._latest = self._horizon()
        # The paths that looked free, but that the timetabler did not confirm.
        self._refused: set[int] = set()

    def _horizon(self) -> tuple[int, int]:
        """Time enough before and after the trips for the whole fleet to take one track, and to reverse on the way."""
        scenario = self._scenario
        headway_s = max(STEP_S, scenario.rules.min_headway_s, scenario.rules.clear_s + int(scenario.dwell_s.max()))
        spare_s = stock_of(scenario, self._timetable).fleet_units * headway_s
        spare_s += 2 * (int(scenario.offsets.max()) + self._accounts.turn_s + 2 * self._margin_s + 300)
        return max(0, int(self._trips["begins"].min()) - spare_s), int(self._trips["ends"].max()) + spare_s

    def _new_paths(self) -> FreePaths:
        return FreePaths(self._scenario, self._timetable, keeps_times=self._keeps_times)

    @staticmethod
    def _codes(runs: Records) -> Ints:
        parts = runs["departure"], runs["origin"], runs["destination"], runs["cars"]
        sizes = limits.LATEST_S + 1, limits.STATIONS, limits.STATIONS, 2 * limits.CARS + 1
        return np.asarray(np.ravel_multi_index(parts, sizes))

    def _usable(self, runs: Records) -> Records:
        runs["margin_s"] = self._margin_s
        is_refused = np.isin(self._codes(runs), list(self._refused))
        return np.asarray(runs[~is_refused & (self._may_couple | ~runs["coupled"])])

    def _routes(self) -> list[tuple[int, int]]:
        """A crossover is a place to turn only if the plan's own trips use it."""
        line = self._scenario.line
        stations = np.union1d(np.flatnonzero(line.turning), [self._trips["origin"], self._trips["destination"]])
        return [route for route in permutations(stations.tolist(), 2) if line.tree.direct[route]]

    def _possible_runs(self, paths: FreePaths, hindered: bool) -> Records:
        """On each route: the first path after each trip frees a unit, as many as the track could take, and the trips
        that a unit could be coupled to."""
        trips = self._trips
        found = []
        for (origin, destination), cars in product(self._routes(), self._accounts.lengths.tolist()):
            ready = trips["ends"][(trips["destination"] == origin) & (trips["cars"] == cars)]
            ready += self._accounts.turn_s + self._margin_s
            begins = np.append(ready, [self._earliest, self._latest])
            runs = self._usable(paths.find(origin, destination, cars, begins, hindered=hindered))
            alone = runs[~runs["coupled"]]
            kept = np.union1d(alone["begins"].searchsorted(ready), self._spaced(alone["begins"]))
            found += [alone[kept[kept < len(alone)]], runs[runs["coupled"]]]
        return np.concatenate(found)

    def _spaced(self, times: Ints) -> Ints:
        """The places of the most times that are a headway apart."""
        following = times.searchsorted(times + max(self._scenario.rules.min_headway_s, STEP_S)).tolist()
        places = [0]
        while places[-1] < len(times):
            places.append(following[places[-1]])
        return np.array(places)

    def _most_coupled(self, cars: Ints) -> Ints:
        """How many empty units of these lengths may form one train."""
        return np.maximum(1, self._may_couple * self._scenario.max_platoon_cars // cars)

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
            first_begin=max(self._earliest, short_of(accounts.ready[origin, length], len(moved))[1] + self._margin_s),
            last_begin=short_of(accounts.room[origin], 0)[0],
            first_end=short_of(accounts.room[destination], needs_room)[1],
            last_end=short_of(accounts.ready[destination, length], 0)[0] - accounts.turn_s - self._margin_s,
        )

    def _choices(
        self, paths: FreePaths, flow: Flow, runs: Records, place: int, window: _Window, waiting: Ints, order: _Order
    ) -> Records:
        """The paths that a run may take, best first: the cheapest, one that a like run could share, the nearest.

        A unit leaves its depot as late as it can, and so does any before the first trip. Others leave at once, and so
        do all that go by their deadlines.
        """
        run = runs[place]
        last_begin = min(window.last_begin, window.last_end, self._latest)
        just_in_time = min(last_begin, window.last_end - (run["ends"] - run["begins"]))
        begins = np.array([window.first_begin, run["begins"], just_in_time, last_begin])
        found = self._usable(paths.find(run["origin"], run["destination"], run["cars"], begins))
        found = found[window.holds(found)]
        alike = waiting[_are_like(runs[waiting], run)]
        can_be_shared = np.zeros(len(found), bool)
        if len(alike) and self._most_coupled(run["cars"]) > 1:
            nearest = alike[np.abs(runs["begins"][alike] - run["begins"]).argmin()]
            can_be_shared = self._window(flow, runs, [place, nearest]).holds(found)
        can_wait = self._scenario.line.depots[run["origin"]] > 0 or window.first_begin < self._trips["begins"].min()
        waits = can_wait and window.last_end < self._latest and order is _Order.TIGHTEST_FIRST
        nearness = -found["begins"] if waits else found["ends"]
        return found[np.lexsort((nearness, ~can_be_shared, self._prices.of(found).round(12)))]

    def _take_first(self, paths: FreePaths, choices: Records, window: _Window) -> Run | None:
        for run, code in zip(choices, self._codes(choices).tolist(), strict=True):
            ends = paths.add(run, window.first_end, window.last_end)
            if ends is not None:
                run["ends"] = ends
                return run
            self._refused.add(code)
        return None

    def _spare_s(self, flow: Flow, runs: Records, place: int) -> int:
        window = self._window(flow, runs, [place])
        return min(window.last_begin, window.last_end, self._latest) - window.first_begin

    def _deadline(self, flow: Flow, runs: Records, place: int) -> int:
        """When a run must begin, if no like run that comes after it takes its turn."""
        run = runs[place]
        is_after = (runs["begins"] > run["begins"]) | (runs["begins"] == run["begins"]) & (np.arange(len(runs)) > place)
        window = self._window(flow, runs, [place, *np.flatnonzero(_are_like(runs, run) & is_after)])
        return int(min(window.last_begin, window.last_end - (run["ends"] - run["begins"])))

    def _place(self, flow: Flow, runs: Records, kept: int, order: _Order) -> tuple[FreePaths, Records, list[int]]:
        """Give each run a path, and its times in `runs`. Returns those that have one, in order, and the others' places.

        The first `kept` had a path before.
        """
        paths = self._new_paths()
        placed = [place for place, run in enumerate(runs[:kept]) if paths.add(run, run["ends"], run["ends"])]
        rank = self._spare_s if order is _Order.TIGHTEST_FIRST else self._deadline
        waiting = sorted((place for place in range(len(runs)) if place not in placed), key=partial(rank, flow, runs))
        failed = []
        while waiting:
            place = waiting.pop(0)
            window = self._window(flow, runs, [place])
            choices = self._choices(paths, flow, runs, place, window, np.array(waiting, np.int64), order)
            run = self._take_first(paths, choices, window)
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
        # If the flow counted what coupling saves, it would cut runs into pieces that go from partner to partner.
        cost = self._prices.of(runs, as_if_alone=True) * np.where(is_placed, 0.99, 1)
        early_s = self._trips["begins"].min() - runs["begins"]
        late_s = runs["begins"] - self._trips["ends"].max()
        cost += _SMALL * self._prices.tie_break * np.maximum(0, np.maximum(early_s, late_s)) / 3600
        most_units = np.where(is_placed | runs["coupled"], 1, self._most_coupled(runs["cars"]))
        program = Program(self._scenario, self._accounts, self._trips, runs, placed)
        flow = program.cheapest(cost, most_units, self._prices.car)
        return flow and (flow, runs.repeat(flow.units), int(flow.units[is_placed].sum()))

    def timetable(self) -> Timetable:
        return self._in_rounds(_Order.TIGHTEST_FIRST) or self._in_rounds(_Order.BY_DEADLINE) or self._as_if_alone()

    def _in_rounds(self, order: _Order) -> Timetable | None:
        paths = self._new_paths()
        placed = np.zeros(0, RUN)
        for _ in range(MOST_ROUNDS):
            chosen = self._cheapest(placed, self._possible_runs(paths, hindered=True))
            if chosen is None:
                break
            paths, placed, failed = self._place(*chosen, order)
            if not failed:
                return paths.timetable()
        return None

    def _as_if_alone(self) -> Timetable:
        """The last resort, which also tells a lack of paths from a lack of room."""
        none = np.zeros(0, RUN)
        runs = self._possible_runs(self._new_paths(), hindered=False)
        chosen = self._cheapest(none, runs)
        if chosen is None:
            program = Program(self._scenario, self._accounts, self._trips, runs, none)
            raise no_room(self._scenario, self._accounts, program.lacking(self._most_coupled(runs["cars"])))
        flow, runs, _ = chosen
        paths, _, failed = self._place(flow, runs, 0, _Order.TIGHTEST_FIRST)
        if failed:
            run = runs[failed[0]]
            window = self._window(flow, runs, failed[:1])
            run_s = run["ends"] - run["begins"]
            since = max(window.first_begin, window.first_end - run_s)
            until = min(window.last_begin, window.last_end - run_s, self._latest)
            raise no_path(self._scenario, run, since, until)
        return paths.timetable()


def without_empty_runs(plan: Plan) -> Plan:
    """Times that the plan was read with, and services that it was made from, stay with it."""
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


def with_empty_runs(
    scenario: Scenario, plan: Plan, *, afresh: bool = False, may_couple: bool = True, margin_s: int = 0
) -> Plan:
    """The plan with the cheapest empty runs that make its stock feasible. With `afresh` they replace those it has.

    Times that the plan was read with, and services that it was made from, stay with it. The runs leave
    `margin_s` to spare on top of each turn. Raises NoCompletion.
    """
    if scenario.directions == 1:
        raise InputError("Empty runs need both directions. Set service.directions = 2.")
    plan.require_fit(scenario)
    if afresh:
        plan = without_empty_runs(plan)
    given, services = times_brought(plan), services_kept(plan)
    before = given or make_timetable(scenario, plan)
    timetable = _Completion(scenario, before, given is not None, may_couple, margin_s).timetable()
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


def from_depots(scenario: Scenario, plan: Plan, *, may_couple: bool = True) -> tuple[Plan, NoCompletion | None]:
    """A plan as studies show it: completed if the line has depots, and if the plan's own runs do not do that already.

    One that cannot be completed comes back as it is, with the reason.
    """
    if scenario.directions == 1 or not scenario.line.has_depots:
        return plan, None
    if plan.empty_cars.any():
        stock = stock_of(scenario, times_brought(plan) or make_timetable(scenario, plan))
        unbalanced = scenario.service.balanced and stock.imbalance_cars
        if not (unbalanced or stock.siding_excess_cars or stock.night_excess_cars(scenario.line.depots)):
            return plan, None
    try:
        return with_empty_runs(scenario, plan, may_couple=may_couple), None
    except NoCompletion as refusal:
        return plan, refusal
