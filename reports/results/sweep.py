"""What `sweep` returns."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from optimize.studies.sweep import Cell, Record
from reports.page import Page, Section
from reports.plots.sweep_map import sweep_map
from reports.results.base import Brief, Result, records
from reports.style import Spec
from reports.wording import HEADLINE, LABELS, counted, readable
from simcore.figures import FIGURE_NAMES
from simcore.plan import Plan

ROWS_PRINTED = 40


class SweepResult(Result):
    """`table` has a row for each cell and seed. `plans` are those that searches chose, by cell.

    `resumed` counts the cells that were already finished in the output folder.
    """

    _FAMILY, _WRITES = "search", ("sweep.csv", "plans/cell-*.csv")

    def __init__(self, cells: list[Cell], found: list[Record], resumed: int, settings: dict[str, Any]) -> None:
        sweep = cells[0].sweep
        super().__init__(
            sweep.scenario,
            sweep.plan.inputs if sweep.plan else {},
            list(sweep.plan.notes) if sweep.plan else [],
        )
        self._keys, self._search, self.resumed = list(cells[0].changes), settings, resumed
        names = [f"cell-{number + 1:03d}" for number in range(len(cells))]
        blank = dict.fromkeys((*FIGURE_NAMES, "feasible"))
        table = pd.DataFrame(
            [
                {"cell": n, **c.changes, "seed": c.seed, **blank, **r["row"]}
                for n, c, r in zip(names, cells, found, strict=True)
            ]
        )
        self.table = table.drop(columns="error", errors="ignore").assign(
            error=[record["row"].get("error", "") for record in found]
        )
        self.plans = {
            name: Plan(tuple(own["units"]), sweep.scenario.line.stations, np.array(own["packed"], np.int32))
            for name, record in zip(names, found, strict=True)
            if (own := record.get("plan"))
        }

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        figures = [name for name in LABELS if name in self.table and self.table[name].notna().any()]
        return {
            name: partial(sweep_map, self.table, self._keys, name) for name in dict.fromkeys(["load_factor", *figures])
        }

    def _headline(self) -> str:
        feasible, failed = self.table["feasible"].eq(True).sum(), (self.table["error"] != "").sum()
        return f"{feasible} of {counted(len(self.table), 'cell')} feasible" + (
            f"; {failed} failed with an error." if failed else "."
        )

    def _method(self) -> str:
        if self._search["replay"]:
            return "Each cell replays the given plan, so it keeps that plan's units and cars."
        return f"Each cell has the highest load factor within {self._search['extra_wait']:g} min of extra wait."

    def _errors(self) -> list[str]:
        return [
            f"{cell}: {error}" for cell, error in zip(self.table["cell"], self.table["error"], strict=True) if error
        ][:10]

    def _shown(self, figures: tuple[str, ...]) -> pd.DataFrame:
        return self.table[
            [
                "cell",
                *self._keys,
                "seed",
                *(name for name in (*figures, "feasible_share") if name in self.table),
                "feasible",
            ]
        ]

    def _brief(self) -> Brief:
        table = readable(self._shown(("mean_wait_min", "load_factor", "utilisation")).head(ROWS_PRINTED), titles=False)
        resumed = [f"Resumed {counted(self.resumed, 'finished cell')}."] * bool(self.resumed)
        return [self.scenario.name, table, self._headline(), *self._errors(), self._method(), *resumed]

    def _page(self) -> Page:
        varying = ("boxes_undelivered", "passengers_left_behind", "overload", "feasible_share", "punctuality")
        plots = self._plots()
        shown = [
            name
            for name in (*HEADLINE[2:4], *HEADLINE[:2], *varying)
            if name in plots and (name in HEADLINE or self.table[name].astype(float).round(3).nunique() > 1)
        ]
        maps = Section(
            "Heat maps",
            ["Means over seeds. ✕ marks a cell that is not always feasible."],
            plots=[plots[name]() for name in shown],
        )
        sections = [maps, Section("All cells", table=readable(self._shown(HEADLINE)))]
        return Page("sweep", self.scenario, self._headline(), [self._method()], self._errors(), before=sections)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"sweep": self.table} | {f"plans/{name}": plan.to_frame() for name, plan in self.plans.items()}

    def _settings(self) -> dict[str, Any]:
        return {"command": "sweep", "settings": self._search}

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario.name, "resumed": self.resumed, "cells": records(self.table)}
