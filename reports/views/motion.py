"""What follows from the train, the track and the signalling, as tables."""

from typing import Any

import numpy as np
import pandas as pd

from simcore.model.keys import FROM_MOTION
from simcore.model.motion.calculation import Link, Motion
from simcore.model.motion.runs import KMH
from simcore.model.scenario import Scenario
from simcore.model.settings import SIGNALLING_KINDS


def under_each_signalling(scenario: Scenario) -> dict[str, Motion]:
    motions = (scenario.with_settings({"signalling.kind": kind})._motion for kind in SIGNALLING_KINDS)
    return {motion.signalling.kind: motion for motion in motions if motion}


def in_running_order(motion: Motion, direction: int) -> list[Link]:
    """A direction's links. Each branch is followed to its end before the next begins."""
    links = [link for link in motion.links if link.direction == direction]
    waiting = links[::-1] if direction else links
    ordered: list[Link] = []
    while waiting:
        onward = [link for link in waiting if ordered and link.start == ordered[-1].end]
        ordered.append((onward or waiting)[0])
        waiting.remove(ordered[-1])
    return ordered


def _ends(motion: Motion, link: Link) -> dict[str, str]:
    return {"from": motion.line.stations[link.start], "to": motion.line.stations[link.end]}


def sections_table(motion: Motion) -> pd.DataFrame:
    """A row for each section and direction."""
    rows = [
        _ends(motion, link)
        | {
            "fastest_s": round(motion.fastest[link].duration_s, 2),
            "run_s": motion.run_s(link),
            "top_kmh": round(KMH * motion.planned[link].speed.max(), 2),
            "car_kwh": round(motion.car_kwh[link], 3),
            "headway_s": round(motion.headways_s[link], 2),
        }
        for link in motion.links
    ]
    return pd.DataFrame(rows)


def headways_table(motions: dict[str, Motion]) -> pd.DataFrame:
    """The technical headway of each section and direction, with a column for each kind of signalling."""
    some = next(iter(motions.values()))
    rows = [
        _ends(some, link) | {kind: round(motion.headways_s[link], 2) for kind, motion in motions.items()}
        for link in some.links
    ]
    return pd.DataFrame(rows)


def speeds_table(motion: Motion) -> pd.DataFrame:
    """Both runs of each section and direction, every few metres. The limit and the gradient are those ahead."""
    parts = []
    for link in motion.links:
        profile, place_m = motion.profile(link), motion.fastest[link].place_m
        piece = profile.start_m.searchsorted(place_m, side="right") - 1
        columns = {
            "at_m": place_m,
            "limit_kmh": np.minimum(profile.kmh[piece], motion.train.max_kmh),
            "gradient": profile.gradient[piece],
            "fastest_kmh": KMH * motion.fastest[link].speed,
            "planned_kmh": KMH * motion.planned[link].speed,
        }
        parts.append(pd.DataFrame({**_ends(motion, link), **columns}).round(2))
    return pd.concat(parts, ignore_index=True)


def values_in_force(scenario: Scenario) -> dict[str, float]:
    """The keys that motion can fill in, whether it has or they are stated."""
    tables_and_keys = (dotted.split(".") for dotted in FROM_MOTION)
    return {f"{table}.{key}": getattr(getattr(scenario.settings, table), key) for table, key in tables_and_keys}


def motion_record(scenario: Scenario, motion: Motion) -> dict[str, Any]:
    """What `check --json` has under `motion`."""
    return {
        "train_m": motion.train_m,
        "headway_s": round(motion.headway_s, 2),
        **{dotted.partition(".")[2]: value for dotted, value in values_in_force(scenario).items()},
        "sections": sections_table(motion).to_dict("records"),
        "headway_station": motion.line.stations[motion.tightest.end],
    }
