"""Random lines, demands, rules and plans. Times lie on a coarse grid often, so that ties and platoons are common."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from hypothesis import strategies as st

from scenarios.files.replacing import Scenario
from simcore.clock import format_time
from simcore.model.demand import Freight, Passengers
from simcore.model.keys import build
from simcore.model.line import Line
from simcore.model.packing import DEPARTURE
from simcore.model.plan import Plan
from simcore.model.sections import Sections
from simcore.model.settings import COUPLING_POLICIES, Settings
from simcore.model.tree import Tree

START = 32_400
HEAVY_NOISE = {"demand_cv": 0.5, "run_noise": 0.6, "dwell_noise_s": 90, "board_s": 3}


def random_case(seed, kind, tight=False, disturbance=None):
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    stations, units, grid = rng.integers(2, 12), rng.integers(1, 10), pick(1, 15, 60)
    run_s = np.append(0, rng.integers(-(-40 // grid), 300 // grid + 1, stations - 1) * grid)
    km = pick(None, np.cumsum(run_s) / 70)
    names = tuple(f"S{place}" for place in range(stations))
    line = Line.plain(names, run_s, np.ones(stations, bool), rng.random(stations) < pick(0, 0.4, 1), km)
    settings = {
        "service": {"start": "09:00", "end": "09:30", "units": 4, "cars": 2, "dwell_s": pick(0, 30, 60, 120)},
        "passengers": {"per_car": 15 if tight else 1e4, "max_load": pick(1, 1.2), "min_load": pick(0, 0.01)},
        "freight": {
            "per_car": 20,
            "max_load": pick(1, 0.9),
            "early_min": pick(0, 5),
            "boxes_per_car_min": pick(None, 8),
        },
        "rules": {
            "kind": kind,
            "coupling": pick(*COUPLING_POLICIES),
            "min_headway_s": pick(1, 30, 90, 150),
            "couple_s": pick(0, 15, 100),
            "max_hold_s": pick(0, 60, 150, 600),
            "skip_gain_s": pick(0, 20, 39),
            "max_platoon_cars": pick(4, 6, 12),
            "manoeuvre_run_s": pick(0, 120, 1000),
        },
        "disturbance": disturbance,
    }
    rows, lots = rng.integers(1, 30), rng.integers(0, 10)
    start = START + rng.integers(-600, 2400, rows) // grid * grid
    ends = rng.integers(stations, size=(2, rows))
    passengers = Passengers(*ends, start, start + rng.integers(1, 1800, rows), rng.random(rows) * 80)
    ready = START + rng.integers(0, 1800, lots) // 300 * 300
    freight = Freight(*rng.integers(stations, size=(2, lots)), ready, rng.random(lots) * 50)
    stops = rng.random((units, stations)) < pick(0.3, 0.6, 0.9, 1)
    stops[:, [0, -1]] = True
    cars = rng.integers(0, 3, (2, units))
    cars[0] += cars.sum(axis=0) == 0
    departure = START + rng.integers(0, pick(200, 900, 2400, 9000), units) // grid * grid
    plan = Plan.of(tuple(f"U{unit}" for unit in range(units)), names, departure, tuple(cars), stops)
    return Scenario(build(Settings, settings), line, passengers, freight), plan


def random_railway(seed, kind, tight=False, disturbance=None):
    """A case with two directions, sidings, own dwells and back run times, and a plan with short turns."""
    scenario, _ = random_case(seed, kind, tight, disturbance)
    rng = np.random.default_rng([seed, 2])

    def pick(*values):
        return values[rng.integers(len(values))]

    line, trips, grid = scenario.line, rng.integers(1, 25), pick(1, 15, 60)
    stations = len(line)
    sidings = rng.choice([2.0, 6.0, np.inf], stations)
    sidings[1:-1] = np.where(rng.random(stations - 2) < pick(0.2, 0.6, 1), sidings[1:-1], 0)
    line = replace(
        line,
        siding_cars=sidings,
        sections=Sections.of(line.tree, line.sections.run_s, pick(None, rng.integers(3, 20, stations - 1) * 15)),
        dwell_s=pick(None, rng.choice([-1, 0, 15, 60], stations)),
    )
    scenario = replace(scenario, line=line)
    prices = {key: rng.random() * 9 for key in ("car_km", "train_km", "kwh", "car", "passenger_hour", "box")}
    scenario = scenario.with_settings(
        {
            "service.directions": 2,
            "service.turn_s": pick(0, 60, 180),
            "service.recovery_s": pick(0, 0, 60),
            "passengers.wait_factor": pick(1, 2.5),
            **({} if line.km is None else pick({}, {"costs": prices})),
        }
    )
    ends = np.sort([rng.choice(np.flatnonzero(line.turning), 2, replace=False) for _ in range(trips)])
    ends[rng.random(trips) < pick(0, 0.5)] = 0, stations - 1
    places = np.arange(stations)
    stops = (rng.random((trips, stations)) < pick(0.5, 0.9, 1)) & (ends[:, :1] < places) & (places < ends[:, 1:])
    stops |= (places == ends[:, :1]) | (places == ends[:, 1:])
    cars = rng.integers(0, pick(2, 3), (2, trips))
    cars[0] += cars.sum(axis=0) == 0
    direction = (rng.random(trips) < pick(0.1, 0.5, 0.5)).astype(int)
    # Many trips leave when an all-stop train from the end of the line would, so that they meet and join.
    slots = rng.integers(0, pick(600, 2400, 9000), pick(3, 8, 40)) // grid * grid
    first = np.where(direction, stations - 1 - ends[:, 1], ends[:, 0])
    offset = np.array([way.offset for way in scenario.ways])[direction, first]
    departure = START + rng.choice(slots, trips) + offset + rng.integers(0, pick(1, 1, 100), trips)
    names = tuple(f"T{trip}" for trip in range(trips))
    return scenario, Plan.of(names, line.stations, departure, tuple(cars), stops, direction)


def with_crowds(scenario, plan, seed):
    """The same case at any hour of two days, with up to a million people who come within a second or a minute."""
    rng = np.random.default_rng([seed, 1])
    shift, rows, lots = int(rng.integers(0, 36)) * 3600, scenario.all_passengers, scenario.all_freight
    start = START + rng.integers(0, 2400, 4)
    ends = rng.integers(len(scenario.line), size=(2, 4))
    rows = rows.joined(Passengers(*ends, start, start + rng.choice([1, 2, 60], 4), 10 ** rng.uniform(1, 6, 4)))
    period = {f"service.{key}": format_time(getattr(scenario.service, key) + shift) for key in ("start", "end")}
    late = replace(
        scenario.with_settings(period),
        all_passengers=replace(rows, start=rows.start + shift, end=rows.end + shift),
        all_freight=replace(lots, ready=lots.ready + shift),
    )
    packed = plan.packed.copy()
    packed[:, DEPARTURE] += shift
    return late, replace(plan, packed=packed)


seeds = st.integers(0, 2**32)
kinds = st.sampled_from(["ideal", "signalled"])


@lru_cache(maxsize=None, typed=True)
def _among(*values):
    return st.sampled_from(values)


def _each(draw, count, *values):
    return np.array(draw(st.lists(_among(*values), min_size=count, max_size=count)))


@st.composite
def trees(draw, least_branches=1, most_branches=3):
    """A trunk, and branches that leave it or each other, upwards or downwards. It shrinks towards a plain line."""
    count = draw(st.integers(3, 5) if most_branches else st.integers(3, 10))
    sections = [(station, station + 1) for station in range(count - 1)]
    branch = st.tuples(st.integers(0, 11), st.booleans(), st.integers(1, 2))
    for place, upwards, length in draw(st.lists(branch, min_size=least_branches, max_size=most_branches)):
        within = sorted({upper for upper, _ in sections} & {lower for _, lower in sections})
        station = within[place % len(within)]
        for added in range(count, count + length):
            sections.append((added, station) if upwards else (station, added))
            station = added
        count += length
    # Any order will do for the stations file in which all sections run down, also one that mixes the branches.
    order = []
    while len(order) < count:
        waiting = {lower for upper, lower in sections if upper not in order}
        order.append(draw(st.sampled_from(sorted(set(range(count)) - waiting - set(order)))))
    return Tree.of(*np.argsort(order)[np.array(sections).T])[0]


def _line(draw, tree):
    count = tree.station_count
    run_s, back_run_s = (_each(draw, count - 1, 120, 60, 45, 180, 203) for _ in range(2))
    return Line(
        stations=tuple(f"S{place}" for place in range(count)),
        sections=Sections.of(tree, run_s, draw(st.sampled_from([None, back_run_s]))),
        freight=np.ones(count, bool),
        passing_loop=_each(draw, count, False, True),
        km=draw(st.sampled_from([tree.accumulated(np.round(run_s / 70, 3)), None])),
        siding_cars=np.where(tree.ends, np.inf, _each(draw, count, 0.0, 4.0, 60.0)),
        dwell_s=_each(draw, count, -1, 0, 15, 60) if draw(st.booleans()) else None,
    )


def _settings(draw, kind, tight, disturbance, priced):
    def pick(*values):
        return draw(_among(*values))

    prices = {"car_km": 0.5, "train_km": 2, "kwh": 0.2, "car": 10, "passenger_hour": 9, "box": 1, "train_hour": 30}
    document = {
        "service": {
            **{"directions": 2, "start": "09:00", "end": "09:30", "cars": 2},
            **{"dwell_s": pick(60, 30, 0, 120), "turn_s": pick(60, 0, 180), "recovery_s": pick(0, 60)},
        },
        "passengers": {
            **{"per_car": 15 if tight else 1e4, "max_load": pick(1, 1.2), "crowding_factor": pick(0, 1.5)},
            **{"choice": "best", "change_s": pick(60, 0, 15), "change_penalty_min": pick(0, 0.25, 5)},
        },
        "freight": {"per_car": 20, "early_min": pick(0, 5), "boxes_per_car_min": pick(None, 8)},
        "rules": {
            "kind": kind or draw(kinds),
            "coupling": pick("both", "station", "section", "none", "mechanical"),
            "min_headway_s": pick(90, 30, 1, 150),
            "junction_s": pick(30, 0, 1, 120),
            "couple_s": pick(15, 0, 100),
            "max_hold_s": pick(150, 0, 60, 600),
            "skip_gain_s": pick(0, 20, 39),
            "max_platoon_cars": pick(4, 6, 12),
            "manoeuvre_run_s": pick(1000, 120, 0),
            "clear_s": pick(0, 0, 20, 100),
        },
        "costs": prices if priced else None,
        "disturbance": disturbance,
    }
    return build(Settings, document)


def _demand(draw, tree):
    """Some riders between all stations, so that every change is wanted; and a few sharper flows, and lots."""
    stations = st.integers(0, tree.station_count - 1)
    row = st.tuples(stations, stations, st.integers(-10, 40), _among(600, 60, 1, 1777), _among(30.0, 0.7, 200.0))
    rows = draw(st.lists(row, max_size=4))
    if draw(_among(True, True, False)):
        rows += [(*pair, -10, 4500, 12.0) for pair in np.argwhere(~np.eye(tree.station_count, dtype=bool))]
    origin, destination, minute, span_s, count = map(np.array, zip((0, 1, 0, 600, 1.0), *rows, strict=True))
    passengers = Passengers(origin, destination, START + 60 * minute, START + 60 * minute + span_s, count)
    lot = st.tuples(st.sampled_from(np.argwhere(tree.direct).tolist()), st.integers(0, 6), _among(10, 45))
    lots = np.array([(*pair, *rest) for pair, *rest in draw(st.lists(lot, max_size=4))], np.int64).reshape(-1, 4)
    return passengers, Freight(lots[:, 0], lots[:, 1], START + 300 * lots[:, 2], lots[:, 3] * 1.0)


def _plan(draw, scenario):
    """Most trips leave as an all-stop train in one of a few slots would, so that they meet, join and part."""
    line, tree, rules = scenario.line, scenario.line.tree, scenario.rules
    turning = np.argwhere(np.triu(tree.leads_down, 1) & line.turning & line.turning[:, None]).tolist()
    passes = st.just(0) | st.integers(0, 2 ** len(line) - 1)
    trip = st.tuples(
        st.sampled_from(tree.routes) | st.sampled_from(turning),
        st.integers(0, 1),
        st.integers(0, draw(_among(3, 8, 30))),
        _among(0, 0, 0, rules.junction_s, rules.min_headway_s, 7),
        _among((2, 0), (1, 0), (1, 1), (2, 2), (0, 1)),
        passes,
    )
    trips = draw(st.lists(trip, min_size=draw(_among(1, 6, 12)), max_size=20))
    ends, direction, slot, late_s, cars, passed = map(np.array, zip(*trips, strict=True))
    rows, places = np.arange(len(trips)), np.arange(len(line))
    stops = tree.runs(*ends.T) & (passed[:, None] >> places & 1 == 0)
    stops[rows[:, None], ends] = True
    slot_s = draw(_among(180, 60, 600))
    departure = START + slot * slot_s + scenario.offsets[direction, ends[rows, direction]] + late_s
    return Plan.of(
        tuple(f"T{row}" for row in rows), line.stations, departure, tuple(cars.T), stops, direction, tree=tree
    )


@st.composite
def railways(draw, shapes, kind=None, tight=False, disturbance=None):
    """A scenario with best journeys on a tree from `shapes`, and a plan with expresses and short turns.

    All of it is drawn, so a failure shrinks to a small case.
    """
    line = _line(draw, draw(shapes))
    settings = _settings(draw, kind, tight, disturbance, priced=line.km is not None)
    scenario = Scenario(settings, line, *_demand(draw, line.tree))
    return scenario, _plan(draw, scenario)


plain_lines, forks, any_lines = trees(0, 0), trees(), trees(0, 0) | trees()
