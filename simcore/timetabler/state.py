"""The plain arrays that the timetabler's kernels read and fill."""

from typing import NamedTuple

import numpy as np

from simcore.arrays import Flags, Ints
from simcore.scenario import Scenario

# Rows of `Times.notes`. The first three are indexed by unit, the others by place in the leaving order.
EARLIEST, TRACK, CARS, TRIAL, UNDO = 0, 1, 2, 3, 5


class Railway(NamedTuple):
    run_s: Ints
    loop: Flags
    signalled: bool
    in_stations: bool
    in_sections: bool
    dwell_s: int
    headway_s: int
    couple_s: int
    max_hold_s: int
    gain_s: int
    max_cars: int
    manoeuvre_run_s: int


class Times(NamedTuple):
    """A timetable with a row for each station. `order` lists the units as they leave it."""

    arrival: Ints
    departure: Ints
    order: Ints
    notes: Ints

    @classmethod
    def empty(cls, units: int, stations: int) -> "Times":
        return cls(*(np.zeros((rows, units), np.int64) for rows in (stations, stations, stations, UNDO + 2)))


def railway_of(scenario: Scenario) -> Railway:
    rules = scenario.rules
    return Railway(
        run_s=np.array(scenario.line.run_s, np.int64),
        loop=np.array(scenario.line.passing_loop, bool),
        signalled=rules.signalled,
        in_stations=rules.coupling in ("station", "both"),
        in_sections=rules.coupling in ("section", "both"),
        dwell_s=scenario.service.dwell_s,
        headway_s=rules.min_headway_s,
        couple_s=rules.couple_s,
        max_hold_s=rules.max_hold_s,
        gain_s=rules.skip_gain_s if rules.signalled else 0,
        max_cars=scenario.max_platoon_cars,
        manoeuvre_run_s=rules.manoeuvre_run_s,
    )
