"""One offline HTML file. Plots travel packed, and a plan's are unpacked when it is chosen."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from reports.page.plan_panels import busiest_station, panel_of
from reports.page.shared_scripts import shared_script
from reports.plots.packing import packed
from reports.plots.plan.trips import stop_difference
from reports.plots.style import Spec
from reports.text.wording import IDEAL_CAVEAT, Tile
from reports.views.labels import isolating
from reports.views.page_data import playback_of
from reports.views.shown_plan import ShownPlan
from simcore import __version__
from simcore.model.scenario import Scenario

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = (
    "unpack", "plots", "trips", "diagram/overlay", "diagram/marks", "diagram/pointer", "diagram/fitting",
    "diagram/diagram", "schematic", "playback", "comparison", "plan_panels", "page",
)  # fmt: skip
TABLE_ROWS = 300


@dataclass(frozen=True)
class Section:
    """`plots` stand two abreast where there is room; `wide_plots` stand alone. `lists` begin with a heading.

    A long table is cut short, unless it `is_whole`.
    """

    title: str
    text: Sequence[str] = ()
    table: pd.DataFrame | None = None
    plots: Sequence[Spec] = ()
    wide_plots: Sequence[Spec] = ()
    lists: Sequence[Sequence[str]] = ()
    is_whole: bool = False


class Side(NamedTuple):
    """`kind` is worse or better. `items` are the figures against the first rival, and `text` has the other rivals."""

    kind: str
    title: str
    items: list[str]
    text: list[str]


class Opening(NamedTuple):
    """The first screen of `optimize`, with the losses and the gains side by side."""

    why: list[str]
    table: pd.DataFrame
    sides: list[Side]
    losers: str
    remarks: list[str]


@dataclass(frozen=True)
class Page:
    """`picker` is a plot whose points open the plans in `views`, of which `first` is open at the start.

    It has points without a plan only if the page `is_abridged`.
    """

    kind: str
    scenario: Scenario
    headline: str
    answer: Sequence[str] = ()
    alerts: Sequence[str] = ()
    tiles: Sequence[Tile] = ()
    before: Sequence[Section] = ()
    picker: Spec | None = None
    views: Sequence[ShownPlan] = ()
    first: str = ""
    after: Sequence[Section] = ()
    opening: Opening | None = None
    is_abridged: bool = False


def templates(names: Iterable[str]) -> Environment:
    """Users' `names` are isolated in all text. What a template escapes itself, such as an attribute, stays as it is."""
    isolate = isolating(names)
    return Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: isolate(value) if type(value) is str else value,
    )


def render(page: Page, warnings: Sequence[str] = ()) -> bytes:
    """In UTF-8."""
    scenario = page.scenario
    panels = {view.name: packed(panel_of(view, len(page.views))) for view in page.views}
    pages = templates({scenario.name, *scenario.line.stations}.union(*(view.names for view in page.views)))
    pages.filters["packed"] = packed
    plan = page.views[0].timetable.plan if page.views else None
    text = pages.get_template("page.html").render(
        page=page,
        warnings=warnings,
        plan_notes=dict.fromkeys(note for view in page.views for note in view.plan.notes),
        panels=panels,
        difference=plan and stop_difference(plan, plan),
        playback=plan and playback_of(scenario),
        station=busiest_station(scenario),
        caveat="" if scenario.rules.signalled else IDEAL_CAVEAT,
        table_rows=TABLE_ROWS,
        version=__version__,
        style=(_ASSETS / "page.css").read_text("utf-8"),
        scripts=[get_plotlyjs(), shared_script(), *((_ASSETS / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)],
    )
    return text.encode()
