"""What `sweep` returns."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import pandas as pd

from optimize.search.regular.coding.recognition import services_by_name
from optimize.studies.sweep import Cell, Record, recorded_plan
from reports.page.html import Page, Section
from reports.plots.style import Spec
from reports.plots.sweep_map import sweep_map
from reports.results.base import Brief, Result, found_frame, records
from reports.text.wording import FELT, HEADLINE, LABELS, counted, headline_of, readable
from simcore.model.figures import FIGURE_NAMES, new_figures_last, newest_figures_last
from simcore.rules.manoeuvres import COUPLING_COLUMNS

ROWS_PRINTED = 40
# These get a heat map where they differ between cells.
_IF_VARYING = (
    "coupled_share", "couple_station", "fleet_cars", "boxes_undelivered", "passengers_left_behind", "overload",
    "feasible_share", "punctuality", *FELT,
)  # fmt: skip


def other_version_note(cells: int) -> str:
    return (
        f"The folder holds {counted(cells, 'finished cell')} of another version of Railweave. They are kept as "
        "they are, but a cell now holds other figures, so this sweep computes its cells again."
    )


class SweepResult(Result):
    """`table` has a row for each cell and seed. `plans` are those that searches chose, by cell.

    `services` are the tables of the regular ones. `resumed` counts the cells that the folder already had.
    """

    _FAMILY = "search"
    _WRITES = ("sweep.csv", "plans/cell-*.csv", "services/cell-*.csv")

    def __init__(
        self, cells: list[Cell], found: list[Record], resumed: int, notes: list[str], settings: dict[str, Any]
    ) -> None:
        sweep = cells[0].sweep
        inputs, said = (sweep.plan.inputs, sweep.plan.notes) if sweep.plan else ({}, ())
        super().__init__(sweep.scenario, inputs, [*said, *notes])
        self._keys = list(cells[0].changes)
        self._search = settings
        self.resumed = resumed
        names = [f"cell-{number + 1:03d}" for number in range(len(cells))]
        blank = dict.fromkeys((*FIGURE_NAMES, "feasible"))
        rows = [
            {"cell": name, **cell.changes, "seed": cell.seed, **blank, **record["row"]}
            for name, cell, record in zip(names, cells, found, strict=True)
        ]
        table = pd.DataFrame(rows).drop(columns="error", errors="ignore")
        table = new_figures_last(table.assign(error=[record["row"].get("error", "") for record in found]))
        later = [dict.fromkeys(COUPLING_COLUMNS) | {"reason": ""} | record.get("later", {}) for record in found]
        self.table = newest_figures_last(table.join(pd.DataFrame(later)))
        self.plans = {
            name: recorded_plan(record["plan"], sweep.scenario.line)
            for name, record in zip(names, found, strict=True)
            if "plan" in record
        }
        self.services: dict[str, pd.DataFrame] = {}
        for name, cell in zip(names, cells, strict=True):
            if name in self.plans:
                for services in services_by_name(cell.job()[0], {name: self.plans[name]}).values():
                    self.services[name] = found_frame(services, sweep.scenario)

    @cached_property
    def _headline_figures(self) -> list[str]:
        """The first is the one that the cells aim at."""
        figures = headline_of({str(name): next(iter(column.dropna()), None) for name, column in self.table.items()})
        if "fleet_cars" not in figures:
            return list(dict.fromkeys([*HEADLINE[2:4], *HEADLINE[:2], *HEADLINE[4:], *figures]))
        return list(dict.fromkeys([*(name for name in ("total_cost", "car_km") if name in figures[:3]), *figures]))

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        figures = [name for name in LABELS if name in self.table and self.table[name].notna().any()]
        names = dict.fromkeys([self._headline_figures[0], *figures])
        return {name: partial(sweep_map, self.table, self._keys, name, self._currency) for name in names}

    def _headline(self) -> str:
        feasible, failed = self.table["feasible"].eq(True).sum(), (self.table["error"] != "").sum()
        return f"{feasible} of {counted(len(self.table), 'cell')} feasible" + (
            f"; {failed} failed with an error." if failed else "."
        )

    def _method(self) -> str:
        if self._search["replay"]:
            return "Each cell replays the given plan, so it keeps that plan's units and cars."
        if "total_cost" in self._headline_figures and "fleet_cars" in self._headline_figures:
            return "Each cell has its plan of least total cost."
        if "fleet_cars" in self._headline_figures:
            return "Each cell has its plan of fewest car-km at no more perceived time than its conventional plan."
        return f"Each cell has the highest load factor within {self._search['extra_wait']:g} min of extra wait."

    def _errors(self) -> list[str]:
        return [
            f"{cell}: {error}" for cell, error in zip(self.table["cell"], self.table["error"], strict=True) if error
        ][:10]

    def _shown(self, figures: Sequence[str], *, titles: bool) -> pd.DataFrame:
        wanted = [name for name in (*figures, "feasible_share") if name in self.table]
        columns = ["cell", *self._keys, "seed", *wanted, "feasible", *COUPLING_COLUMNS]
        return readable(self.table[columns], titles=titles, currency=self._currency)

    def _brief(self) -> Brief:
        day = "fleet_cars" in self._headline_figures
        figures = self._headline_figures[:3] if day else ("mean_wait_min", "load_factor", "utilisation")
        table = self._shown(figures, titles=False).head(ROWS_PRINTED)
        tables: Brief = [table.drop(columns=list(COUPLING_COLUMNS)), table[["cell", *COUPLING_COLUMNS]]]
        coupling = self.table[list(COUPLING_COLUMNS)].astype(float).sum().sum() > 0
        none_couples = not coupling and self.table["feasible"].notna().any()
        never = ["No cell's plan ever couples or overtakes."] if none_couples else []
        resumed = [f"Resumed {counted(self.resumed, 'finished cell')}."] if self.resumed else []
        shown = tables[: 2 if coupling else 1]
        return [self.scenario.name, *shown, self._headline(), *never, *self._errors(), self._method(), *resumed]

    def _page(self) -> Page:
        plots = self._plots()
        leading = self._headline_figures
        varying = [
            name for name in _IF_VARYING if name in plots and self.table[name].astype(float).round(3).nunique() > 1
        ]
        maps = Section(
            "Heat maps",
            ["Each cell is the mean over its seeds. A grey cell, marked ✕, is not always feasible."],
            plots=[plots[name]() for name in dict.fromkeys([*leading[:4], *varying]) if name in plots],
        )
        sections = [maps, Section("All cells", table=self._shown([*leading, *FELT], titles=True))]
        return Page("sweep", self.scenario, self._headline(), [self._method()], self._errors(), before=sections)

    def _tables(self) -> dict[str, pd.DataFrame]:
        plans = {f"plans/{name}": found_frame(plan, self.scenario) for name, plan in self.plans.items()}
        return {"sweep": self.table} | plans | {f"services/{name}": table for name, table in self.services.items()}

    def _settings(self) -> dict[str, Any]:
        return {"command": "sweep", "settings": self._search}

    def to_dict(self) -> dict[str, Any]:
        return {"scenario": self.scenario.name, "resumed": self.resumed, "cells": records(self.table)}
