"""What all results share: a summary, plots, a page, and files."""

import platform
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from html import escape
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import pandas as pd
from plotly import graph_objects

from reports.page.html import Page, render
from reports.page.plan_panels import AT_A_STATION, DIAGRAM_COLOURS, difference, plan_kinds, plan_plot
from reports.plots.diagram.figure import diagram
from reports.plots.packing import past_midnight, plain
from reports.plots.style import Spec
from reports.printing.sheets import PRINT_FILE, paper_of, render_sheets
from reports.text.wording import currency_of
from reports.views import rider_effects
from reports.views.axis import named_route
from reports.views.shown_plan import ShownPlan
from scenarios.files import replacing
from scenarios.files.folders import OutputFolder
from scenarios.files.times.grid_writer import grid_frame, grid_sheets
from scenarios.tables.writers import csv_bytes, json_text, xlsx_bytes
from simcore import __version__
from simcore.errors import Caution, InputError, suggestion
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.model.services import Services

RUN_FORMAT = 1
WORKBOOK, GRID = "results.xlsx", "grid.csv"
_LIBRARIES = ("numpy", "numba", "simpy", "deap", "moocore", "pandas", "plotly", "scipy")
# A sentence, or a table of text.
Brief = list[str | pd.DataFrame]


def _paragraph(text: str) -> str:
    return f"<pre>{escape(text)}</pre>" if "\n" in text else f"<div>{escape(text)}</div>"


def _lined_up(table: pd.DataFrame) -> str:
    # Headings of several words would run into each other.
    widths = [len(heading) + 2 if place and " " in heading else 0 for place, heading in enumerate(map(str, table))]
    return table.to_string(index=False, col_space=widths)


class Summarised(ABC):
    """`notes` say what was assumed or set aside on the way."""

    notes: list[str]

    @abstractmethod
    def _brief(self) -> Brief: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @property
    def _warnings(self) -> list[str]:
        """The notes, of the scenario too, which say that the figures may be wrong. They come before all else."""
        notes = [*getattr(getattr(self, "scenario", None), "notes", ()), *self.notes]
        return list(dict.fromkeys(note for note in notes if isinstance(note, Caution)))

    def _warned(self, brief: Sequence[str | pd.DataFrame]) -> Brief:
        return [*self._warnings, *(part for part in brief if not isinstance(part, Caution))]

    def summary(self) -> str:
        """What the command prints."""
        return self._printed(self._brief())

    def _printed(self, brief: Brief) -> str:
        brief = self._warned(brief)
        with pd.option_context("display.unicode.east_asian_width", True):
            parts = [part if isinstance(part, str) else f"\n{_lined_up(part)}\n" for part in brief]
        return "\n".join(parts)

    def __repr__(self) -> str:
        return "\n".join([self.summary(), *(note for note in self.notes if not isinstance(note, Caution))])

    def _repr_html_(self) -> str:
        return "".join(
            _paragraph(part) if isinstance(part, str) else part.to_html(index=False)
            for part in self._warned([*self._brief(), *self.notes])
        )


class Result(Summarised):
    """A result holds as attributes what its command writes as files, and displays itself in Jupyter.

    Tables are DataFrames. `notes` say what was assumed or set aside, and `plots` lists the kinds that `plot` draws.
    Where a result has several plans, `plan` names one. The default is the recommended plan, the leading row of a
    searched comparison, or the second of your own plans.
    """

    # Results of one family replace each other in a folder. `_WRITES` are the files that this one may write.
    _FAMILY: ClassVar[str]
    _WRITES: ClassVar[tuple[str, ...]]
    # A plan that the command has completed with empty runs.
    _completed: Plan | None = None

    def __init__(self, scenario: Scenario, inputs: Mapping[Path, str], notes: list[str]) -> None:
        self.scenario = cast(replacing.Scenario, scenario)
        self._inputs = {**scenario.inputs, **inputs}
        self._currency = currency_of(scenario)
        self.notes = notes

    @abstractmethod
    def _page(self) -> Page: ...

    @abstractmethod
    def _tables(self) -> dict[str, pd.DataFrame]:
        """CSV files, by name without the ending."""

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in self._tables().items() if "/" not in name}

    def _booked(self) -> Timetable | None:
        """The timetable that is written as a grid, if any."""
        return None

    def _other_files(self) -> dict[str, bytes]:
        """By name, those that are neither a table nor the report."""
        return {}

    def _settings(self) -> dict[str, Any] | None:
        """What run.json records beside inputs and versions; None where there is no such file."""
        return None

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        return {}

    def _views(self) -> Mapping[str, ShownPlan]:
        """The plans, by name; the first is the default."""
        return {}

    def _view(self, plan: str | None) -> ShownPlan:
        views = self._views()
        if plan is not None and plan not in views:
            raise InputError(f"There is no plan '{plan}'. {suggestion(plan, views)}")
        if not views:
            raise InputError("This result has no plan.")
        return views[plan or next(iter(views))]

    def _drawn(self, plan: str | None) -> ShownPlan:
        """The plan for a train diagram, which needs no reference plan."""
        return self._view(plan)

    @property
    def plots(self) -> list[str]:
        """The kinds that `plot` draws."""
        plans = len(self._views())
        kinds = [*self._plots(), *(plan_kinds(self.scenario) if plans else ())]
        if plans > 1:
            kinds.append("difference")
        return list(dict.fromkeys(kinds))

    def plot(
        self,
        kind: str | None = None,
        plan: str | None = None,
        other: str | None = None,
        *,
        station: str | None = None,
        route: tuple[str, str] | None = None,
    ) -> graph_objects.Figure:
        """A Plotly figure.

        Parameters
        ----------
        kind
            One of `plots`; by default the first.
        plan, other
            Names of plans, where the result has several. `other` is the second plan of `"difference"`.
        station
            The station of `"headways"` and `"occupation"`; by default the one at which most passengers start.
        route
            Two stations, between which to draw `"diagram"` or `"freight_diagram"`; by default the whole line.
        """
        kind = kind or self.plots[0]
        if kind not in self.plots:
            raise InputError(f"There is no plot '{kind}'. {suggestion(kind, self.plots)}")
        if station is not None and kind not in AT_A_STATION:
            raise InputError(f"The plot '{kind}' is not of one station. Only {' and '.join(AT_A_STATION)} are.")
        if route is not None and kind not in DIAGRAM_COLOURS:
            raise InputError(f"The plot '{kind}' is not of one route. Only {' and '.join(DIAGRAM_COLOURS)} are.")
        if kind in DIAGRAM_COLOURS:
            axis = None if route is None else named_route(self.scenario.line, route)
            spec = diagram(self._drawn(plan), [DIAGRAM_COLOURS[kind]], axis=axis)
        elif kind == "difference":
            spec = difference(self._view(plan), self._view(other))
        else:
            spec = self._plots()[kind]() if kind in self._plots() else plan_plot(kind, self._view(plan), station)
        if self.scenario.settings.synthetic:
            spec["layout"]["title"]["text"] += " (synthetic demand)"
        data = plain(spec["data"])
        return graph_objects.Figure(data, past_midnight(data, plain(spec["layout"]))).update_layout(template="none")

    def html(self) -> str:
        """The report, as one offline page."""
        return render(self._page(), self._warnings).decode()

    @classmethod
    def _check_folder(
        cls, folder: str | PathLike[str] | None, inputs: Mapping[Path, str], print_sheets: bool | str = False
    ) -> None:
        sheets = [PRINT_FILE] if paper_of(print_sheets) else []
        if folder is not None:
            OutputFolder(folder, cls._FAMILY, inputs).check([*cls._WRITES, "report.html", *sheets])
        elif sheets:
            raise InputError("The sheets to print need a folder to be written to. Add --out DIR, or out= in Python.")

    def save(self, folder: str | PathLike[str], *, xlsx: bool = False, print_sheets: bool | str = False) -> Path:
        """Write the command's files, and return the report's path.

        `xlsx` adds a workbook. `print_sheets` adds print.html for the result's first plan: True or "A4" for A4
        paper, or "A3".
        """
        paper = paper_of(print_sheets)
        files = {f"{name}.csv": csv_bytes(table) for name, table in self._tables().items()} | self._other_files()
        if self._completed is not None:
            files["plan.csv"] = csv_bytes(self._completed.to_frame())
        if booked := self._booked():
            files[GRID] = csv_bytes(grid_frame(booked))
        if xlsx:
            warnings = {"warnings": pd.DataFrame({"warning": self._warnings})} if self._warnings else {}
            files[WORKBOOK] = xlsx_bytes(self._sheets() | (grid_sheets(booked) if booked else {}) | warnings)
        settings = self._settings()
        if settings is not None:
            files["run.json"] = json_text(self._record() | settings).encode()
        files["report.html"] = render(self._page(), self._warnings)
        if paper:
            files[PRINT_FILE] = render_sheets(self._view(None), paper, self._warnings).encode()
        self.notes += OutputFolder(folder, self._FAMILY, self._inputs).write(files)
        return Path(folder) / "report.html"

    def _with_plan_file(self, plan: Plan | None) -> Self:
        self._completed = plan
        return self

    def _saved(self, folder: str | PathLike[str] | None, xlsx: bool = False, print_sheets: bool | str = False) -> Self:
        if folder is not None:
            self.save(folder, xlsx=xlsx, print_sheets=print_sheets)
        return self

    def _record(self) -> dict[str, Any]:
        versions = {"railweave": __version__, "python": platform.python_version()}
        return {
            "format": RUN_FORMAT,
            "scenario": self.scenario.settings.model_dump(exclude_none=True),
            "scenario_hash": self.scenario.fingerprint,
            "inputs": {str(path): digest for path, digest in self._inputs.items()},
            "notes": [*self.scenario.notes, *self.notes],
            "versions": versions | {name: metadata.version(name) for name in _LIBRARIES},
        }


class WithRiderEffects(Result):
    def by_station(self, plan: str | None = None) -> pd.DataFrame:
        """Wait, journey and longest gap in service by origin, beside the reference plan's. It needs a replay."""
        return rider_effects.by_station(self._view(plan))

    def by_pair(self, plan: str | None = None) -> pd.DataFrame:
        """The same by origin and destination."""
        return rider_effects.by_pair(self._view(plan))


def found_frame(found: Plan | Timetable | Services, scenario: Scenario) -> pd.DataFrame:
    """With depots it has the columns for empty runs, so that a program works whether or not a search needed any."""
    if scenario.directions == 2 and scenario.line.has_depots:
        return found._frame(with_empty_cars=True)
    return found.to_frame()


def plan_sheets(view: ShownPlan) -> dict[str, pd.DataFrame]:
    figures = pd.DataFrame(view.figures.to_dict().items(), columns=["figure", "value"])
    return {"timetable": view.timetable.to_frame(), "plan": view.plan.to_frame(), "figures": figures}


def changes_table(view: ShownPlan) -> dict[str, pd.DataFrame]:
    """changes.csv, where riders may change."""
    return {"changes": view.loads.changes_frame(view.timetable)} if view.scenario.best_journeys else {}


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Rows for JSON, which has null but no NaN."""
    return [{key: None if pd.isna(value) else value for key, value in row.items()} for row in table.to_dict("records")]
