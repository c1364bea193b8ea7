"""Breaches as a table, and what the timetabler does about a plan's conflicts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from simcore.checker import Breach
from simcore.clock import format_time
from simcore.line import Line
from simcore.manoeuvres import find_manoeuvres
from simcore.plan import Timetable

_DOING = {
    "couple_station": "couple at",
    "couple_section": "couple in",
    "decouple_station": "part at",
    "decouple_section": "part in",
}


def breach_table(breaches: Sequence[Breach]) -> pd.DataFrame:
    rows = [(b.rule, b.name, "+".join(b.units), b.place, format_time(b.time), b.missing_s, b.detail) for b in breaches]
    return pd.DataFrame(rows, columns=["rule", "name", "units", "place", "time", "missing_s", "detail"])


def remedies(line: Line, conflicts: Sequence[Breach], unhindered: Timetable, actual: Timetable) -> list[str]:
    """For each conflict, how its units' times differ in the timetable, there or just before."""
    names, manoeuvres, found = actual.plan.units, list(find_manoeuvres(actual)), []
    late_in, late_out = actual.arrival - unhindered.arrival, actual.departure - unhindered.departure
    slowed = np.column_stack([0 * late_in[:, 0], late_in[:, 1:] - late_out[:, :-1]])
    held = np.column_stack([late_out[:, 0], (late_out - late_in)[:, 1:]])
    for conflict in conflicts:
        units, here, steps = [names.index(name) for name in conflict.units], conflict.station, []
        for kind, station, _, who, _ in manoeuvres:
            if station == here and len(set(who) & set(units)) > 1:
                place = line.section(here - 1) if "section" in kind else line.stations[here]
                if kind == "overtake":
                    steps.append(f"{names[who[0]]} overtakes in the loop at {place}")
                else:
                    steps.append(f"{'+'.join(names[unit] for unit in who)} {_DOING[kind]} {place}")
        if here == 0 and len(set(actual.departure[units, 0])) < len(units):
            steps.append("they start coupled")
        steps += [f"{names[unit]} runs {slowed[unit, here]} s slower" for unit in units if slowed[unit, here] > 0]
        steps += [f"{names[unit]} is held {held[unit, here]} s" for unit in units if held[unit, here] > 0]
        earlier = ", ".join(f"{names[unit]} is {late_in[unit, here]} s later" for unit in units if late_in[unit, here])
        found.append("; ".join(steps) or f"settled further back: {earlier or 'they run coupled'}")
    return found
