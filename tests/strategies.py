"""Random lines, demands, rules and plans. Times lie on a coarse grid often, so that ties and platoons are common."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from simcore.clock import format_time
from simcore.demand import Freight, Passengers
from simcore.line import Line
from simcore.plan import DEPARTURE, Plan
from simcore.scenario import Scenario
from simcore.settings import COUPLING_POLICIES, Settings, build

START = 32_400


def random_case(seed, kind, tight=False, disturbance=None):
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    stations, units, grid = rng.integers(2, 12), rng.integers(1, 10), pick(1, 15, 60)
    run_s = np.append(0, rng.integers(-(-40 // grid), 300 // grid + 1, stations - 1) * grid)
    km = pick(None, np.cumsum(run_s) / 70)
    names = tuple(f"S{place}" for place in range(stations))
    line = Line(names, run_s, np.ones(stations, bool), rng.random(stations) < pick(0, 0.4, 1), km)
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
