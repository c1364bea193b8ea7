"""How long motion takes to work out, and what each kind of signalling is worth on Hangzhou's Line 1."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import railweave
from benchmarks.measuring import HANGZHOU_DAY, Finding, at_hand, part, seconds
from benchmarks.worth import savings_by_step

STATIONS = 60
SEEDS = (0, 1)
# For each row and seed.
TIME_LIMIT_S = 60


def _hilly_line() -> railweave.Scenario:
    """Sections of 1 to 2 km, each with five limits and gradients."""
    rng = np.random.default_rng(0)
    names = np.array([f"S{number}" for number in range(STATIONS)])
    section, piece = np.divmod(np.arange(5 * (STATIONS - 1)), 5)
    track = {"from": names[section], "to": names[section + 1], "at_m": 200 * piece}
    files = {
        "stations": pd.DataFrame({"station": names, "km": rng.uniform(1, 2, STATIONS).cumsum().round(3)}),
        "track": pd.DataFrame(track).assign(
            kmh=rng.choice([50, 65, 80], len(piece)), gradient=rng.integers(-30, 31, len(piece))
        ),
        "passengers": pd.DataFrame(
            [{"origin": "S0", "destination": "S1", "start": "07:00", "end": "09:00", "count": 1}]
        ),
    }
    return railweave.load_scenario("hill-line", {f"files.{name}": table for name, table in files.items()})


@part("motion", headline=True)
def measure_motion() -> Iterator[Finding]:
    line = _hilly_line()
    (took_s,) = seconds(lambda: line.with_settings({"train.brake": 0.9}), repeats=3)
    yield Finding(f"Runs, headways and energy of {STATIONS} stations", f"{took_s:.2f} s", "< 1 s", took_s < 1)


def measure_signalling(riders: float) -> Iterator[Finding]:
    """It also prints the comparison."""
    if not at_hand(HANGZHOU_DAY):
        return
    scenario = railweave.load_scenario(HANGZHOU_DAY).scale_passengers(riders)
    began = time.perf_counter()
    result = railweave.compare(scenario, by="signalling", seeds=SEEDS, time_limit=TIME_LIMIT_S)
    print(result.summary())
    title = f"Hangzhou with {riders:.0%} of its riders"
    yield Finding(f"{title}, by signalling", f"{time.perf_counter() - began:.0f} s", "validated", result.ok)
    for row in result.modes.to_dict("records"):
        day = f"total cost {row['total_cost']:,.0f}" if row["feasible"] else "no feasible day found"
        yield Finding(f"{title}, {row['mode']}", f"headway {row['min_headway_s']} s, {day}")
    for step, saving in savings_by_step(result).items():
        yield Finding(f"{title}, what the step '{step}' saves of the operating cost", saving)


part("signalling-hangzhou")(partial(measure_signalling, 1.0))
part("signalling-hangzhou-busier")(partial(measure_signalling, 1.4))
