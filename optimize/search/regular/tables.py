"""The tables that the kernels read: a catalogue of trains, and the demand by stretch."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimize.search.goals import Requirement
from optimize.search.regular.coding.bands import MOST_ROWS, Band, Cycle, RegularDay, Train, Trains, Unit, rows_in
from optimize.search.regular.coding.legs import MOST_CONNECTIONS
from optimize.search.regular.coding.recognition import units_of
from optimize.search.regular.coding.rules import DayRules, bits, flags_of
from optimize.search.regular.kernels import state
from optimize.search.regular.kernels.state import NO_UNITS, NOT_THERE, UNLISTED, Need, Record, Tables
from optimize.search.regular.pools import Pools
from simcore.arrays import Flags, Floats, Ints, Records
from simcore.limits import UNITS
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.vectors import LANES, aligned_zeros

# Beside trains of like units, the catalogue has at most so many that mix routes, and so many routes in one.
MOST_MIXED, MOST_ROUTES_MIXED = 250, 3
# Cumulative demand has at most so many cells, of at least so long. So many cells share one profile of the loads.
MOST_CELLS, SHORTEST_CELL_S, CELLS_A_PROFILE = 1100, 60, 3
# What a workspace remembers: the tallies of so many bands, and the rates of so many cycles.
BANDS_REMEMBERED, CYCLES_REMEMBERED = 2039, 1021


class Limits(NamedTuple):
    """What estimates hold a day to. `load` is a share of the places, and `trains` are those under way at once.

    The last bands run on for `overrun` cycles after the last rider.
    """

    load: float
    wait_s: float
    fleet_cars: float
    trains: float
    overrun: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario, requirements: Sequence[Requirement], unit_cars: int) -> "Limits":
        def least(figure: str, limit: float | None = None) -> float:
            bounds = [wanted.signed_bound for wanted in requirements if wanted.figure == figure and wanted.sign > 0]
            return max(min([math.inf if limit is None else limit, *bounds]), 1e-3)

        service = scenario.service
        return cls(
            least("peak_load", scenario.settings.passengers.max_load),
            60 * least("max_wait_min", service.max_wait_min),
            min(least("fleet_cars", service.max_fleet_cars), unit_cars * least("fleet_units")),
            least("peak_trains", service.max_trains),
        )


def running_tallies(rules: DayRules, train: Train, direction: int) -> Floats:
    """Those of RUNNING, for running a train once."""
    line = rules.scenario.line
    tree = rules.tree
    runs = tree.runs(np.array([unit.top for unit in train]), np.array([unit.bottom for unit in train]))
    by_unit = runs[:, tree.upper] & runs[:, tree.lower]
    cars = np.array([unit.cars for unit in train])
    whole = by_unit.any(axis=0)
    starts = by_unit.sum(axis=1) - [unit.passes.bit_count() for unit in train]
    dwell_s = np.where(tree.ends, 0, rules.scenario.dwell_s)[tree.upper if direction else tree.lower]
    run_s = line.sections.back_run_s if direction else line.sections.run_s
    return np.array([cars @ by_unit @ line.length, whole @ line.length, cars @ starts, whole @ (run_s + dwell_s)])


def _by_section(rules: DayRules, values: Floats | Flags) -> Floats:
    """The last axis, padded to whole vectors."""
    sections = len(rules.tree.upper)
    padded = aligned_zeros(*values.shape[:-1], sections + -sections % LANES)
    padded[..., :sections] = values
    return padded


def _arrived(station: Ints, start: Ints, end: Ints, riders: Floats, edges: Floats, stations: int) -> Floats:
    """By station and edge. Arrivals add up along straight lines, which bend where a row starts or ends."""
    knot = np.append(start, end) - edges[0]
    rate = riders / (end - start)
    bend = np.append(rate, -rate)
    times = edges - edges[0]
    cell = np.tile(station, 2) * (len(edges) + 1) + times.searchsorted(knot)
    shape = (stations, len(edges) + 1)
    slope = np.bincount(cell, bend, math.prod(shape)).reshape(shape).cumsum(axis=1)
    level = np.bincount(cell, bend * knot, math.prod(shape)).reshape(shape).cumsum(axis=1)
    return np.asarray(slope[:, :-1] * times - level[:, :-1])


def _riders_by_stretch(rules: DayRules, edges: Floats, stretch_of_row: Ints) -> tuple[Floats, Floats]:
    """By direction, edge and stretch, those who have arrived; and the rows of `Demand.profile`."""
    legs = rules.legs
    tree = rules.tree
    riders = rules.legs.riders
    # A profile is that of the riders who come in its own cells, and in one more on either side.
    firsts = np.arange(0, len(edges) - 1, CELLS_A_PROFILE)
    earlier = (firsts - 1).clip(0)
    later = (firsts + CELLS_A_PROFILE + 1).clip(max=len(edges) - 1)
    arrived = np.zeros((2, len(edges), len(legs.stretches)))
    profile = np.zeros((2, len(firsts), len(legs.stretches), len(tree.upper)))
    for direction, stretch in np.unique([riders.direction, stretch_of_row], axis=1).T.tolist():
        rows = (riders.direction == direction) & (stretch_of_row == stretch)
        times = riders.start[rows], riders.end[rows], riders.riders[rows], edges, len(tree.ends)
        at_top, at_bottom = _arrived(riders.top[rows], *times), _arrived(riders.bottom[rows], *times)
        so_far = arrived[direction, :, stretch] = np.maximum.accumulate(at_top.sum(axis=0).round(8))
        crossed = (at_top - at_bottom).cumsum(axis=0)[tree.upper].T
        crossed *= flags_of(rules.sections(*legs.stretches[stretch]), len(tree.upper))
        coming = (so_far[later] - so_far[earlier])[:, None]
        lately = (crossed[later] - crossed[earlier]) / np.maximum(coming, 1e-6)
        profile[direction, :, stretch] = np.where(coming > 1e-6, lately, crossed[-1] / max(so_far[-1], 1e-6))
    return arrived, _by_section(rules, profile.reshape(-1, len(tree.upper)))


def _riders_by_connection(rules: DayRules, edges: Floats) -> Floats:
    """By connection and edge, those who could have gone on by then."""
    legs = rules.legs.riders
    riders = np.zeros((len(rules.legs.connections), len(edges)))
    for so_far, connection in zip(riders, rules.legs.connections, strict=True):
        rows = connection.rows
        station = np.zeros(rows.sum(), np.int64)
        so_far[:] = _arrived(station, legs.start[rows], legs.end[rows], legs.riders[rows], edges, 1)[0]
    return riders


def _stretch_records(rules: DayRules, arrived: Floats) -> Records:
    legs = rules.legs
    stretches = np.zeros((2, len(rules.legs.stretches)), state.STRETCH)
    stretches["top"], stretches["bottom"] = np.transpose(legs.stretches)
    stretches["has_riders"] = arrived[:, -1] > 0
    for number, stretch in enumerate(legs.stretches):
        if stretch in legs.carried and rules.abilities.freight:
            stretches["need"][:, number] = Need.DIRECT_TRIP
        elif stretch in legs.ridden or stretches["has_riders"][:, number].any():
            stretches["need"][:, number] = Need.JOURNEY if rules.scenario.best_journeys else Need.DIRECT_TRIP
        elif not rules.abilities.turns and not set(rules.tree.path(*stretch)[1:-1]) & set(legs.cuts.tolist()):
            # The conventional railway runs through to every branch, whoever travels.
            stretches["need"][:, number] = Need.DIRECT_TRIP
    return stretches


def plain_services(rules: DayRules) -> Iterator[Trains]:
    """The fewest routes from end to end that reach everywhere, and all of them; with trains of every length."""
    served = 0
    fewest = []
    while served.bit_count() < len(rules.tree.upper):
        fewest.append(max(rules.tree.routes, key=lambda route: (rules.sections(*route) & ~served).bit_count()))
        served |= rules.sections(*fewest[-1])
    for top, bottom in rules.legs.carried:
        span = rules.sections(top, bottom)
        if not any(rules.sections(*route) & span == span for route in fewest):
            fewest.append(next(route for route in rules.tree.routes if rules.sections(*route) & span == span))
    for routes in dict.fromkeys([tuple(fewest), rules.tree.routes]):
        units = [Unit(*route, rules.unit_cars) for route in routes]
        in_turn = [tuple((unit,) * size for unit in units) for size in range(1, MOST_ROWS + 1)]
        yield from filter(rules.allows_trains, [*in_turn, (tuple(units),)])


class DayTables:
    """Turns days into the kernels' records and back. A train joins the catalogue when a day first has it.

    Its units must have the routes and lengths of new trains, or of the `known` units.
    """

    def __init__(self, rules: DayRules, limits: Limits, known: Iterable[Unit], kept: Plan | None) -> None:
        self._rules = rules
        legs = rules.legs
        units = [*(Unit(*route, rules.unit_cars) for route in rules.routes), *known, *(units_of(kept) if kept else ())]
        routes, lengths = dict.fromkeys(unit[:2] for unit in units), dict.fromkeys(unit.cars for unit in units)
        self._kinds = [Unit(top, bottom, cars) for cars in lengths for top, bottom in routes]
        self._kind = {unit: number for number, unit in enumerate(self._kinds)}
        self._pools = Pools(rules, self._kinds, counts_drivers=limits.trains < math.inf)
        self._serves = np.array([self._stretches_within(unit.top, unit.bottom) for unit in self._kinds])
        opens = min(legs.opens)
        closes = max(legs.closes)
        cell_s = max(SHORTEST_CELL_S, math.ceil((closes - opens) / MOST_CELLS))
        self._edges = opens + cell_s * np.arange(math.ceil((closes - opens) / cell_s) + 2.0)
        stretch_of_row = legs.stretch_of(legs.riders.top, legs.riders.bottom)
        demand = self._demand(stretch_of_row)
        self._riding = self._serves @ demand.arrived[:, -1].sum(axis=0)
        self._trains = list[Train]([()])
        self._number = dict[Train, int]({(): NO_UNITS})
        with_unit = self._list_trains()
        self.plain = [tuple(map(self._in_order, trains)) for trains in plain_services(rules)]
        catalogue = state.Catalogue(
            rules=self._rules_record(),
            kinds=np.array([(*unit[:3], self._back_s(unit)) for unit in self._kinds], state.KIND),
            trains=np.zeros((2, 1), state.TRAIN),
            gaps=np.zeros((2, 0, 0), np.int64),
            with_unit=with_unit,
            menu=self._band_records([Band(Cycle.even(trains, 0), 0, 0, 0) for trains in self._menu()]),
        )
        self._stopping: dict[Train, int] = {}
        self._tables = Tables(catalogue, demand, self._demand(legs.widened[stretch_of_row]), self._pools.stock(kept))

    def _menu(self) -> list[Trains]:
        """The plain cycles, and on a line with branches those in which one route has a further train."""
        menu = list(self.plain)
        for trains in self.plain:
            units = dict.fromkeys(unit for train in trains for unit in train)
            if 1 < len(units) == rows_in(trains) < MOST_ROWS:
                menu += [(*trains, (unit,)) for unit in units]
        return menu

    def _back_s(self, unit: Unit) -> tuple[int, int]:
        scenario = self._rules.scenario
        turn_s = scenario.service.turn_s + scenario.service.recovery_s
        down, up = scenario.offsets
        return down[unit.bottom] - up[unit.bottom] + turn_s, up[unit.top] - down[unit.top] + turn_s

    def _stretches_within(self, top: int, bottom: int) -> list[bool]:
        span = self._rules.sections(top, bottom)
        return [not self._rules.sections(*stretch) & ~span for stretch in self._rules.legs.stretches]

    def _rules_record(self) -> Record:
        rules = self._rules
        scenario = self._rules.scenario
        legs = self._rules.legs
        people = scenario.settings.passengers
        cell_s = self._edges[1] - self._edges[0]
        # The train behind needs its dwell, and more where its units join or part at a junction.
        ahead_s = rules.gap_s + scenario.dwell_s.max() + 2 * scenario.rules.junction_s * (not rules.tree.is_plain)
        values = {
            **{name: getattr(rules, name) for name in ("step_s", "gap_s", "most_bands", "earliest", "latest")},
            **{name: getattr(legs, name) for name in ("opens", "closes", "last_change", "last_feeder")},
            "most_trips": UNITS,
            "kinds": len(rules.routes),
            "epoch": self._edges[0],
            "cell_s": cell_s,
            "profile_s": CELLS_A_PROFILE * cell_s,
            "moment_s": max(2 * CELLS_A_PROFILE * cell_s, np.ptp(self._edges) / (state.MOMENTS - 1)),
            "per_car": people.per_car,
            "change_s": people.wait_factor * people.change_s,
            "headway_s": rules.gap_s if scenario.rules.signalled else 0,
            "ahead_s": ahead_s,
            "turn_s": scenario.service.turn_s + scenario.service.recovery_s,
            "unit_cars": rules.unit_cars,
            "balanced": scenario.service.balanced,
        }
        return np.array([tuple(values[name] for name in state.RULES.names or ())], state.RULES)[0]

    def _demand(self, stretch_of_row: Ints) -> state.Demand:
        rules = self._rules
        arrived, profile = _riders_by_stretch(rules, self._edges, stretch_of_row)
        sections = self._rules.scenario.line.sections
        waited = np.zeros(arrived.shape)
        waited[:, 1:] = ((arrived[:, :-1] + arrived[:, 1:]) / 2 * np.diff(self._edges)[:, None]).cumsum(axis=1)
        runs = np.array([flags_of(rules.sections(*unit[:2]), len(sections.run_s)) for unit in self._kinds])
        return state.Demand(
            stretches=_stretch_records(rules, arrived),
            within=np.array([self._stretches_within(*stretch) for stretch in rules.legs.stretches]),
            arrived=arrived,
            waited=waited,
            profile=profile,
            run_s=_by_section(rules, np.array([sections.run_s, sections.back_run_s], float)),
            serves=self._serves,
            runs=_by_section(rules, runs),
            offered=np.zeros((1, arrived.shape[2])),
            held_s=np.zeros((2, 1, arrived.shape[2])),
            onward=np.array([connection.direction for connection in rules.legs.connections], np.int64),
            reversed=_riders_by_connection(rules, self._edges),
        )

    def _in_order(self, units: Iterable[Unit]) -> Train:
        """The unit with the most riders has the right of way."""
        return tuple(sorted(units, key=lambda unit: (-self._riding[self._kind[unit]], unit)))

    def _list_trains(self) -> Ints:
        """Numbers the trains that moves can make, the simplest first. Returns `Catalogue.with_unit`."""
        rules = self._rules
        choices = self._kinds[: len(self._rules.routes)]
        longer: dict[Train, list[Train]] = {}
        queue = [((0, 0, False), Train())]
        mixed = 0
        while queue and mixed < MOST_MIXED:
            (routes, size, _), train = heapq.heappop(queue)
            if train in longer or (train and not rules.allows_train(train)):
                continue
            self._number_of(train)
            mixed += routes > 1
            longer[train] = [self._in_order((*train, unit)) for unit in choices] if size < MOST_ROWS else []
            for other in longer[train]:
                all_turn_short = not any(unit[:2] in rules.tree.routes for unit in other)
                if len(set(other)) <= MOST_ROUTES_MIXED:
                    heapq.heappush(queue, ((len(set(other)), size + 1, all_turn_short), other))
        with_unit = np.full((len(longer), len(choices)), UNLISTED)
        for row, others in zip(with_unit, longer.values(), strict=True):
            row[: len(others)] = [self._number.get(other, UNLISTED) for other in others]
        return with_unit

    def _number_of(self, train: Train) -> int:
        if train not in self._number:
            self._number[train] = len(self._trains)
            self._trains.append(train)
        return self._number[train]

    def _connections_s(self, train: Train, kinds: Sequence[int], direction: int) -> list[int]:
        """By connection, when a train leaves the junction; or when its riders could, in the other direction's time."""
        scenario = self._rules.scenario
        times = [NOT_THERE] * MOST_CONNECTIONS
        for point, (junction, onward, feeder, stretch, _) in enumerate(self._rules.legs.connections):
            ready_s = scenario.settings.passengers.change_s - scenario.dwell_s[junction]
            ready_s += scenario.offsets[1 - onward, junction] - scenario.offsets[onward, junction]
            for kind, timing in zip(kinds, self._rules.timings(train, direction), strict=True):
                if direction == onward and self._serves[kind, stretch]:
                    times[point] = timing.lag
                elif direction != onward and self._serves[kind, feeder]:
                    times[point] = timing.lead + ready_s
        return times

    def _describe(self, train: Train, direction: int) -> tuple[Record, Floats, Floats]:
        """Its TRAIN record, and its rows of `Demand.offered` and `Demand.held_s`."""
        rules = self._rules
        record = np.zeros((), state.TRAIN)
        stopping = tuple(unit._replace(passes=0) for unit in train)
        timings = rules.timings(train, direction)
        kinds = [self._kind[unit] for unit in stopping]
        events = self._pools.events(train, direction)
        cars = np.array([unit.cars for unit in train])[:, None] * self._serves[kinds]
        offered = cars.sum(axis=0)
        held_s = np.zeros(cars.shape[1])
        tops, bottoms = np.transpose(rules.legs.stretches)
        for unit_cars, timing in zip(cars, timings, strict=True):
            for junction, seconds in timing.holds:
                held_s += seconds * unit_cars / np.maximum(offered, 1) * ((tops < junction) & (junction < bottoms))
        record["stopping"] = self._stopping.setdefault(stopping, len(self._stopping))
        record["is_express"] = stopping != train
        record["turns_at_a_siding"] = not (rules.tree.ends | rules.tree.junctions)[[unit[:2] for unit in train]].all()
        record["units"] = len(train)
        record["kinds"][: len(train)] = kinds
        shorter = [train[:unit] + train[unit + 1 :] for unit in range(len(train))]
        record["without"][: len(train)] = [self._number.get(other, UNLISTED) for other in shorter]
        # The rare line with more stretches than bits only closes its days less neatly.
        record["reaches"] = bits((offered > 0)[:63])
        record["lead_s"] = min(timing.lead for timing in timings)
        record["running"] = running_tallies(rules, train, direction)
        record["events"] = len(events)
        record["event_list"][: len(events)], record["event_s"][: len(events)] = np.transpose(events)
        points_s = self._connections_s(train, kinds, direction) + self._pools.points_s(train)
        record["point_s"][: len(points_s)] = points_s
        return record, offered, held_s

    @property
    def tables(self) -> Tables:
        """With every train so far. It must not be asked while kernels run on other threads."""
        catalogue, demand, pooled, stock = self._tables
        new = self._trains[catalogue.trains.shape[1] :]
        if new:
            described = [zip(*(self._describe(train, way) for train in new), strict=True) for way in range(2)]
            records, offered, held_s = zip(*described, strict=True)
            catalogue = catalogue._replace(trains=np.hstack([catalogue.trains, np.array(records)], dtype=state.TRAIN))
            if len(self._stopping) > catalogue.gaps.shape[1]:
                gaps = [self._rules.least_gaps(list(self._stopping), direction) for direction in range(2)]
                catalogue = catalogue._replace(gaps=np.array(gaps))
            offered_cars = np.vstack([demand.offered, offered[0]])
            held = np.hstack([demand.held_s, held_s])
            demand = demand._replace(offered=offered_cars, held_s=held)
            pooled = pooled._replace(offered=offered_cars, held_s=held)
            self._tables = Tables(catalogue, demand, pooled, stock)
        return self._tables

    @property
    def has_small_ends(self) -> bool:
        """Whether units may have to run between an end and a depot for want of room."""
        return bool((self._tables.stock.pools["depot_run"] >= 0).any())

    def allow_trips(self, most: int) -> None:
        self._tables.catalogue.rules["most_trips"] = most

    def workspace(self) -> state.Workspace:
        stock = self._tables.stock
        stretches = len(self._rules.legs.stretches)
        lists = 2 * len(stock.pools)
        return state.Workspace(
            memo=np.zeros(BANDS_REMEMBERED, state.MEMO),
            rates=np.zeros(CYCLES_REMEMBERED, state.RATES),
            sample=np.zeros(1, state.BAND)[0],
            sample_tallies=np.zeros(state.TALLIES),
            flows=np.zeros(stretches * len(self._rules.legs.cuts) + 1, state.FLOW),
            calling=np.zeros(stretches, np.int64),
            last_served=np.zeros(stretches),
            lanes=np.zeros((1, LANES)),
            times=np.empty((2, lists, 3 * UNITS), np.int64),
            counts=np.zeros((2, lists), np.int64),
            at_point=np.empty((2, 3 * UNITS), np.int64),
            paths=np.zeros(2, state.PATHS),
            path_times=np.empty((2, 3 * UNITS), np.int64),
            needed_s=np.zeros((len(stock.pools), state.LAST_UNITS)),
            overnight=np.zeros((2, len(stock.pools)), np.int64),
            depot_room=np.zeros((2, len(stock.depot_cars)), np.int64),
        )

    def _band_records(self, bands: Sequence[Band]) -> Records:
        records = []
        for band in bands:
            cycle = band.cycle
            slots = len(band.cycle.trains)
            numbers = range(band.begin, band.begin + slots)
            unused = [0] * (MOST_ROWS - slots)
            trains = [self._number_of(cycle.train(number)) for number in numbers]
            phases = [cycle.time(number) - cycle.time(band.begin) for number in numbers]
            records.append((band.first, cycle.every_s, band.size, slots, trains + unused, phases + unused))
        return np.array(records, state.BAND)

    def records(self, day: RegularDay) -> Records:
        ways = np.zeros(2, state.WAY)
        for direction, bands in enumerate(day.ways):
            ways["direction"][direction] = direction
            ways["count"][direction] = len(bands)
            ways["bands"][direction, : len(bands)] = self._band_records(bands)
        return ways

    def day(self, ways: Records, patience: int = 0) -> RegularDay:
        down, up = (tuple(map(self._band, way["bands"][: way["count"]].tolist())) for way in ways)
        return RegularDay((down, up), patience)

    def _band(self, fields: tuple[int, int, int, int, Ints, Ints]) -> Band:
        first, every_s, size, slots, trains, phases = fields
        times = (first + phases[:slots]).tolist()
        return Band.of([self._trains[number] for number in trains[:slots].tolist()], times, every_s, size)
