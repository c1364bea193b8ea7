"""Splits each mode's gain into what unit size, freight and stop patterns give."""

from collections.abc import Mapping

import pandas as pd

from optimize.studies.comparison import Case
from reports.plots.gains import SOURCES
from simcore.modes import MODES

REFERENCE = "large-fixed-passenger"


def reference_of(cases: Mapping[str, Case]) -> str:
    """Where large units cannot run, small ones stand in."""
    if REFERENCE not in cases:
        return "all-stop"
    return REFERENCE if cases[REFERENCE].choice else MODES[0]


def gain_table(cases: Mapping[str, Case]) -> pd.DataFrame:
    """The steps from the reference go: unit size, then freight, then stops. Coupling policies take only the last."""
    chosen = {name: case.choice for name, case in cases.items() if case.choice}
    rows = []
    for name, choice in chosen.items():
        size, _, cargo = str(choice.front.mode).split("-")
        path = [reference_of(cases), f"{size}-fixed-passenger", f"{size}-fixed-{cargo}"]
        if name not in MODES:
            steps = [choice.twin] * 3
        elif all(step in chosen for step in path):
            steps = [chosen[step].evaluation for step in path]
        else:
            continue
        for figure in ("load_factor", "utilisation") if cases[name].feasible else ():
            values = pd.Series([getattr(step.figures, figure) for step in (*steps, choice.evaluation)]).diff()[1:]
            rows.append((name, figure, values.sum(), *values))
    return pd.DataFrame(rows, columns=["mode", "figure", "gain", *SOURCES])
